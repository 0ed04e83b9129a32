"""The step that adds a second network."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...errors import ModelError
from ...limits import require_within
from ...network import Network
from ...network.geometry import coordinate_columns, side_by_side
from ...phrases import counted
from ..parts import Name
from .base import BaseStep, Effect, Finding
from .calls import NETWORK, Call, Recipe

if TYPE_CHECKING:
    Step = BaseStep


class Union(BaseStep, op="union"):
    """Add another cell, after its own steps; ``beside`` draws it next to the network."""

    title, rank, keeps_flow = "Union", 4, False
    example: ClassVar = {"cell": "cell", "steps": [{"op": "tile", "size": ["L", "L"]}]}
    cell: Name
    steps: "tuple[Step, ...]" = ()
    beside: bool = False

    @property
    def part(self) -> Recipe:
        return Recipe(self.cell, self.steps, _require_fit)

    def call(self) -> Call:
        parts = [NETWORK, self.part]
        placed = Call(side_by_side, parts) if self.beside else parts
        return Call(Network.union, placed, add_origin_label=True)

    def describe(self) -> str:
        recipe = "".join(f", {step.title.lower()} {step.describe()}" for step in self.steps)
        return f"with {self.cell}{recipe}"

    def findings(self, effect: Effect) -> Iterator[Finding]:
        if self.beside and not all(map(coordinate_columns, (effect.before, effect.after))):
            text = "cannot put its part beside the network: it has no coordinates."
            yield Finding("note", f"Step {effect.number} {text}", "beside")


def _require_fit(network: Network, other: Network) -> None:
    if network.dim != other.dim:
        raise ModelError(
            f"The network is periodic in {counted(network.dim, 'direction')} and the other part "
            f"in {other.dim}. Choose a part with the same number."
        )
    ours, theirs = (
        None if part.lattice_vectors is None else part.lattice_vectors.tolist()
        for part in (network, other)
    )
    if ours != theirs:
        ours, theirs = ("none" if v is None else np.round(v, 4).tolist() for v in (ours, theirs))
        raise ModelError(
            f"The lattice vectors are {ours} here and {theirs} in the other part; a union needs "
            "equal ones. Tile both to the same size, or choose a part on the same lattice."
        )
    n_links = len(network.canonical_links) + len(other.canonical_links)
    require_within("links", n_links, "This union would have {} links", "Use smaller parts")
