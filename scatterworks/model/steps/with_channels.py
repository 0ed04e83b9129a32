"""The step that gives links several channels."""

from typing import Annotated

from ...errors import ModelError
from ...limits import require_within
from ...network import Network, with_channels
from ..forms import Shown
from ..parts import Formula
from .base import BaseStep
from .calls import NETWORK, Call, Number


class WithChannels(BaseStep, op="with_channels"):
    """Turn every link into several parallel ones."""

    title, rank, example = "Channels", 8.5, {"count": "2"}
    hint = "A matrix of the present size acts on each channel alike. A larger one can mix them."
    repeats, keeps_flow, gives_channels = True, False, True
    count: Annotated[Formula, Shown(caption="Channels per link")] = "2"

    def call(self) -> Call:
        return Call(with_channels, NETWORK, Number(self.count))

    def check(self, network: Network, count: int) -> None:
        if count < 1:
            raise ModelError(f"A link needs 1 channel or more; got {count}.")
        n_links = count * max(1, len(network.canonical_links))
        require_within("links", n_links, "These channels would make {} links", "Use fewer")

    def describe(self) -> str:
        return f"{self.count} per link"
