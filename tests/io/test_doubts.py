"""Whatever may change the wiring is read, or pointed out where the user sees it."""

import io
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

from scatterworks.errors import InputError
from scatterworks.io import from_networkx, read_network
from tests.io.cases import BODY, HEADER, LINKS, LINKS_CSV, SAMPLES, read, saved, workbook

HASHED = "source,sink\n#1,#2\n#2,A\nA,#1\n"


@pytest.mark.parametrize("separator", [",", ";", "\t", " ", ", "])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("header", ["source,sink\n", "# a ring\n"])
def test_names_that_start_like_a_comment(separator, end, header):
    text = HASHED.replace("source,sink\n", header).replace(",", separator).replace("\n", end)
    understood = read(text)
    assert understood.links.tolist() == [[0, 1], [1, 2], [2, 0]]
    assert understood.node_labels["original_id"].tolist() == ["#1", "#2", "A"]


def test_such_names_in_a_table_of_nodes():
    nodes = "node_id,x\n#1,5\n#2,6\nA,7\n"
    for files in ([HASHED, nodes], [nodes + "\n" + HASHED]):
        assert read(*files).node_labels["x"].tolist() == [5, 6, 7]
    with pytest.raises(InputError, match="quotation marks round a name that starts with #"):
        read(nodes, HASHED)


@pytest.mark.parametrize(
    ("text", "row"),
    [("from,to\n#in,A\nA,B\n", 2), ("%in A\nA B\nB A\n", 1), (LINKS_CSV + "#0,0,0,0\n", 6)],
)
def test_a_comment_with_the_shape_of_a_row_is_pointed_out(text, row):
    (guess,) = read(text).guesses
    assert f"skipped as comments, though some look like data ({row})" in guess


@pytest.mark.parametrize("comment", ["# 0,0,0,0", "#written today", "#a,b,c,d", "####"])
def test_other_comments_are_not(comment):
    assert not read(f"{comment}\n{LINKS_CSV}{comment}\n").guesses


@pytest.mark.parametrize("names", ["R1,R2", "nx,ny", "cell_a,cell_b", "m,n", "foo,bar"])
@pytest.mark.parametrize("body", [BODY, BODY.replace("-", "")], ids=["signed", "0 and 1"])
def test_columns_that_look_like_shifts(names, body):
    understood = read(f"source,sink,{names}\n{body}")
    assert understood.links.shape == (4, 2)
    (guess,) = understood.guesses
    assert all(repr(name) in guess for name in names.split(","))
    assert "call the shift columns shift0, shift1" in guess
    assert not read(f"source,sink,'{names.replace(',', ',' + chr(39))}\n{body}").guesses


@pytest.mark.parametrize(
    ("text", "guess"),
    [
        ("from,to,R\n0,1,0\n1,0,1\n", "If it is a shift"),
        ("from,to,dx,R2\n0,1,0,0\n1,0,1,5\n", "If it is a shift"),
        ('from,to,where\n0,1,"(0, 0)"\n1,0,"(-1, 0)"\n', "If it is a shift"),
        ("from,to,from_port,to_port\n0,0,1,0\n0,0,0,1\n", "If they are ports"),
        ("Source,Target,Type\n0,1,Undirected\n", "marks edges as undirected"),
        ("0 1 1.0\n1 0 1.0\n", "If they are weights"),
        ("1 2 3 4\n2 3 4 1\n", "If they are further nodes"),
        (saved(np.savez, links=[[0, 1]], shifts=[[1]]), "skipped the array 'shifts'"),
        (workbook(A=[["from", "to"], [0, 1]], B=[["a", "b"], [1, 0]]), "sheet 'B': skipped"),
    ],
    ids=range(9),
)
def test_other_doubts(text, guess):
    (found,) = read(text).guesses
    assert guess in found


@pytest.mark.parametrize(
    "column",
    [
        {"weight": [1, 2]},
        {"channel": [0, 1]},
        {"spin": [1, -1]},
        {"r": [0.5, 0]},
        {"t": ["a", "b"]},
    ],
)
def test_plain_labels_raise_no_doubt(column):
    assert not read(pd.DataFrame({"from": [0, 1], "to": [1, 0]} | column).to_csv()).guesses


def test_the_port_names_of_graphml_work_in_a_table():
    understood = read("source,target,sourceport,targetport\n0,0,1,0\n0,0,0,1\n")
    assert understood.ports.tolist() == [[1, 0], [0, 1]]


def test_a_hidden_sheet_is_named():
    book = load_workbook(io.BytesIO(workbook(links=[HEADER.split(","), *LINKS], nodes=[["x"]])))
    book["nodes"].sheet_state = "hidden"
    assert read(saved(book.save)).guesses == ["first: skipped the hidden sheet 'nodes'."]


def test_a_graph_in_memory_logs_its_doubts(caplog):
    from_networkx(nx.DiGraph([(0, 1, {"offset": (0, 0)}), (1, 0, {"offset": np.array([1, 0])})]))
    assert "'offset' is read as a label" in caplog.text


def test_python_prints_a_guess_unasked():
    code = "import scatterworks as sw; sw.read_network('from,to,R\\n0,0,1')"
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=SAMPLES.parents[1], capture_output=True, check=True
    )
    assert b"If it is a shift" in run.stderr


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (io.TextIOWrapper(io.BytesIO(b"caf\xe9,a\n"), "utf-8"), {}, "Pass its path"),
        ("from,to\n\udce9,a\n", {}, "broken character"),
        (io.BytesIO(b"0,1\n"), {"encoding": "undefined"}, "not undefined text"),
        (pd.DataFrame(columns=[]), {}, "no columns"),
        (nx.DiGraph([(0, 1)]), {}, "from_networkx"),
        (LINKS, {"adjacency": "yes"}, "True, False or None"),
    ],
    ids=range(6),
)
def test_other_libraries_errors_become_refusals(source, options, message):
    with pytest.raises(InputError, match=message):
        read_network(source, **options)
