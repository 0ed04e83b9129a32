"""Bands, a band over the zone, the density of states, and topological invariants."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from scatterworks import Model, Network
from scatterworks import charts as draw
from scatterworks.charts import ENERGY_TICKS, Axis, Chart, Scale
from scatterworks.expressions.numeric import number_text
from scatterworks.expressions.syntax import pretty_name
from scatterworks.measures import spectra
from scatterworks.measures.invariants import invariant_tables
from scatterworks.model.bands import require_dense, smallest_gap
from scatterworks.model.build import network_at
from scatterworks.model.paths import point_text

from ..dom.formats import fixed
from ..dom.markup import Element, el, notice
from ..state.sharing import shared
from ..state.tasks import Run
from . import Result

T = TypeVar("T")

# Matrices × size³ that still follow a slider.
_CHEAP = 2.2e7
_LIGHT = 1e6
_ENERGY = Axis("quasienergy E", (-np.pi * 1.02, np.pi * 1.02), ENERGY_TICKS)


def _network(model: Model) -> Network:
    return network_at(model, spectra.spectrum_step(model))


def _compute(work: Callable[[Model], T], model: Model, run: Run, count: int, size: int) -> T:
    require_dense(size)  # Before Solve is offered.
    matrices = f"{count:,} matrices" if count > 1 else "one matrix"
    run.require_cheap(count * size**3 <= _CHEAP, f"This diagonalises {matrices} of size {size:,}.")
    return run.compute(partial(work, model), light=count * size**3 <= _LIGHT)


@shared(lambda result: result.source.energies.size if result.source else 0)
def bands(model: Model, run: Run) -> Result:
    """Quasienergies along a path, against a parameter, or of a finite network."""
    found = _compute(spectra.spectrum, model, run, *spectra.spectrum_size(model))
    if len(found.x) > 1:
        series = draw.band_lines(found.x, found.energies, found.positions)
        x = Axis("k", (0, 1), {at: text.replace("-", "−") for at, text in found.corners})
        x = draw.spanning(pretty_name(found.against), found.x, 0) if found.against else x
    else:
        series = draw.levels(found.energies[0])
        x = Axis("level", (-0.6, max(len(series.x), 1) - 0.4))
    ribbon = found.positions is not None
    scale = Scale("place across the ribbon", (0, 1), diverging=True) if ribbon else None
    readout = [None if ribbon or not _network(model).shifts.any() else _gap(found, _network(model))]
    states = None if np.isnan(found.energies).all() else found
    if states is None:
        readout = [notice("No wave returns to where it started, so there is no quasienergy.")]
    chart = Chart(x, _ENERGY, (series,), scale=scale)
    return Result(chart, readout, {"Spectrum": found.table}, (found.against, None), states)


def _gap(found: spectra.Spectrum, network: Network) -> Element | None:
    if (smallest := smallest_gap(found.energies)) is None:
        return None
    gap, row, energy = smallest
    places = [f"E = {number_text(round(energy, 13), 3)}"]
    if found.against:
        places.insert(0, f"{pretty_name(found.against)} = {number_text(found.x[row], 3)}")
    elif found.corners:
        places.insert(0, f"k = {point_text(network, found.k[row])}")
    return el(
        "p",
        "Bands touch: gap " if gap < 1e-6 else "Smallest direct gap ",
        el("output", fixed(gap, 4), aria_label="Smallest gap"),
        f" at {', '.join(places)}".replace("-", "−"),
    )


def zone_map(model: Model, run: Run) -> Result:
    """One band over the Brillouin zone."""
    network, points = _network(model), spectra.ZONE_POINTS
    spectra.require_planar(network, "A map")
    found = _compute(spectra.zone_spectrum, model, run, points**2, network.n_links)
    band = min(model.view.spectrum.band, found.energies.shape[1] - 1)
    energies, step = found.energies[:, band], 2 * np.pi / (points - 1)
    crossed = np.flatnonzero(network.shifts.any(axis=0))
    tiles = draw.heat_map(found.k[:, crossed], energies, step, step)
    low, high = tiles.values.min(initial=np.pi), tiles.values.max(initial=-np.pi)
    x, y = (Axis("k" + chr(ord("₀") + axis), (-np.pi, np.pi), ENERGY_TICKS) for axis in crossed)
    chart = Chart(x, y, tiles=tiles, scale=Scale("quasienergy E", (low, max(high, low + 1e-6))))
    span = el("output", f"{fixed(low, 4)} to {fixed(high, 4)}", aria_label="Band range")
    return Result(chart, [el("p", f"Band {band} spans E = ", span)], {"Band map": found.table})


def density(model: Model, run: Run) -> Result:
    """The density of states."""
    network = _network(model)
    count = max(1, min(4096, 2**20 // max(1, network.n_links) ** 2)) if network.shifts.any() else 1
    table = _compute(spectra.density_table, model, run, count, network.n_links)
    energies, heights = table.to_numpy().T
    width = energies[1] - energies[0]
    edges = np.append(energies, energies[-1] + width) - width / 2
    y = Axis("states per cell and radian", (0, 1.05 * heights.max() or 1))
    total = el("output", fixed(heights.sum() * width, 2), aria_label="States per cell")
    chart = Chart(_ENERGY, y, tiles=draw.bars(edges, heights))
    return Result(
        chart, [el("p", total, " states per cell.")], {"Density of states": lambda: table}
    )


def topology(model: Model, run: Run) -> Result:
    """The bands, with the Chern number of each group and the winding number of each gap."""
    spectra.require_planar(_network(model), "An invariant")
    size = _network(model).n_links
    along_k = model.replace(
        view=model.view.replace(spectrum=model.view.spectrum.replace(against=None))
    )
    chern, winding = _compute(invariant_tables, model, run, 4000, size)
    rows = [
        (
            row.lower + row.upper,
            _row(f"{row.bands} band{'s' * (row.bands > 1)}", row, "C", row.chern),
        )
        for row in chern.dropna().itertuples()
    ] + [
        (row.lower + row.upper, _row("gap", row, "W", row.winding))
        for row in winding.dropna().itertuples()
    ]
    readout: list[Any] = [
        el(
            "table.invariants",
            el("tbody", (row for _, row in sorted(rows, key=lambda item: -item[0]))),
            aria_label="Invariants",
        )
        if rows
        else notice("Every gap is closed, so there is no Chern number and no winding number."),
        bool(rows) and winding.winding.isna().all() and notice("No gap is open at all k."),
        bool(rows)
        and el("p.hint", "W counts the edge modes on the wall that Close boundary makes."),
    ]
    tables = {"Chern numbers": lambda: chern, "Winding numbers": lambda: winding}
    return replace(bands(along_k, run), readout=readout, tables=tables)


def _row(kind: str, span: Any, symbol: str, number: Any) -> Element:
    value = f"{number:+}".replace("-", "−") if not pd.isna(number) and number else "0"
    lower, upper = fixed(span.lower, 2), fixed(span.upper, 2)
    ends = f"at {lower}" if lower == upper else f"{lower} to {upper}"
    return el(
        f"tr.{'gap' * (symbol == 'W')}",
        el("td", kind),
        el("td", ends),
        el("td", f"{symbol} = {value}"),
    )
