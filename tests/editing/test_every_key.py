"""Every key of a model file either has an effect or is reported."""

import json
from functools import reduce
from operator import getitem

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scatterworks as sw
from app.state.snapshot import shown_step
from scatterworks.errors import heard_warnings
from scatterworks.measures import MEASURES, measure_in, measures_in
from scatterworks.measures.base import fitted
from scatterworks.measures.paths import read_path, read_point
from scatterworks.model.experiment import Experiment
from scatterworks.model.parts import _parts_in
from scatterworks.model.settings import SWEEPS, TABS
from scatterworks.sweeps.grid import sweep_plan, swept_scalar
from tests.strategies import networks

TERMINALS = {
    "a": {"incoming": "link_id == 0", "outgoing": "link_id == 0"},
    "b": {"incoming": "link_id == 1", "outgoing": "link_id == 1"},
}
LABEL = {"op": "set_label", "select": "node_id == 0", "name": "region", "value": 1}
SHIFT = {"op": "set_shifts", "select": [0], "shifts": ["8", None]}
RULE = {"op": "relink", "select": "link_id < 2", "partners": "2 <= link_id < 4"}
WALL = {"op": "close_boundary", "axes": [1]}
UNION = {"op": "union", "cell": "other", "steps": [{"op": "tile", "size": ["L", "1"]}]}
# Values to try for each key: some that should matter, and some that cannot. With a step, the key
# is one of that step's, which is added to the model first.
CHANGES = [
    ("cells.0.links.0.2", [7]),
    ("cells.0.lattice_vectors", [[[2, 0], [0, 3]], []]),
    ("cells.0.ports", ["equal", "reversed"]),
    ("cells.0.node_labels.kind.0", ["c"]),
    ("cells.0.link_labels.tag.0", ["c"]),
    ("cells.0.name", ["other"]),
    ("cells.1.links.0.2", [7]),
    ("steps.0.size", [["L", "3"]]),
    ("steps.0.enabled", [False]),
    ("steps.1.select", ["kind == 'c'", [], [1]], LABEL),
    ("steps.1.basis", ["0123"], LABEL),
    ("steps.1.basis", ["0123"], LABEL | {"select": [0]}),
    ("steps.1.of", ["links"], LABEL | {"select": [0]}),
    ("steps.1.name", ["other"], LABEL),
    ("steps.1.value", [2, None], LABEL),
    ("steps.1.keep", [False], {"op": "cut", "select": "link_id > 0"}),
    ("steps.1.select", ["link_id >= -1"], {"op": "cut", "select": "link_id >= 0"}),
    ("steps.1.mode", ["sinks"], {"op": "relink", "select": [1, 0]}),
    ("steps.1.mode", ["sinks"], {"op": "relink", "select": [0, 1]}),
    ("steps.1.partners", [[2], "link_id == 2"], {"op": "relink", "select": [0]}),
    ("steps.1.along", [1], {"op": "relink", "select": [1, 0]}),
    ("steps.1.along", [9], RULE),
    ("steps.1.offset", ["1"], {"op": "relink", "select": [1, 0]}),
    ("steps.1.offset", ["1", "5"], RULE),
    ("steps.1.shifts", [[None, None], ["9", None]], SHIFT),
    ("steps.1.labels", [{"kind": "c"}], {"op": "insert_nodes", "select": [0]}),
    ("steps.1.labels", [{"kind": "c"}], {"op": "insert_nodes", "select": "tag < 0"}),
    ("steps.1.axes", [[0], [0, 1], [1, 1]], WALL),
    ("steps.1.circulation", ["clockwise", "counterclockwise", "mirror"], WALL),
    ("steps.1.scatterers", [True], WALL),
    ("steps.1.count", [3], {"op": "with_channels", "count": 2}),
    ("steps.1.relabel", [{"kind": {"a": "c", "b": "c"}}, {"none": {}}], UNION),
    ("steps.1.cell", ["cell", "none"], UNION),
    ("steps.1.between", [True], {"op": "join"}),
    ("steps.1.beside", [True], UNION),
    ("steps.1.steps", [[*UNION["steps"], LABEL], [*UNION["steps"], LABEL | {"select": []}]], UNION),
    ("parameters.0.value", [0.9]),
    ("parameters.2.value", [0.9]),
    ("parameters.2.name", ["still_idle"]),
    ("parameters.0.min", [-1]),
    ("parameters.0.max", [2]),
    ("parameters.1.integer", [False]),
    ("matrices.by", ["kind", "none"]),
    ("matrices.definitions", [{"unused": "1"}]),
    ("matrices.groups.9×9", [[[1]]]),
    ("matrices.groups.1x1", [[[-1]]]),
    ("matrices.groups.2x2", [[[0, 1], [1, 0]]]),
    ("matrices.groups.0×1", [[[2]]]),
    ("leads.kind", ["boundary", "open", "query"]),
    ("leads.axis", [1, 5]),
    ("leads.terminals", [{"c": {"incoming": [2], "outgoing": [2]}}]),
    ("leads.terminals.b.incoming", ["link_id < 0", [2]]),
    ("leads.terminals.b.outgoing", ["link_id < 0", [2]]),
    ("leads.terminals.b.basis", ["0123"]),
    ("leads.source", ["b", "right", "none"]),
    ("leads.drain", ["a", "left", "none"]),
    ("disorder.phases", ["0.5", "none"]),
    ("disorder.signs", ["1", "2"]),
    ("disorder.su2", ["1"]),
    ("disorder.orthogonal", ["1"]),
    ("disorder.unitary", ["1", "2"]),
    ("disorder.reverse", ["shared", "flipped"]),
    ("propagation.length", ["2", "distance + tag^2", "0", "-1"]),
    ("propagation.loss", ["0.1", "none"]),
    ("propagation.phase", ["0.1", "i"]),
    ("energy", ["0.3", "none"]),
    ("flux", ["0.3", "none"]),
    ("seed", [5]),
    ("view.tab", ["waves", "none"]),
    ("view.step", [0, -1, 9]),
    ("view.node_color", ["kind", "none", "tag"]),
    ("view.node_text", ["cell0", "none"]),
    ("view.link_color", ["tag", "kind"]),
    ("view.link_text", ["shift1", "shift2"]),
    ("view.spectrum.step", [1, 9]),
    ("view.spectrum.against", ["r", "none"]),
    ("view.spectrum.path", ["0, 0; 1, 2"]),
    ("view.spectrum.k", ["1, 2"]),
    ("view.spectrum.band", [1, 999]),
    ("view.sweep.against", ["L", "none"]),
    ("view.sweep.start", ["0.5"]),
    ("view.sweep.stop", ["0.5"]),
    ("view.sweep.points", [3]),
    ("view.sweep.size", ["L", "r", "none"]),
    ("view.sweep.sizes", [["1", "2"]]),
    ("view.sweep.second", ["L", "r", "none"]),
    ("view.sweep.current", [["b", "a"], ["right", "left"]]),
    ("view.sweep.voltage", [["b", "a"], ["right", "left"]]),
    ("view.waves.lead", ["b", "right"]),
    ("view.waves.channel", [1, 999]),
    ("view.spectrum.kind", ["density", "none"]),
    ("view.waves.kind", ["pulse", "none"]),
    ("view.sweep.kind", ["terminals", "none"]),
    ("view.sweep.measure", ["fano", "chern", "none"]),
    ("view.sweep.column", ["fano"]),
    ("view.sweep.beside", ["fano", "none"]),
    ("view.spectrum.disorder", [True]),
    ("view.measures", [{"winding_number": {key: 1}} for key in ("energy", "step", "none")]),
    ("view.measures", [{"none": {}}]),
    ("view.waves.k", ["1, 2"]),
]  # fmt: skip
# The app shows these as they are, or hands them to the chart that they belong to.
ALWAYS_USED = {
    "title", "lesson", "op", "show_detached", "kind", "samples", "draws", "length", "show",
    "start", "time", "near", "by_direction", "turn", "tilt", "layer",
}  # fmt: skip


