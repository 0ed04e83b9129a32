"""How long a wave stays in the sample."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..charts import Axis, Chart, numbered_bars
from ..errors import warn
from ..figures import Figure, Line, Value
from ..model import Model
from ..model.usage import names_in, names_in_use
from ..observables import SMatrix
from ..observables.delay import smatrix_and_slope
from ..observables.shifted import LEAST_LINKS
from ..observables.spectrum import has_loss
from ..observables.system import System
from ..phrases import fixed, listing
from .base import Effort, Measure, Rows, frame


class Delay(Measure, name="delay"):
    """A row for each eigenvalue of the Wigner-Smith matrix, the longest delay first.

    With loss they are complex, and ``delay`` is the real part. ``group_delay`` is that of what
    gets from source to drain.
    """

    title, tab, rank = "Delay", "transport", 1
    compiled_from = LEAST_LINKS
    scalars = {
        "delay": "longest delay",
        "mean_delay": "mean delay",
        "group_delay": "group delay",
    }

    def table(self, system: System) -> Rows:
        source, drain = system.pair
        S, slope = smatrix_and_slope(system)
        Q = 1j * S.conj().T @ slope
        lossless = np.allclose(Q, Q.conj().T, rtol=0, atol=1e-10 * abs(Q).max())
        delays = np.sort((np.linalg.eigvalsh if lossless else np.linalg.eigvals)(Q))[::-1]
        t, dt = (SMatrix(data, system.leads).submatrix(drain, source) for data in (S, slope))
        passed = np.vdot(t, t).real
        return {
            "channel": np.arange(len(delays)),
            "delay": delays.real,
            "delay_imag": delays.imag,
            "mean_delay": delays.real.mean(),
            "group_delay": -np.vdot(t, dt).imag / passed if passed > 1e-24 else np.nan,
        }

    def systems(self, model: Model, samples: Sequence[int]) -> Iterable[System]:
        elsewhere = names_in_use(model.replace(energy="0")) & model.values.keys()
        if shared := sorted(elsewhere.intersection(names_in(model.energy, model.values))):
            warn(
                f"The energy depends on {listing(shared)}, as other parts of the model do. The "
                "delay holds those parts fixed, and counts only the lengths of the links."
            )
        return super().systems(model, samples)

    def cost(self, model: Model) -> float:
        return 2 * super().cost(model) ** 1.5

    def effort(self, model: Model) -> Effort:
        n_links = super().cost(model)
        return super().effort(model)._replace(live=n_links <= 5_000, light=n_links <= 500)

    def chart(self, system: System) -> Figure:
        rows = self.table(system)
        x, tiles = numbered_bars("channel", rows["delay"])
        span = 1.05 * rows["delay"].min(initial=0), 1.05 * rows["delay"].max(initial=0) or 1.0
        group = "none" if np.isnan(rows["group_delay"]) else fixed(rows["group_delay"], 4)
        line = Line(
            "Mean delay ",
            Value("Mean delay", fixed(rows["mean_delay"], 4)),
            ", group delay from source to drain ",
            Value("Group delay", group),
        )
        weighted = Line("With loss or gain, each bar is weighted by the intensity that leaves.")
        chart = Chart(x, Axis("proper delay", span), tiles=tiles)
        return Figure(
            chart, [line, *[weighted] * has_loss(system)], {"Delays": lambda: frame(rows)}
        )
