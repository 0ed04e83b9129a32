"""Many points and samples of one network, solved together."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from ..errors import as_model_error
from ..expressions.names import Namespace
from ..expressions.numeric import numbers
from ..expressions.swept import Points, at_points, reals_at
from ..expressions.syntax import parse
from ..observables import SMatrix
from ..observables.flux import phases_of_fluxes
from ..observables.propagation import Propagation, shared_out
from ..observables.system import System
from ..observables.transport_problem import stacked_factors
from ..scattering.assign import NodeBlock
from .build import used_values
from .disorder import node_noise
from .document import Document
from .experiment import Experiment, Sample
from .groups import blocks_at, mentions_in_matrices
from .propagation import LinkColumns

# Complex numbers in the matrices of the nodes and of the leads, for all that is solved at once.
_MOST_ENTRIES = 4_000_000


def fixed_in_series(model: Document) -> set[str]:
    """Return the parameters that cannot vary within a `Series`."""
    texts = [text for step in model.steps for text in step.texts()]
    texts += [*model.leads.queries(), *model.disorder.formulas().values()]
    return set(used_values(texts, model.values))


class Series(Experiment):
    """A model at some points, each with one sample. What they have in common is computed once.

    Every array here has a first axis with an item for each point, or with one for all.
    """

    def __init__(self, model: Document, points: Points, samples: np.ndarray) -> None:
        super().__init__(model)
        self._points, self._numbers = points, samples
        self._samples = samples if self.disordered else 0 * samples

    def stacks(self) -> Iterator[tuple[System, np.ndarray]]:
        """Yield the points in parts that fit the memory, each as a system and its samples.

        Such a system has only its leads and a stack of lead matrices, one per point.
        """
        columns = [*self._points.values(), self._samples]
        is_new = np.r_[True, np.any([c[1:] != c[:-1] for c in columns], axis=0)]
        entries = self.problem()._wiring.offsets[-1] + self.n_channels**2
        step = max(1, _MOST_ENTRIES // entries)
        is_new[::step] = True
        for start in range(0, len(is_new), step):
            new = is_new[start : start + step]
            smatrix = self._solved(start + np.flatnonzero(new))
            system = Sample(self.network, (), self.leads, experiment=self)
            vars(system)["smatrix"] = smatrix if new.all() else smatrix[np.cumsum(new) - 1]
            yield system, self._numbers[start : start + step]

    def _solved(self, chosen: np.ndarray) -> SMatrix:
        points = {name: values[chosen] for name, values in self._points.items()}
        samples, count = self._samples[chosen], len(chosen)
        energies = self._reals(self._model.energy, points, count)
        phases, along = self._all_phases(points, samples), self._along(points, count)
        factors = None
        if energies.any() or phases is not None or along:
            factors = stacked_factors(self.n_links, energies, phases, along)
        return self.problem()._solve_batch(self._all_blocks(points, samples), factors, count)

    def _reals(self, text: str, points: Points, count: int) -> np.ndarray:
        used = _among(points, [text])
        return reals_at(text, self._values, used, count if used else 1)

    def _all_blocks(self, points: Points, samples: np.ndarray) -> list[NodeBlock]:
        model, size = self._model, self.network.n_nodes
        distinct, index = _distinct(samples)
        if mentions_in_matrices(model).isdisjoint(points):
            points = {}
            if len(distinct) == 1:
                samples, index = distinct, index[:1]

        def noise(name: str) -> np.ndarray:
            return np.array([node_noise(model.seed, s, size)(name) for s in distinct])[index]

        blocks = None if points else self._fixed_blocks
        blocks = blocks or blocks_at(model, self._stage, points, len(samples), noise)
        return self._links.blocks(blocks, samples.tolist()) if self._links.folded else blocks

    def _all_phases(self, points: Points, samples: np.ndarray) -> np.ndarray | None:
        phases = None
        if (fluxes := self._reals(self._model.flux, points, len(samples))).any():
            phases = phases_of_fluxes(self.network, fluxes, self.leads)
        if self._links.apart:
            distinct, index = _distinct(samples)
            drawn = np.array([self._links.phases(sample) for sample in distinct.tolist()])
            drawn = drawn[index] if len(drawn) > 1 else drawn
            phases = drawn if phases is None else phases + drawn
        return phases

    def _along(self, points: Points, count: int) -> Propagation | None:
        formulas = self._model.propagation
        if not _among(points, formulas.formulas().values()):
            return self._propagation
        columns, values = LinkColumns(self.network), {}
        scope, shares = Namespace(self._values, columns), columns.links.shares(self.leads)
        for key, text in formulas:
            values[key] = numbers(text, scope)
            if used := _among(points, [text]):
                rows = self.n_links if any(name in columns for name in parse(text).mentions) else 1
                values[key] = at_points(partial(numbers, text), scope, used, count, rows)
        with as_model_error():
            return shared_out(values, shares, shares, stacked=True)


def _distinct(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct samples, and the place of each given one among them."""
    if (samples == samples[0]).all():
        return samples[:1], np.zeros_like(samples)
    return np.unique(samples, return_inverse=True)


def _among(points: Points, texts: Iterable[str]) -> Points:
    return {name: points[name] for t in texts for name in parse(t).mentions if name in points}
