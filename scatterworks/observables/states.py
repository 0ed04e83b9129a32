"""Eigenstates, and where across a ribbon they live."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from ..errors import InputError
from ..network import Network
from ..network.geometry import link_coordinates, node_positions
from ..scattering.bloch import as_momenta, k_dependency_scattering_equations
from .eigenpairs import bloch_pairs, closest_pairs
from .eigensolvers import clusters, phases_of
from .one_step import as_count, as_real
from .released import also_takes, twin
from .roots import root_states
from .spectrum import bloch_phases
from .system import System, operator_without_energy

_DEFAULT_COUNT = 6
# States of opposite edges that are split by less than this are told apart, not left mixed.
_SPLITTING = 1e-4


class Eigenstates(NamedTuple):
    """Sorted quasienergies, and one normalized state per row."""

    energies: np.ndarray
    states: np.ndarray


class RibbonBands(NamedTuple):
    """Quasienergies, and the place of each state across the ribbon, from 0 to 1."""

    energies: np.ndarray
    positions: np.ndarray


@also_takes("network s_matrices", "by link_phases")
def eigenstates(
    system: System,
    k: ArrayLike | None = None,
    *,
    near: float | None = None,
    count: int | None = None,
) -> Eigenstates:
    """Solve ``S(k) ψ = exp(iE) ψ``.

    Degenerate states are orthonormal, and the largest amplitude of each state is real and
    positive. The zero eigenvalues of an open network have no quasienergy and are left out.
    With links of other lengths than 1, the states solve ``S(k, E) ψ = ψ``, and `near` may be any
    energy.

    Parameters
    ----------
    k : array of shape (dim,), optional
        One momentum, as phases per cell; zero by default.
    near : float, optional
    count : int, optional
        Return only the `count` (6) eigenvalues closest to ``exp(i near)`` (`near` = 0). Large
        networks then use sparse shift-invert. With neither, all states are computed densely.

    Returns
    -------
    energies : ndarray of shape (n_states,)
        Sorted, in ``(-π, π]``.
    states : ndarray of shape (n_states, n_links)
    """
    energies, _, states = levels_and_states(system, k, near, count)
    if len(energies) == 0:
        return Eigenstates(energies, states)
    peaks = np.take_along_axis(states, np.abs(states).argmax(axis=1)[:, None], axis=1)
    return Eigenstates(energies, states * (np.abs(peaks) / peaks))


def levels_and_states(
    system: System, k: ArrayLike | None, near: float | None, count: int | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return quasienergies, eigenvalues (with other lengths than 1, complex roots) and states."""
    network, everything = system.network, near is None and count is None
    near, count = (0.0, network.n_links) if everything else nearest(near, count)
    if network.n_links == 0:
        return np.empty(0), np.empty(0), np.empty((0, 0), dtype=complex)
    if system.unit_lengths:
        values, vectors = closest_pairs(_bloch_operator(system, k), near, count)
        return phases_of(values), values, vectors.T
    roots, states = root_states(system, k, *() if everything else (near, count))
    return roots.real, roots, states


def _bloch_operator(system: System, k: ArrayLike | None) -> sparse.csr_array:
    S = operator_without_energy(system)
    if k is not None:
        with np.errstate(over="ignore", invalid="ignore"):
            S = k_dependency_scattering_equations(S, system.network, k)
        if not np.isfinite(S.data).all():
            raise InputError(f"S(k) overflows at k = {k}. Use a smaller k.")
    return S


def nearest(near: float | None, count: int | None) -> tuple[float, int]:
    """Check a request for the levels near a quasienergy, and fill in the half that is missing."""
    count = _DEFAULT_COUNT if count is None else as_count(count, "count")
    return 0.0 if near is None else as_real(near, "near"), count


@also_takes("network s_matrices", "by link_phases")
def band_positions(system: System, k: ArrayLike | None) -> RibbonBands:
    """Return the bands of a ribbon, and where across it each state lives.

    The place is the mean position of the intensity, at right angles to the lattice vectors that
    links still cross. It runs from 0 at the wall where the closed axis starts to 1 at the other.
    States closer than 1e-4 in quasienergy are combined so that each lives in one place.

    Parameters
    ----------
    system, k
        As for `quasienergies`.

    Returns
    -------
    energies, positions : ndarray of shape (n_links,) or (..., n_links)
        In the order of `quasienergies`, and NaN where those are.
    """
    energies, _, positions = placed_levels(system, k)
    return RibbonBands(energies, positions)


