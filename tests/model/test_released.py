"""Files and links that release 0.2.0 saved give the numbers that it gave.

For each numeric column of each observable, results.json holds that release's sum of the values
times cos(row number), over two samples.
"""

import json

import numpy as np
import pytest

import scatterworks as sw
from scatterworks.errors import heard_warnings
from scatterworks.model import files
from tests.model.test_files import SAVED

FOLDER = SAVED / "models"
RESULTS = json.loads((FOLDER / "results.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", RESULTS)
def test_a_file_and_its_link_open_whole(name):
    text = (FOLDER / f"{name}.json").read_text(encoding="utf-8")
    token = (FOLDER / f"{name}.link").read_text(encoding="utf-8").strip()
    assert sw.Model.from_json(text).to_json() == text
    assert sw.Model.from_json(files.unpack(token)).to_json() == text


@pytest.mark.parametrize(("name", "observable"), [(n, o) for n in RESULTS for o in RESULTS[n]])
def test_the_numbers_are_the_same(name, observable):
    model, expected = sw.load_model(FOLDER / f"{name}.json"), dict(RESULTS[name][observable])
    with heard_warnings():
        rows = sw.sweep(model, samples=2, observable=observable, workers=1)
    assert len(rows) == expected.pop("rows")
    values = np.nan_to_num(rows[[*expected]].to_numpy(float, na_value=np.nan))
    assert np.cos(np.arange(len(rows))) @ values == pytest.approx([*expected.values()], abs=1e-7)
