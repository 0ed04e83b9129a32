"""Formats that are recognized but not read, each with a way out."""

import re

from ...errors import InputError

READ = "CSV, TSV, xlsx, npy, npz, mat, GraphML, GEXF, GML, Pajek, JSON or Matrix Market"

_AS_TABLE = "Save its links as CSV, with the header source, sink."
_AS_GRAPH = "Export it as GraphML, or its links as CSV with the header source, sink."
_UNPACK = "Unpack it first."
_PICTURE = "A network cannot be read from a picture or a document. " + _AS_TABLE

# What a file is, how its bytes start, and the way out.
_BINARY = [
    (
        "an old or encrypted Excel file",
        rb"\xd0\xcf\x11\xe0",
        "Save it as xlsx, without a password.",
    ),
    ("compressed with gzip", rb"\x1f\x8b", _UNPACK),
    ("compressed with bzip2", rb"BZh\d1AY", _UNPACK),
    ("compressed with xz", rb"\xfd7zXZ", _UNPACK),
    ("compressed with Zstandard", rb"\x28\xb5\x2f\xfd", _UNPACK),
    ("a 7z, RAR or tar archive", rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ][0 ]", _UNPACK),
    (
        "a pickle, which could run code",
        rb"\x80[\x02-\x05]|[\]}]q\0|\([dl]p0\n|c[\w.]++\n\w++\n(?:p0\n|q\0)",
        "Save the table as CSV or npz.",
    ),
    ("a MATLAB 7.3 file", rb"MATLAB 7\.3 MAT", "Save it again with save(name, '-v7')."),
    ("an HDF5 file", rb"(?:.{512})?\x89HDF", "Save its tables as npz or CSV."),
    ("a netCDF file", rb"CDF[\x01\x02\x05]", "Save its tables as npz or CSV."),
    ("a Parquet file", rb"PAR1\x15", "Load it with pandas.read_parquet, and save it as CSV."),
    ("an Arrow file", rb"ARROW1\0", "Load it with pandas.read_feather, and save it as CSV."),
    ("an SQLite database", rb"SQLite format 3\0", _AS_TABLE),
    ("a graph-tool file", rb"\xe2\x9b\xbe gt", _AS_GRAPH),
    ("a PDF document", rb"%PDF-\d", _PICTURE),
    ("a PostScript document", rb"%!PS", _PICTURE),
    ("an RTF document", rb"\{\\rtf", "Save it as plain text."),
    ("a PNG image, not text", rb"\x89PNG", _PICTURE),
    ("a JPEG image, not text", rb"\xff\xd8\xff", _PICTURE),
    ("a GIF image, not text", rb"GIF8[79]a", _PICTURE),
    ("a TIFF image, not text", rb"II\*\0|MM\0\*", _PICTURE),
    ("a WebP image, not text", rb"RIFF....WEBP", _PICTURE),
    ("a BMP image, not text", rb"BM....\0\0\0\0", _PICTURE),
]

