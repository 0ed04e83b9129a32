"""The Spectrum tab: bands, the density of states, topology, and statistics of levels."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from scatterworks import Model
from scatterworks.charts import Chart
from scatterworks.editing import edits
from scatterworks.figures import Figure
from scatterworks.measures import Measure, measure_in, measures_in
from scatterworks.measures.base import fitted

from ..dom.markup import Element, button, el, segments
from ..state.session import Session
from ..state.sharing import shared
from ..state.tasks import Run
from .chart_tab import ChartTab
from .waves import WavesTab

_FIRST_ROW = 4


class SpectrumTab(ChartTab):
    """Quasienergies at a step of the user's choice, or those of disordered samples."""

    title = "Spectrum"
    noun = "spectrum"

    def __init__(self, session: Session, waves: WavesTab) -> None:
        super().__init__(session)
        self._waves = waves
        self._picked: tuple[Any, float] | None = None  # What was clicked on, and at which x.

    def _subject(self) -> Any:
        view = self.session.model.view
        return self.session.opened, view.spectrum, view.waves.kind

    def update(self) -> None:
        model = self.session.model
        measure, key = self.session.derived(_wanted, model)
        self.want(measure.kind, key, partial(_figure, model))
        if self._picked and self._picked[0] != self._subject():
            self._picked = None
        if self._picked:
            self._waves.update()

    def painting(self) -> Any:
        return self._waves.painting() if self._picked else None

    def click(self, x: float, y: float) -> None:
        session, result = self.session, self.task.value
        if result is None or result.source is None:
            return
        found = result.source
        row = int(abs(found.x - x).argmin())
        energies = found.energies[row][np.isfinite(found.energies[row])]
        if len(energies) == 0:
            return
        if found.against:
            session.edit(
                edits.set_parameter(session.model, found.against, value=float(found.x[row]))
            )
        near = energies[abs(energies - y).argmin()]
        k = ", ".join(f"{component:.10g}" for component in found.k[row])
        view, measure = session.model.view, measure_in(session.model, "spectrum")
        session.look(
            waves=view.waves.replace(kind="state", k=k, near=f"{near:.10g}"),
            spectrum=view.spectrum.replace(disorder=measure.disordered),
        )
        session.show_step(measure.step_in(session.model))
        session.mode = "select"
        self._picked = self._subject(), float(found.x[row]) if len(found.x) > 1 else x

    def chart(self) -> tuple[Chart | None, float | None, float | None]:
        chart, x, y = super().chart()
        if self._picked and (painted := self._waves.painted()):
            return chart, self._picked[1] if x is None else x, painted.wave.energy
        return chart, x, y

    def readout(self) -> Iterator[Any]:
        yield from super().readout()
        result, kind = self.task.value, self.session.model.view.spectrum.kind
        if self._picked:
            forget = partial(setattr, self, "_picked", None)
            hide = button("Hide the eigenstate", forget, text="Hide", style="link", title=None)
            yield el(".row", self._waves.cover(), self._waves.readout(), hide, key="state")
        elif result and result.source and kind == "bands":
            yield el("p.hint", "Click the spectrum to see that eigenstate on the network.")

    def _set_kind(self, kind: str) -> None:
        self.session.look(spectrum=self.session.model.view.spectrum.replace(kind=kind))

    def controls(self) -> Iterator[Element]:
        measure, _ = self.session.derived(_wanted, self.session.model)
        fields = self.fields(measure)
        kinds = [(kind, each.title) for kind, each in measures_in("spectrum").items()]
        first, more = dict(kinds[:_FIRST_ROW]), dict(kinds[_FIRST_ROW:])
        yield el(".row", segments("Kind of spectrum", first, measure.kind, self._set_kind))
        yield el(
            ".row" if measure.kind in more or measure.disordered else ".row.editor",
            segments("More kinds of spectrum", more, measure.kind, self._set_kind),
            fields.pop("disorder", None),
        )
        yield el(".row.settings", fields.values())


def _wanted(model: Model) -> tuple[Measure, Any]:
    measure = measure_in(model, "spectrum")
    return measure, measure.key(model)


@shared(lambda figure: figure.source.energies.size if figure.source else 50_000)
def _figure(model: Model, run: Run) -> Figure:
    measure = fitted(measure_in(model, "spectrum"), model)
    effort = measure.effort(model)
    run.require_cheap(effort.live, effort.size)
    return run.compute(partial(measure.figure, model), light=effort.light)
