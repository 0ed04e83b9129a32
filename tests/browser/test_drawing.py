"""Draw, relink and keep work with real mouse and key events."""

import io

import numpy as np
import pytest
from PIL import Image

from tests.browser.driver import App
from tests.browser.test_main_job import assert_chalker_coddington_bands
from tests.chromium import watched_page
from tests.models import chalker_coddington, ribbon

A, B = np.array([0.25, 0.25]), np.array([0.75, 0.75])


def link(app, source, sink):
    app.click(*source).click(*sink)


def middle(network, link):
    source, sink, *shift = network.links[link]
    places = network.node_labels[["x_1", "y_1"]].to_numpy()
    return (places[source] + places[sink] + shift @ network.lattice_vectors) / 2


def test_draw_chalker_coddington_from_an_empty_page(app):
    app.open().menu("New", "Square lattice").choose("Snap to grid", "1/4")
    app.click(*A + 0.03).click(*B - 0.03)
    assert "No link touches nodes 0, 1 yet" in app.text("Problems")
    app.press("Link")
    for source, sink in ((A, B), (A, B - 1), (B, A + (1, 0)), (B, A + (0, 1))):  # noqa: RUF005
        link(app, source, sink)
    assert app.text("Network size") == "2 nodes · 4 links · unitary nodes"
    assert len(app.columns("result_points")["y"]) > 0

    app.key("s").click(*A).enter("Label value", "A").click(*B).enter("Label value", "B")
    app.menu("Preset", "Beam splitter", within="Group A")
    for entry, text in {
        "0,0": "cos(θ)",
        "0,1": "i sin(θ)",
        "1,0": "i sin(θ)",
        "1,1": "cos(θ)",
    }.items():
        app.enter(f"B[{entry}]", text)
    assert app.number("Smallest gap") == 0
    assert_chalker_coddington_bands(app.enter("θ value", 0.3), 0.3)
    drawn, reference = app.model().cells[0], chalker_coddington().cells[0]
    assert drawn.links == reference.links
    assert drawn.node_labels["x"] == drawn.node_labels["y"] == (0.25, 0.75)


def test_relink_by_clicking_undo_and_redo_by_keys_and_share(app, browser):
    tiled = ribbon().network()
    app.open(ribbon()).press("Relink").click(*middle(tiled, 3)).click(*middle(tiled, 11))
    assert app.page.locator(".call").inner_text() == "network.relink([11, 3], mode='sinks')"
    assert "inherited shift1" in app.key("Enter").text("Problems")
    assert "inherited shift1" not in app.key("Control+z").text("Problems")
    assert "inherited shift1" in app.key("Control+Shift+z").text("Problems")

    shared = app.press("Share").control("Share link").input_value()
    with watched_page(browser) as page:
        page.goto(shared)
        assert App(page, app.url).settle().model() == app.model()


def test_draw_a_mach_zehnder_interferometer(app):
    app.open().menu("New", "Finite network")
    left, top, right = (-0.8, 0), (0, 0.8), (0.8, 0)
    app.click(*left).click(*top).click(*right).key("l")
    for source, sink in ((left, top), (top, right), (left, right)):
        link(app, source, sink)
    app.key("e").drag((-1.5, 0.5), left).drag((-1.5, -0.5), left)
    app.drag(right, (1.5, 0.5)).drag(right, (1.5, -0.5))
    app.menu("Preset", "Phase", within="Group 1×1")
    points = app.columns("result_points")
    assert np.ptp(points["x"]) == pytest.approx(2 * np.pi)
    np.testing.assert_allclose(points["y"], np.cos(points["x"] / 2) ** 2, atol=1e-12)
    assert app.page.locator(".problems li").count() == 0


def test_moving_selecting_reversing_and_deleting(app):
    app.open().press("Show the cell").choose("Snap to grid", "1/4").drag(B, (0.52, 0.73))
    assert app.model().cells[0].node_labels["x"] == (0.25, 0.5)
    app.press("Undo").click(0.5, 0.5).press("Reverse")
    assert app.model().cells[0].links[0] == (1, 0, 0, 0)
    assert "needs a 1×3 matrix; got 2×2" in app.text("Problems")
    app.press("Undo").key("Delete")
    assert len(app.model().cells[0].links) == 3
    assert "keep their order" in app.message()
    app.press("Undo").key("l")
    link(app, A, A)
    link(app, A, B)
    assert app.model().cells[0].links[4:] == ((0, 0, 0, 0), (0, 1, 0, 0))

    app.key("s").page.keyboard.down("Shift")
    app.drag((0.1, 0.1), (0.9, 0.9)).page.keyboard.up("Shift")
    assert "2 nodes" in app.text("Selection")
    assert app.key("Delete").text("Network size") == "0 nodes · 0 links"


def test_a_click_in_a_row_selects_it_unless_it_is_in_a_field(app):
    app.open().press("Show the cell").tab("Tables").control("Link 3").locator("td").first.click()
    assert "Link 3" in app.settle().text("Selection")
    app.control("sink of link 1").click()
    assert "Link 3" in app.settle().text("Selection")


