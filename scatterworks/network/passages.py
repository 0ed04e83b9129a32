"""Make a wall where a relink has crossed links, so that the edge has no order.

Each removed node still has one, which the other copies of it in the tiling show. So every wave
turns the same way at each removed node, until it comes out.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from .core import Network
from .faces import Plane
from .geometry import number_rows, number_spots
from .pairing import Pairs
from .ports import link_ports, port_counts
from .stubs import Stubs, pair_stubs
from .walls import Circulation


def through_nodes(
    network: Network,
    plane: Plane,
    gone: np.ndarray,
    layers: np.ndarray,
    circulation: Circulation,
    usual: Callable[[], int],
) -> Pairs | None:
    """Return the links that enter the nodes `gone`, those on which they come out, and the shifts.

    Return None unless the network is a relinked tiling without net flow, and those nodes have all
    their links.
    """
    links, table = network.links, network.nodes_df()
    inside = gone[links[:, :2]]
    ids, end = np.nonzero(inside)
    nodes = links[ids, end]
    used = np.unique(nodes)
    if "uc_node" not in table or links[:, 2:].sum(axis=0).any() or not inside.any():
        return None
    if len(ids) != sum(counts[used].sum() for counts in port_counts(network)):
        return None
    actual = plane.ways(links)[:, None] * [1, -1]
    ways = _usual_ways(network, actual, table.filter(regex=r"^(uc_node|part(_\d+)?)$"))
    if np.allclose(ways, actual):
        return None
    ways = ways[ids, end]
    tips = number_spots(np.column_stack([ways.real, ways.imag]), abs(ways).max() or 1.0)
    # A wave leaves the sample at an input of a removed node, and sees that node from outside.
    rows, bonds = network.link_map[ids, end], number_rows(np.column_stack([nodes, tips]))
    stubs = Stubs(nodes, 2 * end - 1, rows, ways, bonds, layers[ids, end] ^ 1)
    apart = plane._replace(sites=np.arange(network.n_nodes))
    arriving, leaving, _ = pair_stubs(apart, links[:0], stubs, circulation, usual)
    following = np.full(len(links), -1)
    following[ids[arriving]] = ids[leaving]
    wall = np.flatnonzero(inside[:, 1] & ~inside[:, 0])
    at, shifts = wall.copy(), links[wall, 2:]
    while len(going := np.flatnonzero(following[at] >= 0)):
        at[going] = following[at[going]]
        shifts[going] += links[at[going], 2:]
    return wall, at, shifts


def _usual_ways(network: Network, ways: np.ndarray, kinds: pd.DataFrame) -> np.ndarray:
    """Return, for both ends of each link, the direction that most copies of that port have."""
    kind, usual = number_rows(kinds.to_numpy()), np.empty_like(ways)
    for end, ports in enumerate(link_ports(network)):
        port = number_rows(np.column_stack([kind[network.links[:, end]], ports]))
        for part in ("real", "imag"):
            median = pd.Series(getattr(ways[:, end], part)).groupby(port).transform("median")
            getattr(usual, part)[:, end] = median
    return usual
