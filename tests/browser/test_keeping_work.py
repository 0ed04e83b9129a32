"""The page shows no outdated result as a present one, and loses no model."""

import sys

import numpy as np
import pytest

import scatterworks as sw
from scatterworks.model import files
from tests.browser.driver import App
from tests.chromium import watched_page
from tests.models import chalker_coddington
from tests.serving import PANEL_SERVE, serving

SABOTAGE = """
import sys

import panel.command
from scatterworks.model import presets

presets.preset_names = lambda shape: 1 / 0
sys.argv[0] = "panel"
panel.command.main()
"""


def test_a_sweep_that_waits_for_solve_leaves_no_old_curve_to_export(app):
    app.open(chalker_coddington(L=4)).tab("Transport")
    assert len(app.columns("result_lines")["x"]) > 0
    assert app.export("Plot as SVG").startswith(b"<svg")
    assert app.enter("Sweep sizes", "64, 128").control("Solve sweep").is_visible()
    assert len(app.columns("result_lines")["x"]) == 0
    items = app.press("Export").page.locator("details[open] button").all_inner_texts()
    assert [item for item in items if item.startswith(("Plot", "Sweep", "Network as S"))] == [
        "Network as SVG"
    ]


def test_the_conductance_beside_a_preview_is_that_of_the_preview(app):
    model = chalker_coddington(L=3)
    after = chalker_coddington({"op": "relink", "select": [20, 4], "mode": "sinks"}, L=3)
    assert abs(after.conductance() - model.conductance()) > 0.01
    app.open(model).menu("Add step", "Relink").write("Link order", "20, 4")
    assert app.number("Conductance") == pytest.approx(after.conductance(), abs=6e-5)
    assert "with this step" in app.text("Show transport")
    assert "without the step that you are editing" in app.page.locator(".readout").inner_text()
    assert app.press("Cancel").number("Conductance") == pytest.approx(model.conductance(), abs=6e-5)
    assert "with this step" not in app.text("Show transport")


def test_a_model_too_large_for_the_address_survives_a_reload(app):
    rng = np.random.default_rng(0)
    small = sw.load_model("fabry-perot")
    noise = [rng.bytes(220_000).hex() for _ in range(8)]
    large = small.replace(cells=[small.cells[0].replace(link_labels={"noise": noise})])
    assert len(files.pack(large)) > 2**21
    app.open("kagome").upload("Files…", large_json=large.to_json().encode()).enter("r value", 0.25)
    app.page.wait_for_url("**/app#too-large-for-a-link")
    app.page.locator("html").dispatch_event("pointerleave")
    app.page.reload()
    assert app.settle().model() == large.with_values(r=0.25)

    elsewhere = app.page.context.new_page()
    elsewhere.goto(app.page.url)
    assert "too large for a link" in App(elsewhere, app.url).settle().message()


def test_a_link_opens_its_model_behind_a_password_and_asks_no_other_host(browser):
    model = sw.load_model("fabry-perot").with_values(r=0.123)
    links = {f"#m={files.pack(model)}": model, "?model=kagome": sw.load_model("kagome")}
    with serving([*PANEL_SERVE, "--basic-auth", "open", "--cookie-secret", "s" * 40]) as (url, _):
        for (end, linked), tries in zip(links.items(), (["open"], ["shut", "open"]), strict=True):
            with watched_page(browser) as page:
                page.goto(url + end)
                for password in tries:
                    page.get_by_label("Name").fill("student")
                    page.get_by_label("Password").fill(password)
                    page.get_by_role("button", name="Log in").click()
                    if password == "shut":
                        page.wait_for_url("**/login?error=*&next=*")
                        assert "wrong" in page.get_by_role("alert").inner_text()
                page.wait_for_url("**/app*")
                assert App(page, url).settle().model() == linked
                page.goto(url.replace("/app", "/logout"))
                assert page.get_by_role("link", name="Log in again").is_visible()


def test_a_part_that_fails_leaves_the_rest_of_the_page_working(browser):
    command = [sys.executable, "-c", SABOTAGE, *PANEL_SERVE[3:]]
    with serving(command, logs="ZeroDivisionError") as (url, _), watched_page(browser) as page:
        assert App(page, url).open().enter("disorder value", 0).number("Conductance") == 6.0078
        assert "This failed unexpectedly" in page.locator("[data-region=matrices]").inner_text()
