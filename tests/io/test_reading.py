"""Files as people save them give the same network as a clean one."""

import io
import logging

import numpy as np
import pandas as pd
import pytest

from scatterworks.io import read_network, understand
from tests.io.cases import (
    BODY,
    HEADER,
    LINKS,
    LINKS_CSV,
    NODES,
    NODES_CSV,
    SAMPLES,
    read,
    saved,
    workbook,
)

FRAME = pd.DataFrame(LINKS, columns=HEADER.split(","))
NODE_ROWS = [["node_id", *NODES], [0, "A", 0.25, 0.25], [1, "B", 0.75, 0.75]]
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]

LINK_FORMS = {
    **{encoding: ("Réseau\n" + LINKS_CSV).encode(encoding) for encoding in ENCODINGS},
    **{f"separator {mark!r}": LINKS_CSV.replace(",", mark) for mark in [*";\t |", ", ", " ; "]},
    **{f"no header {mark!r}": BODY.replace(",", mark) for mark in [*",;\t ", ", "]},
    **{f"line end {end!r}": LINKS_CSV.replace("\n", end) for end in ["\r", "\r\n", "\n\n", ",\n"]},
    "capitals": LINKS_CSV.upper(),
    "aliases": "From Node,Target,Shift X,Shift Y\n" + BODY,
    "shifts from 1": "u,v,shift_1,shift_2\n" + BODY,
    "column order": FRAME[["shift1", "sink", "shift0", "source"]].to_csv(index=False),
    "titles": "My cell, version 2\nName,me\n\n" + LINKS_CSV,
    "title without header": "Cell 2024\n" + BODY.replace(",", " "),
    "prose": "# links from a to b\n" + BODY.replace(",", " "),
    "remark below": LINKS_CSV + "\nEnd of table\n",
    "comments": LINKS_CSV.replace("1,0,1,0", '# a "remark\n#0,0,0,0\n1,0,1,0'),
    "comment after a row": BODY.replace(",", " ").replace("\n", " # link\n"),
    "comment header": "# source sink shift0 shift1\n" + BODY,
    "MATLAB header": "% source sink dx dy\n" + BODY.replace(",", " "),
    "repeated header": LINKS_CSV.replace("1,0,1,0", HEADER + "\n1,0,1,0"),
    "Markdown": f"```csv\n{LINKS_CSV}```\n",
    "Markdown list": f"```python\n{LINKS}\n```",
    "Excel's hint": "sep=;\n" + LINKS_CSV.replace(",", ";"),
    "indented table": "".join(f",,{line}\n" for line in LINKS_CSV.split()),
    "quoted": FRAME.to_csv(index=False, quoting=1),
    "minus": LINKS_CSV.replace("-", "−"),
    "decimal commas": FRAME.astype(float).to_csv(index=False, sep=";", decimal=","),
    "index saved twice": pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv(index=False),
    "default header": pd.DataFrame(LINKS).to_csv(),
    "printed frame": FRAME.to_string(),
    "aligned with tabs": LINKS_CSV.replace(",", "\t").replace("\t0", "\t\t0"),
    "sorted rows": FRAME.rename_axis("link_id").iloc[::-1].to_csv(),
    "savetxt": saved(np.savetxt, LINKS),
    "list": str(LINKS),
    "tuples": str([tuple(row) for row in LINKS]),
    "scalars": str([list(row) for row in np.array(LINKS)]),
    "array repr": repr(np.array(LINKS, dtype=np.int32)),
    "printed array": str(np.array(LINKS, dtype=float)),
    "script": f"import numpy as np\n# cell\nlinks = np.array({LINKS}, dtype=int)  # rows",
    "list with header": str([HEADER.split(","), *LINKS]),
    "bare rows": "[0,1,0,0] [0,1,-1,-1]\n[1,0,1,0] [1,0,0,1]",
    "MATLAB": "[0 1 0 0; 0 1 -1 -1; 1 0 1 0; 1 0 0 1];",
    "Mathematica": str(LINKS).replace("[", "{").replace("]", "}"),
    "npy": saved(np.save, np.array(LINKS, dtype=">f4", order="F")),
    "npy records": saved(np.save, FRAME.to_records(index=False)),
    "npz": saved(np.savez_compressed, LINKS),
    "xlsx": workbook(Cell=[["Title"], [], ["From", "To", "dx", "dy"], *LINKS], About=[["text"]]),
    "xlsx numbers as text": workbook(Cell=[list(map(str, row)) for row in LINKS]),
}

