"""Whether the ``i`` of a matrix is the imaginary unit, where the nodes also have a label ``i``.

Lattice sites are often labelled so, and nearly every matrix has an ``i``, so refusing all of them
would refuse mostly right results.
"""

import ast
from collections.abc import Iterable

import numpy as np

_LOSSLESS, _LOSS, _GAIN = range(3)
_MISPLACED = 2


def is_the_unit(trees: Iterable[ast.expr], as_unit: np.ndarray, as_name: np.ndarray | None) -> bool:
    """Whether it stands as in ``i*sin(θ)`` or ``exp(iφ)``, and makes more sense as the unit.

    The arrays are the matrices under both readings. The second may have no value.
    """
    return all(_degree(tree) < _MISPLACED for tree in trees) and _grade(as_unit) < _grade(as_name)


def _grade(matrix: np.ndarray | None) -> int:
    if matrix is None:
        return _GAIN
    singular = np.linalg.svd(matrix, compute_uv=False)
    return _GAIN if singular.max() > 1.001 else _LOSS if singular.min() < 0.999 else _LOSSLESS


def _degree(node: ast.AST) -> int:
    """Count the factors i in a term. One as in ``(-1)^i`` or ``cos(i)`` looks like an index."""
    degrees = [_degree(child) for child in ast.iter_child_nodes(node)]
    highest = max(degrees, default=0)
    match node:
        case ast.Call(ast.Name("i"), []) | ast.Constant(complex()):
            return 1
        case ast.BinOp(_, ast.Mult() | ast.Div()):
            return sum(degrees)
        case ast.BinOp(_, ast.Add() | ast.Sub()) | ast.UnaryOp(ast.UAdd() | ast.USub()):
            return highest
        case (
            ast.Call(ast.Name("exp" | "sqrt" | "conj" | "where"))
            | ast.BinOp(ast.Call(ast.Name("e"), []), ast.Pow())
            | ast.BinOp(ast.BinOp(_, ast.Add() | ast.Sub()), ast.Pow(), ast.Constant())
        ):
            return _MISPLACED * (highest >= _MISPLACED)
    return _MISPLACED * (highest > 0)
