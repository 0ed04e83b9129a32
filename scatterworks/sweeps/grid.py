"""Parameter grids, and the one that a model's view asks for."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

import numpy as np
import pandas as pd

from ..errors import ModelError, warn
from ..expressions.numeric import real
from ..measures import MEASURES, Measure
from ..model import Model
from ..model.experiment import is_disordered
from ..model.settings import Parameter
from ..phrases import listing, quoted

Grid = Mapping[str, Iterable[float]]
Axes = dict[str, np.ndarray]


@dataclass(frozen=True)
class SweepPlan:
    """``against`` is the horizontal axis; ``size``, if any, has a curve or a row per value."""

    against: str
    size: str | None
    grid: dict[str, list[float]]
    samples: int


def checked_grid(model: Model, grid: Grid) -> dict[str, list[float]]:
    """Return `checked_axes` as lists."""
    return {name: values.tolist() for name, values in checked_axes(model, grid).items()}


def checked_axes(model: Model, grid: Grid) -> Axes:
    """Return the grid under the parameters' own names, with valid and distinct values."""
    axes: Axes = {}
    for name, given in grid.items():
        parameter = model.parameter(name)
        if parameter.name in axes:
            raise ModelError(f"{quoted(name)} is swept twice. Give all its values at once.")
        values = _admitted(parameter, given)
        if not len(values):
            raise ModelError(f"The sweep of {quoted(name)} has no values. Give at least one.")
        if not np.diff(np.sort(values)).all():
            twice = pd.Series(values).duplicated(keep=False).to_numpy()
            repeated, values = pd.unique(values[twice]).tolist(), pd.unique(values)
            warn(
                f"The sweep of {quoted(name)} repeats {listing(repeated, 5)}, but each value is "
                "computed once. For more rows at one value, ask for more samples."
            )
        axes[parameter.name] = values
    return axes


def spots(axes: Mapping[str, Any]) -> Iterator[dict[str, float]]:
    """Yield a few points from all over a grid, where a look at every one would take too long."""
    thirds = ({v[len(v) * n // 3 - (n == 3)] for n in range(4)} for v in axes.values())
    return (dict(zip(axes, p, strict=True)) for p in islice(product(*map(sorted, thirds)), 64))


def _admitted(parameter: Parameter, given: Any) -> np.ndarray:
    values = np.ravel(list(given) if isinstance(given, Iterator) else given)
    is_plain = values.dtype.kind in "iuf" and not np.ma.isMaskedArray(values)
    if not parameter.integer and is_plain and np.isfinite(values).all():
        return values.astype(float)
    admitted = map(parameter.admitted, values.tolist())
    return np.array([*map(int, admitted)] if parameter.integer else [*admitted])


def axis_parameter(model: Model, name: str | None) -> Parameter:
    """Return the parameter to plot against: the named one, else the first real one."""
    if not model.parameters:
        raise ModelError(
            "There is no parameter to vary. Type a new name, such as φ, into a matrix."
        )
    return min(model.parameters, key=lambda p: (p.name != name, p.integer))


def default_range(axis: Parameter, kind: str) -> tuple[float, float]:
    """Return the slider's range; for scaling, which holds only near a transition, an eighth of
    it round the slider's value."""
    if kind != "scaling":
        return axis.min, axis.max
    reach = (axis.max - axis.min) / 16
    return max(axis.min, axis.value - reach), min(axis.max, axis.value + reach)


def swept_scalar(model: Model) -> tuple[Measure, str]:
    """Return the measure and the column that the view plots: where it has none, the conductance."""
    view = model.view.sweep
    kind = MEASURES.get("localization" if view.kind == "scaling" else view.measure)
    kind = kind if kind and kind.scalars else MEASURES["conductance"]
    named = view.column in kind.scalars and view.kind != "scaling"
    return kind.of(model), str(view.column) if named else next(iter(kind.scalars))


def swept_beside(model: Model) -> str | None:
    """Return the second column that curves and maps show, if the measure has it."""
    (measure, column), view = swept_scalar(model), model.view.sweep
    shown = view.kind in ("curve", "map") and view.beside in measure.scalars.keys() - {column}
    return view.beside if shown else None


def sweep_plan(model: Model) -> SweepPlan:
    """Resolve the view's sweep settings. Without disorder one sample says it all."""
    view = model.view.sweep
    axis = axis_parameter(model, view.against)
    start, stop = default_range(axis, view.kind)
    start = start if view.start is None else real(view.start)
    stop = stop if view.stop is None else real(view.stop)
    grid = {axis.name: axis.spaced(start, stop, view.points)}
    size = view.size if view.sizes and view.size in model.values.keys() - {axis.name} else None
    if view.kind == "map":
        others = [p for p in model.parameters if p is not axis]
        if not others:
            raise ModelError("A map needs two parameters. Type a new name into an expression.")
        second = min(others, key=lambda p: (p.name != view.second, p.integer))
        size = second.name
        grid = {size: second.spaced(second.min, second.max, view.points), **grid}
    elif size:
        grid = {size: [real(text) for text in view.sizes], **grid}
    checked = checked_grid(model, {name: pd.unique(np.array(grid[name])) for name in grid})
    # A parameter may switch the disorder off at one end of its range.
    disordered = swept_scalar(model)[0].disordered and any(
        is_disordered(model, model.values | spot) for spot in spots(checked)
    )
    return SweepPlan(axis.name, size, checked, view.samples if disordered else 1)
