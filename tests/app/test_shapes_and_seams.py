"""Carve, Join and the fixes of a cut, through their forms and buttons."""

import numpy as np
import pytest

import scatterworks as sw
from tests.models import chalker_coddington

CLEAN = chalker_coddington(L=4, disorder=0, theta=1.1)
CELL = CLEAN.network(0)


def test_a_join_takes_a_copy_of_the_network_so_far(app):
    app.open(CLEAN).menu("Add step", "Carve").write("Nodes: ids or a query", "circle(2, 2, 0.9)")
    app.press("Apply").menu("Add step", "Join").press("Apply")
    model = app.model().with_values(L=5)
    tiled = CELL.tile((5, 5))
    carved = sw.carve(tiled, tiled.nodes_df().eval("(x_1 - 2)**2 + (y_1 - 2)**2 < 0.81"))
    assert np.array_equal(model.network().links, sw.join([carved, carved]).links)
    assert [problem.text for problem in model.problems()] == []


def test_a_union_takes_a_copy_too(app):
    app.open(CLEAN).menu("Add step", "Union").choose("With", "A copy of the network so far")
    network = app.press("Apply").model().network()
    assert np.array_equal(network.links, sw.Network.union([CLEAN.network()] * 2).links)


def test_a_joined_copy_gets_matrices_of_its_own(app):
    app.open(CLEAN).menu("Add step", "Join").control("With matrices of its own").check()
    model = app.press("Apply").model()
    assert list(model.matrices.groups) == ["A", "B", "A 2", "B 2"]
    longer = CLEAN.replace(steps=[{"op": "tile", "size": [8, 4]}])
    assert model.conductance() == pytest.approx(longer.conductance())
    assert app.press("Edit step 2").press("Apply").model().matrices == model.matrices
    blocking = {"A 2": [[1, 0], [0, 1]], "B 2": [[0, 1], [1, 0]]}
    model = model.replace(matrices=model.matrices.replace(groups=model.matrices.groups | blocking))
    script = {"__name__": "exported"}
    exec(model.to_script(), script)
    assert longer.conductance() > 0.1
    assert [model.conductance(), script["conductance"]()] == pytest.approx([0, 0], abs=1e-12)


def test_new_labels_that_no_node_takes_are_reported():
    step = {"op": "join", "relabel": {"sublattice": {"C": "D"}}}
    (problem,) = CLEAN.replace(steps=[*CLEAN.steps, step]).problems()
    assert (problem.level, problem.key) == ("warning", "steps.1.relabel")


def test_a_narrower_part_is_walled_and_says_so(app):
    app.open(CLEAN).menu("Add step", "Join").choose("With", "This model: cell")
    app.control("After tile L × L").uncheck()
    model = app.enter("Then tile it by (optional)", "3, 2").model()
    assert np.array_equal(
        model.network().links, sw.join([CLEAN.network(), CELL.tile((3, 2))]).links
    )
    assert "closes axis 1 with walls" in app.text("Problems")
    app.press("Edit step 2").control("Between two copies of the network").check()
    neck = app.press("Apply").model()
    assert [len(lead.incoming) for lead in neck.smatrix().leads.values()] == [4, 4]
    assert neck.network().lattice_vectors[0, 0] == 11


@pytest.mark.parametrize("title", ["Carve", "Close boundary"])
def test_a_wall_gets_a_matrix_of_its_own(app, title):
    app.open(CLEAN).menu("Add step", title)
    if title == "Carve":
        app.write("Nodes: ids or a query", "cell1 == 0")
    plain = app.press("Apply").model()
    model = app.press("Edit step 2").enter("Their sublattice (optional)", "wall").model()
    assert "Group 'wall' has no matrix" in app.text("Problems")
    found = []
    for entry in ("1", "i"):
        groups = model.matrices.groups | {"wall": [[entry]]}
        edited, script = model.replace(matrices=model.matrices.replace(groups=groups)), {}
        exec(edited.to_script(), script)
        found.append(edited.conductance())
        assert script["conductance"]() == pytest.approx(found[-1])
    assert found[0] == pytest.approx(plain.conductance())
    assert abs(found[1] - found[0]) > 0.01


