"""Joined parts, against the tiling or the carved sample of the same shape."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import scatterworks as sw
from scatterworks.network import carve, close_boundary, insert_nodes, join, set_label
from scatterworks.network.diagnostics import open_ports
from tests.channels import LAYOUTS, PLANAR, closable_cells, copies, gallery_cell, with_reverses
from tests.network.wiring import wiring

CELL = gallery_cell("chalker-coddington")
THICK = [copies(CELL, 2, layout) for layout in LAYOUTS] + [with_reverses(CELL, "blocks")]
CELLS = [*map(gallery_cell, PLANAR), *THICK]


def places(network):
    table = network.nodes_df()[["uc_node", "cell0", "cell1", "x_1", "y_1"]]
    return sorted(map(tuple, table.round(6).to_numpy().tolist()))


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("axis", [0, 1])
def test_joined_tilings_are_the_longer_tiling(cell, axis):
    *parts, whole = (cell.tile(np.roll([length, 3], axis)) for length in (2, 1, 4, 7))
    joined = join(parts, axis)
    assert wiring(joined) == wiring(whole)
    assert places(joined) == places(whole)
    assert_allclose(joined.lattice_vectors, whole.lattice_vectors)
    assert np.array_equal(joined.nodes_df().part, np.repeat([0, 1, 2], [p.n_nodes for p in parts]))
    ribbons = [close_boundary(part, 1 - axis) for part in (parts[0], parts[2], parts[1])]
    assert wiring(join(ribbons, axis)) == wiring(close_boundary(whole, 1 - axis))


@settings(max_examples=40, deadline=None)
@given(cell=closable_cells(), data=st.data())
def test_a_network_joined_to_itself_is_its_tiling(cell, data):
    axis, count = data.draw(st.integers(0, cell.dim - 1)), data.draw(st.integers(1, 3))
    longest = abs(cell.shifts[:, axis]).max(initial=0)
    size = np.where(np.arange(cell.dim) == axis, max(longest, 1), 1)
    part = cell.tile(size)
    if not longest:
        with pytest.raises(ValueError, match="nothing to sew"):
            join([part] * count, axis)
        return
    joined, tiled = (
        join([part] * count, axis),
        part.tile(np.where(np.arange(cell.dim) == axis, count, 1)),
    )
    links = joined.links
    links[:, :2] = links[:, :2] % part.n_nodes * count + links[:, :2] // part.n_nodes
    assert sorted(links.tolist()) == sorted(tiled.links.tolist())


def assert_closed(network):
    assert [len(ports) for ports in open_ports(network)] == [0, 0]
    assert all(len(set(rows)) == network.n_links for rows in network.link_map.T.tolist())
    assert not network.shifts.sum(axis=0).any()


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("way", [None, "clockwise"])
def test_parts_of_different_widths_are_a_carved_ribbon(cell, way):
    ribbon = close_boundary(cell.tile((9, 7)), 1, circulation=way)
    carved = carve(ribbon, ribbon.nodes_df().eval("cell0 // 3 != 1 and cell1 > 1 + cell0 // 6"))
    parts = [cell.tile((3, width)) for width in (2, 7, 3)]
    joined = join(parts, circulation=way)
    assert_closed(joined)
    # A narrow part keeps its own wall up to the seam, so the inner corners may differ.
    corners = np.array([[3, 2], [6, 3], [9, 2], [0, 2]]) @ cell.lattice_vectors
    for link in set(wiring(joined)) ^ set(wiring(carved)):
        assert np.linalg.norm(corners - link[:2], axis=1).min() < 1.4
    parts[1] = close_boundary(parts[1], 1, circulation=way)
    assert wiring(join(parts)) == wiring(joined)


@pytest.mark.parametrize(("way", "theta"), [("counterclockwise", np.pi / 2), ("clockwise", 0)])
def test_an_edge_channel_passes_every_step_in_width(way, theta):
    joined = join([CELL.tile((3, width)) for width in (4, 2, 6, 4)], circulation=way)
    for angle, expected in ((theta, 1), (np.pi / 2 - theta, 0)):
        c, s = np.cos(angle), 1j * np.sin(angle)
        matrices = {"A": [[c, s], [s, c]], "B": [[s, c], [c, s]]}
        system = sw.System.of(joined, matrices, sw.boundary_leads(joined), by="sublattice")
        assert system.conductance == pytest.approx(expected)


@pytest.mark.parametrize("cell", CELLS)
@settings(max_examples=10, deadline=None)
@given(seed=st.integers(0, 10**6))
def test_holes_at_a_seam_are_walled_on_both_sides(cell, seed):
    rng, part = np.random.default_rng(seed), cell.tile((5, 6))
    cells = part.nodes_df()[["cell0", "cell1"]].to_numpy()
    holes = (((cells - rng.integers(6, size=2)) % [5, 6] < 2).all(axis=1) for _ in range(2))
    assert_closed(join([carve(part, hole) for hole in holes]))


def test_a_field_and_inserted_nodes_see_one_sample():
    c, s = np.cos(0.9), 1j * np.sin(0.9)
    matrices = {"A": [[c, s], [s, c]], "B": [[s, c], [c, s]], "wire": [[1]]}
    parts = [CELL.tile((3, width)) for width in (4, 2)]
    split = [insert_nodes(p, np.arange(p.n_links), labels={"sublattice": "wire"}) for p in parts]
    ribbon = close_boundary(CELL.tile((6, 4)), 1)
    found = []
    for network in (
        join(parts),
        join(split),
        carve(ribbon, ribbon.nodes_df().eval("cell0 > 2 and cell1 > 1")),
    ):
        leads = sw.boundary_leads(network)
        phases = sw.flux_phases(network, 0.07, leads=leads)
        system = sw.System.of(network, matrices, leads, by="sublattice", link_phases=phases)
        found.append(system.conductance)
    assert found[0] > 0.01
    assert_allclose(found, found[0])


def test_parts_that_were_tiled_more_often_share_their_columns():
    once, twice = CELL.tile((2, 3)), CELL.tile((1, 3)).tile((3, 1))
    joined = join([once, twice])
    assert wiring(joined) == wiring(CELL.tile((5, 3)))
    assert not joined.nodes_df().isna().any(axis=None)
    assert "part_1" in join([joined, joined], 1).node_labels


def test_unlike_cells_are_sewn_at_their_nearest_links():
    moved = set_label(CELL, "y", [0.3, 0.7], nodes=[0, 1])
    parts = CELL.tile((2, 4)), moved.tile((3, 4))
    joined = join(parts)
    assert np.array_equal(joined.links, join([parts[0], CELL.tile((3, 4))]).links)
    assert [len(ports) for ports in open_ports(joined)] == [0, 0]


def test_the_parts_are_left_as_they_were():
    part = CELL.tile((2, 2))
    before = part.links_df(join_nodes=True)
    join([part, part])
    pd.testing.assert_frame_equal(part.links_df(join_nodes=True), before)
    assert_allclose(part.lattice_vectors, 2 * np.eye(2))


def test_what_cannot_be_joined_says_why():
    part, bare = CELL.tile((4, 4)), sw.Network(CELL.links)
    for parts, axis, reason in [
        ([], 0, "one or more networks"),
        ([part, part], 2, "no periodic axis 2"),
        ([part, close_boundary(part)], 0, "No link of part 1"),
        ([close_boundary(part, 1), close_boundary(part, 1, circulation="clockwise")], 0, "meet"),
        ([part, bare], 0, "no lattice vectors"),
        ([bare.tile((2, 2)), bare.tile((2, 3))], 0, "2 links leave one where 3 enter"),
        ([sw.Network([[0, 0, 2], [0, 0, -2]])] * 2, 0, "jump over"),
    ]:
        with pytest.raises(ValueError, match=reason):
            join(parts, axis)
