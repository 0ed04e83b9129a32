"""The main path, in Firefox."""

import numpy as np
import pytest

from tests.browser.driver import App
from tests.browser.test_main_job import assert_chalker_coddington_bands
from tests.browser.test_screens import FITS, painted
from tests.firefox import Keys, firefox
from tests.models import dense_conductance, sample_phases

_LISTEN = """() => {
  window.faults = []
  addEventListener("error", ({message}) => faults.push(message))
  addEventListener("unhandledrejection", ({reason}) => faults.push(String(reason)))
}"""


def test_a_model_is_solved_changed_and_shared(url, tmp_path):
    with firefox(tmp_path) as page:
        app = App(page, url)

        def press(label):
            page.find(label).click()
            app.settle()

        def visit(address):
            page.browser.navigate("about:blank")
            page.browser.navigate(address)
            page.evaluate(_LISTEN)
            page.wait_for_function("Bokeh.documents[0]?.get_model_by_name('network').stage")
            app.settle()

        page.browser.set_window_rect(width=1024, height=850)
        visit(url)
        assert_chalker_coddington_bands(app, np.pi / 4)
        page.find("θ").send_keys(Keys.PAGE_DOWN)
        theta = 0.4 * np.pi / 2
        assert_chalker_coddington_bands(app.settle(), theta)
        g = dense_conductance(8, theta, sample_phases(0, 0, 8))
        assert float(page.find("Conductance").text) == pytest.approx(g, abs=6e-5)
        assert page.evaluate(FITS) == []

        press("Relink")
        links = app.columns("links")
        for row in (100, 140):
            page.click(*app.pixel(links["x"][row], links["y"][row]))
            app.settle()
        press("Apply")
        assert page.evaluate("document.activeElement.ariaLabel") == "Show step 2"
        press("Transport")
        assert len(app.columns("result_points")["x"]) > 10
        relinked = page.find("Conductance").text
        assert float(relinked) != pytest.approx(g, abs=1e-3)
        assert page.evaluate("faults") == []

        page.browser.set_window_rect(width=500, height=900)
        visit(page.evaluate("document.querySelector('#share-link').value"))
        assert page.find("Conductance").text == relinked
        painted(page)
        assert page.evaluate(FITS) == []
        assert page.evaluate("faults") == []
