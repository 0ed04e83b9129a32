"""Labels as text and back.

Text that would be taken for something else, such as a number or a formula, is written behind an
apostrophe, as in a spreadsheet. So is all text in a column that also holds numbers.
"""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ...phrases import brief
from .table import Table

_MINUS = "−–‐‑－"
_SIGN = f"[-+{_MINUS}]?"
_PLAIN = str.maketrans(dict.fromkeys(_MINUS, "-") | {",": "."})
# No leading zeros, so that 007 is text.
_INTEGER = re.compile(rf"{_SIGN}(?:0|[1-9][0-9]{{0,18}})")
_REAL = re.compile(
    rf"{_SIGN}(?:(?:(?:0|[1-9][0-9]*+)[.,][0-9]*+|\.[0-9]++)(?:[eE]{_SIGN}[0-9]++)?"
    rf"|(?:0|[1-9][0-9]*+)[eE]{_SIGN}[0-9]++|inf|nan|NaN|Inf)"
)
_PLAIN_INTEGERS = re.compile(r"(?: *+-?+(?:0|[1-9][0-9]{0,17}+)\n)++")
_PLAIN_REALS = re.compile(r"(?: *+-?+(?:0|[1-9][0-9]{0,14}+)(?:\.[0-9]++)?+(?:e[-+][0-9]++)?+\n)++")
_PART = r"(?:[0-9]++\.?[0-9]*+(?:e[-+][0-9]++)?|inf|nan)"
_COMPLEX = re.compile(rf"\(-?{_PART}[-+]{_PART}j\)")
_TRUTH = {"True": True, "TRUE": True, "true": True, "False": False, "FALSE": False, "false": False}
_MAYBE_THOUSANDS = re.compile(rf"{_SIGN}[1-9][0-9]{{0,2}}([.,])[0-9]{{3}}")
_FORMULA_STARTS = ("=", "+", "-", "@")


def number(text: str) -> int | float | None:
    """Read a number with either decimal mark; None if the text is not one."""
    kind = int if _INTEGER.fullmatch(text) else float if _REAL.fullmatch(text) else None
    if kind is None:
        return None
    return kind(text if text.isascii() and "," not in text else text.translate(_PLAIN))


def is_number(cell: str) -> bool:
    """Tell whether a cell holds a number, perhaps stored as text."""
    return number(cell.strip().removeprefix("'")) is not None


def has_number(cells: Iterable[str]) -> bool:
    """Tell whether any of the cells holds a number."""
    return any(map(is_number, cells))


def literal(text: str) -> Any:
    """Read a number or a truth value; None if the text is neither."""
    value = number(text)
    if value is not None:
        return value
    return complex(text) if _COMPLEX.fullmatch(text) else _TRUTH.get(text)


def needs_apostrophe(text: str) -> bool:
    """Tell whether text, written bare, would be read as something else."""
    text = text.lstrip("'")
    if not text or text != text.strip() or text.startswith(_FORMULA_STARTS):
        return True
    return literal(text) is not None


