"""Time the app in Chromium, from a gesture to the repaint that follows its last result.

python -m tests.benchmarks.app [edits] [sizes] [sweep] [gallery]
"""

import sys
import time

import numpy as np

import scatterworks as sw
from scatterworks.gallery import gallery
from scatterworks.solvers import warm_up
from tests.browser.driver import App
from tests.chromium import chromium, watched_page
from tests.models import chalker_coddington
from tests.serving import serving

# The clock starts at the gesture's own event, and stops two frames after the condition holds.
_ARM = """([name, condition]) => {
  window.timed = new Promise((resolve) => addEventListener(name, ({timeStamp}) => {
    let busy = false
    const holds = new Function("busy", `return ${condition}`)
    const look = () => {
      busy ||= document.body.dataset.busy == "true"
      if (!holds(busy)) return setTimeout(look, 4)
      const stop = () => resolve(performance.now() - timeStamp)
      requestAnimationFrame(() => requestAnimationFrame(stop))
    }
    setTimeout(look)
  }, {once: true, capture: true}))
}"""
IDLE = "busy && document.body.dataset.busy == 'false'"


def timed(app, event, gesture, until=IDLE):
    app.page.evaluate(_ARM, [event, until])
    gesture()
    milliseconds = app.page.evaluate("window.timed")
    app.settle()
    return milliseconds


def timed_entry(app, label, text, until=IDLE):
    app.control(label).fill(str(text))
    return timed(app, "keydown", lambda: app.page.keyboard.press("Enter"), until)


def report(what, times):
    spread = f" (median of {len(times)}; slowest {max(times):.0f})" * (len(times) > 1)
    print(f"{what:<58}{np.median(times):6.0f} ms{spread}", flush=True)


def edits(app):
    def arrow():
        app.page.keyboard.press("ArrowRight")

    app.open(chalker_coddington(L=16)).control("θ").focus()
    report("Slider move, 1,024 links, bands", [timed(app, "keydown", arrow) for _ in range(15)])
    entries = [timed_entry(app, "A[0,0]", f"cos(θ)*{n}/{n}") for n in range(1, 10)]
    report("Matrix entry, 1,024 links", entries)
    report(
        "Tile size, up to 1,024 links", [timed_entry(app, "L value", 15 + n % 2) for n in range(9)]
    )
    app.tab("Waves").control("θ").focus()
    report("Slider move, 1,024 links, wave", [timed(app, "keydown", arrow) for _ in range(15)])
    app.open("fabry-perot").control("r").focus()
    report("Slider move, sweep of 161 points", [timed(app, "keydown", arrow) for _ in range(15)])

    cell = sw.Model.from_network(chalker_coddington(L=15).network())
    app.open(cell.replace(view={"tab": "tables"}))
    places = [app.pixel(n + 0.25, 7.25) for n in range(2, 11)]
    deletions = []
    for place in places:
        app.page.mouse.click(*place)
        deletions.append(timed(app.settle(), "keydown", lambda: app.page.keyboard.press("Delete")))
    report("Delete a node of a 900-link cell", deletions)


def sizes(app):
    def shows(links):
        return f"document.querySelector('.summary').textContent.includes('{links:,} links')"

    app.open()
    drawn = [timed_entry(app, "L value", size, shows(4 * size**2)) for size in (63, 64, 62, 63, 64)]
    report("Draw 16,000 links", drawn)
    app.tab("Waves").control("θ").focus()
    arrow = [timed(app, "keydown", lambda: app.page.keyboard.press("ArrowRight")) for _ in range(5)]
    report("Slider move, 16,384 links, wave", arrow)
    app.tab("Spectrum")
    report("Draw 1,000,000 links", [timed_entry(app, "L value", 500, shows(10**6))])
    app.control("θ").focus()
    arrow = [timed(app, "keydown", lambda: app.page.keyboard.press("ArrowRight")) for _ in range(5)]
    report("Slider move, 1,000,000 links, bands", arrow)
    app.page.mouse.move(*app.pixel(250, 250))
    start = time.perf_counter()
    while "shaded area" in app.page.locator(".summary").inner_text():
        app.page.mouse.wheel(0, -400)
        app.page.wait_for_timeout(100)
    report("Zoom in from there until links are drawn", [1000 * (time.perf_counter() - start)])


def sweep(app):
    first, whole = [], []
    points = "Bokeh.documents[0].get_model_by_name('result_points').data.x.length > 0"
    for seed, (times, until) in enumerate([(first, points), (whole, IDLE)] * 3):
        view = {"tab": "transport", "sweep": {"size": "L", "sizes": [8, 16, 32]}}
        app.open(chalker_coddington().replace(seed=seed, view=view)).page.reload()
        times.append(timed(app.settle(), "click", app.control("Solve sweep").click, until))
    report("Sweep of 21 × 50 × L = 8, 16, 32: first points", first)
    report("Sweep of 21 × 50 × L = 8, 16, 32: all", whole)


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


CASES = {"edits": edits, "sizes": sizes, "sweep": sweep, "gallery": gallery_models}

if __name__ == "__main__":
    warm_up()
    with serving() as (url, _), chromium() as browser, watched_page(browser) as page:
        app = App(page, url).open("fabry-perot")
        for case in sys.argv[1:] or CASES:
            CASES[case](app)
