"""Gives attributes and arguments a few short names to share, as MicroPython keeps every name."""

import ast
import builtins
import io
import re
from array import array
from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import count
from typing import TypeGuard

from host_tools.pico.machine_code import is_viper
from host_tools.pico.syntax import bound_names

_PORTS = "edge.ports."  # only these handle MicroPython's own objects, such as pins
_BUILT_IN_TYPES = (array, bytearray, bytes, deque, dict, int, io.BytesIO, list, memoryview, OSError)
_BUILT_IN = {name for kind in (*_BUILT_IN_TYPES, range, set, str) for name in dir(kind)}


def shorten_attributes(trees: Mapping[str, ast.Module]) -> None:
    """The modules are linked, so each class has a name of its own.

    A long name has the same short one everywhere, as an object of any class may come with it. Two
    names that could meet in one object never share a short one.
    """
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    classes = {node.name: node for node in nodes if isinstance(node, ast.ClassDef)}
    added = {  # from outside, to an object of any class
        node.attr
        for node in nodes
        if _is_store(node) and not _is_of_self(node) and ast.unparse(node.value) not in classes
    }
    families = [set(_members(node, classes)) | added for node in classes.values()]
    # MicroPython remembers where it last found each name, so the busiest names must not share.
    fast = [node for node in nodes if isinstance(node, ast.FunctionDef) and is_viper(node)]
    busiest = {n.attr for node in fast for n in ast.walk(node) if isinstance(n, ast.Attribute)}
    families.append(busiest & set().union(*families))
    kept = _BUILT_IN | set(_foreign(trees))
    is_unspelt = unspelt_names(nodes)
    short: dict[str, str] = {}
    for name in sorted(set().union(*families) - kept):
        if not is_unspelt(name):
            taken = {short.get(other) for names in families if name in names for other in names}
            short[name] = next(f"_{number}" for number in count() if f"_{number}" not in taken)
    for node in nodes:
        if isinstance(node, ast.Attribute):
            node.attr = short.get(node.attr, node.attr)
        elif isinstance(node, ast.ClassDef):
            _rename_in_class(node, short)


def shorten_arguments(trees: Mapping[str, ast.Module]) -> None:
    """Those that some call passes by name stay."""
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    kept = {"self", *keywords, *dir(builtins), *(_texts(nodes) if None in keywords else ())}
    for tree in trees.values():
        for function in _outermost_functions(tree):
            inside = list(ast.walk(function))
            long = dict.fromkeys(n.arg for n in inside if isinstance(n, ast.arg))
            numbered = enumerate(name for name in long if name not in kept)
            short = {name: f"_{number}" for number, name in numbered}
            defaults = {id(node) for node in ast.walk(function.args)}  # these belong outside
            for node in inside:
                if isinstance(node, ast.arg):
                    node.arg = short.get(node.arg, node.arg)
                elif isinstance(node, ast.Name) and id(node) not in defaults:
                    node.id = short.get(node.id, node.id)
                elif isinstance(node, ast.Nonlocal):
                    node.names = [short.get(name, name) for name in node.names]


def drop_unused(trees: Mapping[str, ast.Module], roots: Collection[str]) -> None:
    """Remove the functions, methods and classes whose names nothing mentions."""
    while True:
        nodes = [node for tree in trees.values() for node in ast.walk(tree)]
        used = {*roots, *(node.id for node in nodes if isinstance(node, ast.Name))}
        used |= {node.attr for node in nodes if isinstance(node, ast.Attribute)}
        is_unspelt = unspelt_names(nodes)
        unused = [
            (scope, node)
            for scope in nodes
            if isinstance(scope, ast.Module | ast.ClassDef)
            for node in scope.body
            if isinstance(node, ast.FunctionDef | ast.ClassDef)
            and not (node.name in used or is_unspelt(node.name))
        ]
        if not unused:
            return
        for scope, node in unused:
            scope.body.remove(node)


def unspelt_names(nodes: list[ast.AST]) -> Callable[[str], bool]:
    """Tells the names that may be reached through a text, or by a start such as "do_"."""
    texts = set(_texts(nodes))
    prefixes = ("__", *(text for text in texts if re.fullmatch(r"[a-z]+_", text)))
    return lambda name: name in texts or name.startswith(prefixes)


def _texts(nodes: list[ast.AST]) -> Iterator[str]:
    """The words that `getattr` might be given: each text that is a name, or a list of names."""
    for node in nodes:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            words = node.value.replace(",", " ").split()
            if all(re.fullmatch(r"[a-z_]\w*", word) for word in words):
                yield from words


def _foreign(trees: Mapping[str, ast.Module]) -> Iterator[str]:
    """The attributes that may belong to MicroPython's modules and objects."""
    for module, tree in trees.items():
        nodes = list(ast.walk(tree))
        imported = {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
        for node in nodes:
            if not isinstance(node, ast.Attribute) or _is_of_self(node):
                continue
            if module.startswith(_PORTS) or ast.unparse(node).partition(".")[0] in imported:
                yield node.attr


def _members(node: ast.ClassDef, classes: Mapping[str, ast.ClassDef]) -> Iterator[str]:
    """The attributes of a class, of its objects and of its ancestors."""
    for part in node.body:
        yield from bound_names(part)
    yield from (part.attr for part in ast.walk(node) if _is_store(part) and _is_of_self(part))
    for base in map(ast.unparse, node.bases):
        if base in classes:
            yield from _members(classes[base], classes)


def _rename_in_class(node: ast.ClassDef, short: Mapping[str, str]) -> None:
    own = {name: short.get(name, name) for part in node.body for name in bound_names(part)}
    for part in node.body:
        in_its_scope: list[ast.AST] = [part]
        if isinstance(part, ast.FunctionDef):
            part.name = own[part.name]
            in_its_scope = [*part.decorator_list, *part.args.defaults]
        for name in (name for each in in_its_scope for name in ast.walk(each)):
            if isinstance(name, ast.Name):
                name.id = own.get(name.id, name.id)


def _outermost_functions(node: ast.AST) -> Iterator[ast.FunctionDef]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.FunctionDef):
            yield child
        elif isinstance(child, ast.stmt):
            yield from _outermost_functions(child)


def _is_store(node: ast.AST) -> TypeGuard[ast.Attribute]:
    return isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)


def _is_of_self(node: ast.Attribute) -> bool:
    return isinstance(node.value, ast.Name) and node.value.id == "self"
