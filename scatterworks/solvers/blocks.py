"""Recover the nodes of a network from its bare matrix."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .wiring import Wiring, ranks

# Blocks that store more zeros than this per entry are no nodes, but a general sparse matrix.
_MOST_PADDING = 16

Recovered = tuple[Wiring, np.ndarray]


def find_nodes(
    matrix: sparse.coo_array, incoming: np.ndarray, outgoing: np.ndarray
) -> Recovered | None:
    """Return the wiring and values with one node for each block of entries, if those are dense.

    Two entries belong to the same block when they share a row or a column.
    """
    n = matrix.shape[0]
    ends = sparse.coo_array((np.ones(matrix.nnz), (matrix.row, matrix.col + n)), (2 * n, 2 * n))
    n_nodes, nodes = connected_components(ends, directed=False)
    source, sink = nodes[:n], nodes[n:]
    (n_out, row), (n_in, column) = ranks(source, n_nodes), ranks(sink, n_nodes)
    wiring = Wiring(n_out, n_in, source, row, sink, column, incoming, outgoing)
    if wiring.offsets[-1] > _MOST_PADDING * matrix.nnz:
        return None
    values = np.zeros(wiring.offsets[-1], dtype=matrix.dtype)
    row_starts = wiring.offsets[source] + row * n_in[source]
    values[row_starts[matrix.row] + column[matrix.col]] = matrix.data
    return wiring, values


def spread_entries(
    matrix: sparse.coo_array, incoming: np.ndarray, outgoing: np.ndarray
) -> Recovered:
    """Write any sparse matrix as a network, in which each entry is a link of its own.

    Link ``l`` enters node ``l``, which holds its column, and leaves node ``n + l``, which sums
    its row.
    """
    n = matrix.shape[0]
    links, zeros, ones = np.arange(n), np.zeros(n, dtype=int), np.ones(n, dtype=int)
    (fan_out, row), (fan_in, column) = ranks(matrix.col, n), ranks(matrix.row, n)
    wiring = Wiring(
        n_out=np.append(fan_out, ones),
        n_in=np.append(ones, fan_in),
        source=np.append(n + links, matrix.col),
        row=np.append(zeros, row),
        sink=np.append(links, n + matrix.row),
        column=np.append(zeros, column),
        incoming=incoming,
        outgoing=outgoing,
    )
    values = np.ones(2 * matrix.nnz, dtype=matrix.dtype)
    values[wiring.offsets[matrix.col] + row] = matrix.data
    return wiring, values
