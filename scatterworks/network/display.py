"""A network as HTML, for notebooks: plain markup with no script, style sheet or element id.

Labels may come from a stranger's file, so all text passes through `text_html`.
"""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..phrases import counted
from .geometry import link_coordinates, typical_length
from .midpoints import drawn_positions

if TYPE_CHECKING:
    from .core import Network

MOST_ROWS = 6
MOST_COLUMNS = 12
MOST_DRAWN = 600
_MOST_NUMBERED = 30
_WIDTH, _HEIGHT, _MARGIN = 340, 260, 14  # Of the drawing, in pixels.
_TABLE = "margin:2px 0;border-collapse:collapse;color:inherit;font-size:inherit"
_CELL = "padding:1px 8px;text-align:right;white-space:nowrap"
_LINK_COLOR, _CROSSING_COLOR = "#4c8dc9", "#d98324"


def text_html(value: Any, limit: int = 40) -> str:
    """Escape a value, cut to `limit` characters. A missing one is empty."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    text = f"{value:.6g}" if isinstance(value, float | np.floating | complex) else str(value)
    return escape(text if len(text) <= limit else text[: limit - 1] + "…")


def table_html(
    caption: str,
    header: Sequence[Any],
    rows: Iterable[Sequence[Any]],
    *,
    n_rows: int,
    most_rows: int = MOST_ROWS,
) -> str:
    """Write the first of `n_rows` rows and their first columns, and mark what is left out."""

    def line(tag: str, values: Sequence[Any]) -> str:
        shown = [*values[:MOST_COLUMNS], *["…"] * (len(values) > MOST_COLUMNS)]
        cells = (f'<{tag} style="{_CELL}">{text_html(value)}</{tag}>' for value in shown)
        return f"<tr>{''.join(cells)}</tr>"

    head = f"<thead>{line('th', header)}</thead>" if len(header) else ""
    body = "".join(line("td", row) for row in islice(rows, most_rows))
    part = f" (first {most_rows} of {n_rows:,})" if n_rows > most_rows else ""
    return (
        f'<div style="max-width:100%;overflow-x:auto"><b>{text_html(caption, 80)}</b>{part}'
        f'<table style="{_TABLE}">{head}<tbody>{body}</tbody></table>'
        "</div>"
    )


def row_html(blocks: Iterable[str]) -> str:
    """Lay blocks of markup side by side, as far as they fit."""
    style = "display:flex;flex-wrap:wrap;gap:8px 28px;align-items:flex-start;margin:8px 0"
    return f'<div style="{style}">{"".join(blocks)}</div>'


def frame_html(content: str) -> str:
    """Wrap a whole display. The classes keep a notebook from typesetting ``$…$`` in a label."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'


def network_html(network: "Network") -> str:
    """Show the sizes, the lattice vectors, the head of both tables, and a small drawing."""
    facts = [counted(network.n_nodes, "node"), counted(network.n_links, "link")]
    if detached := network.n_nodes - len(network.connected_nodes()):
        facts[0] += f" ({detached:,} detached)"
    facts.append(f"periodic in {counted(network.dim, 'direction')}" if network.dim else "finite")
    summary = f"<div><b>Network</b>: {', '.join(facts)}</div>"
    if network.dim and network.lattice_vectors is not None:
        vectors = (f"({', '.join(map(text_html, row))})" for row in network.lattice_vectors)
        summary += f"<div>Lattice vectors: {', '.join(vectors)}</div>"
    tables = [
        table_html(name, list(table), table.head(MOST_ROWS).to_numpy(object), n_rows=len(table))
        for name, table in (("Nodes", network.nodes_df()), ("Links", network.links_df()))
    ]
    return frame_html(summary + row_html([_drawing(network), *tables]))


