"""Replace periodic boundaries by reflecting walls.

Each link that crosses the boundary forwards swaps sinks with a neighbour that crosses back, as if
a mirror stood between them. One pairing thus makes both walls, which is why they end the bulk in
the same way and why the sum of the shifts along every other axis is unchanged.
"""

from collections.abc import Iterable
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from ..errors import InputError
from . import graph, pairing
from .chains import Chains, find_chains
from .channels import Channels, Wall, ranks_by
from .checks import as_axis
from .core import Network
from .editing import set_label
from .geometry import (
    coordinate_columns,
    free_directions,
    link_coordinates,
    node_positions,
    number_spots,
)
from .history import recorded
from .scatterers import Scatterers, require_labels, with_scatterers

Circulation = Literal["clockwise", "counterclockwise", "mirror"] | None

_LONGEST_SHIFT = 1000


class _Frame(NamedTuple):
    """Node positions in units of `basis`: the lattice vectors, then the other directions."""

    positions: np.ndarray
    basis: np.ndarray
    complete: bool
    """False if the network may extend in a direction that the positions do not show."""
    given: bool
    """Whether the positions are the network's own coordinates."""


class _Crossings(NamedTuple):
    """Passages through a boundary, in order along each link. A shift of ±n makes n of them."""

    link: np.ndarray
    sign: np.ndarray
    cell: np.ndarray
    """The cell below the crossing, counted from the cell of the link's source."""


@recorded
def close_boundary(
    network: Network,
    axis: int | Iterable[int] | None = None,
    *,
    circulation: Circulation = None,
    scatterers: Scatterers = None,
) -> Network:
    """Replace the links that cross a periodic boundary by a reflecting wall on each side.

    Each such link keeps its id, labels and source, and ends at a nearby port of the same wall.
    Its shift along `axis` becomes 0. Every port stays in use, so the same matrices apply, and the
    net chiral flow along the other axes is unchanged.

    Of several links on one path, each goes on as the same channel. If the network is a one-way
    network followed by its reversed links, those follow its wall in reverse.

    Parameters
    ----------
    network : Network
        Its coordinates decide what is nearby; without any, its links do.
    axis : int or sequence of int, optional
        One axis of a 2-D network gives a ribbon. By default all are closed, giving a flake.
    circulation : {"clockwise", "counterclockwise", "mirror"}, optional
        The way in which wall links run round a 2-D sample, which decides the phase that has edge
        modes. By default the way that makes them shorter, and counterclockwise in a tie. Once one
        axis is closed, its walls decide for the other. ``"mirror"`` turns each link into its
        own reverse.
    scatterers : dict, optional
        Put a node with these labels on each wall link, to give the wall a matrix of its own. The
        channels of one path share a node.

    Raises
    ------
    ValueError
        If more channels cross a boundary one way than the other.
    """
    require_circulation(circulation)
    require_labels(scatterers)
    axes = _axes(axis, network.dim)
    shifts = network.shifts
    for number in axes:
        _require_closable(shifts[:, number], number)
    closed = network._replace()
    if not shifts[:, axes].any():
        return closed
    chains = find_chains(network, node_positions(network))
    whole = chains.joined(closed)
    frame, before = _frame(whole), whole.links
    for number in axes:
        _close(whole, number, frame, circulation)
    turned = np.count_nonzero(before[:, 2:][:, axes], axis=1) > 0
    if whole is not closed:
        closed.canonical_links = whole.canonical_links
        closed.link_map[chains.last, 1] = whole.link_map[:, 1]
        closed = straighten(closed, chains, turned)
    if scatterers is None:
        return closed
    paths = np.hstack([before, whole.canonical_links[whole.link_map[:, 1]]])[turned]
    return with_scatterers(closed, chains.last[turned], paths, scatterers)


def require_circulation(circulation: Any) -> None:
    """Refuse anything but the ways in which a wall can run."""
    if circulation not in (None, "clockwise", "counterclockwise", "mirror"):
        raise InputError(
            "circulation must be 'clockwise', 'counterclockwise', 'mirror' or None; "
            f"got {circulation!r}."
        )


