"""Graphs that other programs saved keep their wiring, or are refused by name."""

import bz2
import json
import pickle

import networkx as nx
import numpy as np
import pytest
from PIL import Image
from scipy.io import savemat

from scatterworks.errors import InputError
from scatterworks.io import export_files, to_networkx, understand
from scatterworks.network import Network
from scatterworks.scattering import scattering_equations
from tests.io.cases import LINKS, LINKS_CSV, assert_same_network, read, saved, zipped
from tests.io.foreign import EDGES, GRAPHS
from tests.strategies import chalker_coddington

WRITERS = {
    "GEXF": lambda graph: "\n".join(nx.generate_gexf(graph)),
    "GML": lambda graph: "\n".join(nx.generate_gml(graph)),
    "Pajek": lambda graph: "\n".join(nx.generate_pajek(graph)),
    "node-link": lambda graph: json.dumps(nx.node_link_data(graph, **NODE_LINK)),
    "adjacency": lambda graph: json.dumps(nx.adjacency_data(graph)),
    "Cytoscape": lambda graph: json.dumps(nx.cytoscape_data(graph)),
}
NODE_LINK = {} if nx.__version__ == "3.3" else {"edges": "edges"}
LISTS = [nx.write_edgelist, nx.write_adjlist, nx.write_multiline_adjlist]


def graphml(body, keys=""):
    return f'<graphml>{keys}<graph edgedefault="directed">{body}</graph></graphml>'


@pytest.mark.parametrize("form", GRAPHS)
@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\r"), ("utf-16", "\r\n")])
def test_links_keep_the_order_of_the_file(form, encoding, end):
    understood = read(GRAPHS[form].replace("\n", end).encode(encoding))
    assert understood.links.tolist() == EDGES
    assert understood.node_labels[["x", "y"]].to_numpy().tolist() == [[0.5, 2], [1.5, 2], [2.5, 2]]
    assert not understood.guesses


@pytest.mark.parametrize("form", WRITERS)
def test_what_networkx_writes(form):
    graph = nx.MultiDiGraph([(2, 0), (0, 1), (0, 1), (1, 2), (1, 1)])
    graph.add_node(3)
    understood = read(WRITERS[form](graph))
    assert understood.links.tolist() == list(map(list, graph.edges()))
    assert understood.n_nodes == 4
    assert not understood.guesses
    with pytest.raises(InputError, match=r"is undirected.*to_directed\(\)"):
        read(WRITERS[form](graph.to_undirected()))


@pytest.mark.parametrize("form", ["node-link", "adjacency"])
def test_json_carries_a_whole_network(form):
    cell = chalker_coddington().relink([2, 0, 1]).cut(keep_links=[3, 0, 1])
    assert_same_network(read(WRITERS[form](to_networkx(cell))).network(), cell)


@pytest.mark.parametrize("dim", [1, 2])
def test_a_shift_may_be_a_tuple(dim):
    graph = nx.MultiDiGraph((s, t, {"shift": [*shift[:dim]]}) for s, t, *shift in LINKS)
    for content in (WRITERS["GML"](graph), saved(lambda file: nx.write_edgelist(graph, file))):
        assert read(content).links.tolist() == [link[: 2 + dim] for link in LINKS]


@pytest.mark.parametrize("write", LISTS)
def test_the_lists_of_networkx(write):
    graph = nx.DiGraph([(0, 1), (0, 2), (1, 2), (1, 0), (2, 0), (2, 1)])
    understood = read(saved(lambda file: write(graph, file)))
    assert understood.links.tolist() == list(map(list, graph.edges()))
    (guess,) = understood.guesses
    assert "list of a directed graph" in guess


def test_lists_of_arcs_and_of_objects():
    assert read("*Vertices 3\n*Arcslist\n2 3 1\n1 2\n").links.tolist() == [[1, 2], [1, 0], [0, 1]]
    records = Network(LINKS).links_df().to_json(orient="records")
    assert read(records).links.tolist() == LINKS
    d3 = read('{"nodes": [{"name": "p"}, {"name": "q"}], "links": [{"source": 1, "target": 0}]}')
    assert d3.links.tolist() == [[1, 0]]
    assert "does not say whether it is directed" in d3.guesses[0]


def test_yed_keeps_what_networkx_keeps():
    text = GRAPHS["yEd"].replace('id="shift0"', 'id="shift0" attr.name="dx" attr.type="int"')
    expected = nx.parse_graphml(
        text.replace("<graphml", '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"')
    )
    labels = read(text).node_labels.set_index("original_id").astype(str)
    assert labels.to_dict("index") == dict(expected.nodes(data=True))


