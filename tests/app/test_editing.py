"""Build a network with steps, matrices, tables and the mouse."""

import numpy as np
import pytest

import scatterworks as sw
from tests.models import (
    chalker_coddington,
    ribbon,
)

A, B = np.array([0.25, 0.25]), np.array([0.75, 0.75])


def middle(network, link):
    source, sink, *shift = network.links[link]
    places = network.node_labels[["x_1", "y_1"]].to_numpy()
    return (places[source] + places[sink] + shift @ network.lattice_vectors) / 2


def test_the_four_operations(app):
    expected = chalker_coddington().network(0).tile((2, 2))
    app.open().enter("L value", 2)

    app.menu("Add step", "Tile").write("Size 0", "W").write("Size 1", 1).press("Apply")
    assert app.control("W value").input_value() == "4"
    assert app.text("Network size").startswith("32 nodes · 64 links")

    app.menu("Add step", "Union").press("Apply")
    assert app.text("Network size").startswith("64 nodes · 128 links")
    expected = sw.Network.union([expected.tile((4, 1))] * 2)

    app.menu("Add step", "Relink").press("Sources").write("Link order", "70, 5, 9").press("Apply")
    expected = expected.relink([70, 5, 9], mode="sources")

    app.menu("Add step", "Cut").press("Query").write("Query on links", "source < 4 and shift1 == 0")
    matches = len(expected.cut(where="source < 4 and shift1 == 0").links)
    assert app.page.locator(".matches").inner_text() == f"{matches} of 128 links selected"
    app.press("Apply")
    expected = expected.cut(where="not (source < 4 and shift1 == 0)")
    app.menu("Add step", "Cut").press("Nodes", "Cut").press("Keep").write(
        "Nodes: ids or a query", "4-40"
    ).press("Apply")
    expected = expected.cut(keep_nodes=range(4, 41))
    app.menu("Add step", "Cut").write("Links: ids or a query", "0, 2").press("Apply")
    expected = expected.cut(keep_links=[1, *range(3, len(expected.links))])

    assert f"{len(expected.links)} links" in app.text("Network size")
    app.tab("Tables")
    shown = [
        row.split()[1:5]
        for row in app.control("Links").locator("tbody tr").all_inner_texts()
        if row
    ]
    np.testing.assert_array_equal(np.array(shown, int), expected.links[:25])
    np.testing.assert_array_equal(app.model().network().links, expected.links)


def test_union_with_a_gallery_model_and_with_a_file(app):
    app.open("fabry-perot").menu("Add step", "Union").choose("With", "Gallery: Chalker-Coddington")
    assert "periodic in 0 directions and the other part in 2" in app.text("Union")
    app.choose("With", "Gallery: Fabry-Perot").press("Apply")
    other = sw.load_model("fabry-perot").replace(title="Mine")
    app.menu("Add step", "Union").upload("File…", mine_json=other.to_json().encode()).press("Apply")
    assert app.text("Network size").startswith("24 nodes · 24 links")
    assert [cell.name for cell in app.model().cells] == ["cell", "Fabry-Perot", "Mine"]


def test_steps_can_fail_be_switched_off_edited_reordered_and_removed(app):
    app.open().menu("Add step", "Cut").write("Links: ids or a query", "3, 200").press("Apply")
    app.enter("L value", 4)
    assert "names link 200" in app.text("Step 2")
    assert "64 links" in app.text("Network size")
    app.control("Step 2 on").uncheck()
    assert "names link" not in app.text("Step 2")
    app.control("Step 2 on").check()
    app.press("Edit step 2").write("Links: ids or a query", "3").press("Apply")
    assert "63 links" in app.text("Network size")
    app.press("Move step 2 up").press("Show step 2")
    assert "48 links" in app.text("Network size")
    app.press("Show step 1").press("Remove step 1")
    assert app.model().steps == chalker_coddington().steps


def test_editing_matrices(app):
    app.open().enter("A[0,0]", "cos(θ) exp(iχ)")
    assert app.control("χ value").input_value() == "π/4"
    assert "not unitary" in app.text("Group A")
    app.enter("A[1,1]", "e^(-I*chi) * cos(theta)").enter("χ value", "0.3")
    assert "not unitary" not in app.text("Group A")
    c, s, phase = 2**-0.5, 1j * 2**-0.5, np.exp(0.3j)
    matrices = {"A": [[c * phase, s], [s, c / phase]], "B": [[s, c], [c, s]]}
    points = app.columns("result_points")
    expected = sw.quasienergies(
        chalker_coddington().network(0), matrices, [np.pi, np.pi], by="sublattice"
    )
    np.testing.assert_allclose(points["y"][points["x"] == 0], expected, atol=1e-9)
    assert app.control("Group B").locator("th").all_inner_texts() == [
        "node 64",
        "in 0",
        "in 73",
        "out 128",
        "out 192",
    ]
    app.menu("Preset", "Mirror", within="Group B")
    assert app.control("B[0,1]").input_value() == "sqrt(1-r^2)"
    assert app.control("r value").input_value() == "0.5"


