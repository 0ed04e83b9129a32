"""A picture decides its own physics, in whatever order it was drawn."""

from itertools import permutations

import numpy as np
import pytest

import scatterworks as sw
from scatterworks.editing import edits
from scatterworks.editing.drawing import LATTICES, Drawing, new_model
from scatterworks.editing.turns import turns_of
from scatterworks.model.build import stage_at
from scatterworks.model.groups import groups_of
from scatterworks.model.presets import preset
from scatterworks.network.ports import node_ports
from tests.models import chalker_coddington, chalker_coddington_residual

KAGOME_NODES = [(0.25, 0.25), (0.75, 0.25), (0.5, 0.25 + 3**0.5 / 4)]
KAGOME_LINKS = [
    (0, 1, 0, 0), (1, 2, 0, 0), (2, 0, 0, 0), (1, 2, 1, -1), (2, 0, 0, 1), (0, 1, -1, 0),
]  # fmt: skip
K = np.array([[0, 0], [0.4, 1.3], [2.0, -0.7]])


def kagome_bands(k, theta):
    """Two rings of three links; cos θ stays on a ring, and i sin θ changes to the other."""
    links = np.array(KAGOME_LINKS)
    ring = np.arange(6) // 3
    amplitudes = np.where(ring[:, None] == ring, np.cos(theta), 1j * np.sin(theta))
    s = amplitudes * (links[:, :1] == links[:, 1])
    bloch = np.exp(1j * np.atleast_2d(k) @ links[:, 2:].T)
    return np.sort(np.angle(np.linalg.eigvals(s * bloch[:, None, :])))


def edited(model, action, *arguments):
    """Make one edit, on a model that went through its file, as in a reloaded page."""
    drawing = Drawing(sw.Model.from_json(model.to_json()))
    getattr(drawing, action)(*arguments)
    return drawing.model()


def drawn(lattice, nodes, links, node_order=None):
    order = list(node_order or range(len(nodes)))
    model = new_model(LATTICES[lattice])
    for node in order:
        model = edited(model, "add_node", *nodes[node])
    for source, sink, *shift in links:
        model = edited(model, "add_link", order.index(source), order.index(sink), shift)
    return model


def group_of(model, step=0, index=0):
    return groups_of(stage_at(model, step), model.matrices.by)[index]


def with_splitter(model, theta=0.5):
    return edits.set_matrix(model, group_of(model), preset("beam splitter", 2)).with_values(
        theta=theta
    )


def ports(model):
    network = model.network(0)
    return [[side.tolist() for side in node_ports(network, n)] for n in range(network.n_nodes)]


def test_every_order_of_the_kagome_links_gives_the_same_bands():
    empty = drawn("hexagonal", KAGOME_NODES, [])
    settings = with_splitter(drawn("hexagonal", KAGOME_NODES, KAGOME_LINKS))
    for links in permutations(KAGOME_LINKS):
        drawing = Drawing(empty)
        for source, sink, *shift in links:
            drawing.add_link(source, sink, shift)
        model = settings.replace(cells=drawing.model().cells)
        np.testing.assert_allclose(model.quasienergies(K[1]), kagome_bands(K[1], 0.5)[0])


@pytest.mark.parametrize("seed", range(6))
def test_nor_do_the_order_of_nodes_a_shaky_hand_or_an_early_matrix_matter(seed):
    rng = np.random.default_rng(seed)
    nodes = (KAGOME_NODES + rng.uniform(-0.04, 0.04, (3, 2))).tolist()
    order = list(permutations(range(3)))[seed]
    model = drawn("hexagonal", nodes, [], order)
    for source, sink, *shift in rng.permutation(KAGOME_LINKS).tolist():
        model = edited(model, "add_link", order.index(source), order.index(sink), shift)
        whole = [g for g in groups_of(stage_at(model, 0), "group") if g.shape == (2, 2)]
        if whole and not model.matrices.groups:
            model = edits.set_matrix(model, whole[0], preset("beam splitter", 2))
    model = model.with_values(theta=1.2)
    np.testing.assert_allclose(model.quasienergies(K), kagome_bands(K, 1.2), atol=1e-12)
    ribbon = [{"op": "tile", "size": [3, 3]}, {"op": "close_boundary", "axes": [1]}]
    steps = {"steps": ribbon, "energy": "0.3"}
    reference = sw.load_model("kagome").with_values(theta=1.2).replace(**steps)
    assert model.replace(**steps).conductance() == pytest.approx(reference.conductance())


def test_a_matrix_or_a_swap_by_hand_ends_the_ordering():
    free = drawn("finite", [(0, 0), (-1, 1), (-1, -1), (1, 0)], [(1, 0), (2, 0), (0, 3), (0, 3)])
    group = next(g for g in groups_of(stage_at(free, 0), "group") if g.shape == (2, 2))
    given = edits.set_matrix(free, group, preset("beam splitter", 2))
    swapped = edited(free, "swap_ports", 2, 3, 0)
    assert ports(edited(free, "move", [1], 0, -3))[0][1] == [1, 0]
    for model in (given, swapped):
        moved = edited(model, "move", [1], 0, -3)
        assert ports(moved)[0] == ports(model)[0]
        assert (
            ports(edited(edited(moved, "delete", [], [3]), "add_link", 0, 3))[0] == ports(model)[0]
        )
    assert ports(edited(swapped, "order_by_direction", [0])) == ports(free)


