"""Quasienergies along a k path, or against a parameter."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import charts
from ..errors import InputError, warn
from ..expressions.numeric import number_text
from ..expressions.syntax import pretty_name
from ..figures import Figure, Line, Value
from ..model import Model
from ..model.build import Stage, network_at, require_same_ids
from ..model.parts import Text
from ..model.settings import Parameter
from ..network import Network
from ..observables import quasienergies
from ..observables.states import band_positions, transverse_positions
from ..observables.system import System
from ..phrases import choices, fixed, quoted
from . import paths
from .base import Effort, Rows, Shows, frame
from .clean import ENERGY, CleanMeasure, diagonalising

_PARAMETER_POINTS = 81
# A chain drawn with fewer links is no ribbon, though its drawing has a width.
_NARROWEST_RIBBON = 12


@dataclass(frozen=True)
class Levels:
    """A row of quasienergies for each ``x``, padded with NaN, and the ``k`` of each row."""

    x: np.ndarray
    k: np.ndarray
    energies: np.ndarray
    against: str | None = None
    corners: tuple[tuple[float, str], ...] = ()
    positions: np.ndarray | None = None  # Of each state across a ribbon, from 0 to 1.

    def table(self) -> Rows:
        """Return tidy rows."""
        point, band = np.nonzero(~np.isnan(self.energies))
        rows = {self.against: self.x[point]} if self.against else {}
        rows |= {f"k{axis}": self.k[point, axis] for axis in range(self.k.shape[1])}
        rows |= {"band": band, "quasienergy": self.energies[point, band]}
        return rows if self.positions is None else rows | {"position": self.positions[point, band]}


class Spectrum(CleanMeasure, name="spectrum", kind="bands"):
    """The bands along ``path``. Its chart can show them at ``k``, ``against`` a parameter."""

    title, tab, rank = "Bands", "spectrum", 0
    for_chart = "against", "k"

    against: str | None = None
    path: Text = ""
    k: Text = ""

    def table(self, system: System) -> Rows:
        return self._along_path(system).table()

    def _along_path(self, system: System) -> Levels:
        network = system.network
        paths.warn_if_finite(network, "k path", self.path)
        k, distance, corners = paths.read_path(network, self.path, system.parameters)
        if network.shifts.any(axis=0).sum() == 1 and _has_width(network):
            energies, positions = band_positions(system, k)
            return Levels(distance, k, energies, None, corners, positions)
        return Levels(distance, k, quasienergies(system, k), None, corners)

    def _axis(self, model: Model) -> Parameter | None:
        return next((p for p in model.parameters if p.name == self.against), None)

    def levels(self, model: Model) -> Levels:
        """Return what its chart shows."""
        if (axis := self._axis(model)) is None:
            if name := self.against:
                warn(
                    f"There is no parameter {quoted(name)}, so the spectrum is taken along the k "
                    f"path. {choices(name, model.values, 'parameters')}"
                )
            return self._along_path(self.system(model))
        values, points, rows = axis.spaced(axis.min, axis.max, _PARAMETER_POINTS), [], []
        for value in values:
            require_same_ids(varied := model.with_values({axis.name: value}), self.step)
            system = self.system(varied)
            points.append(paths.view_point(system.network, self.k, system.parameters))
            rows.append(quasienergies(system, points[-1][None])[0])
        energies = np.full((len(rows), max(map(len, rows))), np.nan)
        for target, row in zip(energies, rows, strict=True):
            target[: len(row)] = row
        return Levels(np.array(values), np.array(points), energies, axis.name)

    def key(self, model: Model, without: Collection[Any] = ()) -> tuple[Any, ...]:
        axis = self._axis(model)
        span = axis and (axis.min, axis.max, axis.integer)
        return *super().key(model, {*without, self.against}), span

    def effort(self, model: Model) -> Effort:
        if (axis := self._axis(model)) is None:
            network = network_at(model, self.step)
            return diagonalising(paths.n_points(network), network.n_links)
        values = axis.spaced(axis.min, axis.max, _PARAMETER_POINTS)
        ends = (model.with_values({axis.name: values[end]}) for end in (0, -1))
        return diagonalising(len(values), max(network_at(m, self.step).n_links for m in ends))

    def figure(self, model: Model) -> Figure:
        found, network = self.levels(model), network_at(model, self.step)
        if len(found.x) > 1:
            series = charts.band_lines(found.x, found.energies, found.positions)
            x = charts.Axis("k", (0, 1), {at: t.replace("-", "−") for at, t in found.corners})
            x = charts.spanning(pretty_name(found.against), found.x, 0) if found.against else x
        else:
            series = charts.levels(found.energies[0])
            x = charts.Axis("level", (-0.6, max(len(series.x), 1) - 0.4))
        ribbon, states = found.positions is not None, not np.isnan(found.energies).all()
        scale = charts.Scale("place across the ribbon", (0, 1), diverging=True) if ribbon else None
        readout = [] if ribbon or not network.shifts.any() else [*_smallest_gap(found, network)]
        if not states:
            text = "No wave returns to where it started, so there is no quasienergy."
            readout = [Line(text, style="notice")]
        chart = charts.Chart(x, ENERGY, (series,), scale=scale)
        tables = {"Spectrum": lambda: frame(found.table())}
        return Figure(chart, readout, tables, (found.against, None), found if states else None)

    def shown(self, model: Model, stage: Stage) -> Shows:
        network, axis = stage.network, self._axis(model)
        # The space keeps a parameter named k apart from the momentum.
        names = {name: pretty_name(name) + " " * (name in ("k", "level")) for name in model.values}
        options = {None: "k" if network.shifts.any() else "level"} | names
        against = {"label": "Spectrum against", "options": options, "value": axis and axis.name}
        own: Shows = {"against": against, "path": None, "k": None}
        own["k" if axis else "path"] = paths.point_field(network, path=not axis)
        return super().shown(model, stage) | own

    def stored(self, model: Model, **settings: Any) -> Model:
        unused = {"k": ""} if settings.get("against", True) is None else {}
        return super().stored(model, **settings, **unused)

    def check(self, model: Model, stage: Stage) -> None:
        read, text = (paths.read_point, self.k) if self.against else (paths.read_path, self.path)
        read(stage.network, text, model.values)

    def script(self, model: Model) -> Iterator[str]:
        network = network_at(model, self.step)
        if self.against or not network.shifts.any():
            k = [paths.read_point(network, self.k if network.dim else "", model.values).tolist()]
        else:
            path = paths.read_path(network, self.path, model.values)
            k = path.k[np.isin(path.distance, [place for place, _ in path.corners])].tolist()
            yield "# The corners of the k path; any points will do."
        yield from (f"system = make_system(step={self.step})", f"for k in {k}:")
        yield "    print('quasienergies at', k, sw.quasienergies(system, k))"


def _has_width(network: Network) -> bool:
    try:
        transverse_positions(network)
    except InputError:
        return False
    return paths.is_ribbon(network) or network.n_links > _NARROWEST_RIBBON


def _smallest_gap(found: Levels, network: Network) -> Iterator[Line]:
    """Name the least distance between neighbouring bands, and its place."""
    energies = found.energies
    if energies.shape[1] < 2 or np.isnan(energies).any():
        return
    gaps = np.diff(energies, append=energies[:, :1] + 2 * np.pi, axis=1)
    middles = np.angle(np.exp(1j * (energies + gaps / 2)))
    # Symmetry repeats a gap; name the copy at the least positive energy.
    rows, bands = np.nonzero(gaps < gaps.min() + 1e-7)
    best = np.argmin(np.round(middles[rows, bands], 6) % (2 * np.pi))
    row = rows[best]
    places = [f"E = {number_text(round(float(middles[row, bands[best]]), 13), 3)}"]
    if found.against:
        places.insert(0, f"{pretty_name(found.against)} = {number_text(found.x[row], 3)}")
    elif found.corners:
        places.insert(0, f"k = {paths.point_text(network, found.k[row])}")
    yield Line(
        "Bands touch: gap " if gaps.min() < 1e-6 else "Smallest direct gap ",
        Value("Smallest gap", fixed(gaps.min(), 4)),
        f" at {', '.join(places)}".replace("-", "−"),
    )