def straighten(network: Network, chains: Chains, turned: np.ndarray) -> Network:
    """Spread their inserted nodes evenly along the whole links that were `turned` back."""
    pieces = np.flatnonzero(turned[chains.whole] & (chains.place > 0))
    if len(pieces) == 0 or (positions := node_positions(network)) is None:
        return network
    start, end = link_coordinates(network, positions)
    first, last = chains.first[chains.whole[pieces]], chains.last[chains.whole[pieces]]
    share = chains.place[pieces] / (chains.place[last] + 1)
    points = start[first] + share[:, None] * (end[last] - start[first])
    nodes, once = np.unique(network.links[pieces, 0], return_index=True)  # Channels share one.
    for name, values in zip(coordinate_columns(network), points[once].T, strict=True):
        network = set_label(network, name, values, nodes=nodes)
    return network


def _axes(axis: Any, dim: int) -> list[int]:
    if dim == 0:
        raise InputError(
            "A finite network has no periodic boundary. Close one after tiling a cell."
        )
    if axis is None or (isinstance(axis, str) and axis == "all"):
        return list(range(dim))
    return sorted({as_axis(number, dim) for number in (axis if np.iterable(axis) else [axis])})


def _require_closable(shifts: np.ndarray, axis: int) -> None:
    if (longest := np.abs(shifts).max(initial=0)) > _LONGEST_SHIFT:
        raise InputError(
            f"A link crosses the boundary of axis {axis} {longest} times, and a wall can turn "
            f"back at most {_LONGEST_SHIFT}. Check its shift, or tile further along that axis."
        )
    if flow := shifts.sum():
        raise InputError(
            f"The boundary of axis {axis} cannot be closed: {shifts[shifts > 0].sum()} channels "
            f"cross it forwards and {-shifts[shifts < 0].sum()} backwards, and no wall can reflect "
            f"a net flow ({flow:+d}). Check the shifts, close before cutting, or attach leads."
        )


def _frame(network: Network) -> _Frame:
    positions, vectors, dim = node_positions(network), network.lattice_vectors, network.dim
    if positions is not None and vectors is not None and np.linalg.matrix_rank(vectors) == dim:
        basis = np.vstack([vectors, free_directions(vectors)])
        positions = positions @ np.linalg.inv(basis)
        used = positions[network.connected_nodes()]
        if np.isfinite(used).all():
            # A flat network drawn in a larger space has no use for the extra directions.
            keep = np.ptp(used, axis=0) > 1e-9 * abs(vectors).max()
            keep[:dim] = True
            return _Frame(positions[:, keep], basis[keep], bool(keep.sum() > 1), given=True)
    links = network.links
    complete = dim > 1 and bool(links[:, 2:].any(axis=0).all())
    positions = graph.balanced_positions(links, network.n_nodes)
    # Scale each direction so that a link spans about as much along it as along the others.
    spans = np.abs(positions[links[:, 1]] + links[:, 2:] - positions[links[:, 0]]).mean(axis=0)
    return _Frame(positions, np.diag(1 / np.where(spans > 1e-9, spans, 1)), complete, given=False)


def _close(network: Network, axis: int, frame: _Frame, circulation: Circulation) -> None:
    """Close one boundary, in place."""
    links, sites = network.links, np.arange(network.n_nodes)
    by_node = by_place = Channels(network, sites, axis)
    if frame.complete:
        sites = number_spots(frame.positions @ frame.basis, np.abs(frame.basis).max() / 100)
        by_place = Channels(network, sites, axis)
    part = graph.components(links[:, 0], links[:, 1], network.n_nodes)[links[:, 0]]
    # Connected parts with a net flow close together, as -1.
    part = np.where(np.bincount(part, weights=links[:, 2 + axis])[part] == 0, part, -1)
    mirror, walls = circulation == "mirror", []
    for number in np.unique(part[links[:, 2 + axis] != 0]):
        ids, build = np.flatnonzero(part == number), partial(_wall, links, part == number, axis)
        # A layout also puts unrelated nodes in one place. Only layers throughout are believed.
        layered = frame.given or by_place.count_copies(ids) > by_node.count_copies(ids)
        channels = by_place if layered else by_node
        walls.append(channels.wall(ids, partial(build, frame, circulation), mirror=mirror))
    for cut, donor, shifts in walls:
        network.link_map[cut, 1] = network.link_map[donor, 1]
        network.canonical_links[network.link_map[cut, 1], 2:] = shifts


def _wall(
    links: np.ndarray,
    in_part: np.ndarray,
    axis: int,
    frame: _Frame,
    circulation: Circulation,
    cut: np.ndarray,
) -> Wall:
    """Turn the links `cut`, in id order, into their nearest neighbours."""
    link = cut.repeat(np.abs(links[cut, 2 + axis]))
    count, sign = ranks_by(link), np.sign(links[link, 2 + axis])
    crossings = _Crossings(link, sign, np.where(sign > 0, count, -1 - count))
    pairs = _pair(links, in_part, crossings, axis, frame, circulation)
    donor, cells = _follow(crossings.link, *pairs)
    # Pieces of links longer than the sample can close into a loop that meets no node. If it
    # winds along the wall, it is spliced into the longest link, so that its flow is not lost.
    cells[np.abs(links[cut, 2 + axis]).argmax()] -= cells.sum(axis=0)
    return Wall(cut, donor, links[donor, 2:] + cells)


