"""The Bokeh figure that shows one scene after another."""

import json
import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from bokeh.models import CustomJS, PanTool, Range1d, WheelZoomTool
from bokeh.plotting import figure
from numpy.typing import ArrayLike

from ..errors import InputError
from ..network import Network
from . import style
from .changes import Changes
from .geometry.curves import Box, box_of
from .render.blueprint import Blueprint
from .render.channel import Act, Courier, Note, script
from .render.columns import change_tables, label_columns, scene_tables
from .render.excerpt import Excerpt, Table, grown, part_in_view
from .render.layers import LARGEST_FACTOR, Layers
from .render.marks import LAYERS, as_mark, existing, mark_tables
from .render.paths import PathLayer
from .scene import Scene, build_scene

_SCRIPTS = "camera", "picking", "texts", "key", "tooltip", "thrift", "stage"


class NetworkFigure:
    """A figure whose data sources are updated in place. Call it on its document's thread.

    Parameters
    ----------
    live : bool
        False makes a figure for a page without a server, which brings its own hover tool.
    **options
        For `bokeh.plotting.figure`.

    Attributes
    ----------
    figure : bokeh.plotting.figure
    scene : Scene
        The one shown.
    detail : str
        What the drawing leaves out at this zoom, in words; empty if nothing.
    act : callable
        Is given each response to the browser to carry out. By default that happens at once.
    """

    def __init__(self, *, live: bool = True, **options: Any) -> None:
        self.figure = _blank_figure(options)
        self.layers: Any = Blueprint() if live else Layers(self.figure)
        self.marks = dict.fromkeys(LAYERS, as_mark())
        self.detail = ""
        self.act: Act = operator.call
        self._changes: Changes | None = None
        self._courier = Courier(self.figure, self.layers.sources)
        self._thinned: dict[str, bool] = {}
        self._view: Box | None = None  # As the browser last reported it.
        self._steered = False
        self._part = _nothing()
        self.scene = self._part.scene
        self._paths = PathLayer()
        self._sent: Scene | None = None  # The scene that the browser has, unaltered.
        self._state: dict[str, Any] = {"live": live, "hold": False, "fits": 0, "zoom": 1.0}
        report = Note("network_view")
        if live:
            report.listen(self._on_view, lambda action: self.act(action))
            # The report tells the view once it rests; the ranges would at every frame of a pan.
            self.figure.x_range.syncable = self.figure.y_range.syncable = False
        self._start_browser(report)

    def show(self, scene: Scene, *, keep_view: bool = True) -> None:
        """Draw a scene; marks and changes stay.

        With `keep_view`, the view is refitted only if the user has neither zoomed nor panned
        and ``tell(hold=True)`` is not in force.
        """
        sent, self.scene, self._sent = self._sent, scene, scene
        if keep_view and sent and scene.differs_by_matrices_alone(sent):
            self._part = replace(self._part, scene=scene)
            return self._send_paths()
        if not keep_view:
            self._state["fits"] += 1
            self._steered = False
        if not keep_view or not (self._steered or self._state["hold"]):
            self._view = None
        self._part = part_in_view(scene, self._view)
        self._draw()

    def fit(self) -> None:
        """Bring everything into view, and follow later scenes again."""
        self.show(self.scene, keep_view=False)

    def focus(self, nodes: ArrayLike = (), links: ArrayLike = ()) -> None:
        """Bring some nodes and links into view, unless they are there already and can be read."""
        scene, mark = self.scene, as_mark(nodes, links)
        curves = scene.curves[mark.links[existing(mark.links, len(scene.curves))]]
        spots = scene.points[mark.nodes[existing(mark.nodes, len(scene.points))]]
        if len(points := np.r_[spots, curves.extremes()]):
            number = self._state.get("focus", {}).get("number", 0) + 1
            self.tell(focus={"number": number, "box": box_of(points), "fits": self._state["fits"]})

    def mark(
        self,
        layer: str,
        *,
        nodes: ArrayLike = (),
        links: ArrayLike = (),
        texts: Sequence[Any] | None = None,
    ) -> None:
        """Replace the marks of one layer.

        Parameters
        ----------
        layer : {"selection", "match", "problem", "ports", "order"}
            The texts of "ports" are written near the selected node.
        nodes, links : ids
            Those that the scene does not have are not drawn.
        texts : sequence, optional
            One for each link or, without links, for each node. "order" counts from 1 by default.
        """
        if layer not in LAYERS:
            raise InputError(f"There is no layer {layer!r}. Choose from {', '.join(LAYERS)}.")
        if layer == "order" and texts is None:
            texts = range(1, (np.size(links) or np.size(nodes)) + 1)
        self.marks[layer] = as_mark(nodes, links, texts)
        self._update({}, [layer, "ports"] if layer == "selection" else [layer])

    def show_changes(self, changes: Changes | None) -> None:
        """Draw the result of `build_changes` over the scene, or remove it."""
        self._changes = changes
        self._frame()
        self._update({}, ["changes"])

    def tell(self, **state: Any) -> None:
        """Update the state that the browser's scripts read."""
        self._state |= state
        self._update({}, [])

    def forget_sent(self) -> None:
        """Have the next `show` send every column, because the browser has altered its own."""
        self._courier.resend_all()
        self._sent = None

    def _start_browser(self, report: Note) -> None:
        start = CustomJS(
            code=script(*_SCRIPTS),
            module=False,
            args={
                "figure": self.figure,
                "layers": self.layers if self._state["live"] else self.layers.for_script(),
                "report": report.model,
                "theme": {"font": style.FONT, "ink": style.INK, "factor": LARGEST_FACTOR},
            },
        )
        self.figure.js_on_change("inner_width", start)
        self.figure.js_on_event("reset", start)

    def _on_view(self, report: dict[str, Any]) -> None:
        if "hello" in report:
            return self._courier.begin()
        if report["fits"] != self._state["fits"]:
            return  # It crossed a request to fit.
        left, bottom, right, top = map(float, report["box"])
        self._view, self._steered = (left, bottom, right, top), bool(report["steered"])
        self._paths.near = bool(report.get("near", True))
        if self.scene.overview is not None:
            self._part = part_in_view(self.scene, self._view)
            self._draw()
        else:
            self._send_paths()

    def _path_tables(self) -> dict[str, Table]:
        return {"paths": self._paths.table(self._part, self._view if self._steered else None)}

    def _send_paths(self) -> None:
        self._courier.send(self._path_tables())

    def _draw(self) -> None:
        part, scene = self._part, self.scene
        tables, fields = scene_tables(part) | self._path_tables(), {}
        if self._state["live"]:
            columns, fields["nodes"] = label_columns(scene.nodes.table, part.nodes)
            tables["nodes"] |= columns
            bundles = scene.placement.bundles
            for name in ("links", "arrivals"):
                links = tables[name]["link"]
                columns, fields[name] = label_columns(scene.links.table, links)
                if bundles.any:
                    last, fields[f"last {name}"] = label_columns(
                        scene.links.table, bundles.last[links], "last"
                    )
                    columns |= last | {"channels": bundles.sizes[links].astype(np.int32)}
                tables[name] |= columns
        self._state["fields"] = fields
        self._frame()
        marked = [
            name
            for name, mark in self.marks.items()
            if name not in self._thinned or len(mark.nodes) + len(mark.links)
        ]
        self._update(tables, ["changes", *marked])

    def _update(self, tables: dict[str, Table], layers: list[str]) -> None:
        """Send some tables, those of some layers over the scene, and the state."""
        for layer in layers:
            if layer == "changes":
                drawn, self._thinned[layer] = change_tables(self._part, self._changes)
            else:
                drawn, self._thinned[layer] = mark_tables(self._part, layer, self.marks)
            tables |= drawn
        self._courier.send(tables | {"network_state": {"json": [json.dumps(self._state)]}})
        self._describe()

    def _frame(self) -> None:
        """Work out what to fit into the view, and what the key says."""
        scene, changes = self.scene, self._changes
        bounds, key = scene.bounds, scene.key
        if changes is not None and changes.bounds is not None:
            corners = np.array([*bounds, *changes.bounds]).view(complex)
            bounds, key = box_of(corners), [changes.key, *key]
        ranges = grown(bounds, 0.1)
        if not self._state["live"]:  # Or else the browser sets the ranges: it knows the size.
            self.figure.x_range.update(start=ranges[0], end=ranges[2])
            self.figure.y_range.update(start=ranges[1], end=ranges[3])
            self._state["ranges"] = ranges
        self._state.update(bounds=bounds, key=key, spacing=scene.spacing, dim=scene.dim)
        space = scene.placement.space
        self._state["angles"] = space and [space.viewpoint.turn, space.viewpoint.tilt]

    def _describe(self) -> None:
        scene, detail = self.scene, ""
        if not self._part.complete:
            links, nodes = len(scene.curves), len(scene.shown)
            count = f"{links:,} links" if links >= nodes else f"{nodes:,} nodes"
            detail = f"{count} are drawn as a shaded area. Zoom in to see them one by one."
        if any(self._thinned.values()):
            what = "changes" if self._thinned.get("changes") else "marks"
            detail = f"{detail} Only a sample of the {what} is drawn.".strip()
        self.detail = detail


@cache
def _nothing() -> Excerpt:
    return part_in_view(build_scene(Network(np.empty((0, 2), dtype=int))), None)


def _blank_figure(options: dict[str, Any]) -> Any:
    wheel = WheelZoomTool(zoom_on_axis=False, speed=1 / 400)
    bare: dict[str, Any] = {
        "sizing_mode": "stretch_both",
        "toolbar_location": None,
        "x_axis_type": None,
        "y_axis_type": None,
        "min_border": 0,
        "outline_line_color": None,
    }
    blank = figure(
        name="network", x_range=Range1d(), y_range=Range1d(), tools=[PanTool(), wheel],
        active_scroll=wheel, lod_threshold=None, reset_policy="event_only", context_menu=None,
        **bare | options,
    )  # fmt: skip
    blank.toolbar.logo = None
    return blank
