"""Charts that fill in as a sweep streams: curves, a map, a histogram, and finite-size scaling."""

import os
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import nullcontext
from dataclasses import replace
from math import prod

import numpy as np
import pandas as pd

from scatterworks import Model, ModelError, scaling_fit, sweep
from scatterworks import charts as draw
from scatterworks.charts import Axis, Chart, Scale
from scatterworks.errors import InputError
from scatterworks.expressions.numeric import number_text
from scatterworks.expressions.syntax import pretty_name
from scatterworks.measures.cylinders import cylinder_of
from scatterworks.measures.observables import OBSERVABLES
from scatterworks.model.experiment import Experiment
from scatterworks.phrases import counted
from scatterworks.sweeps.cluster import SCHEDULER_VARIABLE, connect
from scatterworks.sweeps.grid import SweepPlan, sweep_plan
from scatterworks.sweeps.run import percentile_bands

from ..dom.formats import conductance_text, fixed
from ..dom.markup import el, notice
from ..state.tasks import Run, runs_under_way, workers
from . import Result

# Links × samples × points that still follow a slider.
_CHEAP = 1_200_000
_MOST_CHEAP_POINTS = 250
_SECONDS_BETWEEN_REPORTS = 0.25
_PAUSE_PER_LIVE_RUN = 0.04
_CONDUCTANCE = "conductance g (e²/h)"


def _streamed(
    model: Model,
    run: Run,
    grid: dict[str, list[float]],
    samples: int,
    show: Callable[[pd.DataFrame], Result],
    observable: str = "conductance",
) -> Result:
    """Run a sweep in the worker processes, or on the Dask scheduler that `serve` was given.

    After an interruption it computes only the rows that are missing.
    """
    points = prod(map(len, grid.values()))
    cost = OBSERVABLES[observable].cost(model.with_values({n: max(v) for n, v in grid.items()}))
    run.require_cheap(
        points * samples * cost <= _CHEAP and points <= _MOST_CHEAP_POINTS,
        f"{counted(points * samples, 'solve')} of up to {cost:,} links.",
    )
    pieces: list[pd.DataFrame] = [run.earlier.rows] if run.earlier else []
    done = {key for rows in pieces for key in rows[[*grid, "sample"]].itertuples(False, None)}
    reported = 0.0

    def so_far() -> pd.DataFrame:
        pieces[:] = [pd.concat(pieces, ignore_index=True)]
        return pieces[0]

    def report() -> None:
        nonlocal reported
        rows = so_far()
        run.report(replace(show(rows), rows=rows), len(rows) / (points * samples))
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
                observable=observable,
                client=client,
                on_rows=on_rows,
                cancel=run.cancelled,
                skip=done,
            )
    except Exception:
        if pieces:
            report()
        raise
    if sum(map(len, pieces)) < points * samples:
        raise CancelledError
    return show(so_far())


