import numpy as np
import pytest

import scatterworks as sw
from scatterworks.model import edits
from scatterworks.model.build import context_of, stages
from scatterworks.model.changes import changes_of
from scatterworks.model.drawing import Drawing
from scatterworks.model.problems import find_problems, judge_groups
from scatterworks.model.steps import CloseBoundary, Cut, InsertNodes, Relink, SetLabel, SetShifts
from tests.models import chalker_coddington, mach_zehnder, ribbon


def problems(model, containing=""):
    built = list(stages(model))
    found = find_problems(model, built, judge_groups(model, built[-1], len(model.steps)))
    return [problem for problem in found if containing in problem.text]


def test_a_sound_model_has_none():
    assert problems(chalker_coddington()) == []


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
    missing, lossy = problems(model)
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
