"""Run a model's steps. Each network is cached under a key of all that it depends on."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import TypeVar

from ..errors import InputError, ModelError, as_model_error, warn
from ..expressions.syntax import parse
from ..limits import limit
from ..network import Network
from ..phrases import counted
from .cache import Cache
from .document import Document, all_steps
from .steps import BaseStep, Context, SelectingStep
from .steps.calls import Recipe


@dataclass(frozen=True)
class Stage:
    """The network after a step. After a failure it is the last good one, and ``ok`` is false.

    ``channelled`` says whether a step has given links channels.
    """

    key: str
    network: Network
    ok: bool = True
    error: str = ""
    channelled: bool = False


D = TypeVar("D", bound=Document)

_STAGES_AT_LIMIT = 4
_STAGES: Cache[Stage] = Cache(entries=256, links=6_000_000)
_MISSES: Cache[list[str]] = Cache(entries=256, links=1)


def context_of(model: Document) -> Context:
    """Return what the model's steps may read."""
    return Context(model.values, {cell.name: cell for cell in model.cells})


def used_values(texts: Iterable[str], values: Mapping[str, float]) -> dict[str, float]:
    """Return the parameters that some expressions use."""
    return {name: values[name] for text in texts for name in parse(text).names if name in values}


def key_of(*parts: object) -> str:
    """Digest plain values into a cache key."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def stages(model: Document) -> Iterator[Stage]:
    """Yield the cell, then the stage after each step. Steps after a failure do not run."""
    context, cell = context_of(model), model.cells[0]
    stage = _STAGES.get(cell.digest, lambda: (Stage(cell.digest, cell.network()), len(cell.links)))
    yield stage
    held = 0  # Every stage stays in memory while a page shows the model.
    for step in model.steps:
        if not stage.ok:
            stage = replace(stage, error="")
        elif step.enabled and held > _STAGES_AT_LIMIT * limit("links"):
            error = f"The steps before this one hold {held:,} links. Use fewer, or a smaller size."
            stage = replace(stage, ok=False, error=error)
        elif step.enabled:
            stage = _after(stage, step, context)
            held += len(stage.network.canonical_links)
        yield stage


def _after(before: Stage, step: BaseStep, context: Context) -> Stage:
    values = used_values(step.texts(), context.values)
    cells = [cell.digest for cell in context.cells.values()] if step.part else []
    key = key_of(before.key, step.digest, values, cells)

    def make() -> tuple[Stage, int]:
        network = step.apply(before.network, context)
        adds = any(inner.gives_channels and inner.enabled for inner in all_steps([step]))
        stage = Stage(key, network, channelled=before.channelled or adds)
        return stage, len(network.canonical_links)

    try:
        return _STAGES.get(key, make)
    except InputError as error:
        return replace(before, ok=False, error=str(error))


def stage_at(model: Document, step: int | None = None) -> Stage:
    """Return the stage after a step (0: the cell; default: the last), or raise its error."""
    last = len(model.steps) if step is None else step
    for index, stage in enumerate(stages(model)):
        if stage.error:
            title = model.steps[index - 1].title.lower()
            raise ModelError(f"Step {index} ({title}): {stage.error}")
        if index == last:
            return stage
    raise ModelError(
        f"There is no step {step}: the model has {counted(len(model.steps), 'step')}. "
        f"Use 0 (the cell) to {len(model.steps)}."
    )


def part_of(model: D, part: Recipe) -> D:
    """Return the model whose network a step brings in."""
    cells = sorted(model.cells, key=lambda cell: cell.name != part.cell)
    return model.replace(cells=cells, steps=part.steps)


def require_same_ids(model: Document, last: int | None = None) -> None:
    """Refuse ids that have changed their meaning, and warn of a query that selects nothing.

    This is for sweeps, where no drawing would show either.
    """
    for text in _misses(model, last):
        warn(text)
    for number, step in enumerate(model.steps[:last], 1):
        if not (step.enabled and any(getattr(inner, "basis", "") for inner in all_steps([step]))):
            continue
        if step.part:
            network_at(model, number)  # A step that fails has a message of its own.
            with as_model_error(f"In the part that step {number} adds: "):
                require_same_ids(part_of(model, step.part))
        elif isinstance(step, SelectingStep) and step.is_stale(
            network_at(model, number - 1), context_of(model)
        ):
            raise ModelError(
                f"Step {number} lists {step.kind} by id, and here those ids mean other "
                f"{step.kind} than were chosen. Select them by a query, which follows the size."
            )


def _misses(model: Document, last: int | None = None) -> Iterator[str]:
    """Say which steps have a query that selects nothing."""
    steps, context = model.steps[:last], context_of(model)
    asking = [
        number for number, step in enumerate(steps, 1) if step.enabled and any(step.queries())
    ]
    built = [*islice(stages(model), asking[-1] + 1)] if asking else []
    for number in (number for number in asking if built[number].ok):

        def make(number: int = number) -> tuple[list[str], int]:
            step = steps[number - 1]
            if step.part:
                inner = _misses(part_of(model, step.part))
                return [f"In the part that step {number} adds: {text}" for text in inner], 0
            miss = step.miss(built[number - 1].network, context)
            return [f"Step {number} {miss}"] * bool(miss), 0

        yield from _MISSES.get((number, built[number].key), make)


def network_at(model: Document, step: int | None = None) -> Network:
    """Return the shared network after a step; do not change it."""
    return stage_at(model, step).network
