"""Run the sweep that a view asks for, with a figure that fills in as its rows stream."""

import os
import time
from concurrent.futures import CancelledError
from contextlib import nullcontext
from dataclasses import replace
from math import prod
from typing import Any, cast

import pandas as pd

from scatterworks import Model, sweep
from scatterworks.figures import Figure
from scatterworks.measures.base import fitted
from scatterworks.model.experiment import Experiment
from scatterworks.phrases import counted
from scatterworks.sweeps.cluster import SCHEDULER_VARIABLE, connect
from scatterworks.sweeps.figures import Plot, with_scaling_fit

from .tasks import Run, runs_under_way, workers

# Links × samples × points that still follow a slider.
_CHEAP = 1_200_000
_MOST_CHEAP_POINTS = 250
_SECONDS_BETWEEN_REPORTS = 0.25
_PAUSE_PER_LIVE_RUN = 0.04


def swept_figure(model: Model, run: Run) -> Figure:
    """Sweep in the worker processes, or on the Dask scheduler that `serve` was given.

    After an interruption it computes only the rows that are missing.
    """
    plot = Plot.of(model)
    measure = fitted(plot.measure, model).plotted()
    grid, samples = plot.plan.grid, plot.plan.samples
    if measure.reduces:
        _ = Experiment(model).pair  # A fault of the model itself has no place in the sweep.
    points = prod(map(len, grid.values()))
    cost = measure.cost(model.with_values({n: max(v) for n, v in grid.items()}))
    size = f" of up to {cost:,} links" * (measure.disordered and not measure.dense)
    run.require_cheap(
        points * samples * cost <= _CHEAP and points <= _MOST_CHEAP_POINTS,
        f"{counted(points * samples, 'solve')}{size}.",
    )
    pieces: list[pd.DataFrame] = [run.earlier.rows] if run.earlier else []
    done = {key for rows in pieces for key in rows[[*grid, "sample"]].itertuples(False, None)}
    reported = 0.0

    def so_far() -> pd.DataFrame:
        pieces[:] = [pd.concat(pieces, ignore_index=True)]
        return pieces[0]

    def n_done() -> int:
        return len(so_far().drop_duplicates([*grid, "sample"])) if pieces else 0

    def report() -> None:
        nonlocal reported
        rows = so_far()
        run.report(replace(plot.figure(rows), rows=rows), n_done() / (points * samples))
        reported = time.monotonic()

    def on_rows(rows: pd.DataFrame) -> None:
        pieces.append(rows)
        if run.requested:
            # Low priority does not stop a worker from slowing the other thread of its core, so
            # while many sliders move, a long sweep also leaves pauses between its tasks.
            run.cancelled.wait(min(1, _PAUSE_PER_LIVE_RUN * max(0, runs_under_way() - 4)))
        if run.requested and time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
            report()

    scheduler = os.environ.get(SCHEDULER_VARIABLE) if run.requested else None
    try:
        with connect(scheduler) if scheduler else nullcontext(workers(run.requested)) as client:
            sweep(
                model,
                grid,
                samples=samples,
                observable=cast(Any, measure),
                client=client,
                on_rows=on_rows,
                cancel=run.cancelled,
                skip=done,
            )
    except Exception:
        if pieces:
            report()
        raise
    if n_done() < points * samples:
        raise CancelledError
    figure = plot.figure(so_far())
    return with_scaling_fit(model, plot, figure) if plot.kind == "scaling" else figure
