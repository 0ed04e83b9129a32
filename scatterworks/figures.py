"""A result as plain data: its chart, the words under it, and its tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .charts import Chart


class Value(NamedTuple):
    """A result within a line, and what it is called."""

    label: str
    text: str


class Line:
    """Words and values. The style is ``hint`` for small print, or ``notice``."""

    def __init__(self, *parts: "str | Value | Line", style: str = "") -> None:
        self.parts, self.style = parts, style


class Listing(NamedTuple):
    """A small table. Each row is a style and its cells."""

    label: str
    rows: Sequence[tuple[str, Sequence[str]]]


@dataclass(frozen=True)
class Figure:
    """``axes`` names the parameters, if any, whose present values are marked along x and y."""

    chart: Chart
    readout: Sequence[Line | Listing] = ()
    tables: dict[str, Callable[[], Any]] = field(default_factory=dict)
    axes: tuple[str | None, str | None] = (None, None)
    source: Any = None  # What the chart was drawn from.
    rows: Any = None  # Those of an unfinished sweep.
