"""Arithmetic with matrices. A value of two axes is a matrix, and one of three has one per node.

An exported script gets a copy of the functions that it uses, so they may use only NumPy,
`ModelError` and each other. Most of them also take arrays of SymPy objects.
"""

from typing import Any

import numpy as np

from ..errors import ModelError


def matrix_size(a: Any) -> str:
    """The size of a matrix, as text."""
    return "×".join(map(str, np.shape(a)[-2:]))


def as_matrix(a: Any, size: tuple[int, ...]) -> Any:
    """A matrix of a size. A number stands for that multiple of the unit matrix."""
    if np.ndim(a) > 1 and np.shape(a)[-2:] != size:
        raise ModelError(f"A {matrix_size(a)} matrix stands where {size[0]}×{size[1]} is needed.")
    if np.ndim(a) < 2 and size[0] != size[1] and np.any(np.asarray(a) != 0):
        raise ModelError(f"Only 0 can stand for a {size[0]}×{size[1]} matrix. Write out its rows.")
    return a if np.ndim(a) > 1 else matrix_product(a, np.eye(*size, dtype=int))


def block_matrix(rows: list[list[Any]]) -> Any:
    """The matrix of some blocks, or of numbers."""
    sizes = [[np.shape(a)[-2:] * (np.ndim(a) > 1) for a in row] for row in rows]
    sides = {side for row in sizes for size in row for side in size}
    usual = [(max(sides),) * 2 if len(sides) == 1 else (1, 1)]
    heights = [next(filter(None, [*row, *usual]))[0] for row in sizes]
    widths = [next(filter(None, [*column, *usual]))[1] for column in zip(*sizes, strict=True)]
    nodes = np.broadcast_shapes(*(np.shape(a)[: np.ndim(a) % 2] for row in rows for a in row))
    blocks = {
        (sum(heights[:i]), sum(widths[:j])): np.asarray(as_matrix(a, (heights[i], widths[j])))
        for i, row in enumerate(rows)
        for j, a in enumerate(row)
    }
    # With many nodes, this takes a fraction of the time of np.block.
    kind = np.result_type(*{block.dtype for block in blocks.values()})
    joined = np.empty((*nodes, sum(heights), sum(widths)), kind)
    for (top, left), block in blocks.items():
        joined[..., top : top + block.shape[-2], left : left + block.shape[-1]] = block
    return joined


def eye(size: int) -> Any:
    """The unit matrix."""
    return np.eye(size)


def transpose(a: Any) -> Any:
    """The transposed matrix."""
    return np.swapaxes(a, -1, -2) if np.ndim(a) > 1 else a


def kron(a: Any, b: Any) -> Any:
    """The Kronecker product. The index of the second factor runs faster."""
    if min(np.ndim(a), np.ndim(b)) < 2:
        raise ModelError("kron and ⊗ take matrices. For a unit matrix, write σ0 or eye(3).")
    product = a[..., :, None, :, None] * b[..., None, :, None, :]
    return product.reshape(*product.shape[:-4], a.shape[-2] * b.shape[-2], -1)


def matrix_sum(a: Any, b: Any) -> Any:
    """The sum of two matrices, or of a matrix and a multiple of the unit matrix."""
    size = np.shape(a if np.ndim(a) > 1 else b)[-2:]
    return as_matrix(a, size) + as_matrix(b, size)


def matrix_difference(a: Any, b: Any) -> Any:
    """The first minus the second."""
    return matrix_sum(a, -np.asarray(b))


def matrix_product(a: Any, b: Any) -> Any:
    """The product of two matrices, or of a matrix and a number."""
    if np.ndim(a) < 2:
        return np.asarray(a)[..., None, None] * b
    if np.ndim(b) < 2:
        return matrix_product(b, a)
    if a.shape[-1] != b.shape[-2]:
        raise ModelError(
            f"A {matrix_size(a)} matrix cannot multiply a {matrix_size(b)} one. Check their sizes, "
            "and put brackets round the factors of ⊗."
        )
    return a @ b


def matrix_quotient(a: Any, b: Any) -> Any:
    """The first times the inverse of the second."""
    return matrix_product(a, matrix_power(b, -1) if np.ndim(b) > 1 else 1 / np.asarray(b))


def matrix_power(a: Any, p: Any) -> Any:
    """A whole power of a matrix, or a number to the power of a matrix."""
    if np.ndim(a) < 2:
        return expm(matrix_product(np.emath.log(np.asarray(a) + 0), p))
    if np.ndim(p) or p not in range(-1000, 1001):
        raise ModelError(
            "The power of a matrix is one whole number, from -1000 to 1000. "
            "For the transpose of R, write Rᵀ or transpose(R)."
        )
    try:
        return np.linalg.matrix_power(as_matrix(a, a.shape[-1:] * 2) + 0.0, int(np.real(p)))
    except np.linalg.LinAlgError:
        raise ModelError(f"A {matrix_size(a)} matrix has no inverse at these values.") from None


def expm(a: Any) -> Any:
    """The matrix exponential."""
    from scipy.linalg import expm as exponential

    if not abs(a).max() < 1e9:
        raise ModelError("The exponent of a matrix is too large, or has no value here.")
    return exponential(as_matrix(a, a.shape[-1:] * 2))


def matrix_where(condition: Any, a: Any, b: Any) -> Any:
    """The first matrix where the condition holds, and the second elsewhere."""
    if np.ndim(condition) > 1:
        raise ModelError("A matrix is no condition. Compare numbers.")
    size = np.shape(a if np.ndim(a) > 1 else b)[-2:]
    holds = np.nan_to_num(np.asarray(condition)[..., None, None]) != 0
    return np.where(holds, as_matrix(a, size), as_matrix(b, size))
