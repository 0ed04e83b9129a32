"""Problems that any step can have, and those that each kind of step finds for itself."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from ...model import Model
from ...model.build import Stage, context_of, part_of, stages
from ...model.steps import BaseStep, SelectingStep
from ...model.steps.base import Effect, same_network
from ...network import Network
from ...network.diagnostics import chiral_flow
from ..edits import put_step, remove_step
from .problem import Problem


def step_problems(model: Model, built: Sequence[Stage]) -> Iterator[Problem]:
    """Yield the problems of each step in turn."""
    for number, step in enumerate(model.steps, 1):
        before, stage = built[number - 1].network, built[number]
        if stage.error:
            yield Problem("error", f"Step {number} fails: {stage.error}", number - 1)
        if stage.ok and step.enabled:
            yield from _slips(model, number, built)
            yield from _findings(model, number, built)
            if step.keeps_flow and not _restores_flow(model, number, built):
                yield from flow_change(number, before, stage.network)


def _restores_flow(model: Model, number: int, built: Sequence[Stage]) -> bool:
    """Whether a step is one of several in a row that set shifts, and together keep their sum."""
    others = [0, *(n for n, step in enumerate(model.steps, 1) if step.op != "set_shifts")]
    start = max(n for n in others if n <= number)
    stop = min((n for n in others if n > number), default=len(built)) - 1
    return start < number and not any(
        flow_change(number, built[start].network, built[stop].network)
    )


def _findings(model: Model, number: int, built: Sequence[Stage]) -> Iterator[Problem]:
    later = [(s, built[n].network) for n, s in enumerate(model.steps) if built[n + 1].ok][number:]
    before, after = built[number - 1].network, built[number].network
    effect = Effect(number, before, after, context_of(model), later)
    for found in model.steps[number - 1].findings(effect):
        fixes: dict[str, Any] = {
            label: partial(_fixed, *fix, found.needless) for label, fix in found.fixes.items()
        }
        key = found.key and f"steps.{number - 1}.{found.key}"
        yield Problem(found.level, found.text, number, found.nodes, found.links, fixes, key)


def _fixed(step: BaseStep, number: int, insert: bool, needless: int, model: Model) -> Model:
    model = remove_step(model, needless) if needless else model
    return put_step(model, number, step, insert=insert)


def _slips(model: Model, number: int, built: Sequence[Stage]) -> Iterator[Problem]:
    """Yield what shows that a step does not do what was meant, whatever the other steps do."""
    step, key = model.steps[number - 1], f"steps.{number - 1}"
    before, after = built[number - 1].network, built[number].network
    # Tilings have no slips, so a part that has no other steps is not built again.
    if step.part and not all(inner.repeats for inner in step.part.steps):
        yield from _slips_in_part(part_of(model, step.part), number)
    if isinstance(step, SelectingStep):
        yield from _stale_ids(model, number, step, before)
        if isinstance(step.select, str) and step.basis:
            text = f"The basis of step {number} has no effect: only listed ids have one."
            yield Problem("note", text, number, key=f"{key}.basis")
        if miss := step.miss(before, context_of(model)):
            yield Problem("warning", f"Step {number} {miss}", number - 1, key=key)
            return
    if not step.repeats and same_network(before, after):
        yield Problem("note", f"Step {number} changes nothing.", number, key=key)


def _slips_in_part(part: Model, number: int) -> Iterator[Problem]:
    built = list(stages(part))
    for inner in (n for n, step in enumerate(part.steps, 1) if step.enabled and built[n].ok):
        idle_keys = (problem for problem in _findings(part, inner, built) if problem.key)
        for slip in (*_slips(part, inner, built), *idle_keys):
            text = f"In the part that step {number} adds: {slip.text}"
            key = slip.key and f"steps.{number - 1}.{slip.key}"
            yield Problem(slip.level, text, number, key=key)


def _stale_ids(
    model: Model, number: int, step: SelectingStep, before: Network
) -> Iterator[Problem]:
    context = context_of(model)
    if step.is_stale(before, context):
        place: dict[str, Any] = {step.kind: step.ids(before, context)}
        yield Problem(
            "warning",
            f"Step {number} lists {step.kind} by id, and an earlier edit has changed what those "
            "ids mean. Choose them again, or accept them as they are.",
            number - 1,
            fixes={"Accept": partial(put_step, number=number, step=step, insert=False)},
            **place,
        )


def flow_change(number: int, before: Network, after: Network) -> Iterator[Problem]:
    """Yield a warning if a step changes the sum of all shifts."""
    old, new = (tuple(chiral_flow(network).tolist()) for network in (before, after))
    if old != new:
        old_text, new_text = (f"({', '.join(map(str, flow))})" for flow in (old, new))
        yield Problem(
            "warning",
            f"Step {number} changes the net chiral flow, the sum of all shifts, "
            f"from {old_text} to {new_text}.",
            number,
        )
