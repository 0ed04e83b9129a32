"""A lesson goes from the app into one file, which works with no server and no internet."""

import re

import numpy as np
import pytest

import scatterworks as sw
from tests.browser.driver import App
from tests.chromium import watched_page
from tests.models import fabry_perot_transmission

_TEXT = "<img src=x onerror=alert(1)></script> "


def test_an_exported_lesson_follows_its_sliders_on_a_phone_without_a_network(
    app, browser, tmp_path
):
    lesson = _TEXT + r"$\href{javascript:alert(1)}{g} = \frac{e^2}{h}$"
    app.open(sw.load_model("fabry-perot").replace(title=_TEXT, lesson=lesson))
    app.menu("Export", "Lesson as a web page…").choose("Slider 2", "φ")
    app.enter("Slider 1 to", 0.9).enter("Slider 1 values", 4).enter("Slider 2 values", 5)
    told = re.fullmatch(r"20 frames, about (.*) MB\.", app.text("Size of the lesson"))[1]
    with app.press("Solve the frames").page.expect_download() as download:
        app.press("Download")
    download.value.save_as(file := tmp_path / "lesson.html")
    assert file.stat().st_size / 1e6 == pytest.approx(float(told), rel=0.1)

    with watched_page(browser, 390, 844, offline=True) as page:
        page.set_default_timeout(120_000)
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(file.as_uri())
        page.wait_for_function("() => Bokeh.documents[0]?.get_model_by_name('network').stage")
        page.get_by_label("r", exact=True).fill("2")
        page.get_by_label("φ", exact=True).fill("1")
        g = fabry_perot_transmission(0.6, np.pi / 2)
        assert page.locator("#status").inner_text() == f"g = {g:.4f} e²/h"
        curve = App(page, "").columns("result_lines")
        assert len(curve["x"]) > 20
        np.testing.assert_allclose(curve["y"], fabry_perot_transmission(0.6, curve["x"]), atol=1e-5)

        assert page.locator("h1").inner_text() == _TEXT.strip()
        assert page.locator("main :is(img, a, script)").count() == 0
        for part in ("#network", "#chart", "#sliders"):
            box = page.locator(part).bounding_box()
            assert box["x"] + box["width"] <= 390
            assert 0 <= box["y"] < box["y"] + box["height"] <= 845
        page.get_by_label("Play φ").click()
        page.wait_for_function("() => document.querySelector('#slider2').value != 1")
        assert [url for url in asked if not url.startswith(("data:", "blob:"))] == [file.as_uri()]
