"""The ports that the directions of a cell's links give its nodes."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..errors import ModelError
from ..model import Model
from ..model.build import stage_at
from ..model.groups import entries_of, groups_of
from ..model.presets import default_matrix
from ..network.directions import port_order

End = tuple[int, int]
"""A link, and 0 for its source or 1 for its sink."""
_UP = 1e-3 * np.exp(0.6j)  # Seen from almost above, links along z have directions too.


def link_chords(
    links: Sequence[Sequence[int]],
    node_labels: Mapping[str, Sequence[Any]],
    lattice: Sequence[Sequence[float]],
) -> np.ndarray:
    """Return the step ``x + iy`` from each link's source to its sink; NaN where it is unknown."""
    if not links or not {"x", "y"} <= node_labels.keys():
        return np.full(len(links), np.nan, dtype=complex)
    x, y, z = (
        np.array([value if isinstance(value, int | float) else np.nan for value in column])
        for column in (node_labels["x"], node_labels["y"], node_labels.get("z", [0]))
    )
    rows, points = np.array(links), x + 1j * y + _UP * np.nan_to_num(z)
    chords = points[rows[:, 1]] - points[rows[:, 0]]
    if not lattice:
        return np.where(rows[:, 2:].any(axis=1), np.nan, chords)
    return chords + rows[:, 2:] @ [complex(*v[:2]) + _UP * sum(v[2:3]) for v in lattice]


def ports_by_direction(
    links: Sequence[Sequence[int]], chords: np.ndarray, nodes: Collection[int]
) -> dict[int, dict[End, int]]:
    """Return the row or column of each link at some nodes, where all directions are known."""
    attached: dict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for index, link in enumerate(links):
        for end in range(2):
            if link[end] in nodes:
                attached[link[end]][end].append(index)
    return {
        node: {
            (sides[end][index], end): port
            for end, order in enumerate(port_order(chords[sides[0]], chords[sides[1]]))
            for port, index in enumerate(order)
        }
        for node, sides in attached.items()
        if np.isfinite(chords[sides[0] + sides[1]]).all()
    }


def is_regrouped(model: Model) -> bool:
    """Whether copies of a node of the cell may take other matrices than the node itself."""
    by = model.matrices.by
    relabels = (s.regroups and getattr(s, "kind", "nodes") == "nodes" for s in model.steps)
    return by is not None and (by not in model.cells[0].node_labels or any(relabels))


def nodes_with_matrix(model: Model) -> set[int]:
    """Return the nodes of the cell that were given a matrix of their size."""
    if model.matrices.groups and is_regrouped(model):
        return set(range(model.cells[0].n_nodes))  # A step may hand any of them one.
    nodes: set[int] = set()
    with suppress(ModelError):
        for group in groups_of(stage_at(model, 0), model.matrices.by):
            with suppress(ModelError):
                entries = entries_of(group, model.matrices)
                # A label takes the even split along, which nobody chose.
                if not group.is_open_end and entries != default_matrix(group.shape):
                    nodes.update(group.nodes.tolist())
    return nodes
