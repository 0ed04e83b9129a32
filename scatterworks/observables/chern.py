"""Chern numbers, from the Berry flux through plaquettes (Fukui, Hatsugai and Suzuki)."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..network import Network
from .gaps import Bands, GapClosedError, separations, wrap
from .released import also_takes, twin
from .system import System, operator_without_energy

_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
_LEAST_OVERLAP = 0.85
_MOST_FLUX = 0.5
_BEAM = 256
_MOST_LEVELS = 30
_MOST_PLAQUETTES = 40_000
_ENTRIES_PER_CHUNK = 2**22


class BandGroup(NamedTuple):
    """Bands that touch each other and no others.

    Attributes
    ----------
    bands : tuple of int
        Their places in `quasienergies` at ``k = 0``, from the bottom of the group up.
    lower, upper : float
        The quasienergies that they span. The ends of a group round ±π go on beyond it.
    chern : int or None
        None if every gap is closed, so that the group holds all bands and has no ends.
    """

    bands: tuple[int, ...]
    lower: float
    upper: float
    chern: int | None


@also_takes("network s_matrices", "by link_phases")
def chern_numbers(system: System) -> list[BandGroup]:
    """Return the Chern number of each band, or of each group of bands that touch.

    The sign makes it the `winding_number` of the gap above minus that of the gap below. Bands
    that come closer than 1e-6 at some ``k`` touch; bands that only overlap in energy do not.

    The network is a closed, lossless, 2-D periodic cell. The groups are sorted by the middle of
    their range, in ``(-π, π]``.
    """
    return band_groups(planar_bands(system))


operator_chern_numbers = twin(chern_numbers, "operator_chern_numbers")


def band_groups(bands: Bands) -> list[BandGroup]:
    """Return the `chern_numbers` of `planar_bands`."""
    network, n = bands.network, bands.network.n_links
    tops = np.flatnonzero(~bands.touching)
    if len(tops) == 0:
        return [BandGroup(tuple(range(n)), -np.pi, np.pi, None)]
    spans = [np.arange(a + 1, b + 1) for a, b in zip(tops, [*tops[1:], tops[0] + n], strict=True)]
    turns = -_berry_flux(bands, [span % n for span in spans]) * handedness(network) / (2 * np.pi)
    bottom, top = (np.append(edge, edge + 2 * np.pi) for edge in bands.edges)
    groups = []
    for span, number in zip(spans, turns, strict=True):
        ends = np.array([bottom[span[0]], top[span[-1]]])
        lower, upper = (ends + wrap(ends.mean()) - ends.mean()).tolist()
        groups.append(BandGroup(tuple((span % n).tolist()), lower, upper, round(number)))
    return sorted(groups, key=lambda group: group.lower + group.upper)


def require_two_axes(network: Network) -> None:
    """Refuse a network whose Brillouin zone is no torus."""
    shifts = network.shifts
    if network.dim != 2 or not shifts.any(axis=0).all():
        raise InputError(
            "Invariants need exactly two periodic axes that links cross; this network has "
            f"{shifts.any(axis=0).sum()}. Use a 2-D cell, not a ribbon or a flake."
        )


def planar_bands(system: System) -> Bands:
    """Return the bands of a cell that can have invariants, or say why it cannot."""
    S = operator_without_energy(system)
    require_two_axes(system.network)
    bands = Bands(system.network, S)
    if bands.flow.any():
        raise GapClosedError(
            f"The shifts add up to {bands.flow.tolist()}, a net flow: the bands wind round the "
            "whole circle and leave no gap. Check the shifts."
        )
    return bands


def handedness(network: Network) -> int:
    """Return -1 if the second lattice vector lies clockwise of the first, seen along z; else 1."""
    vectors = network.lattice_vectors
    flat = vectors is not None and vectors.shape[1] >= 2
    return -1 if flat and np.linalg.det(vectors[:, :2]) < 0 else 1


def _berry_flux(bands: Bands, groups: list[np.ndarray]) -> np.ndarray:
    """Add up the flux of each group, quartering plaquettes until the states are smooth on all."""
    size, total = bands.points, np.zeros(len(groups))
    cells = np.indices((size, size)).reshape(2, -1).T
    tops = [group[-1] for group in groups]
    for _ in range(_MOST_LEVELS):
        corners = cells[:, None] + _CORNERS
        flux, overlap, energies = _loops(bands, groups, corners, size)
        gap = separations(energies)[..., tops].min(axis=(1, 2))
        # Where the gap is small, a full turn of the states could hide between the corners.
        split = (gap < 2 * np.pi * bands.speed / size) & (gap.argsort().argsort() < _BEAM)
        split |= (overlap < _LEAST_OVERLAP) | (np.abs(flux).max(axis=1) > _MOST_FLUX)
        total += flux[~split].sum(axis=0)
        if not split.any():
            return total
        if 4 * split.sum() > _MOST_PLAQUETTES:
            break
        if len(seams := _seams(corners[split], size)):
            total += _loops(bands, groups, seams, 2 * size)[0].sum(axis=0)
        cells, size = (2 * cells[split, None] + _CORNERS).reshape(-1, 2), 2 * size
    raise GapClosedError(
        f"The Chern numbers did not converge: two bands come within {gap.min():.1g} of each "
        "other. Move the parameters away from the transition."
    )


def _seams(corners: np.ndarray, size: int) -> np.ndarray:
    """Return the flat triangles between split plaquettes and whole ones, on the finer grid.

    With them the loops still tile the torus, so that the flux is an exact multiple of 2π.
    """
    start, end = corners.reshape(-1, 2), np.roll(corners, -1, axis=1).reshape(-1, 2)
    _, first, count = np.unique(
        (start + end) % (2 * size), axis=0, return_index=True, return_counts=True
    )
    return np.stack([2 * start, 2 * end, start + end], axis=1)[first[count == 1]]


def _loops(
    bands: Bands, groups: list[np.ndarray], loops: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the Berry phases of loops on a grid, their least overlaps, and the bands on them."""
    if len(loops) > 1 and loops.size // 2 * bands.operator.size > _ENTRIES_PER_CHUNK:
        halves = (_loops(bands, groups, half, size) for half in np.array_split(loops, 2))
        flux, overlap, energies = map(np.concatenate, zip(*halves, strict=True))
        return flux, overlap, energies
    points, index = np.unique(loops.reshape(-1, 2), axis=0, return_inverse=True)
    energies, vectors = bands.states(2 * np.pi * points / size)
    index = index.reshape(loops.shape[:2])
    overlaps = np.empty((*index.shape, len(groups)), dtype=complex)
    for number, group in enumerate(groups):
        states = vectors[..., group][index]
        overlaps[..., number] = np.linalg.det(states.conj().mT @ np.roll(states, -1, axis=1))
    return np.angle(overlaps.prod(axis=1)), np.abs(overlaps).min(axis=(1, 2)), energies[index]
