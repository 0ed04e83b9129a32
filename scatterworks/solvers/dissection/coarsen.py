"""Build a tree of regions from the bottom up, from the links alone.

Each round pairs up neighbouring regions that share much of their boundary. A pair spreads to
the parallel pairs beside it, like the rungs of a ladder. On a lattice, regions therefore grow
as one crystal of blocks whose sides follow the links, which is the shape with the least boundary.
"""

from typing import NamedTuple

import numpy as np

from .algebra import Pointer
from .anneal import improve_top, merge_work
from .native import helper, kernel, pointer

# A pair may end up this much larger than the round's average, or this much looser than the best.
_SIZE_SLACK = 1.1
_BOND_SLACK = 0.5
_RUNG_SLACK = 1.2
_LEAST_PROGRESS = 0.1


class Graph(NamedTuple):
    """Regions and their neighbours, in CSR form: arrays, or inside the kernels pointers."""

    regions: Pointer
    """The number of each region in the tree."""
    boundary: Pointer
    """The number of links that enter or leave each region, those of the leads included."""
    starts: Pointer
    neighbours: Pointer
    shared: Pointer
    """The number of links to and from each neighbour."""


class Round(NamedTuple):
    """What one round of pairing allows, and how far it has come."""

    limit: float
    """The largest boundary of a pair."""
    least_bond: Pointer
    mates: Pointer
    paired_neighbours: Pointer
    beside: Pointer
    """The latest end of a rung that each region was found next to."""
    queue: Pointer
    queued: Pointer
    rungs: Pointer


def build_tree(source: np.ndarray, sink: np.ndarray, boundary: np.ndarray) -> np.ndarray:
    """Return the two parts of each merge; merge ``i`` makes region ``n_nodes + i``."""
    n, ends = len(boundary), 2 * len(source)
    # Fresh memory costs as much as the work on it, so all rounds use the same two graphs in turn.
    bounds = np.cumsum([n, n, n + 2, ends, ends])
    graph, other = (
        Graph(*np.split(row, bounds[:-1])) for row in np.empty((2, bounds[-1]), np.int32)
    )
    merges, scratch = np.empty((n - 1, 2), np.int32), np.empty((7, n), np.int32)
    graph.regions[:], graph.boundary[:], scratch[0] = np.arange(n), boundary, -1
    _link_graph(source, sink, graph)
    bonds, stalls, work = np.empty(n), -1, 0.0
    while True:
        left, added = _contract(graph, other, n, scratch, merges)
        work += added
        if left == 1:
            improve_top(merges, source, sink, boundary, work)
            return merges
        stalls = stalls + 1 if left > (1 - _LEAST_PROGRESS) * n else 0
        graph, other, n = other, graph, left
        slack = _SIZE_SLACK * 1.1**stalls, _BOND_SLACK * 0.8**stalls
        _match(graph, n, *slack, stalls == 0, scratch, bonds)


@helper
def _pointers(graph: Graph) -> Graph:
    a, b, c, d, e = graph
    return Graph(pointer(a), pointer(b), pointer(c), pointer(d), pointer(e))


@kernel
def _link_graph(source: np.ndarray, sink: np.ndarray, graph: Graph) -> None:
    """Fill in the neighbours of the nodes, with an entry for each end of each link."""
    _, _, starts, neighbours, shared = _pointers(graph)
    for i in range(len(graph.starts)):
        starts[i] = 0
    for link in range(len(source)):
        starts[source[link] + 2] += 1
        starts[sink[link] + 2] += 1
    for i in range(1, len(graph.starts)):
        starts[i] += starts[i - 1]
    for link in range(len(source)):
        for u, v in ((source[link], sink[link]), (sink[link], source[link])):
            neighbours[starts[u + 1]] = v
            starts[u + 1] += 1
    for edge in range(2 * len(source)):
        shared[edge] = 1


