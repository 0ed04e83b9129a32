"""The Transport tab: the conductance now, and its sweep over a parameter, sizes and disorder."""

import os
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from scatterworks import Model, ModelError, sweep
from scatterworks.model.build import network_at
from scatterworks.model.cluster import SCHEDULER_VARIABLE, connect
from scatterworks.model.conductance import Experiment
from scatterworks.model.errors import counted
from scatterworks.model.expressions import number_text, split_list, whole
from scatterworks.model.journal import csv_text
from scatterworks.model.sweep_plan import SweepPlan, axis_parameter, sweep_plan
from scatterworks.model.sweeps import percentile_bands
from scatterworks.model.syntax import parse, pretty_name
from scatterworks.plotting.results_data import Axis, Chart, angle_ticks, curve

from ..formats import conductance_text
from ..markup import Element, button, choice, el, labelled, text_box
from ..session import Session
from ..tasks import Run, Task, workers
from .conductance import ConductanceNow
from .leads import LeadsForm
from .tab import Export, Tab, obstacle, progress, transport_physics

# Links × samples × points that still follow a slider.
_CHEAP = 1_200_000
_MOST_CHEAP_POINTS = 250
_SECONDS_BETWEEN_REPORTS = 0.25


@dataclass(frozen=True)
class _Result:
    plan: SweepPlan
    rows: pd.DataFrame
    bands: pd.DataFrame
    chart: Chart


class TransportTab(Tab):
    """Sweeps run in the worker processes, or on the Dask scheduler that `serve` was given."""

    title = "Transport"
    has_chart = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.now = ConductanceNow(session)
        self._leads = LeadsForm(session)
        self._task: Task[_Result] = session.task()
        self._setting_up = False

    def update(self) -> None:
        model = self.session.model
        try:
            plan = sweep_plan(model)
            key: Any = plan, transport_physics(model, without=plan.grid)
        except ModelError as error:
            key = str(error)
        self._task.want(key, partial(_solve, model))

    def controls(self) -> Iterator[Any]:
        # Without a reading the set-up is what the user needs, so it opens by itself.
        opened = self._setting_up or bool(self.now.task.error)
        yield self.now.render()
        label = "Leads, energy and disorder"
        yield button(label, self._toggle, style="disclosure", aria_expanded=str(opened).lower())
        if opened:
            yield el(".inset", self._leads.render(), key="leads")
        if self.session.model.parameters:
            yield self._sweep_controls()

    def _toggle(self) -> None:
        self._setting_up = not self._setting_up

    def _sweep_controls(self) -> Iterator[Element]:
        model = self.session.model
        view = model.view.sweep
        axis = axis_parameter(model, view.against)
        names = {name: pretty_name(name) for name in model.values}
        others = {None: "none"} | {name: text for name, text in names.items() if name != axis.name}
        size = view.size if view.size in others else None

        def field(caption: str, name: str, value: str, hint: str = "", style: str = "") -> Element:
            return labelled(
                caption,
                text_box(f"Sweep {name}", value, partial(self._type, name), placeholder=hint),
                style,
            )

        yield el(
            ".row",
            labelled(
                "Sweep",
                choice(
                    "Sweep against",
                    names,
                    axis.name,
                    lambda name: self._set(against=name, start=None, stop=None),
                ),
            ),
            field("From", "start", view.start or "", number_text(axis.min)),
            field("To", "stop", view.stop or "", number_text(axis.max)),
            field("Points", "points", str(view.points)),
            model.disorder.phases != "0" and field("Samples", "samples", str(view.samples)),
        )
        if len(others) > 1:
            yield el(
                ".row",
                el(
                    "label.inline",
                    "One curve per",
                    choice(
                        "One curve per", others, size, lambda name: self._set(size=name, sizes=())
                    ),
                ),
                size
                and text_box(
                    "Sweep sizes",
                    ", ".join(view.sizes),
                    partial(self._type, "sizes"),
                    placeholder="values, as in 8, 16, 32",
                    style="grow",
                ),
            )

    def _type(self, name: str, text: str) -> None:
        if name == "sizes":
            parts = split_list(text) if "," in text else text.split()
            self._set(sizes=[parse(part).text for part in parts])
        elif name in ("points", "samples"):
            self._set(**{name: whole(text)})
        else:
            self._set(**{name: parse(text.strip()).text if text.strip() else None})

    def _set(self, **fields: Any) -> None:
        model = self.session.model
        changed = model.view.sweep.replace(**fields)
        sweep_plan(model.replace(view=model.view.replace(sweep=changed)))
        self.session.look(sweep=changed)

    def chart(self) -> tuple[Chart | None, float | None]:
        result = self._task.value
        return (
            (result.chart, self.session.model.values.get(result.plan.against))
            if result
            else (None, None)
        )

    def cover(self) -> Any:
        return None if self.now.task.error else obstacle(self._task, "sweep")

    def readout(self) -> Any:
        task, result = self._task, self._task.value
        if task.stoppable or result is None or (task.waiting and not task.current):
            return progress(task, "sweep")
        if task.waiting:
            again = button("Solve sweep", task.solve, text="Solve again", title=None)
            return el(".row", el("p.grow", "Cancelled; these are the points so far."), again)
        plan = result.plan
        peaks = []
        for name, bands in _curves(plan, result.bands):
            top = bands.loc[bands["median"].round(9).idxmax()]
            place = f"{pretty_name(plan.against)} = {number_text(top[plan.against], 3)}"
            peak = el(
                "output",
                f"{conductance_text(top['median'])} at {place}",
                aria_label=f"Peak {name}".strip(),
            )
            peaks.append(el("span", f"{name}: " * bool(name), peak))
        method = (
            plan.samples > 1 and f"Median and 16th–84th percentile of {plan.samples:,} samples."
        )
        return el("p.peaks", "Peak ", peaks[:4]), method and el("p.hint", method)

    def exports(self) -> dict[str, Export]:
        tables: dict[str, Any] = {}
        if self._task.current and (result := self._task.value):
            tables["Sweep"] = lambda: result.rows
            if result.plan.samples > 1:
                tables["Percentiles"] = lambda: result.bands
        if self.now.task.current and self.now.task.value:
            tables["Lead matrix"] = self.now.task.value.table

        def export(name: str) -> tuple[str, str]:
            return f"-{name.lower().replace(' ', '-')}.csv", csv_text(tables[name](), header=True)

        return {f"{name} as CSV": partial(export, name) for name in tables}


