"""The CSV of a sweep, as it was written and as a spreadsheet saves it again."""

import numpy as np
import pytest

import scatterworks as sw
from scatterworks.results.rows import holds_rows, read_rows

PLAIN = "θ,sample,conductance\n0.5,0,1e-05\n0.75,0,\n"


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode(),
        PLAIN.replace("sample,conductance", "Sample,Conductance").encode(),
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        ("sep=;\n" + PLAIN.replace(",", ";").replace(".", ",")).encode(),
        ("My run\n\n" + PLAIN + ",,\n").encode(),
        ",θ,sample,conductance\n0,0.5,0,1e-05\n1,0.75,0,\n".encode(),
        PLAIN.replace("\n0.75", "\nθ,sample,conductance\n0.75").encode(),
    ],
)
def test_the_same_rows_in_other_spellings(data):
    assert holds_rows(data)
    rows = read_rows("run.csv", data)
    assert [*rows] == ["θ", "sample", "conductance"]
    np.testing.assert_array_equal(rows, [[0.5, 0, 1e-5], [0.75, 0, np.nan]])


def test_a_result_that_was_moved_among_the_parameters_is_pointed_out():
    with pytest.warns(sw.ResultWarning, match="'conductance' of run.csv comes before 'sample'"):
        read_rows("run.csv", b"conductance,sample,theta\n0.1,0,0.5\n")
    assert len(read_rows("run.csv", b"gamma,sample,conductance\n0.1,0,0.5\n")) == 1


def test_a_row_that_an_interruption_cut_short_is_left_out():
    with pytest.warns(sw.ResultWarning, match="cut short, and is left out"):
        assert len(read_rows("run.csv", f"{PLAIN}1.0,".encode())) == 2


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (PLAIN + "1,0,high\n", "row 4, column 'conductance': 'high' is not a number"),
        (PLAIN + ",0,1\n", "row 4, column 'θ'"),
        (PLAIN + "1,0,0,5\n", "row 4: there are 4 cells under 3 headings"),
        ("θ,sample,conductance\n", "no rows yet"),
        ("g,sample,g\n1,0,1\n", "two columns named 'g'"),
        ("source,sink\n0,1\n", "no header with the column 'sample'"),
    ],
)
def test_a_broken_file_is_refused_with_the_place(text, reason):
    with pytest.raises(sw.InputError, match=reason):
        read_rows("run.csv", text.encode())


@pytest.mark.parametrize(
    ("header", "swept"),
    [
        ("source,sink", False),
        ("source,sink,sample,phase", False),
        ("sample,source,sink", False),
        ("r,sample,to,from,conductance", True),
        ("x,y,sample,mine", True),
    ],
)
def test_results_are_told_from_links(header, swept):
    assert holds_rows(f"{header}\n".encode()) == swept
