"""`Model.from_network` with the history of a network, its matrices and its leads."""

import copy
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.sparse import csr_array
from scipy.stats import unitary_group

import scatterworks as sw
from scatterworks.errors import heard_warnings
from tests.benchmarks.history import memory, operations, with_and_without
from tests.strategies import chalker_coddington, chalker_coddington_matrices, networks

MATRICES = chalker_coddington_matrices(0.3)


def ribbon():
    return chalker_coddington().tile((1, 3)).relink([11, 3], mode="sinks")


def plain(table):
    table = table.drop(columns=["network_id", "part_1"], errors="ignore").dropna(axis=1, how="all")
    return table.astype(object).where(table.notna(), None).to_dict("list")


def assert_same(model, network):
    built = sw.Model.from_json(model.to_json()).network()
    assert plain(built.links_df()) == plain(network.links_df())
    assert plain(built.nodes_df()) == plain(network.nodes_df())
    # A matrix of distinct entries at each node shows every port.
    links, nodes = network.canonical_links, network.connected_nodes()
    shapes = ((sum(links[:, 0] == node), sum(links[:, 1] == node)) for node in nodes)
    matrices = [
        ([node], 1 + np.arange(m * n).reshape(m, n))
        for node, (m, n) in zip(nodes, shapes, strict=True)
    ]
    with heard_warnings():
        assert_array_equal(*(sw.scattering_equations(n, matrices) for n in (built, network)))


def steps_of(network):
    model = sw.Model.from_network(network, history=True)
    assert_same(model, network)
    return [f"{step.op} {step.describe()}" for step in model.steps]


def ops_of(network):
    return [step.split()[0] for step in steps_of(network)]


def test_each_operation_is_a_step_and_the_default_is_one_cell():
    network, edge = ribbon(), np.float64(2.5)  # noqa: F841
    network = sw.set_shifts(network, [3, 11], {1: 0}).tile((4, 1))
    network = sw.set_label(network, "region", "dot", nodes=[2, 5])
    network = sw.insert_nodes(network, [7, 1], labels={"sublattice": "wire"})
    network = network.cut(where="source_x_2 < @edge")
    assert steps_of(network) == [
        "tile 1 × 3",
        "relink sinks of 11, 3",
        "set_shifts (·, 0) on links 3, 11",
        "tile 4 × 1",
        "set_label region = dot on nodes 2, 5",
        "insert_nodes wire in links 7, 1",
        "cut keep links where source_x_2 < 2.5",
    ]
    assert len(sw.Model.from_network(network).cells[0].links) >= network.n_links


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ({"keep_links": [5, 0, 3]}, "keep links 5, 0, 3"),
        ({"keep_links": np.arange(12) != 4}, "remove links 4"),
        ({"keep_links": np.nonzero(np.arange(12) < 2)}, "keep links 0, 1"),
        ({"keep_nodes": {4, 1}}, "keep nodes 1, 4"),
        ({"where": "link_id.isin([2, 7])"}, "keep links 2, 7"),
        (
            {"where": "(shift1 == 0) & (source < 2)"},
            "keep links where (shift1 == 0) & (source < 2)",
        ),
    ],
)
def test_a_cut_reads_as_it_was_given(arguments, text):
    assert steps_of(ribbon().cut(**arguments))[-1] == f"cut {text}"


def test_later_edits_of_the_cell_and_of_the_arguments_do_not_reach_the_history():
    cell, order, mask = chalker_coddington(), np.array([11, 3]), np.arange(12) > 0
    network = cell.tile((1, 3)).relink(order).cut(keep_links=mask)
    cell.canonical_links[0, 2], order[0], mask[5] = 4, 0, False
    cell.node_labels["x"] = 0.0
    assert ops_of(network) == ["tile", "relink", "cut"]


