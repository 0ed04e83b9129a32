"""The fields that the steps which make walls have in common."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field

from ...errors import InputError
from ...limits import require_within
from ...network import Network
from ...network.walls import Circulation
from ..cell import Label, check_label_name, label_text
from ..forms import Shown
from ..parts import Name
from .base import BaseStep, Effect, Finding
from .calls import Context

WAYS = {
    "counterclockwise": "counterclockwise",
    "clockwise": "clockwise",
    "mirror": "back along each bond",
}
_USUAL = {None: "as the others, or the shorter way"}
_TIP = "Put a node on each link of the wall, to give the wall a matrix of its own"


def _given(labels: dict[str, Any]) -> dict[str, Any]:
    for name in labels:
        check_label_name(name, "node")
    return {name: value for name, value in labels.items() if label_text(value)}


Way = Annotated[Circulation, Shown(caption="Walls run", options=_USUAL | WAYS)]
Scatterers = Annotated[bool, Field(title="Scatterers on the wall", description=_TIP)]
WallLabels = Annotated[dict[Name, Label], AfterValidator(_given), Shown(placeholder="wall")]


class LabellingStep(BaseStep):
    """A step whose field ``labels`` has the labels of the nodes that it adds."""

    def regrouped(self, old: str | None, new: str, rename: Callable[[Any], Any]) -> Self:
        labels = dict(self)["labels"]
        value = labels.get(old or "")
        return self.replace(labels=labels | {new: rename(value)}) if value else self


class WallingStep(LabellingStep):
    """A step with the fields ``circulation``, ``scatterers`` and ``labels``."""

    def apply(self, network: Network, context: Context) -> Network:
        after = super().apply(network, context)
        n_links = len(after.canonical_links)  # Scatterers add to them.
        require_within("links", n_links, "This step would give {} links", "Use a smaller size")
        return after

    def findings(self, effect: Effect) -> Iterator[Finding]:
        return idle_circulation(self, effect)


def wall_keywords(step: Any) -> dict[str, Any]:
    """Return the arguments for a step's walls. Labels ask for scatterers by themselves."""
    way = {"circulation": step.circulation} if step.circulation else {}
    return way | ({"scatterers": dict(step.labels)} if step.scatterers or step.labels else {})


def wall_words(step: Any) -> list[str]:
    """Say what is particular about a step's walls."""
    nodes = " ".join(["with", *map(label_text, step.labels.values()), "scatterers"])
    return [*filter(None, [step.circulation, (step.scatterers or step.labels) and nodes])]


def idle_circulation(step: BaseStep, effect: Effect) -> Iterator[Finding]:
    """Yield a note if a step's walls are the same without its circulation."""
    if dict(step)["circulation"] and has_same_walls(step.replace(circulation=None), effect):
        text = f"The circulation of step {effect.number} has no effect: the wall is the same"
        yield Finding("note", f"{text} without it.", "circulation")


def has_same_walls(other: BaseStep, effect: Effect) -> bool | None:
    """Whether another step would give the same links; None if it would fail."""
    try:
        return np.array_equal(other.apply(effect.before, effect.context).links, effect.after.links)
    except InputError:
        return None
