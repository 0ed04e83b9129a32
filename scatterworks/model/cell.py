"""A drawn or imported network, as plain data."""

from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from ..errors import ModelError
from ..io.tables.understood import Understood, rank_ports
from ..limits import require_within
from ..network import Network
from ..phrases import counted, quoted
from .parts import Name, Part, Whole

Value = str | int | float | bool | None


def _as_label(value: Any) -> Value:
    if value is None or type(value) in (str, bool):
        return value
    if type(value) in (int, float) and abs(value) < (2**63 if type(value) is int else np.inf):
        return value
    raise ModelError(f"{quoted(value)} is not a label. Use text, a finite number or null.")


# Typed `Any`, since pydantic would write any narrower type through a Python call for each value.
Label = Annotated[Any, AfterValidator(_as_label)]
Labels = dict[Name, tuple[Label, ...]]


class Cell(Part):
    """Links, labels and lattice vectors. Unlike a `Network`, it may hold nodes without links.

    ``ports`` has a ``[row, column]`` for each link, which orders the ports of its source and its
    sink. Gaps are allowed: they keep the place of a deleted link. Default: the order of links.
    ``by_direction`` lists the nodes whose ports the editor keeps in the order of their links'
    directions. It changes no result.
    """

    name: Name = "cell"
    lattice_vectors: tuple[tuple[float, ...], ...] = ()
    links: tuple[tuple[Whole, ...], ...] = ()
    ports: tuple[tuple[Whole, Whole], ...] = ()
    by_direction: tuple[Whole, ...] = ()
    node_labels: Labels = Field(default_factory=dict)
    link_labels: Labels = Field(default_factory=dict)

    @property
    def dim(self) -> int:
        """The number of periodic directions."""
        return len(self.links[0]) - 2 if self.links else len(self.lattice_vectors)

    @property
    def n_nodes(self) -> int:
        """The number of nodes, with or without links."""
        for column in self.node_labels.values():
            return len(column)
        return 1 + max((max(link[:2]) for link in self.links), default=-1)

    def model_post_init(self, context: Any) -> None:
        """Check a new cell. A validator would run again for each copy of the model round it."""
        super().model_post_init(context)
        self._check_links()
        if len({len(vector) for vector in self.lattice_vectors}) > 1:
            raise ModelError("The lattice vectors differ in length. Give each the same length.")
        if self.lattice_vectors and len(self.lattice_vectors) != self.dim:
            raise ModelError(
                f"The links have {counted(self.dim, 'shift')}, but there are "
                f"{counted(len(self.lattice_vectors), 'lattice vector')}. Give one per shift."
            )
        if self.ports and len(self.ports) != len(self.links):
            raise ModelError("'ports' needs one [row, column] for each link, or none at all.")
        if strays := [node for node in self.by_direction if not 0 <= node < self.n_nodes]:
            raise ModelError(
                f"'by_direction' lists node {strays[0]}, but the cell has "
                f"{counted(self.n_nodes, 'node')}. Take it out of the list."
            )
        for noun, labels, size in (
            ("node", self.node_labels, self.n_nodes),
            ("link", self.link_labels, len(self.links)),
        ):
            for name, column in labels.items():
                check_label_name(name, noun)
                if len(column) != size:
                    raise ModelError(
                        f"The {noun} label {quoted(name)} has {counted(len(column), 'value')} "
                        f"for {counted(size, noun)}. Give one for each, null where there is none."
                    )

    def _check_links(self) -> None:
        for index, link in enumerate(self.links):
            if len(link) < 2 or len(link) != self.dim + 2:
                raise ModelError(
                    f"Link {index} has {counted(len(link), 'number')}. Write every link as "
                    "[source, sink, shift0, …], all with the same number of shifts."
                )
        n_nodes = self.n_nodes
        require_within("links", n_nodes, "The cell has {} nodes", "Number them from 0")
        for index, link in enumerate(self.links):
            if not (0 <= link[0] < n_nodes and 0 <= link[1] < n_nodes):
                raise ModelError(
                    f"Link {index} joins nodes {link[0]} and {link[1]}, but the cell has "
                    f"{counted(n_nodes, 'node')}. Use ids from 0 to {n_nodes - 1}."
                )

    def link_array(self) -> np.ndarray:
        """Return the links as rows of ``[source, sink, shift0, ...]``."""
        return np.array(self.links, dtype=np.int64).reshape(len(self.links), self.dim + 2)

    def network(self) -> Network:
        """Build the network, with the same node and link ids."""
        links = self.link_array()
        return Understood(
            links,
            self.n_nodes,
            ports=rank_ports(links, np.array(self.ports)) if self.ports else None,
            port_counts=None,
            node_labels=pd.DataFrame(self.node_labels) if self.node_labels else None,
            link_labels=pd.DataFrame(self.link_labels) if self.link_labels else None,
            lattice_vectors=np.array(self.lattice_vectors) if self.lattice_vectors else None,
        ).network()


def check_label_name(name: str, noun: str) -> None:
    """Refuse a label that would shadow a column of the node or link table."""
    is_shift = name.startswith("shift") and name[5:].isdigit()
    taken = (
        name == "node_id" if noun == "node" else is_shift or name in ("link_id", "source", "sink")
    )
    if taken:
        raise ModelError(f"{quoted(name)} is a built-in column. Choose another name for the label.")


def read_label(text: str) -> Value:
    """Read a typed label: a number if it is written as one, so that ``007`` stays text."""
    text = text.strip()
    for kind in (int, float):
        try:
            number = kind(text)
        except ValueError:
            continue
        digits = text.lstrip("-")
        padded = len(digits) > 1 and digits[0] == "0" and digits[1].isdigit()
        if abs(number) < 2**53 and not padded and "_" not in text:
            return number
    return text or None


def label_text(value: Any) -> str:
    """Write a label as text: empty if it is missing, and 1.0 as 1."""
    if pd.isna(value):
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)
