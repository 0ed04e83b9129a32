"""Real mouse and key events in Chromium, against a Bokeh server."""

import numpy as np
import pytest

from scatterworks.plotting.figure import NetworkFigure
from scatterworks.plotting.gestures import Attach, Connect, Gestures, Move, in_polygon
from tests.plotting.browser import click, columns, drag, hover, page_point, view_box
from tests.plotting.examples import chalker_coddington, empty, triangle

approx = pytest.approx
A, B = (0.25, 0.25), (0.75, 0.75)


def cursor(page):
    return page.locator(".bk-events").evaluate("area => getComputedStyle(area).cursor")


def on_link(live, link, t=0.5):
    point = live.view.scene.curves.at(t)[link]
    return point.real, point.imag


def set_gestures(live, **settings):
    live.run(lambda: live.gestures.use(**{"mode": live.mode} | settings))


def test_a_click_hits_a_node_a_drawn_curve_or_nothing(live):
    live.show(triangle())
    for point in [(2, 0), on_link(live, 0), on_link(live, 3), on_link(live, 4), (1, 0), (1, 0.7)]:
        click(live.page, *point)
    clicks = live.take()
    # (1, 0) is on the chord of the two parallel links, where neither is drawn.
    hits = [(1, None), (None, 0), (None, 3), (None, 4), (None, None), (None, None)]
    assert [(hit.node, hit.link) for hit in clicks] == hits
    assert (clicks[-1].x, clicks[-1].y) == approx((1, 0.7), abs=0.01)
    assert {(hit.shift, hit.additive) for hit in clicks} == {((), False)}


def test_a_click_on_a_copy_tells_its_cell_and_shift_makes_it_additive(live):
    live.show(chalker_coddington(), show_copies=True)
    click(live.page, 1.75, -0.25)
    live.page.keyboard.down("Shift")
    click(live.page, *A)
    live.page.keyboard.up("Shift")
    hits = [(hit.node, hit.shift, hit.additive) for hit in live.take()]
    assert hits == [(1, (1, -1), False), (0, (0, 0), True)]


def test_rapid_clicks_all_arrive_in_order_even_when_the_server_merges_changes(live):
    live.show(empty(), "node")
    pixels = [page_point(live.page, x, 0) for x in np.linspace(-2, 2, 12)]
    with live.merging_changes():
        for pixel in pixels:
            live.page.mouse.click(*pixel)
    assert [hit.x for hit in live.take()] == approx(np.linspace(-2, 2, 12), abs=0.02)


def test_new_nodes_snap_to_a_grid_that_shows(live):
    live.show(empty(2), "node", show_copies=True)
    assert len(columns(live.page, "grid")["x0"]) == 0
    set_gestures(live, snap=0.1)
    click(live.page, 0.32, 0.68)
    assert [(hit.x, hit.y, hit.shift) for hit in live.take()] == [(0.3, 0.7, (0, 0))]
    lines = columns(live.page, "grid")
    assert np.diff(lines["x0"][lines["x0"] == lines["x1"]]) == approx(0.1)


def test_a_snapped_click_hits_the_node_at_its_grid_point(live):
    live.show(triangle(), "node")
    set_gestures(live, snap=1)
    click(live.page, 1.7, 0.3)
    assert [hit.node for hit in live.take()] == [1]


def test_links_copies_and_arrowheads_follow_a_dragged_node(live):
    live.show(chalker_coddington(), show_copies=True)
    before, view = columns(live.page, "ghosts"), view_box(live.page)
    drag(live.page, A, (0.25, 0.75), release=False)
    links, ghosts = columns(live.page, "links"), columns(live.page, "ghosts")
    assert links["y0"] == approx([0.75] * 4, abs=0.01)
    assert links["y1"] == approx([0.75, -0.25, 0.75, 1.75], abs=0.01)
    assert (links["y"][0], links["angle"][0]) == approx((0.75, 0), abs=0.02)
    assert ghosts["y"] - before["y"] == approx(0.5 * (ghosts["node"] == 0), abs=0.01)
    assert live.take() == []
    live.page.mouse.up()
    assert live.take() == [Move((0,), approx(0, abs=0.01), approx(0.5, abs=0.01))]
    assert view_box(live.page) == view
    live.run(lambda: live.view.show(live.view.scene))  # The move is refused.
    assert columns(live.page, "nodes")["y"] == approx([0.25, 0.75])


def test_dragging_a_selected_node_moves_the_selection_on_the_grid(live):
    live.show(triangle())
    set_gestures(live, snap=0.25)
    live.run(lambda: live.view.mark("selection", nodes=[0, 2]))
    drag(live.page, (0, 0), (0.3, 0.45))
    assert columns(live.page, "nodes")["x"] == approx([0.25, 2, 1.25])
    drag(live.page, (2, 0), (1.8, 0.2))
    assert live.take() == [Move((0, 2), 0.25, 0.5), Move((1,), -0.25, 0.25)]


def test_escape_puts_a_dragged_node_back(live):
    live.show(triangle())
    before = columns(live.page, "links")
    drag(live.page, (0, 0), (0.5, 1), release=False)
    live.page.keyboard.press("Escape")
    live.page.mouse.up()
    for name, column in columns(live.page, "links").items():
        assert column == approx(before[name], abs=1e-5)
    assert live.take() == []


