"""Spectra with disorder, loss and lengths: in sweeps, records, scripts and the app."""

import json

import numpy as np
import pandas as pd
import pytest

import scatterworks as sw
from scatterworks.charts import root_lines
from scatterworks.cli import main
from scatterworks.measures import MEASURES
from tests.app.driver import visiting
from tests.app.reading import table, tile_middles
from tests.models import chalker_coddington

SAMPLE = {"spectrum": {"disorder": True}}
LOSSY = chalker_coddington(L=2, theta=0.9).replace(propagation={"loss": "0.4 * disorder * source"})


@pytest.fixture
def app():
    with visiting() as visit:
        yield visit()


def dense_levels(system):
    return np.sort(np.angle(np.linalg.eigvals(system.operator.toarray())))


def run(model, folder, *options):
    model.save(folder / "model.json")
    return main(["run", str(folder / "model.json"), "--out", str(folder / "rows.csv"), *options])


def test_each_sample_has_its_own_levels_on_request():
    model = chalker_coddington(L=6)
    rows = sw.sweep(model.replace(view=SAMPLE), samples=2, observable="spectrum", workers=1)
    for sample, levels in rows.groupby("sample")["quasienergy"]:
        np.testing.assert_allclose(levels, dense_levels(model.system(sample)), atol=1e-11)
    assert sw.sweep(model, observable="spectrum", workers=1)["band"].max() == 3


@pytest.mark.parametrize("name", ["spectrum", "density", "eigenstate", "spacing_ratio"])
def test_a_sample_in_a_field_is_a_torus_in_the_script_too(name):
    model = chalker_coddington(L=3).replace(flux="1/9", energy="0.3", view=SAMPLE)
    ours, script = sw.sweep(model, samples=2, observable=name, workers=1), {"__name__": "exported"}
    exec(model.to_script(), script)
    theirs = eval(MEASURES[name].of(model).code(model, "1"), script)
    np.testing.assert_allclose(theirs, ours.query("sample == 1").iloc[:, 1:], atol=1e-9)
    with pytest.raises(sw.ModelError, match="whole number of flux quanta"):
        sw.sweep(model.replace(flux="0.1"), observable=name)


def test_a_flux_that_only_the_final_network_takes_is_refused_with_the_step_named():
    model = chalker_coddington(L=3).replace(flux="1/9")
    with pytest.raises(sw.ModelError, match=r"about the cell, not the final network.*flux quanta"):
        sw.sweep(model, observable="spectrum")


@pytest.mark.parametrize(
    ("name", "column"),
    [("density", "density"), ("spacing_ratio", "spacing_ratio"), ("multifractal", "delta")],
)
def test_a_script_prints_the_mean_that_the_chart_shows(name, column, capsys):
    # The script has a `size` of its own, so it must spell this parameter otherwise.
    text = chalker_coddington(L=4).to_json().replace('"L"', '"size"')
    view = {"spectrum": {"kind": MEASURES[name].kind, "disorder": True}}
    view["sweep"] = {"points": 1, "samples": 1}
    model = sw.Model.from_json(text).replace(view=view | {"measures": {name: {"samples": 3}}})
    [shown] = MEASURES[name].of(model).figure(model).tables.values()
    values = shown()[column]
    exec(model.to_script(), {"__name__": "__main__"})
    expected = values.mean() if name == "spacing_ratio" else values.iloc[-1]
    assert f"{expected:.6f}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "spelled"), [("density", "[0]"), ("spectrum", "[0, '']"), ("eigenstate", None)]
)
def test_a_record_tells_a_sample_from_the_clean_network(name, spelled, tmp_path, capsys):
    model = chalker_coddington(L=2)
    assert run(model, tmp_path, "--observable", name) == 0
    [_, settings] = json.loads((tmp_path / "rows.csv.run").read_text())["observable"]
    assert spelled in (settings, None)
    assert run(model, tmp_path, "--observable", name, "--view", "spectrum.disorder=true") != 0
    assert "differ in their observable" in capsys.readouterr().err


def test_the_modulus_is_in_every_row_of_a_sweep_that_has_loss_and_in_no_other(tmp_path, capsys):
    rows = sw.sweep(LOSSY, {"disorder": [0, 1]}, observable="spectrum", workers=1)
    logs = np.log(rows["modulus"]).groupby(rows["disorder"]).mean()
    np.testing.assert_allclose(logs, [0, -0.2], atol=1e-12)
    assert "modulus" not in sw.sweep(sw.load_model("fabry-perot"), observable="spectrum")
    for values in ("0", "0,1"):
        assert run(LOSSY, tmp_path, "--observable=spectrum", f"--sweep=disorder={values}") == 0
    assert "begun without modulus" in capsys.readouterr().err
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "rows.csv"), rows.drop(columns="modulus"), check_dtype=False
    )


