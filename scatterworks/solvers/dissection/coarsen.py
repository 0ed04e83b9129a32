"""Build a tree of regions from the bottom up, from the links alone.

Each round pairs up neighbouring regions that share much of their boundary. A pair spreads to
the parallel pairs beside it, like the rungs of a ladder. On a lattice, regions therefore grow
as one crystal of blocks whose sides follow the links, which is the shape with the least boundary.
"""

from typing import NamedTuple

import numpy as np

from .anneal import improve_top, merge_work
from .native import helper, kernel

# A pair may end up this much larger than the round's average, or this much looser than the best.
_SIZE_SLACK = 1.1
_BOND_SLACK = 0.5
_RUNG_SLACK = 1.2
_LEAST_PROGRESS = 0.1


class Graph(NamedTuple):
    """Regions and their neighbours, in CSR form."""

    starts: np.ndarray
    neighbours: np.ndarray
    shared: np.ndarray
    """The number of links to and from each neighbour."""
    boundary: np.ndarray
    """The number of links that enter or leave each region, those of the leads included."""


class Round(NamedTuple):
    """What one round of pairing allows, and how far it has come."""

    limit: float
    """The largest boundary of a pair."""
    least_bond: np.ndarray
    mates: np.ndarray
    paired_neighbours: np.ndarray
    beside: np.ndarray
    """The latest end of a rung that each region was found next to."""
    queue: np.ndarray
    queued: np.ndarray
    rungs: np.ndarray


def build_tree(source: np.ndarray, sink: np.ndarray, boundary: np.ndarray) -> np.ndarray:
    """Return the two parts of each merge; merge ``i`` makes region ``n_nodes + i``."""
    graph = _link_graph(source, sink, boundary)
    regions = np.arange(len(boundary), dtype=np.int32)
    merges = np.empty((len(boundary) - 1, 2), dtype=np.int32)
    mates = np.full(len(regions), -1, dtype=np.int32)
    stalls, work = -1, 0.0
    while True:
        before = len(regions)
        graph, regions, added = _contract(graph, regions, mates, merges)
        work += added
        if len(regions) == 1:
            improve_top(merges, source, sink, boundary, work)
            return merges
        stalls = stalls + 1 if len(regions) > (1 - _LEAST_PROGRESS) * before else 0
        mates = _match(graph, _SIZE_SLACK * 1.1**stalls, _BOND_SLACK * 0.8**stalls, stalls == 0)


@kernel
def _link_graph(source: np.ndarray, sink: np.ndarray, boundary: np.ndarray) -> Graph:
    """Return the graph of the nodes, with an entry for each end of each link."""
    starts = np.zeros(len(boundary) + 2, np.int32)
    for link in range(len(source)):
        starts[source[link] + 2] += 1
        starts[sink[link] + 2] += 1
    for i in range(1, len(starts)):
        starts[i] += starts[i - 1]
    neighbours, shared = np.empty(starts[-1], np.int32), np.empty(starts[-1], np.int32)
    for link in range(len(source)):
        for u, v in ((source[link], sink[link]), (sink[link], source[link])):
            neighbours[starts[u + 1]], shared[starts[u + 1]] = v, 1
            starts[u + 1] += 1
    return Graph(starts[:-1], neighbours, shared, boundary)


