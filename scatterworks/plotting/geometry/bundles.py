"""The channels of a link, which are drawn as one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ...network import Network
from ...network.bundles import bundles


@dataclass(frozen=True, eq=False)
class Bundles:
    """For each link, the ``first`` of the channels that it is drawn with."""

    first: np.ndarray

    @classmethod
    def of(cls, network: Network) -> Self:
        """Find the channels that join the same two nodes."""
        first, ids = bundles(network), np.arange(network.n_links)
        if (first != ids).any():
            links = network.links
            first = np.where((links == links[first]).all(axis=1), first, ids)
        return cls(first)

    @cached_property
    def heads(self) -> np.ndarray:
        """The links that stand for a bundle."""
        return np.flatnonzero(self.first == np.arange(len(self.first)))

    @property
    def any(self) -> bool:
        """Whether any link has several channels."""
        return len(self.heads) < len(self.first)

    @cached_property
    def sizes(self) -> np.ndarray:
        """The number of channels in each link's bundle."""
        return np.bincount(self.first)[self.first]

    @cached_property
    def last(self) -> np.ndarray:
        """The last channel in each link's bundle."""
        return self.greatest(np.arange(len(self.first)))

    def greatest(self, values: np.ndarray) -> np.ndarray:
        """Return, for each link, the channel of its bundle that has the greatest value."""
        order = np.lexsort((values, self.first))
        return order[np.searchsorted(self.first[order], self.first, side="right") - 1]

    def summed(self, values: np.ndarray) -> np.ndarray:
        """Return, for each link, the sum over its bundle."""
        return np.bincount(self.first, values)[self.first]

    def agree_in(self, values: Any) -> bool:
        """Whether the channels of every link have the same value."""
        codes = pd.factorize(pd.Series(values))[0]
        return bool((codes == codes[self.first]).all())

    def channels(self, link: int) -> np.ndarray:
        """Return all the channels that are drawn with a link."""
        return np.flatnonzero(np.isin(self.first, self.first[link : link + 1]))

    def once(self, links: np.ndarray) -> np.ndarray:
        """Return the places, in a list of links, of the first from each bundle."""
        return np.sort(np.unique(self.first[links], return_index=True)[1])
