"""Undo and redo, drafts of steps, and the selection."""

import numpy as np
import pytest

from tests.models import (
    chalker_coddington,
)

A, B = (0.25, 0.25), (0.75, 0.75)


def test_undo_keeps_the_view_within_a_model_and_restores_it_across_models(app):
    bands = app.open("kagome").columns("result_points")["y"]
    app.press("Show step 1").press("Remove step 1").press("Undo")
    np.testing.assert_allclose(app.columns("result_points")["y"], bands)
    app.menu("Gallery", "Fabry-Perot").enter("Title", "Untitled").enter("Sweep points", 5)
    assert app.press("Undo").control("Sweep points").input_value() == "5"
    mine = app.press("Redo").model()
    assert app.menu("New", "Square lattice").press("Undo").model() == mine


def test_each_drag_of_a_slider_is_one_edit(app):
    app.open("fabry-perot").slide("φ", 30, 90, 120).slide("φ", 200, 80)
    seen = [app.model().values["phi"], *(app.press("Undo").model().values["phi"] for _ in "ab")]
    assert seen == pytest.approx([2 * np.pi / 3, np.pi, np.pi / 2])
    assert app.control("Undo").is_disabled()


def test_every_kind_of_edit_is_undone_and_redone_in_order(app):
    edits = [
        lambda: app.enter("Title", "Mine"),
        lambda: app.enter("θ value", 0.3),
        lambda: app.enter("A[0,0]", "cos(θ) exp(iχ)"),
        lambda: app.menu("Add step", "Cut").write("Links: ids or a query", "3").press("Apply"),
        lambda: app.control("Step 2 on").uncheck(),
        lambda: app.menu("Gallery", "Fabry-Perot"),
    ]
    models = [app.open(chalker_coddington(L=2)).model(), *(edit().model() for edit in edits)]
    assert len({model.to_json() for model in models}) == len(models)
    assert [app.key("Control+z").model() for _ in edits] == models[-2::-1]
    assert app.control("Undo").is_disabled()
    assert [app.key("Control+y").model() for _ in edits] == models[1:]
    assert app.control("Redo").is_disabled()


def test_looking_and_retyping_a_value_are_no_edits_and_keep_what_can_be_redone(app):
    app.open(chalker_coddington(L=2)).enter("θ value", 0.3).press("Undo")
    app.tab("Tables").press("Show the cell").enter("L value", 2)
    assert app.control("Undo").is_disabled()
    redone = app.press("Redo").model()
    assert (redone.values["theta"], redone.view.tab, redone.view.step) == (0.3, "tables", 0)
    assert app.press("Undo").enter("θ value", 0.4).control("Redo").is_disabled()


def test_the_title_and_the_address_follow_the_model(app, visit):
    app.open("fabry-perot").enter("Title", " My cavity: 2 ")
    assert app.title == "My cavity: 2 · ScatterWorks"
    assert visit().go(app.address).model() == app.model()
    assert app.downloads[0][0] == "my-cavity-2.json"
    assert app.press("Undo").address == "?model=fabry-perot"
    assert app.enter("Title", " ").model().title == "Untitled"


def test_a_new_address_is_an_edit_and_a_bad_one_keeps_the_model(app):
    mine = app.open("fabry-perot").enter("r value", 0.25).model()
    assert app.go("#m=eJyrVkrLLypRsl").model() == mine
    assert "damaged" in app.message()
    assert app.open("kagome").message() == ""
    assert app.press("Undo").model() == mine


def test_a_draft_changes_nothing_until_it_is_applied(app):
    model = chalker_coddington(L=2)
    app.open(model).menu("Add step", "Tile").write("Size 0", "W").write("Size 1", 1).press("After")
    assert "64 links" in app.text("Network size")
    assert app.model() == model
    assert app.control("W value").count() == 0
    assert "16 links" in app.key("Escape").text("Network size")
    assert app.page.get_by_role("form").count() == 0
    assert app.control("Undo").is_disabled()


def test_a_draft_follows_a_slider_and_ends_with_undo(app):
    app.open(chalker_coddington(L=2)).menu("Add step", "Cut").press("Query")
    app.write("Query on links", "shift0 > 0").enter("L value", 3)
    assert app.page.locator(".matches").inner_text() == "3 of 36 links selected"
    crossing = np.flatnonzero(chalker_coddington(L=3).network().shifts[:, 0] > 0)
    assert app.drawing.marks["match"].links.tolist() == crossing.tolist()
    assert app.press("Undo").page.get_by_role("form").count() == 0
    assert len(app.drawing.marks["match"].links) == 0


