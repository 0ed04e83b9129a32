"""What the browser paints: the gallery, waves, legends and the page for presenting."""

import io

import numpy as np
import pytest
from PIL import Image, ImageColor

import scatterworks as sw
from scatterworks.gallery import gallery
from scatterworks.plotting.style import CATEGORIES
from tests.app.reading import table
from tests.models import (
    chalker_coddington,
)


def picture(app):
    return app.page.locator("#network").screenshot()


def test_every_gallery_model_is_painted_and_puts_its_name_into_the_address(app):
    app.open("fabry-perot")
    for name, model in gallery().items():
        app.menu("Gallery", model.title)
        layers = ("points",) if name == "hofstadter-butterfly" else ("lines", "tiles")
        assert sum(len(app.columns(f"result_{layer}")["color"]) for layer in layers) > 0, name
        app.page.wait_for_url(lambda url, name=name: url.endswith(f"?model={name}"))


def test_both_figures_and_the_panels_change_in_one_message(app):
    frames = []
    app.page.on("websocket", lambda socket: socket.on("framereceived", frames.append))
    app.open("kagome").enter("W value", 4)
    frames.clear()
    app.press("Undo")  # Back to results that the server has kept, so nothing comes late.
    parts = "parcel", "ColumnDataChanged", "regions"
    assert any(isinstance(text, str) and all(part in text for part in parts) for text in frames)


def test_a_wave_is_painted_on_the_network(app):
    plain = picture(app.open("fabry-perot").tab("Waves"))
    resonant = picture(app.enter("φ value", 0))
    assert plain != resonant != picture(app.press("Phase"))


def test_a_pulse_runs_by_itself_until_it_is_paused(app):
    flake = chalker_coddington(
        {"op": "close_boundary", "axes": [0, 1]}, L=4, theta=np.pi / 2, disorder=0
    )
    app.open(flake).tab("Waves").press("Pulse")
    app.page.mouse.click(*app.pixel(2, 0.5))
    app.page.wait_for_function(
        "+document.querySelector('[aria-label=\"Steps taken\"]')?.textContent > 3"
    )
    steps = app.press("Pause").number("Steps taken")
    assert app.press("Step").number("Steps taken") == steps + 1


def test_clicking_a_ribbon_band_paints_its_state(app):
    ribbon = chalker_coddington(theta=1.2).replace(
        steps=[{"op": "tile", "size": [1, 6]}, {"op": "close_boundary", "axes": [1]}],
        view={"spectrum": {"step": 2}},
    )
    bands = table(app.open(ribbon), "Spectrum as CSV")
    in_gap = bands[abs(bands.quasienergy - np.pi / 4) < 0.15]
    plain, state = picture(app), in_gap[in_gap.position < 0.5].iloc[0]
    app.click((state.k0 + np.pi) / (2 * np.pi), state.quasienergy, "result")
    app.control("Eigenstate energy").wait_for()
    assert app.number("Eigenstate energy") == pytest.approx(state.quasienergy, abs=6e-5)
    assert picture(app) != plain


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
