"""Finds the module, class, function or comprehension that each name belongs to."""

import ast
from collections.abc import Iterator

_COMPREHENSIONS = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp
_SCOPES = ast.ClassDef | ast.FunctionDef | ast.Lambda | _COMPREHENSIONS
_NAME_FIELDS = {
    ast.Name: "id",
    ast.arg: "arg",
    ast.Attribute: "attr",
    ast.alias: "asname",
    ast.FunctionDef: "name",
    ast.ClassDef: "name",
    ast.ExceptHandler: "name",
}


def name_of(node: ast.AST) -> str:
    """The variable or attribute that a node reads or binds. Empty if there is none."""
    name = getattr(node, _NAME_FIELDS.get(type(node), ""), None)
    return name or (node.name if isinstance(node, ast.alias) else "")


def rename(node: ast.AST, name: str) -> None:
    setattr(node, _NAME_FIELDS[type(node)], name)


def is_read(node: ast.AST) -> bool:
    return isinstance(getattr(node, "ctx", None), ast.Load)


def owners(tree: ast.Module) -> dict[ast.AST, ast.AST]:
    """The scope of each node that reads or binds a variable. A built-in's is the module."""
    found: dict[ast.AST, ast.AST] = {}

    def enter(scope: ast.AST, enclosing: dict[str, ast.AST]) -> None:
        nodes = [node for part in _inside(scope) for node in same_scope(part)]
        variables = [n for n in nodes if name_of(n) and not isinstance(n, ast.Attribute)]
        bound = {name_of(node) for node in nodes if _binds(node)}
        bound -= {name for node in nodes if isinstance(node, ast.Nonlocal) for name in node.names}
        visible = enclosing | dict.fromkeys(bound, scope)
        found.update((node, visible.get(name_of(node), tree)) for node in variables)
        for node in nodes:
            if isinstance(node, _SCOPES):
                enter(node, enclosing if isinstance(scope, ast.ClassDef) else visible)

    enter(tree, {})
    return found


def definitions(statements: list[ast.stmt]) -> dict[str, list[ast.stmt]]:
    """The statements that bind each name."""
    found: dict[str, list[ast.stmt]] = {}
    for statement in statements:
        for node in filter(_binds, same_scope(statement)):
            found.setdefault(name_of(node), []).append(statement)
    return found


def members(definition: ast.ClassDef | ast.FunctionDef) -> list[ast.AST]:
    """The nodes that bind a name in the body of a class or a function."""
    return [node for part in definition.body for node in same_scope(part) if _binds(node)]


def same_scope(node: ast.AST) -> Iterator[ast.AST]:
    """A node and all within it, short of the insides of functions, classes and comprehensions."""
    yield node
    if not isinstance(node, ast.Name | ast.Constant):  # most nodes are, and they hold no others
        for child in evaluated_with(node):
            yield from same_scope(child)


def evaluated_with(node: ast.AST) -> list[ast.AST]:
    """The children that are evaluated where the node itself is."""
    if isinstance(node, ast.ClassDef):
        return [*node.decorator_list, *node.bases]
    if isinstance(node, ast.FunctionDef | ast.Lambda):
        defaults = filter(None, [*node.args.defaults, *node.args.kw_defaults])
        return [*getattr(node, "decorator_list", ()), *defaults]
    if isinstance(node, _COMPREHENSIONS):
        return [node.generators[0].iter]
    return list(ast.iter_child_nodes(node))


def _binds(node: ast.AST) -> bool:
    return bool(name_of(node)) and not is_read(node) and not isinstance(node, ast.Attribute)


def _inside(scope: ast.AST) -> list[ast.AST]:
    parts: list[ast.AST] = []
    for child in ast.iter_child_nodes(scope):
        is_group = isinstance(child, ast.arguments | ast.comprehension)
        parts += ast.iter_child_nodes(child) if is_group else [child]
    outside = [] if isinstance(scope, ast.Module) else evaluated_with(scope)
    return [part for part in parts if part not in outside]