@kernel
def _contract(
    graph: Graph, regions: np.ndarray, mates: np.ndarray, merges: np.ndarray
) -> tuple[Graph, np.ndarray, float]:
    """Record each region's merge with its mate; return what is left, and the work of that."""
    starts, neighbours, shared, boundary = graph
    renamed, count = np.empty(len(mates), np.int32), 0
    for u in range(len(mates)):
        first = not 0 <= mates[u] < u
        renamed[u] = count if first else renamed[mates[u]]
        count += first
    new_starts, new_boundary = np.zeros(count + 1, np.int32), np.zeros(count, np.int32)
    new_neighbours, new_shared = np.empty(starts[-1], np.int32), np.empty(starts[-1], np.int32)
    new_regions, seen_until = np.empty(count, np.int32), np.zeros(count, np.int32)
    n_merges, end, work = len(merges) + 1 - len(mates), 0, 0.0
    for u in range(len(mates)):
        mate, new = mates[u], renamed[u]
        if 0 <= mate < u:
            continue
        new_regions[new] = regions[u]
        if mate >= 0:
            merges[n_merges, 0], merges[n_merges, 1] = regions[u], regions[mate]
            new_regions[new] = len(merges) + 1 + n_merges
            n_merges += 1
        for side in range(1 + (mate >= 0)):
            part = mate if side else u
            new_boundary[new] += boundary[part]
            for edge in range(starts[part], starts[part + 1]):
                v = renamed[neighbours[edge]]
                if v == new:
                    new_boundary[new] -= shared[edge]
                elif seen_until[v] > new_starts[new]:
                    new_shared[seen_until[v] - 1] += shared[edge]
                else:
                    new_neighbours[end], new_shared[end] = v, shared[edge]
                    end += 1
                    seen_until[v] = end
        new_starts[new + 1] = end
        if mate >= 0:
            inner = (boundary[u] + boundary[mate] - new_boundary[new]) // 2
            work += merge_work(boundary[u], boundary[mate], inner)
    return Graph(new_starts, new_neighbours, new_shared, new_boundary), new_regions, work


@helper
def _bond(size_u: int, size_v: int, shared: int) -> float:
    """Return the fraction of two regions' links that runs between them."""
    return shared / (size_u + size_v - shared)


@helper
def _favourites(graph: Graph) -> tuple[np.ndarray, np.ndarray, float]:
    """Return each region's closest neighbour, their bond, and the mean size of those pairs."""
    starts, neighbours, shared, boundary = graph
    favourite, bond = np.empty(len(boundary), np.int32), np.empty(len(boundary), np.float64)
    total, count = 0.0, 0
    for u in range(len(boundary)):
        best, strongest, size = len(boundary), 0.0, 0
        for edge in range(starts[u], starts[u + 1]):
            v = neighbours[edge]
            strength = _bond(boundary[u], boundary[v], shared[edge])
            if strength > strongest:
                best, strongest, size = v, strength, boundary[u] + boundary[v] - 2 * shared[edge]
        favourite[u], bond[u] = best, strongest
        total += size
        count += strongest > 0
    return favourite, bond, total / max(count, 1)


@helper
def _first_seed(graph: Graph, limit: float) -> int:
    """Return a well-connected region, which in a lattice is far from any edge."""
    starts, _, shared, _ = graph
    seed, most = 0, 0
    for u in range(len(starts) - 1):
        links = 0
        for edge in range(starts[u], starts[u + 1]):
            links += shared[edge]
        if most < links < limit:
            seed, most = u, links
    return seed


@kernel
def _match(graph: Graph, size_slack: float, bond_slack: float, keep_seams: bool) -> np.ndarray:
    """Return each region's mate for this round, or -1. Regions take turns, breadth first."""
    n = len(graph.boundary)
    favourite, least_bond, mean_size = _favourites(graph)
    mates, beside = np.empty(n, np.int32), np.empty(n, np.int32)
    for u in range(n):
        mates[u] = beside[u] = -1
        least_bond[u] *= bond_slack
    queue, queued, rungs = np.empty(n, np.int32), np.zeros(n, np.int32), np.empty(n, np.int32)
    limit = size_slack * mean_size
    state = Round(limit, least_bond, mates, np.zeros(n, np.int32), beside, queue, queued, rungs)
    seed, n_queued = _first_seed(graph, limit), 0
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
    _pair_satellites(graph.boundary, favourite, mates)
    return mates


@helper
def _first_rung(graph: Graph, state: Round, u: int, keep_seams: bool) -> int:
    """Return the closest free neighbour, and among equals the one that points outwards; or -1."""
    starts, neighbours, shared, boundary = graph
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
    starts, neighbours, shared, boundary = graph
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
def _pair_satellites(boundary: np.ndarray, favourite: np.ndarray, mates: np.ndarray) -> None:
    """Pair the small regions round one hub, which could take only one a round, and lone ones."""
    n = len(mates)
    waiting = np.zeros(n + 1, np.int32)
    for u in range(n):
        hub = favourite[u]
        if mates[u] < 0 and (hub == n or 8 * boundary[u] <= boundary[hub]):
            if waiting[hub]:
                mates[u], mates[waiting[hub] - 1] = waiting[hub] - 1, u
            waiting[hub] = 0 if waiting[hub] else u + 1
