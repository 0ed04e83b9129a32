"""Files and comparisons that the tests of reading and writing share."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from openpyxl import Workbook

from scatterworks.io import understand
from scatterworks.network.ports import link_ports, port_counts

SAMPLES = Path(__file__).parents[2] / "assets" / "samples"
LINKS = [[0, 1, 0, 0], [0, 1, -1, -1], [1, 0, 1, 0], [1, 0, 0, 1]]
NODES = {"sublattice": ["A", "B"], "x": [0.25, 0.75], "y": [0.25, 0.75]}
LINKS_CSV = (SAMPLES / "links.csv").read_text()
NODES_CSV = (SAMPLES / "nodes.csv").read_text()
HEADER, BODY = LINKS_CSV.split("\n", 1)


def read(*contents, **options):
    """Understand files, given as text or bytes, whose names tell nothing."""
    data = [c.encode() if isinstance(c, str) else c for c in contents]
    return understand(list(zip(("first", "second"), data, strict=False)), **options)


def saved(save, *args, **kwargs):
    """Return what `save` writes to the file that is its first argument."""
    stream = io.BytesIO()
    save(stream, *args, **kwargs)
    return stream.getvalue()


def workbook(**sheets):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def members(archive):
    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def zipped(contents, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return stream.getvalue()


def assert_same_network(actual, expected):
    """Compare links, ports, matrix shapes, lattice vectors, and labels with their types."""
    np.testing.assert_array_equal(actual.links, expected.links, strict=True)
    np.testing.assert_array_equal(link_ports(actual), link_ports(expected))
    np.testing.assert_array_equal(port_counts(actual), port_counts(expected))
    np.testing.assert_array_equal(actual.lattice_vectors, expected.lattice_vectors)
    for tables in (
        (actual.nodes_df(), expected.nodes_df()),
        (actual.links_df(), expected.links_df()),
    ):
        pd.testing.assert_frame_equal(*tables, check_exact=True, check_dtype=len(tables[0]) > 0)
        assert repr(tables[0].to_dict("list")) == repr(tables[1].to_dict("list"))