def _pair(
    links: np.ndarray,
    in_part: np.ndarray,
    crossings: _Crossings,
    axis: int,
    frame: _Frame,
    circulation: Circulation,
) -> pairing.Pairs:
    """Pair the crossings of one part.

    The third array is the cell where each backward link starts, seen from its forward partner's.
    """
    dim, signs = links.shape[1] - 2, crossings.sign
    points = _points(links[crossings.link], crossings, axis, frame.positions)
    across = np.delete(np.arange(len(frame.basis)), axis)
    places = points[:, across]
    periodic = np.isin(across, np.flatnonzero(links[in_part, 2:].any(axis=0)))
    lean = _counterclockwise(frame.basis, axis) * (-1 if circulation == "clockwise" else 1)
    if not frame.complete or len(across) > 1:
        detours = 0.0 if frame.complete else _detours(links, crossings, axis, len(frame.positions))
        pairs = pairing.pair_by_distance(
            places, signs, frame.basis[across], periodic, lean, detours
        )
    elif periodic[0]:
        pairs = pairing.pair_on_circle(places[:, 0], signs, lean, insist=circulation is not None)
    else:
        pairs = pairing.pair_on_line(places[:, 0], signs)
    forward, backward, step = pairs
    cells = np.empty((len(forward), len(frame.basis)))
    cells[:, across] = places[forward] + step - places[backward]
    cells[:, axis] = crossings.cell[forward] - crossings.cell[backward]
    return forward, backward, np.rint(cells[:, :dim]).astype(np.int64)


def _points(
    links: np.ndarray, crossings: _Crossings, axis: int, positions: np.ndarray
) -> np.ndarray:
    """Return where the link of each crossing meets a flat cut half way between the two walls."""
    start, end = positions[links[:, 0]], positions[links[:, 1]]
    end[:, : links.shape[1] - 2] += links[:, 2:]
    low, high = (
        np.where(crossings.sign > 0, [start[:, axis], end[:, axis]], [end[:, axis], start[:, axis]])
        - crossings.cell
    )
    cut, rise = (low.max() + high.min()) / 2, high - low
    share = np.divide(cut - low, rise, out=np.full(len(low), 0.5), where=rise > 0)
    # At a jagged boundary some links stop short of the cut. They count near their closer end.
    share = np.where(crossings.sign > 0, share, 1 - share).clip(0.01, 0.99)
    return start + share[:, None] * (end - start)


def _counterclockwise(basis: np.ndarray, axis: int) -> int:
    """Return the direction along the other axis of a counterclockwise link on the upper wall."""
    plane = basis[:2, :2]
    mirrored = plane.shape == (2, 2) and np.linalg.det(plane) < 0
    return -1 if (axis % 2 == 1) != mirrored else 1


def _detours(links: np.ndarray, crossings: _Crossings, axis: int, n_nodes: int) -> np.ndarray:
    """Count the links between the nodes that each pairing would join, on both walls."""
    inside = links[links[:, 2 + axis] == 0]
    bulk = graph.adjacency(inside[:, 0], inside[:, 1], n_nodes)
    forward, backward = (links[crossings.link[crossings.sign == sign]] for sign in (1, -1))
    upper = graph.nearby_distances(bulk, forward[:, 0], backward[:, 1])
    return upper + graph.nearby_distances(bulk, forward[:, 1], backward[:, 0])


def _follow(
    link: np.ndarray, forward: np.ndarray, backward: np.ndarray, apart: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Follow each cut link from wall to wall, to the link whose sink it reaches.

    Return those donors, and the cells where the donors start.
    """
    order = np.argsort(np.append(forward, backward))
    partner, offset = np.append(backward, forward)[order], np.vstack([apart, -apart])[order]
    first = np.unique(link, return_index=True)[1]
    is_last = np.diff(link, append=-1) != 0
    at, cells = partner[first], offset[first]
    while len(going := np.flatnonzero(~is_last[at])):
        cells[going] += offset[at[going] + 1]
        at[going] = partner[at[going] + 1]
    return link[at], cells
