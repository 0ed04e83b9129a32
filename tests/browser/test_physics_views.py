"""Waves, topology, terminals and scaling, in a real browser."""

import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageColor

import scatterworks as sw
from scatterworks.gallery import gallery
from scatterworks.plotting.style import CATEGORIES
from tests.models import (
    chalker_coddington,
    chalker_coddington_residual,
    dense_conductance,
    fabry_perot_transmission,
    sample_phases,
)


def table(app, item):
    return pd.read_csv(io.BytesIO(app.export(item)))


def tile_middles(app):
    tiles = app.columns("result_tiles")
    return (
        (tiles["left"] + tiles["right"]) / 2,
        (tiles["bottom"] + tiles["top"]) / 2,
        tiles["value"],
    )


def picture(app):
    return app.page.locator("#network").screenshot()


@pytest.mark.parametrize("name", gallery())
def test_every_gallery_model_opens_solved_at_its_own_address(app, name):
    app.open(name)
    assert app.control("Title").input_value() == gallery()[name].title
    assert app.page.locator(".waiting, .notice.error, .problems .error").count() == 0
    drawn = [len(app.columns(f"result_{layer}")["color"]) for layer in ("lines", "tiles")]
    assert sum(drawn) > 0
    app.page.wait_for_timeout(500)  # The page rewrites its address after a pause of 350 ms.
    assert app.page.url.endswith(f"?model={name}")


def test_bands_are_solved_again_only_for_a_parameter_that_they_use(app):
    app.open().enter("θ value", 0.3)
    app.page.evaluate("""() => {
      const source = Bokeh.documents[0].get_model_by_name("result_points")
      window.charts = 0
      source.properties.data.change.connect(() => window.charts++)
    }""")
    app.enter("L value", 5).enter("disorder value", 0.5)
    assert app.page.evaluate("charts") == 0
    app.enter("k path", "0, 0; disorder, 0").enter("disorder value", 0.9)
    points = app.columns("result_points")
    k = np.column_stack([0.9 * points["x"], 0 * points["x"]])
    np.testing.assert_allclose(chalker_coddington_residual(points["y"], 0.3, k), 0, atol=1e-12)


def test_both_figures_and_the_panels_change_in_one_message(app):
    frames = []
    app.page.on("websocket", lambda socket: socket.on("framereceived", frames.append))
    app.open("kagome").enter("W value", 4)
    frames.clear()
    app.press("Undo")  # Back to results that the server has kept, so nothing comes late.
    parts = "parcel", "ColumnDataChanged", "regions"
    assert any(isinstance(text, str) and all(part in text for part in parts) for text in frames)


def test_the_wave_in_a_cavity_follows_the_slider(app):
    app.open("fabry-perot").tab("Waves")
    plain = picture(app)
    # Between the mirrors the forward intensity is T / t², on two links; backward, r² times that.
    for phi in (np.pi / 2, 0):
        app.enter("φ value", phi)
        inside = 2 * (1 + 0.64) * fabry_perot_transmission(0.8, phi) / 0.36
        assert app.number("Total intensity") == pytest.approx(2 + inside, abs=6e-5)
    # On resonance a bar per link: two forward, two backward, and only the fed lead and the drain.
    assert tile_middles(app)[2] == pytest.approx([1 / 0.36] * 2 + [0.64 / 0.36] * 2 + [0, 1, 1, 0])
    resonant = picture(app)
    assert plain != resonant != picture(app.press("Phase"))
    assert table(app.choose("Wave lead", "right"), "Wave as CSV").intensity[7] == 1


def test_a_pulse_runs_along_a_wall_and_can_be_paused_and_stepped(app):
    flake = chalker_coddington(
        {"op": "close_boundary", "axes": [0, 1]}, L=4, theta=np.pi / 2, disorder=0
    )
    app.open(flake).tab("Waves").press("Pulse")
    app.page.mouse.click(*app.pixel(2, 0.5))
    app.page.wait_for_function(
        "+document.querySelector('[aria-label=\"Steps taken\"]')?.textContent > 3"
    )
    app.press("Pause").press("Restart")
    visited = []
    for step in range(1, 9):
        assert app.press("Step").number("Steps taken") == step
        assert app.number("Total intensity") == 1
        visited.append(table(app, "Wave as CSV").intensity.idxmax())
    network = flake.network()
    places = network.node_labels[["x_1", "y_1"]].to_numpy()[network.links[visited, 0]]
    assert len(set(visited)) == 8
    assert (np.minimum(places, 4 - places).min(axis=1) < 1).all()