def _drawing(network: "Network") -> str:
    """Draw the first two coordinates as SVG, or nothing if there are none to go by."""
    if not 0 < network.n_links <= MOST_DRAWN:
        return ""
    try:
        positions = drawn_positions(network)
        if positions is None:
            return ""
        ends = link_coordinates(network, positions)
    except InputError:  # A label that is named x, and is no coordinate.
        return ""
    nodes, crossing = network.connected_nodes(), np.count_nonzero(network.shifts, axis=1)
    with np.errstate(all="ignore"):
        points, curves = _in_plane(positions[nodes]), _curves(ends)
        start, first, second, end = curves
        middle = (start + 3 * first + 3 * second + end) / 8
        reach = np.concatenate([start, end, middle, (first + middle) / 2, (second + middle) / 2])
        corner = complex(reach.real.min(), reach.imag.min())
        width, height = np.ptp(reach.real), np.ptp(reach.imag)
        unit = typical_length(ends[..., :2])
        scale = min(_WIDTH / width, _HEIGHT / height, 110 / unit)
        points, curves, middle = (
            (z - corner) * scale + _MARGIN * (1 + 1j) for z in (points, curves, middle)
        )
    if not (np.isfinite(curves).all() and scale > 0):
        return ""
    numbered = len(nodes) <= _MOST_NUMBERED and unit * scale > 36
    radius = 8.0 if numbered else float(np.clip(unit * scale / 8, 1, 4))
    arrow = float(np.clip(unit * scale / 7, 2, 5))
    shapes = [
        _link(curve, centre, arrow, _CROSSING_COLOR if crosses else _LINK_COLOR)
        for curve, centre, crosses in zip(curves.T, middle, crossing, strict=True)
    ]
    shapes += [
        _node(point, radius, node if numbered else None)
        for node, point in zip(nodes, points, strict=True)
    ]
    size = [round(length * scale) + 2 * _MARGIN for length in (width, height)]
    key = f'<div style="color:{_CROSSING_COLOR}">→ link to another cell</div>'
    return (
        f'<div><svg role="img" aria-label="Drawing of the network" width="{size[0]}" '
        f'height="{size[1]}">{"".join(shapes)}</svg>{key if crossing.any() else ""}</div>'
    )


def _in_plane(coordinates: np.ndarray) -> np.ndarray:
    """Return complex positions, with y pointing down as in SVG."""
    y = coordinates[..., 1] if coordinates.shape[-1] > 1 else 0
    return coordinates[..., 0] - 1j * y


def _curves(ends: np.ndarray) -> np.ndarray:
    """Return each link's four Bézier points. Links on one segment bend apart, and loops nest."""
    unit = typical_length(ends[..., :2])
    start, end = _in_plane(ends)
    pairs = list(zip(np.round(start / unit, 6), np.round(end / unit, 6), strict=True))
    curves = np.empty((4, len(pairs)), complex)
    for index, (a, b) in enumerate(pairs):
        rank, step = pairs[:index].count((a, b)), end[index] - start[index]
        if a == b:
            out, back = unit * (0.6 + 0.25 * rank) * np.array([-0.6 - 1j, 0.6 - 1j])
        else:
            place = rank + 0.5 if (b, a) in pairs else rank - (pairs.count((a, b)) - 1) / 2
            bend = -0.3j * place * step
            out, back = bend + step / 3, bend - step / 3
        curves[:, index] = start[index], start[index] + out, end[index] + back, end[index]
    return curves


def _point(z: complex) -> str:
    return f"{z.real:.1f},{z.imag:.1f}"


def _link(curve: np.ndarray, middle: complex, arrow: float, color: str) -> str:
    start, first, second, end = curve
    heading = arrow * np.exp(1j * np.angle(end + second - first - start))
    head = " ".join(_point(middle + heading * corner) for corner in (1, -1 + 0.75j, -1 - 0.75j))
    path = f"M{_point(start)}C{' '.join(map(_point, curve[1:]))}"
    return (
        f'<path d="{path}" fill="none" stroke="{color}" stroke-width="1.3"/>'
        f'<polygon points="{head}" fill="{color}"/>'
    )


def _node(point: complex, radius: float, number: int | None) -> str:
    x, y = f"{point.real:.1f}", f"{point.imag:.1f}"
    circle = f'<circle cx="{x}" cy="{y}" r="{radius:.1f}" fill="#66707a"/>'
    if number is None:
        return circle
    style = 'dy="0.35em" text-anchor="middle" font-size="10" font-family="sans-serif" fill="#fff"'
    return f'{circle}<text x="{x}" y="{y}" {style}>{number}</text>'
