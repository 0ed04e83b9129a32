"""Adjacency matrices that SciPy reads: its own sparse arrays and files, and Matrix Market."""

import io
import re
from typing import Any

import numpy as np
import scipy

from ...errors import InputError
from ..tables.adjacency import matrix_tables
from ..tables.table import Reading, Table, damaged

_BANNER = re.compile(r"\s*+%%?MatrixMarket\b", re.IGNORECASE)
_SIZES = re.compile(r"(?:\s++|%.*+)*+(\d{1,18})[ \t]++(\d{1,18})(?:[ \t]++(\d{1,18}))?\s")
_NUMBER = r"[-+]?+(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_FIELDS = {"pattern": [], "integer": [r"-?\d++"], "real": [_NUMBER], "complex": [_NUMBER] * 2}


def require_square(name: str, shape: tuple[int, ...], reading: Reading) -> None:
    """Refuse a matrix that is empty or not square, or has too many nodes."""
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(
            f"{name} is a matrix of the shape {shape}, but an adjacency matrix is square. "
            "Save a table of links as CSV or as a dense array."
        )
    if shape[0] < 1:
        raise InputError(f"{name} is an empty matrix. Give it one row and one column per node.")
    reading.limits.require("links", shape[0], name)


def sparse_tables(name: str, matrix: Any, reading: Reading, *, sort: bool = True) -> list[Table]:
    """Return the links and the nodes of a sparse adjacency matrix, row by row if `sort`."""
    require_square(name, matrix.shape, reading)
    with damaged(name, "sparse matrix"):
        if hasattr(matrix, "indptr"):  # SciPy's compiled code trusts the indices.
            matrix.check_format(full_check=True)
            if (np.diff(matrix.indptr) < 0).any():
                raise InputError("its index pointers decrease")
        entries = matrix.tocoo()
        values = entries.data.astype(complex if entries.dtype.kind == "c" else float)
    order = np.lexsort((entries.col, entries.row)) if sort else slice(None)
    parts = entries.row[order], entries.col[order], values[order]
    return matrix_tables(name, range(matrix.shape[0]), parts, reading)


def read_sparse_npz(name: str, data: bytes, shape: np.ndarray, reading: Reading) -> list[Table]:
    """Return the tables of a sparse matrix whose arrays have been checked."""

    with damaged(name, "sparse matrix"):
        sizes = tuple(map(int, shape))
    require_square(name, sizes, reading)
    with damaged(name, "sparse matrix"):
        matrix = scipy.sparse.load_npz(io.BytesIO(data))
    reading.notes.append(f"{name}: a SciPy sparse matrix.")
    return sparse_tables(name, matrix, reading)


def read_matrix_market(name: str, text: str, reading: Reading) -> list[Table] | None:
    """Return the tables, with links in the order of the entries, if the text has the banner."""
    if not _BANNER.match(text):
        return None

    text = text.strip() + "\n"
    banner, sizes = text.partition("\n")[0].lower().split()[1:], _SIZES.match(text)
    if len(banner) != 4 or banner[2] not in _FIELDS or not sizes:
        raise InputError(
            f"{name} is not a readable Matrix Market file. Start it with a line such as "
            "%%MatrixMarket matrix coordinate integer general, and then one with its sizes."
        )
    size, listed = int(sizes[1]), banner[1] == "coordinate"
    require_square(name, (size, int(sizes[2])), reading)
    reading.limits.require("links", int(sizes[3] or 0), name, noun="entries")
    reading.limits.require("cells", 0 if listed else size**2, name)
    # SciPy would read a number up to its first odd character, and pass over the rest of a line.
    entry = r"[ \t]++".join([r"\d++"] * 2 * listed + _FIELDS[banner[2]])
    body = text[sizes.end() :]
    if odd := re.search(rf"(?ma)^(?![ \t]*+(?:{entry})?[ \t]*+$)", body):
        line = text.count("\n", 0, sizes.end() + odd.start()) + 1
        raise InputError(
            f"{name}, line {line}: this is no entry of a Matrix Market file of the type "
            f"{banner[2]}. Correct it, or the type in the first line."
        )
    with damaged(name, "Matrix Market file"):
        # SciPy's compiled code can crash on a wrong count.
        triangle = size * (size + (-1 if banner[3] == "skew-symmetric" else 1)) // 2
        expected = int(sizes[3] or 0) if listed else size**2 if banner[3] == "general" else triangle
        if (found := sum(1 for _ in re.finditer(r"\S.*+", body))) != expected:
            raise InputError(f"it has {found:,} entries instead of {expected:,}")
        head = f"%%MatrixMarket {' '.join(banner)}\n{' '.join(filter(None, sizes.groups()))}\n"
        matrix = scipy.io.mmread(io.BytesIO((head + body).encode()), spmatrix=False)
        matrix = scipy.sparse.coo_array(matrix)
    reading.notes.append(f"{name}: a Matrix Market matrix.")
    return sparse_tables(name, matrix, reading, sort=False)
