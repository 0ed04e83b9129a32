"""Load, change and solve networks in a real browser."""

import numpy as np
import pytest
import sympy

from scatterworks.measures.paths import read_path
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


def test_steps_are_typed_into_forms_and_shown_in_a_table(app):
    app.open().enter("L value", 2)
    app.menu("Add step", "Tile").write("Size 0", "W").write("Size 1", 1).press("Apply")
    assert app.control("W value").input_value() == "4"
    app.menu("Add step", "Cut").press("Query").write("Query on links", "source < 4")
    assert app.page.locator(".matches").inner_text() == "8 of 64 links selected"
    app.key("Enter").click(2.75, 0.75)
    assert "Node" in app.text("Selection")
    expected = chalker_coddington(L=2).network().tile((4, 1)).cut(where="source >= 4")
    rows = app.key("Escape").tab("Tables").control("Links").locator("tbody tr").all_inner_texts()
    shown = np.array([row.split()[1:5] for row in rows], int)
    np.testing.assert_array_equal(shown, expected.links[:25])
    app.control("Step 3 on").uncheck()
    assert "64 links" in app.settle().text("Network size")


def test_points_stream_in_the_page_stays_live_and_cancel_keeps_them(app):
    app.open().tab("Transport").enter("Sweep sizes", "4, 200").enter("Sweep samples", 400)
    app.control("Solve sweep").click()
    app.page.wait_for_function(
        "Bokeh.documents[0].get_model_by_name('result_keys').data.series.includes('L = 4')"
        " && document.querySelector('progress')?.value > 0.1"
    )
    app.control("θ value").fill("0.6")
    app.control("θ value").press("Enter")
    expected = f"{dense_conductance(8, 0.6, sample_phases(0, 0, 8)):.4f}"
    app.control("Conductance").get_by_text(expected).wait_for()
    app.press("Cancel sweep")
    assert "Cancelled" in app.page.locator(".readout").inner_text()
    assert 0 < len(app.columns("result_points")["x"]) < 42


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

    # On a busy machine, loading SymPy alone can take the default time limit.
    app.tab("Symbolic").choose("Time limit", "120 s")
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


def test_save_and_open(app):
    downloads = []
    app.page.on("download", lambda download: downloads.append(download.suggested_filename))
    saved = app.open().enter("θ value", "0.3").enter("disorder value", 0).model()
    app.menu("Gallery", "Fabry-Perot").upload("Files…", saved_json=saved.to_json().encode())
    assert app.number("Conductance") == 6.0025
    assert app.model() == saved
    assert downloads == ["chalker-coddington.json"] * 2


def test_refused_text_stays_in_its_field_until_escape_and_a_huge_file_is_not_sent(app):
    before = app.open().model()
    assert "Did you mean 'sin'?" in app.enter("A[0,1]", "sine(θ)").message()
    assert "L is a whole number" in app.enter("L value", "2.5").message()
    assert app.control("A[0,1]").input_value() == "sine(θ)"
    assert app.control("A[0,1]").get_attribute("aria-invalid") == "true"
    assert app.key("Escape").control("A[0,1]").input_value() == "i*sin(θ)"
    app.upload("Files…", huge_json=b" " * 22_000_000)
    assert "22,000,000 bytes; the limit is 14,000,000" in app.message()
    assert app.model() == before
    assert app.control("Undo").is_disabled()
