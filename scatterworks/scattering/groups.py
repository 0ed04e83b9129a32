"""Split the four forms of ``s_matrices`` into groups of nodes, each with its value."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from ..network import Network
from ..network.checks import as_ids, as_mask
from ..network.labels import NODE_ID, node_labels_of, of_nodes
from ..phrases import brief, reprs
from .matrices import as_matrices, as_numbers, depth, is_sequence, shape_of


class Group(NamedTuple):
    """Connected nodes, the matrix, batch or callable given for them, and their name in messages."""

    subject: str
    nodes: np.ndarray
    value: Any


def split_into_groups(network: Network, s_matrices: Any, by: str | None) -> list[Group]:
    """Return groups that cover each connected node once, in the order given."""
    connected = network.connected_nodes()
    if isinstance(s_matrices, Iterator):
        s_matrices = list(s_matrices)
    elif isinstance(s_matrices, pd.Series):
        s_matrices = s_matrices.to_dict()
    if isinstance(s_matrices, Mapping):
        return _by_label(network, connected, s_matrices, by)
    if is_sequence(s_matrices):
        if len(s_matrices) == 0:
            raise InputError(
                "s_matrices is an empty sequence. Give a matrix, a callable, {label: matrix} "
                "with by=, [(node_ids, matrix), ...] or a 3-D array."
            )
        if any(map(_is_pair, s_matrices)):
            return _by_ids(network, connected, s_matrices)
    if depth(s_matrices) > 2:
        batches = [s_matrices] if depth(s_matrices) == 3 else s_matrices
        return _in_id_order(network, connected, batches)
    return [Group("s_matrices", connected, s_matrices)]


def _is_pair(item: Any) -> bool:
    if not is_sequence(item) or len(item) != 2:
        return False
    ids, value = item
    shape = shape_of(ids)
    if len(shape) == 2 and 1 in shape:
        # Ids from nonzero or argwhere, unless this is the first of two matrices in a batch.
        from_nonzero = isinstance(ids, tuple) and isinstance(ids[0], np.ndarray)
        return callable(value) or (depth(value) >= 2 and (from_nonzero or shape_of(value) != shape))
    return len(shape) <= 1 and (depth(value) >= 2 or callable(value))


def _by_label(
    network: Network, connected: np.ndarray, values: Mapping[Any, Any], by: str | None
) -> list[Group]:
    table = node_labels_of(network)
    columns = list(dict.fromkeys([NODE_ID, *([] if table is None else table.columns)]))
    if by not in columns:
        raise InputError(
            f"s_matrices is a mapping, so by= must name the node column of its keys; got {by!r}. "
            f"The columns are {reprs(columns, 20)}."
        )
    column = connected if by == NODE_ID else of_nodes(table, connected, [by])[by]
    codes, keys = pd.factorize(column)
    if (codes < 0).any():
        raise InputError(
            f"Node {connected[codes.argmin()]} has no value in the column {by!r}, so it belongs "
            "to no group. Give it a label."
        )
    bounds = np.cumsum(np.bincount(codes, minlength=len(keys)))
    in_order = connected[np.argsort(codes, kind="stable")]
    members = dict(zip(keys.tolist(), np.split(in_order, bounds)[:-1], strict=True))
    if missing := [key for key in members if key not in values]:
        raise InputError(
            f"s_matrices is missing the group {reprs(missing)} of the column {by!r}. "
            f"Add a matrix for it; the keys given are {reprs(values)}."
        )
    return [
        Group(f"Group {brief(key)}", members[key], value)
        for key, value in values.items()
        if key in members
    ]


def _by_ids(network: Network, connected: np.ndarray, pairs: Any) -> list[Group]:
    groups, n_nodes = [], network.n_nodes
    for index, pair in enumerate(pairs):
        subject = f"Entry {index} of s_matrices"
        if not is_sequence(pair) or len(pair) != 2:
            raise InputError(f"{subject} must be a pair (node_ids, matrix), like the others.")
        groups.append(Group(subject, as_ids(pair[0], n_nodes, subject, "node"), pair[1]))
    times = np.bincount(np.concatenate([g.nodes for g in groups]), minlength=n_nodes)
    needed = as_mask(connected, n_nodes)
    for wrong, problem in (
        (times > 1, "lists node {} more than once. Give each node one matrix."),
        (~needed & (times > 0), "lists the detached node {}. List only connected_nodes()."),
        (needed & (times == 0), "is missing node {}. Cover all of connected_nodes()."),
    ):
        if wrong.any():
            raise InputError("s_matrices " + problem.format(reprs(np.flatnonzero(wrong))))
    return [group for group in groups if len(group.nodes)]


def _in_id_order(network: Network, connected: np.ndarray, batches: Any) -> list[Group]:
    arrays = [_numeric_batch(batch, index) for index, batch in enumerate(batches)]
    if (total := sum(map(len, arrays))) != network.n_nodes:
        raise InputError(
            f"s_matrices holds {total} matrices, but the network has {network.n_nodes} nodes. "
            "Give one for every node in id order, detached ones too."
        )
    groups, start = [], 0
    for index, array in enumerate(arrays):
        nodes = connected[slice(*np.searchsorted(connected, [start, start + len(array)]))]
        used = array if len(nodes) == len(array) else array[nodes - start]
        groups.append(Group(f"Batch {index} of s_matrices", nodes, used))
        start += len(array)
    return groups


def _numeric_batch(batch: Any, index: int) -> np.ndarray:
    subject = f"Batch {index} of s_matrices"
    array = as_matrices(batch, subject)
    if array.dtype == object and (numbers := as_numbers(batch)) is not None:
        array = numbers
    if array.dtype == object:
        raise InputError(
            f"{subject} is symbolic, but matrices in node order must be numeric. "
            "Give symbolic ones as {label: matrix} with by=, or as [(node_ids, matrix), ...]."
        )
    if array.ndim != 3 or len(array) == 0:
        raise InputError(
            f"{subject} must be a non-empty 3-D array (n_nodes, n_out, n_in); "
            f"got shape {array.shape}."
        )
    return array
