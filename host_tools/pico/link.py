"""Joins the firmware's modules into one namespace, as a linker would.

On a board, each module would keep a table of its globals, with an entry for all that it imports.
Here every global gets a linked name, NAME@MODULE, and the loader keeps them all in one table.
So the imports between modules can go.
"""

import ast
from collections.abc import Mapping

from host_tools.pico.built_in_names import built_in_names, is_built_in
from host_tools.pico.machine_code import VIPER_NAMES
from host_tools.pico.scopes import definitions, is_read, name_of, owners, rename
from host_tools.pico.syntax import Unlinkable, statement

LOAD = "require@loader"  # the loader's stand-in for `__import__`
CONST = "const@edge.compat"
RARE_MODULES = "edge.link.rare_modules"  # alone may load modules by name, and ask which are loaded
_PLAIN_BINDINGS = ast.FunctionDef | ast.ClassDef | ast.Assign | ast.AugAssign
_IMPORTS = ast.Import | ast.ImportFrom


class Linker:
    """`link` rewrites the trees in place. `needs` has the modules that each one imports first.

    A symbol is what a global stands for: a linked name, or else the name of a module.
    """

    def __init__(self, trees: Mapping[str, ast.Module]) -> None:
        self.trees = trees
        self.needs: dict[str, list[str]] = {}
        self._symbols: dict[str, dict[str, str]] = {}

    def link(self, first: str) -> None:
        """Rewrite the first module and all that it may import, at once or later."""
        self.symbols_of(first)
        done: set[str] = set()
        while waiting := [module for module in self.needs if module not in done]:
            _Rewriter(self, waiting[0]).rewrite()
            done.add(waiting[0])

    def imported(self, origin: str, name: str, module: str, node: ast.AST) -> tuple[str, str]:
        """The module that `from origin import name` loads, and the symbol that it gives."""
        source = f"{origin}.{name}" if f"{origin}.{name}" in self.trees else origin
        if source in self.needs and source not in self._symbols:
            raise Unlinkable(module, node, f"{source} is imported in a circle")
        inner = source
        while package := inner.rpartition(".")[0]:
            for part in self.trees[package].body if package in self.trees else ():
                if not _sets_a_literal(part) or inner.rpartition(".")[2] in definitions([part]):
                    raise Unlinkable(package, part, f"the package {package} has code of its own")
            inner = package
        symbols = self.symbols_of(source) if source in self.trees else {}
        if source != origin:
            return source, source
        if name not in symbols:
            raise Unlinkable(module, node, f"{origin} has no {name} on a Pico")
        return source, symbols[name]

    def symbols_of(self, module: str) -> dict[str, str]:
        """The symbol of each of a module's globals. Its imports from `edge` are taken out."""
        if module in self._symbols:
            return self._symbols[module]
        tree = self.trees[module]
        for part in ast.walk(tree):
            if reason := _unsupported(part):
                raise Unlinkable(module, part, reason)
        self.needs[module] = []
        symbols: dict[str, str] = {}
        defined = definitions(tree.body)
        for node in list(tree.body):
            for name in definitions([node]):
                if not isinstance(node, _PLAIN_BINDINGS | _IMPORTS):
                    raise Unlinkable(module, node, f"the global {name} is not always set")
                if isinstance(node, _IMPORTS | ast.ClassDef) and len(defined[name]) > 1:
                    raise Unlinkable(module, node, f"the import or class {name} is set twice")
                symbols[name] = f"{name}@{module}"
            match node:
                case ast.ImportFrom(str(origin), aliases) if _is_ours(origin):
                    if not all(isinstance(n, _IMPORTS) for n in tree.body[: tree.body.index(node)]):
                        raise Unlinkable(module, node, f"{origin} is imported after other code")
                    for alias in aliases:
                        source, symbol = self.imported(origin, alias.name, module, node)
                        symbols[name_of(alias)] = symbol
                        self.needs[module].append(source)
                    tree.body.remove(node)
                case ast.Import(aliases) | ast.ImportFrom(_, aliases):  # all modules share these
                    origin = getattr(node, "module", "")
                    symbols |= {name_of(alias): f"{alias.name}@{origin}" for alias in aliases}
        self._symbols[module] = symbols
        return symbols