def test_walls_and_unions():
    cell = chalker_coddington()
    strip = sw.close_boundary(cell.tile((3, 2)), 1)
    other = cell.relink([1, 0]).tile((3, 2))
    assert ops_of(sw.close_boundary(cell.tile((2, 2)))) == ["tile", "close_boundary"]
    assert ops_of(sw.close_boundary(other, iter([0]))) == ["relink", "tile", "close_boundary"]
    for parts, beside in (([strip, other], False), (sw.side_by_side([strip, other]), True)):
        whole = sw.Network.union(parts)
        model = sw.Model.from_network(whole, history=True)
        assert_same(model, whole)
        assert [step.op for step in model.steps] == ["tile", "close_boundary", "union"]
        assert [step.op for step in model.steps[2].steps] == ["relink", "tile"]
        assert (len(model.cells), model.steps[2].beside) == (1, beside)
    three = sw.Network.union([other, strip, sw.Network.union([strip])], add_origin_label=True)
    built = sw.Model.from_network(three, history=True).network()
    assert_array_equal(built.link_labels["network_id"], np.arange(3).repeat(24))


def test_holes_seams_and_scatterers():
    cell, wall = chalker_coddington(), {"sublattice": "wall"}
    left = sw.close_boundary(cell.tile((4, 4)), 1, scatterers=wall)
    holed = sw.carve(left, np.nonzero(np.arange(32) % 16 == 5), scatterers=wall)
    wall["sublattice"] = "edited later"
    assert ops_of(holed) == ["tile", "close_boundary", "carve"]
    torus = cell.tile((4, 4))
    severed = sw.carve(torus, links=(torus.links[:, :2] == 5).any(axis=1))
    assert ops_of(severed) == ["tile", "carve"]
    wide, narrow = cell.tile((2, 4)), sw.set_label(cell.tile((3, 2)), "x", 0.3, nodes=[0])
    assert ops_of(sw.join(iter([wide, narrow]), circulation="clockwise")) == ["tile", "join"]
    assert ops_of(sw.join([wide, wide], axis=np.int64(1))) == ["tile", "join"]
    for middle in (torus, narrow):
        assert ops_of(sw.join([wide, middle, wide])) == ["tile", "join"]
        assert ops_of(sw.join([wide, middle, torus])).count("join") == 2


def test_edits_in_place_become_steps():
    network = ribbon()
    network.shifts = network.shifts * [1, 0]
    network = network.tile((2, 1))
    network.canonical_links[0, 2] = 5
    network.node_labels["region"] = ["in"] * 4 + [None] * 8
    network.node_labels["x_2"] += np.arange(12) / 100
    network.add_link_label(np.arange(24) ** 0.5, "length")
    del network.node_labels["cell0"]
    assert steps_of(network)[2:] == [
        "set_shifts (·, 0) on links 3, 11",
        "tile 2 × 1",
        "set_shifts (5, ·) on links 0",
        "set_label region = in on nodes 0-3",
        "set_label cell0 =  on nodes where node_id >= 0",
        "list_labels x_2 on nodes 1-11",
        "list_labels length on links where link_id >= 0",
    ]


@pytest.mark.parametrize("noun", ["links", "ports", "lattice vectors"])
def test_a_network_that_its_history_does_not_explain_is_a_cell(noun):
    network = chalker_coddington().tile((1, 1))
    if noun == "lattice vectors":
        network.lattice_vectors = [[2, 0], [0, 2]]
    else:
        rows = [0, 1] if noun == "ports" else [0, 2]
        network.link_map[rows, 0] = network.link_map[rows[::-1], 0]
    with pytest.warns(sw.ResultWarning, match=f"as one cell.*would give other {noun}"):
        assert steps_of(network) == []


@given(networks(dim=1), st.data())
def test_any_chain_of_operations_is_replayed(network, data):
    for op in data.draw(st.lists(st.sampled_from("tcrsui"), max_size=4)):
        if not network.n_links:
            break
        ids = data.draw(st.lists(st.integers(0, network.n_links - 1), min_size=1, unique=True))
        network = {
            "t": lambda n, _: n.tile([2]),
            "c": lambda n, ids: n.cut(keep_links=ids),
            "r": lambda n, ids: n.relink(ids, mode="sinks"),
            "s": lambda n, ids: sw.set_shifts(n, ids, np.array(ids)[:, None] % 2),
            "u": lambda n, ids: sw.Network.union([n, n.relink(ids)]),
            "i": sw.insert_nodes,
        }[op](network, ids)
    if network.n_links:
        steps_of(network)


def test_a_long_loop_keeps_only_its_last_operations():
    network, sizes = ribbon(), []
    tracemalloc.start()
    for turn in range(1, 707 + 1):
        network = network.relink([turn % 11 + 1, 0])
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(sizes[500:]) < 2 * max(sizes[:200])
    with pytest.warns(sw.ResultWarning, match="more than the 100 steps"):
        assert ops_of(network) == ["relink"] * 2


