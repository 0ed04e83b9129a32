"""Links with channels: every operation on them is the operation on one channel, repeated."""

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import scatterworks as sw
from scatterworks.model.places import remembered
from scatterworks.network import with_channels
from scatterworks.network.bundles import bundles, whole_bundles
from scatterworks.network.ports import link_ports
from tests.channels import PLANAR, closable_cells, gallery_cell, tilings, with_reverses
from tests.models import chalker_coddington

CELLS = {name: gallery_cell(name) for name in PLANAR}
CELLS["both spins"] = with_reverses(CELLS["chalker-coddington"], "blocks")


def wiring(network):
    """Each link by its nodes, ports, shifts and channel, whatever its id."""
    rows = [network.links, *link_ports(network), network.link_labels["channel"]]
    return sorted(np.column_stack(rows).tolist())


def _with_inserted(cell):
    return sw.insert_nodes(cell, [0, 1]).tile((4, 3))


OPERATIONS = {
    "walls": lambda tiled: sw.close_boundary(tiled),
    "clockwise": lambda tiled: sw.close_boundary(tiled, 1, circulation="clockwise"),
    "hole": lambda tiled: sw.carve(tiled, tiled.nodes_df().eval("cell0 == 1 and cell1 == 1")),
    "join": lambda tiled: sw.join([tiled, tiled]),
    "step in width": lambda tiled: sw.join([tiled, tiled.tile((1, 2))]),
}


@pytest.mark.parametrize("name", CELLS)
@pytest.mark.parametrize("operation", OPERATIONS)
def test_channels_may_come_before_or_after_walls_holes_and_seams(name, operation):
    cell, apply = CELLS[name], OPERATIONS[operation]
    expected = wiring(with_channels(apply(cell.tile((4, 3))), 2))
    assert wiring(apply(with_channels(cell, 2).tile((4, 3)))) == expected
    assert wiring(apply(with_channels(cell.tile((4, 3)), 2))) == expected


@settings(max_examples=25)
@given(st.data(), closable_cells(coordinates=True), st.integers(1, 3))
def test_any_cell_gets_the_wall_of_one_channel(data, cell, count):
    size, axes = data.draw(tilings(cell))
    expected = with_channels(sw.close_boundary(cell.tile(size), axes), count)
    assert wiring(sw.close_boundary(with_channels(cell, count).tile(size), axes)) == wiring(
        expected
    )


def test_an_inserted_node_with_channels_changes_neither_walls_nor_flux():
    split = _with_inserted(CELLS["chalker-coddington"])
    walled, wide = sw.close_boundary(split, 1), sw.close_boundary(with_channels(split, 3), 1)
    assert wiring(wide) == wiring(with_channels(walled, 3))
    assert_allclose(sw.flux_phases(wide, 0.13), sw.flux_phases(walled, 0.13).repeat(3))


def test_a_matrix_of_one_channel_acts_on_each_alike():
    network = sw.close_boundary(CELLS["kagome"].tile((3, 2)), 1).relink([5, 2], mode="sinks")
    rng = np.random.default_rng(0)
    batch = np.linalg.qr(rng.normal(size=(network.n_nodes, 2, 2, 2)) @ [1, 1j])[0]
    wide = with_channels(with_channels(network, 2), 3)
    assert_array_equal(wide.link_labels["channel"], np.tile(range(6), network.n_links))
    expected = np.kron(sw.scattering_equations(network, batch), np.eye(6))
    for given_matrices in (batch, np.kron(batch, np.eye(2)), np.kron(batch, np.eye(6))):
        assert_allclose(sw.scattering_equations(wide, given_matrices), expected)
    swap = sympy.Matrix([[0, sympy.Symbol("t")], [1, 0]])
    small = with_channels(CELLS["chalker-coddington"], 2)
    one = sw.scattering_equations(CELLS["chalker-coddington"], swap)
    assert sw.scattering_equations(small, swap) == sympy.kronecker_product(one, sympy.eye(2))
    with pytest.raises(ValueError, match="needs a 4×4 matrix"):
        sw.scattering_equations(small, np.eye(1))


