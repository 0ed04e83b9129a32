"""Edits to the cell itself, as made with the mouse or in its tables."""

from collections.abc import Collection, Sequence
from itertools import count
from typing import Any

import numpy as np

from ..errors import ModelError
from ..io.tables.understood import rank_ports
from ..model import Model
from ..model.cell import Cell, Value, check_label_name
from ..model.leads import LEAD_LABEL
from ..model.selections import Kind
from ..model.settings import Leads
from ..network.geometry import coordinate_names
from ..phrases import counted, quoted
from .port_order import link_chords, nodes_with_matrix, ports_by_direction

GROUP_LABEL = "group"
LATTICES: dict[str, tuple[tuple[float, ...], ...]] = {
    "finite": (),
    "chain": ((1, 0),),
    "square": ((1, 0), (0, 1)),
    "hexagonal": ((1, 0), (0.5, np.sqrt(3) / 2)),
    "cubic": ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
}


def new_model(lattice_vectors: Sequence[Sequence[float]] = ()) -> Model:
    """Return an empty model: finite, or periodic along vectors in the plane or in space."""
    axes = 3 if len(lattice_vectors) == 3 else 2
    if len(lattice_vectors) > 3 or any(len(vector) != axes for vector in lattice_vectors):
        raise ModelError(
            "Give one or two lattice vectors, each as x, y, or three, each as x, y, z. "
            "For example: 1, 0; 0, 1."
        )
    if lattice_vectors and np.linalg.matrix_rank(lattice_vectors) < len(lattice_vectors):
        raise ModelError(
            "The lattice vectors are zero, parallel or in one plane. Give independent ones."
        )
    labels = dict.fromkeys([GROUP_LABEL, *coordinate_names(axes)], ())
    return Model.checked(
        {
            "cells": [{"lattice_vectors": lattice_vectors, "node_labels": labels}],
            "matrices": {"by": GROUP_LABEL},
            "leads": {"kind": "boundary" if lattice_vectors else "open"},
            "view": {
                "tab": "spectrum" if lattice_vectors else "transport",
                "node_color": GROUP_LABEL,
            },
        }
    )