def test_a_copy_shares_the_history_and_a_pickle_leaves_it_out():
    network = ribbon()
    for same in (copy.deepcopy(network), sw.System.of(network, np.eye(2)).network):
        assert ops_of(same) == ["tile", "relink"]
    longer = network.relink([0, 1]).relink([0, 1])
    assert len(pickle.dumps(longer)) == len(pickle.dumps(network.relink([])))
    with pytest.warns(sw.ResultWarning, match="a pickle does not hold them"):
        assert ops_of(pickle.loads(pickle.dumps(longer)).tile((2, 1))) == ["tile"]


def test_a_large_first_network_is_not_copied():
    links = np.column_stack([np.arange(40_000), np.roll(np.arange(40_000), 1)])
    first = sw.Network(links)
    network = first.relink([1, 0])
    assert [step.op for step in sw.Model.from_network(network, history=True).steps] == ["relink"]
    del first
    with pytest.warns(sw.ResultWarning, match="Keep that in a variable"):
        assert not sw.Model.from_network(network, history=True).steps


def test_a_long_list_of_ids_is_kept_if_it_ascends_and_never_replayed_wrongly():
    network = sw.Network(chalker_coddington().canonical_links).tile((130, 130))
    ids = np.arange(1, network.n_links)

    def model(order):
        part = network.cut(keep_links=order).relink([1, 0])
        made = sw.Model.from_network(part, history=True)
        assert_array_equal(made.network().links, part.links)
        return [step.describe() for step in made.steps]

    assert model(ids)[1:3] == ["remove links 0", "sources of 1, 0"]
    ids[[5, 6]] = ids[[6, 5]]
    with pytest.warns(sw.ResultWarning, match="as one cell"):
        model(ids)


def test_the_history_of_a_million_links_takes_under_a_twentieth_of_their_memory():
    for name, operation in operations(labelled=False).items():
        used, bare = with_and_without(memory, operation)
        assert (used / bare).max() < 1.05, name


def phases(nodes):
    return np.exp(1j * nodes["x_1"].to_numpy() * nodes["y_1"].to_numpy())[:, None, None]


RANDOM = unitary_group.rvs(2, size=32, random_state=1)
FORMS = {
    "one": (MATRICES["A"], None, None),
    "nested list": ([[0, 1], [1, 0]], None, None),
    "sparse": (csr_array(MATRICES["B"]), None, None),
    "single precision": (RANDOM[0].astype(np.complex64), None, None),
    "tiny and lossy": ([[1e-300j, -1e-7 - 2e-17j], [-0.0, 1e-5j]], None, None),
    "labels": (MATRICES, "sublattice", "sublattice"),
    "ids": ([(range(16), MATRICES["A"]), (range(16, 32), RANDOM[0])], None, "sublattice"),
    "a defect": ([([5], RANDOM[0]), (np.arange(32) != 5, MATRICES["A"])], None, "matrix"),
    "batch": (RANDOM, None, None),
    "batches": ([RANDOM[:3], 0.5 * RANDOM[3:].real], None, None),
    "callable": (lambda nodes: RANDOM[nodes["node_id"]], None, None),
    "labels and callables": (
        {"A": lambda nodes: phases(nodes) * MATRICES["A"], "B": RANDOM[16:]},
        "sublattice",
        "sublattice",
    ),
    "by id": (dict(enumerate(RANDOM)), "node_id", "node_id"),
}  # fmt: skip


