"""Debug a ribbon from a notebook, in a JupyterLab that the test starts on loopback."""

import json
import os
import re
import secrets
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

from tests.browser.driver import App
from tests.chromium import watched_page
from tests.serving import ROOT, free_port

BUILD = """
import numpy as np, pandas as pd, scatterworks as sw
cell = sw.Network(
    [[0, 1, 0, 0], [0, 1, -1, -1], [1, 0, 1, 0], [1, 0, 0, 1]],
    node_labels=pd.DataFrame({"sublattice": ["A", "B"], "x": [0.25, 0.75], "y": [0.25, 0.75]}),
    lattice_vectors=np.eye(2),
)
c, s = np.cos(1.1), 1j * np.sin(1.1)
matrices = {"A": [[c, s], [s, c]], "B": lambda nodes: np.array([[s, c], [c, s]])}
ribbon = cell.tile((1, 3)).relink([11, 3], mode="sinks")
seen = sw.explore(ribbon, matrices, by="sublattice")
seen
"""
READ = """
import json
mended = seen.model.network()
same = seen.model.system().operator == sw.scattering_equations(ribbon, matrices, by="sublattice")
print(json.dumps({
    "package": sw.__file__, "same": bool(same.all()),
    "before": ribbon.links.tolist(), "after": mended.links.tolist(),
}))
"""


@contextmanager
def jupyter_lab(folder, cells):
    """Yield the address of a notebook. Jupyter reads and writes nothing outside the folder."""
    empty = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = {
        "cells": [empty | {"source": code.strip()} for code in cells],
        "metadata": {"kernelspec": kernel},
        "nbformat": 4,
        "nbformat_minor": 4,
    }
    (folder / "ribbon.ipynb").write_text(json.dumps(notebook))
    port, token = free_port(), secrets.token_hex(16)
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = {name: str(folder / name.lower()) for name in places}
    # Or the offer of news would cover a corner of the page.
    settings = folder / "jupyter_config_dir/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", "--port-retries=0"),
        # These would ask other hosts for news, updates and extensions.
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        "--LanguageServerManager.autodetect=False",
    ]
    with (folder / "log").open("w") as log:
        lab = subprocess.Popen(
            [sys.executable, "-m", "jupyterlab", *options],
            cwd=folder,
            env=os.environ | environment | {"PYTHONPATH": str(ROOT), "JUPYTER_TOKEN": token},
            stdout=log,
            stderr=log,
        )
    try:
        while "is running at" not in (output := (folder / "log").read_text(errors="replace")):
            assert lab.poll() is None, output
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}/lab/tree/ribbon.ipynb?token={token}"
    finally:
        with suppress(psutil.NoSuchProcess):
            for child in psutil.Process(lab.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    child.kill()
        lab.kill()
        lab.wait()


def test_a_stray_shift_is_found_and_fixed_from_a_notebook(browser, tmp_path):
    with jupyter_lab(tmp_path, [BUILD, READ]) as url, watched_page(browser) as page:
        page.set_default_timeout(180_000)
        page.goto(url)
        page.get_by_text("| Idle").wait_for()
        cells = page.locator(".jp-Notebook .jp-Cell")

        def run(index):
            cells.nth(index).locator(".cm-line").first.click()
            page.keyboard.press("Shift+Enter")
            return cells.nth(index).locator(".jp-OutputArea-output")

        frame = run(0).locator("iframe").element_handle().content_frame()
        frame.set_default_timeout = page.set_default_timeout  # All that `App` misses in a frame.
        frame.get_by_label("Network size").get_by_text("12 links").wait_for()
        app = App(frame, frame.url).settle()
        assert page.locator("iframe[title=ScatterWorks]").count() == 1
        assert "1 × 3" in app.text("Step 1")
        assert "sinks of 11, 3" in app.text("Step 2")

        stray = app.press("Show the cell").control("Problems").get_by_text("inherited shift1")
        assert "Step 2: links 3, 11 inherited shift1 = 1, -1" in stray.inner_text()
        stray.click()
        assert app.settle().control("Step 2").get_attribute("aria-current") == "step"
        app.press("Set shift1 to 0")
        assert "Set shifts" in app.text("Step 3")
        assert stray.count() == 0

        # Jupyter adds the box of an output before its text.
        printed = run(1).filter(has_text=re.compile(r"\S")).text_content()
        assert printed.startswith("{"), printed
        read = json.loads(printed)
        assert read["package"] == str(ROOT / "scatterworks" / "__init__.py")
        assert [read["before"][link] for link in (3, 11)] == [[0, 0, 0, 1], [5, 5, -1, -1]]
        expected = read["before"]
        expected[3], expected[11] = [0, 0, 0, 0], [5, 5, -1, 0]
        assert read["after"] == expected
        assert read["same"]