NODE_FORMS = {
    "capitals": "NODE_ID,SUBLATTICE,X,Y\n" + NODES_CSV.split("\n", 1)[1],
    "units": NODES_CSV.replace("x,y", "x (nm),y [nm]"),
    "no ids": pd.DataFrame(NODES).to_csv(index=False),
    "index as ids": pd.DataFrame(NODES).iloc[::-1].to_csv(),
    "tabs and commas": NODES_CSV.replace(",", "\t").replace(".", ","),
    "spaces and commas": NODES_CSV.replace(",", " ").replace(".", ","),
    "quoted commas": pd.DataFrame(NODES).to_csv(decimal=","),
    "spaced id": NODES_CSV.replace(",", " ").replace("node_id", "Node ID"),
    "xlsx": workbook(Sheet1=NODE_ROWS),
}


@pytest.mark.parametrize("links", sorted(SAMPLES.glob("links*")), ids=lambda path: path.name)
def test_sample_links(links):
    network = read_network(links)
    assert network.links.tolist() == LINKS
    original = {"links-named.csv": ["A", "B"], "links-one-based.tsv": [1, 2]}.get(links.name)
    assert network.nodes_df().to_dict("list").get("original_id") == original
    assert network.link_labels is None


@pytest.mark.parametrize("nodes", ["nodes.csv", "nodes-excel.csv"])
@pytest.mark.parametrize("links", ["links.csv", "links-excel.csv", "links-named.csv"])
def test_sample_nodes(links, nodes):
    network = read_network(SAMPLES / links, str(SAMPLES / nodes), lattice_vectors=np.eye(2))
    assert network.links.tolist() == LINKS
    assert network.node_labels.to_dict("list") == NODES
    assert network.lattice_vectors.tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize("form", LINK_FORMS)
def test_forms_of_links(form):
    understood = read(LINK_FORMS[form])
    assert understood.links.tolist() == LINKS
    assert understood.links.dtype == np.int64
    assert understood.node_labels is understood.link_labels is understood.ports is None


@pytest.mark.parametrize("form", NODE_FORMS)
def test_forms_of_nodes_in_either_order(form):
    for files in [(LINKS_CSV, NODE_FORMS[form]), (NODE_FORMS[form], BODY)]:
        assert read(*files).node_labels.to_dict("list") == NODES


@pytest.mark.parametrize(
    "both",
    [
        LINKS_CSV + NODES_CSV,
        f"Nodes\n{NODES_CSV}\nLinks\n{LINKS_CSV}",
        f"{BODY}\n{NODES_CSV}",
        LINKS_CSV + "\n" + NODE_FORMS["no ids"],
        LINKS_CSV + "\n" + NODES_CSV.replace(",", "\t"),
        f"nodes = {NODE_ROWS}\nlinks = {LINKS}",
        workbook(First=NODE_ROWS, Second=LINKS),
    ],
    ids=range(7),
)
def test_both_tables_in_one_file(both):
    understood = read(both)
    assert understood.links.tolist() == LINKS
    assert understood.node_labels.to_dict("list") == NODES


def test_arrays_are_known_by_their_names():
    positions = [[0.25, 0.25], [0.75, 0.75]]
    data = saved(np.savez, positions=positions, edges=LINKS, lattice_vectors=np.eye(2), theta=1)
    understood = read(data)
    assert understood.node_labels.to_dict("list") == {"x": NODES["x"], "y": NODES["y"]}
    assert understood.lattice_vectors.tolist() == [[1, 0], [0, 1]]
    assert "first: skipped the array 'theta'." in understood.notes


def test_tables_without_headers_are_told_apart():
    understood = read(NODES_CSV.split("\n", 1)[1], BODY)
    assert list(understood.node_labels) == ["label", "x", "y"]
    assert "taken as node_id, label, x, y" in understood.guesses[0]
    files = [("nodes.txt", b"0 5 5\n1 6 6\n"), ("cell.txt", BODY.encode())]
    assert understand(files).node_labels["x"].tolist() == [5, 6]


@pytest.mark.parametrize("separator", [",", ";", "\t", " ", "|"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\n\n"])
def test_long_files(separator, end):
    links = np.array(LINKS * 700) + np.outer(np.arange(2800), [0, 0, 1, 0])
    frame = pd.DataFrame(links, columns=FRAME.columns).assign(tag="007")
    text = frame.to_csv(index=False, sep=separator).replace("\n", end)
    understood = read(text)
    np.testing.assert_array_equal(understood.links, links)
    assert set(understood.link_labels["tag"]) == {"007"}
    with pytest.raises(ValueError, match=f"row {2801 * end.count(chr(10)) + 1}, column 'shift1'"):
        read(text + separator.join("000xy"))


def test_labels_stay_as_typed():
    understood = read(
        'source,sink,code,T,ok,pair,text\n0,1,007,1,TRUE,"1,2",NA\n1,0,12,,FALSE,"2,1","a\n# b"\n'
    )
    assert understood.link_labels.fillna(-1).to_dict("list") == {
        "code": ["007", "12"],
        "T": [1.0, -1],
        "ok": [True, False],
        "pair": ["1,2", "2,1"],
        "text": ["NA", "a\n# b"],
    }
    colours = read("colour,source,sink\n#f00,0,1\n#00f,1,0\n")
    assert colours.link_labels["colour"].tolist() == ["#f00", "#00f"]


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("NA,007\n007,NA\n", ["NA", "007"]),
        ("b,a\na,b\n", ["b", "a"]),
        ("from,to\nx,y\ny,x\n", ["x", "y"]),
        ("7,1000000000000\n1e12,7\n", [7, 10**12]),
    ],
)
def test_ids_are_renumbered_and_kept(text, ids):
    understood = read(text)
    assert understood.links.tolist() == [[0, 1], [1, 0]]
    assert understood.node_labels["original_id"].tolist() == ids


