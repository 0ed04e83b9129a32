"""Find a square matrix whose rows and columns are labelled alike."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from .cells import as_typed, literal
from .names import header_kind
from .table import Reading, Row, Table

MOST_UNNAMED_COLUMNS = 6
"""A link table without a header has a source, a sink and up to four shifts."""

_MOST_TITLES = 50


def text_matrix(
    name: str, labels: list[str], rows: Sequence[tuple[int, Sequence[str]]], reading: Reading
) -> Table:
    """Return the adjacency matrix of the nodes `labels`. Each row comes with its number."""
    reading.limits.require_shape(len(rows), len(labels), name)
    if len(rows) != len(labels) or any(len(cells) != len(labels) for _, cells in rows):
        raise InputError(
            f"{name}: the matrix of {len(labels)} nodes is not {len(labels)}×{len(labels)}. "
            "Give it one row and one column per node."
        )
    grid = np.array([cells for _, cells in rows], dtype=object)
    numbers = [number for number, _ in rows]
    return Table(name, labels, list(grid.T), numbers, "adjacency", decimal=reading.decimal or ".")


def cut_matrix(name: str, rows: list[Row], reading: Reading) -> Table | None:
    """Take a labelled matrix out of the rows, if there is one near their top."""
    filled = [row for row in rows if "".join(row.cells).strip()]
    for start, head in enumerate(filled[:_MOST_TITLES]):
        used = [column for column, cell in enumerate(head.cells) if cell.strip()]
        # The corner above the rows' labels is empty, missing, or a word.
        for first in used[: 2 if literal(as_typed(head.cells[used[0]])) is None else 1]:
            labels = list(map(as_typed, head.cells[first : used[-1] + 1]))
            body = filled[start + 1 : start + 1 + len(labels)]
            # pandas labels any table 0, 1, …, and a short one may well be a table of links.
            default = first == used[0] and labels == list(map(str, range(len(labels))))
            if default and len(labels) <= MOST_UNNAMED_COLUMNS:
                continue
            if entries := _entries(labels, body, first):
                rows[:] = [row for row in rows if not head.number <= row.number <= body[-1].number]
                table = text_matrix(name, list(entries), list(entries.values()), reading)
                columns = dict(zip(labels, table.columns, strict=True))
                table.columns = [columns[label] for label in entries]
                return table
        if header_kind(head.cells) == "links" and not head.comment:
            break
    return None


def _entries(labels: list[str], body: list[Row], first: int) -> dict[str, tuple[int, list[str]]]:
    """Return the row of each label, or nothing unless each has one that holds its entries.

    The labels start in the column `first`. If that leaves no corner, no entry may be empty.
    """
    size, wanted, start = len(labels), set(labels), max(first, 1)
    entries = {}
    for row in body:
        cells = (*row.cells, *[""] * (start + size))
        label, values = as_typed(cells[start - 1]), cells[start : start + size]
        outside = "".join(cells[: start - 1] + cells[start + size :]).strip()
        if label not in wanted or outside or row.comment:
            return {}
        entries[label] = row.number, list(values)
    texts = Counter(v.strip().removeprefix("'") for _, values in entries.values() for v in values)
    blanks = texts.pop("", 0)
    # A few wrong entries leave it a matrix, so that the refusal can name them.
    numeric = 2 * sum(n for text, n in texts.items() if literal(text) is not None) > texts.total()
    return entries if numeric and len(entries) == size > 1 and (first or not blanks) else {}


def frame_matrix(name: str, frame: pd.DataFrame) -> Table | None:
    """Return the matrix in a DataFrame whose index holds the same labels as its columns."""
    labels: list[Any] = list(frame.index)
    if isinstance(frame.index, pd.RangeIndex) and frame.index.start == 0:
        return None
    texts = dict(zip(map(str, frame.columns), range(frame.shape[1]), strict=True))
    if not 0 < len(texts) == len(labels) == frame.shape[1] or set(map(str, labels)) != set(texts):
        return None
    columns = [frame.iloc[:, texts[str(label)]].reset_index(drop=True) for label in labels]
    return Table(name, list(map(str, labels)), columns, range(1, len(labels) + 1), "adjacency")
