"""Tables of node and link labels."""

from collections.abc import Container, Hashable, Mapping, Sequence
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..errors import InputError, warn
from ..phrases import reprs
from .checks import as_ids, as_integers

if TYPE_CHECKING:
    from .core import Network

NODE_ID = "node_id"
LINK_ID = "link_id"
_ID_COLUMN = "The node_id column of node_labels"


def as_labels(table: Any, n_rows: int, kind: str, *, keep_index: bool) -> pd.DataFrame | None:
    """Check and copy the labels of `n_rows` nodes or links."""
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
    if table.columns.has_duplicates:
        repeated = reprs(table.columns[table.columns.duplicated()])
        raise InputError(f"{name} repeats the column {repeated}. Give each column its own name.")
    if kind == "node" and NODE_ID in table:
        as_ids(table[NODE_ID], n_rows, _ID_COLUMN, "node", distinct=True, masks=False)
    elif len(table) != n_rows:
        raise _wrong_length(table, n_rows, kind)
    elif keep_index and _reorders(table.index, np.arange(n_rows)):
        warn(
            f"The index of {name} holds the {kind} ids in another order, but its rows are matched "
            "by position. Use sort_index() to match by the index, or else reset_index(drop=True)."
        )
    return table.copy() if keep_index else take(table, np.arange(len(table)))


def _wrong_length(table: pd.DataFrame, n_rows: int, kind: str) -> InputError:
    other = ", or one with a node_id column" if kind == "node" else ""
    return InputError(
        f"{kind}_labels needs one row for each of {n_rows} {kind}s; got {len(table)}. "
        f"Assign a table of that length{other}."
    )


def _counts_rows(index: pd.Index) -> bool:
    return index.equals(pd.RangeIndex(len(index)))


def _reorders(index: pd.Index, ids: np.ndarray) -> bool:
    """Tell whether an index holds just these ids, and is not merely the default one."""
    if index.dtype.kind not in "iu" or _counts_rows(index):
        return False
    return np.array_equal(np.sort(index), np.sort(ids))


def node_labels_of(network: "Network") -> pd.DataFrame | None:
    """Return the node labels for reading, after a check that edits in place left them usable.

    Nodes that an edit of the links added have missing labels.
    """
    table = network.node_labels
    if table is None:
        return None
    ids, n_nodes = node_ids(table), network.n_nodes
    if NODE_ID not in table and len(table) != n_nodes and not _counts_rows(table.index):
        raise _wrong_length(table, n_nodes, "node")
    if ids.max(initial=-1) >= n_nodes:
        warn(
            f"node_labels has a row for node {ids.max()}, which is left out: the canonical links "
            f"have only {n_nodes} nodes. Drop the row, or correct its node_id."
        )
    return table


def link_labels_of(network: "Network") -> pd.DataFrame | None:
    """Return the link labels for reading, after a check that there is still a row per link."""
    table = network.link_labels
    if table is not None and len(table) != network.n_links:
        raise _wrong_length(table, network.n_links, "link")
    return table


def link_rows(network: "Network", links: np.ndarray) -> pd.DataFrame | None:
    """Copy the labels of some links, in that order, if there are any labels."""
    table = link_labels_of(network)
    return None if table is None else take(table, links)


def of_links(network: "Network") -> pd.DataFrame:
    """Return the link labels, indexed by link id, without a ``link_id`` that only repeats it."""
    table = link_labels_of(network)
    if table is None:
        return blank(network.n_links)
    repeats = LINK_ID in table and _counts_rows(pd.Index(table[LINK_ID]))
    return (table.drop(columns=LINK_ID) if repeats else table).reset_index(drop=True)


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


def node_ids(table: pd.DataFrame) -> np.ndarray:
    """Return the node that each row labels."""
    if NODE_ID not in table:
        return np.arange(len(table))
    ids = as_integers(table[NODE_ID], _ID_COLUMN)
    if (ids[:1] < 0).any() or (ids[1:] <= ids[:-1]).any():
        as_ids(ids, max(ids.max() + 1, len(ids)), _ID_COLUMN, "node", distinct=True)
    return ids


def rows_of_nodes(table: pd.DataFrame, nodes: np.ndarray) -> np.ndarray:
    """Return the row of the table that holds the labels of each of `nodes`, or -1."""
    ids = node_ids(table)
    if nodes.max(initial=-1) < len(ids) and np.array_equal(ids, np.arange(len(ids))):
        return nodes
    return pd.Index(ids).get_indexer(nodes)


