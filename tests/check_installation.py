"""Use an installed wheel as the README says to.

`.ci/installations` runs this by name, with SCATTERWORKS_TEST_PYTHON set to the Python that has it.
"""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.browser.driver import App
from tests.chromium import chromium, watched_page
from tests.models import dense_conductance, sample_phases
from tests.serving import PYTHON, ROOT, serving

README = (ROOT / "README.md").read_text(encoding="utf-8")


def installed(line):
    program, *arguments = shlex.split(line.replace(" --show", ""))
    return [shutil.which(program, path=Path(PYTHON).parent), *arguments]


def test_run_gives_the_table_of_the_readme(tmp_path):
    subprocess.run(
        installed(re.search("^scatterworks run .*", README, re.M)[0]), cwd=tmp_path, check=True
    )
    rows = pd.read_csv(tmp_path / "g.csv")
    assert list(rows) == ["L", "theta", "sample", "conductance"]
    assert rows.groupby(["L", "theta"]).size().tolist() == [10] * 10
    for size, theta, sample, g in rows[::7].itertuples(index=False):
        expected = dense_conductance(size, theta, sample_phases(0, sample, size))
        assert g == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("line", [re.search("panel serve .*", README)[0], "scatterworks serve"])
def test_a_slider_moves_the_conductance(line, tmp_path):
    folder = ROOT if line.startswith("panel") else tmp_path
    with (
        chromium() as browser,
        serving(installed(line), cwd=folder) as (url, _),
        watched_page(browser) as page,
    ):
        app = App(page, url).open()
        box = page.get_by_role("slider", name="θ", exact=True).bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] * 0.4, box["y"] + box["height"] / 2, steps=3)
        page.mouse.up()
        theta = app.settle().model().values["theta"]
        assert 0.5 < theta < np.pi / 4 - 0.05
        expected = dense_conductance(8, theta, sample_phases(0, 0, 8))
        assert app.number("Conductance") == pytest.approx(expected, abs=6e-5)
        assert len(app.columns("result_lines")["x"]) > 0
        # A sweep goes through the worker processes.
        assert app.tab("Transport").number("Peak") > 0


def test_bands_and_a_wave_are_saved_for_a_paper(tmp_path):
    script = (
        "import scatterworks as sw; model = sw.load_model('kagome').with_values(W=2, L=2)\n"
        "for kind in 'bands', 'wave':\n"
        "    sw.plot_result(model, kind, save=f'{kind}.pdf', size=(127, 127))"
    )
    subprocess.run([PYTHON, "-c", script], cwd=tmp_path, check=True)
    for kind in ("bands", "wave"):
        assert b"MediaBox [ 0 0 360 360 ]" in (tmp_path / f"{kind}.pdf").read_bytes()
