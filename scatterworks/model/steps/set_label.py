"""The step that labels nodes or links."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Self

from ...network import set_label
from ..cell import Label, check_label_name, label_text
from ..forms import Shown, buttons
from ..parts import Name
from ..selections import Kind
from .base import SelectingStep
from .calls import NETWORK, Call


class SetLabel(SelectingStep, op="set_label"):
    """Give the selected nodes or links a label: a region, a defect."""

    title, rank, example = "Set label", 7, {"select": "node_id < L", "name": "region", "value": 1}
    first_fields: ClassVar = {"name": "region", "value": "inside"}
    regroups = True
    of: Annotated[Kind, buttons("Label what", nodes="Nodes", links="Links")] = "nodes"
    name: Annotated[Name, Shown(caption="Label", prompt="Name the label.")]
    value: Label

    def call(self) -> Call:
        return Call(set_label, NETWORK, self.name, self.value, **{str(self.of): self.selected})

    def check(self, *_: Any, **__: Any) -> None:
        check_label_name(self.name, self.of[:-1])

    def describe(self) -> str:
        return f"{self.name} = {label_text(self.value)} on {self._subject()}"

    def regrouped(self, old: str | None, new: str, rename: Callable[[Any], Any]) -> Self:
        groups = self.of == "nodes" and self.name == old
        return self.replace(name=new, value=rename(self.value)) if groups else self
