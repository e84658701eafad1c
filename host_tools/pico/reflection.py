"""Finds the attributes that a program reaches through a text, as with `getattr`.

Those must keep their names. Where they cannot be listed, the build fails.
"""

import ast
import re
from collections.abc import Iterator, Mapping

from host_tools.pico.link import RARE_MODULES, is_linked, source_name
from host_tools.pico.scopes import definitions, is_read, name_of, owners
from host_tools.pico.syntax import Unlinkable, constant_value

# Each of these takes names as its second argument.
_TAKE_A_NAME = ("getattr", "setattr", "hasattr", "delattr", "namedtuple")
# Each of these shows a name as a text, or reaches a class or its methods without naming it.
_REFUSED_GLOBALS = (
    "classmethod", "compile", "dir", "eval", "exec", "globals", "help", "locals", "type", "vars",
    "__doc__", "__import__", "__name__", "__package__", "modules@sys",
)  # fmt: skip
_REFUSED_ATTRIBUTES = (
    "__bases__", "__class__", "__code__", "__delattr__", "__dict__", "__func__", "__get__",
    "__getattr__", "__globals__", "__module__", "__name__", "__new__", "__qualname__",
    "__set_name__", "__setattr__", "modules",
)  # fmt: skip


def names_in_texts(trees: Mapping[str, ast.Module]) -> set[str]:
    """The modules are linked."""
    defined = definitions([node for tree in trees.values() for node in tree.body])
    return {name for module in trees for name in _Finder(module, trees[module], defined).names()}


class _Finder:
    def __init__(
        self, module: str, tree: ast.Module, defined: Mapping[str, list[ast.stmt]]
    ) -> None:
        self._module = module
        self._tree = tree
        self._definitions = defined
        self._owners = owners(tree)
        self._parents = {c: node for node in ast.walk(tree) for c in ast.iter_child_nodes(node)}

    def names(self) -> Iterator[str]:
        for node, parent in self._parents.items():
            if isinstance(node, ast.keyword) and node.arg is None:
                raise self._refusal(parent, "passes arguments with **")
            name = source_name(node.name if isinstance(node, ast.alias) else name_of(node))
            if self._is_reflective(node) and not self._is_harmless(node, parent):
                raise self._refusal(parent, f"uses {name}")
            if name.startswith("__"):  # MicroPython may look it up by itself
                yield name
            if is_read(node) and name in _TAKE_A_NAME:
                match parent:
                    case ast.Call(f, [first, _, *_]) if (
                        f is node and type(first) is not ast.Starred
                    ):
                        yield from self._names_given(parent)
                    case _:
                        raise self._refusal(parent, f"hands {name} on, or hides its arguments")

    def _is_reflective(self, node: ast.AST) -> bool:
        name, owner = name_of(node), self._owners.get(node)
        if isinstance(node, ast.Attribute) or isinstance(owner, ast.ClassDef):
            return name in _REFUSED_ATTRIBUTES
        if isinstance(node, ast.alias) and owner is not self._tree:  # its uses are not followed
            return node.name in (*_TAKE_A_NAME, "modules")
        return owner is self._tree and name in _REFUSED_GLOBALS

    def _is_harmless(self, node: ast.AST, parent: ast.AST) -> bool:
        """A type may be compared, and an exception that was caught keeps its name."""
        match node:
            case ast.Name("type") if isinstance(parent, ast.Call) and parent.func is node:
                use = self._parents[parent]
                return isinstance(use, ast.Compare) or name_of(use) == "__name__"
            case ast.Attribute(ast.Call(ast.Name("type"), [ast.Name() as error]), "__name__"):
                bindings = self._bindings(error)
                return bool(bindings) and all(isinstance(b, ast.ExceptHandler) for b in bindings)
        return name_of(node) == "modules" and self._module == RARE_MODULES

    def _bindings(self, variable: ast.AST) -> list[ast.AST]:
        in_scope = (node for node, owner in self._owners.items() if owner is self._owners[variable])
        return [n for n in in_scope if name_of(n) == name_of(variable) and not is_read(n)]

    def _names_given(self, call: ast.Call) -> Iterator[str]:
        try:
            values = tuple(self._value(source) for source in self._sources(call.args[1]))
        except (LookupError, TypeError):
            raise self._refusal(call, "reaches attributes whose names cannot be listed") from None
        for name in _words(values):
            if name in (*_REFUSED_ATTRIBUTES, "__init__"):  # a constructor may have been freed
                raise self._refusal(call, f"uses {name}")
            yield name

    def _sources(self, node: ast.expr) -> Iterator[ast.expr]:
        """For a loop's variable, all that it loops over. For anything else, itself."""
        if self._owners.get(node, self._tree) is self._tree:
            yield node
            return
        for binding in self._bindings(node):
            loop = self._parents[binding]
            while isinstance(loop, ast.Tuple):
                loop = self._parents[loop]
            if not isinstance(loop, ast.For | ast.comprehension):
                raise LookupError
            yield loop.iter

    def _value(self, node: ast.AST, in_global: bool = False) -> object:
        """Texts and numbers, in tuples. A list in a global will not do, since it may change."""
        match node:
            case ast.Tuple(items) | ast.List(items) if isinstance(node, ast.Tuple) or not in_global:
                return tuple(self._value(item, in_global) for item in items)
            case ast.Call(ast.Attribute(text, "split"), []) if not in_global:
                return tuple(str.split(self._value(text)))  # type: ignore[arg-type]
            case ast.BinOp(left, ast.Add(), right):
                return self._value(left, in_global) + self._value(right, in_global)  # type: ignore[operator]
            case ast.Name(name) if is_linked(name):
                match self._definitions[name]:
                    case [ast.Assign([ast.Name()], value)]:
                        return self._value(value, in_global=True)
                    case [ast.FunctionDef() | ast.ClassDef()]:
                        return None
            case ast.Lambda() | ast.Constant(None):
                return None
            case ast.expr() if (constant := constant_value(node)) is not None:
                return constant
        raise LookupError

    def _refusal(self, node: ast.AST, problem: str) -> Unlinkable:
        code = re.sub(r"@[\w.]*", "", ast.unparse(node).partition("\n")[0])
        return Unlinkable(self._module, node, f"`{code}` {problem}")


def _words(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield from value.replace(",", " ").split()
        yield from value  # a loop over a text gives its letters
    elif isinstance(value, tuple):
        for item in value:
            yield from _words(item)
