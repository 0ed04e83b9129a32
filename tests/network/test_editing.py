"""set_shifts, set_label, insert_nodes and the diagnostics."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist

import scatterworks as sw
from scatterworks.network import insert_nodes, set_label, set_shifts
from scatterworks.network.diagnostics import chiral_flow, open_ports, unreached_links
from scatterworks.network.geometry import node_positions
from scatterworks.network.midpoints import drawn_positions
from scatterworks.scattering.assemble import assemble
from scatterworks.scattering.assign import assign_matrices
from tests.strategies import chalker_coddington, networks, random_matrices


@pytest.mark.parametrize(
    ("links", "shifts", "expected"),
    [
        ([3, 1], [5, 6], [[0, 0], [5, 6], [0, 1], [5, 6]]),
        ([3, 1], [[1, 2], [3, 4]], [[0, 0], [3, 4], [0, 1], [1, 2]]),
        ([False, True, True, False], {1: 0}, [[0, 0], [-1, 0], [0, 0], [1, 0]]),
        ([2, 0], {0: [7, 8]}, [[8, 0], [-1, -1], [7, 1], [1, 0]]),
    ],
)
def test_set_shifts_after_a_relink(links, shifts, expected):
    network = chalker_coddington().relink([3, 2], mode="sinks")
    assert set_shifts(network, links, shifts).shifts.tolist() == expected


@pytest.mark.parametrize(
    ("shifts", "message"),
    [([1], r"got \(1,\)"), ([0.5, 0], "0.5"), ({2: 0}, "axis 2"), ({0: [1, 2]}, r"got \(2,\)")],
)
def test_bad_shifts(shifts, message):
    with pytest.raises(ValueError, match=message):
        set_shifts(chalker_coddington(), [0], shifts)


@pytest.mark.parametrize(
    ("old", "value", "expected"),
    [
        (None, "b", [None, "b", None]),
        (None, True, [None, True, None]),
        ([1, 2, 3], 0.5, [1, 0.5, 3]),
        ([1, 2, 3], "b", [1, "b", 3]),
        ([*"abc"], 7, ["a", 7, "c"]),
        (pd.Categorical([*"aaa"]), "b", [*"aba"]),
        ([True, False, False], 2, [True, 2, False]),
        ([*"abc"], None, ["a", None, "c"]),
    ],
)
@pytest.mark.parametrize("kind", ["node", "link"])
def test_set_label_creates_or_widens_the_column(kind, old, value, expected):
    table = None if old is None else pd.DataFrame({"a": old})
    network = sw.Network([[0, 1], [1, 2], [2, 0]], **{f"{kind}_labels": table})
    edited = set_label(network, "a", value, **{f"{kind}s": [1]})
    assert [None if pd.isna(v) else v for v in getattr(edited, f"{kind}_labels")["a"]] == expected


def test_set_label_follows_node_ids_and_takes_a_value_for_each():
    table = pd.DataFrame({"node_id": [2, 0, 1], "a": [2, 0, 1]})
    network = sw.Network([[0, 1], [1, 2], [2, 0]], node_labels=table)
    column = set_label(network, "a", [20, 10], nodes=[2, 1]).nodes_df()["a"]
    assert (column.tolist(), column.dtype) == ([0, 10, 20], np.int64)
    assert set_label(network, "b", 1, nodes=[]).nodes_df()["b"].isna().all()


@pytest.mark.parametrize(
    ("name", "where", "message"),
    [
        ("a", {}, "exactly one"),
        ("a", {"nodes": [0], "links": [0]}, "exactly one"),
        ("node_id", {"nodes": [0]}, "built-in"),
        ("shift1", {"links": [0]}, "built-in"),
    ],
)
def test_bad_labels(name, where, message):
    with pytest.raises(ValueError, match=message):
        set_label(chalker_coddington(), name, 1, **where)


@given(st.data(), networks(closed=False, edited=True))
def test_an_inserted_node_only_multiplies_its_link(data, network):
    def bloch(network, matrices):
        S = assemble(
            network, assign_matrices(network, matrices, "node_id", warn=False), sparse=False
        )
        return sw.k_dependency_scattering_equations(S, network, [0.3, 0.8][: network.dim])

    n = network.n_links
    ids = data.draw(st.lists(st.integers(0, n - 1), unique=True))
    factors = np.exp(1j * np.arange(1, len(ids) + 1))
    matrices = random_matrices(network)
    edited = insert_nodes(network, ids)
    S = bloch(edited, matrices | {network.n_nodes + j: [[f]] for j, f in enumerate(factors)})
    expected = bloch(network, matrices)
    expected[:, ids] *= factors
    assert_allclose(S[:n, :n] + S[:n, n:] @ S[n:, :n], expected, atol=1e-12)
    assert_array_equal(edited.links[:n, 0], network.links[:, 0])
    assert_array_equal(edited.link_labels["tag"], network.link_labels["tag"][[*range(n), *ids]])
    shown = drawn_positions(edited)[edited.connected_nodes()]
    assert pdist(shown).min(initial=1) > 1e-4


def test_inserted_nodes_sit_half_way_and_take_labels():
    tiled = chalker_coddington().tile((2, 1))
    edited = insert_nodes(tiled, [5, 0], labels={"sublattice": "phase", "phi": [0.1, 0.2]})
    assert edited.links[[5, 8, 0, 9]].tolist() == [
        [3, 4, 0, 0],
        [4, 0, 1, 0],
        [0, 5, 0, 0],
        [5, 2, 0, 0],
    ]
    new = edited.nodes_df().loc[4:, ["sublattice", "phi", "x_1", "y_1"]]
    assert new.to_numpy().tolist() == [["phase", 0.1, 2, 0.5], ["phase", 0.2, 0.5, 0.5]]
    assert insert_nodes(sw.Network([[0, 0]]), [0]).node_labels is None


@pytest.mark.parametrize("space", [1, 2, 3])
def test_inserted_nodes_are_drawn_apart_even_across_cells_or_calls(space):
    links = [[0, 1, 0]] * 4 + [[1, 0, 0], [0, 0, 0], [0, 0, 0], [1, 0, 1], [0, 1, -1], [0, 0, 2]]
    table = pd.DataFrame(np.outer([0, 0.5], np.eye(space)[0]), columns=[*"xyz"[:space]])
    network = sw.Network(links, node_labels=table, lattice_vectors=np.eye(1, space))
    edited = insert_nodes(insert_nodes(network, [0]), range(1, 10))
    assert pdist(drawn_positions(edited.tile([3]))).min() > 1e-3
    middles = [0.25] * 5 + [0, 0, 0.75, -0.25, 1]
    assert_allclose(node_positions(edited)[2:], np.outer(middles, np.eye(space)[0]))
    offsets = drawn_positions(edited) - node_positions(edited)
    assert not offsets[:2].any()
    assert np.linalg.norm(offsets, axis=1).max() < 0.45


def test_chiral_flow_counts_the_channels_through_a_cross_section():
    wires = sw.Network([[0, 0, 1, 0], [0, 0, 1, -1]])
    assert chiral_flow(wires).tolist() == [2, -1]
    assert chiral_flow(wires.tile((5, 3))).tolist() == [2 * 3, -1 * 5]


def test_open_ports_are_those_of_connected_nodes():
    network = sw.Network([[0, 1], [0, 1], [0, 1], [1, 2], [2, 0]])
    assert [len(nodes) for nodes in open_ports(network)] == [0, 0]
    rows, columns = open_ports(network.cut(keep_links=[1]))
    assert (rows.tolist(), columns.tolist()) == ([0, 0, 1], [0, 1, 1])


def test_unreached_links():
    # Leads 0 and 2; 3 is a dead end, 4 a feeder, 5 an island, and 6 lies beyond the outgoing lead.
    network = sw.Network([[0, 1], [1, 2], [2, 3], [1, 4], [5, 2], [6, 6], [3, 7]])
    assert unreached_links(network, [0], [2]).tolist() == [5, 6]
    assert unreached_links(network, [], []).tolist() == list(range(7))
