"""One picture is one physics, and what a cut or a relink did can be seen and pointed at."""

import numpy as np
import pytest

from scatterworks.measures.paths import read_path
from tests.editing.test_port_order import KAGOME_LINKS, KAGOME_NODES, kagome_bands
from tests.models import chalker_coddington, ribbon

VECTORS = np.array([[1, 0], [0.5, 3**0.5 / 2]])
ORDERS = [
    ((0, 1, 2), (0, 1, 2, 3, 4, 5)),
    ((2, 0, 1), (5, 1, 2, 0, 4, 3)),
    ((1, 0, 2), (3, 0, 4, 5, 2, 1)),
]


def test_one_kagome_cell_drawn_in_several_orders_gives_the_same_bands(app):
    app.open()
    for nodes, links in ORDERS:
        app.menu("New", "Hexagonal lattice")
        for node in nodes:
            app.click(*KAGOME_NODES[node])
        app.key("l")
        for source, sink, *shift in (KAGOME_LINKS[link] for link in links):
            app.click(*KAGOME_NODES[source]).click(*KAGOME_NODES[sink] + shift @ VECTORS)
        assert app.text("Network size") == "3 nodes · 6 links · unitary nodes"
        app.menu("Preset", "Beam splitter").enter("θ value", "π/3")
        assert "Bands touch" in app.page.locator(".readout").inner_text()

        points, cell = app.enter("θ value", 0.5).columns("result_points"), app.model().network()
        assert cell.links[:, :2].tolist() == [
            [nodes.index(end) for end in KAGOME_LINKS[link][:2]] for link in links
        ]
        bands = points["y"][np.lexsort((points["y"], points["x"]))].reshape(-1, 6)
        np.testing.assert_allclose(bands, kagome_bands(read_path(cell, "", {}).k, 0.5), atol=1e-9)
        assert len(app.columns("paths")["x"]) == 6


def test_stubs_and_wrapping_links_answer_the_mouse_and_are_exported(app):
    app.open(ribbon({"op": "relink", "select": [11, 3], "mode": "sinks"}))
    pieces = app.columns("arrivals")
    row = pieces["link"].tolist().index(3)
    app.page.mouse.move(*app.pixel(pieces["x"][row], pieces["y"][row]))
    assert "wraps round" in app.page.get_by_role("tooltip").inner_text()
    assert len(app.columns("hover_links")["x0"]) == 2
    assert any("from 0" in text for text in app.drawn_texts())

    model = chalker_coddington(L=4)
    cut = {"op": "cut", "of": "nodes", "select": [5], "keep": False}
    stubs = app.open(model.replace(steps=[*model.steps, cut])).columns("stubs")
    tip, node = (stubs["tip_x"][0], stubs["tip_y"][0]), stubs["node"][0]
    app.page.mouse.move(*app.pixel(*tip))
    assert f"Open output of node {node}" in app.page.get_by_role("tooltip").inner_text()
    assert "ports open" in app.click(*tip).page.locator(".fixable").inner_text()


def test_the_paths_of_a_large_network_appear_once_there_is_room(app):
    app.open(chalker_coddington(L=30, theta=0.3)).page.wait_for_timeout(300)
    assert len(app.columns("paths")["x"]) == 0
    app.page.mouse.move(*app.pixel(10, 10))
    app.page.mouse.wheel(0, -300)
    app.page.mouse.wheel(0, -300)
    app.page.wait_for_function("Bokeh.documents[0].get_model_by_name('paths').data.x.length")
    paths = app.columns("paths")
    assert len(paths["x"]) < 2 * 1800 / 2
    assert paths["x"].mean() == pytest.approx(10, abs=3)
