"""Run the sweep that a view asks for, with a figure that fills in as its rows stream."""

import os
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import nullcontext
from functools import partial
from math import prod
from typing import Any, cast

import pandas as pd

from scatterworks import Model, sweep
from scatterworks.errors import heard_warnings, warned_again
from scatterworks.figures import Figure
from scatterworks.measures.base import Measure, fitted
from scatterworks.model.experiment import Experiment
from scatterworks.phrases import counted
from scatterworks.sweeps.cluster import SCHEDULER_VARIABLE, connect
from scatterworks.sweeps.figures import Plot, with_scaling_fit
from scatterworks.sweeps.resuming import rows_on_grid, sweep_digest
from scatterworks.sweeps.run import is_quick

from .scheduler import runs_under_way, workers
from .shelf import MOST_WARNINGS, Shelf, Solved
from .tasks import Expensive, Run

_SECONDS_BETWEEN_REPORTS = 0.25
_MOST_SECONDS_UNSAVED = 10
_PAUSE_PER_LIVE_RUN = 0.04


def swept_figure(model: Model, shelf: Shelf, run: Run) -> Figure:
    """Sweep in the worker processes, or on the Dask scheduler that `serve` was given.

    A sweep that waits for Solve puts its rows on the shelf, and computes only those not there.
    """
    plot = Plot.of(model)
    measure = fitted(plot.measure, model).plotted()
    grid, samples = plot.plan.grid, plot.plan.samples
    if measure.reduces:
        _ = Experiment(model).pair  # A fault of the model itself has no place in the sweep.
    points = prod(map(len, grid.values()))
    cost = measure.cost(model.with_values({n: max(v) for n, v in grid.items()}))
    size = f" of up to {cost:,} links" * (measure.disordered and not measure.dense)
    if not run.requested and is_quick(model, measure, grid, samples):
        rows = _sweep(model, plot, measure, run)
    else:
        kept = _Kept(plot, shelf, sweep_digest(model, measure, grid), run)
        if missing := points * samples - len(kept.keys()):
            kept.report()
            if not run.requested:
                more = "more solve" if len(kept.rows) else "solve"
                raise Expensive(f"{counted(missing, more)}{size}.")
            kept.complete(partial(_sweep, model, plot, measure, run))
        rows = kept.rows
    if len(rows.drop_duplicates([*grid, "sample"])) < points * samples:
        raise CancelledError
    figure = plot.figure(rows)
    return with_scaling_fit(model, plot, figure) if plot.kind == "scaling" else figure


def _sweep(model: Model, plot: Plot, measure: Measure, run: Run, **options: Any) -> pd.DataFrame:
    scheduler = os.environ.get(SCHEDULER_VARIABLE) if run.requested else None
    with connect(scheduler) if scheduler else nullcontext(workers(run.requested)) as client:
        return sweep(
            model,
            plot.plan.grid,
            samples=plot.plan.samples,
            observable=cast(Any, measure),
            client=client,
            cancel=run.cancelled,
            **options,
        )


class _Kept:
    """The rows of a long sweep: those from the shelf, and those that join them."""

    def __init__(self, plot: Plot, shelf: Shelf, digest: str, run: Run) -> None:
        self._plot, self._shelf, self._digest, self._run = plot, shelf, digest, run
        self._key = [*plot.plan.grid, "sample"]
        found = shelf.get(digest, [*self._key, *(part.value for part in plot.parts)])
        self.rows = self._on_grid([each.rows for each in found])
        if len(self.rows):
            heard = dict.fromkeys(text for each in found for text in each.warnings)
            warned_again(None, [*heard][:MOST_WARNINGS])

    def _on_grid(self, tables: list[pd.DataFrame]) -> pd.DataFrame:
        plan = self._plot.plan
        return rows_on_grid([rows for rows in tables if len(rows)], plan.grid, plan.samples)

    def keys(self) -> set[tuple[float, ...]]:
        return set(self.rows[self._key].itertuples(False, None))

    def report(self) -> None:
        plan, done = self._plot.plan, len(self.rows.drop_duplicates(self._key))
        if done:
            total = plan.samples * prod(map(len, plan.grid.values()))
            self._run.report(self._plot.figure(self.rows), done / total)

    def complete(self, solve: Callable[..., object]) -> None:
        """Solve what is missing. However that ends, what was solved is shown and kept."""
        unshown: list[pd.DataFrame] = []
        unsaved: list[pd.DataFrame] = []
        start, shown, saved = time.monotonic(), 0.0, 0.0

        def catch_up(*, ending: bool) -> None:
            nonlocal shown, saved
            now = time.monotonic()
            # Ever more seldom, since the browser rewrites all that it has of the sweep.
            if unsaved and (ending or now - saved > min((now - start) / 20, _MOST_SECONDS_UNSAVED)):
                self._shelf.add(self._digest, Solved(pd.concat(unsaved), [*heard]))
                saved, unsaved[:] = now, []
            self.rows, unshown[:] = self._on_grid([self.rows, *unshown]), []
            self.report()
            shown = time.monotonic()

        def on_rows(rows: pd.DataFrame) -> None:
            unshown.append(rows)
            unsaved.append(rows)
            # Low priority does not stop a worker from slowing the other thread of its core, so
            # while many sliders move, a long sweep also leaves pauses between its tasks.
            self._run.cancelled.wait(min(1, _PAUSE_PER_LIVE_RUN * max(0, runs_under_way() - 4)))
            if time.monotonic() - shown > _SECONDS_BETWEEN_REPORTS:
                catch_up(ending=False)

        try:
            with heard_warnings() as heard:
                solve(on_rows=on_rows, skip=self.keys())
        finally:
            warned_again(None, heard)
            catch_up(ending=True)