@pytest.mark.parametrize("fix", ["Wall them", "Make them a lead"])
def test_one_click_closes_the_ports_of_a_cut(app, fix):
    hole = {"op": "cut", "of": "nodes", "select": "circle(2, 2, 0.9)", "keep": False}
    app.open(CLEAN.replace(steps=[*CLEAN.steps, hole])).press(fix, "Problems")
    assert app.text("Problems") == ""
    S = app.model().smatrix().data
    assert np.allclose(S @ S.conj().T, np.eye(len(S)))
    assert "ports open" in app.press("Undo").text("Problems")


def test_each_value_that_a_part_cannot_relabel_is_named():
    for values in ({"A": "B", "C": "D"}, {"C": "B"}):
        model = chalker_coddington({"op": "join", "relabel": {"sublattice": values}}, L=2)
        assert ["cannot relabel 'C':" in problem.text for problem in model.problems()] == [True]


def test_a_part_gets_copies_only_of_the_matrices_that_it_uses(app):
    defect = {"op": "set_label", "select": "node_id == 0", "name": "sublattice", "value": "D"}
    groups = CLEAN.matrices.groups | {"D": [["0", "1"], ["1", "0"]]}
    model = CLEAN.replace(
        steps=[*CLEAN.steps, defect], matrices=CLEAN.matrices.replace(groups=groups)
    )
    app.open(model).menu("Add step", "Join").choose("With", f"This model: {model.cells[0].name}")
    joined = app.control("With matrices of its own").check().press("Apply").model()
    assert [*joined.matrices.groups] == ["A", "B", "D", "A 2", "B 2"]
    assert joined.problems() == []


def test_two_joins_that_leave_narrow_leads_are_made_one_by_a_button(app):
    def join(*size):
        return {"op": "join", "cell": CLEAN.cells[0].name, "steps": [{"op": "tile", "size": size}]}

    app.open(CLEAN.replace(steps=[*CLEAN.steps, join(3, 2), join("L", "L")]))
    [slip] = (problem for problem in app.model().problems() if problem.level == "warning")
    assert "only 4 of the wider end's 8 links" in slip.text
    model = app.press("Put it between two copies").model().with_values(L=6)
    wide = CELL.tile((6, 6))
    assert np.array_equal(model.network().links, sw.join([wide, CELL.tile((3, 2)), wide]).links)
    assert not any("narrow" in problem.text for problem in model.problems())


@pytest.mark.parametrize("other", ["", " or circle(2.25, 2.25, 0.1)"])
def test_a_sweep_warns_of_a_shape_that_is_empty_at_one_size(other):
    carve = {"op": "carve", "select": f"circle(0.25, height/2 + 0.25, 0.1){other}"}
    model = CLEAN.replace(steps=[*CLEAN.steps, carve])
    with pytest.warns(sw.ResultWarning, match=r"L = 5.*Step 2 .*'circle\(0.25") as heard:
        sw.sweep(model, {"L": [4, 5, 6]}, workers=1)
    assert len(heard) == 1


def test_the_inner_links_of_a_contact_are_no_problem():
    boxes = {"left": "box(1, 2, 2, 2)", "right": "box(5, 4, 2, 2)"}
    terminals = {
        n: {"incoming": f"out_of({b})", "outgoing": f"into({b})"} for n, b in boxes.items()
    }
    model = chalker_coddington(L=6).replace(leads={"kind": "query", "terminals": terminals})
    assert model.problems() == []
    unconnected = model.replace(steps=[*model.steps, {"op": "union", "beside": True}])
    [slip] = (problem for problem in unconnected.problems() if "No lead reaches" in problem.text)
    assert slip.links.tolist() == [*range(144, 288)]
