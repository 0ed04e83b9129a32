"""Split a network into regions, each of which is one node of a coarser network."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError
from . import checks, labels
from .core import Network
from .editing import self_loops


def partition(network: Network, region_indices: ArrayLike) -> tuple[Network, dict[Any, Network]]:
    """Split a network into regions that can be solved one by one.

    Parameters
    ----------
    network : Network
    region_indices : array of shape (n_nodes,)
        The region of each node: any values that can be sorted.

    Returns
    -------
    coarse : Network
        One node per distinct region, sorted, with the node label ``region``. Its links are those
        that cross between regions, with their order, shifts and labels.
    parts : dict
        ``parts[r]`` is ``network.cut(keep_nodes=...)`` for the nodes of region ``r``. Reduced to
        the links that leave and enter the region, in id order, it is the matrix of that node of
        `coarse`.
    """
    values = checks.as_array(region_indices, "region_indices")
    if values.shape != (network.n_nodes,):
        raise InputError(
            f"region_indices needs one value for each of {network.n_nodes} nodes; "
            f"got shape {values.shape}."
        )
    if (missing := pd.isna(np.asarray(region_indices, dtype=object))).any():
        raise InputError(f"region_indices has no value for node {missing.argmax()}. Give it one.")
    regions, region_of = np.unique(values, return_inverse=True)
    links = network.links
    links[:, :2] = region_of[links[:, :2]]
    crossing = np.flatnonzero(links[:, 0] != links[:, 1])
    # Only canonical links number nodes, so a region that none leaves or enters gets a cut loop.
    loops = self_loops(np.setdiff1d(np.arange(len(regions)), links[crossing, :2]), network.dim)
    coarse = network._replace(
        canonical_links=np.vstack([links[crossing], loops]),
        link_map=checks.as_link_map(None, len(crossing)),
        node_labels=pd.DataFrame({"region": regions}),
        link_labels=labels.link_rows(network, crossing),
    )
    parts = {r: network.cut(keep_nodes=region_of == i) for i, r in enumerate(regions.tolist())}
    return coarse, parts
