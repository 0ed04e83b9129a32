"""Small screens, fingers, and the dark theme."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import scatterworks as sw
from tests.browser.driver import App
from tests.chromium import watched_page

LONG = "magnetic_flux_through_the_central_ring"
FITS = """() => {
  const find = (name) => document.querySelector(name)
  const box = (name) => find(name).getBoundingClientRect()
  const shows = (name, wide, high) => {
    const {left, right, top, bottom, width, height} = box(name)
    const at = (y) => find(name).contains(document.elementFromPoint(left + width / 2, y))
    const inside = left >= 0 && right <= innerWidth && at(top + 3) && at(bottom - 3)
    return inside && width >= wide && height >= high
  }
  const least = {
    "#network": [320, 190], "#chart": [320, 190],
    ".summary .chip": [60, 20], ".parameter [type=range]": [90, 12],
  }
  const faults = Object.keys(least).filter((name) => !shows(name, ...least[name]))
  const boxes = "html, aside, main, #results, [data-region], .parameter .name"
  for (const {scrollWidth, clientWidth, outerHTML} of document.querySelectorAll(boxes)) {
    if (scrollWidth > clientWidth + 1) faults.push(`too wide: ${outerHTML.slice(0, 60)}`)
  }
  const area = (name) => (box(name).width * box(name).height) / (innerWidth * innerHeight)
  if (area("#network") + area("#chart") < 0.36) faults.push("small figures")
  return faults
}"""
_PAINTED = """async () => {
  for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame)
}"""
_RANGE = """name => {
  const {x_range} = Bokeh.documents[0].get_model_by_name(name)
  return [x_range.start, x_range.end]
}"""


def crowded():
    model = sw.load_model("point-contact")
    more = [{"name": name, "value": 0.5} for name in (LONG, "WWWWWWWW", "coupling_left")]
    return model.replace(parameters=[*model.parameters, *more], lesson=f"{model.lesson}\n" * 12)


def painted(page):
    page.evaluate(_PAINTED)


def test_a_slider_and_what_it_changes_are_in_view_together(app):
    app.open(crowded())
    faults = {}
    for presenting in (False, True):
        for width, height in [(390, 844), (720, 450), (950, 600), (1024, 768), (1440, 900)]:
            app.page.set_viewport_size({"width": width, "height": height})
            app.page.wait_for_function(f"innerWidth == {width} && innerHeight == {height}")
            painted(app.page)
            faults[width, presenting] = app.page.evaluate(FITS)
        app.press("Present")
    assert not {screen: found for screen, found in faults.items() if found}
    assert LONG in app.page.locator(".parameter .name").all_inner_texts()


def test_a_swipe_scrolls_a_tap_selects_and_two_fingers_zoom(browser, url):
    with watched_page(browser, 390, 844, has_touch=True, is_mobile=True) as page:
        app = App(page, url).open("fabry-perot")
        screen = page.context.new_cdp_session(page)

        def stroke(*fingers):
            """Move each finger from one point to another, and rest before lifting them."""
            shares = [*np.linspace(0, 1, 7), 1]
            for index, share in enumerate(shares):
                places = [np.add(start, share * np.array(way)).tolist() for start, way in fingers]
                points = [{"x": x, "y": y, "id": n} for n, (x, y) in enumerate(places)]
                kind = "touchMove" if index else "touchStart"
                screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
            screen.send("Input.dispatchTouchEvent", {"type": "touchCancel", "touchPoints": []})
            painted(page)

        nodes = app.columns("nodes")
        page.touchscreen.tap(*app.pixel(nodes["x"][0], nodes["y"][0]))
        assert f"Node {nodes['node'][0]}" in app.settle().text("Selection")
        assert page.evaluate("scrollY") == 0
        for pane, figure in (("#network", "network"), ("#chart", "result")):
            box = page.locator(pane).bounding_box()
            x, y = 195, box["y"] + 0.65 * box["height"]
            start, end = page.evaluate(_RANGE, figure)
            stroke(((x - 30, y), (-30, -15)), ((x + 30, y), (30, -15)))
            zoomed = page.evaluate(_RANGE, figure)
            assert np.ptp(zoomed) == pytest.approx((end - start) / 2, rel=0.02)
            assert page.evaluate("[scrollY, visualViewport.scale]") == [0, 1]
            stroke(((x, y), (90, 0)))
            panned = page.evaluate(_RANGE, figure)
            assert panned[0] < zoomed[0]
            stroke(((x, y), (3, -100)))
            page.wait_for_function("scrollY > 40")
            assert page.evaluate(_RANGE, figure) == panned
            page.evaluate("scrollTo(0, 0)")
            painted(page)

        app.open("chalker-coddington").menu("Add step", "Close boundary")
        for part in (page.locator("#network"), app.control("Apply")):
            expect(part).to_be_in_viewport(ratio=0.9)
        app.press("Apply")
        for pane in ("#network", "#chart"):
            expect(page.locator(pane)).to_be_in_viewport(ratio=0.9)


def test_the_figures_follow_the_theme_at_once(app):
    page = app.open("kagome").page

    def pixels(scheme):
        page.emulate_media(color_scheme=scheme)
        painted(page)
        shots = (page.locator(pane).screenshot() for pane in ("#network", "#chart"))
        return [np.array(Image.open(io.BytesIO(shot)).convert("L"), float) for shot in shots]

    for dark, light in zip(pixels("dark"), pixels("light"), strict=True):
        assert np.median(dark) < 40 < 235 < np.median(light)
        assert np.corrcoef(dark.ravel(), light.ravel())[0, 1] < -0.8  # The same picture.

    app.open("fabry-perot").press("Pin this curve").enter("r value", "0.5")
    page.emulate_media(color_scheme="dark")
    legend = np.array(Image.open(io.BytesIO(page.locator(".bk-Legend").screenshot())).convert("L"))
    assert np.median(legend) < 40 < 150 < legend.max()
