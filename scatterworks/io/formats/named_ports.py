"""GraphML's ports, which have names, as the rows and columns of the nodes' matrices."""

import re
from collections import defaultdict
from typing import Any
from xml.etree.ElementTree import Element

from ...phrases import brief, reprs
from ..tables.names import PORTS
from ..tables.table import Reading


def port_columns(
    name: str, nodes: list[Element], edges: list[Element], reading: Reading
) -> dict[str, list[Any]]:
    """Return the edges' ports and any names of these; nothing if no edge has a port."""
    declared = {
        node.get("id"): {p.get("name"): n for n, p in enumerate(node.iterfind(".//{*}port"))}
        for node in nodes
    }
    used = {(e.get(end), e.get(end + "port")) for e in edges for end in ("source", "target")}
    idle = [(node, p) for node, ports in declared.items() for p in ports if (node, p) not in used]
    if idle:
        reading.guess(
            f"{name}: no edge uses port {brief(idle[0][1])} of node {brief(idle[0][0])}, so it "
            f"has no place in the node's matrix (unused ports: {len(idle)}). To keep such ports, "
            "give the nodes out_ports and in_ports, and the edges source_port and sink_port."
        )
    if all(port is None for _, port in used):
        return {}
    columns: dict[str, list[Any]] = {}
    unsure: dict[str | None, None] = {}
    for end, column in zip(("source", "target"), PORTS, strict=True):
        names = [edge.get(end + "port") for edge in edges]
        rows: dict[str | None, list[int]] = defaultdict(list)
        for row, edge in enumerate(edges):
            rows[edge.get(end)].append(row)
        columns[column] = [0] * len(edges)
        for node, mine in rows.items():
            ports, sure = _numbered([names[row] for row in mine], declared.get(node, {}))
            unsure |= {} if sure else {node: None}
            for row, port in zip(mine, ports, strict=True):
                columns[column][row] = port
        if any(port is not None and not _is_number(port) for port in names):
            columns[f"{column}_name"] = names
    reading.notes.append(
        f"{name}: ports are in the order of their numbers, or else as each node declares them."
    )
    if unsure:
        reading.guess(
            f"{name}: at some nodes ({reprs(unsure)}) the ports are "
            "shared, missing or in no clear order. They follow the declarations, then the names, "
            "then the edges. To settle this, number each node's ports from 0."
        )
    return columns


def _is_number(port: str | None) -> bool:
    return re.fullmatch("[0-9]{1,9}", port or "") is not None


def _natural(port: str | None) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", port or "")]


def _numbered(names: list[Any], declared: dict[Any, int]) -> tuple[list[int], bool]:
    """Return the number of each port on one side of a node, and whether the file settles them."""
    if all(map(_is_number, names)) and len(set(map(int, names))) == len(names):
        return list(map(int, names)), True
    places = [(n is None, declared.get(n, len(declared)), _natural(n)) for n in names]
    order = sorted(range(len(names)), key=places.__getitem__)
    ranks = sorted(range(len(names)), key=order.__getitem__)
    if len(names) == 1 or set(names) == {None}:
        return ranks, True
    # Ports such as out1 and out0, declared in that order, could be meant either way.
    counted = len({re.sub(r"\d+", "", n or "") for n in names}) == 1
    agreed = [names[row] for row in order] == sorted(names, key=_natural)
    distinct = len(set(names)) == len(names) and None not in names
    return ranks, distinct and (agreed if counted else declared.keys() >= set(names))
