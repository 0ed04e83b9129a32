"""Nodes and lattice vectors in the plane of the drawing."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...network import Network
from ...network.checks import as_mask
from ...network.midpoints import drawn_positions
from . import layout
from .bundles import Bundles
from .curves import Curves, route, unit_vectors
from .space import Space, Viewpoint

# Where the axes x, y, z, ... point. No short lattice vector is a multiple of another's image.
_AXES = np.array([1, 1j, 0.43 + 0.27j, -0.31 + 0.37j, 0.17 - 0.41j])
_ASKEW = np.array([1, 1j, np.exp(0.6j) / np.sqrt(3)])  # Nor is a long one, here.


@dataclass(frozen=True, eq=False)
class Placement:
    """A complex point for each node and lattice vector, and rows ``[source, sink, shift0...]``.

    Only in a ``tiled`` sample can a link wrap round: a cell's links are as long as they were drawn.
    The points of a network in ``space`` are its projection.
    """

    points: np.ndarray
    vectors: np.ndarray
    links: np.ndarray
    tiled: bool = False
    space: Space | None = None
    channels: Bundles | None = None

    @cached_property
    def bundles(self) -> Bundles:
        """The links that are drawn as one."""
        return self.channels or Bundles(np.arange(len(self.links)))

    def in_layer(self, nodes: np.ndarray) -> np.ndarray:
        """Return which nodes are in the layer that is shown; all are, if none is chosen."""
        return self.space.in_layer[nodes] if self.space else np.ones(len(nodes), dtype=bool)

    def touching_layer(self, curves: Curves) -> np.ndarray:
        """Return which links touch the layer as they are drawn: one with a shift, at its source."""
        inner = ~self.leaving[curves.link]
        return np.asarray(self.in_layer(curves.source) | self.in_layer(curves.sink) & inner)

    def entering_layer(self, curves: Curves) -> Curves:
        """Return, as they arrive, those links that reach a chosen layer from another cell."""
        if self.space is None or self.space.layer is None:
            return curves[:0]
        return self.arriving(curves[self.leaving[curves.link] & self.in_layer(curves.sink)])

    @cached_property
    def _shifted(self) -> np.ndarray:
        offsets = np.zeros(len(self.links), dtype=complex)
        offsets[self.leaving] = self.links[self.leaving, 2:] @ self.vectors
        return offsets

    @cached_property
    def offsets(self) -> np.ndarray:
        """How far from its sink each link is drawn to end: by its shift, unless it wraps.

        So a link's curve, moved back by its offset, is the link as it arrives at its sink.
        """
        links, pieces = self._wraps
        offsets = self._shifted.copy() if len(links) else self._shifted
        source, sink = self.points[self.links[links, :2].T]
        offsets[links] = source + pieces - sink
        return offsets

    @cached_property
    def wrapping(self) -> np.ndarray:
        """Whether each link is drawn in two pieces, because it would run across the sample."""
        return as_mask(self._wraps[0], len(self.links))

    @cached_property
    def _wraps(self) -> tuple[np.ndarray, np.ndarray]:
        """The links that wrap, and the step from the start to the end of their pieces."""
        if not (self.tiled and len(self.links) and len(self.vectors)):
            return np.empty(0, dtype=int), np.empty(0, dtype=complex)
        if self.space:
            return self.space.wraps(self.links, self.unit)
        unit, points, shifted = self.unit, self.points, self._shifted
        chords = points[self.links[:, 1]] + shifted - points[self.links[:, 0]]
        lengths = np.abs(chords)
        usual = np.quantile(lengths[_sample(len(lengths))], 0.6, method="lower")
        links = np.flatnonzero(lengths > 2.05 * max(unit, usual))
        periods = _periods_spanned(chords[links], self.vectors, unit)
        # It goes through the boundary of its shift; without one, through the nearer boundary.
        way = np.where(shifted[links] != 0, shifted[links], -periods)
        links, short, way = (each[way != 0] for each in (links, chords[links] - periods, way))
        onward = (unit_vectors(short) / unit_vectors(way)).real > 0.45
        fits = onward & (np.abs(np.abs(short) / unit - 1) < 0.5)
        # A piece that is made up is turned aside, off the links of the lattice.
        return links, np.where(fits, short, 0.85 * unit * np.exp(0.3j) * unit_vectors(way))

    @cached_property
    def leaving(self) -> np.ndarray:
        """Whether each link leaves the cell."""
        return np.asarray(self.links[:, 2:].any(axis=1))

    @cached_property
    def unit(self) -> float:
        """The length of a typical link."""
        rows = _sample(len(self.links))
        source, sink = self.points[self.links[rows, :2].T]
        lengths = np.abs(sink + self._shifted[rows] - source)
        if space := self.space:
            lengths = np.linalg.norm(space.chords(self.links[rows]), axis=1)
        if len(lengths := lengths[lengths > 1e-9 * lengths.max(initial=0)]):
            return float(np.quantile(lengths, 0.5, method="lower"))
        return _spacing(self.points) or float(np.abs(self.vectors).max(initial=0)) / 2 or 1.0

    def curves(self, bend: Any = 1.0) -> Curves:
        """Return the course of each link. The channels of a link share theirs."""
        heads, space = self.bundles.heads, self.space
        links, askew = self.links[heads] if self.bundles.any else self.links, None
        if space:
            askew = space.positions @ _ASKEW, links[:, 2:] @ (space.vectors @ _ASKEW)
        bend = bend[heads] if np.size(bend) > 1 else bend
        curves = route(self.points, links[:, :2], self.offsets[heads], self.unit, bend, askew)
        if not self.bundles.any:
            return curves
        shared = curves[np.searchsorted(heads, self.bundles.first)]
        return replace(shared, link=np.arange(len(self.links)))

    def chords(self, links: np.ndarray) -> np.ndarray:
        """Return the step from the start to the end of some links, as they are drawn."""
        source, sink = self.points[self.links[links, :2].T]
        return sink + self.offsets[links] - source

    def arriving(self, curves: Curves) -> Curves:
        """Return the curves of some links as they arrive at their sinks."""
        return curves.moved(-self.offsets[curves.link])

    def second_pieces(self, curves: Curves) -> Curves:
        """Return the arriving pieces of those among some links that wrap."""
        return self.arriving(curves[self.wrapping[curves.link]])

    def cell(self, shown: np.ndarray, *, centered: bool) -> np.ndarray:
        """Return the edges of the cell, shape ``(2, n)``.

        It starts at the origin or, if it may be `centered`, where it holds more of the nodes.
        """
        vectors, points = self.vectors[self.vectors != 0], self.points[shown[_sample(len(shown))]]
        if not 0 < len(vectors) <= 3:
            return np.empty((2, 0), dtype=complex)
        corner = self.space.origin if self.space else 0j
        if len(vectors) == 1 and not self.space:
            across = 1j * unit_vectors(vectors)[0]
            heights = (points / across).real if len(points) else np.zeros(1)
            low, high = heights.min() - 0.6 * self.unit, heights.max() + 0.6 * self.unit
            if not centered:  # The outline holds still while nodes are added near the axis.
                half = abs(vectors[0]) / 2
                low, high = min(heights.min(), -half), max(heights.max(), half)
            corner, vectors = low * across, np.array([vectors[0], (high - low) * across])
        if centered and len(vectors) == 2 and len(points) and not self.space:
            corner += _recentering(points - corner, vectors)
        steps = np.array(list(product((0, 1), repeat=len(vectors))))
        start, axis = np.nonzero(steps == 0)
        return corner + steps[start] @ vectors + np.array([0 * vectors[axis], vectors[axis]])


def project(rows: np.ndarray) -> np.ndarray:
    """Project rows of coordinates obliquely; a row with a non-finite one gives NaN."""
    finite = np.isfinite(rows)
    points = np.where(finite, rows, 0.0) @ np.resize(_AXES, rows.shape[1])
    return np.where(finite.all(axis=1), points, np.nan)


def place(
    network: Network, positions: ArrayLike | None = None, viewpoint: Viewpoint | None = None
) -> Placement:
    """Place a network by `positions`, its newest coordinates, or else a layout.

    One that extends in three dimensions is seen from `viewpoint`, or without one obliquely.
    """
    rows = drawn_positions(network) if positions is None else np.asarray(positions, dtype=float)
    if rows is not None and (rows.ndim != 2 or len(rows) != network.n_nodes):
        wanted = f"one row for each of {network.n_nodes} nodes"
        raise InputError(f"positions needs {wanted}; got shape {rows.shape}.")
    vectors, labels = network.lattice_vectors, network.node_labels
    if space := _in_space(network, rows, viewpoint) if viewpoint else None:
        points, vectors = space.points, space.vectors @ space.viewpoint.axes
    else:
        points = np.full(network.n_nodes, np.nan, complex) if rows is None else project(rows)
        plane = project(vectors) if vectors is not None and vectors.shape[1] > 0 else None
        # A layout follows the canonical links, so that no cut or relink moves a node.
        points, vectors = fill_in(points, plane, network.canonical_links)
    tiled = labels is not None and "uc_node" in labels
    return Placement(points, vectors, network.links, tiled, space, Bundles.of(network))


def _in_space(network: Network, rows: np.ndarray | None, viewpoint: Viewpoint) -> Space | None:
    """Return the network's three coordinates, unless it is flat or they cannot be made up."""
    vectors, links, dim = network.lattice_vectors, network.canonical_links, network.dim
    if vectors is None and (rows is None or not dim):
        vectors = np.eye(dim, 3)
    if vectors is None or vectors.shape[1] != 3 or dim > 3:
        return None
    if rows is None or not np.isfinite(rows).any():
        fractions = layout.balanced_layout(network.n_nodes, links) if dim == 3 else None
        rows = None if fractions is None else fractions @ vectors
    rows = rows if network.n_nodes else np.empty((0, 3))
    if rows is None or rows.shape[1] != 3:
        return None
    if not (known := np.isfinite(rows)).all():
        flat = fill_in(project(rows[:, :2]), project(vectors[:, :2]), links)[0]
        z = np.where(known[:, 2], rows[:, 2], rows[known[:, 2], 2][:1].sum())
        rows = np.column_stack([flat.real, flat.imag, z])
    solid = vectors[:, 2].any() or (rows[:, 2] != rows[:1, 2]).any()
    return Space(rows, vectors, viewpoint) if solid else None


