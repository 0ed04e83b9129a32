"""The step that adds a second network, and what it has in common with a join."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from ...errors import ModelError
from ...limits import require_within
from ...network import Network
from ...network.geometry import coordinate_columns, side_by_side
from ...phrases import counted, listing, quoted
from ..cell import Label, check_label_name, label_text
from ..parts import FrozenDict, Name
from .base import BaseStep, Effect, Finding
from .calls import NETWORK, Call, Context, Recipe, value_of

if TYPE_CHECKING:
    Step = BaseStep

_NewValues = Annotated[dict[Name, Label], AfterValidator(FrozenDict)]


class AddingStep(BaseStep):
    """Its part is a ``cell`` after its own ``steps``; without a cell, the network so far.

    ``relabel`` gives the part's nodes other labels, as ``{column: {old: new}}``, and so matrices
    of their own.
    """

    keeps_flow = False
    cell: Name | None = None
    steps: "tuple[Step, ...]" = ()
    relabel: dict[Name, _NewValues] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.steps and self.cell is None:
            raise ModelError("The steps of a part need a cell to start from. Name it in 'cell'.")
        for name in self.relabel:
            check_label_name(name, "node")
        return self

    @property
    def part(self) -> Recipe | None:
        return None if self.cell is None else Recipe(self.cell, self.steps, self.require_fit)

    def require_fit(self, network: Network, other: Network) -> None:
        """Refuse a part that does not suit the network."""
        n_links = len(network.canonical_links) + len(other.canonical_links)
        what = f"This {self.title.lower()} would have {{}} links"
        require_within("links", n_links, what, "Use smaller parts")

    def other(self, network: Network, context: Context) -> Network:
        """Return the part that would be added to a network, before it is relabelled."""
        return value_of(self.part or NETWORK, network, context)

    def networks(self) -> list[Any]:
        """Return what stands for the network and the part in a call."""
        other = self.part or NETWORK
        return [NETWORK, Call(relabelled, other, self.relabel) if self.relabel else other]

    def apply(self, network: Network, context: Context) -> Network:
        if self.cell is None:
            self.require_fit(network, network)
        return super().apply(network, context)

    def describe(self) -> str:
        recipe = "".join(f", {step.title.lower()} {step.describe()}" for step in self.steps)
        new = [label_text(value) for values in self.relabel.values() for value in values.values()]
        return f"with {self.cell or 'a copy'}{recipe}" + f", as {', '.join(new[:4])}" * bool(new)

    def regrouped(self, old: str | None, new: str, rename: Callable[[Any], Any]) -> Self:
        if old is None or old not in self.relabel:
            return self
        values = {label_text(rename(a)): rename(b) for a, b in self.relabel[old].items()}
        return self.replace(relabel=self.relabel | {new: values})

    def findings(self, effect: Effect) -> Iterator[Finding]:
        part = self.other(effect.before, effect.context) if self.relabel else effect.before
        for name, values in self.relabel.items():
            known = labels_in(part, name)
            if missing := [quoted(old) for old in values if old not in known]:
                text = f"cannot relabel {listing(missing, 5)}: no node of its part has that {name}."
                yield Finding("warning", f"Step {effect.number} {text}", "relabel")


def labels_in(network: Network, name: str) -> set[str]:
    """Return the values of a node column, as text."""
    return {*map(label_text, network.nodes_df().get(name, ()))}


def relabelled(network: Network, changes: Mapping[str, Mapping[str, Any]]) -> Network:
    """Return a copy whose nodes have new labels, given as ``{column: {old: new}}``."""
    copy, table = network.cut(keep_links=np.arange(network.n_links)), network.nodes_df()
    for name, values in changes.items():
        if name not in table:
            raise ModelError(f"The part has no node column {name!r} to relabel. Remove it.")
        table[name] = [values.get(label_text(old), old) for old in table[name]]
    copy.node_labels = table
    return copy


class Union(AddingStep, op="union"):
    """Add a second network, unconnected; ``beside`` draws it next to the first."""

    title, rank = "Union", 4
    first_fields: ClassVar = {"cell": "", "beside": True}
    example: ClassVar = {"cell": "cell", "steps": [{"op": "tile", "size": ["L", "L"]}]}
    beside: Annotated[bool, Field(title="Place side by side")] = False

    def call(self) -> Call:
        placed = Call(side_by_side, self.networks()) if self.beside else self.networks()
        return Call(Network.union, placed, add_origin_label=True)

    def require_fit(self, network: Network, other: Network) -> None:
        _require_one_lattice(network, other)
        super().require_fit(network, other)

    def findings(self, effect: Effect) -> Iterator[Finding]:
        yield from super().findings(effect)
        if self.beside and not all(map(coordinate_columns, (effect.before, effect.after))):
            text = "cannot put its part beside the network: it has no coordinates."
            yield Finding("note", f"Step {effect.number} {text}", "beside")


def _require_one_lattice(network: Network, other: Network) -> None:
    if network.dim != other.dim:
        raise ModelError(
            f"The network is periodic in {counted(network.dim, 'direction')} and the other part "
            f"in {other.dim}. Choose a part with the same number."
        )
    ours, theirs = (
        None if part.lattice_vectors is None else part.lattice_vectors.tolist()
        for part in (network, other)
    )
    if ours != theirs:
        ours, theirs = ("none" if v is None else np.round(v, 4).tolist() for v in (ours, theirs))
        raise ModelError(
            f"The lattice vectors are {ours} here and {theirs} in the other part; a union needs "
            "equal ones. Tile both to the same size, or choose a part on the same lattice."
        )
