"""The content of a user's files, ready to be shown and then built."""

import logging
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...network import Network
from ...network.channels import ranks_by

_log = logging.getLogger("scatterworks.io")


@dataclass(frozen=True, eq=False)
class Understood:
    """Links and labels as they were read. Unlike a `Network`, it may hold nodes without links.

    Attributes
    ----------
    links : int64 array of shape (n_links, 2 + dim)
        Rows ``[source, sink, shift0, ...]``, with nodes numbered from 0.
    n_nodes : int
        The number of nodes, with or without links.
    ports : int64 array of shape (n_links, 2), or None
        Each link's row in the matrix of its source and column in the matrix of its sink. None if
        the ports follow the order of the links.
    port_counts : int64 array of shape (n_nodes, 2), or None
        The shape of each node's matrix, if the files tell of ports whose links were cut away.
    node_labels, link_labels : DataFrame or None
        One row per node in id order, and one per link.
    lattice_vectors : array of shape (dim, embedding_dim), or None
    notes : list of str
        What was understood or assumed, as plain text that quotes the files.
    guesses : list of str
        Those notes that the user should check.
    """

    links: np.ndarray
    n_nodes: int
    ports: np.ndarray | None
    port_counts: np.ndarray | None
    node_labels: pd.DataFrame | None
    link_labels: pd.DataFrame | None
    lattice_vectors: np.ndarray | None
    notes: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)

    def network(self) -> Network:
        """Build the network. A node without any port becomes a detached node with one of each."""
        used = count_ports(self.links, self.n_nodes)
        counts = (used if self.port_counts is None else self.port_counts).copy()
        counts[counts.sum(axis=1) == 0] = 1
        n_links = len(self.links)
        canonical = np.zeros((counts[:, 0].sum(), self.links.shape[1]), dtype=np.int64)
        canonical[:n_links] = self.links
        for end in range(2):
            spare = counts[:, end] - used[:, end]
            canonical[n_links:, end] = np.arange(self.n_nodes).repeat(spare)
        link_map = np.arange(n_links).repeat(2).reshape(-1, 2)
        if self.ports is not None:
            starts = counts.cumsum(axis=0) - counts
            for end in range(2):
                # The j-th canonical row at a node is its j-th port.
                rows = np.argsort(canonical[:, end], kind="stable")
                link_map[:, end] = rows[starts[self.links[:, end], end] + self.ports[:, end]]
            canonical[link_map[:, 1], 2:] = self.links[:, 2:]
        return Network(
            canonical, link_map, self.node_labels, self.link_labels, self.lattice_vectors
        )


def log_notes(understood: Understood) -> None:
    """Log the guesses as warnings, which Python prints by default, and the other notes as INFO."""
    for note in understood.notes:
        _log.log(logging.WARNING if note in understood.guesses else logging.INFO, "%s", note)


def count_ports(links: np.ndarray, n_nodes: int) -> np.ndarray:
    """Return how many of the links leave and enter each node."""
    return np.column_stack([np.bincount(links[:, end], minlength=n_nodes) for end in range(2)])


def rank_ports(links: np.ndarray, ports: np.ndarray | None = None) -> np.ndarray:
    """Number each node's ports from 0 without gaps, in the order of `ports` or else of links."""
    keys = [] if ports is None else [ports]
    return np.column_stack([ranks_by(*(a[:, end] for a in (links, *keys))) for end in range(2)])
