"""From the ids or names in a file to nodes numbered from 0."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ...phrases import brief, reprs
from .cells import all_whole, is_whole, read_values
from .table import Reading, Table

_ARROWS = {"->", "-->", "=>", "→", "<-", "←", "<->", "↔", "--"}


class Ends(NamedTuple):
    """The sources and sinks of a link table."""

    table: Table
    columns: tuple[int, int]
    ids: np.ndarray
    """The distinct ids or names, in order of appearance."""
    codes: np.ndarray
    """The position in `ids` of both ends of each link."""

    def error(self, code: int, cause: str) -> InputError:
        """Return an error at the first cell that holds this id."""
        row, end = divmod(int(np.argmax(self.codes.ravel() == code)), 2)
        return self.table.error(row, self.columns[end], cause)


class Numbering(NamedTuple):
    """The nodes in their new order."""

    ends: np.ndarray
    ids: np.ndarray
    """The id or name that each node has in the file."""
    rows: np.ndarray
    """The row of each node in the node table."""


def _read_ids(table: Table, column: int) -> np.ndarray:
    ids = read_values(table, column)
    if all_whole(ids):
        return ids.astype(np.int64)
    for row, value in enumerate(ids):
        if is_whole(value):
            ids[row] = int(value)
        elif not isinstance(value, str):
            cause = "the cell is empty" if value is None else f"{brief(value)} is not a node id"
            raise table.error(row, column, f"{cause}. Give a whole number or a name.")
    return ids


def read_ends(table: Table, source: int, sink: int) -> Ends:
    """Read the two columns that name nodes."""
    both = np.column_stack([_read_ids(table, source), _read_ids(table, sink)])
    codes, ids = pd.factorize(both.ravel())
    ends = Ends(table, (source, sink), ids, codes.reshape(-1, 2))
    for code, id_ in enumerate(ids if ids.dtype == object and not table.header else ()):
        if id_ in _ARROWS:
            raise ends.error(code, f"{id_!r} is an arrow, not a node. Replace it with a comma.")
    return ends


def _numbering(ids: np.ndarray, ends: np.ndarray) -> Numbering:
    """Sort numbers, and keep names in their order. `ends` holds positions in `ids`."""
    order = np.arange(len(ids)) if ids.dtype == object else np.argsort(ids)
    return Numbering(np.argsort(order)[ends], ids[order], order)


def number_from_links(ends: Ends) -> Numbering:
    """Number the nodes that links name. With no list to check against, odd ids may be slips."""
    remedy = "Correct it, or list every node in a node table."
    if ends.ids.dtype == object:
        named = np.array([isinstance(value, str) for value in ends.ids])
        odd = named & ~np.array(
            [str(value).isascii() and str(value).isdigit() for value in ends.ids]
        )
        if odd.any() and not named.all():
            few_names = 2 * named[ends.codes].sum() <= ends.codes.size
            code = int(np.argmax(odd if few_names else ~named))
            others = "numbers" if few_names else "names"
            raise ends.error(code, f"{brief(ends.ids[code])} is among {others}. {remedy}")
    elif ends.ids.min(initial=0) < 0:
        code = int(ends.ids.argmin())
        raise ends.error(code, f"the node id {ends.ids[code]} is negative. {remedy}")
    return _numbering(ends.ids, ends.codes)


def number_from_nodes(ends: Ends, nodes: Table, column: int | None, reading: Reading) -> Numbering:
    """Number the rows of a node table, whose ids are in `column`, and find the links' ends."""
    ids = np.arange(len(nodes)) if column is None else _distinct_ids(nodes, column)
    numeric = ends.ids.dtype != object
    if column is None and numeric and len(ends.ids):
        ids += ends.ids.min() > 0 and ends.ids.max() == len(nodes)
        reading.notes.append(f"{nodes.name}: there are no ids, so its rows are the nodes in order.")
    rows = pd.Index(ids).get_indexer(pd.Index(ends.ids))
    if not numeric and (rows < 0).all():
        rows = _rows_by_label(ends, nodes, reading)
    if (rows < 0).any():
        code = int(np.argmax(rows < 0))
        raise ends.error(
            code,
            f"node {brief(ends.ids[code])} is not in {nodes.name}, among its ids "
            f"({reprs(ids, 5)}). "
            "Add the node there, or use the same ids in both tables."
            + " Put quotation marks round a name that starts with #."
            * str(ends.ids[code]).startswith("#"),
        )
    if numeric and len(rows) and column is not None and ids.dtype == object and nodes.unit == "row":
        row = next(row for row, id_ in enumerate(ids) if isinstance(id_, str))
        cause = f"{brief(ids[row])} is among numbers, and no link uses it."
        raise nodes.error(row, column, f"{cause} Correct it, or delete the row if it is no node.")
    return _numbering(ids, rows[ends.codes])


def _distinct_ids(nodes: Table, column: int) -> np.ndarray:
    ids = _read_ids(nodes, column)
    repeated = pd.Index(ids).duplicated()
    if repeated.any():
        row = int(repeated.argmax())
        first = nodes.rows[list(ids).index(ids[row])]
        cause = f"node {brief(ids[row])} is already in {nodes.unit} {first}"
        raise nodes.error(row, column, f"{cause}. List each node once.")
    return ids


def _rows_by_label(ends: Ends, nodes: Table, reading: Reading) -> np.ndarray:
    """Find the names that the links use in the one label column that tells all nodes apart."""
    matches = {}
    for column in range(len(nodes.columns)):
        names = pd.Index(read_values(nodes, column), dtype=object)
        if names.is_unique and (rows := names.get_indexer(ends.ids)).min() >= 0:
            matches[column] = rows
    if len(matches) != 1:
        return np.full(len(ends.ids), -1)
    column, rows = matches.popitem()
    reading.notes.append(f"{nodes.name}: the links name nodes by {nodes.title(column)}.")
    return rows
