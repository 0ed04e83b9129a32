"""A network as HTML, for notebooks: plain markup with no script, style sheet or element id.

Labels may come from a stranger's file, so all text passes through `text_html`.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from html import escape
from itertools import islice
from typing import Any

import numpy as np

from ..errors import InputError
from ..network import Network
from ..network.midpoints import drawn_positions
from ..phrases import counted
from .geometry.curves import Curves
from .scene import Scene, build_scene
from .wording import label_text

MOST_ROWS = 6
MOST_COLUMNS = 12
MOST_DRAWN = 600
_MOST_NUMBERED = 30
_WIDTH, _HEIGHT, _MARGIN = 340, 260, 14  # Of the drawing, in pixels.
_TABLE = "margin:2px 0;border-collapse:collapse;color:inherit;font-size:inherit"
_CELL = "padding:1px 8px;text-align:right;white-space:nowrap"
_NUMBERS = 'text-anchor="middle" font-size="10" font-family="sans-serif" fill="#fff"'
_LINK_COLOR, _CROSSING_COLOR = "#4c8dc9", "#d98324"


def text_html(value: Any, limit: int = 40) -> str:
    """Escape a value, cut to `limit` characters. A missing one is empty."""
    return escape(label_text(value, limit, digits=6))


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


def network_html(network: Network) -> str:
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


def _drawing(network: Network) -> str:
    """Draw a small network, unless it has no coordinates to go by."""
    with suppress(InputError), np.errstate(all="ignore"):  # A label x may be no coordinate.
        positions = drawn_positions(network) if 0 < network.n_links <= MOST_DRAWN else None
        if positions is not None and np.isfinite(np.ptp(positions[network.connected_nodes()])):
            return _svg(build_scene(network))
    return ""


def _svg(scene: Scene) -> str:
    left, bottom, right, top = scene.bounds
    scale = min(_WIDTH / (right - left), _HEIGHT / (top - bottom), 110 / scene.spacing)
    room = scale * scene.spacing
    curves = Curves.join([scene.curves[scene.drawn_links], scene.wraps])
    numbered = len(scene.drawn_nodes) <= _MOST_NUMBERED and bool(room > 36)
    radius, arrow = 8 if numbered else np.clip(room / 8, 1, 4), np.clip(room / 7, 2, 5) / scale

    def pixels(points: np.ndarray) -> np.ndarray:
        return (scale * (points - complex(left, top))).conj() + _MARGIN * (1 + 1j)

    def listed(points: np.ndarray) -> str:
        return " ".join(f"{z.real:.1f},{z.imag:.1f}" for z in pixels(points))

    shapes, leaving = "", scene.placement.leaving[curves.link]
    heads = curves.at(0.5) + arrow * np.outer([1, -1 + 0.75j, -1 - 0.75j], curves.heading(0.5))
    for course, head, leaves in zip(curves.controls.T, heads.T, leaving, strict=True):
        color = _CROSSING_COLOR if leaves else _LINK_COLOR
        path = f"M{listed(course[:1])}C{listed(course[1:])}"
        shapes += f'<path d="{path}" fill="none" stroke="{color}" stroke-width="1.3"/>'
        shapes += f'<polygon points="{listed(head)}" fill="{color}"/>'
    for node, z in zip(scene.drawn_nodes, pixels(scene.points[scene.drawn_nodes]), strict=True):
        shapes += f'<circle cx="{z.real:.1f}" cy="{z.imag:.1f}" r="{radius:.1f}" fill="#66707a"/>'
        shapes += f'<text x="{z.real:.1f}" y="{z.imag + 3.5:.1f}">{node}</text>' * numbered
    width, height = (round(scale * side) + 2 * _MARGIN for side in (right - left, top - bottom))
    key = f'<div style="color:{_CROSSING_COLOR}">→ link to another cell</div>'
    return (
        f'<div><svg role="img" aria-label="Drawing of the network" width="{width}" '
        f'height="{height}" {_NUMBERS}>{shapes}</svg>{key if leaving.any() else ""}</div>'
    )
