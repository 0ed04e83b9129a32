"""Exact values of expressions, in SymPy."""

import ast
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import sympy

from ..errors import ModelError
from ..phrases import quoted
from . import algebra
from .definitions import WHOLE, Sheet, evaluated, fill
from .matrix_syntax import ENTRYWISE, MATRIX_CALLS, OF_MATRICES, cost_of
from .names import Namespace, read
from .numeric import ARITHMETIC, Scope, evaluate_tree
from .operations import number, truth

MAX_EXPONENT = 1000
_MAX_BITS = 100_000
_MAX_TERMS = 30_000
_CONSTANTS = {"pi": sympy.pi, "e": sympy.E, "i": sympy.I}
_SYMPY_NAMES = {"abs": "Abs", "conj": "conjugate", "ceil": "ceiling", "min": "Min", "max": "Max"}


def exact(text: str, symbols: Mapping[str, Any], scope: Scope, row: int = 0) -> Any:
    """Build the SymPy value of an expression.

    Names that are not in ``symbols`` take their numbers from the scope, and columns from a row.
    """
    expression = read(text, scope).expression
    known = {name: scope[name] for name in expression.words.values()}
    known = {name: value[row] if np.ndim(value) % 2 else value for name, value in known.items()}

    has_matrices = getattr(scope, "spent", None) is not None
    present = replace(scope, spent=[0]) if isinstance(scope, Namespace) else scope

    def build(node: ast.expr) -> Any:
        match node:
            case ast.Name(name) if name in symbols:
                return symbols[name]
            case ast.Call(ast.Name(name), []):
                return _CONSTANTS[name]
            case ast.List(items):
                return list(map(build, items))
            case ast.Call(ast.Name("where"), [test, yes, no]):
                taken, other = (yes, no) if truth(evaluate_tree(test, known)) else (no, yes)
                # Beside a matrix, a number stands for a multiple of the unit matrix.
                size = np.shape(evaluate_tree(other, present))[-2:] if has_matrices else ()
                return algebra.as_matrix(build(taken), size) if len(size) > 1 else build(taken)
            # Above 1, SymPy takes the side of the cut that NumPy does not.
            case ast.Call(ast.Name("asin"), [argument]) if _above_one(argument, known):
                return sympy.pi - sympy.asin(build(argument))
            case ast.Call(ast.Name("acos"), [argument]) if _above_one(argument, known):
                return -sympy.acos(build(argument))
            case ast.Call(ast.Name(name), arguments):
                given = list(map(build, arguments))
                if name in MATRIX_CALLS or any(map(np.ndim, given)):
                    return _of_matrices(name, given)
                if name in ("arg", "atan2") and all(value == 0 for value in given):
                    return sympy.Integer(0)
                return getattr(sympy, _SYMPY_NAMES.get(name, name))(*given)
            case ast.BinOp(left, ast.FloorDiv(), right):
                return sympy.floor(build(left) / build(right))
            case ast.BinOp(left, ast.Mod(), right):
                a, b = build(left), build(right)
                return a - b * sympy.floor(a / b)
            case ast.BinOp(left, op, right):
                a, b = build(left), build(right)
                if np.ndim(a) or np.ndim(b):
                    return _of_matrices(type(op), [a, b])
                return _power(a, b, text) if type(op) is ast.Pow else ARITHMETIC[type(op)](a, b)
            case ast.UnaryOp(ast.UAdd() | ast.USub() as sign, operand):
                return ARITHMETIC[type(sign)](build(operand))
        # A condition has no closed form: like a number, it is taken at the present values.
        z = complex(number(evaluate_tree(node, known)))
        return sympy.Rational(repr(z.real)) + sympy.I * sympy.Rational(repr(z.imag))

    # The numerical route has passed, so these come from an infinity or a rounding inside.
    with suppress(TypeError, ArithmeticError), np.errstate(all="ignore"):
        try:
            formula = build(expression.tree)
        except ModelError:
            raise
        except ValueError:
            formula = sympy.nan
        if not sympy.Tuple(*np.ravel(formula)).has(
            sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.AccumBounds
        ):
            return formula
    raise ModelError(
        f"{quoted(text)} has no exact value here. Look for a division by zero, "
        "a missing label, or a complex number where a real one belongs."
    )


