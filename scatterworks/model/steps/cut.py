"""The step that removes links, and the ports that it leaves open."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np

from ...errors import ModelError
from ...network import Network
from ...network.diagnostics import has_drawn_ends, open_ports
from ...phrases import counted
from ..forms import buttons
from ..selections import Kind, named
from .base import Effect, Finding, SelectingStep
from .calls import NETWORK, Call, Context


def links_without(network: Network, links: Any = None, nodes: Any = None) -> np.ndarray:
    """Return the ids of all links but the given ones, or but those that touch the given nodes."""
    if nodes is None:
        return np.delete(np.arange(network.n_links), links)
    return np.flatnonzero(~np.isin(network.links[:, :2], nodes).any(axis=1))


class Cut(SelectingStep, op="cut"):
    """Keep, or remove, the selected links or the links that touch the selected nodes."""

    title, rank, example = "Cut", 2, {"of": "nodes", "select": [0, 3], "keep": False}
    renumbers = True
    of: Annotated[Kind, buttons("Cut by", links="Links", nodes="Nodes", query="Query")] = "links"
    keep: Annotated[bool, buttons("Keep or remove", {False: "Remove", True: "Keep"})] = True

    @classmethod
    def suggested(cls, network: Network) -> dict[str, Any]:
        return {"keep": False}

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

    def origins(self, before: Network, after: Network, context: Context) -> np.ndarray:
        link_at_port = np.full(len(before.canonical_links), -1)
        link_at_port[before.link_map[:, 0]] = np.arange(before.n_links)
        return link_at_port[after.link_map[:, 0]]

    def findings(self, effect: Effect) -> Iterator[Finding]:
        if effect.lead_kind == "open" and not has_drawn_ends(effect.before):
            return  # The open ends of the cut are the leads, so nothing is lost through them.
        old, new = (
            np.bincount(np.concatenate(open_ports(network)), minlength=network.n_nodes)
            for network in (effect.before, effect.after)
        )
        nodes = np.intersect1d(np.flatnonzero(new > old), effect.after.connected_nodes())
        if len(nodes):
            yield Finding(
                "warning",
                f"Step {effect.number} leaves {counted(int((new - old)[nodes].sum()), 'port')} "
                f"open, at {named('node', nodes)}. A wave that leaves through one is lost.",
                nodes=nodes,
            )
