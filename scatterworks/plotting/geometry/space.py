"""A network in three dimensions, as it is seen from one side."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import InputError

_MOST_LAYERS = 512
_EDGE_ON = 0.05  # The sine of the tilt below which a horizontal plane is no more than a line.


@dataclass(frozen=True)
class Viewpoint:
    """``turn`` about z and ``tilt`` above the horizon, in degrees, and the height of a ``layer``.

    At a turn of 0, x points to the right; a tilt of 90 then gives the usual plane of x and y.
    """

    turn: float
    tilt: float
    layer: float | None = None

    @cached_property
    def frame(self) -> np.ndarray:
        """The directions to the right, upwards and towards the eye, as rows."""
        angles = np.radians([self.turn, self.tilt])
        (c, level), (s, high) = np.cos(angles).round(15), np.sin(angles).round(15)
        return np.array([[c, s, 0], [-s * high, c * high, level], [s * level, -c * level, high]])

    @property
    def axes(self) -> np.ndarray:
        """Where x, y and z point in the drawing."""
        return np.asarray(self.frame[0] + 1j * self.frame[1])

    def horizontal(self, step: complex) -> tuple[float, float]:
        """Return the step along x and y that is drawn as ``step``."""
        if abs(self.frame[2, 2]) < _EDGE_ON:
            raise InputError("From the side, a point has no depth. Tilt the view, or choose Top.")
        x, y = np.linalg.solve(self.frame[:2, :2], [step.real, step.imag])
        return float(x), float(y)


@dataclass(frozen=True, eq=False)
class Space:
    """Rows ``x, y, z`` for the nodes and for the lattice vectors."""

    positions: np.ndarray
    vectors: np.ndarray
    viewpoint: Viewpoint

    @cached_property
    def origin(self) -> complex:
        """Where the origin is drawn. The middle of the sample holds still while it is turned."""
        if len(self.vectors) or not len(self.positions):
            middle = self.vectors.sum(axis=0) / 2
        else:
            middle = (self.positions.min(axis=0) + self.positions.max(axis=0)) / 2
        return complex(-middle @ self.viewpoint.axes)

    @cached_property
    def points(self) -> np.ndarray:
        """Where the nodes are drawn."""
        return np.asarray(self.origin + self.positions @ self.viewpoint.axes)

    def origin_at(self, z: float) -> complex:
        """Return where the point ``(0, 0, z)`` is drawn."""
        return complex(self.origin + z * self.viewpoint.axes[2])

    def place_at(self, point: complex, z: float) -> tuple[float, float]:
        """Return the x and y of a point of the drawing, taken to lie at the height ``z``."""
        return self.viewpoint.horizontal(point - self.origin_at(z))

    def chords(self, links: np.ndarray) -> np.ndarray:
        """Return the step from start to end for rows ``[source, sink, shift0, ...]``."""
        source, sink = self.positions[links[:, :2].T]
        return np.asarray(sink + links[:, 2:] @ self.vectors - source)

    def wraps(self, links: np.ndarray, unit: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the links that run across the sample, and their short way round as it is drawn."""
        chords = self.chords(links)
        short = chords - np.round(chords @ np.linalg.pinv(self.vectors)) @ self.vectors
        long, brief = (np.linalg.norm(each, axis=1) for each in (chords, short))
        ids = np.flatnonzero((long > 2.05 * np.maximum(unit, brief)) & (brief > 1e-6 * unit))
        return ids, short[ids] @ self.viewpoint.axes

    def floor(self, z: float) -> np.ndarray:
        """Return the corners of the cell's cross-section at a height; none without two vectors."""
        if len(self.vectors) < 2:
            return np.empty(0, dtype=complex)
        a, b = self.vectors[:2, :2] @ self.viewpoint.axes[:2]
        return np.asarray(self.origin_at(z) + np.array([0, a, a + b, b]))

    @cached_property
    def nearness(self) -> np.ndarray:
        """How near to the eye each node is, from 0 for the farthest to 1."""
        depth = self.positions @ self.viewpoint.frame[2]
        behind = depth.max(initial=-np.inf) - depth
        return np.asarray(1 - behind / behind.max(initial=1e-6))

    @cached_property
    def _layers(self) -> tuple[np.ndarray, np.ndarray]:
        """The height of each layer, and the layer of each node. Scattered heights make slabs."""
        z = self.positions[:, 2].round(6) + 0.0
        heights, layers = np.unique(z, return_inverse=True)
        if len(heights) > _MOST_LAYERS or len(heights) > max(16, len(z) / 2):
            thickness = np.ptp(z) / np.ceil(len(z) ** (1 / 3))
            slabs = z.min() + thickness * np.round((z - z.min()) / thickness)
            heights, layers = np.unique(slabs.round(6), return_inverse=True)
        return heights, layers

    @property
    def heights(self) -> np.ndarray:
        """The z of each layer, from the bottom up."""
        return self._layers[0]

    @cached_property
    def layer(self) -> int | None:
        """The number of the layer that is shown alone: the nearest to the one asked for."""
        if self.viewpoint.layer is None or not len(self.heights):
            return None
        return int(abs(self.heights - self.viewpoint.layer).argmin())

    @cached_property
    def in_layer(self) -> np.ndarray:
        """Whether each node is in the layer; all are, if none is chosen."""
        return np.asarray((self._layers[1] == self.layer) | (self.layer is None))
