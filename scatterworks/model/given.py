"""Write the matrices and leads of a Python program as a model holds them, to the last digit."""

from collections.abc import Container, Iterator, Mapping
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError, heard_warnings
from ..expressions.syntax import plain_name
from ..network import Network, set_label
from ..network.labels import NODE_ID, free_name
from ..observables import Lead, boundary_leads
from ..observables.transport_leads import lead_channels, lead_links
from ..scattering.assign import NodeBlock, assign_matrices
from ..scattering.matrices import as_matrices, depth
from .cell import label_text
from .groups import size_text
from .importing import label_values
from .leads import open_leads, pinned
from .places import remembered
from .selections import Selection, select
from .settings import Leads, Matrices, Terminal

_FEW_GROUPS = 24  # As many as the app shows at once.


class _Nodes(NamedTuple):
    """Nodes of one size. Node ``ids[n]`` has ``matrices[kinds[n]]``, and no two of those agree."""

    ids: np.ndarray
    matrices: np.ndarray
    kinds: np.ndarray


def with_matrices(network: Network, s_matrices: Any, by: str | None) -> tuple[Network, Matrices]:
    """Return the matrices of a model, and the network with the labels that they need.

    They are grouped by a label that tells them apart, if there is one. If not, a few distinct
    matrices get a new label, and many get a label for each entry that differs between nodes.
    """
    sizes = _by_size(assign_matrices(network, s_matrices, by))
    table = network.nodes_df()
    given = [by] if isinstance(s_matrices, Mapping | pd.Series) else []
    # Where the nodes have a label i, only 1j is without doubt the imaginary unit.
    unit = "1j" if "i" in (plain_name(str(name)) for name in table) else "i"
    for column in chain(given, [None], _coarse_columns(table)):
        groups = _groups(sizes, None if column is None else table[column])
        if groups and all(np.ptp(nodes.kinds) == 0 for nodes in groups.values()):
            if column in given:
                groups |= _cut_away(dict(s_matrices), table[column], groups)
            return network, _written(column, groups, unit)[0]
    if sum(nodes.kinds.max() + 1 for nodes in sizes) <= _FEW_GROUPS:
        column, names, count = free_name("matrix", table), np.full(len(table), None), 0
        for nodes in sizes:
            names[nodes.ids] = [f"S{count + kind}" for kind in nodes.kinds.tolist()]
            count += nodes.kinds.max() + 1
        labels, groups = {column: names}, _groups(sizes, pd.Series(names))
        matrices = _written(column, groups or {}, unit)[0]
    else:
        groups = _groups(sizes, table[by]) if given else None
        column, groups = (by, groups) if groups else (None, _groups(sizes, None) or {})
        matrices, labels = _written(column, groups, unit, table)
    for name, values in labels.items():
        network = set_label(network, name, values, nodes=np.arange(len(table)))
    return network, matrices


def _coarse_columns(table: pd.DataFrame) -> Iterator[Any]:
    """Yield the labels that have few values, those with the fewest first."""
    counts = {
        name: len(set(label_values(column)))
        for name, column in table.drop(columns=NODE_ID).items()
        if len(set(label_values(column.iloc[:1000]))) <= _FEW_GROUPS
    }
    yield from sorted(
        (name for name in counts if counts[name] <= _FEW_GROUPS), key=counts.__getitem__
    )


def _cut_away(values: dict[Any, Any], column: pd.Series, used: Container[str]) -> dict[str, _Nodes]:
    """Return the plain matrices of groups that are detached now, but not before their cut."""
    labels, one = set(map(label_text, label_values(column.drop_duplicates()))), np.zeros(1, int)
    groups = {}
    for label, value in values.items():
        if (key := label_text(label)) in labels and key not in used and depth(value) == 2:
            with suppress(InputError, TypeError):
                matrix = as_matrices(value, key).astype(complex)
                if matrix.size and np.isfinite(matrix).all():
                    groups[key] = _Nodes(one, matrix[None], one)
    return groups


