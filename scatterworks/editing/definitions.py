"""Edits of a model's named sub-expressions, and the reading of what is typed for a matrix."""

import ast
from contextlib import suppress

from ..errors import ModelError
from ..expressions.columns import Columns
from ..expressions.definitions import PAULI, Entries, sheet_of
from ..expressions.matrix_syntax import MATRIX_CALLS
from ..expressions.names import Namespace
from ..expressions.sample_syntax import name_of
from ..expressions.syntax import parse, plain_name, pretty_name
from ..model import Model
from ..model.build import stages
from ..model.presets import read_matrix
from ..model.settings import Matrices
from ..model.usage import names_in_use
from .edits import change


def read_entries(text: str, matrices: Matrices) -> Entries:
    """Read a whole matrix: as rows if it is written out, and else as one expression."""
    try:
        expression = parse(text := text.strip())
    except ModelError:
        if "[" not in text and "{" not in text and ";" not in text and "\n" not in text:
            raise
        return read_matrix(text)
    calls = [name for node in ast.walk(expression.tree) if (name := name_of(node)) in MATRIX_CALLS]
    # A factor goes into each entry, which is right only if it is a number.
    named = {name.removesuffix("T") for name in expression.names} & {*PAULI, *matrices.definitions}
    if calls == ["block_matrix"] and (name_of(expression.tree) == calls[0] or not named):
        with suppress(ModelError):
            return read_matrix(text)
    return ((text,),)


def define(model: Model, name: str, entries: Entries) -> Model:
    """Name a number or a matrix. It takes the place of a parameter that only matrices use."""
    name, matrices = plain_name(name.strip()), model.matrices
    if name in model.values and name in names_in_use(model.replace(matrices=Matrices())):
        raise ModelError(
            f"{pretty_name(name)} is a parameter outside the matrices. Choose another name."
        )
    without = model.replace(parameters=[p for p in model.parameters if p.name != name])
    edited = change(
        without, matrices=matrices.replace(definitions=matrices.definitions | {name: entries})
    )
    columns = Columns(list(stages(edited))[-1].network, "nodes")
    sheet_of(((f"`{name}`",),), edited.matrices.definitions, Namespace(edited.values, columns))
    return edited


def undefine(model: Model, name: str) -> Model:
    """Remove a definition that nothing uses."""
    kept = {key: rows for key, rows in model.matrices.definitions.items() if key != name}
    for rows in (*kept.values(), *model.matrices.groups.values()):
        if name in sheet_of(rows, kept | {name: (("0",),)}, {}):
            raise ModelError(
                f"{pretty_name(name)} is still in use. Remove it from every expression first."
            )
    return change(model, matrices=model.matrices.replace(definitions=kept))
