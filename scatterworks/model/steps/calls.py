"""The library call that a step stands for. The build runs it, and a script prints it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ...errors import ModelError
from ...expressions.numeric import real, whole
from ...network import Network
from ...phrases import choices, quoted
from ..cell import Cell
from ..selections import Kind, Selection, select

NETWORK = object()
"""Stands for the network before the step."""


@dataclass(frozen=True)
class Context:
    """What a step may read besides its network."""

    values: Mapping[str, float]
    cells: Mapping[str, Cell]


@dataclass(frozen=True)
class Number:
    """Stands for the value of a formula."""

    text: str
    whole: bool = True


@dataclass(frozen=True)
class Ids:
    """Stands for the ids that a selection means."""

    kind: Kind
    selection: Selection


@dataclass(frozen=True)
class Recipe:
    """Stands for a cell after its own steps. ``check`` compares the network with the result."""

    cell: str
    steps: tuple[Any, ...]
    check: Callable[[Network, Network], None]


class Call:
    """A function and its arguments: plain data, the stand-ins above, or other calls.

    The function is public, or is defined in the step's file. Then scripts get a copy of it, so it
    may use nothing but its arguments, ``np`` and ``pd``.
    """

    def __init__(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> None:
        self.function, self.arguments, self.keywords = function, arguments, keywords


def value_of(item: Any, network: Network, context: Context) -> Any:
    """Return an argument with a value in the place of each stand-in and call."""
    match item:
        case Number():
            return (whole if item.whole else real)(item.text, context.values)
        case Ids():
            return select(network, item.kind, item.selection, context.values)
        case list() | tuple():
            return [value_of(inner, network, context) for inner in item]
        case dict():
            return {key: value_of(inner, network, context) for key, inner in item.items()}
        case Call():
            arguments, keywords = value_of([item.arguments, item.keywords], network, context)
            return item.function(*arguments, **keywords)
        case Recipe():
            if item.cell not in context.cells:
                advice = choices(item.cell, context.cells, "cells")
                raise ModelError(f"There is no cell {quoted(item.cell)}. {advice}")
            other = context.cells[item.cell].network()
            for step in item.steps:
                other = step.apply(other, context) if step.enabled else other
            item.check(network, other)
            return other
    return network if item is NETWORK else item