def test_every_key_is_tried():
    def keys(part, seen):
        seen.add(part)
        for name, field in part.model_fields.items():
            yield name
            for inner in set(_parts_in(field.annotation)) - seen:
                yield from keys(inner, seen)

    tried = {name for path, *_ in CHANGES for name in path.split(".")}
    assert set(keys(sw.Model, set())) - tried - ALWAYS_USED == set()


@st.composite
def files(draw):
    network = draw(networks(dim=2, max_nodes=3, max_ports=2).filter(lambda n: n.n_links > 2))
    fields = json.loads(sw.Model.from_network(network).to_json())
    cell = fields["cells"][0]
    if draw(st.booleans()):
        cell["node_labels"] = {"kind": cell["node_labels"]["kind"]}
    other = json.loads(json.dumps(cell)) | {"name": "other"}
    other["link_labels"]["tag"][0] = -1
    return fields | {
        "cells": [cell, other],
        "steps": [{"op": "tile", "size": ["L", "1"]}],
        "parameters": [
            {"name": "r", "value": 0.3},
            {"name": "L", "value": 2, "min": 1, "max": 4, "integer": True},
            {"name": "idle", "value": 0},
        ],
        "matrices": {
            "groups": {
                "1×1": [["exp(i*r)"]],
                "2×2": [["cos(r)", "i*sin(r)"], ["i*sin(r)", "cos(r)"]],
            }
        },
        "leads": {
            "kind": draw(st.sampled_from(["query", "boundary", "open"])),
            "terminals": json.loads(json.dumps(TERMINALS)),
        },
        "disorder": {"phases": draw(st.sampled_from(["0", "1"]))},
        "propagation": {},
        "energy": "0.2",
        "view": {"spectrum": {}, "sweep": {}, "waves": {}},
    }