@pytest.mark.filterwarnings("ignore:.*not unitary")
@pytest.mark.parametrize("history", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_matrices_in_every_form_keep_every_digit(form, history):
    s_matrices, by, grouped_by = FORMS[form]
    network = chalker_coddington().tile((4, 4)).relink([40, 3]).cut(keep_links=np.arange(1, 64))
    if history:
        network.node_labels[["i", "j", "e", "re_0_0"]] = 2
    before = network.nodes_df()
    model = sw.Model.from_network(network, s_matrices, by=by, history=history)
    model = sw.Model.from_json(model.to_json())
    assert model.matrices.by == grouped_by
    expected = sw.scattering_equations(network, s_matrices, by=by)
    assert_array_equal(model.system().operator.toarray(), expected)
    pd.testing.assert_frame_equal(network.nodes_df(), before)
    if form in ("a defect", "labels and callables"):
        script = {"__name__": "exported"}
        exec(model.to_script(), script)
        assert_array_equal(script["make_system"]().operator.toarray(), expected)


def test_nodes_of_several_sizes_and_exact_numbers():
    network = sw.fabry_perot.make_network()
    exact = sw.fabry_perot.symbolic_scattering_matrices(*sympy.sympify(["4/5", "3/5", "pi/3"]))
    model = sw.Model.from_network(network, exact, by="node_family")
    assert model.conductance() == pytest.approx(
        0.36**2 / abs(1 - 0.64 * np.exp(2j * np.pi / 3)) ** 2
    )
    symbolic = sw.fabry_perot.symbolic_scattering_matrices(*sympy.symbols("r t phi"))
    with pytest.raises(sw.InputError, match="has symbols"):
        sw.Model.from_network(network, symbolic, by="node_family")


def test_a_group_that_was_cut_away_keeps_its_matrix_for_when_the_cut_is_switched_off():
    whole = sw.set_label(ribbon(), "sublattice", "C", nodes=[1])
    matrices = MATRICES | {"C": RANDOM[0]}
    part = whole.cut(where="source != 1 and sink != 1")
    model = sw.Model.from_network(part, matrices, by="sublattice", history=True)
    operator = model.replace(steps=model.steps[:-1]).system().operator.toarray()
    assert_array_equal(operator, sw.scattering_equations(whole, matrices, by="sublattice"))


def test_listed_values_refuse_another_size():
    model = sw.Model.from_network(chalker_coddington().tile((4, 4)), RANDOM, history=True)
    resized = model.replace(steps=[model.steps[0].replace(size=["5", "4"]), *model.steps[1:]])
    with pytest.raises(sw.ModelError, match="lists 32 values for 40 nodes"):
        resized.network()


def test_leads_are_a_rule_where_there_is_one_and_else_ids():
    network = chalker_coddington().tile((4, 4))
    along = sw.boundary_leads(network, 1)
    crossed = {"top": along["right"], "bottom": along["left"]}
    turned = {name: sw.Lead(lead.incoming[::-1], lead.outgoing) for name, lead in along.items()}
    for leads, kind in ((along, "boundary"), (crossed, "query"), (turned, "query")):
        model = sw.Model.from_network(network, RANDOM, leads=leads, history=True)
        assert model.leads.kind == kind
        assert [*model.system().leads.items()] == [*leads.items()]
        expected = sw.System.of(network, RANDOM, leads).conductance
        assert model.conductance() == pytest.approx(expected, abs=1e-12)


def test_leads_of_ones_own_outlast_the_fix_of_an_earlier_relink():
    network = ribbon().tile((3, 1))
    leads = dict(zip("ab", sw.boundary_leads(network).values(), strict=True))
    model = sw.Model.from_network(network, leads=leads, history=True)
    fixes = {label: fix for problem in model.problems() for label, fix in problem.fixes.items()}
    mended = fixes["Set shift1 to 0"](model).system()
    assert not mended.network.shifts[:, 1].any()
    assert mended.leads == leads


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"by": "sublattice"}, "Give s_matrices too"),
        ({"s_matrices": np.eye(3)}, "needs a 2×2 matrix"),
        ({"leads": {0: sw.Lead([0], [1])}}, "names its leads by text"),
        ({"leads": {"a": sw.Lead([99], [1])}}, "99"),
    ],
)
def test_what_cannot_be_used_is_refused(arguments, message):
    with pytest.raises(sw.InputError, match=message):
        sw.Model.from_network(ribbon(), **arguments)


@pytest.mark.parametrize("last", [(4, 4), (3, 4)])
def test_a_neck_opens_without_a_false_warning(last):
    cell = sw.load_model("chalker-coddington").network(0)
    neck = sw.join([cell.tile((4, 4)), cell.tile((2, 2)), cell.tile(last)])
    model = sw.Model.from_network(neck, history=True)
    assert np.array_equal(model.network().links, neck.links)
    assert [problem for problem in model.problems() if problem.level != "note"] == []
    assert (len(model.steps) == 2) == (last == (4, 4))
