"""Time the app in Chromium, from a gesture to the repaint that follows its last result.

python -m tests.benchmarks.app [recipe] [cell] [sliders] [beside] [sizes] [wave] [sweep] [curve]
    [gallery]
"""

import sys
import time

import numpy as np
from numpy.testing import assert_allclose

import scatterworks as sw
from scatterworks.gallery import gallery
from scatterworks.solvers import warm_up
from tests.benchmarks import gestures
from tests.benchmarks.stopwatch import IDLE, report, timed, timed_entry, timed_slides
from tests.browser.driver import App
from tests.chromium import chromium, watched_page
from tests.models import chalker_coddington
from tests.serving import serving


def sizes(app):
    def shows(links):
        return f"document.querySelector('.summary').textContent.includes('{links:,} links')"

    app.open()
    drawn = [timed_entry(app, "L value", size, shows(4 * size**2)) for size in (62, 63, 65, 66, 64)]
    report("Draw 16,000 links", drawn)
    report("Slider move, 16,384 links, wave", timed_slides(app.tab("Waves"), "θ", 5))
    app.tab("Spectrum")
    report("Draw 1,000,000 links", [timed_entry(app, "L value", 500, shows(10**6))])
    report("Slider move, 1,000,000 links, bands", timed_slides(app, "θ", 5))
    app.page.mouse.move(*app.pixel(250, 250))
    start = time.perf_counter()
    while "shaded area" in app.page.locator(".summary").inner_text():
        app.page.mouse.wheel(0, -400)
        app.page.wait_for_timeout(100)
    report("Zoom in from there until links are drawn", [1000 * (time.perf_counter() - start)])


def large_wave(app):
    """No Solve is pressed, and the last wave shown is checked against the library's."""
    app.open(chalker_coddington(L=128).replace(view={"tab": "waves"})).page.reload()
    report("Slider move, 65,536 links, wave", timed_slides(app.settle(), "θ", 7))
    shown, wave = app.number("Total intensity"), sw.wave_function(app.model().system(), "left", 0)
    assert_allclose(shown, np.sum(abs(wave) ** 2), atol=1e-4)


def sweep(app):
    first, whole = [], []
    points = "Bokeh.documents[0].get_model_by_name('result_points').data.x.length > 0"
    for seed, (times, until) in enumerate([(first, points), (whole, IDLE)] * 3):
        view = {"tab": "transport", "sweep": {"size": "L", "sizes": [8, 16, 32]}}
        app.open(chalker_coddington().replace(seed=seed, view=view)).page.reload()
        times.append(timed(app.settle(), "click", app.control("Solve sweep").click, until))
    report("Sweep of 21 × 50 × L = 8, 16, 32: first points", first)
    report("Sweep of 21 × 50 × L = 8, 16, 32: all", whole)


def curve(app):
    drawn = "Bokeh.documents[0].get_model_by_name('result_points').data.x.length"
    for name, slider in (("fabry-perot", "r"), ("add-drop-ring", "r1")):
        model = gallery()[name]
        view = model.view.replace(sweep=model.view.sweep.replace(points=2000))
        times = timed_slides(app.open(model.replace(view=view)), slider, 9, "ArrowLeft")
        assert app.page.evaluate(drawn) >= 2000, "The curve waits for Solve."
        report(f"Slider move, {name}, curve of 2,000 points", times)


def gallery_models(app):
    for name, model in gallery().items():
        app.page.goto("about:blank")
        app.page.wait_for_timeout(4000)  # The server is idle when a visitor comes.
        start = time.perf_counter()
        app.page.goto(f"{app.url}?model={name}")
        app.page.wait_for_function("document.body.dataset.busy == 'false'")
        loaded = 1000 * (time.perf_counter() - start)
        app.menu("New", "Finite network").press("Gallery")
        chosen = timed(app, "click", app.control(model.title, within=None).first.click)
        print(
            f"{name:<28} from the menu {chosen:5.0f} ms, from its address {loaded:5.0f} ms",
            flush=True,
        )


CASES = {
    "recipe": gestures.recipe,
    "cell": gestures.cell,
    "sliders": gestures.sliders,
    "beside": gestures.beside_a_sweep,
    "sizes": sizes,
    "wave": large_wave,
    "sweep": sweep,
    "curve": curve,
    "gallery": gallery_models,
}

if __name__ == "__main__":
    warm_up()
    with serving() as (url, _), chromium() as browser, watched_page(browser) as page:
        app = App(page, url).open("fabry-perot")
        for case in sys.argv[1:] or CASES:
            CASES[case](app)
