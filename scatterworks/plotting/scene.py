"""All that the network figure shows, as plain data that any thread may build."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..network import Network
from . import style
from .colors import Coloring, KeyEntry, Paint, as_coloring, column_of, paint
from .geometry.curves import Box, Curves, box_of, inside
from .geometry.leads import LeadMarks, lead_marks
from .geometry.overview import Overview, overview
from .geometry.paths import Paths
from .geometry.placement import Placement, place
from .geometry.space import Viewpoint
from .geometry.stubs import NO_STUBS, stubs_of, tips

MOST_DRAWN = 20_000
"""The most links, and the most nodes, that are drawn one by one."""
MOST_COPIED = 128
"""Of a cell with more links or nodes than this, the neighbours show only their nearest part."""
_FRINGE = 3  # The depth of that part, in typical links.


@dataclass(frozen=True, eq=False)
class Items:
    """The nodes or the links: a table with one row per id, and how they look."""

    table: pd.DataFrame
    coloring: Coloring | None = None
    texts: pd.Series | None = None


@dataclass(frozen=True, eq=False)
class Scene:
    """A drawing of a network. Points are complex numbers, and arrays are indexed by id."""

    placement: Placement
    curves: Curves
    shown: np.ndarray
    """The ids of the nodes that are drawn, in all layers."""
    drawn_nodes: np.ndarray
    drawn_links: np.ndarray
    """Those in the layer that is shown, in the order of painting; one for all its channels."""
    nodes: Items
    links: Items
    node_paint: Paint
    link_paint: Paint
    leads: LeadMarks
    cell: np.ndarray
    """The edges of the cell, shape ``(2, n)``."""
    copies: np.ndarray
    """The shifts of the neighbouring cells that are drawn, shape ``(n, dim)``."""
    fringe: Box | None
    """The box within which the copies are drawn, unless they are drawn whole."""
    spacing: float
    """The room that a node has, from which glyphs take their size."""
    bounds: Box
    overview: Overview | None
    """A picture of the whole, if it is too large to draw."""
    boxes: np.ndarray
    """A box round each link, to find those in view."""
    wraps: Curves
    """The arriving pieces of the links that wrap round the sample."""
    stubs: Curves
    """The ports that a cut left open."""
    floor: np.ndarray
    """The corners of the shaded area: the cell, or in space the plane that is shown or drawn on."""
    compass: np.ndarray
    """In space, arrows along x, y and z, shape ``(2, 3)``."""
    paths: Paths | None = None
    """The nodes' matrices, for the strong paths through them."""
    rebuilt: Callable[..., "Scene"] | None = None
    """Builds the scene again, with other options of `build_scene`."""

    @property
    def points(self) -> np.ndarray:
        """The place of each node, as ``x + iy``."""
        return self.placement.points

    @property
    def dim(self) -> int:
        """The number of periodic directions."""
        return len(self.placement.vectors)

    @property
    def is_deep(self) -> bool:
        """Whether a sample in space is shown whole, and so has no room for details."""
        space = self.placement.space
        return bool(space and space.layer is None and self.placement.tiled)

    def differs_by_matrices_alone(self, other: "Scene") -> bool:
        """Whether only the strength of the paths needs to be drawn anew."""
        own, others = (vars(scene).copy() for scene in (self, other))
        both = all(paths and paths.blocks for paths in (own.pop("paths"), others.pop("paths")))
        return both and self is not other and all(own[name] is others[name] for name in own)

    @property
    def key(self) -> list[list[KeyEntry]]:
        """The groups of entries that explain the colours and the styles."""
        styles: list[KeyEntry] = []
        if (bundles := self.placement.bundles).any:
            counts = np.flatnonzero(np.bincount(bundles.sizes)[2:]) + 2
            text = f"{counts[0]}{f' to {counts[-1]}' * (len(counts) > 1)} channels"
            styles.append({"text": text, "color": style.LINK, "dash": style.SOLID, "double": True})
        if self.placement.leaving.any():
            styles.append({"text": "to another cell", "color": style.LINK, "dash": style.DASHED})
        if len(self.wraps):
            styles.append({"text": "wraps round", "color": style.LINK, "marker": "@break"})
        if len(self.stubs):
            ring = {"marker": "circle", "fill": style.WHITE}
            styles.append({"text": "open port", "color": style.STUB, **ring})
        if self.leads.incoming.any():
            styles.append({"text": "lead in", "color": style.LEAD_IN, "marker": "@dart"})
        if not self.leads.incoming.all():
            hollow = {"marker": "@dart", "fill": style.WHITE}
            styles.append({"text": "lead out", "color": style.LEAD_OUT, **hollow})
        if self.paths and self.paths.blocks:
            line = {"dash": style.SOLID, "near": True}
            styles.append({"text": "strong path", "color": style.PATH, **line})
        return [
            list(group) for group in (self.node_paint.key, self.link_paint.key, styles) if group
        ]


