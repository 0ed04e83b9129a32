"""How strongly neighbouring levels repel."""

from collections.abc import Iterator

import numpy as np

from ..charts import Axis, Chart, bars, curve
from ..figures import Figure, Line, Value
from ..model import Model
from ..observables.statistics import spacing_ratios
from ..observables.system import System
from ..phrases import counted, fixed
from .base import Effort, Rows, frame
from .closed import Samples, Statistic, distinct_samples, mean_script

_ENSEMBLES = {"orthogonal": 1, "unitary": 2, "symplectic": 4}


class SpacingRatio(Statistic, name="spacing_ratio", kind="spacings"):
    """The mean ratio. Its chart is the distribution in ``samples``, beside the known ones."""

    title, tab, rank = "Spacings", "spectrum", 5
    scalars = {"spacing_ratio": "level-spacing ratio ⟨ρ⟩"}
    for_chart = ("samples",)

    samples: Samples = 50

    @property
    def finds_all(self) -> bool:
        return True

    def table(self, system: System) -> Rows:
        return {"spacing_ratio": spacing_ratios(system, **self.window(system.parameters)).mean()}

    def effort(self, model: Model) -> Effort:
        return self.averaging(model, self.samples)

    def figure(self, model: Model) -> Figure:
        systems = self.systems(model, distinct_samples(model, self.samples))
        found = [spacing_ratios(system, **self.window(system.parameters)) for system in systems]
        samples = np.repeat(np.arange(len(found)), [len(each) for each in found])
        table = frame({"sample": samples, "spacing_ratio": np.concatenate(found)})
        heights, edges = np.histogram(table["spacing_ratio"], 20, (0, 1), density=True)
        r = np.linspace(0, 1, 101)
        # The distributions of independent levels, and of three levels of a random matrix.
        known = {"Poisson": 1 / (1 + r) ** 2}
        known |= {
            n: (r + r**2) ** b / (1 + r + r**2) ** (1 + 1.5 * b) for n, b in _ENSEMBLES.items()
        }
        series = (curve(r, p / np.trapezoid(p, r), name) for name, p in known.items())
        y = Axis("probability density", (0, max(3, 1.05 * heights.max())))
        means = table.groupby("sample")["spacing_ratio"].mean()
        spread = f" ± {fixed(means.sem(), 4)}" if len(found) > 1 else ""
        mean = Value("Mean ratio", fixed(means.mean(), 4) + spread)
        readout = [
            Line("⟨ρ⟩ = ", mean, f" in {counted(len(found), 'sample')}."),
            Line("Poisson 0.39, orthogonal 0.53, unitary 0.60, symplectic 0.67.", style="hint"),
        ]
        chart = Chart(Axis("ratio ρ of adjacent spacings"), y, (*series,), bars(edges, heights))
        return Figure(chart, readout, {"Spacing ratios": lambda: table})

    def script(self, model: Model) -> Iterator[str]:
        return mean_script(self, model, self.samples, "table.mean()")
