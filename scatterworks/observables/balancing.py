"""The loops of a non-unitary operator, rescaled so that rounding moves its eigenvalues least.

Gain in one direction and loss in the other piles all states up at a wall (the skin effect), and
magnifies rounding exponentially with the length. Rescaling each link, ``D⁻¹ S D``, keeps the
eigenvalues and undoes that. The best ``D`` minimizes the Frobenius norm; it makes the operator
unitary if any does. LAPACK's balancing looks at one link at a time, and stops far short of it.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from ..errors import warn
from ..scattering.matrices import UNITARITY_TOLERANCE

_ROUNDED_ZERO = 5e-16  # Above cos(π/2) and sin(2π).
_MOST_STEPS = 100
_CONVERGED = 1e-20
_MOST_DENSE = 128
_LARGEST_LOG = 700.0


class Loops(NamedTuple):
    """An operator is block triangular in its strongly connected sets of links.

    Those that carry a loop hold all non-zero eigenvalues. Left in, a chain of n other links would
    turn its n zero eigenvalues into noise of size eps^(1/n).
    """

    sets: list[np.ndarray]
    logs: np.ndarray
    """The logarithm of ``D`` on each link."""
    balanced: sparse.csr_array
    """``D⁻¹ S D`` within each set, and zero between them."""


def balanced_loops(S: sparse.csr_array) -> Loops:
    """Find the loops of an operator, and balance each."""
    entries = sparse.coo_array(S)
    sizes = np.abs(entries.data)
    label, on_loop = _strong_sets(entries, sizes > 0)
    largest = sizes.max(initial=0)
    rounded = on_loop & (sizes < _ROUNDED_ZERO * largest)
    if largest <= 1 + UNITARITY_TOLERANCE and rounded.any():
        before = len(np.unique(entries.row[on_loop]))
        label, on_loop = _strong_sets(entries, on_loop & ~rounded)
        if len(np.unique(entries.row[on_loop])) < before:
            warn(
                f"Amplitudes below {_ROUNDED_ZERO:g}, such as cos(π/2), count as zero, so the "
                "loops that only they close have no quasienergy. Raise them to see those levels."
            )
    rows, columns = entries.row[on_loop], entries.col[on_loop]
    logs = _Balance(rows, columns, np.log(sizes[on_loop]), label).solve()
    inside = sparse.csr_array((entries.data[on_loop], (rows, columns)), shape=S.shape)
    links = np.unique(rows)
    links = links[np.argsort(label[links], kind="stable")]
    sets = np.split(links, np.flatnonzero(np.diff(label[links])) + 1) if len(links) else []
    return Loops(sets, logs, rescaled(inside, logs))


def rescaled(S: sparse.csr_array, logs: np.ndarray) -> sparse.csr_array:
    """Return ``D⁻¹ S D`` for ``D = exp(logs)``, which itself may be too large for a float."""
    steps = logs[S.indices] - logs.repeat(np.diff(S.indptr))
    data = S.data * np.exp(steps.clip(-_LARGEST_LOG, _LARGEST_LOG))
    return sparse.csr_array((data, S.indices, S.indptr), shape=S.shape)


def _strong_sets(entries: sparse.coo_array, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the strongly connected set of each link, and the used entries that lie on a loop."""
    ends = entries.row[used], entries.col[used]
    graph = sparse.csr_array((np.ones(len(ends[0])), ends), shape=entries.shape)
    _, label = connected_components(graph, connection="strong")
    return label, used & (label[entries.row] == label[entries.col])


class _Balance:
    """Minimizes the convex ``Σ exp(2 (size + x[column] - x[row]))`` by Newton's method."""

    def __init__(
        self, rows: np.ndarray, columns: np.ndarray, sizes: np.ndarray, label: np.ndarray
    ) -> None:
        moves = rows != columns
        self.rows, self.columns, self.sizes = rows[moves], columns[moves], sizes[moves]
        self.label, self.n = label, len(label)
        self.part = np.unique(label[self.rows], return_inverse=True)[1]

    def solve(self) -> np.ndarray:
        x = np.zeros(self.n)
        if not len(self.rows):
            return x
        # The least-squares fit of the logarithms is a start that no rescaling of S can spoil.
        x = min(x, self._fit(np.ones(len(self.rows)), self.sizes), key=self._cost)
        for _ in range(_MOST_STEPS):
            weights = self._weights(x)[0]
            step = self._fit(weights, 0.5)
            change = step[self.columns] - step[self.rows]
            if weights @ change**2 < _CONVERGED:
                break
            x = x + step * self._stride(x, step, np.abs(change).max())
        return x - (np.bincount(self.label, x) / np.bincount(self.label))[self.label]

    def _weights(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the squared entries over the largest of their set, and the logarithm of that."""
        logs = 2 * (self.sizes + x[self.columns] - x[self.rows])
        tops = np.full(self.part.max() + 1, -np.inf)
        np.maximum.at(tops, self.part, logs)
        return np.exp(logs - tops[self.part]), tops

    def _cost(self, x: np.ndarray) -> float:
        weights, tops = self._weights(x)
        return float(np.sum(tops + np.log(np.bincount(self.part, weights))))

    def _stride(self, x: np.ndarray, step: np.ndarray, largest: float) -> float:
        """Return the share of a Newton step to take. One that changes entries little is safe."""
        share, cost = 1.0, self._cost(x)
        while share * largest > 0.5 and self._cost(x + share * step) > cost:
            share /= 2
        return share

    def _fit(self, weights: np.ndarray, sizes: np.ndarray | float) -> np.ndarray:
        """Minimize ``Σ weight (size + x[column] - x[row])²``."""
        rows, columns, n = self.rows, self.columns, self.n
        force = np.bincount(rows, weights * sizes, n) - np.bincount(columns, weights * sizes, n)
        # A little more on the diagonal fixes the constant that each set leaves free.
        degree = (np.bincount(rows, weights, n) + np.bincount(columns, weights, n)) * (1 + 1e-13)
        places = np.r_[rows, columns, :n], np.r_[columns, rows, :n]
        laplacian = sparse.coo_array((np.r_[-weights, -weights, degree + 1e-30], places))
        if n <= _MOST_DENSE:
            return np.linalg.solve(laplacian.toarray(), force)
        return spsolve(laplacian.tocsc(), force, permc_spec="COLAMD")
