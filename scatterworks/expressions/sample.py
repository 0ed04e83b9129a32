"""Shapes and places: the functions by which a query refers to the sample.

An exported script gets a copy of those that it uses, so they may use only a network's public
interface, NumPy, pandas, `ModelError` and each other.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ..errors import ModelError
from ..network import Network

T = TypeVar("T")


def _kept(function: Callable[[Network], T]) -> Callable[[Network], T]:
    """Keep a result as long as its network lives. A model's networks are never changed."""
    results: WeakKeyDictionary[Network, T] = WeakKeyDictionary()

    @wraps(function)
    def kept(network: Network) -> T:
        if network not in results:
            results[network] = function(network)
        return results[network]

    return kept


@_kept
def channels_at(network: Network) -> np.ndarray:
    """The number of channels of the links that leave each node."""
    count = np.ones(network.n_nodes, int)
    if network.link_labels is not None and "channel" in network.link_labels:
        given = pd.to_numeric(network.link_labels["channel"], errors="coerce").astype(float)
        given = given.where((given % 1 == 0) & (given < len(network.canonical_links)), 0)
        np.maximum.at(count, network.links[:, 0], given.to_numpy(int) + 1)
    return np.where(
        np.bincount(network.canonical_links[:, 0], minlength=len(count)) % count, 1, count
    )


def lone_loops(network: Network) -> np.ndarray:
    """Which nodes have no canonical link but a loop for each channel, as an inserted node has."""
    links = network.canonical_links
    loops = links[(links[:, 0] == links[:, 1]) & ~links[:, 2:].any(axis=1), 0]
    ends = np.bincount(links[:, :2].ravel())
    alone = ends == 2 * np.bincount(loops, minlength=len(ends))
    return alone & (ends <= 2 * channels_at(network))


@_kept
def node_places(network: Network) -> dict[str, Any]:
    """For each node its part, its site and its cell; and for each part its number of cells.

    They follow from the labels of each tiling. An inserted node has the part -1. A part that is
    joined to earlier ones has a first cell other than 0.
    """
    nodes, axes = network.nodes_df(), range(network.dim)
    names = [str(name) for name in nodes]
    tilings = [
        nodes.iloc[:, at : at + 1 + len(axes)].apply(pd.to_numeric, errors="coerce").to_numpy(float)
        for at, name in enumerate(names[: len(names) - len(axes)])
        if name.startswith("uc_node") and all(names[at + 1 + a][:4] == "cell" for a in axes)
    ]
    site, first_tiling = np.arange(len(nodes)), np.full(len(nodes), len(tilings))
    for number, labels in reversed(list(enumerate(tilings))):
        tiled = np.isfinite(labels[:, 0])
        site[tiled], first_tiling[tiled] = labels[tiled, 0], number
    own = np.flatnonzero((first_tiling == 0) | ~lone_loops(network))
    steps = [np.nan_to_num(labels[own, 1:]).astype(int) for labels in tilings]
    # The nodes of a part are numbered site by site, so a new part begins where the sites restart.
    restarts = ~np.any([np.zeros(len(own)), *(step.any(axis=1) for step in steps)], axis=0)
    for at, name in enumerate(names):
        if name.rstrip("_0123456789") == "part":
            restarts |= np.diff(pd.factorize(nodes.iloc[own, at])[0], prepend=0) != 0
    begins = np.diff(site[own], prepend=0) < restarts
    begins |= np.diff(first_tiling[own], prepend=-1) != 0
    starts, part = np.flatnonzero(begins), np.full(len(nodes), -1)
    part[own] = np.cumsum(begins) - 1
    site[own] -= np.where(first_tiling[own] > 0, site[own[starts]][part[own]], 0)
    cell, counts = np.zeros((len(nodes), len(axes)), int), np.ones((len(starts), len(axes)), int)
    firsts = 0 * counts
    for step in steps:
        low = np.minimum.reduceat(step, starts)
        cell[own] += counts[part[own]] * (step - low[part[own]])
        firsts += counts * low
        counts *= np.maximum.reduceat(step, starts) - low + 1
    found = {"part": part, "site": site, "cell": cell, "counts": counts, "firsts": firsts}
    return found | {"tiled": bool(tilings)}


