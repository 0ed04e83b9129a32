"""The shot noise from source to drain."""

from ..observables.system import System
from .base import Measure, Rows


class Fano(Measure, name="fano"):
    """The noise, over that of a Poisson process."""

    title = "Fano factor"
    scalars = {"fano": "Fano factor"}
    one_row = reduces = stacks = True
    overhead = 10

    def table(self, system: System) -> Rows:
        source, drain = system.pair
        return {"fano": system.smatrix.fano_factor(drain, source)}
