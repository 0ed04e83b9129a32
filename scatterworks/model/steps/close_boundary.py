"""The step that makes walls, and the other walls that may have been meant."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ...errors import InputError
from ...network import Network, close_boundary
from ...network.walls import Circulation
from ..forms import Shown
from ..parts import Whole
from ..selections import selection_text
from .base import BaseStep, Effect, Finding
from .calls import NETWORK, Call

_AXES = Shown(caption="Axis", prompt="Tick the periodic directions to close.")
_WAYS = {
    None: "the shorter way",
    "counterclockwise": "counterclockwise",
    "clockwise": "clockwise",
    "mirror": "back along each bond",
}


class CloseBoundary(BaseStep, op="close_boundary"):
    """Replace periodic boundaries by reflecting walls."""

    title, rank, example = "Close boundary", 5, {"axes": [1], "circulation": "clockwise"}
    hint = "One axis makes a ribbon, and all of them a closed flake."
    axes: Annotated[tuple[Whole, ...], Field(min_length=1), _AXES]
    circulation: Annotated[Circulation, Shown(caption="Walls run", options=_WAYS)] = None

    @classmethod
    def suggested(cls, network: Network) -> dict[str, Any]:
        return {"axes": (network.dim - 1,) if network.dim else ()}

    def call(self) -> Call:
        way = {"circulation": self.circulation} if self.circulation else {}
        return Call(close_boundary, NETWORK, self.axes, **way)

    def describe(self) -> str:
        axes = f"{'axes' if len(self.axes) > 1 else 'axis'} {selection_text(self.axes)}"
        return ", ".join(filter(None, [f"across {axes}", self.circulation]))

    def findings(self, effect: Effect) -> Iterator[Finding]:
        number, before = effect.number, effect.before
        crossing = before.links[before.shifts[:, self.axes].any(axis=1)]
        for place, axis in enumerate(self.axes if len(crossing) else ()):
            if axis in self.axes[:place] or not before.shifts[:, axis].any():
                text = f"Step {number} lists axis {axis}, which is closed already."
                yield Finding("note", text, "axes")
        # The links of a spin Hall network may as well be two-way bonds, which want another wall.
        reverses = np.column_stack([crossing[:, 1::-1], -crossing[:, 2:]])
        if not self.circulation and sorted(crossing.tolist()) != sorted(reverses.tolist()):
            return
        other = self.replace(circulation=None if self.circulation else "mirror")
        try:
            same = np.array_equal(other.apply(before, effect.context).links, effect.after.links)
        except InputError:
            return
        if self.circulation and same:
            text = f"The circulation of step {number} has no effect: the wall is the same"
            yield Finding("note", f"{text} without it.", "circulation")
        elif not (self.circulation or same):
            yield Finding(
                "note",
                f"Step {number} takes the links for a one-way network and its reverse, as two "
                "spins, and leads each along the wall. If they are two-way bonds, reflect them "
                "instead.",
                fixes={"Reflect": (other, number, False)},
            )
