"""A tab whose result is a chart, computed in the background."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterator
from functools import partial
from typing import Any

from scatterworks.charts import Chart
from scatterworks.figures import Figure, Line, Listing, Value
from scatterworks.measures import Measure
from scatterworks.model.forms import Control, typed_value
from scatterworks.results.pins import Facts, facts_of
from scatterworks.sweeps.journal import csv_text

from ..dom.markup import Element, button, el, notice
from ..state.session import Session
from ..state.tasks import Run, Task
from .forms import field
from .tab import Export, Tab, doubts, obstacle, progress


class ChartTab(Tab):
    """Each kind of chart keeps its own task, so that a long result survives a look at another."""

    has_chart = True
    noun: str  # What Solve and Cancel are said to act on.

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._tasks: dict[str, Task[Figure]] = defaultdict(session.task)
        self.task = self._tasks[""]

    def want(self, kind: str, key: Any, work: Callable[[Run], Figure]) -> None:
        """Make ``kind`` the chart in view, and ask for its result."""
        self.task = self._tasks[kind]
        self.task.want(key, work)

    def form(self, measure: Measure, without: Container[str] = ()) -> list[Element]:
        """Return the `fields` of a measure, apart from some."""
        return [each for name, each in self.fields(measure).items() if name not in without]

    def fields(self, measure: Measure) -> dict[str, Element]:
        """Describe the settings of a measure, as they apply to the network that is built."""
        if (snapshot := self.session.snapshot) is None:
            return {}
        model, stage = snapshot.model, snapshot.stages[measure.step_in(snapshot.model)]

        def store(control: Control, value: Any) -> None:
            typed = control.options is None and isinstance(value, str)
            value = typed_value(type(measure), control.name, value) if typed else value
            changed = measure.stored(self.session.model, **{control.name: value})
            if typed:
                measure.of(changed).check(changed, stage)
            self.session.look(**dict(changed.view))
            self.stored(control.name)

        controls = measure.fitted(model, stage).controls(model, stage)
        return {each.name: field(each, partial(store, each)) for each in controls}

    def stored(self, setting: str) -> None:
        """Respond to a change in the form."""

    def chart(self) -> tuple[Chart | None, float | None, float | None]:
        if (result := self.task.value) is None:
            return None, None, None
        x, y = (self.session.model.values.get(name or "") for name in result.axes)
        return result.chart, x, y

    def facts(self) -> Facts:
        model, axes = self.session.model, self.task.value.axes if self.task.value else ()
        sweep, tab = model.view.sweep, self.title.lower()
        sized = tab == "transport" and sweep.sizes and sweep.kind in ("curve", "scaling")
        return facts_of(model, tab, [*axes, sweep.size if sized else None])

    def cover(self) -> Any:
        return obstacle(self.task, self.noun)

    def readout(self) -> Iterator[Any]:
        task = self.task
        if task.stoppable:
            yield progress(task, self.noun)
        elif task.waiting and task.current:
            again = button(f"Solve {self.noun}", task.solve, text="Solve the rest", title=None)
            yield el(".row", el("p.grow", f"{task.waiting} This is the result so far."), again)
        elif task.value:
            yield map(_written, task.value.readout)
        yield doubts(task)

    @property
    def chart_is_current(self) -> bool:
        return self.task.current

    def tables(self) -> dict[str, Callable[[], Any]]:
        """Return the tables of the present result."""
        return self.task.value.tables if self.task.current and self.task.value else {}

    def exports(self) -> dict[str, Export]:
        def export(name: str, table: Callable[[], Any]) -> list[tuple[str, str]]:
            return [(f"-{name.lower().replace(' ', '-')}.csv", csv_text(table(), header=True))]

        return {
            f"{name} as CSV": partial(export, name, table) for name, table in self.tables().items()
        }


def _written(part: Any) -> Any:
    match part:
        case Value(label, text):
            return el("output", text, aria_label=label)
        case Listing(label, rows):
            lines = (el(f"tr.{style}", (el("td", cell) for cell in cells)) for style, cells in rows)
            return el("table.invariants", el("tbody", lines), aria_label=label)
        case Line(style="notice"):
            return notice("".join(map(str, part.parts)))
        case Line():
            inner = (
                el("span", map(_written, p.parts)) if isinstance(p, Line) else _written(p)
                for p in part.parts
            )
            return el(f"p.{part.style}", inner)
    return part
