"""Closing periodic boundaries: geometry and edge modes."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import schur
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import connected_components

import scatterworks as sw
from scatterworks.network import close_boundary, insert_nodes, side_by_side
from scatterworks.network.diagnostics import chiral_flow
from scatterworks.network.geometry import link_coordinates, node_positions
from scatterworks.network.pairing import pair_on_circle
from tests.strategies import (
    chalker_coddington,
    chalker_coddington_matrices,
    networks,
    random_matrices,
    seeds,
    sizes,
)

HEXAGONAL = np.array([[1, 0], [0.5, np.sqrt(3) / 2]])


def lattice(links, fractions, vectors=HEXAGONAL):
    table = pd.DataFrame(np.array(fractions) @ vectors, columns=[*"xyz"[: len(vectors)]])
    return sw.Network(links, node_labels=table, lattice_vectors=vectors)


def kagome():
    """Port 0 of each coupler is on an upward ring and port 1 on a downward one."""
    up = [[0, 1, 0, 0], [1, 2, 0, 0], [2, 0, 0, 0]]
    down = [[1, 2, 1, -1], [2, 0, 0, 1], [0, 1, -1, 0]]
    return lattice(up + down, [[0, 0], [0.5, 0], [0, 0.5]])


def triangular():
    return lattice([[0, 0, 1, 0], [0, 0, -1, 1], [0, 0, 0, -1]], [[0, 0]])


def honeycomb():
    bonds = [(0, 0), (-1, 0), (0, -1)]
    links = [[0, 1, a, b] for a, b in bonds] + [[1, 0, -a, -b] for a, b in bonds]
    return lattice(links, [[1 / 3, 1 / 3], [2 / 3, 2 / 3]])


def coupler(theta):
    return chalker_coddington_matrices(theta)["A"]


def without_coordinates(network):
    return sw.Network(network.canonical_links, network.link_map)


def lengths(network, positions=None):
    start, end = link_coordinates(
        network, node_positions(network) if positions is None else positions
    )
    return np.linalg.norm(end - start, axis=1)


def edge_modes(ribbon, S, closed_axis, energy, half_width):
    """Count the net modes on the lower and the upper wall, as ∫ dk δ(E_n - energy) dE_n/dk."""
    height = (node_positions(ribbon) @ np.linalg.inv(ribbon.lattice_vectors))[:, closed_axis]
    upper = height[ribbon.links[:, 0]] > 0.5
    shift, count = ribbon.shifts[:, 1 - closed_axis], np.zeros(2)
    for k in np.linspace(0, 2 * np.pi, 96, endpoint=False):
        values, states = schur(S * np.exp(1j * k * shift), output="complex")
        x = np.angle(np.diag(values) * np.exp(-1j * energy)) / half_width
        bump = np.where(abs(x) < 1, np.cos(np.pi * x / 2) ** 2 / half_width, 0)
        density = abs(states) ** 2
        count += [density[side].sum(axis=0) * (shift @ density) @ bump for side in (~upper, upper)]
    return count * 2 * np.pi / 96


def loop_lengths(S):
    """Return the lengths of the cycles of a network whose nodes do not split the wave."""
    return np.sort(np.bincount(connected_components(abs(S) > 0.5, connection="strong")[1]))


def test_the_walls_are_those_of_the_relink_with_shifts_set_by_hand():
    strip = chalker_coddington().tile((1, 3))
    by_hand = strip.relink([11, 3], mode="sinks")
    by_hand.shifts = by_hand.shifts * [1, 0]
    ribbon = close_boundary(strip, 1)
    assert_array_equal(ribbon.link_map, by_hand.link_map)
    assert_array_equal(ribbon.links, by_hand.links)


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize(
    ("circulation", "theta", "sense"),
    [(None, 0.2, 0), (None, 1.37, 1), ("clockwise", 0.2, -1), ("clockwise", 1.37, 0)],
)
def test_chalker_coddington_has_edge_modes_in_one_phase(axis, circulation, theta, sense):
    strip = chalker_coddington().tile(np.roll((8, 1), axis))
    ribbon = close_boundary(strip, axis, circulation=circulation)
    S = sw.scattering_equations(ribbon, chalker_coddington_matrices(theta), by="sublattice")
    # Counterclockwise is to the right on the lower wall, and down on the left one.
    expected = sense * np.array([1, -1] if axis == 1 else [-1, 1])
    assert_allclose(edge_modes(ribbon, S, axis, np.pi / 4, 0.5), expected, atol=0.01)


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize(("theta", "sense"), [(0.15, 0), (1.45, 1)])
def test_kagome_has_edge_modes_only_when_the_rings_are_strongly_coupled(axis, theta, sense):
    ribbon = close_boundary(kagome().tile(np.roll((8, 1), axis)), axis)
    S = sw.scattering_equations(ribbon, coupler(theta))
    # At θ = 0 the bands are at multiples of 2π/3, and at θ = π/2 at odd multiples of π/6.
    energy = np.pi / 3
    expected = sense * np.array([1, -1] if axis == 1 else [-1, 1])
    assert_allclose(edge_modes(ribbon, S, axis, energy, 0.3), expected, atol=0.02)


@pytest.mark.parametrize("size", [(1, 1), (1, 4), (2, 2), (5, 3)])
@pytest.mark.parametrize("axes", [[None], [0, 1], [1, 0]])
def test_a_chalker_coddington_flake_has_one_edge_loop_in_one_phase(size, axes):
    flake = chalker_coddington().tile(size)
    for axis in axes:
        flake = close_boundary(flake, axis)
    trivial, hall = (
        loop_lengths(
            sw.scattering_equations(flake, chalker_coddington_matrices(t), by="sublattice")
        )
        for t in (0, np.pi / 2)
    )
    assert trivial.max() <= 4
    # All plaquettes of the Hall phase are whole, and one loop takes the other links.
    assert set(hall[:-1]) <= {4}
    assert hall[-1] >= 3 * sum(size) - 3


@pytest.mark.parametrize("cell", [chalker_coddington, kagome, triangular, honeycomb])
@pytest.mark.parametrize("size", [(1, 1), (2, 1), (1, 5), (2, 2), (6, 5)])
@pytest.mark.parametrize("axes", [[0], [1], [0, 1]])
@pytest.mark.parametrize("strip_labels", [False, True])
def test_walls_are_short_and_keep_the_flow(cell, size, axes, strip_labels):
    tiled = cell().tile(size)
    closed = close_boundary(without_coordinates(tiled) if strip_labels else tiled, axes)
    closed.lattice_vectors = tiled.lattice_vectors
    assert not closed.shifts[:, axes].any()
    assert chiral_flow(closed).tolist() == [0, 0]
    assert lengths(closed, node_positions(tiled)).max() <= np.sqrt(2) * lengths(tiled).max() + 1e-9


@pytest.mark.parametrize("axis", [0, 1])
def test_triangular_walls_close_one_family_of_triangles(axis):
    ribbon = close_boundary(triangular().tile(np.roll((6, 1), axis)), axis)
    left_turn = np.roll(np.eye(3), 1, axis=0)
    for turn, modes in [(left_turn, 0), (left_turn.T, 1)]:
        count = edge_modes(ribbon, sw.scattering_equations(ribbon, turn), axis, 0.8, 0.6)
        assert_allclose(count, modes * np.array([1, -1] if axis == 1 else [-1, 1]), atol=0.01)


@pytest.mark.parametrize("cell", [chalker_coddington, kagome, triangular])
@pytest.mark.parametrize("axis", [0, 1, None])
def test_walls_do_not_depend_on_how_the_network_is_drawn(cell, axis):
    tiled = cell().tile((4, 3))
    expected = close_boundary(tiled, axis).links
    assert_array_equal(close_boundary(without_coordinates(tiled), axis).links, expected)
    for vectors in ([[0.6, 0.8], [-0.8, 0.6]], [[1, 0, 0], [0, 1, 0]]):
        drawn = without_coordinates(tiled)
        drawn.lattice_vectors = tiled.lattice_vectors @ vectors
        positions = node_positions(tiled) @ vectors + 7.3
        drawn.node_labels = pd.DataFrame(positions, columns=[*"xyz"[: positions.shape[1]]])
        assert_array_equal(close_boundary(drawn, axis).links, expected)


def test_graph_distance_closes_a_ribbon_without_coordinates():
    ribbon = close_boundary(chalker_coddington().tile((4, 5)), 1)
    bare = sw.Network(ribbon.canonical_links[:, :3], ribbon.link_map)
    assert_array_equal(close_boundary(bare).links, close_boundary(ribbon, 0).links[:, :3])


@pytest.mark.parametrize("cell", [chalker_coddington, kagome, triangular, honeycomb])
def test_closing_commutes_with_tiling_along_the_wall(cell):
    first = close_boundary(cell().tile((1, 3)), 1).tile((4, 1))
    second = close_boundary(cell().tile((1, 3)).tile((4, 1)), 1)
    assert_array_equal(first.links, second.links)


def test_parts_of_a_union_get_their_own_walls():
    part = insert_nodes(chalker_coddington(), [1, 2]).tile((3, 3))
    whole = close_boundary(sw.Network.union(side_by_side([part, part])))
    assert_array_equal(whole.links, sw.Network.union([close_boundary(part)] * 2).links)


def test_two_opposite_wires_close_into_one_ring():
    wires = sw.Network([[0, 0, 1], [1, 1, -1]]).tile([3])
    assert loop_lengths(sw.scattering_equations(close_boundary(wires), [[1]])).tolist() == [6]


def test_a_cube_of_two_way_bonds_reflects_each_bond_into_itself():
    links = [[0, 0, *shift] for shift in np.vstack([np.eye(3), -np.eye(3)])]
    tiled = lattice(links, [[0, 0, 0]], np.eye(3)).tile((3, 2, 4))
    expected = tiled.links
    crossing = tiled.shifts.any(axis=1)
    expected[crossing, 1], expected[crossing, 2:] = expected[crossing, 0], 0
    assert_array_equal(close_boundary(tiled).links, expected)
    assert_array_equal(close_boundary(without_coordinates(tiled)).links, expected)


@given(st.data(), st.integers(1, 3), st.booleans())
def test_any_network_without_net_flow_closes_and_stays_unitary(data, dim, strip_labels):
    cell = data.draw(networks(dim=dim, edited=True))
    shifts = cell.shifts
    shifts[0] -= chiral_flow(cell)
    cell.shifts = shifts
    tiled = (without_coordinates(cell) if strip_labels else cell).tile(data.draw(sizes(dim, 2)))
    axes = data.draw(st.lists(st.integers(0, dim - 1), min_size=1))
    closed = close_boundary(tiled, axes)
    assert not closed.shifts[:, axes].any()
    inside = ~tiled.shifts[:, axes].any(axis=1)
    assert_array_equal(closed.links[inside], tiled.links[inside])
    assert_array_equal(closed.canonical_links[:, :2], tiled.canonical_links[:, :2])
    S = sw.scattering_equations(closed, random_matrices(tiled), by="node_id")
    assert_allclose(S.conj().T @ S, np.eye(len(S)), atol=1e-12)
    assert not chiral_flow(closed).any()


@given(seeds, st.integers(1, 7), st.sampled_from([1, -1]))
def test_pairs_on_a_circle_are_the_shortest_and_do_not_cross(seed, n, lean):
    rng = np.random.default_rng(seed)
    places, signs = rng.random(2 * n), rng.permutation([1, -1] * n)
    forward, backward, step = pair_on_circle(places, signs, lean, insist=False)
    apart = places[signs > 0, None] - places[signs < 0]
    cost = abs(apart - apart.round())
    assert_allclose(abs(step).sum(), cost[linear_sum_assignment(cost)].sum())
    assert sorted([*forward, *backward]) == list(range(2 * n))
    chords = np.sort(places[np.column_stack([forward, backward])]).tolist()
    assert not any(a < c < b < d for (a, b), (c, d) in combinations(sorted(chords), 2))
    assert (lean * pair_on_circle(places, signs, lean, insist=True)[2] > 0).all()


@pytest.mark.parametrize(
    ("links", "arguments", "message"),
    [
        ([[0, 0, 1], [0, 0, 1], [0, 0, -1]], {}, r"2 channels.*1 backwards.*net flow \(\+1\)"),
        ([[0, 0]], {}, "finite network"),
        ([[0, 0, 0]], {"axis": 1}, "no periodic axis 1"),
        ([[0, 0, 0]], {"axis": "x"}, "no periodic axis 'x'"),
        ([[0, 0, 0]], {"circulation": "left"}, "'left'"),
        ([[0, 0, 10**9], [0, 0, -(10**9)]], {}, "Check its shift"),
    ],
)
def test_boundaries_that_cannot_be_closed(links, arguments, message):
    with pytest.raises(ValueError, match=message):
        close_boundary(sw.Network(links), **arguments)
