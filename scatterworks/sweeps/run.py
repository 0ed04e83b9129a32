"""A parameter grid times disorder samples, as a tidy table: for Python, `run` and the app."""

import threading
from collections import deque
from collections.abc import Callable, Container, Generator, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain, islice
from math import prod
from numbers import Integral
from typing import Any

import pandas as pd
from tqdm import tqdm

from ..errors import ModelError
from ..limits import require_within
from ..measures import Measure, measure_named
from ..measures.function import Function
from ..model import Model
from ..observables.system import System
from ..solvers.dissection.compilation import is_compiled, warm_up
from .batches import Batch, Outcome, n_series, plan_batches, run_batch
from .cluster import Cluster
from .grid import Grid, checked_axes, spots
from .idle_inputs import warn_of_idle_parameters, warn_of_idle_randomness
from .relay import Relay
from .workers import Job, WorkerLost, WorkerPool, cpu_count, result_of

# Below this much work, in links, starting processes costs more than it saves.
_WORTH_PROCESSES = 4_000_000
# The most of a quick sweep: links solved in all, series that are each set up, and points to draw.
_QUICK_LINKS, _QUICK_SERIES, _QUICK_POINTS = 1_200_000, 250, 10_000


def sweep(
    model: Model,
    grid: Grid | None = None,
    *,
    samples: int = 1,
    observable: str | Callable[[System], Any] = "conductance",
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
    any number of workers and on a cluster. Functions of the lead matrix, such as the conductance,
    are solved for many points at once, unless a parameter changes the network, its leads or the
    amount of disorder on its links.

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
        ``scatterworks run`` takes; some read their settings from the model's view. Or a function
        of a `System` that returns a dict of numbers or of columns, or a DataFrame.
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

    Warns
    -----
    ResultWarning
        For an input that has no effect, and for the first few distinct warnings of the points,
        wherever they were computed.
    """
    if not isinstance(model, Model):
        raise TypeError(f"A sweep needs a Model, as from load_model; got {type(model).__name__}.")
    if seed is not None:
        model = model.replace(seed=seed)
    samples = _as_count("samples", samples)
    if workers is not None:
        workers = _as_count("workers", workers)
        if client is not None:
            raise ModelError("Give either local workers or a Dask client, not both.")
    measure = _measure(observable, model)
    axes = checked_axes(model, grid or {})
    total = samples * prod(map(len, axes.values()))
    require_within("sweep_rows", total, "The sweep has {} points × samples", "Use fewer")
    warn_of_idle_parameters(model, measure, axes)
    warn_of_idle_randomness(model, measure, axes, samples, seed)
    measure = measure.settled(map(model.with_values, spots(axes)))

    pieces: list[pd.DataFrame] = []
    relay = Relay()
    with ExitStack() as stack:
        batches = plan_batches(model, measure, axes, samples, skip)
        # The app would rather differ in the last digit, once, than wait for the compiler.
        pinned = is_compiled() or not isinstance(client, WorkerPool)
        if client is None:
            batches, size = _pool_size(batches, workers)
            client = stack.enter_context(closing(WorkerPool(size))) if size > 1 else None
        calls = (partial(run_batch, model, measure, pinned, batch) for batch in batches)
        outcomes = _outcomes(calls, client, cancel or threading.Event())
        for rows, passed, heard in stack.enter_context(closing(outcomes)):
            relay.issue(heard)
            if not pieces:  # Not sooner, so that a mistake is reported on a clean line.
                bar = stack.enter_context(tqdm(total=total, unit="sample", disable=not progress))
            pieces.append(rows)
            if on_rows is not None:
                on_rows(rows)
            bar.update(passed)
    if not pieces:
        return pd.DataFrame(columns=[*axes, "sample"])
    return pd.concat(pieces, ignore_index=True) if len(pieces) > 1 else pieces[0]


def is_quick(model: Model, measure: Measure, grid: Mapping[str, Any], samples: int) -> bool:
    """Whether a sweep takes so little time that it can follow a slider."""
    series, solves = n_series(model, measure, grid), samples * prod(map(len, grid.values()))
    cost = measure.cost(model.with_values({name: max(values) for name, values in grid.items()}))
    is_few = series <= _QUICK_SERIES and solves <= _QUICK_POINTS * samples
    return is_few and solves * (cost + measure.overhead) <= _QUICK_LINKS


def _measure(observable: Any, model: Model) -> Measure:
    if isinstance(observable, Measure):
        return observable
    if callable(observable):
        return Function(function=observable)
    return measure_named(str(observable)).of(model)


def _as_count(name: str, value: Any) -> int:
    if not isinstance(value, Integral) or int(value) < 1:
        raise ModelError(f"The number of {name} must be a whole number from 1; got {value}.")
    return int(value)


def _pool_size(batches: Iterator[Batch], workers: int | None) -> tuple[Iterator[Batch], int]:
    """Look ahead just far enough to know how many processes are of use."""
    seen, size, enough = [], 0, 0 if workers else _WORTH_PROCESSES
    for batch in batches:
        seen.append(batch)
        size += batch.size
        if size >= enough and len(seen) >= (workers := workers or cpu_count()):
            break
    if any(batch.needs_kernels for batch in seen) and not is_compiled():
        warm_up()  # Once, here, rather than in every worker.
    return chain(seen, batches), min(workers or 1, len(seen))


def _outcomes(
    calls: Iterator[Callable[[], Outcome]], client: Any, cancel: threading.Event
) -> Generator[Outcome, None, None]:
    """Yield the outcome of each call in order. Only ``cancel`` ends this early without an error."""
    if client is None:
        outcomes = (call() for call in calls)
    elif isinstance(client, WorkerPool):
        outcomes = _from_pool(calls, client, cancel)
    else:
        outcomes = Cluster(client, cancel).results(calls)
    with closing(outcomes):
        try:
            while not cancel.is_set() and (outcome := next(outcomes, None)):
                yield outcome
        except CancelledError:
            if not cancel.is_set():
                raise WorkerLost("The workers were stopped in mid-sweep. Try again.") from None


def _from_pool(
    calls: Iterator[Callable[[], Outcome]], pool: WorkerPool, cancel: threading.Event
) -> Generator[Outcome, None, None]:
    """Keep two calls for each process under way, so that none has to wait for its next."""
    running: deque[Job] = deque()
    try:
        while True:
            running.extend(map(pool.submit, islice(calls, 2 * pool.size - len(running))))
            if not running:
                return
            yield result_of(running[0], cancel)
            running.popleft()
    finally:
        for job in running:
            job.cancel()
