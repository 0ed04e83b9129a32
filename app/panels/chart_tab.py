"""A tab whose result is a chart, computed in the background."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from scatterworks.charts import Chart
from scatterworks.sweeps.journal import csv_text

from ..charts import Result
from ..dom.markup import button, el
from ..state.session import Session
from ..state.tasks import Run, Task
from .tab import Export, Tab, doubts, obstacle, progress


class ChartTab(Tab):
    """Each kind of chart keeps its own task, so that a long result survives a look at another."""

    has_chart = True
    noun: str  # What Solve and Cancel are said to act on.

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._tasks: dict[str, Task[Result]] = {}
        self.task = self._task_for("")

    def _task_for(self, kind: str) -> Task[Result]:
        if kind not in self._tasks:
            self._tasks[kind] = self.session.task()
        return self._tasks[kind]

    def want(self, kind: str, key: Any, work: Callable[[Run], Result]) -> None:
        """Make ``kind`` the chart in view, and ask for its result."""
        self.task = self._task_for(kind)
        self.task.want(key, work)

    def chart(self) -> tuple[Chart | None, float | None, float | None]:
        if (result := self.task.value) is None:
            return None, None, None
        x, y = (self.session.model.values.get(name or "") for name in result.axes)
        return result.chart, x, y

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
            yield task.value.readout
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
