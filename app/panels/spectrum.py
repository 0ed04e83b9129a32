"""The Spectrum tab: bands along a k path, or quasienergies against a parameter."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from scatterworks import Model, Network
from scatterworks.model.bands import smallest_gap
from scatterworks.model.build import network_at
from scatterworks.model.expressions import number_text
from scatterworks.model.journal import csv_text
from scatterworks.model.paths import default_path, named_points, point_text, read_path, read_point
from scatterworks.model.spectra import (
    Spectrum,
    spectrum,
    spectrum_axis,
    spectrum_size,
    spectrum_step,
)
from scatterworks.model.syntax import pretty_name
from scatterworks.plotting.results_data import (
    ENERGY_TICKS,
    Axis,
    Chart,
    angle_ticks,
    band_lines,
    levels,
)

from ..formats import fixed
from ..markup import Element, choice, el, labelled, notice, text_box
from ..session import Session
from ..tasks import Run, Task
from .tab import Export, Tab, obstacle, physics, progress

# Matrices × size³ that still follow a slider: about a third of a second.
_CHEAP = 1e7
_ENERGY = Axis("quasienergy E", (-np.pi * 1.02, np.pi * 1.02), ENERGY_TICKS)


@dataclass(frozen=True)
class _Result:
    spectrum: Spectrum
    chart: Chart
    gap: tuple[float, str] | None


class SpectrumTab(Tab):
    """Quasienergies at a step of the user's choice, without disorder."""

    title = "Spectrum"
    has_chart = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._task: Task[_Result] = session.task()

    def update(self) -> None:
        model = self.session.model
        axis = spectrum_axis(model)
        state = physics(model, step=spectrum_step(model), without=[axis and axis.name])
        key = state, model.view.spectrum, axis and (axis.min, axis.max, axis.integer)
        self._task.want(key, partial(_solve, model))

    def _network(self) -> Network | None:
        snapshot = self.session.snapshot
        return snapshot.stages[spectrum_step(snapshot.model)].network if snapshot else None

    def _set(self, name: str, value: Any) -> None:
        model, network = self.session.model, self._network()
        if network and name in ("path", "k"):
            (read_path if name == "path" else read_point)(network, value, model.values)
        self.session.look(spectrum=model.view.spectrum.replace(**{name: value}))

    def controls(self) -> Element:
        model, network = self.session.model, self._network()
        view, axis = model.view.spectrum, spectrum_axis(model)
        steps = {0: "the cell"} | {
            n: f"step {n}: {s.title.lower()}" for n, s in enumerate(model.steps, 1)
        }
        periodic = network is None or network.dim > 0
        axes = {None: "k" if periodic else "level"} | {
            name: pretty_name(name) for name in model.values
        }
        place = None
        if network and periodic:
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
            place = labelled(caption, box, "grow")
        return el(
            ".row",
            labelled(
                "Of", choice("Spectrum of", steps, spectrum_step(model), partial(self._set, "step"))
            ),
            labelled(
                "Against",
                choice("Spectrum against", axes, axis and axis.name, partial(self._set, "against")),
            ),
            place,
        )

    def chart(self) -> tuple[Chart | None, float | None]:
        result = self._task.value
        if result is None:
            return None, None
        return result.chart, self.session.model.values.get(result.spectrum.against or "")

    def cover(self) -> Iterator[Element]:
        yield from obstacle(self._task, "spectrum")
        if (
            self._task.current
            and self._task.value
            and np.isnan(self._task.value.spectrum.energies).all()
        ):
            yield notice("No wave returns to where it started, so there is no quasienergy.")

    def readout(self) -> Any:
        result = self._task.value
        if self._task.stoppable or not result or not result.gap or self._task.waiting:
            return progress(self._task, "spectrum")
        gap, place = result.gap
        touch = "Bands touch: gap " if gap < 1e-6 else "Smallest gap "
        return el(
            "p", touch, el("output", fixed(gap, 4), aria_label="Smallest gap"), f" at {place}"
        )

    def exports(self) -> dict[str, Export]:
        if not (self._task.current and (result := self._task.value)):
            return {}
        return {
            "Spectrum as CSV": lambda: (
                "-spectrum.csv",
                csv_text(result.spectrum.table(), header=True),
            )
        }


def _solve(model: Model, run: Run) -> _Result:
    count, size = spectrum_size(model)
    work = f"{count} matrices" if count > 1 else "one matrix"
    run.require_cheap(count * size**3 <= _CHEAP, f"This diagonalises {work} of size {size:,}.")
    found = run.in_worker(partial(spectrum, model)) if run.requested else spectrum(model)
    network = network_at(model, spectrum_step(model))
    if found.against:
        ends = float(found.x[0]), float(found.x[-1])
        x = Axis(pretty_name(found.against), ends, angle_ticks(*ends))
        series = band_lines(found.x, found.energies)
    elif found.corners:
        x, series = Axis("k", (0, 1), dict(found.corners)), band_lines(found.x, found.energies)
    else:
        series = levels(found.energies[0])
        x = Axis("level", (-0.6, max(len(series.x), 1) - 0.4))
    return _Result(found, Chart(x, _ENERGY, (series,)), _gap(found, network))


def _gap(found: Spectrum, network: Network) -> tuple[float, str] | None:
    if (smallest := smallest_gap(found.energies)) is None:
        return None
    gap, row, energy = smallest
    places = [f"E = {number_text(round(energy, 13), 3)}"]
    if found.against:
        places.insert(0, f"{pretty_name(found.against)} = {number_text(found.x[row], 3)}")
    elif network.dim:
        places.insert(0, f"k = {point_text(network, found.k[row])}")
    return gap, ", ".join(places).replace("-", "−")
