"""What every reader produces: tables whose cells remember their place in the file."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from ...errors import InputError
from ...phrases import brief
from ..limits import DEFAULT_LIMITS, Limits


@dataclass
class Reading:
    """The options of one reading, and what it has to tell."""

    limits: Limits = DEFAULT_LIMITS
    encoding: str | None = None
    decimal: str | None = None
    adjacency: bool | None = None
    notes: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)
    hashed_names: set[str] = field(default_factory=set)
    """The names of nodes, such as ``#1``, that would otherwise start a comment."""

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ','; got {self.decimal!r}.")
        if self.adjacency not in (None, True, False):
            raise InputError(f"adjacency must be True, False or None; got {self.adjacency!r}.")

    def guess(self, note: str) -> None:
        """Note an assumption that the file could not confirm."""
        self.notes.append(note)
        self.guesses.append(note)


class Row(NamedTuple):
    """A line of text or a row of a sheet."""

    number: int
    cells: tuple[str, ...]
    comment: bool = False
    tight: bool = False
    """Whether no space follows the comment's #, which may then belong to a name."""


@dataclass
class Table:
    """Columns whose meaning is not yet known.

    A column is an object array of text as typed, or a Series if the format gives values a type.
    """

    name: str
    header: list[str] | None
    columns: list[Any]
    rows: Sequence[int]
    """The number that the user sees beside each row."""
    kind: str | None = None
    """``"links"``, ``"nodes"``, ``"lattice"`` or ``"adjacency"``, once that is known. The nodes of
    a matrix are ``"implied"``, and give way to a table of nodes."""
    decimal: str = "."
    unit: str = "row"
    named: bool = False
    """Whether the name of its sheet, array or variable says what it holds."""

    def __len__(self) -> int:
        return len(self.rows)

    def title(self, column: int) -> str:
        """Name a column for a message."""
        named = self.header and self.header[column]
        return f"column {brief(named) if named else column + 1}"

    def error(self, row: int, column: int, cause: str) -> InputError:
        """Return the error for one cell."""
        place = f"{self.name}, {self.unit} {self.rows[row]}, {self.title(column)}"
        return InputError(f"{place}: {cause}")


def typed_table(name: str, kind: str, columns: Iterable[tuple[str, Any]], unit: str) -> Table:
    """Return the table of one or more named columns of values, with rows counted from 1."""
    header, values = zip(*columns, strict=True)
    series = [pd.Series(column) for column in values]
    return Table(name, list(header), series, range(1, len(series[0]) + 1), kind, unit=unit)


@contextmanager
def damaged(name: str, what: str) -> Iterator[None]:
    """Turn whatever another library raises on a broken file into a refusal."""
    try:
        yield
    except Exception as error:
        raise InputError(
            f"{name} is not a readable {what} ({str(error)[:120] or type(error).__name__}). "
            "Save it again from the program that made it."
        ) from error
