"""Cut a sweep into batches of a useful size, and carry one out."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from ..errors import InputError, ModelError, heard_warnings
from ..measures.base import Measure, stacked
from ..model import Model
from ..model.build import require_same_ids, used_values
from ..solvers import warm_up

# Links × samples in one batch: long enough to hide its dispatch, short enough to stream.
_BATCH_SIZE = 150_000
# What a point costs before it solves anything, in links.
_POINT_OVERHEAD = 4_000
# Up to this many links the solver never uses its compiled kernels.
_ALWAYS_DENSE = 128


@dataclass
class Batch:
    """Some points, each with some of its samples. ``passed`` also counts those skipped."""

    parts: list[tuple[dict[str, float], list[int]]] = field(default_factory=list)
    size: int = 0
    passed: int = 0
    needs_kernels: bool = False
    # The warnings of its planning, as in `Outcome`. A cached network does not repeat them.
    heard: dict[str, str] = field(default_factory=dict)


class Outcome(NamedTuple):
    """A batch's rows, its ``passed``, and each warning with the first point that gave it."""

    rows: pd.DataFrame
    passed: int
    heard: dict[str, str]


def _place(point: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in point.items())


def plan_batches(
    model: Model,
    measure: Measure,
    axes: dict[str, list[float]],
    samples: int,
    skip: Container[tuple[float, ...]],
) -> Iterator[Batch]:
    """Yield the batches in the order of the table."""
    batch = Batch()
    texts = [text for step in model.steps for text in step.texts()]
    sizing = [*(used_values(texts, model.values).keys() | measure.mentions(model)) & axes.keys()]

    @lru_cache(maxsize=1024)
    def cost_at(*sizes: float) -> int:
        try:
            return int(measure.cost(model.with_values(dict(zip(sizing, sizes, strict=True)))))
        except ModelError:
            return _BATCH_SIZE  # It fails again in a batch of its own, after the rows before it.

    for values in product(*axes.values()):
        point = dict(zip(axes, values, strict=True))
        missing = [sample for sample in range(samples) if (*values, sample) not in skip]
        batch.passed += samples - len(missing)
        with heard_warnings() as heard:
            cost = cost_at(*(point[name] for name in sizing)) if missing else 0
        per_batch = max(1, _BATCH_SIZE // max(cost, 100))
        for start in range(0, len(missing), per_batch):
            chosen = missing[start : start + per_batch]
            size = cost * len(chosen) + _POINT_OVERHEAD
            if batch.parts and batch.size + size > _BATCH_SIZE:
                yield batch
                batch = Batch()
            batch.parts.append((point, chosen))
            batch.heard = {text: _place(point) for text in heard} | batch.heard
            batch.size, batch.passed = batch.size + size, batch.passed + len(chosen)
            batch.needs_kernels |= measure.reduces and _ALWAYS_DENSE < cost != _BATCH_SIZE
    if batch.parts:
        yield batch


@cache
def _blas() -> Any:
    return ThreadpoolController()


def run_batch(model: Model, measure: Measure, pinned: bool, batch: Batch) -> Outcome:
    """Return a batch's rows. With ``pinned`` they are the same, to the last bit, in any process."""
    if pinned and batch.needs_kernels:
        warm_up()  # From then on the choice of back end depends on the network alone.
    tables, places = [], dict(batch.heard)
    with _blas().limit(limits=1):  # The thread count changes the rounding.
        for point, samples in batch.parts:
            try:
                with heard_warnings() as heard:
                    require_same_ids(varied := model.with_values(point))
                    tables.append(measure.rows(varied, samples))
            except InputError as error:
                raise ModelError(f"At {_place(point)}: {error}" if point else str(error)) from None
            for text in heard:
                places.setdefault(text, _place(point))
    rows, lengths = pd.DataFrame(stacked(tables)), [len(table["sample"]) for table in tables]
    if "sample" in (swept := batch.parts[0][0]):
        raise ModelError("The table has its own column 'sample'. Rename the parameter.")
    rows.columns = pd.Index([measure.heading(column, swept) for column in rows.columns])
    for position, name in enumerate(swept):
        column = np.repeat([point[name] for point, _ in batch.parts], lengths)
        rows.insert(position, name, column)
    return Outcome(rows, batch.passed, places)