class _Rewriter(ast.NodeTransformer):
    """Replaces the globals of one module, but not a local of the same name."""

    def __init__(self, linker: Linker, module: str) -> None:
        self._linker = linker
        self._module = module
        self._tree = linker.trees[module]
        self._owners = owners(self._tree)
        self._symbol_of: dict[ast.AST, str] = {}

    def rewrite(self) -> None:
        symbols = self._linker.symbols_of(self._module)
        if self._module == RARE_MODULES:
            symbols = symbols | {"__import__": LOAD}
        for node, owner in self._owners.items():
            name = name_of(node)
            if isinstance(owner, ast.ClassDef) and is_read(node) and name in symbols:
                raise self._refusal(node, f"{name} is both a global and a member of {owner.name}")
            if owner is not self._tree:
                continue
            if name in symbols:
                self._symbol_of[node] = symbols[name]
            elif not is_built_in(name) and name not in VIPER_NAMES:
                raise self._refusal(node, f"{name} is not defined on a Pico")
        self.visit(self._tree)

    def visit(self, node: ast.AST) -> object:
        if symbol := self._symbol_of.get(node):
            if not is_linked(symbol):
                raise self._refusal(node, f"module {symbol} is used as a value")
            rename(node, symbol)
        return super().visit(node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        origin = self._symbol_of.get(node.value)
        if origin is None or is_linked(origin):
            return self.generic_visit(node)
        source, symbol = self._linker.imported(origin, node.attr, self._module, node)
        if not (is_linked(symbol) and is_read(node)):
            raise self._refusal(node, f"import {node.attr} from {source}, and do not assign to it")
        return ast.copy_location(ast.Name(symbol, ast.Load()), node)

    def visit_NamedExpr(self, node: ast.NamedExpr) -> ast.AST:
        if not isinstance(self._owners[node.target], ast.FunctionDef):
            raise self._refusal(node, f"{node.target.id} is set by := outside a plain function")
        return self.generic_visit(node)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | list[ast.stmt]:
        """One of our own is within a function here, and loads its module when it is reached."""
        origin = node.module or ""
        if not _is_ours(origin):
            return self.generic_visit(node)
        if not any(f"{name}.".startswith(f"{origin}.") for name in self._linker.trees):
            return statement("raise ImportError", node)
        lines: list[ast.stmt] = []
        for alias in node.names:
            source, symbol = self._linker.imported(origin, alias.name, self._module, node)
            load = ast.Call(ast.Name(LOAD, ast.Load()), [ast.Constant(source)], [])
            lines.append(ast.Expr(load))
            if is_linked(symbol):
                local = ast.Name(name_of(alias), ast.Store())
                lines.append(ast.Assign([local], ast.Name(symbol, ast.Load())))
            elif self._is_used(alias):
                raise self._refusal(node, f"within a function, import names from {source}, not it")
        return [ast.fix_missing_locations(ast.copy_location(line, node)) for line in lines]

    def _is_used(self, alias: ast.alias) -> bool:
        in_scope = (node for node, owner in self._owners.items() if owner is self._owners[alias])
        return any(node is not alias and name_of(node) == name_of(alias) for node in in_scope)

    def _refusal(self, node: ast.AST, reason: str) -> Unlinkable:
        return Unlinkable(self._module, node, reason)


def after_its_needs(module: str, needs: Mapping[str, list[str]]) -> list[str]:
    """A module and all that must run before it, in the order to run them."""
    placed: dict[str, None] = {}

    def place(name: str) -> None:
        if name not in placed:
            for needed in needs[name]:
                place(needed)
            placed[name] = None

    place(module)
    return list(placed)


def is_linked(name: str) -> bool:
    return "@" in name


def source_name(name: str) -> str:
    """What the source calls a linked global."""
    return name.partition("@")[0]


def _unsupported(node: ast.AST) -> str | None:
    """Why the linker refuses a piece of syntax, if it does."""
    match node:
        case ast.Global([name, *_]):
            return f"a function assigns to the global {name}"
        case ast.AsyncFunctionDef(name):
            return f"{name} is async"
        case ast.JoinedStr():  # MicroPython reads them by rules of its own
            return "an f-string is used in place of %"
        case ast.Name("TYPE_CHECKING"):  # `strip` has removed its proper uses
            return "TYPE_CHECKING is not just set to False and tested by a plain `if`"
        case ast.Attribute(ast.Name("micropython"), "asm_thumb" | "bytecode" | "native" | "viper"):
            return f"{ast.unparse(node)} is used in place of machine_code"
        case ast.ImportFrom(origin, [first, *_], level) if level or first.name == "*":
            return f"`{ast.unparse(node)}` does not spell out its module and its names"
        case ast.ImportFrom(str(origin)) if not (_is_ours(origin) or _is_micropythons(origin)):
            return f"{origin} cannot be imported on a Pico"
        case ast.Import(aliases) if not all(_is_micropythons(alias.name) for alias in aliases):
            return f"`{ast.unparse(node)}` is neither of a built-in module nor `from edge...`"
    return None


def _sets_a_literal(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Assign) and isinstance(statement.value, ast.Constant)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == "edge"


def _is_micropythons(module: str) -> bool:
    """These three are left out, since they reach globals or fields through texts."""
    return module in built_in_names() and module not in ("builtins", "uctypes", "__main__")
