"""What the measures of a network without disorder have in common."""

from collections.abc import Iterable, Sequence
from math import pi
from typing import ClassVar, Self

from ..charts import ENERGY_TICKS, Axis
from ..errors import ModelError
from ..model import Model
from ..model.bands import clean_system, require_dense
from ..model.build import Stage, network_at
from ..model.settings import Index
from ..network import Network
from ..observables.system import System
from .base import Effort, Measure, Shows

ENERGY = Axis("quasienergy E", (-1.02 * pi, 1.02 * pi), ENERGY_TICKS)


class CleanMeasure(Measure):
    """A measure of the network after ``step``, with its flux but no disorder, energy or leads."""

    homes: ClassVar[tuple[str, ...]] = ("spectrum",)
    disordered = False
    dense = True

    step: Index = 0

    def step_in(self, model: Model) -> int:
        return min(self.step, len(model.steps))

    def fitted(self, model: Model, stage: Stage) -> Self:
        return self.replace(step=self.step_in(model))

    def reads(self, model: Model) -> Model:
        return model.replace(
            steps=model.steps[: self.step], leads={}, disorder={}, energy=0, seed=0
        )

    def systems(self, model: Model, samples: Sequence[int]) -> Iterable[System]:
        if self.dense:
            require_dense(network_at(model, self.step).n_links)
        return [clean_system(model, self.step)] * len(samples)

    def cost(self, model: Model) -> float:
        return 100 * network_at(model, self.step_in(model)).n_links ** 2

    def count(self, network: Network) -> int:
        """Return the number of matrices that its chart diagonalises."""
        return 1

    def effort(self, model: Model) -> Effort:
        network = network_at(model, self.step_in(model))
        return diagonalising(self.count(network), network.n_links)

    def shown(self, model: Model, stage: Stage) -> Shows:
        steps = {n: f"step {n}: {step.title.lower()}" for n, step in enumerate(model.steps, 1)}
        label = "State of" if self.tab == "waves" else "Spectrum of"
        return {"step": {"caption": "Of", "label": label, "options": {0: "the cell"} | steps}}

    def _system_code(self, model: Model, sample: str) -> str:
        return f"step={self.step}"


def diagonalising(count: int, size: int) -> Effort:
    """Judge the work of some full spectra, and refuse too large a one before Solve is offered."""
    require_dense(size)
    matrices, work = f"{count:,} matrices" if count > 1 else "one matrix", count * size**3
    return Effort(work <= 2.2e7, work <= 1e6, f"This diagonalises {matrices} of size {size:,}.")


def require_planar(network: Network, subject: str) -> None:
    """Refuse a network whose Brillouin zone is not 2-D."""
    if (crossed := network.shifts.any(axis=0).sum()) != 2:
        raise ModelError(
            f"{subject} needs a network that is periodic in exactly two directions; this one is "
            f"in {crossed}. Take the spectrum of a 2-D cell, before any walls."
        )
