"""See what a step does: its results before and after, link_map, stubs and strong paths."""

import numpy as np
import pytest

from tests.editing.test_port_order import KAGOME_LINKS, KAGOME_NODES, drawn, kagome_bands
from tests.models import chalker_coddington, ribbon

RELINK = {"op": "relink", "select": [11, 3], "mode": "sinks"}


def pictures(app):
    return [app.control(f"Spectrum {side}").node.attributes["src"] for side in ("before", "after")]


def table(app, name):
    return app.drawing.layers.sources[name].data


def test_a_drafted_step_shows_g_and_the_spectrum_before_and_after(app):
    app.open(ribbon().replace(flux="1/3")).menu("Add step", "Relink")
    assert app.control("Effect of step 2").count() == 0
    app.write("Link order", "11, 3")
    for theta in (np.pi / 4, 0.4):
        app.enter("θ value", theta)
        for side, model in (("before", ribbon()), ("after", ribbon(RELINK))):
            expected = model.replace(flux="1/3").with_values(theta=theta).conductance()
            assert app.number(f"Conductance {side}") == pytest.approx(expected, abs=6e-5)
    before, after = pictures(app)
    assert before != after
    assert pictures(app.write("Link order", "3, 11")) == [before, before]
    assert app.press("Cancel").control("Effect of step 2").count() == 0


def test_a_result_that_is_out_of_date_is_not_shown(app):
    app.open(ribbon(RELINK)).press("Changes of step 2")
    old = app.number("Conductance after")
    with app.stalled():
        app.enter("θ value", 0.3)
        assert app.control("Conductance after").count() == 0
        assert app.control("Spectrum after").count() == 0
    assert app.number("Conductance after") != old


def test_a_large_spectrum_waits_and_a_missing_result_says_why(app):
    app.open(chalker_coddington(L=5)).menu("Add step", "Close boundary")
    assert "diagonalises 80 matrices of size 100" in app.text("Effect of step 2")
    assert len(set(pictures(app.press("Solve spectrum preview")))) == 2
    app.open(ribbon({"op": "close_boundary", "axes": [0, 1]})).press("Changes of step 2")
    assert app.number("Conductance before") == pytest.approx(ribbon().conductance(), abs=6e-5)
    assert "No conductance after: no link crosses a periodic boundary" in app.text(
        "Effect of step 2"
    )


def test_the_tables_say_whose_ends_a_link_has(app):
    app.open(ribbon({"op": "cut", "select": [0], "keep": False}, RELINK | {"select": [10, 2]}))
    assert "source of 3, sink of 11" in app.tab("Tables").text("Link 2")
    assert "both ends of 1" in app.text("Link 0")
    changes = app.press("Changes of step 3").page.locator("table.changes").inner_text()
    assert "Link 2 takes the sink and shift that link 10 had." in changes


def left_turns(app):
    """Whether each path that is drawn bends to the left."""
    p = table(app, "paths")
    return (p["cx0"] - p["x0"]) * (p["y1"] - p["cy1"]) > (p["cy0"] - p["y0"]) * (p["x1"] - p["cx1"])


def test_the_strong_paths_follow_a_slider_and_nothing_else_is_redrawn(app):
    app.open(chalker_coddington(L=4))
    links = table(app, "links")["x0"]
    assert len(left_turns(app)) == 0
    assert left_turns(app.enter("θ value", 0.6)).tolist() == [True] * 64
    faint = table(app, "paths")["color"][0] & 255
    assert table(app.enter("θ value", 0), "paths")["color"][0] & 255 > faint
    assert left_turns(app.enter("θ value", 1.2)).tolist() == [False] * 64
    assert table(app, "links")["x0"] is links
    app.enter("B[0,0]", "[[x_1 < 2, x_1 > 2], [x_1 > 2, x_1 < 2]]")
    turning = left_turns(app)
    assert turning.sum() == 16
    assert (table(app, "paths")["x"][turning] > 2).all()
    assert len(left_turns(app.enter("L value", 40))) == 0


def test_a_matrix_is_given_by_turns(app):
    app.open(drawn("hexagonal", KAGOME_NODES, KAGOME_LINKS[::-1]))
    app.menu("Preset", "Left, right or straight…").enter("Turn right", "sin(θ)")
    assert "not orthogonal" in app.message()
    app.enter("Turn right", "i sin(θ)").enter("θ value", 0.4)
    k = [0.4, 1.3]
    np.testing.assert_allclose(app.model().quasienergies(k), kagome_bands(k, 0.4)[0])
    assert left_turns(app).tolist() == [True] * 6
    app.menu("Preset", "Left, right or straight…")
    assert app.control("Turn right").input_value() == "i sin(θ)"
    assert left_turns(app.press("Always turn right")).tolist() == [False] * 6
    app.click(*KAGOME_NODES[0]).press("Swap rows 0 and 1")
    assert left_turns(app).sum() == 2
    assert left_turns(app.press("Order its ports by direction")).sum() == 0


@pytest.mark.parametrize("fix", ["Wall them", "Make them a lead"])
def test_a_node_with_a_stub_brings_up_the_problem_and_its_buttons(app, fix):
    model = chalker_coddington(L=4, theta=0.3)
    app.open(
        model.replace(
            steps=[*model.steps, {"op": "cut", "of": "nodes", "select": [5], "keep": False}]
        )
    )
    stubs = table(app, "stubs")
    assert sorted(stubs["incoming"]) == [0, 0, 1, 1]
    point = app.drawing.scene.points[stubs["node"][0]]
    card = app.click(point.real, point.imag).page.locator(".fixable")
    assert "ports open" in card.inner_text()
    card.get_by_role("button", fix).click()
    assert len(table(app, "stubs")["node"]) == 0
    assert len(left_turns(app)) == 2 * 31
    s = app.model().smatrix().data
    np.testing.assert_allclose(s.conj().T @ s, np.eye(len(s)), atol=1e-10)
