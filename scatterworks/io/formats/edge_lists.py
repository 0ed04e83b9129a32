"""The edge lists and adjacency lists of networkx."""

import ast
import re
from collections.abc import Iterator
from typing import Any

from ...errors import InputError
from ...phrases import brief, listing
from ..tables.table import Reading, Table
from .attributes import Item, graph_tables
from .foreign import HEAD

_EDGE = re.compile(r"(?:[^\s,;{\[(]++[ \t,;]){2}\{(?:'[^']*+':.*)?\}\s*+")
_ADJACENCY_LIST = re.compile(r"#.*+\s# GMT \w{3} \w{3} ")
_SCALAR = re.compile(r"\bnp\.(?:u?int|float)\d++\(([^()]*+)\)")
_LONGEST_ATTRIBUTES = 10_000


def read_edge_list(name: str, text: str, reading: Reading) -> list[Table] | None:
    """Return the edges if each has a dictionary, or the edges and nodes of an adjacency list."""
    head = text[:HEAD].splitlines()[: None if len(text) <= HEAD else -1]
    rows = [line for line in head if line.strip() and not line.lstrip().startswith("#")]
    listed = not (rows and all(map(_EDGE.fullmatch, rows)))
    if listed and not (_ADJACENCY_LIST.match(text) or name.endswith("adjlist")):
        return None
    reading.limits.require_counts(text.count("\n") // 2, max(map(text.count, " \t,;")), name)
    multiline = listed and "{" in text
    edges: list[Item] = []
    nodes: dict[str, None] = {}
    source = None
    for place, words, attributes in _lines(name, text, reading):
        if listed and attributes is None:
            source, *sinks = words[:1] if multiline else words
            edges += [Item((source, sink), {}) for sink in sinks]
            nodes |= dict.fromkeys([source, *sinks])
        elif len(ends := [source] * listed + words) == 2:
            edges.append(Item(tuple(ends), attributes or {}))
            nodes |= dict.fromkeys(words)
        else:
            raise InputError(f"{place}: this is not one edge. Write it as 0 1 {{'shift0': 1}}.")
    reading.guess(
        f"{name} is read as a networkx {'adjacency' if listed else 'edge'} list of a directed "
        "graph. If the graph was undirected, save graph.to_directed() for a link each way."
    )
    return graph_tables(name, edges, [Item((id_,), {}) for id_ in nodes if listed], None, reading)


def _lines(
    name: str, text: str, reading: Reading
) -> Iterator[tuple[str, list[str], dict[Any, Any] | None]]:
    """Yield each line's place, its words, and the dictionary at its end."""
    doubts = []
    for row, line in enumerate(text.split("\n"), 1):
        start, brace, rest = line.partition("{")
        words = re.findall(r"[^\s,;]++", start.partition(" # ")[0])
        place = f"{name}, line {row}"
        if line.lstrip().startswith("#"):
            # networkx starts an adjacency list with the name of the script.
            if words and words[0] != "#" and (row > 1 or brace):
                doubts.append(row)
        elif words:
            yield place, words, _dictionary(place, brace + rest) if brace else None
    if doubts:
        reading.guess(
            f"{name}: lines that start with # are skipped as comments ({listing(doubts)}). "
            "If they hold edges, rename those nodes."
        )


def _dictionary(place: str, text: str) -> dict[Any, Any]:
    """Read plain values. Nothing is evaluated."""
    try:
        value = ast.literal_eval(_SCALAR.sub(r"\1", text[:_LONGEST_ATTRIBUTES]))
        repr(value)  # Refuses an integer too long to print.
        "".join(item for item in (*value, *value.values()) if isinstance(item, str)).encode()
    except (ValueError, SyntaxError, TypeError, AttributeError, MemoryError, RecursionError):
        raise InputError(
            f"{place}: {brief(text)} is not a short dictionary of plain values. "
            "Save the graph as GraphML."
        ) from None
    return dict(value)