def test_bundles_are_found_in_any_numbering_and_part_where_a_channel_is_led_elsewhere():
    cell = with_channels(CELLS["chalker-coddington"], 2)
    tiled = cell.tile((2, 1))
    assert bundles(tiled).tolist()[:8] == [0, 1, 0, 1, 4, 5, 4, 5]
    assert whole_bundles(tiled, [7, 0]) == [5, 7, 0, 2]
    assert bundles(sw.insert_nodes(cell, [2, 3])).tolist() == [0, 0, 2, 2, 4, 4, 6, 6, 8, 8]
    assert bundles(cell.relink([5, 1], mode="sinks")).tolist() == [0, 1, 2, 2, 4, 5, 6, 6]


@pytest.mark.parametrize("count", [0, 1.5, True, "2"])
def test_a_count_is_a_whole_number(count):
    with pytest.raises(ValueError, match="whole number of channels"):
        with_channels(CELLS["kagome"], count)


@pytest.mark.parametrize("values", [["TE", "TM"], [0, 1]])
def test_another_label_named_channel_is_not_overwritten(values):
    network = sw.Network([[0, 0, 1], [0, 0, -1]], link_labels=pd.DataFrame({"channel": values}))
    with pytest.raises(ValueError, match="Rename it first"):
        with_channels(network, 2)


def test_channels_are_a_step_of_the_history():
    network = sw.close_boundary(with_channels(CELLS["chalker-coddington"], 2).tile((3, 2)), 1)
    mixer = np.fft.fft(np.eye(4), norm="ortho")
    for matrix in (mixer, [[0.6, 0.8], [-0.8, 0.6]]):
        model = sw.Model.from_network(network, matrix, history=True)
        assert [step.op for step in model.steps] == ["with_channels", "tile", "close_boundary"]
        assert_allclose(model.system().operator.toarray(), sw.scattering_equations(network, matrix))


def test_places_and_the_steps_that_use_them_take_all_channels():
    a, b, c = (f"link(0, {port}, cell({x}, 1))" for port, x in ((1, 0), (0, 1), (1, 2)))
    steps = [
        {"op": "relink", "select": f"{a} or {c} or {b}", "mode": "sinks"},
        {"op": "relink", "select": "link(1, 0, cell(any, 0)) and source_cell0 < 2"},
        {"op": "cut", "select": "link(1, 1, cell(last, last))", "keep": False},
    ]
    plain = chalker_coddington(*steps, L=3)
    wide = plain.replace(steps=[{"op": "with_channels", "count": 3}, *plain.steps])
    assert wiring(wide.network()) == wiring(with_channels(plain.network(), 3))
    tiled = wide.network(2)
    assert remembered(tiled, "links", whole_bundles(tiled, [29])) == "link(0, 1, cell(0, last))"
    assert remembered(tiled, "links", [29]) == (29,)


@pytest.mark.parametrize("place", [1, 3])
def test_a_sample_with_a_hole_walls_and_flux_conducts_once_for_each_channel(place):
    wall = {"op": "close_boundary", "axes": [1], "labels": {"sublattice": "wall"}}
    hole = {"op": "carve", "select": "circle(2, 2, 0.5)"}
    plain = chalker_coddington(hole, wall, L=4, disorder=0, theta=1.0).replace(
        flux=0.07, energy=0.3
    )
    groups = plain.matrices.groups | {"wall": "exp(0.4i)"}
    plain = plain.replace(matrices=plain.matrices.replace(groups=groups))
    wide = plain.replace(
        steps=[*plain.steps[:place], {"op": "with_channels"}, *plain.steps[place:]]
    )
    assert wide.conductance() == pytest.approx(2 * plain.conductance())
