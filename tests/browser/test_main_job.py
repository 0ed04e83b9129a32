"""Load, change and solve networks in a real browser."""

import io

import numpy as np
import pandas as pd
import pytest
import sympy

import scatterworks as sw
from scatterworks.model.paths import read_path
from tests.models import (
    chalker_coddington,
    chalker_coddington_residual,
    dense_conductance,
    fabry_perot_transmission,
    sample_phases,
)


def assert_chalker_coddington_bands(app, theta):
    points, path = app.columns("result_points"), read_path(chalker_coddington().network(0), "", {})
    k = path.k[np.searchsorted(path.distance, points["x"] - 1e-9)]
    assert len(k) == 4 * len(path.k)
    np.testing.assert_allclose(chalker_coddington_residual(points["y"], theta, k), 0, atol=1e-9)


def test_the_first_page_is_solved_and_follows_a_slider(app):
    app.open()
    assert app.text("Network size") == "128 nodes · 256 links · unitary nodes"
    assert app.number("Smallest gap") == 0
    assert "Bands touch: gap 0.0000 at k = Γ, E = π/4" in app.page.locator(".readout").inner_text()
    assert_chalker_coddington_bands(app, np.pi / 4)
    phases = sample_phases(0, 0, 8)
    assert app.number("Conductance") == pytest.approx(
        dense_conductance(8, np.pi / 4, phases), abs=6e-5
    )

    # Many moves in quick succession: only the last may be what stays on screen.
    box = app.control("θ").bounding_box()
    app.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    app.page.mouse.down()
    for share in (0.95, 0.3):
        app.page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=25)
    app.page.mouse.up()
    theta = app.settle().model().values["theta"]
    assert theta == pytest.approx(0.28 * np.pi / 2, abs=0.06)
    assert_chalker_coddington_bands(app, theta)
    assert app.number("Smallest gap") == pytest.approx(np.pi / 2 - 2 * theta, abs=6e-5)
    assert app.number("Conductance") == pytest.approx(dense_conductance(8, theta, phases), abs=6e-5)
    app.press("Undo")
    assert app.control("θ value").input_value() == "π/4"
    assert app.control("Undo").is_disabled()


def test_spectrum_against_a_parameter_and_at_a_later_step(app):
    app.open().choose("Spectrum against", "θ").enter("At k", "1, 0.5")
    points = app.columns("result_points")
    np.testing.assert_allclose(
        chalker_coddington_residual(points["y"], points["x"], [1, 0.5]), 0, atol=1e-9
    )
    app.choose("Spectrum against", "k").choose("Spectrum of", "step 1: tile")
    assert "matrices of size 256" in app.page.locator(".cover").inner_text()
    app.enter("L value", 2)
    assert len(app.columns("result_points")["y"]) == 16 * len(
        np.unique(app.columns("result_points")["x"])
    )


def test_the_four_operations(app):
    expected = chalker_coddington().network(0).tile((2, 2))
    app.open().enter("L value", 2)

    app.menu("Add step", "Tile").write("Size 0", "W").write("Size 1", 1).press("Apply")
    assert app.control("W value").input_value() == "4"
    assert app.text("Network size").startswith("32 nodes · 64 links")

    app.menu("Add step", "Union").press("Apply")
    assert app.text("Network size").startswith("64 nodes · 128 links")
    expected = sw.Network.union([expected.tile((4, 1))] * 2)

    app.menu("Add step", "Relink").press("Sources").write("Link order", "70, 5, 9").press("Apply")
    expected = expected.relink([70, 5, 9], mode="sources")

    app.menu("Add step", "Cut").press("Query").write("Query on links", "source < 4 and shift1 == 0")
    matches = len(expected.cut(where="source < 4 and shift1 == 0").links)
    assert app.page.locator(".matches").inner_text() == f"{matches} of 128 links selected"
    app.press("Apply")
    expected = expected.cut(where="not (source < 4 and shift1 == 0)")
    app.menu("Add step", "Cut").press("Nodes", "Cut").press("Keep").write(
        "Nodes: ids or a query", "4-40"
    ).press("Apply")
    expected = expected.cut(keep_nodes=range(4, 41))
    app.menu("Add step", "Cut").write("Links: ids or a query", "0, 2").press("Apply")
    expected = expected.cut(keep_links=[1, *range(3, len(expected.links))])

    assert f"{len(expected.links)} links" in app.text("Network size")
    app.tab("Tables")
    shown = [
        row.split()[1:5]
        for row in app.control("Links").locator("tbody tr").all_inner_texts()
        if row
    ]
    np.testing.assert_array_equal(np.array(shown, int), expected.links[:25])
    np.testing.assert_array_equal(app.model().network().links, expected.links)


