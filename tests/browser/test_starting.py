"""Opening the page over a slow or broken line."""

import pytest

from tests.browser.driver import App
from tests.chromium import watched_page
from tests.serving import PANEL_SERVE, serving

NOTICE = "The page has not started"


def test_a_page_that_outwaits_its_session_starts_and_asks_no_other_host(browser):
    hasty = [*PANEL_SERVE, "--unused-session-lifetime", "1", "--check-unused-sessions", "50"]
    with serving(hasty) as (url, _), watched_page(browser) as page:

        def dawdle(route):
            page.wait_for_timeout(1000)
            route.continue_()

        page.route("**/bokeh.min.js*", dawdle)
        app = App(page, url).open("fabry-perot")
        assert "8 links" in app.text("Network size")
        expired = page.locator("#network [data-root-id]").get_attribute("data-root-id")
        assert expired not in page.evaluate("Bokeh.documents[0].roots().map((root) => root.id)")


@pytest.mark.parametrize("missing", ["script", "socket"])
def test_a_page_that_cannot_start_says_so_and_a_reload_opens_its_model(browser, url, missing):
    with browser.new_context() as context:
        page, broken = context.new_page(), True
        if missing == "script":
            page.route("**/bokeh.min.js*", lambda route: route.abort(), times=1)
        else:
            page.route_web_socket(
                "**/ws*", lambda socket: socket.close() if broken else socket.connect_to_server()
            )
        page.goto(f"{url}?model=fabry-perot")
        page.evaluate("document.getAnimations().forEach((wait) => wait.finish())")
        assert page.get_by_text(NOTICE).is_visible()
        broken = False
        with page.expect_navigation():
            page.get_by_role("button", name="Reload").click()
        assert "8 links" in App(page, url).settle().text("Network size")
        page.evaluate("document.getAnimations().forEach((wait) => wait.cancel())")
        assert not page.get_by_text(NOTICE).is_visible()