@pytest.mark.parametrize(
    ("names", "declared", "sure"),
    [
        (["0", "1"], "", True),
        (["up", "down"], '<port name="up"/><port name="down"/>', True),
        (["p2", "p10"], "", True),
        (["a", "b"], "", False),
        (["p1", "p0"], '<port name="p1"/><port name="p0"/>', False),
        (["a", None], "", False),
    ],
)
def test_ports_choose_the_rows_and_columns_of_a_matrix(names, declared, sure):
    nodes = f'<node id="m">{declared}</node>' + "".join(f'<node id="{n}"/>' for n in "pq")
    first, second = (f'port="{name}"' if name else None for name in names)
    edges = [("m", "p", "source", second), ("m", "q", "source", first)]
    edges += [("p", "m", "target", first), ("q", "m", "target", second)]
    body = "".join(
        f'<edge source="{s}" target="{t}" {end + port if port else ""}/>'
        for s, t, end, port in edges
    )
    understood = read(graphml(nodes + body))
    matrices = [([0], [[0.6, 0.8], [-0.8, 0.6]]), ([1, 2], [[1.0]])]
    operator = scattering_equations(understood.network(), matrices)
    assert operator[:2, 2:].tolist() == [[-0.8, 0.6], [0.6, 0.8]]
    assert bool(understood.guesses) != sure


def test_coordinates_saved_as_text_are_numbers():
    text = GRAPHS["JSON"].replace("2.0", '"2.0"')
    assert read(text).node_labels["y"].tolist() == [2, 2, 2]


def test_braces_in_a_label_make_no_edge_list():
    assert read("0,1,{}\n1,0,arm\n").link_labels["column_3"].tolist() == ["{}", "arm"]


def test_a_comment_in_an_edge_or_adjacency_list_may_be_indented():
    edges = read("0 1 {'shift0': 1}\n  # back\n1 0 {'shift0': -1}\n")
    assert edges.links.tolist() == [[0, 1, 1], [1, 0, -1]]
    neighbours = understand([("ring.adjlist", b"0 1\n  # back\n1 0\n")])
    assert neighbours.links.tolist() == [[0, 1], [1, 0]]
    assert len(edges.guesses) == len(neighbours.guesses) == 1


def test_groups_are_opened():
    group = '<node id="g"><graph><node id="a"/><edge source="a" target="b"/></graph></node>'
    understood = read(graphml(f'<edge source="b" target="a"/>{group}<node id="b"/>'))
    assert understood.links.tolist() == [[1, 0], [0, 1]]
    assert "the groups themselves are left out" in understood.guesses[0]


def test_defaults_and_shifts_declared_as_text():
    key = '<key id="k" for="edge" attr.name="dx" attr.type="string"><default>1</default></key>'
    loop = '<edge source="a" target="a">{}</edge>'
    body = '<node id="a"/>' + loop.format("") + loop.format('<data key="k">-1</data>')
    assert read(graphml(body, key)).links.tolist() == [[0, 0, 1], [0, 0, -1]]
    declared = 'type="integer"><default>1</default></attribute>'
    gexf = GRAPHS["GEXF"].replace('type="integer"/>', declared)
    shifts = read(gexf.replace('<attvalue for="0" value="0"/>', "")).links[:, 2]
    assert shifts.tolist() == [1, 1, -1, 1, 1, 1]


LOOP = '<node id="a">{}</node><edge source="a" target="a">{}</edge>'


@pytest.mark.parametrize(
    ("content", "guess"),
    [
        (graphml(LOOP.format('<port name="p"/>', "")), "no edge uses port 'p' of node 'a'"),
        (
            graphml(LOOP.format("", '<data key="d"><e><Arrows source="delta"/></e></data>')),
            "not drawn with one arrow",
        ),
        (GRAPHS["GEXF"].replace("<graph", '<graph mode="dynamic"'), "changes in time"),
        (GRAPHS["GML"].replace("shift0 1", "directed 0"), "marks edges as undirected"),
    ],
    ids=range(4),
)
def test_what_is_left_out_is_named(content, guess):
    (found,) = read(content).guesses
    assert guess in found


def picture(format):
    return saved(Image.new("RGB", (2, 2)).save, format)