def test_the_app_shows_a_complex_spectrum(app):
    model = LOSSY.replace(propagation={"loss": "0.4 * (link_id == 0)"})
    rows = table(app.open(model), "Spectrum as CSV")
    assert np.ptp(app.columns("result_lines")["color"]) > 10
    dots = app.press("Complex").columns("result_points")
    np.testing.assert_allclose([dots["x"], dots["y"]], rows[["quasienergy", "modulus"]].T)


def test_the_app_shows_the_levels_and_states_of_a_sample(app):
    model = chalker_coddington(L=3)
    app.open(model).control("With disorder").check()
    energies, states = sw.eigenstates(model.system())
    np.testing.assert_allclose(app.columns("result_points")["y"], energies)
    app.click(5, energies[5], "result")
    assert app.number("Eigenstate energy") == pytest.approx(energies[5], abs=1e-4)
    share = 1 / (36 * np.sum(abs(states[5]) ** 4))
    assert app.number("Participation ratio") == pytest.approx(share, abs=1e-3)
    ratios = [sw.spacing_ratios(model.system(n)).mean() for n in range(4)]
    app.press("Spacings").enter("Samples averaged", 4)
    assert app.number("Mean ratio") == pytest.approx(np.mean(ratios), abs=1e-4)


def test_the_mean_density_of_the_class_d_metal_peaks_at_zero(app):
    model = sw.load_model("cho-fisher").with_values(L=4, W=4, p=0.5)
    app.open(model.replace(view={})).press("Density").control("With disorder").check()
    energies, _, density = tile_middles(app.enter("Bins", 192))
    assert app.number("States per sample") == 64
    assert density[abs(energies).argmin()] > 1.7 * density.mean()
    np.testing.assert_allclose(density[:-1], density[-2::-1])


def test_levels_of_other_lengths_are_shown_as_roots(app):
    chain = sw.Model.from_network(sw.Network([[0, 0, 1]], lattice_vectors=[[1]]))
    app.open(chain.replace(propagation={"length": "2.5"})).enter("Range of energies", "1, 9")
    rows = table(app, "Spectrum as CSV")
    np.testing.assert_allclose(np.exp(2.5j * rows["quasienergy"]), np.exp(1j * rows["k0"]))
    assert {*rows.groupby("k0").size()} == {3, 4}
    lines = app.columns("result_lines")
    np.testing.assert_allclose(
        (lines["y1"] - lines["y"]) / (lines["x1"] - lines["x"]), 2 * np.pi / 2.5, rtol=1e-3
    )
    app.click(0.5, 7.5, "result")
    assert app.number("Eigenstate energy") == pytest.approx(6 * np.pi / 2.5, abs=1e-4)


def test_a_row_without_levels_breaks_the_lines():
    rows = np.array([[1, 2], [1.1, np.nan], [np.nan, np.nan], [3, np.nan]])
    np.testing.assert_allclose(root_lines(np.arange(4), rows).segments, [[0, 1, 1, 1.1]])


def test_the_phase_diagrams_of_the_invariant_and_the_conductance_stand_side_by_side(app):
    view = {"tab": "transport", "sweep": {"kind": "map", "points": 3, "samples": 4}}
    model = sw.load_model("cho-fisher").with_values(L=3, W=3).replace(view=view)
    app.open(model).choose("Plotted measure", "invariant Q").choose("Symmetry class", "D")
    means = table(app, "Sweep as CSV").groupby(["p", "theta"]).mean()
    x, _, values = tile_middles(app)
    first = x < 2
    np.testing.assert_allclose(values[first], means["invariant"].dropna())
    np.testing.assert_allclose(values[~first], means["conductance"])
    assert means["invariant"][0.0].iloc[[0, 2]].tolist() == [1, -1]
    assert app.click(x.max(), 0, "result").model().values["theta"] == pytest.approx(np.pi / 2)
    assert len(tile_middles(app.choose("Beside it", "none"))[0]) == first.sum()


def test_the_lesson_of_the_critical_state(app):
    spread = app.open("critical-state").number("Participation ratio")
    assert 0.05 < spread < 0.4
    assert app.enter("θ value", "0.4").number("Participation ratio") < spread / 10
    app.enter("θ value", "pi/4").tab("Spectrum").press("Solve spectrum")
    assert app.number("Alpha 0") == pytest.approx(2.26, abs=0.06)
