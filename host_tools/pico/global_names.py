"""Names the firmware's globals so that they spread over MicroPython's hash table.

That table grows only when it is full, and tries one slot after another. With ordinary names,
finding one of several hundred globals would take up to 90 us. Each name gets a slot of its own
under the 16-bit hash of the Unix build. A Pico keeps only 8 bits of it, so some collide there,
and a new global can change the speed. Results never change, and `make test-pico` limits the load.
"""

import ast
import builtins
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, product
from string import ascii_letters, ascii_uppercase, digits

from host_tools.pico.link import UNNAMED
from host_tools.pico.syntax import bound_names

_TABLE_SIZES = (59, 73, 97, 127, 167, 223, 293, 389, 521, 691, 919)  # from its py/map.c


def name_globals(trees: Collection[ast.Module], also: Iterable[str]) -> list[str]:
    """Rename the linker's globals. Returns all names in the table, built-in ones included."""
    names = {*also, *(name for tree in trees for name in _globals(tree))}
    unnamed = sorted(name for name in names if name.startswith(UNNAMED))
    fixed = sorted(names - set(unnamed))
    nodes = [node for tree in trees for node in ast.walk(tree)]
    taken = {node.id for node in nodes if isinstance(node, ast.Name)}
    taken |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    short = dict(zip(unnamed, _free_names(fixed, len(names), taken), strict=False))
    for node in nodes:
        if isinstance(node, ast.Name):
            node.id = short.get(node.id, node.id)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            node.name = short.get(node.name, node.name)
    return [*fixed, *short.values()]


def _hash(name: str) -> int:
    value = 5381
    for byte in name.encode():
        value = (value * 33 ^ byte) & 0xFFFF
    return value or 1


def _free_names(fixed: list[str], count: int, taken: set[str]) -> Iterator[str]:
    size = next(size for size in _TABLE_SIZES if size >= count)
    free = set(range(size))
    for name in fixed:
        slots = ((_hash(name) + step) % size for step in range(size))
        free.remove(next(slot for slot in slots if slot in free))
    rest = digits + ascii_letters
    for letters in chain(product(ascii_uppercase, rest), product(ascii_uppercase, rest, digits)):
        name = "".join(letters)
        if name not in taken and (slot := _hash(name) % size) in free:
            free.remove(slot)
            yield name


def _globals(tree: ast.Module) -> set[str]:
    """A built-in name is in the table too, since a search for a missing one is the longest."""
    names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} & set(dir(builtins))
    for node in tree.body:
        names.update(bound_names(node))
        if isinstance(node, ast.Import | ast.ImportFrom):
            names.update(alias.asname or alias.name for alias in node.names)
    return names
