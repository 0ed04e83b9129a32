"""Eigenvalues of the balanced loops of a non-unitary operator, and how far rounding moves them."""

import numpy as np
from scipy import sparse

from ..errors import warn
from .eigensolvers import nearest_pairs
from .one_step import is_unitary

# Rounding moves a double eigenvalue by sqrt(eps) = 1.5e-8, which both of these allow for.
_ZERO = 1e-7
_MOST_DRIFT = 1e-6
_SINGULAR = 1e-12
_JITTER = 1e-15


class Block:
    """One balanced set of `Loops`, whose columns take Bloch phases.

    Its levels are found twice, the second time with the last digit of every entry changed.
    `drift` is the most that one has differed by, relative to its size.
    """

    def __init__(self, matrix: np.ndarray) -> None:
        self.size, self.drift = np.abs(matrix).max(), 0.0
        self.matrix = matrix = matrix / self.size
        self.robust = _is_lossless_but_for_a_factor(matrix)
        self.singular = not self.robust and np.linalg.svdvals(matrix)[-1] < _SINGULAR

    def values(self, factors: np.ndarray) -> np.ndarray:
        """Return the eigenvalues for each row of `factors`; those that have no phase are 0."""
        values = self._values(self.matrix * factors[:, None])
        self._check(values, factors)
        return np.where(np.abs(values) > _ZERO, self.size * values, 0)

    def pairs(self, factors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the non-zero eigenvalues for one row of `factors`, and their vectors."""
        matrix = self.matrix * factors
        if self.singular:
            basis = _lasting_subspace(matrix)
            values, vectors = np.linalg.eig(basis.conj().T @ matrix @ basis)
            vectors = basis @ vectors
        else:
            values, vectors = np.linalg.eig(matrix)
        self._check(np.pad(values, (0, len(matrix) - len(values)))[None], factors[None])
        keep = np.abs(values) > _ZERO
        return self.size * values[keep], vectors[:, keep]

    def _values(self, matrices: np.ndarray) -> np.ndarray:
        if not self.singular:
            return np.linalg.eigvals(matrices)
        values = np.zeros(matrices.shape[:2], dtype=complex)
        for row, matrix in zip(values, matrices, strict=True):
            basis = _lasting_subspace(matrix)
            row[: basis.shape[1]] = np.linalg.eigvals(basis.conj().T @ matrix @ basis)
        return values

    def _check(self, values: np.ndarray, factors: np.ndarray) -> None:
        if not self.robust:
            again = self._values(_jittered(self.matrix) * factors[:, None])
            self.drift = max(self.drift, _drift(values, again), _drift(again, values))


def nearest_levels(S: sparse.csr_array, near: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return `nearest_pairs` of balanced loops, and warn if a second search disagrees."""
    values, vectors = nearest_pairs(S, near, count)
    if not _is_lossless_but_for_a_factor(S / np.abs(S.data).max()):
        other = sparse.csr_array((_jittered(S.data), S.indices, S.indptr), shape=S.shape)
        closest = np.argsort(np.abs(values - np.exp(1j * near)))[:count]
        # One more, since the last place may be a tie.
        warn_of_drift(_drift(values[closest], nearest_pairs(other, near, count + 1)[0], ties=near))
    return values, vectors


def warn_of_drift(drift: float) -> None:
    """Warn if rounding moves quasienergies by more than a gap that counts as closed."""
    if drift > _MOST_DRIFT:
        warn(
            "The spectrum is ill-conditioned: rounding alone moves some quasienergies by up to "
            f"{10 ** np.ceil(np.log10(min(drift, 1))):g}, and their states with them. The network "
            "is at an exceptional point, or has a skin effect that no rescaling of its links "
            "removes. Change a parameter slightly, or use a smaller network or less loss and gain."
        )


def _is_lossless_but_for_a_factor(S: np.ndarray | sparse.csr_array) -> bool:
    return is_unitary(S / np.sqrt((abs(S) ** 2).sum() / S.shape[0]))


def _jittered(entries: np.ndarray) -> np.ndarray:
    turns = np.random.default_rng(0).random(entries.shape)
    return entries * (1 + _JITTER * np.exp(2j * np.pi * turns))


def _drift(values: np.ndarray, others: np.ndarray, ties: float | None = None) -> float:
    """Return the largest relative distance from a non-zero value to the nearest of the others.

    With `ties`, one that is as far from that quasienergy will do: a search may return either.
    """
    distances = np.abs(values[..., None] - others[..., None, :])
    if ties is not None:
        radii = [np.abs(z - np.exp(1j * ties)) for z in (values, others)]
        distances[np.abs(radii[0][:, None] - radii[1]) < _SINGULAR] = 0
    keep = np.abs(values) > _ZERO
    nearest = distances.min(axis=-1, initial=np.inf)
    return float((nearest[keep] / np.abs(values[keep])).max(initial=0))


def _lasting_subspace(matrix: np.ndarray) -> np.ndarray:
    """Return an orthonormal basis of the invariant subspace of the non-zero eigenvalues.

    It is orthogonal to all that a power of the adjoint sends to zero. That is found link by link
    along each Jordan chain, whose n zeros an eigensolver would scatter over a circle of radius
    eps^(1/n).
    """
    left, sizes, right = np.linalg.svd(matrix)
    live = sizes >= _SINGULAR
    inverse, unreached = (left[:, live] / sizes[live]) @ right[live], right[~live]
    dying = ends = left[:, ~live]
    while dying.shape[1] < len(matrix):
        # A chain goes on from every combination of the ends that the adjoint reaches.
        _, overlaps, mixing = np.linalg.svd(unreached @ ends)
        ends, goes_on = ends @ mixing.conj().T, overlaps < _SINGULAR
        if not goes_on.any():
            break
        fresh = inverse @ ends[:, goes_on]
        for _ in range(2):
            fresh = np.linalg.qr(fresh - dying @ (dying.conj().T @ fresh)).Q
        dying, ends = np.hstack([dying, fresh]), np.hstack([ends[:, ~goes_on], fresh])
    return np.linalg.qr(dying, mode="complete").Q[:, dying.shape[1] :]
