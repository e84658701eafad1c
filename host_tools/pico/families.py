"""Tells which attributes of a linked program can only ever be asked of certain classes' objects."""

import ast
from collections.abc import Iterator, Mapping

from host_tools.pico.scopes import is_read, members, name_of, same_scope


def families(trees: Mapping[str, ast.Module]) -> list[list[ast.ClassDef]]:
    """The classes at the top of the modules, in groups that inheritance joins."""
    groups: list[list[ast.ClassDef]] = []
    for node in (n for tree in trees.values() for n in tree.body if isinstance(n, ast.ClassDef)):
        related = [group for group in groups if any(_are_related(node, c) for c in group)]
        groups = [group for group in groups if group not in related]
        groups.append([node, *(other for group in related for other in group)])
    return groups


def is_closed(family: list[ast.ClassDef]) -> bool:
    """Whether it has no decorator and no base from elsewhere. An exception has such a base."""
    names = {node.name for node in family}
    bases = (base for node in family for base in node.bases)
    has_own_bases = all(isinstance(base, ast.Name) and base.id in names for base in bases)
    return has_own_bases and not any(node.decorator_list for node in family)


def private_attributes(
    nodes: list[ast.AST], groups: list[list[ast.ClassDef]], owner_of: Mapping[ast.AST, ast.AST]
) -> set[str]:
    """Those that are only reached through a `self` whose family is known."""
    # A class that is handed on may get unknown heirs, or its methods another class's object.
    plain_uses = {base for group in groups for node in group for base in node.bases}
    plain_uses |= {node.func for node in nodes if isinstance(node, ast.Call)}
    replaced = set(_replaced_members(nodes, groups))
    plain_uses |= {node.value for node in replaced}
    handed_on = {
        n.id for n in nodes if isinstance(n, ast.Name) and is_read(n) and n not in plain_uses
    }
    through_self: set[ast.AST] = set(replaced)
    for group in groups:
        if is_closed(group) and not any(node.name in handed_on for node in group):
            for node in group:
                through_self.update(members(node), _through_self(node, owner_of))
    attributes = [
        node
        for node in nodes
        if isinstance(node, ast.Attribute) or isinstance(owner_of.get(node), ast.ClassDef)
    ]
    public = {name_of(node) for node in attributes if node not in through_self}
    return set(map(name_of, attributes)) - public


def _are_related(one: ast.ClassDef, other: ast.ClassDef) -> bool:
    return one.name in map(name_of, other.bases) or other.name in map(name_of, one.bases)


def _replaced_members(
    nodes: list[ast.AST], groups: list[list[ast.ClassDef]]
) -> Iterator[ast.Attribute]:
    """The target of each `Class.member = ...`, which is how start-up code is freed."""
    own = {(c.name, name_of(member)) for group in groups for c in group for member in members(c)}
    for node in nodes:
        match node:
            case ast.Attribute(ast.Name(name), member, ast.Store()) if (name, member) in own:
                yield node


def _through_self(
    definition: ast.ClassDef, owner_of: Mapping[ast.AST, ast.AST]
) -> Iterator[ast.Attribute]:
    """A method that is decorated, or read in the class's body, may be called on anything."""
    read = {name_of(n) for part in definition.body for n in same_scope(part) if is_read(n)}
    for method in definition.body:
        if not isinstance(method, ast.FunctionDef) or method.decorator_list or method.name in read:
            continue
        first = [*method.args.posonlyargs, *method.args.args][:1]
        inside = list(ast.walk(method))
        selves = [n for n in inside if name_of(n) == "self" and owner_of.get(n) is method]
        is_rebound = any(isinstance(node, ast.Nonlocal) for node in inside)
        if first and [node for node in selves if not is_read(node)] == first and not is_rebound:
            yield from (n for n in inside if isinstance(n, ast.Attribute) and n.value in selves)
