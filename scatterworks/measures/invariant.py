"""The topological invariant of each disordered sample, for phase diagrams."""

from typing import Annotated

import pandas as pd

from ..model import Model
from ..model.build import Stage, network_at
from ..model.forms import Shown
from ..model.settings import Index
from ..observables.invariant import Symmetry, invariant
from ..observables.system import System
from .base import Measure, Rows, Shows


class Invariant(Measure, name="invariant"):
    """That of the class ``symmetry``, with the conductance. Where det r = 0 it is missing."""

    title = "Invariant"
    scalars = {"invariant": "invariant Q", "conductance": "conductance g (e²/h)"}
    one_row = reduces = averaged = True
    companion = "conductance"

    symmetry: Annotated[Symmetry, Shown(caption="Class", label="Symmetry class")] = "A"
    axis: Annotated[Index | None, Shown(caption="Twisted axis", placeholder="across")] = None

    def table(self, system: System) -> Rows:
        number = pd.array([invariant(system, self.symmetry, axis=self.axis)], "Int64")
        return {"invariant": number, "conductance": system.conductance}

    def cost(self, model: Model) -> float:
        return 3 * network_at(model).n_links + 2_000

    def shown(self, model: Model, stage: Stage) -> Shows:
        obvious = stage.network.dim < 3 and model.leads.kind == "boundary" and self.axis is None
        return {"axis": None} if obvious else {}