def _by_size(plan: SweepPlan, table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    if plan.size is None:
        return [("", table)]
    name = pretty_name(plan.size)
    return [(f"{name} = {number_text(size)}", part) for size, part in table.groupby(plan.size)]


def _axis(plan: SweepPlan, name: str, margin: float = 0.015) -> Axis:
    return draw.spanning(pretty_name(name), np.array(plan.grid[name]), margin)


def _ceiling(values: pd.Series) -> float:
    """A whole number at the top holds an axis still while points stream in or a slider moves."""
    return float(max(1, np.ceil(values.max() - 0.04)))


def curves(model: Model, run: Run) -> Result:
    """The median conductance against a parameter, with its percentile band, for each size."""
    plan = sweep_plan(model)

    def show(rows: pd.DataFrame) -> Result:
        bands, series, peaks = percentile_bands(rows, list(plan.grid)), [], []
        for name, part in _by_size(plan, bands):
            x, low, median, high = part[[plan.against, "p16", "median", "p84"]].to_numpy(float).T
            series.append(draw.curve(x, median, name, (low, high) if plan.samples > 1 else None))
            top = median.round(9).argmax()
            place = f"{pretty_name(plan.against)} = {number_text(x[top], 3)}"
            text = f"{conductance_text(median[top])} at {place}"
            peaks.append(
                el(
                    "span",
                    f"{name}: " * bool(name),
                    el("output", text, aria_label=f"Peak {name}".strip()),
                )
            )
        top = _ceiling(bands["p84"])
        chart = Chart(
            _axis(plan, plan.against), Axis(_CONDUCTANCE, (-0.02 * top, 1.05 * top)), tuple(series)
        )
        method = f"Median and 16th–84th percentile of {plan.samples:,} samples."
        tables = {"Sweep": lambda: rows} | (
            {"Percentiles": lambda: bands} if plan.samples > 1 else {}
        )
        readout = [el("p.peaks", "Peak ", peaks[:4]), plan.samples > 1 and el("p.hint", method)]
        return Result(chart, readout, tables, (plan.against, None))

    return _streamed(model, run, plan.grid, plan.samples, show)


def heat_map(model: Model, run: Run) -> Result:
    """The median conductance over two parameters."""
    plan = sweep_plan(model)
    names = plan.against, str(plan.size)
    steps = [np.ptp(plan.grid[name]) / max(1, len(plan.grid[name]) - 1) or 1 for name in names]
    x, y = (_axis(plan, name, 0.5 / max(1, len(plan.grid[name]) - 1)) for name in names)

    def show(rows: pd.DataFrame) -> Result:
        medians = percentile_bands(rows, list(plan.grid))
        tiles = draw.heat_map(
            medians[[*names]].to_numpy(float), medians["median"].to_numpy(), *steps
        )
        chart = Chart(
            x, y, tiles=tiles, scale=Scale(_CONDUCTANCE, (0, _ceiling(medians["median"])))
        )
        method = f"Median of {plan.samples:,} samples. " * (plan.samples > 1)
        return Result(
            chart,
            [el("p.hint", f"{method}Click a point to go there.")],
            {"Sweep": lambda: rows},
            names,
        )

    return _streamed(model, run, plan.grid, plan.samples, show)


def histogram(model: Model, run: Run) -> Result:
    """The distribution of the conductance over disorder samples."""
    if not Experiment(model).disordered:
        raise ModelError("Without disorder every sample is the same. Add phase disorder first.")

    def show(rows: pd.DataFrame) -> Result:
        g = rows["conductance"]
        top = float(np.ceil(max(g.max(), 0.5) * 2) / 2)
        heights, edges = np.histogram(g, 40, (0, top), density=True)
        chart = Chart(
            Axis(_CONDUCTANCE, (0, top)),
            Axis("probability density", (0, 1.05 * heights.max())),
            tiles=draw.bars(edges, heights),
        )
        spread = f" ± {fixed(g.sem(), 4)}" if len(g) > 1 else ""
        mean = el("output", fixed(g.mean(), 4) + spread, aria_label="Mean")
        variance = el("output", fixed(g.var(ddof=0), 4), aria_label="Variance")
        readout = [
            el("p", "Mean ", mean, ", variance ", variance, f", of {counted(len(g), 'sample')}.")
        ]
        return Result(chart, readout, {"Samples": lambda: rows})

    return _streamed(model, run, {}, model.view.sweep.draws, show)


def scaling(model: Model, run: Run) -> Result:
    """Γ = width / localization length against a parameter; its source is the collapsed chart."""
    plan = sweep_plan(model)
    cylinder_of(model)

    def chart_of(table: pd.DataFrame, x: Axis, joined: bool) -> Chart:
        series = tuple(
            draw.error_bars(
                part[[plan.against, "gamma", "gamma_error"]].to_numpy(float), name, joined=joined
            )
            for name, part in _by_size(plan, table)
        )
        low, high = (table["gamma"].min(), table["gamma"].max()) if len(table) else (0, 1)
        span = max(high - low, 0.1 * high, 0.01)
        room = max(0, low - 0.2 * span), high + 0.5 * span  # On top, for the legend.
        return Chart(x, Axis("Γ = width / ξ", room), series)

    def show(rows: pd.DataFrame) -> Result:
        finite = rows[np.isfinite(rows["gamma"])]
        chart = chart_of(finite, _axis(plan, plan.against, 0.04), joined=True)
        return Result(
            chart, [], {"Localization lengths": lambda: rows}, (plan.against, None), finite
        )

    measured = _streamed(model, run, plan.grid, 1, show, "localization")
    rows = measured.source
    try:
        if plan.size is None:
            raise ModelError("Give several widths to fit the exponent.")
        widths = {
            v: cylinder_of(model.with_values({plan.size: v}))[1] for v in plan.grid[plan.size]
        }
        table = rows.assign(**{"width in cells": rows[plan.size].map(widths)})
        fit = scaling_fit(
            table, x=plan.against, size="width in cells", value="gamma", error="gamma_error"
        )
    except InputError as error:
        return replace(measured, readout=[notice(str(error))], source=None)
    name = pretty_name(plan.against)
    scaled = (rows[plan.against] - fit.critical) * table["width in cells"] ** (1 / fit.nu)
    x = draw.spanning(f"({name} − {name}c) · width^(1/ν)", scaled.to_numpy(), 0.04)
    readout = [
        el(
            "p",
            f"{name}c = ",
            el(
                "output",
                f"{fixed(fit.critical, 4)} ± {fixed(fit.critical_error, 4)}",
                aria_label="Critical point",
            ),
            ", ν = ",
            el("output", f"{fixed(fit.nu, 2)} ± {fixed(fit.nu_error, 2)}", aria_label="Exponent"),
        ),
        el("p.hint", f"χ² = {fit.chi2:.1f} for {fit.dof} degrees of freedom; bootstrap errors."),
        fit.p_value < 0.01 and notice("The fit is poor. Narrow the range round the transition."),
    ]
    collapsed = chart_of(rows.assign(**{plan.against: scaled}), x, joined=False)
    tables = measured.tables | {"Collapse": lambda: fit.collapse}
    return replace(measured, readout=readout, tables=tables, source=collapsed)
