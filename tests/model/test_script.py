import ast
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import scatterworks as sw
from scatterworks.gallery import gallery
from scatterworks.model.script import to_script
from scatterworks.model.steps import Cut, Union
from tests.models import chalker_coddington, mach_zehnder

# The single-input splitter of the Mach-Zehnder, and a cut, are rightly called not unitary.
pytestmark = pytest.mark.filterwarnings("ignore:.*not unitary")

MODELS = {
    **gallery(),
    "every step": sw.load_model(Path(__file__).parent / "saved" / "version-1.json"),
    "unlabelled nodes": mach_zehnder(),
    "removed nodes": chalker_coddington(
        Cut(of="nodes", select="1 < x_1 < 2 and not cell1 in [0, 2]", keep=False)
    ),
    "nested union": chalker_coddington().replace(
        steps=[Union(cell="cell", steps=[Union(cell="cell")], beside=True)]
    ),
}


def namespace_of(model):
    namespace = {"__name__": "exported"}
    exec(to_script(model), namespace)
    return namespace


@pytest.mark.parametrize("name", MODELS)
def test_the_script_reproduces_the_model(name):
    model = MODELS[name]
    script = namespace_of(model)
    for step, network in enumerate(script["make_networks"]()):
        np.testing.assert_array_equal(network.links, model.network(step).links)
    assert script["conductance"](sample=2) == pytest.approx(model.conductance(2), abs=1e-10)
    cell, k = script["make_cell"](), [0.3, 1.1][: model.cells[0].dim]
    np.testing.assert_allclose(
        sw.quasienergies(cell, script["make_matrices"](cell), k), model.quasienergies(k), atol=1e-10
    )
    used = {
        n.attr
        for n in ast.walk(ast.parse(to_script(model)))
        if getattr(getattr(n, "value", 0), "id", "") == "sw"
    }
    assert used <= set(sw.__all__)


@pytest.mark.parametrize("name", gallery())
def test_the_script_prints_the_conductance_and_the_sweep(name, tmp_path):
    model = gallery()[name]
    model = model.replace(
        view=model.view.replace(sweep=model.view.sweep.replace(points=5, samples=6))
    )
    (tmp_path / "model.py").write_text(to_script(model), encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "model.py"],
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    lines = done.stdout.splitlines()
    assert float(lines[-7].removeprefix("conductance ")) == pytest.approx(
        model.conductance(), abs=1e-10
    )
    value, *percentiles = map(float, lines[-4].split())
    rows = sw.sweep(model, {model.view.sweep.against: [value]}, samples=6)
    assert percentiles == pytest.approx(np.percentile(rows["conductance"], [16, 50, 84]), abs=1e-10)


def test_text_and_names_from_a_stranger_stay_data():
    evil = "'''\"\"\"\nraise SystemExit # \\"
    model = sw.Model.checked(
        {
            "title": evil,
            "lesson": evil,
            "cells": [
                {"name": evil, "links": [[0, 0, 1], [0, 0, -1]], "node_labels": {evil: [evil]}}
            ],
            "steps": [{"op": "set_label", "select": [0], "name": evil + "2", "value": evil}],
            "parameters": [{"name": name, "value": 0.1} for name in ("lambda", "np", "print", "S")],
            "matrices": {
                "by": evil,
                "groups": {evil: [["cos(λ+np)", "sin(λ+np)"], ["-sin(print+S)", "cos(print+S)"]]},
            },
            "leads": {"kind": "query", "terminals": {evil: {"incoming": [0], "outgoing": [0]}}},
        }
    )
    script = namespace_of(model)
    assert script["title"] == evil
    assert script["conductance"]() == pytest.approx(model.conductance())
