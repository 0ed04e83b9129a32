"""The step that gives each of some nodes or links labels of its own."""

import json
from collections import UserList
from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, PlainSerializer

from ...errors import ModelError
from ...network import Network, set_label
from ...phrases import counted, quoted
from ..cell import Cell, check_label_name
from ..forms import Shown, buttons
from ..selections import Kind
from .base import SelectingStep
from .calls import NETWORK, Call, Context

MOST_COLUMNS = 50  # In a script each is a call inside the next, and Python bounds their depth.
_EXAMPLE = '{"phase": [0.1, 0.4]}'


def _as_text(labels: Any) -> str:
    try:
        columns = json.loads(labels) if isinstance(labels, str) else labels
    except (ValueError, RecursionError):
        columns = None
    if not (isinstance(columns, dict) and columns):
        raise ModelError(f"{quoted(labels, 40)} is no table of labels. Write it as {_EXAMPLE}.")
    if len(columns) > MOST_COLUMNS:
        raise ModelError(f"A step lists up to {MOST_COLUMNS} labels. Put the rest in another.")
    return json.dumps(Cell.checked({"node_labels": columns}).node_labels, ensure_ascii=False)


# It is an object in a file, and text here, which is small and is what a form shows.
_Table = Annotated[str, BeforeValidator(_as_text), PlainSerializer(lambda text: json.loads(text))]


class ListLabels(SelectingStep, op="list_labels"):
    """Give each selected node or link values of its own, from lists."""

    title, rank = "List labels", 9
    example = {"select": [0, 3], "labels": {"phase": [0.1, 0.4], "kind": ["a", None]}}  # noqa: RUF012
    hint = "Each list has one value for each selected node or link, in order."
    of: Annotated[Kind, buttons("Label what", nodes="Nodes", links="Links")] = "nodes"
    labels: Annotated[_Table, Shown(placeholder=_EXAMPLE, prompt="List the labels.")]

    @property
    def columns(self) -> dict[str, list[Any]]:
        """The values of each label."""
        return dict(json.loads(self.labels))

    def call(self) -> Call:
        call: Any = NETWORK
        for name, values in self.columns.items():
            # A plain list would be searched for stand-ins, item by item.
            call = Call(set_label, call, name, UserList(values), **{str(self.of): self.selected})
        return call

    def apply(self, network: Network, context: Context) -> Network:
        count = len(self.ids(network, context))
        for name, values in self.columns.items():
            check_label_name(name, self.of[:-1])
            if len(values) != count:
                raise ModelError(
                    f"The label {quoted(name)} lists {counted(len(values), 'value')} for "
                    f"{counted(count, self.of[:-1])}. A list cannot follow a change of size: "
                    "undo that, or give one value for each."
                )
        return super().apply(network, context)

    def describe(self) -> str:
        return f"{', '.join(self.columns)} on {self._subject()}"

    def regrouped(self, old: str | None, new: str, rename: Callable[[Any], Any]) -> Self:
        columns = self.columns
        if self.of != "nodes" or old not in columns:
            return self
        return self.replace(labels=columns | {new: [*map(rename, columns[old])]})
