"""The spectrum that a model's view asks for: along a k path, or against a parameter."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .bands import Bands
from .build import network_at
from .document import Model
from .paths import read_path, read_point
from .settings import Parameter
from .sweep_plan import spaced_values

_PARAMETER_POINTS = 81


@dataclass(frozen=True)
class Spectrum:
    """A row of quasienergies for each ``x``, padded with NaN, and the ``k`` of each row."""

    x: np.ndarray
    k: np.ndarray
    energies: np.ndarray
    against: str | None = None
    corners: tuple[tuple[float, str], ...] = ()

    def table(self) -> pd.DataFrame:
        """Return tidy rows."""
        point, band = np.nonzero(~np.isnan(self.energies))
        columns = {self.against: self.x[point]} if self.against else {}
        columns |= {f"k{axis}": self.k[point, axis] for axis in range(self.k.shape[1])}
        return pd.DataFrame(columns | {"band": band, "quasienergy": self.energies[point, band]})


def spectrum_step(model: Model) -> int:
    """Return the step whose spectrum is asked for."""
    return min(model.view.spectrum.step, len(model.steps))


def spectrum_axis(model: Model) -> Parameter | None:
    """Return the parameter on the horizontal axis, or None for the k path."""
    return next((p for p in model.parameters if p.name == model.view.spectrum.against), None)


def _axis_values(axis: Parameter) -> list[float]:
    return spaced_values(axis, axis.min, axis.max, _PARAMETER_POINTS)


def spectrum_size(model: Model) -> tuple[int, int]:
    """Return the number of matrices to diagonalise, and the size of the largest."""
    step, axis = spectrum_step(model), spectrum_axis(model)
    if axis is None:
        network = network_at(model, step)
        return len(read_path(network, model.view.spectrum.path, model.values).k), network.n_links
    values = _axis_values(axis)
    ends = (network_at(model.with_values({axis.name: values[end]}), step) for end in (0, -1))
    return len(values), max(network.n_links for network in ends)


def path_spectrum(model: Model) -> Spectrum:
    """Return the bands along the view's path. A finite network has one row."""
    bands = Bands(model, spectrum_step(model))
    path = read_path(bands.network, model.view.spectrum.path, model.values)
    return Spectrum(path.distance, path.k, bands.at(path.k), corners=path.corners)


def spectrum(model: Model) -> Spectrum:
    """Return the spectrum that the view asks for."""
    axis = spectrum_axis(model)
    if axis is None:
        return path_spectrum(model)
    values, points, rows = _axis_values(axis), [], []
    for value in values:
        varied = model.with_values({axis.name: value})
        bands = Bands(varied, spectrum_step(model))
        text = model.view.spectrum.k if bands.network.dim else ""
        points.append(read_point(bands.network, text, varied.values))
        rows.append(bands.at(points[-1]))
    energies = np.full((len(rows), max(map(len, rows))), np.nan)
    for target, row in zip(energies, rows, strict=True):
        target[: len(row)] = row
    return Spectrum(np.array(values), np.array(points), energies, axis.name)
