"""Positions of nodes and links."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import scatterworks as sw
from scatterworks.network import side_by_side
from scatterworks.network.geometry import coordinate_columns, link_coordinates, node_positions
from tests.strategies import chalker_coddington, networks, sizes


def pair(**columns):
    return sw.Network([[0, 1], [1, 0]], node_labels=pd.DataFrame(columns))


@given(st.data(), st.integers(1, 3))
def test_tiling_twice_keeps_every_link_vector(data, dim):
    cell = data.draw(networks(dim=dim, edited=True))
    first, second = data.draw(sizes(dim)), data.draw(sizes(dim))
    tiled = cell.tile(first).tile(second)
    positions = node_positions(cell)
    start, end = sw.calculate_link_coordinates(positions, cell.links, cell.lattice_vectors)
    vectors = np.diff(link_coordinates(tiled, node_positions(tiled)), axis=0)[0]
    assert_allclose(vectors, (end - start).repeat(np.prod(first + second), axis=0), atol=1e-12)


def test_positions_and_link_coordinates_by_hand():
    tiled = sw.tile_nodes_positions([[0, 0, 1], [5, 0, 1]], [[1, 0, 0], [0, 2, 0]], (1, 2))
    assert tiled.tolist() == [[0, 0, 1], [0, 2, 1], [5, 0, 1], [5, 2, 1]]
    coordinates = sw.calculate_link_coordinates([[0, 0], [1, 1]], [[1, 0, -2]], [[3, 0]])
    assert coordinates.tolist() == [[[1, 1]], [[-6, 0]]]


@pytest.mark.parametrize("vectors", [None, [], np.empty((0, 2))])
def test_zero_lattice_dimensions(vectors):
    positions = [[0, 0], [1, 2]]
    assert sw.tile_nodes_positions(positions, vectors, ()).tolist() == positions
    assert sw.calculate_link_coordinates(positions, [[0, 1]], vectors)[:, 0].tolist() == positions
    assert sw.calculate_link_coordinates(positions, [], vectors).shape == (2, 0, 2)


@pytest.mark.parametrize(
    ("positions", "links", "vectors", "message"),
    [
        ([0, 1], [[0, 1]], None, "n_nodes, embedding_dim"),
        ([[0, 0]], [[0, 0, 1]], [[1, 0, 0]], "same embedding"),
        ([[0, 0]], [[0, 0]], [[1, 0]], "n_links, 3"),
        ([[0, 0]], [[0.0, 0.0]], None, "integer dtype"),
        ([[0, 0]], [[0, 1]], None, "node 1"),
        ([[0, 0]], [[-1, 0]], None, "node -1"),
    ],
)
def test_bad_link_coordinates(positions, links, vectors, message):
    with pytest.raises(ValueError, match=message):
        sw.calculate_link_coordinates(positions, links, vectors)


def test_bad_tiled_positions():
    with pytest.raises(ValueError, match="size"):
        sw.tile_nodes_positions([[0, 0]], np.eye(2), (2,))


def test_coordinate_columns_are_the_newest():
    cell = chalker_coddington()
    assert coordinate_columns(cell) == ["x", "y"]
    assert coordinate_columns(cell.tile((2, 2)).tile((1, 1))) == ["x_2", "y_2"]
    assert coordinate_columns(pair(x=[0, 1], y=[0, 1], z=[0, 1])) == ["x", "y", "z"]
    no_lattice = sw.Network(cell.links, node_labels=cell.node_labels)
    for network in (sw.Network([[0, 0]]), pair(y=[0, 1]), no_lattice.tile((2, 2))):
        assert coordinate_columns(network) == []
        assert node_positions(network) is None
    with pytest.raises(ValueError, match="must hold numbers"):
        node_positions(pair(x=["left", "right"]))


def test_each_part_of_a_union_has_its_own_newest_coordinates():
    once, twice = chalker_coddington().tile((2, 1)), chalker_coddington().tile((2, 1)).tile((1, 1))
    assert_allclose(node_positions(sw.Network.union([once, twice])), [*node_positions(once)] * 2)


def test_side_by_side_leaves_the_gap_and_completes_the_columns():
    cell = chalker_coddington()
    parts = [cell.tile((2, 2)), cell.tile((2, 1)).tile((1, 2)), cell.tile((2, 2))]
    moved = side_by_side(parts, gap=0.5)
    whole = sw.Network.union(moved)
    assert coordinate_columns(whole) == ["x_2", "y_2"]
    assert whole.node_labels[["x_2", "y_2"]].notna().all(axis=None)
    # The links of a part reach from x = -0.25 to 2.25.
    for index, (old, new) in enumerate(zip(parts, moved, strict=True)):
        assert_allclose(node_positions(new) - node_positions(old), [[3 * index, 0]] * 8)


def test_side_by_side_with_other_kinds_of_coordinates():
    flat, bare, line = pair(x=[0, 2], y=[1, 1]), pair(a=[0, 1]), pair(node_id=[1, 0], x=[1, 0])
    moved = side_by_side([flat, bare, line])
    assert node_positions(moved[1]) is None
    assert node_positions(moved[2]).tolist() == [[3, 0], [4, 0]]
    table = pd.DataFrame({"x": [0], "y": [0]})
    wire = sw.Network([[0, 0, 1]], node_labels=table, lattice_vectors=[[1, 0]])
    assert_allclose(node_positions(side_by_side([wire, wire], 2)[1]), [[0, 2]], atol=1e-12)
