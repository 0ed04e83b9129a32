"""Pins, a CSV file of `run`, and figures for a paper."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from scatterworks.results.pins import facts_of, labels
from tests.app.reading import named_curve
from tests.models import chalker_coddington, fabry_perot_transmission


def legend(app):
    return app.columns("result_keys")["series"].tolist()


def pins(app):
    return " ".join(app.page.locator(".pin").all_inner_texts())


def scaling_rows(error=0.001):
    """Γ crosses at θ = 0.8 with ν = 2."""
    grid = [[4, 8, 16], np.linspace(0.7, 0.9, 7), [0]]
    rows = pd.MultiIndex.from_product(grid, names=["W", "theta", "sample"]).to_frame()
    rows["gamma"] = 1 + (rows.theta - 0.8) * rows.W**0.5
    return rows.assign(gamma_error=error).to_csv(index=False).encode()


def test_a_pin_keeps_its_curve_and_shows_wherever_the_axes_mean_the_same(app):
    app.open("fabry-perot").enter("r value", 0.3).press("Pin this curve").enter("r value", 0.8)
    assert legend(app) == ["r = 0.8", "r = 0.3"]
    [phi], [pinned] = map(app.columns("result_pins").get, ("xs", "ys"))
    np.testing.assert_allclose(pinned, fabry_perot_transmission(0.3, phi), atol=1e-6)
    live = named_curve(app, "r = 0.8")
    np.testing.assert_allclose(live["y"], fabry_perot_transmission(0.8, live["x"]))

    app.open("kagome")
    assert "hidden: it shows conductance g (e²/h) against φ" in pins(app)
    assert app.columns("result_pins")["xs"] == []
    app.open("fabry-perot").enter("r value", 0.5).enter("φ value", 1)
    assert legend(app) == ["r = 0.5", "r = 0.3"]
    assert legend(app.press("Remove pin 1")) == []
    assert pins(app) == ""


def test_bands_along_another_path_hide_a_pin(app):
    app.open().press("Pin this curve")
    assert legend(app) == ["now", "pin 1"]
    assert "pinned already" in app.press("Pin this curve").message()
    assert "along M Γ X M" in pins(app.enter("k path", "Γ M"))


def test_curves_are_named_by_what_differs():
    model = chalker_coddington(L=4, theta=0.5)
    first, *later = model.steps

    def named(*others):
        return labels([facts_of(each, "transport") for each in (model, *others)])

    assert named(model.replace(lesson="Another text")) == ["", ""]
    assert named(model.with_values(L=8), model.replace(flux="0.1")) == [
        "L = 4, flux = 0",
        "L = 8, flux = 0",
        "L = 4, flux = 0.1",
    ]
    assert named(model.replace(steps=[first.replace(enabled=False), *later]))[1] == "without tile"
    assert named(model.replace(steps=later)) == ["with tile", ""]
    assert named(model.replace(title="Mine", flux="1")) == [model.title, "Mine"]


def test_a_file_of_localization_lengths_is_fitted_and_leaves_the_model_alone(app):
    model = app.open("fabry-perot").model()
    app.upload("Files…", lengths_csv=scaling_rows())
    assert legend(app) == ["W = 4", "W = 8", "W = 16"]
    assert app.number("Critical point") == pytest.approx(0.8, abs=1e-3)
    assert app.number("Exponent") == pytest.approx(2, abs=0.02)
    app.control("Collapse the curves").check()
    points = app.columns("result_points")
    np.testing.assert_allclose(points["y"], 1 + points["x"], atol=1e-3)
    assert app.press("Close the file").model() == model
    assert app.page.get_by_role("tab", "File").count() == 0


@pytest.mark.parametrize("error", [0.001, 0.07])
def test_an_exponent_that_is_lost_in_the_noise_says_so(app, error):
    app.open().upload("Files…", lengths_csv=scaling_rows(error))
    notices = " ".join(app.page.locator(".notice").all_inner_texts())
    assert ("hardly fix ν" in notices) == (error > 0.01)


def test_the_columns_of_a_file_can_be_chosen_and_a_fault_is_named(app):
    rows = "".join(f"{a},{b},0,{a * b}\n" for a in (1, 2) for b in (0.5, 1.5, 2.5))
    app.open().upload("Files…", run_csv=f"a,b,sample,mine\n{rows}".encode())
    assert named_curve(app, "a = 2")["y"].tolist() == [1, 3, 5]
    assert named_curve(app.choose("File x", "a"), "b = 1.5")["y"].tolist() == [1.5, 3]
    app.choose("File series", "none").choose("At b", "2.5")
    assert app.columns("result_points")["y"].tolist() == [2.5, 5]
    assert len(app.press("Map").columns("result_tiles")["value"]) == 6
    app.upload("Files…", run_csv=b"a,sample,mine\n1,0,2\n2,0,?\n")
    assert "run.csv, row 3, column 'mine'" in app.page.locator(".cover").inner_text()
    assert len(app.columns("result_tiles")["value"]) == 0


def test_a_figure_for_a_paper_has_its_size_and_its_pins_and_no_marker(app):
    app.open("fabry-perot").enter("r value", 0.3).press("Pin this curve").enter("r value", 0.8)
    app.menu("Export", "Plot for a paper…").choose("Format", "SVG").choose("Unit", "in")
    assert "from 30 to 420 mm" in app.enter("Width", 86).message()
    name, svg = app.enter("Width", 4).press("Download").downloads[-1]
    assert name.endswith("-plot.svg")
    assert ElementTree.fromstring(svg).get("width") == "288pt"
    assert b"r = 0.3" in svg
    assert svg.count(b"stroke-dasharray") == 2  # The pin, and its line in the legend.

    name, svg = app.menu("Export", "Network for a paper…").press("Download").downloads[-1]
    assert name.endswith("-network.svg")
    assert b"lead in" in svg