def of_nodes(
    table: pd.DataFrame | None, nodes: np.ndarray, columns: Sequence[Hashable] | None = None
) -> pd.DataFrame:
    """Copy the labels of `nodes`, in that order: the given columns, or all but ``node_id``.

    A node without a row has missing values.
    """
    if table is None:
        return blank(len(nodes))
    rows = rows_of_nodes(table, nodes)
    if columns is not None:
        table = table[list(columns)]
    elif NODE_ID in table:
        table = table.copy(deep=False)
        del table[NODE_ID]
    if rows.min(initial=0) < 0:
        return table.reset_index(drop=True).reindex(rows).reset_index(drop=True)
    return take(table, rows)


def of_all_nodes(network: "Network") -> pd.DataFrame:
    """Copy the labels of every node, in id order, without ``node_id``."""
    return of_nodes(node_labels_of(network), np.arange(network.n_nodes))


def with_ids(
    table: pd.DataFrame, originals: Sequence[pd.DataFrame | None], *, always: bool = False
) -> pd.DataFrame:
    """Give a table in node order a ``node_id`` column: `always`, or if an original had one."""
    places = [t.columns.get_loc(NODE_ID) for t in originals if t is not None and NODE_ID in t]
    if places or always:
        table.insert(places[0] if places else 0, NODE_ID, np.arange(len(table)))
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
    if isinstance(values, np.ndarray) and values.shape[1:] == (1,):
        values = np.asarray(values).ravel()
    if getattr(values, "ndim", 1) != 1:
        raise InputError(f"{name} needs one value per {kind}; got shape {values.shape}.")
    column = pd.Series(values, copy=True).reset_index(drop=True)
    if len(column) != n_rows:
        raise InputError(f"{name} needs one value for each of {n_rows} {kind}s; got {len(column)}.")
    return column


def as_link_column(values: Any, table: pd.DataFrame, name: str) -> Any:
    """Copy a new column of the link labels. A Series or a dict is matched by its index."""
    if isinstance(values, Mapping):
        values = pd.Series(values)
    if isinstance(values, pd.Series) and not values.index.equals(table.index):
        values = _in_link_order(values, table.index, name)
    column = as_column(values, len(table), name, "link")
    return column.set_axis(table.index) if isinstance(column, pd.Series) else column


def _in_link_order(values: pd.Series, own: pd.Index, name: str) -> pd.Series:
    """Align by link ids, else by the table's `own` index. Any other index says nothing."""
    ids = pd.RangeIndex(len(own))
    if values.index.nlevels > 1:
        return values
    for index in (ids, own):
        if values.index.is_unique and values.index.isin(index).all():
            return values.reindex(index)
    if len(values) == len(ids) and values.index.isin(ids).any():
        warn(
            f"{name} is matched by position, since its index is not a set of link ids from 0 to "
            f"{len(ids) - 1}. Correct the index, or pass to_numpy() if the position is meant."
        )
    return values


def stacked(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate tables into a new one. Missing labels become NaN."""
    columns = list(dict.fromkeys(name for table in tables for name in table))
    # A table without rows would only disturb the dtypes.
    filled = [table for table in tables if len(table)] or tables[:1]
    return pd.concat(filled, ignore_index=True).reindex(columns=columns).copy()


def with_label(
    network: "Network", kind: str, name: Hashable, ids: np.ndarray, values: Any
) -> pd.DataFrame:
    """Copy the node or the link labels, with one value, or one each, set at `ids`.

    A Series that is indexed by these ids is matched by its index.
    """
    if isinstance(values, pd.Series) and _reorders(values.index, ids):
        values = values.loc[ids]
    column = as_column(values, len(ids), f"The label {name!r}", kind)
    if kind == "link":
        old, rows = link_labels_of(network), ids
        table = blank(network.n_links) if old is None else old.copy()
    else:
        old = node_labels_of(network)
        covers = old is not None and (rows_of_nodes(old, ids) >= 0).all()
        table = old.copy() if old is not None and covers else with_ids(of_all_nodes(network), [old])
        rows = rows_of_nodes(table, ids)
    set_rows(table, name, rows, column)
    return table


def set_rows(table: pd.DataFrame, name: Hashable, rows: np.ndarray, values: Any) -> None:
    """Set some rows of a column, in place, creating it or widening its dtype as needed."""
    others = table[name].reset_index(drop=True).drop(rows) if name in table else None
    pieces = [] if others is None or others.isna().all() else [others]
    if isinstance(values, pd.Series):
        pieces.append(values.set_axis(rows))
    elif not pd.isna(values):
        pieces.append(pd.Series(values, index=rows))
    pieces = [piece for piece in pieces if len(piece)]
    # Concatenation finds the common dtype, where an assignment would refuse to change it.
    column = pd.concat(pieces) if pieces else pd.Series(dtype=float)
    table[name] = column.reindex(range(len(table))).set_axis(table.index)
