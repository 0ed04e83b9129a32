"""Bokeh's own hover tool, for a figure that stands alone and that its user may adapt."""

import re
from typing import Any

import numpy as np
import pandas as pd
from bokeh.core.properties import value
from bokeh.models import ColumnDataSource, HoverTool

from . import style
from .figure import NetworkFigure
from .render.excerpt import Table
from .wording import label_text


def add_hover(view: NetworkFigure, width: float, opacity: float) -> None:
    """Add a tooltip to each node, and to a strip `width` wide along each link."""
    scene, figure = view.scene, view.figure
    points, curves = scene.points[scene.shown], scene.curves
    # The strips stop short of the nodes, which have tooltips of their own.
    steps = np.linspace(0.08, 0.92, 9 if len(curves) < 5_000 else 3)[:, None]
    middle, side = curves.at(steps), 0.5j * width * curves.heading(steps)
    outlines = np.concatenate([middle + side, (middle - side)[::-1]]).T
    places = {"xs": list(outlines.real.copy()), "ys": list(outlines.imag.copy())}
    source, tooltips = _labelled(places, scene.links.table, curves.link, "link")
    strips = figure.patches(
        "xs", "ys", source=source, fill_color=style.ACCENT, fill_alpha=opacity, line_color=None
    )
    figure.add_tools(HoverTool(renderers=[strips], tooltips=tooltips, description="Link labels"))
    places = {"node_x": points.real.copy(), "node_y": points.imag.copy()}
    source, tooltips = _labelled(places, scene.nodes.table, scene.shown, "node")
    size = value(1, view.layers.sizes["ring"])
    discs = figure.scatter("node_x", "node_y", source=source, size=size, color=None)
    figure.add_tools(HoverTool(renderers=[discs], tooltips=tooltips, description="Node labels"))


def _labelled(
    columns: Table, table: pd.DataFrame, rows: np.ndarray, kind: str
) -> tuple[Any, list[tuple[str, str]]]:
    """Add labels to a source. Only a plain word may name a field: the rest is Bokeh's syntax."""
    labels = table.take(rows) if len(table.columns) else pd.DataFrame({kind: rows})
    tooltips = []
    for number, (name, column) in enumerate(labels.items()):
        field = str(name)
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", field) or field in columns:
            field = f"_{number}"
        columns[field] = [label_text(label, 120, 6) for label in column.tolist()]
        tooltips.append((label_text(name), f"@{field}"))
    return ColumnDataSource(columns, name=f"{kind}_hover"), tooltips
