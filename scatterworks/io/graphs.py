"""To and from networkx."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..network import Network
from ..network.labels import free_name
from .export import network_tables
from .formats.attributes import attribute_columns, undirected, unpacked
from .tables.assembly import assemble
from .tables.cells import is_whole, python_values
from .tables.names import ORIGINAL_ID
from .tables.table import Reading, typed_table
from .tables.understood import log_notes

if TYPE_CHECKING:
    import networkx as nx


def to_networkx(network: Network) -> "nx.MultiDiGraph":
    """Return a network as a graph that `from_networkx` turns back into it.

    Parameters
    ----------
    network : Network

    Returns
    -------
    networkx.MultiDiGraph
        A node for each node, detached ones too, and an edge for each current link, keyed by its
        id. Labels are attributes. Edges also have ``link_id`` and ``shift0, ...``. After a cut or
        a relink, edges may have ``source_port`` and ``sink_port``, and nodes ``out_ports`` and
        ``in_ports``. The graph has ``dim`` and any ``lattice_vectors``.
    """
    import networkx as nx

    links, nodes = network_tables(network, link_ids=True)
    graph = nx.MultiDiGraph(dim=network.dim)
    if network.lattice_vectors is not None:
        graph.graph["lattice_vectors"] = network.lattice_vectors.tolist()
    graph.add_nodes_from((row.pop("node_id"), row) for row in _records(nodes))
    graph.add_edges_from(
        (row.pop("source"), row.pop("sink"), row["link_id"], row) for row in _records(links)
    )
    return graph


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    names = list(table.columns)
    columns = ([np.nan if v is None else v for v in python_values(table[name])] for name in names)
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def from_networkx(graph: "nx.DiGraph") -> Network:
    """Build a network from a directed graph.

    Parameters
    ----------
    graph : networkx.DiGraph or networkx.MultiDiGraph
        Attributes are read like the columns of a table; see `to_networkx`. An edge may give its
        shifts as one ``shift`` sequence, and a node its coordinates as ``pos``. A missing shift
        is 0. Without ``link_id`` and port attributes, links and ports follow ``graph.edges``.
        Guesses are logged as in `read_network`.

    Returns
    -------
    Network
        Integer nodes are numbered in sorted order, any others in the graph's order. Unless they
        were 0, 1, ..., the node label ``original_id`` keeps them.
    """
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise TypeError(f"from_networkx needs a networkx graph; got {type(graph).__name__}.")
    if not graph.is_directed():
        raise undirected("The graph")
    integers = all(is_whole(node) and not isinstance(node, float) for node in graph)
    names = sorted(graph) if integers else list(graph)
    ids = {name: number for number, name in enumerate(names)}
    edges = list(graph.edges(data=True))
    ends = {"source": [ids[edge[0]] for edge in edges], "sink": [ids[edge[1]] for edge in edges]}
    links = attribute_columns(ends, [unpacked(edge[2], "shift") for edge in edges], "links", {})
    if not edges:
        links |= {f"shift{axis}": [] for axis in range(graph.graph.get("dim", 0))}
    attributes = [unpacked(graph.nodes[name], "pos") for name in names]
    nodes = attribute_columns({"node_id": list(range(len(names)))}, attributes, "nodes", {})
    if not integers or names != nodes["node_id"]:
        nodes[free_name(ORIGINAL_ID, nodes)] = names
    understood = assemble(
        typed_table("The graph", "links", links.items(), "edge"),
        typed_table("The graph", "nodes", nodes.items(), "node"),
        graph.graph.get("lattice_vectors"),
        Reading(),
    )
    log_notes(understood)
    return understood.network()
