"""Put link, node and lattice tables together."""

from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...network.checks import as_lattice_vectors
from ...network.labels import blank, free_name, take
from ...phrases import reprs
from . import columns
from .cells import all_whole, read_integers, read_values
from .names import ORIGINAL_ID, PORT_COUNTS, PORTS
from .numbering import Numbering, number_from_links, number_from_nodes, read_ends
from .table import Reading, Table
from .understood import Understood, count_ports, rank_ports

_SHIFT = "A shift counts unit cells, 0 inside the cell. If this column is a label, name it as one."
_PORT = "Give every link its port, counted from 0, or remove the column."


def assemble(links: Table, nodes: Table | None, lattice: Any, reading: Reading) -> Understood:
    """Return the content of the tables. `lattice` is a table, an array or None."""
    for table in filter(None, (links, nodes)):
        reading.limits.require("links", len(table), table.name)
    if nodes is None and not len(links):
        raise InputError(f"{links.name} has no links. Add a row for each, below the header.")
    if not len(links):
        reading.guess(f"{links.name} has no links, so all nodes are detached.")
    found = columns.link_roles(links, reading)
    ends = read_ends(links, found["source"], found["sink"])
    shifts = [_shifts(links, c) for r, c in found.items() if r.startswith("shift")]
    link_labels = columns.labels(links, found, "links", reading)
    if nodes is None:
        numbering, counts = number_from_links(ends), None
        node_labels = blank(len(numbering.ids))
    else:
        node_found = columns.node_roles(nodes, ends.ids, reading)
        numbering = number_from_nodes(ends, nodes, node_found.get("node_id"), reading)
        node_labels = take(columns.labels(nodes, node_found, "nodes", reading), numbering.rows)
        counts = _port_counts(nodes, node_found, numbering, reading)
    _keep_ids(node_labels, numbering.ids, "Nodes", reading)
    rows = np.column_stack([numbering.ends, *shifts]).astype(np.int64)
    ports = _ports(links, found, rows, counts)
    if "link_id" in found:
        order, ids = _link_order(links, found["link_id"])
        rows, link_labels = rows[order], take(link_labels, order)
        ports = None if ports is None else ports[order]
        _keep_ids(link_labels, ids, "Links", reading)
    used = count_ports(rows, len(node_labels))
    if n_lone := np.count_nonzero(used.sum(axis=1) == 0):
        reading.notes.append(f"Nodes without any link: {n_lone}.")
    return Understood(
        links=rows,
        n_nodes=len(node_labels),
        ports=None if ports is None or (ports == rank_ports(rows)).all() else ports,
        port_counts=None if counts is None or (counts == used).all() else counts,
        node_labels=node_labels if node_labels.shape[1] else None,
        link_labels=link_labels if link_labels.shape[1] else None,
        lattice_vectors=_lattice_vectors(lattice, len(shifts)),
        notes=reading.notes,
        guesses=reading.guesses,
    )


def _shifts(links: Table, column: int) -> np.ndarray:
    if links.unit == "edge":  # Graphs leave out an attribute where it is not needed.
        values = links.columns[column]
        links.columns[column] = values.astype(object).where(values.notna(), 0)
    return read_integers(links, column, _SHIFT)


def _keep_ids(labels: pd.DataFrame, ids: np.ndarray, what: str, reading: Reading) -> None:
    if ids.tolist() != list(range(len(ids))):
        name = free_name(ORIGINAL_ID, labels)
        labels[name] = pd.Series(ids.tolist())
        reading.notes.append(
            f"{what} {reprs(ids, 4)} are now numbered from 0; the label {name!r} keeps their ids."
        )


def _link_order(links: Table, column: int) -> tuple[np.ndarray, np.ndarray]:
    """Sort by numeric link ids, since spreadsheets and graphs reorder rows. New links go last."""
    ids = read_values(links, column)
    order = np.arange(len(ids))
    if all_whole(ids[pd.notna(ids)]):
        order = np.argsort(ids.astype(float), kind="stable")
    return order, ids[order]


def _pair(
    table: Table, found: dict[str, int], names: tuple[str, str], remedy: str
) -> np.ndarray | None:
    """Read two columns of counts that come together or not at all."""
    missing = [name for name in names if name not in found]
    if len(missing) == 1:
        raise InputError(
            f"{table.name}, header: the column {missing[0]} is missing. "
            f"Give both {' and '.join(names)}, or neither."
        )
    if missing:
        return None
    pair = np.column_stack([read_integers(table, found[name], remedy) for name in names])
    for row, end in np.argwhere(pair < 0)[:1]:
        raise table.error(row, found[names[end]], f"{pair[row, end]} is negative. {remedy}")
    return pair


def _port_counts(
    nodes: Table, found: dict[str, int], numbering: Numbering, reading: Reading
) -> np.ndarray | None:
    remedy = "Give each node's number of ports, or remove the columns out_ports and in_ports."
    counts = _pair(nodes, found, PORT_COUNTS, remedy)
    if counts is None:
        return None
    n_out, n_in = map(int, counts.sum(axis=0, dtype=float))
    reading.limits.require("links", max(n_out, n_in), nodes.name, noun="ports")
    used = count_ports(numbering.ends, len(counts))[np.argsort(numbering.rows)]
    for row, end in np.argwhere(counts < used)[:1]:
        cause = f"{counts[row, end]} is fewer than the node's {used[row, end]} links. {remedy}"
        raise nodes.error(row, found[PORT_COUNTS[end]], cause)
    if n_out != n_in:
        raise InputError(
            f"{nodes.name}: out_ports adds up to {n_out} but in_ports to {n_in}. {remedy}"
        )
    return counts[numbering.rows]


def _ports(
    links: Table, found: dict[str, int], rows: np.ndarray, counts: np.ndarray | None
) -> np.ndarray | None:
    """Read the ports. Without the nodes' port counts, only their order matters."""
    ports = _pair(links, found, PORTS, _PORT)
    if ports is None:
        return None
    for end, name in enumerate(PORTS):
        nodes, port = rows[:, end], ports[:, end]
        for row in np.flatnonzero(pd.DataFrame({"node": nodes, "port": port}).duplicated())[:1]:
            cause = f"an earlier link has port {port[row]} of this node. Give each its own."
            raise links.error(row, found[name], cause)
        for row in [] if counts is None else np.flatnonzero(port >= counts[nodes, end])[:1]:
            cause = f"the node has no port {port[row]}. Raise its {PORT_COUNTS[end]}."
            raise links.error(row, found[name], cause)
    return rank_ports(rows, ports) if counts is None else ports


def _lattice_vectors(lattice: Any, dim: int) -> np.ndarray | None:
    if not isinstance(lattice, Table):
        return None if lattice is None else as_lattice_vectors(lattice, dim)
    if len(lattice) != dim:
        raise InputError(
            f"{lattice.name}: the number of lattice vectors is {len(lattice)}, but the number of "
            f"shift columns is {dim}. Give one vector per shift."
        )
    vectors = np.empty((dim, len(lattice.columns)))
    for column in range(len(lattice.columns)):
        for row, value in enumerate(read_values(lattice, column)):
            if not isinstance(value, int | float) or not np.isfinite(float(value)):
                cause = "a lattice vector needs a finite number here. Write one such as 0.866."
                raise lattice.error(row, column, cause)
            vectors[row, column] = value
    return vectors
