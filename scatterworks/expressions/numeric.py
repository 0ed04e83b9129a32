"""Numerical values of expressions, for scalars or whole columns at once."""

import ast
import cmath
import operator
import re
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import pandas as pd

from ..errors import ModelError
from ..limits import require_within
from ..phrases import quoted
from . import algebra, operations, sample
from .grammar import FUNCTIONS
from .matrix_syntax import ENTRYWISE, MATRIX_CALLS, OF_MATRICES, cost_of
from .names import AmbiguityError, Namespace, Reading, Scope, read
from .operations import among, number, truth
from .sample_syntax import KIND, NETWORK
from .syntax import Expression, parse

ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
COMPARISONS: dict[type, Callable[..., Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
CONSTANT_VALUES = {"pi": np.pi, "e": np.e, "i": 1j}
_SCALARS = {int, float, type(None)}
# Each function is one of `operations`, or one of NumPy with a cast of its arguments.
_CASTS = {"floor": "real", "ceil": "real", "min": "ordered", "max": "ordered"}
_NUMPY_NAMES = {"re": "real", "im": "imag", "min": "minimum", "max": "maximum"}
NUMPY_CALLS = {
    name: (_NUMPY_NAMES.get(name, name), _CASTS.get(name, "number"))
    for name in FUNCTIONS
    if not hasattr(operations, name)
}


MANY_POINTS = ContextVar("many_points", default=False)
"""Whether the axis of the values now runs over several points of a sweep."""
_LEAVE_THE_REALS = ("sqrt", "log", "asin", "acos")


class UnevenError(Exception):
    """Some points made a whole array complex, which would change the last bits of the others."""


def evaluate(text: str, scope: Scope) -> np.ndarray:
    """Return the value of an expression: 0-d, or one value per row of the columns it uses.

    A text that can be read in two ways is refused if they give different values.
    """
    reading = read(text, scope)
    if not reading.doubts:
        return _value(reading.expression, scope)
    try:
        value = _value(reading.expression, scope)
    except ModelError:
        _require_one_value(reading, None, scope)
        raise
    _require_one_value(reading, value, scope)
    return value


def _value(expression: Expression, scope: Scope) -> np.ndarray:
    try:
        with np.errstate(all="ignore"):
            return np.asarray(evaluate_tree(expression.tree, scope))
    except TypeError:
        raise ModelError(
            f"Cannot evaluate {quoted(expression.text)}: it computes with text, or uses a complex "
            "number where a real one is needed. Compare text only with == or !=."
        ) from None


def _require_one_value(reading: Reading, value: np.ndarray | None, scope: Scope) -> None:
    doubts = reading.doubts
    for chosen in [[doubt] for doubt in doubts] + [doubts] * (len(doubts) > 1):
        try:
            other = number(_value(reading.instead(chosen), scope))
        except (ModelError, TypeError):
            continue  # Nobody meant a reading that has no value.
        same: Any = False
        if value is not None:
            with suppress(TypeError, ValueError), np.errstate(all="ignore"):
                same = np.isclose(other, number(value), rtol=1e-12, atol=1e-14)
        if np.any(np.isfinite(other) & np.logical_not(same)):
            raise AmbiguityError(f"In {quoted(reading.expression.text)}, {chosen[0].sentence}")


def numbers(text: str, scope: Scope) -> np.ndarray:
    """Evaluate an expression that must give finite numbers. Do not change the result."""
    if type(scope) is dict:
        given = tuple(map(scope.get, parse(text).mentions))
        if _SCALARS.issuperset(map(type, given)):
            try:
                return _of_scalars(text, given)
            except ModelError:
                pass  # The message needs the whole scope, to suggest a name.
    return _finite(text, scope)


@lru_cache(maxsize=4096)
def _of_scalars(text: str, given: tuple[float | None, ...]) -> np.ndarray:
    """One slider move evaluates the same few entries for every view that is open."""
    pairs = zip(parse(text).mentions, given, strict=True)
    return _finite(text, {name: value for name, value in pairs if value is not None})


def _finite(text: str, scope: Scope) -> np.ndarray:
    value = evaluate(text, scope)
    try:
        value = number(value)
    except TypeError:
        raise ModelError(f"{quoted(text)} is text. Give a number here.") from None
    if not (np.isfinite(value).all() if value.ndim else cmath.isfinite(value)):
        raise ModelError(
            f"{quoted(text)} has no finite value here. "
            "Look for a division by zero, a huge power, a missing label, "
            "or a complex number in min or max."
        )
    return value


def real(text: str, scope: Scope | None = None) -> float:
    """Evaluate an expression that must give one real number."""
    value = complex(numbers(text, scope or {}))
    if abs(value.imag) > 1e-12 * max(1, abs(value.real)):
        raise ModelError(f"{quoted(text)} is the complex number {value:.4g}. Give a real one.")
    return value.real


def whole(text: str, scope: Scope | None = None) -> int:
    """Evaluate an expression that must give one whole number."""
    value = real(text, scope)
    if abs(value - round(value)) > 1e-9:
        raise ModelError(f"{quoted(text)} is {value:.10g}. Give a whole number, or use floor(…).")
    if abs(value) > 2**53:
        raise ModelError(f"{quoted(text)} is too large to count with. Give a smaller number.")
    return round(value)


def number_text(value: float, digits: int = 4) -> str:
    """Write a number so that it reads back: ``π/4`` where it is one, else a short decimal."""
    if not np.isfinite(value):
        return str(value)
    if value == round(value) and abs(value) < 1e15:
        return str(round(value))
    ratio = Fraction(value / np.pi).limit_denominator(24)
    if ratio and abs(ratio) < 100 and abs(float(ratio) * np.pi - value) < 1e-12:
        factor = {1: "", -1: "-"}.get(ratio.numerator, ratio.numerator)
        return f"{factor}π" + (f"/{ratio.denominator}" if ratio.denominator > 1 else "")
    return f"{value:.{digits}g}"


def split_list(text: str, separators: str = ",") -> list[str]:
    """Split text at the separators that stand outside all brackets."""
    items, depth, start = [], 0, 0
    for index, character in enumerate(text):
        depth += (character in "([{") - (character in ")]}")
        if depth == 0 and character in separators:
            items.append(text[start:index].strip())
            start = index + 1
    return [item for item in (*items, text[start:].strip()) if item]


def read_vectors(text: str) -> list[list[float]]:
    """Read vectors such as ``1, 0; 1/2, √3/2`` or ``[[1, 0], [0, 1]]``."""
    rows = split_list(re.sub(r"[\])]\s*,\s*(?=[\[(])", lambda m: m[0][0] + ";", text.strip()), ";")
    if len(rows) == 1 and rows[0].startswith("[["):
        rows = split_list(rows[0][1:-1], ";")
    bare = (row[1:-1] if row[0] in "[(" and len(split_list(row)) == 1 else row for row in rows)
    vectors = [[real(entry) for entry in split_list(row)] for row in bare]
    if len(set(map(len, vectors))) != 1:
        raise ModelError("Give vectors of one length, parted by semicolons, as in: 1, 0; 0, 1.")
    return vectors


def _require_same_kind(left: Any, right: Any) -> None:
    """Refuse ``'1' == 1``: in a table they look alike, and yet they would never be equal."""
    sides = np.asarray(left), np.asarray(right)
    for words, values in (sides, sides[::-1]):
        if words.dtype.kind not in "UO" or values.dtype.kind not in "biuf":
            continue
        labels = pd.Series(pd.unique(words.ravel().astype(object))).dropna()
        if all(isinstance(label, str) for label in labels):
            alike = labels[np.isin(pd.to_numeric(labels, errors="coerce").astype(float), values)]
            if len(alike):
                raise ModelError(
                    f"The text {quoted(alike.iloc[0])} is compared with the number "
                    f"{alike.iloc[0]}, which it never equals. Write a label that is text in "
                    "quotes, and one that is a number without."
                )


def _has_matrix(*values: Any) -> bool:
    return any(getattr(value, "ndim", 0) > 1 for value in values)


def _plain(value: Any) -> Any:
    if _has_matrix(value):
        raise ModelError("A matrix is no condition, and cannot be compared. Use numbers there.")
    return value


def of_matrices(operation: Any, given: list[Any], scope: Scope) -> Any:
    """Apply a function or the type of an operator to matrices, within the limit of their size."""
    if (spent := getattr(scope, "spent", None)) is None:
        raise ModelError("Only the matrix of a node can hold matrices. Give a number here.")
    if operation not in OF_MATRICES:
        noun = operation if isinstance(operation, str) else "// or %"
        raise ModelError(f"{noun} takes no matrix. Use numbers, or exp for the matrix exponential.")
    spent[0] += cost_of(name := OF_MATRICES[operation], given)
    what = "Working out this matrix takes {} entries"
    require_within("matrix_entries", spent[0], what, "Use smaller matrices or fewer nodes")
    return getattr(algebra, name)(
        *(given if name in ("block_matrix", "eye") else map(number, given))
    )


def _compare(op: ast.cmpop, left: Any, right: Any) -> Any:
    if isinstance(op, ast.Eq | ast.NotEq):
        _require_same_kind(left, right)
    else:
        left, right = operations.real(left), operations.real(right)
    return COMPARISONS[type(op)](left, right)


def _even(value: Any, z: Any, power: Any = 0.5) -> Any:
    """Return the value of a function, unless real points have become complex with others."""
    if not (MANY_POINTS.get() and np.ndim(value) and np.iscomplexobj(value)):
        return value
    if np.isrealobj(z) and np.isrealobj(power) and not (value.imag.all() and np.all(power % 1)):
        raise UnevenError
    return value


def evaluate_tree(node: ast.expr, scope: Scope) -> Any:
    """Return the value of one node of a checked tree."""
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return scope[name]
        case ast.Call(ast.Name(name), []) if name in (NETWORK, KIND):
            if not isinstance(scope, Namespace):
                raise ModelError("Only a query can hold a shape or a place. Give a number here.")
            return scope.columns.network if name == NETWORK else scope.columns.kind
        case ast.Call(ast.Name(name), []):
            return CONSTANT_VALUES[name]
        case ast.List(rows):
            return [[number(evaluate_tree(a, scope)) for a in vars(row)["elts"]] for row in rows]
        case ast.Subscript(table, ast.Constant(key)):
            return evaluate_tree(table, scope)[key]
        case ast.Call(ast.Name(name), arguments):
            given = [evaluate_tree(argument, scope) for argument in arguments]
            if name in MATRIX_CALLS or (name not in ENTRYWISE and _has_matrix(*given)):
                return of_matrices(name, given, scope)
            if name not in FUNCTIONS:
                return getattr(sample, name)(*given)
            if name not in NUMPY_CALLS:
                value = getattr(operations, name)(*given)
                return _even(value, *given) if name in _LEAVE_THE_REALS else value
            function, cast = NUMPY_CALLS[name]
            return getattr(np, function)(*map(getattr(operations, cast), given))
        case ast.BinOp(left, op, right):
            a, b = evaluate_tree(left, scope), evaluate_tree(right, scope)
            if _has_matrix(a, b):
                return of_matrices(type(op), [a, b], scope)
            if isinstance(op, ast.Pow):
                return _even(operations.power(a, b), a, b)
            if isinstance(op, ast.FloorDiv | ast.Mod):
                a, b = operations.real(a), operations.real(b)
            # Floats overflow to infinity at once, where Python's integers would grow without bound.
            return ARITHMETIC[type(op)](number(a), number(b))
        case ast.UnaryOp(ast.Not(), operand):
            return ~truth(_plain(evaluate_tree(operand, scope)))
        case ast.UnaryOp(sign, operand):
            return ARITHMETIC[type(sign)](number(evaluate_tree(operand, scope)))
        case ast.BoolOp(junction, operands):
            join = operator.and_ if isinstance(junction, ast.And) else operator.or_
            return reduce(
                join, (truth(_plain(evaluate_tree(operand, scope))) for operand in operands)
            )
        case ast.Compare(
            left, [ast.In() | ast.NotIn() as test], [ast.List(items) | ast.Tuple(items)]
        ):
            subject, *members = (_plain(evaluate_tree(item, scope)) for item in (left, *items))
            if members and not any(map(np.ndim, members)):
                _require_same_kind(subject, pd.Series([np.asarray(m).item() for m in members]))
            found = among(subject, members)
            return found if isinstance(test, ast.In) else ~found
        case ast.Compare(left, tests, rights):
            sides = [_plain(evaluate_tree(side, scope)) for side in (left, *rights)]
            return reduce(operator.and_, map(_compare, tests, sides, sides[1:]))
    raise AssertionError(f"The parser let {type(node).__name__} through.")
