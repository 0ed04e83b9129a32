"""Lessons of the gallery, followed word by word on the page."""

from itertools import groupby

import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose

from app.panels import mean
from scatterworks.gallery import gallery, topics
from tests.models import dense_conductance, sample_phases


def wave(app):
    return app.drawing.scene.links.coloring


def test_the_menu_lists_every_model_once_under_a_topic(app):
    app.open().press("Gallery")
    assert sorted(name for names in topics().values() for name in names) == sorted(gallery())
    for topic, names in topics().items():
        items = app.control(topic).locator("button").all_inner_texts()
        assert items == [gallery()[name].title for name in names]


def mean_at_rest(app):
    app.until(lambda: app.text("Mean conductance") != "…")
    return app.number("Mean conductance")


def test_chalker_coddington_shows_the_mean_beside_its_sample(app):
    app.open("chalker-coddington")
    assert app.control("Show transport").inner_text().startswith("sample")
    assert app.number("Conductance") == pytest.approx(0.2943)
    assert app.number("Mean conductance") == pytest.approx(0.5, abs=0.1)
    assert mean_at_rest(app.slide("θ", 80)) < 0.25
    assert app.enter("disorder value", 0).control("Mean conductance").count() == 0


def test_the_mean_is_that_of_the_first_samples(app, monkeypatch):
    monkeypatch.setattr(mean, "_MOST_SAMPLES", 20)
    g = [dense_conductance(2, pi / 4, sample_phases(0, sample, 2)) for sample in range(20)]
    app.open("chalker-coddington").enter("L value", 2).tab("Transport")
    expected = f"⟨g⟩ = {np.mean(g):.3f} ± {np.std(g, ddof=1) / np.sqrt(20):.3f} over 20 samples"
    assert expected in app.page.locator(".now").inner_text()


def test_the_sample_reaches_the_page_before_the_mean_is_begun(app):
    app.open("chalker-coddington")
    old = app.text("Conductance")
    with app.hurried():
        app.slide("θ", 100).until(lambda: app.text("Conductance") != old)
        assert app.text("Mean conductance") == "…"
    assert mean_at_rest(app) > 0


def test_visitors_who_move_sliders_take_turns_for_the_mean(visit, monkeypatch):
    log, give_way = [], mean.give_way
    first, second = visit().open(), visit().open()
    monkeypatch.setattr(mean, "give_way", lambda run: (log.append(run), give_way(run)))
    first.slide("θ", 90), second.slide("θ", 91)
    assert min(mean_at_rest(first), mean_at_rest(second)) > 0
    assert len([*groupby(log)]) == 2


def test_no_resonance_takes_the_colour_scale_of_the_domain_wall(app):
    assert wave(app.open("domain-wall")).limits[1] == pytest.approx(1, abs=0.05)
    for name, value in (("bend", -1), ("bend", 2), ("disorder", 1)):
        assert app.enter(f"{name} value", value).number("Conductance") == pytest.approx(1, abs=1e-3)
    top = wave(app).limits[1]
    assert 1 <= top < 2 < 10 < wave(app).values.max()
    assert f"≥ {top}" in [entry["text"] for entry in app.drawing.scene.link_paint.key]
    assert app.enter("θ1 value", "π/24").number("Conductance") < 1e-4


def test_a_ring_that_fills_evenly_keeps_its_whole_scale(app):
    assert wave(app.open("add-drop-ring").tab("Waves")).limits[1] == pytest.approx(1 / (1 - 0.81))


def test_waves_shows_the_bound_state_of_the_two_tees(app):
    assert app.open("two-tees").enter("E value", "π/2").number("Conductance") == 0.64
    shown = wave(app.tab("Waves"))
    assert app.number("Eigenstate energy") == 0
    assert_allclose(shown.weights, [0.25] * 4 + [0] * 4, atol=1e-12)
    assert_allclose(np.cos(shown.values[:2] - shown.values[2:4]), -1)
    assert len({*app.drawing.scene.link_paint.colors}) == 3  # Two signs, and no wave.


def test_the_layers_conduct_only_together(app):
    app.open("layered-network").tab("Waves").enter("θ value", 0.5).enter("L value", 12)
    together = app.number("Mean conductance")
    assert together > 0.04
    assert app.enter("t value", 0).number("Mean conductance") < together / 4
