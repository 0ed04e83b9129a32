"""Edits to a model's parameters, matrices and steps. Each returns a new model."""

from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

from ..errors import ModelError
from ..expressions.definitions import sheet_of
from ..expressions.syntax import parse
from ..limits import limit
from ..model import Model
from ..model.build import context_of, stage_at, stages
from ..model.cell import label_text
from ..model.document import cells_used
from ..model.groups import Group, blocks_of, entries_of, groups_of, key_in, matrix_values, size_text
from ..model.settings import Entries, Matrices, SpectrumView, is_size
from ..model.steps import BaseStep, SelectingStep
from ..model.usage import names_in_use
from .sliders import require_nothing_hidden, with_sliders


def change(model: Model, **fields: Any) -> Model:
    """Replace fields that hold expressions, keeping the sliders in step."""
    return with_sliders(model.replace(**fields), model)


def set_parameter(model: Model, name: str, **fields: Any) -> Model:
    """Change a parameter. A value outside the slider's range widens the range."""
    old = model.parameter(name)
    if "value" in fields:
        value = fields["value"]
        fields = {"min": min(old.min, value), "max": max(old.max, value)} | fields
    elif fields.get("integer"):
        fields["value"] = round(old.value)
    new = old.replace(**fields)
    return model.replace(parameters=[new if p is old else p for p in model.parameters])


def remove_parameter(model: Model, name: str) -> Model:
    """Remove a parameter that nothing uses."""
    if name in names_in_use(model):
        raise ModelError(f"{name} is still in use. Remove it from every expression first.")
    return model.replace(parameters=[p for p in model.parameters if p.name != name])


def set_matrix(model: Model, group: Group, entries: Entries, step: int | None = None) -> Model:
    """Give a group of the network at a step a matrix, which must fit and have finite values."""
    for text in chain(*entries):
        parse(text)
    key = key_in(group, model.matrices) or (
        group.key if group.labelled else size_text(group.shapes[-1])
    )
    edited = change(
        model, matrices=model.matrices.replace(groups=model.matrices.groups | {key: entries})
    )
    built = list(stages(edited))
    matrix_values(built[-1 if step is None else step].network, group, entries, edited)
    first = next((number for number, stage in enumerate(built) if stage.channelled), 0)
    if (spectrum := edited.view.spectrum).step < first:
        try:
            blocks_of(edited, built[spectrum.step])
        except ModelError:  # A matrix that mixes channels has no spectrum before there are any.
            return edited.replace(view=edited.view.replace(spectrum=spectrum.replace(step=first)))
    return edited


def inherit_matrices(before: Model, after: Model) -> Model:
    """Give each group without a matrix the one that all its nodes had before a regrouping."""
    old_stage, new_stage = (list(stages(model))[-1] for model in (before, after))
    had = np.full(max(old_stage.network.n_nodes, new_stage.network.n_nodes), -1)
    matrices: list[Entries] = []
    for group in groups_of(old_stage, before.matrices.by):
        with suppress(ModelError):
            entries = entries_of(group, before.matrices)
            if entries not in matrices:
                matrices.append(entries)
            had[group.nodes] = matrices.index(entries)
    groups = dict(after.matrices.groups)
    for group in groups_of(new_stage, after.matrices.by):
        old = np.unique(had[group.nodes])
        takes_one = (group.labelled or not after.matrices.by) and not group.is_open_end
        if takes_one and len(old) == 1 and old[0] >= 0:
            groups.setdefault(group.key, matrices[old[0]])
    return after.replace(matrices=after.matrices.replace(groups=groups))


def group_by(model: Model, column: str | None) -> Model:
    """Group by another column. While there is one, earlier matrices stay for a change back."""
    kept = {key: rows for key, rows in model.matrices.groups.items() if column or is_size(key)}
    return inherit_matrices(
        model, model.replace(matrices=model.matrices.replace(by=column, groups=kept))
    )


def _with_steps(model: Model, steps: list[BaseStep], moved: dict[int, int]) -> Model:
    """Replace the steps; ``moved`` says where the stage that a view points at has gone."""
    spectrum = model.view.spectrum
    step = min(moved.get(spectrum.step, spectrum.step), len(steps))
    view = model.view.replace(spectrum=spectrum.replace(step=step))
    return change(model, steps=steps, view=view)


