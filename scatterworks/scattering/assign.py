"""Give every connected node its matrix, and check it."""

import sys
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import errors
from ..errors import InputError
from ..network import Network
from ..network.bundles import node_channels, on_each_channel
from ..network.labels import node_labels_of, node_table
from ..network.ports import port_counts
from .groups import Group, split_into_groups
from .matrices import as_matrices, as_numbers, first_not_unitary, is_sympy, require_finite


class NodeBlock(NamedTuple):
    """Nodes of one shape and their matrices, a read-only array ``(len(nodes), n_out, n_in)``.

    Symbolic matrices are SymPy expressions in an array of dtype object.
    """

    nodes: np.ndarray
    matrices: np.ndarray

    @property
    def symbolic(self) -> bool:
        """Whether the entries are SymPy expressions."""
        return self.matrices.dtype == object


class _Batch(NamedTuple):
    """A group's matrices; one, if its nodes share it."""

    entries: np.ndarray
    numbers: np.ndarray | None = None
    """The same as numbers, if they came as a NumPy array of objects without symbols."""


def assign_matrices(
    network: Network, s_matrices: Any, by: str | None = None, *, warn: bool = True
) -> list[NodeBlock]:
    """Evaluate and check the matrices of the connected nodes.

    Parameters
    ----------
    network, s_matrices, by
        As for `scattering_equations`.
    warn : bool
        Whether to check numeric matrices for unitarity, and warn once if one fails.

    Returns
    -------
    list of NodeBlock
        One for each group, in the order given; all numeric or all symbolic.
    """
    n_out, n_in = port_counts(network)
    groups = split_into_groups(network, s_matrices, by)
    groups = [group for group in groups if len(group.nodes) or not _is_function(group.value)]
    table = node_labels_of(network) if any(_is_function(group.value) for group in groups) else None
    sizes = n_out, n_in, node_channels(network)
    batches = _of_one_kind(groups, [_evaluate(table, group, *sizes) for group in groups])
    for group, batch in zip(groups, batches, strict=True):
        if warn and batch.dtype != object and (index := first_not_unitary(batch)) is not None:
            errors.warn(
                f"{group.subject}: the matrix of node {group.nodes[index]} is not unitary, so "
                "probability is not conserved. Check its entries, unless you mean loss or gain."
            )
            break
    return [
        NodeBlock(group.nodes, np.broadcast_to(batch, (len(group.nodes), *batch.shape[1:])))
        for group, batch in zip(groups, batches, strict=True)
    ]


def _is_function(value: Any) -> bool:
    return callable(value) and not (is_sympy(value) and hasattr(value, "shape"))


def _evaluate(
    table: pd.DataFrame | None,
    group: Group,
    n_out: np.ndarray,
    n_in: np.ndarray,
    channels: np.ndarray,
) -> _Batch:
    subject, nodes, value = group
    if len(nodes) == 0:
        return _Batch(np.empty((0, 0, 0), dtype=as_matrices(value, subject).dtype))
    shape = _common_shape(group, n_out, n_in)
    if _is_function(value):
        value = value(node_table(table, nodes))
    widened = partial(on_each_channel, shape=shape, channels=np.gcd.reduce(channels[nodes]))
    array = widened(as_matrices(value, subject))
    if array.shape == (0,) and shape[0] == 0:
        array = array.reshape(shape)  # a nested list without rows cannot show its width
    if array.shape not in (shape, (len(nodes), *shape)):
        got = "×".join(map(str, array.shape)) if array.ndim == 2 else f"shape {array.shape}"
        raise InputError(
            f"{subject} is for nodes with {shape[1]} incoming and {shape[0]} outgoing links, so it "
            f"needs a {shape[0]}×{shape[1]} matrix or a batch of shape {(len(nodes), *shape)}; "
            f"got {got}."
        )
    batch = array[None] if array.ndim == 2 else array
    require_finite(batch, nodes, subject)
    numbers = as_numbers(value) if batch.dtype == object else None
    return _Batch(batch, None if numbers is None else widened(numbers).reshape(batch.shape))


def _common_shape(group: Group, n_out: np.ndarray, n_in: np.ndarray) -> tuple[int, int]:
    rows, columns = n_out[group.nodes], n_in[group.nodes]
    differs = (rows != rows[0]) | (columns != columns[0])
    if differs.any():
        other = differs.argmax()
        raise InputError(
            f"{group.subject} is for nodes of different shapes: node {group.nodes[0]} needs a "
            f"{rows[0]}×{columns[0]} matrix and node {group.nodes[other]} a "
            f"{rows[other]}×{columns[other]} one. Put them in separate groups."
        )
    return int(rows[0]), int(columns[0])


def _of_one_kind(groups: list[Group], given: list[_Batch]) -> list[np.ndarray]:
    """Refuse a mix of symbolic and numeric entries.

    A matrix without entries suits both, and so does a NumPy array of SymPy numbers. On their
    own, those are numeric unless they are exact.
    """
    subjects = {
        entries.dtype == object: group.subject
        for group, (entries, numbers) in zip(groups, given, strict=True)
        if entries.size and numbers is None
    }
    if len(subjects) == 2:
        raise InputError(
            f"{subjects[True]} is symbolic and {subjects[False]} is numeric; they cannot be "
            "mixed. Wrap the numeric matrices in sympy.Matrix, or substitute numbers."
        )
    batches = [batch.entries for batch in given]
    if False in subjects or (not subjects and any(map(_is_rounded, batches))):
        batches = [entries if numbers is None else numbers for entries, numbers in given]
        dtype = next(batch.dtype for batch in batches if batch.size)
        return [batch.astype(dtype) if batch.dtype == object else batch for batch in batches]
    if any(batch.dtype == object for batch in batches):
        return [batch.astype(object, copy=False) for batch in batches]
    return batches


def _is_rounded(batch: np.ndarray) -> bool:
    return any(
        x.has(sys.modules["sympy"].Float) if is_sympy(x) else isinstance(x, float | complex)
        for x in batch.flat
    )
