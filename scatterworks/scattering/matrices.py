"""Read one user's matrix, or batch of matrices, into an array."""

import operator
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from typing import Any

import numpy as np
from scipy.sparse import issparse

from ..errors import InputError

# Lets through entries that were typed with six digits or stored in single precision.
UNITARITY_TOLERANCE = 1e-5
_ENTRIES_PER_CHUNK = 2**14


def is_sympy(value: Any) -> bool:
    """Tell whether a value is a SymPy object. If SymPy is not loaded, none is."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Basic | sympy.MatrixBase | sympy.NDimArray)


def is_sequence(value: Any) -> bool:
    """Tell whether a value is a list, a tuple or the like, but not text."""
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def shape_of(value: Any) -> tuple[int, ...]:
    """Return the shape of an array or nested list, judging by its first entries."""
    if is_sequence(value):
        return (len(value), *(shape_of(value[0]) if len(value) else ()))
    return tuple(getattr(value, "shape", ()))


def depth(value: Any) -> int:
    """Return the number of axes of an array or nested list."""
    return len(shape_of(value))


def as_numbers(value: Any) -> np.ndarray | None:
    """Convert NumPy arrays of objects, such as SymPy's numbers, to floats or complex numbers.

    Return None for anything else, and if an entry is no number.
    """
    parts = value if is_sequence(value) else [value]
    if not all(isinstance(part, np.ndarray) for part in parts):
        return None
    try:
        objects = np.asarray(value)
        if objects.dtype != object:
            return None
        numbers = np.asarray(objects + 0, dtype=complex)  # The sum refuses text and None.
    except (TypeError, ValueError):
        return None
    return numbers if numbers.imag.any() else numbers.real


def as_matrices(value: Any, subject: str) -> np.ndarray:
    """Convert to a numeric array, or to an object array of SymPy expressions."""
    if is_sympy(value) and hasattr(value, "shape"):
        explicit = value.as_explicit() if hasattr(value, "as_explicit") else value
        return np.array(explicit.tolist(), dtype=object).reshape(tuple(map(int, value.shape)))
    if issparse(value):
        return value.toarray()
    if getattr(value, "dtype", None) == np.dtype(object) and depth(value) == 1:
        value = list(value)  # A column that holds a matrix for each node.
    if is_sequence(value) and depth(value) > 2:
        value = [as_matrices(item, subject) for item in value]
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(
            f"{subject} got rows or matrices of different sizes. Nodes of different shapes "
            "need a group each: use {label: matrix} with by=, or [(node_ids, matrix), ...]."
        ) from None
    if array.dtype == object:
        if any(map(is_sympy, array.flat)):
            return array
        with suppress(ValueError):
            array = np.array(array.tolist()).reshape(array.shape)
    if array.dtype.kind not in "biufc":
        raise InputError(f"{subject} needs numbers or SymPy expressions; got {value!r:.60}.")
    return array


def require_finite(batch: np.ndarray, nodes: np.ndarray, subject: str) -> None:
    """Refuse NaN and infinity. A batch of one matrix may stand for all the nodes."""
    if batch.dtype == object:
        from sympy import nan, oo, zoo

        flat = [
            not x.has(nan, oo, -oo, zoo) if is_sympy(x) else _is_finite_number(x)
            for x in batch.flat
        ]
        finite = np.array(flat, dtype=bool).reshape(batch.shape)
    else:
        finite = np.isfinite(batch)
    if not finite.all():
        index, row, column = np.argwhere(~finite)[0]
        raise InputError(
            f"{subject} has {batch[index, row, column]} in row {row}, column {column} of the "
            f"matrix of node {nodes[index]}. Entries must be finite numbers, not NaN or infinity."
        )


def _is_finite_number(value: Any) -> bool:
    return not isinstance(value, str | None) and bool(np.isfinite(complex(value)))


def first_not_unitary(batch: np.ndarray) -> int | None:
    """Return the index of the first matrix that is not unitary. Empty matrices pass."""
    _, n_out, n_in = batch.shape
    if batch.size == 0:
        return None
    if n_out != n_in:
        return 0
    step = max(1, _ENTRIES_PER_CHUNK // n_in**2)
    for start in range(0, len(batch), step):
        chunk = batch[start : start + step].astype(np.result_type(batch, float), copy=False)
        with np.errstate(over="ignore", invalid="ignore"):
            gram = _gram(chunk)
            gram -= np.eye(n_in)[..., None]
            close = np.abs(gram) <= UNITARITY_TOLERANCE
        if not close.all():
            return start + int(close.all(axis=(0, 1)).argmin())
    return None


def _gram(batch: np.ndarray) -> np.ndarray:
    """Return ``M†M`` for each matrix, with the batch as the last axis."""
    if batch.shape[1] > 4:
        return np.moveaxis(batch.conj().swapaxes(1, 2) @ batch, 0, -1)
    # For tiny matrices, a BLAS call each costs more than the arithmetic.
    rows = np.ascontiguousarray(np.moveaxis(batch, 0, -1))
    return reduce(operator.iadd, (row.conj()[:, None] * row for row in rows))
