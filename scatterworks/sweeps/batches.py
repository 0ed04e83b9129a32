"""Cut a sweep into tasks of a useful size, and carry one out."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from ..errors import InputError, ModelError, heard_warnings
from ..measures.observables import observable_named, stacked
from ..model import Model
from ..model.build import require_same_ids, used_values
from ..phrases import quoted
from ..solvers import warm_up

# Links × samples in one task: long enough to hide its dispatch, short enough to stream.
_TASK_SIZE = 150_000
# What a point costs before it solves anything, in links.
_POINT_OVERHEAD = 4_000
# Up to this many links the solver never uses its compiled kernels.
_ALWAYS_DENSE = 128


@dataclass
class Task:
    """Some points, each with some of its samples. ``passed`` also counts those skipped."""

    parts: list[tuple[dict[str, float], list[int]]] = field(default_factory=list)
    size: int = 0
    passed: int = 0
    needs_kernels: bool = False
    # The warnings of its planning, as in `Outcome`. A cached network does not repeat them.
    heard: dict[str, str] = field(default_factory=dict)


class Outcome(NamedTuple):
    """A task's rows, its ``passed``, and each warning with the first point that gave it."""

    rows: pd.DataFrame
    passed: int
    heard: dict[str, str]


def _place(point: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in point.items())


def plan_tasks(
    model: Model,
    observable: str,
    axes: dict[str, list[float]],
    samples: int,
    skip: Container[tuple[float, ...]],
) -> Iterator[Task]:
    """Yield the tasks in the order of the table."""
    measured, task = observable_named(observable), Task()
    texts = [text for step in model.steps for text in step.texts()]
    sizing = [*used_values([*texts, model.view.sweep.length], model.values).keys() & axes.keys()]

    @lru_cache(maxsize=1024)
    def cost_at(*sizes: float) -> int:
        try:
            return int(measured.cost(model.with_values(dict(zip(sizing, sizes, strict=True)))))
        except ModelError:
            return _TASK_SIZE  # It fails again in a task of its own, after the rows before it.

    for values in product(*axes.values()):
        point = dict(zip(axes, values, strict=True))
        missing = [sample for sample in range(samples) if (*values, sample) not in skip]
        task.passed += samples - len(missing)
        with heard_warnings() as heard:
            cost = cost_at(*(point[name] for name in sizing)) if missing else 0
        per_task = max(1, _TASK_SIZE // max(cost, 100))
        for start in range(0, len(missing), per_task):
            chosen = missing[start : start + per_task]
            size = cost * len(chosen) + _POINT_OVERHEAD
            if task.parts and task.size + size > _TASK_SIZE:
                yield task
                task = Task()
            task.parts.append((point, chosen))
            task.heard = {text: _place(point) for text in heard} | task.heard
            task.size, task.passed = task.size + size, task.passed + len(chosen)
            task.needs_kernels |= measured.reduces and _ALWAYS_DENSE < cost != _TASK_SIZE
    if task.parts:
        yield task


@cache
def _blas() -> Any:
    return ThreadpoolController()


def run_task(model: Model, observable: str, pinned: bool, task: Task) -> Outcome:
    """Return a task's rows. With ``pinned`` they are the same, to the last bit, in any process."""
    if pinned and task.needs_kernels:
        warm_up()  # From then on the choice of back end depends on the network alone.
    tables, places = [], dict(task.heard)
    with _blas().limit(limits=1):  # The thread count changes the rounding.
        for point, samples in task.parts:
            try:
                with heard_warnings() as heard:
                    require_same_ids(varied := model.with_values(point))
                    tables.append(observable_named(observable).measure(varied, samples))
            except InputError as error:
                raise ModelError(f"At {_place(point)}: {error}" if point else str(error)) from None
            for text in heard:
                places.setdefault(text, _place(point))
    rows, lengths = pd.DataFrame(stacked(tables)), [len(table["sample"]) for table in tables]
    for position, name in enumerate(task.parts[0][0]):
        if name in rows:
            raise ModelError(f"The table has its own column {quoted(name)}. Rename the parameter.")
        column = np.repeat([point[name] for point, _ in task.parts], lengths)
        rows.insert(position, name, column)
    return Outcome(rows, task.passed, places)
