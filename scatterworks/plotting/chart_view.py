"""One Bokeh figure that shows one `Chart` after another.

Each visitor gets one, so it has few models, and an update sends only what has changed.
"""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh import models
from bokeh.core.properties import field
from bokeh.palettes import interp_palette

from ..charts import Axis, Chart, Scale, polyline
from . import style
from .render.channel import script

_LEVELS = 64
RAMPS = {
    False: interp_palette(style.RAMPS["sequential"], _LEVELS),
    True: interp_palette(("#1d4ed8", "#b6bfcc", "#ea580c"), _LEVELS),
}
"""The colours of a scale, by whether it diverges."""
# Every glyph is coloured by an index into one palette, so that colours travel as numbers.
_PALETTE = [*style.CATEGORIES, *RAMPS[False], *RAMPS[True]]
_MOST_POINTS = 12_000
_TICKS = """const {start, end, cross_loc} = cb_data
return fixed.length
  ? fixed.map(([tick]) => tick).filter((tick) => start <= tick && tick <= end)
  : basic.get_ticks_no_defaults(start, end, cross_loc, 5).major"""
_TICK_TEXT = 'return new Map(fixed).get(tick) ?? String(+tick.toPrecision(9)).replace("-", "−")'
_THRIFT = """makeThrifty(cb_context.index.find_one(cb_obj))
skipTransparent(cb_context.index.find_one(points))"""
# The legend is no part of the canvas, and takes the page's colours where the page has a theme.
_LEGEND = """
:host { background: color-mix(in srgb, var(--page, white) 80%, transparent) !important }
.bk-label { color: var(--prose, #3f4c5f) !important }
"""
_TYPE = 13  # In pixels, as the figure is made.

Columns = dict[str, Any]
bk: Any = models  # Its stubs know too few of the arguments.


