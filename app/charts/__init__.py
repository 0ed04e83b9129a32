"""The work behind the chart. Each function here runs off the event loop and returns a `Result`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from scatterworks.charts import Chart


@dataclass(frozen=True)
class Result:
    """A chart, the elements that go under it, and the tables that can be exported.

    ``axes`` names the parameters, if any, whose present values are marked along x and y.
    """

    chart: Chart
    readout: Sequence[Any] = ()
    tables: dict[str, Callable[[], pd.DataFrame]] = field(default_factory=dict)
    axes: tuple[str | None, str | None] = (None, None)
    source: Any = None  # What the chart was drawn from.
    rows: pd.DataFrame | None = None  # Those of an unfinished sweep.