@kernel
def _contract(
    graph: Graph, result: Graph, n: int, scratch: np.ndarray, merges: np.ndarray
) -> tuple[int, float]:
    """Merge `n` regions with their mates, ``scratch[0]``; return how many remain, and the work."""
    regions, boundary, starts, neighbours, shared = _pointers(graph)
    new = _pointers(result)
    mates, renamed, seen_until = pointer(scratch[0]), pointer(scratch[1]), pointer(scratch[2])
    count = 0
    for u in range(n):
        first = not 0 <= mates[u] < u
        renamed[u], seen_until[u] = count if first else renamed[mates[u]], 0
        count += first
    n_merges, end, work, new.starts[0] = len(merges) + 1 - n, 0, 0.0, 0
    for u in range(n):
        mate, name, start, inner = mates[u], renamed[u], end, 0
        if 0 <= mate < u:
            continue
        for side in range(1 + (mate >= 0)):
            part = mate if side else u
            for edge in range(starts[part], starts[part + 1]):
                v, links = renamed[neighbours[edge]], shared[edge]
                if v == name:
                    inner += links
                elif seen_until[v] > start:
                    new.shared[seen_until[v] - 1] += links
                else:
                    new.neighbours[end], new.shared[end] = v, links
                    end += 1
                    seen_until[v] = end
        new.regions[name], new.boundary[name], new.starts[name + 1] = regions[u], boundary[u], end
        if mate >= 0:
            merges[n_merges, 0], merges[n_merges, 1] = regions[u], regions[mate]
            new.regions[name] = len(merges) + 1 + n_merges
            new.boundary[name] += boundary[mate] - inner
            n_merges += 1
            work += merge_work(boundary[u], boundary[mate], inner // 2)
    return count, work


@helper
def _bond(size_u: int, size_v: int, shared: int) -> float:
    """Return the fraction of two regions' links that runs between them."""
    return shared / (size_u + size_v - shared)


@helper
def _favourites(graph: Graph, n: int, favourite: Pointer, bond: Pointer) -> float:
    """Note each region's closest neighbour and their bond; return the mean size of those pairs."""
    _, boundary, starts, neighbours, shared = graph
    total, count = 0.0, 0
    for u in range(n):
        best, strongest, size = n, 0.0, 0
        for edge in range(starts[u], starts[u + 1]):
            v = neighbours[edge]
            strength = _bond(boundary[u], boundary[v], shared[edge])
            if strength > strongest:
                best, strongest, size = v, strength, boundary[u] + boundary[v] - 2 * shared[edge]
        favourite[u], bond[u] = best, strongest
        total += size
        count += strongest > 0
    return total / max(count, 1)


@helper
def _first_seed(graph: Graph, n: int, limit: float) -> int:
    """Return a well-connected region, which in a lattice is far from any edge."""
    seed, most = 0, 0
    for u in range(n):
        if graph.boundary[u] <= most:
            continue
        links = 0
        for edge in range(graph.starts[u], graph.starts[u + 1]):
            links += graph.shared[edge]
        if most < links < limit:
            seed, most = u, links
    return seed


@kernel
def _match(
    arrays: Graph, n: int, size_slack: float, bond_slack: float, keep_seams: bool,
    scratch: np.ndarray, bonds: np.ndarray,
) -> None:  # fmt: skip
    """Put each region's mate, or -1, in ``scratch[0]``. Regions take turns, breadth first."""
    graph, least_bond = _pointers(arrays), pointer(bonds)
    mates, paired, beside = pointer(scratch[0]), pointer(scratch[1]), pointer(scratch[2])
    queue, queued, rungs = pointer(scratch[3]), pointer(scratch[4]), pointer(scratch[5])
    favourite = pointer(scratch[6])
    limit = size_slack * _favourites(graph, n, favourite, least_bond)
    for u in range(n):
        mates[u], beside[u], paired[u], queued[u] = -1, -1, 0, 0
        least_bond[u] *= bond_slack
    state = Round(limit, least_bond, mates, paired, beside, queue, queued, rungs)
    seed, n_queued = _first_seed(graph, n, limit), 0
    for turn in range(n):
        if turn == n_queued:
            while queued[seed]:
                seed = (seed + 1) % n
            queue[n_queued], queued[seed] = seed, 1
            n_queued += 1
        u = queue[turn]
        if mates[u] >= 0:
            continue
        for edge in range(graph.starts[u], graph.starts[u + 1]):
            v = graph.neighbours[edge]
            if not queued[v]:
                queue[n_queued], queued[v] = v, 1
                n_queued += 1
        mate = _first_rung(graph, state, u, keep_seams)
        if mate >= 0:
            mates[u], mates[mate] = mate, u
            n_queued = _climb_ladder(graph, state, u, n_queued)
    _pair_satellites(n, graph.boundary, favourite, mates)


@helper
def _first_rung(graph: Graph, state: Round, u: int, keep_seams: bool) -> int:
    """Return the closest free neighbour, and among equals the one that points outwards; or -1."""
    _, boundary, starts, neighbours, shared = graph
    mate, strongest = -1, 0.0
    for edge in range(starts[u], starts[u + 1]):
        v = neighbours[edge]
        size = boundary[u] + boundary[v] - 2 * shared[edge]
        # A row left over between two ladders waits; pairing along it would break the crystal.
        seam = (
            keep_seams
            and min(state.paired_neighbours[u], state.paired_neighbours[v]) >= 2
            and starts[u + 1] - starts[u] == starts[v + 1] - starts[v] == 4
        )
        grows = size > max(boundary[u], boundary[v])
        if state.mates[v] >= 0 or (grows and (size > state.limit or seam)):
            continue
        bond = _bond(boundary[u], boundary[v], shared[edge])
        score = bond / (1 + 1e-3 * state.paired_neighbours[v])
        if score > strongest and bond >= max(state.least_bond[u], state.least_bond[v]):
            mate, strongest = v, score
    return mate


@helper
def _climb_ladder(graph: Graph, state: Round, first: int, n_queued: int) -> int:
    """Beside each pair (x, y), pair neighbours v of x and w of y; return the queue's length."""
    _, boundary, starts, neighbours, shared = graph
    limit, least_bond, mates, paired_neighbours, beside, queue, queued, rungs = state
    rungs[0], climbed, n_rungs = first, 0, 1
    while climbed < n_rungs:
        x, y = rungs[climbed], mates[rungs[climbed]]
        climbed += 1
        for end in (y, x):
            for edge in range(starts[end], starts[end + 1]):
                v = neighbours[edge]
                paired_neighbours[v] += 1
                if not queued[v]:
                    queue[n_queued], queued[v] = v, 1
                    n_queued += 1
                if end == y:
                    beside[v] = y
                if mates[v] >= 0 or beside[v] == y or boundary[v] > 2 * limit:
                    continue
                for rung in range(starts[v], starts[v + 1]):
                    w = neighbours[rung]
                    if beside[w] != y or mates[w] >= 0:
                        continue
                    size = boundary[v] + boundary[w] - 2 * shared[rung]
                    bond = _bond(boundary[v], boundary[w], shared[rung])
                    if bond >= max(least_bond[v], least_bond[w]) and size <= _RUNG_SLACK * limit:
                        mates[v], mates[w], rungs[n_rungs] = w, v, v
                        n_rungs += 1
                        break
    return n_queued


@helper
def _pair_satellites(n: int, boundary: Pointer, favourite: Pointer, mates: Pointer) -> None:
    """Pair the small regions round one hub, which could take only one a round, and lone ones."""
    waiting = np.zeros(n + 1, np.int32)
    for u in range(n):
        hub = favourite[u]
        if mates[u] < 0 and (hub == n or 8 * boundary[u] <= boundary[hub]):
            if waiting[hub]:
                mates[u], mates[waiting[hub] - 1] = waiting[hub] - 1, u
            waiting[hub] = 0 if waiting[hub] else u + 1
