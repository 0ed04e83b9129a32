"""From a graph's edges and nodes, each with its attributes, to tables.

The readers of networkx regroup the edges by node, which changes the order of links and so the
ports. Ours list them as the file does, and meet here.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...network.geometry import coordinate_names
from ..tables.cells import number
from ..tables.names import label_header
from ..tables.table import Reading, Table, typed_table
from .delimited import lattice_table

Attributes = Mapping[Any, Any]


class Item(NamedTuple):
    """An edge with the ids of its two ends, or a node with its own."""

    ids: tuple[Any, ...]
    attributes: dict[Any, Any]


def undirected(place: str) -> InputError:
    """Return the refusal of an undirected graph or edge."""
    return InputError(
        f"{place} is undirected, but a link runs one way. Use a directed graph; in networkx, "
        "graph.to_directed() gives a link each way for every edge."
    )


def only_graph(name: str, graphs: Sequence[Any]) -> Any:
    """Return the one graph of a file."""
    if len(graphs) != 1:
        raise InputError(f"{name} holds {len(graphs)} graphs. Save one graph per file.")
    return graphs[0]


def unpacked(attributes: Attributes, name: str) -> Attributes:
    """Spread the sequence ``shift`` or ``pos`` over one attribute per axis."""
    vector = attributes.get(name)
    if not isinstance(vector, tuple | list | np.ndarray):
        return attributes
    shifts = [f"shift{axis}" for axis in range(len(vector))]
    axes = coordinate_names(len(vector)) if name == "pos" else shifts
    if any(axis in attributes for axis in axes):
        return attributes
    others = {key: value for key, value in attributes.items() if key != name}
    return others | dict(zip(axes, vector, strict=True))


def attribute_columns(
    ids: Mapping[str, Any], rows: Sequence[Attributes], kind: str, defaults: Attributes
) -> dict[str, Any]:
    """Return the columns of ids, followed by one for each attribute."""
    columns = dict(ids)
    for key in dict.fromkeys(key for row in (defaults, *rows) for key in row):
        name = label_header(key, list(ids), kind) if key in ids else str(key)
        default = defaults.get(key, np.nan)
        columns[name] = [row.get(key, default) for row in rows]
    return columns


def item_table(
    name: str, unit: str, items: Sequence[Item], reading: Reading, defaults: Attributes
) -> Table:
    """Return the table of a file's edges or nodes, as `unit` says."""
    kind, vector, ends = (
        ("links", "shift", ("source", "sink")) if unit == "edge" else ("nodes", "pos", ("node_id",))
    )
    reading.limits.require("links", len(items), name, noun=f"{unit}s")
    rows = [unpacked(item.attributes, vector) for item in items]
    reading.limits.require_shape(len(rows), len(set(defaults).union(*rows)) + len(ends), name)
    ids = {
        end: np.array(["" if i.ids[n] is None else str(i.ids[n]) for i in items], dtype=object)
        for n, end in enumerate(ends)
    }
    columns = attribute_columns(ids, rows, kind, defaults)
    for axis in set("xyz") & set(columns) if unit == "node" else ():
        # networkx, for one, saves yEd's coordinates as text.
        numbers = [number(v.strip()) if isinstance(v, str) else _plain(v) for v in columns[axis]]
        columns[axis] = columns[axis] if None in numbers else numbers
    table = typed_table(name, kind, [(n, list(map(_plain, c))) for n, c in columns.items()], unit)
    table.columns[: len(ids)] = ids.values()  # Ids have no type, so they are read as text.
    return table


def _plain(value: Any) -> Any:
    """Return a value that every format can carry: a number, a truth value or text."""
    if isinstance(value, str | float) or (isinstance(value, int) and abs(value) < 2**1000):
        return value
    return np.nan if value is None else str(value)


def graph_tables(
    name: str, edges: Sequence[Item], nodes: Sequence[Item], lattice: Any, reading: Reading
) -> list[Table]:
    """Return the tables of a graph. Its nodes and its lattice vectors may be missing."""
    tables = [item_table(name, "edge", edges, reading, {})]
    if nodes:
        tables.append(item_table(name, "node", nodes, reading, {}))
    if lattice:
        tables.append(lattice_table(name, 1, str(lattice), reading))
    return tables


def numbered_by_label(edges: list[Item], nodes: list[Item]) -> tuple[list[Item], list[Item]]:
    """Use the labels as ids if they number the nodes, which is how networkx saves its own ids."""
    labels = {node.ids[0]: str(node.attributes.get("label")) for node in nodes}
    numbers = {label for label in labels.values() if label.isascii() and label.isdigit()}
    if len(numbers) < len(nodes) or any(end not in labels for edge in edges for end in edge.ids):
        return edges, nodes
    return (
        [Item(tuple(labels[end] for end in ends), rest) for ends, rest in edges],
        [Item((labels[id_],), without(rest, "label")) for (id_,), rest in nodes],
    )


def without(attributes: Attributes, *names: str) -> dict[Any, Any]:
    """Return the other attributes."""
    return {key: value for key, value in attributes.items() if key not in names}
