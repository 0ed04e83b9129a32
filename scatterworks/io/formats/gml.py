"""GML, as networkx, igraph, Gephi and yEd write it."""

import html
import re
from contextlib import suppress
from typing import Any

from ...errors import InputError
from ...phrases import brief
from ..tables.table import Reading, Table
from .attributes import Item, graph_tables, numbered_by_label, only_graph, undirected, without
from .foreign import HEAD

Record = dict[str, list[Any]]
"""The values of each key, which may be repeated."""

_START = re.compile(r'(?:\s++|#.*+|\w++[ \t]++(?:"[^"]*+"|[\d.]++))*+graph\s*+\[')
_ENTRY = re.compile(
    r"""(?:\s++|\#.*+)*+ (?: (?P<close>\]) | (?P<end>\Z) | (?P<key>[A-Za-z_][\w.-]*+) \s*+
    (?: (?P<open>\[) | "(?P<text>[^"]*+)" | (?P<word>[^\s\[\]"]++) ) | (?P<stray>\S++) )""",
    re.VERBOSE,
)
_DEEPEST = 20


def read_gml(name: str, text: str, reading: Reading) -> list[Table] | None:
    """Return the edges, the nodes and any lattice vectors, if the text starts like GML."""
    if not (_START.match(text[:HEAD]) and re.search(r"\b(?:node|edge)\s*+\[", text)):
        return None
    reading.limits.require("cells", max(text.count("\n"), text.count("[")), name)
    graph = only_graph(name, _records(_parse(name, text), "graph"))
    if graph.get("directed") != [1]:
        raise undirected(f"{name} lacks the line 'directed 1', so it")
    if any("graph" in node for node in _records(graph, "node")):
        raise InputError(f"{name} has a graph inside a node. Save one graph without groups.")
    reading.notes.append(f"{name}: a GML graph.")
    keys = ("key",) if graph.get("multigraph") else ()
    edges = [_item(edge, ("source", "target"), keys) for edge in _records(graph, "edge")]
    nodes = [_item(node, ("id",), ()) for node in _records(graph, "node")]
    lattice = graph.get("lattice_vectors", [None])[0]
    return graph_tables(name, *numbered_by_label(edges, nodes), lattice, reading)


def _parse(name: str, text: str) -> Record:
    nest: list[Record] = [{}]
    for entry in _ENTRY.finditer(text):
        kind = entry.lastgroup
        if kind == "end" and len(nest) == 1:
            break
        if kind == "close" and len(nest) > 1:
            nest.pop()
        elif kind == "open" and len(nest) < _DEEPEST:
            nest.append({})
            nest[-2].setdefault(entry["key"], []).append(nest[-1])
        elif kind in ("text", "word"):
            value = _value(entry[kind], quoted=kind == "text")
            nest[-1].setdefault(entry["key"], []).append(value)
        else:
            line = text.count("\n", 0, entry.end()) + 1
            found = brief(entry[kind]) if kind and entry[kind] else "the end of the file"
            raise InputError(
                f"{name}, line {line}: {found} is out of place in GML. "
                "Give every key a value, and close every bracket once."
            )
    return nest[0]


def _value(word: str, *, quoted: bool) -> Any:
    if quoted:
        return re.sub(r"&#?\w{1,30};", lambda entity: html.unescape(entity[0]), word)
    for kind in (int, float):
        with suppress(ValueError):
            return kind(word)
    return word


def _records(record: Record, key: str) -> list[Record]:
    return [value for value in record.get(key, []) if isinstance(value, dict)]


def _item(record: Record, ids: tuple[str, ...], unused: tuple[str, ...]) -> Item:
    """Return an edge or a node. Of the way it is drawn, only its place is kept."""
    drawn = {
        axis: graphics[axis]
        for graphics in _records(record, "graphics")
        for axis in "xyz"
        if axis in graphics
    }
    values = {
        key: tuple(v for v in found if v != "_networkx_list_start") if found[1:] else found[0]
        for key, found in (drawn | without(record, "graphics", "LabelGraphics", *unused)).items()
    }
    ends = (values.get(id_) for id_ in ids)
    return Item(tuple(None if end is None else str(end) for end in ends), without(values, *ids))
