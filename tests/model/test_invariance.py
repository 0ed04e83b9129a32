"""A step that should change nothing changes nothing, and uncoupled copies stay uncoupled."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import scatterworks as sw
from scatterworks.errors import ResultWarning
from scatterworks.model.experiment import Experiment
from scatterworks.model.importing import network_fields
from scatterworks.plotting.geometry.placement import place
from tests.channels import LAYOUTS, PLANAR, copied_matrices, copies, gallery_cell, with_reverses
from tests.strategies import assert_same_phases, networks, random_matrices, seeds

pytestmark = pytest.mark.filterwarnings("ignore::scatterworks.errors.ResultWarning")

QUERIES = {
    "west": {"incoming": "way == 1", "outgoing": "way == -1"},
    "east": {"incoming": "way == -1", "outgoing": "way == 1"},
}


def model_of(cell, matrices, steps=(), **fields):
    """Make a model in which each node of the cell has its own matrix, and new ones have [[1]]."""
    groups = {
        str(node): [[f"{z.real:.17f} + ({z.imag:.17f})*i" for z in row] for row in matrix]
        for node, matrix in matrices.items()
    }
    labelled = sw.set_label(cell, "own", np.arange(cell.n_nodes), nodes=np.arange(cell.n_nodes))
    return sw.Model.checked(network_fields(labelled)).replace(
        steps=steps, matrices={"by": "own", "groups": groups}, **fields
    )


@st.composite
def cells(draw):
    """Draw a planar lattice, or any cell that can have walls and boundary leads."""
    if draw(st.booleans()):
        return gallery_cell(draw(st.sampled_from(PLANAR)))
    cell = draw(networks(dim=2, max_nodes=3))
    links = np.hstack([cell.links[:, :2], cell.shifts.clip(-1, 1)])
    # Two more links return the net flow, and a two-way wire makes sure of the leads.
    flow = links[:, 2:].sum(axis=0)
    returns = [[0, 0, *-np.sign(flow) * (abs(flow) > n)] for n in range(abs(flow).max())]
    links = np.vstack([links, *returns, [0, 0, 1, 0], [0, 0, -1, 0]])
    return sw.Network(links, node_labels=cell.node_labels, lattice_vectors=cell.lattice_vectors)


@st.composite
def recipes(draw):
    """Draw the steps and the other fields of a cylinder or a strip between leads, in a field."""
    kind, length = draw(st.sampled_from(["boundary", "query", "open"])), draw(st.integers(2, 3))
    steps = [{"op": "tile", "size": [length + 2 * (kind == "open"), draw(st.integers(1, 3))]}]
    if kind == "query":
        steps += [
            {
                "op": "set_label",
                "of": "links",
                "select": f"shift0 == {n}",
                "name": "way",
                "value": n,
            }
            for n in (1, -1)
        ]
    if kind == "open":
        steps.append({"op": "cut", "select": "shift0 == 0"})
    elif draw(st.booleans()) and kind == "boundary":
        steps.append({"op": "close_boundary", "axes": [1]})
    leads = {"kind": kind, "terminals": QUERIES if kind == "query" else {}}
    return steps, {"leads": leads, "flux": draw(st.sampled_from([0, 0.137]))}


@st.composite
def models(draw):
    """Draw a model with one or more coupled channels."""
    cell = draw(cells())
    cell = draw(
        st.sampled_from([cell, copies(cell, 2, "interleaved"), with_reverses(cell, "blocks")])
    )
    steps, fields = draw(recipes())
    model = model_of(cell, random_matrices(cell, draw(seeds)), steps, **fields)
    return model if has_leads(model) else model.replace(steps=steps[:1], leads={"kind": "boundary"})


def has_leads(model):
    """A cut may leave no node whole, or no link at all."""
    try:
        return bool(Experiment(model).pair)
    except sw.ModelError:
        return False


def with_steps(model, number, *steps):
    return model.replace(steps=[*model.steps[:number], *steps, *model.steps[number:]])


def assert_same_scattering(model, other):
    ours, theirs = model.smatrix(), other.smatrix()
    assert list(ours.leads) == list(theirs.leads)
    assert_allclose(ours.data, theirs.data, atol=1e-8)


def idle_steps(data, network):
    """Draw some steps that leave the network as it is."""
    ids = data.draw(st.lists(st.integers(0, network.n_links - 1), unique=True))
    ordered, mode = sorted(ids), data.draw(st.sampled_from(["sources", "sinks"]))
    inverse = [ordered[ids.index(link)] for link in ordered]
    choices = [
        [{"op": "tile", "size": [1, 1]}],
        [{"op": "cut", "select": "link_id >= 0"}],
        [{"op": "cut", "select": "node_id >= 0", "of": "nodes"}],
        [{"op": "cut", "select": [], "keep": False}],
        [{"op": "relink", "select": ordered, "mode": mode}],
        [{"op": "relink", "select": order, "mode": mode} for order in (ids, inverse)],
        [{"op": "set_shifts", "select": "shift0 == 1", "shifts": [1, None]}],
        [{"op": "set_label", "select": "node_id == 0", "name": "note", "value": "a"}],
        [{"op": "insert_nodes", "select": []}],
    ]
    return data.draw(st.sampled_from(choices))


@given(st.data(), models())
def test_idle_steps_change_nothing_even_in_a_disordered_sample(data, model):
    model = model.replace(disorder={"phases": 0.7, "signs": 0.2}, energy=0.3)
    number = data.draw(st.integers(0, len(model.steps)))
    steps = idle_steps(data, model.network(number))
    assert_same_scattering(with_steps(model, number, *steps), model)


@settings(max_examples=60)
@given(st.data(), models())
def test_inserted_identities_change_nothing(data, model):
    edited = model
    # A later query on shifts would treat the halves of a link differently.
    selects = [n for n, step in enumerate(model.steps, 1) if step.op in ("cut", "set_label")]
    for _ in range(2):
        number = data.draw(st.integers(max(selects, default=0), len(model.steps)))
        ids = data.draw(st.sets(st.integers(0, edited.network(number).n_links - 1), min_size=1))
        edited = with_steps(edited, number, {"op": "insert_nodes", "select": sorted(ids)})
    assert_same_scattering(edited, model)


def test_an_inserted_node_adds_one_step_and_one_random_phase():
    plain = sw.load_model("chalker-coddington").with_values(L=3)
    plain = plain.replace(energy=0.3, disorder={"phases": 0.5}, seed=7)
    edited = with_steps(plain, 1, {"op": "insert_nodes", "select": [4]})
    drawn = 0.5 * np.random.default_rng([7, 0]).uniform(-np.pi, np.pi, 37)
    operator = plain.system().operator.toarray()
    operator[4] *= np.exp(1j * (drawn[36] - 0.3))
    leads = sw.boundary_leads(plain.network()).values()
    links = np.concatenate([lead.incoming for lead in leads])
    expected = sw.schur_solve(operator, links)
    assert edited.conductance() == pytest.approx((abs(expected[:3, :3]) ** 2).sum(), abs=1e-12)


@given(st.data(), cells(), recipes(), st.integers(2, 3), st.sampled_from(LAYOUTS))
def test_uncoupled_copies_stay_uncoupled_under_every_step(data, cell, recipe, count, layout):
    steps, fields = recipe
    further = [
        {"op": "insert_nodes", "select": "source % 3 == 0"},
        {"op": "cut", "select": "source == 1 and sink != 0", "keep": False},
        {"op": "set_shifts", "select": "source == 0 and shift1 == 1", "shifts": [None, 2]},
        {"op": "tile", "size": [1, 2]},
        {"op": "close_boundary", "axes": [1]},
        {"op": "union", "cell": "cell", "steps": steps[:1], "beside": True},
    ]
    steps = [steps[0], data.draw(st.sampled_from(further)), *steps[1:]]
    matrices = random_matrices(cell, data.draw(seeds))
    single = model_of(cell, matrices, steps, **fields)
    several = model_of(
        copies(cell, count, layout), copied_matrices(matrices, count, layout), steps, **fields
    )
    if not has_leads(single):
        assert not has_leads(several)
        return
    ours, theirs = several.smatrix(), single.smatrix()
    copy = several.network().link_labels["copy"].to_numpy()
    same = copy[ours.outgoing, None] == copy[ours.incoming]
    assert_allclose(ours.data[~same], 0, atol=1e-8)
    for number in range(count):
        block = ours.data[np.ix_(copy[ours.outgoing] == number, copy[ours.incoming] == number)]
        assert_allclose(block, theirs.data, atol=1e-8)


@settings(max_examples=20)
@given(st.data(), cells(), st.booleans(), st.integers(0, 1))
def test_a_part_of_a_union_does_not_feel_the_other_in_a_field(data, cell, beside, axis):
    tile = {"op": "tile", "size": [3, 2]}
    matrices, leads = random_matrices(cell, data.draw(seeds)), {"kind": "boundary", "axis": axis}
    alone = model_of(cell, matrices, [tile], flux=0.137, leads=leads)
    both = with_steps(alone, 1, {"op": "union", "cell": "cell", "steps": [tile], "beside": beside})
    if has_leads(alone):
        assert both.conductance() == pytest.approx(2 * alone.conductance(), abs=1e-8)


def test_a_cell_in_two_pieces_keeps_its_field_in_a_union():
    table = pd.DataFrame({"x": [0, 0], "y": [0, 3]})
    wires = sw.Network([[0, 0, 1], [1, 1, 1]], node_labels=table, lattice_vectors=[[1, 0]]).tile(
        [2]
    )
    both = sw.Network.union(sw.side_by_side([wires, wires]), add_origin_label=True)
    assert_allclose(sw.flux_phases(both, 0.1), 0.3 * np.pi * np.array([1, 1, -1, -1] * 2))


@pytest.mark.parametrize("walls", [False, True])
def test_bands_in_a_field_do_not_depend_on_where_a_part_is_drawn(walls):
    part = gallery_cell("kagome").tile((3, 1))
    part = sw.close_boundary(part, 0) if walls else part
    flux = 1 / np.linalg.det(part.lattice_vectors)

    def energies(network):
        matrices = {node: random_matrices(part)[node % 9] for node in range(network.n_nodes)}
        S = sw.scattering_equations(network, matrices, by="node_id")
        return np.angle(np.linalg.eigvals(np.exp(1j * sw.flux_phases(network, flux))[:, None] * S))

    both = sw.Network.union(sw.side_by_side([part, part], gap=0.37))
    assert_same_phases(energies(both), [*energies(part)] * 2)


def test_uncoupled_wires_of_one_sample_feel_the_field_between_them():
    table = pd.DataFrame({"x": [0, 0], "y": [0, 3]})
    wires = sw.Network([[0, 0, 1], [1, 1, 1]], node_labels=table, lattice_vectors=[[1, 0]])
    assert_allclose(sw.flux_phases(wires, 0.1), 2 * np.pi * 0.1 * np.array([1.5, -1.5]))


def two_arms(*steps, **fields):
    """Two even splitters in a row, joined by two parallel links, between two-channel leads."""
    table = pd.DataFrame({"x": [0, 1, 2, 3], "y": [0, 0, 0, 0]})
    cell = sw.Network(np.repeat([[0, 1], [1, 2], [2, 3]], 2, axis=0), node_labels=table)
    return sw.Model.from_network(cell).replace(steps=steps, **fields)


def test_identities_in_parallel_links_enclose_no_flux():
    leads = {"terminals": {"in": {"incoming": [0]}, "out": {"outgoing": [4]}}}
    model = two_arms({"op": "insert_nodes", "select": [2, 3]}, flux=1, leads=leads)
    assert model.conductance() == pytest.approx(0, abs=1e-12)
    assert_allclose(place(model.network()).points[4:], [1.5 + 0.2j, 1.5 - 0.2j])


def test_an_inserted_node_that_is_moved_does_enclose_flux():
    leads = {"terminals": {"in": {"incoming": [0]}, "out": {"outgoing": [4]}}}
    move = {"op": "set_label", "select": [4], "name": "y", "value": 0.4}
    model = two_arms({"op": "insert_nodes", "select": [2]}, move, flux=1, leads=leads)
    assert model.conductance() == pytest.approx(np.sin(np.pi * 0.2) ** 2)


@pytest.mark.parametrize("link", range(6))
@pytest.mark.parametrize("coordinates", [True, False])
def test_an_identity_keeps_the_names_and_the_channels_of_open_leads(link, coordinates):
    plain = two_arms()
    if not coordinates:
        plain = sw.Model.from_network(sw.Network(plain.network().links))
    assert_same_scattering(with_steps(plain, 0, {"op": "insert_nodes", "select": [link]}), plain)


def test_tiling_by_one_keeps_coordinates_that_have_no_lattice():
    cell = two_arms().network()
    periodic = sw.Network(np.pad(cell.links, [(0, 0), (0, 1)]), node_labels=cell.node_labels)
    assert sw.open_leads(periodic.tile([1])) == sw.open_leads(cell)


def test_a_link_in_two_leads_is_refused_before_any_solve():
    terminals = {"a": {"incoming": [0]}, "b": {"incoming": [0, 1], "outgoing": [4, 5]}}
    problem, *_ = two_arms(leads={"terminals": terminals}).problems()
    assert problem.level == "error"
    assert "Link 0 is listed as incoming more than once, in lead 'a' and 'b'" in problem.text


@pytest.mark.parametrize(
    ("leads", "message"),
    [
        ({"terminals": {"a": {"incoming": [5]}, "b": {"outgoing": [4]}}}, "link 5 has no effect"),
        ({"source": "right"}, "source 'right' has no incoming link"),
        ({"drain": "left"}, "drain 'left' has no outgoing link"),
    ],
)
def test_a_lead_that_cannot_do_its_job_is_reported(leads, message):
    with pytest.warns(ResultWarning, match=message):
        assert two_arms(leads=leads).conductance() == 0
