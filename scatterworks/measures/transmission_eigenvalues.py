"""The transmission of each channel from source to drain."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..charts import Axis, Chart, numbered_bars
from ..figures import Figure, Line, Value
from ..model import Model
from ..observables.system import System
from ..phrases import fixed
from ..scattering.matrices import UNITARITY_TOLERANCE
from .base import Measure, Rows, fitted, frame
from .resistance import Resistance


class TransmissionEigenvalues(Measure, name="transmission_eigenvalues", kind="terminals"):
    """A row for each channel of the source, the most open first."""

    title, tab, rank = "Terminals", "transport", 0
    scalars = {"transmission": "largest transmission eigenvalue"}
    reduces = stacks = True
    overhead = 10

    def table(self, system: System) -> Rows:
        source, drain = system.pair
        values = system.smatrix.transmission_eigenvalues(drain, source)
        return {"channel": np.arange(values.shape[-1]), "transmission": values}

    def chart(self, system: System) -> Figure:
        rows, s, names = self.table(system), system.smatrix, list(system.leads)
        x, tiles = numbered_bars("channel", rows["transmission"])
        top = rows["transmission"].max(initial=1)
        noise = fixed(s.fano_factor(*system.pair[::-1]), 4)
        if top > 1 + UNITARITY_TOLERANCE:
            noise = "none, as the network has gain"
        elif system.conductance < 1e-20:
            noise = "none, as nothing is transmitted"
        tables = {
            "Transmission eigenvalues": lambda: frame(rows),
            "Conductance matrix": lambda: pd.DataFrame(
                s.conductance_matrix(), names, names
            ).reset_index(names="to \\ from"),
        }
        chart = Chart(x, Axis("eigenvalue T", (0, 1.05 * top)), tiles=tiles)
        return Figure(chart, [Line("Fano factor ", Value("Fano factor", noise))], tables)

    def script(self, model: Model) -> Iterator[str]:
        yield "print(make_system().smatrix.conductance_matrix())"
        yield from fitted(Resistance.of(model), model).script(model)
