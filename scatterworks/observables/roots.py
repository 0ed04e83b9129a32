"""Levels of links with any lengths: the roots of ``det(1 - S(E))``.

Beside a trial energy, the wave along a link is a series of Legendre polynomials. Its coefficients
obey a linear eigenproblem, Hermitian without loss, whose eigenvalues are one over the distance to
each root. With enough terms it is exact to rounding within a given radius. So no root is searched
for, and none is missed, however close or degenerate.

With loss the roots are complex. The imaginary part is the rate at which the amplitude decays.
"""

from contextlib import suppress
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.special import gammaln

from ..errors import InputError, warn
from ..limits import limit
from ..scattering.bloch import as_momenta, bloch_factors
from ..solvers.dissection.compilation import nearest_subspace
from ..solvers.threads import single_threaded_blas
from .balancing import balanced_loops
from .eigenpairs import closest_pairs
from .eigensolvers import _dominant_subspace, _not_converged, clusters
from .levels import warn_of_drift
from .one_step import (
    as_real,
    is_unitary,
    nearest_unitary,
    require_dense_memory,
    require_memory,
)
from .shifted import Solver, is_large, shifted_solver
from .system import System, operator_at

Window = tuple[float, float]
WINDOW = (-np.pi, np.pi)

_ERROR = 1e-14
_DEGENERATE = 1e-9
# A level is left out if, against the mean loss, it changes by e^this along the longest link.
_DEEPEST = 6.0
# Trial energies beside the wanted one, over the total length. The first far from a root is used.
_OFFSETS = (0.577, -0.916, 1.414, -1.732, 0.236)
_MOST_DENSE = 400
_MOST_TERMS = 10_000


def root_levels(system: System, momenta: np.ndarray, window: Window | None = None) -> np.ndarray:
    """Return the complex roots with ``window[0] < Re E <= window[1]``, by default ``(-π, π]``.

    For `momenta` ``(..., dim)`` they have the shape ``(..., most)``: sorted, and padded with NaN.
    """
    ks, window = momenta.reshape(prod(momenta.shape[:-1]), momenta.shape[-1]), _as_window(window)
    rows, problem = [], None
    for number, k in enumerate(ks):
        if problem is None or ks.imag.any():
            problem = _Roots(system, k.imag)
            problem.warn_of_depth()
        rows.append(problem.within(k.real, window, checked=number % 8 == 0)[0])
    levels = np.full((len(rows), max(map(len, rows), default=0)), complex(np.nan, np.nan))
    for target, row in zip(levels, rows, strict=True):
        target[: len(row)] = row
    return levels.reshape(*momenta.shape[:-1], levels.shape[1])


