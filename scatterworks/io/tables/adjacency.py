"""Adjacency matrices: how one is told from a table of links, and the links that it stands for."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...errors import InputError
from ...phrases import brief
from .cells import literal, read_values
from .names import header_kind, names_adjacency
from .squares import MOST_UNNAMED_COLUMNS
from .table import Reading, Table, typed_table

_AS_MATRIX = "label its rows and columns alike, as A, B, …, or read it with adjacency=True"


def matrix_tables(
    name: str,
    ids: Sequence[Any],
    entries: tuple[np.ndarray, np.ndarray, np.ndarray],
    reading: Reading,
) -> list[Table]:
    """Return the links and the nodes of a matrix, given as rows, columns and values in order."""
    if reading.adjacency is False:
        raise InputError(
            f"{name} is an adjacency matrix, so it cannot be read with adjacency=False."
        )
    rows, columns, values = (part[entries[2] != 0] for part in entries)
    odd = ~np.isfinite(values) | (values.imag != 0) | (values.real < 0)
    if odd.any():
        at = int(odd.argmax())
        raise InputError(
            f"{name} is a square matrix with {brief(values[at])} in row {rows[at] + 1}, column "
            f"{columns[at] + 1}, so it is no adjacency matrix. A scattering matrix or a "
            "Hamiltonian does not give the links. List them under the header source, sink."
        )
    values = values.real.astype(float)
    labels = {}
    if (values % 1).any():
        meaning, labels = "one link, with the entry as its label 'weight',", {"weight": values}
    else:
        meaning = "that number of links" if (values > 1).any() else "a link"
        n_links = int(np.minimum(values, 2.0**62).sum())
        reading.limits.require("links", n_links, name, noun="links, by the sum of its entries")
        rows, columns = (ends.repeat(values.astype(int)) for ends in (rows, columns))
    reading.guess(
        f"{name} is read as an adjacency matrix: an entry other than 0 is {meaning} from its row "
        "to its column. A matrix has no ports, so they follow the order of its entries; check "
        "them against the nodes' matrices."
    )
    names = np.array(list(map(str, ids)), dtype=object)
    links = typed_table(name, "links", {"source": rows, "sink": columns, **labels}.items(), "link")
    links.columns[:2] = names[rows], names[columns]
    nodes = Table(name, ["node_id"], [names], range(1, len(names) + 1), "implied", unit="node")
    return [links, nodes]


def interpret(table: Table, reading: Reading) -> list[Table]:
    """Return the table that was taken for the links, or the tables of the matrix that it is."""
    if table.unit == "link":  # A sparse matrix arrives as its links.
        return [table]
    size = len(table)
    declared = table.kind == "adjacency" or reading.adjacency
    if not declared and (reading.adjacency is False or size != len(table.columns) or size < 2):
        return [table]
    if table.kind != "adjacency" and table.header and header_kind(table.header) == "links":
        if declared:
            raise InputError(f"{table.name} lists links, not an adjacency matrix. Read it as such.")
        return [table]
    if size != len(table.columns):
        raise InputError(
            f"{table.name} has {size} rows and {len(table.columns)} columns, but an adjacency "
            "matrix is square. Give it one of each per node, or read it as a table of links."
        )
    matrix = _numbers(table, strict=bool(declared))
    if matrix is None:
        return [table]
    counts = bool(((matrix.imag == 0) & (matrix.real >= 0)).all())
    ids_are_whole = not ((np.nan_to_num(matrix[:, :2].real) % 1).any() or matrix.imag.any())
    ids_are_whole &= not isinstance(literal(str(table.columns[0][0]).strip()), bool)
    named = counts and not table.named and names_adjacency(table.name)
    if declared or named or size > MOST_UNNAMED_COLUMNS or not (table.header or ids_are_whole):
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
        entries = rows, columns, values if values.imag.any() else values.real
        return matrix_tables(table.name, table.header or range(size), entries, reading)
    if counts and table.header and not re.search(r"source|sink", str(table.header), re.IGNORECASE):
        raise InputError(
            f"{table.name}, header: there is no column for the source or the sink of a link. "
            f"Call them source and sink. If this is an adjacency matrix, {_AS_MATRIX}."
        )
    # The ring of two nodes is the same network either way.
    if counts and not table.named and matrix.tolist() != [[0, 1], [1, 0]]:
        reading.guess(
            f"{table.name} is read as {size} links, one per row, but could be the adjacency "
            f"matrix of {size} nodes. If so, {_AS_MATRIX}. If not, start it with a header such "
            "as source, sink, shift0, or read it with adjacency=False."
        )
    return [table]


def _numbers(table: Table, *, strict: bool) -> np.ndarray | None:
    """Return the cells as complex numbers. Only a sure matrix may leave out its zeros."""
    matrix = np.zeros((len(table), len(table)), dtype=complex)
    for column in range(len(table)):
        for row, cell in enumerate(read_values(table, column).tolist()):
            value = literal(cell) if isinstance(cell, str) else cell
            if isinstance(value, int | float | complex | np.number | np.bool_):
                matrix[row, column] = value
            elif not strict:
                return None
            elif cell is not None:
                cause = f"{brief(cell)} is not a number. Write the number of links, such as 1."
                raise table.error(row, column, cause)
    if not strict and not np.isfinite(matrix).all():
        return None
    return matrix
