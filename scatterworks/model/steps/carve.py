"""The step that removes a region and walls what is left."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ...network import Network, carve
from ..forms import buttons
from ..selections import Kind
from .base import SelectingStep
from .calls import NETWORK, Call
from .walling import Scatterers, WallingStep, WallLabels, Way, wall_keywords, wall_words


def all_but(network: Network, nodes: Any = None, links: Any = None) -> np.ndarray:
    """Return the mask of all nodes but the given ones, or of all links but the given ones."""
    count, ids = (network.n_links, links) if nodes is None else (network.n_nodes, nodes)
    return ~np.isin(np.arange(count), ids)


class Carve(WallingStep, SelectingStep, op="carve"):
    """Remove, or keep, the selected nodes, with reflecting walls round every opening."""

    title, rank, example = "Carve", 2.5, {"select": "node_id == 3"}
    renumbers = True
    of: Annotated[Kind, buttons("Carve by", nodes="Nodes", links="Links")] = "nodes"
    keep: Annotated[bool, buttons("Keep or remove", {False: "Remove", True: "Keep"})] = False
    circulation: Way = None
    scatterers: Scatterers = False
    labels: WallLabels = Field(default_factory=dict)

    def call(self) -> Call:
        gone: Any = self.selected
        if self.keep:
            gone = Call(all_but, NETWORK, **{str(self.of): gone})
        return Call(carve, NETWORK, **{str(self.of): gone}, **wall_keywords(self))

    def describe(self) -> str:
        what = f"{'keep' if self.keep else 'remove'} {self._subject()}"
        return ", ".join([what, *wall_words(self)])
