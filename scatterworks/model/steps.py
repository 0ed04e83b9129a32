"""The steps of a recipe. Each turns a network into a new one."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from math import prod
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, model_serializer

from ..errors import ModelError
from ..expressions.numeric import whole
from ..limits import require_within
from ..network import Network, close_boundary, insert_nodes, set_label, set_shifts
from ..network.geometry import side_by_side
from ..network.walls import Circulation
from ..phrases import choices, counted, quoted
from .cell import Cell, Label, check_label_name, label_text
from .parts import Formula, Name, Part, Selected, Whole
from .selections import Kind, meaning, select, selection_text


@dataclass(frozen=True)
class Context:
    """What a step may read besides its network."""

    values: Mapping[str, float]
    cells: Mapping[str, Cell]


class BaseStep(Part):
    """A step that is switched off passes its network on unchanged."""

    title: ClassVar[str]
    op: str
    enabled: bool = True

    @model_serializer(mode="wrap")
    def _with_op(self, dump: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        # Files leave out defaults, and `op` is one.
        return {"op": self.op} | dump(self)

    def apply(self, network: Network, context: Context) -> Network:
        """Return the network after this step."""
        raise NotImplementedError

    def describe(self) -> str:
        """Say in a few words what follows the title."""
        raise NotImplementedError

    def formulas(self) -> Iterator[str]:
        """Yield the expressions that may bring in new parameters."""
        return iter(())

    def queries(self) -> Iterator[str]:
        """Yield the queries, whose names are columns or existing parameters."""
        return iter(())

    def texts(self) -> list[str]:
        """Return all the text through which parameters can reach the step."""
        return [*self.formulas(), *self.queries()]

    def origins(self, before: Network, after: Network, context: Context) -> np.ndarray:
        """Return, for each link after the step, its id before, or -1 if it is new."""
        ids = np.arange(after.n_links)
        return np.where(ids < before.n_links, ids, -1)


class SelectingStep(BaseStep):
    """A step on some links or nodes. ``basis`` records what listed ids meant when chosen."""

    select: Selected = ()
    basis: str = ""

    @property
    def kind(self) -> Kind:
        """Whether links or nodes are selected."""
        return getattr(self, "of", "links")

    def ids(self, network: Network, context: Context) -> np.ndarray:
        """Return the selected ids."""
        return select(network, self.kind, self.select, context.values)

    def basis_in(self, network: Network, context: Context) -> str:
        """Return what ``basis`` would be if the ids were chosen in this network."""
        if isinstance(self.select, str):
            return ""
        return meaning(network, self.kind, self.ids(network, context))

    def is_stale(self, network: Network, context: Context) -> bool:
        """Whether listed ids mean something else in this network than when they were chosen."""
        return bool(self.basis) and self.basis != self.basis_in(network, context)

    def queries(self) -> Iterator[str]:
        if isinstance(self.select, str):
            yield self.select

    def _subject(self) -> str:
        where = "where " if isinstance(self.select, str) else ""
        return f"{self.kind} {where}{selection_text(self.select[:200])}"


class Tile(BaseStep):
    """Repeat the network along each periodic direction."""

    title = "Tile"
    op: Literal["tile"] = "tile"
    size: tuple[Formula, ...]

    def apply(self, network: Network, context: Context) -> Network:
        if network.dim == 0:
            raise ModelError(
                "A finite network has no direction to tile. Start from a periodic cell."
            )
        if len(self.size) != network.dim:
            raise ModelError(
                f"The network is periodic in {counted(network.dim, 'direction')}, so the size "
                f"needs {counted(network.dim, 'number')}; got {len(self.size)}."
            )
        size = [whole(text, context.values) for text in self.size]
        if min(size) < 1:
            raise ModelError(f"A tile size must be 1 or more; got {min(size)}.")
        n_links = prod(size) * max(1, len(network.canonical_links))
        require_within("links", n_links, "This tiling would have {} links", "Use a smaller size")
        return network.tile(size)

    def describe(self) -> str:
        return " × ".join(self.size)

    def formulas(self) -> Iterator[str]:
        return iter(self.size)

    def origins(self, before: Network, after: Network, context: Context) -> np.ndarray:
        n_cells = prod(whole(text, context.values) for text in self.size)
        return np.arange(after.n_links) // n_cells


class Cut(SelectingStep):
    """Keep, or remove, the selected links or the links that touch the selected nodes."""

    title = "Cut"
    op: Literal["cut"] = "cut"
    of: Kind = "links"
    keep: bool = True

    def kept(self, network: Network, context: Context) -> np.ndarray:
        """Return the ids of the links that remain, in their new order."""
        ids = self.ids(network, context)
        if self.of == "nodes":
            ids = np.flatnonzero(np.isin(network.links[:, :2], ids).any(axis=1))
        return ids if self.keep else np.delete(np.arange(network.n_links), ids)

    def apply(self, network: Network, context: Context) -> Network:
        kept = self.kept(network, context)
        if len(kept) == 0:
            raise ModelError(
                "This cut leaves no link. Change the selection, or swap keep and remove."
            )
        return network.cut(keep_links=kept)

    def describe(self) -> str:
        return f"{'keep' if self.keep else 'remove'} {self._subject()}"

    def origins(self, before: Network, after: Network, context: Context) -> np.ndarray:
        return self.kept(before, context)


class Relink(SelectingStep):
    """Permute ends: the j-th smallest selected link gets the end of the j-th listed one."""

    title = "Relink"
    op: Literal["relink"] = "relink"
    select: tuple[Whole, ...] = ()
    mode: Literal["sources", "sinks"] = "sources"

    def apply(self, network: Network, context: Context) -> Network:
        return network.relink(self.ids(network, context), mode=self.mode)

    def describe(self) -> str:
        return f"{self.mode} of {selection_text(self.select[:200])}"


class Union(BaseStep):
    """Add another cell, after its own steps; ``beside`` draws it next to the network."""

    title = "Union"
    op: Literal["union"] = "union"
    cell: Name
    steps: "tuple[Step, ...]" = ()
    beside: bool = False

    def apply(self, network: Network, context: Context) -> Network:
        if self.cell not in context.cells:
            raise ModelError(
                f"There is no cell {quoted(self.cell)}. "
                f"{choices(self.cell, context.cells, 'cells')}"
            )
        other = context.cells[self.cell].network()
        for step in self.steps:
            other = step.apply(other, context) if step.enabled else other
        _require_same_lattice(network, other)
        n_links = len(network.canonical_links) + len(other.canonical_links)
        require_within("links", n_links, "This union would have {} links", "Use smaller parts")
        parts = side_by_side([network, other]) if self.beside else [network, other]
        return Network.union(parts, add_origin_label=True)

    def describe(self) -> str:
        recipe = "".join(f", {step.title.lower()} {step.describe()}" for step in self.steps)
        return f"with {self.cell}{recipe}"

    def formulas(self) -> Iterator[str]:
        return (text for step in self.steps for text in step.formulas())

    def queries(self) -> Iterator[str]:
        return (text for step in self.steps for text in step.queries())


def _require_same_lattice(network: Network, other: Network) -> None:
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


class SetShifts(SelectingStep):
    """Give the selected links a shift along each axis; ``null`` leaves an axis as it is."""

    title = "Set shifts"
    op: Literal["set_shifts"] = "set_shifts"
    shifts: tuple[Formula | None, ...]

    def apply(self, network: Network, context: Context) -> Network:
        if len(self.shifts) != network.dim:
            raise ModelError(
                f"Links here have {counted(network.dim, 'shift')}; got {len(self.shifts)}. "
                "Give one for each periodic direction."
            )
        shifts = {
            axis: whole(text, context.values) for axis, text in enumerate(self.shifts) if text
        }
        return set_shifts(network, self.ids(network, context), shifts)

    def describe(self) -> str:
        return f"({', '.join(text or '·' for text in self.shifts)}) on {self._subject()}"

    def formulas(self) -> Iterator[str]:
        return filter(None, self.shifts)


class SetLabel(SelectingStep):
    """Give the selected nodes or links a label: a region, a defect."""

    title = "Set label"
    op: Literal["set_label"] = "set_label"
    of: Kind = "nodes"
    name: Name
    value: Label

    def apply(self, network: Network, context: Context) -> Network:
        check_label_name(self.name, self.of[:-1])
        target: dict[str, Any] = {self.of: self.ids(network, context)}
        return set_label(network, self.name, self.value, **target)

    def describe(self) -> str:
        return f"{self.name} = {label_text(self.value)} on {self._subject()}"


class InsertNodes(SelectingStep):
    """Put a new node, with the given labels, half way along each selected link."""

    title = "Insert nodes"
    op: Literal["insert_nodes"] = "insert_nodes"
    labels: dict[Name, Label] = Field(default_factory=dict)

    def apply(self, network: Network, context: Context) -> Network:
        ids = self.ids(network, context)
        for name in self.labels:
            check_label_name(name, "node")
        n_links = len(network.canonical_links) + len(ids)
        require_within("links", n_links, "This step would give {} links", "Select fewer")
        return insert_nodes(network, ids, labels=self.labels or None)

    def describe(self) -> str:
        return " ".join([*map(label_text, self.labels.values()), "in", self._subject()])


class CloseBoundary(BaseStep):
    """Replace periodic boundaries by reflecting walls."""

    title = "Close boundary"
    op: Literal["close_boundary"] = "close_boundary"
    axes: Annotated[tuple[Whole, ...], Field(min_length=1)]
    circulation: Circulation = None

    def apply(self, network: Network, context: Context) -> Network:
        return close_boundary(network, list(self.axes), circulation=self.circulation)

    def describe(self) -> str:
        axes = f"{'axes' if len(self.axes) > 1 else 'axis'} {selection_text(self.axes)}"
        return ", ".join(filter(None, [f"across {axes}", self.circulation]))


Step = Annotated[
    Tile | Cut | Relink | Union | SetShifts | SetLabel | InsertNodes | CloseBoundary,
    Field(discriminator="op"),
]
Union.model_rebuild()
