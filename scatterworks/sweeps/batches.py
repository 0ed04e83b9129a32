"""Cut a sweep into batches of a useful size, and carry one out."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import product, starmap
from math import prod
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from ..errors import InputError, ModelError, heard_warnings
from ..measures.base import Measure, Rows, stacked
from ..model import Model
from ..model.build import require_same_ids, used_values
from ..model.series import Series, fixed_in_series
from ..solvers import warm_up
from .grid import Axes

# Links × samples in one batch: long enough to hide its dispatch, short enough to stream.
_BATCH_SIZE = 150_000
# What a point, or a series of points that are solved together, costs beforehand, in links.
_POINT_OVERHEAD = 4_000


@dataclass
class Batch:
    """Some solves, each with its point and its sample. ``passed`` also counts those skipped."""

    points: dict[str, np.ndarray] = field(default_factory=dict)
    samples: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    size: int = 0
    passed: int = 0
    needs_kernels: bool = False
    # The warnings of its planning, as in `Outcome`. A cached network does not repeat them.
    heard: dict[str, str] = field(default_factory=dict)

    def point(self, solve: int) -> dict[str, float]:
        """Return the values of the parameters in one solve."""
        return {name: values.item(solve) for name, values in self.points.items()}


class Outcome(NamedTuple):
    """A batch's rows, its ``passed``, and each warning with the first point that gave it."""

    rows: pd.DataFrame
    passed: int
    heard: dict[str, str]


def _place(point: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in point.items())


def one_by_one(model: Model, measure: Measure) -> set[str]:
    """Return the parameters whose values cannot be solved together."""
    return fixed_in_series(model) if measure.stacks else set(model.values)


def _n_outer(axes: Iterable[str], apart: set[str]) -> int:
    return max((i + 1 for i, name in enumerate(axes) if name in apart), default=0)


def n_series(model: Model, measure: Measure, grid: Mapping[str, Sized]) -> int:
    """Return about how many series a sweep of small networks sets up."""
    apart = one_by_one(model, measure)
    distinct = prod(len(values) for name, values in grid.items() if name in apart)
    if distinct * _POINT_OVERHEAD < _BATCH_SIZE:
        return distinct
    # A batch ends before the sweep comes back to one of its series.
    return prod(map(len, [*grid.values()][: _n_outer(grid, apart)]))


