"""One entry of the list of problems."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from ...model import Model

Level = Literal["error", "warning", "note"]


@dataclass(frozen=True, repr=False, eq=False)
class Problem:
    """An error stops a result, a warning may spoil one, and a note is for information.

    ``nodes`` and ``links`` are ids in the network after ``step``. ``key`` is the place in the
    model file, such as ``leads.terminals`` or ``steps.0``, of something that has no effect.
    """

    level: Level
    text: str
    step: int
    nodes: Any = ()
    links: Any = ()
    fixes: dict[str, Callable[[Model], Model]] = field(default_factory=dict)
    key: str = ""

    def __repr__(self) -> str:
        return f"{self.level}: {self.text}"


def ignored(model: Model, key: str, reason: str, level: Level = "note") -> Problem:
    """Report a key of the model file that has no effect, and offer to remove it."""
    text = f"The key {key} has no effect: {reason}."
    return Problem(level, text, len(model.steps), fixes={"Remove": partial(_without, key)}, key=key)


def _without(key: str, part: Any) -> Any:
    name, _, rest = key.partition(".")
    if rest:
        return part.replace(**{name: _without(rest, getattr(part, name))})
    return part.checked({field: value for field, value in part if field != name})
