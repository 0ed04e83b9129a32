"""GraphML."""

import re
from collections.abc import Iterator
from html import escape
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from ...errors import InputError
from ...phrases import brief
from ..tables.cells import literal, python_values
from ..tables.names import PORTS
from ..tables.table import Reading, Table
from .attributes import Item, item_table, only_graph, undirected
from .delimited import lattice_table, lattice_text
from .markup import typed_value
from .named_ports import port_columns
from .yed import drawn_attributes, note_drawing

_TYPES = {bool: "boolean", int: "long", float: "double"}
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def read_graphml(name: str, root: Element, reading: Reading) -> list[Table]:
    """Return the edges, the nodes and any lattice vectors of a directed graph."""
    inner = set(root.iterfind(".//{*}graph/*/{*}graph"))
    graph = only_graph(name, [g for g in root.iterfind(".//{*}graph") if g not in inner])
    keys = {key.get("id", ""): key for key in root.iterfind(".//{*}key")}
    if all(re.fullmatch(r"d[0-9]{1,6}", id_) for id_ in keys):  # networkx lists them backwards
        keys = {id_: keys[id_] for id_ in sorted(keys, key=lambda id_: int(id_[1:]))}
    reading.limits.require("columns", len(keys), name)
    reading.notes.append(f"{name}: a GraphML graph.")
    nodes, edges = _members(name, graph, reading)
    note_drawing(name, graph, edges, reading)
    links = _read_items(name, "edge", edges, ("source", "target"), keys)
    ports = port_columns(name, nodes, edges, reading)
    if ports and any(port in link.attributes for link in links for port in PORTS):
        raise InputError(
            f"{name} gives ports twice, as sourceport or targetport and as attributes called "
            "source_port or sink_port. Remove one kind."
        )
    for link, *values in zip(links, *ports.values(), strict=True):
        link.attributes.update(zip(ports, values, strict=True))
    items = {"edge": links, "node": _read_items(name, "node", nodes, ("id",), keys)}
    tables = [item_table(name, t, items[t], reading, _defaults(name, t, keys)) for t in items]
    about = _defaults(name, "graph", keys) | _values(name, root, keys) | _values(name, graph, keys)
    if isinstance(text := about.get("lattice_vectors"), str):
        tables.append(lattice_table(name, 1, text, reading))
    return tables


def _members(name: str, graph: Element, reading: Reading) -> tuple[list[Element], list[Element]]:
    """Return the nodes and the edges, with those inside groups but without the groups."""
    if graph.find(".//{*}hyperedge") is not None:
        raise InputError(f"{name} has hyperedges, but a link joins two nodes. Save plain edges.")
    if graph.find(".//{*}locator") is not None:
        raise InputError(
            f"{name} has a locator, which leaves part of the graph in another file. "
            "Save the whole graph in one."
        )
    nodes, edges = graph.findall(".//{*}node"), graph.findall(".//{*}edge")
    groups = {node.get("id") for node in nodes if node.find("{*}graph") is not None}
    directed = {
        edge
        for part in (graph, *graph.iterfind(".//{*}graph"))
        if part.get("edgedefault", graph.get("edgedefault")) == "directed"
        for edge in part.iterfind("{*}edge")
    }
    for number, edge in enumerate(edges, 1):
        if edge.get("directed", "true" * (edge in directed)) not in ("true", "1"):
            raise undirected(f"{name}, edge {number}")
        for group in groups & {edge.get("source"), edge.get("target")}:
            raise InputError(
                f"{name}, edge {number} ends at {brief(group)}, which is a group with a nested "
                "graph. Join the edge to a node inside the group."
            )
    if groups:
        reading.guess(
            f"{name} has groups with nested graphs. Their nodes and edges are read as one graph, "
            "and the groups themselves are left out."
        )
    return [node for node in nodes if node.get("id") not in groups], edges


def _read_items(
    name: str, tag: str, elements: list[Element], ids: tuple[str, ...], keys: dict[str, Element]
) -> list[Item]:
    return [
        Item(tuple(map(element.get, ids)), _values(f"{name}, {tag} {number}", element, keys))
        for number, element in enumerate(elements, 1)
    ]


