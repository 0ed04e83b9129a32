"""What the tabs of the results column have in common."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar

from scatterworks.charts import Chart
from scatterworks.results.pins import Facts

from ..dom.markup import Element, button, el, notice
from ..state.session import Session
from ..state.tasks import Task

Export = Callable[[], Sequence[tuple[str, str | bytes]]]  # Gives each file's suffix and content.


class Tab:
    """A tab has controls on top, and may have a chart with a read-out below it."""

    title: ClassVar[str]
    has_chart: ClassVar[bool] = False

    def __init__(self, session: Session) -> None:
        self.session = session

    def update(self) -> None:
        """Ask for the results of the present model. Called only while the tab is open."""

    def controls(self) -> Any:
        """Describe the part above the chart."""
        raise NotImplementedError

    def chart(self) -> tuple[Chart | None, float | None, float | None]:
        """Return the chart, and the x and y to mark on it."""
        return None, None, None

    def facts(self) -> Facts:
        """Return what the chart was computed from, by which a pin is named."""
        raise NotImplementedError

    def painting(self) -> Any:
        """Return the scene to draw in place of the plain network, if any."""

    def click(self, x: float, y: float) -> None:
        """Respond to a click on the chart."""

    def cover(self) -> Any:
        """Describe what lies over the chart, if anything."""

    def readout(self) -> Any:
        """Describe the part below the chart."""

    @property
    def chart_is_current(self) -> bool:
        """Whether there is a chart, and it is that of the present model."""
        return False

    def exports(self) -> dict[str, Export]:
        """Return what can be exported now, by menu label."""
        return {}


def obstacle(task: Task[Any], what: str) -> Iterator[Element]:
    """Describe why a task has no present result: its error, or that it waits for Solve."""
    if task.error:
        yield notice(task.error, "error")
    elif task.waiting and task.value is None:
        solve = button(f"Solve {what}", task.solve, text="Solve", style="primary", title=None)
        yield el(".waiting", el("span", task.waiting), solve)


def doubts(task: Task[Any]) -> Iterator[Element]:
    """Describe the warnings that came with a task's result."""
    return (notice(text, "warning") for text in task.warnings)


def progress(task: Task[Any], what: str) -> Element | None:
    """Describe long work under way, with its Cancel button."""
    if not task.stoppable:
        return None
    bar = el("progress", max=1, value=task.progress, aria_label=f"Progress of {what}")
    share = task.progress is not None and el("span", f"{task.progress:.0%}")
    cancel = button(f"Cancel {what}", task.cancel, text="Cancel", title=None)
    queued = task.queued and el("span.hint", "Waiting for a free worker…")
    return el(".row.progress", bar, queued or share, cancel)
