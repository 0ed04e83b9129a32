"""The tab of a CSV file from `scatterworks run`, which is plotted without its model."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from scatterworks.charts import Chart
from scatterworks.expressions.numeric import number_text
from scatterworks.expressions.syntax import pretty_name
from scatterworks.figures import Figure
from scatterworks.results.pins import Facts
from scatterworks.results.rows import read_rows
from scatterworks.results.tables import KINDS, Columns, Results

from ..dom.markup import Element, button, check_box, choice_field, el, notice, segments
from ..state.session import Session
from ..state.tasks import Run, Task
from ..state.uploads import LIGHT_BYTES, File, read_apart
from .chart_tab import ChartTab
from .tab import doubts

_MOST_VALUES = 300


class FileTab(ChartTab):
    """It is there while a file is open, whatever becomes of the model."""

    title = "File"
    noun = "plot"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._reading: Task[Results] = session.task()
        self.file: File | None = None
        self._chosen: dict[str, Any] = {}
        self._collapsed = False

    def open(self, file: File | None) -> None:
        """Show a file, or none."""
        self.file, self._chosen, self._collapsed = file, {}, False
        self._reading.clear()
        self.task.clear()

    @property
    def _columns(self) -> Columns | None:
        return self._reading.value.choose(**self._chosen) if self._reading.value else None

    def update(self) -> None:
        if (file := self.file) is None:
            return
        light = (size := len(file[1])) < LIGHT_BYTES
        self._reading.want(file, lambda run: read_apart(run, size, partial(_read, *file)))
        if (results := self._reading.value) and (columns := self._columns):
            self.want("", (results, columns), partial(_figure, results, columns, light))

    def _choose(self, role: str, value: Any) -> None:
        """A column that is taken for one role gives up its other."""
        kept = {key: name for key, name in self._chosen.items() if name != value or not value}
        if role == "kind" and value == "map" and not kept.get("series"):
            kept.pop("series", None)
        assert self._reading.value
        self._reading.value.choose(**kept | {role: value})
        self._chosen = kept | {role: value}

    def controls(self) -> Iterator[Any]:
        results, columns = self._reading.value, self._columns
        close = button("Close the file", partial(self.open, None), text="Close", title=None)
        rows = results and el("span.hint", f"{len(results.rows):,} rows")
        yield el(".row", el("strong.grow.file-name", self.file and self.file[0]), rows, close)
        if not (results and columns):
            return
        yield el(
            ".row", segments("Kind of plot", KINDS, columns.kind, partial(self._choose, "kind"))
        )

        def picker(caption: str, role: str, names: Any, more: Any = ()) -> Element:
            options = dict(more) | {n: pretty_name(n) if n in results.swept else n for n in names}
            value, store = getattr(columns, role) or "", partial(self._choose, role)
            return choice_field(caption, options, value, store, f"File {role}")

        def hold(name: str, value: float) -> None:
            self._chosen["held"] = self._chosen.get("held", {}) | {name: value}

        second = "And against" if columns.kind == "map" else "One curve per"
        yield el(
            ".row",
            picker("Plot", "y", results.measured),
            columns.x and picker("Against", "x", results.numeric),
            columns.x and picker(second, "series", results.counts, {"": "none"}),
            (
                choice_field(f"At {pretty_name(n)}", _texts(results.values[n]), v, partial(hold, n))
                for n, v in columns.held.items()
            ),
        )

    def _collapse(self) -> Chart | None:
        return self.task.value.source if self.task.value else None

    def chart(self) -> tuple[Chart | None, float | None, float | None]:
        chart = (self._collapsed and self._collapse()) or (
            self.task.value and self.task.value.chart
        )
        return chart or None, None, None

    def facts(self) -> Facts:
        held = self._columns.held if self._columns else {}
        return {"title": self.file and self.file[0]} | {pretty_name(n): v for n, v in held.items()}

    def cover(self) -> Any:
        if error := self._reading.error or self._reading.waiting:
            return notice(error, "error")
        return notice("Reading the file…") if self._reading.running else super().cover()

    def readout(self) -> Iterator[Any]:
        yield from super().readout()
        yield doubts(self._reading)
        if self._collapse():
            store = partial(setattr, self, "_collapsed")
            yield check_box("Collapse the curves", self._collapsed, store)


def _texts(values: list[float]) -> dict[float, str]:
    return {value: number_text(value, 8) for value in values[:: 1 + len(values) // _MOST_VALUES]}


def _read(name: str, data: bytes) -> Results:
    return Results(read_rows(name, data))


def _figure(results: Results, columns: Columns, light: bool, run: Run) -> Figure:
    def draw() -> Figure:
        figure = results.figure(columns)
        # The visitor has the rows already.
        tables = {
            name: t
            for name, t in figure.tables.items()
            if name in ("Collapse", "Means", "Percentiles")
        }
        return replace(
            figure,
            tables=tables,
            source=figure.source if isinstance(figure.source, Chart) else None,
        )

    return run.compute(draw, light=light and columns.y != "gamma")  # That has a fit.
