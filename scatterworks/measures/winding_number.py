"""The winding number of one gap, for phase diagrams."""

from typing import Annotated

import numpy as np
import pandas as pd

from ..expressions.numeric import real
from ..model import Model
from ..model.forms import Shown
from ..model.parts import Formula
from ..observables.chern import planar_bands
from ..observables.system import System
from ..observables.winding import winding_numbers
from .base import Rows
from .clean import CleanMeasure


class WindingNumber(CleanMeasure, name="winding_number"):
    """That of the gap at ``energy``, or of the widest. Without a gap there, it is missing."""

    title = "Winding number"
    scalars = {"winding": "winding number W", "gap": "gap in quasienergy"}
    one_row = True

    energy: Annotated[Formula | None, Shown(caption="Gap at", placeholder="the widest")] = None

    def table(self, system: System) -> Rows:
        if self.energy is not None:
            system = system.with_unit_lengths(real(self.energy, system.parameters))
        bands = planar_bands(system)
        # Symmetry repeats a gap; take the copy at the least positive energy.
        gaps = sorted(
            bands.gaps(), key=lambda g: (round(g.lower - g.upper, 5), g.center % (2 * np.pi))
        )
        if self.energy is not None:
            energy = real(self.energy, system.parameters)
            gaps = [g for g in gaps if 0 < (energy - g.lower) % (2 * np.pi) < g.upper - g.lower]
        if not gaps:
            return {"quasienergy": np.nan, "gap": 0.0, "winding": pd.array([None], "Int64")}
        gap = gaps[0]
        winding = pd.array(winding_numbers(bands, [gap.center]), "Int64")
        return {"quasienergy": gap.center, "gap": gap.upper - gap.lower, "winding": winding}

    def cost(self, model: Model) -> float:
        return 25 * super().cost(model)
