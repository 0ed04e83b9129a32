"""The steps of a recipe, one to a file. Each turns a network into a new one."""

from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from ..registry import declared_in
from .base import BaseStep as BaseStep
from .base import SelectingStep as SelectingStep
from .calls import Context as Context

_FOUND = sorted(declared_in(__name__, BaseStep, "key").values(), key=lambda kind: kind.rank)
STEPS: dict[str, type[BaseStep]] = {kind.key: kind for kind in _FOUND}
"""The steps by their ``op``, in the order of the menu."""

if TYPE_CHECKING:
    Step = BaseStep
else:
    # The message about an unknown step names the walls last, unlike the menu.
    _FOUND.sort(key=lambda kind: kind.key == "close_boundary")
    Step = Annotated[reduce(or_, _FOUND), Field(discriminator="op")]
for _kind in _FOUND:
    _kind.model_rebuild(_types_namespace={"Step": Step})


def __getattr__(name: str) -> Any:
    for kind in _FOUND:
        if kind.__name__ == name:
            return kind
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