def as_typed(cell: str) -> str:
    """Return the text that a cell stands for."""
    return cell[1:] if cell.startswith("'") and needs_apostrophe(cell[1:]) else cell.strip()


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the marks in those cells that can only be decimal numbers."""
    sure = (c for c in map(str.strip, cells) if _REAL.fullmatch(c))
    return {m for c in sure if not _MAYBE_THOUSANDS.fullmatch(c) for m in ".," if m in c}


def _refuse_thousands(table: Table, column: int, cells: Iterable[str]) -> None:
    other = "," if table.decimal == "." else "."
    for cell in cells:
        if other in cell and _MAYBE_THOUSANDS.fullmatch(cell.strip().removeprefix("'")):
            raise table.error(
                list(table.columns[column]).index(cell),
                column,
                f"in {brief(cell.strip())} the {other!r} may mark decimals or thousands. Save "
                f"numbers without a thousands separator, or read with decimal={other!r}.",
            )


def _plain_numbers(table: Table, column: int) -> np.ndarray | None:
    """Read a column at once if it holds only plainly written integers, or only such reals."""
    cells = table.columns[column]
    text = "\n".join(cells) + "\n"
    if text.count("\n") != len(cells):
        return None
    if _PLAIN_INTEGERS.fullmatch(text):
        return cells.astype(np.int64)
    return cells.astype(float) if table.decimal == "." and _PLAIN_REALS.fullmatch(text) else None


def read_values(table: Table, column: int) -> np.ndarray:
    """Read a column of ids or counts as objects: numbers, other text, and None where empty."""
    cells = table.columns[column]
    if isinstance(cells, pd.Series):
        return np.where(cells.isna(), np.array(None), cells.to_numpy(dtype=object))
    if (numbers := _plain_numbers(table, column)) is not None:
        return numbers.astype(object)
    values: dict[str, Any] = dict.fromkeys(cells)
    _refuse_thousands(table, column, values)
    for cell in values:
        text = as_typed(cell).strip()
        value = number(text)
        values[cell] = (text or None) if value is None or value != value else value
    return np.fromiter(map(values.__getitem__, cells), dtype=object, count=len(cells))


def is_whole(value: Any) -> bool:
    """Tell whether a value is a whole number that int64 holds exactly."""
    if isinstance(value, float):
        return value.is_integer() and abs(value) <= 2**53
    return (
        isinstance(value, int | np.integer) and type(value) is not bool and abs(int(value)) < 2**63
    )


def all_whole(values: np.ndarray) -> bool:
    """Tell whether an object array holds only whole numbers."""
    kind = pd.api.types.infer_dtype(values, skipna=False)
    if kind == "floating":
        reals = values.astype(float)
        return bool(((reals == np.floor(reals)) & (np.abs(reals) <= 2**53)).all())
    if kind == "integer":
        return is_whole(values.min()) and is_whole(values.max())
    return all(map(is_whole, values))


def read_integers(table: Table, column: int, remedy: str) -> np.ndarray:
    """Read a column of whole numbers, or name the first cell that is not one."""
    values = read_values(table, column)
    if not all_whole(values):
        # A graph may declare any attribute as text.
        for row, value in enumerate(values):
            if isinstance(value, str) and (parsed := number(value.strip())) is not None:
                values[row] = parsed
    if not all_whole(values):
        row = next(row for row, value in enumerate(values) if not is_whole(value))
        found = values[row]
        cause = "the cell is empty" if found is None else f"{brief(found)} is not a whole number"
        raise table.error(row, column, f"{cause}. {remedy}")
    return values.astype(np.int64)


def read_labels(table: Table, column: int, *, coordinate: bool = False) -> pd.Series:
    """Read a column of labels: numbers if all are written as numbers, else text as typed."""
    cells = table.columns[column]
    if isinstance(cells, pd.Series):
        return cells
    if (numbers := _plain_numbers(table, column)) is not None:
        return pd.Series(numbers)
    filled = [cell for cell in dict.fromkeys(cells) if cell.strip()]
    if coordinate:
        values = _coordinates(table, column, filled)
    else:
        commas = table.decimal == ","
        values = {c: literal(c.strip()) if commas or "," not in c else None for c in filled}
    words = [cell for cell, value in values.items() if value is None]
    if len(words) < len(values) and all(cell.startswith("'") for cell in words):
        _refuse_thousands(table, column, [c for c, value in values.items() if value is not None])
        values.update({cell: cell[1:] for cell in words})
    else:
        values = {cell: as_typed(cell) for cell in filled}
    return pd.Series([values.get(cell, np.nan) for cell in cells])


def _coordinates(table: Table, column: int, filled: list[str]) -> dict[str, Any]:
    values = {cell: number(cell.strip().removeprefix("'")) for cell in filled}
    words = [cell for cell, value in values.items() if value is None]
    if 0 < len(words) < len(values):
        cause = f"{brief(words[0])} is not a number. Write a coordinate such as 0.25, or nothing."
        raise table.error(list(table.columns[column]).index(words[0]), column, cause)
    return values


def python_values(column: pd.Series) -> list[Any]:
    """Return the labels as Python values, with None for missing ones."""
    values = column.astype(object).where(column.notna(), None).tolist()
    return [value.item() if isinstance(value, np.number | np.bool_) else value for value in values]


def write_labels(column: pd.Series) -> list[str]:
    """Return the text that `read_labels` turns back into these labels."""
    if column.dtype.kind in "iu" and not column.hasnans:
        return list(map(str, column.tolist()))
    values = python_values(column)
    mixed = any(isinstance(value, int | float | complex) for value in values)
    return [_write_label(value, mixed) for value in values]


def _write_label(value: Any, mixed: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, complex):
        return f"({value.real!r}{value.imag:+}j)"
    text = str(value)
    return "'" + text if mixed or needs_apostrophe(text) else text
