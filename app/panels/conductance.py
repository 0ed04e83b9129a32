"""The lead matrix and conductance at the present slider positions."""

import asyncio
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image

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
from .tab import doubts, obstacle, progress
from .thumbnails import data_url

_CHEAP_LINKS = 70_000
_CHEAP_CHANNELS = 600
_LIGHT_LINKS = 3_000
_LARGEST_IN_NUMBERS = 3
_AVERAGED_SIZE = 10_000  # Links, and entries of the lead matrix.
_MOST_SAMPLES, _BATCH, _MEAN_SECONDS = 200, 20, 0.1
# After a slider, the mean waits for a pause, and for a turn that all visitors share.
_SLIDER_PAUSE, _TURN_SECONDS = 0.3, 1.0


@dataclass(frozen=True)
class Mean:
    """The conductance over the first disorder samples."""

    value: float
    error: float
    samples: int

    def __str__(self) -> str:
        return f"⟨g⟩ = {self.value:.3f} ± {self.error:.3f} over {self.samples} samples"


@dataclass(frozen=True, eq=False)
class Solution:
    """One solve. ``picture`` is a data URL of the magnitudes of a matrix too large to print."""

    system: System
    disordered: bool
    deviation: float
    picture: str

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

    _next_turn = 0.0

    def __init__(self, session: Session) -> None:
        self._session = session
        self.task: Task[Solution] = session.task()
        self._mean: Task[Mean] = session.task()
        self._model = session.model
        self._waiting: asyncio.TimerHandle | None = None

    def update(self) -> None:
        """Ask for the reading of the present model, with the step that is being previewed."""
        model = self._session.previewed or self._session.model
        self.task.want(Conductance().key(model), partial(solve_model, model))
        self._model = model
        if not self.task.current:
            self._mean.clear()
            if self._waiting:
                self._waiting.cancel()
            self._waiting = None

    def _average(self, reading: Solution) -> Mean | None:
        """Return the disorder average. It is asked for only here, when the sample is on its way
        to the page, so that it never holds that up."""
        if self.task.current and _is_averaged(reading):
            if self._session.history.gesture is None:
                self._mean.want(reading, partial(average_model, self._model))
            elif self._waiting is None:
                self._wait(_SLIDER_PAUSE)
        return self._mean.value if self._mean.current else None

    def _wait(self, seconds: float) -> None:
        self._waiting = asyncio.get_running_loop().call_later(seconds, self._take_turn)

    def _take_turn(self) -> None:
        """Begin the mean, unless another began lately: a class would keep the server busy."""
        if (early := ConductanceNow._next_turn - time.monotonic()) > 0:
            self._wait(early)
        elif self.task.current:
            ConductanceNow._next_turn = time.monotonic() + _TURN_SECONDS
            self._mean.want(self.task.value, partial(average_model, self._model))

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
            mean = self._average(reading)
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
            _is_averaged(reading) and el("p.hint", str(self._average(reading) or "⟨g⟩ = …")),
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


def _lead_matrix(reading: Solution) -> Element:
    if reading.picture:
        tip = "|S|, lead by lead: rows out, columns in"
        return el("img", src=reading.picture, alt="Magnitudes of the lead matrix", title=tip)
    s = reading.system.smatrix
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
    picture = _picture(s.data) if max(s.data.shape) > _LARGEST_IN_NUMBERS else ""
    return Solution(
        experiment.system(0, s), experiment.disordered, unitarity_error(s.data), picture
    )


def _is_averaged(reading: Solution) -> bool:
    """Whether there are samples to average, and enough of them can be solved in a moment."""
    size = reading.system.network.n_links + reading.system.smatrix.data.size
    return reading.disordered and size <= _AVERAGED_SIZE


@shared(lambda _: 1)
def average_model(model: Model, run: Run) -> Mean:
    """Solve the first samples, or as many of them as take a fraction of a second."""
    g = (experiment := Experiment(model)).conductances(range(_BATCH))
    deadline = time.thread_time() + _MEAN_SECONDS
    while len(g) < _MOST_SAMPLES and time.thread_time() < deadline:
        if run.cancelled.is_set():
            raise CancelledError
        g = np.r_[g, experiment.conductances(range(len(g), len(g) + _BATCH))]
    return Mean(g.mean(), g.std(ddof=1) / np.sqrt(len(g)), len(g))


def _picture(matrix: np.ndarray) -> str:
    """Shade each entry from white to blue by its magnitude."""
    depth = abs(matrix)[..., None] / (abs(matrix).max() or 1)
    image = Image.fromarray((255 - depth * [226, 177, 39]).astype(np.uint8))
    image.thumbnail((128, 128))
    return data_url(image)