class ChartView:
    """The zoom stays for as long as the axes do; a double click resets it."""

    def __init__(self) -> None:
        self._layers = layers = _layers()
        dashed = {"line_color": style.SOFT, "line_dash": "dashed", "visible": False}
        self._markers = [bk.Span(dimension=s, **dashed) for s in ("height", "width", "height")]
        # A bar stands on the right; that of a map with another beside it, on the left.
        self._bars = _bar(), _bar()
        self._legend = bk.Legend(
            items=[bk.LegendItem(label=field("series"), renderers=[layers["keys"]])],
            border_line_alpha=0, background_fill_alpha=0.8, spacing=0, padding=4, margin=4,
            glyph_width=20, visible=False, stylesheets=[_LEGEND], **_lettering("label"),
        )  # fmt: skip
        basic = bk.BasicTicker()
        self._axes = x, y = _axis(basic), _axis(basic)
        grids = [bk.Grid(dimension=n, axis=(x, y)[n], grid_line_color="#eef2f7") for n in (0, 1)]
        pan, wheel = bk.PanTool(), bk.WheelZoomTool()
        tips = {
            "points": [("x", "@x{0.0000}"), ("y", "@y{0.0000}")],
            "tiles": [("value", "@value{0.0000}")],
        }
        hovers = [bk.HoverTool(renderers=[layers[n]], tooltips=tips[n], limit=1) for n in tips]
        self.figure = figure = bk.Plot(
            name="result", x_range=bk.Range1d(), y_range=bk.Range1d(), title=None,
            renderers=[*layers.values()], center=[*grids, *self._markers, self._legend],
            below=[x], left=[y, self._bars[0]], right=[self._bars[1]],
            toolbar=bk.Toolbar(tools=[pan, wheel, *hovers], active_scroll=wheel),
            toolbar_location=None, context_menu=None, lod_threshold=None,
            sizing_mode="stretch_both", min_border=10, min_border_right=26, min_border_top=8,
            outline_line_color=style.FAINT, stylesheets=["* { --outline-width: 0 !important }"],
        )  # fmt: skip
        figure.js_on_event("doubletap", bk.CustomJS(code="cb_obj.origin.reset.emit()"))
        code, args = f"{script('thrift')}\n{_THRIFT}", {"points": layers["points"]}
        figure.js_on_change("inner_width", bk.CustomJS(args=args, code=code, module=False))
        self._chart: Chart | None = None
        self._shown: dict[Any, Any] = {"type": _TYPE}

    def on_click(self, callback: Callable[[float, float], object]) -> None:
        """Call back with the x and y of each click."""
        self.figure.on_event("tap", lambda event: callback(event.x, event.y))

    def show(self, chart: Chart, x: float | None = None, y: float | None = None) -> None:
        """Show a chart, with dashed lines at ``x`` and ``y``."""
        again = x + chart.offset if chart.beside and x is not None else None
        for marker, place in zip(self._markers, (x, y, again), strict=True):
            self._set(marker, visible=place is not None, location=place or 0)
        if chart is self._chart:
            return
        self._chart, layers = chart, self._layers
        for name, columns in _columns(chart).items():
            source = layers[name].data_source
            if not all(_same(source.data[key], columns[key]) for key in columns):
                source.data = columns
        pale = chart.is_pale
        self._set(layers["tiles"].glyph, fill_alpha=0.25 if pale else 1, line_alpha=1 - pale)
        crowded = any(len(series.x) > 1_000 for series in chart.series)
        self._set(layers["points"].glyph, size=1.5 if crowded else 5)
        self._set(self._legend, visible=(named := any(series.name for series in chart.series)))
        if named:
            self._set(self._legend, location=chart.free_corner(self._legend.location))
        scales = (chart.scale, chart.beside[1]) if chart.beside else (None, chart.scale)
        for bar, scale in zip(self._bars, scales, strict=True):
            self._set(bar, visible=scale is not None)
            if scale:
                low, high = scale.range
                self._set(bar, title=scale.label)
                self._set(bar.color_mapper, palette=RAMPS[scale.diverging], low=low, high=high)
        self._set_axis(0, self.figure.x_range, _twice(chart) if chart.beside else chart.x)
        self._set_axis(1, self.figure.y_range, chart.y)

    def set_type_size(self, pixels: int) -> None:
        """Set the size of the lettering, and widen the lines to match."""
        if not self._is_new("type", pixels):
            return
        size = f"{pixels}px"
        for axis in self._axes:
            axis.update(major_label_text_font_size=size, axis_label_text_font_size=size)
        self._legend.label_text_font_size = size
        for bar in self._bars:
            bar.update(major_label_text_font_size=size, title_text_font_size=size)
        self._layers["lines"].glyph.line_width = round(pixels / 6.5, 1)
        self._layers["pins"].glyph.line_width = round(pixels / 8.5, 1)

    def _is_new(self, key: Any, value: Any) -> bool:
        old, self._shown[key] = self._shown.get(key), value
        return bool(old != value)

    def _set(self, model: Any, **values: Any) -> None:
        """Bokeh validates even a value that is unchanged, which takes longer than this."""
        model.update(**{k: v for k, v in values.items() if self._is_new((model.id, k), v)})

    def _set_axis(self, number: int, bounds: Any, wanted: Axis) -> None:
        if not self._is_new(number, wanted):
            return
        axis, (start, end) = self._axes[number], wanted.range
        bounds.update(start=start, end=end, reset_start=start, reset_end=end)
        self._set(axis, axis_label=wanted.label)
        # Only their code changes: a new ticker would make Bokeh walk the whole document.
        ticks = f"const fixed = {json.dumps([*wanted.ticks.items()])}\n"
        self._set(axis.ticker, major_code=ticks + _TICKS)
        self._set(axis.formatter, code=ticks + _TICK_TEXT)


def _layers() -> dict[str, Any]:
    """Return the renderers, bottom first."""
    mapper = bk.LinearColorMapper(
        name="result_colors", palette=_PALETTE, low=-0.5, high=len(_PALETTE) - 0.5
    )
    color = field("color", mapper)
    line = {"x0": "x", "y0": "y", "x1": "x1", "y1": "y1", "line_color": color}
    sides = {side: side for side in ("left", "bottom", "right", "top")}
    glyphs = {
        "tiles": bk.Quad(**sides, fill_color=color, line_color=color),
        "bands": bk.Patches(fill_color=color, fill_alpha=0.14, line_color=None),
        "pins": bk.MultiLine(line_color=color, line_width=1.5, line_dash=style.DASHES[1]),
        "lines": bk.Segment(**line, line_width=2, line_cap="square"),
        "points": bk.Scatter(
            fill_color=color, line_color=color, fill_alpha="alpha", line_alpha="alpha"
        ),
        # One segment for each named series, drawn nowhere but in the legend.
        "keys": bk.Segment(
            x0="x",
            y0="x",
            x1="x",
            y1="x",
            line_color=color,
            line_width=2.5,
            line_dash=field("dash"),
        ),
    }
    # Nothing is ever selected or filtered, so all layers can share the models for that.
    idle = {"selected": bk.Selection(syncable=False), "selection_policy": bk.UnionRenderers()}
    every = bk.AllIndices()
    return {
        name: bk.GlyphRenderer(
            glyph=glyph,
            data_source=bk.ColumnDataSource(dict(_EMPTY[name]), name=f"result_{name}", **idle),
            view=bk.CDSView(filter=every),
            selection_glyph=None,
            nonselection_glyph=None,
            muted_glyph=None,
        )
        for name, glyph in glyphs.items()
    }