class Drawing:
    """A working copy of a model's first cell. `model` gives the result.

    The ports of a node that was drawn here follow the directions of its links, so that the order
    of drawing does not matter. That ends when they are swapped by hand, or have a matrix.
    """

    def __init__(self, model: Model) -> None:
        self._model, cell = model, model.cells[0]
        self._dim, self._lattice = cell.dim, cell.lattice_vectors
        self.n_nodes = cell.n_nodes
        self.links = [list(link) for link in cell.links]
        ranks = _ranks(self.links, cell.ports)
        self._ports = [list(pair) for pair in cell.ports or ranks]
        # Each link's row and column at the start; None once the user has moved that end.
        self._origins: list[list[Any]] = ranks
        self._following = set(cell.by_direction)
        self._held = self._following & nodes_with_matrix(model) if self._following else set()
        self.labels: dict[Kind, dict[str, list[Value]]] = {
            "nodes": {name: list(column) for name, column in cell.node_labels.items()},
            "links": {name: list(column) for name, column in cell.link_labels.items()},
        }

    def model(self) -> Model:
        """Return the model with the edited cell."""
        self._follow_directions()
        ports = [] if self._ports == _ranks(self.links, None) else self._ports
        cell = Cell.checked(
            {
                "name": self._model.cells[0].name,
                "lattice_vectors": self._lattice,
                "links": self.links,
                "ports": ports,
                "by_direction": sorted(self._following),
                "node_labels": self.labels["nodes"],
                "link_labels": self.labels["links"],
            }
        )
        return self._model.replace(cells=[cell, *self._model.cells[1:]])

    def order_by_direction(self, nodes: Collection[int]) -> None:
        """Order the ports of some nodes by the directions of their links, from now on."""
        self._following |= set(nodes)
        self._held -= set(nodes)

    def _follow_directions(self) -> None:
        if not self._following:
            return
        chords = link_chords(self.links, self.labels["nodes"], self._lattice)
        ranks = _ranks(self.links, self._ports)
        for node, wanted in ports_by_direction(self.links, chords, self._following).items():
            if node not in self._held:
                for (link, end), port in wanted.items():
                    self._ports[link][end] = port
            elif any(ranks[link][end] != port for (link, end), port in wanted.items()):
                self._following.remove(node)

    def _release(self, *nodes: int) -> None:
        """Leave the ports of a matrix where they are, so that a link drawn again returns there."""
        self._following -= self._held & set(nodes)

    def renumbered_ports(self) -> list[int]:
        """Return the nodes at which a link that was left alone has another row or column now."""
        now = zip(self.links, _ranks(self.links, self._ports), self._origins, strict=True)
        return sorted(
            {
                link[end]
                for link, ranks, origins in now
                for end, origin in enumerate(origins)
                if origin is not None and origin != ranks[end]
            }
        )

    def place(self, points: np.ndarray) -> None:
        """Adopt the drawn points, ``x + iy`` or rows, where the cell has no coordinates."""
        if self._lattice and len(self._lattice[0]) == 1:
            self._lattice = tuple((*vector, 0.0) for vector in self._lattice)
        if points.ndim == 2 and self._dim and not self._lattice:
            self._lattice = LATTICES["cubic"]
        columns = points.T if points.ndim == 2 else (points.real, points.imag)
        for name, places in zip("xyz", columns, strict=False):
            column = self.add_column("nodes", name)
            for node, value in enumerate(column):
                if not isinstance(value, int | float):
                    column[node] = float(places[node])
        for name in self._further_axes():
            self.labels["nodes"].setdefault(name, [0.0] * self.n_nodes)

    def _further_axes(self) -> list[str]:
        return coordinate_names(len(self._lattice[0]) if self._lattice else 2)[2:]

    def add_column(self, kind: Kind, name: str) -> list[Value]:
        """Return a label column, creating it empty if need be."""
        check_label_name(name, kind[:-1])
        size = self.n_nodes if kind == "nodes" else len(self.links)
        return self.labels[kind].setdefault(name, [None] * size)

    def label(self, kind: Kind, ids: Collection[int], name: str, value: Value) -> None:
        """Set a label on some nodes or links."""
        if kind == "nodes" and name in ("x", "y", "z") and not isinstance(value, int | float):
            raise ModelError(f"{name} is a coordinate, and {quoted(value or '')} is no number.")
        column = self.add_column(kind, name)
        for index in ids:
            column[index] = value

    def add_node(self, x: float, y: float, **labels: Value) -> int:
        """Add a node, and return its id."""
        values: dict[str, Value] = {"x": round(x, 6), "y": round(y, 6), **labels}
        values = dict.fromkeys(["z", *self._further_axes()], 0.0) | values
        for name in ("x", "y", *labels):
            self.add_column("nodes", name)
        for name, column in self.labels["nodes"].items():
            column.append(values.get(name))
        self._following.add(self.n_nodes)
        self.n_nodes += 1
        return self.n_nodes - 1

    def move(self, nodes: Collection[int], dx: float, dy: float) -> None:
        """Move nodes in the plane."""
        for name, step in (("x", dx), ("y", dy)):
            column: list[Any] = self.labels["nodes"][name]
            for node in nodes:
                column[node] = round(column[node] + step, 6)

    def add_link(self, source: int, sink: int, shift: Sequence[int] = ()) -> int:
        """Add a link, and return its id. At each end it takes the first free port."""
        self._require_nodes(source, sink)
        self._held -= {source, sink}  # They outgrow their matrices.
        self._ports.append([self._free_port(source, 0), self._free_port(sink, 1)])
        self._origins.append([None, None])
        self.links.append([source, sink, *(shift or [0] * self._dim)])
        for column in self.labels["links"].values():
            column.append(None)
        return len(self.links) - 1

    def add_reverse(self, link: int) -> int:
        """Add the link that runs the other way, and return its id."""
        source, sink, *shift = self.links[link]
        return self.add_link(sink, source, [-step for step in shift])

    def set_link(self, link: int, position: int, value: int) -> None:
        """Set one number of a link's row: its source (0), its sink (1) or a shift."""
        if position < 2 and self.links[link][position] != value:
            self._require_nodes(value)
            self._release(self.links[link][position], value)
            self._ports[link][position] = self._free_port(value, position)
            self._origins[link][position] = None
        self.links[link][position] = value

    def reverse(self, links: Collection[int]) -> None:
        """Turn links round. The other links keep their ports."""
        turned = {link: self.links[link] for link in sorted(links)}
        for link, (source, sink, *shift) in turned.items():
            self._release(source, sink)
            self.links[link] = [-1, -1, *(-s for s in shift)]
        for link, (source, sink, *_) in turned.items():
            self.set_link(link, 0, sink)
            self.set_link(link, 1, source)

    def swap_ports(self, first: int, second: int, end: int) -> None:
        """Exchange two links' rows (``end`` 0) or columns (1) at the node that they share."""
        self._follow_directions()
        if self._ports[first][end] == self._ports[second][end]:
            self._ports = _ranks(self.links, self._ports)
        self._following.discard(self.links[first][end])
        a, b = self._ports[first], self._ports[second]
        a[end], b[end] = b[end], a[end]
        self._origins[first][end] = self._origins[second][end] = None

    def attach_lead(self, node: int, x: float, y: float, *, incoming: bool, **labels: Value) -> int:
        """Join a node to a new, named open end at ``(x, y)``, and return the link."""
        taken = self.labels["nodes"].get(LEAD_LABEL, [])
        names = (f"{'input' if incoming else 'output'} {number}" for number in count(1))
        end = self.add_node(
            x, y, **labels, **{LEAD_LABEL: next(n for n in names if n not in taken)}
        )
        self._following.remove(end)
        if self._model.leads.kind != "open":
            self._model = self._model.replace(leads=Leads())
        return self.add_link(end, node) if incoming else self.add_link(node, end)

    def delete(self, nodes: Collection[int] = (), links: Collection[int] = ()) -> None:
        """Delete links, and nodes with their links. A lead's end goes with its last link."""
        gone = set(nodes)
        touching = (i for i, link in enumerate(self.links) if link[0] in gone or link[1] in gone)
        cut = {*links, *touching}
        kept = [i for i in range(len(self.links)) if i not in cut]
        touched = {node for i in cut for node in self.links[i][:2]}
        loose = touched - {node for i in kept for node in self.links[i][:2]}
        if leads := self.labels["nodes"].get(LEAD_LABEL):
            gone |= {node for node in loose if leads[node]}
        staying = [node for node in range(self.n_nodes) if node not in gone]
        new_id = {old: new for new, old in enumerate(staying)}
        self._release(*touched)
        self._following, self._held = (
            {new_id[node] for node in some - gone} for some in (self._following, self._held)
        )
        self.links = [self.links[i] for i in kept]
        for link in self.links:
            link[:2] = new_id[link[0]], new_id[link[1]]
        self._ports = [self._ports[i] for i in kept]
        self._origins = [self._origins[i] for i in kept]
        self.n_nodes = len(staying)
        for kind, rows in (("nodes", staying), ("links", kept)):
            for column in self.labels[kind].values():  # type: ignore[index]
                column[:] = [column[row] for row in rows]

    def _free_port(self, node: int, end: int) -> int:
        pairs = zip(self.links, self._ports, strict=True)
        taken = {ports[end] for link, ports in pairs if link[end] == node}
        return next(port for port in count() if port not in taken)

    def _require_nodes(self, *nodes: int) -> None:
        for node in nodes:
            if not 0 <= node < self.n_nodes:
                raise ModelError(
                    f"There is no node {node}: the cell has {counted(self.n_nodes, 'node')}. "
                    f"Use ids from 0 to {self.n_nodes - 1}."
                )


def _ranks(links: list[list[int]], ports: Sequence[Sequence[int]] | None) -> list[list[int]]:
    """Number each node's ports from 0 without gaps, by ``ports`` or else by link id."""
    ends = np.array([link[:2] for link in links], int).reshape(-1, 2)
    return rank_ports(ends, np.array(ports) if ports else None).tolist()
