"""Eigenstates, and where across a ribbon they live."""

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
    network, S = system.network, operator_without_energy(system)
    if k is not None:
        with np.errstate(over="ignore", invalid="ignore"):
            S = k_dependency_scattering_equations(S, network, k)
        if not np.isfinite(S.data).all():
            raise InputError(f"S(k) overflows at k = {k}. Use a smaller k.")
    n_links = network.n_links
    if count is None:
        count = n_links if near is None else _DEFAULT_COUNT
    else:
        count = as_count(count, "count")
    near = 0.0 if near is None else as_real(near, "near")
    if n_links == 0:
        return Eigenstates(np.empty(0), np.empty((0, 0), dtype=complex))
    values, vectors = closest_pairs(S, near, count)
    states = vectors.T
    peaks = np.take_along_axis(states, np.abs(states).argmax(axis=1)[:, None], axis=1)
    return Eigenstates(phases_of(values), states * (np.abs(peaks) / peaks))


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
    network, S = system.network, operator_without_energy(system)
    momenta, across = as_momenta(k, network.dim), transverse_positions(network)
    batch = momenta.shape[:-1]
    energies, positions = np.full((2, *batch, network.n_links), np.nan)
    pairs = (
        pair
        for sizes, factors in bloch_phases(network.shifts, momenta)
        for pair in bloch_pairs(S @ sparse.diags_array(sizes), factors)
    )
    for index, (values, vectors) in zip(np.ndindex(batch), pairs, strict=True):
        places = across @ np.abs(vectors) ** 2
        for members in clusters(values, _SPLITTING):
            basis, weights, _ = np.linalg.svd(vectors[:, members], full_matrices=False)
            if weights[-1] > 1e-6:  # else the states coalesce, and already share one place
                places[members] = np.linalg.eigvalsh((basis.conj().T * across) @ basis)
        energies[index][: len(values)] = phases_of(values)
        positions[index][: len(values)] = places.clip(0, 1)
    return RibbonBands(energies, positions)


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
