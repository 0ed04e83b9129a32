"""The spectrum that a model's view asks for: along a k path, or against a parameter."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError, ModelError, warn
from ..model import Model
from ..model.bands import Bands, view_point, warn_if_finite
from ..model.build import key_of, network_at, require_same_ids, stage_at
from ..model.cache import Cache
from ..model.paths import KPath, is_ribbon, read_path
from ..model.settings import Parameter
from ..network import Network
from ..observables.brillouin import operator_band_map, operator_density
from ..observables.states import ribbon_bands, transverse_positions
from ..phrases import choices, quoted

ZONE_POINTS = 49
_PATHS: Cache[KPath] = Cache(entries=64, links=1)
_PARAMETER_POINTS = 81
# A chain drawn with fewer links is no ribbon, though its drawing has a width.
_NARROWEST_RIBBON = 12


@dataclass(frozen=True)
class Spectrum:
    """A row of quasienergies for each ``x``, padded with NaN, and the ``k`` of each row."""

    x: np.ndarray
    k: np.ndarray
    energies: np.ndarray
    against: str | None = None
    corners: tuple[tuple[float, str], ...] = ()
    positions: np.ndarray | None = None  # Of each state across a ribbon, from 0 to 1.

    def table(self) -> pd.DataFrame:
        """Return tidy rows."""
        point, band = np.nonzero(~np.isnan(self.energies))
        columns = {self.against: self.x[point]} if self.against else {}
        columns |= {f"k{axis}": self.k[point, axis] for axis in range(self.k.shape[1])}
        columns |= {"band": band, "quasienergy": self.energies[point, band]}
        across = {} if self.positions is None else {"position": self.positions[point, band]}
        return pd.DataFrame(columns | across)


def spectrum_step(model: Model) -> int:
    """Return the step whose spectrum is asked for."""
    return min(model.view.spectrum.step, len(model.steps))


def spectrum_axis(model: Model) -> Parameter | None:
    """Return the parameter on the horizontal axis, or None for the k path."""
    return next((p for p in model.parameters if p.name == model.view.spectrum.against), None)


def _axis_values(axis: Parameter) -> list[float]:
    return axis.spaced(axis.min, axis.max, _PARAMETER_POINTS)


def _path(model: Model) -> KPath:
    stage, text = stage_at(model, spectrum_step(model)), model.view.spectrum.path
    key = key_of(stage.key, text, text and model.values)
    return _PATHS.get(key, lambda: (read_path(stage.network, text, model.values), 0))


def spectrum_size(model: Model) -> tuple[int, int]:
    """Return the number of matrices to diagonalise, and the size of the largest."""
    step, axis = spectrum_step(model), spectrum_axis(model)
    if axis is None:
        return len(_path(model).k), network_at(model, step).n_links
    values = _axis_values(axis)
    ends = (network_at(model.with_values({axis.name: values[end]}), step) for end in (0, -1))
    return len(values), max(network.n_links for network in ends)


def path_spectrum(model: Model) -> Spectrum:
    """Return the bands along the view's path. A finite network has one row."""
    bands = Bands(model, spectrum_step(model))
    path = _path(model)
    warn_if_finite(bands.network, "k path", model.view.spectrum.path)
    if bands.network.shifts.any(axis=0).sum() == 1 and _has_width(bands.network):
        energies, positions = ribbon_bands(bands.network, bands.dense().operator, path.k)
        return Spectrum(path.distance, path.k, energies, corners=path.corners, positions=positions)
    return Spectrum(path.distance, path.k, bands.at(path.k), corners=path.corners)


def _has_width(network: Network) -> bool:
    try:
        transverse_positions(network)
    except InputError:
        return False
    return is_ribbon(network) or network.n_links > _NARROWEST_RIBBON


def require_planar(network: Network, subject: str) -> None:
    """Refuse a network whose Brillouin zone is not 2-D."""
    if (crossed := network.shifts.any(axis=0).sum()) != 2:
        raise ModelError(
            f"{subject} needs a network that is periodic in exactly two directions; this one is "
            f"in {crossed}. Take the spectrum of a 2-D cell, before any walls."
        )


def zone_spectrum(model: Model) -> Spectrum:
    """Return continuous bands on a grid over the Brillouin zone."""
    bands = Bands(model, spectrum_step(model)).dense()
    require_planar(bands.network, "A map")
    k, energies = operator_band_map(bands.network, bands.operator, ZONE_POINTS)
    rows = ZONE_POINTS**2
    return Spectrum(np.arange(rows), k.reshape(rows, -1), energies.reshape(rows, -1))


def density_table(model: Model) -> pd.DataFrame:
    """Return the density of states, per cell and radian."""
    bands = Bands(model, spectrum_step(model)).dense()
    energies, density = operator_density(bands.network, bands.operator)
    return pd.DataFrame({"quasienergy": energies, "density": density})


def spectrum(model: Model) -> Spectrum:
    """Return the spectrum that the view asks for."""
    axis = spectrum_axis(model)
    if axis is None:
        if name := model.view.spectrum.against:
            warn(
                f"There is no parameter {quoted(name)}, so the spectrum is taken along the k path. "
                f"{choices(name, model.values, 'parameters')}"
            )
        return path_spectrum(model)
    values, points, rows = _axis_values(axis), [], []
    for value in values:
        varied = model.with_values({axis.name: value})
        require_same_ids(varied, spectrum_step(model))
        bands = Bands(varied, spectrum_step(model))
        points.append(view_point(bands.network, model.view.spectrum.k, varied.values))
        rows.append(bands.at(points[-1]))
    energies = np.full((len(rows), max(map(len, rows))), np.nan)
    for target, row in zip(energies, rows, strict=True):
        target[: len(row)] = row
    return Spectrum(np.array(values), np.array(points), energies, axis.name)