@pytest.mark.parametrize(("start", "movable"), [((1, 0.7), True), ((0, 0), False)])
def test_a_drag_that_moves_no_node_pans(live, start, movable):
    live.show(triangle())
    set_gestures(live, movable=movable)
    left = view_box(live.page)[0]
    drag(live.page, start, (start[0] + 0.5, start[1]))
    assert view_box(live.page)[0] == approx(left - 0.5, abs=0.01)
    assert live.take() == []


def test_links_are_drawn_by_clicks_or_a_drag(live):
    live.show(chalker_coddington(), "link", show_copies=True)
    click(live.page, *A)
    hover(live.page, 0.9, 0.1)
    band = columns(live.page, "band")
    assert [band[end][0] for end in ("x0", "y0", "x1", "y1")] == approx([*A, 0.9, 0.1], abs=0.01)
    click(live.page, *B)
    drag(live.page, A, (-0.25, -0.25))
    click(live.page, 1.75, 0.75)
    click(live.page, 1.25, 1.25)
    live.page.mouse.dblclick(*page_point(live.page, *B))
    made = [(0, 1, (0, 0)), (0, 1, (-1, -1)), (1, 0, (0, 1)), (1, 1, (0, 0))]
    assert live.take() == [Connect(*link) for link in made]
    assert len(columns(live.page, "band")["x0"]) == 0


def test_a_link_is_cancelled_by_escape_a_click_on_nothing_or_another_mode(live):
    live.show(triangle(), "link")
    click(live.page, 0, 0)
    live.page.keyboard.press("Escape")
    click(live.page, 2, 0)
    click(live.page, 1, 0.7)
    click(live.page, 0, 0)
    set_gestures(live, mode="select")
    set_gestures(live, mode="link")
    click(live.page, 1, 1.5)
    click(live.page, 2, 0)
    assert live.take() == [Connect(2, 1, ())]


def test_a_lead_takes_one_drag(live):
    live.show(triangle(), "lead")
    set_gestures(live, snap=0.5)
    drag(live.page, (0.1, 0.9), (0, 0))
    drag(live.page, (2, 0), (1.9, 1.1))
    drag(live.page, (0, 0), (2, 0))
    drag(live.page, (0, 1), (2, 1))
    assert live.take() == [Attach(0, 0, 1, True), Attach(1, 2, 1, False)]


def test_box_and_lasso(live):
    live.show(triangle(), "box")
    drag(live.page, (-0.1, -0.3), (2.1, 0.4))
    set_gestures(live, mode="lasso")
    drag(live.page, (-0.1, -0.2), (0.3, -0.2), (1.3, 1.6), (0.8, 1.6), (-0.1, 0.2))
    set_gestures(live, mode="select")
    live.page.keyboard.down("Shift")
    drag(live.page, (1.8, 0.2), (2.1, -0.2))
    live.page.keyboard.up("Shift")
    regions = live.take()
    found = [((0, 1), (0, 3), False), ((0, 2), (2,), False), ((1,), (), True)]
    assert [(region.nodes, region.links, region.additive) for region in regions] == found
    assert np.ptp(regions[0].polygon, axis=0) == approx([2.2, 0.7], abs=0.02)


def test_a_box_finds_what_is_not_drawn(live):
    live.show(chalker_coddington().tile((80, 80)), "box")
    assert len(columns(live.page, "links")["x0"]) == 0
    drag(live.page, (10, 10), (30, 20))
    (region,) = live.take()
    (left, bottom), (right, top) = np.sort(region.polygon, axis=0)[[0, -1]]
    nodes = chalker_coddington().tile((80, 80)).nodes_df()
    inside = nodes.x_1.between(left, right) & nodes.y_1.between(bottom, top)
    assert region.nodes == tuple(nodes.node_id[inside])
    assert len(region.nodes) == 400


@pytest.mark.parametrize(
    ("mode", "on_node", "on_nothing"),
    [
        ("select", "move", "grab"),
        ("node", "move", "copy"),
        ("link", "pointer", "grab"),
        ("lead", "pointer", "crosshair"),
        ("pick", "pointer", "grab"),
        ("box", "crosshair", "crosshair"),
    ],
)
def test_the_cursor_hints_at_what_a_press_would_do(live, mode, on_node, on_nothing):
    live.show(triangle(), mode)
    hover(live.page, 0, 0)
    assert cursor(live.page) == on_node
    hover(live.page, 1, 0.7)
    assert cursor(live.page) == on_nothing


def test_bad_settings_are_refused():
    gestures = Gestures(NetworkFigure(), print)
    with pytest.raises(ValueError, match=r"no mode 'draw'.*select, node"):
        gestures.use("draw")
    with pytest.raises(ValueError, match=r"snap must be.*got -1"):
        gestures.use("node", snap=-1)
    assert (gestures._state["mode"], gestures._state["snap"]) == ("select", 0)


def test_in_polygon_with_a_notch():
    corners = np.array([[0, 0], [4, 0], [4, 4], [2, 1], [0, 4]])
    points = np.array([2 + 0.5j, 2 + 2j, 0.2 + 3j, 3.8 + 3j, 5 + 1j, 1 + 1j])
    assert in_polygon(points, corners).tolist() == [True, False, True, True, False, True]
