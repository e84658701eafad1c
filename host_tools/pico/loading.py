"""Refuses code that would go wrong while a linked module is being loaded.

A global that is not yet set would read as None, and the loader cannot load one module within
another. Code is taken to run all that it mentions, unless it only names or lists things.
"""

import ast
from collections.abc import Collection, Iterator, Mapping

from host_tools.pico.link import CONST, LOAD, source_name
from host_tools.pico.scopes import definitions, evaluated_with, name_of, same_scope
from host_tools.pico.syntax import Unlinkable

_Definitions = Mapping[str, list[ast.stmt]]
_PLAIN_DECORATORS = ("property", "staticmethod", "micropython.viper")
_MUTABLE = ast.ClassDef | ast.List | ast.Dict | ast.Set | ast.ListComp | ast.DictComp | ast.SetComp


def check_loading(trees: Mapping[str, ast.Module], at_start: Collection[str]) -> None:
    """The modules are linked, and still have their constants."""
    known = definitions([node for tree in trees.values() for node in tree.body])
    for module, tree in trees.items():
        own = definitions(tree.body)
        unset = set(own)
        for node in tree.body:
            for name, may_run in _names_read(node, known):
                # By the time that a module is loaded on demand, a list may hold any function.
                is_from_earlier = module not in at_start and name not in own
                if name == LOAD:
                    problem = "may import a module of edge"
                elif name in unset:
                    problem = f"may read {source_name(name)} before it is set"
                elif may_run and is_from_earlier and any(map(_can_change, known.get(name, ()))):
                    problem = f"uses {source_name(name)}, which the program may have changed"
                else:
                    continue
                raise Unlinkable(module, node, f"code that runs as its module loads {problem}")
            unset -= set(definitions([node]))


def _names_read(node: ast.AST, known: _Definitions) -> Iterator[tuple[str, bool]]:
    """Each name that a node may read, and whether it may also run what the name holds."""
    match node:
        case ast.Name(name):
            yield name, False
        case ast.Attribute(ast.Name(name)) if ast.Assign not in map(type, known.get(name, ())):
            yield name, False  # of a class or a module, so it is no property
        case ast.Assign(targets, value) if all(isinstance(t, ast.Name) for t in targets):
            yield from _names_read(value, known)
        case ast.Tuple() | ast.List() | ast.Dict() | ast.Lambda() | ast.FunctionDef() if (
            not _is_decorated(node)
        ):
            for part in evaluated_with(node):
                yield from _names_read(part, known)
        case ast.ClassDef(bases=bases, body=body) if not _is_decorated(node):
            for part in [*bases, *body]:
                yield from _names_read(part, {**known, **definitions(body)})
        case _:
            yield from ((name, True) for name in _within_reach(node, known))


def _within_reach(start: ast.AST, known: _Definitions) -> list[str]:
    """The names that a node reads, those that their definitions read, and so on."""
    found: dict[str, None] = {}
    waiting = [start]
    while waiting:
        for node in ast.walk(waiting.pop()):
            match node:
                case ast.Name(name, ast.Load()) | ast.AugAssign(ast.Name(name)):
                    if name not in found:
                        found[name] = None
                        waiting += known.get(name, [])
    return list(found)


def _is_decorated(node: ast.AST) -> bool:
    plain = (*_PLAIN_DECORATORS, f"{name_of(node)}.setter", f"{name_of(node)}.deleter")
    return any(ast.unparse(d) not in plain for d in getattr(node, "decorator_list", ()))


def _can_change(definition: ast.stmt) -> bool:
    nodes = list(same_scope(definition))
    is_computed = any(isinstance(n, ast.Call) and name_of(n.func) != CONST for n in nodes)
    return is_computed or _is_decorated(definition) or any(isinstance(n, _MUTABLE) for n in nodes)