def build_scene(
    network: Network,
    *,
    node_color: Any = None,
    link_color: Any = None,
    node_text: Any = None,
    link_text: Any = None,
    leads: Mapping[Any, Any] | None = None,
    show_detached: bool = False,
    show_copies: bool = False,
    positions: ArrayLike | None = None,
    earlier: Sequence[Network] = (),
    viewpoint: Viewpoint | None = None,
    floor: float | None = None,
) -> Scene:
    """Work out the drawing of a network.

    Parameters
    ----------
    network : Network
    node_color, link_color : column name, array or Coloring, optional
        What to colour by. Columns are those of ``nodes_df()`` and ``links_df()``.
    node_text, link_text : column name, optional
        What to write beside each node and link.
    leads : {name: Lead}, optional
    show_detached : bool
        Draw the nodes that no link touches too.
    show_copies : bool
        Draw the neighbouring cells faintly; in space, the nodes of those that share a face. Above
        `MOST_COPIED` links, only their edges are drawn.
    positions : array of shape (n_nodes, embedding_dim), optional
        By default the newest coordinate columns. Nodes without coordinates are laid out.
    earlier : networks, optional
        Those that this one was made from, oldest first. They tell where a lost link ran.
    viewpoint : Viewpoint, optional
        From where a network in three dimensions is seen.
    floor : float, optional
        The height of a plane to shade in such a network.
    """
    options = dict(locals())
    placement = place(network, positions, viewpoint)
    links = _items(network.links_df(), link_color, link_text, "link")
    if placement.bundles.any and (coloring := links.coloring):
        if coloring.weights is not None:
            links = replace(links, coloring=coloring.bundled(placement.bundles))
        elif not placement.bundles.agree_in(coloring.values):
            placement = replace(placement, channels=None)  # Each channel shows its own colour.
    scene = compose(
        placement,
        np.arange(network.n_nodes) if show_detached else network.connected_nodes(),
        _items(network.nodes_df(), node_color, node_text, "node"),
        links,
        leads=leads,
        show_copies=show_copies,
        stubs=stubs_of(network, placement, earlier, (leads or {}).values()),
        floor=floor,
    )
    return replace(scene, rebuilt=partial(build_scene, **options))


