"""Places for nodes that are inserted into links."""

import numpy as np
import pandas as pd

from .core import Network
from .geometry import link_coordinates, typical_length

_STEP_ASIDE = 0.2
_RESOLUTION = 1e-6
_ROUNDS = 20


def distinct_midpoints(network: Network, positions: np.ndarray, links: np.ndarray) -> np.ndarray:
    """Return the middles of `links`, moved off each other and off the nodes at `positions`."""
    coordinates = link_coordinates(network, positions)
    scale = typical_length(coordinates)
    start, end = coordinates[:, links]
    points = (start + end) / 2
    along = end - start
    along[~(np.linalg.norm(along, axis=1) > 0)] = scale * np.eye(along.shape[1])[0]
    across = _perpendicular(along)
    obstacles = positions[network.connected_nodes()]
    for attempt in range(_ROUNDS):
        spots = _spots(np.vstack([obstacles, points]), network.lattice_vectors, scale)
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
    return points


def _perpendicular(vectors: np.ndarray) -> np.ndarray:
    """Return vectors of the same length at a right angle; on a line, the vectors themselves."""
    if vectors.shape[1] == 1:
        return vectors
    turned = np.zeros_like(vectors)
    turned[:, 0], turned[:, 1] = -vectors[:, 1], vectors[:, 0]
    turned[~turned.any(axis=1), 0] = 1
    lengths = np.linalg.norm(vectors, axis=1) / np.linalg.norm(turned, axis=1)
    return turned * lengths[:, None]


def _spots(points: np.ndarray, vectors: np.ndarray | None, scale: float) -> np.ndarray:
    """Number the points so that those that coincide, up to lattice vectors, share a number."""
    # The irrational offset keeps round coordinates away from the edges of cells and of bins.
    offset = np.sqrt(2) / 10
    if vectors is not None and vectors.size:
        points = points - np.floor(points @ np.linalg.pinv(vectors) + offset) @ vectors
    bins = pd.DataFrame(np.floor(points / (_RESOLUTION * scale) + offset))
    return bins.groupby(list(bins), sort=False, dropna=False).ngroup().to_numpy()
