"""Leaves out of the firmware what only a reader needs, since a Pico keeps all its code in RAM.

Private names become short ones that the modules share, as MicroPython stores each distinct name
for ever. Typing imports and the settings' help go too. Every statement stays on its line, so a
traceback still points into the source.
"""

import ast
import re
from collections.abc import Iterator, Mapping
from io import StringIO
from itertools import count
from tokenize import NAME, generate_tokens

_PRIVATE = re.compile(r"\b_[A-Za-z]\w*")
_HELP_ARGUMENT = 3  # of Setting


def shrink(sources: Mapping[str, str]) -> dict[str, str]:
    """Take and give the source of each module by its dotted name."""
    trees = {module: ast.parse(source) for module, source in sources.items()}
    short = _short_names(trees)
    return {
        module: _rename(_without_typing(_without_help(source, trees[module])), short)
        for module, source in sources.items()
    }


def _without_typing(source: str) -> str:
    """The compiler emits nothing for a branch that cannot be taken."""
    source = re.sub(r"^if TYPE_CHECKING:", "if False:", source, flags=re.MULTILINE)
    return re.sub(r"^TYPE_CHECKING = False$", "", source, flags=re.MULTILINE)


def _without_help(source: str, tree: ast.Module) -> str:
    texts = [
        ast.get_source_segment(source, node.args[_HELP_ARGUMENT])
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "Setting"
    ]
    for text in filter(None, texts):
        source = source.replace(text, '""' + "\n" * text.count("\n"), 1)
    return source


def _rename(source: str, short: Mapping[str, str]) -> str:
    lines = source.split("\n")
    for token in reversed(list(generate_tokens(StringIO(source).readline))):
        if token.type == NAME and token.string in short:
            (row, start), (_, stop) = token.start, token.end
            lines[row - 1] = lines[row - 1][:start] + short[token.string] + lines[row - 1][stop:]
    return "\n".join(lines)


def _short_names(trees: Mapping[str, ast.Module]) -> dict[str, str]:
    """One short name for each private one. Two that could meet in a namespace never share it."""
    defined = {module: set(_defined(tree)) for module, tree in trees.items()}
    fixed = {name for tree in trees.values() for name in _fixed(tree)}
    namespaces = [
        set().union(*(defined[relative] for relative in _ancestry(module, trees)))
        for module in trees
    ]
    short: dict[str, str] = {}
    for name in sorted(set().union(*namespaces) - fixed):
        taken = {short.get(other) for names in namespaces if name in names for other in names}
        short[name] = next(f"_{number}" for number in count() if f"_{number}" not in taken)
    return short


def _defined(tree: ast.Module) -> Iterator[str]:
    """The private names that a module binds, in itself or in its objects."""
    for node in ast.walk(tree):
        match node:
            case (
                ast.Name(id=name, ctx=ast.Store())
                | ast.Attribute(attr=name, ctx=ast.Store())
                | ast.FunctionDef(name=name)
                | ast.ClassDef(name=name)
                | ast.arg(arg=name)
            ) if _PRIVATE.fullmatch(name):
                yield name


def _fixed(tree: ast.Module) -> Iterator[str]:
    """The names that must stay: those in strings, imported, or reached in another's object."""
    for node in ast.walk(tree):
        match node:
            case ast.Attribute(value=ast.Name(id="self")):
                pass
            case (
                ast.Attribute(attr=text)
                | ast.Constant(value=str(text))
                | ast.keyword(arg=str(text))
            ):
                yield from _PRIVATE.findall(text)
            case ast.alias() | ast.JoinedStr():
                yield from _PRIVATE.findall(ast.unparse(node))


def _ancestry(module: str, trees: Mapping[str, ast.Module]) -> set[str]:
    """A module, and those that its classes may inherit from."""
    nodes = list(ast.walk(trees[module]))
    bases = [base for node in nodes if isinstance(node, ast.ClassDef) for base in node.bases]
    roots = {ast.unparse(base).partition(".")[0] for base in bases}
    parents = {
        parent
        for node in nodes
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        if (alias.asname or alias.name) in roots
        for parent in (node.module, f"{node.module}.{alias.name}")
        if parent in trees
    }
    return {module}.union(*(_ancestry(str(parent), trees) for parent in parents))
