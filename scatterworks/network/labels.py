"""Tables of node and link labels."""

from collections.abc import Container, Hashable, Sequence
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from .checks import as_ids, listed

NODE_ID = "node_id"


def as_labels(table: Any, n_rows: int, kind: str) -> pd.DataFrame | None:
    """Check and copy the labels of `n_rows` nodes or links, dropping the index."""
    if table is None:
        return None
    name = f"{kind}_labels"
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"{name} must be a DataFrame or None; got {type(table).__name__}. "
            "Wrap the columns in pandas.DataFrame(...)."
        )
    if table.shape == (0, 0):
        return blank(n_rows)
    if len(table) != n_rows:
        raise InputError(f"{name} needs one row for each of {n_rows} {kind}s; got {len(table)}.")
    if table.columns.has_duplicates:
        repeated = listed(table.columns[table.columns.duplicated()])
        raise InputError(f"{name} repeats the column {repeated}. Give each column its own name.")
    if kind == "node":
        row_of_each_node(table)
    return take(table, np.arange(n_rows))


def blank(n_rows: int) -> pd.DataFrame:
    """Return a table without columns."""
    return pd.DataFrame(index=pd.RangeIndex(n_rows))


def take(table: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
    """Copy the given rows, and number them from 0."""
    taken = table.take(rows)
    if len(rows) == len(table):
        taken = taken.copy()  # pandas hands out a view when all rows are taken in order
    taken.index = pd.RangeIndex(len(rows))
    return taken


def row_of_each_node(table: pd.DataFrame) -> np.ndarray:
    """Return the row of the table that holds the labels of each node."""
    rows = np.arange(len(table))
    if NODE_ID in table:
        name = "The node_id column of node_labels"
        ids = as_ids(table[NODE_ID], len(table), name, "node", distinct=True, masks=False)
        rows[ids] = np.arange(len(table))
    return rows


def of_nodes(
    table: pd.DataFrame | None, nodes: np.ndarray, columns: Sequence[Hashable] | None = None
) -> pd.DataFrame:
    """Copy the labels of `nodes`, in that order: the given columns, or all but ``node_id``."""
    if table is None:
        return blank(len(nodes))
    rows = row_of_each_node(table)[nodes] if NODE_ID in table else nodes
    if columns is None and NODE_ID in table:
        columns = [name for name in table if name != NODE_ID]
    return take(table if columns is None else table[list(columns)], rows)


def with_ids(table: pd.DataFrame, originals: Sequence[pd.DataFrame | None]) -> pd.DataFrame:
    """Give a table in node order a ``node_id`` column, if a table that it came from had one."""
    for original in originals:
        if original is not None and NODE_ID in original:
            table.insert(original.columns.get_loc(NODE_ID), NODE_ID, np.arange(len(table)))
            break
    return table


def node_table(table: pd.DataFrame | None, nodes: np.ndarray) -> pd.DataFrame:
    """Return the rows of ``nodes_df()`` for `nodes`, without building the others."""
    rows = of_nodes(table, nodes)
    rows.insert(0, NODE_ID, nodes)
    return rows


def free_name(name: Any, taken: Container[Any]) -> Any:
    """Return `name`, or the first of ``name_1``, ``name_2``, ... that is not taken."""
    if name not in taken:
        return name
    return next(new for n in count(1) if (new := f"{name}_{n}") not in taken)


def as_column(values: Any, n_rows: int, name: str, kind: str) -> Any:
    """Copy one value, or one per row, into a column that is matched by position."""
    if not pd.api.types.is_list_like(values):
        return values
    if getattr(values, "ndim", 1) != 1:
        raise InputError(f"{name} needs one value per {kind}; got shape {values.shape}.")
    column = pd.Series(values, copy=True).reset_index(drop=True)
    if len(column) != n_rows:
        raise InputError(f"{name} needs one value for each of {n_rows} {kind}s; got {len(column)}.")
    return column


def stacked(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate tables into a new one. Missing labels become NaN."""
    columns = list(dict.fromkeys(name for table in tables for name in table))
    # A table without rows would only disturb the dtypes.
    filled = [table for table in tables if len(table)] or tables[:1]
    return pd.concat(filled, ignore_index=True).reindex(columns=columns).copy()


def set_rows(table: pd.DataFrame, name: Hashable, rows: np.ndarray, values: Any) -> None:
    """Set some rows of a column, in place, creating it or widening its dtype as needed."""
    others = table[name].iloc[np.delete(np.arange(len(table)), rows)] if name in table else None
    pieces = [] if others is None or others.isna().all() else [others]
    if isinstance(values, pd.Series):
        pieces.append(values.set_axis(rows))
    elif not pd.isna(values):
        pieces.append(pd.Series(values, index=rows))
    pieces = [piece for piece in pieces if len(piece)]
    # Concatenation finds the common dtype, where an assignment would refuse to change it.
    table[name] = pd.concat(pieces).reindex(table.index) if pieces else np.nan
