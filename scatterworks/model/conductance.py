"""Transport through a model, for any of its disorder samples."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..observables import SMatrix
from ..observables.transport import TransportProblem
from .build import key_of, stage_at
from .cache import Cache
from .expressions import real
from .groups import blocks_of
from .leads import find_leads, measured_pair

if TYPE_CHECKING:
    from .document import Model

_PROBLEMS: Cache[TransportProblem] = Cache(entries=64, links=3_000_000)
_LINKS_PER_BATCH = 1_000_000


def random_phases(seed: int, sample: int, n_links: int) -> np.ndarray:
    """Return one sample's link phases at full strength. They depend on nothing else."""
    return np.random.default_rng([seed, sample]).uniform(-np.pi, np.pi, n_links)


class Experiment:
    """A model's final network between its leads. The solver's plan is kept per topology."""

    def __init__(self, model: Model, *, solver: str = "auto") -> None:
        stage = stage_at(model)
        self.network = stage.network
        self.n_links = stage.network.n_links
        self.blocks = blocks_of(model, stage)
        self.leads = find_leads(stage.network, model.leads, model.values)
        self.source, self.drain = measured_pair(self.leads, model.leads)
        self.energy = real(model.energy, model.values)
        self.disorder = real(model.disorder.phases, model.values)
        self._seed, self._solver = model.seed, solver
        ids = [
            (name, np.asarray(lead.incoming).tolist(), np.asarray(lead.outgoing).tolist())
            for name, lead in self.leads.items()
        ]
        self._key = key_of(stage.key, ids, solver)

    def _plan(self) -> tuple[TransportProblem, int]:
        return TransportProblem(self.network, self.leads, solver=self._solver), self.n_links

    def solve(self, samples: Sequence[int]) -> list[SMatrix]:
        """Return the scattering matrix of each sample."""
        problem = _PROBLEMS.get(self._key, self._plan)
        if self.disorder == 0:
            return [problem.solve(self.blocks, energy=self.energy)] * len(samples)
        results = []
        batch = max(1, _LINKS_PER_BATCH // self.n_links)
        for start in range(0, len(samples), batch):
            chosen = samples[start : start + batch]
            phases = np.array([random_phases(self._seed, s, self.n_links) for s in chosen])
            results += problem.solve_many(self.blocks, self.disorder * phases, energy=self.energy)
        return results

    def conductances(self, samples: Sequence[int]) -> np.ndarray:
        """Return the conductance of each sample from source to drain, in e²/h."""
        return np.array([s.transmission(self.drain, self.source) for s in self.solve(samples)])
