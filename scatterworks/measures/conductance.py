"""The transmission from source to drain."""

from collections.abc import Sequence

from ..model import Model
from ..model.experiment import Experiment
from ..observables.system import System
from .base import Measure, Rows


class Conductance(Measure, name="conductance"):
    """In e²/h."""

    title, rank = "Conductance", 0
    scalars = {"conductance": "conductance g (e²/h)"}
    one_row = reduces = True

    def table(self, system: System) -> Rows:
        return {"conductance": system.conductance}

    def value_code(self, model: Model, column: str, values: str) -> str:
        return f"conductance(sample, {values})".replace(", )", ")")

    def rows(self, model: Model, samples: Sequence[int]) -> Rows:
        # A small sample takes little longer to solve than to be made into a system and a table.
        return {"sample": samples, "conductance": Experiment(model).conductances(samples)}
