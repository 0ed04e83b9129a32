"""One HoloViews figure that shows one `Chart` after another.

HoloViews lays the figure out. New data then goes straight into its sources, since a refresh
through a stream is too slow to follow a slider.
"""

import json
from collections.abc import Callable
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
from bokeh.document import Document
from bokeh.models import (
    BasicTicker,
    CustomJS,
    CustomJSTicker,
    CustomJSTickFormatter,
    HoverTool,
    LinearColorMapper,
)
from bokeh.models.annotations.geometry import Span
from bokeh.models.annotations.legends import ColorBar, Legend, LegendItem
from bokeh.palettes import interp_palette

from ..charts import Axis, Chart, Scale
from . import style
from .render.channel import script

_LEVELS = 64
_RAMPS = {
    False: interp_palette(style.RAMPS["sequential"], _LEVELS),
    True: interp_palette(("#1d4ed8", "#b6bfcc", "#ea580c"), _LEVELS),
}
# Every glyph is coloured by an index into one palette, so that colours travel as numbers.
_PALETTE = [*style.CATEGORIES, *_RAMPS[False], *_RAMPS[True]]
_MOST_POINTS = 12_000
_TICKS = """const {start, end, cross_loc} = cb_data
return fixed.length
  ? fixed.map(([tick]) => tick).filter((tick) => start <= tick && tick <= end)
  : basic.get_ticks_no_defaults(start, end, cross_loc, 5).major"""
_TICK_TEXT = 'return new Map(fixed).get(tick) ?? String(+tick.toPrecision(9)).replace("-", "−")'
_THRIFT = """makeThrifty(cb_context.index.find_one(cb_obj))
skipTransparent(cb_context.index.find_one(points))"""

Columns = dict[str, Any]


def _overlay() -> Any:
    """Return the layers, bottom first: tiles, bands, lines and points."""
    two, corners = np.arange(2.0), ["x", "y", "x1", "y1"]
    colored = {"cmap": _PALETTE, "clim": (-0.5, len(_PALETTE) - 0.5), "show_legend": False}
    options = {
        "Rectangles": {"color": "color", "line_color": "color", **colored},
        "Polygons": {"color": "color", "alpha": 0.14, "line_alpha": 0, **colored},
        "Segments": {"color": "color", "line_width": 2, "line_cap": "square", **colored},
        "Scatter": {"color": "color", "alpha": "opacity", "size": 5, **colored},
        "Overlay": {"responsive": True, "show_grid": True, "apply_ranges": False, "toolbar": None},
    }
    layers = [
        hv.Rectangles((two,) * 5, corners, "color"),
        hv.Polygons([{"x": two, "y": two, "color": color} for color in two], vdims="color"),
        hv.Segments((two,) * 5, corners, "color"),
        hv.Scatter((two,) * 4, "x", ["y", "color", "opacity"]),
    ]
    return hv.Overlay(layers).opts(options, backend="bokeh")


