"""Statistics of the levels and the states of one sample, with its periodic boundaries closed."""

import numpy as np

from ..errors import InputError
from .spectrum import levels_of
from .states import eigenstates, nearest
from .system import System, require_unit_lengths

_DEGENERATE = 1e-9


def spacing_ratios(
    system: System, *, near: float | None = None, count: int | None = None
) -> np.ndarray:
    """Return, for each level, the smaller of the spacings on its two sides over the larger.

    Their mean is 0.386 for localized states, and about 0.53, 0.60 and 0.67 for extended ones in
    the orthogonal, unitary and symplectic class. The levels are those at ``k = 0``, in order.
    Degenerate ones, such as a Kramers pair, count once.

    Parameters
    ----------
    near, count : optional
        As for `eigenstates`: only the levels closest to a quasienergy. By default all are taken.
    """
    levels, moduli = levels_of(system, np.zeros(system.network.dim))
    if not len(levels) or not np.ptp(moduli) < 1e-4 * moduli[0]:
        raise InputError(
            "Level spacings need a closed network without loss or gain, whose levels lie on a "
            "circle. Close its open ends with walls or periodic boundaries, and remove the loss."
        )
    # With other lengths than 1 the levels do not repeat, so the outermost lack a neighbour.
    spacings = np.diff(levels, append=levels[0] + 2 * np.pi if system.unit_lengths else np.inf)
    levels, above = levels[spacings > _DEGENERATE], spacings[spacings > _DEGENERATE]
    if len(levels) < 3:
        raise InputError(
            f"Spacing ratios need 3 distinct levels; got {len(levels)}. Tile the cell."
        )
    pairs = np.array([above, np.roll(above, 1)])
    inner = np.isfinite(pairs).all(axis=0)
    levels, ratios = levels[inner], (pairs.min(axis=0) / pairs.max(axis=0))[inner]
    if near is None and count is None:
        return ratios
    near, count = nearest(near, count)
    if abs(near) > np.pi:
        require_unit_lengths(system, "A spacing ratio beyond ±π")
    return ratios[np.sort(np.argsort(abs(np.exp(1j * levels) - np.exp(1j * near)))[:count])]


def participation_ratios(
    system: System, *, near: float | None = None, count: int | None = None
) -> np.ndarray:
    """Return ``1 / (N Σ|ψ|⁴)`` for each state at ``k = 0``: the share of the N links that it fills.

    Degenerate states are given their mean intensity, which depends on no choice of basis.

    Parameters
    ----------
    near, count : optional
        As for `eigenstates`, in whose order the ratios are.
    """
    return 1 / np.mean(intensities(system, near, count) ** 2, axis=1)


def intensities(system: System, near: float | None, count: int | None) -> np.ndarray:
    """Return ``N |ψ|²``, whose mean is 1, with a row for each state."""
    energies, states = eigenstates(system, near=near, count=count)
    if len(energies) == 0:
        raise InputError("No wave returns to where it started, so there is no eigenstate.")
    starts = np.flatnonzero(np.diff(energies, prepend=-np.inf) > _DEGENERATE)
    copies = np.diff(starts, append=len(energies))
    shared = np.add.reduceat(abs(states) ** 2, starts) / copies[:, None]
    return states.shape[1] * shared.repeat(copies, axis=0)
