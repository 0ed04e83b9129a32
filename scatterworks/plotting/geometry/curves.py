"""The course of each link. A point of the drawing is a complex number, ``x + iy``."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ...network.ports import ranks_of

Box = tuple[float, float, float, float]
"""``(left, bottom, right, top)``."""

_LOOP_DIRECTIONS = 1j * np.exp(-2j * np.pi * np.arange(24) / 24)
_LOOPS_PER_RING = 4
_MOST_PAIRS = 200_000  # Of a link and a node, to test for a collision.


@dataclass(frozen=True, eq=False)
class Curves:
    """Cubic Bézier curves, with the link that each one draws and the nodes at its ends."""

    controls: np.ndarray
    """Shape ``(4, n)``: the start, two control points and the end."""
    link: np.ndarray
    source: np.ndarray
    sink: np.ndarray

    def __len__(self) -> int:
        return len(self.link)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(column[..., rows] for column in vars(self).values()))

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Concatenate one or more sets of curves."""
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(np.concatenate(column, axis=-1) for column in columns))

    def moved(self, offset: Any) -> Self:
        """Translate all curves by one offset, or each by its own."""
        return replace(self, controls=self.controls + offset)

    def at(self, t: Any) -> np.ndarray:
        """Return the point of each curve at `t`, which runs from 0 to 1."""
        a, b, c, d = self.controls
        s = 1 - t
        return s**3 * a + 3 * s * s * t * b + 3 * s * t * t * c + t**3 * d

    def heading(self, t: Any) -> np.ndarray:
        """Return the unit tangent of each curve at `t`."""
        a, b, c = np.diff(self.controls, axis=0)
        return unit_vectors((1 - t) ** 2 * a + 2 * t * (1 - t) * b + t * t * c)

    def from_middle(self) -> Self:
        """Return the second half of each curve."""
        _, b, c, d = self.controls
        return replace(self, controls=np.array([self.at(0.5), (b + 2 * c + d) / 4, (c + d) / 2, d]))

    def outward(self, t: Any) -> np.ndarray:
        """Return the unit normal at `t` on the side to which a curve bulges, else its left."""
        normal = 1j * self.heading(t)
        bulge = self.at(0.5) - (self.controls[0] + self.controls[3]) / 2
        return np.where((bulge / normal).real < -1e-6 * self.reach(), -normal, normal)

    def reach(self) -> np.ndarray:
        """Return a measure of each curve's size that is not zero for a loop."""
        return np.abs(self.controls[2] - self.controls[0])

    def boxes(self) -> np.ndarray:
        """Return the rows left, bottom, right and top of a box round each curve."""
        x, y = self.controls.real, self.controls.imag
        return np.array([x.min(axis=0), y.min(axis=0), x.max(axis=0), y.max(axis=0)])

    def extremes(self) -> np.ndarray:
        """Return enough points to tell how far the curves extend."""
        inner = [self.at(t) for t in (0.3, 0.5, 0.7)] if len(self) < 50_000 else []
        return np.concatenate([self.controls[0], self.controls[3], *inner])


def unit_vectors(vectors: np.ndarray) -> np.ndarray:
    """Scale vectors to length 1. A zero vector points along x."""
    lengths = np.abs(vectors)
    return np.divide(vectors, lengths, out=np.ones_like(vectors, dtype=complex), where=lengths > 0)


def box_of(points: np.ndarray) -> Box:
    """Return the smallest box round one or more points."""
    x, y = points.real, points.imag
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def inside(points: np.ndarray, box: Box) -> np.ndarray:
    """Return which points lie in a box."""
    x, y = points.real, points.imag
    return (x >= box[0]) & (y >= box[1]) & (x <= box[2]) & (y <= box[3])


def overlapping(boxes: np.ndarray, box: Box) -> np.ndarray:
    """Return which of `Curves.boxes` meet a box."""
    return (boxes[2] >= box[0]) & (boxes[3] >= box[1]) & (boxes[0] <= box[2]) & (boxes[1] <= box[3])


