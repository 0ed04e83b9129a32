"""``scatterworks run --fit``."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import scatterworks as sw
from scatterworks.cli import main
from scatterworks.measures import localization
from scatterworks.observables.decay import Localization

RUN = "run chalker-coddington --observable localization --workers 1 --sweep theta=0.7:0.9:7 "


@pytest.fixture
def known_lengths(monkeypatch):
    """Γ has ν = 2.5 and the minimum 0.8 at θ = 0.79, but for the width 2. Two samples cancel."""

    def measured(model, sample, *_):
        width = localization.cylinder_of(model).width
        gamma = 0.8 + 3 * (model.values["theta"] - 0.79) ** 2 * width**0.8 + 0.1 * (width == 2)
        gamma += 0.01 * (-1) ** sample
        return width, Localization(width / gamma, 0.1, gamma / width, 0.002 / width, 1000)

    monkeypatch.setattr(localization, "localization", measured)


def printed(text):
    return {name: float(value) for name, value in re.findall(r"^([\w -]+) = (\S+)", text, re.M)}


def test_fit_takes_the_points_and_samples_of_its_own_command(known_lengths, tmp_path, capsys):
    def run(line):
        assert main([*(RUN + line).split(), "--out", str(tmp_path / "rows.csv")]) == 0
        return capsys.readouterr()

    assert "fit is poor" in run("--sweep L=2,4,8,16 --samples 3 --fit").err
    out, err = run("--sweep L=4,8,16 --samples 2 --fit shape=even order=2")
    expected = {"nu": 2.5, "critical theta": 0.79, "critical gamma": 0.8, "chi-squared": 0}
    assert printed(out) == pytest.approx(expected)
    assert "17 degrees of freedom" in out
    assert "poor" not in err


def test_sizes_are_the_widths_and_rows_keep_the_output(known_lengths, tmp_path, capsys):
    model = sw.load_model("chalker-coddington")
    model.replace(steps=[{"op": "tile", "size": ["2", "2^L"]}]).save(path := tmp_path / "m.json")
    line = RUN + "--sweep L=2,3,4 --samples 2 --fit irrelevant=false"
    assert main(["run", str(path), *line.split()[2:]]) == 0
    out, err = capsys.readouterr()
    assert np.shape(pd.read_csv(io.StringIO(out))) == (42, 7)
    assert printed(err)["nu"] == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--sweep L=4,8,16 --fit --observable conductance", "Add --observable localization"),
        ("--sweep L=4,8 --fit", "3 or more widths"),
        ("--sweep L=4,8,16 --fit irrelevant=true", "at least 4 sizes"),
        ("--sweep L=4,8,16 --fit order=17", "at least 22 different points"),
        ("--fit", "needs two sweeps"),
        ("--sweep L=4,8,16 --sweep disorder=0.5,1 --fit", "needs two sweeps"),
        ("--sweep L=4,8,16 --fit degree=3", "no option degree"),
        ("--sweep L=4,8,16 --fit order=2.5", "order must be"),
        ("--sweep L=4,8,16 --fit shape=odd", "shape must be"),
        ("--sweep L=4,8,16 --fit irrelevant_order=2", "needs a correction"),
    ],
)
def test_fit_that_cannot_work_is_refused_before_the_sweep(line, message, capsys):
    assert main((RUN + line).split()) != 0
    out, err = capsys.readouterr()
    assert (out, message in err) == ("", True)
