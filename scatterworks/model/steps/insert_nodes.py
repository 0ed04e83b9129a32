"""The step that puts nodes into links."""

from collections.abc import Sized
from typing import Annotated, Any

from pydantic import Field

from ...limits import require_within
from ...network import Network, insert_nodes
from ..cell import Label, check_label_name, label_text
from ..forms import Shown
from ..parts import Name
from .base import SelectingStep
from .calls import NETWORK, Call
from .walling import LabellingStep


class InsertNodes(LabellingStep, SelectingStep, op="insert_nodes"):
    """Put a new node, with the given labels, half way along each selected link."""

    title, rank, example = "Insert nodes", 8, {"select": [2, 5], "labels": {"sublattice": "wire"}}
    labels: Annotated[dict[Name, Label], Shown(placeholder="phase")] = Field(default_factory=dict)

    def call(self) -> Call:
        return Call(insert_nodes, NETWORK, self.selected, labels=self.labels or None)

    def check(self, network: Network, ids: Sized, labels: Any) -> None:
        for name in self.labels:
            check_label_name(name, "node")
        n_links = len(network.canonical_links) + len(ids)
        require_within("links", n_links, "This step would give {} links", "Select fewer")

    def describe(self) -> str:
        return " ".join([*map(label_text, self.labels.values()), "in", self._subject()])
