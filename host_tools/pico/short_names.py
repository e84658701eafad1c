"""Shortens the names in a linked program, since MicroPython keeps each one in the heap.

A short name is used again wherever it cannot be mistaken: for a global and for an attribute, or for
two private attributes of unrelated classes. So no object can answer to another's attribute.
"""

import ast
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count, islice, product
from string import ascii_letters, ascii_uppercase, digits

from edge.ports.rp2.tracebacks import ATTRIBUTES, CLASSES, FUNCTIONS
from host_tools.pico.built_in_names import built_in_names, is_built_in
from host_tools.pico.families import families, is_closed, private_attributes
from host_tools.pico.link import is_linked, source_name
from host_tools.pico.scopes import is_read, name_of, owners, rename
from host_tools.pico.syntax import Unlinkable

_GLOBAL, _ATTRIBUTE, _LOCAL = "global", "attribute", "local"
_Symbol = tuple[str, str]  # one of those, and a name


@dataclass(frozen=True)
class Renamed:
    table: list[str]  # the globals and the built-in names in use, the most mentioned first
    long_names: dict[str, dict[str, str]]  # by a heading of `tracebacks`, and by short name


def shorten(trees: Mapping[str, ast.Module], in_texts: set[str], entries: list[str]) -> Renamed:
    """Exceptions keep their names, as do the globals `entries` and the attributes `in_texts`."""
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    owner_of = {node: owner for tree in trees.values() for node, owner in owners(tree).items()}
    symbols = {module: _symbols(tree, owner_of) for module, tree in trees.items()}
    symbol_of = {node: symbol for found in symbols.values() for node, symbol in found.items()}
    groups = families(trees)
    whole = {
        *entries,
        *(node.name for family in groups if not is_closed(family) for node in family),
    }
    long = _to_shorten(nodes, symbol_of, in_texts, whole)

    private = {(_ATTRIBUTE, name) for name in private_attributes(nodes, groups, owner_of)}
    public = {symbol for symbol in long if symbol[0] == _ATTRIBUTE} - private
    apart = [{symbol for symbol in long if symbol[0] == _GLOBAL}, public]
    for found in symbols.values():  # so that the module in a traceback tells which name is meant
        apart.append({s for n, s in found.items() if s[0] != _LOCAL or type(n) is ast.FunctionDef})
    for function in (node for node in nodes if isinstance(node, ast.FunctionDef | ast.Lambda)):
        apart.append({symbol_of[part] for part in ast.walk(function) if part in owner_of})
    for family in groups:
        inside = {symbol_of.get(node) for member in family for node in ast.walk(member)}
        apart.append(public | (private & inside))
    taken = {*built_in_names(), *in_texts, *(source_name(name) for _, name in symbol_of.values())}
    short = _short_names(long, apart, taken)

    for module, found in symbols.items():
        _check_no_clash(module, {n: s for n, s in found.items() if s not in short}, owner_of, whole)
    table = [short.get(s, source_name(s[1])) for s in _globals_by_use(symbol_of)]
    long_names = _long_names(symbols, short, public)
    for node, symbol in symbol_of.items():
        if (name := short.get(symbol, source_name(symbol[1]))) != symbol[1]:
            rename(node, name)
    return Renamed([name for name in table if name.isidentifier()], long_names)


def _symbols(tree: ast.Module, owner_of: Mapping[ast.AST, ast.AST]) -> dict[ast.AST, _Symbol]:
    found = {}
    for node in ast.walk(tree):
        owner = owner_of.get(node)
        if isinstance(node, ast.Attribute) or isinstance(owner, ast.ClassDef):
            found[node] = (_ATTRIBUTE, name_of(node))
        elif owner:
            found[node] = (_GLOBAL if owner is tree else _LOCAL, name_of(node))
    return found


