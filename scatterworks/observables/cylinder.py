"""The ends of disordered cylinders, which grow slice by slice and many at once.

They carry the reflection matrix ``r`` of what has been built, seen from its far end, and some rows
of its transmission back to the near end. A slice multiplies those by a matrix, so the n-th row,
kept orthogonal to the earlier ones, decays with the n-th smallest Lyapunov exponent. As ``r`` is a
contraction, nothing can overflow.
"""

from typing import NamedTuple

import numpy as np
from numpy.linalg import norm, solve

from .slices import Faces

# Keeps a closed loop from making a slice singular, and adds about as much to the exponent.
_DAMPING = 1e-13
# A row that is this much smaller than the first is only its rounding.
_RESOLUTION = 1e-14


class Cylinders(NamedTuple):
    """The ends of independent cylinders: ``r[chain, forward, backward]``, and the rows."""

    r: np.ndarray
    row: np.ndarray

    def normalized(self) -> tuple["Cylinders", np.ndarray]:
        """Make the rows orthonormal; also return the last one's decay, infinite if it vanishes."""
        if self.row.shape[1] == 1:
            sizes = norm(self.row, axis=2)
            row = self.row / np.where(sizes == 0, 1, sizes)[..., None]
        else:
            columns, triangle = np.linalg.qr(self.row.mT)
            row, sizes = columns.mT, abs(triangle.diagonal(0, 1, 2))
            sizes[sizes < _RESOLUTION * sizes[:, :1]] = 0
        lost = sizes[:, -1] == 0
        decay = np.where(lost, np.inf, -np.log(np.where(lost, 1, sizes[:, -1])))
        return Cylinders(self.r, row), decay


def scatter(cylinders: Cylinders, S: np.ndarray, faces: Faces, factors: np.ndarray) -> Cylinders:
    """Add one slice by solving its scattering equations, which needs no block to be invertible.

    `S` is dense, one for all chains or one each; `factors` multiply its rows.
    """
    bulk, forward, backward = faces
    order, n = np.concatenate([bulk, backward, forward]), len(bulk) + len(backward)
    rows = S[..., order, :]
    scale = factors[:, order, None]
    # What leaves backwards comes in again on the forward links, reflected by r.
    loop = np.concatenate(
        [scale * rows[..., bulk], scale * (rows[..., forward] @ cylinders.r)], axis=2
    )
    source = scale * rows[..., backward]
    inside = solve((1 + _DAMPING) * np.eye(n) - loop[:, :n], source[:, :n])
    return Cylinders(source[:, n:] + loop[:, n:] @ inside, cylinders.row @ inside[:, len(bulk) :])
