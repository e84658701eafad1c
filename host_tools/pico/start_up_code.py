"""Finds the functions that run only while the firmware starts, so that a Pico can free them.

The start is the entry function's calls to classes. Functions are told apart by name alone, so
one that shares its name with another in use is kept.
"""

import ast
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from host_tools.pico.link import ENTRY
from host_tools.pico.short_names import unspelt_names

FORGET = "edge.ports.rp2.forget_start_up"


def forgetting_module(trees: Mapping[str, ast.Module], at_start: Collection[str]) -> ast.Module:
    """Statements that drop those functions. The modules are linked, and have their long names."""
    classes = {n.name: n for t in trees.values() for n in t.body if isinstance(n, ast.ClassDef)}
    is_unspelt = unspelt_names([node for tree in trees.values() for node in ast.walk(tree)])
    names: dict[ast.AST, str] = {}
    reached_by: defaultdict[str, list[ast.AST]] = defaultdict(list)
    waiting: list[str] = []
    for module, tree in trees.items():
        for owner, part in _parts(tree):
            if not isinstance(part, ast.FunctionDef):
                waiting += _mentions(part)
            elif part.name == ENTRY and not owner:
                waiting += [name for name in _mentions(part) if name not in classes]
                waiting += _handed_on(part)
            elif (
                module not in at_start
                or part.decorator_list
                or (part.name != "__init__" and is_unspelt(part.name))
            ):
                waiting += _mentions(part)
            else:
                reached_by[owner if part.name == "__init__" else part.name].append(part)
                names[part] = f"{owner}.{part.name}" if owner else part.name
                waiting += _handed_on(part)
            if any(map(_is_own_constructor, ast.walk(part))):
                waiting.append(owner)
    while waiting:
        name = waiting.pop()
        if name in classes:  # its constructor may be its base's
            waiting += map(ast.unparse, classes[name].bases)
        for function in reached_by.pop(name, ()):
            del names[function]
            waiting += _mentions(function)
    # After a `del`, MicroPython's table would still point to the function, and so keep it.
    return ast.parse("".join(f"{name} = None\n" for name in names.values()))


def _parts(tree: ast.Module) -> Iterator[tuple[str, ast.stmt]]:
    """Each statement of a module and of its classes, after its class's name."""
    for node in tree.body:
        if isinstance(node, ast.ClassDef):
            yield from ((node.name, part) for part in node.body)
        else:
            yield "", node


def _is_own_constructor(node: ast.AST) -> bool:
    """`self.__init__`, with which an object may reset itself."""
    match node:
        case ast.Attribute(ast.Name("self"), "__init__"):
            return True
    return False


def _mentions(node: ast.AST, but: Collection[ast.AST] = ()) -> Iterator[str]:
    for part in ast.walk(node):
        if isinstance(part, ast.Name | ast.Attribute) and part not in but:
            yield part.id if isinstance(part, ast.Name) else part.attr


def _handed_on(function: ast.FunctionDef) -> Iterator[str]:
    """What may run after this function has returned: all that it does not call at once."""
    inside = [node for part in function.body for node in ast.walk(part)]
    yield from _mentions(function, but={node.func for node in inside if isinstance(node, ast.Call)})
    for node in inside:
        if isinstance(node, ast.Lambda | ast.FunctionDef | ast.GeneratorExp):
            yield from _mentions(node)