def _to_shorten(
    nodes: list[ast.AST], symbol_of: Mapping[ast.AST, _Symbol], in_texts: set[str], whole: set[str]
) -> set[_Symbol]:
    # MicroPython holds a text once, so a name that is also a text costs nothing more.
    texts = {n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)}
    kept = {*built_in_names(), *in_texts, *texts}
    fixed = {node.name for node in nodes if isinstance(node, ast.ClassDef)}
    fixed_locals = fixed | {node.arg for node in nodes if isinstance(node, ast.keyword)}
    fixed_locals |= {n for node in nodes if isinstance(node, ast.Nonlocal) for n in node.names}
    fixed_locals |= {a.arg for node in nodes for a in getattr(node, "kwonlyargs", ())}
    whole_names = set(map(source_name, whole))
    long = set()
    for node, (kind, name) in symbol_of.items():
        if kind == _GLOBAL:
            wanted = is_linked(name) and name not in whole
        elif kind == _ATTRIBUTE:
            wanted = not is_read(node) and name not in kept and name not in fixed
        else:  # only an argument's name is compiled, but any local could hide a global
            is_costly = isinstance(node, ast.arg) and name not in kept
            wanted = (is_costly or name in whole_names) and name not in fixed_locals
        if wanted:
            long.add((kind, name))
    return long


def _short_names(
    long: set[_Symbol], apart: list[set[_Symbol]], taken: set[str]
) -> dict[_Symbol, str]:
    """Each gets the first name that no other has in any of the groups `apart` that it is in."""
    names = list(islice(_spellings(taken), len(long)))
    in_use: list[set[str]] = [set() for _ in apart]
    short = {}
    for symbol in sorted(long):
        near = [used for group, used in zip(apart, in_use, strict=True) if symbol in group]
        ruled_out = set().union(*near)
        short[symbol] = next(name for name in names if name not in ruled_out)
        for used in near:
            used.add(short[symbol])
    return short


def _spellings(taken: set[str]) -> Iterator[str]:
    for length in count(1):
        for letters in product(ascii_uppercase, *[digits + ascii_letters] * length):
            if (name := "".join(letters)) not in taken:
                yield name


def _check_no_clash(
    module: str,
    unshortened: Mapping[ast.AST, _Symbol],
    owner_of: Mapping[ast.AST, ast.AST],
    whole: set[str],
) -> None:
    """A global that keeps its name must not meet another of that name, or be hidden by one."""
    linked_name = {source_name(name): name for name in sorted(whole)}
    mentioned = {name for _, name in unshortened.values()}
    for node, (kind, name) in unshortened.items():
        other = linked_name.get(source_name(name), name)
        if name in whole and (is_built_in(source_name(name)) or name.startswith("__")):
            raise Unlinkable(module, node, f"the name {source_name(name)} is reserved for Python")
        if node in owner_of and other != name and (kind == _GLOBAL or other in mentioned):
            raise Unlinkable(module, node, f"two things are called {source_name(name)}")


def _globals_by_use(symbol_of: Mapping[ast.AST, _Symbol]) -> list[_Symbol]:
    """The first to enter MicroPython's table are found soonest. Constructors seldom run."""
    functions = (n for n in symbol_of if isinstance(n, ast.FunctionDef) and n.name != "__init__")
    mentions = Counter(symbol_of.get(node) for f in functions for node in ast.walk(f))
    found = {symbol for symbol in symbol_of.values() if symbol[0] == _GLOBAL}
    return sorted(found, key=lambda symbol: (-mentions[symbol], symbol))


def _long_names(
    symbols: Mapping[str, Mapping[ast.AST, _Symbol]],
    short: Mapping[_Symbol, str],
    public: set[_Symbol],
) -> dict[str, dict[str, str]]:
    sections: dict[str, dict[str, str]] = {}
    for module, found in symbols.items():
        file = module.removeprefix("edge.")
        for node, symbol in found.items():
            headings = []
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                headings.append(FUNCTIONS + file)
            if isinstance(node, ast.ClassDef):
                headings.append(CLASSES)
            if isinstance(node, ast.Attribute):
                headings.append(ATTRIBUTES if symbol in public else ATTRIBUTES + file)
            for heading in headings if symbol in short else ():
                sections.setdefault(heading, {})[short[symbol]] = source_name(symbol[1])
    return sections
