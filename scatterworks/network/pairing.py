"""Pair the places where links cross a boundary forwards with those where links cross back.

Each function returns ``(forward, backward, step)``: the indices of the two crossings of each pair,
and the way along the boundary from the first to the second.
"""

import numpy as np
import scipy

Pairs = tuple[np.ndarray, np.ndarray, np.ndarray]

_TIE = 1e-9


def pair_on_line(places: np.ndarray, signs: np.ndarray, order: np.ndarray | None = None) -> Pairs:
    """Pair crossings on a line like brackets: the shortest pairing in which no two arcs cross."""
    order = np.argsort(places, kind="stable") if order is None else order
    # With the signs as steps of a height, the crossings of each level alternate up and down.
    level = np.cumsum(signs[order]) + (signs[order] < 0)
    first, second = order[np.argsort(level, kind="stable")].reshape(-1, 2).T
    forward, backward = np.where(signs[first] > 0, [first, second], [second, first])
    return forward, backward, (places[backward] - places[forward])[:, None]


def pair_on_circle(places: np.ndarray, signs: np.ndarray, lean: int, *, insist: bool) -> Pairs:
    """Pair crossings on a circle of length 1, by the shortest arcs that do not cross.

    Steps have the sign of `lean` where lengths tie, or everywhere if `insist` is set.
    """
    places = places % 1
    order = np.argsort(places, kind="stable")
    gaps = np.diff(places[order], append=places[order[0]] + 1)
    heights = lean * np.cumsum(signs[order])
    # Opened at a gap of height h, the circle has |height - h| arcs over each other gap. So the
    # median height is the shortest, and the lowest has every step leaning the same way.
    by_height = np.argsort(heights, kind="stable")
    share = _TIE if insist else 0.5 - _TIE
    opening = by_height[np.searchsorted(np.cumsum(gaps[by_height]), share)] + 1
    places[order[:opening]] += 1
    return pair_on_line(places, signs, np.roll(order, -opening))


def pair_by_distance(
    places: np.ndarray,
    signs: np.ndarray,
    basis: np.ndarray,
    periodic: np.ndarray,
    lean: int,
    detours: np.ndarray | float = 0.0,
) -> Pairs:
    """Pair crossings on a boundary of any dimension, by the least total length.

    `places` are in units of the rows of `basis`, and wrap round along the `periodic` ones.
    `detours`, from each forward to each backward crossing, add to the lengths.
    """

    forward, backward = np.flatnonzero(signs > 0), np.flatnonzero(signs < 0)
    # Ties go the same way all along the boundary, so that the wall is as periodic as the bulk.
    nudge = lean * 1e-6 * 0.3 ** np.arange(len(basis))

    def way(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        step = ends - starts
        return step - periodic * np.round(step - nudge)

    lengths = np.empty((len(forward), len(backward)))
    ends = places[backward]
    for row, start in enumerate(places[forward]):
        lengths[row] = np.linalg.norm((way(start, ends) - nudge) @ basis, axis=1)
    backward = backward[scipy.optimize.linear_sum_assignment(lengths + detours)[1]]
    return forward, backward, way(places[forward], places[backward])
