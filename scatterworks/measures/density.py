"""The density of states."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field

from ..charts import Axis, Chart, bars
from ..figures import Figure, Line, Value
from ..model import Model
from ..model.build import Stage
from ..network import Network
from ..observables.brillouin import density_of_states, level_density
from ..observables.spectrum import quasienergies
from ..observables.system import System
from ..phrases import counted, fixed
from .base import Effort, Rows, Shows, frame
from .clean import ENERGY, diagonalising
from .closed import LevelMeasure, Samples, distinct_samples, matrix_size, mean_script


class Density(LevelMeasure, name="density"):
    """Per cell and radian. A sample is one cell, and is taken at k = 0, which keeps its symmetries.

    With disorder, its chart is the mean of ``samples``.
    """

    title, tab, rank = "Density", "spectrum", 2
    for_chart = ("samples",)

    bins: Annotated[int, Field(ge=2, le=10_000)] = 100
    samples: Samples = 50

    def table(self, system: System) -> Rows:
        if self.disorder:
            found = level_density(quasienergies(system, np.zeros(system.network.dim)), self.bins)
        else:
            found = density_of_states(system, bins=self.bins)
        return dict(zip(("quasienergy", "density"), found, strict=True))

    def count(self, network: Network) -> int:
        return max(1, min(4096, 2**20 // network.n_links**2)) if network.shifts.any() else 1

    def effort(self, model: Model) -> Effort:
        if self.disorder:
            return diagonalising(len(self._averaged(model)), matrix_size(self, model))
        return super().effort(model)

    def _averaged(self, model: Model) -> range:
        return distinct_samples(model, self.samples) if self.disorder else range(1)

    def figure(self, model: Model) -> Figure:
        samples = self._averaged(model)
        rows = frame(self.rows(model, samples)).groupby("quasienergy")["density"]
        table = rows.agg(density="mean", **{"error": "sem"} if len(samples) > 1 else {})
        energies, heights = table.index.to_numpy(), table["density"].to_numpy()
        width, per = 2 * np.pi / self.bins, "sample" if self.disorder else "cell"
        edges = np.append(energies, energies[-1] + width) - width / 2
        y = Axis(f"states per {per} and radian", (0, 1.05 * heights.max() or 1))
        total = Value(f"States per {per}", fixed(heights.sum() * width, 2))
        mean = f" Mean of {counted(len(samples), 'sample')} at k = 0." * self.disorder
        chart = Chart(ENERGY, y, tiles=bars(edges, heights))
        readout = [Line(total, f" states per {per}.{mean}")]
        return Figure(chart, readout, {"Density of states": table.reset_index})

    def shown(self, model: Model, stage: Stage) -> Shows:
        return super().shown(model, stage) | ({} if self.disorder else {"samples": None})

    def script(self, model: Model) -> Iterator[str]:
        if self.disorder:
            return mean_script(
                self, model, self.samples, "table.groupby('quasienergy').mean().to_string()"
            )
        return super().script(model)