def test_apply_waits_for_the_preview_of_the_newest_text(app):
    app.open(chalker_coddington(L=2)).menu("Add step", "Cut").write("Links: ids or a query", "0")
    with app.stalled():
        app.write("Links: ids or a query", "0-4").press("Apply")
        assert len(app.session.model.steps) == 1
    expected = chalker_coddington(L=2).network().cut(keep_links=range(5, 16))
    np.testing.assert_array_equal(app.model().network().links, expected.links)


def test_a_new_step_goes_after_the_one_that_is_drawn(app):
    app.open(chalker_coddington(L=2)).press("Show the cell").menu("Add step", "Cut")
    model = app.enter("Links: ids or a query", "1").model()
    assert [step.op for step in model.steps] == ["cut", "tile"]
    assert "3 links" in app.text("Network size")
    assert "12 links" in app.press("Show step 2").text("Network size")


def test_a_step_that_is_edited_opens_with_its_fields_and_cancel_keeps_it(app):
    model = chalker_coddington({"op": "relink", "select": [9, 4], "mode": "sources"}, L=2)
    app.open(model).press("Edit step 2")
    assert app.control("Link order").input_value() == "9, 4"
    assert app.control("Sources").get_attribute("aria-pressed") == "true"
    assert app.write("Link order", "9, 5").press("Cancel").model() == model
    assert app.control("Undo").is_disabled()
    applied = app.press("Edit step 2").press("Apply").model()
    np.testing.assert_array_equal(applied.network().links, model.network().links)


def selected(app):
    marks = app.drawing.marks["selection"]
    return marks.nodes.tolist(), marks.links.tolist()


def test_a_click_replaces_the_selection_and_with_shift_toggles_it(app):
    app.open(chalker_coddington(L=2)).press("Show the cell")
    assert selected(app.click(*A).click(*B)) == ([1], [])
    assert selected(app.click(*A, shift=True).click(0.5, 0.5, shift=True)) == ([0, 1], [0])
    assert "2 nodes, Link 0" in app.text("Selection")
    assert selected(app.click(*B, shift=True)) == ([0], [0])
    assert selected(app.click(9, 9)) == ([], [])
    assert app.control("Selection").count() == 0
    assert app.control("Undo").is_disabled()


@pytest.mark.parametrize(
    "change",
    [
        lambda app: app.key("Escape"),
        lambda app: app.press("Show the cell"),
        lambda app: app.press("Present"),
        lambda app: app.menu("Gallery", "Fabry-Perot"),
        lambda app: app.press("Remove step 1"),
    ],
    ids=["escape", "another step", "presenting", "another model", "fewer steps"],
)
def test_a_selection_survives_a_new_value_but_not_another_network(app, change):
    app.open(chalker_coddington(L=2)).click(*A).enter("θ value", 0.3)
    assert selected(app) == ([0], [])
    assert selected(change(app)) == ([], [])


def test_a_smaller_network_drops_the_selected_ids_that_it_lacks(app):
    app.open(chalker_coddington(L=3)).click(*A).click(2.75, 2.75, shift=True)
    assert selected(app) == ([0, 17], [])
    assert "Node 0" in app.enter("L value", 2).text("Selection")
    assert selected(app.enter("L value", 3)) == ([0], [])


def test_past_the_cell_an_edit_of_the_selection_becomes_a_step(app):
    model = chalker_coddington(L=2)
    app.open(model).click(*A).key("Delete")
    assert app.model() == model
    cut = app.press("Apply").model()
    assert cut.cells == model.cells
    links = model.network().links
    np.testing.assert_array_equal(cut.network().links, links[links[:, :2].all(axis=1)])


def test_selected_nodes_move_together_and_only_on_the_cell(app):
    model = chalker_coddington(L=2)
    assert app.open(model).gesture("move", node=0, dx=0.1, dy=0, group=False).model() == model
    app.press("Show the cell").drag((0.1, 0.1), (0.9, 0.9), shift=True).drag(A, (0.375, 0.25))
    labels = app.model().cells[0].node_labels
    assert (labels["x"], labels["y"]) == ((0.375, 0.875), (0.25, 0.75))
    assert app.press("Undo").model().cells == model.cells


def test_an_event_of_a_control_that_has_left_the_page_does_nothing(app):
    model = chalker_coddington({"op": "cut", "select": [0], "keep": False}, L=2)
    remove = app.open(model).control("Remove step 2")
    remove.click()
    assert remove.click().model() == chalker_coddington(L=2)
    assert app.message() == ""
