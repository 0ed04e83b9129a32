"""The step that sews a second network to the first."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from ...limits import require_within
from ...network import Network, join
from ..forms import Shown
from ..parts import Whole
from ..selections import selection_text
from .base import Effect, Finding, same_network
from .calls import NETWORK, Call
from .union import AddingStep
from .walling import Way, idle_circulation


class Join(AddingStep, op="join"):
    """Put a second network after the first along an axis, and sew them into one sample.

    With ``between``, the first follows once more, so that both ends of the sample are alike.
    """

    title, rank = "Join", 4.5
    example: ClassVar = {"axis": 1}
    hint = "Parts of different widths get walls. The node label part tells the two apart."
    axis: Annotated[Whole, Shown(caption="Along")] = 0
    circulation: Way = None
    between: Annotated[bool, Field(title="Between two copies of the network")] = False

    @classmethod
    def suggested(cls, network: Network) -> dict[str, Any]:
        return {"axis": int(network.shifts.any(axis=0).argmax()) if network.dim else 0}

    def call(self) -> Call:
        way = {"circulation": self.circulation} if self.circulation else {}
        return Call(join, self.networks() + [NETWORK] * self.between, axis=self.axis, **way)

    def check(self, parts: list[Network], **_: Any) -> None:
        n_links = sum(len(part.canonical_links) for part in parts)
        require_within("links", n_links, "This join would have {} links", "Use smaller parts")

    def describe(self) -> str:
        words = [f"along axis {self.axis}", "in the middle" * self.between, self.circulation]
        return ", ".join([super().describe(), *filter(None, words)])

    def findings(self, effect: Effect) -> Iterator[Finding]:
        yield from super().findings(effect)
        before, after = (network.shifts.any(axis=0) for network in (effect.before, effect.after))
        if len(axes := np.flatnonzero(before & ~after)):
            yield Finding(
                "note",
                f"Step {effect.number} closes axis {selection_text(axes)} with walls, since the "
                "two parts do not have one period along it.",
            )
        yield from idle_circulation(self, effect)
        yield from self._narrowed(effect)

    def _narrowed(self, effect: Effect) -> Iterator[Finding]:
        """Point out that the boundary, and so any lead made of it, is narrower than an end."""
        if self.between or self.cell is None:
            return
        part = self.other(effect.before, effect.context)
        first, last, left = map(self._crossing, (effect.before, part, effect.after))
        widened = (
            self._crossing(later) > left for s, later in effect.later if s.op == "set_shifts"
        )
        if left >= max(first, last) or any(widened):
            return
        text = (
            f"Step {effect.number} sews the two ends of the sample together and walls the rest, so "
            f"only {left} of the wider end's {max(first, last)} links cross the boundary of axis "
            f"{self.axis}. Leads made of it are that narrow, also after a further join."
        )
        if first <= last:
            yield Finding("note", text)
            return
        fixes = {"Put it between two copies": (self.replace(between=True), effect.number, False)}
        after = effect.later[0][0] if effect.later else None
        if not (isinstance(after, Join) and after.enabled and after.axis == self.axis):
            yield Finding("note", text, fixes=fixes)
            return
        third = after.other(effect.after, effect.context)
        is_copy = not (after.relabel or after.between) and same_network(third, effect.before)
        level: Any = "warning" if self._crossing(third) > left else "note"
        yield Finding(level, text, fixes=fixes, needless=(effect.number + 1) * is_copy)

    def _crossing(self, network: Network) -> int:
        return int(np.count_nonzero(network.shifts[:, self.axis]))
