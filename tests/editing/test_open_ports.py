"""The two fixes of a cut that leaves ports open."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import scatterworks as sw
from scatterworks.model.steps import Carve
from scatterworks.network.diagnostics import open_ports
from tests.models import chalker_coddington

HOLE = "circle(width/2, height/2, width/4)"
CUTS = {
    "a hole": {"of": "nodes", "select": HOLE, "keep": False},
    "a hole at the leads": {"of": "nodes", "select": "box(0, height/2, 3, 3)", "keep": False},
    "one node": {"of": "nodes", "select": "node(0, cell(middle, middle))", "keep": False},
    "nodes kept": {"of": "nodes", "select": "y_1 < L/2", "keep": True},
    "a boundary": {"select": "shift1 != 0", "keep": False},
    "links kept": {"select": "source_y_1 < L - 2 and sink_y_1 < L - 2", "keep": True},
}


def cut(name, *later):
    return chalker_coddington({"op": "cut", **CUTS[name]}, *later, L=6, disorder=0, theta=0.9)


def fixed(model, label):
    (problem,) = (p for p in model.problems() if label in p.fixes)
    return problem.fixes[label](model)


def complaints(model):
    return [problem.text for problem in model.problems() if problem.level != "note"]


def assert_unitary(model):
    S = model.smatrix().data
    assert_allclose(S @ S.conj().T, np.eye(len(S)), atol=1e-10)


@pytest.mark.parametrize("name", CUTS)
def test_walls_close_the_ports_at_any_size(name):
    walled = fixed(cut(name), "Wall them")
    assert isinstance(walled.steps[1], Carve)
    for model in (walled, walled.with_values(L=9)):
        assert complaints(model) == []
        assert not any(map(len, open_ports(model.network())))
        assert_unitary(model)


@pytest.mark.parametrize("name", CUTS)
def test_a_lead_takes_what_was_lost_at_any_size(name):
    model = fixed(cut(name), "Make them a lead")
    script = {"__name__": "exported"}
    exec(model.to_script(), script)
    for L in (6, 9):
        lossy, closed = (each.with_values(L=L) for each in (cut(name), model))
        assert complaints(closed) == []
        assert list(closed.smatrix().leads) == ["left", "right", "lead 3"]
        assert_unitary(closed)
        assert script["conductance"](L=L) == pytest.approx(closed.conductance())
        if name != "nodes kept":  # There the cut let waves come back through the outer nodes.
            assert closed.conductance() == pytest.approx(lossy.conductance())


def test_a_second_cut_becomes_a_second_lead():
    model = cut("one node", {"op": "tile", "size": [1, 2]})
    model = fixed(model, "Make them a lead")
    assert complaints(model) == []
    again = {"op": "cut", "of": "nodes", "select": "box(1.5, 1.5, 1, 1)", "keep": False}
    model = fixed(model.replace(steps=[*model.steps, again]), "Make them a lead")
    assert complaints(model) == []
    assert list(model.smatrix().leads) == ["left", "right", "lead 3", "lead 4"]
    assert_unitary(model)


def test_drawn_leads_stay_when_a_cut_becomes_a_lead():
    whole = sw.load_model("mach-zehnder")
    node = int(np.flatnonzero(np.bincount(whole.network().links[:, :2].ravel()) == 2)[0])
    lossy = whole.replace(steps=[{"op": "cut", "of": "nodes", "select": [node], "keep": False}])
    model = fixed(lossy, "Make them a lead")
    assert set(whole.smatrix().leads) < set(model.smatrix().leads)
    assert model.conductance() == pytest.approx(0.25)
    assert complaints(model) == []


def test_a_cut_whose_ends_are_the_leads_can_be_walled_too():
    model = cut("a hole").replace(leads={"kind": "open"})
    assert not any(map(len, open_ports(fixed(model, "Wall them").network())))


def test_a_cut_that_no_wall_can_close_says_why():
    model = chalker_coddington({"op": "cut", "select": [9], "keep": False}, L=4)
    with pytest.raises(sw.ModelError, match="only restore it"):
        fixed(model, "Wall them")
    assert_unitary(fixed(model, "Make them a lead"))