def test_union_with_a_gallery_model_and_with_a_file(app):
    app.open("fabry-perot").menu("Add step", "Union").choose("With", "Gallery: Chalker-Coddington")
    assert "periodic in 0 directions and the other part in 2" in app.text("Union")
    app.choose("With", "Gallery: Fabry-Perot").press("Apply")
    other = sw.load_model("fabry-perot").replace(title="Mine")
    app.menu("Add step", "Union").upload("File…", mine_json=other.to_json().encode()).press("Apply")
    assert app.text("Network size").startswith("24 nodes · 24 links")
    assert [cell.name for cell in app.model().cells] == ["cell", "Fabry-Perot", "Mine"]


def test_steps_can_fail_be_switched_off_edited_reordered_and_removed(app):
    app.open().menu("Add step", "Cut").write("Links: ids or a query", "3, 200").press("Apply")
    app.enter("L value", 4)
    assert "There is no link 200" in app.text("Step 2")
    assert "64 links" in app.text("Network size")
    app.control("Step 2 on").uncheck()
    assert "There is no link" not in app.settle().text("Step 2")
    app.control("Step 2 on").check()
    app.settle().press("Edit step 2").write("Links: ids or a query", "3").press("Apply")
    assert "63 links" in app.text("Network size")
    app.press("Move step 2 up").press("Show step 2")
    assert "48 links" in app.text("Network size")
    app.press("Show step 1").press("Remove step 1")
    assert app.model().steps == chalker_coddington().steps


def test_editing_matrices(app):
    app.open().enter("A[0,0]", "cos(θ) exp(iχ)")
    assert app.control("χ value").input_value() == "π/4"
    assert "not unitary" in app.text("Group A")
    app.enter("A[1,1]", "e^(-I*chi) * cos(theta)").enter("χ value", "0.3")
    assert "not unitary" not in app.text("Group A")
    c, s, phase = 2**-0.5, 1j * 2**-0.5, np.exp(0.3j)
    matrices = {"A": [[c * phase, s], [s, c / phase]], "B": [[s, c], [c, s]]}
    points = app.columns("result_points")
    expected = sw.quasienergies(
        chalker_coddington().network(0), matrices, [np.pi, np.pi], by="sublattice"
    )
    np.testing.assert_allclose(points["y"][points["x"] == 0], expected, atol=1e-9)
    assert app.control("Group B").locator("th").all_inner_texts() == [
        "node 64",
        "in 0",
        "in 73",
        "out 128",
        "out 192",
    ]
    app.menu("Preset", "Mirror", within="Group B")
    assert app.control("B[0,1]").input_value() == "sqrt(1-r^2)"
    assert app.control("r value").input_value() == "0.5"


def test_sweeps_for_three_sizes_peak_at_the_transition(app):
    app.open().tab("Transport").enter("Sweep sizes", "8, 16, 32")
    assert "3,150 solves" in app.page.locator(".cover").inner_text()
    app.press("Solve sweep")
    points, rows = app.columns("result_points"), pd.read_csv(io.BytesIO(app.export("Sweep as CSV")))
    assert len(rows) == 3 * 21 * 50
    first = rows.query("L == 8 and sample == 7").iloc[9]
    assert first.conductance == pytest.approx(
        dense_conductance(8, first.theta, sample_phases(0, 7, 8))
    )
    outlines, wings = (
        app.page.evaluate(
            "Bokeh.documents[0].get_model_by_name('result_bands').data.ys"
            ".map(band => Array.from(band[0][0]))"
        ),
        [],
    )
    for size, outline in zip((8, 16, 32), outlines, strict=True):
        median = points["y"][points["series"] == f"L = {size}"]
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