def _defaults(name: str, tag: str, keys: dict[str, Element]) -> dict[str, Any]:
    """Return the default of each attribute. Keys of several types may share a name."""
    defaults: dict[str, Any] = {}
    for id_, key in keys.items():
        if key.get("for", "all") not in (tag, "all") or _is_drawing(key):
            continue
        if (text := key.findtext("{*}default")) is not None:
            defaults.update([_value(f"{name}, default", id_, key, text)])
        elif "attr.name" in key.attrib:
            defaults.setdefault(key.attrib["attr.name"], np.nan)
    return defaults


def _is_drawing(key: Element | None) -> bool:
    return key is not None and "yfiles.type" in key.attrib


def _values(place: str, element: Element, keys: dict[str, Element]) -> dict[str, Any]:
    """Return the attributes of an element. Its own come before those of its drawing."""
    drawn: dict[str, Any] = {}
    values = []
    for data in element:
        if (id_ := data.get("key")) is None:
            continue
        key = keys.get(id_)
        if _is_drawing(key) or (len(data) and (key is None or "attr.name" not in key.attrib)):
            drawn |= drawn_attributes(place, data)
        else:
            values.append(_value(place, id_, key, data.text or ""))
    return drawn | dict(values)


def _value(place: str, id_: str, key: Element | None, text: str) -> tuple[str, Any]:
    """Return a name and a value. A key that declares neither goes by its id and its spelling."""
    declared = {} if key is None else key.attrib
    if "attr.name" not in declared and "attr.type" not in declared:
        return id_, text if (value := literal(text.strip())) is None else value
    title = declared.get("attr.name") or id_
    return title, typed_value(place, title, declared.get("attr.type", "string"), text)


def write_graphml(links: pd.DataFrame, nodes: pd.DataFrame, lattice: np.ndarray | None) -> bytes:
    """Return a directed graph with the columns of the tables as attributes."""
    keys: dict[tuple[str, str, str], str] = {}
    body = []
    if lattice is not None and lattice.size:
        body += _data("graph", pd.Series([lattice_text(lattice)], name="lattice_vectors"), keys)
    for node, *data in _items("node", nodes, 1, keys):
        body.append(f'<node id="{node}">{"".join(data)}</node>')
    for source, sink, *data in _items("edge", links, 2, keys):
        body.append(f'<edge source="{source}" target="{sink}">{"".join(data)}</edge>')
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(
            f'<key id="{id_}" for="{tag}" attr.name="{_xml(name)}" attr.type="{kind}"/>'
            for (tag, name, kind), id_ in keys.items()
        ),
        '<graph edgedefault="directed">',
        *body,
        "</graph>\n</graphml>\n",
    ]
    return "\n".join(lines).encode()


def _items(
    tag: str, table: pd.DataFrame, n_ids: int, keys: dict[tuple[str, str, str], str]
) -> Iterator[tuple[Any, ...]]:
    ids = [table[name].tolist() for name in table.columns[:n_ids]]
    return zip(
        *ids, *(_data(tag, table[name], keys) for name in table.columns[n_ids:]), strict=True
    )


def _data(tag: str, column: pd.Series, keys: dict[tuple[str, str, str], str]) -> list[str]:
    """Return the data element of each value, and declare the keys that they need."""

    def element(value: Any) -> str:
        kind = _TYPES.get(type(value), "string")
        key = keys.setdefault((tag, column.name, kind), f"d{len(keys)}")
        text = str(value).lower() if kind == "boolean" else str(value)
        return f'<data key="{key}">{_xml(text) if kind == "string" else text}</data>'

    elements = ["" if value is None else element(value) for value in python_values(column)]
    if not any(elements):
        element(0.0)  # An empty column is kept by its key.
    return elements


def _xml(text: str) -> str:
    if _NOT_XML.search(text):
        raise InputError(
            f"The label {brief(text)} has a control character, which GraphML cannot carry. "
            "Remove it, or use xlsx."
        )
    return escape(text).replace("\r", "&#13;").replace("\n", "&#10;").replace("\t", "&#9;")
