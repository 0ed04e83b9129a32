"""Keep apart, at a wall, the channels that share a path.

A *path* is a place of departure, a place of arrival and a shift. Geometry cannot tell the links of
one path apart, nor a link from its reverse, so it sees one of them and the others follow.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .core import Network
from .diagnostics import open_ports
from .geometry import number_rows
from .ports import link_ports


class Wall(NamedTuple):
    """Link ``cut[j]`` gets the sink of link ``donor[j]``, and ``shifts[j]``."""

    cut: np.ndarray
    donor: np.ndarray
    shifts: np.ndarray


Builder = Callable[[np.ndarray], Wall]
"""Makes a wall of some links by geometry alone."""


class Channels:
    """The links of a network by path. Nodes with the same number in `sites` are one place.

    `axis` is the boundary that is being closed, or None for a wall of another shape.
    """

    def __init__(self, network: Network, sites: np.ndarray, axis: int | None) -> None:
        self._network, self._sites, self._axes = network, sites, [] if axis is None else [axis]
        self._rows = network.link_map

    def count_copies(self, ids: np.ndarray) -> int:
        """Return the largest number that divides the number of links on every path."""
        return int(np.gcd.reduce(np.bincount(number_rows(self._links[ids]))))

    def wall(self, part: np.ndarray, build: Builder, *, mirror: bool) -> Wall:
        """Return the wall of the links `part`. With `mirror`, each turns into its reverse."""
        cut = self._crossing(part)
        if self.count_copies(cut) == 1:
            return self._wall_of_one_copy(part, build, mirror)
        sources, sinks = self._copies(part)
        one = sources[:, 0]
        cut, donor, shifts = self._wall_of_one_copy(one, build, mirror)
        return Wall(
            sources[np.searchsorted(one, cut)].ravel(),
            sinks[np.searchsorted(one, donor)].ravel(),
            shifts.repeat(sources.shape[1], axis=0),
        )

    def layers(self, part: np.ndarray, cut: np.ndarray, *, mirror: bool) -> np.ndarray:
        """Number both ends of the links `part`: twice their copy, plus 1 if they run in reverse.

        `cut` is the mask of the links at the wall.
        """
        layers, ends = np.zeros((len(cut), 2), dtype=int), (part[:, None], part[:, None])
        if self.count_copies(part[cut[part]]) > 1:
            ends = self._copies(part)
        one, reverse = ends[0][:, 0], np.zeros((len(ends[0]), 1), dtype=int)
        if not mirror and _same(*self._paths(one[cut[one]])):
            half = self._one_way_half(one, one[cut[one]])
            # Along its walls, a one-way network too has a few links with a reverse.
            if half is not None and 4 * len(half) > len(one):
                reverse[~np.isin(one, half)] = 1
        for end, ids in enumerate(ends):
            layers[ids, end] = 2 * np.arange(ids.shape[1]) + reverse
        return layers[part]

    @cached_property
    def _links(self) -> np.ndarray:
        links = self._network.links
        links[:, :2] = self._sites[links[:, :2]]
        return links

    @cached_property
    def _ports(self) -> np.ndarray:
        return np.column_stack(link_ports(self._network))

    def _crossing(self, ids: np.ndarray) -> np.ndarray:
        return ids[self._links[ids, 2:][:, self._axes].any(axis=1)]

    def _paths(self, ids: np.ndarray, *, by_past: bool = False) -> tuple[np.ndarray, np.ndarray]:
        pasts = self._sites[self._network.canonical_links[self._rows[ids], [1, 0]]] * by_past
        return number_paths(self._links[ids, :2], pasts, self._links[ids, 2:])

    def _in_port_order(self, ids: np.ndarray, groups: np.ndarray, end: int) -> np.ndarray:
        return ids[np.lexsort((self._rows[ids, end], groups))]

    def _copies(self, ids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Arrange links in a column for each copy of a simpler network, a row for each link of it.

        A path may hold several links of each copy. Then the ports show whether the copies are
        interleaved, or listed one after the other. The first array is for the links' sources, and
        the second for their sinks.
        """
        path = number_rows(self._links[ids])
        sizes = np.bincount(path)
        count = np.gcd.reduce(sizes)
        ordered = [self._in_port_order(ids, path, end) for end in range(2)]
        grid = ordered[0].reshape(-1, count)
        if 1 < count < sizes.max() and not all(
            (np.diff(self._ports[ordered[end], end].reshape(-1, count)) == 1).all()
            for end in range(2)
        ):
            within_copy = ranks_by(path, self._rows[ids, 0]) % (sizes[path] // count)
            grid = ids[np.lexsort((self._rows[ids, 0], within_copy, path))].reshape(-1, count)
        grid = grid[np.argsort(grid[:, 0])]
        return grid, np.take_along_axis(grid, np.argsort(self._rows[grid, 1], axis=1), axis=1)

    def _wall_of_one_copy(self, ids: np.ndarray, build: Builder, mirror: bool) -> Wall:
        cut = self._crossing(ids)
        path, back = self._paths(cut)
        if not _same(path, back):
            if mirror:
                raise InputError(
                    f"circulation='mirror' turns each link into its reverse, but the links across "
                    f"axis {self._axes[0]} do not all have one. Leave the circulation out."
                )
            return self._uncrossed(build(cut))
        if not mirror and (half := self._one_way_half(ids, cut)) is not None:
            up = np.isin(cut, half)
            reverse = np.empty(len(self._links), dtype=int)
            downs = self._in_port_order(cut[~up], back[~up], 1)
            reverse[self._in_port_order(cut[up], path[up], 0)] = downs
            cut, donor, shifts = self._uncrossed(build(cut[up]))
            return Wall(
                np.append(cut, reverse[donor]),
                np.append(donor, reverse[cut]),
                np.vstack([shifts, -shifts]),
            )
        # Where several two-way bonds meet the wall at one point, geometry may part a pair.
        if not mirror and self._is_reversible(wall := build(cut)):
            return self._uncrossed(wall)
        ends = self._in_port_order(cut, path, 0), self._in_port_order(cut, back, 1)
        return Wall(*ends, np.zeros_like(self._links[cut, 2:]))

    def _uncrossed(self, wall: Wall) -> Wall:
        """Join in port order the links that the wall leads from one path into one other path."""
        cut, donor, shifts = wall
        paths = (self._paths(ids, by_past=True)[0] for ids in (cut, donor))
        turn = number_rows(np.column_stack([*paths, shifts]))
        ends = self._in_port_order(cut, turn, 0), self._in_port_order(donor, turn, 1)
        return Wall(*ends, shifts[np.argsort(turn)])

    def _is_reversible(self, wall: Wall) -> bool:
        """Whether each link of the wall has a reverse in it."""
        path, back = (
            numbers.reshape(2, -1) for numbers in self._paths(np.append(wall.cut, wall.donor))
        )
        turns = np.hstack([path.T, wall.shifts]), np.hstack([back[::-1].T, -wall.shifts])
        return _same(*np.split(number_rows(np.vstack(turns)), 2))

    def _one_way_half(self, ids: np.ndarray, cut: np.ndarray) -> np.ndarray | None:
        """Of each link and its reverse take the one listed first, if these make a network.

        They do if as many enter each place as leave it, and they carry no net flow.
        """
        # The links across the boundary are few, and mostly enough to say no.
        flows = (self._links[half, 2:][:, self._axes].sum() for half in self._halves(cut)[1])
        if all(flows):
            return None
        single, halves = self._halves(ids)
        # Nothing is known of the balance where a link lacks its reverse, or was cut away.
        unknown = np.append(self._links[single, :2], self._opened)
        axes = self._axes if np.isin(self._links[ids, :2], unknown).any() else slice(None)
        for half in halves:
            links = self._links[half]
            ends = (links[~np.isin(links[:, end], unknown), end] for end in range(2))
            if _same(*ends) and not links[:, 2:].sum(axis=0)[axes].any():
                return half
        return None

    def _halves(self, ids: np.ndarray) -> tuple[np.ndarray, Iterator[np.ndarray]]:
        """Return the links without a reverse, and the first of each pair by rows, then by ports."""
        path, back = self._paths(ids, by_past=True)
        if not _same(path, back):
            path, back = self._paths(ids)
        sizes = np.bincount(path, minlength=back.max() + 1)
        has_reverse = sizes[path] == sizes[back]
        paired, bond = ids[has_reverse], np.minimum(path, back)[has_reverse]
        ranks = (
            ranks_by(bond, *(key[paired].sum(axis=1) for key in keys))
            for keys in ([self._rows], [self._rows, self._ports])
        )
        return ids[~has_reverse], (paired[2 * rank < np.bincount(bond)[bond]] for rank in ranks)

    @cached_property
    def _opened(self) -> np.ndarray:
        return self._sites[np.concatenate(open_ports(self._network))]


def number_paths(
    ends: np.ndarray, pasts: np.ndarray, shifts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Number the path of each link, and the path that its reverse would have.

    A link of an earlier wall may lie along another link by chance. `pasts` tell the two apart:
    the places that their ports were first linked to.
    """
    numbers = number_rows(
        np.block([[ends, pasts, shifts], [ends[:, ::-1], pasts[:, ::-1], -shifts]])
    )
    return numbers[: len(ends)], numbers[len(ends) :]


def _same(ours: np.ndarray, theirs: np.ndarray) -> bool:
    """Whether two arrays hold the same numbers, in any order."""
    return np.array_equal(np.sort(ours), np.sort(theirs))


def ranks_by(groups: np.ndarray, *keys: np.ndarray) -> np.ndarray:
    """Count from 0 within each group, in the order of the keys; the last of them comes first."""
    order, ranks = np.lexsort((*keys, groups)), np.empty_like(groups)
    ranks[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return ranks
