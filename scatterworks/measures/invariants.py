"""Tables of Chern and winding numbers, at the step whose spectrum a model's view asks for."""

import numpy as np
import pandas as pd

from ..model import Model
from ..model.bands import Bands
from ..observables import gaps
from ..observables.chern import band_groups, planar_bands, require_two_axes
from ..observables.winding import winding_numbers
from .spectra import spectrum_step


def chern_table(model: Model) -> pd.DataFrame:
    """Return each group of touching bands with its Chern number, missing if no gap is open."""
    cell = Bands(model, spectrum_step(model)).dense()
    return _chern_rows(planar_bands(cell.network, cell.operator))


def winding_table(model: Model) -> pd.DataFrame:
    """Return each gap with its winding number; one row of missing values if there is no gap."""
    cell = Bands(model, spectrum_step(model)).dense()
    bands = gaps.Bands(cell.network, cell.operator)
    if bands.gaps():  # Without a gap there is an answer in any dimension.
        require_two_axes(cell.network)
    return _winding_rows(bands)


def invariant_tables(model: Model) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return `chern_table` and `winding_table`, from one search for the edges of the bands."""
    cell = Bands(model, spectrum_step(model)).dense()
    bands = planar_bands(cell.network, cell.operator)
    return _chern_rows(bands), _winding_rows(bands)


def _chern_rows(bands: gaps.Bands) -> pd.DataFrame:
    rows = [(len(g.bands), g.lower, g.upper, g.chern) for g in band_groups(bands)]
    table = pd.DataFrame(rows, columns=["bands", "lower", "upper", "chern"])
    return table.astype({"chern": "Int64"})


def _winding_rows(bands: gaps.Bands) -> pd.DataFrame:
    found = bands.gaps()
    numbers = winding_numbers(bands, [gap.center for gap in found])
    rows: list[tuple[float, float, int | None]] = [
        (*gap, number) for gap, number in zip(found, numbers, strict=True)
    ]
    table = pd.DataFrame(rows or [(np.nan, np.nan, None)], columns=["lower", "upper", "winding"])
    return table.astype({"winding": "Int64"})
