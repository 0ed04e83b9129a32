"""Quasienergies: the eigenphases of the one-step operator."""

from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..errors import InputError
from ..network import Network
from ..scattering.assemble import assemble
from ..scattering.assign import assign_matrices
from ..scattering.bloch import as_momenta, bloch_factors

__all__ = ["bloch_operators", "eigenphases", "quasienergies"]

_ENTRIES_PER_CHUNK = 2**20
# Rounding moves a double zero eigenvalue by up to sqrt(eps) = 1.5e-8.
_ZERO = 1e-7
_BRANCH_CUT = 1e-12


def quasienergies(
    network: Network, s_matrices: Any, k: ArrayLike | None = None, *, by: str | None = None
) -> np.ndarray:
    """Return the quasienergies ``E`` of ``S(k) ψ = exp(iE) ψ``, sorted, in ``(-π, π]``.

    With loss or gain they are the phases of the eigenvalues. A zero eigenvalue, which every
    open network has, has no phase: it gives NaN, sorted last.

    Parameters
    ----------
    network : Network
    s_matrices, by
        Numeric matrices, as for `scattering_equations`.
    k : array of shape (dim,) or (..., dim)
        One momentum or an array of them, as phases per cell. A finite network takes ``()`` or
        None. In one dimension a number is one momentum, and a flat array of two or more is many.

    Returns
    -------
    ndarray of shape (n_links,) or (..., n_links)
    """
    momenta = as_momenta(k, network.dim)
    blocks = assign_matrices(network, s_matrices, by)
    if any(block.symbolic for block in blocks):
        raise InputError(
            "quasienergies needs numeric matrices; got symbolic ones. Substitute numbers, or "
            "take the eigenvalues of k_dependency_scattering_equations(S, network, 'auto')."
        )
    batch = momenta.shape[:-1]
    operator = assemble(network, blocks, sparse=False)
    phases = eigenphases(operator, network.shifts, momenta.reshape(prod(batch), network.dim))
    return phases.reshape(*batch, network.n_links)


def bloch_operators(S: np.ndarray, shifts: np.ndarray, ks: ArrayLike) -> np.ndarray:
    """Return ``S(k)`` of a dense `S`, ``(..., n_links, n_links)`` for `ks` ``(..., dim)``."""
    return S * bloch_factors(shifts, np.asarray(ks))[..., None, :]


def eigenphases(S: np.ndarray, shifts: np.ndarray, ks: ArrayLike) -> np.ndarray:
    """Return the `quasienergies` of a dense `S`, ``(n_k, n_links)`` for `ks` ``(n_k, dim)``."""
    momenta = np.asarray(ks)
    phases = np.full((len(momenta), len(S)), np.nan)
    for links in _loops(S):
        block = S[np.ix_(links, links)]
        step = max(1, _ENTRIES_PER_CHUNK // block.size)
        for start in range(0, len(momenta), step):
            chunk = slice(start, start + step)
            phases[chunk, links] = _phases(bloch_operators(block, shifts[links], momenta[chunk]))
    phases.sort(axis=1)
    return phases


def _loops(S: np.ndarray) -> list[np.ndarray]:
    """Return the strongly connected sets of links that carry a loop.

    `S` is block triangular in these sets, so they hold all non-zero eigenvalues. Left in, a chain
    of n links would turn its n zero eigenvalues into noise of size eps^(1/n).
    """
    _, component = connected_components(csr_array(S != 0), connection="strong")
    sets = np.split(np.argsort(component, kind="stable"), np.cumsum(np.bincount(component)))
    return [links for links in sets if len(links) > 1 or S[links, links].any()]


def _phases(operators: np.ndarray) -> np.ndarray:
    values = np.linalg.eigvals(operators)
    phases = np.angle(values)
    phases[np.abs(phases) > np.pi - _BRANCH_CUT] = np.pi
    phases[np.abs(values) <= _ZERO * np.abs(operators).max(axis=(1, 2))[:, None]] = np.nan
    return phases
