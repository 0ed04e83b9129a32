"""Solve equations with resonances so narrow that double precision cannot resolve them.

One link for each nearly bound state is kept back, like a lead. The rest of the bulk is then well
conditioned, and is eliminated to about 30 digits by iterative refinement. What remains is a small
matrix ``W`` of linewidths and detunings, whose singular values tell resonances from bound states.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import SuperLU

from ..errors import InputError
from .equations import Equations
from .errors import lasing_error, unresolved_error
from .precise import slice_equations
from .superlu import factorize
from .threads import single_threaded_blas

# Singular values of M: refinement converges quickly above the first, a state below the second
# may be singular but for the rounding of the input, and the third is the noise in W.
_SLOW, _MARGINAL, _BOUND = 1e-10, 1e-13, 1e-26
# A state that loses what it couples out has a linewidth of half its coupling squared.
_DECOUPLED = 1e-11
# A resonance without gain changes an amplitude by 2 at most.
_LARGEST_RESONANCE = 10.0
_MOST_REFINEMENTS = 40
_MOST_STATES = 512
_MOST_ENTRIES = 1 << 26
_GROUP_ENTRIES = 1 << 21
_OVERFLOW = (
    "The amplitudes in the network overflow: its gain multiplies up to more than 1e308. "
    "Lower the gain, or shorten the network."
)


def reduce_resonant(equations: Equations) -> np.ndarray:
    """Return the lead matrix, or raise `SingularNetworkError` if there is none."""
    return _resolve(_Elimination(equations))[0]


def resonant_waves(
    equations: Equations, channels: np.ndarray, weights: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the amplitudes on the bulk and on the outgoing links, a column for each channel.

    Bound states stay empty in the overlap that has these `weights` on the bulk.
    """
    with np.errstate(all="ignore"), single_threaded_blas():
        elimination = _Elimination(equations)
        matrix, fed, bound = _resolve(elimination)
        waves = elimination.bulk_waves(fed[:, channels])
        if bound.size:
            states, root = elimination.bulk_waves(bound), np.sqrt(np.reshape(weights, (-1, 1)))
            waves -= states @ np.linalg.lstsq(root * states, root * waves)[0]
    return waves, matrix[:, channels]


def _resolve(elimination: "_Elimination") -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the lead matrix and, on the kept columns, each channel's wave and the bound states."""
    reduced, states, lift = _marginal_equations(elimination)
    k = states.shape[1]
    left, widths, right = np.linalg.svd(-reduced[:k, :k])
    feed, drain = left.conj().T @ reduced[:k, k:], reduced[k:, :k] @ right.conj().T
    bound = widths < _BOUND
    resonance = drain / np.where(bound, np.inf, widths) @ feed
    coupling = max(np.abs(feed[bound]).max(initial=0), np.abs(drain[:, bound]).max(initial=0))
    if coupling > _DECOUPLED or np.abs(resonance).max() > _LARGEST_RESONANCE:
        # Of several states, name those that the leads see.
        if np.abs(reduced[k:, :k]).max() > _DECOUPLED:
            states = states @ reduced[k:, :k].conj().T
        raise lasing_error(elimination.links_of(states))
    modes = lift[:, :k] @ right.conj().T
    fed = lift[:, k:] + modes / np.where(bound, np.inf, widths) @ feed
    return reduced[k:, k:] + resonance, fed, modes[:, bound]


def _marginal_equations(elimination: "_Elimination") -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return ``[[-W, B], [C, D]]`` for the slowest states alone, those states, and the amplitudes
    on the kept columns that each column of the equations stands for."""
    k, size = elimination.n_slow, len(elimination.kept_columns)
    left, widths, right = np.linalg.svd(elimination.reduce(np.eye(size, k))[:k])
    # Once more in this basis, so that the rounding of wide states does not swamp the narrow ones.
    basis = linalg.block_diag(right.conj().T, np.eye(size - k))
    reduced = elimination.reduce(basis)
    reduced[:k] = left.conj().T @ reduced[:k]
    wide = int(np.count_nonzero(widths >= _MARGINAL))
    response = np.linalg.solve(reduced[:wide, :wide], reduced[:wide, wide:])
    marginal = reduced[wide:, wide:] - reduced[wide:, :wide] @ response
    return marginal, basis[:, wide:k], basis[:, wide:] - basis[:, :wide] @ response


def _fast_links(bulk: sparse.csr_array, ids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return most rows and columns of ``M``, such that they have no tiny singular value."""
    rows = columns = np.arange(len(ids))
    damped = (1 + _MARGINAL) * sparse.eye_array(len(ids), format="csr") - bulk
    # Removing links can tune another state into resonance, so look again, less strictly.
    for threshold in (_SLOW, *[_SLOW / 100] * 4):
        left, right = _slow_states(damped[rows][:, columns], threshold, ids[columns])
        if not right.size:
            break
        rows, columns = np.delete(rows, _pivots(left)), np.delete(columns, _pivots(right))
        if not len(rows):
            break
    return rows, columns