@_kept
def node_points(network: Network) -> tuple[np.ndarray, np.ndarray]:
    """The x and y of each node and each lattice vector. Without coordinates, cells are counted."""
    nodes, vectors = network.nodes_df(), network.lattice_vectors
    points = np.full((len(nodes), 2), np.nan)
    if "x" in nodes and (vectors is not None or "cell0" not in nodes):
        for suffix in ("", *(f"_{n}" for n in range(1, nodes.shape[1]) if f"x_{n}" in nodes)):
            newer = nodes.reindex(columns=["x" + suffix, "y" + suffix], fill_value=0.0)
            newer = newer.apply(pd.to_numeric, errors="coerce").to_numpy(float)
            points = np.where(np.isnan(newer), points, newer)
        vectors = np.zeros((network.dim, 0)) if vectors is None else vectors
        return points, np.pad(vectors, [(0, 0), (0, 2)])[:, :2]
    places = node_places(network)
    if not (places["tiled"] and network.dim):
        raise ModelError("A shape needs coordinates. Give the nodes the labels x and y.")
    own, firsts, counts = places["part"] >= 0, places["firsts"].copy(), places["counts"]
    for part in np.flatnonzero(~firsts.any(axis=1))[1:]:  # Parts that are not joined lie in a row.
        firsts[part:, 0] = places["firsts"][part:, 0] + (firsts + counts)[:part, 0].max()
    cells = places["cell"][own] + firsts[places["part"][own]]
    points[own] = np.pad(cells + 0.5, [(0, 0), (0, 1)])[:, :2]
    return points, np.eye(network.dim, 2) * (firsts + counts).max(axis=0)[:, None]


@_kept
def extent(network: Network) -> dict[str, float]:
    """The box round the supercell; or round the nodes, where they do not lie in it."""
    points, vectors = node_points(network)
    known = np.asarray(np.isfinite(points).all(axis=1))
    if not known.any():
        raise ModelError("A shape needs coordinates, and no node has numbers for x and y.")
    own = known & ~lone_loops(network)
    points = points[own if own.any() else known]
    low, high = points.min(axis=0), points.max(axis=0)
    corner, sides = np.minimum(vectors, 0).sum(axis=0), abs(vectors).sum(axis=0)
    fits = (low >= corner - 1e-6) & (high <= corner + sides + 1e-6)
    sides = np.maximum(sides, high - low)
    corner = np.where(fits, corner, (low + high - sides) / 2)
    return dict(zip(("left", "bottom", "width", "height"), [*corner, *sides], strict=True))


def points_of(network: Network, kind: str) -> np.ndarray:
    """The x and the y of the nodes, or of the middles of the links."""
    points, vectors = node_points(network)
    if kind == "nodes":
        return points.T
    links = network.links
    start, end = points[links[:, 0]], points[links[:, 1]] + links[:, 2:] @ vectors
    unknown = links[:, 2:][:, ~vectors.any(axis=1)].any(axis=1, keepdims=True)
    return np.where(unknown, start, (start + end) / 2).T


def plain_numbers(*values: Any) -> list[float]:
    """The arguments of a shape or a place."""
    if any(np.ndim(x) or np.asarray(x).dtype.kind not in "iuf" for x in values):
        raise ModelError("A shape or a place takes real numbers and parameters, and no columns.")
    if not np.isfinite(values).all():
        raise ModelError("A number in a shape or a place is not finite. Look for a division by 0.")
    return [float(x) for x in values]


def in_box(network: Network, kind: str, *numbers: Any) -> np.ndarray:
    """What lies in the box with a centre x, y, a width and a height, or on its outline."""
    (x, y), (x0, y0, width, height) = points_of(network, kind), plain_numbers(*numbers)
    return (abs(x - x0) <= width / 2 + 1e-9) & (abs(y - y0) <= height / 2 + 1e-9)


def in_circle(network: Network, kind: str, *numbers: Any) -> np.ndarray:
    """What lies in the circle with a centre x, y and a radius, or on it."""
    (x, y), (x0, y0, radius) = points_of(network, kind), plain_numbers(*numbers)
    return np.hypot(x - x0, y - y0) <= radius + 1e-9


def in_polygon(network: Network, kind: str, *numbers: Any) -> np.ndarray:
    """What lies in the polygon with the corners x0, y0, x1, y1, ..., or on its outline."""
    (x, y), corners = points_of(network, kind), np.reshape(plain_numbers(*numbers), (-1, 2))
    odd, touches = np.zeros((2, len(x)), bool)
    for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, 1, axis=0), strict=True):
        near = np.flatnonzero((y >= min(y0, y1) - 1e-9) & (y <= max(y0, y1) + 1e-9))
        u, v = x[near], y[near]
        side = (x1 - x0) * (v - y0) - (y1 - y0) * (u - x0)
        odd[near] ^= ((y0 <= v) != (y1 <= v)) & (side * (y1 - y0) > 0)
        beside = abs(2 * u - x0 - x1) <= abs(x1 - x0) + 1e-9
        touches[near] |= beside & (abs(side) <= 1e-9 * np.hypot(x1 - x0, y1 - y0))
    return odd | touches


