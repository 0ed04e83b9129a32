"""GEXF, the format of Gephi."""

from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from ...errors import InputError
from ..tables.table import Reading, Table
from .attributes import Item, item_table, only_graph, undirected
from .markup import typed_value

_OWN = {"label": "string", "weight": "double", "kind": "string", "pid": "string"}


def read_gexf(name: str, root: Element, reading: Reading) -> list[Table]:
    """Return the edges and the nodes of a directed graph."""
    graph = only_graph(name, root.findall("{*}graph"))
    if graph.find(".//{*}node/{*}nodes") is not None:
        raise InputError(f"{name} has nodes inside nodes. Export the graph without its hierarchy.")
    for number, edge in enumerate(graph.iterfind(".//{*}edge"), 1):
        if edge.get("type", graph.get("defaultedgetype")) != "directed":
            raise undirected(f"{name}, edge {number}")
    reading.notes.append(f"{name}: a GEXF graph.")
    if graph.get("mode") == "dynamic":
        reading.guess(
            f"{name} changes in time. All its edges are read as if they existed at once, each "
            "attribute with its last value. If that is wrong, export the graph at one time."
        )
    return [
        _table(name, graph, "edge", ("source", "target"), reading),
        _table(name, graph, "node", ("id",), reading),
    ]


def _table(name: str, graph: Element, tag: str, ids: tuple[str, ...], reading: Reading) -> Table:
    keys: dict[str, tuple[str, str]] = {}
    defaults: dict[str, Any] = {}
    for key in graph.iterfind(f"{{*}}attributes[@class='{tag}']/{{*}}attribute"):
        id_ = key.get("id", "")
        title, kind = keys[id_] = key.get("title", id_), key.get("type", "string")
        text = key.findtext("{*}default")
        defaults[title] = np.nan if text is None else typed_value(name, title, kind, text)
    items = []
    for number, element in enumerate(graph.iterfind(f".//{{*}}{tag}"), 1):
        texts = [(n, kind, element.get(n)) for n, kind in _OWN.items()]
        for position in element.iterfind("{*}position"):
            texts += [(axis, "double", position.get(axis)) for axis in "xyz"]
        for value in element.iterfind("{*}attvalues/{*}attvalue"):
            id_ = value.get("for", value.get("id", ""))
            texts.append((*keys.get(id_, (id_, "string")), value.get("value")))
        values = {
            title: typed_value(f"{name}, {tag} {number}", title, kind, text)
            for title, kind, text in texts
            if text is not None and title != "networkx_key"
        }
        items.append(Item(tuple(map(element.get, ids)), values))
    defaults.pop("networkx_key", None)
    return item_table(name, tag, items, reading, defaults)
