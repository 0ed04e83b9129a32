"""tile, cut, relink, union, between."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import scatterworks as sw
from scatterworks.network import close_boundary, insert_nodes, set_label, set_shifts, side_by_side
from scatterworks.network.diagnostics import chiral_flow
from tests.strategies import chalker_coddington, networks, sizes

LOWEST = 2


def test_tile_gives_the_documented_links():
    assert chalker_coddington().tile((2, 1)).links.tolist() == [
        [0, 2, 0, 0], [1, 3, 0, 0], [0, 3, -1, -1], [1, 2, 0, -1],
        [2, 1, 0, 0], [3, 0, 1, 0], [2, 0, 0, 1], [3, 1, 0, 1],
    ]  # fmt: skip


@given(st.data(), st.integers(0, 3))
def test_tile_agrees_with_a_loop_over_cells(data, dim):
    network = data.draw(networks(dim=dim, closed=False, edited=True))
    size = data.draw(sizes(dim))
    cells = list(product(*map(range, size)))
    expected = []
    for (source, sink, *shift), cell in product(network.links.tolist(), cells):
        ends = [divmod(c + s, n) for c, s, n in zip(cell, shift, size, strict=True)]
        home, target = cells.index(cell), cells.index(tuple(end[1] for end in ends))
        n = len(cells)
        expected.append([source * n + home, sink * n + target, *(end[0] for end in ends)])
    tiled = network.tile(size)
    assert tiled.links.tolist() == expected
    assert_array_equal(tiled.link_labels["tag"], network.link_labels["tag"].repeat(len(cells)))
    assert_array_equal(tiled.node_labels["kind"], network.node_labels["kind"].repeat(len(cells)))


@given(st.data(), networks(edited=True), st.sampled_from(["sources", "sinks"]))
def test_tile_commutes_with_cut(data, network, mode):
    size = data.draw(sizes(network.dim))
    order = np.array(data.draw(st.permutations(range(network.n_links))))
    n = int(np.prod(size))
    kept = order[: len(order) // 2]
    first = network.relink(order, mode=mode).cut(keep_links=kept).tile(size)
    tiled = network.relink(order, mode=mode).tile(size)
    second = tiled.cut(keep_links=(kept[:, None] * n + np.arange(n)).ravel())
    assert_array_equal(first.link_map, second.link_map)
    assert first.links_df(join_nodes=True).equals(second.links_df(join_nodes=True))


@given(st.data(), networks(closed=False, edited=True), st.sampled_from(["sources", "sinks"]))
def test_tile_commutes_with_relink(data, network, mode):
    size = data.draw(sizes(network.dim))
    order = np.array(data.draw(st.permutations(range(network.n_links))))
    n = int(np.prod(size))
    first = network.relink(order, mode=mode).tile(size)
    second = network.tile(size).relink((order[:, None] * n + np.arange(n)).ravel(), mode=mode)
    assert_array_equal(first.link_map, second.link_map)
    assert_array_equal(first.canonical_links, second.canonical_links)


def test_tile_labels_never_overwrite():
    once = chalker_coddington().tile((2, 1))
    twice = once.tile([1, 3])
    first = ["node_id", "sublattice", "x", "y", "uc_node", "cell0", "cell1", "x_1", "y_1"]
    assert list(once.node_labels) == first
    assert list(twice.node_labels) == [*first, "uc_node_1", "cell0_1", "cell1_1", "x_2", "y_2"]
    assert twice.node_labels.iloc[11].tolist() == [
        11, "B", 0.75, 0.75, 1, 1, 0, 1.75, 0.75, 3, 0, 2, 1.75, 2.75
    ]  # fmt: skip
    assert twice.lattice_vectors.tolist() == [[2, 0], [0, 3]]


def test_tile_with_node_ids_few_labels_or_many_coordinates():
    links = [[0, 1, 0], [1, 0, 1]]
    assert sw.Network(links).tile([2]).node_labels is None
    table = pd.DataFrame({"node_id": [1, 0], "a": ["one", "zero"]})
    tiled = sw.Network(links, node_labels=table, lattice_vectors=[[1, 0]]).tile(2)
    assert tiled.nodes_df().to_dict("list") == {
        "node_id": [0, 1, 2, 3],
        "a": ["zero", "zero", "one", "one"],
        "uc_node": [0, 0, 1, 1],
        "cell0": [0, 1, 0, 1],
    }
    table = pd.DataFrame(np.zeros((2, 4)), columns=["x", "y", "z", "coord4"])
    assert "x_1" not in sw.Network(links, node_labels=table).tile([2]).node_labels
    tiled = sw.Network(links, node_labels=table, lattice_vectors=[[1, 2, 3, 4]]).tile([2])
    assert_allclose(tiled.node_labels.loc[1, ["x_1", "y_1", "z_1", "coord4_1"]], [1, 2, 3, 4])
    with pytest.raises(ValueError, match="lacks 'y'"):
        sw.Network(links, node_labels=table[["x"]], lattice_vectors=[[1, 0]]).tile([2])


@pytest.mark.parametrize(
    ("size", "message"),
    [((0, 2), "got 0"), ((2, -1), "got -1"), ((1.5, 2), "1.5"), ((2,), "2 periodic"), (3, "got 3")],
)
def test_bad_sizes(size, message):
    with pytest.raises(ValueError, match=f"size.*{message}"):
        chalker_coddington().tile(size)


def test_cut_by_links_and_nodes():
    network = sw.Network([[0, 1], [1, 2], [2, 3], [3, 0]])
    network.add_link_label([*"abcd"], "name")
    cut = network.cut(keep_links=[3, 0])
    assert cut.links.tolist() == [[3, 0], [0, 1]]
    assert cut.link_labels.to_dict() == {"name": {0: "d", 1: "a"}}
    assert (cut.n_nodes, cut.connected_nodes().tolist()) == (4, [0, 1, 3])
    assert_array_equal(cut.canonical_links, network.canonical_links)
    for keep, expected in [
        ({"keep_links": [False, True, True, False]}, [1, 2]),
        ({"keep_links": [2.0]}, [2]),
        ({"keep_links": []}, []),
        ({"keep_nodes": [3, 0, 3]}, [0, 2, 3]),
        ({"keep_nodes": {1}}, [0, 1]),
        ({"keep_nodes": pd.Series([False, False, True, False])}, [1, 2]),
    ]:
        assert network.cut(**keep).link_map[:, 0].tolist() == expected


def test_cut_by_query_reads_the_callers_variables():
    network, family = chalker_coddington().tile((2, 1)), "B"  # noqa: F841
    cut = network.cut(where="sink_sublattice == @family and link_id >= @LOWEST")
    assert cut.link_map[:, 0].tolist() == [2, 3]
    with pytest.raises(NameError, match="source_sublattice"):
        network.cut(where="sublattice == 'A'")


@pytest.mark.parametrize(
    ("keep", "message"),
    [
        ({}, "exactly one"),
        ({"keep_links": [0], "where": "sink == 0"}, "exactly one"),
        ({"keep_links": [1.7]}, "keep_links.*1.7"),
        ({"keep_links": [1, 0, 1]}, "keep_links repeats link 1"),
        ({"keep_links": [-1]}, "link -1"),
        ({"keep_links": [4]}, "link 4.*0 to 3"),
        ({"keep_links": [True]}, "mask of length 1"),
        ({"keep_nodes": [2]}, "keep_nodes names node 2"),
        ({"where": "sink + 1"}, "true or false"),
    ],
)
def test_bad_cuts(keep, message):
    with pytest.raises(ValueError, match=message):
        chalker_coddington().cut(**keep)


def test_relink_gives_the_documented_maps():
    network = chalker_coddington()
    assert network.relink([0, 3, 2], mode="sinks").link_map.tolist() == [
        [0, 0],
        [1, 1],
        [2, 3],
        [3, 2],
    ]
    assert network.relink([2, 0, 1]).link_map.tolist() == [[2, 0], [0, 1], [1, 2], [3, 3]]
    assert_array_equal(network.relink([]).link_map, network.link_map)


@pytest.mark.parametrize("order", [[0, 0], [-1, 0], [0, 4], [[0, 1]], [0, 1.7], [True] * 4])
def test_bad_relinks(order):
    with pytest.raises(ValueError, match="link_order"):
        chalker_coddington().relink(order)


def test_bad_relink_mode():
    with pytest.raises(ValueError, match="'both'"):
        chalker_coddington().relink([], mode="both")


@given(st.data(), networks(closed=False, edited=True), st.sampled_from(["sources", "sinks"]))
def test_a_relink_and_its_inverse_change_nothing(data, network, mode):
    order = np.array(data.draw(st.lists(st.integers(0, network.n_links - 1), unique=True)))
    inverse = np.sort(order)[np.argsort(order)]
    back = network.relink(order, mode=mode).relink(inverse, mode=mode)
    assert_array_equal(back.link_map, network.link_map)


def test_sinks_bring_their_shifts_into_a_ribbon():
    strip = chalker_coddington().tile((1, 3))
    assert np.flatnonzero(strip.shifts[:, 1]).tolist() == [3, 11]
    ribbon = strip.relink([11, 3], mode="sinks")
    assert ribbon.links[[3, 11]].tolist() == [[0, 0, 0, 1], [5, 5, -1, -1]]
    assert chiral_flow(ribbon).tolist() == [0, 0]
    assert chiral_flow(set_shifts(ribbon, [3, 11], [0, 0])).tolist() == [1, 0]


def test_union_offsets_ids_and_fills_missing_labels():
    first = sw.Network([[0, 1], [1, 0]], [[1, 0]], pd.DataFrame({"node_id": [1, 0], "a": [5, 4]}))
    second = sw.Network([[0, 0]], link_labels=pd.DataFrame({"b": ["loop"]}))
    whole = sw.Network.union([first, second, first], add_origin_label=True)
    assert whole.links.tolist() == [[1, 1], [2, 2], [4, 4]]
    assert whole.link_map.tolist() == [[1, 0], [2, 2], [4, 3]]
    assert_array_equal(whole.nodes_df()["a"], [4, 5, np.nan, 4, 5])
    assert whole.link_labels["b"].isna().tolist() == [True, False, True]
    assert whole.link_labels["network_id"].tolist() == [0, 1, 2]
    assert sw.Network.union([first, first]).link_labels is None
    assert sw.Network.union([second]).node_labels is None


def test_bad_unions():
    cell = chalker_coddington()
    for parts, message in [
        ([], "one or more"),
        ([cell, "cell"], "'str'"),
        ([cell, cell.tile((2, 1))], "lattice vectors"),
        ([cell, sw.Network(cell.links)], "None"),
        ([sw.Network([[0, 0]]), sw.Network([[0, 0, 1]])], "periodic directions"),
    ]:
        with pytest.raises(ValueError, match=message):
            sw.Network.union(parts)


def test_between_keeps_what_touches_the_paths_from_lead_to_lead():
    # 0 → 1 → 2 → 3, a dead end at 4, a bypass between the outer nodes, and a way back through 5.
    links = [[0, 1], [1, 2], [2, 3], [2, 4], [4, 4], [0, 3], [3, 5], [5, 0], [6, 1], [7, 6]]
    assert sw.Network(links).between([0], [2]).tolist() == [0, 1, 2, 3, 8]
    assert sw.Network(links).between([2], [0]).tolist() == [0, 2, 5, 6, 7]
    assert sw.Network(links).between([3], [2]).tolist() == []
    with pytest.raises(ValueError, match="out_lead_links names link 10"):
        sw.Network(links).between([0], [10])


@given(st.data(), networks(dim=0, closed=False, edited=True, max_nodes=8))
def test_between_agrees_with_a_transitive_closure(data, network):
    leads = st.lists(st.integers(0, network.n_links - 1), max_size=2)
    incoming, outgoing, links = data.draw(leads), data.draw(leads), network.links.tolist()
    outer = {links[i][0] for i in incoming} | {links[i][1] for i in outgoing}
    step = np.eye(network.n_nodes, dtype=bool)
    for link, ends in enumerate(links):
        step[*ends] |= link in incoming + outgoing or not outer & set(ends)
    paths = np.linalg.matrix_power(step, network.n_nodes)
    inner = paths[[links[i][1] for i in incoming]].any(axis=0)
    inner &= paths[:, [links[i][0] for i in outgoing]].any(axis=1)
    expected = [i for i, ends in enumerate(links) if inner[ends].any() and not set(ends) <= outer]
    assert network.between(incoming, outgoing).tolist() == expected


@pytest.mark.parametrize(
    "operation",
    [
        lambda n: n.tile((1, 1)),
        lambda n: n.cut(keep_links=range(4)),
        lambda n: n.relink([]),
        lambda n: sw.Network.union([n]),
        lambda n: sw.partition(n, [0, 1])[0],
        lambda n: sw.partition(n, [0, 0])[1][0],
        lambda n: set_shifts(n, [0], [1, 1]),
        lambda n: set_label(n, "new", 1, nodes=[0]),
        lambda n: insert_nodes(n, []),
        lambda n: close_boundary(n, 0),
        lambda n: side_by_side([n, n])[1],
    ],
)
def test_operations_share_no_memory_and_leave_their_input(operation):
    def arrays(n):
        columns = [n.link_labels["tag"], *(n.node_labels[c] for c in "xy" if c in n.node_labels)]
        return [n.canonical_links, n.link_map, n.lattice_vectors, *map(np.asarray, columns)]

    network = chalker_coddington()
    network.add_link_label(np.arange(4.0), "tag")
    before = network.links_df(join_nodes=True)
    result = operation(network)
    assert not any(np.shares_memory(a, b) for a, b in product(arrays(network), arrays(result)))
    assert network.links_df(join_nodes=True).equals(before)