def _by_size(blocks: list[NodeBlock]) -> list[_Nodes]:
    """Gather the nodes of each size. Open ends need no matrix, and are left out."""
    sizes: dict[tuple[int, ...], list[NodeBlock]] = {}
    for block in (block for block in blocks if block.matrices.size):
        sizes.setdefault(block.matrices.shape[1:], []).append(block)
    gathered = []
    for alike in sizes.values():
        # A matrix that the nodes of a block share is stored, and compared, only once.
        stored = [m if m.strides[0] else m[:1] for _, m in alike]
        try:
            numbers = np.concatenate(stored).astype(complex) + 0.0  # The sum turns -0 into 0.
        except TypeError:
            raise InputError(
                "s_matrices has symbols. Substitute numbers for them, or type the expressions "
                "into the model's matrices, where each new name becomes a parameter."
            ) from None
        flat = np.ascontiguousarray(numbers).reshape(len(numbers), -1)
        kinds = pd.factorize(np.array([*map(bytes, flat)], dtype=object))[0]
        repeats = [len(b.nodes) // len(m) for b, m in zip(alike, stored, strict=True) for _ in m]
        ids, distinct = (b.nodes for b in alike), numbers[np.unique(kinds, return_index=True)[1]]
        gathered.append(_Nodes(np.concatenate([*ids]), distinct, kinds.repeat(repeats)))
    return gathered


def _groups(sizes: list[_Nodes], column: pd.Series | None) -> dict[str, _Nodes] | None:
    """Sort the nodes under a model's keys; or return None if one key would have two sizes."""
    groups = {}
    for nodes in sizes:
        size = size_text(nodes.matrices.shape[1:])
        labels = [None] * len(nodes.ids) if column is None else label_values(column.iloc[nodes.ids])
        texts = {label: label_text(label) or size for label in set(labels)}
        keys = pd.Series([texts[label] for label in labels])
        for key, rows in keys.groupby(keys, sort=False).indices.items():
            if key in groups:
                return None
            groups[key] = _Nodes(nodes.ids[rows], nodes.matrices, nodes.kinds[rows])
    return groups


def _written(
    by: Any, groups: dict[str, _Nodes], unit: str, table: pd.DataFrame | None = None
) -> tuple[Matrices, dict[str, np.ndarray]]:
    """Write each group's entries, and the new columns of `table` for those that vary in it."""
    labels: dict[str, np.ndarray] = {}

    def part(name: str, values: np.ndarray, ids: np.ndarray) -> str:
        if table is None or (values == values[0]).all():
            return repr(float(values[0])).removesuffix(".0")
        name = free_name(name, table)
        labels.setdefault(name, np.zeros(len(table)))[ids] = values
        return name

    def entries(nodes: _Nodes, row: int) -> Iterator[str]:
        for column, values in enumerate(nodes.matrices[nodes.kinds, row].T):
            real = part(f"re_{row}_{column}", values.real, nodes.ids)
            imag = part(f"im_{row}_{column}", values.imag, nodes.ids)
            # The unit comes first, since a narrow box shows only the start of a long number.
            sign = "-" if imag.startswith("-") else "+" * (real != "0")
            term = f"{sign}{unit}*{imag.lstrip('-')}" if imag != "0" else ""
            yield term if term and real == "0" else real + term

    written = {
        key: [[*entries(nodes, row)] for row in range(nodes.matrices.shape[1])]
        for key, nodes in groups.items()
    }
    return Matrices.checked({"by": None if by is None else str(by), "groups": written}), labels


def written_leads(network: Network, leads: Mapping[str, Lead]) -> Leads:
    """Return these leads by their rule or their places, which follow the size, or else by ids."""
    lead_links(leads, network.n_links)
    if unnamed := [name for name in leads if not (isinstance(name, str) and name)]:
        raise InputError(f"A model names its leads by text; got {unnamed[0]!r}. Rename that lead.")
    for kind, find in (("boundary", boundary_leads), ("open", open_leads)):
        for axis in range(max(network.dim, 2)):
            with suppress(InputError), heard_warnings():
                if [*find(network, axis).items()] == [*leads.items()]:
                    return Leads.checked({"kind": kind, "axis": axis})

    def side(ids: np.ndarray) -> Selection:
        # Places outlast an edit of an earlier step, but they cannot order the channels.
        places = remembered(network, "links", ids)
        same = np.array_equal(lead_channels(network, select(network, "links", places, {})), ids)
        return places if same else tuple(ids.tolist())

    terminals = {
        name: pinned(Terminal(incoming=side(lead.incoming), outgoing=side(lead.outgoing)), network)
        for name, lead in leads.items()
    }
    return Leads.checked({"terminals": terminals})
