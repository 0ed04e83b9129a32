"""The small parts of a model: parameters, matrices, leads, and the view to open on."""

import re
from collections.abc import Callable
from contextlib import suppress
from math import isclose, isfinite
from numbers import Real
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    model_serializer,
    model_validator,
)

from ..errors import ModelError
from ..expressions.definitions import Entries as Entries
from ..expressions.definitions import sheet_of, texts_of
from ..expressions.names import interpret
from ..expressions.syntax import parse, plain_name
from ..limits import require_within
from ..phrases import quoted
from .disorder import is_random
from .parts import Formula, FrozenDict, Name, Part, Selected, Text, Whole
from .selections import Selection

TABS = "spectrum", "transport", "waves", "symbolic", "tables"
SWEEPS = "curve", "map", "histogram", "scaling"

Count = Annotated[int, Field(ge=1, le=10**9)]
Index = Annotated[int, Field(ge=0, le=2**63 - 1)]


def _parameter_name(name: str) -> str:
    plain = plain_name(name)
    if not plain.isidentifier() or parse(plain).names != (plain,):
        raise ModelError(
            f"{quoted(name)} cannot name a parameter. Use letters, digits and _, "
            "and neither a function nor pi, i or e."
        )
    return plain


class Parameter(Part):
    """A number that any expression may use. The range is that of its slider, not a bound."""

    name: Annotated[Name, AfterValidator(_parameter_name)]
    value: float
    min: float = 0.0
    max: float = 1.0
    integer: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min >= self.max:
            raise ModelError(
                f"The range of {self.name} runs from {self.min:g} to {self.max:g}. "
                "Make the maximum larger than the minimum."
            )
        if self.integer and self.admitted(self.value) != self.value:
            raise ModelError(f"{self.name} is a whole number; got {self.value!r}.")
        return self

    def admitted(self, value: float) -> float:
        """Return a value as a float, if the parameter can take it, and without rounding error."""
        if not isinstance(value, Real) or not isfinite(value):
            raise ModelError(f"{self.name} needs a finite real number; got {quoted(value)}.")
        number = float(value)
        if self.integer and not isclose(number, round(number), rel_tol=1e-14, abs_tol=1e-9):
            raise ModelError(f"{self.name} is a whole number; got {number!r}.")
        return float(round(number)) if self.integer else number

    def spaced(self, start: float, stop: float, points: int) -> list[float]:
        """Return evenly spaced values: distinct whole ones, if the parameter is an integer."""
        require_within("sweep_rows", points, "The sweep has {} points", "Use fewer")
        values = np.linspace(start, stop, points)
        return list(np.unique(np.round(values)) if self.integer else values)


def _rectangular(rows: tuple[tuple[str, ...], ...]) -> tuple[tuple[str, ...], ...]:
    if len(lengths := {len(row) for row in rows}) > 1:
        raise ModelError(
            f"The rows have {min(lengths)} and {max(lengths)} entries. Give each the same number."
        )
    return rows


def is_size(key: str) -> bool:
    """Whether a group's key is a size, such as ``2×2`` or ``2x2``."""
    return re.fullmatch(r"\d+[×x]\d+", key) is not None


def _as_rows(value: Any) -> Any:
    return [[value]] if type(value) in (str, int, float) else value


def _defined_name(name: str) -> str:
    plain = plain_name(name)
    if not plain.isidentifier() or parse(plain).names != (plain,) or is_random(plain):
        raise ModelError(
            f"{quoted(name)} cannot name a definition. Use letters, digits and _, "
            "and neither a function, a random number nor pi, i or e."
        )
    return plain


Matrix = Annotated[
    tuple[tuple[Formula, ...], ...], BeforeValidator(_as_rows), AfterValidator(_rectangular)
]
Definition = Annotated[
    Matrix, PlainSerializer(lambda rows: rows[0][0] if len(rows) == len(rows[0]) == 1 else rows)
]


class Matrices(Part):
    """A matrix of expressions for each value of the node column ``by``.

    Nodes without a value are grouped by size, under keys such as ``2×2``. An entry may be a block,
    and may use the ``definitions``: named numbers and matrices.
    """

    by: Name | None = None
    definitions: dict[Annotated[Name, AfterValidator(_defined_name)], Definition] = Field(
        default_factory=dict, max_length=100
    )
    groups: dict[str, Matrix] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, rows in self.definitions.items():
            if not (rows and rows[0]):
                raise ModelError(f"The definition {quoted(name)} is empty. Give it a value.")
        for key in self.groups:
            if self.by is None and not is_size(key):
                raise ModelError(
                    f"The group {quoted(key)} is a label value. Name its column in 'by'."
                )
        return self

    def names(self, values: Any) -> set[str]:
        """Return the columns and the random names that the groups may use."""
        found: set[str] = set()
        for entries in self.groups.values():
            sheet: Any = {"": entries}
            with suppress(ModelError):  # It is refused where it is evaluated.
                sheet = sheet_of(entries, self.definitions, values)
            # σx is taken for the Pauli matrix, unless σ is a parameter and may multiply x.
            scope = {**values, **sheet}
            for text in set(texts_of(sheet)):
                is_plain = sheet.keys().isdisjoint(names := parse(text).names)
                words = interpret(text, scope).expression.words
                found.update(names if is_plain else map(plain_name, words.values()))
            found -= sheet.keys() & self.definitions.keys()
        return found - values.keys()


