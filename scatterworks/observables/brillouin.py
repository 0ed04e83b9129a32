"""Bands over the whole Brillouin zone."""

from collections.abc import Callable
from math import prod
from typing import NamedTuple

import numpy as np

from ..errors import warn
from ..network import Network
from ..network.graph import balanced_positions
from .one_step import as_count, dense, require_memory
from .released import also_takes, twin
from .spectrum import eigenphases
from .system import System, operator_without_energy

_DENSITY_MOMENTA = 4096
_DENSITY_LEVELS = 2**16
_POINTS_PER_WAVE = 6


class BandMap(NamedTuple):
    """Momenta ``(..., dim)``, and the bands ``(..., n_links)`` there."""

    k: np.ndarray
    energies: np.ndarray


class DensityOfStates(NamedTuple):
    """The centres of the bins, and the states per cell and radian in each."""

    energies: np.ndarray
    density: np.ndarray


def brillouin_grid(network: Network, points: int = 49) -> np.ndarray:
    """Return momenta from -π to π inclusive along each axis that links cross.

    Parameters
    ----------
    network : Network
    points : int
        Per axis. One more than a multiple of 6 includes Γ, M and K.

    Returns
    -------
    ndarray of shape (points, ..., points, dim)
        One leading axis per crossed axis. Along a closed axis the momentum is 0.
    """
    return _grid(network, points, 2, lambda n: np.linspace(-np.pi, np.pi, n))


def _grid(
    network: Network, points: int, least: int, line: Callable[[int], np.ndarray]
) -> np.ndarray:
    axes, points = np.flatnonzero(network.shifts.any(axis=0)), as_count(points, "points", least)
    require_memory(
        2 * points ** max(1, len(axes)) * (network.dim + network.n_links),
        f"A grid of {points:,} momenta along each of {len(axes)} axes",
        "Lower `points`",
    )
    k = np.zeros((*[points] * len(axes), network.dim))
    lines = np.meshgrid(*[line(points)] * len(axes), indexing="ij")
    for axis, values in zip(axes, lines, strict=True):
        k[..., axis] = values
    return k


def link_steps(network: Network) -> np.ndarray:
    """Return the shifts along the crossed axes, in the gauge where the links are shortest.

    There ``S(k)`` varies no faster than it must.
    """
    links, crossed = network.links, network.shifts.any(axis=0)
    steps = links[:, 2:][:, crossed].astype(float)
    if crossed.any():
        places = balanced_positions(links, network.n_nodes)[:, crossed]
        steps += places[links[:, 1]] - places[links[:, 0]]
    return steps


@also_takes("network s_matrices", "by link_phases")
def band_map(system: System, points: int = 49) -> BandMap:
    """Return every band as a continuous function on `brillouin_grid`.

    Band ``j`` is the one that `quasienergies` puts in place ``j`` at ``k = 0``. A band that
    crosses ±π goes on beyond it. Open networks, with NaN among their bands, are only sorted.

    Parameters
    ----------
    points : int
        Per axis.
    """
    network, S = system.network, operator_without_energy(system)
    k, shifts = brillouin_grid(network, points), network.shifts
    momenta = k.reshape(prod(k.shape[:-1]), network.dim)
    phases = eigenphases(dense(S), shifts, np.vstack([np.zeros(network.dim), momenta]))
    bands = phases[1:]
    if phases.size and np.isfinite(phases).all():
        bands, _ = unwind(bands, phases[0].sum() + momenta @ shifts.sum(axis=0))
    return BandMap(k, bands.reshape(*k.shape[:-1], network.n_links))


def unwind(phases: np.ndarray, total: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """Number sorted phases ``(n_k, n)`` round the circle so that they add up to `total`.

    ``arg det S(k)`` is linear in ``k``. Taking it as the total makes each band continuous.
    Return the bands, and the column of `phases` that each came from.
    """
    turns = np.rint((total - phases.sum(axis=1)) / (2 * np.pi)).astype(int)
    laps, order = np.divmod(np.arange(phases.shape[1]) + turns[:, None], phases.shape[1])
    return np.take_along_axis(phases, order, axis=1) + 2 * np.pi * laps, order


@also_takes("network s_matrices", "by link_phases")
def density_of_states(
    system: System, *, bins: int = 100, points: int | None = None
) -> DensityOfStates:
    """Return a histogram of the quasienergies over the Brillouin zone.

    It integrates to the number of states per cell: `n_links`, less any zero eigenvalues.

    Parameters
    ----------
    bins : int
        Equal bins, centred on the multiples of ``2π / bins`` in ``(-π, π]``.
    points : int, optional
        Momenta per crossed axis. By default up to 4096 in all, and fewer for large cells.
    """
    network, S = system.network, operator_without_energy(system)
    shifts = network.shifts
    if points is None:
        budget = min(_DENSITY_MOMENTA, _DENSITY_LEVELS * 16 / max(1, network.n_links) ** 2)
        points = max(1, round(budget ** (1 / max(1, shifts.any(axis=0).sum()))))
    # A quarter of a step off centre, k and -k fall between each other and sample twice as much.
    k = _grid(network, points, 1, lambda n: 2 * np.pi * (np.arange(n) + 0.25) / n)
    if np.abs(shifts).max(initial=0) > 1:
        reach = round(np.abs(link_steps(network)).max())
        if reach > 1 and points < _POINTS_PER_WAVE * reach:
            warn(
                f"The density of states may be wrong: links that reach over {reach:,} cells make "
                f"the bands vary faster than {points:,} momenta per axis resolve. Use smaller "
                f"shifts, or density_of_states with points={_POINTS_PER_WAVE * reach} or more."
            )
    return level_density(eigenphases(dense(S), shifts, k), bins)


def level_density(phases: np.ndarray, bins: int) -> DensityOfStates:
    """Return the mean histogram of some spectra ``(..., n_links)``."""
    require_memory(2 * as_count(bins, "bins"), f"A histogram of {bins:,} bins", "Lower `bins`")
    width = 2 * np.pi / bins
    first = -((bins - 1) // 2)
    # The nudge keeps a flat band that lies on the edge of a bin in one piece.
    numbers = np.rint(phases[np.isfinite(phases)] / width + 1e-9).astype(int)
    counts = np.bincount((numbers - first) % bins, minlength=bins)
    n_spectra = prod(phases.shape[:-1])
    return DensityOfStates((first + np.arange(bins)) * width, counts / (n_spectra * width))


operator_band_map = twin(band_map, "operator_band_map")
operator_density = twin(density_of_states, "operator_density")
