"""Figures of a sweep's rows: curves, a map, a histogram, and finite-size scaling."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .. import charts
from ..charts import Axis, Chart, Scale
from ..errors import InputError, ModelError
from ..expressions.numeric import number_text
from ..expressions.syntax import pretty_name
from ..figures import Figure, Line, Value
from ..measures import Measure
from ..measures.rings import cylinder_of
from ..model import Model
from ..model.experiment import is_disordered
from ..observables.scaling import scaling_fit
from ..phrases import amount_text, counted, fixed, quoted
from .grid import SweepPlan, sweep_plan, swept_beside, swept_scalar

_VAGUE = 0.3  # Beyond this relative error, the bootstrap's ± of an exponent says little.


@dataclass(frozen=True)
class Plot:
    """What a model's view plots: the first row of a measure's column, over a plan."""

    kind: str
    measure: Measure
    column: str
    plan: SweepPlan
    beside: str | None = None
    on_click: str = "Click a point to go there."

    @classmethod
    def of(cls, model: Model) -> "Plot":
        """Resolve the view's settings."""
        view, (measure, column) = model.view.sweep, swept_scalar(model)
        if view.kind != "histogram":
            plan = sweep_plan(model)
            plan = replace(plan, samples=1) if view.kind == "scaling" else plan
            return cls(view.kind, measure, column, plan, swept_beside(model))
        if not measure.disordered:
            raise ModelError(f"{quoted(measure.title)} is taken without disorder. Choose another.")
        if not is_disordered(model, model.values):
            raise ModelError("Without disorder every sample is the same. Add phase disorder first.")
        return cls(view.kind, measure, column, SweepPlan("", None, {}, view.draws))

    @property
    def value(self) -> str:
        """The heading of the plotted column in the sweep's rows."""
        return self.measure.heading(self.column, self.plan.grid)

    @property
    def error(self) -> str:
        """The heading of that column's error."""
        return self.measure.heading(f"{self.column}_error", self.plan.grid)

    def figure(self, rows: pd.DataFrame) -> Figure:
        """Draw all the rows, or those so far."""
        draw = {"map": _map, "histogram": _histogram, "scaling": _scaling}.get(self.kind, _curves)
        first = rows.drop_duplicates([*self.plan.grid, "sample"])
        shown = [part.value for part in self.parts]
        finite = first[shown].astype(float).replace([np.inf, -np.inf], np.nan)
        figure, values = draw(self, first.assign(**dict(finite))), finite[self.value]
        tables = {_TABLES.get(self.kind, "Sweep"): lambda: rows} | figure.tables
        where = ("in", "sample") if self.plan.samples > 1 else ("at", "point")
        gaps = f"No value {where[0]} {counted(values.isna().sum(), where[1])}."
        missing = [Line(gaps, style="hint")] * bool(values.isna().any())
        return replace(figure, tables=tables, readout=[*figure.readout, *missing])

    @property
    def parts(self) -> list["Plot"]:
        """A plot of each column that is shown."""
        return [replace(self, column=name) for name in (self.column, self.beside) if name]

    @property
    def averages(self) -> bool:
        """Whether it shows a mean over samples."""
        return self.measure.averaged and self.plan.samples > 1 and self.kind != "histogram"

    @property
    def label(self) -> str:
        """That of the axis or the colour bar."""
        return "mean " * self.averages + self.measure.scalars[self.column]

    def axis(self, name: str, margin: float = 0.015) -> Axis:
        """Return the axis of a swept parameter."""
        return charts.spanning(pretty_name(name), np.array(self.plan.grid[name]), margin)

    def by_size(self, table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
        """Split a table into named curves."""
        if (size := self.plan.size) is None:
            return [("", table)]
        return [(assignment(size, n), part) for n, part in table.groupby(size)]

    def summary(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Reduce the samples of each point. The last three columns are a value within its band."""
        groups = rows.groupby([*self.plan.grid])[self.value]
        if self.averages:
            mean, error = groups.mean(), groups.sem().fillna(0)
            columns = {"mean - error": mean - error, "mean": mean, "mean + error": mean + error}
        else:
            levels = {"p16": 0.16, "median": 0.5, "p84": 0.84}
            columns = {name: groups.quantile(q) for name, q in levels.items()}
        return pd.DataFrame({"samples": groups.count(), **columns}).reset_index()


_TABLES = {"histogram": "Samples", "scaling": "Localization lengths"}


def assignment(name: str, value: float | str) -> str:
    """Write a name with its value, as a legend does."""
    return f"{pretty_name(name)} = {value if isinstance(value, str) else number_text(value)}"


def _span(low: pd.Series, high: pd.Series, grain: float) -> tuple[float, float]:
    """Round numbers at its ends hold an axis still while points stream in or a slider moves."""
    ends = pd.concat([low, high]).dropna().to_numpy() / grain
    ends = np.r_[ends, 0, 1] if grain == 1 or not len(ends) else ends
    bottom = np.floor(ends.min() + 0.04)
    return float(grain * bottom), float(grain * max(bottom + 1, np.ceil(ends.max() - 0.04)))


def _curves(plot: Plot, rows: pd.DataFrame) -> Figure:
    plan, series, peaks = plot.plan, [], []
    summaries = [shown.summary(rows) for shown in plot.parts]
    for shown, summary in zip(plot.parts, summaries, strict=True):
        for size, part in plot.by_size(summary):
            name = ", ".join(filter(None, [plot.beside and shown.label, size]))
            x, low, y, high = part[[plan.against, *part.columns[-3:]]].to_numpy(float).T
            series.append(charts.curve(x, y, name, (low, high) if plan.samples > 1 else None))
            if not (np.isnan(y).all() or (plot.measure.averaged and shown.column == plot.column)):
                best = np.nanargmax(y.round(9))
                text = f"{amount_text(y[best])} at {pretty_name(plan.against)} = "
                value = Value(f"Peak {name}".strip(), text + number_text(x[best], 3))
                peaks.append(Line(f"{name}: " * bool(name), value))
    bands = pd.concat(summaries)
    bottom, top = _span(bands.iloc[:, -3], bands.iloc[:, -1], plot.measure.grain)
    room = bottom - 0.02 * (top - bottom), top + (0.3 if plot.beside else 0.05) * (top - bottom)
    readout, tables = [Line("Peak ", *peaks[:4], style="peaks")] * bool(peaks), {}
    if plan.samples > 1:
        method = "Mean and standard error" if plot.averages else "Median and 16th–84th percentile"
        readout.append(Line(f"{method} of {plan.samples:,} samples.", style="hint"))
        tables = {"Means" if plot.averages else "Percentiles": lambda: summaries[0]}
    chart = Chart(
        plot.axis(plan.against), Axis("" if plot.beside else plot.label, room), (*series,)
    )
    return Figure(chart, readout, tables, (plan.against, None))


def _map(plot: Plot, rows: pd.DataFrame) -> Figure:
    plan = plot.plan
    names = plan.against, str(plan.size)
    lines = [np.array(plan.grid[name], float) for name in names]
    x, y = (
        replace(plot.axis(name), range=tuple(charts.tile_edges(line)[[0, -1]].tolist()))
        for name, line in zip(names, lines, strict=True)
    )

    def colored(shown: Plot) -> tuple[charts.Tiles, Scale]:
        values = (summary := shown.summary(rows)).iloc[:, -2]
        tiles = charts.grid_map(summary[[*names]].to_numpy(float), values.to_numpy(), *lines)
        low, high = _span(values, values, plot.measure.grain)
        reach, signed = max(-low, high), low < 0 < high
        return tiles, Scale(shown.label, (-reach, reach) if signed else (low, high), signed)

    (tiles, scale), *second = map(colored, plot.parts)
    method = f"{'Mean' if plot.averages else 'Median'} of {plan.samples:,} samples. "
    hint = Line(method * (plan.samples > 1) + plot.on_click, style="hint")
    return Figure(Chart(x, y, (), tiles, scale, *second), [hint], axes=names)


def _histogram(plot: Plot, rows: pd.DataFrame) -> Figure:
    if len(values := rows[plot.value].dropna()) == 0:
        return Figure(Chart())
    span = np.floor(min(values.min(), 0) * 2 + 1e-9) / 2, np.ceil(max(values.max(), 0.5) * 2) / 2
    span = span if (grain := plot.measure.grain) == 1 else _span(values, values, grain)
    heights, edges = np.histogram(values.clip(*span), 40, span, density=True)
    y = Axis("probability density", (0, 1.05 * heights.max()))
    spread = f" ± {fixed(values.sem(), 4)}" if len(values) > 1 else ""
    mean = Value("Mean", fixed(values.mean(), 4) + spread)
    variance = Value("Variance", fixed(values.var(ddof=0), 4))
    line = Line("Mean ", mean, ", variance ", variance, f", of {counted(len(values), 'sample')}.")
    return Figure(Chart(Axis(plot.label, span), y, tiles=charts.bars(edges, heights)), [line])


def _error_bars(plot: Plot, table: pd.DataFrame, x: Axis, *, joined: bool) -> Chart:
    columns = [plot.plan.against, plot.value, plot.error]
    series = tuple(
        charts.error_bars(np.nan_to_num(part[columns].to_numpy(float)), name, joined=joined)
        for name, part in plot.by_size(table)
    )
    low, high = (table[plot.value].min(), table[plot.value].max()) if len(table) else (0, 1)
    span = max(high - low, 0.1 * high, 0.01, *6 * table[plot.error].dropna())
    room = (
        max(0 if low >= 0 else -np.inf, low - 0.2 * span),
        high + 0.5 * span,
    )  # On top, for the legend.
    return Chart(x, Axis(plot.label, room), series)


def _scaling(plot: Plot, rows: pd.DataFrame) -> Figure:
    finite, against = rows.dropna(subset=plot.value), plot.plan.against
    chart = _error_bars(plot, finite, plot.axis(against, 0.04), joined=True)
    return Figure(chart, axes=(against, None), source=finite)


def with_scaling_fit(model: Model | None, plot: Plot, measured: Figure) -> Figure:
    """Add the fit to a finished figure of scaling. Its source becomes the collapsed chart.

    Without a model, the sizes are taken to be proportional to the widths.
    """
    rows, against, size = measured.source, plot.plan.against, plot.plan.size
    try:
        if size is None:
            raise ModelError("Give several widths to fit the exponent.")
        widths = {
            v: cylinder_of(model.with_values({size: v})).width if model else v
            for v in plot.plan.grid[size]
        }
        table = rows.assign(**{"width in cells": rows[size].map(widths)})
        fit = scaling_fit(
            table, x=against, size="width in cells", value=plot.value, error=plot.error
        )
    except InputError as error:
        return replace(measured, readout=[Line(str(error), style="notice")], source=None)
    name = pretty_name(against)
    scaled = (rows[against] - fit.critical) * table["width in cells"] ** (1 / fit.nu)
    x = charts.spanning(f"({name} − {name}c) · width^(1/ν)", scaled.to_numpy(), 0.04)
    critical = Value("Critical point", f"{fixed(fit.critical, 4)} ± {fixed(fit.critical_error, 4)}")
    nu = Value("Exponent", f"{fixed(fit.nu, 2)} ± {fixed(fit.nu_error, 2)}")
    quality = f"χ² = {fit.chi2:.1f} for {fit.dof} degrees of freedom; bootstrap errors."
    readout = [Line(f"{name}c = ", critical, ", ν = ", nu), Line(quality, style="hint")]
    if fit.p_value < 0.01:
        readout.append(
            Line("The fit is poor. Narrow the range round the transition.", style="notice")
        )
    elif fit.nu_error > _VAGUE * fit.nu:
        vague = "These data hardly fix ν. Use longer cylinders, more widths or a wider range."
        readout.append(Line(vague, style="notice"))
    collapsed = _error_bars(plot, rows.assign(**{against: scaled}), x, joined=False)
    tables = measured.tables | {"Collapse": lambda: fit.collapse}
    return replace(measured, readout=readout, tables=tables, source=collapsed)
