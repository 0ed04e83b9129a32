"""The Transport and Symbolic tabs, against closed forms and a dense solver."""

import io

import numpy as np
import pandas as pd
import pytest

from tests.app.reading import named_curve, table, tile_middles
from tests.models import (
    chalker_coddington,
    dense_conductance,
    fabry_perot_transmission,
    sample_phases,
)


def test_sweeps_for_three_sizes_peak_at_the_transition(app):
    app.open().tab("Transport").enter("Sweep sizes", "8, 16, 32")
    assert "3,150 solves" in app.page.locator(".cover").inner_text()
    app.press("Solve sweep")
    rows = pd.read_csv(io.BytesIO(app.export("Sweep as CSV")))
    assert len(rows) == 3 * 21 * 50
    first = rows.query("L == 8 and sample == 7").iloc[9]
    assert first.conductance == pytest.approx(
        dense_conductance(8, first.theta, sample_phases(0, 7, 8))
    )
    outlines, wings = app.columns("result_bands")["ys"], []
    for size, outline in zip((8, 16, 32), outlines, strict=True):
        median = named_curve(app, f"L = {size}")["y"]
        samples = rows[size == rows.L].conductance.to_numpy().reshape(21, 50)
        np.testing.assert_allclose(median, np.median(samples, axis=1), atol=1e-12)
        for percentile in np.percentile(samples[10], [16, 84]):
            assert np.isclose(outline, percentile).any()
        # The median of 50 samples has a standard error of about 0.065.
        assert median[10] == pytest.approx(0.5, abs=0.17)
        assert abs(median.argmax() - 10) <= 1
        assert app.number(f"Peak L = {size}") == pytest.approx(median.max(), abs=6e-5)
        wings.append(median[6] + median[14])
    assert wings == sorted(wings, reverse=True)


def test_a_large_network_waits_for_solve(app):
    app.open(chalker_coddington(L=140, theta=0, disorder=0).replace(view={"tab": "transport"}))
    assert "78,400 links" in app.page.locator(".controls").inner_text()
    assert app.control("Conductance").count() == 0
    assert app.press("Solve conductance").number("Conductance") == 0


def test_leads_from_a_query_with_energy(app):
    app.open().enter("disorder value", 0).tab("Transport")
    assert app.number("Conductance") == 6.0078
    app.press("Leads, energy and disorder").choose("Leads from", "queries").enter("Energy", "E")
    app.enter("E value", 0.2)
    clean = dense_conductance(8, np.pi / 4, np.full(256, -0.2))
    assert app.number("Conductance") == pytest.approx(clean, abs=6e-5)
    assert app.choose("To lead", "left").number("Conductance") == pytest.approx(8 - clean, abs=6e-5)


def test_conductance_against_energy_and_as_a_map(app):
    app.open("fabry-perot").enter("φ value", 0).enter("Sweep points", 13).choose(
        "Sweep against", "energy"
    )
    points = app.columns("result_points")
    # A round trip passes four nodes, so E acts as the phase -2E on each pass.
    np.testing.assert_allclose(
        points["y"], fabry_perot_transmission(0.8, -2 * points["x"]), atol=1e-12
    )
    app.choose("Sweep against", "φ").press("Map").choose("Map against", "r")
    phi, r, g = tile_middles(app)
    assert len(g) == 169
    open_ = r < 0.99
    np.testing.assert_allclose(g[open_], fabry_perot_transmission(r[open_], phi[open_]), atol=1e-9)
    app.click(np.pi, 0.5, "result")
    assert app.control("r value").input_value() == "0.5"
    assert app.number("Conductance") == 1


def test_histogram(app):
    app.open().tab("Transport").press("Histogram")
    assert app.number("Mean") == pytest.approx(0.476, abs=3 * (0.077 / 1000) ** 0.5)
    assert app.number("Variance") == pytest.approx(0.077, abs=0.012)
    centres, _, density = tile_middles(app)
    assert density.sum() * np.diff(centres).mean() == pytest.approx(1)


def test_the_hall_resistance_is_quantized(app):
    app.open("hall-bar").tab("Transport").press("Terminals")
    assert abs(app.number("Resistance")) == pytest.approx(1, abs=1e-3)
    cells = app.control("Conductance matrix").locator("td").all_inner_texts()
    matrix = np.array([float(cell.replace("−", "-")) for cell in cells]).reshape(6, 6)
    np.testing.assert_allclose(np.sort(matrix), [[-1, 0, 0, 0, 0, 1]] * 6, atol=2e-3)


