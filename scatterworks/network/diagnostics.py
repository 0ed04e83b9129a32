"""Facts about a network that point to a mistake in building it."""

import numpy as np
from numpy.typing import ArrayLike

from .checks import as_ids, as_mask
from .core import Network
from .graph import reachable
from .ports import current_links, link_ends, port_counts


def chiral_flow(network: Network) -> np.ndarray:
    """Return the net number of channels along each axis: the sum of all shifts."""
    return network.shifts.sum(axis=0)


def has_drawn_ends(network: Network) -> bool:
    """Whether some node in use only emits or only absorbs, whatever was cut."""
    return bool((np.minimum(*port_counts(network))[network.connected_nodes()] == 0).any())


def open_ports(network: Network) -> tuple[np.ndarray, np.ndarray]:
    """Return the node of each matrix row, and of each column, whose link was cut away.

    Both arrays are sorted and have one entry per port. Detached nodes do not count.
    """
    connected = as_mask(network.connected_nodes(), network.n_nodes)

    def nodes_at(end: int) -> np.ndarray:
        nodes = network.canonical_links[current_links(network, end) < 0, end]
        return np.sort(nodes[connected[nodes]])

    return nodes_at(0), nodes_at(1)


def links_by_source(before: Network, after: Network) -> np.ndarray:
    """Return, for each link after an edit, the link that left the same port before it, or -1."""
    link_at_port = np.full(max(len(before.canonical_links), len(after.canonical_links)), -1)
    link_at_port[before.link_map[:, 0]] = np.arange(before.n_links)
    return link_at_port[after.link_map[:, 0]]


def unreached_links(network: Network, incoming: ArrayLike, outgoing: ArrayLike) -> np.ndarray:
    """Return the links that are neither downstream of an incoming lead nor upstream of an outgoing.

    Paths end at leads. The ids are sorted.
    """
    source, sink, incoming, outgoing, bulk, fed = _fed_nodes(network, incoming, outgoing)
    drained = reachable(sink[bulk], source[bulk], source[outgoing], network.n_nodes)
    return np.flatnonzero(bulk & ~fed[source] & ~drained[sink])


def lost_outputs(network: Network, incoming: ArrayLike, outgoing: ArrayLike) -> np.ndarray:
    """Return the links on which a wave from a lead leaves the network, into no outgoing lead.

    Such a link ends at a node without outputs, or was cut open to serve as an incoming lead.
    """
    source, sink, incoming, outgoing, bulk, fed = _fed_nodes(network, incoming, outgoing)
    ends = ~bulk | ~as_mask(source, network.n_nodes)[sink]
    return np.flatnonzero(ends & fed[source] & ~as_mask(outgoing, network.n_links))


def _fed_nodes(network: Network, incoming: ArrayLike, outgoing: ArrayLike) -> list[np.ndarray]:
    """Return the links' ends, the leads' ids, a mask of the other links and one of fed nodes."""
    incoming = as_ids(incoming, network.n_links, "incoming", "link")
    outgoing = as_ids(outgoing, network.n_links, "outgoing", "link")
    source, sink = link_ends(network)
    bulk = ~as_mask(np.append(incoming, outgoing), network.n_links)
    fed = reachable(source[bulk], sink[bulk], sink[incoming], network.n_nodes)
    return [source, sink, incoming, outgoing, bulk, fed]
