"""Short strokes for the ports whose link was cut away."""

from collections.abc import Callable, Collection, Sequence
from functools import cache
from typing import Any

import numpy as np

from ...network import Network
from ...network.ports import current_links
from .curves import Curves, rank_in_group, unit_vectors
from .placement import Placement, place

NOWHERE = -1
NO_STUBS = Curves(np.empty((4, 0), dtype=complex), *np.empty((3, 0), dtype=int))


def stubs_of(
    network: Network, placement: Placement, earlier: Sequence[Network], leads: Collection[Any]
) -> Curves:
    """Draw each open port along the link that it last had in the `earlier` networks, oldest first.

    Failing that, it follows its canonical link, whose row is the stub's ``link``. The stub of an
    output has `NOWHERE` as its sink, and that of an input as its source.
    """
    canonical, points, unit = network.canonical_links, placement.points, placement.unit
    if len(canonical) == network.n_links:
        return NO_STUBS
    used = _within_reach(placement, leads)
    viewpoint = placement.space.viewpoint if placement.space else None
    parts, placed = [], cache(lambda index: place(earlier[index], viewpoint=viewpoint))
    for end in range(2):
        rows = np.flatnonzero((current_links(network, end) < 0) & used[canonical[:, end]])
        lost, nodes = canonical[rows], canonical[rows, end]
        chord = points[lost[:, 1]] - points[lost[:, 0]] + lost[:, 2:] @ placement.vectors
        _recall(chord, rows, end, network, earlier, placed)
        blind = np.abs(chord) < 1e-6 * unit
        if blind.any():
            chord[blind] = unit * _through(placement, nodes[blind], end)
        ray = 0.45 * np.abs(chord).clip(0.6 * unit, unit) * unit_vectors(chord) * (1 - 2 * end)
        parts.append((rows, nodes, ray, np.full(len(rows), bool(end))))
    rows, nodes, rays, inward = map(np.concatenate, zip(*parts, strict=True))
    if not len(rows):
        return NO_STUBS
    # Stubs along one line fan out, with the outputs on the left.
    bearing = np.round(100 * np.angle(rays * np.exp(0.1j))).astype(int)
    lane, crowd = rank_in_group(1000 * nodes + bearing)
    wide = np.gcd.reduce(np.r_[placement.bundles.sizes, crowd])  # Channels share a lane.
    rays = rays * np.exp(0.45j * ((crowd // wide - 1) / 2 - lane // wide))
    along = np.abs(np.linspace(0, 1, 4)[:, None] - inward)
    ends = np.where(inward, NOWHERE, nodes), np.where(inward, nodes, NOWHERE)
    return Curves(points[nodes] + along * rays, rows, *ends)


def tips(stubs: Curves) -> np.ndarray:
    """Return the free end of each stub."""
    return np.where(stubs.sink == NOWHERE, stubs.controls[3], stubs.controls[0])


def _within_reach(placement: Placement, leads: Collection[Any]) -> np.ndarray:
    """Return which nodes have links, leaving out those at the outer ends of leads."""
    ids = np.arange(len(placement.links))
    entering, leaving = (
        np.isin(ids, [link for lead in leads for link in getattr(lead, side)])
        for side in ("incoming", "outgoing")
    )
    used = np.zeros(len(placement.points), dtype=bool)
    used[placement.links[leaving | ~entering, 0]] = True
    used[placement.links[entering | ~leaving, 1]] = True
    return used


def _recall(
    chords: np.ndarray,
    rows: np.ndarray,
    end: int,
    network: Network,
    earlier: Sequence[Network],
    placed: Callable[[int], Placement],
) -> None:
    """Replace the chords of ports, given by their canonical rows, by those of their last links."""
    sought, sources = np.arange(len(rows)), network.canonical_links[:, 0]
    for index in reversed(range(len(earlier))):
        before = earlier[index].canonical_links[:, 0]
        if not (len(sought) and len(before)):
            return
        # A step either appends canonical rows, or repeats each of them in every cell.
        if not np.array_equal(sources[: len(before)], before):
            cells = max(1, len(sources) // len(before))
            if not np.array_equal(sources // cells, before.repeat(cells)):
                return
            rows = rows // cells
        sought, rows, sources = sought[rows < len(before)], rows[rows < len(before)], before
        links = current_links(earlier[index], end)[rows]
        if (links >= 0).any():
            found = np.where(links >= 0, placed(index).chords(links), 0)
            chords[sought[found != 0]] = found[found != 0]
            sought, rows = sought[found == 0], rows[found == 0]


def _through(placement: Placement, nodes: np.ndarray, end: int) -> np.ndarray:
    """Continue the links at the other side of some nodes, such as those that were inserted."""
    links, points = placement.links, placement.points
    sums = np.zeros(len(points), dtype=complex)
    np.add.at(sums, links[:, 1 - end], placement.chords(np.arange(len(links))))
    return unit_vectors(sums[nodes])
