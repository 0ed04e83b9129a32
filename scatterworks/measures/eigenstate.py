"""The eigenstate nearest to a quasienergy."""

from collections.abc import Iterator

import numpy as np

from ..errors import ModelError
from ..expressions.numeric import real
from ..figures import Line, Value
from ..model import Model
from ..model.build import Stage
from ..model.parts import Formula, Text
from ..observables.shifted import LEAST_LINKS
from ..observables.states import eigenstates
from ..observables.system import System
from ..phrases import fixed
from .base import Measure, Shows
from .closed import LevelMeasure
from .paths import point_field, read_point, view_point
from .wave import Wave, WaveMeasure


class Eigenstate(WaveMeasure, LevelMeasure, name="eigenstate", kind="state"):
    """At the momentum ``k``."""

    title, rank = "Eigenstate", 2
    compiled_from = LEAST_LINKS
    dense = False
    cost = Measure.cost
    near: Formula = "0"
    k: Text = ""

    def wave(self, system: System) -> Wave:
        k = view_point(system.network, self.k, system.parameters)
        found = eigenstates(system, k, near=real(self.near, system.parameters), count=1)
        if len(found.energies) == 0 or np.isnan(found.energies[0]):
            raise ModelError("No wave returns to where it started, so there is no eigenstate.")
        return Wave(found.states[0], energy=float(found.energies[0]))

    def caption(self, wave: Wave) -> Line:
        energy = Value("Eigenstate energy", fixed(wave.energy or 0, 4))
        share = 1 / (len(wave.amplitudes) * np.sum(abs(wave.amplitudes) ** 4))
        filled = Value("Participation ratio", fixed(share))
        return Line("Eigenstate at E = ", energy, ", participation ratio ", filled)

    def shown(self, model: Model, stage: Stage) -> Shows:
        near = {"caption": "Nearest to quasienergy", "label": "Nearest to"}
        k = point_field(stage.network, path=False, label="State at k")
        return super().shown(model, stage) | {"near": near, "k": k}

    def check(self, model: Model, stage: Stage) -> None:
        super().check(model, stage)
        read_point(stage.network, self.k if stage.network.dim else "", model.values)

    def script(self, model: Model) -> Iterator[str]:
        yield f"print('eigenstate at', {self.code(model)}['quasienergy'][0])"
