"""The conductances between all leads."""

import numpy as np

from ..observables.system import System
from .base import Measure, Rows


class ConductanceMatrix(Measure, name="conductance_matrix"):
    """``G`` in ``I = G V``, with a row for each pair of leads."""

    title = "Conductance matrix"
    reduces = stacks = True

    def table(self, system: System) -> Rows:
        g, names = system.smatrix.conductance_matrix(), list(system.leads)
        to, origin = np.repeat(names, len(names)), np.tile(names, len(names))
        return {"to": to, "from": origin, "conductance": g.reshape(*g.shape[:-2], -1)}
