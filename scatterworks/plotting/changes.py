"""The difference between two networks, as plain data for `NetworkFigure.show_changes`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..network import Network
from ..network.checks import as_ids
from . import style
from .colors import KeyEntry
from .geometry.curves import Box, Curves, box_of
from .geometry.placement import place
from .geometry.space import Viewpoint


class Look(NamedTuple):
    """How one kind of change is drawn."""

    text: str
    color: str
    dash: int
    marker: str
    fill: str


REMOVED, OLD, NEW, ADDED = range(4)
LOOKS = (
    Look("removed", "#d55e00", style.DOTTED, "x", style.WHITE),
    Look("old course", "#b779a1", style.DASHED, "circle", style.WHITE),
    Look("new course", "#6d28d9", style.DASH_DOT, "diamond", "#6d28d9"),
    Look("added", "#009e73", style.SOLID, "plus", "#009e73"),
)


@dataclass(frozen=True, eq=False)
class Changes:
    """Curves, the kind of change that each shows, and where along it its marker sits.

    A link that wraps has two curves. ``break_at`` says where each is broken off: at 1, at 0, or
    nowhere (NaN).
    """

    curves: Curves
    kind: np.ndarray
    marker_at: np.ndarray
    break_at: np.ndarray
    boxes: np.ndarray
    bounds: Box | None

    @property
    def key(self) -> list[KeyEntry]:
        """One entry for each kind of change that occurs."""
        return [LOOKS[kind]._asdict() for kind in np.flatnonzero(np.bincount(self.kind))]


def build_changes(
    before: Network,
    after: Network,
    *,
    removed: ArrayLike,
    added: ArrayLike,
    moved: ArrayLike,
    viewpoint: Viewpoint | None = None,
) -> Changes:
    """Work out the drawing of what a step changed.

    Parameters
    ----------
    before, after : Network
    removed : link ids in `before`
    added : link ids in `after`
    moved : array of shape (n, 2)
        The id in `before` and the id in `after` of each link that has a new end or shift.
    viewpoint : Viewpoint, optional
        That of the scene.
    """
    pairs = np.asarray(moved)
    if pairs.size and (pairs.ndim != 2 or pairs.shape[1] != 2):
        raise InputError(f"moved needs rows [id before, id after]; got shape {pairs.shape}.")
    old_ids, new_ids = pairs.reshape(-1, 2).T
    earlier, later = place(before, viewpoint=viewpoint), place(after, viewpoint=viewpoint)
    was, now = earlier.curves(), later.curves()
    gone, old, new, fresh = parts = [
        curves[as_ids(ids, len(curves), name, "link")]
        for curves, ids, name in (
            (was, removed, "removed"),
            (was, old_ids, "moved"),
            (now, new_ids, "moved"),
            (now, added, "added"),
        )
    ]
    # The marker sits by the end that moved.
    by_end = np.where(old.source != new.source, 0.22, 0.8)
    marker_at = np.concatenate(
        [np.full(len(gone), 0.33), by_end, by_end, np.full(len(fresh), 0.33)]
    )
    kind = np.arange(len(parts)).repeat([len(part) for part in parts])
    placed = list(zip((earlier, earlier, later, later), parts, strict=True))
    wraps = np.concatenate([placement.wrapping[part.link] for placement, part in placed])
    curves = Curves.join([*parts, *(placement.second_pieces(part) for placement, part in placed)])
    marker_at[wraps] = 0.3
    kind, marker_at = (np.r_[column, column[wraps]] for column in (kind, marker_at))
    break_at = np.r_[np.where(wraps, 1, np.nan), np.zeros(wraps.sum())]
    bounds = box_of(curves.extremes()) if len(curves) else None
    in_layer = max(earlier, later, key=lambda placement: len(placement.points)).in_layer
    shown = in_layer(curves.source) | in_layer(curves.sink)
    curves = curves[shown]
    return Changes(curves, kind[shown], marker_at[shown], break_at[shown], curves.boxes(), bounds)
