"""What the figure does in Chromium: the view, hover, texts and detail."""

import numpy as np
import pandas as pd
import pytest
from bokeh.embed import file_html
from bokeh.resources import INLINE

import scatterworks as sw
from scatterworks.plotting.scene import build_scene
from tests.chromium import watched_page
from tests.plotting.browser import (
    columns,
    drag,
    hover,
    page_point,
    view_box,
    wait_for_figure,
    written,
)
from tests.plotting.examples import ODD_NAMES, chalker_coddington, empty, triangle, with_odd_labels

approx = pytest.approx


def zoom(live, x, y, notches):
    hover(live.page, x, y)
    for _ in range(abs(notches)):
        live.page.mouse.wheel(0, -200 * np.sign(notches).item())
    wait_for_figure(live.page)
    live.settle()


def tooltip(page):
    title, *cells = page.get_by_role("tooltip").locator("span").all_text_contents()
    return title, dict(zip(cells[::2], cells[1::2], strict=True))


def is_plain(page):
    """Whether no label has become an element, or has had Bokeh fetch MathJax."""
    math = page.evaluate("Bokeh.require('models/text/providers').default_provider.status")
    return page.locator("b, img").count() == 0 and math == "not_started"


def pixels_per_unit(page):
    (x0, y0), (x1, y1) = page_point(page, 0, 0), page_point(page, 1, 1)
    return x1 - x0, y0 - y1


def shows(page, left, bottom, right, top):
    box = view_box(page)
    return box[0] < left and box[1] < bottom and box[2] > right and box[3] > top


def test_scales_are_equal_and_all_is_in_view_at_any_size(live):
    live.show(chalker_coddington().tile((4, 2)))
    for width, height in [(900, 300), (320, 700), (600, 640)]:
        live.page.set_viewport_size({"width": width, "height": height})
        live.page.wait_for_function(
            "width => Bokeh.index.roots[0].frame.bbox.width == width", arg=width
        )
        wait_for_figure(live.page)
        across, up = pixels_per_unit(live.page)
        assert across == approx(up)
        assert shows(live.page, *live.view.scene.bounds)


def test_the_view_follows_scenes_until_the_user_zooms(live):
    small, large = (build_scene(chalker_coddington().tile((n, n))) for n in (2, 6))
    live.show(chalker_coddington())
    live.run(lambda: live.view.show(large))
    assert shows(live.page, 0, 0, 6, 6)
    zoom(live, 3, 3, 2)
    zoomed = view_box(live.page)
    assert not shows(live.page, 0, 0, 6, 6)
    live.run(lambda: live.view.show(small))
    assert view_box(live.page) == zoomed
    live.run(live.view.fit)
    assert shows(live.page, 0, 0, 2, 2)
    live.run(lambda: live.view.show(large))
    assert shows(live.page, 0, 0, 6, 6)


def test_a_held_view_stays_still_when_a_key_appears(live):
    live.show(empty(2), show_copies=True)
    assert shows(live.page, -1, -1, 2, 2)
    before = page_point(live.page, 0.25, 0.25)
    live.run(lambda: live.view.tell(hold=True))
    live.run(lambda: live.view.show(build_scene(chalker_coddington(), node_color="sublattice")))
    assert page_point(live.page, 0.25, 0.25) == before


def test_the_key_lies_below_the_drawing(live):
    live.show(sw.fabry_perot.make_network(), node_color="node_family", link_color="link_id")
    texts = columns(live.page, "key_texts")["text"].tolist()
    assert texts[:5] == ["node_family", "boundary_sink", "boundary_source", "mirror", "phase"]
    live.show(chalker_coddington().tile((2, 6)), node_color="y_1")
    assert columns(live.page, "key_texts")["text"].tolist()[:3] == ["y_1", "0.25", "5.75"]
    assert columns(live.page, "key_box")["top"][0] < live.view.scene.bounds[1]


def test_hover_tells_every_label_anywhere_on_a_link(live):
    cell = chalker_coddington()
    cell.add_link_label(["a", None, "c", "d"], "name")
    live.show(cell, leads=sw.boundary_leads(cell))
    for x in (0.15, 0, -0.15):
        hover(live.page, x, x)
        ids = {"source": "0", "sink": "1", "shift0": "-1", "shift1": "-1"}
        leads = {"out to": "left", "in from": "right"}
        assert tooltip(live.page) == ("Link 1", {**ids, "name": "–", **leads})
    hover(live.page, 0.75, 0.75)
    assert tooltip(live.page) == ("Node 1", {"x": "0.75", "y": "0.75", "sublattice": "B"})
    hover(live.page, 0.7, 0.1)
    assert not live.page.get_by_role("tooltip").is_visible()


