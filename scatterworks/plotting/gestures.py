"""Drawing and selecting with the mouse. The browser judges what is hit; see gestures.js."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.models import CustomJS

from ..errors import InputError
from .figure import NetworkFigure
from .geometry.curves import box_of, inside
from .render.channel import Note, script
from .render.marks import existing

MODES = ("select", "node", "link", "lead", "pick", "box", "circle", "lasso")


@dataclass(frozen=True)
class Click:
    """A click on a node, else on a link, else on nothing. `shift` is the cell of the copy hit."""

    x: float
    y: float
    node: int | None
    link: int | None
    shift: tuple[int, ...]
    additive: bool


@dataclass(frozen=True)
class Region:
    """A box, a circle or a lasso, with the nodes in it and the links whose middle is in it."""

    nodes: tuple[int, ...]
    links: tuple[int, ...]
    polygon: tuple[tuple[float, float], ...]
    additive: bool


@dataclass(frozen=True)
class Move:
    """The end of a drag. The browser shows the nodes moved until the next `NetworkFigure.show`."""

    nodes: tuple[int, ...]
    dx: float
    dy: float


@dataclass(frozen=True)
class Connect:
    """A new link. `shift` is the cell of the sink, seen from the source."""

    source: int
    sink: int
    shift: tuple[int, ...]


@dataclass(frozen=True)
class Attach:
    """A new lead between a node and the point ``(x, y)``."""

    node: int
    x: float
    y: float
    incoming: bool


@dataclass(frozen=True)
class Turn:
    """A network in space is dragged round, to the angles of another `Viewpoint`."""

    turn: float
    tilt: float


Gesture = Click | Region | Move | Connect | Attach | Turn


class Gestures:
    """Turns what the mouse does on a figure into calls of `on_gesture`, in order.

    Create it before the figure is shown.
    """

    def __init__(self, view: NetworkFigure, on_gesture: Callable[[Gesture], object]) -> None:
        self._view, self._on_gesture = view, on_gesture
        self._state: dict[str, Any] = {"heard": 0}
        self._note, outbox = Note("gesture_state"), Note("gesture_outbox")
        self.use("select")
        outbox.listen(self._receive, view.act)
        models = {"figure": view.figure, "note": self._note.model, "outbox": outbox.model}
        start = CustomJS(code=script("dragging", "gestures"), module=False, args=models)
        view.figure.js_on_change("inner_width", start)

    def use(
        self,
        mode: str,
        *,
        movable: bool = True,
        snap: float = 0,
        lattice: Iterable[complex] = (),
        origin: complex = 0j,
    ) -> None:
        """Set what the mouse does: one of `MODES`, and whether nodes may be dragged.

        New and dragged nodes keep to a grid, unless `snap` is 0. From `origin`, it takes steps of
        `snap` times the two vectors of `lattice`. One vector is completed to a square. Any that do
        not span the plane give x and y.
        """
        if mode not in MODES:
            raise InputError(f"There is no mode {mode!r}. Choose from {', '.join(MODES)}.")
        if not 0 <= snap < np.inf:
            raise InputError(f"snap must be a positive step, or 0 for no grid; got {snap}.")
        given = [*map(complex, lattice)]
        a, b = (*given, 1j * given[0])[:2] if given else (1, 1j)
        if abs((a.conjugate() * b).imag) <= 1e-6 * abs(a * b):
            a, b = 1, 1j
        *axes, start = ([z.real, z.imag] for z in (a, b, origin))
        self._tell(mode=mode, movable=bool(movable), snap=float(snap), axes=axes, origin=start)

    def _tell(self, **state: Any) -> None:
        self._state |= state
        self._note.write(self._state)

    def _receive(self, messages: list[dict[str, Any]]) -> None:
        # The browser repeats a message until it is heard, since Bokeh may merge quick changes.
        for message in messages:
            if message["number"] > self._state["heard"]:
                self._tell(heard=message["number"])
                if gesture := self._read(message):
                    self._on_gesture(gesture)

    def _read(self, message: dict[str, Any]) -> Gesture | None:
        step = message.get("snap", 0)
        point = complex(message.get("x", 0), message.get("y", 0))
        point = self._snapped(
            point, step, message.get("node") if message["kind"] == "attach" else None
        )
        x, y = point.real, point.imag
        shift = tuple(message.get("shift") or (0,) * self._view.scene.dim)
        match message["kind"]:
            case "click":
                hit = message.get("node"), message.get("link")
                return Click(x, y, *hit, shift, message["additive"])
            case "connect":
                return Connect(message["source"], message["sink"], shift)
            case "attach":
                return Attach(message["node"], x, y, message["incoming"])
            case "region":
                return self._region(message["polygon"], message["additive"])
            case "move":
                return self._move(message, step)
            case "turn":
                turn = (round(message["turn"]) + 180) % 360 - 180
                return Turn(turn, min(90, max(-90, round(message["tilt"]))))
        return None

    def _region(self, corners: list[list[float]], additive: bool) -> Region:
        scene, polygon = self._view.scene, tuple((float(x), float(y)) for x, y in corners)
        nodes = np.sort(scene.drawn_nodes)
        nodes = nodes[in_polygon(scene.points[nodes], np.array(polygon))]
        curves, placement = scene.curves, scene.placement
        drawn = curves[placement.touching_layer(curves)], placement.entering_layer(curves)
        links = np.union1d(*(c.link[in_polygon(c.at(0.5), np.array(polygon))] for c in drawn))
        return Region(tuple(nodes.tolist()), tuple(links.tolist()), polygon, additive)

    def _move(self, message: dict[str, Any], step: float) -> Move | None:
        view, node = self._view, message["node"]
        view.forget_sent()
        points, selected = view.scene.points, view.marks["selection"].nodes
        if not 0 <= node < len(points):
            return None  # The scene changed during the drag.
        selected = selected[existing(selected, len(points))]
        nodes = np.unique(selected).tolist() if message["group"] and node in selected else [node]
        # Snapped here, where the node's place is known to the last digit.
        start, move = complex(points[node]), complex(message["dx"], message["dy"])
        if step:
            move = self._snapped(start + move, step, node) - start
        return Move(tuple(nodes), move.real, move.imag)

    def _snapped(self, point: complex, step: float, node: int | None = None) -> complex:
        """Return the nearest corner of the grid's mesh; in space, at the height of a ``node``."""
        if not step:
            return point
        origin, space = complex(*self._state["origin"]), self._view.scene.placement.space
        if space and node is not None and node < len(space.positions):
            origin = space.origin_at(space.positions[node, 2])
        axes, point = step * np.array(self._state["axes"]), point - origin
        low = np.floor(np.linalg.solve(axes.T, [point.real, point.imag]))
        corners = (low + np.array([[0, 0], [0, 1], [1, 0], [1, 1]])) @ axes
        nearest = corners[abs(corners @ [1, 1j] - point).argmin()]
        # Twelve digits make three steps of 0.1 come to 0.3.
        digits = 12 - int(np.ceil(np.log10(max(abs(point), abs(axes).max()))))
        return origin + complex(*(round(float(x), digits) + 0.0 for x in nearest))


def in_polygon(points: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """Return which complex points lie in a polygon, by the even-odd rule."""
    near = np.flatnonzero(inside(points, box_of(corners @ [1, 1j])))
    near = near[np.argsort(points.imag[near])]  # Each edge then concerns one slice.
    x, y = points.real[near], points.imag[near]
    odd = np.zeros(len(near), dtype=bool)
    for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, 1, axis=0), strict=True):
        if y0 != y1:
            rows = slice(*np.searchsorted(y, sorted((y0, y1))))
            odd[rows] ^= x[rows] < x0 + (y[rows] - y0) * (x1 - x0) / (y1 - y0)
    found = np.zeros(len(points), dtype=bool)
    found[near[odd]] = True
    return found
