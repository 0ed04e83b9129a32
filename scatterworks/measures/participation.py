"""How much of a sample its states fill."""

import numpy as np

from ..observables.statistics import intensities
from ..observables.system import System
from .base import Rows
from .closed import Statistic


class Participation(Statistic, name="participation"):
    """Means over the states, where N is the number of links and P₂ is Σ|ψ|⁴."""

    title = "Participation ratio"
    scalars = {
        "participation": "participation ratio",
        "moment": "moment N⟨P₂⟩",
        "log_intensity": "⟨−ln N|ψ|²⟩",
    }

    def table(self, system: System) -> Rows:
        w = intensities(system, **self.window(system.parameters))
        moments = np.mean(w**2, axis=1)
        log = -np.log(w).mean() if w.all() else np.nan
        return {
            "participation": np.mean(1 / moments),
            "moment": moments.mean(),
            "log_intensity": log,
        }