@pytest.mark.parametrize("name", ODD_NAMES[:3])
def test_labels_stay_plain_text(live, name):
    options = dict.fromkeys(["node_color", "link_color", "node_text", "link_text"], name)
    live.show(with_odd_labels(triangle()), leads={name: sw.Lead([0], [])}, **options)
    hover(live.page, 0, 0)
    assert tooltip(live.page)[1] == {"x": "0", "y": "0"} | {odd: odd for odd in ODD_NAMES}
    assert written(live.page, "node_texts") == [name] * 3
    assert name in columns(live.page, "key_texts")["text"]
    assert is_plain(live.page)


def test_texts_and_arrowheads_appear_when_there_is_room(live):
    arrowheads = "Bokeh.index.roots[0].model.renderers.some(r => r.glyph?.angle && !r.visible)"
    live.show(chalker_coddington())
    assert sorted(written(live.page, "shift_texts")) == ["(+1, 0)", "(0, +1)", "(−1, −1)"]
    live.show(chalker_coddington().tile((40, 40)), node_text="sublattice")
    assert written(live.page, "shift_texts") == written(live.page, "node_texts") == []
    assert live.page.evaluate(arrowheads)
    zoom(live, -0.25, 20, 4)
    assert set(written(live.page, "node_texts")) == {"A", "B"}
    assert set(written(live.page, "shift_texts")) == {"(−1, 0)"}
    assert not live.page.evaluate(arrowheads)


@pytest.mark.parametrize("size", [1, 10])
def test_the_texts_of_ports_do_not_cover_each_other(live, size):
    network, node = chalker_coddington().tile((size, size)), size**2 // 2 + size // 2
    links = [link for end in (0, 1) for link in np.flatnonzero(network.links[:, end] == node)]
    live.show(network)
    live.run(lambda: live.view.mark("selection", nodes=[node]))
    live.run(
        lambda: live.view.mark("ports", links=links, texts=["row 0", "row 1", "col 0", "col 1"])
    )
    texts = columns(live.page, "ports_texts")
    anchors = [page_point(live.page, x, y) for x, y in zip(texts["x"], texts["y"], strict=True)]
    centres = anchors + np.column_stack([texts["dx"], texts["dy"]])
    apart = (np.abs(centres[:, None] - centres) > [44, 18]).any(axis=2)
    assert apart.sum() == 12


def test_the_wheel_cannot_lose_the_drawing(live):
    live.show(triangle())
    zoom(live, 1, 0.7, -8)
    assert 2 * pixels_per_unit(live.page)[0] > 15


def test_a_large_network_is_drawn_in_full_where_the_user_looks(live):
    network = chalker_coddington().tile((100, 100))
    live.show(network)
    assert "40,000 links" in live.view.detail
    assert len(columns(live.page, "links")["link"]) == 0
    zoom(live, 30, 30, 3)
    drag(live.page, (30, 30), (25, 33))
    live.settle()
    left, bottom, right, top = view_box(live.page)
    links = network.links_df(join_nodes=True)
    in_view = links.source_x_1.between(left, right) & links.source_y_1.between(bottom, top)
    assert set(links.link_id[in_view]) < set(columns(live.page, "links")["link"])
    assert 0 < in_view.sum() < 5_000
    assert live.view.detail == ""
    live.run(live.view.fit)
    assert "40,000 links" in live.view.detail


def test_focus_brings_a_place_close_but_leaves_a_readable_view_alone(live):
    live.show(chalker_coddington().tile((100, 100)))
    live.run(lambda: live.view.focus(nodes=[5050]))
    live.settle()
    close = view_box(live.page)
    assert shows(live.page, 50, 50, 51, 51)
    assert close[2] - close[0] < 10
    assert 5050 in columns(live.page, "nodes")["node"]
    live.run(lambda: live.view.focus(links=[5051]))
    assert view_box(live.page) == close


def test_a_plot_works_without_a_server(browser):
    network = with_odd_labels(triangle())
    network.node_labels["$$x$$"] = [1.0, 2.0, 3.0]
    network.add_link_label(pd.Series([0.5, 1, 2, np.nan, 3]), "\\[weight\\]")
    plot = sw.plot(network, node_color="$$x$$", link_color="\\[weight\\]", return_ax=True)
    html = file_html(plot, INLINE)
    with watched_page(browser) as page:
        page.set_content(html)
        wait_for_figure(page)
        across, up = pixels_per_unit(page)
        assert across == approx(up)
        hover(page, 1.5, 0.75)
        values = page.locator(".bk-tooltip-row-value")
        values.first.wait_for()
        assert [text.strip() for text in values.all_text_contents()] == [
            "1",
            "1",
            "2",
            *ODD_NAMES,
            "1",
        ]
        assert is_plain(page)
        fitted = view_box(page)
        drag(page, (1, 0.7), (1.5, 0.7))
        assert view_box(page) != fitted
        page.locator(".bk-tool-icon-reset").click()
        wait_for_figure(page)
        assert view_box(page) == approx(fitted)
