"""Places for nodes that have no coordinates. The same links always give the same places."""

from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from .curves import rank_in_group

_MOST_FOR_STRESS = 80  # Nodes, for each method in the order of its cost.
_MOST_FOR_SPRINGS = 400
_MOST_FOR_BALANCE = 40_000
_MOST_PARTS = 40
_PIVOTS = 8
_SPRINGS = partial(nx.spring_layout, k=0.7, seed=0)


def free_layout(n: int, ends: np.ndarray) -> np.ndarray:
    """Lay out `n` nodes as complex points, with links about 1 long and the parts side by side."""
    graph = _adjacency(n, ends)
    part = csgraph.connected_components(graph)[1]
    sizes = np.bincount(part)
    large = [p for p in np.argsort(-sizes, kind="stable")[:_MOST_PARTS] if sizes[p] > 1]
    groups = [np.flatnonzero(part == p) for p in large]
    shapes = [_connected_layout(graph[group][:, group]) for group in groups]
    if len(rest := np.flatnonzero(~np.isin(part, large))):
        row, column = np.divmod(np.arange(len(rest)), int(np.ceil(np.sqrt(len(rest)))))
        groups.append(rest[np.argsort(part[rest], kind="stable")])
        shapes.append(column - 1j * row)
    points = np.zeros(n, dtype=complex)
    for group, shape in zip(groups, _on_shelves(shapes), strict=True):
        points[group] = shape
    return points


def balanced_layout(n: int, links: np.ndarray) -> np.ndarray | None:
    """Put each node of a lattice at the mean of its neighbours, in fractions of the cell.

    Returns None if two nodes would coincide, or if there are too many.
    """
    if not 0 < n <= _MOST_FOR_BALANCE:
        return None
    rows = np.arange(len(links)).repeat(2)
    signs = np.tile([1.0, -1.0], len(links))
    incidence = sparse.csc_array((signs, (rows, links[:, :2].ravel())), shape=(len(links), n))
    laplacian = incidence.T @ incidence + 1e-9 * sparse.eye_array(n)
    fractions = splu(sparse.csc_array(laplacian)).solve(incidence.T @ links[:, 2:].astype(float))
    fractions += 0.5 - (fractions.min(axis=0) + fractions.max(axis=0)) / 2
    return fractions if len(np.unique(fractions.round(4), axis=0)) == n else None


def complete_layout(points: np.ndarray, ends: np.ndarray, unit: float) -> np.ndarray:
    """Place the nodes whose point is NaN among the others, which stay where they are."""
    known, graph = np.isfinite(points), _adjacency(len(points), ends)
    points = np.where(known, points, 0) / unit
    part = csgraph.connected_components(graph)[1]
    anchored = np.isin(part, part[known])
    if len(loose := np.flatnonzero(anchored & ~known)):
        nearest = csgraph.dijkstra(
            graph, indices=np.flatnonzero(known), min_only=True, return_predecessors=True
        )[2]
        points[loose] = points[nearest[loose]] + 0.5 * _random_directions(len(loose))
        involved = np.union1d(loose, graph[loose].indices)
        if len(involved) <= _MOST_FOR_SPRINGS:
            springs = partial(_SPRINGS, fixed=np.flatnonzero(known[involved]).tolist())
            points[involved] = _improved(springs, graph[involved][:, involved], points[involved])
    if len(apart := np.flatnonzero(~anchored)):
        shape = free_layout(len(apart), np.transpose(graph[apart][:, apart].nonzero()))
        beside = points[anchored].real.max() + 1 + 1j * points[anchored].imag.mean()
        points[apart] = shape - shape.real.min() - 1j * shape.imag.mean() + beside
    return points * unit


def _adjacency(n: int, ends: np.ndarray) -> sparse.csr_array:
    a, b = ends[ends[:, 0] != ends[:, 1]].T.astype(np.int32)
    graph = sparse.csr_array((np.ones(2 * len(a)), (np.r_[a, b], np.r_[b, a])), shape=(n, n))
    graph.data[:] = 1
    return graph


def _random_directions(n: int) -> np.ndarray:
    return np.exp(2j * np.pi * np.random.default_rng(0).random(n))


def _connected_layout(graph: sparse.csr_array) -> np.ndarray:
    n = graph.shape[0]
    points = _rescaled(_pivot_scaling(graph), graph)
    # Nodes that are equally far from every pivot coincide; a sunflower pattern parts them.
    rank, _ = rank_in_group(np.unique(np.round(8 * points), return_inverse=True)[1])
    points += 0.4 * np.sqrt(rank) * np.exp(2.4j * rank)
    if n <= _MOST_FOR_STRESS:
        start = points + 0.05 * _random_directions(n)
        points = _rescaled(_improved(nx.kamada_kawai_layout, graph, start), graph)
    elif n <= _MOST_FOR_SPRINGS and rank.any():
        points = _rescaled(_improved(_SPRINGS, graph, points), graph)
    points -= points.mean()
    # The long axis goes along x. A square has none, so its sides go along the axes.
    oblong = abs((points**2).sum()) > 0.1 * (np.abs(points) ** 2).sum()
    turn = np.angle((points**2).sum()) / 2 if oblong else np.angle(-(points**4).sum()) / 4
    points *= np.exp(-1j * turn)
    return -points.conj() if points[0].real > 0 else points


def _pivot_scaling(graph: sparse.csr_array) -> np.ndarray:
    """Multidimensional scaling of the distances to a few nodes that lie far apart."""
    distances = [csgraph.dijkstra(graph, indices=0)]
    for _ in range(_PIVOTS):
        distances.append(csgraph.dijkstra(graph, indices=np.min(distances, axis=0).argmax()))
    squares = np.square(distances[1:])
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    strengths, axes = np.linalg.eigh(squares @ squares.T)
    y, x = axes[:, -2:].T @ squares / np.maximum(strengths[-2:, None], 1e-6) ** 0.25
    return x + 1j * y


def _improved(method: Any, graph: sparse.csr_array, start: np.ndarray) -> np.ndarray:
    places = {node: (point.real, point.imag) for node, point in enumerate(start)}
    places = method(nx.from_scipy_sparse_array(graph), pos=places)
    return np.array([complex(*places[node]) for node in range(len(start))])


def _rescaled(points: np.ndarray, graph: sparse.csr_array) -> np.ndarray:
    a, b = graph.nonzero()
    return points / (np.abs(points[a] - points[b]).mean() or 1.0)


def _on_shelves(shapes: list[np.ndarray]) -> list[np.ndarray]:
    """Move shapes into rows that fill about a square."""
    sizes = [(np.ptp(shape.real) + 1, np.ptp(shape.imag) + 1) for shape in shapes]
    room = 1.3 * np.sqrt(sum(width * height for width, height in sizes))
    placed, x, top, bottom = [], 0.0, 0.0, 0.0
    for shape, (width, height) in zip(shapes, sizes, strict=True):
        if x and x + width > room:
            x, top = 0.0, bottom
        placed.append(shape + complex(x - shape.real.min(), top - shape.imag.max()))
        x, bottom = x + width, min(bottom, top - height)
    return placed
