"""Searches along directed links."""

from typing import Any

import numpy as np

from .checks import as_mask


def adjacency(source: np.ndarray, sink: np.ndarray, n_nodes: int) -> Any:
    """Return the sparse matrix ``A[source, sink]`` that `scipy.sparse.csgraph` takes."""
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(source)), (source, sink)), shape=(n_nodes, n_nodes))


def reachable(source: np.ndarray, sink: np.ndarray, starts: np.ndarray, n_nodes: int) -> np.ndarray:
    """Return the mask of the nodes that directed paths from `starts` reach, `starts` included."""
    from scipy.sparse.csgraph import breadth_first_order

    # One extra node feeds all the starts, so that one search serves them all.
    graph = adjacency(
        np.append(source, np.full(len(starts), n_nodes)), np.append(sink, starts), n_nodes + 1
    )
    return as_mask(breadth_first_order(graph, n_nodes, return_predecessors=False)[1:], n_nodes)