def route(
    points: np.ndarray,
    ends: np.ndarray,
    offsets: np.ndarray,
    unit: float,
    bend: Any = 1.0,
    askew: tuple[np.ndarray, np.ndarray] | None = None,
) -> Curves:
    """Draw links straight, unless they would cover each other or run through a node.

    Parameters
    ----------
    points : the place of each node
    ends : the source and the sink of each link, shape ``(n, 2)``
    offsets : how far each link's shift moves its end
    unit : the length of a typical link
    bend : scales the bulge of curved links; one number, or one for each link
    askew : for a network in space, its points and offsets in a view in which nothing coincides by
        chance. That view decides what bends, so that turning the network changes no link's course.
    """
    source, sink = np.ascontiguousarray(ends.T)
    start, end = points[source], points[sink] + offsets
    chord = end - start
    length = np.abs(chord)
    places, moves = askew or (points, offsets)
    steps = places[sink] + moves - places[source] if askew else chord
    loops = np.abs(steps) <= 1e-6 * unit
    lane, crowd = _lanes(places[source], places[sink], steps, unit)
    bulge = lane * np.minimum(0.3, 1.1 / crowd) * np.minimum(length, 1.5 * unit)
    straight, margin = ~loops & (lane == 0), 1e-6 if askew else 0.04
    blocked = _blocked(places, places[source], steps, straight, unit, margin)
    bulge[blocked] = np.minimum(0.16 * length[blocked], 0.6 * unit) / crowd[blocked]
    controls = np.array([start, start + chord / 3, end - chord / 3, end])
    bent = np.flatnonzero(bulge)
    # The middle of a cubic rises by 3/4 of the rise of its control points.
    rise = 4j / 3 * (bend * bulge)[bent] * unit_vectors(chord[bent])
    controls[1:3, bent] += rise + np.array([[-1], [1]]) * chord[bent] / 16
    curves = Curves(controls, np.arange(len(source)), source, sink)
    if loops.any():
        controls[1:3, loops] = start[loops] + unit * _loop_controls(curves, loops)
    return curves


def rank_in_group(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return how many earlier items share each item's key, and how many share it in all."""
    groups = pd.factorize(keys)[0]
    return ranks_of(groups), np.bincount(groups)[groups]


def _lanes(
    source_at: np.ndarray, sink_at: np.ndarray, chord: np.ndarray, unit: float
) -> tuple[np.ndarray, np.ndarray]:
    """Fan out links that share a chord, in any cell: give each a lane, counted to its left."""
    grain = unit / 1021.7  # No round fraction of a lattice falls between two grains.
    steps = np.round(chord / grain)
    backward = (steps.real < 0) | ((steps.real == 0) & (steps.imag < 0))
    anchor = np.round((np.where(backward, sink_at, source_at) - source_at[:1].sum()) / grain)
    steps[backward] *= -1
    keys = np.zeros(len(chord), dtype=np.int64)
    for part in (anchor.real, anchor.imag, steps.real, steps.imag):
        keys = (keys + part.clip(-1e18, 1e18).astype(np.int64)) * 0x2545F4914F6CDD1D
        keys ^= keys >> 29
    lane, crowd = np.zeros(len(keys)), np.ones(len(keys), dtype=int)
    if np.diff(np.sort(keys)).all():
        return lane, crowd
    order = np.argsort(backward, kind="stable")  # Links of one direction lie side by side.
    lane[order], crowd[order] = rank_in_group(keys[order])
    return ((crowd - 1) / 2 - lane) * np.where(backward, -1, 1), crowd


def _blocked(
    points: np.ndarray,
    start: np.ndarray,
    chord: np.ndarray,
    straight: np.ndarray,
    unit: float,
    margin: float,
) -> np.ndarray:
    """Return the straight links that pass through a node; if they are too many, the long ones."""
    links = np.flatnonzero(straight)
    if len(links) * len(points) > _MOST_PAIRS:
        links = links[np.abs(chord[links]) > 1.9 * unit]
    if len(links) * len(points) > _MOST_PAIRS:
        return links
    if len(points) < 200:
        points = np.concatenate([points, (start + chord)[links[:200]]])  # Shifted ends too.
    along = (points - start[links, None]) / chord[links, None]
    near = np.abs(along.imag * chord[links, None]) < margin * unit
    return links[(near & (np.abs(along.real - 0.5) < 0.45)).any(axis=1)]


def _loop_controls(curves: Curves, loops: np.ndarray) -> np.ndarray:
    """Point each loop where its node has the most room; further rings of loops are larger."""
    nodes, row = np.unique(curves.source[loops], return_inverse=True)
    crowding = np.zeros((len(nodes), len(_LOOP_DIRECTIONS)))
    for ends, t, sign in ((curves.source, 0.0, 1), (curves.sink, 1.0, -1)):
        attached = np.flatnonzero(~loops & np.isin(ends, nodes))
        taken = _nearness(sign * curves[attached].heading(t))
        np.add.at(crowding, np.searchsorted(nodes, ends[attached]), taken)
    rank, count = rank_in_group(row)
    ring, place = np.divmod(rank, _LOOPS_PER_RING)
    alone = crowding.max(axis=1)[row] == 0
    evenly = 1j * np.exp(-2j * np.pi * place / np.minimum(count, _LOOPS_PER_RING))
    choices = []
    for _ in range(place.max() + 1):
        choices.append(_LOOP_DIRECTIONS[crowding.round(6).argmin(axis=1)])
        crowding += _nearness(choices[-1])
    size = 0.62 * (1 + 0.45 * ring) * np.where(alone, evenly, np.array(choices)[place, row])
    return size * np.exp(np.array([[0.62j], [-0.62j]]))


def _nearness(directions: np.ndarray) -> np.ndarray:
    return np.exp(4 * (directions[:, None] / _LOOP_DIRECTIONS).real)