def test_a_model_that_was_not_drawn_here_keeps_its_ports():
    model = chalker_coddington().replace(matrices={})
    assert ports(edited(model, "order_by_direction", [0, 1])) != ports(model)
    assert ports(edited(model, "move", [0], 0.3, 0.1)) == ports(model)
    assert ports(edited(model, "add_node", 0, 0))[:2] == ports(model)
    with pytest.raises(sw.ModelError, match="'by_direction' lists node 2"):
        model.cells[0].replace(by_direction=[2])


def test_links_that_run_both_ways_have_their_reflection_on_the_diagonal():
    links = [(0, 2), (3, 0), (1, 0), (0, 3), (0, 1), (0, 0), (2, 0)]
    model = drawn("finite", [(0, 0), (1, 0), (-1, 1), (-1, -1)], links)
    rows, columns = ports(model)[0]
    assert [links[i][1] for i in rows] == [links[i][0] for i in columns] == [2, 3, 1, 0]


def test_turns_give_one_matrix_to_nodes_whose_ports_were_in_other_orders():
    wall = {"op": "close_boundary", "axes": [1]}
    plain = chalker_coddington(L=3).replace(matrices={})
    plain = plain.replace(steps=[*plain.steps, wall])
    turns = turns_of(plain, group_of(plain, 2), 2)
    assert turns.names == ["left", "right"]
    model = turns.applied(turns.suggested()).with_values(theta=0.3)
    np.testing.assert_allclose(
        chalker_coddington_residual(model.quasienergies(K[1]), 0.3, K[1]), 0, atol=1e-12
    )
    reference = chalker_coddington(L=3, theta=0.3).replace(steps=plain.steps)
    assert model.conductance() == pytest.approx(reference.conductance())


@pytest.mark.parametrize(
    "name", ["kagome", "twisted-bilayer-graphene", "honeycomb-circulators", "hall-bar"]
)
def test_each_turn_is_that_turn_at_every_node(name):
    model = sw.load_model(name).replace(matrices={})
    turns = turns_of(model, group_of(model), 0)
    assert turns.applied(turns.suggested()).quasienergies().size == model.network(0).n_links
    for turn in turns.names:
        cell = turns.applied({turn: "1"}).replace(steps=[], leads={}, disorder={}, flux="0")
        network = cell.network()
        places = network.node_labels[["x", "y"]].to_numpy()
        start, end = sw.calculate_link_coordinates(places, network.links, network.lattice_vectors)
        out, into = abs(cell.system().operator.toarray()).nonzero()
        (ax, ay), (bx, by) = (end - start)[into].T, (end - start)[out].T
        cross, dot = (ax * by - ay * bx).round(4), ax * bx + ay * by
        found = np.select([cross > 0, cross < 0, dot > 0], ["left", "right", "straight"], "back")
        assert found.tolist() == [turn] * network.n_links


def test_channels_turn_side_by_side():
    model = drawn("hexagonal", KAGOME_NODES, KAGOME_LINKS * 2)
    turns = turns_of(model, group_of(model), 0)
    model = turns.applied(turns.suggested()).with_values(theta=0.5)
    np.testing.assert_allclose(model.quasienergies(K[1]), kagome_bands(K[1], 0.5)[0].repeat(2))


def test_turns_say_why_there_is_no_unitary_matrix():
    model = drawn("hexagonal", KAGOME_NODES, KAGOME_LINKS)
    turns = turns_of(model, group_of(model), 0)
    with pytest.raises(sw.ModelError, match="add up to 2, not to 1"):
        turns.applied({"left": "1", "right": "i"})
    with pytest.raises(sw.ModelError, match=r"not orthogonal. These are: left cos\(theta\)"):
        turns.applied({"left": "0.6", "right": "0.8"})
    crossing = drawn(
        "hexagonal", [*KAGOME_NODES, (0.1, 0.8)], [*KAGOME_LINKS, (3, 3, 1, 0), (3, 3, 0, 1)]
    )
    faults = {
        "node 3 has its links in other directions": crossing,
        "has no direction": drawn("chain", [(0, 0)], [(0, 0, 1), (0, 0, 0)]),
        "as many links out as in": drawn(
            "hexagonal", KAGOME_NODES, [*KAGOME_LINKS[:4], (0, 0, 1, 0)]
        ),
        "need a network in a plane": sw.Model(cells=[{"links": [[0, 0, 1], [0, 0, -1]]}]),
    }
    for reason, faulty in faults.items():
        group = max(groups_of(stage_at(faulty, 0), "group"), key=lambda g: abs(np.diff(g.shape)[0]))
        with pytest.raises(sw.ModelError, match=reason):
            turns_of(faulty, group, 0)
