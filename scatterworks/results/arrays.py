"""Charts of what the library's functions return."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import charts
from ..charts import ENERGY_TICKS, Axis, Chart, Scale
from ..errors import InputError
from ..measures.clean import ENERGY
from ..network.checks import as_reals
from ..observables.brillouin import BandMap, DensityOfStates
from ..observables.scaling import ScalingFit
from ..observables.states import Eigenstates, RibbonBands


def drawing_of(result: Any) -> tuple[Callable[..., Chart], str]:
    """Return the function that charts a result, and the names of its options."""
    match result:
        case RibbonBands():
            return lambda bands, x=None: _bands(bands.energies, x, bands.positions), "x"
        case Eigenstates():
            return lambda found: _bands(found.energies), ""
        case BandMap():
            return _band_map, "y"
        case DensityOfStates():
            return _density, ""
        case ScalingFit():
            return _collapse, ""
        case np.ndarray() | list() if not np.iscomplexobj(result):
            return _bands, "x"
        case np.ndarray() | list():
            raise InputError("A wave needs its network: call plot_result(system, wave=amplitudes).")
    raise InputError(
        f"plot_result cannot plot a {type(result).__name__}. Give it a model, a system, a table or "
        "quasienergies. For a network alone, use plot."
    )


def _bands(result: ArrayLike, x: Any = None, places: np.ndarray | None = None) -> Chart:
    energies = np.atleast_2d(as_reals(result, "The quasienergies"))
    if energies.ndim != 2 or not np.isfinite(energies).any():
        raise InputError(
            f"Bands are a row of quasienergies for each point; got the shape {energies.shape}"
            f"{', with no number in it' * (energies.ndim == 2)}."
        )
    order = np.argsort(energies)
    energies = np.take_along_axis(energies, order, 1)
    shades = None if places is None else np.take_along_axis(np.atleast_2d(places), order, 1)
    scale = None if places is None else Scale("place across the ribbon", (0, 1), diverging=True)
    on_circle = np.nanmax(abs(energies)) <= np.pi + 1e-9
    y = ENERGY if on_circle else charts.spanning("energy E", energies[np.isfinite(energies)], 0.03)
    if len(energies) == 1 and x is None:
        levels = charts.levels(energies[0], None if shades is None else shades[0])
        return Chart(Axis("level", (-0.6, len(levels.x) - 0.4)), y, (levels,), scale=scale)
    label, along = _along(x, len(energies))
    lines = (charts.band_lines if on_circle else charts.root_lines)(along, energies, shades)
    return Chart(charts.spanning(label, along, 0), y, (lines,), scale=scale)


def _along(x: Any, n: int) -> tuple[str, np.ndarray]:
    """Return the label and the places of the rows: for vectors, the distance along their path."""
    if x is None:
        return "point", np.arange(n, dtype=float)
    k = as_reals(x, "x")
    if k.ndim not in (1, 2) or len(k) != n or not np.isfinite(k).all():
        raise InputError(f"x needs a finite place for each of {n:,} rows; got the shape {k.shape}.")
    k = k.reshape(n, -1)
    if (varying := np.ptp(k, axis=0) > 0).sum() <= 1:
        return str(getattr(x, "name", None) or "k"), k[:, varying.argmax()]
    return "k path", np.r_[0, np.linalg.norm(np.diff(k, axis=0), axis=1).cumsum()]


def _band_map(result: BandMap, y: Any = 0) -> Chart:
    k, energies = result
    if energies.ndim != 3:
        return _bands(np.angle(np.exp(1j * energies)), k if energies.ndim == 2 else None)
    if y not in range(energies.shape[-1]):
        raise InputError(f"y must be a band from 0 to {energies.shape[-1] - 1}; got {y!r}.")
    k = k.reshape(-1, k.shape[-1])
    crossed, values = np.flatnonzero(k.any(axis=0)), energies[..., y].ravel()
    across, up = (Axis("k" + chr(ord("₀") + n), (-np.pi, np.pi), ENERGY_TICKS) for n in crossed)
    tiles = charts.grid_map(k[:, crossed], values, *map(np.unique, k.T[crossed]))
    low, high = tiles.values.min(initial=np.pi), tiles.values.max(initial=-np.pi)
    scale = Scale(f"quasienergy of band {y}", (low, max(high, low + 1e-6)))
    return Chart(across, up, tiles=tiles, scale=scale)


def _density(result: DensityOfStates) -> Chart:
    y = Axis("states per cell and radian", (0, 1.05 * result.density.max() or 1))
    return Chart(ENERGY, y, tiles=charts.bars(charts.tile_edges(result.energies), result.density))


def _collapse(fit: ScalingFit) -> Chart:
    rows = fit.collapse.sort_values("scaled_x")
    series = [
        charts.error_bars(
            part[["scaled_x", "value", "error"]].to_numpy(), f"size {n:g}", joined=False
        )
        for n, part in rows.groupby("size")
    ]
    x, curve = rows["scaled_x"].to_numpy(), rows["fit"].to_numpy()
    series.append(charts.Series(x, curve, charts.curve(x, curve).segments, f"ν = {fit.nu:.2f}"))
    y = charts.spanning("value", np.r_[rows.value - rows.error, rows.value + rows.error], 0.05)
    return Chart(charts.spanning("(x − xc) · size^(1/ν)", x, 0.04), y, (*series,))
