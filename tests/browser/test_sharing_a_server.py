"""Text from strangers, real workers, and several visitors on one server."""

import io
import sys
from xml.etree import ElementTree

import openpyxl
import psutil
import pytest

import scatterworks as sw
from tests.browser.driver import App
from tests.chromium import watched_page
from tests.cluster import cluster
from tests.models import chalker_coddington
from tests.serving import serving

MARKUP = "<img src=x onerror=window.ran=1><b id=ran>$$\\href{javascript:ran=1}{x}$$ @{x}</b>"
REDEFINITION = r"$\def\frac#1#2{\href{javascript:ran=1}{x}}\frac12$"
FORMULA = "=1+1"
LONG_SWEEP = chalker_coddington().replace(
    view={"tab": "transport", "sweep": {"size": "L", "sizes": [300], "samples": 500}}
)


def test_text_from_a_stranger_is_only_ever_text(app):
    model = sw.load_model("fabry-perot")
    labels = model.cells[0].node_labels | {
        MARKUP: [MARKUP] * 2 + [FORMULA] * 2 + [None] * 4,
        "lead": [None] * 4 + [MARKUP] * 2 + [FORMULA] * 2,
    }
    groups = dict(zip((MARKUP, FORMULA), model.matrices.groups.values(), strict=True))
    model = model.replace(
        title=MARKUP,
        lesson=MARKUP + REDEFINITION,
        cells=[
            model.cells[0].replace(
                name=MARKUP, node_labels=labels, link_labels={FORMULA: [MARKUP] * 8}
            )
        ],
        matrices={"by": MARKUP, "groups": groups},
        view={
            "node_color": MARKUP,
            "node_text": MARKUP,
            "link_color": FORMULA,
            "link_text": FORMULA,
        },
    )
    app.open(model).page.mouse.move(*app.pixel(-1, 0), steps=3)
    app.page.locator("#network").get_by_text(MARKUP).first.wait_for()
    # TeX in a lesson becomes a picture with no element in it, and the rest stays as it was typed.
    lesson = app.page.locator(".lesson")
    lesson.get_by_role("img").nth(1).wait_for()
    parts = "p => [...p.childNodes].map(n => n.ariaLabel ?? n.textContent)"
    assert lesson.evaluate(parts) == [*MARKUP.split("$$"), REDEFINITION.strip("$")]
    assert lesson.locator("*").count() == 2
    assert app.page.title().startswith(MARKUP)
    assert MARKUP in app.tab("Tables").press("Nodes").page.locator("thead").inner_text()
    assert "<img" in app.enter("φ value", MARKUP).message()
    app.tab("Symbolic").page.get_by_role("math").first.locator("svg").wait_for()
    assert app.page.locator("[role=math] [data-mml-node=mfrac]").count() > 0
    assert app.page.locator("[role=math] a").count() == 0
    assert MARKUP in app.page.locator("figcaption").first.inner_text()
    app.tab("Waves").tab("Transport").press("Terminals")
    assert MARKUP in app.text("Conductance matrix")
    assert b"\n'=1+1," in app.export("Conductance matrix as CSV")
    workbook = openpyxl.load_workbook(io.BytesIO(app.export("Tables as xlsx")))
    assert all(cell.data_type != "f" for sheet in workbook for row in sheet for cell in row)
    app.menu("Export", "Network for a paper…").choose("Format", "SVG")
    with app.page.expect_download() as download:
        app.press("Download")
    assert not ElementTree.parse(download.value.path()).findall(".//{*}img")
    assert app.page.locator("#ran, img[src=x], [href^=javascript]").count() == 0
    assert app.page.evaluate("window.ran") is None


def test_visitors_do_not_see_each_other(app, browser):
    app.open().enter("θ value", 0.3).enter("Title", "Mine").press("Show the cell").click(
        0.25, 0.25
    ).key("Delete")
    with watched_page(browser) as page:
        other = App(page, app.url).open()
        assert other.model() == chalker_coddington()
        assert other.control("Undo").is_disabled()


@pytest.fixture(scope="module")
def own_server(browser):
    command = [sys.executable, "-m", "scatterworks", "serve", "--num-procs", "1"]
    with serving(command) as (url, process):
        started = psutil.Process(process.pid)
        # On Windows, the Python of an environment is a launcher that starts the real one.
        launched = [child for child in started.children() if "serve" in child.cmdline()]
        yield url, [*launched, started][0]


def long_workers(server):
    return [child for child in server.children(recursive=True) if child.nice() > server.nice()]


def start_long_sweep(page, url, server):
    app = App(page, url).open(LONG_SWEEP)
    app.control("Solve sweep").click()
    app.control("Cancel sweep").wait_for()
    wait_until(
        page,
        lambda: (
            all(w.status() == psutil.STATUS_RUNNING for w in long_workers(server))
            and long_workers(server)
        ),
    )
    return app


def wait_until(page, condition):
    for _ in range(600):
        if condition():
            return
        page.wait_for_timeout(100)
    pytest.fail("The condition was never met.")


def is_idle(page, server):
    def used():
        try:
            return [(w.pid, w.cpu_times().user) for w in long_workers(server)]
        except psutil.NoSuchProcess:
            return object()

    before = used()
    page.wait_for_timeout(700)
    return used() == before


def test_a_server_sends_its_sweeps_to_a_scheduler(browser, tmp_path):
    model = chalker_coddington().replace(
        view={"tab": "transport", "sweep": {"points": 3, "samples": 30, "size": "L", "sizes": [64]}}
    )
    with cluster(tmp_path) as (client, _):
        command = [
            sys.executable,
            "-m",
            "scatterworks",
            "serve",
            "--scheduler",
            client.scheduler.address,
        ]
        with serving(command) as (url, _), watched_page(browser) as page:
            shown = App(page, url).open(model).press("Solve sweep").number("Peak L = 64")
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) >= 3
    expected = sw.sweep(model.with_values(L=64), samples=30, workers=1).conductance.median()
    assert shown == pytest.approx(expected, abs=6e-5)


def test_serve_listens_on_loopback_alone(own_server):
    listening = [c.laddr.ip for c in own_server[1].net_connections() if c.status == "LISTEN"]
    assert listening == ["127.0.0.1"]


@pytest.mark.parametrize("way", ["cancel", "leave"])
def test_cancel_and_leaving_stop_the_work(browser, own_server, way):
    url, server = own_server
    with watched_page(browser) as page:
        app = start_long_sweep(page, url, server)
        assert not is_idle(page, server)
        app.press("Cancel sweep") if way == "cancel" else page.goto("about:blank")
        # These looks take less time than the sweep.
        assert any(is_idle(page, server) for _ in range(20))


def test_a_dead_worker_is_reported_and_replaced(browser, own_server):
    url, server = own_server
    with watched_page(browser) as page:
        app = start_long_sweep(page, url, server)
        # One that dies as it starts gets other advice, so each must first have given a sample.
        bar, enough = app.control("Progress of sweep"), 4 / (21 * 500)
        wait_until(page, lambda: float(bar.get_attribute("value") or 0) > enough)
        for worker in long_workers(server):
            worker.kill()
        assert "The worker process died" in app.settle().page.locator("#results").inner_text()
        assert app.control("Solve sweep").is_enabled()
        app.enter("Sweep samples", 5).enter("Sweep sizes", 64).press("Solve sweep")
        assert app.number("Peak L = 64") > 0
