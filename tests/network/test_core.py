"""Building a network and reading it back."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal

import scatterworks as sw
from scatterworks.network.ports import link_ports, node_ports, port_counts
from tests.strategies import chalker_coddington, networks

RING = [[0, 1], [1, 2], [2, 0]]


def test_arguments_become_attributes_and_are_copied():
    links, link_map, vectors = np.array([[0, 1, 0], [1, 0, 1]]), np.array([[1, 0]]), np.eye(1)
    nodes, tags = pd.DataFrame({"a": [1, 2]}, index=[7, 3]), pd.DataFrame({"b": [5]}, index=["z"])
    network = sw.Network(links, link_map, nodes, tags, vectors)
    links[:], link_map[:], vectors[:], nodes.iloc[0, 0], tags.iloc[0, 0] = 9, 9, 9, 9, 9
    assert network.canonical_links.tolist() == [[0, 1, 0], [1, 0, 1]]
    assert network.link_map.tolist() == [[1, 0]]
    assert network.lattice_vectors.tolist() == [[1]]
    assert network.node_labels.to_dict() == {"a": {0: 1, 1: 2}}
    assert network.link_labels.to_dict() == {"b": {0: 5}}
    assert network.links.tolist() == [[1, 1, 0]]
    assert (network.dim, network.n_nodes, network.n_links) == (1, 2, 1)
    assert repr(network) == "<Network: 2 nodes, 1 links, dim 1>"


def test_defaults_and_whole_floats():
    network = sw.Network(np.array([[0.0, 0.0], [0.0, 1.0], [0.0, 1.0]]))
    assert network.canonical_links.dtype == np.int64
    assert network.link_map.tolist() == [[0, 0], [1, 1], [2, 2]]
    assert network.node_labels is network.link_labels is network.lattice_vectors is None
    assert network.dim == 0


@pytest.mark.parametrize(("links", "dim"), [([], 0), (np.empty((0, 4)), 2)])
def test_no_links(links, dim):
    network = sw.Network(links).tile([2] * dim)
    assert (network.n_nodes, network.dim, network.links.shape) == (0, dim, (0, 2 + dim))
    assert len(network.links_df(join_nodes=True)) == len(network.nodes_df()) == 0
    assert len(network.connected_nodes()) == len(network.between([], [])) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"canonical_links": [[0, 1.7]]}, "whole numbers; got 1.7"),
        ({"canonical_links": [[0, np.nan]]}, "got nan"),
        ({"canonical_links": [[0, np.inf]]}, "got inf"),
        ({"canonical_links": [["a", "b"]]}, "got 'a'"),
        ({"canonical_links": [0, 1]}, r"shape \(2,\)"),
        ({"canonical_links": [[0], [1]]}, r"shape \(2, 1\)"),
        ({"canonical_links": [[0, 1], [1]]}, "different lengths"),
        ({"canonical_links": [[0, -1]]}, "node id -1"),
        ({"canonical_links": [[0, 2]]}, "not node 1"),
        ({"canonical_links": [[1, 1]]}, "not node 0"),
        ({"canonical_links": [[0, 10**15]]}, "not node 1"),
        ({"link_map": [[0, 3]]}, "canonical link 3"),
        ({"link_map": [[0, -1]]}, "canonical link -1"),
        ({"link_map": [[0, 1], [2, 1]]}, "repeats canonical link 1"),
        ({"link_map": [0, 1]}, "n_links, 2"),
        ({"node_labels": pd.DataFrame({"a": [1]})}, "3 nodes; got 1"),
        ({"node_labels": pd.DataFrame({"node_id": [0, 1, 1]})}, "repeats node 1"),
        ({"node_labels": pd.DataFrame({"node_id": [0, 1, 5]})}, "node 5"),
        ({"node_labels": pd.DataFrame(np.ones((3, 2)), columns=["a", "a"])}, "column 'a'"),
        ({"node_labels": [1, 2, 3]}, "DataFrame"),
        ({"link_map": [[0, 0]], "link_labels": pd.DataFrame({"a": [1, 2, 3]})}, "1 links; got 3"),
        ({"lattice_vectors": [[1, 0]]}, r"\(0, embedding_dim\)"),
        ({"canonical_links": [[0, 0, 1]], "lattice_vectors": [1]}, r"got \(1,\)"),
        ({"canonical_links": [[0, 0, 1]], "lattice_vectors": [[np.nan]]}, "finite"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        sw.Network(**{"canonical_links": RING} | arguments)


def test_links_is_fresh_and_shifts_edit_the_rows_of_the_sinks():
    network = sw.Network([[0, 1, 0], [1, 0, 1], [1, 1, 2]], [[0, 2], [2, 1]])
    links = network.links
    links[:] = 7
    assert network.links.tolist() == [[0, 1, 2], [1, 0, 1]]
    network.shifts = [[5], [6]]
    assert network.canonical_links.tolist() == [[0, 1, 0], [1, 0, 6], [1, 1, 5]]
    assert network.shifts.tolist() == [[5], [6]]
    for bad in ([[1]], [[0.5], [1]]):
        with pytest.raises(ValueError, match="shifts"):
            network.shifts = bad


def test_node_labels_match_through_node_id_and_take_new_columns():
    network = sw.Network(RING, node_labels=pd.DataFrame({"a": [*"cab"], "node_id": [2, 0, 1]}))
    network.node_labels["b"] = [30, 10, 20]
    assert network.nodes_df().to_dict("list") == {
        "node_id": [0, 1, 2],
        "a": ["a", "b", "c"],
        "b": [10, 20, 30],
    }
    assert list(network.nodes_df()) == ["node_id", "a", "b"]
    assert network.links_df(join_nodes=True)["sink_b"].tolist() == [20, 30, 10]
    assert sw.Network(RING).nodes_df().to_dict("list") == {"node_id": [0, 1, 2]}


def test_add_link_label_adds_and_replaces():
    network = sw.Network(RING)
    network.add_link_label(["a", "b", "c"], "name")
    network.add_link_label(0, "zero")
    network.add_link_label(pd.Series([6, 5, 4], index=[2, 1, 0]), "name")
    assert network.link_labels.to_dict("list") == {"name": [4, 5, 6], "zero": [0, 0, 0]}
    with pytest.raises(ValueError, match="3 links; got 2"):
        network.add_link_label([1, 2], "short")


def test_columns_of_links_df():
    network = chalker_coddington()
    network.add_link_label([*"abcd"], "name")
    own = ["link_id", "source", "sink", "shift0", "shift1", "name"]
    joined = [f"{end}_{name}" for end in ("source", "sink") for name in ("sublattice", "x", "y")]
    assert list(network.links_df()) == own
    table = network.links_df(join_nodes=True)
    assert list(table) == own + joined
    assert table.iloc[1].tolist() == [1, 0, 1, -1, -1, "b", "A", 0.25, 0.25, "B", 0.75, 0.75]


def test_a_label_never_hides_a_built_in_column():
    network = sw.Network(RING, link_labels=pd.DataFrame({"source": [*"abc"]}))
    assert network.links_df()[["source", "source_1"]].iloc[2].tolist() == [2, "c"]


@given(networks(closed=False, edited=True))
def test_ports_are_counted_along_the_canonical_links(network):
    canonical, link_map = network.canonical_links, network.link_map
    for end in range(2):
        nodes = canonical[:, end].tolist()
        assert port_counts(network)[end].tolist() == [*map(nodes.count, range(network.n_nodes))]
        expected = [nodes[:row].count(nodes[row]) for row in link_map[:, end]]
        assert link_ports(network)[end].tolist() == expected
        link_of = {row: link for link, row in enumerate(link_map[:, end])}
        for node in range(network.n_nodes):
            rows = np.flatnonzero(canonical[:, end] == node)
            assert node_ports(network, node)[end].tolist() == [link_of.get(r, -1) for r in rows]
    assert_array_equal(network.connected_nodes(), np.unique(network.links[:, :2]))


def test_a_network_can_be_sent_to_a_worker():
    network = chalker_coddington().tile((2, 1)).cut(keep_links=[3, 0])
    assert (
        pickle.loads(pickle.dumps(network))
        .links_df(join_nodes=True)
        .equals(network.links_df(join_nodes=True))
    )


def test_numeric_work_loads_no_heavy_package():
    script = """
import sys, scatterworks as sw
sw.quasienergies(sw.Network([[0, 0, 1]]).tile([2]), [[1]], 0.1)
sw.fabry_perot.make_network()
print([name for name in ("sympy", "bokeh", "networkx", "mumps") if name in sys.modules])
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert result.stdout.strip() == b"[]"
