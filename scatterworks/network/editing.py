"""Edits of selected links and nodes. Each returns a new network."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError
from . import labels as tables
from .checks import as_axis, as_ids, as_integers, as_mask
from .core import Network
from .geometry import coordinate_columns, link_coordinates, node_positions
from .history import record


def set_shifts(
    network: Network, links: ArrayLike, shifts: ArrayLike | Mapping[int, Any]
) -> Network:
    """Give some links new shifts.

    Parameters
    ----------
    network : Network
    links : ids or mask
    shifts : array of shape (dim,) or (n_selected, dim), or dict
        One vector for all, one row per link, or ``{axis: value}``, which leaves the other axes
        alone and takes one value for all or one per link.
    """
    ids = as_ids(links, network.n_links, "links", "link", distinct=True)
    edited, rows = network._replace(), network.link_map[ids, 1]
    if isinstance(shifts, Mapping):
        axes = np.array([as_axis(axis, network.dim) for axis in shifts], dtype=np.int64)
        for axis, value in zip(axes, shifts.values(), strict=True):
            edited.canonical_links[rows, 2 + axis] = _one_or_each(value, len(ids), ())
    else:
        axes = np.arange(network.dim)
        edited.canonical_links[rows, 2:] = _one_or_each(shifts, len(ids), (network.dim,))
    values = edited.canonical_links[rows[:, None], 2 + axes]
    return record(edited, "set_shifts", [network], links=ids, axes=axes, values=values)


def _one_or_each(shifts: Any, n_links: int, shape: tuple[int, ...]) -> np.ndarray:
    array = as_integers(shifts, "shifts")
    if array.shape not in (shape, (n_links, *shape)):
        raise InputError(
            f"shifts must have the shape {shape}, the same for all links, or {(n_links, *shape)}, "
            f"one for each; got {array.shape}."
        )
    return array


def set_label(
    network: Network,
    name: str,
    value: Any,
    *,
    nodes: ArrayLike | None = None,
    links: ArrayLike | None = None,
) -> Network:
    """Label some nodes, or some links.

    Parameters
    ----------
    network : Network
    name : str
        The column. If it is new, the other rows get a missing value.
    value
        One value for all, or one for each, of any type. None clears the label. A Series that
        is indexed by the selected ids is matched by its index.
    nodes, links : ids or mask
        Give exactly one of them.
    """
    if (nodes is None) == (links is None):
        raise InputError("set_label takes exactly one of nodes= and links=, as ids or a mask.")
    kind, count = ("node", network.n_nodes) if links is None else ("link", network.n_links)
    rows = as_ids(nodes if links is None else links, count, f"{kind}s", kind, distinct=True)
    _require_label_name(name, kind, network.dim)
    table = tables.with_label(network, kind, name, rows, value)
    labelled = network._replace(**{f"{kind}_labels": table})
    if not pd.api.types.is_scalar(value):
        return labelled  # A replay finds such labels as it finds those that were set in place.
    chosen = as_mask(rows, count)
    return record(
        labelled, "set_label", [network], of=f"{kind}s", chosen=chosen, name=name, value=value
    )


def _require_label_name(name: str, kind: str, dim: int) -> None:
    of_links = ["link_id", "source", "sink", *(f"shift{axis}" for axis in range(dim))]
    if name in ([tables.NODE_ID] if kind == "node" else of_links):
        raise InputError(f"{name!r} is a built-in column of {kind}s. Choose another label name.")


def self_loops(nodes: np.ndarray, dim: int) -> np.ndarray:
    """Return a link from each node to itself, without a shift."""
    return np.column_stack([nodes, nodes, np.zeros((len(nodes), dim), dtype=np.int64)])


def insert_nodes(
    network: Network, links: ArrayLike, *, labels: Mapping[str, Any] | None = None
) -> Network:
    """Put a new node, with a 1×1 matrix, half way along each of some links.

    The ``j``-th selected link keeps its id and its source, and ends in the new node
    ``n_nodes + j`` with no shift. The new link ``n_links + j`` goes on from there, with the old
    sink, shift and labels. No other node's ports change. Walls, fields and leads still treat the
    two halves as one link. A wave takes two steps along it, unless the `System` is given a
    ``propagation``: then the halves share the length of the whole.

    Parameters
    ----------
    network : Network
    links : ids or mask
    labels : dict, optional
        ``{name: value}`` for the new nodes: one value for all, or one for each. Their other
        labels are missing, apart from the newest coordinates.
    """
    ids = as_ids(links, network.n_links, "links", "link", distinct=True)
    # Each new node is a canonical self-loop that swaps sinks with its link, so that the old
    # canonical rows, which fix the ports, stay as they are.
    loops = self_loops(network.n_nodes + np.arange(len(ids)), network.dim)
    rows = len(network.canonical_links) + np.arange(len(ids))
    link_map = np.vstack([network.link_map, np.column_stack([rows, network.link_map[ids, 1]])])
    link_map[ids, 1] = rows
    longer = network._replace(
        canonical_links=np.vstack([network.canonical_links, loops]),
        link_map=link_map,
        node_labels=_with_new_nodes(network, ids, labels or {}),
        link_labels=tables.link_rows(network, np.append(np.arange(network.n_links), ids)),
    )
    shared = {key: value for key, value in (labels or {}).items() if pd.api.types.is_scalar(value)}
    return record(longer, "insert_nodes", [network], links=ids, labels=shared)


def _with_new_nodes(
    network: Network, links: np.ndarray, labels: Mapping[str, Any]
) -> pd.DataFrame | None:
    if network.node_labels is None and not labels:
        return None
    new = tables.blank(len(links))
    if (positions := node_positions(network)) is not None:
        new[coordinate_columns(network)] = link_coordinates(network, positions)[:, links].mean(0)
    for name, value in labels.items():
        _require_label_name(name, "node", network.dim)
        new[name] = tables.as_column(value, len(links), f"The label {name!r}", "new node")
    old = tables.of_all_nodes(network)
    return tables.with_ids(tables.stacked([old, new]), [network.node_labels])
