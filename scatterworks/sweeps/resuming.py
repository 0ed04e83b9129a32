"""Name a sweep by all that its numbers depend on, and find its rows among earlier ones."""

import hashlib
import json
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..measures import Measure
from ..model import Model
from ..version import __version__
from .grid import spots

Axes = dict[str, list[float]]


def sweep_digest(model: Model, measure: Measure, grid: Axes) -> str:
    """Return a hash that is the same in every process, and for other points and samples."""
    settled = measure.settled(map(model.with_values, spots(grid)))
    # NumPy does not promise the same random numbers in another release.
    releases = __version__, np.__version__
    # A key may leave out a parameter that only the measure's own chart varies.
    used = {name: model.values[name] for name in sorted(settled.uses(model) - {*grid})}
    facts = releases, sorted(grid), settled.key(model, without=grid), used
    return hashlib.sha256(json.dumps(facts, default=lambda part: part.digest).encode()).hexdigest()


def rows_on_grid(tables: Sequence[pd.DataFrame], grid: Axes, samples: int) -> pd.DataFrame:
    """Return the rows that belong to a sweep, in its order, each from the first table that has it.

    A point counts as one of the grid if only rounding parts them, as after 21 points became 61.
    """
    if not tables:
        return pd.DataFrame(columns=[*grid, "sample"])
    rows = pd.concat(tables, ignore_index=True)
    sample = rows["sample"].to_numpy(float)
    fits, place = (sample >= 0) & (sample < samples) & (sample % 1 == 0), np.zeros(len(rows), int)
    for name, given in grid.items():
        values, found = np.array(given), rows[name].to_numpy(float)
        order = np.argsort(values)
        middles = (values[order][1:] + values[order][:-1]) / 2
        nearest = order[np.searchsorted(middles, found)]
        # No more than a small part of a value itself, which may be far smaller than the others.
        rounding = np.minimum(1e-15 * abs(values).max(), 1e-12 * abs(values[nearest]))
        fits &= abs(values[nearest] - found) <= rounding
        rows[name], place = values[nearest], place * len(values) + nearest
    place = (place * samples + np.where(fits, sample, 0).astype(int))[fits]
    table = np.repeat(np.arange(len(tables)), [*map(len, tables)])[fits]
    _, first, key = np.unique(place, return_index=True, return_inverse=True)
    kept = np.flatnonzero(table == table[first][key])
    rows = rows[fits].iloc[kept[np.argsort(place[kept], kind="stable")]]
    return rows[[*dict.fromkeys([*grid, *rows.columns])]].reset_index(drop=True)
