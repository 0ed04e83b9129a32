"""NumPy's ``.npy`` and ``.npz`` files, without pickle."""

import io
import math
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib import format as npy

from ...errors import InputError
from ...phrases import brief
from ..limits import Limits
from ..tables.cells import write_labels
from ..tables.layout import find_tables
from ..tables.names import concerns_wiring, kind_by_name, names_adjacency
from ..tables.table import Reading, Row, Table, damaged
from .archives import pack
from .sparse import read_sparse_npz, sparse_tables

_LONGEST_HEADER = 100_000


def read_npy(name: str, data: bytes, reading: Reading) -> list[Table]:
    """Return the table in an array file."""
    reading.notes.append(f"{name}: a NumPy array.")
    return array_tables(name, _load(data, reading.limits, name), None, reading)


def read_npz(name: str, members: dict[str, bytes], reading: Reading) -> list[Table]:
    """Return the arrays that their names show to be tables, or else all arrays."""
    arrays = {path.removesuffix(".npy"): data for path, data in members.items()}
    if "link_map" in arrays:
        raise InputError(
            f"{name} holds a link_map, which is not read. Save the network with write_network."
        )
    if {"format", "shape", "data"} <= set(arrays):  # as scipy.sparse.save_npz writes them
        checked = {key: _load(data, reading.limits, name) for key, data in arrays.items()}
        return read_sparse_npz(name, pack(members, compress=False), checked["shape"], reading)
    reading.notes.append(f"{name}: NumPy arrays.")
    loaders = {key: partial(_load, data, reading.limits) for key, data in arrays.items()}
    return named_tables(name, loaders, reading)


def named_tables(
    name: str, loaders: Mapping[str, Callable[[str], Any]], reading: Reading
) -> list[Table]:
    """Return the tables among named arrays. Each loader is given the array's title."""
    kinds = {key: kind_by_name(key) for key in loaders}
    matrices = [] if "links" in kinds.values() else list(filter(names_adjacency, loaders))
    telling = matrices or "links" in kinds.values()
    tables: list[Table] = []
    for key, load in loaders.items():
        title = f"{name}, array {brief(key)}"
        array = load(title) if kinds[key] or key in matrices or not telling else None
        if array is None or (not kinds[key] and len(loaders) > 1 and math.prod(array.shape) == 1):
            tell = reading.guess if concerns_wiring(key) else reading.notes.append
            tell(f"{name}: skipped the array {brief(key)}.")
        elif isinstance(array, np.ndarray):
            tables += array_tables(title, array, kinds[key], reading)
        else:
            tables += sparse_tables(title, array, reading)
        reading.limits.require("cells", sum(len(t) * len(t.columns) for t in tables), name)
    return tables


def _load(data: bytes, limits: Limits, name: str) -> np.ndarray:
    """Load an array once its header has been checked against the limits and the file's length."""
    stream = io.BytesIO(data)
    # NumPy warns of headers that old versions wrote.
    with damaged(name, "NumPy array"), warnings.catch_warnings(action="ignore"):
        old = npy.read_magic(stream) == (1, 0)
        read_header: Any = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream, max_header_size=_LONGEST_HEADER)
    if dtype.hasobject:
        raise InputError(
            f"{name} holds pickled Python objects, which could run code. "
            "Save an array of numbers or of text, such as links.astype(int)."
        )
    limits.require_shape(shape[0] if shape else 1, math.prod(shape[1:]) * max(len(dtype), 1), name)
    with damaged(name, "NumPy array"), warnings.catch_warnings(action="ignore"):
        if min(shape, default=0) < 0 or math.prod(shape) * dtype.itemsize > len(data):
            raise InputError(f"too short for the shape {shape}")
        return np.load(io.BytesIO(data), allow_pickle=False, max_header_size=_LONGEST_HEADER)


def array_tables(name: str, array: np.ndarray, kind: str | None, reading: Reading) -> list[Table]:
    """Return the table in a 2-D or a structured array. An array of text may have a header."""
    header = list(array.dtype.names or ())
    columns = [array[field] for field in header] or list(np.atleast_1d(array.T))
    if not columns or any(c.ndim != 1 or c.dtype.kind not in "biufcSU" for c in columns):
        raise InputError(
            f"{name} has the shape {array.shape} and the type {brief(str(array.dtype))}. "
            "Save numbers or text in two dimensions, one row per link or node."
        )
    with damaged(name, "NumPy array"):
        columns = [_column(column) for column in columns]
    if array.dtype.kind in "SU":
        rows = (Row(n, cells) for n, cells in enumerate(zip(*columns, strict=True), 1))
        return find_tables(name, rows, reading, kind=kind)
    return [Table(name, header or None, columns, range(1, len(array) + 1), kind, named=bool(kind))]


def _column(values: np.ndarray) -> Any:
    if values.dtype.kind == "S":
        values = np.char.decode(values, "utf-8")
    if values.dtype.kind == "U":
        codes = np.frombuffer(values.tobytes(), dtype=values.dtype.byteorder + "u4")
        if codes.max(initial=0) > 0x10FFFF:
            raise InputError("its text is not Unicode")
        return values.astype(object)
    wide = {"f": float, "c": complex}.get(values.dtype.kind, values.dtype.newbyteorder("="))
    with np.errstate(all="ignore"):
        return pd.Series(values.astype(wide))


def write_npz(links: pd.DataFrame, nodes: pd.DataFrame, lattice: np.ndarray | None) -> bytes:
    """Return an archive with the tables as structured arrays."""
    arrays = {"links": _records(links), "nodes": _records(nodes)}
    if lattice is not None:
        arrays["lattice_vectors"] = lattice
    members = {}
    for key, array in arrays.items():
        stream = io.BytesIO()
        # Only version 3 has names beyond Latin-1.
        version = None if "".join(array.dtype.names or ()).isascii() else (3, 0)
        npy.write_array(stream, array, version=version, allow_pickle=False)
        members[key + ".npy"] = stream.getvalue()
    return pack(members, compress=True)


def _records(table: pd.DataFrame) -> np.ndarray:
    columns = {}
    for name, column in table.items():
        native = isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufc"
        columns[name] = column.to_numpy() if native else np.array(write_labels(column), dtype=str)
    dtype = [(name, column.dtype) for name, column in columns.items()]
    return np.rec.fromarrays(list(columns.values()), dtype=dtype)
