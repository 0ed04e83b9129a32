import ast
import builtins
import re
from pathlib import Path

import numpy as np
import pytest

import scatterworks as sw
from scatterworks.editing.edits import put_step
from scatterworks.editing.script.translation import Translator
from scatterworks.editing.script.writing import to_script
from scatterworks.expressions.syntax import FUNCTIONS
from scatterworks.gallery import gallery
from scatterworks.model.leads import pinned
from scatterworks.model.settings import Terminal
from scatterworks.model.steps import Cut, Union
from scatterworks.sweeps.grid import sweep_plan
from tests.models import chalker_coddington, fabry_perot_transmission, mach_zehnder

# The single-input splitter of the Mach-Zehnder, and a cut, are rightly called not unitary.
pytestmark = pytest.mark.filterwarnings("ignore:.*not unitary")

MODELS = {
    **gallery(),
    "every step": sw.load_model(Path(__file__).parents[1] / "model" / "saved" / "version-1.json"),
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
    step, k = model.view.spectrum.step, [0.3, 1.1, -0.5][: model.cells[0].dim]
    np.testing.assert_allclose(
        sw.quasienergies(script["make_system"](step=step), k),
        model.quasienergies(k, step=step),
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
    elif view.tab == "transport" and view.sweep.kind == "delay":
        last = observed(model, "delay").iloc[-1]
        assert numbers("")[-1][-4:] == pytest.approx(last.tolist()[-4:], abs=1e-5)
    elif view.tab == "transport":
        value, *percentiles = numbers("")[-2]
        rows = sw.sweep(model, {view.sweep.against: [value]}, samples=sweep_plan(model).samples)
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


def with_phase(phase, **fields):
    model = sw.load_model("fabry-perot")
    groups = {**model.matrices.groups, "phase": [[f"exp(i*({phase}))"]]}
    return model.replace(matrices={"by": "node_family", "groups": groups}, **fields)


@pytest.mark.parametrize(
    ("phase", "value"),
    [
        ("(x>-1)+(x>-5)", 2),
        ("(x-9)^0.5/i", 3),
        ("where(r and phi,1,2)", 1),
        ("atan(1/(r-r))", np.pi / 2),
    ],
)
def test_the_script_computes_as_the_model_does(phase, value):
    script = namespace_of(with_phase(phase, energy="i*i + 1", disorder={"phases": "r < 0"}))
    with np.errstate(divide="ignore"):
        assert script["conductance"]() == pytest.approx(fabry_perot_transmission(0.8, value))


def test_the_script_groups_labels_by_their_text_at_every_size():
    phases = {key: [[f"exp({n}i)"]] for n, key in enumerate(["0", "1", "2", "1×1"], 1)}
    model = sw.Model.checked(
        {
            "cells": [{"links": [[0, 1, 0], [1, 0, 1]], "node_labels": {"kind": ["", ""]}}],
            "steps": [
                {"op": "tile", "size": ["L"]},
                {"op": "set_label", "select": "cell0 == 0", "name": "kind", "value": 1},
                {"op": "set_label", "select": "node_id == 0", "name": "kind", "value": "1"},
                {"op": "set_label", "select": "cell0 == 2", "name": "kind", "value": 2},
            ],
            "parameters": [{"name": "L", "value": 2, "integer": True}],
            "matrices": {"by": "kind", "groups": phases},
            "leads": {"kind": "boundary"},
        }
    )
    result = sw.smatrix(**namespace_of(model)["setup"](L=3))
    assert result.data.item() == pytest.approx(np.exp(2j * (2 + 4 + 3)))


def by_ids(part):
    model = chalker_coddington(L=4)
    if part == "lead":
        leads = sw.boundary_leads(network := model.network())
        terminals = {
            name: pinned(
                Terminal(incoming=lead.incoming.tolist(), outgoing=lead.outgoing.tolist()), network
            )
            for name, lead in leads.items()
        }
        return model.replace(leads={"terminals": terminals})
    model = put_step(model, 2, Cut(select=(21, 38), keep=False), insert=True)
    if part == "union":
        return model.replace(steps=[model.steps[0], Union(cell="cell", steps=model.steps)])
    return model


@pytest.mark.parametrize("part", ["cut", "union", "lead"])
def test_the_script_refuses_ids_that_mean_other_links_as_a_sweep_does(part):
    conductance = namespace_of(model := by_ids(part))["conductance"]
    assert conductance(theta=0.3) == pytest.approx(model.with_values(theta=0.3).conductance())
    with pytest.raises(sw.ModelError, match="other links"):
        sw.sweep(model, {"L": [5]})
    for size in (2, 5):
        with pytest.raises(sw.ModelError, match="lists links by id, and here those ids mean other"):
            conductance(L=size)


def test_the_script_has_the_channels_of_a_lead_whose_links_are_split():
    sides = {"incoming": "way == 'in'", "outgoing": "way == 'out'"}
    cell = {
        "links": [[0, 1], [0, 1], [1, 2], [1, 2]],
        "link_labels": {"way": ["in"] * 2 + ["out"] * 2},
    }
    model = sw.Model.checked(
        {
            "cells": [cell],
            "steps": [{"op": "insert_nodes", "select": [2]}],
            "matrices": {"groups": {"2×2": [[0.6, 0.8], [-0.8, 0.6]]}},
            "leads": {"terminals": {"a": sides}},
        }
    )
    result = sw.smatrix(**namespace_of(model)["setup"]())
    np.testing.assert_allclose(result.data, [[0.6, 0.8], [-0.8, 0.6]])


def test_the_script_leaves_cylinders_with_a_pattern_to_the_model():
    model = chalker_coddington().replace(view={"tab": "transport", "sweep": {"kind": "scaling"}})
    groups = {key: [["(-1)^cell0", 0], [0, 1]] for key in model.matrices.groups}
    script = to_script(model.replace(matrices=model.matrices.replace(groups=groups)))
    assert "--observable localization" in script
    assert "localization_length" not in script


def test_the_script_refuses_a_size_that_is_not_whole():
    model = chalker_coddington(L=4).replace(steps=[{"op": "tile", "size": ["L/2", "L"]}])
    with pytest.raises(sw.ModelError, match=r"is 2\.5\. Give a whole number"):
        namespace_of(model)["conductance"](L=5)


def test_no_parameter_can_take_a_name_that_a_script_uses():
    model = chalker_coddington(L=2).replace(
        view={"tab": "transport", "sweep": {"kind": "scaling", "size": "L", "sizes": [2, 3, 4]}}
    )
    own = set()
    for each in (*MODELS.values(), model, by_ids("union")):
        tree = ast.parse(to_script(each))
        functions = [node for node in tree.body if isinstance(node, ast.FunctionDef)]
        own |= {function.name for function in functions}
        # A helper has no parameter in view, and a comprehension keeps its variables to itself.
        parts = [
            n for n in tree.body if n not in functions or n.name.startswith(("make_", "setup"))
        ]
        names = {n.id for part in parts for n in ast.walk(part) if isinstance(n, ast.Name)}
        names -= {n.target.id for n in ast.walk(tree) if isinstance(n, ast.NamedExpr)}
        own |= names - {*Translator(each).names.values(), "m", "n", "name", "rand", "randn2"}
    usable = sorted(own - {*dir(builtins), *FUNCTIONS})
    writer = Translator(model.replace(parameters=[{"name": name, "value": 0} for name in usable]))
    assert len(usable) > 25
    assert own.isdisjoint(writer.names.values())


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