def test_points_stream_in_the_page_stays_live_and_cancel_keeps_them(app):
    app.open().tab("Transport").enter("Sweep sizes", "4, 200").enter("Sweep samples", 400)
    app.control("Solve sweep").click()
    app.page.wait_for_function(
        "Bokeh.documents[0].get_model_by_name('result_points').data.series.includes('L = 4')"
        " && document.querySelector('progress')?.value > 0.1"
    )
    app.control("θ value").fill("0.6")
    app.control("θ value").press("Enter")
    expected = f"{dense_conductance(8, 0.6, sample_phases(0, 0, 8)):.4f}"
    app.control("Conductance").get_by_text(expected).wait_for()
    app.press("Cancel sweep")
    assert "Cancelled" in app.page.locator(".readout").inner_text()
    assert 0 < len(app.columns("result_points")["x"]) < 42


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


def test_fabry_perot_resonances_and_closed_form(app):
    app.open().menu("Gallery", "Fabry-Perot")
    points = app.columns("result_points")
    np.testing.assert_allclose(points["y"], fabry_perot_transmission(0.8, points["x"]), atol=1e-12)
    np.testing.assert_allclose(points["x"][points["y"] > 1 - 1e-9], [0, np.pi, 2 * np.pi])
    assert app.control("Lead matrix").locator("td").all_inner_texts() == [
        "−0.976",
        "0.220i",
        "0.220i",
        "−0.976",
    ]
    assert app.enter("φ value", "π").number("Conductance") == 1

    app.tab("Symbolic")
    formulas = app.page.get_by_role("math")
    formulas.nth(3).locator("svg").wait_for()
    assert app.page.locator("[data-mjx-error]").count() == 0
    r, phi = sympy.symbols("r phi")
    tex = formulas.nth(1).get_attribute("aria-label")
    assert tex.startswith("S_{6,5} = ")
    shown = from_tex(tex.partition(" = ")[2])
    expected = (1 - r**2) * sympy.exp(sympy.I * phi) / (1 - r**2 * sympy.exp(2 * sympy.I * phi))
    assert sympy.simplify(shown - expected) == 0
    assert tex.replace(" = ", " &= ") in app.export("Closed form as LaTeX").decode()


def from_tex(tex):
    from sympy.parsing.sympy_parser import parse_expr

    for old, new in (
        ("}{", ")/("),
        (r"\frac", ""),
        (r"\left", ""),
        (r"\right", ""),
        ("\\", ""),
        ("{", "("),
        ("}", ")"),
    ):
        tex = tex.replace(old, new)
    return parse_expr(tex, {"e": sympy.E, "i": sympy.I}, transformations="all")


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


def test_save_and_open(app):
    downloads = []
    app.page.on("download", lambda download: downloads.append(download.suggested_filename))
    saved = app.open().enter("θ value", "0.3").enter("disorder value", 0).model()
    app.menu("Gallery", "Fabry-Perot").upload("Files…", saved_json=saved.to_json().encode())
    assert app.number("Conductance") == 6.0025
    assert app.model() == saved
    assert downloads == ["chalker-coddington.json"] * 2


def test_bad_input_names_cause_and_remedy_and_changes_nothing(app):
    before = app.open().model()
    for label, text, reason in [
        ("A[0,0]", "[[1,0,0],[0,1,0],[0,0,1]]", "needs a 2×2 matrix; got 3×3"),
        ("A[0,1]", "sine(θ)", "'sine' is not a function. Did you mean 'sin'?"),
        ("A[1,0]", "1/0", "Look for a division by zero"),
        ("L value", "2.5", "L is a whole number; got 2.5"),
        ("θ value", "quarter", "Unknown name 'quarter'"),
        ("k path", "Γ Q", "The k point 'Q' needs 2 components"),
    ]:
        assert reason in app.enter(label, text).message()
        assert app.control(label).input_value() == text
        assert app.control(label).get_attribute("aria-invalid") == "true"
    assert app.key("Escape").control("A[0,1]").input_value() == "i*sin(θ)"
    app.menu("Add step", "Relink").write("Link order", "3, 999").press("Apply")
    assert "There is no link 999" in app.message()
    assert "Use ids from 0 to 255" in app.page.get_by_role("form").inner_text()
    app.press("Cancel").menu("Add step", "Cut").press("Query").write("Query on links", "sorce == 1")
    assert "Did you mean 'source'?" in app.page.get_by_role("form").inner_text()
    app.press("Cancel").upload("Files…", broken_json=before.to_json().encode()[:-40])
    assert "Cannot open 'broken.json'. The file is not valid JSON" in app.message()
    app.upload("Files…", huge_json=b" " * 22_000_000)
    assert "22,000,000 bytes; the limit is 14,000,000" in app.message()
    assert app.model() == before
    assert app.control("Undo").is_disabled()
