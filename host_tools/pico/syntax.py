"""Takes out of a syntax tree what only a reader needs, and writes a tree back line for line."""

import ast
from collections import Counter
from collections.abc import Iterator

from host_tools.errors import CabpulseError
from host_tools.pico.machine_code import is_viper
from host_tools.pico.scopes import members, name_of

_ARITHMETIC = ast.Constant | ast.BinOp | ast.UnaryOp | ast.operator | ast.unaryop


class Unlinkable(CabpulseError):
    """Code that might not behave on a Pico as its source says."""

    def __init__(self, module: str, node: ast.AST, reason: str) -> None:
        place = f"{module}, line {getattr(node, 'lineno', '?')}"
        super().__init__(f"The firmware cannot be built: {reason} ({place}).")


def strip(tree: ast.Module) -> ast.Module:
    """Remove docstrings, annotations and the imports that serve only those."""
    return _Stripper().visit(tree)


def source_of(tree: ast.Module) -> str:
    """Each statement is on the line that it came from, so a traceback points into the source."""
    for node in list(ast.walk(tree)):
        if node is not tree and getattr(node, "body", None) == []:
            node.body = [ast.Pass(lineno=0)]  # type: ignore[attr-defined]
        match node:
            case ast.Try(handlers=[], finalbody=[]):
                node.finalbody = [ast.Pass(lineno=0)]
            # MicroPython builds no tuple for `a, b = c, d`, unless it is in brackets.
            case ast.Assign([ast.Tuple()], ast.Tuple([_, _, *_] as values)):
                node.value = ast.Name(", ".join(map(ast.unparse, values)))
    text = ast.unparse(ast.fix_missing_locations(tree))
    wanted = {}
    for new, old in zip(_statements(ast.parse(text)), _statements(tree), strict=True):
        decorators = len(getattr(new, "decorator_list", ()))
        wanted[new.lineno - decorators] = old.lineno - decorators
    lines: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        place = wanted.get(number, 0)
        is_simple = not (line.endswith(":") or line.lstrip().startswith("@"))
        if is_simple and place == len(lines) > 0 and _indent(line) == _indent(lines[-1]):
            lines[-1] += "; " + line.strip()
        elif line:
            lines += [""] * (place - 1 - len(lines)) + [line]
    return "\n".join(lines) + "\n"


def constant_value(node: ast.expr) -> object:
    """What arithmetic on literals comes to, or else None."""
    parts = list(ast.walk(node))
    if not all(isinstance(part, _ARITHMETIC) for part in parts):
        return None
    try:
        value = eval(ast.unparse(node), {})
    except (ArithmeticError, TypeError, ValueError):  # the board will raise it, as the source does
        return None
    is_formatted = isinstance(value, str) and any(isinstance(part, ast.Mod) for part in parts)
    return None if is_formatted else value  # MicroPython formats a little differently


def is_interned(value: object) -> bool:
    """Whether it is a text that a Pico holds only once. The loader reads each as a line."""
    return isinstance(value, str) and len(value.encode()) < 256 and "\n" not in value


def statement(text: str, place: ast.stmt) -> ast.stmt:
    """A new statement, on the line of `place`."""
    return ast.copy_location(ast.parse(text).body[0], place)


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _statements(tree: ast.Module) -> Iterator[ast.stmt]:
    return (node for node in ast.walk(tree) if isinstance(node, ast.stmt))


class _Stripper(ast.NodeTransformer):
    def __init__(self) -> None:
        self._bound_once: set[ast.AST] = set()  # locals

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        return node.orelse if ast.unparse(node.test) == "TYPE_CHECKING" else node

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        is_flag = name_of(node.targets[0]) == "TYPE_CHECKING" and ast.unparse(node.value) == "False"
        return None if is_flag else self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        if node.value is None and node.target in self._bound_once:  # it still hides a global
            return statement(f"{ast.unparse(node.target)}: 0", node)
        if node.value is None:
            return None
        return ast.copy_location(ast.Assign([node.target], self.visit(node.value)), node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        bindings = members(node)
        names = Counter(map(name_of, bindings))
        self._bound_once.update(local for local in bindings if names[name_of(local)] == 1)
        if not is_viper(node):
            node.returns = None
            for part in ast.walk(node.args):
                if isinstance(part, ast.arg):
                    part.annotation = None
        return self.generic_visit(node)
