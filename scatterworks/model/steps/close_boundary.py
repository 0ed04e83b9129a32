"""The step that makes walls, and the other walls that may have been meant."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ...network import Network, close_boundary
from ...network.walls import Circulation
from ..forms import Shown
from ..parts import Whole
from ..selections import selection_text
from .base import Effect, Finding
from .calls import NETWORK, Call
from .walling import (
    WAYS,
    Scatterers,
    WallingStep,
    WallLabels,
    has_same_walls,
    wall_keywords,
    wall_words,
)

_AXES = Shown(caption="Axis", prompt="Tick the periodic directions to close.")
_WAY = Shown(caption="Walls run", options={None: "the shorter way"} | WAYS)


class CloseBoundary(WallingStep, op="close_boundary"):
    """Replace periodic boundaries by reflecting walls."""

    title, rank, example = "Close boundary", 5, {"axes": [1], "circulation": "clockwise"}
    hint = "One axis makes a ribbon, and all of them a closed flake."
    axes: Annotated[tuple[Whole, ...], Field(min_length=1), _AXES]
    circulation: Annotated[Circulation, _WAY] = None
    scatterers: Scatterers = False
    labels: WallLabels = Field(default_factory=dict)

    @classmethod
    def suggested(cls, network: Network) -> dict[str, Any]:
        return {"axes": (network.dim - 1,) if network.dim else ()}

    def call(self) -> Call:
        return Call(close_boundary, NETWORK, self.axes, **wall_keywords(self))

    def describe(self) -> str:
        axes = f"{'axes' if len(self.axes) > 1 else 'axis'} {selection_text(self.axes)}"
        return ", ".join([f"across {axes}", *wall_words(self)])

    def findings(self, effect: Effect) -> Iterator[Finding]:
        number, before = effect.number, effect.before
        crossing = before.links[before.shifts[:, self.axes].any(axis=1)]
        for place, axis in enumerate(self.axes if len(crossing) else ()):
            if axis in self.axes[:place] or not before.shifts[:, axis].any():
                text = f"Step {number} lists axis {axis}, which is closed already."
                yield Finding("note", text, "axes")
        yield from super().findings(effect)
        # The links of a spin Hall network may as well be two-way bonds, which want another wall.
        if before.link_labels is not None and "spin" in before.link_labels:
            return  # The label says which are meant.
        reverses = np.column_stack([crossing[:, 1::-1], -crossing[:, 2:]])
        if self.circulation or sorted(crossing.tolist()) != sorted(reverses.tolist()):
            return
        if has_same_walls(other := self.replace(circulation="mirror"), effect) is False:
            yield Finding(
                "note",
                f"Step {number} takes the links for a one-way network and its reverse, as two "
                "spins, and leads each along the wall. If they are two-way bonds, reflect them "
                "instead.",
                fixes={"Reflect": (other, number, False)},
            )
