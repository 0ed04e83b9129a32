"""The remedies that docs/upgrading.md gives for the differences from the published package."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest

import scatterworks as sw


@pytest.fixture
def cell():
    return sw.Network([[0, 1, 0], [1, 0, 1]], None, pd.DataFrame({"x": [0, 1]}), None, [[2]])


def test_parts_as_a_list(cell):
    coarse, parts = sw.partition(cell, ["west", "east"])
    assert list(parts) == list(coarse.node_labels["region"]) == ["east", "west"]
    assert [part.n_links for part in parts.values()] == [2, 2]


def test_a_complex_result():
    assert np.sqrt(sw.schur_solve([[0, 1], [-1, 0]], [0]).astype(complex)) == 1j


def test_editing_an_assigned_table(cell):
    table = cell.node_labels
    table["kind"] = ["a", "b"]
    assert "kind" in cell.nodes_df()


def test_symbols_in_the_order_of_the_current_links():
    net = sw.Network([[1, 1], [1, 1], [0, 0]]).cut(keep_links=[0, 1]).relink([1, 0])
    n = net.n_links
    ordered = sw.Network(
        np.r_[net.links, net.canonical_links], np.c_[:n, :n], None, net.link_labels
    )
    assert str(sw.symbolic_scattering_matrices(net)[1][0, 0]) == "S_(1,0)"
    assert str(sw.symbolic_scattering_matrices(ordered)[1][0, 0]) == "S_(0,0)"


def test_integer_coordinates(cell):
    net = cell.tile([2])
    net.node_labels = net.node_labels.astype({"x_1": int})
    assert [*"abcd"][net.node_labels["x_1"][1]] == "c"


def test_negative_ids(cell):
    net = cell.tile([2])
    assert net.cut(keep_links=np.arange(net.n_links)[[0, -1]]).link_map[:, 0].tolist() == [0, 3]


def test_a_changed_copy(cell):
    new = copy.deepcopy(cell)
    new.lattice_vectors = [[8]]
    assert (cell.lattice_vectors, new.lattice_vectors) == (2, 8)


def test_pickled_arguments(cell):
    saved = pickle.dumps({"canonical_links": cell.canonical_links, "link_map": cell.link_map})
    assert np.array_equal(sw.Network(**pickle.loads(saved)).links, cell.links)
