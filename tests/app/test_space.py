"""Networks in three dimensions: drawing a cell, turning the view, and layers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import scatterworks as sw
from app.panels import painting
from scatterworks.network.geometry import node_positions
from scatterworks.plotting.geometry.space import Viewpoint
from scatterworks.plotting.scene import build_scene

EVERYTHING = (-50, -50), (50, 50)


def at(app, *place):
    """Where a point of space is drawn."""
    space = app.drawing.scene.placement.space
    point = space.origin + np.dot(place, space.viewpoint.axes)
    return point.real, point.imag


def drawn(app, table, column):
    return np.asarray(app.drawing.layers.sources[table].data[column])


def test_a_cubic_cell_is_drawn_linked_along_three_axes_tiled_and_solved(app):
    app.open().menu("New", "Cubic lattice (3-D)").enter("Height of new nodes", "1/4")
    app.choose("Snap to grid", "1/4").click(*at(app, 0.52, 0.73, 0.25)).key("l")
    app.report(app.control("With its reverse").node, True)
    node = np.array([0.5, 0.75, 0.25])
    for axis in np.eye(3):
        app.click(*at(app, *node)).click(*at(app, *node + axis))
    cell = app.model().cells[0]
    assert [cell.node_labels[name] for name in "xyz"] == [(0.5,), (0.75,), (0.25,)]
    shifts = [sign * axis for axis in np.eye(3, dtype=int) for sign in (1, -1)]
    assert cell.links == tuple((0, 0, *shift) for shift in shifts)
    app.menu("Add step", "Tile").press("Apply")
    model = app.model()
    n_cells, across = model.network().n_nodes, len(model.smatrix().leads["left"].incoming)
    assert round(n_cells ** (1 / 3)) ** 2 == across > 1
    assert app.number("Conductance") == pytest.approx(model.conductance(), abs=1e-4)
    assert 0 < model.conductance() < across


def test_nodes_move_and_get_leads_at_their_own_height(app):
    app.open().menu("New", "Cubic lattice (3-D)").gesture("turn", turn=-130, tilt=50)
    app.click(*at(app, 0.2, 0.3, 0.5)).enter("Height of new nodes", 0.9)
    app.choose("Snap to grid", "1/4").drag(at(app, 0.2, 0.3, 0.5), at(app, 0.77, 0.48, 0.5))
    app.key("e").drag(at(app, 0.27, 0.02, 0.5), at(app, 0.75, 0.5, 0.5))
    positions = node_positions(app.model().network())
    assert_allclose(positions, [[0.75, 0.5, 0.5], [0.25, 0, 0.5]], atol=1e-6)


def test_a_view_from_the_side_takes_no_new_node(app):
    app.open().menu("New", "Cubic lattice (3-D)").press("Front").click(0.1, 0.1)
    assert "Tilt the view" in app.message()
    assert app.model().cells[0].n_nodes == 0


@pytest.mark.parametrize(("side", "axes"), [("Top", [0, 1]), ("Front", [0, 2]), ("Side", [1, 2])])
def test_the_three_sides_show_two_coordinates_each(app, side, axes):
    positions = node_positions(app.open("layered-network").press(side).model().network())
    assert_allclose(app.drawing.scene.points, (positions - 1)[:, axes] @ [1, 1j], atol=1e-12)
    chords = np.diff(app.drawing.scene.curves.controls, n=2, axis=0)
    assert_allclose(chords, 0, atol=1e-12)  # Links that only seem to meet stay straight.


def test_a_layer_shows_and_selects_only_what_touches_it(app):
    app.open("layered-network").slide("Layer", 3)
    network = app.model().network()
    nodes = np.flatnonzero(node_positions(network)[:, 2] == 0.625)
    links = np.flatnonzero(np.isin(network.links[:, :2], nodes).any(axis=1))
    assert app.model().view.layer == 0.625
    assert sorted(drawn(app, "nodes", "node")) == nodes.tolist()
    assert {*drawn(app, "links", "link"), *drawn(app, "arrivals", "link")} == {*links}
    selected = app.drag(*EVERYTHING, shift=True).session.selected
    assert (selected.nodes, selected.links) == (tuple(nodes), tuple(links))
    app.press("Cut away").press("Apply")
    assert not np.isin(app.model().network().links[:, :2], nodes).any()
    assert app.model().network().n_links == network.n_links - len(links)


def test_a_box_from_above_reaches_through_all_layers_at_any_size(app):
    app.open("layered-network").press("Top")
    app.drag(at(app, 0.1, 0.1, 0), at(app, 0.4, 0.4, 0), shift=True).press("Cut away")
    network = app.press("Apply").model().with_values(H=3).network()
    gone = np.setdiff1d(np.arange(network.n_nodes), network.connected_nodes())
    assert node_positions(network)[gone, :2].tolist() == [[0.25, 0.25]] * 6


def test_a_wave_turns_with_the_network_and_is_not_solved_again(app, monkeypatch):
    app.open("layered-network").tab("Waves")
    before, profile = app.drawing.scene, app.columns("result_tiles")["top"]
    monkeypatch.setattr(painting, "fitted", None)
    after = app.gesture("turn", turn=250, tilt=120).drawing.scene
    assert after.placement.space.viewpoint == Viewpoint(-110, 90)
    assert_allclose(after.links.coloring.values, before.links.coloring.values)
    assert_allclose(profile.sum(), before.links.coloring.values.sum())
    assert not app.session.history.past


def test_what_is_near_is_painted_last_and_largest(app):
    app.open("layered-network").press("Front")
    y = node_positions(app.model().network())[drawn(app, "nodes", "node"), 1]
    assert (np.diff(y) <= 0).all()
    assert (np.diff(drawn(app, "nodes", "size"))[np.diff(y) < 0] > 0).all()


def test_a_lattice_without_coordinates_is_laid_out_in_space():
    cell = sw.Network([[0, 0, *axis] for axis in np.eye(3)])
    space = build_scene(cell.tile((3, 3, 4)), viewpoint=Viewpoint(10, 30)).placement.space
    assert len(space.heights) == 4


def test_a_flat_network_with_a_z_stays_flat_and_scattered_heights_make_slabs():
    ring, (x, y, z) = (
        [[n, (n + 1) % 64] for n in range(64)],
        np.random.default_rng(0).random((3, 64)),
    )
    flat, solid = (
        build_scene(sw.Network(ring), positions=np.c_[x, y, h], viewpoint=Viewpoint(10, 30, 0.5))
        for h in (0 * z, z)
    )
    assert flat.placement.space is None
    assert 8 < len(solid.drawn_nodes) < 24
    assert np.ptp(z[solid.drawn_nodes]) < 0.25


@pytest.mark.parametrize("viewpoint", [Viewpoint(24, 22), Viewpoint(0, 90)])
def test_links_that_close_a_torus_take_the_short_way_from_any_side(viewpoint):
    sample = sw.load_model("layered-network").with_values(H=3)
    closing = {"op": "set_shifts", "select": "shift2 != 0", "shifts": [None, None, 0]}
    before, after = (
        build_scene(model.network(), viewpoint=viewpoint)
        for model in (sample, sample.replace(steps=[*sample.steps, closing]))
    )
    assert after.wraps.link.tolist() == np.flatnonzero(sample.network().shifts[:, 2]).tolist()
    assert_allclose(after.curves.controls, before.curves.controls, atol=1e-12)
