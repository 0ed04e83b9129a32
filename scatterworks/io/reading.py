"""From bytes to their meaning, without touching the disk or the network."""

from collections.abc import Sequence
from typing import Any

from ..errors import InputError
from ..phrases import listing
from .formats.archives import unpack
from .formats.arrays import read_npy, read_npz
from .formats.brackets import read_brackets
from .formats.decoding import decode
from .formats.delimited import read_delimited
from .formats.edge_lists import read_edge_list
from .formats.foreign import refuse_archive, refuse_binary, refuse_text
from .formats.gexf import read_gexf
from .formats.gml import read_gml
from .formats.graphml import read_graphml
from .formats.markup import parse_xml
from .formats.matlab import read_mat
from .formats.node_link import read_json
from .formats.pajek import read_pajek
from .formats.sparse import read_matrix_market
from .formats.workbooks import read_workbook
from .limits import DEFAULT_LIMITS, Limits
from .tables.adjacency import interpret
from .tables.assembly import assemble
from .tables.cells import all_whole, read_values
from .tables.columns import is_numeric
from .tables.names import header_kind, key, kind_by_name, names_adjacency
from .tables.table import Reading, Table
from .tables.understood import Understood

_WIRING = ("links", "adjacency")


def understand(
    files: Sequence[tuple[str, bytes]],
    *,
    limits: Limits = DEFAULT_LIMITS,
    encoding: str | None = None,
    decimal: str | None = None,
    adjacency: bool | None = None,
) -> Understood:
    """Read a link table, and perhaps a node table, from one or two files in any order.

    Parameters
    ----------
    files : sequence of (name, content)
        The content decides the format. The name appears in messages, and helps to tell links
        from nodes where there is no header.
    limits, encoding, decimal, adjacency
        As in `read_network`.

    Raises
    ------
    InputError
        For any content that is wrong, ambiguous or past a limit.
    """
    if not 1 <= len(files) <= 2:
        raise InputError(f"Give one or two files, of links and of nodes; got {len(files)}.")
    reading = Reading(limits, encoding, decimal, adjacency)
    return combine([t for name, data in files for t in read_tables(name, data, reading)], reading)


def read_tables(name: str, content: str | bytes, reading: Reading) -> list[Table]:
    """Return the tables in a file or a text, at least one."""
    try:
        data = content.encode("utf-8-sig") if isinstance(content, str) else content
    except UnicodeEncodeError as error:
        raise InputError(
            f"{name} has a broken character at position {error.start}. Remove it."
        ) from None
    reading.limits.require("file_bytes", len(data), name)
    tables = _read_any(name, data, reading)
    if not tables:
        raise InputError(f"{name} is empty, or holds only comments. Give one row per link.")
    return tables


def _read_any(name: str, data: bytes, reading: Reading) -> list[Table]:
    if (tables := read_mat(name, data, reading)) is not None:
        return tables
    refuse_binary(name, data)
    if data.startswith(b"\x93NUMPY"):
        return read_npy(name, data, reading)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        members = unpack(name, data, reading.limits)
        refuse_archive(name, members)
        if "[Content_Types].xml" in members:
            return read_workbook(name, members, reading)
        if all(path.endswith(".npy") for path in members):
            return read_npz(name, members, reading)
        raise InputError(f"{name} is an archive, but neither xlsx nor npz. Unpack it first.")
    if (root := parse_xml(name, data, reading)) is not None:
        return (read_gexf if root.tag.endswith("gexf") else read_graphml)(name, root, reading)
    text, encoding = decode(name, data, reading)
    # Only in a table may a quoted label hold a carriage return.
    plain = text.replace("\r\n", "\n").replace("\r", "\n")
    refuse_text(name, plain)
    for read in read_matrix_market, read_json, read_gml, read_pajek, read_brackets, read_edge_list:
        if (tables := read(name, plain, reading)) is not None:
            return tables
    return read_delimited(name, text, encoding, reading)


def combine(tables: list[Table], reading: Reading, lattice_vectors: Any = None) -> Understood:
    """Tell the tables apart and put them together. `lattice_vectors` replaces any they hold."""
    _classify(tables)
    tables = [
        part
        for table in tables
        for part in (interpret(table, reading) if table.kind in _WIRING else [table])
    ]
    links, nodes, lattice = (_only(tables, kind) for kind in ("links", "nodes", "lattice"))
    if of_matrix := [table for table in tables if table.kind == "implied"]:
        if nodes is not None and len(nodes) != len(of_matrix[0]):
            raise InputError(
                f"{nodes.name} has {len(nodes)} nodes, but the matrix in {of_matrix[0].name} has "
                f"{len(of_matrix[0])}. List each node of the matrix once."
            )
        nodes = nodes or of_matrix[0]
    if links is None:
        raise InputError(
            f"There is no table of links in {listing([table.name for table in tables])}. "
            "Add one, with a header such as source, sink, shift0, shift1."
        )
    return assemble(links, nodes, lattice if lattice_vectors is None else lattice_vectors, reading)


def _classify(tables: list[Table]) -> None:
    for table in tables:
        if table.kind is None and table.header:
            table.kind = header_kind(table.header)
    alone = len(tables) == 1 and tables[0].kind != "adjacency"
    if alone and {"source", "sink"} & set(map(key, tables[0].header or [])):
        # A link table with an "id" column and one misspelt end deserves the message for that.
        tables[0].kind = "links"
    unknown = [table for table in tables if table.kind is None]
    lacks_links = not any(table.kind in _WIRING for table in tables)
    links = _likeliest_links(unknown) if unknown and lacks_links else None
    for table in unknown:
        table.kind = "links" if table is links else "nodes"


def _likeliest_links(tables: list[Table]) -> Table:
    candidates = tables
    for could_be_links in (
        lambda table: len(table) == len(table.columns) and names_adjacency(table.name),
        _is_discrete,
        lambda table: kind_by_name(table.name) != "nodes",
    ):
        if len(candidates) > 1:
            candidates = list(filter(could_be_links, candidates)) or candidates
    if len(candidates) > 1:
        names = listing(table.name for table in candidates)
        raise InputError(
            f"It is unclear which of {names} holds the links. "
            "Start it with a header such as source, sink, or put 'links' and 'nodes' in the names."
        )
    return candidates[0]


def _is_discrete(table: Table) -> bool:
    numeric = [c for c, column in enumerate(table.columns) if is_numeric(column)]
    return all(all_whole(read_values(table, column)) for column in numeric)


def _only(tables: list[Table], kind: str) -> Table | None:
    found = [table for table in tables if table.kind == kind]
    if len(found) > 1:
        places = [f"{t.name} from row {t.rows[0] if len(t) else 1}" for t in found[:2]]
        raise InputError(
            f"There are two tables of {kind.replace('lattice', 'lattice vectors')}: "
            f"{' and '.join(places)}. Keep one, with its header on top."
        )
    return found[0] if found else None
