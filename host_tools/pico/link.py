"""Joins the firmware's modules into one namespace, as a linker would.

On a board, each module would keep a table of its globals, with an entry for all that it imports.
Here every global gets a name of its own, NAME@MODULE, and the loader keeps them all in one table.
So the imports between modules can go. Constants need no name at all: their values are written out.
"""

import ast
import builtins
from collections import Counter
from collections.abc import Mapping
from copy import deepcopy

from host_tools.pico.built_in_names import built_in_names
from host_tools.pico.machine_code import VIPER_NAMES
from host_tools.pico.scopes import is_read, name_of, owners, rename, same_scope
from host_tools.pico.syntax import Unlinkable, constant_value, statement

LOAD = "require@loader"  # the loader's stand-in for `__import__`
RARE_MODULES = "edge.link.rare_modules"  # alone may load modules by name, and ask which are loaded
_PLAIN_BINDINGS = ast.FunctionDef | ast.ClassDef | ast.Assign | ast.AugAssign
_IMPORTS = ast.Import | ast.ImportFrom

_Symbol = ast.expr | str  # a constant or a global's new name, or else the name of a module


class Linker:
    """`link` rewrites the trees in place. `needs` has the modules that each one imports first."""

    def __init__(self, trees: Mapping[str, ast.Module]) -> None:
        self._trees = trees
        self._globals: dict[str, dict[str, _Symbol]] = {}
        self.needs: dict[str, list[str]] = {}

    def link(self, first: str) -> None:
        """Rewrite the first module and all that it may import, at once or later."""
        self._globals_of(first)
        done: set[str] = set()
        while waiting := [module for module in self.needs if module not in done]:
            done.add(module := waiting[0])
            _Rewriter(self, module, self._trees[module], self._globals[module]).rewrite()

    def has(self, module: str) -> bool:
        return module in self._trees

    def imported(self, origin: str, name: str, module: str, node: ast.AST) -> tuple[str, _Symbol]:
        """The module that `from origin import name` loads, and what it gives."""
        source = f"{origin}.{name}" if self.has(f"{origin}.{name}") else origin
        if source in self.needs and source not in self._globals:
            raise Unlinkable(module, node, f"{source} is imported in a circle")
        package = source
        while package := package.rpartition(".")[0]:
            if self.has(package) and not all(map(_sets_a_literal, self._trees[package].body)):
                raise Unlinkable(module, node, f"the package {package} has code of its own")
        symbols = self._globals_of(source) if self.has(source) else {}
        if source != origin:
            return source, source
        if name not in symbols:
            raise Unlinkable(module, node, f"{origin} has no {name} on a Pico")
        return source, symbols[name]

    def _globals_of(self, module: str) -> dict[str, _Symbol]:
        """What each of a module's globals stands for. Its imports and constants are taken out."""
        if module in self._globals:
            return self._globals[module]
        tree = self._trees[module]
        self.needs[module] = []
        symbols: dict[str, _Symbol] = {}
        bindings = Counter(name for node in tree.body for name in _bound(node))
        for node in list(tree.body):
            for part in same_scope(node):
                is_own = isinstance(part, ast.Name) and part.id in bindings
                if is_own and is_read(part) and name_of(part) not in symbols:
                    raise Unlinkable(module, part, f"{name_of(part)} is read before it is set")
            for name in _bound(node):
                if not isinstance(node, _PLAIN_BINDINGS | _IMPORTS):
                    raise Unlinkable(module, node, f"the global {name} is not always set")
                if isinstance(node, _IMPORTS) and bindings[name] > 1:
                    raise Unlinkable(module, node, f"{name} is both imported and set")
                symbols[name] = ast.Name(f"{name}@{module}")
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
                    symbols |= {name_of(a): ast.Name(f"{a.name}@{origin}") for a in aliases}
                case ast.Assign([ast.Name(name)], value) if name.isupper() and bindings[name] == 1:
                    if constant := _folded(value, symbols):
                        symbols[name] = constant
                        tree.body.remove(node)
        self._globals[module] = symbols
        return symbols