def _lettering(*parts: str) -> dict[str, str]:
    look = {"font": style.FONT, "font_size": f"{_TYPE}px", "font_style": "normal"}
    return {f"{part}_text_{key}": value for part in parts for key, value in look.items()}


def _axis(basic: Any) -> Any:
    return bk.LinearAxis(
        ticker=bk.CustomJSTicker(
            args={"basic": basic}, major_code="return []", minor_code="return []"
        ),
        formatter=bk.CustomJSTickFormatter(),
        axis_line_color=None,
        major_tick_line_color=style.FAINT,
        minor_tick_line_color=None,
        **_lettering("major_label", "axis_label"),
    )


def _bar() -> Any:
    mapper = bk.LinearColorMapper(palette=[style.WHITE], low=0, high=1)
    lettering = _lettering("major_label", "title")
    return bk.ColorBar(color_mapper=mapper, width=10, padding=2, visible=False, **lettering)


def _same(old: Any, new: Any) -> bool:
    if len(old) != len(new) or type(old) is not type(new):
        return False
    if isinstance(new, np.ndarray):
        return old.tobytes() == new.tobytes()
    pairs = zip(old, new, strict=True)
    return all(_same(a, b) if isinstance(b, np.ndarray) else a == b for a, b in pairs)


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


def _add(columns: Columns, *row: Any) -> None:
    for column, value in zip(columns.values(), row, strict=True):
        column.append(value)


def _columns(chart: Chart) -> dict[str, Columns]:
    """Return the data of each layer."""
    segments, points = [np.empty((5, 0))], [np.empty((4, 0))]
    bands: Columns = {"xs": [], "ys": [], "color": []}
    pins: Columns = {"xs": [], "ys": [], "color": []}
    keys: Columns = {"x": [], "color": [], "dash": [], "series": []}
    for index, series in enumerate(chart.series):
        color = index % len(style.CATEGORIES)
        shades = color if series.shades is None else _shade(chart.scale, series.shades)
        if series.pinned:
            _add(pins, *polyline(series.segments).astype(np.float32), color)
        elif len(series.segments):
            segments.append(np.array(np.broadcast_arrays(*series.segments.T, shades)))
        if series.dots or (len(series.x) <= _MOST_POINTS and not series.pinned):
            tints = shades if not len(series.segments) and np.size(shades) else color
            points.append(np.array(np.broadcast_arrays(series.x, series.y, tints, series.dots)))
        if series.band is not None:
            x, low, high = np.array([series.x, *series.band])[:, np.isfinite(series.band[0])]
            _add(bands, np.r_[x, x[::-1]], np.r_[low, high[::-1]], color)
        if series.name:
            _add(keys, np.nan, color, "dashed" if series.pinned else "solid", series.name)

    def named(names: str, rows: np.ndarray) -> Columns:
        return dict(zip(names.split(), np.ascontiguousarray(rows), strict=True))

    maps = [(chart.tiles, chart.scale), *filter(None, [chart.beside])]
    shift = np.array([chart.offset, 0] * 2)
    boxes = np.vstack([tiles.boxes + n * shift for n, (tiles, _) in enumerate(maps)])
    shade = np.concatenate([_shade(scale, tiles.values) for tiles, scale in maps])
    values = np.concatenate([tiles.values for tiles, _ in maps])
    return {
        "tiles": named("left bottom right top", boxes.T) | {"color": shade, "value": values},
        "bands": bands,
        "pins": pins,
        "lines": named("x y x1 y1 color", np.hstack(segments, dtype=np.float32)),
        "points": named("x y color alpha", np.hstack(points)),
        "keys": keys | {"x": np.array(keys["x"])},
    }


_EMPTY = _columns(Chart())
