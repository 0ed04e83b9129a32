"""Marks: nodes and links that stand out from the scene."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...network.checks import as_integers
from .. import style
from ..geometry.curves import Curves
from ..wording import label_text
from .excerpt import MOST_TEXTS, Excerpt, Table, texts

LAYERS = {
    "match": "#e69f00",
    "problem": "#dc2626",
    "ports": style.ACCENT,
    "order": style.ACCENT,
    "selection": style.ACCENT,
}
"""The colour of each layer, from the bottom up."""


@dataclass(frozen=True, eq=False)
class Mark:
    """Ids, and a text for each link or, without links, for each node."""

    nodes: np.ndarray
    links: np.ndarray
    texts: list[str] | None = None


def as_mark(
    nodes: ArrayLike = (), links: ArrayLike = (), words: Sequence[Any] | None = None
) -> Mark:
    """Check the ids and the texts of a mark."""
    node_ids, link_ids = as_integers(nodes, "nodes").ravel(), as_integers(links, "links").ravel()
    if words is None:
        return Mark(node_ids, link_ids)
    if len(words) != (n := len(link_ids) or len(node_ids)):
        kind = "link" if len(link_ids) else "node"
        raise InputError(f"texts needs one text for each of {n} {kind}s; got {len(words)}.")
    return Mark(node_ids, link_ids, [label_text(word) for word in words])


def existing(ids: np.ndarray, count: int) -> np.ndarray:
    """Return which ids a scene has: a mark outlives the scene that it was made for."""
    return (ids >= 0) & (ids < count)


def mark_tables(part: Excerpt, layer: str, marks: dict[str, Mark]) -> tuple[dict[str, Table], bool]:
    """Return the tables of one layer, and whether some of its marks are left out."""
    scene, mark = part.scene, marks[layer]
    node_rows = np.flatnonzero(existing(mark.nodes, len(scene.points)))
    link_rows = np.flatnonzero(existing(mark.links, len(scene.curves)))
    link_rows = link_rows[scene.placement.bundles.once(mark.links[link_rows])]
    points = scene.points[mark.nodes[node_rows]]
    nodes_kept, few_nodes = part.pick(np.array([points.real, points.imag] * 2))
    links_kept, few_links = part.pick(scene.boxes[:, mark.links[link_rows]])
    node_rows, link_rows = node_rows[nodes_kept], link_rows[links_kept]
    nodes, curves = mark.nodes[node_rows], scene.curves[mark.links[link_rows]]
    pieces = scene.placement.second_pieces(curves)
    t = 0.5 if layer == "ports" else 0.36
    centre = mark.nodes if len(mark.nodes) else marks["selection"].nodes
    if layer == "ports" and len(centre) == 1:
        leaves, enters = curves.source == centre[0], curves.sink == centre[0]
        # A link from another cell is shown where it arrives at the node itself.
        curves = curves.moved(-scene.placement.offsets[curves.link] * (enters & ~leaves))
        pieces = pieces[pieces.source == pieces.sink]
    rows = (link_rows if len(mark.links) else node_rows)[: MOST_TEXTS if mark.texts else 0]
    words, n = [mark.texts[row] for row in rows] if mark.texts else [], len(rows)
    if len(mark.links):
        written = texts(part.along(curves[:n], t), words, curves[:n].outward(t))
    else:
        written = texts(part.spots(nodes[:n]), words, 1j)
    lines = part.lines(Curves.join([curves, pieces]))
    tables = {"nodes": part.spots(nodes), "links": lines, "texts": written}
    return {f"{layer}_{name}": table for name, table in tables.items()}, few_nodes or few_links
