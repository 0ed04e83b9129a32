"""Statistics of the levels and the states of one sample, with its periodic boundaries closed."""

import numpy as np

from ..errors import InputError, warn
from .eigensolvers import clusters
from .spectrum import levels_of
from .states import levels_and_states, nearest
from .system import System, require_unit_lengths

_DEGENERATE = 1e-9
_SPARE_STATES = 2, 8, 32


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
    if near is None and count is None:
        _, levels, states = levels_and_states(system, None, None, None)
        chosen = np.arange(len(levels))
    else:
        levels, states, chosen = _with_partners(system, *nearest(near, count))
    if len(levels) == 0:
        raise InputError("No wave returns to where it started, so there is no eigenstate.")
    found = states.shape[1] * abs(states) ** 2
    for members in clusters(levels, _DEGENERATE):
        found[members] = found[members].mean(axis=0)
    return found[chosen]


def _with_partners(system: System, near: float, count: int) -> tuple[np.ndarray, ...]:
    """Return enough levels and states that `count` splits no degenerate level, and the closest."""
    for spare in _SPARE_STATES:
        _, levels, states = levels_and_states(system, None, near, count + spare)
        distances = abs(levels - (np.exp(1j * near) if system.unit_lengths else near))
        chosen = np.sort(np.argsort(distances, kind="stable")[:count])
        if len(levels) < count + spare or distances.max() > distances[chosen].max() + _DEGENERATE:
            break
    else:
        warn(
            f"A level near E = {near:g} has more than {spare} states, so their intensity depends "
            "on a choice of basis. Leave out near and count, which takes all states."
        )
    return levels, states, chosen
