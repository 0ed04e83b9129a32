"""A user's own function of a system, as a measure."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import ModelError
from ..model import Model
from ..model.experiment import Experiment
from ..observables.system import System
from ..phrases import quoted
from .base import Measure, Rows

_REMEDY = "Return a dict of numbers or of columns of one length, or a DataFrame."


class Function(Measure):
    """It may use the lead matrix and any parameter, and may change the system that it is given."""

    name, reduces = "function", True

    function: Callable[[System], Any]

    def uses(self, model: Model) -> set[str]:
        return set(model.values)

    def systems(self, model: Model, samples: Sequence[int]) -> Iterable[System]:
        return Experiment(model).private_systems(samples)

    def table(self, system: System) -> Rows:
        result = self.function(system)
        if isinstance(result, pd.DataFrame):
            result = result.reset_index(drop=result.index.names == [None])
        elif not isinstance(result, Mapping) or not result:
            raise ModelError(f"The observable returned {quoted(repr(result), 40)}. {_REMEDY}")
        rows = {n: v.array if isinstance(v, pd.Series) else v for n, v in result.items()}
        shapes = {np.shape(value) for value in rows.values()} - {()}
        if len(shapes) > 1 or any(len(shape) > 1 for shape in shapes):
            raise ModelError(f"The observable's columns have shapes {sorted(shapes)}. {_REMEDY}")
        if "sample" in rows:
            raise ModelError("The table has its own column 'sample'. Rename the observable's.")
        return rows
