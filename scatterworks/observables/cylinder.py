"""Two ways to grow disordered cylinders, slice by slice and many at once.

Both carry the reflection matrix ``r`` of what has been built, seen from its far end, and some rows
of its transmission back to the near end. A slice multiplies those by a matrix, so the n-th row,
kept orthogonal to the earlier ones, decays with the n-th smallest Lyapunov exponent. As ``r`` is a
contraction, nothing can overflow.
"""

from typing import NamedTuple

import numpy as np
from numpy.linalg import norm, solve
from scipy import sparse

from ..network import Network
from .one_step import unitarity_defect
from .slices import Faces

# Keeps a closed loop from making a slice singular, and adds about as much to the exponent.
_DAMPING = 1e-13
# Transfer matrices may grow by e^18 between normalizations, which leaves eight digits.
_MOST_GROWTH = 18.0
_LONGEST_STRIDE = 16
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


class _Layer(NamedTuple):
    """Nodes whose transfer matrices act at the same time, on consecutive rows of the state."""

    reads: np.ndarray
    matrices: np.ndarray
    divide: np.ndarray
    multiply: np.ndarray
    """With `divide`: the link whose phase each row and each column takes; -1 for none."""
    first_row: int


class Transfer(NamedTuple):
    """The transfer matrix of a slice, as a product of those of its nodes."""

    layers: list[_Layer]
    result: np.ndarray
    n_rows: int
    stride: int
    """How many slices may pass between two normalizations."""

    def advance(self, cylinders: Cylinders, factors: np.ndarray) -> Cylinders:
        """Add slices, with `factors` ``(n_slices, n_chains, n_links)`` on the rows of ``S``."""
        n_chains, n, _ = cylinders.r.shape
        padded = np.concatenate([factors, np.ones((*factors.shape[:2], 1))], axis=2)
        dressed = [
            padded[..., layer.multiply, None]
            * layer.matrices
            * padded[..., layer.divide[:, None]].conj()
            for layer in self.layers
        ]
        state = np.empty((n_chains, self.n_rows, n), dtype=complex)
        state[:, :n], state[:, n : 2 * n] = cylinders.r, np.eye(n)
        for step in range(len(factors)):
            for layer, matrices in zip(self.layers, dressed, strict=True):
                rows = state[:, layer.first_row : layer.first_row + layer.reads.size]
                known = state.take(layer.reads, axis=1)
                np.matmul(matrices[step], known, out=rows.reshape(known.shape))
            state[:, : 2 * n] = state.take(self.result, axis=1)
        # Making the backward amplitudes the identity again does the job of a QR step, for less.
        others = np.concatenate([state[:, :n], cylinders.row], axis=1)
        scaled = solve(state[:, n : 2 * n].mT, others.mT).mT
        return Cylinders(scaled[:, :n], scaled[:, n:])


def plan_transfer(network: Network, S: sparse.csr_array, faces: Faces) -> Transfer | None:
    """Cross a slice node by node; return None unless each has a well-conditioned transfer matrix.

    A node can be crossed once half of its amplitudes are known. The amplitude that link ``l``
    brings to its sink is variable ``l``. What leaves its source is the same variable, or
    ``l + n_links`` if the link crosses a face.
    """
    if unitarity_defect(S) > 1e-12:  # Only picks the method: `scatter` takes any slice.
        return None
    n_links, dense = network.n_links, S.toarray()
    source, sink = network.links[:, :2].T
    leaving = np.arange(n_links) + n_links * ~np.isin(np.arange(n_links), faces.bulk)
    row_of = np.full(2 * n_links, -1)
    n_rows = 2 * len(faces.forward)
    row_of[np.append(faces.forward, leaving[faces.backward])] = np.arange(n_rows)
    waiting = [(np.flatnonzero(sink == v), np.flatnonzero(source == v)) for v in np.unique(sink)]
    layers, growth = [], 0.0
    while waiting:
        is_ready = [(row_of[np.append(i, leaving[o])] >= 0).sum() == len(i) for i, o in waiting]
        sizes = [len(i) * ready for (i, _), ready in zip(waiting, is_ready, strict=True)]
        if not any(sizes):
            return None
        now = [node for node, size in zip(waiting, sizes, strict=True) if size == max(sizes)]
        waiting = [node for node, size in zip(waiting, sizes, strict=True) if size != max(sizes)]
        nodes = [_cross(dense, i, o, leaving[o], row_of) for i, o in now]
        if any(node is None for node in nodes):
            return None
        reads, matrices, divide, multiply, found = map(np.array, zip(*nodes, strict=True))
        if len(np.unique(found)) < found.size:
            return None
        layers.append(_Layer(reads, matrices, divide, multiply, n_rows))
        row_of[found.ravel()] = n_rows + np.arange(found.size)
        n_rows, growth = n_rows + found.size, growth + np.log(norm(matrices, 2, axis=(1, 2)).max())
    stride = int(_MOST_GROWTH / max(growth, _MOST_GROWTH / _LONGEST_STRIDE))
    result = row_of[np.append(leaving[faces.forward], faces.backward)]
    return Transfer(layers, result, n_rows, stride) if stride else None


def _cross(
    S: np.ndarray,
    incoming: np.ndarray,
    outgoing: np.ndarray,
    leaving: np.ndarray,
    row_of: np.ndarray,
) -> tuple[np.ndarray, ...] | None:
    """Solve ``out - S in = 0`` at one node for its unknown amplitudes, if that is possible."""
    variables = np.append(incoming, leaving)
    links = np.append(np.full(len(incoming), -1), outgoing)
    equations = np.hstack([-S[np.ix_(outgoing, incoming)], np.eye(len(outgoing))])
    known = row_of[variables] >= 0
    if np.linalg.svdvals(equations[:, ~known])[-1] < np.exp(-_MOST_GROWTH):
        return None
    matrix = -solve(equations[:, ~known], equations[:, known])
    return row_of[variables[known]], matrix, links[known], links[~known], variables[~known]
