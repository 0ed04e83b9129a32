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
from .base import Effect, Finding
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