def plan_batches(
    model: Model, measure: Measure, axes: Axes, samples: int, skip: Container[tuple[float, ...]]
) -> Iterator[Batch]:
    """Yield the batches in the order of the table."""
    texts = [text for step in model.steps for text in step.texts()]
    apart = one_by_one(model, measure)
    sized = (used_values(texts, model.values).keys() | measure.mentions(model)) & apart
    sizing, shape = [name for name in axes if name in sized], (*map(len, axes.values()), samples)
    # The solves are numbered. Those at one point of the outer axes belong to one series.
    n_outer = _n_outer(axes, apart)
    outer, length = [*axes][:n_outer], prod(shape[n_outer:])

    @lru_cache(maxsize=1024)
    def work_at(*sizes: float) -> tuple[int, bool]:
        try:
            varied = model.with_values(dict(zip(sizing, sizes, strict=True)))
            return int(measure.cost(varied)), measure.uses_kernels(varied)
        except ModelError:
            # It fails again in a batch of its own, after the rows before it.
            return _BATCH_SIZE, False

    def filled(batch: Batch, solves: list[np.ndarray]) -> Batch:
        *places, batch.samples = np.unravel_index(np.concatenate(solves), shape)
        batch.points = {name: axes[name][i] for name, i in zip(axes, places, strict=True)}
        return batch

    batch, solves, begun = Batch(), list[np.ndarray](), set[tuple[float, ...]]()
    for number, values in enumerate(product(*(axes[name].tolist() for name in outer))):
        point = dict(zip(outer, values, strict=True))
        missing = np.arange(number * length, (number + 1) * length)
        if not isinstance(skip, Sized) or len(skip):
            keys = product(*(v.tolist() for v in [*axes.values()][n_outer:]), range(samples))
            missing = missing[[(*values, *key) not in skip for key in keys]]
        batch.passed += length - len(missing)
        if not len(missing):
            continue
        with heard_warnings() as heard:
            cost, compiled = work_at(*(point[name] for name in sizing))
        # Drawing a sample takes as long as solving for a hundred links.
        each = max(cost, 100 if samples > 1 else 1) + measure.overhead
        per_batch = max(1, _BATCH_SIZE // each)
        series = tuple(value for name, value in point.items() if name in apart)
        for start in range(0, len(missing), per_batch):
            chosen = missing[start : start + per_batch]
            size = each * len(chosen)
            if solves and batch.size + size + _POINT_OVERHEAD * (series not in begun) > _BATCH_SIZE:
                yield filled(batch, solves)
                batch, solves, begun = Batch(), [], set()
            size += _POINT_OVERHEAD * (series not in begun)
            solves.append(chosen)
            begun.add(series)
            for text in heard:
                batch.heard.setdefault(text, _place(filled(Batch(), [chosen[:1]]).point(0)))
            batch.size, batch.passed = batch.size + size, batch.passed + len(chosen)
            batch.needs_kernels |= compiled
    if solves:
        yield filled(batch, solves)


@cache
def _blas() -> Any:
    return ThreadpoolController()


def run_batch(model: Model, measure: Measure, pinned: bool, batch: Batch) -> Outcome:
    """Return a batch's rows. With ``pinned`` they are the same, to the last bit, in any process."""
    if pinned and batch.needs_kernels:
        warm_up()  # From then on the choice of back end depends on the network alone.
    places = dict(batch.heard)
    with _blas().limit(limits=1):  # The thread count changes the rounding.
        pieces = _pieces(model, measure, batch, np.arange(len(batch.samples)), places)
    table, solves = stacked([rows for rows, _ in pieces]), np.concatenate([s for _, s in pieces])
    if "sample" in batch.points:
        raise ModelError("The table has its own column 'sample'. Rename the parameter.")
    columns = {name: values[solves] for name, values in batch.points.items()}
    rows = pd.DataFrame(dict(enumerate([*columns.values(), *table.values()])), copy=False)
    rows.columns = pd.Index([*columns, *(measure.heading(name, columns) for name in table)])
    if np.any(solves[1:] < solves[:-1]):
        rows = rows.take(np.argsort(solves, kind="stable")).reset_index(drop=True)
    return Outcome(rows, batch.passed, places)


def _pieces(
    model: Model, measure: Measure, batch: Batch, solves: np.ndarray, places: dict[str, str]
) -> list[tuple[Rows, np.ndarray]]:
    """Return tables for some solves, and for each row the solve that sorts it."""

    def piece(chosen: np.ndarray, together: bool) -> tuple[Rows, np.ndarray]:
        point, samples = batch.point(chosen[0]), batch.samples[chosen]
        with heard_warnings() as heard:
            require_same_ids(varied := model.with_values(point))
            if together:
                points = {name: v[chosen] for name, v in batch.points.items() if name not in apart}
                stacks = Series(varied, points, samples).stacks()
                rows = stacked([*starmap(measure.stacked_rows, stacks)])
            else:
                rows = measure.rows(varied, samples.tolist())
        for text in heard:
            places.setdefault(text, _place(point))
        n_rows = len(rows["sample"])
        return rows, chosen.repeat(n_rows // len(chosen)) if together else np.full(
            n_rows, chosen[0]
        )

    apart = one_by_one(model, measure)
    groups = _alike([values[solves] for name, values in batch.points.items() if name in apart])
    if measure.stacks:
        try:
            return [piece(solves[group], True) for group in groups]
        except InputError:
            # Find the first point that fails, and let it give its own message or its own rows.
            if len(solves) > 1:
                halves = np.array_split(solves, 2)
                return [p for half in halves for p in _pieces(model, measure, batch, half, places)]
    pieces = []
    for group in groups:
        try:
            pieces.append(piece(solves[group], False))
        except InputError as error:
            place = _place(batch.point(solves[group][0]))
            raise ModelError(f"At {place}: {error}" if place else str(error)) from None
    return pieces


def _alike(columns: list[np.ndarray]) -> list[Any]:
    """Return the places of each distinct row of some columns, in order of first appearance."""
    if not columns:
        return [slice(None)]
    groups: dict[tuple[float, ...], list[int]] = {}
    for place, row in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
        groups.setdefault(row, []).append(place)
    return [*groups.values()]
