"""The strong paths through the nodes in view. A slider changes only their colours."""

from typing import Any

import numpy as np

from .. import style
from ..colors import packed
from ..geometry.curves import Box, inside
from ..geometry.paths import Paths
from .excerpt import Excerpt, Table, grown

MOST_NODES = 2_500
_WEAKEST = 0.02
_SHADES = 6  # So few that most moves of a slider leave the browser nothing to repaint.
_CLEAR = packed([style.PATH])[0] - 255


class PathLayer:
    """Keeps the courses of the paths while the drawing stays. ``near`` is the browser's word."""

    def __init__(self) -> None:
        self.near = True
        self._made_for: tuple[Any, Any, Paths | None] = None, None, None
        self._members: list[np.ndarray] = []
        self._all: Table = {}
        self._whole = np.empty(0, dtype=bool)
        self._strong: tuple[bytes | None, Table] = None, {}

    def table(self, part: Excerpt, view: Box | None) -> Table:
        """Return the columns of the paths in and near a view, or in the whole scene."""
        paths = part.scene.paths if self.near else None
        curves, window, earlier = self._made_for
        view = view if len(part.nodes) > MOST_NODES / 5 else None
        same = paths.has_groups_of(earlier) if paths and earlier else paths is earlier
        if not (same and curves is part.scene.curves and window == (view, part.window)):
            self._lay_out(part, view, paths)
            self._made_for = part.scene.curves, (view, part.window), paths
        strength = paths.strengths(self._members) if paths and self._members else np.empty(0)
        strong = (strength > _WEAKEST) & self._whole
        if self._strong[0] != strong.tobytes():
            self._strong = strong.tobytes(), {name: c[strong] for name, c in self._all.items()}
        full = 130 if part.scene.links.coloring else 235  # The colours of links show through.
        shade = np.ceil(_SHADES * strength[strong] ** 0.6).clip(max=_SHADES) / _SHADES
        opacity = (full * shade).astype(np.uint32)
        return {**self._strong[1], "color": _CLEAR + opacity}

    def _lay_out(self, part: Excerpt, view: Box | None, paths: Paths | None) -> None:
        scene, nodes = part.scene, part.nodes
        if view is not None:
            nodes = nodes[inside(scene.points[nodes], grown(view, 0.2))]
        curves, self._members, self._strong = scene.curves[:0], [], (None, {})
        if paths and 0 < len(nodes) <= MOST_NODES:
            chosen = np.zeros(len(scene.points), dtype=bool)
            chosen[nodes] = True
            self._members = paths.members(chosen)
            curves = paths.curves(self._members, scene.placement, scene.curves, scene.stubs)
        self._all = part.lines(curves)
        reach = np.abs(curves.controls[[0, 3]] - scene.points[curves.source]).min(axis=0)
        leads, incoming = scene.leads.curves.link, scene.leads.incoming
        gone = np.setdiff1d(leads[~incoming], leads[incoming])  # A wave on these has left.
        self._whole = (reach > 1e-6 * scene.spacing) & ~np.isin(curves.link, gone)
