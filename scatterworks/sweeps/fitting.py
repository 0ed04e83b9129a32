"""Finite-size scaling of a sweep's cylinders, for ``scatterworks run --fit``."""

from collections.abc import Callable, Mapping, Sequence
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, warn
from ..expressions.numeric import real
from ..measures import Measure
from ..measures.localization import LocalizationLength
from ..measures.rings import cylinder_of
from ..model import Model
from ..observables.scaling import ScalingFit, fit_forms, require_enough, scaling_fit
from ..phrases import listing
from .pooling import pooled

_ACCEPTABLE = 0.01


def fit_reporter(
    model: Model,
    measure: Measure,
    grid: Mapping[str, Sequence[float]],
    samples: int,
    texts: Mapping[str, str],
) -> Callable[[pd.DataFrame | Path], str]:
    """Refuse a fit that cannot work before the sweep starts; return what fits its rows.

    Of a file, which may hold more from earlier runs, it takes the rows of this sweep alone.
    """
    if not isinstance(measure, LocalizationLength):
        raise InputError("--fit needs the lengths of cylinders. Add --observable localization.")
    options = {key: _option(key, text) for key, text in texts.items()}
    first = model.with_values({name: values[0] for name, values in grid.items()})
    widths = {
        name: {value: cylinder_of(first.with_values({name: value})).width for value in values}
        for name, values in grid.items()
        if len(values) > 1
    }
    counts = {name: len({*found.values()}) for name, found in widths.items()}
    if len(counts) != 2 or min(counts.values()) > 1 or max(counts.values()) < 3:
        raise InputError(
            "--fit needs two sweeps: one over 3 or more widths, and one across the transition, as "
            "in --sweep L=8,16,32 --sweep theta=0.7:0.87:9."
        )
    x, size = sorted(counts, key=counts.__getitem__)
    points = np.meshgrid(grid[x], [*widths[size].values()])
    require_enough(points[0].ravel(), points[1].ravel(), **options)
    value, error = (measure.heading(name, grid) for name in ("gamma", "gamma_error"))

    def report(source: pd.DataFrame | Path) -> str:
        rows = pd.read_csv(source) if isinstance(source, Path) else source
        for name, values in {**grid, "sample": range(samples)}.items():
            same = np.isclose(rows[[name]], values, rtol=1e-11, atol=1e-15)
            rows = rows.assign(**{name: np.take(values, same.argmax(axis=1))})[same.any(axis=1)]
        table = pooled(rows, [size, x], value, error)
        table[size] = table[size].map(widths[size])
        return _text(scaling_fit(table, x=x, size=size, value=value, error=error, **options), x)

    return report


def _option(key: str, text: str) -> Any:
    if key not in (known := [*signature(fit_forms).parameters]):
        raise InputError(f"--fit has no option {key}. It has {listing(known)}.")
    if key == "shape":
        return text
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    return int(number) if (number := real(text)).is_integer() else number


def _text(fit: ScalingFit, x: str) -> str:
    if fit.p_value < _ACCEPTABLE:
        warn(
            "The fit is poor, so its errors are too small. Narrow the range, leave out the "
            "smallest width, or give --fit more terms."
        )
    found = [
        ("nu", fit.nu, fit.nu_error),
        (f"critical {x}", fit.critical, fit.critical_error),
        ("critical gamma", fit.critical_value, fit.critical_value_error),
        ("irrelevant exponent", fit.irrelevant, fit.irrelevant_error),
    ]
    lines = [f"{name} = {value:.5g} +- {error:.2g}" for name, value, error in found if error]
    quality = (
        f"chi-squared = {fit.chi2:.1f} for {fit.dof} degrees of freedom, p = {fit.p_value:.2g}"
    )
    return "\n".join([*lines, quality, ""])