@pytest.mark.parametrize("shape", ["Box", "Lasso"])
def test_cut_by_a_region_with_a_preview(app, shape):
    app.open().enter("L value", 4).press("Cut").press("Nodes", "Cut").press(shape)
    corners = [(1, 1), (3, 1), (3, 3), (1, 3), (1, 1.1)]
    app.drag(*(corners if shape == "Lasso" else corners[:3:2]))
    assert app.page.locator(".matches").inner_text() == "8 of 32 nodes selected"
    assert "64 links" in app.text("Network size")
    inside = " or ".join(f"(1 < {end}_x_1 < 3 and 1 < {end}_y_1 < 3)" for end in ("source", "sink"))
    expected = chalker_coddington(L=4).network().cut(where=f"not ({inside})")
    assert f"{len(expected.links)} links" in app.press("After").text("Network size")
    np.testing.assert_array_equal(app.press("Apply").model().network().links, expected.links)
    assert "ports open" in app.text("Problems")


def test_a_problem_marks_its_place(app):
    app.open(ribbon({"op": "cut", "select": [0], "keep": False}))
    before = app.page.locator("#network").screenshot()
    app.control("Problems").get_by_role("button").first.click()
    assert app.settle().page.locator("#network").screenshot() != before


def test_zoom_and_selection_survive_an_update(app):
    app.open().page.mouse.move(*app.pixel(2, 2))
    app.page.mouse.wheel(0, -400)
    app.settle().click(2.25, 2.25)
    zoomed = app.pixel(3, 3)
    app.enter("θ value", 0.2).press("View").choose("Colour links by", "shift0").key("Escape")
    assert app.pixel(3, 3) == pytest.approx(zoomed, abs=40)  # The legend takes a little room.
    assert "Node 18" in app.text("Selection")


def test_work_survives_a_reload(app):
    work = app.open().enter("Title", "Mine").enter("θ value", 0.3).model()
    app.page.wait_for_function("location.hash")
    app.page.evaluate("document.dispatchEvent(new Event('flush'))")  # As after a pause.
    app.page.reload()
    assert app.settle().model() == work


@pytest.mark.parametrize("key", ["F5", "Control+r", None])
def test_a_move_towards_a_reload_first_puts_the_newest_edit_into_the_address(app, key):
    app.open().page.wait_for_timeout(500)
    app.page.evaluate("""() => {
      const later = window.setTimeout  // Without its long timers the page never finds a pause.
      window.setTimeout = (call, delay, ...rest) => delay > 300 ? -1 : later(call, delay, ...rest)
    }""")
    app.enter("θ value", 0.3)
    assert "#m=" not in app.page.evaluate("location.href")
    if key:
        app.key(key)
    else:
        app.page.mouse.move(300, 20)
        app.page.mouse.move(300, -20)
    app.page.reload()
    assert app.settle().model().values["theta"] == 0.3


def test_a_long_matrix_entry_gets_room_while_it_is_edited(app):
    entry = "cos(θ) * exp(i*θ) / exp(i*θ)"
    field = app.open().enter("A[0,0]", entry).control("A[0,0]")
    app.control("Title").focus()
    is_cut = "field => field.scrollWidth > field.clientWidth"
    assert field.evaluate(is_cut)
    field.focus()
    assert not field.evaluate(is_cut)


def test_undo_inside_a_form_or_a_half_drawn_link(app):
    app.open().enter("θ value", 0.4).menu("Add step", "Tile").page.keyboard.type("L")
    assert "L" in app.settle().control("Size 0").input_value()
    assert app.key("Control+z").control("Size 0").input_value() == "2"
    assert app.control("θ value").input_value() == "0.4"
    app.menu("New", "Finite network").click(-1, 0).click(0, 0).click(1, 0).key("l").click(1, 0)
    app.key("Control+z").click(-1, 0).click(0, 0)
    assert app.model().cells[0].links == ((0, 1),)
    assert "no parameter to vary" in app.page.locator(".cover").inner_text()


def test_the_figures_paint_their_keys_and_their_pins(app):
    view = {"node_color": "sublattice"}
    app.open(chalker_coddington(L=3, theta=0.5).replace(view=view))
    assert {"sublattice", "left"} <= app.drawn_texts()
    app.press("Pin this curve").enter("θ value", 0.7)
    assert {"θ = 0.5", "θ = 0.7", "Γ"} <= app.drawn_texts("result")
    picture = Image.open(io.BytesIO(app.page.locator("#chart").screenshot())).convert("RGB")
    red, _, blue = np.array(picture, int).T
    assert min((blue - red > 100).sum(), (red - blue > 100).sum()) > 200  # Both are painted.


def test_a_click_right_after_a_tool_key_uses_that_tool(app):
    app.open().menu("New", "Finite network").click(-1, 0).click(0, 0).click(1, 0)
    places = [app.pixel(x, 0) for x in (-1, 0, 0, 1)]
    app.page.keyboard.press("l")
    for place in places:
        app.page.mouse.click(*place)
    assert app.settle().model().cells[0].links == ((0, 1), (1, 2))
