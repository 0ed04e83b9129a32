"""The page shows no outdated result as a present one, and says what is in doubt."""

import pytest

from app import page
from tests.models import (
    chalker_coddington,
)


def test_a_sweep_that_waits_for_solve_leaves_no_old_curve_to_export(app):
    app.open(chalker_coddington(L=4)).tab("Transport")
    assert len(app.columns("result_lines")["x"]) > 0
    assert app.press("Export").page.get_by_role("button", "Plot as SVG").is_visible()
    app.key("Escape")
    assert app.enter("Sweep sizes", "64, 128").control("Solve sweep").is_visible()
    assert len(app.columns("result_lines")["x"]) == 0
    items = app.press("Export").page.locator("details[open] button").all_inner_texts()
    assert [item for item in items if item.startswith(("Plot", "Sweep", "Network as S"))] == [
        "Network as SVG"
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
