"""Which column is what."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...network.labels import free_name
from ...phrases import brief, listing, reprs
from .cells import has_number, read_labels, read_values
from .doubts import doubt_labels, doubt_shifts
from .names import LOOSE_IDS, coordinate_name, is_index, key, roles
from .squares import MOST_UNNAMED_COLUMNS
from .table import Reading, Table

_EXAMPLE = "Start with a header such as source, sink, shift0, shift1."


def is_numeric(column: Any) -> bool:
    """Tell whether a column starts with some numbers."""
    if isinstance(column, pd.Series):
        return column.dtype.kind in "iuf"
    return has_number(column[:1000])


def _named_roles(table: Table, kind: str) -> dict[str, int]:
    """Return the columns that the header shows not to be labels."""
    try:
        return roles(table.header or [], kind)
    except InputError as error:
        raise InputError(f"{table.name}, header: {error}") from None


def _starts_with_column_numbers(table: Table) -> bool:
    """Tell whether the first row of a text or a sheet could be pandas' default header."""
    typed = any(isinstance(column, pd.Series) for column in table.columns)
    return not typed and len(table) > 1 and all(c[0] == str(n) for n, c in enumerate(table.columns))


def link_roles(table: Table, reading: Reading) -> dict[str, int]:
    """Return the columns of a link table that are not labels."""
    found = _named_roles(table, "links") if table.header else _unnamed_link_roles(table, reading)
    for end, example in (("source", "from"), ("sink", "target or to")):
        if end not in found:
            raise InputError(
                f"{table.name}, header: there is no column for the {end} of a link among "
                f"{reprs(table.header or [])}. "
                f"Call it {end}, {example}."
            )
    if table.header and is_index(table.header[0]):
        found["index"] = 0
    doubt_labels(table, found, reading)
    if not table.header:
        doubt_shifts(table, found, reading)
    return found


def _unnamed_link_roles(table: Table, reading: Reading) -> dict[str, int]:
    n_shifts = next(
        (n for n, column in enumerate(table.columns[2:]) if not is_numeric(column)),
        len(table.columns) - 2,
    )
    if not 0 <= n_shifts <= MOST_UNNAMED_COLUMNS - 2:
        raise InputError(
            f"{table.name}, row {table.rows[0] if len(table) else 1}: the number of columns is "
            f"{len(table.columns)}, and there is no header. Write one link per row, with commas "
            f"between its source, its sink and any shifts. {_EXAMPLE}"
            + " If this is an adjacency matrix, read it with adjacency=True."
            * (len(table) == len(table.columns) > 1)
        )
    if len(table) > 1 and not any(map(is_numeric, table.columns)):
        sources, sinks = ([str(cell).strip() for cell in end] for end in table.columns[:2])
        counts = Counter(sources + sinks)
        if counts[sources[0]] == counts[sinks[0]] == 1:
            raise InputError(
                f"{table.name}, row {table.rows[0]}: this may be a header or a link. "
                "Start with the header source, sink."
            )
    reading.notes.append(f"{table.name}: there is no header, so columns are read by position.")
    if len(table.columns) == 2 and _starts_with_column_numbers(table):
        reading.guess(
            f"{table.name}: row {table.rows[0]} (0, 1) is read as a link. If it is the header "
            "that pandas gives unnamed columns, replace it with source, sink."
        )
    names = ["source", "sink", *(f"shift{axis}" for axis in range(n_shifts))]
    return {name: column for column, name in enumerate(names)}


def node_roles(table: Table, link_ids: np.ndarray, reading: Reading) -> dict[str, int]:
    """Return the columns of a node table that are not labels; name them if it has no header."""
    if table.header:
        found = _named_roles(table, "nodes")
        if "node_id" in found and key(table.header[found["node_id"]]) in LOOSE_IDS:
            values = read_values(table, found["node_id"])
            if set(values).isdisjoint(link_ids) and link_ids.dtype != object and len(link_ids):
                del found["node_id"]
        if is_index(table.header[0]):
            found["index" if "node_id" in found else "node_id"] = 0
        return found
    first = read_values(table, 0)
    has_ids = len(set(first)) == len(first) and set(first).issuperset(link_ids)
    numeric = [is_numeric(column) for column in table.columns[has_ids:]]
    if sum(numeric) > 3 or (has_ids and numeric == [True] and is_numeric(table.columns[0])):
        raise InputError(
            f"{table.name}, row {table.rows[0] if len(table) else 1}: without a header it is "
            "unclear which columns are coordinates. Start with a header such as node_id, x, y."
        )
    could_be_header = _starts_with_column_numbers(table) or not any(numeric)
    if could_be_header and not has_ids and len(table) == len(link_ids) + 1:
        raise InputError(
            f"{table.name}, row {table.rows[0]}: this may be a header or a node, since the links "
            f"use {len(link_ids)} nodes and there are {len(table)} rows. Start with a header that "
            "has the column node_id, or x and y."
        )
    header, axes = ["node_id"] * has_ids, iter("xyz")
    for is_axis in numeric:
        header.append(next(axes) if is_axis else free_name("label", header))
    table.header = header
    reading.guess(
        f"{table.name}: there is no header, so the columns were taken as {listing(header)}."
    )
    return {"node_id": 0} if has_ids else {}


def _label_names(table: Table, found: dict[str, int], kind: str) -> dict[int, str]:
    """Return the name of each remaining column."""
    header = table.header or [""] * len(table.columns)
    # Whoever writes "Node ID" or "SOURCE" does not mean the capitals of "Sublattice" either.
    keys = [header[column] for role, column in found.items() if role in ("node_id", "source")]
    lower = any(name != name.lower() and not is_index(name) for name in keys)
    lower = lower and len({name.lower() for name in header}) == len(set(header))
    names: dict[int, str] = {}
    for column, name in enumerate(header):
        if column in found.values():
            continue
        axis = coordinate_name(name) if kind == "nodes" else None
        if name.startswith("'"):
            name = name[1:]
        elif axis and axis not in header:
            name = axis
        else:
            name = (name.lower() if lower else name) or f"column_{column + 1}"
        if name in names.values():
            raise InputError(
                f"{table.name}, header, column {column + 1}: there is already a column "
                f"{brief(name)}. Rename or delete one."
            )
        names[column] = name
    return names


def labels(table: Table, found: dict[str, int], kind: str, reading: Reading) -> pd.DataFrame:
    """Read the label columns, and note what each column was taken for."""
    names = _label_names(table, found, kind)
    parts = [f"{table.title(c)} is {role}" for role, c in found.items() if role != "index"]
    parts += ["column 1 is a row index and is left out"] * ("index" in found)
    parts += [f"the labels are {reprs(names.values())}"] * bool(names)
    reading.notes.append(f"{table.name} holds the {kind}: {'; '.join(parts)}.")
    axes = ("x", "y", "z") if kind == "nodes" else ()
    columns = {name: read_labels(table, c, coordinate=name in axes) for c, name in names.items()}
    return pd.DataFrame(columns, index=pd.RangeIndex(len(table)))
