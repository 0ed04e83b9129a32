"""The faces of a network that is drawn in a plane.

A *dart* is one side of a straight line between two places, and has its face on its left. Links on
one line share its two darts. A *stub*, which is a link that ends in the open, is a single dart.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from . import graph
from .core import Network
from .geometry import node_positions, number_rows, number_spots

# Angles count from an irrational one, so that no lattice has a link where they wrap round.
_ZERO_ANGLE = np.sqrt(2) / 10


class Plane(NamedTuple):
    """Points as complex numbers. Nodes with one number in ``sites`` are layers in one place."""

    points: np.ndarray
    vectors: np.ndarray
    sites: np.ndarray
    flaw: str = ""
    """Why the network has no drawing in a plane. All its points are then 0."""

    def ways(self, links: np.ndarray) -> np.ndarray:
        """Return the vector from the source of each link to its sink."""
        return self.points[links[:, 1]] + links[:, 2:] @ self.vectors - self.points[links[:, 0]]


def plane_of(network: Network) -> Plane:
    """Draw a network by its coordinates, or else lay it out from the shifts along two axes."""
    links, n_nodes, dim = network.links, network.n_nodes, network.dim
    positions, vectors = node_positions(network), network.lattice_vectors
    used, crossed = network.connected_nodes(), links[:, 2:].any(axis=0)
    sites, flaw = np.arange(n_nodes), "some of its nodes have no coordinates"
    if positions is not None and np.isfinite(positions[used]).all():
        flaw = "it has no lattice vectors"
        if vectors is not None or not crossed.any():
            vectors = np.zeros((dim, positions.shape[1])) if vectors is None else vectors
            spread = np.abs(np.vstack([positions[used] - positions[used[:1]], vectors[crossed]]))
            scale = spread.max(initial=0) or 1.0
            spots = number_spots(positions, scale / 100)
            sites = number_rows(np.column_stack([parts_of(links, n_nodes), spots]))
            flaw = "its coordinates leave the plane of x and y"
            if spread[:, 2:].max(initial=0) <= 1e-9 * scale:
                return Plane(_complex(positions), _complex(vectors), sites)
    elif dim == 2 and crossed.all():
        return Plane(_complex(graph.balanced_positions(links, n_nodes)), np.array([1, 1j]), sites)
    return Plane(np.zeros(n_nodes, complex), np.zeros(dim, complex), sites, flaw)


def parts_of(links: np.ndarray, n_nodes: int) -> np.ndarray:
    """Number each node by its connected part."""
    return graph.components(links[:, 0], links[:, 1], n_nodes)


def _complex(rows: np.ndarray) -> np.ndarray:
    return rows[:, :2] @ np.array([1, 1j])[: rows.shape[1]]


def _angles(ways: np.ndarray) -> np.ndarray:
    return np.round((np.angle(ways) - _ZERO_ANGLE) % (2 * np.pi), 7)


class Faces:
    """The darts of some links and stubs. The stubs come first, in the order given.

    Stubs that point the same way from one place go round it in the order of their `ties`, and
    a link that does so too comes between the negative and the positive ones.
    """

    def __init__(
        self, plane: Plane, links: np.ndarray, nodes: np.ndarray, ways: np.ndarray, ties: np.ndarray
    ) -> None:
        along, n_stubs = plane.ways(links), len(nodes)
        lines = np.column_stack([plane.sites[links[:, :2]], links[:, 2:]])
        self.drawn = (lines[:, 0] != lines[:, 1]) | lines[:, 2:].any(axis=1)
        along, lines = along[self.drawn], lines[self.drawn]
        flipped = _angles(along) >= np.pi
        lines[flipped] = np.hstack([lines[flipped, 1::-1], -lines[flipped, 2:]])
        _, first, line = np.unique(number_rows(lines), return_index=True, return_inverse=True)
        along, lines, count = np.where(flipped, -along, along)[first], lines[first], len(first)
        # The darts on the left and on the right of each link that is `drawn`.
        self.sides = n_stubs + line + count * np.array([flipped, ~flipped])
        self.shifts = np.vstack(
            [np.zeros((n_stubs, lines.shape[1] - 2), int), lines[:, 2:], -lines[:, 2:]]
        )
        tails = np.concatenate([plane.sites[nodes], lines[:, 0], lines[:, 1]])
        self.ways = np.concatenate([ways, along, -along])
        angles = _angles(self.ways)
        order = np.lexsort((np.append(ties, np.zeros(2 * count)), angles, tails))
        starts = np.flatnonzero(np.diff(tails[order], prepend=-1))
        before = np.arange(len(order)) - 1
        before[starts] = np.append(starts[1:], len(order)) - 1
        clockwise = np.empty_like(order)
        clockwise[order] = order[before]
        back = np.append(np.arange(n_stubs), n_stubs + np.roll(np.arange(2 * count), count))
        self.back, self.following = back, clockwise[back]
        corners = (angles[back] - angles[self.following]) % (2 * np.pi)
        corners[self.following == back] = 2 * np.pi
        self.turns, self._n_stubs = np.pi - corners, n_stubs
        self.turns[:n_stubs] -= np.pi  # A walk turns back at the tip of a stub.

    def walks(self) -> Iterator[np.ndarray]:
        """Yield the darts round each face that has a stub, in order, starting from a stub."""
        seen = np.zeros(self._n_stubs, dtype=bool)
        for start in range(self._n_stubs):
            if not seen[start]:
                walk = [start]
                while (dart := self.following[walk[-1]]) != start:
                    walk.append(dart)
                darts = np.array(walk)
                seen[darts[darts < self._n_stubs]] = True
                yield darts

    def is_simple(self, darts: np.ndarray) -> bool:
        """Whether a walk turns as far as the edge of a region does. Crossing links upset that."""
        turns = abs(round(self.turns[darts].sum() / (2 * np.pi)))
        return turns == (0 if self.shifts[darts].sum(axis=0).any() else 1)

    def numbers(self) -> np.ndarray:
        """Number each dart by its face."""
        darts = np.arange(len(self.following))
        return graph.components(darts, self.following, len(darts))


def usual_senses(network: Network, plane: Plane, senses: np.ndarray) -> tuple[int, int]:
    """Return how the network's walls run, and which way is shorter: 1 for counterclockwise.

    A counterclockwise wall has the outside on its right, and that way is shorter if links have
    the smaller faces on their left. Either is 0 if nothing decides. A link whose entry of `senses`
    is -1 counts as its reverse, and one with 0 does not count.
    """
    links, none = network.links[senses != 0], np.empty(0, dtype=int)
    faces = Faces(plane, links, none, none, none)
    if not faces.drawn.any():
        return 0, 0
    face, back, lengths = faces.numbers(), faces.back, abs(faces.ways)
    left, right = (np.bincount(d, senses[senses != 0][faces.drawn], len(face)) for d in faces.sides)
    flow, sizes = np.sign(left - right), np.bincount(face)
    for shifts in faces.shifts.T:
        sizes[np.bincount(face, shifts) != 0] = 3 * len(face)  # It winds round the sample.
    ordinary = max(np.median(sizes[face[darts]]) for darts in faces.sides)
    # A swap of two links can merge four faces, or many with a long link, and is not yet a wall.
    relinked = np.bincount(face, lengths > 2.1 * np.median(lengths)) > 0
    large = sizes > np.where(np.bincount(face, faces.turns) < -np.pi, 2, 4) * ordinary
    outside = (large & ~relinked)[face] & (sizes[face[back]] <= ordinary)
    # A wall link that runs back along another link hides the face between them. The next face
    # circulates the other way.
    hidden = np.sign(np.bincount(face, flow))[face[back]]
    walls = -np.where(flow != 0, flow, hidden)[outside]
    smaller = np.sign(sizes[face[back]] - sizes[face])[flow > 0]
    return _majority(walls), _majority(smaller)


def _majority(votes: np.ndarray) -> int:
    return int(np.sign(votes.sum())) if 2 * abs(votes.sum()) > len(votes) else 0