# What a text is, its suffixes, a sign in its head, and the way out.
_TEXT = [
    (
        "a Graphviz DOT file",
        "",
        r"\A(?:\s++|(?://|#).*+|/\*(?s:.*?)\*/)*+(?:strict\s++)?(?:di)?graph\b"
        r'\s*+(?:"[^"]*+"|[\w.]++)?\s*+\{',
        "Convert it to GML with Graphviz's gv2gml, or list its edges as rows of source, sink.",
    ),
    (
        "a Touchstone file, which holds the scattering matrix of one device and no links",
        r"s\d+p",
        r"^ *+#(?=.*hz)(?:[ \t]*+(?:[kmg]?hz|[syzgh]|ma|db|ri|r ++[\d.]++)\b){2,5}\s*?(?:!|$)"
        r"|^\[version\] 2\.\d",
        "Give the links as a table, and the matrix at one frequency to a node.",
    ),
    (
        "a graph6, sparse6 or digraph6 file",
        "[gsd]6",
        r"\A>>(?:graph|sparse|digraph)6<<|\A[:&][?-~]++\s*+\Z",
        "Load it with networkx, and pass graph.to_directed() to from_networkx.",
    ),
    (
        "an Octave text file with a sparse matrix or several variables",
        "",
        r"^# type: sparse|^# name: .*+\n# type: (?s:.*?)^# name: ",
        "Save it again with save -v7.",
    ),
    (
        "a Mermaid diagram",
        "",
        r"\A\s*+(?:graph|flowchart) (?:LR|RL|TD|TB|BT)\b.*+\n.*-->",
        _AS_TABLE,
    ),
    ("a LEDA graph", "", r"^LEDA\.GRAPH\s*?$", _AS_GRAPH),
    ("a DIMACS graph", "", r"^p (?:edge|col|sp|max|min) ++\d++ ++\d++\s*?$", _AS_GRAPH),
    ("a UCINET DL file", "", r"\A\s*+dl[\s,]++n[rm]?\s*+=", _AS_GRAPH),
    ("a GDF graph", "", r"\A\s*+nodedef>", _AS_GRAPH),
    ("a Tulip graph", "", r'\A\s*+\(tlp "', _AS_GRAPH),
    ("a Netdraw VNA file", "", r"\A\s*+\*node data", _AS_GRAPH),
    ("a Cytoscape SIF file", "sif", "", _AS_GRAPH),
    ("in the Trivial Graph Format", "tgf", "", _AS_GRAPH),
    ("a METIS or LGL graph", "metis|lgl", "", _AS_GRAPH),
    (
        "a Harwell-Boeing matrix",
        "",
        r"^[rcpi][surhz]a {11}(?: *+\d++){3,4} *+\r?\n *+\(\d++i\d",
        "Load it with scipy.io.hb_read, and save it with scipy.io.mmwrite.",
    ),
    ("a Mathematica notebook", "", r"\A\(\* Content-type: application/(?:vnd|math)", _AS_GRAPH),
]

# By the root element.
_XML = {
    "svg": ("an SVG image", _PICTURE),
    "html": ("a web page", "Download the file itself, or copy its table and paste that."),
    "mxfile": ("a draw.io diagram", _PICTURE),
    "gxl": ("a GXL graph", _AS_GRAPH),
    "graph": ("an XGMML graph", _AS_GRAPH),
    "workbook": ("an Excel 2003 XML workbook", "Save it as xlsx."),
}

# By a member of the zip archive.
_ARCHIVES = {
    "content.xml": ("an OpenDocument file", "Save it as xlsx or CSV."),
    "word/document.xml": ("a Word document", "Copy its table and paste that."),
    "ppt/presentation.xml": ("a PowerPoint presentation", _PICTURE),
    "xl/workbook.bin": ("a binary Excel workbook", "Save it as xlsx."),
    "Index/Document.iwa": ("a Numbers document", "Export it as xlsx or CSV."),
    "Project_xml": ("a Gephi project", "Export the graph as GEXF."),
}

HEAD = 20_000
"""A format shows within this many characters."""


def _refusal(name: str, what: str, remedy: str) -> InputError:
    return InputError(f"{name} is {what}. That format is not read. {remedy}")


def refuse_binary(name: str, data: bytes) -> None:
    """Refuse a file whose first bytes are those of a foreign format."""
    for what, start, remedy in _BINARY:
        if re.match(start, data[:HEAD], re.DOTALL):
            raise _refusal(name, what, remedy)
    # Version 4 has no signature, but starts with a small integer.
    if name.lower().endswith(".mat") and b"\0\0" in data[:4]:
        raise _refusal(name, "a MATLAB 4 file", "Save it again with save(name, '-v7').")


def refuse_text(name: str, text: str) -> None:
    """Refuse a text in a foreign format. The suffix counts where the content has no sure sign."""
    for what, suffix, sign, remedy in _TEXT:
        named = suffix and re.search(rf"\.(?:{suffix})$", name, re.IGNORECASE)
        if named or (sign and re.search(sign, text[:HEAD], re.IGNORECASE | re.MULTILINE)):
            raise _refusal(name, what, remedy)


def foreign_xml(name: str, root: str) -> InputError:
    """Return the refusal of an XML file with this root element."""
    unknown = f"XML with the root <{root[:40]}>, neither GraphML nor GEXF", _AS_GRAPH
    return _refusal(name, *_XML.get(root.lower(), unknown))


def refuse_archive(name: str, members: dict[str, bytes]) -> None:
    """Refuse a zip archive that is another program's document."""
    for member in _ARCHIVES.keys() & members.keys():
        raise _refusal(name, *_ARCHIVES[member])
