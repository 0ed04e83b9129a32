"""Numerical values of expressions, for scalars or whole columns at once."""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from .errors import ModelError, choices, quoted
from .syntax import parse

Scope = Mapping[str, Any]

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
# Paths in NumPy. The `emath` versions continue into the complex plane instead of giving NaN.
NUMPY_NAMES = {
    "asin": "emath.arcsin", "acos": "emath.arccos", "atan": "arctan", "atan2": "arctan2",
    "log": "emath.log", "sqrt": "emath.sqrt", "re": "real", "im": "imag", "arg": "angle",
    "min": "minimum", "max": "maximum",
}  # fmt: skip


def evaluate(text: str, scope: Scope) -> np.ndarray:
    """Return the value of an expression: 0-d, or one value per row of the columns it uses."""
    expression = parse(text)
    for name in expression.names:
        if name not in scope:
            raise ModelError(
                f"Unknown name {quoted(name)} in {quoted(text)}. "
                f"{choices(name, scope, 'names known here')}"
            )
    try:
        with np.errstate(all="ignore"):
            return np.asarray(evaluate_tree(expression.tree, scope))
    except TypeError:
        raise ModelError(
            f"Cannot evaluate {quoted(text)}: it computes with text, or uses a complex number "
            "where a real one is needed. Compare text only with == or !=."
        ) from None


def numbers(text: str, scope: Scope) -> np.ndarray:
    """Evaluate an expression that must give finite numbers. Do not change the result."""
    names = parse(text).names
    if type(scope) is dict and all(type(scope.get(name)) in (int, float) for name in names):
        return _of_scalars(text, *(scope[name] for name in names))
    return _finite(text, scope)


@lru_cache(maxsize=4096)
def _of_scalars(text: str, *values: float) -> np.ndarray:
    """One slider move evaluates the same few entries for every view that is open."""
    return _finite(text, dict(zip(parse(text).names, values, strict=True)))


def _finite(text: str, scope: Scope) -> np.ndarray:
    value = evaluate(text, scope)
    try:
        value = _numeric(value)
    except TypeError:
        raise ModelError(f"{quoted(text)} is text. Give a number here.") from None
    if not np.isfinite(value).all():
        raise ModelError(
            f"{quoted(text)} has no finite value here. "
            "Look for a division by zero, a huge power or a missing label."
        )
    return value


def real(text: str, scope: Scope | None = None) -> float:
    """Evaluate an expression that must give one real number."""
    value = complex(numbers(text, scope or {}))
    if abs(value.imag) > 1e-12 * max(1, abs(value)):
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


def _numeric(value: Any) -> np.ndarray:
    # Floats overflow to infinity at once, where Python's integers would grow without bound.
    array = np.asarray(value)
    if array.dtype.kind in "US" or (array.dtype == object and str in set(map(type, array.flat))):
        raise TypeError("text")
    return array if array.dtype.kind == "c" else array.astype(float, copy=False)


def _truth(value: Any) -> np.ndarray:
    return np.nan_to_num(_numeric(value)) != 0


def _compare(op: ast.cmpop, left: Any, right: Any) -> Any:
    if not isinstance(op, ast.Eq | ast.NotEq):
        left, right = _numeric(left), _numeric(right)
        if np.any(left.imag) or np.any(right.imag):
            raise TypeError("complex numbers have no order")
        left, right = left.real, right.real
    return COMPARISONS[type(op)](left, right)


def evaluate_tree(node: ast.expr, scope: Scope) -> Any:
    """Return the value of one node of a checked tree."""

    def number(child: ast.expr) -> np.ndarray:
        return _numeric(evaluate_tree(child, scope))

    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return scope[name]
        case ast.Call(ast.Name(name), []):
            return CONSTANT_VALUES[name]
        case ast.Call(ast.Name(name), arguments):
            return operator.attrgetter(NUMPY_NAMES.get(name, name))(np)(*map(number, arguments))
        case ast.BinOp(left, ast.Pow(), right):
            base, exponent = number(left), number(right)
            stays_real = not np.iscomplexobj(exponent) and np.all(exponent % 1 == 0)
            return base**exponent if stays_real else np.emath.power(base, exponent)
        case ast.BinOp(left, op, right):
            return ARITHMETIC[type(op)](number(left), number(right))
        case ast.UnaryOp(ast.Not(), operand):
            return ~_truth(evaluate_tree(operand, scope))
        case ast.UnaryOp(sign, operand):
            return ARITHMETIC[type(sign)](number(operand))
        case ast.BoolOp(junction, operands):
            join = operator.and_ if isinstance(junction, ast.And) else operator.or_
            return reduce(join, (_truth(evaluate_tree(operand, scope)) for operand in operands))
        case ast.Compare(
            left, [ast.In() | ast.NotIn() as test], [ast.List(items) | ast.Tuple(items)]
        ):
            subject = evaluate_tree(left, scope)
            found = np.zeros(np.shape(subject), bool)
            for item in items:
                found = found | (subject == evaluate_tree(item, scope))
            return found if isinstance(test, ast.In) else ~found
        case ast.Compare(left, tests, rights):
            sides = [evaluate_tree(side, scope) for side in (left, *rights)]
            return reduce(operator.and_, map(_compare, tests, sides, sides[1:]))
    raise AssertionError(f"The parser let {type(node).__name__} through.")
