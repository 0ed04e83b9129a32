"""What the mouse picks is stored as shapes, places and rules, which hold at another size."""

import numpy as np
import pytest

import scatterworks as sw
from scatterworks.model.selections import select
from scatterworks.network.geometry import node_positions
from tests.app.test_editing import middle
from tests.models import chalker_coddington

pytestmark = pytest.mark.filterwarnings("ignore:.*not unitary")

CLEAN = chalker_coddington().replace(disorder={})
CELL = CLEAN.network(0)


def picked(model, size, number=2):
    """The coordinates of the nodes that a step selects at some size."""
    network = model.with_values(L=size).network(number - 1)
    values = model.with_values(L=size).values
    return node_positions(network)[select(network, "nodes", model.steps[number - 1].select, values)]


def within(size, x, y, radius):
    points = node_positions(CELL.tile((size, size)))
    return points[np.hypot(*(points - (x, y)).T) <= radius]


def link(size, number, i, j):
    return (number * size + i % size) * size + j % size


def test_a_circle_scales_until_its_size_is_fixed_and_a_name_becomes_a_slider(app):
    app.open(CLEAN).menu("Add step", "Set label").press("Circle").drag((4, 2), (4, 3.6))
    assert app.control("Radius").input_value() == "0.2*min(width, height)"
    np.testing.assert_array_equal(picked(app.press("Apply").model(), 16), within(16, 8, 4, 3.2))
    app.press("Edit step 2").control("Fixed size").check()
    assert app.control("Radius").input_value() == "1.6"
    np.testing.assert_array_equal(picked(app.press("Apply").model(), 16), within(16, 8, 4, 1.6))
    model = app.press("Edit step 2").enter("Radius", "R").model()
    assert model.values["R"] == 1.6
    np.testing.assert_array_equal(picked(model.with_values(R=3), 16), within(16, 8, 4, 3))


def test_a_lasso_a_second_shape_and_a_node_that_is_taken_out_again(app):
    app.open(CLEAN).menu("Add step", "Set label").press("Lasso")
    app.drag((0.7, 0.3), (2, 0.3), (4, 0.3), (4, 1.8), (4, 3.6))
    assert app.control("Polygon 1").inner_text().startswith("Its 3 corners")
    app.press("Box").drag((6, 6), (8, 8), shift=True).click(7.75, 7.75).click(6.25, 6.25)
    model = app.click(6.25, 6.25).click(0.25, 7.25).press("Apply").model()
    x, y = (points := node_positions(CELL.tile((16, 16)))).T
    inside = ((y < x - 0.8) & (x < 8) & (y > 0.6)) | ((x > 12) & (y > 12) & (x + y < 31.5))
    inside |= (x == 0.25) & (y == 15.25)
    np.testing.assert_array_equal(picked(model, 16), points[inside])


def test_a_box_that_holds_the_outermost_row_holds_it_at_any_size(app):
    app.open(CLEAN).menu("Add step", "Set label").drag((0.2, 4), (2, 7.8))
    points = picked(app.press("Apply").model(), 64)
    assert (points[:, 0].min(), points[:, 1].max()) == (0.25, 63.75)


def test_a_parameter_named_like_the_extent_is_told_apart(app):
    model = CLEAN.replace(parameters=[*CLEAN.parameters, {"name": "width", "value": 1}])
    app.open(model).menu("Add step", "Set label").press("Circle").drag((4, 2), (4, 3.6))
    assert "in a shape" not in app.press("Apply").text("Problems")
    np.testing.assert_array_equal(picked(app.model(), 16), within(16, 8, 4, 3.2))
    app.press("Edit step 2").enter("Radius", "width")
    assert "width in a shape is that of the sample" in app.text("Problems")


def test_a_rule_is_picked_with_two_boxes(app):
    app.open(CLEAN).press("Relink").press("A rule").drag((-0.2, -0.2), (8.2, 0.1))
    app.press("Partners").drag((-0.2, 7.9), (8.2, 8.2))
    network = app.press("Apply").model().with_values(L=6).network()
    moved = np.flatnonzero(np.ptp(network.link_map, axis=1))
    np.testing.assert_array_equal(moved, np.flatnonzero(CELL.tile((6, 6)).shifts[:, 1]))