def test_node_without_links_is_kept():
    understood = read("source,sink\n0,2\n2,0\n", "node_id,x\n0,0.5\n1,1.5\n2,2.5\n")
    assert understood.n_nodes == 3
    network = understood.network()
    assert network.connected_nodes().tolist() == [0, 2]
    assert network.node_labels["x"].tolist() == [0.5, 1.5, 2.5]


def test_ports_without_counts_only_give_an_order():
    understood = read("source,sink,source_port,sink_port\n0,0,5,1\n0,0,2,2\n")
    assert understood.ports.tolist() == [[1, 0], [0, 1]]


def test_notes_say_what_was_understood():
    names = ["nodes-excel.csv", "links-excel.csv"]
    notes = " ".join(understand([(n, (SAMPLES / n).read_bytes()) for n in names]).notes)
    for part in ["UTF-8", "semicolons", "decimal commas", "skipped row 1", "'From' is source"]:
        assert part in notes
    assert "'original_id' keeps" in " ".join(read("1,2\n2,1\n").notes)


def test_code_page_is_a_stated_guess_or_an_option(tmp_path, caplog):
    path = tmp_path / "cell.csv"
    path.write_bytes("source,sink,name\n0,0,café\n".encode("cp1252"))
    assert read_network(path).link_labels["name"][0] == "café"
    assert [record.levelno for record in caplog.records] == [logging.WARNING]
    path.write_bytes("source,sink,name\n0,0,узел\n".encode("cp1251"))
    assert read_network(path, encoding="cp1251").link_labels["name"][0] == "узел"


def test_decimal_mark_is_an_option():
    nodes = "node_id\tx\n0\t1,250\n1\t2,500\n"
    with pytest.raises(ValueError, match=r"row 2, column 'x'.*decimals or thousands"):
        read(LINKS_CSV, nodes)
    assert read(LINKS_CSV, nodes, decimal=",").node_labels["x"].tolist() == [1.25, 2.5]


