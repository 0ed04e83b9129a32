"""`draw_links`: a figure that stands alone, in a notebook or a file."""

from collections.abc import Sequence
from dataclasses import replace
from inspect import signature
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from bokeh import io
from bokeh.core.properties import Color, field
from bokeh.models import LinearColorMapper, ResetTool, SaveTool
from bokeh.models.annotations.legends import ColorBar
from numpy.typing import ArrayLike

from ..errors import InputError
from ..network.checks import as_reals
from . import style
from .colors import as_coloring, as_numbers, column_of, is_numeric, limits_of, ramp
from .figure import NetworkFigure
from .geometry.placement import Placement
from .hover import add_hover
from .scene import Items, Scene, compose
from .wording import label_text, tex_to_unicode, without_tex


def draw_links(
    node_positions: ArrayLike,
    link_coords: ArrayLike,
    scale: float | None = None,
    arc_radius: ArrayLike = 1,
    link_labels: Any = None,
    label_show_type: str = "hover",
    link_hover_fields: Sequence[str] | None = None,
    node_labels: Any = None,
    show_colorbars: bool = True,
    show_grid: bool = True,
    node_colors: Any = None,
    node_colormapper: Any = None,
    link_colors: Any = None,
    link_colormapper: Any = None,
    wedge_width: float = 0.1,
    wedge_transparency: float = 0,
    return_ax: bool = False,
) -> Any:
    """Draw nodes and directed links at given coordinates.

    Parameters
    ----------
    node_positions : array of shape (n_nodes, 2)
    link_coords : array of shape (2, n_links, 2)
        Where the links start, and where they end.
    scale : float, optional
        The length that sets the size of nodes and arrowheads; by default that of a typical link.
    arc_radius : float, or one for each link
        Larger values make parallel links flatter.
    link_labels, node_labels : dict of columns or DataFrame, optional
    label_show_type : {"hover", "static"}
        Show every column in a tooltip, or write the first beside each item, with simple TeX
        turned to Unicode.
    link_hover_fields : sequence of str, optional
        The link columns to show; by default all.
    show_colorbars : bool
        Explain the colours: by a colour bar for numbers, by a legend for other values.
    show_grid : bool
        Draw the axes and their grid.
    node_colors, link_colors : array, optional
        One number, category or CSS colour for each item.
    node_colormapper, link_colormapper : bokeh.models.ColorMapper, optional
    wedge_width, wedge_transparency : float
        The width, as a fraction of `scale`, and the opacity of a link's hover area.
    return_ax : bool
        Return the figure instead of showing it.

    Returns
    -------
    bokeh.plotting.figure or None
    """
    options = dict(locals())
    nodes = _points(options.pop("node_positions"), "node_positions", (), "(n_nodes, 2)")
    ends = _points(options.pop("link_coords"), "link_coords", (2,), "(2, n_links, 2)")
    # Links know their ends only by place, so each place gets a node that is not drawn.
    places, at = np.unique(ends.T.ravel(), return_inverse=True)
    placement = Placement(np.r_[nodes, places], np.empty(0), len(nodes) + at.reshape(-1, 2))
    return Drawing(**options).finish(placement, np.arange(len(nodes)), len(nodes))


OPTIONS = {p.name: p.default for p in [*signature(draw_links).parameters.values()][2:]}


