"""Names the firmware's globals so that a Pico finds each one at once in its hash table.

MicroPython starts at the slot of a name's hash and tries one slot after another. On a Pico that
hash has 8 bits, so all the searches start in the first 256 slots. With ordinary names, finding one
of several hundred globals would take up to 90 us. Here each name in use gets a slot of its own.
Those that are left over, and needed only at start-up, queue behind the last of these slots.
"""

import ast
import builtins
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, product
from string import ascii_letters, ascii_uppercase, digits

from host_tools.pico.link import UNNAMED
from host_tools.pico.syntax import bound_names

_LAST_SLOT = 255


def name_globals(trees: Collection[ast.Module], also: Iterable[str]) -> list[str]:
    """Rename the linker's globals. Returns all names in the table, in the order to enter them."""
    names = {*also, *(name for tree in trees for name in _globals(tree))}
    nodes = [node for tree in trees for node in ast.walk(tree)]
    uses = _uses_after_start_up(nodes)
    unnamed = sorted((n for n in names if n.startswith(UNNAMED)), key=lambda n: (-uses[n], n))
    fixed = sorted(names - set(unnamed))
    taken = {node.id for node in nodes if isinstance(node, ast.Name)}
    taken |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    short = dict(zip(unnamed, _free_names(fixed, taken), strict=False))
    for node in nodes:
        if isinstance(node, ast.Name):
            node.id = short.get(node.id, node.id)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            node.name = short.get(node.name, node.name)
    return [*fixed, *short.values()]


def _slot(name: str) -> int:
    """Where a Pico begins its search for a name."""
    value = 5381
    for byte in name.encode():
        value = (value * 33 ^ byte) & 0xFF
    return value or 1


def _uses_after_start_up(nodes: list[ast.AST]) -> Counter[str]:
    functions = (n for n in nodes if isinstance(n, ast.FunctionDef) and n.name != "__init__")
    inside = (node for function in functions for part in function.body for node in ast.walk(part))
    return Counter(node.id for node in inside if isinstance(node, ast.Name))


def _free_names(fixed: list[str], taken: set[str]) -> Iterator[str]:
    """A name for each slot that is free, and then as many for the last slot as there are."""
    free = set(range(1, _LAST_SLOT))
    for name in fixed:
        free.discard(min((slot for slot in free if slot >= _slot(name)), default=0))
    for name in _short_names(taken):
        if _slot(name) in free:
            free.remove(_slot(name))
            yield name
        if not free:
            break
    yield from (name for name in _short_names(taken) if _slot(name) == _LAST_SLOT)


def _short_names(taken: set[str]) -> Iterator[str]:
    rest = digits + ascii_letters
    spellings = chain(product(ascii_uppercase, rest), product(ascii_uppercase, rest, rest))
    return (name for name in map("".join, spellings) if name not in taken)


def _globals(tree: ast.Module) -> set[str]:
    """A built-in name is in the table too, since a search for a missing one is the longest."""
    names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} & set(dir(builtins))
    for node in tree.body:
        names.update(bound_names(node))
        if isinstance(node, ast.Import | ast.ImportFrom):
            names.update(alias.asname or alias.name for alias in node.names)
    return names
