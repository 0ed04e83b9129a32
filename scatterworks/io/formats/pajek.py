"""Pajek's ``.net`` files."""

import re
from typing import Any

from ...errors import InputError
from ...phrases import brief
from ..tables.cells import number
from ..tables.squares import text_matrix
from ..tables.table import Reading, Table
from .attributes import Item, graph_tables, item_table, numbered_by_label, undirected, without
from .foreign import HEAD

Line = tuple[int, list[str]]

_START = re.compile(r"(?:\s++|%.*+|\*network.*+)*+\*vertices[ \t]++\d", re.IGNORECASE)
_WORD = re.compile(r'"([^"]*+)"|(\S++)')
_SECTIONS = ("*network", "*vertices", "*arcs", "*arcslist", "*edges", "*edgeslist", "*matrix")


def read_pajek(name: str, text: str, reading: Reading) -> list[Table] | None:
    """Return the arcs and the vertices, if the text starts like a Pajek network."""
    if not _START.match(text[:HEAD]):
        return None
    reading.limits.require_counts(text.count("\n") // 2, max(map(text.count, " \t")), name)
    reading.notes.append(f"{name}: a Pajek network.")
    nodes: list[Item] | None = None
    edges: list[Item] = []
    matrices: list[Table] = []
    for (start, (title, *sizes)), *lines in _sections(text):
        section = title.lower()
        if section not in _SECTIONS or (section == "*vertices" and nodes is not None):
            raise InputError(
                f"{name}, line {start}: {brief(title)} does not belong to one Pajek network. "
                "Save the network alone, as a .net file."
            )
        if section == "*vertices":
            nodes = _vertices(f"{name}, line {start}", sizes, lines, reading)
        elif section.startswith("*edges") and lines:
            raise undirected(f"{name}, line {lines[0][0]}: an edge under {title}")
        elif section == "*arcslist":
            edges += [Item((source, sink), {}) for _, (source, *sinks) in lines for sink in sinks]
        elif section == "*arcs":
            edges += [_arc(words) for _, words in lines]
        elif section == "*matrix":
            ids = [node.ids[0] for node in nodes or []]
            matrices.append(text_matrix(name, ids, lines, reading))
    if matrices and not edges:
        return [*matrices, item_table(name, "node", nodes or [], reading, {})]
    return matrices + graph_tables(name, *numbered_by_label(edges, nodes or []), None, reading)


def _sections(text: str) -> list[list[Line]]:
    """Return the words of each line, grouped under the lines that start with a star."""
    sections: list[list[Line]] = [[(0, ["*network"])]]
    for row, line in enumerate(text.split("\n"), 1):
        start = line.lstrip()[:1]
        if start == "*":
            sections.append([])
        if start not in ("", "%"):
            sections[-1].append((row, [a or b for a, b in _WORD.findall(line)]))
    return sections


def _vertices(place: str, sizes: list[str], lines: list[Line], reading: Reading) -> list[Item]:
    """Return all vertices, though the file need not list them."""
    count = number(sizes[0]) if sizes else None
    if not isinstance(count, int):
        raise InputError(f"{place}: the number of vertices is missing. Write *Vertices 4.")
    reading.limits.require("links", count, place, noun="vertices")
    nodes = []
    for _, (id_, *words) in lines:
        position = _leading_numbers(words[1:4])
        rest = words[1 + len(position) :]
        values: dict[str, Any] = {"label": words[0]} if words else {}
        values |= dict(zip("xyz", position, strict=False))
        nodes.append(Item((id_,), values | _pairs(["shape"] * (len(rest) % 2) + rest)))
    if not any(node.attributes.get(axis) for node in nodes for axis in "xyz"):
        # networkx writes zeros where there are no coordinates.
        nodes = [Item(id_, without(values, "x", "y", "z")) for id_, values in nodes]
    listed = {node.ids[0] for node in nodes}
    unlisted = (str(n) for n in range(1, count + 1) if str(n) not in listed)
    return nodes + [Item((id_,), {}) for id_ in unlisted if len(lines) < count]


def _arc(words: list[str]) -> Item:
    source, sink, *rest = words + [""] * (2 - len(words))
    return Item((source, sink), _pairs(["weight"] * len(_leading_numbers(rest[:1])) + rest))


def _leading_numbers(words: list[str]) -> list[float]:
    values = [*map(number, words), None]
    return [float(value or 0) for value in values[: values.index(None)]]


def _pairs(words: list[str]) -> dict[str, Any]:
    """Read names and values in turn. A name without a value is true."""
    values = [word if (value := number(word)) is None else value for word in words[1::2]]
    return dict(zip(words[::2], [*values, True], strict=False))