class Drawing(SimpleNamespace):
    """The options of `draw_links`."""

    node_colors: Any
    node_labels: Any

    def __init__(self, **options: Any) -> None:
        super().__init__(**OPTIONS | options)
        if self.label_show_type not in ("hover", "static"):
            raise InputError(
                f"label_show_type must be 'hover' or 'static'; got {self.label_show_type!r}."
            )
        if self.scale is not None and not self.scale > 0:
            raise InputError(f"scale must be positive; got {self.scale}.")

    def finish(self, placement: Placement, shown: np.ndarray, n_nodes: int) -> Any:
        """Show or return the figure. Labels and colours belong to the first `n_nodes` nodes."""
        self._spread_over_nodes(shown, n_nodes)
        nodes, links = self._table("node", n_nodes), self._table("link", len(placement.links))
        static = self.label_show_type == "static"
        if static and not len(nodes.columns) + len(links.columns):
            raise InputError("Static labels need a column in node_labels or link_labels; got none.")
        items = [self._items("node", nodes), self._items("link", links)]
        scene = compose(placement, shown, *items, bend=self._bend(len(links)), most_drawn=np.inf)
        view = NetworkFigure(live=False, **self._figure_options())
        view.show(self._with_key(scene))
        view.tell(zoom=(self.scale or placement.unit) / placement.unit)
        self._map_colors(view, "node", nodes, shown)
        self._map_colors(view, "link", links, scene.curves.link)
        if not static:
            width = self.wedge_width * (self.scale or placement.unit)
            add_hover(view, width, self.wedge_transparency)
        _tidy(view)
        return view.figure if self.return_ax else io.show(view.figure)

    def _spread_over_nodes(self, shown: np.ndarray, n_nodes: int) -> None:
        self.node_colors = for_every_node(self.node_colors, shown, n_nodes)
        if hasattr(self.node_labels, "items"):
            self.node_labels = {
                name: for_every_node(column, shown, n_nodes)
                for name, column in self.node_labels.items()
            }

    def _bend(self, n_links: int) -> np.ndarray:
        radius = as_reals(self.arc_radius, "arc_radius")
        if radius.shape not in ((), (1,), (n_links,)):
            raise InputError(
                f"arc_radius needs one number, or one for each of {n_links} links; "
                f"got shape {radius.shape}."
            )
        if not (radius > 0).all():
            raise InputError(f"arc_radius must be positive; got {radius.min()}.")
        return 1 / radius

    def _table(self, kind: str, n: int) -> pd.DataFrame:
        labels = getattr(self, f"{kind}_labels")
        table = pd.DataFrame(index=range(n))
        if labels is None:
            return table
        if not hasattr(labels, "items"):
            raise InputError(
                f"{kind}_labels must be a dict of columns or a table; got {type(labels).__name__}."
            )
        columns = {
            name: pd.Series(column).reset_index(drop=True) for name, column in labels.items()
        }
        if not columns and self.label_show_type == "static":
            raise InputError(f"{kind}_labels is empty. Give it a column to write, or pass None.")
        for name, column in columns.items():
            if len(column) != n:
                raise InputError(f"The {kind} label {name!r} needs {n} values; got {len(column)}.")
        table = pd.DataFrame(columns, index=table.index)
        if kind == "link" and (fields := self.link_hover_fields) is not None:
            names = [fields] if isinstance(fields, str) else fields
            return pd.DataFrame({name: column_of(table, name, kind) for name in names}, table.index)
        return table

    def _values(self, kind: str, table: pd.DataFrame) -> pd.Series | None:
        colors = getattr(self, f"{kind}_colors")
        if isinstance(colors, str) and _are_colors([colors]):
            colors = [colors] * len(table)
        coloring = as_coloring(colors, table, kind)
        return coloring and pd.Series(coloring.values, name=coloring.title).infer_objects()

    def _items(self, kind: str, table: pd.DataFrame) -> Items:
        texts = None
        if self.label_show_type == "static" and len(table.columns):
            texts = table.iloc[:, 0].map(lambda label: tex_to_unicode(label_text(label, 400)))
        values = self._values(kind, table)
        mapped = values is None or is_numeric(values) or _are_colors(values)
        own = mapped or getattr(self, f"{kind}_colormapper") is not None
        return Items(table, None if own else as_coloring(values, table, kind), texts)

    def _with_key(self, scene: Scene) -> Scene:
        if self.show_colorbars:
            return scene
        paints = {
            name: replace(getattr(scene, name), key=()) for name in ("node_paint", "link_paint")
        }
        return replace(scene, **paints)

    def _map_colors(self, view: Any, kind: str, table: pd.DataFrame, rows: np.ndarray) -> None:
        """Leave numbers to a Bokeh colour mapper, which the user may supply or adjust."""
        values, mapper = self._values(kind, table), getattr(self, f"{kind}_colormapper")
        if values is None or getattr(view.scene, f"{kind}s").coloring is not None:
            return
        column = (
            as_numbers(values)[rows] if is_numeric(values) else list(map(str, values.iloc[rows]))
        )
        if mapper is None and is_numeric(values):
            low, high = limits_of(np.asarray(column))
            mapper = LinearColorMapper(
                palette=ramp("sequential"), low=low, high=high, nan_color=style.FAINT
            )
        view.layers.sources[f"{kind}s"].data["value"] = column
        color = field("value", mapper) if mapper else field("value")
        renderers = view.layers.renderers
        if kind == "link":
            renderers["links"].glyph.line_color = color
            arrivals = view.layers.sources["arrivals"].data
            arrivals["value"] = [column[link] for link in arrivals["link"]]
            renderers["arrivals"].glyph.line_color = color
            renderers["arrivals.arrows"].glyph.fill_color = color
        renderers["nodes" if kind == "node" else "links.arrows"].glyph.fill_color = color
        if mapper and self.show_colorbars:
            title = without_tex(label_text(values.name)) or f"{kind}s"
            bar = ColorBar(
                color_mapper=mapper, title=title, width=12, title_text_font_style="normal"
            )
            view.figure.add_layout(bar, "right")

    def _figure_options(self) -> dict[str, Any]:
        axes = "linear" if self.show_grid else None
        return {
            "sizing_mode": "fixed",
            "width": 640,
            "height": 600,
            "min_border": 6,
            "toolbar_location": "above",
            "x_axis_type": axes,
            "y_axis_type": axes,
        }


