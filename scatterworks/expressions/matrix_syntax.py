"""How matrices are written, and the calls of `algebra` that they stand for.

Their words have a meaning only before a bracket, so that each may still name a parameter.
"""

import ast
from functools import reduce
from math import prod
from typing import Any

import numpy as np

from .sample_syntax import call, name_of
from .tokens import Unreadable

MATRIX_WORDS = ("kron", "eye", "expm", "inv", "transpose", "adjoint")
POSTFIX = {"†": "adjoint", "ᵀ": "transpose"}
MATRIX_CALLS = ("block_matrix", "eye", "kron", "transpose")
"""The calls in a tree that are there for matrices alone."""
OF_MATRICES: dict[Any, str] = {
    ast.Add: "matrix_sum",
    ast.Sub: "matrix_difference",
    ast.Mult: "matrix_product",
    ast.Div: "matrix_quotient",
    ast.Pow: "matrix_power",
    "exp": "expm",
    "where": "matrix_where",
    **{name: name for name in MATRIX_CALLS},
}
"""What an operator or a function becomes beside a matrix."""
ENTRYWISE = ("conj", "re", "im")


def is_matrix_literal(node: ast.AST) -> bool:
    """Whether a node is a list of rows."""
    rows = node.elts if isinstance(node, ast.List) else []
    return bool(rows) and all(isinstance(row, ast.List) for row in rows)


class MatrixCalls(ast.NodeTransformer):
    """Check what is written with matrices, and put in calls."""

    def visit(self, node: Any) -> Any:
        """Return what a node stands for."""
        is_literal = is_matrix_literal(node)
        node = self.generic_visit(node)
        if is_literal:
            if len({len(row.elts) for row in node.elts}) > 1 or not node.elts[0].elts:
                raise Unreadable("the rows of a matrix need equally many entries, at least one.")
            return call("block_matrix", node)
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.MatMult):
            return call("kron", node.left, node.right)
        if isinstance(node, ast.Attribute):
            return _called(node.attr, [node.value])
        return _called(name_of(node), node.args) if name_of(node) in MATRIX_WORDS else node


def _called(name: str, given: list[Any]) -> ast.expr:
    match name, given:
        case "kron", [_, _, *rest] if len(rest) < 9:
            return reduce(lambda a, b: call("kron", a, b), given)
        case "eye", [ast.Constant(size)] if type(size) is int and size > 0:
            return call(name, size)
        case "kron", _:
            raise Unreadable("kron takes from 2 to 10 matrices.")
        case "eye", _:
            raise Unreadable("eye takes its size in digits, as in eye(3).")
        case "inv", [matrix]:
            return ast.BinOp(ast.Constant(1), ast.Div(), matrix)
        case "adjoint", [matrix]:
            return call("conj", call("transpose", matrix))
        case _, [matrix]:
            return call(name.replace("expm", "exp"), matrix)
    raise Unreadable(f"{name} takes 1 argument, not {len(given)}.")


def cost_of(name: str, given: list[Any]) -> int:
    """Bound the entries that a call of `algebra` makes. Those of a large matrix count for more."""
    grid = given[0] if name == "block_matrix" else [given]
    shapes = [np.shape(a) for row in grid for a in row]
    sides = [shape[-2:] for shape in shapes if len(shape) > 1] or [(1, 1)]
    rows, columns = ((prod if name == "kron" else max)(each) for each in zip(*sides, strict=True))
    if name == "block_matrix":
        rows, columns = rows * len(grid), columns * len(grid[0])
    elif name == "eye":
        rows = columns = given[0]
    nodes = max(shape[0] if len(shape) % 2 else 1 for shape in shapes)
    return nodes * rows * columns * (1 + max(rows, columns) // 16)
