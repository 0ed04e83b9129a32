"""Problems of a model's steps."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...errors import InputError
from ...model import Model
from ...model.build import Stage, context_of, part_of, stages
from ...model.leads import has_drawn_ends
from ...model.steps import CloseBoundary, Cut, Relink, SelectingStep, SetShifts, Tile, Union
from ...network import Network, close_boundary
from ...network.diagnostics import chiral_flow, open_ports
from ...network.geometry import coordinate_columns
from ...phrases import counted, listing, quoted
from ..edits import put_step
from .problem import Problem, named


def step_problems(model: Model, built: Sequence[Stage]) -> Iterator[Problem]:
    """Yield the problems of each step in turn."""
    for number, step in enumerate(model.steps, 1):
        before, stage = built[number - 1].network, built[number]
        if stage.error:
            yield Problem("error", f"Step {number} fails: {stage.error}", number - 1)
        if not (stage.ok and step.enabled):
            continue
        yield from _slips(model, number, before, stage.network)
        if isinstance(step, Relink):
            yield from _inherited_shifts(model, number, built)
        # Where the open ends of a cut are the leads, nothing is lost through them.
        if isinstance(step, Cut) and (model.leads.kind != "open" or has_drawn_ends(before)):
            yield from _open_ports(number, before, stage.network)
        if isinstance(step, CloseBoundary):
            yield from _other_walls(number, step, before, stage.network)
        if not isinstance(step, Tile | Union):
            yield from _flow_change(number, before, stage.network)


def _slips(model: Model, number: int, before: Network, after: Network) -> Iterator[Problem]:
    """Yield what shows that a step does not do what was meant, whatever the other steps do."""
    step, key = model.steps[number - 1], f"steps.{number - 1}"
    if isinstance(step, Union):
        yield from _slips_in_part(model, number, step)
        if step.beside and not (coordinate_columns(before) and coordinate_columns(after)):
            text = f"Step {number} cannot put its part beside the network: it has no coordinates."
            yield Problem("note", text, number, key=f"{key}.beside")
    if isinstance(step, SelectingStep):
        yield from _stale_ids(model, number, step, before)
        if isinstance(step.select, str) and step.basis:
            text = f"The basis of step {number} has no effect: only listed ids have one."
            yield Problem("note", text, number, key=f"{key}.basis")
        if len(step.ids(before, context_of(model))) == 0:
            cause = f"none has {quoted(step.select)}" if step.select else "it lists none"
            text = f"Step {number} selects no {step.kind[:-1]}, and so does nothing: {cause}."
            yield Problem("warning", text, number - 1, key=key)
            return
    if not isinstance(step, Tile) and _same(before, after):
        yield Problem("note", f"Step {number} changes nothing.", number, key=key)
    elif isinstance(step, CloseBoundary):
        for place, axis in enumerate(step.axes):
            if axis in step.axes[:place] or not before.shifts[:, axis].any():
                text = f"Step {number} lists axis {axis}, which is closed already."
                yield Problem("note", text, number, key=f"{key}.axes")


def _slips_in_part(model: Model, number: int, union: Union) -> Iterator[Problem]:
    if all(isinstance(step, Tile) for step in union.steps):
        return  # Which spares building the part again.
    part = part_of(model, union)
    built = [stage.network for stage in stages(part)]
    for inner, step in enumerate(part.steps, 1):
        for slip in _slips(part, inner, *built[inner - 1 : inner + 1]) if step.enabled else ():
            text = f"In the part that step {number} adds: {slip.text}"
            key = slip.key and f"steps.{number - 1}.{slip.key}"
            yield Problem(slip.level, text, number, key=key)


def _same(before: Network, after: Network) -> bool:
    return (
        np.array_equal(before.link_map, after.link_map)
        and np.array_equal(before.canonical_links, after.canonical_links)
        and before.nodes_df().equals(after.nodes_df())
        and before.links_df().equals(after.links_df())
    )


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


def _inherited_shifts(model: Model, number: int, built: Sequence[Stage]) -> Iterator[Problem]:
    before, after = built[number - 1].network.links, built[number].network.links
    repaired = np.flatnonzero((before != after).any(axis=1))
    strays = {axis: repaired[after[repaired, 2 + axis] != 0] for axis in range(after.shape[1] - 2)}
    # Shifts that sum to zero are those of links turned back at a wall: the usual slip.
    neutral = {a for a, ids in strays.items() if len(ids) and after[ids, 2 + a].sum() == 0}
    last = number
    for step in model.steps[number:]:
        if not (isinstance(step, SetShifts) and built[last + 1].ok):
            break
        last += 1
        if step.enabled:
            chosen = step.ids(built[last - 1].network, context_of(model))
            for axis in (axis for axis, text in enumerate(step.shifts) if text):
                strays[axis] = np.setdiff1d(strays[axis], chosen)
    for axis, ids in strays.items():
        if len(ids) == 0:
            continue
        shifts = after[ids, 2 + axis]
        zeroed = SetShifts(
            select=tuple(ids.tolist()), shifts=tuple("0" if a == axis else None for a in strays)
        )
        flow = f" Zeroing it changes the net chiral flow by {-shifts.sum():+}." * bool(shifts.sum())
        yield Problem(
            "note" if neutral and axis not in neutral else "warning",
            f"Step {number}: {named('link', ids)} inherited shift{axis} = {listing(shifts[:6], 5)} "
            f"in the relink, and so still cross{'es' * (len(ids) == 1)} that boundary.{flow}",
            number,
            links=ids,
            fixes={
                f"Set shift{axis} to 0": partial(
                    put_step, number=last + 1, step=zeroed, insert=True
                )
            },
        )


def _other_walls(
    number: int, step: CloseBoundary, before: Network, after: Network
) -> Iterator[Problem]:
    """The links of a spin Hall network may as well be two-way bonds, which want another wall."""
    crossing = before.links[before.shifts[:, step.axes].any(axis=1)]
    reverses = np.column_stack([crossing[:, 1::-1], -crossing[:, 2:]])
    if not step.circulation and sorted(crossing.tolist()) != sorted(reverses.tolist()):
        return
    try:
        other = close_boundary(
            before, step.axes, circulation=None if step.circulation else "mirror"
        )
    except InputError:
        return
    same = np.array_equal(other.links, after.links)
    if step.circulation and same:
        text = f"The circulation of step {number} has no effect: the wall is the same without it."
        yield Problem("note", text, number, key=f"steps.{number - 1}.circulation")
    elif not (step.circulation or same):
        mirror = step.replace(circulation="mirror")
        yield Problem(
            "note",
            f"Step {number} takes the links for a one-way network and its reverse, as two spins, "
            "and leads each along the wall. If they are two-way bonds, reflect them instead.",
            number,
            fixes={"Reflect": partial(put_step, number=number, step=mirror, insert=False)},
        )


def _open_ports(number: int, before: Network, after: Network) -> Iterator[Problem]:
    old, new = (np.concatenate(open_ports(network)) for network in (before, after))
    counts = np.bincount(new, minlength=after.n_nodes) - np.bincount(old, minlength=after.n_nodes)
    nodes = np.intersect1d(np.flatnonzero(counts > 0), after.connected_nodes())
    if len(nodes):
        yield Problem(
            "warning",
            f"Step {number} leaves {counted(int(counts[nodes].sum()), 'port')} open, at "
            f"{named('node', nodes)}. A wave that leaves through one is lost.",
            number,
            nodes=nodes,
        )


def _flow_change(number: int, before: Network, after: Network) -> Iterator[Problem]:
    old, new = (tuple(chiral_flow(network).tolist()) for network in (before, after))
    if old != new:
        old_text, new_text = (f"({', '.join(map(str, flow))})" for flow in (old, new))
        yield Problem(
            "warning",
            f"Step {number} changes the net chiral flow, the sum of all shifts, "
            f"from {old_text} to {new_text}.",
            number,
        )