@pytest.mark.parametrize("links", [LINKS, np.array(LINKS), FRAME, LINKS_CSV, str(LINKS)])
@pytest.mark.parametrize("nodes", [NODES_CSV, pd.DataFrame(NODES), NODE_ROWS])
def test_tables_in_memory(links, nodes):
    network = read_network(links, nodes)
    assert network.links.tolist() == LINKS
    assert network.node_labels.to_dict("list") == NODES


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ([""], "first is empty"),
        ([HEADER], "has no links"),
        ([NODES_CSV], "no table of links"),
        ([LINKS_CSV, LINKS_CSV], "two tables of links"),
        ([BODY, BODY], "unclear which"),
        (["Title\n\n" + LINKS_CSV + "1,0,0.5,0"], "row 8, column 'shift0': 0.5 is not a whole"),
        ([LINKS_CSV + "1,0,0"], "row 6, column 'shift1': the cell is empty"),
        ([LINKS_CSV + "1,0,0,0,0"], "row 6: there are 5 cells"),
        ([LINKS_CSV + "1,O,0,0"], "row 6, column 'sink': 'O' is among numbers"),
        ([LINKS_CSV + "#REF!,0,0,0"], "row 6, column 'source': '#REF!' is among numbers"),
        ([LINKS_CSV + "1.5,0,0,0"], "row 6, column 'source': 1.5 is not a node id"),
        ([LINKS_CSV + "-1,0,0,0"], "row 6, column 'source': the node id -1 is negative"),
        ([LINKS_CSV + '1,"0,0,0\n1,0,0,0'], "row 6: a quotation mark"),
        ([BODY + "1,0,x,0"], "row 5, column 3: 'x' is not a whole"),
        (["0,1,x,0\n" + BODY], "row 1, column 3: 'x' is not a whole"),
        (["0 1 0\n1 0\n"], "row 2: there are 2 cells"),
        (["source,snik\n0,1\n"], "no column for the sink"),
        (["id,source,snik\n0,0,1\n"], "no column for the sink"),
        (["source,sink,dy\n0,0,1\n"], "leave out a direction"),
        (["source,sink,a,a\n0,0,1,2\n"], "column 4: there is already a column 'a'"),
        (["source,sink,sink\n0,0,1\n"], "columns 2 and 3"),
        (["source;sink\n1.000;1\n"], "row 2, column 'source'.*thousands"),
        (["von,nach\nA,B\nB,A\n"], "row 1: this may be a header or a link"),
        (["0,1,2,3\n" + BODY], "row 1.*numbers of the columns"),
        (["0,1,2\n0,0,1\n"], "row 1.*numbers of the columns"),
        ([LINKS_CSV, "0,1\n0.25,0.25\n0.75,0.75\n"], "row 1: this may be a header or a node"),
        ([LINKS_CSV, "material\nA\nB\n"], "row 1: this may be a header or a node"),
        (["A,B,\nB,C,0\nC,A,1\n"], "row 1, column 3: the cell is empty"),
        ([LINKS_CSV + "１,0,0,0"], "row 6, column 'source': '１' is among numbers"),
        (["0 1 2 3 4 5 6 0\n1 2 3 4 5 6 0 2\n"], "one link per row"),
        (["1,2\n2,1\n", NODES_CSV], "row 1, column 2: node 2 is not in second"),
        ([BODY, NODES_CSV + "1,C,0,0"], "row 4, column 'node_id': node 1 is already in row 3"),
        ([BODY, NODES_CSV + "2,C,left,0"], "row 4, column 'x': 'left' is not a number"),
        ([BODY, NODES_CSV + "Total,,1,1"], "row 4, column 'node_id': 'Total' is among numbers"),
        ([LINKS_CSV, "0 0\n1 0\n"], "unclear which columns are coordinates"),
        (["source,sink,source_port\n0,0,0\n"], "sink_port is missing"),
        (["from,to,source_port,sink_port\n0,0,0,0\n0,0,0,1\n"], "row 3, column 'source_port'"),
        ([BODY, "node_id,out_ports,in_ports\n1,2,2\n0,1,2\n"], "row 3, column 'out_ports'"),
        (["# lattice vectors: (1 0)\n" + LINKS_CSV], "one vector per shift"),
        (["[[0, 1], [1, 0]"], "closing ']' is missing"),
        (["[[0, 1],\n ...,\n [1, 0]]"], r"line 2: '\.\.\.'"),
        (['{"format": 1}'], "looks like JSON"),
        ([b"\xd0\xcf\x11\xe0\xa1"], "Save it as xlsx"),
        ([b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"], "not text"),
        ([workbook(S=[["from", "to"], [0, 1], [1, None]])], "sheet 'S', row 3, column 'to'"),
        ([saved(np.save, np.arange(4))], r"shape \(4,\)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_errors_name_the_place_and_the_cause(files, message):
    with pytest.raises(ValueError, match=message):
        read(*files)


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("A,B,\nB,C,\nC,A,arm\n", [[0, 1], [1, 2], [2, 0]]),
        ("start,A\nA,B\nstart,end\nB,end\n", [[0, 1], [1, 2], [0, 3], [2, 3]]),
        ("from,to,kind\nA,B,site\nB,A,site\nA,A,arm\n", [[0, 1], [1, 0], [0, 0]]),
        ("from,to,kind\nsource,A,end\nA,node,arm\n", [[0, 1], [1, 2]]),
    ],
)
def test_no_link_between_named_nodes_is_taken_for_a_title_or_a_header(text, links):
    assert read_network(io.StringIO(text)).links.tolist() == links


def test_a_column_called_site_is_a_label_unless_links_use_it():
    nodes = pd.DataFrame({"x": [0.25, 0.75], "site": ["A", "B"]})
    for table in (nodes, nodes.to_csv()):
        assert read_network(LINKS, table).node_labels.equals(nodes)
    assert read_network("from,to\nB,A\n", nodes).links.tolist() == [[1, 0]]


@pytest.mark.parametrize("name", ["dy", "shfit1", "Δx", "x shift", "shift_a", "dx (cells)"])
def test_a_label_that_looks_like_a_shift_is_pointed_out(name):
    (guess,) = read(f"source,sink,shift0,phase shift,{name}\n0,0,1,2,1\n").guesses
    assert f"{name!r} is read as a label" in guess


def test_what_pandas_writes_for_unnamed_columns():
    (guess,) = read(pd.DataFrame([[1, 0], [0, 1]]).to_csv(index=False)).guesses
    assert "row 1 (0, 1) is read as a link" in guess
    vectors = [[None, 0, 1], [0, 2, 0], [1, 0, 3]]
    book = workbook(links=[HEADER.split(","), *LINKS], lattice_vectors=vectors)
    assert read(book).lattice_vectors.tolist() == [[2, 0], [0, 3]]