def compose(
    placement: Placement,
    shown: np.ndarray,
    nodes: Items,
    links: Items,
    *,
    leads: Mapping[Any, Any] | None = None,
    show_copies: bool = False,
    stubs: Curves = NO_STUBS,
    bend: Any = 1.0,
    most_drawn: float = MOST_DRAWN,
    floor: float | None = None,
) -> Scene:
    """Put a scene together from placed nodes and links."""
    curves, points = placement.curves(bend), placement.points[shown]
    plain = style.QUIET_NODE if links.coloring else style.NODE
    node_paint = paint(nodes.coloring, plain, len(nodes.table), shown, "node")
    link_paint = paint(links.coloring, style.LINK, len(curves), curves.link, "link")
    marks = lead_marks(leads or {}, placement, curves)
    space, (drawn_nodes, drawn_links) = placement.space, _drawn(placement, shown, curves, links)
    dim, size = len(placement.vectors), max(len(drawn_links), len(drawn_nodes))
    copied = show_copies and 0 < dim <= (3 if space else 2) and size <= most_drawn
    around = [
        shift
        for shift in product((-1, 0, 1), repeat=dim if copied else 0)
        if 0 < np.count_nonzero(shift) <= (1 if dim == 3 else 2)
    ]
    copies = np.array(around, dtype=int).reshape(len(around), dim)
    cell = placement.cell(shown, centered=not copied)
    own, fringe = np.r_[cell.ravel(), points[: size * copied]], None
    repeated = np.add.outer(copies @ placement.vectors, own)
    if copied and size > MOST_COPIED:
        margin = _FRINGE * placement.unit * (1 + 1j)
        fringe = box_of(np.r_[own - margin, own + margin])
        repeated = repeated[inside(repeated, fringe)]
    extent = [points, curves.extremes(), marks.terminals, cell.ravel(), repeated.ravel()]
    wraps = placement.second_pieces(curves)
    bounds = _bounds(np.concatenate([*extent, wraps.controls[0], tips(stubs)]), placement.unit)
    area = (bounds[2] - bounds[0]) * (bounds[3] - bounds[1])
    spacing = min(placement.unit, 1.3 * np.sqrt(area / max(len(shown), 1)))
    picture = None
    if size > most_drawn:
        by_node = not len(drawn_links) or (nodes.coloring and not links.coloring)
        spots = placement.points[drawn_nodes] if by_node else curves.at(0.5)[drawn_links]
        colors = node_paint.colors[drawn_nodes] if by_node else link_paint.colors[drawn_links]
        picture = overview(spots, colors, spacing, 1.0 if links.coloring else 0.55)
    shaded = cell[[0, 1, 1, 1], [0, 0, 3, 1]] if cell.shape[1] == 4 else cell[0, :0]
    compass = np.empty((2, 0), dtype=complex)
    if space:
        floor = floor if space.layer is None else space.heights[space.layer]
        shaded = shaded[:0] if floor is None else space.floor(floor)
        length = 0.08 * max(bounds[2] - bounds[0], bounds[3] - bounds[1])
        foot = complex(bounds[0], bounds[1]) + length * (0.2 - 0.5j)
        compass = foot + length * np.outer([0, 1], space.viewpoint.axes)
        bounds = box_of(
            np.r_[np.array(bounds).view(complex), foot - length * (0.8 + 0.6j), compass[1]]
        )
    return Scene(
        placement, curves, shown, drawn_nodes, drawn_links, nodes, links, node_paint, link_paint,
        marks, cell, copies, fringe, float(spacing), bounds, picture, curves.boxes(), wraps, stubs,
        shaded, compass,
    )  # fmt: skip


def _drawn(
    placement: Placement, shown: np.ndarray, curves: Curves, links: Items
) -> tuple[np.ndarray, np.ndarray]:
    """Choose the nodes and links to draw. In space, what is near or bright is painted last."""
    space, heads = placement.space, placement.bundles.heads
    if space is None:
        return shown, heads
    nodes, heads = shown[space.in_layer[shown]], heads[placement.touching_layer(curves)[heads]]
    rank = links.coloring.weights if links.coloring else None
    if rank is None:
        rank = space.nearness[curves.source] + space.nearness[curves.sink]
    return nodes[np.argsort(space.nearness[nodes])], heads[np.argsort(rank[heads])]


def _items(table: pd.DataFrame, color: Any, text: Any, kind: str) -> Items:
    texts = None if text is None else column_of(table, text, kind)
    return Items(table, as_coloring(color, table, kind), texts)


def _bounds(points: np.ndarray, unit: float) -> Box:
    """Return a box round the points that is no sliver; a few units square if there are none."""
    if not len(points):
        return -3.0, -3.0, 3.0, 3.0
    left, bottom, right, top = box_of(points)
    dx, dy = (max(0.0, 1.5 * unit - side) / 2 for side in (right - left, top - bottom))
    return left - dx, bottom - dy, right + dx, top + dy
