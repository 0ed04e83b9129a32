import ast
import re
from pathlib import Path

import numpy as np
import pytest

import scatterworks as sw
from scatterworks.gallery import gallery
from scatterworks.model.script import to_script
from scatterworks.model.steps import Cut, Union
from scatterworks.model.sweep_plan import sweep_plan
from tests.models import chalker_coddington, mach_zehnder

# The single-input splitter of the Mach-Zehnder, and a cut, are rightly called not unitary.
pytestmark = pytest.mark.filterwarnings("ignore:.*not unitary")

MODELS = {
    **gallery(),
    "every step": sw.load_model(Path(__file__).parent / "saved" / "version-1.json"),
    "signs, flux and random entries": sw.load_model("fabry-perot").replace(
        flux="r/9",
        disorder={"phases": "0.2", "signs": "1/3"},
        matrices={
            "by": "node_family",
            "groups": {"mirror": [[0.6, 0.8], [0.8, -0.6]], "phase": [["exp(i*(rand + randn2))"]]},
        },
    ),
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
    if "conductance" in script:
        assert script["conductance"](sample=2) == pytest.approx(model.conductance(2), abs=1e-10)
    else:
        with pytest.raises(sw.ModelError, match="no open ends"):
            model.conductance()
    cell, k = script["make_cell"](), [0.3, 1.1][: model.cells[0].dim]
    np.testing.assert_allclose(
        sw.quasienergies(cell, script["make_matrices"](cell), k),
        model.replace(flux=0).quasienergies(k),
        atol=1e-10,
    )
    used = {
        n.attr
        for n in ast.walk(ast.parse(to_script(model)))
        if getattr(getattr(n, "value", 0), "id", "") == "sw"
    }
    assert used <= set(sw.__all__)


def printed(model, capsys):
    """Run a model's script as a program; return the numbers on the lines that start a given way."""
    exec(to_script(model), {"__name__": "__main__"})
    lines = capsys.readouterr().out.replace("\n ", " ").splitlines()[1:]
    number = r"-?\d+\.?\d*(?:e[-+]\d+)?|nan"
    return lambda start: [
        [*map(float, re.findall(number, line))] for line in lines if line.startswith(start)
    ]


def observed(model, observable):
    return sw.sweep(model, observable=observable, workers=1)


@pytest.mark.parametrize("name", gallery())
def test_the_script_prints_the_numbers_of_the_opening_view(name, capsys):
    model = gallery()[name]
    view = model.view.replace(sweep=model.view.sweep.replace(points=3, samples=4))
    model, dim = model.replace(view=view), model.cells[0].dim
    numbers = printed(model, capsys)
    assert numbers("quasienergies")
    for row in numbers("quasienergies"):
        expected = model.quasienergies(row[:dim], step=view.spectrum.step)
        np.testing.assert_allclose(row[dim:], expected, atol=1e-7)
    if view.tab == "waves" and view.waves.kind == "lead":
        assert numbers("total") == [
            [pytest.approx(observed(model, "wave_function").intensity.sum())]
        ]
    if view.tab == "waves" and view.waves.kind == "state":
        assert numbers("eigenstate") == [
            [pytest.approx(observed(model, "eigenstate").quasienergy[0])]
        ]
    if view.spectrum.kind == "topology":
        assert [row[-1] for row in numbers("Gap")] == observed(model, "winding").winding.tolist()
    if view.tab == "transport":
        assert numbers("conductance") == [[pytest.approx(model.conductance(), abs=1e-10)]]
    if view.tab == "transport" and view.sweep.kind == "terminals":
        assert numbers("resistance") == [
            [pytest.approx(observed(model, "resistance").resistance[0])]
        ]
    elif view.tab == "transport":
        value, *percentiles = numbers("")[-2]
        rows = sw.sweep(model, {view.sweep.against: [value]}, samples=4)
        assert percentiles == pytest.approx(
            np.percentile(rows.conductance, [16, 50, 84]), abs=1e-10
        )


def test_the_script_repeats_a_histogram_a_pulse_and_a_scaling_fit(capsys):
    view = {"tab": "waves", "waves": {"kind": "pulse", "start": [9], "time": 6}}
    model = chalker_coddington(L=3).replace(
        view=view | {"sweep": {"kind": "histogram", "draws": 5}}
    )
    numbers, g = printed(model, capsys), sw.sweep(model, samples=5).conductance
    assert numbers("mean") == [pytest.approx([g.mean(), g.var(ddof=0)])]
    assert numbers("total") == [[pytest.approx(observed(model, "pulse").intensity.sum())]]

    sweep = {
        "kind": "scaling",
        "size": "L",
        "sizes": [2, 3, 4],
        "start": 0.6,
        "stop": 1,
        "points": 5,
    }
    model = model.replace(view={"tab": "transport", "sweep": sweep | {"length": 2000}})
    rows = sw.sweep(model, sweep_plan(model).grid, observable="localization", workers=1)
    fit = sw.scaling_fit(rows, x="theta", size="L", value="gamma", error="gamma_error")
    assert printed(model, capsys)("critical")[0][:2] == pytest.approx(
        [fit.critical, fit.nu], rel=1e-5
    )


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


@pytest.mark.parametrize("tab", ["spectrum", "transport"])
@pytest.mark.parametrize("kind", ["topology", "map"])
def test_a_view_that_does_not_apply_is_left_out(tab, kind, capsys):
    model = sw.load_model("fabry-perot").replace(view={"tab": tab, "spectrum": {"kind": kind}})
    assert printed(model, capsys)("conductance") == [pytest.approx([model.conductance()])]


@pytest.mark.parametrize(("theta", "ends"), [(np.pi / 4, (7, 9)), (0, (0, 1))])
def test_scaling_stays_near_the_slider_by_default(theta, ends):
    model = chalker_coddington(theta=theta).replace(
        view={"sweep": {"kind": "scaling", "points": 2}}
    )
    assert sweep_plan(model).grid["theta"] == pytest.approx(np.pi / 32 * np.array(ends))