def root_states(
    system: System, k: ArrayLike | None = None, near: float | None = None, count: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return sorted complex roots, and a unit state ``ψ = S(E) ψ`` as a row for each.

    They are the `count` (6) closest to `near` (0), or with neither all in ``(-π, π]``.
    """
    dim = system.network.dim
    point = np.zeros(dim) if k is None else as_momenta(k, dim)
    if point.shape != (dim,):
        raise InputError(f"States need one momentum; got an array of shape {point.shape}.")
    problem = _Roots(system, point.imag)
    if near is None and count is None:
        problem.warn_of_depth()
        levels, states = problem.within(point.real, WINDOW, checked=True, vectors=True)
    else:
        levels, states = problem.nearest(point.real, near or 0.0, count or 6)
    found = np.empty((len(levels), system.network.n_links), complex)
    groups = clusters(levels, _DEGENERATE)
    alone = np.setdiff1d(np.arange(len(levels)), np.concatenate([[], *groups]))
    if problem.plain:
        found[:] = (states / np.linalg.norm(states, axis=0)).T
        for members in groups:
            found[members] = np.linalg.qr(states[:, members]).Q.T
    else:  # The states reach beyond the balanced loops.
        for members in [*groups, *alone[:, None]]:
            S = problem.operator(point.real, levels[members].mean())
            found[members] = closest_pairs(S, 0.0, len(members))[1].T
    return levels, found


def root_size(system: System, window: Window | None = None) -> int:
    """Return about the size of the matrix that `root_levels` diagonalizes for each momentum."""
    start, stop = _as_window(window)
    return int(_terms(_lengths(system) * (stop - start) / 2).sum())


def _lengths(system: System) -> np.ndarray:
    return system.propagation.length if system.propagation else np.ones(system.network.n_links)


def _as_window(window: Any) -> Window:
    if window is None:
        return WINDOW
    with suppress(TypeError, ValueError):
        start, stop = (as_real(end, "window") for end in window)
        if start < stop:
            return start, stop
    raise InputError(f"window must be two energies, the lower one first; got {window!r}.")


def _terms(angles: np.ndarray) -> np.ndarray:
    """Return the order of the Padé approximant that gives ``exp(i angle)`` to rounding."""
    if not angles.max(initial=0) < _MOST_TERMS:
        raise InputError(
            f"Along one link the phase turns by {angles.max():.3g} over the range of energies, "
            "which gives too many levels. Use shorter links, or a narrower range."
        )
    n = np.arange(1, 12 + angles.max(initial=0))
    size = 2 * gammaln(n + 1) - gammaln(2 * n + 1) - gammaln(2 * n + 2)
    return 1 + np.searchsorted(np.exp((np.log(_ERROR) - size) / (2 * n + 1)), angles)


class _Roots:
    """The loops of a system, with its mean loss taken out. `plain` says that they are then all of
    its links as they stand, and `lossless` that they are unitary.
    """

    def __init__(self, system: System, imaginary_k: np.ndarray) -> None:
        self._shifts, self._all_lengths = system.network.shifts, _lengths(system)
        self._whole = S = _scaled(operator_at(system, 0.0), 1, np.exp(-self._shifts @ imaginary_k))
        length, rows = self._all_lengths, np.sqrt(abs(S).power(2).sum(axis=1))
        if not length.any():
            raise InputError("Every link has the length 0, so there are no levels. Give them one.")
        self._rate = -np.log(rows[rows > 0]).sum() / length.sum()
        if is_unitary(S):
            self._rate = 0.0
        self._links = np.arange(len(length))
        self._even = loops = _scaled(S, np.exp(self._rate * length), 1)
        self.plain = self.lossless = (unitary := nearest_unitary(loops)) is not None
        if unitary is None:
            found = balanced_loops(loops)
            self._links = np.concatenate([np.empty(0, int), *found.sets])
            loops = found.balanced[self._links][:, self._links]
            self.lossless = (unitary := nearest_unitary(loops)) is not None
        self._loops, self._length = loops if unitary is None else unitary, length[self._links]
        self._total = self._length.sum()
        self._depth = 0.0 if self.lossless or not self._total else _DEEPEST / self._length.max()

    def operator(self, k: np.ndarray, energy: complex) -> sparse.csr_array:
        """Return ``S(E)`` at a momentum."""
        rows = np.exp(-1j * energy * self._all_lengths)
        return _scaled(self._whole, rows, bloch_factors(self._shifts, k))

    def warn_of_depth(self) -> None:
        """Warn, unless all waves shrink at one end of the strip of roots and grow at the other."""
        if not self._depth:
            return
        require_dense_memory(len(self._links))
        scale = np.exp(self._depth * self._length)[:, None]
        for S in (self._loops.toarray(), self._even[self._links][:, self._links].toarray()):
            if np.linalg.norm(S / scale, 2) < 1 + 1e-9 and np.linalg.norm(S * scale, -2) > 1 - 1e-9:
                return
        warn(
            f"Levels are found for decay rates from {self._rate - self._depth:.3g} to "
            f"{self._rate + self._depth:.3g} per length. This network may have others, which are "
            "left out."
        )

    def within(
        self, k: np.ndarray, window: Window, *, checked: bool, vectors: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the roots in a window and, if asked, their vectors as columns."""
        start, stop = window
        middle, radius = (start + stop) / 2, float(np.hypot((stop - start) / 2, self._depth))
        levels, states = self._dense(k, middle, radius, vectors, _OFFSETS)
        kept = np.flatnonzero((levels.real > start + 1e-10) & (levels.real <= stop + 1e-10))
        if checked and self._depth and len(kept):
            again = self._dense(k, middle, 1.1 * radius, False, _OFFSETS[::-1])[0]
            warn_of_drift(abs(levels[kept, None] - again).min(axis=1, initial=1).max())
        kept = kept[np.argsort(levels[kept].real)]
        return levels[kept], states[:, kept]

    def nearest(self, k: np.ndarray, near: float, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the roots closest to an energy, and their vectors as columns."""
        spacing = 2 * np.pi / (self._total or 1)
        # Each link can hold back one level from the mean count.
        widest = spacing * (count + len(self._links) + 1) / 2 + self._depth
        radius = max(spacing * count, 0.05 / self._all_lengths.max())
        while True:
            if _terms(radius * self._length).sum() <= max(_MOST_DENSE, 8 * count):
                levels, states = self._dense(k, near, radius, True, _OFFSETS)
            else:
                levels, states = self._sparse(k, near, radius, count)
            distances = abs(levels - near - 1j * self._rate)
            kept = np.argsort(distances)[: min(count, np.count_nonzero(distances <= radius))]
            if len(kept) == count or radius > widest:
                kept = kept[np.argsort(levels[kept].real)]
                return levels[kept], states[:, kept]
            radius *= 4

    def _at(self, k: np.ndarray, energy: float) -> tuple[np.ndarray, np.ndarray]:
        return np.exp(-1j * energy * self._length), bloch_factors(self._shifts[self._links], k)

    def _series(self, radius: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the place of each link's constant term, and what joins a term to the next."""
        terms = _terms(radius * self._length)
        first = np.cumsum(terms) - terms
        n = np.arange(terms.sum()) - first.repeat(terms)
        return first, ((n > 0) * self._length.repeat(terms) / np.sqrt(abs(16 * n**2 - 4)))[1:]

    def _dense(
        self, k: np.ndarray, energy: float, radius: float, vectors: bool, offsets: tuple[float, ...]
    ) -> tuple[np.ndarray, np.ndarray]:
        if not self._total:
            return np.empty(0, complex), np.empty((len(self._links), 0), complex)
        first, steps = self._series(radius + 2 / self._total)
        if (size := len(steps) + 1) > 2 * limit("dense_links"):
            raise InputError(
                f"With these lengths, all levels take a matrix of size {size:,}; the limit is "
                f"{2 * limit('dense_links'):,}. Use a smaller network or shorter links, ask for "
                "the states near one energy, or raise SCATTERWORKS_MAX_DENSE_LINKS."
            )
        require_memory(3 * size**2, f"A matrix of size {size:,}", "Use a smaller network")
        energy, green = self._green(k, [energy + offset / self._total for offset in offsets])
        root, term = np.sqrt(self._length), np.arange(size - 1)
        matrix = np.zeros((size, size), complex)
        matrix[term + 1, term], matrix[term, term + 1] = -1j * steps, 1j * steps
        matrix[np.ix_(first, first)] = -1j * root[:, None] * (green - np.eye(len(root)) / 2) * root
        if vectors and self.plain:
            inverses, series = np.linalg.eigh(matrix)
            states = green @ (root[:, None] * series[first])
        else:
            inverses = (np.linalg.eigvalsh if self.lossless else np.linalg.eigvals)(matrix)
            states = np.empty((0, size))
        return self._levels(energy, inverses, states, radius + 2 / self._total)

    def _green(self, k: np.ndarray, energies: list[float]) -> tuple[float, np.ndarray]:
        """Return an energy that is not close to a root, and ``1 / (1 - S)`` there."""
        S, tried = self._loops.toarray(), []
        for energy in energies:
            rows, columns = self._at(k, energy)
            with suppress(np.linalg.LinAlgError):
                green = np.linalg.inv(np.eye(len(S)) - rows[:, None] * S * columns)
                tried.append((abs(green).max(), energy, green))
                if tried[-1][0] < 30:
                    break
        if not tried or not (best := min(tried, key=lambda found: found[0]))[0] < 1e10:
            raise InputError(
                "A loop of links with the length 0 holds a state at every energy. Give it a length."
            )
        return best[1:]

    @single_threaded_blas()
    def _sparse(
        self, k: np.ndarray, energy: float, radius: float, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        (first, steps), trial = self._series(radius), energy + 5.77e-7 / self._length.max()
        along = sparse.diags_array([steps, -steps], offsets=[-1, 1], format="csr")
        shape = len(steps) + 1, len(first)
        means = sparse.csr_array((np.sqrt(self._length), (first, np.arange(len(first)))), shape)
        try:
            green = shifted_solver(_scaled(self._loops, *self._at(k, trial)), 1).solve

            def apply(series: np.ndarray) -> np.ndarray:
                mean = means.T @ series
                return -1j * (along @ series + means @ (green(mean) - mean / 2))

            def times_i(series: np.ndarray, result: np.ndarray) -> None:
                np.multiply(1j, apply(series), out=result)

            basis = None
            if self.lossless and is_large(len(first)):
                basis = nearest_subspace(times_i, shape[0], count, trial - energy)
            if basis is None:
                basis = _dominant_subspace(Solver(shape[0], apply), count)
        except (RuntimeError, ValueError) as error:
            raise _not_converged(energy) from error
        solve = np.linalg.eigh if self.lossless else np.linalg.eig
        inverses, mixing = solve(basis.conj().T @ apply(basis))
        return self._levels(trial, inverses, green(means.T @ basis @ mixing), 1.001 * radius)

    def _levels(
        self, energy: float, inverses: np.ndarray, states: np.ndarray, radius: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Turn eigenvalues into roots, and keep those where the series holds."""
        kept = np.flatnonzero(abs(inverses) * radius >= 1)
        kept = kept[abs((1 / inverses[kept]).imag) <= self._depth]
        return energy + 1j * self._rate + 1 / inverses[kept], states[:, kept]


def _scaled(S: sparse.csr_array, rows: Any, columns: Any) -> sparse.csr_array:
    rows, columns = (np.broadcast_to(factors, S.shape[0]) for factors in (rows, columns))
    data = S.data * rows.repeat(np.diff(S.indptr)) * columns[S.indices]
    return sparse.csr_array((data, S.indices, S.indptr), shape=S.shape)
