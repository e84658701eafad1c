"""Rewrites the functions marked `@machine_code` for MicroPython's viper compiler.

Viper keeps integers in machine words, but has to be told where each one comes out of an object.
Those casts would slow CPython down, so they are added here. The rules are in `edge.compat`.
"""

import ast
from typing import Any

_MARK = "machine_code"
_CASTS = {"int": "int", "bool": "bool", "Words": "ptr32", "Bytes": "ptr8"}
_VIPER = "micropython.viper"
VIPER_NAMES = (_VIPER, *_CASTS.values())  # the compiler knows these without an import
_NATIVE = (ast.Constant, ast.BinOp, ast.UnaryOp)
_ORDERINGS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq)


def take_marked(tree: ast.Module) -> list[ast.FunctionDef]:
    """Remove the marks, and return the functions that had one."""
    marked = []
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef) and _MARK in map(ast.unparse, node.decorator_list):
            node.decorator_list = [d for d in node.decorator_list if ast.unparse(d) != _MARK]
            marked.append(node)
    return marked


def to_viper(function: ast.FunctionDef) -> None:
    """Call this before the annotations are stripped. They become casts."""
    _Caster(_cast_for(function.returns)).generic_visit(function)
    function.decorator_list.append(ast.Name(_VIPER, ast.Load()))
    for argument in function.args.args:
        argument.annotation = _kept(argument.annotation)
    function.returns = _kept(function.returns)


def is_viper(function: ast.FunctionDef) -> bool:
    return _VIPER in map(ast.unparse, function.decorator_list)


def _cast_for(annotation: ast.expr | None) -> str | None:
    return _CASTS.get(ast.unparse(annotation).strip("'")) if annotation else None


def _kept(annotation: ast.expr | None) -> ast.expr | None:
    return ast.Name(cast, ast.Load()) if (cast := _cast_for(annotation)) else None


def _cast(cast: str | None, value: ast.expr) -> ast.expr:
    is_native = cast == "int" and isinstance(value, _NATIVE)
    return ast.Call(ast.Name(cast, ast.Load()), [value], []) if cast and not is_native else value


class _Caster(ast.NodeTransformer):
    def __init__(self, returns: str | None) -> None:
        self._returns = returns

    def _int(self, node: ast.expr) -> ast.expr:
        is_constant = isinstance(node, ast.Name) and node.id.isupper() and len(node.id) > 1
        return node if is_constant else _cast("int", self.visit(node))

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        node.left, node.right = self._int(node.left), self._int(node.right)
        return node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        visit = self.visit if isinstance(node.op, ast.Not) else self._int
        node.operand = visit(node.operand)
        return node

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        visit = self._int if isinstance(node.ops[0], _ORDERINGS) else self.visit
        node.left, node.comparators = visit(node.left), list(map(visit, node.comparators))
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if ast.unparse(node.func) == "range":
            node.args = list(map(self._int, node.args))
            return node
        return self.generic_visit(node)

    def visit(self, node: ast.AST) -> Any:
        if isinstance(getattr(node, "value", None), ast.BoolOp):
            # Viper compiles it without complaint, and takes an object's address for its truth.
            raise SyntaxError(f"`and` and `or` serve only as conditions: {ast.unparse(node)}")
        return super().visit(node)

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        old = ast.parse(ast.unparse(node.target), mode="eval").body
        value = self.visit(ast.BinOp(old, node.op, node.value))
        return ast.copy_location(ast.Assign([self.visit(node.target)], value), node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.stmt:
        if node.value:
            node.value = _cast(_cast_for(node.annotation), self.visit(node.value))
        return node

    def visit_Return(self, node: ast.Return) -> ast.stmt:
        if node.value:
            node.value = _cast(self._returns, self.visit(node.value))
        return node
