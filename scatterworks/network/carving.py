"""Remove a region of any shape, and wall what is left."""

from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from . import labels
from .chains import Chains, find_chains
from .checks import as_ids, as_mask
from .core import Network
from .faces import parts_of, plane_of, usual_senses
from .geometry import node_positions, number_rows
from .history import recorded
from .passages import through_nodes
from .scatterers import Scatterers, require_labels, with_scatterers
from .stubs import Stubs, UnpairedError, layers_of, link_senses, pair_stubs
from .walls import Circulation, require_circulation, straighten


@recorded
def carve(
    network: Network,
    nodes: ArrayLike | None = None,
    *,
    links: ArrayLike | None = None,
    circulation: Circulation = None,
    scatterers: Scatterers = None,
) -> Network:
    """Remove some nodes, and put reflecting walls round every opening.

    A link that led into the removed part keeps its source and its labels, and goes straight to a
    neighbouring port of the same edge. The links that started in that part are dropped, and the
    others keep their order. Nodes keep their ids and ports, so the same matrices apply. The walls
    are those that `close_boundary` makes, also for several channels.

    Parameters
    ----------
    network : Network
        Drawn in a plane, unless its links are two-way bonds, which reflect.
    nodes : ids or mask
        The nodes to remove.
    links : ids or mask, optional
        In place of `nodes`, the links to sever. A node that has no other links is removed.
    circulation : {"clockwise", "counterclockwise", "mirror"}, optional
        As for `close_boundary`: a counterclockwise wall has the sample on its left, also round a
        hole. By default as the walls that the network has, or else the shorter way.
    scatterers : dict, optional
        Put a node with these labels on each wall link, to give the wall a matrix of its own. The
        channels of one path share a node.

    Raises
    ------
    ValueError
        If more channels leave through an edge than come back, or its ports have no order.
    """
    require_circulation(circulation)
    require_labels(scatterers)
    chains = find_chains(network, node_positions(network))
    whole = chains.joined(network._replace())
    gone, cut = _removed(network, chains, nodes, links)
    before = whole.links
    stays = ~gone[before[:, 0]]
    if not stays.any() and network.n_links:
        raise InputError("That would carve away the whole network. Leave some nodes.")
    wall, donor, shifts = _wall(whole, gone, cut, circulation)
    sinks = whole.link_map[:, 1].copy()
    sinks[wall] = sinks[donor]
    pieces = np.flatnonzero(stays[chains.whole] & ~gone[network.links[:, 0]])
    carved, chains = _with_sinks(network, chains, pieces, sinks)
    carved.canonical_links[sinks[wall], 2:] = shifts
    turned = as_mask(wall, len(before))[stays]
    carved = straighten(carved, chains, turned)
    if scatterers is None:
        return carved
    ids = chains.last[turned]
    paths = np.hstack([before[stays][turned], whole.canonical_links[sinks[stays][turned]]])
    return with_scatterers(carved, ids, paths, scatterers)


def _removed(
    network: Network, chains: Chains, nodes: ArrayLike | None, links: ArrayLike | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the masks of the nodes that go, and of the whole links that are severed."""
    ends, n_nodes = chains.joined(network).links[:, :2], network.n_nodes
    if nodes is not None and links is None:
        gone = as_mask(as_ids(nodes, n_nodes, "nodes", "node"), n_nodes)
        return gone, gone[ends].any(axis=1)
    if links is None or nodes is not None:
        raise InputError("carve takes exactly one of nodes and links=, as ids or a mask.")
    cut = as_mask(chains.whole[as_ids(links, network.n_links, "links", "link")], len(ends))
    return as_mask(ends[cut].ravel(), n_nodes) & ~as_mask(ends[~cut].ravel(), n_nodes), cut


def _wall(
    network: Network, gone: np.ndarray, cut: np.ndarray, circulation: Circulation
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the links that turn, the links whose sinks they get, and their new shifts."""
    links = network.links
    ids, end = np.nonzero(cut[:, None] & ~gone[links[:, :2]])
    if len(ids) == 0:
        return ids, ids, links[ids, 2:]
    plane, sign = plane_of(network), 1 - 2 * end
    layers = layers_of(network, plane, as_mask(ids, len(links)), mirror=circulation == "mirror")
    near, far = links[ids, end], links[ids, 1 - end]
    bonds = np.column_stack([plane.sites[near], plane.sites[far], sign[:, None] * links[ids, 2:]])
    ways = sign * plane.ways(links[ids])
    stubs = Stubs(
        near, sign, network.link_map[ids, end], ways, number_rows(bonds), layers[ids, end]
    )

    @cache
    def usual() -> int:
        by_walls, by_faces = usual_senses(network, plane, link_senses(layers))
        return by_walls or by_faces or 1

    pair = partial(pair_stubs, plane, links[~cut], stubs, circulation, usual)
    try:
        out, into, shifts = pair(alternating=True)
    except UnpairedError:
        by_nodes = np.array_equal(cut, gone[links[:, :2]].any(axis=1))
        if by_nodes and (found := through_nodes(network, plane, gone, layers, circulation, usual)):
            return found
        out, into, shifts = pair()
    wall, donor = ids[out], ids[into]
    # At the rim of a wider opening, the wall may well take the path of a severed link.
    same = wall[(wall == donor) & (shifts == links[wall, 2:]).all(axis=1)]
    opening = parts_of(links[cut], network.n_nodes)[links[:, 0]]
    if len(same := same[~np.isin(opening[same], opening[cut & ~as_mask(same, len(links))])]):
        source, sink = links[same[0], :2]
        raise InputError(
            f"The link from node {source} to node {sink} cannot be walled: no severed link beside "
            "it comes back, so a wall would only restore it. Sever its neighbour too."
        )
    return wall, donor, shifts


def _with_sinks(
    network: Network, chains: Chains, pieces: np.ndarray, sinks: np.ndarray
) -> tuple[Network, Chains]:
    """Keep some pieces of links, and end each whole link at its canonical row in `sinks`."""
    order = np.lexsort((chains.place[pieces], chains.whole[pieces]))
    whole = chains.whole[pieces[order]]
    is_first, is_last = np.diff(whole, prepend=-1) != 0, np.diff(whole, append=-1) != 0
    link_map = network.link_map[pieces]
    # An inserted node has one canonical row, for both of its ports.
    link_map[order, 1] = np.where(is_last, sinks[whole], np.roll(link_map[order, 0], -1))
    number, place = np.empty_like(order), np.empty_like(order)
    number[order] = np.cumsum(is_first) - 1
    place[order] = np.arange(len(order)) - np.searchsorted(whole, whole)
    kept = network._replace(link_map=link_map, link_labels=labels.link_rows(network, pieces))
    return kept, Chains(order[is_first], order[is_last], number, place)
