"""A pulse, some steps after its start."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from ..errors import ModelError, warn
from ..figures import Line, Value
from ..model import Model
from ..model.build import Stage, network_at, stage_at
from ..model.leads import find_leads
from ..model.parts import Selected
from ..model.selections import select
from ..observables.system import System, require_unit_lengths
from ..observables.waves import pulse_step
from ..phrases import counted
from .base import Effort, Shows
from .wave import Wave, WaveMeasure


class Pulse(WaveMeasure, name="pulse"):
    """It starts on the first link of the selection ``start``."""

    title, rank = "Pulse", 1

    start: Selected = ()
    time: Annotated[int, Field(ge=0, le=100_000)] = 0

    def systems(self, model: Model, samples: Sequence[int]) -> Iterable[System]:
        stage = stage_at(model)
        try:
            find_leads(stage, model.leads, model.values)
        except ModelError as error:
            if model.leads.kind != "open":  # A network without open ends is closed, as asked.
                warn(f"The pulse runs without leads, so nothing leaves through them. {error}")
        return super().systems(model, samples)

    def wave(self, system: System, earlier: Wave | None = None) -> Wave:
        """Return the pulse, going on from an ``earlier`` one if that is given."""
        require_unit_lengths(system, "A pulse")
        starts = select(system.network, "links", self.start, system.parameters)
        if len(starts) == 0:
            raise ModelError("The pulse has no link to start on. Click one, or set waves.start.")
        if len(starts) > 1:
            warn(
                f"waves.start selects {counted(len(starts), 'link')}, but the pulse starts on link "
                f"{starts[0]} alone. Select one."
            )
        earlier = earlier or Wave(1.0 * (np.arange(system.network.n_links) == starts[0]))
        amplitudes = earlier.amplitudes
        for step in range(earlier.time or 0, self.time):
            amplitudes = pulse_step(system.operator, amplitudes, system.leads, launch=step == 0)
        return Wave(amplitudes.astype(complex), time=self.time)

    def effort(self, model: Model) -> Effort:
        light = self.time * (network_at(model).n_links + 5_000) <= 2_000_000
        return super().effort(model)._replace(light=light)

    def caption(self, wave: Wave) -> Line:
        steps = Value("Steps taken", str(wave.time))
        return Line("After ", steps, " steps, probability left: ", wave.total)

    def script(self, model: Model) -> Iterator[str]:
        if len(select(network_at(model), "links", self.start, model.values)):
            yield from super().script(model)

    def shown(self, model: Model, stage: Stage) -> Shows:
        return {"start": None, "time": None}  # The app has a player for them.
