"""Leaves out of the firmware what only a reader needs, since a Pico keeps all its code in RAM."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass

from host_tools.pico.built_in_names import built_in_names
from host_tools.pico.constants import write_out_constants
from host_tools.pico.link import LOAD, Linker, after_its_needs
from host_tools.pico.loading import check_loading
from host_tools.pico.machine_code import take_marked, to_viper
from host_tools.pico.reflection import names_in_texts
from host_tools.pico.short_names import Renamed, shorten
from host_tools.pico.start_up_code import FORGET, forgetting_module
from host_tools.pico.syntax import Unlinkable, source_of, statement, strip

_ENTRY = "run"  # the first module's function that the loader hands to main.py
_SETTINGS = "edge.settings.table"
_HELP_ARGUMENT = 3  # of its _setting


@dataclass(frozen=True)
class Shrunk:
    """Modules that share one namespace. Each statement is still on its line."""

    sources: dict[str, str]
    needs: dict[str, list[str]]  # the modules that must run before each
    names: Renamed


def shrink(sources: Mapping[str, str], first: str, machine_code: bool = False) -> Shrunk:
    """Keep the modules that `first` can reach. `sources` go by their dotted names."""
    trees = {name: ast.parse(source) for name, source in sources.items()}
    for tree in trees.values():
        for function in take_marked(tree):
            if machine_code:
                to_viper(function)
        strip(tree)
    linker = Linker(trees)
    linker.link(first)
    trees = {name: trees[name] for name in linker.needs}
    at_start = after_its_needs(first, linker.needs)
    check_loading(trees, at_start)
    in_order = dict.fromkeys(m for name in trees for m in after_its_needs(name, linker.needs))
    write_out_constants([trees[name] for name in in_order])
    if _SETTINGS in trees:
        _drop_help(trees)
    entry = f"{_ENTRY}@{first}"
    in_texts = names_in_texts(trees)
    if FORGET in trees:
        roots = in_texts | built_in_names()
        trees[FORGET] = forgetting_module(trees, at_start, entry, roots)
    names = shorten(trees, in_texts, [entry, LOAD])
    if linker.symbols_of(first).get(_ENTRY) != entry:
        raise Unlinkable(first, trees[first], f"the first module must define {_ENTRY}")
    for tree in trees.values():
        _drop_class_names(tree)
    return Shrunk({name: source_of(tree) for name, tree in trees.items()}, linker.needs, names)


def _drop_help(trees: Mapping[str, ast.Module]) -> None:
    """Only a host shows the settings' help."""
    for module, tree in trees.items():
        for node in ast.walk(tree):
            match node:
                case ast.Call(ast.Name(name)) if name == f"_setting@{_SETTINGS}":
                    node.args[_HELP_ARGUMENT] = ast.Constant("")
                case ast.Attribute(_, "help"):
                    raise Unlinkable(module, node, "a Pico does not have the settings' help")


def _drop_class_names(tree: ast.Module) -> None:
    """The compiler gives each class these two entries, which a linked program cannot read.

    Removing them takes a line, for which a docstring has usually left room.
    """
    for node in tree.body:
        if isinstance(node, ast.ClassDef) and node.body and node.body[0].lineno > node.lineno + 2:
            node.body.insert(0, statement("del __module__, __qualname__", node))
