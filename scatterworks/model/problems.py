"""What is missing or suspect in a model, each with its place and, if there is one, a fix."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np

from ..network import Network
from ..network.diagnostics import chiral_flow, open_ports, unreached_links
from ..observables import Lead
from ..scattering.matrices import UNITARITY_TOLERANCE
from .build import Stage, context_of, key_of
from .cache import Cache
from .disorder import node_noise
from .document import Model
from .edits import put_step
from .errors import ModelError, counted, listing, quoted
from .groups import (
    Group,
    entries_of,
    groups_of,
    matrix_values,
    require_column,
    unitarity_error,
)
from .leads import find_leads, has_drawn_ends
from .steps import Cut, Relink, SelectingStep, SetShifts, Tile, Union


@dataclass(frozen=True)
class Problem:
    """An error stops a result, a warning may spoil one, and a note is for information.

    ``nodes`` and ``links`` are ids in the network after ``step``.
    """

    level: Literal["error", "warning", "note"]
    text: str
    step: int
    nodes: Any = ()
    links: Any = ()
    fixes: dict[str, Callable[[Model], Model]] = field(default_factory=dict)


@dataclass(frozen=True)
class Verdict:
    """Whether a group of the network after ``step`` has a matrix, and how far from unitary."""

    group: Group
    step: int
    error: str = ""
    deviation: float = 0.0

    @property
    def unitary(self) -> bool:
        """Whether the matrix is there and conserves probability."""
        return not self.error and self.deviation <= UNITARITY_TOLERANCE


_FOUND: Cache[list[Problem]] = Cache(entries=256, links=1)


def judge_groups(model: Model, stage: Stage, step: int) -> list[Verdict]:
    """Evaluate the matrix of every group that needs one."""
    verdicts, noise = [], node_noise(model.seed, 0, stage.network.n_nodes)
    for group in groups_of(stage, model.matrices.by):
        if group.is_open_end:
            continue
        try:
            entries = entries_of(group, model.matrices)
            matrix = matrix_values(stage.network, group, entries, model.values, noise)
            verdicts.append(Verdict(group, step, deviation=unitarity_error(matrix)))
        except ModelError as error:
            verdicts.append(Verdict(group, step, str(error)))
    return verdicts


def find_problems(model: Model, stages: Sequence[Stage], verdicts: list[Verdict]) -> list[Problem]:
    """List the problems, errors first. ``verdicts`` are those of the last stage."""
    # What depends on geometry alone is not worked out again when a matrix changes.
    key = key_of(
        [(s.key, s.error) for s in stages], [step.digest for step in model.steps], model.leads.kind
    )
    found = list(_FOUND.get(key, lambda: (list(_geometry_problems(model, stages)), 0)))
    if stages[-1].ok and stages[-1].network.n_links:
        found += _matrix_problems(model, stages[-1], verdicts)
        found += _lead_problems(model, stages[-1])
    return sorted(found, key=lambda problem: ("error", "warning", "note").index(problem.level))


def _ids(noun: str, ids: Any) -> str:
    more = f" and {len(ids) - 5:,} more" if len(ids) > 5 else ""
    return f"{noun}{'s' * (len(ids) > 1)} {listing(ids[:5])}{more}"


def _geometry_problems(model: Model, stages: Sequence[Stage]) -> Iterator[Problem]:
    cell = stages[0].network
    lone = np.setdiff1d(np.arange(cell.n_nodes), cell.connected_nodes())
    if cell.n_nodes == 0:
        yield Problem("note", "The cell is empty. Choose Node and click to add one.", 0)
    elif len(lone):
        yield Problem("warning", f"No link touches {_ids('node', lone)} yet.", 0, nodes=lone)
    for number, step in enumerate(model.steps, 1):
        before, stage = stages[number - 1].network, stages[number]
        if stage.error:
            yield Problem("error", f"Step {number} fails: {stage.error}", number - 1)
        if not (stage.ok and step.enabled):
            continue
        if isinstance(step, SelectingStep):
            yield from _stale_ids(model, number, step, before)
        if isinstance(step, Relink):
            yield from _inherited_shifts(model, number, stages)
        # Where the open ends of a cut are the leads, nothing is lost through them.
        if isinstance(step, Cut) and (model.leads.kind != "open" or has_drawn_ends(before)):
            yield from _open_ports(number, before, stage.network)
        if not isinstance(step, Tile | Union):
            yield from _flow_change(number, before, stage.network)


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


def _inherited_shifts(model: Model, number: int, stages: Sequence[Stage]) -> Iterator[Problem]:
    before, after = stages[number - 1].network.links, stages[number].network.links
    repaired = np.flatnonzero((before != after).any(axis=1))
    strays = {axis: repaired[after[repaired, 2 + axis] != 0] for axis in range(after.shape[1] - 2)}
    # Shifts that sum to zero are those of links turned back at a wall: the usual slip.
    neutral = {a for a, ids in strays.items() if len(ids) and after[ids, 2 + a].sum() == 0}
    last = number
    for step in model.steps[number:]:
        if not (isinstance(step, SetShifts) and stages[last + 1].ok):
            break
        last += 1
        if step.enabled:
            chosen = step.ids(stages[last - 1].network, context_of(model))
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
            f"Step {number}: {_ids('link', ids)} inherited shift{axis} = {listing(shifts[:6], 5)} "
            f"in the relink, and so still cross{'es' * (len(ids) == 1)} that boundary.{flow}",
            number,
            links=ids,
            fixes={
                f"Set shift{axis} to 0": partial(
                    put_step, number=last + 1, step=zeroed, insert=True
                )
            },
        )


def _open_ports(number: int, before: Network, after: Network) -> Iterator[Problem]:
    old, new = (np.concatenate(open_ports(network)) for network in (before, after))
    counts = np.bincount(new, minlength=after.n_nodes) - np.bincount(old, minlength=after.n_nodes)
    nodes = np.intersect1d(np.flatnonzero(counts > 0), after.connected_nodes())
    if len(nodes):
        yield Problem(
            "warning",
            f"Step {number} leaves {counted(int(counts[nodes].sum()), 'port')} open, at "
            f"{_ids('node', nodes)}. A wave that leaves through one is lost.",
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


def _matrix_problems(model: Model, stage: Stage, verdicts: list[Verdict]) -> Iterator[Problem]:
    try:
        require_column(model, stage)
    except ModelError as error:
        yield Problem("error", str(error), len(model.steps))
    for verdict in verdicts:
        group = verdict.group
        n_out, n_in = group.shape
        if verdict.error:
            yield Problem("error", verdict.error, verdict.step, nodes=group.nodes)
        elif n_out != n_in:
            text = (
                f"{n_in} in and {n_out} out at {_ids('node', group.nodes)}: "
                "a unitary matrix needs as many links out as in."
            )
            yield Problem("warning", text, verdict.step, nodes=group.nodes)
        elif not verdict.unitary:
            text = (
                f"Group {quoted(group.key)} is not unitary (off by {verdict.deviation:.2g}), "
                "so it has gain or loss."
            )
            yield Problem("warning", text, verdict.step, nodes=group.nodes)


def _lead_problems(model: Model, stage: Stage) -> Iterator[Problem]:
    step = len(model.steps)
    try:
        leads = find_leads(stage, model.leads, model.values)
    except ModelError as error:
        if model.leads.kind == "query":
            yield Problem("error", str(error), step)
        elif model.view.tab == "transport":  # Elsewhere a closed network is nothing amiss.
            yield Problem("note", f"No transport: {error}", step)
        return

    def unreached(leads: dict[str, Lead]) -> tuple[list[Problem], int]:
        incoming = np.concatenate([lead.incoming for lead in leads.values()]).astype(int)
        outgoing = np.concatenate([lead.outgoing for lead in leads.values()]).astype(int)
        links = unreached_links(stage.network, incoming, outgoing)
        text = f"No lead reaches {_ids('link', links)}." if len(links) else ""
        found = [Problem("warning", text, step, links=links)] * bool(text)
        if model.leads.kind == "open" and len(bare := np.intersect1d(incoming, outgoing)):
            text = (
                f"Nothing passes along {_ids('link', bare)}, from one open end straight to "
                "another: transport needs a node between them."
            )
            found.append(Problem("warning", text, step, links=bare))
        return found, 0

    values = model.values if model.leads.kind == "query" else None
    key = key_of(stage.key, step, model.leads.digest, values)
    yield from _FOUND.get(key, partial(unreached, leads))
