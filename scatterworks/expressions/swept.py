"""Evaluate an expression at many points of a sweep at once.

The points take the axis that the rows of a column have, so matrices work as they do for nodes.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .columns import Columns
from .names import Namespace, Scope, Swept
from .numeric import MANY_POINTS, UnevenError, numbers, real

Points = Mapping[str, np.ndarray]
"""The value of some parameters at each point."""


class _Tiled(Columns):
    """Columns that repeat for each point."""

    def __init__(self, columns: Columns, count: int) -> None:
        vars(self).update(vars(columns))
        self._once, self._count = columns, count

    def values(self, key: str) -> np.ndarray:
        return np.tile(self._once.values(key), self._count)


def at_points(
    evaluate: Callable[[Any], np.ndarray], scope: Scope, points: Points, count: int, rows: int = 1
) -> np.ndarray:
    """Return a number or a matrix for each of `count` points and each of the scope's `rows`.

    With one row, no column may be used. Random numbers must have a row for each point.
    No bit of a point's values depends on the other points.
    """

    def part(chosen: np.ndarray) -> np.ndarray:
        swept = {name: values[chosen].repeat(rows).view(Swept) for name, values in points.items()}
        inner: Scope
        if isinstance(scope, Namespace):
            drawn = {name: v[chosen].ravel() for name, v in scope.drawn.items()}
            tiled = _Tiled(scope.columns, len(chosen))
            inner = Namespace({**scope.parameters, **swept}, tiled, drawn, scope.unit)
        else:
            inner = {**scope, **swept}
        value = evaluate(inner)
        item = value.shape[value.ndim % 2 :]
        return np.broadcast_to(value, (len(chosen) * rows, *item)).reshape(-1, rows, *item)

    def evenly(chosen: np.ndarray) -> np.ndarray:
        token = MANY_POINTS.set(len(chosen) > 1)
        try:
            # NumPy takes short cuts for a single exponent, which round differently.
            return part(chosen.repeat(2))[:1] if len(chosen) * rows == 1 else part(chosen)
        except UnevenError:
            return np.concatenate([evenly(half) for half in np.array_split(chosen, 2)])
        finally:
            MANY_POINTS.reset(token)

    return evenly(np.arange(count))


def reals_at(text: str, scope: Scope, points: Points, count: int) -> np.ndarray:
    """Evaluate an expression that must give a real number at each point."""
    values = at_points(lambda inner: numbers(text, inner), scope, points, count)[:, 0]
    if values.dtype.kind == "c":
        for i in np.flatnonzero(abs(values.imag) > 1e-12 * np.maximum(1, abs(values.real)))[:1]:
            real(text, {**scope, **{name: float(v[i]) for name, v in points.items()}})
    return values.real
