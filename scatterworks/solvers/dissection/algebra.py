"""Dense algebra that is fast from 1×1 up.

A matrix is a pointer and a row stride, in C order. Results go to *padded* matrices, whose rows
may be overwritten up to the next multiple of `LANES`; inputs are read that far too.
"""

from typing import Any

import numpy as np

from .native import LANES, at, helper, tile_of_four_rows, tile_of_one_row, zgemm, zgetrf

Pointer = Any

SMALLEST_PIVOT = 1e-15
"""A pivot below this is rounding noise, and is replaced by it: the bound state is damped."""

# Up to these sizes, the call and the packing of BLAS and LAPACK cost more than they save.
_OWN_PRODUCT = 64
_OWN_FACTORS = 12
_PLAIN = np.uint8(ord("N"))
# Typed constants: for a literal, Numba would compile the callee once more.
ASSIGN, SUBTRACT = np.bool_(False), np.bool_(True)


@helper
def padded(n: int) -> int:
    """Return the row stride of a padded matrix with `n` columns."""
    return (n + LANES - 1) & -LANES


@helper
def product(
    m: int, n: int, k: int, a: Pointer, lda: int, b: Pointer, ldb: int, c: Pointer, ldc: int,
    subtract: np.bool_,
) -> None:  # fmt: skip
    """Set ``c = a b``, or ``c -= a b``, for shapes m×k and k×n."""
    if k > _OWN_PRODUCT and m > 0 and n > 0:
        alpha, beta = (-1 + 0j, 1 + 0j) if subtract else (1 + 0j, 0j)
        zgemm((_PLAIN, _PLAIN, n, m, k, alpha, b, ldb, a, lda, beta, c, ldc))
        return
    i = 0
    while i < m:
        left, row, j = at(a, i * lda), at(c, i * ldc), 0
        if i + 4 <= m:
            while j < n:
                tile_of_four_rows(k, left, lda, at(b, j), ldb, at(row, j), ldc, subtract)
                j += LANES
            i += 4
        else:
            while j < n:
                tile_of_one_row(k, left, lda, at(b, j), ldb, at(row, j), ldc, subtract)
                j += LANES
            i += 1


@helper
def _inverse_pivot(pivot: complex) -> complex:
    square = pivot.real**2 + pivot.imag**2
    if square < SMALLEST_PIVOT**2:
        return complex(1 / SMALLEST_PIVOT)
    return complex(pivot.real / square, -pivot.imag / square)


@helper
def factorize(k: int, f: Pointer, ld: int, swaps: Pointer) -> None:
    """Replace `f` by ``L U`` with column pivoting; ``U`` has a unit diagonal, ``L``'s is inverted.

    This is LAPACK's factorization of the transpose. `swaps` needs room for ``k + 1`` entries.
    """
    if k > _OWN_FACTORS:
        zgetrf((k, k, f, ld, swaps, at(swaps, k)))
        for i in range(k):
            f[i * ld + i] = _inverse_pivot(f[i * ld + i])
        return
    for i in range(k):
        row, best, largest = at(f, i * ld), i, -1.0
        for j in range(i, k):
            size = abs(row[j].real) + abs(row[j].imag)
            if size > largest:
                best, largest = j, size
        swaps[i] = best + 1
        if best != i:
            for r in range(k):
                f[r * ld + i], f[r * ld + best] = f[r * ld + best], f[r * ld + i]
        row[i] = _inverse_pivot(row[i])
        for j in range(i + 1, k):
            row[j] *= row[i]
        for r in range(i + 1, k):
            weight = f[r * ld + i]
            for j in range(i + 1, k):
                f[r * ld + j] -= weight * row[j]


@helper
def substitute(k: int, n: int, f: Pointer, ld: int, swaps: Pointer, x: Pointer, ldx: int) -> None:
    """Solve for the padded k×n matrix `x` in place, given the result of `factorize`.

    After ``done`` rows, the last ``done & -done`` of them update as many of the next. This unrolls
    a recursive triangular solve, so that nearly all the work is in large products.
    """
    for done in range(1, k + 1):
        i = done - 1
        row = at(x, i * ldx)
        product(np.intp(1), n, np.intp(1), at(f, i * ld + i), ld, row, ldx, row, ldx, ASSIGN)
        size = done & -done
        if done < k:
            block, solved = at(f, done * ld + done - size), at(x, (done - size) * ldx)
            rows = min(size, k - done)
            product(rows, n, size, block, ld, solved, ldx, at(x, done * ldx), ldx, SUBTRACT)
    for done in range(1, k):
        i, size = k - done, done & -done
        top = max(i - size, 0)
        block, solved = at(f, top * ld + i), at(x, i * ldx)
        product(i - top, n, size, block, ld, solved, ldx, at(x, top * ldx), ldx, SUBTRACT)
    for i in range(k - 1, -1, -1):
        if swaps[i] - 1 != i:
            row, other = at(x, i * ldx), at(x, (swaps[i] - 1) * ldx)
            for j in range(n):
                row[j], other[j] = other[j], row[j]
