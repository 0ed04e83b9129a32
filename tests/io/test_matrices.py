"""An adjacency matrix is never taken for a table of links without a word."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmwrite

from scatterworks.errors import InputError
from scatterworks.io import read_network, understand
from tests.io.cases import LINKS, read, saved, workbook
from tests.io.foreign import MATRICES, MATRIX, MATRIX_LINKS, labelled

BARE = {
    "text": lambda matrix: saved(np.savetxt, matrix),
    "list": lambda matrix: str(matrix.tolist()),
    "npy": lambda matrix: saved(np.save, matrix),
    "xlsx": lambda matrix: workbook(S=matrix.tolist()),
    "pandas": lambda matrix: pd.DataFrame(matrix).to_csv(),
}
HEADED = {
    "numbers": lambda matrix: pd.DataFrame(matrix).to_csv(index=False),
    "names": lambda matrix: pd.DataFrame(matrix).add_prefix("n").to_csv(index=False),
    "printed": lambda matrix: pd.DataFrame(matrix).to_string(),
}


def ring(size):
    """Return the matrix and the links of a ring."""
    return np.roll(np.eye(size, dtype=int), 1, axis=1), [[n, (n + 1) % size] for n in range(size)]


@pytest.mark.parametrize("form", MATRICES)
def test_a_matrix_that_shows_itself(form):
    understood = read(MATRICES[form])
    assert understood.links.tolist() == MATRIX_LINKS
    assert understood.n_nodes == 4
    (guess,) = understood.guesses
    assert "adjacency matrix: an entry other than 0 is that number of links" in guess


@pytest.mark.parametrize("form", BARE | HEADED)
def test_a_matrix_too_wide_for_a_table_of_links(form):
    matrix, links = ring(7)
    assert read((BARE | HEADED)[form](matrix)).links.tolist() == links


@pytest.mark.parametrize("form", BARE)
@pytest.mark.parametrize("size", [3, 6])
def test_a_small_bare_matrix_is_links_with_a_warning(form, size):
    matrix, links = ring(size)
    content = BARE[form](matrix)
    understood = read(content)
    assert understood.links.tolist() == matrix.tolist()
    (guess,) = understood.guesses
    assert f"could be the adjacency matrix of {size} nodes" in guess
    assert read(content, adjacency=True).links.tolist() == links
    assert not read(content, adjacency=False).guesses


@pytest.mark.parametrize("form", HEADED)
def test_a_small_matrix_with_a_header_needs_the_option(form):
    matrix, links = ring(3)
    with pytest.raises(InputError, match="adjacency=True"):
        read(HEADED[form](matrix))
    assert read(HEADED[form](matrix), adjacency=True).links.tolist() == links


@pytest.mark.parametrize(
    "content",
    [str(LINKS), "0,1\n1,0\n", "source,sink,dx\n0,1,0\n0,0,1\n1,0,0\n", "links = [[0,0],[1,1]]"],
)
def test_a_square_table_that_can_only_be_links_raises_no_doubt(content):
    assert not [guess for guess in read(content).guesses if "adjacency" in guess]


@pytest.mark.parametrize("row", ["{},{},", ",,{},{}", "{} {}"])
def test_links_beside_empty_cells_are_no_labelled_matrix(row):
    links = [[1, 0], [0, 1], [1, 0]]
    assert read("\n".join(row.format(*link) for link in links)).links.tolist() == links


def test_matrices_in_memory(caplog):
    graph = nx.MultiDiGraph(map(tuple, MATRIX_LINKS))
    frames = [labelled("ABCD"), labelled([1, 2, 3, 4]), labelled("ABCD")[list("DCBA")]]
    for source in (*frames, nx.to_scipy_sparse_array(graph), sparse.lil_matrix(MATRIX)):
        assert read_network(source).links.tolist() == MATRIX_LINKS
    for source in (MATRIX, pd.DataFrame(MATRIX), nx.to_pandas_adjacency(graph)):
        assert read_network(source, adjacency=True).links.tolist() == MATRIX_LINKS
    assert len(caplog.records) == 8
    assert read_network(np.eye(2, dtype=bool)).links.tolist() == [[0, 0], [1, 1]]


def test_a_matrix_takes_a_table_of_nodes():
    nodes = "node_id,x\nD,3\nC,2\nB,1\nA,0\n"
    for files in ([nodes, MATRICES["CSV"]], [MATRICES["CSV"] + "\n" + nodes]):
        understood = read(*files)
        assert understood.node_labels["x"].to_numpy()[understood.links].tolist() == MATRIX_LINKS
    positions = np.arange(8).reshape(4, 2) + 0.5
    files = [("xy.txt", BARE["text"](positions)), ("adjacency.txt", BARE["text"](MATRIX))]
    assert understand(files).node_labels.to_numpy().tolist() == positions.tolist()
    with pytest.raises(InputError, match="has 3 nodes, but the matrix in first has 4"):
        read(MATRICES["CSV"], nodes.replace("D,3\n", ""))


def test_truth_values_are_entries_and_not_names():
    matrix, links = ring(3)
    text = pd.DataFrame(matrix > 0).to_csv(index=False, header=False)
    assert read(text).links.tolist() == links


def test_entries_that_are_not_whole_are_weights():
    understood = read("0,0.5\n2,0\n")
    assert understood.links.tolist() == [[0, 1], [1, 0]]
    assert understood.link_labels["weight"].tolist() == [0.5, 2]


def test_matrix_market_keeps_its_order_and_its_symmetry():
    text = "%%MatrixMarket matrix coordinate pattern {}\n% a path\n3 3 2\n3 2\n2 1"
    assert read(text.format("general")).links.tolist() == [[2, 1], [1, 0]]
    both = read(text.format("symmetric")).links.tolist()
    assert sorted(both) == [[0, 1], [1, 0], [1, 2], [2, 1]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0.6,0.8\n-0.8,0.6\n", "-0.8 in row 2, column 1.*scattering matrix"),
        (saved(np.save, [[0, 1j], [1j, 0]]), "1j in row 1, column 2"),
        (saved(mmwrite, sparse.coo_array(np.ones((2, 3)))), r"shape \(2, 3\)"),
        ("%%MatrixMarket matrix coordinate integer general\n2 2 1\n1 2 1,5\n", "line 3"),
        ("%%MatrixMarket matrix coordinate integer general\n2 2 2\n1 2 1\n", "not a readable"),
        (",A,B\nA,0,1\nB,n/a,0\n", "row 3, column 'A': 'n/a' is not a number"),
        (",A,B\nA,0,1\nB,inf,0\n", "inf in row 2, column 1"),
        (",A,B\nA,0,1\nB,1,0\nC,1,0\n", "the matrix in first has 2"),
        ("*Vertices 2\n*Matrix\n0 1\n", "not 2×2"),
    ],
    ids=lambda value: "",
)
def test_other_matrices_are_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_the_option_is_not_ignored():
    with pytest.raises(InputError, match="3 rows and 2 columns"):
        read("0,1\n1,2\n2,0\n", adjacency=True)
    with pytest.raises(InputError, match="lists links"):
        read("source,sink\n0,1\n1,0\n", adjacency=True)
    for form in ("CSV", "Matrix Market"):
        with pytest.raises(InputError, match="is an adjacency matrix"):
            read(MATRICES[form], adjacency=False)