REFUSED = [
    ("DOT", "// cell\ndigraph G {\n  a -> b;\n}\n"),
    ("DOT", "strict graph { a -- b }"),
    ("Touchstone", "! one port\n# GHz S RI R 50\n1 1 0\n2 0 1\n"),
    ("Touchstone", "# S R 50 MHz MA ! any order\n1 1 0\n2 0 1\n"),
    ("Mermaid", "graph LR\n  A-->B\n"),
    ("graph6", nx.to_graph6_bytes(nx.cycle_graph(5))),
    ("sparse6", nx.to_sparse6_bytes(nx.cycle_graph(5), header=False)),
    ("LEDA", "LEDA.GRAPH\nstring\nint\n-1\n"),
    ("DIMACS", "c ring\np edge 2 1\ne 1 2\n"),
    ("UCINET", "DL n=2\ndata:\n0 1\n1 0\n"),
    ("GDF", "nodedef>name VARCHAR\na\n"),
    ("Octave", "# name: A\n# type: sparse matrix\n# nnz: 2\n1 2 1\n2 1 1\n"),
    ("Octave", "# name: A\n# type: matrix\n 0 1\n\n# name: B\n# type: matrix\n 1 0\n"),
    ("HDF5", b"\x89HDF\r\n\x1a\n\0"),
    ("MATLAB 7.3", b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF\r\n\x1a\n"),
    ("structs", saved(savemat, {"G": {"links": LINKS}})),
    ("Parquet", b"PAR1\x15\x04"),
    ("bzip2", bz2.compress(b"0,1")),
    *(("pickle", pickle.dumps(LINKS, protocol)) for protocol in (0, 1, 5)),
    *((kind, picture(kind)) for kind in ("PDF", "PNG", "JPEG", "GIF", "TIFF", "BMP")),
    ("SVG", '<?xml version="1.0"?><!DOCTYPE svg PUBLIC "a" "b"><!-- <g> --><svg/>'),
    ("web page", "<!DOCTYPE html>\n<html><body/></html>"),
    ("GXL", '<gxl><graph edgemode="directed"><node id="a"/></graph></gxl>'),
    ("XGMML", '<graph label="a"><node id="a"/></graph>'),
    ("root <data>", '<?xml version="1.0"?><data><graph/></data>'),
    ("OpenDocument", zipped({"content.xml": b""})),
    ("Word", zipped({"[Content_Types].xml": b"", "word/document.xml": b""})),
    ("ScatterWorks model.*load_model", '{"format": "scatterworks-model", "version": 1}'),
    ("dictionary", "[{'source': 0, 'sink': 1}]"),
    ("rules", "{{a->b, b->a}}"),
    ("'->' is an arrow", "A -> B\nB -> A\n"),
    ("holds 2 graphs", graphml("</graph><graph>")),
    ("holds 2 graphs", GRAPHS["GML"] * 2),
    ("holds 0 graphs", "<gexf/>"),
    ("one Pajek network", GRAPHS["Pajek"] * 2),
    ("line 14: an edge under .Edges is undirected", GRAPHS["Pajek"] + "1 2\n"),
    ("edge 1 is undirected", GRAPHS["GEXF"].replace("<edge ", '<edge type="mutual" ', 1)),
    ("hyperedges", graphml("<hyperedge/>")),
    ("another file", graphml("<node><locator/></node>")),
    ("'a', which is a group", graphml(LOOP.format("<graph/>", ""))),
    ("nodes inside nodes", GRAPHS["GEXF"].replace("</node>", "<nodes/></node>")),
    ("a key is repeated", '{"edges": [], "edges": []}'),
    ("cannot be read", '{"edges": [{"source": "\\ud800", "target": 0}]}'),
    ("the end of the file is out of place", GRAPHS["GML"][:-2]),
]


@pytest.mark.parametrize(("message", "content"), REFUSED, ids=[name for name, _ in REFUSED])
def test_refusals_name_the_format_or_the_cause(message, content):
    with pytest.raises(InputError, match=f"^first.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("net.sif", b"A pp B\nB pp A\n", "SIF"),
        ("net.g6", b"Dhc\n", "graph6"),
        ("mirror.S1P", b"1 1 0\n2 0 1\n", "Touchstone"),
        ("old.mat", saved(savemat, {"links": LINKS}, format="4"), "MATLAB 4"),
    ],
    ids=range(4),
)
def test_the_suffix_tells_where_the_content_cannot(name, content, message):
    with pytest.raises(InputError, match=message):
        understand([(name, content)])


@pytest.mark.parametrize("title", ["graph [version 2]", "digraph of the cell", "*Cell*", "GIF"])
def test_a_title_is_not_taken_for_a_format(title):
    assert read(f"{title}\n{LINKS_CSV}").links.tolist() == LINKS


@pytest.mark.parametrize("compress", [False, True])
def test_matlab_variables_are_known_by_their_names(compress):
    links = np.array(LINKS) + np.array([1.0, 1, 0, 0])
    variables = {"links": links, "lattice_vectors": np.eye(2), "theta": 0.3, "about": "text"}
    understood = read(saved(savemat, variables, do_compression=compress))
    assert understood.links.tolist() == LINKS
    assert understood.lattice_vectors.tolist() == [[1, 0], [0, 1]]
    assert "skipped 'about'" in " ".join(understood.notes)


@pytest.mark.parametrize("format", ["csv", "xlsx", "graphml", "npz"])
def test_our_own_files_raise_no_doubt(format):
    assert not understand(export_files(chalker_coddington().tile((3, 2)), format)).guesses
