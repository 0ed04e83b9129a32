"""Quasienergies along a k path, or against a parameter, and their decay."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .. import charts
from ..errors import InputError, ModelError, warn
from ..expressions.numeric import Scope, number_text, real, split_list
from ..expressions.syntax import pretty_name
from ..figures import Figure, Line, Value
from ..model import Model
from ..model.build import Stage, network_at, require_same_ids
from ..model.cache import Cache
from ..model.parts import Text
from ..model.settings import Parameter
from ..network import Network
from ..observables.roots import WINDOW, Window
from ..observables.spectrum import has_loss, levels_of
from ..observables.states import padded, placed_levels, transverse_positions
from ..observables.system import System
from ..phrases import choices, fixed, quoted
from . import paths
from .base import Effort, Rows, Shows, frame
from .clean import ENERGY, diagonalising
from .closed import LevelMeasure, matrix_size

_PARAMETER_POINTS = 81
# A chain drawn with fewer links is no ribbon, though its drawing has a width.
_NARROWEST_RIBBON = 12
_PATHS: Cache[paths.KPath] = Cache(entries=256, links=1)
_ACROSS = charts.Scale("place across the ribbon", (0, 1), diverging=True)


@dataclass(frozen=True)
class Levels:
    """A row of quasienergies for each ``x``, padded with NaN, and the ``k`` of each row."""

    x: np.ndarray
    k: np.ndarray
    energies: np.ndarray
    against: str | None = None
    corners: tuple[tuple[float, str], ...] = ()
    positions: np.ndarray | None = None  # Of each state across a ribbon, from 0 to 1.
    moduli: np.ndarray | None = None  # |λ|, if it is to be shown.
    window: Window | None = None  # The range of energies, if the levels do not repeat after 2π.
    whole: bool = False  # Whether x is a whole number, so that nothing lies between the rows.

    @property
    def axis(self) -> charts.Axis:
        """That of the energies."""
        return charts.spanning("energy E", np.array(self.window), 0.01) if self.window else ENERGY

    def table(self) -> Rows:
        """Return tidy rows."""
        point, band = np.nonzero(~np.isnan(self.energies))
        rows = {self.against: self.x[point]} if self.against else {}
        rows |= {f"k{axis}": self.k[point, axis] for axis in range(self.k.shape[1])}
        rows |= {"band": band, "quasienergy": self.energies[point, band]}
        more = {"position": self.positions, "modulus": self.moduli}
        return rows | {name: each[point, band] for name, each in more.items() if each is not None}


class Spectrum(LevelMeasure, name="spectrum", kind="bands"):
    """The bands along ``path``. Its chart can show them at ``k``, ``against`` a parameter.

    A sample with disorder has no default path, and is taken at k = 0. ``modulus`` adds the column
    |λ|, which by default is there with loss or gain. ``window`` is the range of energies, as in
    ``0, 10``, for links whose lengths keep the levels from repeating.
    """

    title, tab, rank = "Bands", "spectrum", 0
    for_chart = "against", "k"

    against: str | None = None
    path: Text = ""
    k: Text = ""
    window: Text = ""
    modulus: bool | None = None

    def table(self, system: System) -> Rows:
        return self._along_path(system).table()

    def settled(self, models: Iterable[Model]) -> Self:
        for model in models:
            with suppress(InputError):  # The sweep refuses that point when it gets there.
                if self._shows_moduli(self.system(model)):
                    return self.replace(modulus=True)
        return self.replace(modulus=False)

    def _shows_moduli(self, system: System) -> bool:
        return has_loss(system) if self.modulus is None else self.modulus

    def _window(self, values: Scope) -> Window | None:
        if not self.window.strip():
            return None
        ends = [real(text, values) for text in split_list(self.window)]
        if len(ends) != 2 or ends[0] >= ends[1]:
            raise ModelError(f"Give two energies, the lower one first; got {quoted(self.window)}.")
        return ends[0], ends[1]

    def _range(self, system: System) -> Window | None:
        return self._window(system.parameters) or (None if system.unit_lengths else WINDOW)

    def _path(self, network: Network, values: Scope) -> paths.KPath:
        if self.disorder and not self.path.strip():
            return paths.KPath(np.zeros((1, network.dim)), np.zeros(1), ())
        if self.path.strip():
            return paths.read_path(network, self.path, values)
        return _default_path(network)

    def _along_path(self, system: System) -> Levels:
        network, positions = system.network, None
        paths.warn_if_finite(network, "k path", self.path)
        k, distance, corners = self._path(network, system.parameters)
        window = self._range(system)
        if network.shifts.any(axis=0).sum() == 1 and _has_width(network) and not self.window:
            energies, moduli, positions = placed_levels(system, k)
        else:
            energies, moduli = levels_of(system, k, window)
        shown = moduli if self._shows_moduli(system) else None
        return Levels(distance, k, energies, None, corners, positions, shown, window)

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
        lossy, window = False, None
        for value in values:
            require_same_ids(varied := model.with_values({axis.name: value}), self.step_in(model))
            system = self.system(varied)
            points.append(paths.view_point(system.network, self.k, system.parameters))
            rows.append(np.vstack(levels_of(system, points[-1][None], self._range(system))))
            lossy, window = lossy or self._shows_moduli(system), window or self._range(system)
        energies, moduli = padded(rows, 2)
        found = Levels(np.array(values), np.array(points), energies, axis.name, window=window)
        return replace(found, moduli=moduli if lossy else None, whole=axis.integer)

    def key(self, model: Model, without: Collection[Any] = ()) -> tuple[Any, ...]:
        axis = self._axis(model)
        span = axis and (axis.min, axis.max, axis.integer)
        return *super().key(model, {*without, self.against}), span

    def effort(self, model: Model) -> Effort:
        if (axis := self._axis(model)) is None:
            network = network_at(model, self.step_in(model))
            single = self.disorder and not self.path.strip()
            return diagonalising(1 if single else paths.n_points(network), self._size(model))
        values = axis.spaced(axis.min, axis.max, _PARAMETER_POINTS)
        ends = (model.with_values({axis.name: values[end]}) for end in (0, -1))
        effort = diagonalising(len(values), size := max(map(self._size, ends)))
        # A butterfly has no slider of its own to follow, so it may take a second.
        return effort._replace(live=len(values) * size**3 <= 9e8) if axis.integer else effort

    def _size(self, model: Model) -> int:
        return matrix_size(self, model, self._window(model.values))

    def chart(self, system: System) -> Figure:
        return self._drawn(self._along_path(system), system.network)

    def figure(self, model: Model) -> Figure:
        return self._drawn(self.levels(model), network_at(model, self.step_in(model)))

    def _drawn(self, found: Levels, network: Network) -> Figure:
        shades, scale = found.positions, None
        ribbon, states = shades is not None, not np.isnan(found.energies).all()
        if ribbon:
            scale = _ACROSS
        elif found.moduli is not None and states:
            shades, scale = found.moduli, charts.Scale(*_moduli(found.moduli))
        if len(found.x) > 1:
            lines = charts.root_lines if found.window else charts.band_lines
            series = (charts.cloud if found.whole else lines)(found.x, found.energies, shades)
            x = charts.Axis("k", (0, 1), {at: t.replace("-", "−") for at, t in found.corners})
            x = charts.spanning(pretty_name(found.against), found.x, 0) if found.against else x
        else:
            series = charts.levels(found.energies[0], None if shades is None else shades[0])
            x = charts.Axis("level", (-0.6, max(len(series.x), 1) - 0.4))
        banded = network.shifts.any() and not (
            ribbon or self.disorder or found.window or found.whole
        )
        readout = [*_smallest_gap(found, network)] if banded else []
        if not states:
            text = "No wave returns to where it started, so there is no quasienergy."
            text = "There is no level in this range of energies." if found.window else text
            readout = [Line(text, style="notice")]
        chart = charts.Chart(x, found.axis, (series,), scale=scale)
        tables = {"Spectrum": lambda: frame(found.table())}
        return Figure(chart, readout, tables, (found.against, None), found if states else None)

    def shown(self, model: Model, stage: Stage) -> Shows:
        network, axis = stage.network, self._axis(model)
        # The space keeps a parameter named k apart from the momentum.
        names = {name: pretty_name(name) + " " * (name in ("k", "level")) for name in model.values}
        options = {None: "k" if network.shifts.any() else "level"} | names
        against = {"label": "Spectrum against", "options": options, "value": axis and axis.name}
        own: Shows = {"against": against, "path": None, "k": None, "modulus": None}
        window = {"caption": "Energies", "label": "Range of energies", "placeholder": "-π, π"}
        own["window"] = window if self.window or "length" in model.propagation.formulas() else None
        alone = {"placeholder": "Γ alone"} if self.disorder and not axis else {}
        own["k" if axis else "path"] = paths.point_field(network, path=not axis, **alone)
        return super().shown(model, stage) | own

    def stored(self, model: Model, **settings: Any) -> Model:
        unused = {"k": ""} if settings.get("against", True) is None else {}
        return super().stored(model, **settings, **unused)

    def check(self, model: Model, stage: Stage) -> None:
        read, text = (paths.read_point, self.k) if self.against else (paths.read_path, self.path)
        read(stage.network, text, model.values)
        self._window(model.values)

    def script(self, model: Model) -> Iterator[str]:
        if self.disorder and (model.view.tab, model.view.spectrum.kind) != (self.tab, self.kind):
            # Every script prints some bands, but all the levels of a sample take long.
            yield from Spectrum().script(model)
            return
        network = network_at(model, self.step_in(model))
        if self.against or not (path := self._path(network, model.values)).corners:
            point = self.k if network.dim and self.against else ""
            k = [paths.read_point(network, point, model.values).tolist()]
        else:
            k = path.k[np.isin(path.distance, [place for place, _ in path.corners])].tolist()
            yield "# The corners of the k path; any points will do."
        yield from (f"system = make_system({self._system_code(model, '0')})", f"for k in {k}:")
        within = f", window={self._window(model.values)}" * bool(self.window.strip())
        yield f"    print('quasienergies at', k, sw.quasienergies(system, k{within}))"
        if self._shows_moduli(self.system(model)):
            yield f"    print('moduli', abs(sw.eigenvalues(system, k{within})))"


class ComplexSpectrum(Spectrum, name="complex_spectrum", kind="complex"):
    """The spectrum, always with |λ|. Its chart shows that against the quasienergy."""

    title, rank = "Complex", 4

    def _shows_moduli(self, system: System) -> bool:
        return self.modulus is not False

    def _drawn(self, found: Levels, network: Network) -> Figure:
        plain, seen = super()._drawn(found, network), ~np.isnan(found.energies)
        if found.moduli is None or not seen.any():
            return plain
        shades, scale = found.positions, None if found.positions is None else _ACROSS
        if found.against and len(found.x) > 1:
            shades = found.x[:, None]
            scale = charts.Scale(pretty_name(found.against), (found.x[0], found.x[-1]))
        moduli, dots = found.moduli[seen], charts.cloud(found.energies, found.moduli, shades)
        chart = charts.Chart(found.axis, charts.Axis(*_moduli(moduli)), (dots,), scale=scale)
        span = Value("Moduli", f"{fixed(moduli.min(), 4)} to {fixed(moduli.max(), 4)}")
        line = Line("Each step multiplies a state by |λ| = ", span)
        return replace(plain, chart=chart, readout=[line], axes=(None, None), source=None)


def _default_path(network: Network) -> paths.KPath:
    """It depends on the lattice alone, and takes half as long to read as small bands to solve."""
    vectors, periodic = network.lattice_vectors, network.shifts.any(axis=0)
    key = vectors is None or vectors.tobytes(), periodic.tobytes(), paths.n_points(network)
    k, distance, corners = _PATHS.get(key, lambda: (paths.read_path(network, "", {}), 0))
    return paths.KPath(k.copy(), distance.copy(), corners)


def _moduli(moduli: np.ndarray) -> tuple[str, tuple[float, float]]:
    """Return a label, and a range that includes 1."""
    low, high = np.nanmin(moduli, initial=1), np.nanmax(moduli, initial=1)
    spare = max(0.05 * (high - low), 0.005)
    return "modulus |λ|", (float(low - spare), float(high + spare))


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
