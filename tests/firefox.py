"""The system's own Firefox for tests, driven through Marionette. It may talk to loopback alone."""

import gc
import shutil
import warnings
from contextlib import contextmanager

import pytest

from tests.serving import free_port

with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # It uses telnetlib.
    from marionette_driver import Wait
    from marionette_driver.keys import Keys as Keys
    from marionette_driver.marionette import Marionette

# Marionette's own preferences turn off updates, telemetry and the like.
QUIET = {
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.trr.mode": 5,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "dom.push.connection.enabled": False,
}


class Page:
    """The few methods of a Playwright page that `App` needs in order to wait and to read."""

    def __init__(self, browser):
        self.browser = browser

    def set_default_timeout(self, milliseconds):
        self._seconds = self.browser.timeout.script = milliseconds / 1000

    def evaluate(self, expression, argument=None):
        code = f"const x = ({expression}); return typeof x == 'function' ? x(arguments[0]) : x"
        return self.browser.execute_script(code, [argument], sandbox=None)

    def wait_for_function(self, condition):
        wait = Wait(self.browser, self._seconds, interval=0.03)
        wait.until(lambda _: self.evaluate(f"Boolean({condition})"), message=condition)

    def find(self, label):
        found = self.browser.find_elements("css selector", f"[aria-label='{label}']")
        return next(node for node in found if self.evaluate("n => n.checkVisibility()", node))

    def click(self, x, y):
        mouse = self.browser.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
        mouse.pointer_move(round(x), round(y)).click().perform()


@contextmanager
def firefox(folder):
    """Yield a page, or skip the test. The profile and the log go into ``folder``."""
    path = shutil.which("firefox-esr") or shutil.which("firefox")
    if path is None:
        pytest.skip("Firefox not found: install it (`apt-get install firefox-esr`).")
    places = {"workspace": str(folder), "gecko_log": str(folder / "firefox.log")}
    # Marionette leaves the sockets of its first attempts to connect unclosed.
    with warnings.catch_warnings(action="ignore", category=ResourceWarning):
        browser = Marionette(bin=path, port=free_port(), headless=True, prefs=QUIET, **places)
        try:
            browser.start_session()
            yield Page(browser)
        finally:
            browser.cleanup()
            gc.collect()
