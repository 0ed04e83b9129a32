"""The dialog that makes the chart or the network into a figure for a paper."""

import base64
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from scatterworks.charts import Chart
from scatterworks.expressions.numeric import real
from scatterworks.plotting.paper import FORMATS, MM, Paper, figure_file
from scatterworks.plotting.scene import Scene

from ..dom.markup import Element, Memo, button, check_box, choice_field, el, notice, text_field
from ..state.session import Session
from ..state.tasks import Run, Task
from .tab import doubts

_PRESETS: dict[tuple[float, float], str] = {
    (86, 60): "One column",
    (86, 86): "One column, square",
    (129, 80): "1½ columns",
    (178, 100): "Two columns",
}
_FORMATS = dict(zip(FORMATS, ("PDF", "SVG", "PNG, 300 dpi"), strict=True))
_PREVIEW_PIXELS = 900
_SECONDS = 120


class PaperDialog:
    """Its settings stay from one figure to the next. The preview is the figure itself."""

    def __init__(self, session: Session) -> None:
        self._session, self._memo = session, Memo()
        self._preview: Task[str] = session.task()
        self._paper, self._unit = Paper(), "mm"
        self._name = ""  # "Plot" or "Network" while the dialog is open.
        self._subject: Callable[[], Chart | Scene] = Chart

    def open(self, name: str, subject: Callable[[], Chart | Scene]) -> None:
        """Show the dialog. ``subject`` is called in a worker, and so must hold only data."""
        self._name, self._subject = name, subject

    def _close(self) -> None:
        self._name, self._subject = "", Chart
        self._preview.clear()

    def update(self) -> None:
        """Ask for the preview."""
        if self._name:
            paper = self._paper
            dpi = round(_PREVIEW_PIXELS * MM["in"] / max(paper.width, paper.height))
            small = replace(paper, format="png", dpi=dpi)
            self._preview.want(small, partial(_preview, self._subject, small))

    def _set(self, **fields: Any) -> None:
        self._paper = replace(self._paper, **fields)

    def _save(self) -> None:
        subject, paper = self._subject, self._paper
        suffix = f"-{self._name.lower()}.{paper.format}"
        self._session.export(
            f"{self._name} as {paper.format.upper()}",
            lambda: [(suffix, figure_file(subject(), paper))],
        )
        self._close()

    def render(self) -> Element:
        """Describe the dialog, if it is open."""
        task = self._preview
        key = self._name, self._paper, self._unit, task.value, task.running, task.error
        return self._memo.get(key, self._describe)

    def _describe(self) -> Element:
        if not self._name:
            return el("")
        paper, task, unit = self._paper, self._preview, MM[self._unit]

        def number(caption: str, name: str, factor: float) -> Element:
            def store(text: str) -> None:
                self._set(**{name: real(text.replace(",", ".")) * factor})

            return text_field(caption, f"{getattr(paper, name) / factor:.4g}", store, style="short")

        def preset(size: tuple[float, float]) -> None:
            self._set(width=size[0], height=size[1])

        size = paper.width, paper.height
        presets = _PRESETS | {size: _PRESETS.get(size, "Own size")}
        picture = task.value and el("img", src=task.value, alt="Preview of the figure")
        fault = task.error or task.waiting
        sheet = el(
            ".dialog",
            el("h3", f"{self._name} for a paper"),
            el(
                ".row",
                choice_field("Size", presets, size, preset, "Figure size"),
                number("Width", "width", unit),
                number("Height", "height", unit),
                choice_field(
                    "Unit", {u: u for u in MM}, self._unit, partial(setattr, self, "_unit")
                ),
                number("Type (pt)", "type_size", 1),
                choice_field("Format", _FORMATS, paper.format, lambda f: self._set(format=f)),
            ),
            el(
                ".proof",
                notice(fault, "error") if fault else picture or el("p.hint", "Drawing the figure…"),
                aria_busy=str(task.running).lower(),
            ),
            doubts(task),
            el(
                ".row",
                check_box("Legend", paper.legend, lambda on: self._set(legend=bool(on))),
                el(".spacer"),
                button("Cancel", self._close, keys="Escape"),
                button("Download", self._save, style="primary"),
            ),
            role="dialog",
            aria_label="Figure for a paper",
            aria_modal="true",
        )
        return el(".veil", sheet)


def _preview(subject: Callable[[], Chart | Scene], paper: Paper, run: Run) -> str:
    # With a time limit it goes to the workers for long jobs, and the live ones stay small.
    picture = run.in_worker(lambda: figure_file(subject(), paper), time_limit=_SECONDS)
    return f"data:image/png;base64,{base64.b64encode(picture).decode()}"
