"""Plot a table of results without its model: choose the columns, and draw them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import charts
from ..charts import Axis, Chart
from ..errors import InputError
from ..expressions.syntax import pretty_name
from ..figures import Figure, Line
from ..measures import MEASURES
from ..measures.clean import ENERGY
from ..phrases import choices, quoted
from ..sweeps.figures import Plot, assignment, with_scaling_fit
from ..sweeps.grid import SweepPlan
from ..sweeps.pooling import pooled

KINDS = {"curves": "Curves", "map": "Map", "histogram": "Histogram"}
_MOST_CURVES = 8  # As many as there are colours.
_MOST_SERIES = 24
_PATH = "k path"
_LABELS = {"quasienergy": ENERGY.label, "intensity": "intensity |ψ|²", "modulus": "modulus |λ|"}
_ERRORS = {"localization_length": "length_error"}


class _Column(NamedTuple):
    """What a `Plot` asks of a measure."""

    scalars: dict[str, str]
    grain: float
    averaged: bool

    def heading(self, column: str, swept: Collection[str]) -> str:
        return column


@dataclass(frozen=True)
class Columns:
    """What to plot of a table. ``held`` has a value for each other parameter that varies.

    In a map, ``series`` is the vertical axis, and ``y`` the colour.
    """

    kind: str
    x: str | None
    y: str
    series: str | None
    held: dict[str, float]


class Results:
    """The rows of a sweep. Its parameters are the columns before ``sample``."""

    def __init__(self, rows: pd.DataFrame) -> None:
        rows = _with_index(rows).rename(columns=str)
        names = [*rows.columns]
        self.swept = names[: names.index("sample")] if "sample" in names else []
        self.rows = _with_path(rows if "sample" in names else rows.assign(sample=0), self.swept)
        self.counts: dict[str, int] = self.rows.drop(columns="sample").nunique().to_dict()
        self.numeric = [name for name in self.counts if self.rows[name].dtype.kind in "iufb"]
        self.measured = [name for name in self.numeric if name not in self.swept]
        if not (len(rows) and self.measured):
            raise InputError("The table has no measured numbers to plot.")
        self.values = {name: sorted(rows[name].dropna().unique().tolist()) for name in self.swept}
        # The likeliest x comes first: a real parameter with many values.
        self._varied = sorted(
            (name for name in self.swept[::-1] if self.counts[name] > 1),
            key=lambda n: (n not in self.numeric, _is_whole(rows[n]), -self.counts[n]),
        )
        self._is_plain = not self.swept and self.rows["sample"].nunique() == 1
        known = (m for m in MEASURES.values() if m.scalars.keys() & {*self.measured})
        # The conductance is also a column of other measures.
        self._measure = max(known, key=lambda m: len(m.scalars.keys() & {*names}), default=None)

    def choose(self, held: Mapping[str, float] | None = None, **given: str | None) -> Columns:
        """Fill in what is not given of ``kind``, ``x``, ``y`` and ``series``. "" is no series."""
        for role, name in given.items():
            valid: Any = {"kind": KINDS, "series": self.counts}.get(role, self.numeric)
            if name and name not in valid:
                advice = choices(name, valid, "choices")
                raise InputError(f"{role} cannot be {quoted(name)} for this table. {advice}")
        kind, x, y, series = map(given.get, ("kind", "x", "y", "series"))
        usual = [*(self._measure.scalars if self._measure else ()), "density", "intensity"]
        y = y or next(n for n in (*usual, "quasienergy", *self.measured[::-1]) if n in self.numeric)
        varied = self._varied
        inner = [_PATH, "k0", "k1", "k2", "quasienergy" * (y == "density"), "link", "q"]
        inner = [name for name in inner if self.counts.get(name, 0) > 1 and name in self.measured]
        free = (*inner, *varied, *self.numeric * self._is_plain)
        x = x or next((n for n in free if n in self.numeric and n not in (y, series)), None)
        if x is None or kind == "histogram":
            kind, x, series = "histogram", None, ""
        if series is None:
            series = next((name for name in varied if name not in (x, y)), None)
            crowded = series and self.counts[series] > _MOST_CURVES
            kind = kind or ("map" if crowded and x in varied else "curves")
            series = None if crowded and kind == "curves" and x not in varied else series
        if len(used := [name for name in (x, y, series) if name]) > len({*used}):
            raise InputError("Choose different columns for x, y and the series.")
        others = {
            name: (held or {}).get(name, self.values[name][0])
            for name in varied
            if name not in used
        }
        return Columns(kind or "curves", x, y, series or None, others)

    def figure(self, columns: Columns) -> Figure:
        """Draw the rows. If there is a scaling fit, the source is the collapsed chart."""
        x, y, series, rows = columns.x, columns.y, columns.series, self.rows
        for name, value in columns.held.items():
            rows = rows[rows[name] == value]
        axes = [name for name in (series, x) if name]
        rows = rows[np.isfinite(rows[[x] if x else []].astype(float)).all(axis=1)].dropna(
            subset=axes
        )
        if not np.isfinite(values := rows[y].astype(float)).any():
            raise InputError(f"The column {quoted(y)} has no values here. Choose another.")
        if columns.kind == "map" and series not in self.numeric:
            raise InputError("A map needs a second column of numbers. Choose one as the series.")
        if series and columns.kind == "curves" and rows[series].nunique() > _MOST_SERIES:
            raise InputError(
                f"{quoted(series)} would make {rows[series].nunique():,} curves; the limit is "
                f"{_MOST_SERIES}. Choose a map, or another series."
            )
        rows, reach = rows.assign(**{y: values}), _axis("", values).range
        usual = self._measure if self._measure and y in self._measure.scalars else None
        label = usual.scalars[y] if usual else _LABELS.get(y, y)
        grain = 10 ** np.floor(np.log10(reach[1] - reach[0])) / 2
        grain = usual.grain if usual and max(map(abs, reach)) > usual.grain / 10 else grain
        measure: Any = _Column({y: label}, grain, bool(usual and usual.averaged) or y == "density")
        grid = {name: sorted(rows[name].unique()) for name in axes}
        plan = SweepPlan(x or "", series, grid, rows["sample"].nunique())
        plot = Plot(columns.kind, measure, y, plan, on_click="")
        if not x:  # Every row counts, also where a sample has several.
            return replace(plot.figure(rows.assign(sample=range(len(rows)))), tables={})
        if rows.duplicated([*axes, "sample"]).any():
            if columns.kind == "map":
                raise InputError("A map needs one row for each point and sample. Choose curves.")
            return _every_row(plot, rows)
        error = _ERRORS.get(y, f"{y}_error")
        if columns.kind == "curves" and error in self.numeric:
            return _with_errors(plot, rows.assign(**{plot.error: rows[error]}), self.swept)
        return plot.figure(rows)


def _with_index(rows: pd.DataFrame) -> pd.DataFrame:
    """Make parameters of the named levels of the index, which `groupby` leaves."""
    if levels := [name for name in rows.index.names if name is not None and name not in rows]:
        if "sample" not in (*rows, *levels):
            rows = rows.assign(sample=0)[["sample", *rows]]
        rows = rows.reset_index(levels)
    return rows.reset_index(drop=True)


def _with_path(rows: pd.DataFrame, swept: list[str]) -> pd.DataFrame:
    """Add the distance along a path through a zone of several dimensions."""
    momenta = [k for k in ("k0", "k1", "k2") if k in rows and rows[k].dtype.kind == "f"]
    momenta = [k for k in momenta if k not in swept and rows[k].nunique() > 1]
    on_grid = np.prod(rows[momenta].nunique()) == len(rows[momenta].drop_duplicates())
    if len(momenta) < 2 or on_grid:
        return rows
    groups = [rows[name] for name in (*swept, "sample")]
    steps = (rows[momenta].groupby(groups).diff() ** 2).sum(axis=1) ** 0.5
    return rows.assign(**{_PATH: steps.groupby(groups).cumsum()})


def _is_whole(values: pd.Series) -> bool:
    return values.dtype.kind != "f" or not (values % 1).any()


def _axis(label: str, values: pd.Series) -> Axis:
    finite = values[np.isfinite(values)].to_numpy(float)
    is_constant = np.ptp(finite) <= 1e-10 * abs(finite).max()  # Up to rounding.
    return charts.spanning(label, finite[:1] if is_constant else finite, 0.03)


def _every_row(plot: Plot, rows: pd.DataFrame) -> Figure:
    """Draw a sample's many rows: as bands if they are, and otherwise as points."""
    x, y, series = plot.plan.against, plot.column, []
    on_circle = y == "quasienergy" and rows[y].abs().max() <= np.pi + 1e-9
    for name, part in plot.by_size(rows):
        banded = on_circle and "band" in part and not part.duplicated([x, "band"]).any()
        if (
            banded
            and not _is_whole(part[x])
            and part[x].nunique() * part.band.nunique() < 4 * len(part)
        ):
            bands = part.pivot(index=x, columns="band", values=y)
            drawn = charts.band_lines(bands.index.to_numpy(float), np.sort(bands.to_numpy()))
        else:
            drawn = charts.cloud(part[x].to_numpy(float), part[[y]].to_numpy(), None)
        series.append(replace(drawn, name=name))
    vertical = ENERGY if on_circle else _axis(plot.measure.scalars[y], rows[y])
    shown, total = sum(len(each.x) for each in series), int(np.isfinite(rows[y]).sum())
    thinned = Line(f"A random {shown:,} of the {total:,} rows are drawn.", style="hint")
    chart = Chart(_axis(pretty_name(x), rows[x]), vertical, (*series,))
    return Figure(chart, [thinned] * (shown < total))


def _with_errors(plot: Plot, rows: pd.DataFrame, swept: list[str]) -> Figure:
    """Draw the mean of the samples with its error, and fit the scaling of Γ."""
    y, plan, rows = plot.column, plot.plan, rows[np.isfinite(rows[plot.column])]
    means = pooled(rows, [*plan.grid], y, plot.error).assign(sample=0)
    plot = replace(plot, kind="scaling", plan=replace(plan, samples=1))
    figure = plot.figure(means)
    hints = [f"Mean of up to {plan.samples:,} samples."] * (plan.samples > 1)
    if y == "gamma" and plan.size and {*plan.grid} <= {*swept} and _is_whole(rows[plan.size]):
        figure = with_scaling_fit(None, plot, figure)
        hints.append(f"The fit takes {pretty_name(plan.size)} as the width.")
    return replace(figure, readout=[*figure.readout, *(Line(h, style="hint") for h in hints)])


def held_text(columns: Columns) -> str:
    """Say at which values the other parameters are held."""
    return ", ".join(assignment(*item) for item in columns.held.items())