def _solve(model: Model, run: Run) -> _Result:
    plan = sweep_plan(model)
    points = prod(map(len, plan.grid.values()))
    largest = model.with_values({name: max(values) for name, values in plan.grid.items()})
    n_links = network_at(largest).n_links
    Experiment(model)  # A fault of the model itself is reported without a place in the sweep.
    run.require_cheap(
        points * plan.samples * n_links <= _CHEAP and points <= _MOST_CHEAP_POINTS,
        f"{counted(points * plan.samples, 'solve')} of up to {n_links:,} links.",
    )
    if not run.requested:
        # It ends soon; stopping it at each move of a slider would leave the curve standing.
        return _result(plan, sweep(model, plan.grid, samples=plan.samples, client=workers()))

    pieces: list[pd.DataFrame] = []
    reported = 0.0

    def on_rows(rows: pd.DataFrame) -> None:
        nonlocal reported
        pieces.append(rows)
        if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
            pieces[:] = [pd.concat(pieces, ignore_index=True)]
            run.report(_result(plan, pieces[0]), len(pieces[0]) / (points * plan.samples))
            reported = time.monotonic()

    scheduler = os.environ.get(SCHEDULER_VARIABLE)
    with connect(scheduler) if scheduler else nullcontext(workers()) as client:
        rows = sweep(
            model,
            plan.grid,
            samples=plan.samples,
            client=client,
            on_rows=on_rows,
            cancel=run.cancelled,
        )
    if run.cancelled.is_set():
        raise CancelledError
    return _result(plan, rows)


def _curves(plan: SweepPlan, bands: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    if plan.size is None:
        return [("", bands)]
    name = pretty_name(plan.size)
    return [(f"{name} = {number_text(size)}", part) for size, part in bands.groupby(plan.size)]


def _result(plan: SweepPlan, rows: pd.DataFrame) -> _Result:
    bands = percentile_bands(rows, list(plan.grid))
    series = []
    for name, part in _curves(plan, bands):
        x, low, median, high = (
            part[c].to_numpy(float) for c in (plan.against, "p16", "median", "p84")
        )
        series.append(curve(x, median, name, (low, high) if plan.samples > 1 else None))
    start, stop = min(plan.grid[plan.against]), max(plan.grid[plan.against])
    margin = 0.015 * (stop - start) or 0.5
    x_axis = Axis(
        pretty_name(plan.against), (start - margin, stop + margin), angle_ticks(start, stop)
    )
    # A whole number at the top holds the axis still while points stream in or a slider moves.
    top = float(max(1, np.ceil(bands["p84"].max() - 0.04)))
    y_axis = Axis("conductance g (e²/h)", (-0.02 * top, 1.05 * top))
    return _Result(plan, rows, bands, Chart(x_axis, y_axis, tuple(series)))