def test_relink_by_clicking_fix_undo_redo_and_share(app, visit):
    app.open(chalker_coddington().replace(steps=[]))
    app.menu("Add step", "Tile").write("Size 0", 1).write("Size 1", 3).press("Apply")
    tiled = ribbon().network()
    app.press("Relink").click(*middle(tiled, 3)).click(*middle(tiled, 11))
    assert app.page.locator(".call").inner_text() == "network.relink([11, 3], mode='sinks')"
    app.key("Enter")
    assert "links 3, 11 inherited shift1 = 1, -1" in app.text("Problems")

    app.press("Changes of step 2")
    rows = app.page.get_by_role("table", name="Changes").locator("tbody tr").all_inner_texts()
    assert rows[0].split("\t") == [
        "moved",
        "3",
        "3",
        "0→5",
        "0→0",
        "[3, 3]",
        "[3, 11]",
        "(-1, -1)",
        "(0, 1)",
    ]

    app.press("Set shift1 to 0")
    assert "inherited shift1" not in app.text("Problems")
    fixed = app.model()
    assert fixed.network().links[[3, 11]].tolist() == [[0, 0, 0, 0], [5, 5, -1, 0]]
    assert "inherited shift1" in app.key("Control+z").text("Problems")
    assert "inherited shift1" not in app.key("Control+Shift+z").text("Problems")

    assert visit().go(app.address).model() == fixed


def test_a_new_model_on_each_kind_of_lattice(app):
    assert app.open().menu("New", "Periodic in one direction").model().cells[0].lattice_vectors == (
        (1, 0),
    )
    a, b = np.array(app.menu("New", "Hexagonal lattice").model().cells[0].lattice_vectors)
    assert (a @ a, b @ b, a @ b) == pytest.approx((1, 1, 0.5))
    app.press("New").enter("Lattice vectors", "2, 0; 0, √4").click(1, 1).key("l")
    app.click(1, 1).click(1, 3)
    cell = app.model().cells[0]
    assert (cell.lattice_vectors, cell.links) == (((2, 0), (0, 2)), ((0, 0, 0, 1),))


def test_parts_of_a_union_lie_side_by_side_and_are_joined_by_a_relink(app):
    app.open("fabry-perot").menu("Add step", "Union").choose("With", "Gallery: Fabry-Perot")
    apart = app.press("Apply").model().network()
    places = apart.node_labels[["x", "y"]].to_numpy()
    assert places[:8, 0].max() < places[8:, 0].min()
    app.press("Relink")
    for chosen in (6, 13):  # The way out of the first cavity, and the way into the second.
        app.click(*places[apart.links[chosen]].mean(axis=0))
    assert app.key("Enter").model().network().links[[6, 13]].tolist() == [[1, 8], [13, 6]]


def test_a_selected_node_shows_its_ports_and_they_can_be_swapped(app):
    app.open().enter("θ value", 0.3).press("Show the cell").click(*B)
    assert app.control("Matrix of node 1").locator("td").all_inner_texts() == [
        "0.296i",
        "0.955",
        "0.955",
        "0.296i",
    ]
    app.press("Swap rows 0 and 1")
    headers = app.control("Group B").locator("th[scope=row]").all_inner_texts()
    assert [header.split()[1][0] for header in headers] == ["3", "2"]


def test_tables_are_editable_and_share_the_selection(app):
    app.open().press("Show the cell").tab("Tables").enter("shift0 of link 2", 2)
    app.enter("New column", "kind").enter("kind of link 1", "007")
    cell = app.model().cells[0]
    assert (cell.links[2], cell.link_labels) == ((1, 0, 2, 0), {"kind": (None, "007", None, None)})
    assert "There is no node 9" in app.enter("sink of link 0", 9).message()
    app.key("Escape").click(0.5, 0.5)
    assert app.control("Link 0").get_attribute("aria-selected") == "true"
    app.control("Link 3").locator("td").first.click()
    assert "Link 3" in app.text("Selection")


def test_a_ribbon_and_a_flake_take_one_step_and_follow_the_size(app):
    app.open().menu("Add step", "Close boundary").press("Apply").enter("L value", 5)
    shifts = app.model().network().shifts
    assert (shifts[:, 0].any(), shifts[:, 1].any()) == (True, False)
    app.press("Edit step 2").control("Axis 0").check()
    assert not app.press("Apply").model().network().shifts.any()


def test_typed_ids_do_not_outlive_a_change_of_size(app):
    app.open().press("Cut").write("Links: ids or a query", "3-9").enter("L value", 12)
    assert "Select again" in app.message()
    assert app.control("Apply").is_disabled() or len(app.press("Apply").model().steps) == 1


def test_a_corrected_value_takes_its_range_back(app):
    assert app.open().enter("θ value", 78).model().parameter("theta").max == 78
    assert app.enter("θ value", 0.78).model().parameter("theta").max == np.pi / 2
