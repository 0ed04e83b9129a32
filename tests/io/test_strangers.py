"""A stranger's file runs no code, reads no file and takes no great memory."""

import pickle
import re
import subprocess
import sys
import tracemalloc
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat
from scipy.sparse import coo_array, csr_array, save_npz

from scatterworks.errors import InputError
from scatterworks.io import Limits, export_files
from tests.io.cases import (
    LINKS,
    LINKS_CSV,
    NODES_CSV,
    SAMPLES,
    members,
    read,
    saved,
    workbook,
    zipped,
)
from tests.io.foreign import GRAPHS, MATRICES
from tests.strategies import chalker_coddington

CELL = chalker_coddington().relink([1, 0]).cut(keep_links=[0, 1, 3])
EXPORTS = {f: export_files(CELL, f)[0][1] for f in ("csv", "xlsx", "graphml", "npz")}
MARKET = "%%MatrixMarket matrix "
SHEET = "xl/worksheets/sheet1.xml"


def edited_sheet(old, new):
    parts = members(EXPORTS["xlsx"])
    assert old in parts[SHEET]
    return zipped(parts | {SHEET: parts[SHEET].replace(old, new, 1)})


def array_header(shape, descr="<i8"):
    fields = {"descr": descr, "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, fields)


def test_code_is_not_run(tmp_path):
    class Touch:
        def __reduce__(self):
            return (open, (str(tmp_path / "touched"), "w"))

    objects = np.array([[Touch(), 0]])
    for content in (saved(np.save, objects), saved(np.savez, links=objects), pickle.dumps(Touch())):
        with pytest.raises(ValueError, match="pickle"):
            read(content)
    with pytest.raises(ValueError, match="out of place"):
        read(f"[[0, open({str(tmp_path / 'touched')!r}, 'w')]]")
    with pytest.raises(ValueError, match="plain values"):
        read(f"0 1 {{'a': open({str(tmp_path / 'touched')!r}, 'w')}}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_document_types_are_refused(encoding, tmp_path):
    secret = tmp_path / "secret"
    secret.write_text("0")
    doctype = f'?><!DOCTYPE a [<!ENTITY e SYSTEM "{secret.as_uri()}">]>'
    parts = members(EXPORTS["xlsx"])
    graph, sheet = (
        xml.decode().replace("?>", doctype).encode(encoding)
        for xml in (EXPORTS["graphml"], parts[SHEET])
    )
    gexf = ('<?xml version="1.0"' + doctype + GRAPHS["GEXF"]).encode(encoding)
    for content in (graph, gexf, zipped(parts | {SHEET: sheet})):
        with pytest.raises(ValueError, match="document type"):
            read(content)


def test_a_formula_gives_only_its_saved_value():
    cell = b'<c r="A2" t="n">'
    linked = edited_sheet(cell, cell + b"<f>[1]Sheet1!A1</f>")
    assert read(linked).links.tolist() == CELL.links.tolist()
    with pytest.raises(ValueError, match="row 2, column 'to': the cell is empty"):
        read(workbook(S=[["from", "to"], [0, "=A2"]]))


def lying_archive():
    """Return a member that is 20 MB long but claims to have 10 bytes."""
    data = zipped({"links.npy": bytes(20_000_000)})
    return data.replace((20_000_000).to_bytes(4, "little"), (10).to_bytes(4, "little"))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: zipped({"links.npy": bytes(20_000_000)}), "when unpacked"),
        (lying_archive, "not a readable"),
        (lambda: zipped({"links.npy": b"0"}, zipfile.ZIP_BZIP2), "unusual compression"),
        (lambda: array_header((10**12, 2)), "1,000,000,000,000 rows"),
        (lambda: array_header((2, 10**12), "<U0"), "columns"),
        (lambda: array_header((4_000_000, 4)), "too short"),
        (lambda: array_header((2, 2), "<U100000000"), "too short"),
        (lambda: edited_sheet(b"A1:F4", b"A1:XFD1048576"), "16,384 columns"),
        (lambda: edited_sheet(b'r="F4"', b'r="XFD4"'), "16,384 columns"),
        (lambda: edited_sheet(b'<row r="4"', b'<row r="4000000000"'), "limit"),
        (lambda: LINKS_CSV + "\nnode_id,out_ports,in_ports\n0,1e12,2\n1,2,1e12\n", "ports; the"),
        (lambda: "0," * 600_000, "line of more than"),
        (lambda: "*Vertices 4000000000\n*Arcs\n1 2\n", "4,000,000,000 vertices"),
        (lambda: "graph [ node [ " + "a [ " * 10_000, "out of place"),
        (lambda: '{"edges": ' + "[" * 100_000, "cannot be read"),
        (lambda: ",A,B\nA,0,1e15\nB,1,0\n", "links, by the sum of its entries"),
        (lambda: MARKET + "coordinate real general\n2 2 4000000000\n", "entries; the limit"),
        (lambda: MARKET + "array real general\n100000 100000\n", "cells; the limit"),
        (lambda: saved(save_npz, coo_array((10**10, 10**10))), "10,000,000,000 rows"),
    ],
)
def test_bombs_are_refused_before_memory_is_taken(make, message):
    content = make()
    read(EXPORTS["xlsx"])  # so that importing openpyxl is not measured
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=message):
            read(content, limits=Limits(unpacked_bytes=10_000_000))
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


