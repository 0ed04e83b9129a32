"""Walls for links that share a path, for their reverses, and for links with inserted nodes."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import scatterworks as sw
from scatterworks.network.chains import find_chains
from scatterworks.network.geometry import node_positions
from scatterworks.network.ports import link_ports, node_ports
from tests.channels import (
    LAYOUTS,
    ONE_WAY,
    PLANAR,
    closable_cells,
    copied_matrices,
    copies,
    gallery_cell,
    reversed_links,
    tilings,
    with_reverses,
)
from tests.strategies import chalker_coddington, chalker_coddington_matrices, random_matrices

CIRCULATIONS = [None, "clockwise", "counterclockwise"]


def closed(cell, size, axes, circulation=None):
    network = cell.tile(size)
    for axis in axes:
        network = sw.close_boundary(network, axis, circulation=circulation)
    return network


def layer(network, copy):
    """Return the links of one copy, after a check that each ends in a port of that copy."""
    labels = network.link_labels["copy"].to_numpy()
    assert_array_equal(labels[network.link_map[:, 1]], labels)
    return network.links[labels == copy]


def variants():
    """Yield a size, the axes in the order of closing, and a circulation."""
    for axes, circulation in product([[0, 1], [1, 0]], CIRCULATIONS):
        yield (4, 3), axes, circulation
    yield (2, 2), [None], None


@pytest.mark.parametrize("name", PLANAR)
@pytest.mark.parametrize("coordinates", [True, False])
def test_each_channel_of_a_lattice_gets_the_wall_of_the_lattice(name, coordinates):
    cell = gallery_cell(name, coordinates=coordinates)
    for variant in [*variants(), ((1, 1), [None], None)]:
        expected = closed(cell, *variant).links
        for count, layout in [(2, "interleaved"), (3, "blocks")]:
            network = closed(copies(cell, count, layout), *variant)
            for copy in range(count):
                assert_array_equal(layer(network, copy), expected)


@given(st.data(), closable_cells(), st.integers(2, 3), st.sampled_from(LAYOUTS))
def test_each_channel_of_any_cell_gets_the_wall_of_that_cell(data, cell, count, layout):
    variant = *data.draw(tilings(cell)), data.draw(st.sampled_from(CIRCULATIONS))
    network = closed(copies(cell, count, layout), *variant)
    # Without coordinates, rounding in the layout decides between walls that are equally short.
    expected = layer(network, 0) if cell.node_labels is None else closed(cell, *variant).links
    for copy in range(count):
        assert_array_equal(layer(network, copy), expected)


@pytest.mark.parametrize("name", ONE_WAY)
@pytest.mark.parametrize("coordinates", [True, False])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_reversed_links_follow_the_wall_in_reverse(name, coordinates, layout):
    cell = gallery_cell(name, coordinates=coordinates)
    for variant in variants():
        network = closed(with_reverses(cell, layout), *variant)
        up, down = layer(network, 0), layer(network, 1)
        assert_array_equal(up, closed(cell, *variant).links)
        assert sorted(down.tolist()) == sorted(reversed_links(up).tolist())


def test_the_ports_alone_tell_a_link_from_its_reverse():
    cell = with_reverses(chalker_coddington(), "blocks")
    by_source = np.argsort(cell.links[:, 0], kind="stable")
    relisted = sw.Network(cell.links[by_source], link_labels=cell.link_labels.iloc[by_source])
    network = closed(relisted, (3, 3), [1])
    assert_array_equal(layer(network, 0), closed(chalker_coddington(), (3, 3), [1]).links)


@given(st.data(), closable_cells())
def test_every_link_keeps_a_reverse(data, cell):
    network = closed(with_reverses(cell, "blocks"), *data.draw(tilings(cell)))
    assert sorted(network.links.tolist()) == sorted(reversed_links(network.links).tolist())


def test_a_mirror_turns_each_link_into_its_reverse():
    tiled = with_reverses(chalker_coddington(), "blocks").tile((3, 2))
    expected, crossing = tiled.links, tiled.shifts.any(axis=1)
    expected[crossing, 1], expected[crossing, 2:] = expected[crossing, 0], 0
    assert_array_equal(sw.close_boundary(tiled, circulation="mirror").links, expected)
    with pytest.raises(ValueError, match="do not all have one"):
        sw.close_boundary(chalker_coddington(), circulation="mirror")


@pytest.mark.parametrize("axis", [0, 1])
def test_two_way_bonds_that_hold_no_one_way_network_reflect_into_themselves(axis):
    bonds = sw.Network([[0, 0, 1, 0], [0, 0, 0, 1], [0, 0, -1, 1]])
    tiled = with_reverses(bonds, "blocks").tile((3, 4))
    mirrored = sw.close_boundary(tiled, axis, circulation="mirror")
    assert_array_equal(sw.close_boundary(tiled, axis).link_map, mirrored.link_map)


def test_channels_go_by_ports_and_not_by_link_ids():
    tiled = copies(chalker_coddington(), 2, "interleaved").tile((3, 3))
    order = np.random.default_rng(0).permutation(tiled.n_links)
    shuffled = sw.close_boundary(tiled.cut(keep_links=order))
    assert_array_equal(shuffled.link_map, sw.close_boundary(tiled).link_map[order])


def test_two_channels_stay_apart_beside_links_that_have_one():
    cell = copies(chalker_coddington(), 2, "interleaved")
    links = np.vstack([cell.links, [[1, 1, 0, 1], [1, 1, 0, -1]]])
    mixed = sw.Network(links, node_labels=cell.node_labels, lattice_vectors=np.eye(2))
    row, column = link_ports(closed(mixed, (3, 3), [1]))
    assert_array_equal(row[:72] % 2, column[:72] % 2)
    assert column[:72].max() < 4


@pytest.mark.parametrize("coordinates", [True, False])
@pytest.mark.parametrize("coupled", [True, False])
def test_overlaid_layers_keep_to_themselves(coordinates, coupled):
    cell = gallery_cell("chalker-coddington", coordinates=coordinates)
    both = sw.Network.union([cell, cell])
    links = np.vstack([both.links, *[[[0, 2, 0, 0], [2, 0, 0, 0]]] * coupled])
    both = sw.Network(links, node_labels=both.node_labels, lattice_vectors=both.lattice_vectors)
    expected = sw.Network.union([closed(cell, (3, 2), [0, 1])] * 2).links
    assert_array_equal(closed(both, (3, 2), [0, 1]).links[:48], expected)


@settings(max_examples=60)
@given(st.data(), st.booleans())
def test_inserted_nodes_change_no_wall(data, coordinates):
    lattices = st.sampled_from([gallery_cell(name, coordinates=coordinates) for name in PLANAR])
    cell = data.draw(lattices | closable_cells(dim=2, coordinates=coordinates))
    cell = data.draw(
        st.sampled_from([cell, copies(cell, 2, "blocks"), with_reverses(cell, "blocks")])
    )
    size, axes = data.draw(tilings(cell))
    plain = split = cell.tile(size)
    for _ in range(2):
        ids = data.draw(st.sets(st.integers(0, split.n_links - 1)))
        split = sw.insert_nodes(split, sorted(ids))
    for axis in axes:
        plain, split = (sw.close_boundary(network, axis) for network in (plain, split))
    # Given the positions, this joins only pieces that lie in a straight line.
    joined = find_chains(split, node_positions(split)).joined(split)
    expected = find_chains(plain, node_positions(plain)).joined(plain)
    assert_array_equal(joined.link_map, expected.link_map)
    assert_array_equal(joined.links, expected.links)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize(
    ("circulation", "theta", "winding"), [(None, 0.3, 0), (None, 1.3, 1), ("clockwise", 0.3, -1)]
)
def test_winding_numbers_of_copies_add_up(layout, axis, circulation, theta, winding):
    matrices = copied_matrices(chalker_coddington_matrices(theta), 2, layout)
    cell, wall = copies(chalker_coddington(), 2, layout), {"axis": axis, "circulation": circulation}
    assert sw.winding_number(cell, matrices, np.pi / 4, by="sublattice", **wall) == 2 * winding


def test_walled_copies_exchange_no_amplitude():
    single = closed(chalker_coddington(), (3, 3), [1])
    double = closed(copies(chalker_coddington(), 2, "interleaved"), (3, 3), [1])
    matrices = random_matrices(single)
    S = sw.scattering_equations(double, copied_matrices(matrices, 2, "interleaved"), by="node_id")
    order = np.argsort(double.link_labels["copy"], kind="stable")
    expected = np.kron(np.eye(2), sw.scattering_equations(single, matrices, by="node_id"))
    assert_allclose(S[np.ix_(order, order)], expected)


def conductances(network, operators):
    """Solve dense one-step operators between the two ends of axis 0."""
    bulk, right = (np.flatnonzero(network.shifts[:, 0] == shift) for shift in (0, 1))
    into, out = operators[:, bulk], operators[:, right]
    inside = np.linalg.solve(np.eye(len(bulk)) - into[..., bulk], into[..., right])
    return (abs(out[..., right] + out[..., bulk] @ inside) ** 2).sum(axis=(1, 2))


CLASS_C_WITH_WALLS = 1.025696


def test_class_c_by_its_classical_mapping():
    """⟨g⟩ is twice the mean number of paths that cross, if each node turns at random."""
    network = closed(chalker_coddington(), (3, 3), [1])
    sink, shift, (_, column) = network.links[:, 1], network.shifts[:, 0], link_ports(network)
    outgoing = np.array([node_ports(network, node)[0] for node in range(18)])
    turns = np.arange(2**18).repeat(3)
    at, crossed = np.tile(np.flatnonzero(shift == 1), 2**18), 0
    while len(at):
        at = outgoing[sink[at], column[at] ^ (turns >> sink[at] & 1)]
        crossed += (shift[at] == 1).sum()
        at, turns = at[shift[at] == 0], turns[shift[at] == 0]
    assert 2 * crossed / 2**18 == pytest.approx(CLASS_C_WITH_WALLS, abs=1e-6)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_class_c_with_walls(layout):
    network = closed(copies(chalker_coddington(), 2, layout), (3, 3), [1])
    real = {"A": np.array([[1, 1], [-1, 1]]) / 2**0.5, "B": np.array([[1, 1], [-1, 1]]) / 2**0.5}
    S = sw.scattering_equations(network, copied_matrices(real, 2, layout), by="sublattice")
    up, down = (np.flatnonzero(network.link_labels["copy"] == copy) for copy in range(2))
    draws = np.random.default_rng(0).normal(size=(4, 600, 36, 1))
    draws /= np.linalg.norm(draws, axis=0)
    a, b = draws[:2] + 1j * draws[2:]
    operators = np.empty((600, 72, 72), dtype=complex)
    operators[:, up] = a * S[up] + b * S[down]
    operators[:, down] = a.conj() * S[down] - b.conj() * S[up]
    g = conductances(network, operators)
    assert abs(g.mean() - CLASS_C_WITH_WALLS) < 3 * g.std() / np.sqrt(len(g)) < 0.06


@pytest.mark.parametrize(("r", "expected", "error"), [(0.1, 2.0, 0.0001), (0.97, 0.0007, 0.001)])
def test_the_quantum_spin_hall_edge(r, expected, error):
    tiled = with_reverses(chalker_coddington(), "blocks").tile((6, 6))
    network = sw.close_boundary(tiled, 1)
    d, f = np.sqrt(1 - r**2) * np.array([1j * np.cos(0.2), np.sin(0.2)])
    matrices = {
        "A": [[r, d, 0, f], [d, r, -f, 0], [0, f, r, d], [-f, 0, d, r]],
        "B": [[d, r, 0, f], [r, d, -f, 0], [0, -f, d, r], [f, 0, r, d]],
    }
    S = sw.scattering_equations(network, matrices, by="sublattice")
    # A link and its reverse share one phase.
    ups = network.links[:144]
    reverse = pd.MultiIndex.from_arrays(network.links[144:].T).get_indexer(
        pd.MultiIndex.from_arrays(reversed_links(ups).T)
    )
    assert sorted(reverse) == list(range(144))
    phases = np.random.default_rng(0).uniform(-np.pi, np.pi, (12, 144))
    phases = np.hstack([phases, phases[:, np.argsort(reverse)]])
    g = conductances(network, np.exp(1j * phases)[..., None] * S)
    assert g.mean() == pytest.approx(expected, abs=error)
