"""The part of a scene that is in view, and the columns that place things in it.

A row names the ``node`` it belongs to, or the ``source`` and ``sink`` between which it lies, so
that the browser can move it along with a dragged node.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..geometry.curves import Box, Curves, inside, overlapping
from ..scene import MOST_DRAWN, Scene

Table = dict[str, Any]

ARROW_AT = 0.58  # Off the middle, where links cross each other and the cell's outline.
MOST_TEXTS = 600  # In a layer of Text glyphs, which lay out even those out of view.
MOST_OUTLINED = 2_000  # Marked items over a scene that is only a picture.
_FARTHEST = 0.3  # The strength of what is at the back of a network in space.


@dataclass(frozen=True, eq=False)
class Excerpt:
    """The nodes and links of a scene that are drawn; if it is large, those in a `window`."""

    scene: Scene
    nodes: np.ndarray
    links: np.ndarray
    window: Box | None = None
    complete: bool = True
    """Whether everything in the window is drawn."""

    @cached_property
    def real(self) -> Any:
        """The smallest type that holds the coordinates to a fraction of a pixel."""
        far = np.abs(self.scene.bounds).max()
        fits = 1e-15 < far < min(1e15, 2e3 * self.scene.spacing)
        return np.float32 if fits else np.float64

    def xy(self, points: np.ndarray, pattern: str = "{}") -> Table:
        """Split complex points into two columns."""
        x, y = points.real.astype(self.real), points.imag.astype(self.real)
        return {pattern.format("x"): x, pattern.format("y"): y}

    def lines(self, curves: Curves) -> Table:
        """Return the columns that draw curves and their arrowheads."""
        table: Table = {}
        for points, pattern in zip(curves.controls, ("{}0", "c{}0", "c{}1", "{}1"), strict=True):
            table |= self.xy(points, pattern)
        ids = {name: small(getattr(curves, name)) for name in ("link", "source", "sink")}
        angle = np.angle(curves.heading(ARROW_AT)).astype(np.float32)
        return {**table, **ids, **self.xy(curves.at(ARROW_AT)), "angle": angle}

    def spots(self, nodes: np.ndarray, offset: Any = 0) -> Table:
        """Return the columns that place nodes."""
        return {**self.xy(self.scene.points[nodes] + offset), "node": small(nodes)}

    def along(self, curves: Curves, t: Any) -> Table:
        """Return the columns that place something at `t` along curves."""
        ends = {"source": small(curves.source), "sink": small(curves.sink)}
        return {**self.xy(curves.at(t)), **ends, "t": np.full(len(curves), t, dtype=np.float32)}

    def breaks(self, curves: Curves, t: np.ndarray, colors: np.ndarray) -> Table:
        """Return the columns that mark where the pieces of wrapping links are broken off."""
        angle = np.angle(curves.heading(t)).astype(np.float32)
        return {**self.xy(curves.at(t)), "angle": angle, "color": colors}

    def pick(self, boxes: np.ndarray, most: int = MOST_DRAWN) -> tuple[np.ndarray, bool]:
        """Return the rows of `boxes` to draw over the scene, and whether any in view is missing."""
        rows = np.arange(boxes.shape[1])
        if self.window is not None:
            rows = rows[overlapping(boxes, self.window)]
        most = most if self.complete else min(most, MOST_OUTLINED)
        if len(rows) <= most:
            return rows, False
        return np.sort(np.random.default_rng(0).choice(rows, most, replace=False)), True

    def drawn(self, curves: Curves) -> Curves:
        """Return those of some curves that are in view, if links are drawn one by one."""
        return curves[self.pick(curves.boxes())[0]] if self.complete else curves[:0]

    def depth(self, *ends: np.ndarray) -> Any:
        """Return how strongly to draw what lies at or between some nodes: less, further back."""
        space = self.scene.placement.space
        if space is None or space.layer is not None or len(self.scene.copies):
            return np.ones(len(ends[0]), dtype=np.float32)
        nearness = space.nearness[[*ends]].mean(axis=0, dtype=np.float32)
        return _FARTHEST + (1 - _FARTHEST) * nearness**1.2

    def node_sizes(self, nodes: np.ndarray) -> Any:
        """Return the relative size of some nodes. In a sample in space, they leave room to see."""
        placement = self.scene.placement
        return (0.75 if placement.space and placement.tiled else 1) * self.depth(nodes) ** 0.3


def part_in_view(scene: Scene, view: Box | None) -> Excerpt:
    """Choose what to draw: a small scene whole, else what is in and near the view, or nothing."""
    if scene.overview is None:
        return Excerpt(scene, scene.drawn_nodes, scene.drawn_links)
    windows = [] if view is None else [grown(view, margin) for margin in (0.3, 0.1, 0.0)]
    for window in windows:
        links = scene.drawn_links[overlapping(scene.boxes, window)[scene.drawn_links]]
        if len(links) <= MOST_DRAWN:
            nodes = scene.drawn_nodes[inside(scene.points, window)[scene.drawn_nodes]]
            if len(nodes) <= MOST_DRAWN:
                return Excerpt(scene, nodes, links, window)
    return Excerpt(scene, scene.shown[:0], scene.curves.link[:0], next(iter(windows), None), False)


def grown(box: Box, margin: float) -> Box:
    """Add a fraction of a box's size on every side."""
    dx, dy = margin * (box[2] - box[0]), margin * (box[3] - box[1])
    return box[0] - dx, box[1] - dy, box[2] + dx, box[3] + dy


def texts(places: Table, words: Any, directions: Any) -> Table:
    """Add texts to places. The browser moves each in its direction, if it finds room there."""
    angle = np.angle(np.broadcast_to(directions, len(places["x"]))).astype(np.float32)
    offsets = {"dx": 18 * np.cos(angle), "dy": 18 * np.sin(angle)}
    return {**places, "text": list(words), "angle": angle, **offsets}


def small(values: np.ndarray) -> np.ndarray:
    """Return integers in the narrowest type that a browser reads as binary."""
    largest = np.abs(values).max(initial=0)
    return values.astype(np.int8 if largest < 2**7 else np.int16 if largest < 2**15 else np.int32)