def test_clicking_a_ribbon_band_shows_its_edge_state(app):
    ribbon = chalker_coddington(theta=1.2).replace(
        steps=[{"op": "tile", "size": [1, 6]}, {"op": "close_boundary", "axes": [1]}],
        view={"spectrum": {"step": 2}},
    )
    bands = table(app.open(ribbon), "Spectrum as CSV")
    in_gap = bands[abs(bands.quasienergy - np.pi / 4) < 0.15]
    assert (abs(in_gap.position - 0.5) > 0.35).all()
    assert len(np.unique(app.columns("result_lines")["color"])) > 10
    plain, state = picture(app), in_gap[in_gap.position < 0.5].iloc[0]
    app.click((state.k0 + np.pi) / (2 * np.pi), state.quasienergy, "result")
    app.control("Eigenstate energy").wait_for()
    assert app.number("Eigenstate energy") == pytest.approx(state.quasienergy, abs=6e-5)
    assert picture(app) != plain
    _, _, weights = tile_middles(app.tab("Waves"))
    assert weights[: len(weights) // 4].sum() > 0.9


def test_an_eigenstate_of_a_large_network_by_shift_invert(app):
    view = {"tab": "waves", "waves": {"kind": "state", "near": "0.4"}, "spectrum": {"step": 1}}
    app.open(chalker_coddington(L=40, theta=0.5).replace(view=view))
    k = 2 * np.pi / 40 * np.indices((40, 40)).reshape(2, -1).T
    levels = np.arcsin(np.sin(1.0) * np.cos(k).sum(axis=1) / 2) / 2
    assert app.number("Eigenstate energy") == pytest.approx(
        levels[abs(levels - 0.4).argmin()], abs=6e-5
    )


def test_zone_map_density_and_topology(app):
    app.open(chalker_coddington(theta=0.5)).press("Zone map").choose("Band", "2")
    k0, k1, energies = tile_middles(app)
    np.testing.assert_allclose(
        chalker_coddington_residual(energies, 0.5, np.c_[k0, k1]), 0, atol=1e-9
    )
    assert app.text("Band range") == "−0.5000 to 0.5000"

    assert app.press("Density").number("States per cell") == 4
    energy, _, density = tile_middles(app)
    assert not density[abs(energy - np.pi / 4) < 0.2].any()

    def numbers():
        return set(app.control("Invariants").locator("td:last-child").all_inner_texts())

    app.press("Topology")
    assert numbers() == {"C = 0", "W = 0"}
    app.enter("θ value", 1.1)
    assert numbers() == {"C = 0", "W = +1"}
    app.enter("θ value", "π/4")
    assert "Every gap is closed" in app.page.locator(".readout").inner_text()
    assert app.control("Invariants").count() == 0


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
    app.page.wait_for_function("document.querySelector('[aria-label=\"r value\"]').value == '0.5'")
    assert app.settle().number("Conductance") == 1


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
    assert "Pick the lead again" in app.enter("L value", 8).text("Problems")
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
    assert abs(app.settle().columns("result_points")["x"].mean()) < 0.03


def test_presenting_hides_the_editors_and_enlarges_the_type(app):
    summary = app.open().control("Network size")
    height = summary.bounding_box()["height"]
    app.press("Present")
    assert app.control("A[0,0]").count() == app.control("Steps").count() == 0
    assert summary.bounding_box()["height"] > 1.25 * height
    assert app.enter("θ value", 0.5).number("Smallest gap") == pytest.approx(
        np.pi / 2 - 1, abs=6e-5
    )
    before = app.click(0.25, 0.25).model()
    assert app.key("Backspace").key("n").click(1.5, 1).model() == before
    assert app.press("Present").control("A[0,0]").count() == 1
    assert app.press("Gallery").page.locator(".gallery img").count() == len(gallery())
    assert sw.load_model("fabry-perot").title in app.page.locator(".gallery").inner_text()


def test_the_legend_shows_the_colour_of_curves_too_fine_for_dots(app):
    sweep = {"against": "phi", "size": "r", "sizes": [0.5, 0.9], "points": 71}
    app.open(sw.load_model("fabry-perot").replace(view={"tab": "transport", "sweep": sweep}))
    for sizes in ("0.3, 0.6", "0.2, 0.4, 0.7"):
        items = app.enter("Sweep sizes", sizes).page.locator("#chart .bk-Legend .bk-item").all()
        assert [item.inner_text() for item in items] == [f"r = {r}" for r in sizes.split(", ")]
        for item, color in zip(items, CATEGORIES, strict=False):
            pixels = np.asarray(Image.open(io.BytesIO(item.screenshot())).convert("RGB"))
            assert (pixels == ImageColor.getrgb(color)).all(axis=2).any()
