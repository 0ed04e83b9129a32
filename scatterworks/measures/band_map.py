"""Continuous bands over the Brillouin zone."""

import numpy as np

from ..charts import ENERGY_TICKS, Axis, Chart, Scale, grid_map
from ..figures import Figure, Line, Value
from ..model import Model
from ..model.build import Stage
from ..model.settings import Index
from ..network import Network
from ..observables.brillouin import band_map
from ..observables.system import System
from ..phrases import fixed
from .base import Rows, Shows, frame
from .clean import CleanMeasure, require_planar
from .spectrum import Levels

_POINTS = 49


class ZoneMap(CleanMeasure, name="band_map", kind="map"):
    """All bands on a grid. Its chart shows one."""

    title, tab, rank = "Zone map", "spectrum", 1
    for_chart = ("band",)

    band: Index = 0

    def table(self, system: System) -> Rows:
        return _levels(system).table()

    def count(self, network: Network) -> int:
        require_planar(network, "A map")
        return _POINTS**2

    def chart(self, system: System) -> Figure:
        found, line = _levels(system), np.linspace(-np.pi, np.pi, _POINTS)
        band = min(self.band, found.energies.shape[1] - 1)
        crossed = np.flatnonzero(system.network.shifts.any(axis=0))
        tiles = grid_map(found.k[:, crossed], found.energies[:, band], line, line)
        low, high = tiles.values.min(initial=np.pi), tiles.values.max(initial=-np.pi)
        x, y = (Axis("k" + chr(ord("₀") + axis), (-np.pi, np.pi), ENERGY_TICKS) for axis in crossed)
        chart = Chart(x, y, tiles=tiles, scale=Scale("quasienergy E", (low, max(high, low + 1e-6))))
        span = Value("Band range", f"{fixed(low, 4)} to {fixed(high, 4)}")
        tables = {"Band map": lambda: frame(found.table())}
        return Figure(chart, [Line(f"Band {band} spans E = ", span)], tables)

    def shown(self, model: Model, stage: Stage) -> Shows:
        bands = {band: str(band) for band in range(min(stage.network.n_links, 200))}
        band = {"options": bands, "value": min(self.band, len(bands) - 1)}
        return super().shown(model, stage) | {"band": band}


def _levels(system: System) -> Levels:
    require_planar(system.network, "A map")
    (k, energies), rows = band_map(system, _POINTS), _POINTS**2
    return Levels(np.arange(rows), k.reshape(rows, -1), energies.reshape(rows, -1))