def cell_count(network: Network, part: Any, axis: int) -> int:
    """The number of cells that a part has along an axis."""
    counts, (part,) = node_places(network)["counts"], plain_numbers(part)
    if part not in range(len(counts)):
        raise ModelError(f"There is no part {part:g}: the parts are 0 to {len(counts) - 1}.")
    if axis >= network.dim:
        raise ModelError(f"A cell has {network.dim} numbers here, one per periodic direction.")
    return int(counts[int(part), axis])


def at_place(network: Network, site: Any, part: Any, cell: Any) -> tuple[np.ndarray, str]:
    """Which nodes are at a place, and the place in words. None in a cell stands for any."""
    places, (site, part) = node_places(network), plain_numbers(site, part)
    counts = [cell_count(network, part, axis) for axis in range(max(len(cell), network.dim))]
    if len(cell) != len(counts) and (cell or np.prod(counts) > 1):
        raise ModelError(f"A place needs cell(…) with {network.dim} numbers here, one per axis.")
    found, words = (places["part"] == part) & (places["site"] == site), []
    for axis, index in enumerate(cell):
        if index is not None:
            found &= places["cell"][:, axis] == plain_numbers(index)[0]
        words.append("any" if index is None else f"{index:g}")
    name = f"node {site:g}" + f" in cell ({', '.join(words)})" * bool(cell)
    name += f" of part {part:g}" * bool(part)
    if not found.any():
        size = f"the sample has {' × '.join(map(str, counts))} cells, counted from 0"
        if not places["tiled"]:
            size = "the nodes have no cells, which a tiling records only if they have a label"
        raise ModelError(f"There is no {name}: {size}. Choose another place or size.")
    return found, name


def node_at(network: Network, kind: str, site: Any, part: Any, *cell: Any) -> np.ndarray:
    """The node that is a site of a cell."""
    if kind != "nodes":
        raise ModelError("node(…) selects nodes. For its links, write out_of(…) or into(…).")
    found, name = at_place(network, site, part, cell)
    if not found[network.connected_nodes()].any():
        raise ModelError(f"An earlier step has cut {name} away. Choose another place or size.")
    return found


def link_at(
    network: Network, kind: str, site: Any, output: Any, part: Any, *cell: Any
) -> np.ndarray:
    """The link that leaves a site of a cell by an output, with all its channels."""
    if kind != "links":
        raise ModelError("link(…) selects links. Here, write node(…).")
    (nodes, name), (output,) = at_place(network, site, part, cell), plain_numbers(output)
    rows = np.flatnonzero(nodes[network.canonical_links[:, 0]])
    rows = rows[np.argsort(network.canonical_links[rows, 0], kind="stable")]
    sources = network.canonical_links[rows, 0]
    ports = np.arange(len(rows)) - np.searchsorted(sources, sources)
    rows = rows[ports // channels_at(network)[sources] == output]
    found = np.isin(network.link_map[:, 0], rows)
    if not found.any():
        why = "an earlier step has cut it away" if len(rows) else "the node has no such output"
        raise ModelError(
            f"There is no link from output {output:g} of {name}: {why}. "
            "Choose another place or size."
        )
    return found


def crossing(network: Network, kind: str, nodes: Any, end: int) -> np.ndarray:
    """The links that have their source (end 0) or their sink (end 1) alone among some nodes."""
    if kind != "links":
        raise ModelError("out_of(…) and into(…) select links, and nodes are needed here.")
    among = np.asarray(nodes)[network.links[:, :2]]
    return among[:, end] & ~among[:, 1 - end]


def inserted_in(network: Network, kind: str, links: Any) -> np.ndarray:
    """The inserted nodes in which some links end."""
    if kind != "nodes":
        raise ModelError("inserted_in(…) selects nodes. For the next link, put it in out_of(…).")
    found = lone_loops(network) & np.isin(np.arange(network.n_nodes), network.links[links, 1])
    if not found.any():
        raise ModelError("No node is inserted in the link at that place. Choose another place.")
    return found
