"""The Spectrum tab: bands, a band over the zone, the density of states, and topology."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from scatterworks import Network
from scatterworks.charts import Chart
from scatterworks.editing import edits
from scatterworks.expressions.syntax import pretty_name
from scatterworks.measures.spectra import spectrum_axis, spectrum_step
from scatterworks.model.paths import default_path, named_points, read_path, read_point

from ..charts import spectra
from ..dom.markup import Element, button, choice, el, labelled, segments, text_box
from ..state.session import Session
from .chart_tab import ChartTab
from .tab import physics
from .waves import WavesTab

_KINDS = {"bands": "Bands", "map": "Zone map", "density": "Density", "topology": "Topology"}
_WORK = {
    "bands": spectra.bands,
    "map": spectra.zone_map,
    "density": spectra.density,
    "topology": spectra.topology,
}


class SpectrumTab(ChartTab):
    """Quasienergies at a step of the user's choice, without disorder."""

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
        view = model.view.spectrum
        axis = spectrum_axis(model) if view.kind == "bands" else None
        step, idle = spectrum_step(model), {axis and axis.name}
        if not (view.path or view.k):  # A typed momentum may use any parameter.
            idle |= model.values.keys() - edits.names_in_operator(model, step)
        state = physics(model, step=step, without=idle)
        key = state, view, axis and (axis.min, axis.max, axis.integer)
        self.want(view.kind, key, partial(_WORK[view.kind], model))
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
        session.look(waves=session.model.view.waves.replace(kind="state", k=k, near=f"{near:.10g}"))
        session.show_step(spectrum_step(session.model))
        session.mode = "select"
        self._picked = self._subject(), float(found.x[row]) if len(found.x) > 1 else x

    def chart(self) -> tuple[Chart | None, float | None, float | None]:
        chart, x, y = super().chart()
        if self._picked and (painted := self._waves.painted()):
            return chart, self._picked[1] if x is None else x, painted.wave.energy
        return chart, x, y

    def readout(self) -> Iterator[Any]:
        yield from super().readout()
        if self._picked:
            hide = button(
                "Hide the eigenstate",
                partial(setattr, self, "_picked", None),
                text="Hide",
                style="link",
                title=None,
            )
            yield el(".row", self._waves.cover(), self._waves.readout(), hide, key="state")
        elif (
            self.task.value
            and self.task.value.source
            and self.session.model.view.spectrum.kind == "bands"
        ):
            yield el("p.hint", "Click the spectrum to see that eigenstate on the network.")

    def _network(self) -> Network | None:
        snapshot = self.session.snapshot
        return snapshot.stages[spectrum_step(snapshot.model)].network if snapshot else None

    def _set(self, name: str, value: Any) -> None:
        model, network = self.session.model, self._network()
        if network and name in ("path", "k"):
            (read_path if name == "path" else read_point)(network, value, model.values)
        unused = {"k": ""} if name == "against" and value is None else {}
        self.session.look(spectrum=model.view.spectrum.replace(**{name: value}, **unused))

    def controls(self) -> Iterator[Element]:
        model = self.session.model
        view = model.view.spectrum
        steps = {0: "the cell"} | {
            n: f"step {n}: {s.title.lower()}" for n, s in enumerate(model.steps, 1)
        }
        yield el(
            ".row", segments("Kind of spectrum", _KINDS, view.kind, partial(self._set, "kind"))
        )
        picker = choice("Spectrum of", steps, spectrum_step(model), partial(self._set, "step"))
        if self.session.presenting:
            yield el(".row", el("label.inline", "Of", picker))
        else:
            yield el(".row", labelled("Of", picker), self._options(view.kind))

    def _options(self, kind: str) -> Iterator[Element]:
        model, network = self.session.model, self._network()
        view, axis = model.view.spectrum, spectrum_axis(model) if kind == "bands" else None
        periodic = network is None or network.shifts.any()
        if kind == "map" and network:
            bands = {band: str(band) for band in range(min(network.n_links, 200))}
            yield labelled(
                "Band",
                choice("Band", bands, min(view.band, len(bands) - 1), partial(self._set, "band")),
            )
        if kind == "bands":
            axes = {None: "k" if periodic else "level"} | {
                name: f"{pretty_name(name)} " * (name in ("k", "level")) or pretty_name(name)
                for name in model.values
            }
            yield labelled(
                "Against",
                choice("Spectrum against", axes, axis and axis.name, partial(self._set, "against")),
            )
        if kind in ("bands", "topology") and network and periodic:
            names = f"Named points ({' '.join(named_points(network))}) or components, as in 0, pi"
            field, caption, hint = (
                ("k", "At k", "Γ") if axis else ("path", "k path", default_path(network))
            )
            box = text_box(
                caption,
                getattr(view, field),
                partial(self._set, field),
                placeholder=hint,
                title=names,
            )
            yield labelled(caption, box, "grow")
