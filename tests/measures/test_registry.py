"""Every measure, found by its registry and tried on one model with disorder, energy and leads."""

import io

import numpy as np
import pandas as pd
import pytest

import scatterworks as sw
from scatterworks.cli import main
from scatterworks.measures import MEASURES
from scatterworks.model.build import stage_at
from tests.app.driver import visiting
from tests.app.reading import table
from tests.models import chalker_coddington

VIEW = {
    "sweep": {"against": "theta", "start": "0.9", "stop": "1.1", "points": 2, "length": "300"},
    "waves": {"start": [3], "time": 2},
}
VIEW["sweep"] |= {"samples": 2, "draws": 3}
MODEL = chalker_coddington(L=2, theta=1.1).replace(energy="0.2", seed=4, view=VIEW)
SCALARS = [(name, column) for name, kind in MEASURES.items() for column in kind.scalars]


@pytest.fixture
def app():
    with visiting() as visit:
        yield visit()


def plotting(name, column, kind):
    sweep = MODEL.view.sweep.replace(kind=kind, measure=name, column=column)
    return MODEL.replace(view=MODEL.view.replace(tab="transport", sweep=sweep))


def solved(app):
    waits = app.page.get_by_role("button", "Solve sweep").count()
    return app.press("Solve sweep") if waits else app


@pytest.mark.parametrize("name", MEASURES)
def test_a_measure_is_the_same_in_a_sweep_a_run_and_a_script(name, tmp_path, capsys):
    ours = sw.sweep(MODEL, observable=name, workers=1)
    assert len(ours) == 1 or not MEASURES[name].one_row
    assert MEASURES[name].scalars.keys() <= {*ours}
    MODEL.save(tmp_path / "model.json")
    assert main(["run", str(tmp_path / "model.json"), "--observable", name]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    pd.testing.assert_frame_equal(printed, ours, check_dtype=False)
    script = {"__name__": "exported"}
    exec(MODEL.to_script(), script)
    if name == "localization":  # A cylinder is not made of one system.
        with pytest.raises(sw.ModelError, match="Use sweep"):
            sw.measure(name, MODEL.system())
        return
    if name == "multifractal":  # Nor is a comparison of sizes.
        with pytest.raises(sw.ModelError, match="Use sweep"):
            sw.measure(name, MODEL.system())
        for column in MEASURES[name].scalars:
            code = MEASURES[name].of(MODEL).value_code(MODEL, column, "theta=theta, L=L")
            assert eval(code, script | {"sample": 0}) == pytest.approx(ours[column][0])
        return
    theirs = eval(MEASURES[name].of(MODEL).code(MODEL), script)
    pd.testing.assert_frame_equal(theirs, ours.drop(columns="sample"), atol=1e-9)


@pytest.mark.parametrize("name", MEASURES)
def test_the_settings_of_a_measure_pass_through_the_file_and_change_its_key(name):
    measure = MEASURES[name].of(MODEL)
    for control in measure.controls(MODEL, stage_at(MODEL, measure.step_in(MODEL))):
        others = [value for value in control.options or (1, 3, "1") if value != control.value]
        changed = next(filter(None, (stored(measure, control.name, value) for value in others)))
        again = MEASURES[name].of(sw.Model.from_json(changed.to_json()))
        assert again != measure
        assert again.key(changed) != measure.key(MODEL)
    assert measure.key(MODEL.replace(title="Another", lesson="Text")) == measure.key(MODEL)
    assert measure.key(MODEL.with_values(theta=1)) != measure.key(MODEL)
    assert measure.key(MODEL.replace(flux="0.1")) != measure.key(MODEL)


def stored(measure, setting, value):
    try:
        return measure.stored(MODEL, **{setting: value})
    except sw.ModelError:
        return None


@pytest.mark.parametrize(("name", "column"), SCALARS)
def test_a_scalar_has_a_curve_and_a_histogram(app, name, column):
    rows = table(solved(app.open(plotting(name, column, "curve"))), "Sweep as CSV")
    samples = 2 if MEASURES[name].disordered else 1
    assert len(rows.drop_duplicates(["theta", "sample"])) == 2 * samples
    average = "mean" if MEASURES[name].averaged else "median"
    first = rows.drop_duplicates(["theta", "sample"]).groupby("theta")[column].agg(average)
    np.testing.assert_allclose(app.columns("result_points")["y"], first)
    assert MEASURES[name].scalars[column] in app.control("Plotted measure").inner_text()
    solved(app.press("Histogram"))
    if MEASURES[name].disordered:
        values = table(app, "Samples as CSV").drop_duplicates("sample")[column]
        assert app.number("Mean") == pytest.approx(values.mean(), abs=6e-5)
    else:
        assert "taken without disorder" in app.page.locator(".cover").inner_text()


@pytest.mark.parametrize("name", [name for name, kind in MEASURES.items() if kind.tab])
def test_a_measure_with_a_tab_has_a_chart_there(app, name):
    kind = MEASURES[name]
    app.open(MODEL).tab(kind.tab.title())
    part = "sweep" if kind.tab == "transport" else kind.tab
    assert getattr(app.press(kind.title).model().view, part).kind == kind.kind
    assert app.page.locator(".cover").inner_text() == ""
    layers = "result_points", "result_lines", "result_tiles"
    assert any(len(column) for layer in layers for column in app.columns(layer).values())
