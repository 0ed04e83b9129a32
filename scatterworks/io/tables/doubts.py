"""Columns of a link table that are read one way, but may have been meant another."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...phrases import listing
from .cells import is_whole, number, python_values
from .names import key, resembles_port, resembles_shift, suits_shift
from .table import Reading, Table

_LONGEST_SHIFT = 3
_VECTOR = re.compile(r"[(\[{]? *+(?:[-−]?[0-3](?:[ ,;]++|(?=[)\]}]|$))){1,4}[)\]}]?")


def doubt_labels(table: Table, found: dict[str, int], reading: Reading) -> None:
    """Point out the labels that look like shifts, ports or a lack of direction."""
    header = table.header or [""] * len(table.columns)
    labels = {
        column: _distinct(table.columns[column])
        for column, name in enumerate(header)
        if column not in found.values() and not name.startswith("'")
    }
    small = {column for column, values in labels.items() if _are_small(values)}
    shifts = [
        column
        for column, values in labels.items()
        if _is_shift(header[column], values)
        or (column in small and "shift0" not in found and {column - 1, column + 1} & small)
    ]
    ports = [column for column in labels if resembles_port(header[column])]
    for columns, what, names in (
        ([c for c in shifts if c not in ports], "shift", "shift0, shift1, …"),
        (ports, "port", "source_port and sink_port, counted from 0."),
    ):
        if columns:
            titles = listing([table.title(column) for column in columns])
            taken = (
                "are read as labels. If they are"
                if columns[1:]
                else "is read as a label. If it is a"
            )
            reading.guess(
                f"{table.name}: {titles} {taken} {what}{'s' * bool(columns[1:])}, call the {what} "
                f"columns {names}"
            )
    for column, values in labels.items():
        if _lacks_direction(key(header[column]), {str(value).lower() for value in values}):
            reading.guess(
                f"{table.name}: {table.title(column)} marks edges as undirected, but each is read "
                "as one link from its source to its sink. For a link each way, list both."
            )


def doubt_shifts(table: Table, found: dict[str, int], reading: Reading) -> None:
    """Point out unnamed shifts that look like weights, or like further nodes."""
    columns = [column for role, column in found.items() if role.startswith("shift")]
    values = [v for column in columns for v in _distinct(table.columns[column]) if is_whole(v)]
    if len(table) > 1 and values and min(values) >= 0 and (min(values) > 0 or max(values) > 1):
        reading.guess(
            f"{table.name}: the numbers after the source and the sink are read as shifts, which "
            "makes the network periodic, though none is negative. If they are weights, start with "
            "the header source, sink, weight. If they are further nodes, write one link per row."
        )


def _distinct(column: Any) -> list[Any]:
    """Return the distinct values that are not missing, or the first thousand of them."""
    if isinstance(column, pd.Series) and column.dtype == object:
        column = column.dropna().map(lambda v: str(v.tolist() if isinstance(v, np.ndarray) else v))
    values = python_values(pd.Series(pd.Series(column).dropna().unique()[:1000]))
    texts = (v.strip().removeprefix("'") if isinstance(v, str) else v for v in values)
    return [
        v if not isinstance(v, str) or number(v) is None else number(v) for v in texts if v != ""
    ]


def _are_small(values: list[Any]) -> bool:
    """Tell whether these are whole numbers round 0, as the shifts between near cells are."""
    return 0 in values and all(is_whole(v) and abs(v) <= _LONGEST_SHIFT for v in values)


def _is_shift(name: str, values: list[Any]) -> bool:
    if not values:
        return False
    if all(isinstance(value, str) and _VECTOR.fullmatch(value) for value in values):
        return True
    if resembles_shift(name):
        return any(isinstance(value, int | float) for value in values)
    if not all(map(is_whole, values)):
        return False
    near = max(map(abs, values)) <= _LONGEST_SHIFT
    return (suits_shift(name) and (near or 0 in values)) or (_are_small(values) and min(values) < 0)


def _lacks_direction(name: str, values: set[str]) -> bool:
    if name in ("directed", "isdirected"):
        return not values.isdisjoint({"false", "0", "0.0", "no"})
    if name in ("undirected", "bidirectional"):
        return not values.isdisjoint({"true", "1", "1.0", "yes"})
    return not values.isdisjoint({"undirected", "mutual", "bidirectional"})