def fill_in(
    points: np.ndarray, vectors: np.ndarray | None, links: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Make up the points that are NaN, and the lattice vectors if they are None."""
    known, dim = np.isfinite(points), links.shape[1] - 2
    if not known.all():
        inner = links[~links[:, 2:].any(axis=1), :2]
        if not known.any():
            return _layout(len(points), vectors, links, inner)
        among = (np.cumsum(known) - 1)[inner[known[inner].all(axis=1)]]
        unit = Placement(points[known], np.empty(0), among).unit
        points = layout.complete_layout(points, inner, unit)
    return points, _vectors_around(points, dim) if vectors is None else vectors


def _layout(
    n: int, vectors: np.ndarray | None, links: np.ndarray, inner: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    dim = links.shape[1] - 2
    if dim > 1 and (fractions := layout.balanced_layout(n, links)) is not None:
        vectors = np.resize(_AXES, dim) if vectors is None else vectors
        return fractions @ vectors, vectors
    points = layout.free_layout(n, inner)
    if not dim:
        return points, np.empty(0, dtype=complex)
    # The links that leave along the first direction should do so on the right.
    points /= unit_vectors(links[:, 2:3].T @ (points[links[:, 0]] - points[links[:, 1]]))[0]
    points -= complex(points.real.min() - 0.5, points.imag.min() - 0.5 * (dim > 1))
    own = _vectors_around(points, dim)
    if vectors is None:
        return points, own
    if dim == 1:
        return points * (vectors[0] / own[0] or 1), vectors
    return points.real / abs(own[0]) * vectors[0] + points.imag / abs(own[1]) * vectors[1], vectors


def _vectors_around(points: np.ndarray, dim: int) -> np.ndarray:
    """Return lattice vectors along the axes that leave a gap between copies of the points."""
    if not dim or not len(points):
        return np.resize(_AXES, dim)
    sides = np.array([np.ptp(points.real), np.ptp(points.imag)]) + (_spacing(points) or 1.0)
    return np.resize(_AXES, dim) * np.resize([*sides, sides.mean()], dim)


def _sample(n: int) -> np.ndarray:
    return np.arange(n) if n <= 4000 else np.random.default_rng(0).integers(n, size=4000)


def _spacing(points: np.ndarray) -> float:
    """Estimate the distance between neighbouring points; 0 if they all coincide."""
    if len(points) < 2:
        return 0.0
    distances = np.abs(points[:: len(points) // 9 + 1, None] - points)
    nearest = np.where(distances > 0, distances, np.inf).min(axis=1)
    return float(np.median(nearest)) if np.isfinite(nearest).all() else 0.0


def _recentering(points: np.ndarray, vectors: np.ndarray) -> complex:
    """Return the move that centres a cell on the points, along each axis where many stick out."""
    basis = np.array([vectors.real, vectors.imag])
    fractions = np.linalg.pinv(basis) @ np.array([points.real, points.imag])
    astray = (np.abs(fractions - 0.5) > 0.5001).mean(axis=1) > 0.25
    astray &= np.ptp(fractions, axis=1) < 1.5  # Parts side by side fit no one cell.
    return complex(astray * ((fractions.min(axis=1) + fractions.max(axis=1)) / 2 - 0.5) @ vectors)


def _periods_spanned(chords: np.ndarray, vectors: np.ndarray, unit: float) -> np.ndarray:
    """Return the part of each chord that is whole lattice vectors, across a sample in a plane.

    Only a chord that spans most of a vector counts, and only a vector of several links, which
    are `unit` long.
    """
    if not 0 < len(vectors) <= 2:
        return np.zeros(len(chords), dtype=complex)
    inverse = np.linalg.pinv(np.array([vectors.real, vectors.imag]))
    fractions = np.column_stack([chords.real, chords.imag]) @ inverse.T
    return (np.trunc(fractions + 0.3 * np.sign(fractions)) * (abs(vectors) > 2.5 * unit)) @ vectors