def test_a_matlab_file_is_inflated_within_the_limit():
    content = saved(savemat, {"links": np.zeros((100_000, 4))}, do_compression=True)
    with pytest.raises(InputError, match="1,001 bytes or more when unpacked"):
        read(content, limits=Limits(unpacked_bytes=1000))


def test_scipy_is_not_given_what_would_crash_it():
    content = saved(savemat, {"links": np.array(LINKS, dtype=float)})
    doubles = bytes([9, 0, 0, 0, 128, 0, 0, 0])
    with pytest.raises(InputError, match="'links' is damaged"):
        read(content.replace(doubles, b"\xff\xff" + doubles[2:]))
    with pytest.raises(InputError, match="empty matrix"):
        read(MARKET + "array real general\n0 0\n")
    with pytest.raises(InputError, match="99 entries instead of 0"):
        read(MARKET + "array real skew-symmetric\n1 1\n" + "1\n" * 99)
    parts = members(saved(save_npz, csr_array((2, 2))))
    with pytest.raises(InputError, match="not a readable sparse matrix"):
        read(zipped(parts | {"indptr.npy": saved(np.save, [0, 10**8, 0])}))


FORMS = EXPORTS | {"list": str(LINKS)} | {f: GRAPHS[f] for f in ("GEXF", "GML", "Pajek", "JSON")}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize("limit", ["links", "columns", "cells", "file_bytes"])
def test_each_limit_holds_for_each_format(content, limit):
    with pytest.raises(ValueError, match=f"the limit is 2.*{limit!r}"):
        read(content, limits=Limits(**{limit: 2}))


def test_a_file_at_the_limit_is_read():
    assert len(read(LINKS_CSV, limits=Limits(links=4, columns=4)).links) == 4


def check_result_or_value_error(*contents):
    try:
        understood = read(*contents)
    except InputError as error:
        message = str(error)
    else:
        assert understood.network().links.tolist() == understood.links.tolist()
        return
    assert re.search("first|second", message)


WORDS = [*",;\t \n\r\"'#[](){}=<>", "0", "1", "-1", "1,5", "1.000", "1e999", "9" * 30, "nan", "é"]
WORDS += ["source", "sink", "node_id", "x", "dx", "link_id", "lattice vectors:", "\n\n", "\0"]
PIECES = st.sampled_from([word.encode() for word in WORDS]) | st.binary(max_size=3)
SEEDS = [path.read_bytes() for path in sorted(SAMPLES.iterdir())] + list(EXPORTS.values())
SEEDS += [(LINKS_CSV + NODES_CSV).encode(), repr(np.array(LINKS)).encode(), saved(np.save, LINKS)]
SEEDS += [b"".join(content for _, content in export_files(CELL, "csv"))]
SEEDS += [c if isinstance(c, bytes) else c.encode() for c in (GRAPHS | MATRICES).values()]


@st.composite
def mutants(draw, content):
    if content.startswith(b"PK") and draw(st.integers(0, 3)):
        parts = members(content)
        name = draw(st.sampled_from(sorted(parts)))
        return zipped(parts | {name: draw(mutants(parts[name]))})
    for _ in range(draw(st.integers(0, 3))):
        start = draw(st.integers(0, len(content)))
        content = content[:start] + draw(PIECES) + content[start + draw(st.integers(0, 3)) :]
    return content


@settings(max_examples=300)
@given(st.binary() | st.lists(PIECES, max_size=25).map(b"".join))
def test_any_bytes(content):
    check_result_or_value_error(content)


@settings(max_examples=500)
@given(st.lists(st.sampled_from(SEEDS).flatmap(mutants), min_size=1, max_size=2))
def test_damaged_files(contents):
    check_result_or_value_error(*contents)


def test_import_is_light():
    code = "import sys, scatterworks.io; print({'networkx', 'openpyxl'} & set(sys.modules))"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=SAMPLES.parents[1])
    assert output.strip() == b"set()"
