"""The systems of a model: one for each of its disorder samples."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from ..errors import ModelError
from ..expressions.numeric import Scope, real
from ..limits import require_within
from ..observables import Lead, SMatrix
from ..observables.flux import flux_phases
from ..observables.propagation import Propagation
from ..observables.system import System
from ..observables.transport import TransportProblem
from ..observables.transport_leads import measured_pair
from ..phrases import listing
from ..scattering.assign import NodeBlock
from .build import key_of, stage_at
from .cache import Cache
from .disorder import is_random, node_noise
from .document import Document
from .groups import blocks_of
from .leads import find_leads
from .link_noise import LinkNoise
from .propagation import propagation_of

_PROBLEMS: Cache[TransportProblem] = Cache(entries=256, links=3_000_000)
_LINKS_PER_BATCH = 1_000_000


def matrix_names(model: Document) -> set[str]:
    """Return the names in the model's matrices that are no parameters."""
    return model.matrices.names(model.values)


def random_names(model: Document) -> list[str]:
    """Return the random numbers that the model's matrices use."""
    return sorted(filter(is_random, matrix_names(model)))


def is_disordered(model: Document, values: Scope) -> bool:
    """Whether samples differ from each other at these parameter values."""
    return bool(model.disorder.amounts(values) or random_names(model))


class Experiment:
    """A model's final network with its disorder, field and leads."""

    def __init__(self, model: Document, *, solver: str = "auto") -> None:
        self._model, self._solver, self._stage = model, solver, stage_at(model)
        self.network, self.n_links = self._stage.network, self._stage.network.n_links
        self._values = values = model.values
        self.energy = real(model.energy, values)
        self._links = LinkNoise(model, self._stage)
        self._fixed_blocks = None if random_names(model) else blocks_of(model, self._stage)
        self.disordered = bool(self._links.amounts) or self._fixed_blocks is None

    @cached_property
    def leads(self) -> dict[str, Lead]:
        """The leads by name."""
        return find_leads(self._stage, self._model.leads, self._values)

    @cached_property
    def pair(self) -> tuple[str, str]:
        """The source and the drain."""
        return measured_pair(self.leads, self._model.leads.source, self._model.leads.drain)

    @property
    def n_channels(self) -> int:
        """The longer side of the lead matrix."""
        sides = ((len(lead.incoming), len(lead.outgoing)) for lead in self.leads.values())
        return max(map(sum, zip(*sides, strict=True)))

    def leads_if_any(self) -> dict[str, Lead]:
        """Return the leads, or none if the network is closed."""
        try:
            return self.leads
        except ModelError:
            return {}

    @cached_property
    def _field(self) -> Any:
        flux = real(self._model.flux, self._values)
        return flux_phases(self.network, flux, leads=self.leads_if_any() or None) if flux else 0.0

    @cached_property
    def _propagation(self) -> Propagation | None:
        if not self._model.propagation.formulas():
            return None
        return propagation_of(self._model, self._stage, self.leads_if_any())

    def _blocks(self, sample: int) -> list[NodeBlock]:
        noise = node_noise(self._model.seed, sample, self.network.n_nodes)
        blocks = self._fixed_blocks or blocks_of(self._model, self._stage, noise)
        return self._links.blocks(blocks, sample)

    def _phases(self, sample: int) -> np.ndarray:
        return self._field + self._links.phases(sample)

    def system(self, sample: int = 0, smatrix: SMatrix | None = None) -> System:
        """Return a sample, with its lead matrix if that is known. It shares the cached network."""
        _require_samples([sample])
        parts = self.network, self._blocks(sample), self.leads_if_any(), self.energy
        wanted = self._model.leads
        settings = wanted.source, wanted.drain, self._values, self._solver
        phases, along = self._phases(sample), self._propagation
        system = Sample(*parts, phases, *settings, propagation=along, experiment=self)
        if smatrix is not None:
            vars(system)["smatrix"] = smatrix
        return system

    def systems(self, samples: Sequence[int], *, solved: bool) -> Iterator[System]:
        """Yield some samples. If they are ``solved``, that is done for all at once."""
        return map(self.system, samples, self.solve(samples) if solved else [None] * len(samples))

    def private_systems(self, samples: Sequence[int]) -> Iterator[System]:
        """Yield samples for a user, whose edits of them must not reach the cached networks."""
        if self._model.leads.kind == "query":
            _ = self.leads  # Leads that were asked for by name must not be left out in silence.
        for system in map(self.system, samples):
            yield replace(system, network=deepcopy(self.network), leads=dict(system.leads))

    def problem(self) -> TransportProblem:
        """Return the solver's plan, which is kept per topology."""
        leads, solver = self.leads, self._solver
        require_within("dense_links", self.n_channels, "The leads have {} channels", "Use fewer")
        ids = [
            (name, lead.incoming.tobytes(), lead.outgoing.tobytes()) for name, lead in leads.items()
        ]
        return _PROBLEMS.get(
            key_of(self._stage.key, ids, solver),
            lambda: (TransportProblem(self.network, leads, solver=solver), self.n_links),
        )

    def solve(self, samples: Sequence[int]) -> list[SMatrix]:
        """Return the scattering matrix of each sample."""
        _require_samples(samples)
        if not self.disordered and len(samples) > 1:
            return self.solve([0]) * len(samples)
        problem, results = self.problem(), []
        alike = self._fixed_blocks and not self._links.folded
        batch = max(1, _LINKS_PER_BATCH // self.n_links) if alike else 1
        for start in range(0, len(samples), batch):
            chosen = samples[start : start + batch]
            phases = np.array([self._phases(sample) for sample in chosen])
            results += problem.solve_many(
                self._blocks(chosen[0]), phases, energy=self.energy, propagation=self._propagation
            )
        return results

    def conductances(self, samples: Sequence[int]) -> np.ndarray:
        """Return the conductance of each sample from source to drain, in e²/h."""
        source, drain = self.pair
        return np.array([s.transmission(drain, source) for s in self.solve(samples)])


@dataclass(frozen=True, eq=False)
class Sample(System):
    """It uses the solver's kept plan, and a lack of leads is worded as the model's."""

    experiment: Experiment = field(kw_only=True, repr=False)

    def _problem(self) -> TransportProblem:
        return self.experiment.problem()

    @property
    def pair(self) -> tuple[str, str]:
        return self.experiment.pair


def _require_samples(samples: Sequence[int]) -> None:
    if not all(isinstance(sample, Integral) and sample >= 0 for sample in samples):
        raise ModelError(f"Samples are whole numbers from 0; got {listing(samples, 3)}.")
