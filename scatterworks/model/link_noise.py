"""The disorder on the links of a model's samples."""

from collections.abc import Sequence

import numpy as np

from ..observables.link_matrices import LinkMatrices
from ..scattering.assign import NodeBlock
from .build import Stage
from .cache import Cache
from .disorder import ON_LINKS, link_phases
from .document import Document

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

    def blocks(self, blocks: Sequence[NodeBlock], sample: int) -> list[NodeBlock]:
        """Return the matrices of the nodes with those of a sample's links in them."""
        for key in self.folded:
            rng = np.random.default_rng([self._seed, sample, *ON_LINKS[key].stream(key)])
            blocks = self.fold(blocks, key, rng)
        return list(blocks)

    def fold(
        self,
        blocks: Sequence[NodeBlock],
        key: str,
        rng: np.random.Generator,
        batch: tuple[int, ...] = (),
    ) -> list[NodeBlock]:
        """Fold one kind of disorder into the blocks."""
        network, kind, amount = self._stage.network, ON_LINKS[key], self.folded[key]
        places = _PLACES.get(
            (self._stage.key, self._reverse),
            lambda: (LinkMatrices(network, self._reverse), network.n_links),
        )
        return places.fold(blocks, lambda rng, shape: kind.draw(rng, shape, amount), rng, batch)
