import numpy as np
import pytest

import scatterworks as sw
from scatterworks import cli
from scatterworks.editing import edits
from scatterworks.editing.changes import changes_of
from scatterworks.editing.drawing import Drawing
from scatterworks.editing.problems import grid_problems
from scatterworks.editing.script.writing import to_script
from scatterworks.errors import heard_warnings
from scatterworks.gallery import gallery
from scatterworks.model.build import context_of
from scatterworks.model.steps import CloseBoundary, Cut, InsertNodes, Relink, SetLabel, SetShifts
from tests.models import chalker_coddington, mach_zehnder
from tests.models import ribbon as with_idle_size


def ribbon(*steps):
    return edits.remove_parameter(with_idle_size(*steps), "L").replace(view={})


def problems(model, containing=""):
    return [problem for problem in model.problems() if containing in problem.text]


@pytest.mark.parametrize("name", gallery())
def test_a_sound_model_has_none(name):
    assert sw.load_model(name).problems() == []


def test_the_ribbon_relink_is_flagged_and_fixed_in_one_go():
    model = ribbon(Relink(select=(11, 3), mode="sinks"))
    assert model.network().links[[3, 11]].tolist() == [[0, 0, 0, 1], [5, 5, -1, -1]]
    warning, note = problems(model, "inherited")
    assert (warning.level, warning.links.tolist()) == ("warning", [3, 11])
    assert (note.level, note.links.tolist()) == ("note", [11])
    fixed = warning.fixes["Set shift1 to 0"](model)
    assert fixed.network().links[[3, 11]].tolist() == [[0, 0, 0, 0], [5, 5, -1, 0]]
    assert [problem.level for problem in problems(fixed)] == ["note"]
    # Zeroing the other shift as well is a change of physics, and is reported as one.
    (flow,) = problems(problems(fixed)[0].fixes["Set shift0 to 0"](fixed), "net chiral flow")
    assert "from (0, 0) to (1, 0)" in flow.text


def test_a_cut_reports_open_ports():
    (problem,) = problems(ribbon(Cut(select=(0,), keep=False)), "open")
    assert "2 ports" in problem.text
    assert problem.nodes.tolist() == [0, 3]


def test_lone_nodes_unbalanced_nodes_and_parts_without_a_lead():
    drawing = Drawing(mach_zehnder())
    lone, island = drawing.add_node(5, 5), drawing.add_node(6, 6)
    loop = drawing.add_link(island, island)
    model = drawing.model()
    assert problems(model, "No link touches")[0].nodes.tolist() == [lone]
    assert problems(model, "No lead reaches")[0].links.tolist() == [loop]
    assert problems(model, "1 in and 2 out")[0].nodes.tolist() == [0]


def test_missing_and_lossy_matrices():
    model = chalker_coddington().replace(
        matrices={"by": "sublattice", "groups": {"A": [[0.5, 0], [0, 1]]}}
    )
    missing, lossy, idle = problems(model)
    assert "'theta' has no effect" in idle.text
    assert (missing.level, "'B' has no matrix" in missing.text) == ("error", True)
    assert "'A' is not unitary (off by 0.75)" in lossy.text


def test_listed_ids_notice_an_earlier_change_and_queries_do_not():
    model = edits.put_step(chalker_coddington(L=3), 2, Cut(select=(4,), keep=False), insert=True)
    assert problems(model.with_values(theta=0.1), "by id") == []
    resized = model.with_values(L=4)
    (stale,) = problems(resized, "by id")
    assert problems(stale.fixes["Accept"](resized), "by id") == []
    by_query = edits.put_step(model, 2, Cut(select="link_id != 4"), insert=False)
    assert problems(by_query.with_values(L=4), "by id") == []


def test_geometry_steps_follow_the_tile_size():
    steps = (
        CloseBoundary(axes=(1,)),
        SetLabel(select="x_1 < L/2", name="region", value="west"),
        InsertNodes(select="source_region == 'west' and sink_region != 'west' and shift0 == 0"),
        SetShifts(select="shift0 > 0", shifts=("2", None)),
    )
    for size in (2, 6):
        network = chalker_coddington(*steps, L=size).network()
        assert not network.shifts[:, 1].any()
        assert set(network.shifts[:, 0]) == {-1, 0, 2}
        assert (network.node_labels["region"] == "west").sum() == size * size
        assert network.n_nodes == 2 * size * size + size


