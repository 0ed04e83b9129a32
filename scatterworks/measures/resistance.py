"""A four-terminal resistance."""

from collections.abc import Collection, Iterator
from itertools import permutations
from typing import Self

from ..model import Model
from ..model.build import Stage
from ..model.leads import found_leads
from ..model.parts import Name
from ..observables.resistance import four_terminal_resistance
from ..observables.system import System
from ..observables.transport_leads import require_leads
from .base import Measure, Rows, Shows

Pair = tuple[Name, Name]
_MOST_LEADS = 16


class Resistance(Measure, name="resistance"):
    """The voltage between two leads over the current between two: by default source and drain."""

    title = "Resistance"
    scalars = {"resistance": "resistance R (h/e²)"}
    homes = ("sweep",)
    one_row = reduces = stacks = True
    overhead = 600

    current: Pair | None = None
    voltage: Pair | None = None

    def table(self, system: System) -> Rows:
        pairs = self.current or system.pair, self.voltage or system.pair
        require_leads([*pairs[0], *pairs[1]], system.leads)
        return {"resistance": four_terminal_resistance(system.smatrix, *pairs)}

    def among(self, leads: Collection[str]) -> Self:
        """Leave out a pair that names another lead."""
        return self.replace(**{key: None for key, pair in self if not {*(pair or ())} <= {*leads}})

    def fitted(self, model: Model, stage: Stage) -> Self:
        return self.among(found_leads(model, stage))

    def shown(self, model: Model, stage: Stage) -> Shows:
        pairs = permutations([*found_leads(model, stage)][:_MOST_LEADS], 2)
        options = {None: "source, drain"} | {pair: ", ".join(pair) for pair in pairs}
        return {key: {"options": options} for key in ("current", "voltage")}

    def script(self, model: Model) -> Iterator[str]:
        yield f"print('resistance', {self.code(model)}['resistance'][0])"