def exact_matrix(sheet: Sheet, symbols: Mapping[str, Any], scope: Namespace, row: int = 0) -> Any:
    """Return the matrix of a sheet at one node, as an array of SymPy values."""
    scope, known = evaluated(sheet, scope), dict(symbols)

    def entry(text: str) -> Any:
        return _bounded(exact(text, known, scope, row))

    fill(sheet, known, entry, lambda grid: _of_matrices("block_matrix", [grid]))
    return np.atleast_2d(known[WHOLE])


def _bounded(value: Any) -> Any:
    """Refuse a formula that products and definitions have blown up."""
    parts = [*islice(sympy.preorder_traversal(sympy.Tuple(*np.ravel(value))), _MAX_TERMS)]
    bits = (max(abs(part.p), part.q).bit_length() for part in parts if part.is_Rational)
    if len(parts) == _MAX_TERMS or max(bits, default=0) > _MAX_BITS // 100:
        raise ModelError("The formula is too large to keep exact. Simplify it.")
    return value


def _of_matrices(operation: Any, given: list[Any]) -> Any:
    """Compute as `algebra` does, on arrays of SymPy values."""
    name = operation if operation in ENTRYWISE else OF_MATRICES[operation]
    if cost_of(name, given) > _MAX_TERMS:
        raise ModelError("A matrix is too large to keep exact. Use a smaller one.")
    match name, given:
        case "transpose", [a]:
            return algebra.transpose(a)
        case "eye", [size]:
            result = sympy.eye(size)
        case "expm", [a]:
            result = _exponential(sympy.Matrix(a))
        case "matrix_quotient", [a, b]:
            inverse = np.array(sympy.Matrix(b).inv()) if np.ndim(b) else 1 / b
            result = algebra.matrix_product(a, inverse)
        case "matrix_power", [a, p] if np.ndim(p):
            result = _exponential(sympy.log(a) * sympy.Matrix(p))
        case "matrix_power", [a, p]:
            if not (p.is_Integer and abs(p) <= 8):
                raise ModelError("A closed form takes powers of a matrix from -8 to 8, in digits.")
            result = sympy.Matrix(a) ** p
        case "conj" | "re" | "im", [a]:
            result = sympy.Matrix(a).applyfunc(getattr(sympy, _SYMPY_NAMES.get(name, name)))
        case _:
            result = getattr(algebra, name)(*given)
    return _bounded(np.array(sympy.Matrix(result)))


def _exponential(matrix: Any) -> Any:
    """The exponential, written with cos and sin where the matrix is like a Pauli matrix."""
    if matrix.is_diagonal():
        return sympy.diag(*map(sympy.exp, matrix.diagonal()))
    mean, one = matrix.trace() / matrix.rows, sympy.eye(matrix.rows)
    rest = matrix - mean * one
    square = (rest * rest).expand()
    if square == square[0] * one:
        # Both terms are even in the angle, so either root will do.
        angle = sympy.powdenest(sympy.sqrt(sympy.simplify(-square[0])), force=True)
        angle = angle.replace(sympy.Abs, lambda x: x if x.is_real else sympy.Abs(x))
        ratio = 1 if angle.equals(0) else sympy.sin(angle) / angle
        return sympy.exp(mean) * (sympy.cos(angle) * one + ratio * rest)
    if matrix.rows <= 4:
        with suppress(sympy.matrices.exceptions.MatrixError, NotImplementedError):
            return matrix.exp()
    raise ModelError("This matrix exponential has no closed form. Write it as a product of some.")


def _above_one(node: ast.expr, known: Scope) -> bool:
    z = complex(number(evaluate_tree(node, known)))
    return z.real > 1 and abs(z.imag) <= 1e-12 * z.real


def _power(base: Any, exponent: Any, text: str) -> Any:
    if exponent.is_number:
        bits = max((max(abs(n.p), n.q).bit_length() for n in base.atoms(sympy.Rational)), default=1)
        if abs(exponent) > MAX_EXPONENT or abs(exponent) * bits > _MAX_BITS:
            raise ModelError(f"A power in {quoted(text)} is too large to keep exact. Lower it.")
    return base**exponent


def decisions(tree: ast.expr, values: Scope) -> Iterator[ast.expr]:
    """Yield the parts of a tree whose present value decides which formula holds."""
    for node in ast.walk(tree):
        match node:
            case ast.Compare() | ast.BoolOp() | ast.UnaryOp(ast.Not()):
                yield node
            case ast.Call(ast.Name("where"), [test, *_]):
                yield test
            case ast.Call(ast.Name("asin" | "acos"), [argument]):
                with suppress(KeyError, TypeError, ModelError), np.errstate(all="ignore"):
                    yield from [argument] * _above_one(argument, values)
