"""The disorder on the links of a model's samples."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from ..observables.link_matrices import LinkMatrices
from ..observables.transfer import Part
from ..scattering.assign import NodeBlock
from .build import Stage
from .cache import Cache
from .disorder import ON_LINKS, link_phases
from .document import Document

Shape = tuple[int, ...]

_PLACES: Cache[LinkMatrices] = Cache(entries=64, links=3_000_000)


class LinkNoise:
    """Independent phases stay apart from the matrices of the nodes, and the rest is ``folded``."""

    def __init__(self, model: Document, stage: Stage) -> None:
        self._seed, self._stage, self._reverse = model.seed, stage, model.disorder.reverse
        self.amounts = amounts = model.disorder.amounts(model.values)
        self.folded = {key: amounts[key] for key in amounts if model.disorder.is_folded(key)}
        self.apart = {key: amounts[key] for key in amounts if key not in self.folded}

    def phases(self, sample: int) -> np.ndarray:
        """Return the phase of each link in a sample."""
        return link_phases(self._seed, sample, self._stage.network.n_links, self.apart)

    def blocks(self, blocks: Sequence[NodeBlock], sample: int | Sequence[int]) -> list[NodeBlock]:
        """Return the matrices of the nodes with those of a sample's links in them.

        If anything is folded, several samples give the matrices a first axis, unless they have it.
        """
        batch = np.shape(sample)
        samples = sample if isinstance(sample, Iterable) else [sample]
        for key in self.folded:
            stream = ON_LINKS[key].stream(key)
            rngs = [np.random.default_rng([self._seed, each, *stream]) for each in samples]
            blocks = self._places.fold(blocks, partial(self._draw_each, key, batch), rngs, batch)
        return list(blocks)

    def _draw_each(
        self, key: str, batch: Shape, rngs: list[np.random.Generator], shape: Shape
    ) -> np.ndarray:
        drawn = [ON_LINKS[key].draw(rng, shape[len(batch) :], self.folded[key]) for rng in rngs]
        return np.stack(drawn) if batch else drawn[0]

    def numbers(self, rng: np.random.Generator, count: int) -> list[np.ndarray]:
        """Draw each ``folded`` kind for a batch of a cylinder's slices, from one stream."""
        draws = (partial(ON_LINKS[key].draw, amount=amount) for key, amount in self.folded.items())
        return [self._places.numbers(draw, rng, (count,)) for draw in draws]

    def parts(self, batches: Sequence[list[np.ndarray]]) -> list[Part]:
        """Return the matrices in some batches of `numbers`."""
        return [part for kind in zip(*batches, strict=True) for part in self._places.apart(kind)]

    @property
    def _places(self) -> LinkMatrices:
        network = self._stage.network
        return _PLACES.get(
            (self._stage.key, self._reverse),
            lambda: (LinkMatrices(network, self._reverse), network.n_links),
        )
