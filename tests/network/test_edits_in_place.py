"""Label tables of every form, and edits in place, through everything that reads them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

import scatterworks as sw
from tests.strategies import chalker_coddington, chalker_coddington_matrices

RING = [[0, 1], [1, 2], [2, 0]]


def sample():
    network = chalker_coddington().tile((2, 2))
    network.add_link_label(np.arange(16.0), "tag")
    return network


def tables(network):
    return [network.nodes_df(), network.links_df(join_nodes=True)]


def drawn(network):
    figure = sw.plot(network, node_color="uc_node", link_color="tag", return_ax=True)
    sources = (figure.select_one({"name": name}).data for name in ("nodes", "links"))
    return [pd.DataFrame({key: source[key] for key in ("x", "y", "value")}) for source in sources]


def written(network):
    sw.write_network(network, "network.npz")
    return tables(sw.read_network("network.npz"))


def operator(network):
    part = network.cut(where="source in [1, 4, 6] and sink in [1, 4, 6]")
    a, b = chalker_coddington_matrices(0.3).values()
    matrices = {"A": lambda nodes: np.exp(1j * nodes[["y_1"]].to_numpy())[..., None] * a, "B": b}
    return [pd.DataFrame(sw.scattering_equations(part, matrices, by="sublattice"))]


READERS = {
    "tables": tables,
    "tile": lambda n: tables(n.tile((2, 1))),
    "cut": lambda n: tables(n.cut(where="source_x_1 < 1 and tag > 2")),
    "relink": lambda n: tables(n.relink([3, 1, 2])),
    "union": lambda n: tables(sw.Network.union([n, n], add_origin_label=True)),
    "coarse": lambda n: tables(sw.partition(n, np.arange(8) % 3)[0]),
    "part": lambda n: tables(sw.partition(n, np.arange(8) % 3)[1][1]),
    "set_label on few": lambda n: tables(sw.set_label(n, "sublattice", [*"CD"], nodes=[6, 1])),
    "set_label on nodes": lambda n: tables(sw.set_label(n, "new", [1, 2], nodes=[7, 1])),
    "set_label on links": lambda n: tables(sw.set_label(n, "tag", [-1, -2], links=[7, 1])),
    "insert_nodes": lambda n: tables(sw.insert_nodes(n, [2, 9], labels={"sublattice": "C"})),
    "close_boundary": lambda n: tables(sw.close_boundary(n)),
    "side_by_side": lambda n: tables(sw.side_by_side([n, n])[1]),
    "from_network": lambda n: tables(sw.Model.from_network(n).network()),
    "plot": drawn,
    "write_network": written,
    "by": operator,
}
FORMS = {
    "shuffled": lambda nodes: nodes.iloc[[3, 0, 7, 1, 6, 2, 5, 4]],
    "named rows": lambda nodes: nodes.drop(columns="node_id").set_axis([*"abcdabcd"]),
    "some nodes": lambda nodes: nodes.iloc[[6, 1, 4]],
}


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("form", FORMS)
def test_the_form_of_a_table_changes_no_result(form, reader, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    odd, plain = sample(), sample()
    odd.node_labels = FORMS[form](odd.nodes_df())
    odd.link_labels = odd.link_labels.set_axis(np.arange(16) // 2 + 40)
    if form == "some nodes":
        labels = plain.nodes_df().drop(columns="node_id")
        labels = labels.astype(dict.fromkeys(["uc_node", "cell0", "cell1"], float))
        labels.loc[[0, 2, 3, 5, 7]] = np.nan
        plain.node_labels = labels
    for found, expected in zip(READERS[reader](odd), READERS[reader](plain), strict=True):
        assert_frame_equal(found, expected, check_dtype=False)


def test_a_connected_node_without_a_row_belongs_to_no_group():
    network = sw.Network(RING, node_labels=pd.DataFrame({"node_id": [2, 0], "kind": "a"}))
    with pytest.raises(sw.InputError, match="Node 1 has no value in the column 'kind'"):
        sw.scattering_equations(network, {"a": [[1]]}, by="kind")


@pytest.mark.parametrize("kind", ["node", "link"])
def test_an_index_that_contradicts_the_position_is_pointed_out(kind):
    network = sw.Network(RING)
    with pytest.warns(sw.ResultWarning, match=f"{kind} ids in another order"):
        setattr(network, f"{kind}_labels", pd.DataFrame({"a": [*"cab"]}, index=[2, 0, 1]))
    assert getattr(network, f"{kind}s_df")()["a"].tolist() == [*"cab"]


@pytest.mark.parametrize("own_index", [[0, 1, 2], [7, 8, 9], [*"uvw"], [5, 5, 5]])
def test_a_series_of_link_labels(own_index):
    network = sw.Network(RING)
    network.link_labels = pd.DataFrame({"a": [3, 1, 2]}, index=own_index)
    network.add_link_label(network.links_df()["a"].sort_values(), "by_id")
    network.add_link_label(network.link_labels["a"], "own")
    network.add_link_label({2: 2, 0: 3, 1: 1}, "dict")
    network.add_link_label(pd.Series([3, 1, 2], index=[30, 20, 10]), "foreign")
    network.add_link_label(pd.Series([3, 1, 2], index=[[0, 0, 1], [0, 1, 0]]), "levels")
    with pytest.warns(sw.ResultWarning, match="matched by position"):
        network.add_link_label(pd.Series([3, 1, 2], index=[1, 2, 3]), "from_one")
    assert (network.link_labels.to_numpy().T == [3, 1, 2]).all()
    network.add_link_label(pd.Series([5], index=[1]), "some")
    assert_array_equal(network.links_df()["some"], [np.nan, 5, np.nan])


def test_set_label_matches_a_series_of_the_selected_ids():
    values = pd.Series([20, 10], index=[2, 1])
    labelled = sw.set_label(sw.Network(RING), "a", values, nodes=[False, True, True])
    assert_array_equal(labelled.nodes_df()["a"], [np.nan, 10, 20])


def test_labels_follow_a_new_node():
    network = sw.Network(RING, node_labels=pd.DataFrame({"a": [1, 2, 3]}))
    network.canonical_links[2, 1] = 3
    assert_array_equal(network.links_df(join_nodes=True)["sink_a"], [2, 3, np.nan])
    assert_array_equal(sw.Network.union([network] * 2).node_labels["a"], [1, 2, 3, np.nan] * 2)
    assert sw.set_label(network, "a", 4, nodes=[3]).nodes_df()["a"].tolist() == [1, 2, 3, 4]
    assert sw.insert_nodes(network, [0]).links[0].tolist() == [0, 4]


def test_the_labels_of_a_node_that_is_gone_are_left_out_with_a_warning():
    network = sw.Network(RING, node_labels=pd.DataFrame({"a": [1, 2, 3]}))
    network.canonical_links[network.canonical_links == 2] = 0
    with pytest.warns(sw.ResultWarning, match="node 2, which is left out"):
        assert sw.Network.union([network] * 2).node_labels["a"].tolist() == [1, 2, 1, 2]


@pytest.mark.parametrize("reader", sorted(READERS.keys() - {"write_network"}))
def test_link_labels_that_no_longer_fit_are_refused(reader):
    network = sample()
    network.link_map = network.link_map[1:]
    with pytest.raises(sw.InputError, match="each of 15 links; got 16"):
        READERS[reader](network)


def test_other_edits_that_leave_no_meaning_are_refused():
    longer, repeated, negative, rewired = sample(), sample(), sample(), sample()
    del longer.node_labels["node_id"]
    longer.node_labels.loc[20] = longer.node_labels.loc[0]
    repeated.node_labels.loc[0, "node_id"] = 1
    negative.node_labels.loc[0, "node_id"] = -1
    rewired.link_map[0, 1] = 1
    for network, message in [
        (longer, "each of 8 nodes; got 9"),
        (repeated, "repeats node 1"),
        (negative, "node -1"),
        (rewired, "link_map repeats canonical link 1"),
    ]:
        with pytest.raises(sw.InputError, match=message):
            sw.scattering_equations(network, chalker_coddington_matrices(0.3), by="sublattice")


def test_a_coarse_network_with_an_isolated_region_is_like_any_other():
    coarse, _ = sw.partition(sw.Network([[0, 1], [1, 0], [2, 2]]), [0, 1, 2])
    assert sw.Network.union([coarse, coarse]).links.tolist() == [[0, 1], [1, 0], [3, 4], [4, 3]]
    assert sw.Model.from_network(coarse).network().nodes_df()["region"].tolist() == [0, 1, 2]


def test_shifts_are_a_copy_until_they_are_assigned():
    net = chalker_coddington()
    s = net.shifts
    s[:, 1] = 0
    s[net.shifts[:, 0] < 0] = net.shifts[2]
    assert net.shifts[:, 1].any()
    net.shifts = s
    net.shifts *= 2
    assert net.shifts.tolist() == [[0, 0], [2, 0], [2, 0], [0, 0]]
