"""What the measures of a disordered sample's levels and states have in common.

Such a sample is the final network without its leads, so that its periodic boundaries are closed.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any

from pydantic import Field

from ..expressions.numeric import Scope, real
from ..model import Model
from ..model.bands import require_dense
from ..model.build import Stage, network_at
from ..model.experiment import Experiment, random_names
from ..model.forms import Shown
from ..model.parts import Formula
from ..model.settings import Count
from ..observables.roots import Window, root_size
from ..observables.shifted import LEAST_LINKS
from ..observables.system import System
from .base import Effort, Measure, Shows
from .clean import CleanMeasure, diagonalising

Samples = Annotated[int, Field(ge=1, le=100_000), Shown(label="Samples averaged")]


def closed_samples(model: Model, samples: Sequence[int], *, dense: bool) -> Iterable[System]:
    """Return some samples, unless they are too large for all their levels to be found."""
    if dense:
        require_dense(network_at(model).n_links)
    return Experiment(model.replace(leads={})).systems(samples, solved=False)


def distinct_samples(model: Model, count: int) -> range:
    """Return the samples that a chart averages over. Without disorder one says it all."""
    return range(count if Experiment(model).disordered else 1)


def matrix_size(measure: Measure, model: Model, window: Window | None = None) -> int:
    """Return the size of the matrix that gives all levels, which lengths make larger."""
    roots = window or "length" in model.propagation.formulas()
    if roots and (not (system := measure.system(model)).unit_lengths or window):
        return root_size(system, window)
    return network_at(model, measure.step_in(model)).n_links


def closed_step(model: Model) -> str | None:
    """Return the ``step`` for which an exported script gives a sample without its leads' field."""
    return None if model.flux == "0" else "closed"


def _closed_code(model: Model, sample: str) -> str:
    return f"{sample}, step={step!r}" if (step := closed_step(model)) else sample


class LevelMeasure(CleanMeasure):
    """With ``disorder`` it measures samples, in place of the clean network after ``step``."""

    disorder: Annotated[bool, Shown(caption="With disorder")] = False

    @property
    def disordered(self) -> bool:  # type: ignore[override]
        """Whether samples can differ."""
        return self.disorder

    def step_in(self, model: Model) -> int:
        return len(model.steps) if self.disorder else super().step_in(model)

    def reads(self, model: Model) -> Model:
        return model.replace(leads={}, energy=0) if self.disorder else super().reads(model)

    def systems(self, model: Model, samples: Sequence[int]) -> Iterable[System]:
        if self.disorder:
            return closed_samples(model, samples, dense=self.dense)
        return super().systems(model, samples)

    def shown(self, model: Model, stage: Stage) -> Shows:
        if self.disorder:
            return {"step": None}
        random = model.disorder.formulas() or random_names(model)
        return super().shown(model, stage) | ({} if random else {"disorder": None})

    def stored(self, model: Model, **settings: Any) -> Model:
        return super().stored(model, **settings | ({"step": 0} if settings.get("disorder") else {}))

    def _system_code(self, model: Model, sample: str) -> str:
        return _closed_code(model, sample) if self.disorder else super()._system_code(model, sample)


class Statistic(Measure):
    """A mean over a sample's levels or states: all of them, or the ``count`` ``near`` one E."""

    one_row = dense = True
    grain = 0.1

    near: Annotated[Formula | None, Shown(caption="Near E", placeholder="any")] = None
    count: Annotated[Count | None, Shown(caption="Levels", placeholder="all")] = None

    def window(self, values: Scope) -> dict[str, Any]:
        """Return the arguments that choose the levels."""
        return {"near": self.near and real(self.near, values), "count": self.count}

    @property
    def finds_all(self) -> bool:
        """Whether it diagonalises a dense matrix."""
        return self.near is None and self.count is None

    def reads(self, model: Model) -> Model:
        return model.replace(leads={}, energy=0)

    def systems(self, model: Model, samples: Sequence[int]) -> Iterable[System]:
        return closed_samples(model, samples, dense=self.finds_all)

    def cost(self, model: Model) -> float:
        n_links = network_at(model).n_links
        return 50 * n_links + (n_links**3 // 300 if self.finds_all else 0)

    def uses_kernels(self, model: Model) -> bool:
        return not self.finds_all and network_at(model).n_links >= LEAST_LINKS

    def averaging(self, model: Model, samples: int) -> Effort:
        """Judge the work of a chart of several samples."""
        count, n_links = len(distinct_samples(model, samples)), network_at(model).n_links
        if self.finds_all:
            return diagonalising(count, matrix_size(self, model))
        return Effort(
            count * n_links <= 5_000, False, f"This solves {count:,} × {n_links:,} links."
        )

    def shown(self, model: Model, stage: Stage) -> Shows:
        near, count = "any" if self.count is None else "0", "all" if self.near is None else "6"
        return {"near": {"placeholder": near}, "count": {"placeholder": count}}

    def _system_code(self, model: Model, sample: str) -> str:
        return _closed_code(model, sample)


def mean_script(measure: Measure, model: Model, samples: int, result: str) -> Iterator[str]:
    """Yield the lines that print something of the ``table`` of the samples in a chart."""
    count = len(distinct_samples(model, samples))
    yield f"table = pd.concat({measure.code(model, 'sample')} for sample in range({count}))"
    yield f"print({result})"
