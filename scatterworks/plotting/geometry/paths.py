"""The paths through a node, from each input to each output, and how strong they are."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...network import Network
from ...network.ports import current_links
from .bundles import Bundles
from .curves import Curves, unit_vectors
from .placement import Placement

_MOST_PORTS = 8
_REACH = 0.42  # How far from its node a path starts and ends, in typical links.
_PULL = 0.55  # Towards the node, which makes a right angle a quarter of a circle.


@dataclass(frozen=True, eq=False)
class Paths:
    """For each group of a network, its sorted nodes and their one matrix, or one for each.

    A matrix has a row and a column for each link as it is drawn, with all its ``channels``.
    """

    network: Network
    blocks: tuple[tuple[np.ndarray, np.ndarray], ...]
    channels: tuple[int, ...]

    @classmethod
    def of(
        cls, network: Network, blocks: Iterable[tuple[np.ndarray, np.ndarray]], bundles: Bundles
    ) -> Self:
        """Keep the groups in which a wave has a choice, and not too wide a one to draw."""
        drawn, channels = [], []
        for nodes, matrix in blocks:
            *batch, n_out, n_in = matrix.shape
            n = 1
            if bundles.any:
                sizes = bundles.sizes[np.isin(network.links[:, :2], nodes).any(axis=1)]
                n = int(np.gcd.reduce(np.r_[sizes, n_out, n_in])) or 1
                power = abs(matrix.reshape(*batch, n_out // n, n, n_in // n, n)) ** 2
                matrix = np.sqrt(power.sum(axis=(-1, -3)))
            if n_out > n and max(n_out, n_in) <= n * _MOST_PORTS:
                drawn.append((nodes, matrix))
                channels.append(n)
        return cls(network, tuple(drawn), tuple(channels))

    def has_groups_of(self, other: "Paths") -> bool:
        """Whether both have the very same network and groups."""
        ids = (
            [id(each.network), *(id(nodes) for nodes, _ in each.blocks)] for each in (self, other)
        )
        return next(ids) == next(ids) and self.channels == other.channels

    def __eq__(self, other: object) -> bool:
        if not (isinstance(other, Paths) and self.has_groups_of(other)):
            return False
        pairs = zip(self.blocks, other.blocks, strict=True)
        return all(np.array_equal(own, others) for (_, own), (_, others) in pairs)

    def members(self, chosen: np.ndarray) -> list[np.ndarray]:
        """Return the places in each group of the nodes in a mask."""
        return [np.flatnonzero(chosen[nodes]) for nodes, _ in self.blocks]

    def strengths(self, members: list[np.ndarray]) -> np.ndarray:
        """Return how far each path is above an even split of its input: 1 if it takes all."""
        parts = [np.empty(0)]
        for (_, matrix), rows in zip(self.blocks, members, strict=True):
            power = abs(matrix if matrix.ndim == 2 else matrix[rows]) ** 2
            n = power.shape[-2]
            share = power / power.sum(axis=-2, keepdims=True).clip(min=1e-300)
            strength = ((n * share - 1) / (n - 1)).ravel()
            parts.append(np.tile(strength, len(rows)) if matrix.ndim == 2 else strength)
        return np.concatenate(parts)

    def curves(
        self, members: list[np.ndarray], placement: Placement, links: Curves, stubs: Curves
    ) -> Curves:
        """Return the course of every path, in the order of `strengths`.

        Its ``source`` and ``sink`` are its node, and its ``link`` the link by which it arrives.
        A path from or to an open port without a stub has that end at the node itself.
        """
        chosen = np.zeros(self.network.n_nodes, dtype=bool)
        for (nodes, _), rows in zip(self.blocks, members, strict=True):
            chosen[nodes[rows]] = True
        sides = [self._ports(chosen, end, placement, links, stubs) for end in range(2)]
        parts = [links[:0]]
        for (nodes, matrix), n, rows in zip(self.blocks, self.channels, members, strict=True):
            output, input_ = n * np.indices(matrix.shape[-2:]).reshape(2, -1)
            (_, stop, out, _), (node, start, into, link) = (
                [c[(np.searchsorted(side[0], nodes[rows])[:, None] + port).ravel()] for c in side]
                for side, port in zip(sides, (output, input_), strict=True)
            )
            parts.append(Curves(np.array([start, into, out, stop]), link, node, node))
        return Curves.join(parts)

    def _ports(
        self, chosen: np.ndarray, end: int, placement: Placement, links: Curves, stubs: Curves
    ) -> list[np.ndarray]:
        """Return the node, a point on the link, a control point and the link of ports, in order."""
        owners = self.network.canonical_links[:, end]
        rows = np.flatnonzero(chosen[owners])
        rows = rows[np.argsort(owners[rows], kind="stable")]
        ids = current_links(self.network, end)[rows]
        curves = placement.arriving(links[ids]) if end else links[ids]
        own = stubs[(stubs.source, stubs.sink)[end] >= 0]
        stubbed = np.isin(rows, own.link)
        curves.controls[:, ids < 0] = placement.points[owners[rows[ids < 0]]]
        curves.controls[:, stubbed] = own.controls[:, np.searchsorted(own.link, rows[stubbed])]
        length = np.abs(np.diff(curves.at(np.linspace(0, 1, 4)[:, None]), axis=0)).sum(axis=0)
        t = np.minimum(_REACH * placement.unit / length.clip(min=1e-300), _REACH + 0.3 * (ids < 0))
        t = 1 - t if end else t
        points = curves.at(t)
        inward = unit_vectors(curves.heading(t) * (2 * end - 1))
        pull = _PULL * np.abs(points - placement.points[owners[rows]]) * inward
        return [owners[rows], points, points + pull, ids]