def outcomes(model):
    """Return all that follows from a model: a value, or the refusal, for each kind of result."""
    view = model.view

    def plan(kind):
        return sweep_plan(model.replace(view=view.replace(sweep=view.sweep.replace(kind=kind))))

    def cell():
        return model.network(MEASURES["spectrum"].of(model).step_in(model))

    def drawn(name, table):
        return getattr(view, name) if getattr(view, name) in table else None

    results = [
        lambda: [model.network().nodes_df(), model.network().links_df(), model.network().link_map],
        lambda: model.network().lattice_vectors,
        lambda: Experiment(model).system().operator.toarray(),
        lambda: [Experiment(model).leads, Experiment(model).pair],
        lambda: fitted(MEASURES["resistance"].of(model), model),
        lambda: fitted(MEASURES["wave_function"].of(model), model),
        lambda: [swept_scalar(model), MEASURES["winding_number"].of(model).energy],
        lambda: MEASURES["spectrum"].of(model).disordered,
        lambda: [measure_in(model, tab).name for tab in ("spectrum", "waves")],
        lambda: view.sweep.kind in (*SWEEPS, *measures_in("transport")) and view.sweep.kind,
        lambda: [plan("curve"), plan("map"), view.sweep.size in model.values.keys() - {"r"}],
        lambda: [cell().n_links, view.spectrum.against in model.values],
        lambda: read_path(cell(), view.spectrum.path, model.values).k,
        lambda: cell().shifts.any() and read_point(cell(), view.waves.k, model.values),
        lambda: min(view.spectrum.band, cell().n_links - 1),
        lambda: [shown_step(model), view.tab if view.tab in TABS else TABS[0]],
        lambda: [drawn(f"node_{use}", model.network().nodes_df()) for use in ("color", "text")],
        lambda: [drawn(f"link_{use}", model.network().links_df()) for use in ("color", "text")],
    ]
    return [written(result) for result in results]


def written(result):
    try:
        with heard_warnings() as heard, np.printoptions(threshold=10**6):
            value = result()
            parts = value if isinstance(value, list) else [value]
            return [p.to_csv() if isinstance(p, pd.DataFrame) else repr(p) for p in parts], heard
    except sw.InputError as error:
        return str(error)


@pytest.mark.parametrize("change", CHANGES, ids=lambda change: change[0])
@settings(max_examples=4)
@given(files())
def test_a_key_has_an_effect_or_is_reported(change, fields):
    path, values, *step = change
    fields = json.loads(json.dumps(fields | {"steps": fields["steps"] + step}))
    *places, last = (int(name) if name.isdigit() else name for name in path.split("."))
    holder, before = (
        reduce(getitem, places, fields),
        outcomes(sw.Model.from_json(json.dumps(fields))),
    )
    n_links, old = len(fields["cells"][0]["links"]), isinstance(last, str) and holder.get(last)
    ports = {"equal": [[0, 0]] * n_links, "reversed": [[-n, -n] for n in range(n_links)]}
    for value in (value for value in values if value != old or value is False):
        holder[last] = ports[value] if last == "ports" else value
        try:
            model = sw.Model.from_json(json.dumps(fields))
        except sw.ModelError:
            continue
        reported = any(
            p.level == "error" or (p.key and (path.startswith(p.key) or p.key.startswith(path)))
            for p in model.problems()
        )
        # Naming the lead that would be taken anyway is no dropped input.
        end = {"source": 0, "lead": 0, "drain": 1}.get(last)
        with heard_warnings():
            confirmed = end is not None and not reported and Experiment(model).pair[end] == value
        assert reported or confirmed or outcomes(model) != before, (value, model.problems())
