"""What is written reads back the same, here and in other programs."""

import csv
import io
import tempfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from scatterworks.io import (
    export_files,
    from_networkx,
    read_network,
    to_networkx,
    understand,
    write_network,
)
from scatterworks.network import Network
from scatterworks.scattering import scattering_equations
from tests.io.cases import LINKS, assert_same_network, read, saved
from tests.strategies import chalker_coddington, networks, random_matrices

FORMATS = ["csv", "tsv", "xlsx", "graphml", "npz"]
FORMULAS = ["=1+1", "+A1", "-x", "@SUM(1)", "\t=1", "\r=1", " =1", "'=1"]
TEXTS = [*FORMULAS, "NA", "007", "1", "1,5", "True", "", " ", "'", "a\nb", '"', "#", "ψ", "_x000D_"]


def round_trip(network, format):
    if format == "networkx":
        return from_networkx(to_networkx(network))
    return understand(export_files(network, format)).network()


def loops(labels):
    """Return a network with these labels on both its links and its nodes."""
    table = pd.DataFrame(labels)
    return Network(np.arange(len(table)).repeat(2).reshape(-1, 2), None, table, table)


@pytest.mark.parametrize("format", [*FORMATS, "networkx"])
class TestEveryFormat:
    @settings(max_examples=15)
    @given(network=networks(closed=False, edited=True))
    def test_cut_and_relinked(self, format, network):
        back = round_trip(network, format)
        assert_same_network(back, network)
        if network.dim:
            size = [2] * network.dim
            assert_same_network(back.tile(size), network.tile(size))

    def test_same_equations(self, format):
        network = chalker_coddington().tile((2, 2)).relink([5, 0, 3]).relink([9, 2], mode="sinks")
        network = network.cut(keep_links=[9, 0, 3, 5, 2, 12, 7])
        matrices = random_matrices(network)
        np.testing.assert_array_equal(
            scattering_equations(round_trip(network, format), matrices, by="node_id"),
            scattering_equations(network, matrices, by="node_id"),
        )

    def test_bare_and_empty_networks(self, format):
        for network in (Network(LINKS), chalker_coddington().cut(keep_links=[]), Network([])):
            assert_same_network(round_trip(network, format), network)

    def test_label_types(self, format):
        labels = {
            "int": [1, -2, 2**62],
            "whole": [1.0, -2.0, 1.125],
            "float": [0.1 + 0.2, np.nan, -np.inf],
            "bool": [True, False, True],
            "digits": ["1", "2", "3.0"],
            "gaps": ["a", np.nan, "b"],
            "some bool": [True, np.nan, False],
            "mixed": [1, "1", "A"],
            "nothing": [np.nan] * 3,
        }
        if format != "graphml":
            labels["complex"] = [-1j, 1e-20 + 2j, 3.5]
        assert_same_network(round_trip(loops(labels), format), loops(labels))

    def test_awkward_text_and_names(self, format):
        names = [*TEXTS, "X", "T", "dx", "dy", "shift7", "target", "id", "Source", "source_port"]
        network = loops(dict.fromkeys([*names, "from", "to", "out_ports"], TEXTS))
        assert_same_network(round_trip(network, format), network)

    @given(st.lists(st.text("01.,;'\"-=# \t\n\reé", max_size=4), min_size=1, max_size=4))
    def test_any_text(self, format, texts):
        network = loops({texts[0]: texts})
        assert_same_network(round_trip(network, format), network)


@pytest.mark.parametrize("suffix", [*FORMATS, "CSV"])
def test_files_on_disk(suffix, tmp_path):
    path = tmp_path / f"cell.v2.{suffix}"
    written = write_network(chalker_coddington(), path)
    assert sorted(written) == sorted(tmp_path.iterdir())
    assert_same_network(read_network(path), chalker_coddington())
    write_network(Network(LINKS), path)
    assert_same_network(read_network(*written), Network(LINKS))


def test_unknown_format_lists_the_choices(tmp_path):
    with pytest.raises(ValueError, match=r"\.csv, \.tsv"):
        write_network(Network(LINKS), tmp_path / "cell.xls")


@pytest.mark.parametrize("format", FORMATS)
def test_bytes_need_no_temporary_file(format, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert round_trip(Network(LINKS), format).links.tolist() == LINKS


def test_no_label_becomes_a_formula():
    network = loops(dict.fromkeys(FORMULAS, FORMULAS) | {"n": [-1.5] * len(FORMULAS)})
    for _, content in export_files(network, "csv"):
        rows = list(csv.reader(io.StringIO(content.decode(), newline="")))
        assert [row[-1] for row in rows[1:]] == ["-1.5"] * len(FORMULAS)
        assert not any(cell[0] in "=+-@\t\r " for row in rows for cell in row[:-1])
    for sheet in load_workbook(io.BytesIO(export_files(network, "xlsx")[0][1])):
        assert {cell.data_type for row in sheet for cell in row} == {"s", "n"}
        assert sheet.cell(2, sheet.max_column).value == -1.5


def test_graphml_is_shared_with_networkx():
    cell = chalker_coddington()
    graph = nx.read_graphml(io.BytesIO(export_files(cell, "graphml")[0][1]))
    assert graph.nodes["1"] == {"sublattice": "B", "x": 0.75, "y": 0.75}
    assert_same_network(read(saved(lambda file: nx.write_graphml(graph, file))).network(), cell)


def test_foreign_graphml_keeps_the_order_of_its_edges():
    text = """<graphml><key id="k" for="edge" attr.name="dx" attr.type="int"/>
        <graph edgedefault="directed"><node id="p"/><node id="q"/><node id="lone"/>
        <edge source="q" target="p"><data key="k">1</data></edge><edge source="p" target="q"/>
        </graph></graphml>"""
    understood = read(text)
    assert understood.links.tolist() == [[1, 0, 1], [0, 1, 0]]
    assert understood.node_labels["original_id"].tolist() == ["p", "q", "lone"]
    with pytest.raises(ValueError, match="edge 1 is undirected"):
        read(text.replace("directed", "undirected"))
    with pytest.raises(ValueError, match="edge 1, attribute 'dx': 'one'"):
        read(text.replace(">1<", ">one<"))


def test_foreign_graph_with_any_names():
    names = [(0, 1), "1", 1, frozenset("a")]
    graph = nx.DiGraph()
    graph.add_nodes_from((name, {"pos": (n, 0.5)}) for n, name in enumerate(names))
    graph.add_edge((0, 1), "1", weight=2.0, shift=(1,))
    graph.add_edge("1", 1, source="a book")
    network = from_networkx(graph)
    assert network.links.tolist() == [[0, 1, 1], [1, 2, 0]]
    assert network.node_labels.to_dict("list") == {
        "x": [0, 1, 2, 3],
        "y": [0.5] * 4,
        "original_id": names,
    }
    assert list(network.link_labels) == ["weight", "source"]


def test_graph_edited_in_networkx():
    graph = to_networkx(chalker_coddington())
    graph.remove_edge(0, 1, key=0)
    graph.add_edge(0, 0)
    assert from_networkx(graph).links.tolist() == [*LINKS[1:], [0, 0, 0, 0]]


def test_undirected_graph_is_refused():
    with pytest.raises(ValueError, match=r"to_directed\(\)"):
        from_networkx(nx.path_graph(3))
