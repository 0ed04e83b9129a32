"""Quasienergies: the eigenphases of the one-step operator."""

from collections.abc import Callable, Iterator
from functools import partial
from math import prod

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..errors import InputError
from ..scattering.assemble import assemble
from ..scattering.bloch import as_momenta, bloch_factors
from .balancing import balanced_loops
from .eigensolvers import phases_of
from .levels import Block, warn_of_drift
from .one_step import is_unitary, require_dense_memory, require_numeric
from .released import also_takes
from .system import System, operator_without_energy

_ENTRIES_PER_CHUNK = 2**20


@also_takes("network s_matrices", "by")
def quasienergies(system: System, k: ArrayLike | None = None) -> np.ndarray:
    """Return the quasienergies ``E`` of ``S(k) ψ = exp(iE) ψ``, sorted, in ``(-π, π]``.

    With loss or gain they are the phases of the eigenvalues. A zero eigenvalue, which every
    open network has, has no phase: it gives NaN, sorted last. A `ResultWarning` says if rounding
    moves a level by more than 1e-6, as it does at an exceptional point of high order.

    Parameters
    ----------
    k : array of shape (dim,) or (..., dim)
        One momentum or an array of them, as phases per cell. A finite network takes ``()`` or
        None. In one dimension a number is one momentum, and a flat array of two or more is many.

    Returns
    -------
    ndarray of shape (n_links,) or (..., n_links)
    """
    network = system.network
    momenta = as_momenta(k, network.dim)
    require_numeric(system.blocks)
    require_dense_memory(network.n_links)
    if system.link_phases is None:  # A small cell is assembled faster as a dense array.
        operator = assemble(network, system.blocks, sparse=False)
    else:
        operator = operator_without_energy(system).toarray()
    return eigenphases(operator, network.shifts, momenta)


def eigenphases(S: np.ndarray, shifts: np.ndarray, ks: np.ndarray) -> np.ndarray:
    """Return the `quasienergies` of a dense `S`, ``(..., n_links)`` for `ks` ``(..., dim)``."""
    phases = [np.empty((0, len(S)))]
    for sizes, factors in bloch_phases(shifts, ks):
        phases.append(_phases(S * sizes, factors))
    return np.sort(np.vstack(phases), axis=1).reshape(*ks.shape[:-1], len(S))


def bloch_phases(shifts: np.ndarray, ks: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Split the Bloch factors of `ks` ``(..., dim)`` into sizes, and rows of phases for each.

    The imaginary part of a momentum is loss and gain, which makes another operator of ``S``.
    """
    ks = ks.reshape(prod(ks.shape[:-1]), ks.shape[-1])
    for rows in ks[:, None] if ks.imag.any() else [ks]:
        with np.errstate(over="ignore", invalid="ignore"):
            sizes = np.exp(-shifts @ rows.imag.sum(axis=0))
            factors = bloch_factors(shifts, rows.real)
        if not (np.isfinite(sizes).all() and np.isfinite(factors).all()):
            raise InputError(
                f"exp(i k·shift) overflows at |k| = {np.abs(rows).max():g}. Use a smaller k."
            )
        yield sizes, factors


def _phases(S: np.ndarray, factors: np.ndarray) -> np.ndarray:
    phases = np.full(factors.shape, np.nan)

    def fill(links: np.ndarray, solve: Callable[[np.ndarray], np.ndarray]) -> None:
        step = max(1, _ENTRIES_PER_CHUNK // len(links) ** 2)
        for start in range(0, len(factors), step):
            values = solve(factors[start : start + step, links])
            found = np.where(values == 0, np.nan, phases_of(values))
            phases[start : start + step, links] = found

    if is_unitary(S):
        n_parts, part = connected_components(csr_array(S != 0), connection="strong")
        for links in (np.flatnonzero(part == number) for number in range(n_parts)):
            fill(links, partial(_unitary_values, S[np.ix_(links, links)]))
        return phases
    loops, drift = balanced_loops(csr_array(S)), 0.0
    balanced = loops.balanced.toarray()
    for links in loops.sets:
        block = Block(balanced[np.ix_(links, links)])
        fill(links, block.values)
        drift = max(drift, block.drift)
    warn_of_drift(drift)
    return phases


def _unitary_values(S: np.ndarray, factors: np.ndarray) -> np.ndarray:
    return np.linalg.eigvals(S * factors[:, None])
