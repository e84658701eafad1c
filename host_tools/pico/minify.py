"""Leaves out of the firmware what only a reader needs, since a Pico keeps all its code in RAM."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass

from host_tools.pico.global_names import name_globals
from host_tools.pico.link import ENTRY, LOAD, Linker, after_its_needs
from host_tools.pico.machine_code import take_marked, to_viper
from host_tools.pico.short_names import drop_unused, shorten_arguments, shorten_attributes
from host_tools.pico.start_up_code import FORGET, forgetting_module
from host_tools.pico.syntax import source_of, statement, strip

_HELP_ARGUMENT = 3  # of _setting


@dataclass(frozen=True)
class Shrunk:
    """Modules that share one namespace. Each statement is still on its line."""

    sources: dict[str, str]
    needs: dict[str, list[str]]  # the modules that must run before each
    names: list[str]  # all that the namespace holds, with the built-in names in use


def shrink(sources: Mapping[str, str], first: str, machine_code: bool = False) -> Shrunk:
    """Keep what `run` in module `first` can reach. `sources` go by their dotted names."""
    trees = {name: ast.parse(source) for name, source in sources.items()}
    for tree in trees.values():
        for function in take_marked(tree):
            if machine_code:
                to_viper(function)
        strip(_without_help(tree))
    linker = Linker(trees, first)
    linker.link()
    trees = {name: trees[name] for name in linker.needs}
    drop_unused(trees, [ENTRY])
    if FORGET in trees:
        trees[FORGET] = forgetting_module(trees, after_its_needs(first, linker.needs))
    shorten_attributes(trees)
    shorten_arguments(trees)
    names = name_globals(trees.values(), [LOAD])
    for tree in trees.values():
        _without_class_names(tree)
    shrunk = {name: source_of(tree) for name, tree in trees.items()}
    return Shrunk(shrunk, linker.needs, names)


def _without_help(tree: ast.Module) -> ast.Module:
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "_setting":
            node.args[_HELP_ARGUMENT] = ast.Constant("")
    return tree


def _without_class_names(tree: ast.Module) -> None:
    """The compiler gives each class these two entries, and nothing reads them.

    Removing them takes a line, for which a docstring has usually left room.
    """
    for node in tree.body:
        if isinstance(node, ast.ClassDef) and node.body and node.body[0].lineno > node.lineno + 2:
            node.body.insert(0, statement("del __module__, __qualname__", node))
