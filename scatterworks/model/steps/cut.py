"""The step that removes links."""

from typing import Annotated, Any, ClassVar

import numpy as np

from ...errors import ModelError
from ...network import Network
from ..forms import buttons
from ..selections import Kind
from .base import SelectingStep
from .calls import NETWORK, Call, Context


def links_without(network: Network, links: Any = None, nodes: Any = None) -> np.ndarray:
    """Return the ids of all links but the given ones, or but those that touch the given nodes."""
    if nodes is None:
        return np.delete(np.arange(network.n_links), links)
    return np.flatnonzero(~np.isin(network.links[:, :2], nodes).any(axis=1))


class Cut(SelectingStep, op="cut"):
    """Keep, or remove, the selected links or the links that touch the selected nodes."""

    title, rank, example = "Cut", 2, {"of": "nodes", "select": [0, 3], "keep": False}
    first_fields: ClassVar = {"keep": False}
    renumbers, keeps_flow = True, False  # Its flow is judged with the ports that it opens.
    of: Annotated[Kind, buttons("Cut by", links="Links", nodes="Nodes", query="Query")] = "links"
    keep: Annotated[bool, buttons("Keep or remove", {False: "Remove", True: "Keep"})] = True

    def call(self) -> Call:
        if self.keep:
            return Call(Network.cut, NETWORK, **{f"keep_{self.of}": self.selected})
        kept = Call(links_without, NETWORK, **{str(self.of): self.selected})
        return Call(Network.cut, NETWORK, keep_links=kept)

    def apply(self, network: Network, context: Context) -> Network:
        if (after := super().apply(network, context)).n_links == 0:
            raise ModelError(
                "This cut leaves no link. Change the selection, or swap keep and remove."
            )
        return after

    def describe(self) -> str:
        return f"{'keep' if self.keep else 'remove'} {self._subject()}"
