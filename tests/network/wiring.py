"""Compare networks whose nodes and links have other ids."""

import numpy as np

from scatterworks.network.geometry import link_coordinates, node_positions
from scatterworks.network.ports import link_ports


def wiring(network):
    """List each link by the place and the port at which it starts, and those at which it ends."""
    starts, ends = link_coordinates(network, node_positions(network)).round(6)
    return sorted(map(tuple, np.column_stack([starts, ends, *link_ports(network)]).tolist()))
