"""The dialog that makes a lesson into one HTML file, and tells its size before the download."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from math import prod
from typing import Any

from scatterworks import Model
from scatterworks.expressions.numeric import number_text, real, whole
from scatterworks.expressions.syntax import pretty_name
from scatterworks.lessons.lesson import Lesson, default_count, require_few, size_text, slidable
from scatterworks.phrases import counted

from ..dom.markup import Element, button, choice_field, el, icon, notice, text_field
from ..state.scheduler import workers
from ..state.session import Session
from ..state.tasks import Run, Task
from .tab import doubts, progress

_CLOSED = el("")
_ABOUT = (
    "One HTML file with the network, the present chart, the text and up to two sliders. "
    "It needs no server and no internet: every position of the sliders is solved now."
)


@dataclass(frozen=True)
class _Slider:
    name: str
    start: float
    stop: float
    count: int | None = None


class LessonExport:
    """It works only while it is open, and then the model cannot be edited."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._open = False
        self._sliders: list[_Slider | None] = [None, None]
        self._opened: int | None = None
        self._size: Task[str] = session.task()
        self._file: Task[bytes] = session.task()

    def open(self) -> None:
        """Show the dialog, at first with a slider for the first real parameter."""
        session, self._open = self._session, True
        known = slidable(session.model)
        gone = any(each.name not in known for each in self._sliders if each)
        if gone or self._opened != session.opened:
            self._opened, self._sliders = session.opened, [None, None]
            self._choose(0, min(known, key=lambda n: (n != "time", known[n].integer), default=None))

    def _close(self) -> None:
        self._open = False
        self._size.clear()
        self._file.clear()

    def _chosen(self) -> list[_Slider]:
        chosen = [each for each in self._sliders if each]
        return [replace(each, count=each.count or default_count(len(chosen))) for each in chosen]

    def update(self) -> None:
        """Ask for the size of the lesson that the dialog describes."""
        if self._open and self._opened != self._session.opened:
            self._close()
        if self._open:
            self._size.want(self._key(), partial(_estimate, *self._key()))

    def _key(self) -> tuple[Model, list[_Slider]]:
        return self._session.model, self._chosen()

    def _make(self) -> None:
        self._file.want(object(), partial(_solve, *self._key()), solve=True)

    def _choose(self, row: int, name: str | None) -> None:
        own = slidable(self._session.model).get(name or "")
        self._sliders[row] = _Slider(own.name, own.min, own.max) if own else None
        self._file.clear()

    def _type(self, row: int, field: str, text: str) -> None:
        value: Any = whole(text) if field == "count" else real(text)
        if slider := self._sliders[row]:
            self._sliders[row] = replace(
                slider, **{field: max(1, value) if field == "count" else value}
            )
        self._file.clear()

    def _download(self) -> None:
        if self._file.value:
            self._session.download(".html", self._file.value)
            self._close()

    def render(self) -> Element:
        """Describe the dialog, if it is open."""
        if not self._open:
            return _CLOSED
        close = icon("Close", "✕", self._close, keys="Escape")
        sheet = el(
            ".dialog",
            el("header", el("h3", "Export the lesson"), close),
            el("p.hint", _ABOUT),
            map(self._row, range(min(2, len(slidable(self._session.model))))),
            self._outcome(),
            role="dialog",
            aria_label="Export the lesson",
            aria_modal="true",
        )
        return el(".veil", sheet)

    def _row(self, row: int) -> Element:
        title, slider, other = f"Slider {row + 1}", self._sliders[row], self._sliders[1 - row]
        names = (name for name in slidable(self._session.model) if not other or name != other.name)
        options = {None: "none"} | {name: pretty_name(name) for name in names}
        picker = choice_field(title, options, slider and slider.name, partial(self._choose, row))
        texts = {}
        if slider:
            texts = {
                ("From", "start"): number_text(slider.start),
                ("To", "stop"): number_text(slider.stop),
                ("Values", "count"): str(slider.count or default_count(len(self._chosen()))),
            }
        fields = (
            text_field(caption, text, partial(self._type, row, name), f"{title} {caption.lower()}")
            for (caption, name), text in texts.items()
        )
        return el(".row", picker, fields, key=title)

    def _outcome(self) -> Iterator[Any]:
        size, file = self._size, self._file
        if error := size.error or file.error or file.waiting.removeprefix("Cancelled."):
            yield notice(error, "error")
        yield doubts(file if file.value else size)
        if file.stoppable:
            yield progress(file, "lesson")
            return
        if file.value:
            told = f"The file has {size_text(len(file.value))}."
            action = button("Download", self._download, style="primary")
        else:
            told = "Estimating the size…" if size.running else size.value or size.waiting
            action = button("Solve the frames", None if size.error else self._make, style="primary")
        yield el(".row", el("output.grow", told, aria_label="Size of the lesson"), action)


def _lesson(model: Model, sliders: list[_Slider]) -> Lesson:
    require_few(prod(each.count or 1 for each in sliders))
    known = slidable(model)
    return Lesson(
        model, {s.name: known[s.name].spaced(s.start, s.stop, s.count or 1) for s in sliders}
    )


def _estimate(model: Model, sliders: list[_Slider], run: Run) -> str:
    lesson = _lesson(model, sliders)
    frames = counted(lesson.n_frames, "frame")
    run.require_cheap(
        lesson.is_quick(), f"{frames}, each slow. The size is told once they are solved."
    )
    return f"{frames}, about {size_text(run.in_worker(lesson.estimate))}."


def _solve(model: Model, sliders: list[_Slider], run: Run) -> bytes:
    lesson = _lesson(model, sliders)
    run.in_worker(lesson.estimate)  # It refuses the absurd before the work, not after it.
    return lesson.html(workers(True), run.cancelled, partial(run.report, b""))
