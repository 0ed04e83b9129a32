"""Which port of which node each link joins: all that a solver needs to know of a topology."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..network.ports import ranks_of
from .equations import Equations, bulk_links


@dataclass(frozen=True)
class Wiring:
    """Nodes, their ports and the leads.

    The matrices of the nodes come separately, as one flat array of *values*: node after node,
    each in C order. A port without a link is cut: nothing enters it, and what leaves it is lost.

    Attributes
    ----------
    n_out, n_in : ndarray
        Shape of each node's matrix.
    source, row : ndarray
        For each link, the node that it leaves and the row of that node's matrix.
    sink, column : ndarray
        For each link, the node that it enters and the column of that node's matrix.
    incoming, outgoing : ndarray
        Ids of the lead links, in the order of the result's columns and rows.
    """

    n_out: np.ndarray
    n_in: np.ndarray
    source: np.ndarray
    row: np.ndarray
    sink: np.ndarray
    column: np.ndarray
    incoming: np.ndarray
    outgoing: np.ndarray

    @property
    def n_links(self) -> int:
        return len(self.source)

    @cached_property
    def offsets(self) -> np.ndarray:
        """Where each node's values start, and their total number last."""
        return starts(self.n_out * self.n_in)

    @cached_property
    def bulk(self) -> np.ndarray:
        """The ids of the links that belong to no lead."""
        return bulk_links(self.n_links, self.incoming, self.outgoing)

    @cached_property
    def connected(self) -> np.ndarray:
        """Whether a link touches each node."""
        touched = np.zeros(len(self.n_out), dtype=bool)
        touched[self.source] = touched[self.sink] = True
        return touched

    def without_self_loops(self) -> tuple[int, "Wiring"]:
        """Put a 1×1 node on each bulk self-loop; return their number and the new wiring.

        The new nodes and the new links come last. Their values and factors must be 1.
        """
        loops = self.bulk[(self.source == self.sink)[self.bulk]]
        if not len(loops):
            return 0, self
        nodes, zeros = len(self.n_out) + np.arange(len(loops)), np.zeros_like(loops)
        sink = np.append(self.sink, self.sink[loops])
        column = np.append(self.column, self.column[loops])
        sink[loops], column[loops] = nodes, 0
        return len(loops), replace(
            self,
            n_out=np.append(self.n_out, zeros + 1),
            n_in=np.append(self.n_in, zeros + 1),
            source=np.append(self.source, nodes),
            row=np.append(self.row, zeros),
            sink=sink,
            column=column,
        )

    def equations(self, values: np.ndarray, factors: np.ndarray | None) -> Equations:
        """Return the equations for these values, with row ``l`` of S times ``factors[l]``."""
        pattern, links = self._pattern
        entries = values[pattern.values]
        if factors is not None:
            entries = entries * np.append(factors, 1)[links]
        return replace(pattern, values=entries)

    @cached_property
    def _pattern(self) -> tuple[Equations, np.ndarray]:
        """The equations with indices into the values as entries, and the link of each entry."""
        port_starts = starts(self.n_out)
        link_at_port = self.n_links + np.arange(port_starts[-1])
        link_at_port[port_starts[self.source] + self.row] = np.arange(self.n_links)
        # Each link feeds every row of its sink.
        fan_out = self.n_out[self.sink]
        columns = np.repeat(np.arange(self.n_links), fan_out)
        local_rows = np.arange(len(columns)) - starts(fan_out)[columns]
        nodes = self.sink[columns]
        rows = link_at_port[port_starts[nodes] + local_rows]
        take = self.offsets[nodes] + local_rows * self.n_in[nodes] + self.column[columns]
        pattern = Equations.from_entries(
            rows, columns, take, self.n_links, self.incoming, self.outgoing
        )
        link_of_value = np.zeros(self.offsets[-1], dtype=np.intp)
        link_of_value[take] = np.minimum(rows, self.n_links)
        return pattern, link_of_value[pattern.values]


def starts(sizes: np.ndarray) -> np.ndarray:
    """Return where consecutive runs of these sizes start, and their total last."""
    result = np.zeros(len(sizes) + 1, dtype=np.int64)
    np.cumsum(sizes, out=result[1:])
    return result


def ranks(nodes: np.ndarray, n_nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """Return how often each node occurs, and the rank of each occurrence at its node."""
    return np.bincount(nodes, minlength=n_nodes), ranks_of(nodes)
