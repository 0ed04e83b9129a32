"""The lead matrix and conductance at the present slider positions."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image, ImageOps

from scatterworks import Model, System
from scatterworks.measures.conductance import Conductance
from scatterworks.model.experiment import Experiment
from scatterworks.model.groups import unitarity_error
from scatterworks.phrases import amount_text, complex_text
from scatterworks.scattering.matrices import UNITARITY_TOLERANCE

from ..dom.markup import Element, button, el, table_row
from ..state.session import Session
from ..state.sharing import shared
from ..state.tasks import Run, Task
from .mean import MeanConductance
from .tab import doubts, obstacle, progress
from .thumbnails import data_url

_CHEAP_LINKS = 70_000
_CHEAP_CHANNELS = 600
_LIGHT_LINKS = 3_000
_LARGEST_IN_NUMBERS = 3
_AVERAGED_SIZE = 10_000  # Links, and entries of the lead matrix.


@dataclass(frozen=True, eq=False)
class Solution:
    """One solve, and how far its lead matrix is from unitary."""

    system: System
    disordered: bool
    deviation: float

    @cached_property
    def picture(self) -> str:
        """A data URL, in which each entry is shaded from white to blue by its magnitude."""
        sizes = abs(self.system.smatrix.data)
        image = Image.fromarray((255 * sizes / (sizes.max() or 1)).astype(np.uint8))
        image.thumbnail((128, 128))
        return data_url(ImageOps.colorize(image, "white", "#1d4ed8"))

    def table(self, start: int = 0, stop: int | None = None) -> pd.DataFrame:
        """Return some of the amplitudes as tidy rows."""
        s = self.system.smatrix
        entries = range(s.data.size)[start:stop]
        row, column = np.divmod(np.arange(entries.start, entries.stop), s.data.shape[1])
        z = s.data[row, column]
        links = {"out_link": s.outgoing[row], "in_link": s.incoming[column]}
        return pd.DataFrame(links | {"real": z.real, "imag": z.imag, "probability": abs(z) ** 2})


class ConductanceNow:
    """Follows the model whichever tab is open."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.task: Task[Solution] = session.task()
        self._mean = MeanConductance(session)

    def update(self) -> None:
        """Ask for the reading of the present model, with the step that is being previewed."""
        model = self._session.previewed or self._session.model
        self.task.want(self._session.derived(_key, model), partial(solve_model, model))
        reading = self.task.value if self.task.current else None
        self._mean.follow(reading if reading and _is_averaged(reading) else None, model)

    def chip(self) -> Element | None:
        """Describe the short form, which goes under the network."""
        reading = self.task.value
        if reading is None:
            return None
        number = el("output", amount_text(reading.system.conductance), aria_label="Conductance")
        show = partial(self._session.look, tab="transport")
        title = "Conductance from {} to {}".format(*reading.system.pair)
        text: list[Any] = [el("i", "g"), " = ", number, " e²/h", self._caveat]
        if reading.disordered:
            text.insert(0, el("span.hint", "sample"))
        if _is_averaged(reading):
            mean = self._mean.value
            shown = el(
                "output", f"{mean.value:.2f}" if mean else "…", aria_label="Mean conductance"
            )
            text.append(el("span.mean", "⟨", el("i", "g"), "⟩ ≈ ", shown))
        return button("Show transport", show, text=text, style="chip", title=title)

    def render(self) -> Iterator[Any]:
        """Describe the long form, with the lead matrix."""
        reading = self.task.value
        if reading is None:
            yield from (obstacle(self.task, "conductance"), progress(self.task, "conductance"))
            return
        n_out, n_in = reading.system.smatrix.data.shape
        unitary = "unitary" if reading.deviation <= UNITARITY_TOLERANCE else "not unitary"
        sample = f", sample 0 of seed {self._session.model.seed}" * reading.disordered
        number = f" = {amount_text(reading.system.conductance)}"
        amplitudes = button("All amplitudes", self._show_table, style="link")
        lines = [
            el("p.big", el("i", "g"), number, el("small", " e²/h", self._caveat)),
            el("p.hint", " → ".join(reading.system.pair) + sample),
            _is_averaged(reading) and el("p.hint", str(self._mean.value or "⟨g⟩ = …")),
            el("p.hint", f"Lead matrix {n_out}×{n_in}, {unitary}. ", amplitudes),
        ]
        yield el(".now", el("", lines), _lead_matrix(reading))
        yield doubts(self.task)

    @property
    def _caveat(self) -> str:
        return " with this step" if self._session.previewed else ""

    def _show_table(self) -> None:
        self._session.table = "amplitudes"
        self._session.look(tab="tables")


def _key(model: Model) -> Any:
    return Conductance().key(model)


def _lead_matrix(reading: Solution) -> Element:
    s = reading.system.smatrix
    if max(s.data.shape) > _LARGEST_IN_NUMBERS:
        tip = "|S|, lead by lead: rows out, columns in"
        return el("img", src=reading.picture, alt="Magnitudes of the lead matrix", title=tip)
    head = table_row("th", (f"in {link}" for link in s.incoming), "")
    rows = (
        table_row("td", map(complex_text, row), f"out {link}")
        for link, row in zip(s.outgoing, s.data, strict=True)
    )
    return el("table.numbers", el("tbody", head, rows), aria_label="Lead matrix")


@shared(lambda reading: reading.system.smatrix.data.size + reading.system.network.n_links)
def solve_model(model: Model, run: Run) -> Solution:
    """Solve the first sample: at once if it is small, and otherwise when Solve was pressed."""
    experiment = Experiment(model)
    _ = experiment.pair
    size = f"The network has {experiment.n_links:,} links."
    run.require_cheap(
        experiment.n_links <= _CHEAP_LINKS and experiment.n_channels <= _CHEAP_CHANNELS, size
    )
    # `Model.smatrix` would repeat in a warning what the list of problems says.
    (s,) = (
        experiment.solve([0])
        if experiment.n_links <= _LIGHT_LINKS
        else run.in_worker(lambda: Experiment(model).solve([0]))
    )
    return Solution(experiment.system(0, s), experiment.disordered, unitarity_error(s.data))


def _is_averaged(reading: Solution) -> bool:
    """Whether there are samples to average, and enough of them can be solved in a moment."""
    size = reading.system.network.n_links + reading.system.smatrix.data.size
    return reading.disordered and size <= _AVERAGED_SIZE
