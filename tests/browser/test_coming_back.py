"""A lost connection mends itself, and a sweep outlives the page."""

import io

import pandas as pd
import pytest

import scatterworks as sw
from tests.browser.driver import App
from tests.models import chalker_coddington, dense_conductance, sample_phases
from tests.serving import PANEL_SERVE, free_port, serving

_KEEP_SOCKET = """window.WebSocket = class extends WebSocket {
  constructor(...given) { super(...given); window.socket = this }
}"""
# A transaction begins only when the earlier ones have ended.
_STORED = """() => new Promise((done) => {
  indexedDB.open("scatterworks-sweeps").onsuccess = ({target}) => {
    target.result.transaction("chunks").objectStore("chunks").count().onsuccess = () => done()
  }
})"""
_LOST = "The connection to the server was lost"


@pytest.fixture
def context(browser):
    """Unlike `watched_page`, it lets requests fail."""
    faults = []
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        context.add_init_script(_KEEP_SOCKET)
        context.on("weberror", lambda fault: faults.append(fault.error.stack))
        yield context
    assert not faults


def mended(app):
    app.page.wait_for_function("!window.old && document.body?.dataset.lost == 'false'")
    assert not app.page.get_by_text(_LOST).is_visible()
    return app.settle()


def test_edits_that_never_arrived_are_repeated_or_reported_and_none_is_taken_meanwhile(
    context, url
):
    app = App(context.new_page(), url).open("fabry-perot")
    page = app.enter("Title", "Mine").enter("r value", 0.3).enter("r value", 0.4).press("Undo").page
    page.route("**/metadata", lambda route: route.abort())
    page.evaluate("() => { window.old = true; socket.send = () => {} }")
    page.mouse.click(*app.pixel(0, 0))
    app.control("φ value").fill("0.5")  # Not even entered.
    page.evaluate("socket.close()")
    page.get_by_text(_LOST).wait_for()
    page.keyboard.press("Control+z")
    page.mouse.click(*page.evaluate(_MIDDLE, "[type=range]"))
    page.unroute("**/metadata")
    assert "a gesture on a plot" in mended(app).message()
    start = sw.load_model("fabry-perot")
    assert app.model() == start.replace(title="Mine").with_values(r=0.3, phi=0.5)
    assert app.press("Undo").press("Undo").press("Undo").model() == start


_MIDDLE = """selector => {
  const {x, y, width, height} = document.querySelector(selector).getBoundingClientRect()
  return [x + width / 2, y + height / 2]
}"""


def test_a_page_of_explore_goes_on_handing_back_its_edits(context):
    start = sw.load_model("fabry-perot")
    with sw.explore(start, show=False) as seen:
        app = App(context.new_page(), seen.url).open().enter("Title", "Mine").enter("r value", 0.3)
        app.page.evaluate("() => { window.old = true; socket.close() }")
        assert mended(app).press("Undo").model() == start.replace(title="Mine")
        for _ in range(1000):  # The pipe is not in step with the page.
            if seen.model.values["r"] != 0.3:
                break
            app.settle()
        assert seen.model == start.replace(title="Mine")


def test_undo_and_redo_survive_a_restart_that_asks_for_the_password_again(context):
    def log_in():
        page.get_by_label("Name").fill("student")
        page.get_by_label("Password").fill("open")
        page.get_by_role("button", name="Log in").click()
        page.wait_for_url("**/app*")

    port, page = free_port(), context.new_page()
    command = [*PANEL_SERVE, "--basic-auth", "open", "--cookie-secret"]
    with serving([*command, "a" * 40], port=port) as (url, _):
        app = App(page, url)
        page.goto(url)
        log_in()
        app.settle().enter("Title", "Mine").enter("θ value", 0.3).enter("θ value", 0.4)
        work = app.press("Undo").model()
    page.get_by_text(_LOST).wait_for()
    with serving([*command, "b" * 40], port=port):
        log_in()
        assert mended(app).model() == work
        assert app.press("Redo").model() == work.with_values(theta=0.4)
        assert app.press("Undo").press("Undo").press("Undo").model() == sw.load_model(
            "chalker-coddington"
        )


def swept():
    """So many amounts of disorder wait for Solve, though each is quick."""
    view = {"tab": "transport", "sweep": {"against": "disorder", "samples": 1, "points": 251}}
    return chalker_coddington(L=3, theta=0.7).replace(view=view)


def test_a_sweep_comes_back_in_another_tab_and_leaving_one_asks_first(context, url):
    app = App(context.new_page(), url).open(swept()).press("Solve sweep")
    first = app.export("Sweep as CSV")
    app.page.evaluate(_STORED)
    app.page.close()
    app = App(context.new_page(), url).open(swept())
    app.control("Peak").wait_for()
    assert app.settle().export("Sweep as CSV") == first
    app.enter("Sweep samples", 2).page.get_by_text("251 more solves").wait_for()
    rows = pd.read_csv(io.BytesIO(app.press("Solve sweep").export("Sweep as CSV")))
    for row in rows[200:204].itertuples():
        exact = dense_conductance(3, 0.7, row.disorder * sample_phases(0, row.sample, 3))
        assert row.conductance == pytest.approx(exact)

    app.enter("Sweep samples", 30_000).control("Solve sweep").click()
    app.control("Cancel sweep").wait_for()
    with app.page.expect_event("dialog") as asked:
        app.page.evaluate("setTimeout(() => location.reload())")
    assert asked.value.type == "beforeunload"
    asked.value.dismiss()
    app.press("Cancel sweep").page.evaluate("() => { window.old = true; socket.close() }")
    mended(app).page.get_by_text("This is the result so far").wait_for()


def test_a_browser_that_refuses_storage_still_sweeps_and_reconnects(context, url):
    context.add_init_script("""for (const name of ["indexedDB", "sessionStorage"])
      Object.defineProperty(window, name, {get() { throw new DOMException("", "SecurityError") }})
    """)
    app = App(context.new_page(), url).open(swept()).press("Solve sweep")
    app.page.get_by_text("refuses to store the sweep").wait_for()
    assert app.control("Peak").count() == 1
    app.enter("Title", "Mine").page.evaluate("() => { window.old = true; socket.close() }")
    assert mended(app).press("Undo").model() == swept()
