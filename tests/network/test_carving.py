"""Carving, against `close_boundary` and against nodes that turn every wave the same way."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.sparse.csgraph import connected_components
from scipy.stats import unitary_group

import scatterworks as sw
from scatterworks.network import carve, close_boundary, insert_nodes
from scatterworks.network.diagnostics import open_ports
from scatterworks.network.geometry import node_positions
from scatterworks.network.ports import port_counts
from tests.channels import LAYOUTS, ONE_WAY, PLANAR, copies, gallery_cell, with_reverses
from tests.network.wiring import wiring

WAYS = [None, "clockwise", "counterclockwise"]
KNIGHT = [[1, 0], [0, 1], [-2, 1], [1, -2]]
CELL = gallery_cell("chalker-coddington")


def beyond(network, L, W):
    nodes = network.nodes_df()
    return ((nodes.cell0 >= L) | (nodes.cell1 >= W)).to_numpy()


def disc(network, x, y, radius):
    return np.linalg.norm(node_positions(network) - [x, y], axis=1) < radius


def random_matrices(cell):
    sizes = port_counts(cell)[0]
    return {node: unitary_group.rvs(size, random_state=node) for node, size in enumerate(sizes)}


def splitters(theta):
    c, s = np.cos(theta), 1j * np.sin(theta)
    return {0: [[c, s], [s, c]], 1: [[s, c], [c, s]]}


def conductance(network, matrices, flux=0.0):
    leads = sw.boundary_leads(network)
    phases = sw.flux_phases(network, flux, leads=leads)
    given = {"by": "uc_node", "energy": 0.3, "link_phases": phases}
    return sw.System.of(network, matrices, leads, **given).conductance


def loops(network, theta):
    """Return the lengths of the closed paths, at an angle where no node splits a wave."""
    from scipy.sparse.csgraph import connected_components

    S = abs(sw.scattering_equations(network, splitters(theta), by="uc_node")) > 0.5
    return sorted(np.bincount(connected_components(S)[1]))


def assert_closed(network):
    assert [len(ports) for ports in open_ports(network)] == [0, 0]
    assert all(len(set(rows)) == network.n_links for rows in network.link_map.T.tolist())


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", PLANAR)
@pytest.mark.parametrize(("size", "axes"), [((4, 6), [1]), ((5, 3), [0]), ((6, 5), [0, 1])])
def test_carving_rows_off_a_torus_closes_the_smaller_one(name, way, size, axes):
    cell = gallery_cell(name)
    torus = cell.tile(size)
    closed = close_boundary(cell.tile((4, 3)), axes, circulation=way)
    assert wiring(carve(torus, beyond(torus, 4, 3), circulation=way)) == wiring(closed)


@pytest.mark.parametrize("name", PLANAR)
def test_a_carved_ribbon_has_the_bands_and_the_conductance_of_a_closed_one(name):
    cell = gallery_cell(name)
    torus, matrices = cell.tile((3, 5)), random_matrices(cell)
    ribbons = carve(torus, beyond(torus, 3, 4)), close_boundary(cell.tile((3, 4)), 1)
    assert_allclose(*(sw.quasienergies(r, matrices, [0.7, 0], by="uc_node") for r in ribbons))
    assert_allclose(*([conductance(r, matrices, flux) for flux in (0, 0.13)] for r in ribbons))


@pytest.mark.parametrize("way", WAYS[1:])
@pytest.mark.parametrize("name", PLANAR)
def test_new_walls_run_as_those_that_they_meet(name, way):
    cell = gallery_cell(name)
    flake = close_boundary(cell.tile((6, 5)), circulation=way)
    smaller = close_boundary(cell.tile((4, 3)), circulation=way)
    assert wiring(carve(flake, beyond(flake, 4, 3))) == wiring(smaller)


@pytest.mark.parametrize("way", WAYS[1:])
@pytest.mark.parametrize("name", ONE_WAY)
def test_a_hole_runs_as_the_outer_wall(name, way):
    cell = gallery_cell(name)
    # As in a drawn cell, whose ports are not in the order of its links.
    rows = np.column_stack([range(cell.n_links), np.roll(range(cell.n_links), 1)])
    canonical = np.column_stack([cell.links[:, 0], np.roll(cell.links[:, 1:], -1, axis=0)])
    drawn = sw.Network(canonical, rows, cell.node_labels, None, cell.lattice_vectors)
    assert np.array_equal(drawn.links, cell.links)
    ribbon = close_boundary(drawn.tile((8, 8)), 1, circulation=way)
    hole = disc(ribbon, 5, 3.5, 1.4)
    other = carve(ribbon, hole, circulation=WAYS[3 - WAYS.index(way)])
    assert wiring(carve(ribbon, hole)) == wiring(carve(ribbon, hole, circulation=way))
    assert wiring(carve(ribbon, hole)) != wiring(other)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", PLANAR)
def test_several_channels_get_the_wall_of_close_boundary(name, layout):
    cell = gallery_cell(name)
    cells = [copies(cell, 2, layout)]
    if name in ONE_WAY:
        spins = with_reverses(cell, layout)
        cells += [spins, copies(spins, 2, layout)]
    for thick in cells:
        closed = close_boundary(thick.tile((4, 3)))
        for larger in (thick.tile((6, 5)), close_boundary(thick.tile((6, 5)), 1)):
            assert wiring(carve(larger, beyond(larger, 4, 3))) == wiring(closed)


@pytest.mark.parametrize("name", PLANAR)
def test_a_lattice_without_coordinates_is_laid_out(name):
    drawn, bare = (gallery_cell(name, coordinates=given).tile((6, 6)) for given in (True, False))
    hole = disc(drawn, 3.5, 3, 1.3)
    assert np.array_equal(carve(drawn, hole).links, carve(bare, hole).links)


def test_a_flake_with_a_hole_has_one_long_loop_for_each_edge():
    torus = CELL.tile((14, 14))
    ring = carve(torus, ~disc(torus, 7, 7, 6) | disc(torus, 7.2, 7, 2))
    assert max(loops(ring, 0)) == 4
    assert sum(length > 4 for length in loops(ring, np.pi / 2)) == 2


def assert_scatters_as_nodes_at_zero(torus, hole):
    # The removed nodes pass each wave on without a phase, so the longer paths do not matter.
    matrices = np.array([*splitters(1).values(), np.eye(2), np.eye(2)[::-1]])
    matrices = matrices[torus.nodes_df().uc_node + 2 * hole]
    blocked = sw.System.of(torus, matrices, sw.boundary_leads(torus)).smatrix
    carved = carve(torus, hole)
    walled = sw.System.of(carved, splitters(1), sw.boundary_leads(carved), by="uc_node").smatrix
    assert_allclose(walled.data, blocked.data, atol=1e-10)


def test_a_hole_scatters_as_nodes_that_are_set_to_zero():
    torus = CELL.tile((7, 7))
    assert_scatters_as_nodes_at_zero(torus, disc(torus, 3.4, 3.6, 1.8))


def test_a_link_that_was_led_into_the_hole_from_afar_follows_its_wall():
    torus = CELL.tile((8, 8))
    hole = disc(torus, 4, 4, 1.5)
    starts, ends = hole[torus.links[:, :2]].T
    for entering in np.flatnonzero(ends & ~starts)[::3]:
        assert_scatters_as_nodes_at_zero(torus.relink([entering, 9], mode="sinks"), hole)


@pytest.mark.parametrize("name", PLANAR)
def test_a_relink_at_the_edge_changes_the_wall_only_there(name):
    torus, rng = gallery_cell(name).tile((10, 10)), np.random.default_rng(0)
    middle = torus.lattice_vectors.sum(axis=0) / 2
    hole, near = disc(torus, *middle, 2.4), disc(torus, *middle, 3.2)[torus.links[:, 0]]
    plain = set(wiring(carve(torus, hole)))
    for _ in range(25):
        pair = np.sort(rng.choice(np.flatnonzero(near), 2, replace=False))[::-1]
        assert_closed(carved := carve(torus.relink(pair, mode="sinks"), hole))
        assert len(set(wiring(carved)) - plain) <= 6, pair


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("x", [2.25, 2.75])
def test_nothing_crosses_a_slit_of_one_row_of_nodes(x, way):
    torus = CELL.tile((5, 4))
    slit = carve(torus, node_positions(torus)[:, 0] == x, circulation=way)
    assert conductance(torus, splitters(0.8)) > 0.1
    assert conductance(slit, splitters(0.8)) < 1e-20


@pytest.mark.parametrize("name", PLANAR)
def test_severing_the_links_of_a_boundary_closes_it(name):
    torus = gallery_cell(name).tile((4, 3))
    severed = carve(torus, links=torus.shifts[:, 1] != 0)
    assert np.array_equal(severed.links, close_boundary(torus, 1).links)


@pytest.mark.parametrize(("way", "theta"), [("counterclockwise", np.pi / 2), ("clockwise", 0)])
def test_the_loop_round_a_hole_gains_the_flux_through_it(way, theta):
    flake = close_boundary(CELL.tile((9, 9)), circulation=way)
    hole = disc(flake, 4.4, 4.6, 2)
    carved = carve(flake, hole)
    S = abs(sw.scattering_equations(carved, splitters(theta), by="uc_node")) > 0.5
    turned = carved.link_map[:, 0] != carved.link_map[:, 1]
    loop = [np.argmax(turned & disc(flake, 4.4, 4.6, 3)[carved.links[:, 0]])]
    while (link := S[:, loop[-1]].argmax()) != loop[0]:
        loop.append(link)
    # Pick's theorem, on a lattice with two nodes in a unit of area.
    area = (hole.sum() + len(set(carved.links[loop, 0])) / 2 - 1) / 2
    phase = sw.flux_phases(carved, 0.01)[loop].sum()
    assert phase == pytest.approx(2 * np.pi * 0.01 * (area if way == "clockwise" else -area))


@pytest.mark.parametrize("name", PLANAR)
@settings(max_examples=15, deadline=None)
@given(seed=st.integers(0, 10**6), share=st.floats(0, 0.7), walled=st.booleans())
def test_any_region_leaves_every_port_in_use(name, seed, share, walled):
    rng, cell = np.random.default_rng(seed), gallery_cell(name)
    network = cell.tile(rng.integers(2, 6, size=2))
    network = close_boundary(network, 1) if walled else network
    for _ in range(2):
        gone = rng.random(network.n_nodes) < share
        gone[network.connected_nodes()[0]] = False
        kept, network = (
            np.setdiff1d(network.connected_nodes(), np.flatnonzero(gone)),
            carve(network, gone),
        )
        assert_closed(network)
        assert np.array_equal(network.connected_nodes(), kept)
        assert not network.shifts.sum(axis=0).any()
    S = sw.scattering_equations(network, random_matrices(cell), by="uc_node")
    assert_allclose(S @ S.conj().T, np.eye(network.n_links), atol=1e-12)


def test_carving_nothing_changes_nothing():
    network = insert_nodes(close_boundary(gallery_cell("kagome").tile((3, 3)), 1), [0, 7])
    for same in (carve(network, []), carve(network, links=[])):
        assert np.array_equal(same.link_map, network.link_map)
        assert np.array_equal(same.canonical_links, network.canonical_links)
        pd.testing.assert_frame_equal(*(n.links_df(join_nodes=True) for n in (same, network)))
        assert not np.shares_memory(same.canonical_links, network.canonical_links)


@pytest.mark.parametrize("name", PLANAR)
def test_inserted_nodes_change_no_wall(name):
    cell = gallery_cell(name)
    plain, matrices = cell.tile((6, 6)), random_matrices(cell) | {-1: [[1]]}
    split = insert_nodes(plain, np.arange(0, plain.n_links, 2), labels={"uc_node": -1})
    split = insert_nodes(split, np.arange(0, split.n_links, 3), labels={"uc_node": -1})
    found = []
    for network in (plain, split):
        carved = carve(network, disc(network, 3.6, 2.9, 1.2))
        assert_closed(carved)
        leads = sw.boundary_leads(carved)
        phases = sw.flux_phases(carved, 0.1, leads=leads)
        found.append(sw.System.of(carved, matrices, leads, by="uc_node", link_phases=phases))
    assert found[0].conductance == pytest.approx(found[1].conductance)


def test_a_relink_elsewhere_changes_no_wall():
    torus = CELL.tile((8, 8))
    hole = disc(torus, 4, 4, 1.5)
    for other in range(1, 256, 8):
        if not disc(torus, 4, 4, 3)[torus.links[other, :2]].any():
            swapped = torus.relink([other, 0], mode="sinks")
            changed = set(wiring(carve(swapped, hole))) - set(wiring(carve(torus, hole)))
            assert changed == set(wiring(swapped)) - set(wiring(torus))


@pytest.mark.parametrize("count", [1, 3])
def test_scatterers_give_a_wall_its_own_matrix(count):
    torus, labels = copies(CELL, count, "interleaved").tile((1, 5)), {"uc_node": 2}
    matrices = {node: np.kron(matrix, np.eye(count)) for node, matrix in splitters(1).items()}
    mixer = unitary_group.rvs(3, random_state=0) if count > 1 else np.exp([[0.4j]])
    for make in (
        lambda **more: carve(torus, beyond(torus, 1, 4), **more),
        lambda **more: close_boundary(torus, 1, **more),
    ):
        plain, walled = make(), make(scatterers=labels)
        assert walled.n_nodes == plain.n_nodes + 2
        S = sw.scattering_equations(walled, matrices | {2: mixer}, by="uc_node")
        expected = sw.scattering_equations(plain, matrices, by="uc_node")
        wall = np.flatnonzero(plain.link_map[:, 0] != plain.link_map[:, 1])
        for node in np.unique(plain.links[wall, 0]):
            own = wall[plain.links[wall, 0] == node]
            expected[:, own] = expected[:, own] @ mixer
        old, new = slice(plain.n_links), slice(plain.n_links, None)
        assert_allclose(S[old, old] + S[old, new] @ S[new, old], expected, atol=1e-14)


def square(links):
    places = pd.DataFrame({"x": [0.5], "y": [0.5]})
    return sw.Network(links, node_labels=places, lattice_vectors=np.eye(2)).tile((6, 6))


def test_a_stream_flows_round_a_hole_but_no_wall_stops_it():
    stream = square([[0, 0, 1, 0], [0, 0, 0, 1]])
    assert_closed(carved := carve(stream, disc(stream, 3, 3, 1)))
    assert carved.shifts.sum(axis=0).tolist() == [6, 6]
    with pytest.raises(ValueError, match=r"cannot reflect a net flow \([-+]6\)"):
        carve(stream, beyond(stream, 6, 4))


def test_streets_that_do_not_alternate_at_their_nodes_are_walled_too():
    x, y = np.indices((2, 2)).reshape(2, 4)
    ends = [(x + 1 - 2 * y, y), (x, y + 1 - 2 * x)]
    links = [np.column_stack([2 * x + y, u % 2 * 2 + v % 2, u // 2, v // 2]) for u, v in ends]
    places = pd.DataFrame({"x": 0.25 + x / 2, "y": 0.25 + y / 2})
    manhattan = sw.Network(np.vstack(links), None, places, None, np.eye(2))
    torus = manhattan.tile((6, 6))
    ribbon = close_boundary(manhattan.tile((6, 4)), 1)
    assert wiring(carve(torus, beyond(torus, 6, 4))) == wiring(ribbon)
    assert_closed(notched := carve(ribbon, disc(ribbon, 3, 0, 1.4)))
    assert not notched.shifts.sum(axis=0).any()


def test_two_way_bonds_need_no_plane():
    cube = sw.Network(np.pad(np.vstack([np.eye(3), -np.eye(3)]), [(0, 0), (2, 0)])).tile((3, 3, 3))
    carved = carve(cube, [13])
    assert_closed(carved)
    assert (carved.links[:, 0] == carved.links[:, 1]).sum() == 6


def test_what_cannot_be_walled_says_why():
    torus = CELL.tile((6, 6))
    flake, crossed = close_boundary(torus), square(np.pad(KNIGHT, [(0, 0), (2, 0)]))
    for call, reason in [
        (lambda: carve(sw.Network(flake.links[:, :2]), [14]), "no coordinates"),
        (lambda: carve(torus, [14], circulation="mirror"), "has none"),
        (lambda: carve(flake, [2], circulation="clockwise"), "runs the other way"),
        (lambda: carve(torus, links=[14]), "only restore it"),
        (lambda: carve(crossed, disc(crossed, 3, 3, 1.6)), "cross each other"),
        (lambda: carve(torus, np.arange(72)), "whole network"),
        (lambda: carve(torus), "exactly one"),
        (lambda: carve(torus, [72]), "72"),
        (lambda: carve(torus, [1], scatterers="wall"), "labels of the new nodes"),
    ]:
        with pytest.raises(ValueError, match=reason):
            call()


@pytest.mark.parametrize("radius", [0.9, 1.3, 1.6, 1.9, 2.2])
def test_the_links_in_any_circle_can_be_walled(radius):
    torus = CELL.tile((8, 8))
    middles = sw.calculate_link_coordinates(
        node_positions(torus), torus.links, torus.lattice_vectors
    ).mean(axis=0)
    severed = np.linalg.norm(middles - [4.1, 3.8], axis=1) < radius
    carved = carve(torus, links=severed)
    assert not any(map(len, open_ports(carved)))

    def loops(network):
        """Name each link's plaquette, round which a wave runs at θ = 0."""
        turns = {"A": np.eye(2), "B": np.eye(2)[::-1]}
        operator = sw.scattering_equations(network, turns, by="sublattice").real
        return connected_components(operator)[1]

    # A wall link short-cuts its own plaquette, so no loop passes from one plaquette into another.
    before, after = loops(torus)[carved.link_map[:, 0]], loops(carved)
    assert (pd.Series(before).groupby(after).nunique() == 1).all()
