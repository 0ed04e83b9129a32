"""The Chern number of each group of touching bands."""

import pandas as pd

from ..observables.chern import BandGroup, chern_numbers
from ..observables.system import System
from .base import Rows
from .clean import CleanMeasure


class Chern(CleanMeasure, name="chern"):
    """The number is missing if no gap is open."""

    title = "Chern numbers"

    def table(self, system: System) -> Rows:
        return chern_rows(chern_numbers(system))


def chern_rows(groups: list[BandGroup]) -> Rows:
    """Return a row for each group."""
    return {
        "bands": [len(group.bands) for group in groups],
        "lower": [group.lower for group in groups],
        "upper": [group.upper for group in groups],
        "chern": pd.array([group.chern for group in groups], "Int64"),
    }
