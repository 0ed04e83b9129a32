"""A parameter grid times disorder samples, as a tidy table: for Python, `run` and the app."""

import threading
from collections import deque
from collections.abc import Callable, Container, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing, suppress
from functools import partial
from itertools import chain, islice
from math import prod
from numbers import Integral
from typing import Any

import pandas as pd
from tqdm import tqdm

from ..solvers.dissection.compilation import is_compiled, warm_up
from .document import Model
from .errors import ModelError
from .limits import require_within
from .sweep_plan import Grid, checked_grid
from .sweep_tasks import Task, plan_tasks, run_task
from .workers import WorkerPool, cpu_count, result_of

# Below this much work, in links, starting processes costs more than it saves.
_WORTH_PROCESSES = 4_000_000


def sweep(
    model: Model,
    grid: Grid | None = None,
    *,
    samples: int = 1,
    observable: str = "conductance",
    seed: int | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: bool = False,
    on_rows: Callable[[pd.DataFrame], object] | None = None,
    cancel: threading.Event | None = None,
    skip: Container[tuple[float, ...]] = (),
) -> pd.DataFrame:
    """Measure an observable at every point of a grid, for every disorder sample.

    A sample's disorder depends on the seed and its number alone, so the table is the same for
    any number of workers and on a cluster.

    Parameters
    ----------
    model
        The model; parameters that are not swept keep their values.
    grid
        The values of each swept parameter. The first parameter varies slowest.
    samples
        The number of disorder samples at each point.
    observable
        ``"conductance"``, ``"spectrum"``, ``"localization"``, or another of those that
        ``scatterworks run`` takes. Some read their settings from the model's view.
    seed
        Replaces the model's seed.
    workers
        The number of local processes; 1 computes in this one. Default: one per core, if the
        sweep is long enough to repay starting them.
    client
        A ``dask.distributed.Client`` to compute on instead.
    progress
        Whether to draw a progress bar on standard error.
    on_rows
        Called with each piece of the table as it arrives, in order.
    cancel
        Setting this event ends the sweep, which returns the rows that it has.
    skip
        Keys ``(*point, sample)`` to leave out, such as those of an earlier run.

    Returns
    -------
    pandas.DataFrame
        A column for each swept parameter, ``sample``, and the observable's columns.
    """
    if not isinstance(model, Model):
        raise TypeError(f"A sweep needs a Model, as from load_model; got {type(model).__name__}.")
    if seed is not None:
        model = model.replace(seed=seed)
    _require_count("samples", samples)
    if workers is not None:
        _require_count("workers", workers)
        if client is not None:
            raise ModelError("Give either local workers or a Dask client, not both.")
    axes = checked_grid(model, grid or {})
    total = samples * prod(map(len, axes.values()))
    require_within("sweep_rows", total, "The sweep has {} points × samples", "Use fewer")

    pieces: list[pd.DataFrame] = []
    with ExitStack() as stack:
        tasks = plan_tasks(model, observable, axes, samples, skip)
        # The app would rather differ in the last digit, once, than wait for the compiler.
        pinned = is_compiled() or not isinstance(client, WorkerPool)
        if client is None:
            tasks, size = _pool_size(tasks, workers)
            client = stack.enter_context(closing(WorkerPool(size))) if size > 1 else None
        results = _results(partial(run_task, model, observable, pinned), tasks, client, cancel)
        stack.enter_context(closing(results))
        with suppress(CancelledError):
            for task, rows in results:
                if not pieces:  # Not sooner, so that a mistake is reported on a clean line.
                    bar = stack.enter_context(
                        tqdm(total=total, unit="sample", disable=not progress)
                    )
                pieces.append(rows)
                if on_rows is not None:
                    on_rows(rows)
                bar.update(task.passed)
    if not pieces:
        return pd.DataFrame(columns=[*axes, "sample"])
    return pd.concat(pieces, ignore_index=True)


def _require_count(name: str, value: Any) -> None:
    if not isinstance(value, Integral) or int(value) < 1:
        raise ModelError(f"The number of {name} must be a whole number from 1; got {value}.")


def _pool_size(tasks: Iterator[Task], workers: int | None) -> tuple[Iterator[Task], int]:
    """Look ahead just far enough to know how many processes are of use."""
    wanted, enough = (workers, 0) if workers else (cpu_count(), _WORTH_PROCESSES)
    seen, size = [], 0
    for task in tasks:
        seen.append(task)
        size += task.size
        if size >= enough and len(seen) >= wanted:
            break
    if any(task.needs_kernels for task in seen) and not is_compiled():
        warm_up()  # Once, here, rather than in every worker.
    return chain(seen, tasks), min(wanted, len(seen)) if size >= enough else 1


def _results(
    measure: Callable[[Task], pd.DataFrame],
    tasks: Iterator[Task],
    client: Any,
    cancel: threading.Event | None,
) -> Any:
    """Yield each task with its rows, in order, keeping a few tasks per worker under way."""
    cancel = cancel or threading.Event()
    if client is None:
        for task in tasks:
            if cancel.is_set():
                return
            yield task, measure(task)
        return
    local = isinstance(client, WorkerPool)
    submit = client.submit if local else partial(client.submit, pure=False)
    running: deque[tuple[Task, Any]] = deque()
    try:
        while True:
            # A cluster may grow or shrink meanwhile.
            window = 2 * client.size if local else max(2, 8 * sum(client.nthreads().values()))
            for task in islice(tasks, max(0, window - len(running))):
                running.append((task, submit(partial(measure, task))))
            if not running:
                return
            rows = result_of(running[0][1], cancel)
            yield running.popleft()[0], rows
    finally:
        for _, job in running:
            job.cancel()


def percentile_bands(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Reduce samples to their count and the 16th, 50th and 84th percentile of conductance."""
    groups = rows.groupby(by)["conductance"]
    quantiles = {"p16": 0.16, "median": 0.5, "p84": 0.84}
    columns = {name: groups.quantile(q) for name, q in quantiles.items()}
    return pd.DataFrame({"samples": groups.size(), **columns}).reset_index()