def test_changes_put_old_beside_new():
    def changes(step):
        model = ribbon(step)
        return changes_of(model.steps[1], model.network(1), model.network(2), context_of(model))

    assert changes(Relink(select=(11, 3), mode="sinks")).table().to_numpy().tolist() == [
        ["moved", "3", "3", "0→5", "0→0", "[3, 3]", "[3, 11]", "(-1, -1)", "(0, 1)"],
        ["moved", "11", "11", "5→0", "5→5", "[11, 11]", "[11, 3]", "(0, 1)", "(-1, -1)"],
    ]
    cut = changes(Cut(select=(2, 5), keep=False))
    assert (cut.removed.tolist(), len(cut.added), len(cut.moved)) == ([2, 5], 0, 0)
    inserted = changes(InsertNodes(select=(7,)))
    assert (inserted.added.tolist(), np.ravel(inserted.moved).tolist()) == ([12], [7, 7])


def test_a_sweep_refuses_ids_that_mean_other_links_at_another_size():
    model = edits.put_step(chalker_coddington(L=4), 2, Cut(select=(5, 6), keep=False), insert=True)
    assert len(sw.sweep(model, {"L": [4], "theta": [0.3, 0.4]})) == 2
    with pytest.raises(sw.ModelError, match="At L = 6: Step 2 lists links by id"):
        sw.sweep(model, {"L": [4, 6]})


def test_a_link_between_two_open_ends_is_pointed_out():
    (problem,) = problems(sw.Model(cells=[{"links": [[0, 1]]}]), "needs a node")
    assert problem.links.tolist() == [0]


def test_an_exchange_of_two_ports_of_one_node_is_a_change():
    model, swap = chalker_coddington(L=3), Relink(select=(17, 4), mode="sinks")
    before = model.network()
    after = swap.apply(before, context_of(model))
    assert (before.links == after.links).all()
    assert changes_of(swap, before, after, context_of(model)).moved.tolist() == [[4, 4], [17, 17]]


@pytest.mark.parametrize(
    "step",
    [
        Cut(select="sublattice == 'a'", of="nodes", keep=False),
        SetLabel(select="sublattice == 'a'", name="region", value=1),
        InsertNodes(select="source_sublattice == 'a'"),
        SetShifts(select=(), shifts=("0", "0")),
    ],
    ids=lambda step: step.op,
)
def test_a_step_that_selects_nothing_is_reported_also_inside_a_union(step):
    (problem,) = problems(ribbon(step))
    assert (problem.level, problem.text[:17]) == ("warning", "Step 2 selects no")
    union = {"op": "union", "cell": "cell", "steps": ribbon(step).steps}
    (problem,) = problems(ribbon(union))
    assert problem.text.startswith("In the part that step 2 adds: Step 2 selects no")


def test_ids_that_mean_other_links_warn_in_python_and_stop_a_sweep_also_inside_a_union():
    cut = edits.put_step(chalker_coddington(L=4), 2, Cut(select=(5, 6), keep=False), insert=True)
    joined = chalker_coddington({"op": "union", "cell": "cell", "steps": cut.steps}, L=4)
    for model in (cut, joined):
        assert model.conductance() > 0
        resized = model.with_values(L=3)
        assert len(resized.quasienergies()) == 4  # The cell comes before the cut.
        for result in (resized.conductance, resized.smatrix, resized.network):
            with pytest.warns(sw.ResultWarning, match="Step 2 lists links by id") as heard:
                result()
            assert heard[0].filename == __file__
        with pytest.raises(sw.ModelError, match="lists links by id"):
            sw.sweep(model, {"L": [4, 6]})


def test_an_output_in_no_lead_is_reported_and_accounts_for_the_missing_current():
    terminals = {"in": {"incoming": [3]}, "out": {"outgoing": [4]}}
    model = mach_zehnder().replace(leads={"terminals": terminals})
    (problem,) = problems(model, "is in no lead")
    assert problem.links.tolist() == [5]
    terminals["out"]["outgoing"] = [4, 5]
    whole = model.replace(leads={"terminals": terminals})
    assert problems(whole, "is in no lead") == []
    assert model.conductance() < 0.9 * whole.conductance()

    half = {"a": {"incoming": "shift0 != 0"}, "b": {"outgoing": "shift0 > 0"}}
    torus = chalker_coddington(L=3).replace(leads={"terminals": half})
    (problem,) = problems(torus, "is in no lead")
    assert problem.links.tolist() == np.flatnonzero(torus.network().shifts[:, 0] < 0).tolist()


@pytest.mark.parametrize(("entry", "unitary"), [("0.707107", True), ("0.707", False)])
def test_unitary_means_the_same_in_the_list_and_in_the_library(entry, unitary):
    rows = [[entry, entry], [entry, f"-{entry}"]]
    model = chalker_coddington(L=2).replace(matrices={"groups": {"2×2": rows}})
    with heard_warnings() as heard:
        sw.scattering_equations(model.network(), np.array(rows, float))
    assert (not heard, not problems(model, "not unitary")) == (unitary, unitary)


