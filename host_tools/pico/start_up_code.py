"""Finds the functions that run only while the firmware starts, so that a Pico can free them.

Functions are told apart by name alone, so one that shares its name with another in use is kept.
"""

import ast
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from host_tools.pico.families import families, is_closed
from host_tools.pico.scopes import is_read, name_of, same_scope
from host_tools.pico.syntax import Unlinkable

FORGET = "edge.ports.rp2.forget_start_up"


def forgetting_module(
    trees: Mapping[str, ast.Module], at_start: Collection[str], entry: str, roots: Collection[str]
) -> ast.Module:
    """Statements that drop the functions which only the start-up needs.

    The start-up is the calls to classes that `entry` makes before it imports FORGET. The modules
    are linked, and `roots` are the names that may be used without being mentioned.
    """
    if FORGET in at_start:
        raise Unlinkable(FORGET, trees[FORGET], f"only the entry function may import {FORGET}")
    family_of = {node.name: family for family in families(trees) for node in family}
    classes = {node.name: node for family in family_of.values() for node in family}
    droppable: defaultdict[str, list[tuple[str, ast.stmt]]] = defaultdict(list)
    needed = list(roots)
    for module, tree in trees.items():
        for owner, part in _parts(tree):
            if name_of(part) == entry:
                needed += _mentions(part, but=_start_up_calls(part, classes))
            elif _imports_forget(part):
                raise Unlinkable(module, part, f"only the entry function may import {FORGET}")
            elif module in at_start and _is_plain_function(part):
                name = name_of(part)
                droppable[owner if name == "__init__" else name].append((owner, part))
                needed += _handed_on(part)
            else:
                needed += _mentions(part)
            for receiver in _constructors_called_again(part):
                family = family_of.get(owner if receiver in ("self", "super()") else receiver)
                needed += [node.name for node in family] if family else classes
    for node in classes.values():
        if not is_closed(family_of[node.name]):  # other code may hold the class, and call it
            header = [*node.decorator_list, *node.bases]
            needed += [node.name, *(name for part in header for name in _mentions(part))]
    seen = set()
    while needed:
        if (name := needed.pop()) not in seen:
            seen.add(name)
            if name == entry:  # the start-up may run again
                needed += classes
            if name in classes:  # its constructor may be its base's
                needed += (n for base in classes[name].bases for n in _mentions(base))
            for _, function in droppable.pop(name, ()):
                needed += _mentions(function)
    # After a `del`, MicroPython's table would still point to the function, and so keep it.
    lines = [_set_to_none(owner, name_of(f)) for found in droppable.values() for owner, f in found]
    return ast.fix_missing_locations(ast.Module(lines, []))


def _is_plain_function(node: ast.stmt) -> bool:
    return isinstance(node, ast.FunctionDef) and not node.decorator_list


def _parts(tree: ast.Module) -> Iterator[tuple[str, ast.stmt]]:
    """Each statement of a module and of its classes, after its class's name."""
    for node in tree.body:
        if isinstance(node, ast.ClassDef):
            yield from ((node.name, part) for part in node.body)
        else:
            yield "", node


def _start_up_calls(entry: ast.stmt, classes: Collection[str]) -> set[ast.AST]:
    """The classes that are called once, in a statement above the import of FORGET."""
    end = min((node.lineno for node in _imports_forget(entry)), default=0)
    again = ast.For | ast.While | ast.Lambda | ast.FunctionDef | ast.GeneratorExp
    nodes = list(ast.walk(entry))[1:]
    repeated = {part for node in nodes if isinstance(node, again) for part in ast.walk(node)}
    calls = (n for n in nodes if isinstance(n, ast.Call) and n.lineno < end and n not in repeated)
    return {call.func for call in calls if name_of(call.func) in classes}


def _imports_forget(node: ast.AST) -> list[ast.Constant]:
    return [n for n in ast.walk(node) if isinstance(n, ast.Constant) and n.value == FORGET]


def _constructors_called_again(part: ast.stmt) -> Iterator[str]:
    """The X of each `X.__init__`, but for a constructor's direct call to its base's."""
    body = part.body if isinstance(part, ast.FunctionDef) and part.name == "__init__" else []
    calls = {n.func for line in body for n in same_scope(line) if isinstance(n, ast.Call)}
    for node in ast.walk(part):
        if name_of(node) == "__init__" and is_read(node):
            receiver = ast.unparse(node.value) if isinstance(node, ast.Attribute) else "self"
            if receiver != "super()" or node not in calls:
                yield receiver


def _handed_on(function: ast.stmt) -> Iterator[str]:
    """What may run after this function has returned: all that it does not call at once."""
    inside = list(ast.walk(function))[1:]
    is_generator = any(isinstance(node, ast.Yield | ast.YieldFrom) for node in inside)
    called = {node.func for node in inside if isinstance(node, ast.Call)}
    yield from _mentions(function, but=() if is_generator else called)
    for node in inside:
        if isinstance(node, ast.Lambda | ast.FunctionDef | ast.GeneratorExp):
            yield from _mentions(node)


def _mentions(node: ast.AST, but: Collection[ast.AST] = ()) -> Iterator[str]:
    for part in ast.walk(node):
        if isinstance(part, ast.Name | ast.Attribute) and part not in but:
            yield name_of(part)


def _set_to_none(owner: str, name: str) -> ast.stmt:
    target: ast.expr = ast.Name(name, ast.Store())
    if owner:
        target = ast.Attribute(ast.Name(owner, ast.Load()), name, ast.Store())
    return ast.Assign([target], ast.Constant(None))
