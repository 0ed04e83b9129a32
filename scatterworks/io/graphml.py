"""GraphML.

networkx has a reader, but it regroups the edges by node, which loses the order of links and
ports, and it accepts a document type.
"""

import re
from collections.abc import Callable, Iterator
from html import escape
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
from defusedxml import DTDForbidden, ElementTree  # type: ignore[import-untyped]

from ..errors import InputError
from .cells import python_values
from .decoding import decode
from .delimited import lattice_table, lattice_text
from .names import label_header
from .table import Reading, Table, damaged, quoted, typed_table

_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_READERS: dict[str, Callable[[str], Any]] = {
    "boolean": lambda text: _TRUTH[text.strip().lower()],
    **dict.fromkeys(("int", "long", "integer"), int),
    **dict.fromkeys(("float", "double"), float),
}
_TYPES = {bool: "boolean", int: "long", float: "double"}
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_DECLARED = re.compile(rb"""\s*+<\?xml[^>]{0,99}encoding=["']([\w-]{1,20})""")
_ENCODINGS = re.compile(r"utf-?8|(iso|windows|cp|latin|koi|gb|big|euc|shift|us-a)[\w-]*", re.I)


def read_graphml(name: str, data: bytes, reading: Reading) -> list[Table]:
    """Return the edges, the nodes and any lattice vectors of a directed graph."""
    root = _parse(name, data, reading)
    graph = _only_graph(name, root)
    keys = {key.get("id", ""): key for key in root.iterfind("{*}key") if key.get("attr.name")}
    if all(re.fullmatch(r"d[0-9]{1,6}", id_) for id_ in keys):  # networkx lists them backwards
        keys = {id_: keys[id_] for id_ in sorted(keys, key=lambda id_: int(id_[1:]))}
    reading.limits.require("columns", len(keys), name)
    reading.notes.append(f"{name}: a GraphML graph.")
    tables = []
    for tag, kind, ends in (
        ("edge", "links", {"source": "source", "sink": "target"}),
        ("node", "nodes", {"node_id": "id"}),
    ):
        items = graph.findall("{*}" + tag)
        reading.limits.require_shape(len(items), len(keys) + 2, name)
        ids = {n: np.array([i.get(a, "") for i in items], dtype=object) for n, a in ends.items()}
        values = _attributes(name, tag, items, keys)
        header = [label_header(n, list(ends), kind) if n in ends else n for n in values]
        table = typed_table(
            name, kind, [*ids.items(), *zip(header, values.values(), strict=True)], tag
        )
        table.columns[: len(ids)] = ids.values()  # Ids have no type, so they are read as text.
        tables.append(table)
    for text in _attributes(name, "graph", [graph], keys).get("lattice_vectors", []):
        if isinstance(text, str):
            tables.append(lattice_table(name, 1, text, reading))
    return tables


def _parse(name: str, data: bytes, reading: Reading) -> Element:
    reading.limits.require("links", max(data.count(b"<edge"), data.count(b"<node")), name)
    reading.limits.require("cells", data.count(b"<") // 2, name)
    declared = match[1].decode() if (match := _DECLARED.match(data)) else ""
    encoding = declared if _ENCODINGS.fullmatch(declared) else None
    text, _ = decode(name, data, reading, encoding)
    with damaged(name, "GraphML file"):
        try:
            return ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
        except DTDForbidden:
            pass
    raise InputError(
        f"{name} declares an XML document type, which could read other files. "
        "Remove its DOCTYPE line."
    )


def _only_graph(name: str, root: Element) -> Element:
    graphs = root.findall(".//{*}graph")
    if len(graphs) != 1 or root.find(".//{*}hyperedge") is not None:
        raise InputError(
            f"{name} is XML, but does not hold one plain GraphML graph. "
            "Save one graph, without groups or hyperedges."
        )
    default = "true" if graphs[0].get("edgedefault") == "directed" else "false"
    for number, edge in enumerate(graphs[0].iterfind("{*}edge"), 1):
        if edge.get("directed", default) not in ("true", "1"):
            raise InputError(
                f"{name}, edge {number} is undirected, but a link runs one way. Save a directed "
                "graph; in networkx, graph.to_directed() gives a link each way for every edge."
            )
    return graphs[0]


def _attributes(
    name: str, tag: str, items: list[Element], keys: dict[str, Element]
) -> dict[str, list[Any]]:
    """Return the values of each attribute. Keys of several types may share a name."""
    mine = {id_: key for id_, key in keys.items() if key.get("for", "all") in (tag, "all")}
    columns: dict[str, list[Any]] = {}
    for key in mine.values():
        default = key.find("{*}default")
        value = np.nan if default is None else _value(f"{name}, default", key, default)
        columns.setdefault(key.attrib["attr.name"], [value] * len(items))
    for row, item in enumerate(items):
        for data in item:
            if (found := mine.get(data.get("key", ""))) is not None:
                place = f"{name}, {tag} {row + 1}"
                columns[found.attrib["attr.name"]][row] = _value(place, found, data)
    return columns


def _value(place: str, key: Element, data: Element) -> Any:
    kind, text = key.get("attr.type", "string"), data.text or ""
    if kind not in _READERS:
        return text
    try:
        value = _READERS[kind](text.replace("−", "-")) if text.strip() else np.nan
        float(value)  # pandas cannot hold an integer beyond the range of floats
    except (KeyError, ValueError, OverflowError):
        raise InputError(
            f"{place}, attribute {quoted(key.get('attr.name'))}: {quoted(text)} is not of the "
            f"type {kind}. Correct the value, or the attr.type of its key."
        ) from None
    return value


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
            f"The label {quoted(text)} has a control character, which GraphML cannot carry. "
            "Remove it, or use xlsx."
        )
    return escape(text).replace("\r", "&#13;").replace("\n", "&#10;").replace("\t", "&#9;")
