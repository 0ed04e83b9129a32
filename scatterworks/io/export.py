"""From a network to the bytes of files."""

import numpy as np
import pandas as pd

from ..errors import InputError
from ..network import Network
from ..network.labels import of_all_nodes, of_links
from ..network.ports import link_ports, port_counts
from .formats.arrays import write_npz
from .formats.delimited import write_delimited
from .formats.graphml import write_graphml
from .formats.workbooks import write_workbook
from .tables.cells import write_labels
from .tables.names import PORT_COUNTS, PORTS, label_header
from .tables.understood import count_ports, rank_ports

FORMATS = ("csv", "tsv", "xlsx", "graphml", "npz")


def export_files(network: Network, format: str) -> list[tuple[str, bytes]]:
    """Return the files that hold a network, without touching the disk.

    Parameters
    ----------
    network : Network
    format : {"csv", "tsv", "xlsx", "graphml", "npz"}

    Returns
    -------
    list of (suffix, content)
        One file, such as ``".xlsx"``; for text two, such as ``".csv"`` and ``".nodes.csv"``.
    """
    if format not in FORMATS:
        raise InputError(f"There is no format {format!r}. Choose from {', '.join(FORMATS)}.")
    links, nodes = network_tables(network, link_ids=format == "graphml")
    lattice = network.lattice_vectors
    if format in ("graphml", "npz"):
        write = write_npz if format == "npz" else write_graphml
        return [(f".{format}", write(links, nodes, lattice))]
    lattice = lattice if lattice is not None and lattice.size else None
    if format == "xlsx":
        sheets = {"links": _text_columns(links), "nodes": _text_columns(nodes)}
        if lattice is not None:
            sheets["lattice vectors"] = [list(map(repr, axis)) for axis in lattice.T.tolist()]
        return [(".xlsx", write_workbook(sheets))]
    separator = "," if format == "csv" else "\t"
    return [
        (f".{format}", write_delimited(_text_columns(links), separator)),
        (f".nodes.{format}", write_delimited(_text_columns(nodes), separator, lattice)),
    ]


def _text_columns(table: pd.DataFrame) -> list[list[str]]:
    return [[name, *write_labels(column)] for name, column in table.items()]


def network_tables(network: Network, *, link_ids: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the link and the node table, with ports only where the links do not imply them."""
    rows, ids = network.links, np.arange(network.n_nodes)
    names = ["source", "sink", *(f"shift{axis}" for axis in range(network.dim))]
    links, nodes = dict(zip(names, rows.T, strict=True)), {"node_id": ids}
    if link_ids:
        links["link_id"] = np.arange(len(rows))
    ports, counts = link_ports(network), port_counts(network)
    if (np.column_stack(ports) != rank_ports(rows)).any():
        links.update(zip(PORTS, ports, strict=True))
    if (np.column_stack(counts) != count_ports(rows, len(ids))).any():
        nodes.update(zip(PORT_COUNTS, counts, strict=True))
    return (
        _with_labels(links, of_links(network), "links"),
        _with_labels(nodes, of_all_nodes(network), "nodes"),
    )


def _with_labels(built_in: dict[str, np.ndarray], labels: pd.DataFrame, kind: str) -> pd.DataFrame:
    columns = dict(built_in)
    for label, column in labels.items():
        name = label_header(label, list(built_in), kind)
        if name in columns:
            raise InputError(f"Two labels of the {kind} are both written {name!r}. Rename one.")
        columns[name] = column.reset_index(drop=True)
    return pd.DataFrame(columns)