def for_every_node(values: Any, shown: np.ndarray, n_nodes: int) -> Any:
    """Spread one value per drawn node over all nodes. Anything else is returned as it is."""
    if not pd.api.types.is_list_like(values) or not hasattr(values, "__len__"):
        return values
    if not len(values) == len(shown) < n_nodes or getattr(values, "ndim", 1) != 1:
        return values
    # Hidden nodes repeat the first value, which changes neither the dtype nor the range.
    rows = np.zeros(n_nodes, dtype=int)
    rows[shown] = np.arange(len(shown))
    return pd.Series(values).reset_index(drop=True).reindex(rows).reset_index(drop=True)


def _points(rows: ArrayLike, name: str, leading: tuple[int, ...], shape: str) -> np.ndarray:
    array = as_reals(rows, name)
    if not array.size:
        array = array.reshape(*leading, 0, 2)
    if array.ndim != len(leading) + 2 or (*array.shape[:-2], array.shape[-1]) != (*leading, 2):
        raise InputError(f"{name} must have the shape {shape}; got {array.shape}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite; got NaN or infinity. Use plot() for a layout.")
    return array[..., 0] + 1j * array[..., 1]


def _are_colors(values: Any) -> bool:
    return all(map(Color().is_valid, set(map(str, values))))


def _tidy(view: NetworkFigure) -> None:
    """Drop the layers that only the app fills, and soften the axes."""
    figure = view.figure
    for name, renderer in view.layers.renderers.items():
        table = name.partition(".")[0]
        used = any(map(len, view.layers.sources[table].data.values()))
        if not used and not table.startswith("key"):
            (figure.center if renderer in figure.center else figure.renderers).remove(renderer)
    figure.add_tools(ResetTool(), SaveTool(filename="network"))
    figure.grid.grid_line_color = "#e8edf4"
    figure.axis.axis_line_color = figure.axis.major_tick_line_color = style.FAINT
    figure.axis.minor_tick_line_color = None
    figure.axis.major_label_text_color = style.SOFT
