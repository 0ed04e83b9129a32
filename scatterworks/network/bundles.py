"""Links with several channels: bundles of parallel links, numbered by the label ``channel``."""

from numbers import Integral

import numpy as np

from ..errors import InputError
from . import labels
from .chains import CHANNEL_LABEL, channel_numbers, find_chains
from .core import Network
from .geometry import number_rows
from .history import recorded
from .ports import link_ends, link_ports, port_counts


@recorded
def with_channels(network: Network, count: int) -> Network:
    """Turn every link into `count` parallel ones, which the link label ``channel`` numbers.

    Link ``l`` becomes the links ``count*l + channel``, and a node's index is
    ``count*port + channel``. A matrix of the earlier size acts on each channel alike. If the links
    have channels already, channel ``c`` becomes the channels ``count*c + channel``.

    Parameters
    ----------
    network : Network
    count : int
    """
    if not isinstance(count, Integral) or isinstance(count, bool) or count < 1:
        raise InputError(f"count must be a whole number of channels, from 1; got {count!r}.")
    table, old, new = labels.of_links(network), channel_numbers(network), np.arange(count)
    if CHANNEL_LABEL in table:
        given = table[CHANNEL_LABEL]
        if (given.notna() & (given != old)).any() or (old[bundles(network)] > 0).any():
            raise InputError(
                f"The links have a label {CHANNEL_LABEL!r} that does not number parallel links "
                "from 0, and it would be overwritten. Rename it first."
            )
    table = labels.take(table, np.arange(network.n_links).repeat(count))
    table[CHANNEL_LABEL] = (count * old[:, None] + new).ravel()
    return network._replace(
        canonical_links=network.canonical_links.repeat(count, axis=0),
        link_map=(count * network.link_map[:, None] + new[:, None]).reshape(-1, 2),
        link_labels=table,
    )


def bundles(network: Network) -> np.ndarray:
    """Return, for each link, the id of the lowest channel of its bundle.

    The channels of a bundle leave by adjacent ports and take one path. Without channels, each link
    is a bundle of its own. The pieces of split links make a bundle piece by piece.
    """
    channel = channel_numbers(network)
    if not channel.any():
        return np.arange(network.n_links)
    links, chains = network.links, find_chains(network)
    first, last = chains.first[chains.whole], chains.last[chains.whole]
    port = (link_ports(network)[0] - channel)[first]
    number = number_rows(np.column_stack([links[first, 0], port, links[last, 1:], chains.place]))
    order = np.lexsort((channel, number))
    return order[np.searchsorted(number[order], number)]


def whole_bundles(network: Network, links: np.ndarray | list[int]) -> list[int]:
    """Return some links with all their channels: bundle by bundle, each in the order of those."""
    first, channel = bundles(network), channel_numbers(network)
    rank = np.full(network.n_links, -1)
    rank[first[links][::-1]] = np.arange(len(links))[::-1]
    ids = np.flatnonzero(rank[first] >= 0)
    return ids[np.lexsort((channel[ids], rank[first[ids]]))].tolist()


def node_channels(network: Network) -> np.ndarray:
    """Return the number of channels at each port of each node."""
    count, channel = np.ones(network.n_nodes, dtype=int), channel_numbers(network)
    if channel.any():
        for nodes in link_ends(network):
            np.maximum.at(count, nodes, channel + 1)
        count[np.gcd(*port_counts(network)) % count != 0] = 1
    return count


def on_each_channel(matrix: np.ndarray, shape: tuple[int, int], channels: int) -> np.ndarray:
    """Return a matrix or a batch in `shape`, if it is for fewer channels; and else as it is."""
    *batch, rows, columns = matrix.shape if matrix.ndim > 1 else (0, 0)
    count = shape[0] // rows if rows else shape[1] // max(columns, 1)
    if count < 2 or channels % count or (count * rows, count * columns) != shape:
        return matrix
    wide = np.zeros((*batch, *shape), dtype=matrix.dtype)
    for channel in range(count):
        wide[..., channel::count, channel::count] = matrix
    return wide