def test_a_contact_stays_on_its_edge_and_a_pulse_in_the_middle(app):
    model = CLEAN.replace(steps=[*CLEAN.steps, {"op": "close_boundary", "axes": [1]}])
    app.open(model).drag((3.1, 7.1), (4.9, 8.3), shift=True).press("Make lead")
    app.control("Fixed size", "Where lead 3 is").check()
    app.tab("Waves").press("Pulse").click(4.5, 4.5)
    large = app.model().with_values(L=16)
    network, lead = large.network(), large.smatrix().leads["lead 3"]
    x, y = node_positions(network).T
    starts, stops = ((abs(x - 8) < 1) & (y > 15))[network.links[:, :2].T]
    np.testing.assert_array_equal(lead.incoming, np.flatnonzero(starts & ~stops))
    np.testing.assert_array_equal(lead.outgoing, np.flatnonzero(stops & ~starts))
    assert select(network, "links", large.view.waves.start, {}).tolist() == [link(16, 0, 8, 8)]


@pytest.mark.parametrize("offset", [0, -1])
def test_a_swap_becomes_a_wall_all_along_and_the_spectrum_follows(app, offset):
    tiled = CLEAN.network()
    app.open(CLEAN).press("Relink").click(*middle(tiled, link(8, 1, 3, 0)))
    app.click(*middle(tiled, link(8, 3, 3 + offset, 7)))
    assert "Output 1 of node 0 in cell (middle - 1, 0)" in app.text("Steps")
    app.press("All along this boundary")
    assert app.control("Offset").input_value() == str(offset)
    model = app.press("Apply").press("Set shift1 to 0").model()
    assert model.view.spectrum.step == 3
    # The same wall, made once in a strip that is one cell long.
    for size in (2, 5, 12):
        resized, strip = model.with_values(L=size), CELL.tile((1, size))
        lower, upper = size, 4 * size - 1
        wall = strip.relink([upper, lower], mode="sinks")
        wall = sw.set_shifts(wall, [lower, upper], [[offset, 0], [-1 - offset, 0]]).tile((size, 1))
        ours, theirs = (
            sorted(
                np.round([*node_positions(net)[row[:2]].ravel(), *row[2:]], 9).tolist()
                for row in net.links
            )
            for net in (resized.network(), wall)
        )
        assert ours == theirs
        assert not [problem for problem in resized.problems() if problem.level != "note"]


def test_three_clicks_keep_their_cycle_and_a_place_that_is_gone_is_named(app):
    tiled, cells = CLEAN.network(), [(7, 7), (2, 0), (4, 4)]
    app.open(CLEAN).press("Relink")
    for cell in cells:
        app.click(*middle(tiled, link(8, 0, *cell)))
    network = app.press("Apply").model().with_values(L=11).network()
    links = [link(11, 0, *cell) for cell in [(10, 10), (2, 0), (5, 5)]]
    np.testing.assert_array_equal(network.link_map[links, 1], np.roll(links, -1))
    assert "no node 0 in cell (2, 0): the sample has 2 × 2" in app.enter("L value", 2).text(
        "Step 2"
    )


def test_listed_ids_become_places_on_request(app):
    order = [link(8, 2, 7, 7), link(8, 0, 0, 0), link(8, 0, 4, 4)]
    model = CLEAN.replace(steps=[*CLEAN.steps, {"op": "relink", "select": order}])
    placed = app.open(model).press("Edit step 2").press("Use places").press("Apply").model()
    assert placed.steps[1].select.count("link(") == 3
    np.testing.assert_array_equal(placed.network().link_map, model.network().link_map)


def test_a_network_without_labels_or_coordinates(app):
    bare = CLEAN.replace(cells=[{"links": CELL.links.tolist()}], matrices={}, view={})
    app.open(bare).menu("Add step", "Insert nodes")
    app.gesture("click", link=link(8, 2, 7, 1), additive=False).press("Apply")
    assert app.model().with_values(L=5).network().links[link(5, 2, 4, 1), 1] == 50

    block = [link(8, site, i, j) for site in (0, 1) for i in (3, 4) for j in (3, 4)]
    points = app.drawing.scene.points[block]
    corners = [
        (end(points.real) + d, end(points.imag) + d) for end, d in ((min, -0.01), (max, 0.01))
    ]
    model = app.press("Cut").press("Nodes", "Cut").drag(*corners).press("Apply").model()
    large = model.with_values(L=16).network(2)
    cells = large.nodes_df().iloc[select(large, "nodes", model.steps[2].select, {})]
    assert (len(cells), {*cells.cell0}, {*cells.cell1}) == (32, {6, 7, 8, 9}, {6, 7, 8, 9})


def test_new_nodes_snap_to_the_lattice(app):
    app.open().menu("New", "Hexagonal lattice").choose("Snap to grid", "1/3").click(0.47, 0.31)
    labels = app.click(0.9, 0.6).model().cells[0].node_labels
    expected = np.outer([1 / 3, 2 / 3], [1.5, 3**0.5 / 2])
    np.testing.assert_allclose(np.c_[labels["x"], labels["y"]], expected, atol=1e-6)
