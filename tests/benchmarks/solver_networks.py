"""The networks of the solver benchmark. Each is disordered, lossless and has two leads."""

import numpy as np
from scipy.spatial import Delaunay

import scatterworks as sw
from tests.solvers import networks
from tests.solvers.networks import Case, coupler


def with_random_phases(network, matrices, rng):
    """Give each row of these 2×2 matrices, which is one link, a random phase."""
    phases = np.exp(2j * np.pi * rng.random((network.n_nodes, 2, 1)))
    return Case(network, phases * matrices, sw.boundary_leads(network))


def chalker_coddington(length, width=None):
    network = networks.chalker_coddington(length, width=width).network
    both = [coupler(np.pi / 4), coupler(np.pi / 4)[::-1]]
    matrices = np.repeat(both, network.n_nodes // 2, axis=0)
    return with_random_phases(network, matrices, np.random.default_rng(length))


def kagome(size):
    up, down = (
        [[0, 1, 0, 0], [1, 2, 0, 0], [2, 0, 0, 0]],
        [[0, 1, -1, 0], [1, 2, 1, -1], [2, 0, 0, 1]],
    )
    network = sw.Network(up + down).tile((size, size))
    return with_random_phases(network, coupler(np.pi / 3), np.random.default_rng(size))


def cubic(*shape):
    network = networks.cubic(*shape)
    rng = np.random.default_rng(0)
    return networks.with_random_unitaries(network, sw.boundary_leads(network), rng)


def diluted(size):
    """A square lattice with links both ways, from which a tenth of the nodes is removed."""
    rng, links = np.random.default_rng(size), networks.cubic(size, size).links
    links = links[(rng.random(size**2) > 0.1)[links[:, :2]].all(axis=1)]
    links[:, :2] = np.unique(links[:, :2], return_inverse=True)[1].reshape(-1, 2)
    network = sw.Network(links)
    return networks.with_random_unitaries(network, sw.boundary_leads(network), rng)


def planar(n_nodes):
    """A Delaunay triangulation with links both ways. The solver sees no coordinates."""
    rng = np.random.default_rng(n_nodes)
    points = rng.random((n_nodes, 2))
    triangles = Delaunay(points).simplices
    sides = np.column_stack([triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()])
    links = np.unique(np.vstack([sides, sides[:, ::-1]]), axis=0)
    n_channels, order = int(np.sqrt(n_nodes)), np.argsort(points[:, 0])
    contacts = np.append(order[:n_channels], order[-n_channels:])
    network = sw.Network(np.vstack([links, np.column_stack([contacts, contacts])]))
    left, right = len(links) + np.arange(2 * n_channels).reshape(2, -1)
    leads = {"left": sw.Lead(left, left), "right": sw.Lead(right, right)}
    return networks.with_random_unitaries(network, leads, rng)


def between_two_links(links, rng):
    """Open the first and the last link into leads."""
    last = len(links) - 1
    leads = {"left": sw.Lead([0], [0]), "right": sw.Lead([last], [last])}
    return networks.with_random_unitaries(sw.Network(links), leads, rng)


def both_ways(sources, sinks, rng):
    links = np.column_stack([sources, sinks])
    return between_two_links(np.vstack([links, links[:, ::-1]]), rng)


def tangle(n_nodes, n_ports):
    """A random regular graph, which has no small cuts."""
    rng, ends = np.random.default_rng(n_nodes), np.repeat(np.arange(n_nodes), n_ports)
    return between_two_links(np.column_stack([ends, rng.permutation(ends)]), rng)


def star(n_spokes):
    return both_ways(np.zeros(n_spokes), 1 + np.arange(n_spokes), np.random.default_rng(0))


def tree(n_nodes):
    rng, nodes = np.random.default_rng(0), np.arange(1, n_nodes)
    return both_ways(nodes, rng.integers(nodes), rng)


def small_world(n_nodes):
    """A ring with one random short cut for every five nodes."""
    rng, ring = np.random.default_rng(0), np.arange(n_nodes)
    starts, ends = rng.integers(n_nodes, size=(2, n_nodes // 5))
    return both_ways(np.append(ring, starts), np.append(np.roll(ring, 1), ends), rng)


def one_way(n_nodes, n_wires=100):
    """Couplers between random pairs of wires, with no way back."""
    rng = np.random.default_rng(0)
    wires = np.concatenate([rng.permutation(n_wires) for _ in range(2 * n_nodes // n_wires)])
    stops = np.argsort(wires, kind="stable").reshape(n_wires, -1) // 2
    network = sw.Network(np.column_stack([stops.ravel(), np.roll(stops, -1, axis=1).ravel()]))
    ends = stops.shape[1] * np.arange(1, n_wires + 1) - 1
    return networks.with_random_unitaries(network, {"wires": sw.Lead(ends, ends)}, rng)
