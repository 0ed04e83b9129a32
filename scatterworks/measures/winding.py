"""The winding number of each gap, and the view of all invariants."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..figures import Figure, Line, Listing
from ..model import Model
from ..model.build import Stage
from ..model.parts import Text
from ..network import Network
from ..observables.chern import band_groups, planar_bands, require_two_axes
from ..observables.gaps import Bands
from ..observables.system import System, operator_without_energy
from ..observables.winding import winding_numbers
from ..phrases import counted, fixed
from .base import Rows, Shows, frame
from .chern import chern_rows
from .clean import CleanMeasure, require_planar
from .paths import point_field, read_path
from .spectrum import Spectrum


class Winding(CleanMeasure, name="winding", kind="topology"):
    """A row for each gap, or one of missing values. Its chart shows the bands along ``path``."""

    title, tab, rank = "Topology", "spectrum", 3
    for_chart = ("path",)

    path: Text = ""

    def table(self, system: System) -> Rows:
        bands = Bands(system.network, operator_without_energy(system))
        if bands.gaps():  # Without a gap there is an answer in any dimension.
            require_two_axes(system.network)
        return _rows(bands)

    def count(self, network: Network) -> int:
        require_planar(network, "An invariant")
        return 4000

    def figure(self, model: Model) -> Figure:
        system = self.system(model)
        bands = planar_bands(system)  # One search serves both tables.
        chern, winding = frame(chern_rows(band_groups(bands))), frame(_rows(bands))
        spans = [(counted(r.bands, "band"), "C", r.chern, r) for r in chern.dropna().itertuples()]
        spans += [("gap", "W", r.winding, r) for r in winding.dropna().itertuples()]
        spans.sort(key=lambda span: -span[3].lower - span[3].upper)
        readout: list[Any] = [
            Listing("Invariants", [_listed(*span) for span in spans]),
            Line("W counts the edge modes on the wall that Close boundary makes.", style="hint"),
        ]
        if not spans:
            text = "Every gap is closed, so there is no Chern number and no winding number."
            readout = [Line(text, style="notice")]
        elif winding.winding.isna().all():
            readout.insert(1, Line("No gap is open at all k.", style="notice"))
        tables = {"Chern numbers": lambda: chern, "Winding numbers": lambda: winding}
        along = Spectrum(step=self.step, path=self.path).figure(model)
        return replace(along, readout=readout, tables=tables)

    def shown(self, model: Model, stage: Stage) -> Shows:
        return super().shown(model, stage) | {"path": point_field(stage.network, path=True)}

    def check(self, model: Model, stage: Stage) -> None:
        read_path(stage.network, self.path, model.values)

    def script(self, model: Model) -> Iterator[str]:
        yield f"system = make_system(step={self.step})"
        yield "print(*sw.chern_numbers(system), sep='\\n')"
        yield "for result in sw.quasienergy_gaps(system):"
        yield "    print(result, 'winding', sw.winding_number(system, result.center))"


def _rows(bands: Bands) -> Rows:
    gaps = bands.gaps()
    lower, upper = np.transpose(gaps) if gaps else np.full((2, 1), np.nan)
    numbers: Any = winding_numbers(bands, [gap.center for gap in gaps]) or [None]
    return {"lower": lower, "upper": upper, "winding": pd.array(numbers, "Int64")}


def _listed(kind: str, symbol: str, number: int, span: Any) -> tuple[str, list[str]]:
    lower, upper = fixed(span.lower, 2), fixed(span.upper, 2)
    ends = f"at {lower}" if lower == upper else f"{lower} to {upper}"
    value = f"{number:+}".replace("-", "−") if number else "0"
    return "gap" * (symbol == "W"), [kind, ends, f"{symbol} = {value}"]
