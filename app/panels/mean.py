"""The disorder average of the conductance, which follows the single sample when there is time."""

import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from scatterworks import Model
from scatterworks.model.experiment import Experiment

from ..state.chores import Chore, give_way
from ..state.session import Session
from ..state.sharing import shared
from ..state.tasks import Run

_MOST_SAMPLES, _BATCH, _SECONDS = 200, 20, 0.1


@dataclass(frozen=True)
class Mean:
    """The conductance over the first disorder samples."""

    value: float
    error: float
    samples: int

    def __str__(self) -> str:
        return f"⟨g⟩ = {self.value:.3f} ± {self.error:.3f} over {self.samples} samples"


class MeanConductance:
    """After a slider it waits for a pause, and on a busy server for its turn."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._chore: Chore[Mean] = session.task(Chore)

    @property
    def value(self) -> Mean | None:
        """The mean of the present model, if it is known."""
        return self._chore.value if self._chore.current else None

    def follow(self, sample: object, model: Model) -> None:
        """Ask for the mean that goes with a solved sample of the model. Without one, stop."""
        if sample is None:
            return self._chore.clear()
        sliding = self._session.history.gesture is not None
        self._chore.want_later(sample, partial(_average, model), pause=sliding)


@shared(lambda _: 1)
def _average(model: Model, run: Run) -> Mean:
    """Solve the first samples, or as many of them as take a fraction of a second."""
    give_way(run)
    g = (experiment := Experiment(model)).conductances(range(_BATCH))
    deadline = time.thread_time() + _SECONDS
    while len(g) < _MOST_SAMPLES and time.thread_time() < deadline:
        give_way(run)
        g = np.r_[g, experiment.conductances(range(len(g), len(g) + _BATCH))]
    return Mean(g.mean(), g.std(ddof=1) / np.sqrt(len(g)), len(g))
