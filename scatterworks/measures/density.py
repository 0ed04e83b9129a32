"""The density of states."""

import numpy as np

from ..charts import Axis, Chart, bars
from ..figures import Figure, Line, Value
from ..network import Network
from ..observables.brillouin import density_of_states
from ..observables.system import System
from ..phrases import fixed
from .base import Rows, frame
from .clean import ENERGY, CleanMeasure


class Density(CleanMeasure, name="density"):
    """Per cell and radian."""

    title, tab, rank = "Density", "spectrum", 2

    def table(self, system: System) -> Rows:
        return dict(zip(("quasienergy", "density"), density_of_states(system), strict=True))

    def count(self, network: Network) -> int:
        return max(1, min(4096, 2**20 // network.n_links**2)) if network.shifts.any() else 1

    def chart(self, system: System) -> Figure:
        energies, heights = (rows := self.table(system)).values()
        width = energies[1] - energies[0]
        edges = np.append(energies, energies[-1] + width) - width / 2
        y = Axis("states per cell and radian", (0, 1.05 * heights.max() or 1))
        total = Line(Value("States per cell", fixed(heights.sum() * width, 2)), " states per cell.")
        chart = Chart(ENERGY, y, tiles=bars(edges, heights))
        return Figure(chart, [total], {"Density of states": lambda: frame(rows)})
