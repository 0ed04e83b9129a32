"""The Spectrum and Waves tabs, against closed forms."""

import numpy as np
import pytest

from tests.app.reading import table, tile_middles
from tests.models import (
    chalker_coddington,
    chalker_coddington_residual,
    fabry_perot_transmission,
)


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


def test_bands_are_solved_again_only_for_a_parameter_that_they_use(app):
    app.open().enter("θ value", 0.3)
    charts = app.charts
    app.enter("L value", 5).enter("disorder value", 0.5)
    assert app.charts == charts
    app.enter("k path", "0, 0; disorder, 0").enter("disorder value", 0.9)
    assert app.charts > charts
    points = app.columns("result_points")
    k = np.column_stack([0.9 * points["x"], 0 * points["x"]])
    np.testing.assert_allclose(chalker_coddington_residual(points["y"], 0.3, k), 0, atol=1e-12)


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


def test_the_wave_in_a_cavity_follows_the_slider(app):
    app.open("fabry-perot").tab("Waves")
    plain = app.picture()
    # Between the mirrors the forward intensity is T / t², on two links; backward, r² times that.
    for phi in (np.pi / 2, 0):
        app.enter("φ value", phi)
        inside = 2 * (1 + 0.64) * fabry_perot_transmission(0.8, phi) / 0.36
        assert app.number("Total intensity") == pytest.approx(2 + inside, abs=6e-5)
    # On resonance a bar per link: two forward, two backward, and only the fed lead and the drain.
    assert tile_middles(app)[2] == pytest.approx([1 / 0.36] * 2 + [0.64 / 0.36] * 2 + [0, 1, 1, 0])
    resonant = app.picture()
    assert plain != resonant != app.press("Phase").picture()
    assert table(app.choose("Wave lead", "right"), "Wave as CSV").intensity[7] == 1


def test_a_pulse_runs_along_a_wall_and_can_be_paused_and_stepped(app):
    flake = chalker_coddington(
        {"op": "close_boundary", "axes": [0, 1]}, L=4, theta=np.pi / 2, disorder=0
    )
    app.open(flake).tab("Waves").press("Pulse")
    assert app.click(2, 0.5).tick().tick().tick().tick().number("Steps taken") == 4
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
    plain, state = app.picture(), in_gap[in_gap.position < 0.5].iloc[0]
    app.click((state.k0 + np.pi) / (2 * np.pi), state.quasienergy, "result")
    assert app.number("Eigenstate energy") == pytest.approx(state.quasienergy, abs=6e-5)
    assert app.picture() != plain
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
