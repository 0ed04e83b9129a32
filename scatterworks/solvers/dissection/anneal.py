"""Improve the top of a tree of regions, where nearly all the arithmetic is.

Simulated annealing on rotations ``((a, b), c) → ((a, c), b)``. Its random numbers are fixed, so
a topology always gets the same plan.
"""

import math

import numpy as np

from .algebra import Pointer
from .native import at, helper, kernel, pointer

# Temperatures, as a relative change in the cost of the two merges of a rotation.
_HOT, _COLD = 0.15, 0.005
# So many moves per multiplication to be saved take about a twentieth of one solve.
_MOVES_PER_WORK = 1e-4
_MOST_MOVES = 6e5
_MOST_REGIONS = 200


def improve_top(
    merges: np.ndarray, source: np.ndarray, sink: np.ndarray, boundary: np.ndarray, work: float
) -> None:
    """Rearrange the last rows of `merges` in place, with an effort that suits their `work`."""
    # A small plan is usually reused for many samples, so it gets more than its share.
    moves = min(_MOVES_PER_WORK * work + min(5.0 * len(boundary), 1e4), _MOST_MOVES)
    n_regions = min(len(boundary), _MOST_REGIONS, int(0.5 * math.sqrt(moves)))
    if n_regions < 3:
        return
    top = merges[len(merges) + 1 - n_regions :]
    # Sorted, the parts of the top merges are its leaves and then its inner regions but the root.
    ids = np.sort(top, axis=None)
    parts = np.searchsorted(ids, top)
    table, sizes = _region_graph(merges, ids[:n_regions], source, sink, boundary)
    before, after = _anneal(parts, table, sizes, min(int(moves / n_regions), 100 * n_regions))
    if after < before:
        top[:] = ids[parts]


@helper
def merge_work(size_a: float, size_b: float, shared: float) -> float:
    """Return the cost of a merge in complex multiplications, from its parts' boundary links."""
    k, a, b = shared / 2, (size_a - shared) / 2, (size_b - shared) / 2
    # Moving an entry into place takes as long as five multiplications, and a call as 500.
    return (k + 5) * (a + b) ** 2 + k * k * (2.5 * (a + b) + 2 * k) + 500


@kernel
def _region_graph(
    merges: np.ndarray,
    leaves: np.ndarray,
    source: np.ndarray,
    sink: np.ndarray,
    boundary: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the table of `_join` and the boundaries, filled in for the regions `leaves`."""
    n_nodes, n = len(boundary), len(leaves)
    label = np.zeros(2 * n_nodes, np.uint16)
    for i in range(n):
        label[leaves[i]] = i
    for i in range(n_nodes - n - 1, -1, -1):
        label[merges[i, 0]] = label[merges[i, 1]] = label[n_nodes + i]
    table, sizes = np.zeros((2 * n - 1, 2 * _padded(n)), np.int32), np.zeros(2 * n - 1, np.int32)
    for i in range(n):
        table[i, _padded(n) + i] = -1
    for node in range(n_nodes):
        sizes[label[node]] += boundary[node]
    for link in range(len(source)):
        a, b = label[source[link]], label[sink[link]]
        if a == b:
            sizes[a] -= 2
        else:
            table[a, b] += 1
            table[b, a] += 1
    return table, sizes


@helper
def _padded(n: int) -> int:
    return (n + 31) & -32


@helper
def _join(table: Pointer, n: int, region: int, a: int, b: int) -> None:
    """Make `region` the union of `a` and `b`.

    A region's row holds its links to each of `n` leaves, and then a mask of its own leaves.
    """
    row, row_a, row_b = at(table, 2 * n * region), at(table, 2 * n * a), at(table, 2 * n * b)
    for i in range(2 * n):
        row[i] = row_a[i] + row_b[i]


@helper
def _shared(table: Pointer, n: int, a: int, b: int) -> np.int32:
    """Return the number of links between two disjoint regions."""
    links, mask, total = at(table, 2 * n * a), at(table, 2 * n * b + n), np.int32(0)
    for i in range(n):
        total = np.int32(total + (links[i] & mask[i]))
    return total


@kernel
def _anneal(
    parts: np.ndarray, rows: np.ndarray, sizes: np.ndarray, sweeps: int
) -> tuple[float, float]:
    """Rotate the merges `parts` in place; return their work before and after."""
    n_leaves, table, n = len(parts) + 1, pointer(rows), rows.shape[1] // 2
    before, change, state = 0.0, 0.0, 1
    for i in range(len(parts)):
        a, b = parts[i, 0], parts[i, 1]
        ab = _shared(table, n, a, b)
        _join(table, n, n_leaves + i, a, b)
        sizes[n_leaves + i] = sizes[a] + sizes[b] - 2 * ab
        before += merge_work(sizes[a], sizes[b], ab)
    for sweep in range(sweeps):
        temperature = _HOT * (_COLD / _HOT) ** (sweep / sweeps)
        for i in range(len(parts)):
            state = state * 48271 % 2147483647
            side, inner_side = state & 1, state >> 1 & 1
            inner, c = parts[i, side], parts[i, 1 - side]
            if inner < n_leaves:
                continue
            a, b = parts[inner - n_leaves, inner_side], parts[inner - n_leaves, 1 - inner_side]
            ab, ac = (sizes[a] + sizes[b] - sizes[inner]) // 2, _shared(table, n, a, c)
            bc = (sizes[inner] + sizes[c] - sizes[n_leaves + i]) // 2 - ac
            old = merge_work(sizes[a], sizes[b], ab) + merge_work(sizes[inner], sizes[c], ac + bc)
            size = sizes[a] + sizes[c] - 2 * ac
            new = merge_work(sizes[a], sizes[c], ac) + merge_work(size, sizes[b], ab + bc)
            if new <= old or new < old * (1 - temperature * math.log(state / 2147483647)):
                change += new - old
                parts[inner - n_leaves, 1 - inner_side], parts[i, 1 - side] = c, b
                sizes[inner] = size
                _join(table, n, inner, a, c)
    return before, before + change
