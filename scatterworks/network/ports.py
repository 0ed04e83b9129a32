"""Which link sits at which row and column of a node's matrix.

An *end* is 0 for the source of a link, which is a row of a matrix, and 1 for its sink, a column.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .checks import as_ids, as_link_map, as_mask

if TYPE_CHECKING:
    from .core import Network


class PortTable(NamedTuple):
    """The rows, or the columns, of all nodes: node ``v`` has ``links[starts[v]:starts[v + 1]]``."""

    starts: np.ndarray
    links: np.ndarray
    """The current link at each port; -1 where it was cut away."""

    def of(self, nodes: np.ndarray, n_ports: int) -> np.ndarray:
        """Return the links of nodes that have `n_ports` ports each, one node per row."""
        return self.links[self.starts[nodes, None] + np.arange(n_ports)]


def link_ends(network: "Network") -> tuple[np.ndarray, np.ndarray]:
    """Return the source and the sink of each current link."""
    canonical, link_map = network.canonical_links, network.link_map
    return canonical[:, 0][link_map[:, 0]], canonical[:, 1][link_map[:, 1]]


def port_counts(network: "Network") -> tuple[np.ndarray, np.ndarray]:
    """Return ``(n_out, n_in)``, the shape of each node's matrix."""
    source, sink = network.canonical_links[:, :2].T
    n_out = np.bincount(source)
    n_in = np.bincount(sink, minlength=len(n_out))
    return n_out if len(n_out) == len(n_in) else np.pad(n_out, (0, len(n_in) - len(n_out))), n_in


def current_links(network: "Network", end: int) -> np.ndarray:
    """Return the current link that uses this end of each canonical link, or -1."""
    n_canonical = len(network.canonical_links)
    # Half the memory, and the index type that SciPy prefers.
    dtype = np.int32 if n_canonical < 2**31 else np.int64
    links: np.ndarray = np.full(n_canonical, -1, dtype=dtype)
    links[network.link_map[:, end]] = np.arange(network.n_links, dtype=dtype)
    _require_one_link_each(network, links >= 0)
    return links


def _require_one_link_each(network: "Network", used: np.ndarray) -> None:
    if np.count_nonzero(used) < network.n_links:
        as_link_map(network.link_map, len(used))  # Names the port that an edit used twice.


def port_table(network: "Network", end: int) -> PortTable:
    """Return the rows (`end` 0) or the columns (`end` 1) of all nodes."""
    nodes = np.ascontiguousarray(network.canonical_links[:, end])
    starts = np.append(0, np.bincount(nodes, minlength=network.n_nodes).cumsum())
    return PortTable(starts, current_links(network, end)[np.argsort(nodes, kind="stable")])


def link_ports(network: "Network") -> tuple[np.ndarray, np.ndarray]:
    """Return each current link's row in its source's matrix and column in its sink's matrix."""

    def ports(end: int) -> np.ndarray:
        nodes, rows = (
            np.ascontiguousarray(network.canonical_links[:, end]),
            network.link_map[:, end],
        )
        _require_one_link_each(network, as_mask(rows, len(nodes)))
        return ranks_of(nodes)[rows]

    return ports(0), ports(1)


def ranks_of(nodes: np.ndarray) -> np.ndarray:
    """Return how often each entry has occurred before."""
    counts, ranks = np.bincount(nodes), np.empty(len(nodes), dtype=np.int64)
    in_order = np.arange(len(nodes))
    in_order -= (counts.cumsum() - counts).repeat(counts)
    ranks[np.argsort(nodes, kind="stable")] = in_order
    return ranks


def node_ports(network: "Network", node: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the current link at each row, and at each column, of a node; -1 if cut away."""
    (node,) = as_ids([node], network.n_nodes, "node", "node", masks=False)
    outgoing, incoming = (
        current_links(network, end)[network.canonical_links[:, end] == node].astype(np.int64)
        for end in range(2)
    )
    return outgoing, incoming
