"""A `Chart` as HoloViews elements, which both Bokeh and Matplotlib can draw."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import holoviews.plotting.mpl
import numpy as np

from ..charts import Chart, Scale, Series, caption, chained, polyline
from . import style
from .chart_view import RAMPS

PIXEL = 0.6
"""What is a pixel on screen takes this many points on paper."""


def styled(element: Any, bokeh: dict[str, Any], matplotlib: dict[str, Any], **both: Any) -> Any:
    """Give an element its options for each back end."""
    element = element.opts(**both, **bokeh, backend="bokeh")
    return element.opts(**both, **matplotlib, backend="matplotlib")


def round_caps(plot: Any, element: Any) -> None:
    """Close the gaps between segments. HoloViews has no option for that in Matplotlib."""
    plot.handles["artist"].set_capstyle("round")


def colored(scale: Scale, colors: Any = None) -> dict[str, Any]:
    """Return the options that put the dimension ``value`` on a scale, with its bar."""
    bar = {"colorbar": True, "clabel": scale.label, "clim": scale.range, "show_legend": False}
    return {"color": "value", "cmap": [*(colors or RAMPS[scale.diverging])], **bar}


def chart_panels(chart: Chart) -> list[Any]:
    """Return an overlay for a chart, and a second for a map beside it."""
    other = chart.beside and replace(chart, tiles=chart.beside[0], scale=chart.beside[1])
    return [_overlay(each) for each in (chart, other) if each]


def _overlay(chart: Chart) -> Any:
    # Plots in one layout zoom together if their dimensions have the same names.
    x, y = chart.x.label or "x", chart.y.label or "y"
    names = [x, y + " " * (x == y)]
    layers = [*_tiles(chart, names)]
    for index, series in enumerate(chart.series):
        layers += _series(series, names, style.CATEGORIES[index % len(style.CATEGORIES)], chart)
    frame: dict[str, Any] = {"show_legend": any(series.name for series in chart.series)}
    for name, axis in (("x", chart.x), ("y", chart.y)):
        frame |= {f"{name}label": axis.label, f"{name}lim": axis.range}
        frame |= {f"{name}ticks": [*axis.ticks.items()]} if axis.ticks else {}
    return styled(
        hv.Overlay(layers or [hv.Curve([], *names)]),
        {"frame_width": 480, "frame_height": 320},
        {"aspect": 1.5, "fig_inches": 6, "show_frame": True, "sublabel_format": ""},
        title="",
        **frame,
    )


def _tiles(chart: Chart, names: list[str]) -> Iterator[Any]:
    if len(values := chart.tiles.values):
        pale = chart.is_pale
        look = colored(chart.scale) if chart.scale else {"color": style.ACCENT}
        yield styled(
            hv.Rectangles((*chart.tiles.boxes.T, values), [*names, "right", "top"], "value"),
            {"line_color": look["color"], "line_alpha": 1 - pale, "tools": ["hover"]},
            # Edges hide the seams that a viewer would leave between tiles.
            {"edgecolor": "face", "linewidth": 0 if pale else 0.3},
            alpha=0.25 if pale else 1,
            **look,
        )


def _series(series: Series, names: list[str], color: str, chart: Chart) -> Iterator[Any]:
    width, lined = 1.5 if series.pinned else 2, len(series.segments) > 0
    scale = chart.scale if series.shades is not None else None
    if series.band is not None:
        band = hv.Area((series.x, *series.band), names[0], [names[1], "top"])
        look = {"color": color, "alpha": 0.16, "show_legend": False}
        yield styled(band, {"line_alpha": 0}, {"linewidth": 0, "facecolor": color}, **look)
    if lined and scale:
        if series.name:  # A grey line stands for it in the legend.
            yield from _series(caption(series.name), names, style.SOFT, chart)
        yield styled(
            hv.Segments((*series.segments.T, series.shades), [*names, "x1", "y1"], "value"),
            {"line_width": width, "line_cap": "round"},
            {"linewidth": PIXEL * width, "hooks": [round_caps]},
            **colored(scale),
        )
    elif lined or not len(series.x):
        yield styled(
            hv.Curve(
                np.vstack([polyline(chained(series.segments)).T, [np.nan] * 2]),
                *names,
                label=series.name,
            ),
            {"line_width": width, "line_dash": "dashed" if series.pinned else "solid"},
            {"linewidth": PIXEL * width, "linestyle": "--" if series.pinned else "-"},
            color=color,
        )
    if series.dots and not (lined and scale):
        size, shades = 1.5 if len(series.x) > 1_000 else 5, series.shades if scale else series.y
        label = "" if lined else series.name
        yield styled(
            hv.Scatter((series.x, series.y, shades), names[0], [names[1], "value"], label=label),
            {"size": size, "tools": ["hover"]},
            {"s": (PIXEL * size) ** 2, "linewidth": 0},
            **colored(scale) if scale else {"color": color},
        )
