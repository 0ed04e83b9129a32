"""Problems of a model's matrices."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...errors import ModelError
from ...expressions.definitions import sheet_of
from ...model import Model
from ...model.build import Stage
from ...model.disorder import node_noise
from ...model.groups import (
    Group,
    entries_of,
    groups_of,
    key_in,
    matrix_values,
    require_column,
    unitarity_error,
)
from ...phrases import listing, named, quoted
from ...scattering.matrices import UNITARITY_TOLERANCE
from .problem import Problem


@dataclass(frozen=True)
class Verdict:
    """Whether a group of the network after ``step`` has a matrix, and how far from unitary."""

    group: Group
    step: int
    error: str = ""
    deviation: float = 0.0
    matrix: np.ndarray | None = field(default=None, compare=False, repr=False)

    @property
    def unitary(self) -> bool:
        """Whether the matrix is there and conserves probability."""
        return not self.error and self.deviation <= UNITARITY_TOLERANCE


def judge_groups(model: Model, stage: Stage, step: int) -> list[Verdict]:
    """Evaluate the matrix of every group that needs one."""
    verdicts, noise = [], node_noise(model.seed, 0, stage.network.n_nodes)
    for group in groups_of(stage, model.matrices.by):
        if group.is_open_end:
            continue
        try:
            entries = entries_of(group, model.matrices)
            matrix = matrix_values(stage.network, group, entries, model, noise)
            verdicts.append(Verdict(group, step, deviation=unitarity_error(matrix), matrix=matrix))
        except ModelError as error:
            verdicts.append(Verdict(group, step, str(error)))
    return verdicts


def matrix_problems(
    model: Model, built: Sequence[Stage], verdicts: list[Verdict]
) -> Iterator[Problem]:
    """Yield the groups whose matrix is missing or not unitary, and the matrices of no group."""
    try:
        require_column(model, built[-1])
    except ModelError as error:
        yield Problem("error", str(error), len(model.steps))
    else:
        yield from _unused(model, built)
    yield from _unused_definitions(model)
    for verdict in verdicts:
        group = verdict.group
        n_out, n_in = group.shape
        if verdict.error:
            yield Problem("error", verdict.error, verdict.step, nodes=group.nodes)
        elif n_out != n_in:
            text = (
                f"{n_in} in and {n_out} out at {named('node', group.nodes)}: "
                "a unitary matrix needs as many links out as in."
            )
            yield Problem("warning", text, verdict.step, nodes=group.nodes)
        elif not verdict.unitary:
            text = (
                f"Group {quoted(group.key)} is not unitary (off by {verdict.deviation:.2g}), "
                "so it has gain or loss."
            )
            yield Problem("warning", text, verdict.step, nodes=group.nodes)


def _unused(model: Model, built: Sequence[Stage]) -> Iterator[Problem]:
    typed, defaulted = model.matrices.groups, False
    spare = set(typed)
    # A group that a later step removes still counts in the spectrum of an earlier one.
    for stage in reversed(built):
        for group in groups_of(stage, model.matrices.by) if spare else ():
            key = key_in(group, model.matrices) or ""
            if not group.is_open_end:
                spare.discard(key)
                defaulted |= key not in typed and stage is built[-1]
    if spare:
        keys = [key for key in typed if key in spare]
        text = (
            f"No node takes the matrix under {listing(map(quoted, keys), 5)} in matrices.groups, "
            "so it has no effect."
        )
        # Where a group goes without, the key is likely a slip for that group's.
        yield Problem(
            "warning" if defaulted else "note",
            text,
            len(model.steps),
            fixes={"Remove": partial(_without_matrices, keys)},
            key="matrices.groups",
        )


def _unused_definitions(model: Model) -> Iterator[Problem]:
    defined = model.matrices.definitions
    with suppress(ModelError):  # The group that it concerns has the error.
        sheets = (sheet_of(rows, defined, {}) for rows in model.matrices.groups.values() if defined)
        used = {name for sheet in sheets for name in sheet}
        if spare := [name for name in defined if name not in used]:
            text = f"No matrix uses the definition of {listing(spare, 5)}, so it has no effect."
            yield Problem("note", text, len(model.steps), key="matrices.definitions")


def _without_matrices(keys: list[str], model: Model) -> Model:
    kept = {key: rows for key, rows in model.matrices.groups.items() if key not in keys}
    return model.replace(matrices=model.matrices.replace(groups=kept))