@pytest.mark.parametrize(
    ("change", "text"),
    [
        ({"ports": [[0, 0], [0, 1], [0, 0], [1, 1]]}, "The row in 'ports'"),
        ({"ports": [[0, 0], [1, -1], [0, 0], [1, 1]]}, "The column in 'ports'"),
        ({"lattice_vectors": [[1, 0], [2, 0]]}, "not independent"),
        ({"node_labels": {"sublattice": ["A", "B"], "x": [0, 1]}}, "lacks"),
        ({"node_labels": {"sublattice": ["A", "B"], "x": ["a", 1], "y": [0, 1]}}, "numbers"),
    ],
)
def test_a_cell_that_a_table_could_not_give_opens_and_is_reported(change, text):
    model = chalker_coddington().replace(steps=[])
    model = model.replace(cells=[model.cells[0].replace(**change)])
    assert problems(sw.Model.from_json(model.to_json()), text)[0].level == "warning"


def test_terminals_beside_another_kind_can_be_used_or_removed():
    plain = chalker_coddington(L=3)
    terminals = {"a": {"incoming": [0], "outgoing": [0]}, "b": {"incoming": [4], "outgoing": [4]}}
    model = plain.replace(leads={"kind": "boundary", "terminals": terminals})
    (problem,) = model.problems()
    assert str(problem).startswith("warning: The key leads.terminals has no effect")
    assert problem.fixes["Remove"](model) == plain
    assert list(problem.fixes["Use them"](model).smatrix().leads) == ["a", "b"]


def test_a_sweep_names_each_problem_once_with_the_first_place_that_has_it():
    model = chalker_coddington(Cut(select="link_id == 0", keep=False))
    lossy = [["where(θ > 1, 0.5, 1)*cos(θ)", "i*sin(θ)"], ["i*sin(θ)", "cos(θ)"]]
    groups = model.matrices.groups | {"A": lossy, "C": [[1]]}
    model = model.replace(matrices=model.matrices.replace(groups=groups))
    found = dict(map(reversed, grid_problems(model, {"L": [2, 3, 4], "theta": [0.5, 1.2, 1.4]})))
    starts = [
        "At L = 2, theta = 0.5: Step 2 leaves 2 ports open",
        "No node takes the matrix under 'C'",
        "At L = 2, theta = 1.2: Group 'A' is not unitary",
    ]
    assert [text[: len(start)] for text, start in zip(found, starts, strict=True)] == starts


def test_a_wall_that_could_be_read_two_ways_says_so_and_can_be_reflected():
    links = [[0, 0, 1, 0], [0, 0, -1, 1], [0, 0, 0, -1]]
    links += [[0, 0, -x, -y] for _, _, x, y in links]
    model = sw.Model(
        cells=[{"links": links, "lattice_vectors": [[1, 0], [0.5, 0.75**0.5]]}],
        steps=[{"op": "tile", "size": [3, 3]}, {"op": "close_boundary", "axes": [1]}],
    )
    (problem,) = model.problems()
    reflected = problem.fixes["Reflect"](model)
    assert reflected.problems() == []
    crossing = model.network(1).shifts[:, 1] != 0
    source, sink = reflected.network().links[crossing, :2].T
    assert (source == sink).all()
    script = {"__name__": "script"}
    exec(to_script(reflected), script)
    assert (script["make_networks"]()[-1].links == reflected.network().links).all()


def test_run_prints_the_list_on_standard_error(tmp_path, capsys):
    slip = Cut(select="sublattice == 'a'", of="nodes", keep=False)
    chalker_coddington(slip).replace(view={"node_color": "none"}).save(tmp_path / "slip.json")
    assert cli.main(["run", str(tmp_path / "slip.json"), "--sweep", "L=2,3"]) == 0
    rows, said = capsys.readouterr()
    assert len(rows.splitlines()) == 3
    lines = [line for line in said.splitlines() if line.startswith("scatterworks:")]
    assert lines == [f"scatterworks: {p}" for p in sw.load_model(tmp_path / "slip.json").problems()]
    assert len(lines) == 2


def test_the_list_holds_hidden_names_and_idle_leads():
    model = mach_zehnder()
    hidden = model.replace(
        parameters=[*model.parameters, {"name": "x", "value": 1}],
        matrices={"by": "group", "groups": {"arm": [["exp(i*x*φ)"]]}},
    )
    assert problems(hidden, "The parameter x hides")[0].level == "warning"
    terminals = {"in": {"incoming": [3]}, "out": {"outgoing": [4, 5]}}
    backwards = model.replace(leads={"terminals": terminals, "source": "out"})
    assert problems(backwards, "The source 'out' has no incoming link")[0].level == "warning"
