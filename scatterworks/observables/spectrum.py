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
from ..scattering.matrices import first_not_unitary
from .balancing import balanced_loops
from .eigensolvers import phases_of, unitary_phases
from .levels import Block, warn_of_drift
from .one_step import is_unitary, require_dense_memory, require_numeric, unitarity_defect
from .released import also_takes
from .roots import Window, root_levels
from .system import System, operator_without_energy

_ENTRIES_PER_CHUNK = 2**20
_FEW_LINKS = 100  # Beyond this, a Hermitian solver is several times faster.


@also_takes("network s_matrices", "by")
def quasienergies(
    system: System, k: ArrayLike | None = None, *, window: Window | None = None
) -> np.ndarray:
    """Return the quasienergies ``E`` of ``S(k) ψ = exp(iE) ψ``, sorted, in ``(-π, π]``.

    With loss or gain they are the phases of the eigenvalues. A zero eigenvalue, which every
    open network has, has no phase: it gives NaN, sorted last. A `ResultWarning` says if rounding
    moves a level by more than 1e-6, as it does at an exceptional point of high order.

    With links of other lengths than 1 they are the roots of ``det(1 - S(E))``, which do not repeat
    after 2π. Their number may vary with ``k``; shorter rows end in NaN.

    Parameters
    ----------
    k : array of shape (dim,) or (..., dim)
        One momentum or an array of them, as phases per cell. A finite network takes ``()`` or
        None. In one dimension a number is one momentum, and a flat array of two or more is many.
    window : (low, high), optional
        The range of energies to find the roots in.

    Returns
    -------
    ndarray of shape (n_links,) or (..., n_links)
    """
    return levels_of(system, k, window)[0]


def eigenvalues(
    system: System, k: ArrayLike | None = None, *, window: Window | None = None
) -> np.ndarray:
    """Return the complex eigenvalues ``λ`` of ``S(k)``, in the order of `quasienergies`.

    ``|λ|`` is what an amplitude is multiplied by in each step: below 1 with loss or open ends,
    and above 1 with gain. With other lengths than 1 it is ``exp(iE)`` for each complex root ``E``.
    """
    energies, moduli = levels_of(system, k, window)
    return np.nan_to_num(moduli * np.exp(1j * energies))


def has_loss(system: System) -> bool:
    """Whether some node or link absorbs or amplifies. An open end does neither."""
    distinct = (m if m.strides[0] else m[:1] for _, m in system.blocks)
    lossy = system.propagation is not None and system.propagation.loss.any()
    return bool(lossy) or any(first_not_unitary(matrices) is not None for matrices in distinct)


def levels_of(
    system: System, k: ArrayLike | None, window: Window | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the `quasienergies`, and ``|λ|`` for each."""
    network = system.network
    momenta = as_momenta(k, network.dim)
    require_numeric(system.blocks)
    if window is not None or not system.unit_lengths:
        roots = root_levels(system, momenta, window)
        return roots.real, np.exp(-roots.imag)
    require_dense_memory(network.n_links)
    # A small cell is assembled faster as a dense array.
    if system.link_phases is None and system.propagation is None:
        operator = assemble(network, system.blocks, sparse=False)
    else:
        operator = operator_without_energy(system).toarray()
    values = _eigenvalues(operator, network.shifts, momenta)
    order = np.argsort(phases_of(values), axis=-1)
    values = np.take_along_axis(values, order, axis=-1)
    return phases_of(values), abs(values)


def eigenphases(S: np.ndarray, shifts: np.ndarray, ks: np.ndarray) -> np.ndarray:
    """Return the `quasienergies` of a dense `S`, ``(..., n_links)`` for `ks` ``(..., dim)``."""
    return np.sort(phases_of(_eigenvalues(S, shifts, ks)))


def _eigenvalues(S: np.ndarray, shifts: np.ndarray, ks: np.ndarray) -> np.ndarray:
    """Return them in no order, with NaN for zero."""
    values = [np.empty((0, len(S)))]
    values += [_values(S * sizes, factors) for sizes, factors in bloch_phases(shifts, ks)]
    return np.vstack(values).reshape(*ks.shape[:-1], len(S))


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


def _values(S: np.ndarray, factors: np.ndarray) -> np.ndarray:
    found = np.full(factors.shape, np.nan, dtype=complex)

    def fill(links: np.ndarray, solve: Callable[[np.ndarray], np.ndarray]) -> None:
        step = max(1, _ENTRIES_PER_CHUNK // len(links) ** 2)
        for start in range(0, len(factors), step):
            values = solve(factors[start : start + step, links])
            found[start : start + step, links] = np.where(values == 0, np.nan, values)

    if is_unitary(S):
        n_parts, part = connected_components(csr_array(S != 0), connection="strong")
        for links in (np.flatnonzero(part == number) for number in range(n_parts)):
            fill(links, partial(_unitary_values, S[np.ix_(links, links)]))
        return found
    loops, drift = balanced_loops(csr_array(S)), 0.0
    balanced = loops.balanced.toarray()
    for links in loops.sets:
        block = Block(balanced[np.ix_(links, links)])
        fill(links, block.values)
        drift = max(drift, block.drift)
    warn_of_drift(drift)
    return found


def _unitary_values(S: np.ndarray, factors: np.ndarray) -> np.ndarray:
    if len(S) > _FEW_LINKS and unitarity_defect(S) < 1e-14:
        phases = unitary_phases(S * factors[:, None])
        # It rounds a little more, which must not carry a level at π over to -π.
        return np.exp(1j * np.where(phases < 1e-10 - np.pi, np.pi, phases))
    return np.linalg.eigvals(S * factors[:, None])