class Terminal(Part):
    """The links that enter the system from one lead, and those that leave into it.

    ``basis`` records what listed ids meant when they were chosen.
    """

    incoming: Selected = ()
    outgoing: Selected = ()
    basis: str = ""

    @property
    def sides(self) -> dict[str, Selection]:
        """Both selections, by name."""
        return {"incoming": self.incoming, "outgoing": self.outgoing}


class Leads(Part):
    """Where the leads are, and the pair between which the conductance is taken.

    ``axis`` is the periodic boundary, or the direction that sorts open ends into left and right.
    """

    kind: Literal["boundary", "open", "query"] = "open"
    axis: Index = 0
    terminals: dict[Name, Terminal] = Field(default_factory=dict)
    source: Name | None = None
    drain: Name | None = None

    def queries(self) -> list[str]:
        """Return the queries of all terminals."""
        sides = (side for terminal in self.terminals.values() for side in terminal.sides.values())
        return [side for side in sides if isinstance(side, str)]

    @model_validator(mode="before")
    @classmethod
    def _terminals_mean_query(cls, fields: Any) -> Any:
        has_terminals = isinstance(fields, dict) and fields.get("terminals")
        return {"kind": "query"} | fields if has_terminals else fields

    @model_serializer(mode="wrap")
    def _with_kind(self, dump: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        return ({"kind": self.kind} if self.terminals else {}) | dump(self)


class SpectrumView(Part):
    """Quasienergies after ``step``: along ``path``, or at ``k`` against a parameter.

    With ``disorder`` they are those of a sample of the final network.
    """

    kind: Name = "bands"
    step: Index = 0
    against: str | None = None
    path: Text = ""
    k: Text = ""
    band: Index = 0
    disorder: bool = False


class SweepView(Part):
    """A measure's column against a parameter, with a curve for each of the ``sizes`` of another.

    A map runs over ``second`` too; a histogram has ``draws`` samples; scaling measures cylinders
    of ``length`` cells; and terminals drive ``current`` and measure ``voltage``.
    ``beside`` is a second column of the same measure.
    """

    kind: Name = "curve"
    measure: Name = "conductance"
    column: Name | None = None
    beside: Name | None = None
    against: str | None = None
    start: Formula | None = None
    stop: Formula | None = None
    points: Count = 21
    size: str | None = None
    sizes: tuple[Formula, ...] = ()
    samples: Count = 50
    second: str | None = None
    draws: Count = 1000
    length: Formula = "20000"
    current: tuple[Name, Name] | None = None
    voltage: tuple[Name, Name] | None = None


class WavesView(Part):
    """A wave from a ``lead``; a pulse, ``time`` steps after ``start``; or a state at ``k``."""

    kind: Name = "lead"
    show: Literal["intensity", "phase"] = "intensity"
    lead: str | None = None
    channel: Index = 0
    start: Selected = ()
    time: Annotated[int, Field(ge=0, le=100_000)] = 0
    k: Text = ""
    near: Formula = "0"


Setting = str | bool | int | float | tuple[str | int | float, ...] | None


class View(Part):
    """What the app shows. ``step`` is the one drawn: the last by default.

    ``measures`` holds, by the name of a measure, those of its settings that have no other key.
    A network in space is seen from ``turn`` and ``tilt``, in degrees; ``layer`` is the height of
    the only layer drawn.
    """

    tab: str = "spectrum"
    step: Whole | None = None
    node_color: str | None = None
    link_color: str | None = None
    node_text: str | None = None
    link_text: str | None = None
    show_detached: bool = False
    turn: Annotated[float, Field(ge=-180, le=180)] = 24.0
    tilt: Annotated[float, Field(ge=-90, le=90)] = 22.0
    layer: float | None = None
    spectrum: SpectrumView = SpectrumView()
    sweep: SweepView = SweepView()
    waves: WavesView = WavesView()
    measures: dict[Name, Annotated[dict[Name, Setting], AfterValidator(FrozenDict)]] = Field(
        default_factory=dict
    )
