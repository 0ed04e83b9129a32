"""Graphs in JSON: the node-link form of networkx and D3, Cytoscape's, and lists of links."""

import json
import re
from typing import Any

from ...errors import InputError
from ...phrases import reprs
from ..tables.table import Reading, Table
from .attributes import Item, graph_tables, only_graph, undirected, without

_START = re.compile(r'(?:\s++|//.*+)*+(?:\{\s*+["}]|\[\s*+\{\s*+"[^"]*+"\s*+:)')
_ENDS = (("source", "sink"), ("source", "target"), ("from", "to"))
_GRAPH_KEYS = {"links", "edges", "nodes", "adjacency", "elements", "graph", "graphs"}
_WRAPPERS = ("position", "attributes", "metadata", "data")
_CYTOSCAPE_STATE = ("group", "selected", "selectable", "removed", "locked", "grabbable", "pannable")
_EXAMPLE = 'Write {"nodes": [{"id": 0}, …], "edges": [{"source": 0, "target": 1}, …]}.'


def holds_graph(data: bytes) -> bool:
    """Tell whether a file is JSON with a graph or a table, as opposed to a model."""
    try:
        content = json.loads(data)
    except (ValueError, RecursionError):
        return False
    return isinstance(content, list) or (
        isinstance(content, dict) and "format" not in content and bool(_GRAPH_KEYS & set(content))
    )


def read_json(name: str, text: str, reading: Reading) -> list[Table] | None:
    """Return the edges, any nodes and any lattice vectors, if the text starts like JSON objects."""
    if not _START.match(text):
        return None
    if re.search(r'"format"\s*+:\s*+"scatterworks-model"', text):
        raise InputError(
            f"{name} is a ScatterWorks model, not a table. Open it as a file of its own, or with "
            "load_model."
        )
    reading.limits.require("cells", max(text.count(","), text.count("[")), name)
    graph = _graph(name, _parse(name, text))
    edges, nodes = _edges(name, graph), _records(name, graph, "nodes")
    reading.notes.append(f"{name}: a graph in JSON.")
    about = _object(graph.get("graph")) | _object(graph.get("data")) | graph
    kind = _object(graph.get("options")).get("type")
    if about.get("directed") in (False, 0, "false") or kind == "undirected":
        raise undirected(name)
    if nodes and "directed" not in about and kind != "directed" and "elements" not in graph:
        reading.guess(
            f"{name} does not say whether it is directed, so each edge is one link from its "
            'source to its target. If that is right, add "directed": true.'
        )
    unused = ("key",) if graph.get("multigraph") else ()
    links = [_edge(name, n, without(edge, *unused)) for n, edge in enumerate(edges, 1)]
    return graph_tables(name, links, _nodes(nodes, links), about.get("lattice_vectors"), reading)


def _parse(name: str, text: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = dict(pairs)
        if len(fields) < len(pairs):
            raise ValueError(f"a key is repeated among {reprs(key for key, _ in pairs)}")
        return fields

    try:
        content = json.loads(text, object_pairs_hook=unique)
        json.dumps(content, ensure_ascii=False).encode()  # Refuses half a surrogate pair.
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} looks like JSON, but cannot be read ({str(error)[:120]}). Mend it there, or "
            "save it again."
        ) from None
    return content


def _object(value: Any) -> dict[str, Any]:
    """Return an object, which networkx may write as a list of pairs; of anything else, nothing."""
    if isinstance(value, list):
        return {str(p[0]): p[1] for p in value if isinstance(p, list) and len(p) == 2}
    return value if isinstance(value, dict) else {}


def _graph(name: str, content: Any) -> dict[str, Any]:
    """Return the object that has the edges and the nodes."""
    if isinstance(content, list):
        content = {"elements" if "data" in content[0] else "edges": content}
    if isinstance(content.get("graphs"), list):
        content = _object(only_graph(name, content["graphs"]))
    elif "nodes" not in content and "edges" in _object(content.get("graph")):
        content = _object(content["graph"])
    if isinstance(content.get("elements"), list):
        items = _records(name, content, "elements")
        nodes = [item for item in items if not {"source", "target"} & set(item)]
        edges = [item for item in items if {"source", "target"} & set(item)]
        return content | {"nodes": nodes, "edges": edges}
    return content | _object(content.get("elements"))


def _edges(name: str, graph: dict[str, Any]) -> list[dict[str, Any]]:
    keys = [key for key in ("links", "edges", "adjacency") if key in graph]
    if graph.get("hyperedges"):
        raise InputError(f"{name} has hyperedges, but a link joins two nodes. Save plain edges.")
    if len(keys) != 1:
        raise InputError(
            f"{name} looks like JSON, but has {'more than one' if keys else 'no'} list of edges "
            f"among its keys ({reprs(graph)}). {_EXAMPLE}"
        )
    if keys != ["adjacency"]:
        return _records(name, graph, keys[0])
    nodes, lists = _records(name, graph, "nodes"), graph["adjacency"]
    if not isinstance(lists, list) or len(lists) != len(nodes):
        raise InputError(f"{name}: 'adjacency' does not have one list per node. {_EXAMPLE}")
    return [
        without(edge, "id") | {"source": node.get("id"), "sink": edge.get("id")}
        for node, neighbours in zip(nodes, lists, strict=True)
        for edge in _records(name, {"adjacency": neighbours}, "adjacency")
    ]


def _records(name: str, graph: dict[str, Any], key: str) -> list[dict[str, Any]]:
    """Return a list of objects, with the attributes that they wrap brought to the top."""
    records = graph.get(key, [])
    if key == "nodes" and isinstance(records, dict):
        records = [_object(node) | {"id": id_} for id_, node in records.items()]
    if key == "nodes" and isinstance(records, list):
        records = [node if isinstance(node, dict) else {"id": node} for node in records]
    if not isinstance(records, list) or not all(isinstance(item, dict) for item in records):
        raise InputError(f"{name}: in this JSON, {key!r} is not a list of objects. {_EXAMPLE}")
    return [_unwrapped(record) for record in records]


def _unwrapped(record: dict[str, Any]) -> dict[str, Any]:
    wrappers = [key for key in _WRAPPERS if isinstance(record.get(key), dict)]
    inner = {key: value for wrapper in wrappers for key, value in record[wrapper].items()}
    return inner | without(record, *wrappers, *(_CYTOSCAPE_STATE if "data" in wrappers else ()))


def _edge(name: str, number: int, edge: dict[str, Any]) -> Item:
    for ends in _ENDS:
        if all(end in edge for end in ends):
            # D3 replaces the ids by the nodes themselves.
            ids = (e.get("id") if isinstance(e, dict) else e for e in map(edge.get, ends))
            return Item(tuple(ids), without(edge, *ends))
    raise InputError(
        f"{name}, edge {number}: there is no source and target among its keys "
        f"({reprs(edge)}). {_EXAMPLE}"
    )


def _nodes(nodes: list[dict[str, Any]], links: list[Item]) -> list[Item]:
    """Return the nodes under the ids that the links use, or else under their positions."""
    used = {str(end) for link in links for end in link.ids}
    keys = [key for key in ("id", "node_id", "key", "name") if all(key in node for node in nodes)]
    fitting = [key for key in keys if used <= {str(node[key]) for node in nodes}]
    for key in fitting or keys[: "id" in keys]:
        return [Item((node[key],), without(node, key)) for node in nodes]
    return [Item((position,), node) for position, node in enumerate(nodes)]
