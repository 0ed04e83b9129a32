"""What a step declares. Only ``title``, ``example``, `call` and `describe` have no default."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import model_serializer

from ...expressions.sample_syntax import SHAPES
from ...network import Network
from ...network.diagnostics import links_by_source
from ...phrases import quoted
from ..forms import fields_with
from ..parts import Formula, Part, Selected
from ..places import in_words
from ..selections import Kind, Selection, alternatives, meaning, select, selection_text
from .calls import Call, Context, Ids, Recipe, value_of


@dataclass(frozen=True)
class Effect:
    """Step ``number`` at work. ``later`` has each later step that works, with its network."""

    number: int
    before: Network
    after: Network
    context: Context
    later: Sequence[tuple["BaseStep", Network]]


@dataclass(frozen=True)
class Finding:
    """A problem of a step, at ids after it. ``key`` names a field of it that has no effect.

    A fix gives a step, the number that it is to have, and whether it is inserted or replaces one.
    It also removes the later step ``needless``, if there is one.
    """

    level: Literal["warning", "note"]
    text: str
    key: str = ""
    nodes: Any = ()
    links: Any = ()
    fixes: Mapping[str, tuple["BaseStep", int, bool]] = field(default_factory=dict)
    needless: int = 0


def same_network(one: Network, other: Network) -> bool:
    """Whether two networks have the same links, ports and labels."""
    return (
        np.array_equal(one.link_map, other.link_map)
        and np.array_equal(one.canonical_links, other.canonical_links)
        and one.nodes_df().equals(other.nodes_df())
        and one.links_df().equals(other.links_df())
    )


class BaseStep(Part):
    """A subclass that gives an ``op`` is a step. One that is switched off changes nothing."""

    key: ClassVar[str] = ""
    title: ClassVar[str]
    example: ClassVar[dict[str, Any]]  # Fields that change a tiled Chalker-Coddington network.
    rank: ClassVar[float] = np.inf  # Its place in the menu.
    first_fields: ClassVar[dict[str, Any]] = {}  # Those that are `suggested` on any network.
    hint: ClassVar[str] = ""  # The last line of its form.
    repeats: ClassVar[bool] = False  # Whether every link after it is a new copy.
    renumbers: ClassVar[bool] = False  # Whether the links that stay get other ids.
    keeps_flow: ClassVar[bool] = True  # Whether a change of the net chiral flow is a problem.
    regroups: ClassVar[bool] = False  # Whether nodes take their matrix along into a new group.
    gives_channels: ClassVar[bool] = False  # Whether nodes then take a matrix for each channel.
    op: str = ""
    enabled: bool = True

    def __init_subclass__(cls, op: str = "") -> None:
        cls.key = op
        if op:
            cls.__annotations__, cls.op = {"op": Literal[op], **inspect.get_annotations(cls)}, op

    @model_serializer(mode="wrap")
    def _with_op(self, dump: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        # Files leave out defaults, and `op` is one.
        return {"op": self.op} | dump(self)

    @classmethod
    def suggested(cls, network: Network) -> dict[str, Any]:
        """Return what the form of a new step starts with, where that is not the default."""
        return cls.first_fields

    def call(self) -> Call:
        """Return the call that gives the network after this step."""
        raise NotImplementedError

    def check(self, *arguments: Any, **keywords: Any) -> None:
        """Refuse the values that the call is about to be given, where they do not suit it."""

    def apply(self, network: Network, context: Context) -> Network:
        """Return the network after this step."""
        call = self.call()
        arguments, keywords = value_of([call.arguments, call.keywords], network, context)
        self.check(*arguments, **keywords)
        return call.function(*arguments, **keywords)

    def describe(self) -> str:
        """Say in a few words what follows the title."""
        raise NotImplementedError

    def findings(self, effect: Effect) -> Iterator[Finding]:
        """Yield the problems that are particular to this kind of step."""
        return iter(())

    @property
    def part(self) -> Recipe | None:
        """The other network that the call uses, if there is one."""
        return None

    def formulas(self) -> Iterator[str]:
        """Yield the expressions that may bring in new parameters."""
        for name in fields_with(type(self), Formula):
            value = getattr(self, name)
            yield from filter(None, value if isinstance(value, tuple) else [value])
        for step in self.part.steps if self.part else ():
            yield from step.formulas()

    def queries(self) -> Iterator[str]:
        """Yield the queries, whose names are columns or existing parameters."""
        for step in self.part.steps if self.part else ():
            yield from step.queries()

    def miss(self, network: Network, context: Context) -> str:
        """Say what the step looks for in vain, in words that follow its number; or nothing."""
        return ""

    def texts(self) -> list[str]:
        """Return all the text through which parameters can reach the step."""
        return [*self.formulas(), *self.queries()]

    def origins(self, before: Network, after: Network, context: Context) -> np.ndarray:
        """Return, for each link after the step, its id before, or -1 if it is new."""
        if self.renumbers:
            return links_by_source(before, after)
        ids = np.arange(after.n_links)
        if self.repeats:  # The copies of a link are numbered in a row.
            return ids // max(1, after.n_links // max(1, before.n_links))
        return np.where(ids < before.n_links, ids, -1)

    def ends(self, network: Network) -> np.ndarray:
        """Return a row for each link, which differs after the step if the link has moved."""
        return network.links

    def regrouped(self, old: str | None, new: str, rename: Callable[[Any], Any]) -> Self:
        """Return the step for a model that groups its nodes by another column and other labels."""
        return self


class SelectingStep(BaseStep):
    """A step on some links or nodes. ``basis`` records what listed ids meant when chosen."""

    ordered: ClassVar[bool] = False  # Whether the order of the selected links matters.
    select: Selected = ()
    basis: str = ""

    @property
    def kind(self) -> Kind:
        """Whether links or nodes are selected."""
        return self.__dict__.get("of", "links")

    @property
    def selected(self) -> Ids:
        """Stands for the selected ids in a call."""
        return Ids(self.kind, self.select)

    @property
    def selections(self) -> tuple[Selection, ...]:
        """Every selection of the step."""
        return (self.select,)

    @property
    def is_pinned(self) -> bool:
        """Whether it lists ids, and knows what they meant."""
        return bool(self.basis) and not isinstance(self.select, str)

    def ids(self, network: Network, context: Context) -> np.ndarray:
        """Return the selected ids."""
        found = [select(network, self.kind, each, context.values) for each in self.selections]
        return np.concatenate(found)

    def miss(self, network: Network, context: Context) -> str:
        noun = self.kind[:-1]
        if len(self.ids(network, context)) == 0:
            cause = f"none has {quoted(self.select)}" if self.select else "it lists none"
            return f"selects no {noun}, and so does nothing: {cause}."
        terms = alternatives(self.select) if isinstance(self.select, str) else []
        for term in (term for term in terms if term.partition("(")[0] in SHAPES):
            if len(terms) > 1 and len(select(network, self.kind, term, context.values)) == 0:
                return f"has a shape without effect: no {noun} lies in {quoted(term)}."
        return ""

    def basis_in(self, network: Network, context: Context) -> str:
        """Return what ``basis`` would be if the ids were chosen in this network."""
        if isinstance(self.select, str):
            return ""
        return meaning(network, self.kind, self.ids(network, context))

    def is_stale(self, network: Network, context: Context) -> bool:
        """Whether listed ids mean something else in this network than when they were chosen."""
        return bool(self.basis) and self.basis != self.basis_in(network, context)

    def queries(self) -> Iterator[str]:
        yield from super().queries()
        yield from (each for each in self.selections if isinstance(each, str))

    def _subject(self) -> str:
        if not isinstance(self.select, str):
            return f"{self.kind} {selection_text(self.select[:200])}"
        if all(places := [in_words(term) for term in alternatives(self.select)]):
            return "; ".join(places)[:200]
        is_shape = self.select.partition("(")[0] in SHAPES
        return f"{self.kind} {'in' if is_shape else 'where'} {self.select[:200]}"
