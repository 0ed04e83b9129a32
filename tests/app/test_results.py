"""The page shows no outdated result as a present one, and says what is in doubt."""

import numpy as np
import pytest

import scatterworks as sw
from app import page
from tests.app.reading import table
from tests.models import (
    chalker_coddington,
    dense_conductance,
    fabry_perot_transmission,
    sample_phases,
)


def test_a_sweep_that_waits_for_solve_leaves_no_old_curve_to_export(app):
    app.open(chalker_coddington(L=4)).tab("Transport")
    assert len(app.columns("result_lines")["x"]) > 0
    assert app.press("Export").page.get_by_role("button", "Plot for a paper…").is_visible()
    app.key("Escape")
    assert app.enter("Sweep sizes", "64, 128").control("Solve sweep").is_visible()
    assert len(app.columns("result_lines")["x"]) == 0
    items = app.press("Export").page.locator("details[open] button").all_inner_texts()
    assert [item for item in items if item.startswith(("Plot", "Sweep", "Network for"))] == [
        "Network for a paper…"
    ]


def test_the_conductance_beside_a_preview_is_that_of_the_preview(app):
    model = chalker_coddington(L=3)
    after = chalker_coddington({"op": "relink", "select": [20, 4], "mode": "sinks"}, L=3)
    assert abs(after.conductance() - model.conductance()) > 0.01
    app.open(model).menu("Add step", "Relink").write("Link order", "20, 4")
    assert app.number("Conductance") == pytest.approx(after.conductance(), abs=6e-5)
    assert "with this step" in app.text("Show transport")
    assert "without the step that you are editing" in app.page.locator(".readout").inner_text()
    assert app.press("Cancel").number("Conductance") == pytest.approx(model.conductance(), abs=6e-5)
    assert "with this step" not in app.text("Show transport")


def test_a_part_that_fails_leaves_the_rest_of_the_page_working(visit, monkeypatch, caplog):
    monkeypatch.setattr(page.MatricesPanel, "render", lambda panel: 1 / 0)
    app = visit().open()
    assert app.enter("disorder value", 0).number("Conductance") == 6.0078
    assert "This failed unexpectedly" in app.page.locator("[data-region=matrices]").inner_text()
    assert {record.exc_info[0] for record in caplog.records} == {ZeroDivisionError}
    caplog.clear()


def offered(app):
    """The results that the Export menu offers."""
    items = app.press("Export").page.locator("details[open] button").all_inner_texts()
    app.key("Escape")
    of_the_model = "Model", "Python", "Lesson", "Network", "Tables"
    return {item for item in items if not item.startswith(of_the_model)}


def test_a_result_that_is_being_replaced_stays_in_view_but_cannot_be_exported(app):
    present = offered(app.open("fabry-perot"))
    assert {"Sweep as CSV", "Lead matrix as CSV", "Plot for a paper…"} <= present
    with app.stalled():
        app.enter("r value", 0.5)
        old = app.columns("result_points")
        np.testing.assert_allclose(old["y"], fabry_perot_transmission(0.8, old["x"]), atol=1e-12)
        assert offered(app) == set()
        assert "still being built" in app.menu("Export", "Tables as CSV").message()
    assert offered(app) == present
    rows = table(app, "Sweep as CSV")
    np.testing.assert_allclose(rows.conductance, fabry_perot_transmission(0.5, rows.phi))


def test_of_many_quick_edits_the_last_is_what_stays(app):
    app.open("fabry-perot")
    with app.stalled():
        app.slide("φ", 10, 200, 40).enter("r value", 0.1).enter("r value", 0.6)
    expected = fabry_perot_transmission(0.6, np.pi / 3)
    assert app.number("Conductance") == pytest.approx(expected, abs=6e-5)
    points = app.columns("result_points")
    np.testing.assert_allclose(points["y"], fabry_perot_transmission(0.6, points["x"]), atol=1e-12)


def test_another_model_never_shows_the_results_of_the_last(app):
    app.open("fabry-perot")
    with app.stalled():
        app.enter("r value", 0.5).open(chalker_coddington(L=2).replace(view={"tab": "transport"}))
        assert app.control("Conductance").count() == 0
        assert len(app.columns("result_points")["x"]) == 0
    expected = dense_conductance(2, np.pi / 4, sample_phases(0, 0, 2))
    assert app.number("Conductance") == pytest.approx(expected, abs=6e-5)


@pytest.mark.parametrize(
    ("label", "text", "theta", "seed", "energy"),
    [("θ value", 0.6, 0.6, 0, 0), ("Seed", 5, np.pi / 4, 5, 0), ("Energy", 0.3, np.pi / 4, 0, 0.3)],
)
def test_the_conductance_and_the_histogram_follow_an_edit(app, label, text, theta, seed, energy):
    view = {"tab": "transport", "sweep": {"kind": "histogram", "draws": 6}}
    app.open(chalker_coddington(L=3).replace(view=view)).press("Leads, energy and disorder")
    samples = [dense_conductance(3, theta, sample_phases(seed, n, 3) - energy) for n in range(6)]
    assert app.enter(label, text).number("Conductance") == pytest.approx(samples[0], abs=6e-5)
    assert app.number("Mean") == pytest.approx(np.mean(samples), abs=6e-4)


def test_a_sweep_is_kept_when_its_own_parameter_or_the_title_changes(app):
    charts = app.open("fabry-perot").charts
    assert app.enter("φ value", 1).enter("Title", "Mine").charts == charts
    assert app.enter("r value", 0.5).charts > charts


def test_a_result_that_waited_for_solve_returns_with_undo(app):
    app.open(chalker_coddington(L=140, theta=0, disorder=0).replace(view={"tab": "tables"}))
    assert app.press("Lead matrix").press("Solve conductance").number("Conductance") == 0
    assert app.enter("θ value", 0.1).control("Conductance").count() == 0
    assert app.press("Undo").number("Conductance") == 0
    assert app.control("Solve conductance").count() == 0


def test_a_failing_step_takes_the_conductance_away_until_it_is_mended(app):
    model = chalker_coddington({"op": "relink", "select": [20, 4], "mode": "sinks"}, L=3)
    before = app.open(model).number("Conductance")
    assert app.enter("L value", 2).control("Conductance").count() == 0
    assert "names link 20" in app.text("Problems")
    assert app.enter("L value", 3).number("Conductance") == before
    assert "names link" not in app.text("Problems")


def warnings(app):
    return " ".join(app.page.locator("#results .notice.warning").all_inner_texts())


def test_a_warning_stands_under_its_result_and_goes_with_its_cause(app):
    view = {"tab": "waves", "waves": {"kind": "pulse", "start": [5, 7]}}
    app.open(sw.load_model("fabry-perot").replace(view=view))
    assert "selects 2 links, but the pulse starts on link 5 alone" in warnings(app)
    assert app.number("Total intensity") == 1
    assert warnings(app.tab("Transport")) == ""
    assert "selects 2 links" in warnings(app.tab("Waves"))
    middle = app.drawing.scene.curves.at(0.5)[5]
    assert warnings(app.click(middle.real, middle.imag)) == ""


def test_a_second_visitor_gets_the_warning_with_a_shared_result(visit):
    model = chalker_coddington(L=2).replace(view={"spectrum": {"against": "thta"}})
    first, second = (warnings(visit().open(model)) for _ in range(2))
    assert "There is no parameter 'thta'" in first
    assert second == first
