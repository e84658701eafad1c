"""Writes out the constants of a linked program, so that they need no name in a Pico's heap."""

import ast

from host_tools.pico.link import CONST, source_name
from host_tools.pico.scopes import definitions, is_read, name_of
from host_tools.pico.syntax import constant_value, is_interned


def write_out_constants(trees: list[ast.Module]) -> None:
    """Each tree comes after those that it imports."""
    writer = _Writer()
    for tree in trees:
        defined = definitions(tree.body)
        for node in list(tree.body):
            match node:
                case ast.Assign([ast.Name(name)]) if source_name(name).isupper():
                    value = _value_of(writer.visit(node).value)
                    if defined[name] == [node] and _can_be_copied(name, value, trees):
                        writer.values[name] = value
                        tree.body.remove(node)
    for tree in trees:
        writer.visit(tree)


def _value_of(node: ast.expr) -> object:
    match node:
        case ast.Call(ast.Name(name), [argument]) if name == CONST:
            return constant_value(argument)
    return constant_value(node)


def _can_be_copied(name: str, value: object, trees: list[ast.Module]) -> bool:
    """`is` must not tell the copies apart, so a large integer may only be used in arithmetic."""
    if not isinstance(value, int):
        return is_interned(value)
    if -(2**30) <= value < 2**30:
        return True
    others = (n for tree in trees for n in ast.walk(tree) if not isinstance(n, ast.BinOp))
    uses = (part for node in others for part in ast.iter_child_nodes(node) if is_read(part))
    return name not in map(name_of, uses)


class _Writer(ast.NodeTransformer):
    def __init__(self) -> None:
        self.values: dict[str, object] = {}

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id not in self.values:
            return node
        return ast.copy_location(ast.parse(repr(self.values[node.id]), mode="eval").body, node)
