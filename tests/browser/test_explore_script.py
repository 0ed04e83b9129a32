"""A plain script that ends right after `explore`, and its tab."""

import subprocess

import numpy as np
import pytest

from tests.browser.driver import App
from tests.chromium import watched_page
from tests.models import dense_conductance
from tests.serving import PYTHON

SCRIPT = """
import atexit, webbrowser, numpy as np, scatterworks as sw
webbrowser.open = lambda url: print(url, flush=True)
atexit.register(lambda: print(seen.model.energy))
c, s = np.cos(0.6), 1j * np.sin(0.6)
sample = sw.Network([[0, 1, 0, 0], [0, 1, -1, -1], [1, 0, 1, 0], [1, 0, 0, 1]]).tile((4, 4))
# Each link gets a phase from the row of the matrix that it leaves through.
rows = np.exp(1j * np.arange(64.0) ** 2).reshape(2, 2, 16).transpose(0, 2, 1).reshape(32, 2, 1)
seen = sw.explore(sample, rows * np.repeat([[[c, s], [s, c]], [[s, c], [c, s]]], 16, axis=0))
"""


def test_the_script_waits_through_a_reload_and_ends_with_its_tab(browser, tmp_path):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([PYTHON, "-c", SCRIPT], cwd=tmp_path, **pipes) as script:
        try:
            with watched_page(browser) as page:
                app = App(page, script.stdout.readline().strip()).open()
                expected = dense_conductance(4, 0.6, np.arange(64.0) ** 2)
                assert app.number("Conductance") == pytest.approx(expected, abs=6e-5)
                app.tab("Transport").press("Leads, energy and disorder").enter("Energy", "E")
                # The sweep over the new slider goes through the worker processes.
                assert app.number("Peak") >= expected - 6e-5
                page.locator("html").dispatch_event("pointerleave")
                page.reload()
                assert app.settle().model().energy == "E"
                assert script.poll() is None
                page.goto("about:blank")
            output, errors = script.communicate(timeout=120)
        finally:
            script.kill()
    assert (script.returncode, output) == (0, "E\n"), errors
    assert errors.splitlines()[1:] == ["Close the ScatterWorks tab, or press Ctrl-C, to end."]
