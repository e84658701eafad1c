"""Joins the firmware's modules into one namespace, as a linker would.

On a board, each module would keep a table of its globals, with an entry for all that it imports.
Here every global gets a name of its own, and the loader keeps them all in one table. So the
imports between modules can go. Constants need no name at all: their values are written out.
"""

import ast
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

from host_tools.errors import CabpulseError
from host_tools.pico.syntax import bound_names, statement

_PACKAGE = "edge"
ENTRY = "run"  # the first module's function that the loader hands to main.py
LOAD = "require"  # the loader's stand-in for `__import__`
UNNAMED = "_global_"  # and a number, until `name_globals` has seen them all
_FOLDABLE = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop)


@dataclass(frozen=True)
class _Module:
    name: str


_Symbol = ast.expr | _Module  # a constant, a global's new name, or a module


class Linker:
    """`link` rewrites the trees in place. `needs` has the modules that each one imports first."""

    def __init__(self, trees: Mapping[str, ast.Module], first: str) -> None:
        self._trees = trees
        self._first = first
        self._symbols: dict[str, dict[str, _Symbol]] = {}
        self._new_names = (f"{UNNAMED}{number}" for number in count())
        self._foreign: dict[str, str] = {}
        self.needs: dict[str, list[str]] = {}

    def link(self) -> None:
        """Rewrite the first module and all that it may import, at once or later."""
        self._table(self._first)
        done: set[str] = set()
        while waiting := [module for module in self._symbols if module not in done]:
            done.add(waiting[0])
            _Rewriter(self, self._symbols[waiting[0]]).visit(self._trees[waiting[0]])

    def has(self, module: str) -> bool:
        return module in self._trees

    def imported(self, origin: str, name: str) -> tuple[str, _Symbol]:
        """The module that `from origin import name` loads, and what it gives."""
        if (module := f"{origin}.{name}") in self._trees:
            self._table(module)
            return module, _Module(module)
        if not self.has(origin) or name not in self._table(origin):
            raise _unlinkable(f"{origin} has no {name} on a Pico")
        return origin, self._table(origin)[name]

    def _table(self, module: str) -> dict[str, _Symbol]:
        """What each of a module's globals stands for. Its imports and constants are taken out."""
        if module in self._symbols:
            return self._symbols[module]
        tree = self._trees[module]
        symbols = self._symbols[module] = {}
        self.needs[module] = []
        bindings = Counter(name for node in tree.body for name in bound_names(node))
        for node in list(tree.body):
            match node:
                case ast.ImportFrom(str(origin), aliases) if _is_ours(origin):
                    for alias in aliases:
                        needed, symbol = self.imported(origin, alias.name)
                        symbols[alias.asname or alias.name] = symbol
                        self.needs[module].append(needed)
                    tree.body.remove(node)
                case ast.ImportFrom() | ast.Import():
                    symbols |= {name: ast.Name(name) for name in self._foreign_names(node)}
                case ast.Assign([ast.Name(name)], value) if (
                    name.isupper() and bindings[name] == 1 and (known := self._fold(value, symbols))
                ):
                    symbols[name] = known
                    tree.body.remove(node)
                case _:
                    for name in bound_names(node):
                        if name not in symbols:
                            symbols[name] = ast.Name(self._name_for(module, node, name))
        return symbols

    def _name_for(self, module: str, node: ast.stmt, name: str) -> str:
        """An exception keeps its name, which messages show."""
        is_exception = isinstance(node, ast.ClassDef) and name.endswith("Error")
        is_entry = (module, name) == (self._first, ENTRY)
        return name if is_exception or is_entry else next(self._new_names)

    def _foreign_names(self, node: ast.Import | ast.ImportFrom) -> Iterator[str]:
        """These keep their names, which MicroPython holds in its flash."""
        for alias in node.names:
            name, source = alias.asname or alias.name, f"{getattr(node, 'module', '')}.{alias.name}"
            if self._foreign.setdefault(name, source) != source:
                raise _unlinkable(f"two modules import different things as {name}")
            yield name

    def _fold(self, value: ast.expr, symbols: dict[str, _Symbol]) -> ast.expr | None:
        """A number or a text, if that is what the value comes to."""
        if isinstance(value, ast.Call) and ast.unparse(value.func) == "const":
            value = value.args[0]
        copy = _Rewriter(self, symbols).visit(ast.parse(ast.unparse(value), mode="eval").body)
        if not all(isinstance(node, _FOLDABLE) for node in ast.walk(copy)):
            return None
        result = eval(ast.unparse(copy))
        return ast.parse(repr(result), mode="eval").body if isinstance(result, int | str) else None


