"""Links that inserted nodes have split into pieces.

Walls, fields and leads go by the whole links, so that a node ``[[1]]`` changes none of them.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from .geometry import link_coordinates
from .ports import current_links, port_counts

if TYPE_CHECKING:
    from .core import Network

CHANNEL_LABEL = "channel"


class Chains(NamedTuple):
    """The whole links, in the order of their first pieces, which kept their ids."""

    first: np.ndarray
    last: np.ndarray
    """The last piece of each whole link. It alone can have a shift."""
    whole: np.ndarray
    """For each piece, the number of its whole link."""
    place: np.ndarray
    """For each piece, how many come before it."""

    def joined(self, network: Network) -> Network:
        """Return the network of the whole links, for reading; its inserted nodes are detached."""
        if len(self.first) == network.n_links:
            return network
        ends = network.link_map[self.first, 0], network.link_map[self.last, 1]
        return network._replace(link_map=np.column_stack(ends), link_labels=None)


def channel_numbers(network: Network) -> np.ndarray:
    """Return the label ``channel`` of each link, and 0 where that is no number of a channel."""
    table = network.link_labels
    if table is None or CHANNEL_LABEL not in table:
        return np.zeros(network.n_links, dtype=int)
    given = pd.to_numeric(table[CHANNEL_LABEL], errors="coerce").to_numpy(float, na_value=np.nan)
    counts = (given >= 0) & (given < len(network.canonical_links)) & (given == np.floor(given))
    return np.where(counts, given, 0).astype(int)


def inserted_nodes(
    network: Network, *, unlabelled: bool = False
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the inserted nodes that have both their links, the link into each and the link out.

    Such a node has one canonical link for each channel: a self-loop without a shift. It is listed
    once for each. With `unlabelled`, the channels need no label.
    """
    canonical = network.canonical_links
    rows = np.flatnonzero(canonical[:, 0] == canonical[:, 1])
    rows = rows[~canonical[rows, 2:].any(axis=1)]
    if len(rows) == 0:
        return rows, rows, rows
    nodes, (n_out, n_in) = canonical[rows, 0], port_counts(network)
    out, into = (current_links(network, end)[rows] for end in range(2))
    loops, channels = np.bincount(nodes)[nodes], np.ones(len(n_out), dtype=int)
    np.maximum.at(channels, nodes[out >= 0], channel_numbers(network)[out[out >= 0]] + 1)
    alone = (n_out[nodes] == loops) & (n_in[nodes] == loops)
    found = alone & (unlabelled | (loops <= channels[nodes])) & (out >= 0) & (into >= 0)
    return nodes[found], into[found], out[found]


def find_chains(
    network: Network, positions: np.ndarray | None = None, *, unlabelled: bool = False
) -> Chains:
    """Join the links at inserted nodes. Given `positions`, a node that bends its link is kept."""
    _, into, out = inserted_nodes(network, unlabelled=unlabelled)
    if positions is not None and len(into):
        starts, ends = link_coordinates(network, positions)
        straight = ~_bent(starts[into], starts[out], ends[out])
        into, out = into[straight], out[straight]
    following = np.full(network.n_links, -1)
    following[into] = out
    head, place = np.arange(network.n_links), np.zeros(network.n_links, dtype=int)
    # A ring of nothing but inserted nodes has no first piece, and stays as it is.
    at = np.setdiff1d(into, out)
    while len(at):
        ahead = following[at]
        head[ahead], place[ahead] = head[at], place[at] + 1
        at = ahead[following[ahead] >= 0]
    first = np.flatnonzero(place == 0)
    whole, last = (np.cumsum(place == 0) - 1)[head], first.copy()
    final = np.flatnonzero((place > 0) & (following < 0))
    last[whole[final]] = final
    return Chains(first, last, whole, place)


def _bent(start: np.ndarray, middle: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Tell which middle points lie off their segments. One without a position does not."""
    chord, way = end - start, middle - start
    square = (chord**2).sum(axis=1)
    share = ((way * chord).sum(axis=1) / np.where(square > 0, square, 1)).clip(0, 1)
    distance = np.linalg.norm(way - share[:, None] * chord, axis=1)
    return distance > 1e-10 * np.abs([start, end]).max(axis=(0, 2), initial=0)
