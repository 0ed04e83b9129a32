"""The step that exchanges the ends of links, and the shifts that they inherit."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np

from ...network import Network
from ...phrases import listing
from ..forms import Shown, buttons
from ..parts import Whole
from ..selections import named, selection_text
from .base import Effect, Finding, SelectingStep
from .calls import NETWORK, Call
from .set_shifts import SetShifts

_ENDS = buttons("Ends", caption="Exchange", sinks="Sinks", sources="Sources")


class Relink(SelectingStep, op="relink"):
    """Permute ends: the j-th smallest selected link gets the end of the j-th listed one."""

    title, rank, example = "Relink", 3, {"select": [11, 3, 7], "mode": "sinks"}
    hint = "Two clicks swap. With more, each link takes the end of the next."
    ordered = True
    select: Annotated[tuple[Whole, ...], Shown(caption="Link order", placeholder="11, 3")] = ()
    mode: Annotated[Literal["sources", "sinks"], _ENDS] = "sources"

    @classmethod
    def suggested(cls, network: Network) -> dict[str, Any]:
        return {"mode": "sinks"}

    def call(self) -> Call:
        return Call(Network.relink, NETWORK, self.selected, mode=self.mode)

    def describe(self) -> str:
        return f"{self.mode} of {selection_text(self.select[:200])}"

    def ends(self, network: Network) -> np.ndarray:
        # An exchange of two ports of one node leaves the links' nodes as they were.
        return network.link_map

    def findings(self, effect: Effect) -> Iterator[Finding]:
        repaired = np.flatnonzero((effect.before.links != effect.after.links).any(axis=1))
        after, last = effect.after.shifts, effect.number
        strays = {axis: repaired[after[repaired, axis] != 0] for axis in range(after.shape[1])}
        # Shifts that sum to zero are those of links turned back at a wall: the usual slip.
        neutral = {a for a, ids in strays.items() if len(ids) and after[ids, a].sum() == 0}
        for step, network in effect.later:
            if not isinstance(step, SetShifts):
                break
            last += 1
            if step.enabled:
                chosen = step.ids(network, effect.context)
                for axis in (axis for axis, text in enumerate(step.shifts) if text):
                    strays[axis] = np.setdiff1d(strays[axis], chosen)
        for axis, ids in strays.items():
            if len(ids) == 0:
                continue
            zeroed = SetShifts(
                select=tuple(ids.tolist()), shifts=tuple("0" if a == axis else None for a in strays)
            )
            total = after[ids, axis].sum()
            flow = f" Zeroing it changes the net chiral flow by {-total:+}." * bool(total)
            yield Finding(
                "note" if neutral and axis not in neutral else "warning",
                f"Step {effect.number}: {named('link', ids)} inherited shift{axis} = "
                f"{listing(after[ids[:6], axis], 5)} in the relink, and so still "
                f"cross{'es' * (len(ids) == 1)} that boundary.{flow}",
                links=ids,
                fixes={f"Set shift{axis} to 0": (zeroed, last + 1, True)},
            )