class ChartView:
    """The zoom stays for as long as the axes do; a double click resets it."""

    def __init__(self) -> None:
        # `hv.render` would tie the plot to the current document, which may be another visitor's.
        renderer = hv.renderer("bokeh").instance(mode="server")
        self.figure = figure = renderer.get_plot(_overlay(), doc=Document()).state
        self._layers = dict(
            zip(("tiles", "bands", "lines", "points"), figure.renderers, strict=True)
        )
        # One segment for each named series, drawn nowhere but in the legend.
        self._layers["keys"] = figure.segment(
            "x", "x", "x", "x", source=_keys(Chart()), color="color", line_width=3
        )
        self._markers = [
            Span(dimension=side, line_color="#64748b", line_dash="dashed", visible=False)
            for side in ("height", "width", "height")
        ]
        # A bar stands on the right; that of a map with another beside it, on the left.
        self._bars = {
            side: ColorBar(
                color_mapper=LinearColorMapper(palette=_RAMPS[False], low=0, high=1), width=10
            )
            for side in ("left", "right")
        }
        self._chart: Chart | None = None
        self._axes: dict[str, Axis] = {}
        self._dress()
        self.show(Chart())

    def on_click(self, callback: Callable[[float, float], object]) -> None:
        """Call back with the x and y of each click."""
        self.figure.on_event("tap", lambda event: callback(event.x, event.y))

    def show(self, chart: Chart, x: float | None = None, y: float | None = None) -> None:
        """Show a chart, with dashed lines at ``x`` and ``y``."""
        again = x + chart.offset if chart.beside and x is not None else None
        for marker, place in zip(self._markers, (x, y, again), strict=True):
            marker.update(visible=place is not None, location=place or 0)
        if chart is self._chart:
            return
        for name, columns in _columns(chart).items():
            source = self._layers[name].data_source
            if any(map(len, (*columns.values(), *source.data.values()))):
                source.data = columns
        self._chart = chart
        pale = {"fill_alpha": 0.25, "line_alpha": 0} if chart.series else {}  # Bars under curves.
        self._layers["tiles"].glyph.update(**{"fill_alpha": 1, "line_alpha": 1} | pale)
        crowded = any(len(series.x) > 1_000 for series in chart.series)
        self._layers["points"].glyph.size = 1.5 if crowded else 5
        self.figure.legend.visible = any(series.name for series in chart.series)
        scales = (chart.scale, chart.beside[1]) if chart.beside else (None, chart.scale)
        for bar, scale in zip(self._bars.values(), scales, strict=True):
            bar.visible = scale is not None
            if scale:
                bar.title, (low, high) = scale.label, scale.range
                bar.color_mapper.update(palette=_RAMPS[scale.diverging], low=low, high=high)
        for name, axis in (("x", _twice(chart) if chart.beside else chart.x), ("y", chart.y)):
            if axis != self._axes.get(name):
                self._set_axis(name, axis)

    def set_type_size(self, pixels: int) -> None:
        """Set the size of the lettering, and widen the lines to match."""
        size = f"{pixels}px"
        for axis in self.figure.axis:
            axis.update(major_label_text_font_size=size, axis_label_text_font_size=size)
        self.figure.legend.label_text_font_size = size
        for bar in self._bars.values():
            bar.update(major_label_text_font_size=size, title_text_font_size=size)
        self._layers["lines"].glyph.line_width = round(pixels / 6.5, 1)

    def _set_axis(self, name: str, wanted: Axis) -> None:
        axis, bounds = getattr(self.figure, f"{name}axis")[0], getattr(self.figure, f"{name}_range")
        self._axes[name] = wanted
        start, end = wanted.range
        bounds.update(start=start, end=end, reset_start=start, reset_end=end)
        axis.axis_label = wanted.label
        # Only their code changes: a new ticker would make Bokeh walk the whole document.
        ticks = json.dumps([*wanted.ticks.items()])
        axis.ticker.major_code = f"const fixed = {ticks}\n{_TICKS}"
        axis.formatter.code = f"const fixed = {ticks}\n{_TICK_TEXT}"

    def _dress(self) -> None:
        figure, layers = self.figure, self._layers
        figure.update(name="result", output_backend="canvas", outline_line_color="#cbd5e1")
        figure.update(min_border_right=26, min_border_top=8, context_menu=None, lod_threshold=None)
        figure.stylesheets = ["* { --outline-width: 0 !important }"]
        for name, renderer in layers.items():
            renderer.data_source.name = f"result_{name}"
            renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
        tips = [("x", "@x{0.0000}"), ("y", "@y{0.0000}")]
        figure.add_tools(
            HoverTool(renderers=[layers["points"]], tooltips=tips, limit=1),
            HoverTool(renderers=[layers["tiles"]], tooltips=[("value", "@value{0.0000}")], limit=1),
        )
        figure.js_on_event(
            "doubletap", CustomJS(args={"figure": figure}, code="figure.reset.emit()")
        )
        thrift = CustomJS(
            args={"points": layers["points"]}, code=f"{script('thrift')}\n{_THRIFT}", module=False
        )
        figure.js_on_change("inner_width", thrift)
        legend = Legend(items=[LegendItem(label={"field": "series"}, renderers=[layers["keys"]])])
        legend.update(border_line_alpha=0, spacing=0, padding=4, margin=4, glyph_width=16)
        legend.background_fill_alpha = 0.8
        legend.label_text_font = style.FONT
        for annotation in (*self._markers, legend):
            figure.add_layout(annotation)
        for side, bar in self._bars.items():
            bar.update(padding=2, title_text_font=style.FONT, title_text_font_style="normal")
            figure.add_layout(bar, side)
        for grid, axis in zip(figure.grid, figure.axis, strict=True):
            axis.ticker = CustomJSTicker(args={"basic": BasicTicker()}, minor_code="return []")
            axis.formatter = CustomJSTickFormatter()
            grid.update(grid_line_color="#eef2f7", ticker=axis.ticker)
            axis.update(
                axis_line_color=None,
                major_tick_line_color="#cbd5e1",
                minor_tick_line_color=None,
                major_label_text_font=style.FONT,
                axis_label_text_font=style.FONT,
                axis_label_text_font_style="normal",
            )