class _Rewriter(ast.NodeTransformer):
    """Replaces the globals of one module, but not a local of the same name."""

    def __init__(
        self, linker: Linker, module: str, tree: ast.Module, symbols: Mapping[str, _Symbol]
    ) -> None:
        self._linker = linker
        self._module = module
        self._tree = tree
        self._symbols = dict(symbols)
        if module == RARE_MODULES:
            self._symbols["__import__"] = ast.Name(LOAD)
        self._owners = owners(tree)
        self._meanings: dict[ast.AST, _Symbol] = {}

    def rewrite(self) -> None:
        for node, owner in self._owners.items():
            name = name_of(node)
            if isinstance(owner, ast.ClassDef) and is_read(node) and name in self._symbols:
                raise self._refusal(node, f"{name} is both a global and a member of {owner.name}")
            if owner is not self._tree:
                continue
            if name in self._symbols:
                self._meanings[node] = self._symbols[name]
            elif not hasattr(builtins, name) and name not in VIPER_NAMES:
                raise self._refusal(node, f"{name} is not defined")
        self.visit(self._tree)

    def visit(self, node: ast.AST) -> object:
        meaning = self._meanings.get(node)
        if isinstance(meaning, str):
            raise self._refusal(node, f"module {meaning} is used as a value")
        if isinstance(meaning, ast.Name):
            rename(node, meaning.id)
        elif meaning:
            return _placed(meaning, node)
        return super().visit(node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        origin = self._meanings.get(node.value)
        if not isinstance(origin, str):
            return self.generic_visit(node)
        source, symbol = self._linker.imported(origin, node.attr, self._module, node)
        if isinstance(symbol, str) or not is_read(node):
            raise self._refusal(node, f"import {node.attr} from {source}, and do not assign to it")
        return _placed(symbol, node)

    def visit_Global(self, node: ast.Global) -> ast.AST:
        raise self._refusal(node, f"a function assigns to the global {node.names[0]}")

    def visit_NamedExpr(self, node: ast.NamedExpr) -> ast.AST:
        if not isinstance(self._owners[node.target], ast.FunctionDef):
            raise self._refusal(node, f"{node.target.id} is set by := outside a plain function")
        return self.generic_visit(node)

    def visit_AsyncFunctionDef(self, node: ast.AsyncFunctionDef) -> ast.AST:
        raise self._refusal(node, f"{node.name} is async")

    def visit_Import(self, node: ast.Import) -> ast.AST:
        for alias in node.names:
            self._check_built_in(alias.name, node)
        return self.generic_visit(node)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | list[ast.stmt]:
        """One of our own is within a function here, and loads its module when it is reached."""
        origin = "." * node.level + (node.module or "")
        if node.names[0].name == "*":
            raise self._refusal(node, f"* is imported from {origin}")
        if not _is_ours(origin):
            self._check_built_in(origin, node)
            return self.generic_visit(node)
        if not self._linker.has(origin):
            return statement("raise ImportError", node)
        lines: list[ast.stmt] = []
        for alias in node.names:
            source, symbol = self._linker.imported(origin, alias.name, self._module, node)
            load = ast.Call(ast.Name(LOAD, ast.Load()), [ast.Constant(source)], [])
            lines.append(ast.Expr(load))
            if not isinstance(symbol, str):
                local = ast.Name(name_of(alias), ast.Store())
                lines.append(ast.Assign([local], _placed(symbol, node)))
            elif self._is_used(alias):
                raise self._refusal(node, f"within a function, import names from {source}, not it")
        return [ast.fix_missing_locations(ast.copy_location(line, node)) for line in lines]

    def _is_used(self, alias: ast.alias) -> bool:
        in_scope = (node for node, owner in self._owners.items() if owner is self._owners[alias])
        return any(node is not alias and name_of(node) == name_of(alias) for node in in_scope)

    def _check_built_in(self, origin: str, node: ast.AST) -> None:
        if origin not in built_in_names() or origin in ("builtins", "uctypes", "__main__"):
            raise self._refusal(node, f"{origin} cannot be imported in this way")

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


def source_name(name: str) -> str:
    """What the source calls a linked global."""
    return name.partition("@")[0]


def _bound(statement: ast.stmt) -> list[str]:
    nodes = (node for node in same_scope(statement) if not isinstance(node, ast.Attribute))
    return [name_of(node) for node in nodes if name_of(node) and not is_read(node)]


def _sets_a_literal(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Assign) and isinstance(statement.value, ast.Constant)


def _folded(value: ast.expr, symbols: Mapping[str, _Symbol]) -> ast.expr | None:
    """An integer or a text, if that is what the value comes to."""
    match value:
        case ast.Call(ast.Name(name), [argument]) if (
            getattr(symbols.get(name), "id", None) == "const@edge.compat"
        ):
            value = argument
    result = constant_value(value, symbols)
    return ast.parse(repr(result), mode="eval").body if isinstance(result, int | str) else None


def _placed(symbol: ast.expr, place: ast.AST) -> ast.expr:
    is_name = isinstance(symbol, ast.Name)
    copy = ast.Name(name_of(symbol), ast.Load()) if is_name else deepcopy(symbol)
    return ast.copy_location(copy, place)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == "edge"