def test_channels_and_fano_factor(app):
    app.open("fabry-perot").press("Terminals")
    t = fabry_perot_transmission(0.8, np.pi / 2)
    assert app.number("Fano factor") == pytest.approx(1 - t, abs=6e-5)
    assert app.number("Resistance") == pytest.approx(1 / t, abs=6e-5)
    assert tile_middles(app)[2] == pytest.approx([t])
    exported = table(app, "Transmission eigenvalues as CSV")
    assert exported.to_dict("list") == {"channel": [0], "transmission": [pytest.approx(t)]}


def test_a_third_lead_picked_with_the_mouse(app):
    app.open(chalker_coddington(L=4)).click(1.75, 1.75).press("Make lead").press("Terminals")
    leads = app.model().smatrix().leads
    assert list(leads) == ["left", "right", "lead 3"]
    assert (len(leads["lead 3"].incoming), len(leads["lead 3"].outgoing)) == (2, 2)
    matrix = table(app, "Conductance matrix as CSV").iloc[:, 1:].to_numpy()
    np.testing.assert_allclose([matrix.sum(axis=0), matrix.sum(axis=1)], 0, atol=1e-12)
    assert matrix[2, 2] > 0.1
    assert app.number("Conductance") == pytest.approx(-matrix[1, 0], abs=6e-5)
    assert "lead 3" not in app.enter("L value", 8).text("Problems")
    app.enter("lead 3 incoming", "150, 214")
    assert "Pick the lead again" in app.enter("L value", 9).text("Problems")
    assert app.control("Conductance").count() == 0


def test_random_signs_random_entries_and_flux(app):
    app.open(chalker_coddington(L=4, theta=0.6)).tab("Transport").press(
        "Leads, energy and disorder"
    )
    signs = np.pi * (np.random.default_rng([0, 0, 1]).random(64) < 0.5)
    expected = dense_conductance(4, 0.6, sample_phases(0, 0, 4) + signs)
    assert app.enter("Sign flips", "1/2").number("Conductance") == pytest.approx(expected, abs=6e-5)
    assert "probability from 0 to 1" in app.enter("Sign flips", "2").message()

    app.menu("Gallery", "Fabry-Perot").press("Leads, energy and disorder")
    app.enter("φ value", 0).enter("Flux", "B").enter("B value", 0.1)
    # The cavity is a rhombus of area 1.2, gone round clockwise.
    assert app.number("Conductance") == pytest.approx(
        fabry_perot_transmission(0.8, -np.pi * 0.12), abs=6e-5
    )
    app.enter("B value", 0).enter("phase[0,0]", "exp(i*(φ + rand))")
    drawn = np.random.default_rng([0, 0, *b"rand"]).uniform(-1, 1, 8)[[2, 3]]
    assert app.number("Conductance") == pytest.approx(
        fabry_perot_transmission(0.8, drawn.mean()), abs=6e-5
    )
    assert "rand" not in app.model().values


def test_scaling_finds_the_transition(app):
    sweep = {
        "kind": "scaling",
        "size": "L",
        "sizes": [2, 4, 8],
        "start": "π/4 - 0.15",
        "stop": "π/4 + 0.15",
        "points": 7,
    }
    app.open(chalker_coddington().replace(view={"tab": "transport", "sweep": sweep})).press(
        "Solve sweep"
    )
    assert app.number("Critical point") == pytest.approx(np.pi / 4, abs=0.015)
    critical = table(app, "Localization lengths as CSV").query("L == 8").iloc[3]
    assert abs(critical.gamma - 0.848) < 3 * np.hypot(critical.gamma_error, 0.008)
    app.control("Collapse the curves").check()
    assert abs(app.columns("result_points")["x"].mean()) < 0.03


@pytest.mark.processes
def test_a_closed_form_stops_at_its_time_limit(app):
    model = chalker_coddington(L=4, disorder=0)
    entries = {key: [[f"{key}{m}{n}*exp(i*x_1^2*y_1)" for n in "01"] for m in "01"] for key in "AB"}
    names = [{"name": f"{key}{m}{n}", "value": 0.3} for key in "AB" for m in "01" for n in "01"]
    model = model.replace(
        matrices={"by": "sublattice", "groups": entries}, parameters=[*model.parameters, *names]
    )
    app.open(model).tab("Symbolic").choose("Time limit", "1 s").press("Solve closed form")
    assert "No result within the time limit of 1 s" in app.page.locator(".controls").inner_text()
    assert (
        "has 256 links; the limit is 64"
        in app.enter("L value", 8).page.locator(".controls").inner_text()
    )
