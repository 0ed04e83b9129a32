"""The channels of a link are drawn, lit and selected as one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import scatterworks as sw
from scatterworks.plotting.colors import Coloring
from scatterworks.plotting.scene import build_scene
from tests.models import chalker_coddington

WALLS = {"op": "close_boundary", "axes": [1]}
CUT = {"op": "cut", "select": "circle(1.5, 1.5, 0.6)", "keep": False}


def widened(model, count=2):
    return model.replace(steps=[{"op": "with_channels", "count": count}, *model.steps])


def table(app, name):
    return {key: np.array(column) for key, column in app.drawing.layers.sources[name].data.items()}


def courses(app, name):
    columns = table(app, name)
    rows = np.transpose([columns[key] for key in ("x0", "y0", "cx0", "cy0", "x1", "y1")])
    return {tuple(row) for row in rows.round(4).tolist()}, len(rows)


@pytest.mark.parametrize("steps", [[], [WALLS, CUT]])
def test_channels_change_no_course_of_a_link_a_lead_or_a_path(app, steps):
    plain, names = chalker_coddington(*steps, L=3, theta=0.4), ("links", "lead_links", "paths")
    before = [courses(app.open(plain), name) for name in names]
    stubs, _ = courses(app, "stubs")
    assert len(table(app, "cores")["link"]) == 0
    assert [courses(app.open(widened(plain, 3)), name) for name in names] == before
    assert courses(app, "stubs")[0] == stubs
    assert courses(app, "cores")[0] >= before[0][0]
    assert "3 channels" in [entry["text"] for entry in app.drawing.scene.key[-1]]


def test_a_click_and_a_box_select_all_channels(app):
    model = widened(chalker_coddington(L=3))
    links = model.network().links_df(join_nodes=True)
    one = tuple(links.query("source_x_1 == source_y_1 == 1.25 and sink_x_1 == 1.75").link_id)
    assert len(one) == 2
    assert app.open(model).click(1.5, 1.5).session.selected.links == one
    assert len(table(app, "selection_links")["link"]) == 1
    assert app.click(1.5, 1.5, shift=True).session.selected.links == ()
    assert app.drag((1.4, 1.4), (1.6, 1.6), shift=True).session.selected.links == one
    assert {*table(app.click(1.25, 1.25), "ports_texts")["text"]} == {
        f"{noun} {ports}" for noun in ("rows", "cols") for ports in ("0–1", "2–3")
    }


def test_the_cut_and_relink_tools_take_all_channels(app):
    plain, results = chalker_coddington(L=3, disorder=0, theta=0.6), []
    for model in (plain, widened(plain)):
        app.open(model).press("Relink").click(1.5, 1.5).click(1.5, 0.5).press("Apply")
        app.press("Cut").click(0.5, 1.5).press("Apply")
        results.append((app.model().network().n_links, app.model().conductance()))
    assert_allclose(results[1], 2 * np.array(results[0]))


def test_a_wave_shows_the_sum_over_channels_and_the_phase_of_the_strongest():
    network = sw.with_channels(sw.Network([[0, 1], [0, 1], [1, 0]]), 2)
    wave = [3, 4j, -1, 0.5, 0, 0]
    scene = build_scene(network, link_color=Coloring.intensity(wave))
    assert scene.drawn_links.tolist() == [0, 2, 4]
    assert_allclose(scene.links.coloring.values[::2], [25, 1.25, 0])
    assert_allclose(scene.links.coloring.limits, (0, 25))
    phases = build_scene(network, link_color=Coloring.phase(wave)).links.coloring.values
    assert_allclose(phases[:4], [np.pi / 2] * 2 + [np.pi] * 2)


def test_channels_of_different_colours_are_drawn_apart():
    scene = build_scene(sw.with_channels(sw.Network([[0, 1]]), 3), link_color="channel")
    assert len({*scene.curves[scene.drawn_links].at(0.5)}) == 3


def test_a_link_is_drawn_with_its_reverse_in_one_edit(app):
    app.open().menu("New", "Square lattice").click(0.2, 0.2).click(0.7, 0.6).key("l")
    app.report(app.control("With its reverse").node, True).click(0.2, 0.2).click(1.7, 0.6)
    assert app.model().cells[0].links == ((0, 1, 1, 0), (1, 0, -1, 0))
    assert app.press("Undo").model().cells[0].links == ()
