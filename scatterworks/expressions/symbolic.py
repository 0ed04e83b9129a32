"""Exact values of expressions, in SymPy."""

import ast
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import sympy

from ..errors import ModelError
from ..phrases import quoted
from .names import read
from .numeric import ARITHMETIC, Scope, evaluate_tree
from .operations import number, truth

MAX_EXPONENT = 1000
_MAX_BITS = 100_000
_CONSTANTS = {"pi": sympy.pi, "e": sympy.E, "i": sympy.I}
_SYMPY_NAMES = {"abs": "Abs", "conj": "conjugate", "ceil": "ceiling", "min": "Min", "max": "Max"}


def exact(text: str, symbols: Mapping[str, Any], scope: Scope, row: int = 0) -> Any:
    """Build the SymPy value of an expression.

    Names that are not in ``symbols`` take their numbers from the scope, and columns from a row.
    """
    expression = read(text, scope).expression
    known = {name: scope[name] for name in expression.words.values()}
    known = {name: value[row] if np.ndim(value) else value for name, value in known.items()}

    def build(node: ast.expr) -> Any:
        match node:
            case ast.Name(name) if name in symbols:
                return symbols[name]
            case ast.Call(ast.Name(name), []):
                return _CONSTANTS[name]
            case ast.Call(ast.Name("where"), [test, yes, no]):
                return build(yes if truth(evaluate_tree(test, known)) else no)
            # Above 1, SymPy takes the side of the cut that NumPy does not.
            case ast.Call(ast.Name("asin"), [argument]) if _above_one(argument, known):
                return sympy.pi - sympy.asin(build(argument))
            case ast.Call(ast.Name("acos"), [argument]) if _above_one(argument, known):
                return -sympy.acos(build(argument))
            case ast.Call(ast.Name(name), arguments):
                given = list(map(build, arguments))
                if name in ("arg", "atan2") and all(value == 0 for value in given):
                    return sympy.Integer(0)
                return getattr(sympy, _SYMPY_NAMES.get(name, name))(*given)
            case ast.BinOp(left, ast.Pow(), right):
                return _power(build(left), build(right), text)
            case ast.BinOp(left, ast.FloorDiv(), right):
                return sympy.floor(build(left) / build(right))
            case ast.BinOp(left, ast.Mod(), right):
                a, b = build(left), build(right)
                return a - b * sympy.floor(a / b)
            case ast.BinOp(left, op, right):
                return ARITHMETIC[type(op)](build(left), build(right))
            case ast.UnaryOp(ast.UAdd() | ast.USub() as sign, operand):
                return ARITHMETIC[type(sign)](build(operand))
        # A condition has no closed form: like a number, it is taken at the present values.
        return _exact_number(evaluate_tree(node, known))

    # The numerical route has passed, so these come from an infinity or a rounding inside.
    with suppress(TypeError, ArithmeticError), np.errstate(all="ignore"):
        try:
            formula = build(expression.tree)
        except ModelError:
            raise
        except ValueError:
            formula = sympy.nan
        if not formula.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.AccumBounds):
            return formula
    raise ModelError(
        f"{quoted(text)} has no exact value here. Look for a division by zero, "
        "a missing label, or a complex number where a real one belongs."
    )


def _above_one(node: ast.expr, known: Scope) -> bool:
    z = complex(number(evaluate_tree(node, known)))
    return z.real > 1 and abs(z.imag) <= 1e-12 * z.real


def _exact_number(value: Any) -> Any:
    z = complex(number(value))
    return sympy.Rational(repr(z.real)) + sympy.I * sympy.Rational(repr(z.imag))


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