class _Rewriter(ast.NodeTransformer):
    """Replaces the globals of one module, but not a local of the same name."""

    def __init__(self, linker: Linker, symbols: Mapping[str, _Symbol]) -> None:
        self._linker = linker
        self._symbols = {"__import__": ast.Name(LOAD), **symbols}
        self._outside_classes = self._symbols

    def visit_Name(self, node: ast.Name) -> ast.expr:
        match self._symbols.get(node.id):
            case None:
                return node
            case _Module(name):
                raise _unlinkable(f"module {name} is used as a value")
            case symbol:
                return _use(symbol, node.ctx)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        match isinstance(node.value, ast.Name) and self._symbols.get(node.value.id):
            case _Module(name):
                symbol = self._linker.imported(name, node.attr)[1]
                assert not isinstance(symbol, _Module)
                return _use(symbol, node.ctx)
        return self.generic_visit(node)

    def visit_Global(self, node: ast.Global) -> ast.AST:
        raise _unlinkable(f"a function assigns to the global {node.names[0]}")

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.name = self._defined(node.name)
        node.bases = [self.visit(base) for base in node.bases]
        own = {name for part in node.body for name in bound_names(part)}
        return self._within(node, _without(self._symbols, own), self._outside_classes)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.name = self._defined(node.name)
        node.decorator_list = [self.visit(decorator) for decorator in node.decorator_list]
        return self._function(node, [name for part in node.body for name in bound_names(part)])

    def visit_Lambda(self, node: ast.Lambda) -> ast.AST:
        return self._function(node, [])

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.stmt | list[ast.stmt]:
        """This one is within a function, and loads its module when it is reached."""
        if not _is_ours(origin := str(node.module)):
            return node
        if not self._linker.has(origin):
            return statement("raise ImportError", node)
        loads, assignments = {}, []
        for alias in node.names:
            module, symbol = self._linker.imported(origin, alias.name)
            loads[module] = f"{LOAD}({module!r})"
            if isinstance(symbol, _Module):
                self._symbols[alias.asname or alias.name] = symbol
            else:
                assignments.append(f"{alias.asname or alias.name} = {ast.unparse(symbol)}")
        return [statement(text, node) for text in (*loads.values(), *assignments)]

    def _function(self, node: ast.FunctionDef | ast.Lambda, assigned: list[str]) -> ast.AST:
        node.args = self.visit(node.args)
        arguments = [part.arg for part in ast.walk(node.args) if isinstance(part, ast.arg)]
        inner = _without(self._outside_classes, {*assigned, *arguments})
        return self._within(node, inner, inner)

    def _within(
        self, node: Any, symbols: dict[str, _Symbol], nested: dict[str, _Symbol]
    ) -> ast.AST:
        before = self._symbols, self._outside_classes
        self._symbols, self._outside_classes = symbols, nested
        holder = ast.Expression(node.body)
        self.generic_visit(holder)
        node.body = holder.body
        self._symbols, self._outside_classes = before
        return node

    def _defined(self, name: str) -> str:
        symbol = self._symbols.get(name)
        return symbol.id if isinstance(symbol, ast.Name) else name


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


def _use(symbol: ast.expr, context: ast.expr_context) -> ast.expr:
    if isinstance(symbol, ast.Name):
        return ast.Name(symbol.id, context)
    return ast.parse(ast.unparse(symbol), mode="eval").body


def _without(symbols: Mapping[str, _Symbol], names: set[str]) -> dict[str, _Symbol]:
    return {name: symbol for name, symbol in symbols.items() if name not in names}


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == _PACKAGE


def _unlinkable(reason: str) -> CabpulseError:
    return CabpulseError(f"The firmware cannot be built: {reason}.")