def _slow_states(
    matrix: sparse.csr_array, threshold: float, ids: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the left and right singular vectors below the threshold, by inverse iteration."""
    n, size = len(ids), 8
    factors, random = _factorize(matrix), np.random.default_rng(0)
    while True:
        trial = random.standard_normal((n, min(size, n))).astype(matrix.dtype)
        basis = np.linalg.qr(_finite(factors.solve(trial, "H")))[0]
        right, gains, mixing = np.linalg.svd(_finite(factors.solve(basis)), full_matrices=False)
        k = int(np.count_nonzero(gains * threshold > 1))
        if k + 4 <= size or size >= n:
            return basis @ mixing[:k].conj().T, right[:, :k]
        size *= 4
        if size > _MOST_STATES or n * size > _MOST_ENTRIES:
            raise unresolved_error(ids[_support(right)])


def _pivots(states: np.ndarray) -> np.ndarray:
    """Return one link for each state, such that their amplitudes there tell them apart best."""
    return linalg.qr(states.T, mode="r", pivoting=True)[1][: states.shape[1]]


class _Elimination:
    """Eliminates the bulk but for the slow links. Those are kept, followed by the leads."""

    def __init__(self, equations: Equations) -> None:
        n, whole = equations.n_bulk, equations.to_sparse()
        self._rows, self._columns = _fast_links(whole[:n, :n], equations.bulk)
        rows, columns = np.delete(np.arange(n), self._rows), np.delete(np.arange(n), self._columns)
        self.n_slow = len(rows)
        self.kept_columns = np.append(columns, n + np.arange(equations.n_incoming))
        self._kept_rows = np.append(rows, n + np.arange(equations.n_outgoing))
        self._bulk, self._whole, self._equations = equations.bulk, whole, slice_equations(whole, n)
        matrix = (sparse.eye_array(n, format="csr") - whole[:n, :n])[self._rows][:, self._columns]
        self._factors = _factorize(matrix) if len(self._rows) else None

    def reduce(self, amplitudes: np.ndarray) -> np.ndarray:
        """Return the reduced matrix times these amplitudes on the kept columns."""
        if not amplitudes.size:
            return np.empty((len(self._kept_rows), 0))
        size = max(1, _GROUP_ENTRIES // len(self._bulk))
        groups = (amplitudes[:, i : i + size] for i in range(0, amplitudes.shape[1], size))
        return np.hstack([self._solve(group)[1][self._kept_rows] for group in groups])

    def bulk_waves(self, amplitudes: np.ndarray) -> np.ndarray:
        """Return the waves on the bulk that have these amplitudes on the kept columns."""
        return self._solve(amplitudes)[0][: len(self._bulk)]

    def links_of(self, states: np.ndarray) -> np.ndarray:
        """Return the links on which states circulate, without those that only carry them away."""
        links = _support(self.bulk_waves(states[:, np.abs(states).any(axis=0)]))
        graph = abs(self._whole[links][:, links])
        labels = connected_components(graph, connection="strong")[1]
        circulating = (np.bincount(labels)[labels] > 1) | (graph.diagonal() != 0)
        return self._bulk[links[circulating] if circulating.any() else links]

    def _solve(self, amplitudes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the waves with these amplitudes on the kept columns, and all rows' residuals."""
        waves = np.zeros((self._whole.shape[1], amplitudes.shape[1]), dtype=self._whole.dtype)
        waves[self.kept_columns] = amplitudes
        if self._factors is None:
            return waves, self._equations.times(waves)
        sources = self._equations.times(waves)[self._rows]
        waves[self._columns] = _finite(self._factors.solve(sources))
        # From here on the residuals are tiny, so they can be summed without losing anything.
        residuals, step = self._equations.times(waves), np.zeros_like(waves)
        for _ in range(_MOST_REFINEMENTS):
            step[self._columns] = _finite(self._factors.solve(residuals[self._rows]))
            waves += step
            residuals += self._equations.times(step)
            if (np.abs(step).max(axis=0) <= 1e-20 * np.abs(waves).max(axis=0)).all():
                return waves, residuals
        raise unresolved_error(self._bulk[_support(step[: len(self._bulk)])])


def _factorize(matrix: sparse.sparray) -> SuperLU:
    """Factorize a matrix that is regular by construction, unless a pivot underflows."""
    if (factors := factorize(matrix)) is None:
        raise InputError(_OVERFLOW)
    return factors


def _finite(amplitudes: np.ndarray) -> np.ndarray:
    if not np.isfinite(amplitudes).all():
        raise InputError(_OVERFLOW)
    return amplitudes


def _support(waves: np.ndarray) -> np.ndarray:
    amplitudes = np.abs(waves).max(axis=1)
    return np.flatnonzero(amplitudes > 1e-6 * amplitudes.max())
