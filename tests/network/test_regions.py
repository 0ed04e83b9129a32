"""Solving the parts of a partition reproduces the whole."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import scatterworks as sw
from scatterworks.scattering.assemble import assemble
from scatterworks.scattering.assign import assign_matrices
from tests.strategies import chalker_coddington, networks, random_matrices


def operator(network, matrices):
    blocks = assign_matrices(network, matrices, "node_id", warn=False)
    return assemble(network, blocks, sparse=False)


def reduced(S, outgoing, incoming):
    bulk = ~(outgoing | incoming)
    inside = np.linalg.solve(np.eye(bulk.sum()) - S[bulk][:, bulk], S[bulk][:, incoming])
    return S[outgoing][:, incoming] + S[outgoing][:, bulk] @ inside


@given(st.data(), st.booleans())
def test_parts_and_coarse_network_reproduce_the_whole(data, closed):
    network = data.draw(networks(closed=closed, edited=True, max_nodes=8))
    n = network.n_nodes
    regions = np.array(data.draw(st.lists(st.sampled_from([7, -1, 3]), min_size=n, max_size=n)))
    matrices = random_matrices(network)
    coarse, parts = sw.partition(network, regions)

    solved = {}
    for node, region in enumerate(coarse.node_labels["region"]):
        starts_inside, ends_inside = (regions[parts[region].links[:, :2]] == region).T
        solved[node] = reduced(operator(parts[region], matrices), ~ends_inside, ~starts_inside)
    crossing = np.not_equal(*regions[network.links[:, :2]].T)
    whole = reduced(operator(network, matrices), crossing, crossing)
    assert_allclose(operator(coarse, solved), whole, atol=1e-9)
    assert list(parts) == coarse.node_labels["region"].tolist() == sorted(set(regions))
    assert_array_equal(coarse.shifts, network.shifts[crossing])
    assert_array_equal(coarse.link_labels["tag"], network.link_labels["tag"][crossing])
    assert_array_equal(coarse.lattice_vectors, network.lattice_vectors)


def test_regions_may_be_names_and_may_be_isolated():
    network = sw.Network([[0, 1], [1, 0], [2, 2]])
    coarse, parts = sw.partition(network, ["west", "east", "island"])
    assert coarse.nodes_df()["region"].tolist() == ["east", "island", "west"]
    assert coarse.links.tolist() == [[2, 0], [0, 2]]
    assert parts["island"].links.tolist() == [[2, 2]]


@pytest.mark.parametrize(
    ("regions", "message"), [([0], "2 nodes"), ([0, np.nan], "node 1"), (["a", None], "node 1")]
)
def test_bad_regions(regions, message):
    with pytest.raises(ValueError, match=message):
        sw.partition(chalker_coddington(), regions)
