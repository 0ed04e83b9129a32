"""Where inserted nodes are drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .chains import inserted_nodes
from .geometry import link_coordinates, node_positions, number_spots, typical_length

if TYPE_CHECKING:
    from .core import Network

_STEP_ASIDE = 0.2
_ROUNDS = 20


def drawn_positions(network: Network) -> np.ndarray | None:
    """Return `node_positions`, with the inserted nodes moved off each other and off the others."""
    positions, (nodes, into, out) = node_positions(network), inserted_nodes(network)
    if positions is None or len(nodes) == 0:
        return positions
    nodes, once = np.unique(nodes, return_index=True)  # Channels share a node.
    into, out = into[once], out[once]
    coordinates = link_coordinates(network, positions)
    scale = typical_length(coordinates)
    points, along = positions[nodes], coordinates[1, out] - coordinates[0, into]
    along[~(np.linalg.norm(along, axis=1) > 0)] = scale * np.eye(along.shape[1])[0]
    across = _perpendicular(along)
    obstacles = positions[np.setdiff1d(network.connected_nodes(), nodes)]
    for attempt in range(_ROUNDS):
        spots = number_spots(np.vstack([obstacles, points]), scale, network.lattice_vectors)
        spot = spots[len(obstacles) :]
        crowded = np.flatnonzero((np.bincount(spots)[spot] > 1) & np.isfinite(points).all(axis=1))
        if len(crowded) == 0:
            break
        # The points of one spot spread over a circle, starting across the first of their links.
        crowd = pd.Series(crowded).groupby(spot[crowded])
        angle = 2 * np.pi * (crowd.cumcount() / crowd.transform("size")).to_numpy()[:, None]
        first = crowd.transform("first").to_numpy()
        step = np.cos(angle) * across[first] + np.sin(angle) * along[first]
        points[crowded] += _STEP_ASIDE * 0.7**attempt * step
    positions[nodes] = points
    return positions


def _perpendicular(vectors: np.ndarray) -> np.ndarray:
    """Return vectors of the same length at a right angle; on a line, the vectors themselves."""
    if vectors.shape[1] == 1:
        return vectors
    turned = np.zeros_like(vectors)
    turned[:, 0], turned[:, 1] = -vectors[:, 1], vectors[:, 0]
    turned[~turned.any(axis=1), 0] = 1
    lengths = np.linalg.norm(vectors, axis=1) / np.linalg.norm(turned, axis=1)
    return turned * lengths[:, None]