def _twice(chart: Chart) -> Axis:
    """Return the x axis of two maps, with few enough ticks to be read."""
    (start, stop), ticks = chart.x.range, [*chart.x.ticks.items()]
    if not ticks:
        step = 10.0 ** np.floor(np.log10((stop - start) / 3))
        places = step * np.arange(np.ceil(start / step), np.floor(stop / step) + 1)
        ticks = [(float(at), f"{at:z.9g}".replace("-", "−")) for at in places]
    kept = [(at, text) for at, text in ticks if at < stop - 0.1 * (stop - start)]
    kept = kept[:: 1 + len(kept) // 4]
    both = {at + offset: text for offset in (0, chart.offset) for at, text in kept}
    return Axis(chart.x.label, (start, stop + chart.offset), both)


def _shade(scale: Scale | None, values: np.ndarray) -> np.ndarray:
    if scale is None:
        return np.zeros(len(values), np.uint8)
    low, high = scale.range
    level = np.clip(np.nan_to_num((values - low) / (high - low), nan=0.5) * _LEVELS, 0, _LEVELS - 1)
    return (len(style.CATEGORIES) + _LEVELS * scale.diverging + level).astype(np.uint8)


def _keys(chart: Chart) -> Columns:
    named = {series.name: index for index, series in enumerate(chart.series) if series.name}
    colors = [style.CATEGORIES[index % len(style.CATEGORIES)] for index in named.values()]
    return {"x": np.full(len(named), np.nan), "series": [*named], "color": colors}


def _columns(chart: Chart) -> dict[str, Columns]:
    """Return the data of each layer, under the names that HoloViews gave its columns."""
    segments, points, names = [np.empty((0, 5))], [np.empty((0, 4))], []
    bands: Columns = {"xs": [], "ys": [], "color": []}
    for index, series in enumerate(chart.series):
        color = index % len(style.CATEGORIES)
        shades = color if series.shades is None else _shade(chart.scale, series.shades)
        if len(series.segments):
            segments.append(np.column_stack(np.broadcast_arrays(*series.segments.T, shades)))
        if len(series.x) <= _MOST_POINTS or not len(series.segments):
            tints = shades if not len(series.segments) and np.size(shades) else color
            points.append(
                np.column_stack(np.broadcast_arrays(series.x, series.y, tints, series.dots))
            )
            names += [series.name] * len(series.x)
        if series.band is not None:
            bands["xs"].append([[np.r_[series.x, series.x[::-1]]]])
            bands["ys"].append([[np.r_[series.band[0], series.band[1][::-1]]]])
            bands["color"].append(color)

    def named(keys: str, rows: np.ndarray) -> Columns:
        return dict(zip(keys.split(), np.ascontiguousarray(rows.T), strict=True))

    maps = [(chart.tiles, chart.scale), *filter(None, [chart.beside])]
    shift = np.array([chart.offset, 0] * 2)
    boxes = np.vstack([tiles.boxes + n * shift for n, (tiles, _) in enumerate(maps)])
    shade = np.concatenate([_shade(scale, tiles.values) for tiles, scale in maps])
    values = np.concatenate([tiles.values for tiles, _ in maps])
    return {
        "tiles": named("left bottom right top", boxes)
        | {"color": shade, "line_color": shade, "value": values},
        "bands": bands,
        "keys": _keys(chart),
        "lines": named("x y x1 y1 color", np.vstack(segments).astype(np.float32)),
        "points": named("x y color alpha", np.vstack(points))
        | {"series": names if any(names) else np.zeros(len(names), np.uint8)},
    }
