"""The step that repeats a cell."""

from math import prod
from typing import Any

from ...errors import ModelError
from ...limits import require_within
from ...network import Network
from ...phrases import counted
from ..parts import Formula
from .base import BaseStep
from .calls import NETWORK, Call, Number


class Tile(BaseStep, op="tile"):
    """Repeat the network along each periodic direction."""

    title, rank, example = "Tile", 1, {"size": ["2", "L - 1"]}
    hint = "A number, or a name such as W, which becomes a slider."
    repeats, keeps_flow = True, False
    size: tuple[Formula, ...]

    @classmethod
    def suggested(cls, network: Network) -> dict[str, Any]:
        return {"size": ("2",) * network.dim}

    def call(self) -> Call:
        return Call(Network.tile, NETWORK, [*map(Number, self.size)])

    def check(self, network: Network, size: list[int]) -> None:
        if network.dim == 0:
            raise ModelError(
                "A finite network has no direction to tile. Start from a periodic cell."
            )
        if len(size) != network.dim:
            raise ModelError(
                f"The network is periodic in {counted(network.dim, 'direction')}, so the size "
                f"needs {counted(network.dim, 'number')}; got {len(size)}."
            )
        if min(size) < 1:
            raise ModelError(f"A tile size must be 1 or more; got {min(size)}.")
        n_links = prod(size) * max(1, len(network.canonical_links))
        require_within("links", n_links, "This tiling would have {} links", "Use a smaller size")

    def describe(self) -> str:
        return " × ".join(self.size)
