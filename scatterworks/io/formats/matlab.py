"""MATLAB's ``.mat`` files, of the versions 5 to 7.

SciPy reads them, but inflates without a bound and crashes the process on some damaged files. So
it is given only the numeric variables, one by one, once their structure has been checked.
"""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import scipy

from ...errors import InputError
from ...phrases import brief
from ..limits import Limits
from ..tables.table import Reading, Table, damaged
from .arrays import named_tables

_HEADER = 128
_BYTE_ORDERS = {b"\0\x01IM": "<", b"\x01\0MI": ">"}
_MATRIX, _COMPRESSED = 14, 15
_NUMBERS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_SPARSE, _LAST_NUMERIC = 5, 15
_MOST_VARIABLES = 1_000
_WHAT = "MATLAB file"


def read_mat(name: str, data: bytes, reading: Reading) -> list[Table] | None:
    """Return the tables among the numeric variables, if the file has the header of version 5."""
    if (order := _BYTE_ORDERS.get(data[_HEADER - 4 : _HEADER])) is None:
        return None
    reading.notes.append(f"{name}: a MATLAB file.")
    loaders, others = {}, []
    for content in _variables(name, data, order, reading.limits):
        with damaged(name, _WHAT):
            key, numeric = _checked(content, order)
        if numeric:
            file = data[:_HEADER] + struct.pack(order + "II", _MATRIX, len(content)) + content
            loaders[key] = partial(_load, file, key, reading.limits)
        elif key:
            others.append(key)
    if not loaders:
        raise InputError(
            f"{name} is a MATLAB file without a numeric matrix. Cells, structs, tables and graphs "
            "are not read. Save a matrix called links, such as links = G.Edges.EndNodes."
        )
    for key in others:
        reading.guess(f"{name}: skipped {brief(key)}, since only numeric matrices are read.")
    return named_tables(name, loaders, reading)


def _elements(data: bytes, order: str, *, padded: bool) -> Iterator[tuple[int, bytes]]:
    """Yield the type and the content of each data element."""
    start = 0
    while start < len(data):
        kind, size = struct.unpack_from(order + "II", data, start)
        if kind >> 16:  # A small element shares its first word with its size.
            kind, size, first, end = kind & 0xFFFF, kind >> 16, start + 4, start + 8
        else:
            first, end = start + 8, start + 8 + size + padded * (-size % 8)
        if first + size > min(end, len(data)):
            raise InputError("it ends too early")
        yield kind, data[first : first + size]
        start = end


def _variables(name: str, data: bytes, order: str, limits: Limits) -> Iterator[bytes]:
    """Yield the content of each variable, inflated within the limit."""
    with damaged(name, _WHAT):
        elements = list(islice(_elements(data[_HEADER:], order, padded=False), _MOST_VARIABLES + 1))
    if len(elements) > _MOST_VARIABLES:
        raise InputError(
            f"{name} is past the limit of {_MOST_VARIABLES:,} variables. Save only the tables."
        )
    unpacked = 0
    for kind, content in elements:
        if kind == _COMPRESSED:
            with damaged(name, _WHAT):
                room = limits.unpacked_bytes - unpacked + 1
                content = zlib.decompressobj().decompress(content, room)
            unpacked += len(content)
            limits.require("unpacked_bytes", unpacked, name, noun="bytes or more when unpacked")
            content = content[8:]
        yield content


def _checked(content: bytes, order: str) -> tuple[str, bool]:
    """Return a variable's name, and whether it is a numeric matrix with all its parts."""
    parts = list(islice(_elements(content, order, padded=True), 8))
    if len(parts[0][1]) != 8:
        raise InputError("a variable has no flags")
    (flags,) = struct.unpack_from(order + "I", parts[0][1])
    kind, is_complex = flags & 0xFF, bool(flags & 0x800)
    key = parts[1 if kind > _LAST_NUMERIC + 1 else 2][1].decode("latin-1")
    if not _SPARSE <= kind <= _LAST_NUMERIC or not key:
        return key, False
    n_parts = (6 if kind == _SPARSE else 4) + is_complex
    if len(parts) != n_parts or not _NUMBERS.issuperset(type_ for type_, _ in parts[3:]):
        raise InputError(f"the variable {brief(key)} is damaged")
    return key, True


def _load(file: bytes, key: str, limits: Limits, title: str) -> Any:

    with damaged(title, _WHAT):
        ((_, shape, kind),) = scipy.io.whosmat(io.BytesIO(file))
    limits.require("links", max(shape, default=0), title)
    if kind not in ("sparse", "logical"):
        limits.require("cells", math.prod(shape), title)
    # Of a variable that it cannot read, SciPy warns and returns the reason.
    with damaged(title, _WHAT), warnings.catch_warnings(action="ignore"):
        matrix = scipy.io.loadmat(io.BytesIO(file), spmatrix=False)[key]
        if isinstance(matrix, str):
            raise InputError(matrix)
    return matrix
