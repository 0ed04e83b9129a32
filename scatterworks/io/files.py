"""Read and write networks on disk."""

import os
import re
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError
from ..network import Network
from ..network.checks import as_array
from ..saving import save_files
from .export import FORMATS, export_files
from .formats.arrays import array_tables
from .formats.brackets import has_brackets
from .formats.sparse import sparse_tables
from .limits import DEFAULT_LIMITS, Limits
from .reading import combine, read_tables
from .tables.squares import frame_matrix
from .tables.table import Reading, Table, typed_table
from .tables.understood import log_notes

Source: TypeAlias = str | os.PathLike[str] | IO[Any] | pd.DataFrame | ArrayLike


def read_network(
    links: Source,
    nodes: Source | None = None,
    *,
    lattice_vectors: ArrayLike | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    adjacency: bool | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Network:
    """Read a network from a table of links, and perhaps one of nodes.

    What was understood is logged to ``scatterworks.io`` at the level INFO, and a guess that
    should be checked at WARNING.

    Parameters
    ----------
    links : path, open file, text, DataFrame or rows
        A file with a table (CSV, TSV, whitespace, xlsx, npy, npz, mat), a graph (GraphML, GEXF,
        GML, Pajek, JSON) or an adjacency matrix; or the table or matrix itself. It may hold the
        nodes too. A string is the table itself if it has a line break or is a list of rows.
    nodes : path, open file, text, DataFrame or rows, optional
        The node table. By default ``NAME.nodes.csv`` is read if it lies beside ``NAME.csv``, and
        likewise for TSV.
    lattice_vectors : array of shape (dim, embedding_dim), optional
        Replaces any that the files hold.
    encoding : str, optional
        For text without a byte-order mark. By default UTF-8, or failing that Windows-1252.
    decimal : {".", ","}, optional
        The decimal mark, where numbers such as ``1,250`` leave it open.
    adjacency : bool, optional
        Whether a square table without labels is an adjacency matrix, with a link from row to
        column. By default one that can be read as links is read so, with a logged warning.
    limits : Limits, optional
        The largest input that is read.

    Returns
    -------
    Network
        Links keep their order. If the nodes had to be renumbered, the node label
        ``original_id`` keeps their ids or names.

    Raises
    ------
    InputError
        If the content is wrong, ambiguous or past a limit.
    """
    reading = Reading(limits, encoding, decimal, adjacency)
    tables = _tables(links, "links", reading)
    if nodes is None and (path := _path(links)) and path.suffix.lower() in (".csv", ".tsv"):
        sibling = path.with_suffix(".nodes" + path.suffix)
        nodes = sibling if sibling.is_file() else None
    if nodes is not None:
        tables += _tables(nodes, "nodes", reading)
    understood = combine(tables, reading, lattice_vectors)
    log_notes(understood)
    return understood.network()


def write_network(network: Network, path: str | os.PathLike[str]) -> list[Path]:
    """Write a network so that `read_network` gives it back. Existing files are replaced.

    Parameters
    ----------
    network : Network
    path : path
        Its suffix chooses the format: .csv, .tsv, .xlsx, .npz or .graphml. ``NAME.csv`` takes
        the links, and ``NAME.nodes.csv`` the nodes and lattice vectors; likewise for TSV.

    Returns
    -------
    list of Path
        The files written.
    """
    path = Path(path).expanduser()
    format = path.suffix[1:].lower()
    if format not in FORMATS:
        raise InputError(f"{path.name} has no known suffix. End it with .{', .'.join(FORMATS)}.")
    contents = {
        path.with_suffix(suffix.removesuffix(f".{format}") + path.suffix): content
        for suffix, content in export_files(network, format)
    }
    save_files(contents)
    return list(contents)


def _path(source: Any) -> Path | None:
    if isinstance(source, str):
        pasted = re.search("[\r\n]", source) or has_brackets(source)
        return None if pasted and not os.path.isfile(source) else Path(source).expanduser()
    return Path(source).expanduser() if isinstance(source, os.PathLike) else None


def _tables(source: Any, kind: str, reading: Reading) -> list[Table]:
    """Return the tables in an argument. One that does not say what it holds, holds `kind`."""
    if hasattr(source, "read"):
        name = f"The file of the {kind}"
        try:
            content = source.read(reading.limits.file_bytes + 1)
        except ValueError as error:
            raise InputError(f"{name} cannot be read ({error}). Pass its path instead.") from None
        tables = read_tables(name, content, reading)
    elif path := _path(source):
        reading.limits.require("file_bytes", path.stat().st_size, path.name)
        tables = read_tables(path.name, path.read_bytes(), reading)
    elif isinstance(source, str):
        tables = read_tables(f"The text of the {kind}", source, reading)
    elif hasattr(source, "tocoo"):
        return sparse_tables(kind, source, reading)
    elif hasattr(source, "is_directed"):
        raise InputError(f"{kind} is a graph, not a table. Pass it to from_networkx.")
    elif isinstance(source, pd.DataFrame) and kind == "links" and (m := frame_matrix(kind, source)):
        return [m]
    elif isinstance(source, pd.DataFrame) and not isinstance(source.columns, pd.RangeIndex):
        frame = source.reset_index(drop=source.index.name in (None, *source.columns))
        if frame.columns.empty:
            raise InputError(f"{kind} has no columns. Give it some, such as source and sink.")
        return [typed_table(kind, kind, [(str(n), c) for n, c in frame.items()], "row")]
    else:
        tables = array_tables(kind, as_array(source, kind), None, reading)
    if len(tables) == 1 and tables[0].header is None:
        tables[0].kind = kind
    return tables