def placed_levels(system: System, k: ArrayLike | None) -> np.ndarray:
    """Return the quasienergies of a ribbon, ``|λ|`` and the place of each, along a first axis."""
    network = system.network
    momenta, across = as_momenta(k, network.dim), transverse_positions(network)
    rows = []
    for energies, values, vectors in _all_pairs(system, momenta):
        places = across @ np.abs(vectors) ** 2
        for members in clusters(values, _SPLITTING):
            basis, weights, _ = np.linalg.svd(vectors[:, members], full_matrices=False)
            if weights[-1] > 1e-6:  # else the states coalesce, and already share one place
                places[members] = np.linalg.eigvalsh((basis.conj().T * across) @ basis)
        rows.append(np.array([energies, abs(values), places.clip(0, 1)]))
    found = padded(rows, 3, network.n_links * system.unit_lengths)
    return found.reshape(3, *momenta.shape[:-1], found.shape[-1])


def _all_pairs(system: System, momenta: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
    """Yield the quasienergies, the eigenvalues and the vectors at each momentum."""
    if not system.unit_lengths:
        for index in np.ndindex(momenta.shape[:-1]):
            roots, states = root_states(system, momenta[index])
            yield roots.real, np.exp(1j * roots), states.T
        return
    S = operator_without_energy(system)
    for sizes, factors in bloch_phases(system.network.shifts, momenta):
        for values, vectors in bloch_pairs(S @ sparse.diags_array(sizes), factors):
            yield phases_of(values), values, vectors


def padded(rows: Sequence[np.ndarray], kinds: int, least: int = 0) -> np.ndarray:
    """Join arrays ``(kinds, n)`` of different lengths into one ``(kinds, len(rows), most)``."""
    joined = np.full((kinds, len(rows), max([least, *(row.shape[1] for row in rows)])), np.nan)
    for number, row in enumerate(rows):
        joined[:, number, : row.shape[1]] = row
    return joined


operator_states = twin(eigenstates, "operator_states")
ribbon_bands = twin(band_positions, "ribbon_bands")


def transverse_positions(network: Network) -> np.ndarray:
    """Return the place of the middle of each link across a ribbon, from 0 to 1."""
    middles, vectors = _middles(network)
    crossed = network.shifts.any(axis=0)
    flatten = np.eye(middles.shape[1]) - np.linalg.pinv(vectors[crossed]) @ vectors[crossed]
    offsets = (middles - middles.mean(axis=0)) @ flatten
    if np.abs(offsets).max() <= 1e-9 * np.abs(middles).max():
        raise InputError(
            "The network is not a ribbon: it has no width across the lattice vectors that its "
            "links cross. Tile it and use close_boundary; after a relink, set the walls' shifts "
            "along the closed axis to 0."
        )
    direction = np.linalg.svd(offsets, full_matrices=False).Vh[0]
    # Point along a closed lattice vector if there is one, else along a coordinate axis.
    leans = vectors[~crossed] @ direction
    leans = leans if np.abs(leans).max(initial=0) > 1e-9 else direction
    across = offsets @ direction * np.sign(leans[np.abs(leans).argmax()])
    return (across - across.min()) / np.ptp(across)


def _middles(network: Network) -> tuple[np.ndarray, np.ndarray]:
    """Return the middles of the links and the lattice vectors; in cells, if nothing else."""
    positions, vectors = node_positions(network), network.lattice_vectors
    if positions is not None and (vectors is not None or not network.shifts.any()):
        middles = link_coordinates(network, positions).mean(axis=0)
        vectors = np.empty((0, positions.shape[1])) if vectors is None else vectors
        vectors = np.pad(vectors, [(0, network.dim - len(vectors)), (0, 0)])
    else:
        cells = network.nodes_df().reindex(columns=[f"cell{n}" for n in range(network.dim)])
        places = cells.apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)
        middles = places[network.links[:, :2]].mean(axis=1)
        vectors = np.eye(network.dim)
    if not middles.size or not np.isfinite(middles).all():
        raise InputError(
            "Positions across a ribbon need links, and coordinates for their nodes. Give the cell "
            "the node columns x and y and lattice vectors before tiling it."
        )
    return middles, vectors
