"""Searches along directed links."""

from functools import partial
from typing import Any

import numpy as np
import scipy

from .checks import as_mask


def adjacency(source: np.ndarray, sink: np.ndarray, n_nodes: int) -> Any:
    """Return the sparse matrix ``A[source, sink]`` that `scipy.sparse.csgraph` takes."""

    return scipy.sparse.csr_array((np.ones(len(source)), (source, sink)), shape=(n_nodes, n_nodes))


def reachable(source: np.ndarray, sink: np.ndarray, starts: np.ndarray, n_nodes: int) -> np.ndarray:
    """Return the mask of the nodes that directed paths from `starts` reach, `starts` included."""

    # One extra node feeds all the starts, so that one search serves them all.
    graph = adjacency(
        np.append(source, np.full(len(starts), n_nodes)), np.append(sink, starts), n_nodes + 1
    )
    order = scipy.sparse.csgraph.breadth_first_order(graph, n_nodes, return_predecessors=False)
    return as_mask(order[1:], n_nodes)


def components(source: np.ndarray, sink: np.ndarray, n_nodes: int) -> np.ndarray:
    """Return the number of the connected part of each node, whatever the direction of links."""

    graph = adjacency(source, sink, n_nodes)
    return scipy.sparse.csgraph.connected_components(graph, directed=False)[1]


def nearby_distances(graph: Any, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Count the links, in either direction, from each start to each end.

    Paths stay close to those nodes, so that a wall does not pay for the bulk behind it. Nodes
    that no such path joins are further apart than any others.
    """

    search = partial(scipy.sparse.csgraph.dijkstra, directed=False, unweighted=True)
    depth = search(graph, indices=np.append(starts, ends), min_only=True, limit=8)
    near = np.flatnonzero(np.isfinite(depth))
    distances = search(graph[near][:, near], indices=np.searchsorted(near, starts))
    return np.minimum(distances[:, np.searchsorted(near, ends)], len(near))


def balanced_positions(links: np.ndarray, n_nodes: int) -> np.ndarray:
    """Place each node at the mean of its neighbours, in units of the lattice vectors.

    This minimises ``Σ |x[sink] + shift - x[source]|²``, and draws a planar lattice without
    crossings. The first node of each connected part is at the origin.
    """

    source, sink = links[:, :2].T
    graph = adjacency(source, sink, n_nodes)
    force = np.zeros((n_nodes, links.shape[1] - 2))
    np.add.at(force, source, links[:, 2:])
    np.subtract.at(force, sink, links[:, 2:])
    pinned = np.unique(components(source, sink, n_nodes), return_index=True)[1]
    stiffness = scipy.sparse.csgraph.laplacian(graph + graph.T) + adjacency(pinned, pinned, n_nodes)
    ordering = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
    return scipy.sparse.linalg.splu(stiffness.tocsc(), **ordering).solve(force)