def put_step(model: Model, number: int, step: BaseStep, *, insert: bool) -> Model:
    """Insert or replace step ``number`` (from 1). It must work on the network before it."""
    steps: list[BaseStep] = list(model.steps)
    steps[number - 1 : number - insert] = [step]
    moved = {old: old + 1 for old in range(number, len(steps))} if insert else {}
    edited = _with_steps(model, steps, moved)
    before = stage_at(edited, number - 1).network
    if isinstance(step, SelectingStep):
        steps[number - 1] = step.replace(basis=step.basis_in(before, context_of(edited)))
        edited = edited.replace(steps=steps)
    if (after := list(stages(edited))[number]).error:
        raise ModelError(after.error)
    if edited.view.spectrum.step < number and after.network.n_links <= limit("dense_links"):
        was, now = (network.shifts.any(axis=0).sum() for network in (before, after.network))
        if 0 < now < was:  # A path, a map or a Chern number of the plane says nothing of a ribbon.
            edited = edited.replace(view=edited.view.replace(spectrum=SpectrumView(step=number)))
    return inherit_matrices(model, edited) if step.regroups else edited


def switch_step(model: Model, number: int, enabled: bool) -> Model:
    """Switch a step on or off."""
    steps = list(model.steps)
    steps[number - 1] = steps[number - 1].replace(enabled=enabled)
    return model.replace(steps=steps)


def move_step(model: Model, number: int, to: int) -> Model:
    """Move a step to another place in the list."""
    steps = list(model.steps)
    steps.insert(to - 1, steps.pop(number - 1))
    return model.replace(steps=steps)


def remove_step(model: Model, number: int) -> Model:
    """Remove a step, and the cells that only it used."""
    steps: list[BaseStep] = list(model.steps)
    gone = cells_used([steps.pop(number - 1)]) - cells_used(steps) - {model.cells[0].name}
    moved = {old: old - 1 for old in range(number, len(steps) + 2)}
    cells = [cell for cell in model.cells if cell.name not in gone]
    return _with_steps(model, steps, moved).replace(cells=cells)


def _unused_name(name: str, taken: Any) -> str:
    candidates = (name if n == 1 else f"{name} {n}" for n in range(1, len(taken) + 2))
    return next(candidate for candidate in candidates if candidate not in taken)


def _require_same_unlabelled(part: Model, matrices: Matrices) -> None:
    """Refuse to change the matrix of nodes that have no label to keep them apart by."""
    for group in groups_of(list(stages(part))[-1], part.matrices.by):
        if not group.labelled and entries_of(group, part.matrices) != entries_of(group, matrices):
            raise ModelError(
                f"The two models give different matrices to {group.size} nodes without a label. "
                "Label those nodes in one of them, and group its matrices by that label."
            )


def _require_same_definitions(part: Model, merged: Model) -> None:
    """Refuse to give a new meaning to a name in a matrix, be it that of a Pauli matrix."""
    own, both = part.matrices.definitions, merged.matrices.definitions
    changed = [key for key in both if key in merged.values or own.get(key, both[key]) != both[key]]
    for rows in () if changed else part.matrices.groups.values():
        old, new = sheet_of(rows, own, part.values), sheet_of(rows, both, merged.values)
        changed += (name for name in {**old, **new} if old.get(name) != new.get(name))
    if changed:
        raise ModelError(f"The two models mean different things by {changed[0]}. Rename it in one.")


def absorb(model: Model, other: Model) -> tuple[Model, str, tuple[BaseStep, ...]]:
    """Copy in another model's cells, matrices and parameters, ready for a union.

    Returns the model, the new name of the other's first cell, and the steps that build on it.
    A parameter that both have is shared; a group whose matrices differ is renamed.
    """
    by = model.matrices.by or other.matrices.by
    groups, renamed = dict(model.matrices.groups), {}
    for key, entries in other.matrices.groups.items():
        fits = groups.get(key, entries) == entries or (is_size(key) and not by)
        renamed[key] = key if fits else _unused_name(key, groups)
        groups.setdefault(renamed[key], entries)

    def rename(label: Any) -> Any:
        return renamed.get(label_text(label), label)

    cells, names = list(model.cells), {}
    for cell in other.cells:
        wanted = other.title[:100] or cell.name if cell is other.cells[0] else cell.name
        names[cell.name] = _unused_name(wanted, {taken.name for taken in cells})
        labels = dict(cell.node_labels)
        if by and other.matrices.by in labels:
            labels[by] = tuple(map(rename, labels[other.matrices.by]))
        cells.append(cell.replace(name=names[cell.name], node_labels=labels))

    def adapt(step: BaseStep) -> BaseStep:
        if part := step.part:
            step = step.replace(cell=names.get(part.cell), steps=list(map(adapt, part.steps)))
        return step.regrouped(other.matrices.by, by, rename) if by else step

    added = [p for p in other.parameters if p.name not in model.values]
    ours, theirs = model.matrices.definitions, other.matrices.definitions
    matrices = Matrices(by=by, definitions=ours | theirs, groups=groups)
    merged = model.replace(cells=cells, matrices=matrices, parameters=[*model.parameters, *added])
    for part in (model, other):
        _require_same_definitions(part, merged)
        require_nothing_hidden(part, merged.parameters)
        _require_same_unlabelled(part, merged.matrices)
    return merged, names[other.cells[0].name], tuple(map(adapt, other.steps))
