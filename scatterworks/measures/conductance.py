"""The transmission from source to drain."""

from ..model import Model
from ..observables.system import System
from .base import Measure, Rows


class Conductance(Measure, name="conductance"):
    """In e²/h."""

    title, rank = "Conductance", 0
    scalars = {"conductance": "conductance g (e²/h)"}
    one_row = reduces = stacks = True

    def table(self, system: System) -> Rows:
        return {"conductance": system.conductance}

    def value_code(self, model: Model, column: str, values: str) -> str:
        return f"conductance(sample, {values})".replace(", )", ")")
