"""Exact and fast arithmetic on the entries of a symbolic matrix.

Algebra on ``sqrt(1 - r**2)`` or ``exp(I*phi)`` is slow in SymPy's expressions. So each such term
becomes one more variable of a field of rational functions. The identities between the variables
are needed only to test a pivot for zero and to shorten the result.
"""

import math
import random
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import mpmath  # type: ignore[import-untyped]
import sympy
from sympy.core.function import Application
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction
from sympy.polys.fields import field
from sympy.polys.rings import PolyElement

from ..errors import InputError
from .symbolic_factors import cancelled, factors, split_monomial

_SMOOTH = (sympy.exp, sympy.log, sympy.conjugate, TrigonometricFunction, HyperbolicFunction)
_DIGITS = 60
_PRECISE = mpmath.mp.clone()
_PRECISE.dps = _DIGITS

Squares = dict[int, PolyElement]
"""Identities: the index of a variable, and the polynomial that equals its square."""


class Algebra:
    """The field that holds the given expressions, which are its `elements`."""

    def __init__(self, expressions: Iterable[Any]) -> None:
        expressions = list(expressions)
        for expression in expressions:
            if expression.has(sympy.nan, sympy.zoo) or expression.is_infinite:
                raise InputError(f"S has the entry {expression}; every entry must be finite.")
        self._variables: dict[Any, Any] = {}
        self._inexact = any(expression.has(sympy.Float) for expression in expressions)
        self._roots = _exponential_roots(expressions)
        plain = [self._flatten(expression) for expression in expressions]
        radicands = {
            variable: self._flatten(term.base)
            for term, variable in list(self._variables.items())
            if term.is_Pow and term.exp == sympy.S.Half
        }
        terms = sorted(self._variables, key=sympy.default_sort_key)
        self.field = field([*map(self._variables.get, terms), sympy.Dummy()], sympy.QQ)[0]
        self.elements = [self.field.from_expr(expression) for expression in plain]
        self._terms = [*terms, sympy.S.One]
        self._phases = [i for i, term in enumerate(terms) if isinstance(term, sympy.exp)]
        self._identities = self._find_identities(radicands)
        self._shortest: dict[PolyElement, Any] = {}

    def is_zero(self, polynomial: PolyElement) -> bool:
        """Whether the polynomial vanishes identically, once the variables have their meaning."""
        for point in self._points:
            terms = [
                math.prod(map(pow, point, powers)) * int(weight.numerator) / int(weight.denominator)
                for powers, weight in polynomial.items()
            ]
            if abs(sum(terms)) > sum(map(abs, terms)) * 10.0 ** (10 - _DIGITS):
                return False
        return True

    def tidy(self, numerator: PolyElement, denominator: PolyElement) -> Any:
        """Return the quotient as the shortest factored expression that the identities give."""
        if self.is_zero(numerator):
            return sympy.S.Zero
        plain = cancelled(numerator, denominator)
        reduced = dict.fromkeys(
            (_reduced(plain[0], squares), _reduced(plain[1], squares))
            for squares in self._identities
        )
        forms = list(dict.fromkeys([plain, *(cancelled(*form) for form in reduced)]))
        if self._inexact:
            return self._in_floats(*forms[-1])
        fewest = min(len(a) + len(b) for a, b in forms)
        forms = [(a, b) for a, b in forms if len(a) + len(b) <= 2 * fewest]
        return min((self._factored(a) / self._factored(b) for a, b in forms), key=sympy.count_ops)

    def _flatten(self, term: Any) -> Any:
        """Replace everything that is not a rational operation by a variable."""
        if term.is_Rational:
            return term
        if term.is_Float:
            return sympy.Rational(str(term))
        if term.is_Add or term.is_Mul:
            return term.func(*map(self._flatten, term.args))
        if term.is_Pow and term.exp.is_Integer:
            return self._flatten(term.base) ** term.exp
        if term.is_Pow and term.exp.is_Rational:
            return self._variable(term.base ** sympy.Rational(1, term.exp.q)) ** term.exp.p
        if isinstance(term, sympy.exp):
            # exp(2iφ) and exp(-iφ) are powers of one variable.
            return math.prod(
                self._variable(sympy.exp(rest / self._roots.get(rest, 1)))
                ** (weight * self._roots.get(rest, 1))
                for weight, rest in _exponents(term)
            )
        return self._variable(term)

    def _variable(self, term: Any) -> Any:
        return term if term.is_Rational else self._variables.setdefault(term, sympy.Dummy())

    def _find_identities(self, radicands: dict[Any, Any]) -> list[Squares]:
        """Return the identities with sin² replaced, and with cos² replaced."""
        ring, index = self.field.ring, {term: i for i, term in enumerate(self._terms)}
        common: Squares = {index[sympy.I]: -ring.one} if sympy.I in index else {}
        for variable, radicand in radicands.items():
            square = self.field.from_expr(radicand)
            if square.denom.is_ground:
                common[ring.symbols.index(variable)] = square.numer.quo_ground(square.denom.LC)
        pairs = [
            (i, index[sympy.cos(*term.args)])
            for term, i in index.items()
            if isinstance(term, sympy.sin) and sympy.cos(*term.args) in index
        ]
        return [
            common | {sin: 1 - ring.gens[cos] ** 2 for sin, cos in pairs},
            common | {cos: 1 - ring.gens[sin] ** 2 for sin, cos in pairs},
        ]

    @cached_property
    def _points(self) -> list[list[Any]]:
        """The variables at random values of the symbols, of either sign where that is allowed."""
        generator = random.Random(0)
        symbols = set().union(*(term.free_symbols for term in self._terms))
        # A function with kinks or without a definition could vanish at every sample: it stays free.
        calls = set().union(*(term.atoms(Application) for term in self._terms))
        symbols |= {call for call in calls if not isinstance(call, _SMOOTH)}
        points = []
        for signs in ((1,), (-1,), (1, -1), (1, -1)):
            values = {
                symbol: _random_value(symbol, generator.choice(signs), generator)
                for symbol in sorted(symbols, key=sympy.default_sort_key)
            }
            numbers = [term.xreplace(values).evalf(_DIGITS) for term in self._terms]
            points.append(
                [
                    _PRECISE.mpc(*map(str, number.as_real_imag()))
                    if number.is_number and number.is_finite
                    else _PRECISE.mpf(generator.random())
                    for number in numbers
                ]
            )
        return points

    def _factored(self, polynomial: PolyElement) -> Any:
        if polynomial not in self._shortest:
            monomial, rest = split_monomial(polynomial)
            forms = [sympy.Mul(*(self._collected(f) ** n for f, n in factors(rest)))]
            forms.append(self._collected(rest))
            shortest = min(forms, key=sympy.count_ops)
            self._shortest[polynomial] = self._expression(monomial) * shortest
        return self._shortest[polynomial]

    def _collected(self, polynomial: PolyElement) -> Any:
        """Return the shortest equivalent polynomial, as a sum with one term for each phase."""
        forms = [polynomial, *(_reduced(polynomial, squares) for squares in self._identities)]
        by_phase: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
        for powers, weight in min(forms, key=len).items():
            by_phase.setdefault(tuple(powers[i] for i in self._phases), {})[powers] = weight
        parts = (split_monomial(polynomial.ring(terms)) for terms in by_phase.values())
        return sympy.Add(*(self._expression(a) * b.as_expr(*self._terms) for a, b in parts))

    def _expression(self, monomial: PolyElement) -> Any:
        """Return a single term, with its exponentials joined into one."""
        ((powers, weight),) = monomial.items()
        phase = sympy.Add(*(powers[i] * self._terms[i].args[0] for i in self._phases))
        others = (
            x**n
            for i, (x, n) in enumerate(zip(self._terms, powers, strict=True))
            if i not in self._phases
        )
        return sympy.Mul(sympy.QQ.to_sympy(weight), sympy.exp(sympy.factor_terms(phase)), *others)

    def _in_floats(self, numerator: PolyElement, denominator: PolyElement) -> Any:
        scale = denominator.terms()[-1][1]
        meaning = dict(zip(self.field.symbols, self._terms, strict=True))
        top, bottom = (
            part.quo_ground(scale).as_expr().evalf() for part in (numerator, denominator)
        )
        return (top / bottom).xreplace(meaning)


def _exponents(exponential: Any) -> list[tuple[Any, Any]]:
    """Split the argument of ``exp`` into terms, each a rational weight and the rest."""
    terms = sympy.Add.make_args(sympy.expand_mul(exponential.args[0]))
    return [term.as_coeff_Mul(rational=True) for term in terms]


def _exponential_roots(expressions: list[Any]) -> dict[Any, int]:
    """Return for each ``x`` the least ``q`` that makes all ``exp(p x)`` powers of ``exp(x/q)``."""
    roots: dict[Any, int] = {}
    for exponential in set().union(*(expression.atoms(sympy.exp) for expression in expressions)):
        for weight, rest in _exponents(exponential):
            roots[rest] = math.lcm(roots.get(rest, 1), weight.q)
    return roots


def _reduced(polynomial: PolyElement, squares: Squares) -> PolyElement:
    """Replace the squares of these variables."""
    ring = polynomial.ring
    for i, square in squares.items():
        by_half_power: dict[int, dict[tuple[int, ...], Any]] = {}
        for powers, weight in polynomial.items():
            half, odd = divmod(powers[i], 2)
            by_half_power.setdefault(half, {})[(*powers[:i], odd, *powers[i + 1 :])] = weight
        parts = (ring(terms) * square**half for half, terms in by_half_power.items())
        polynomial = sum(parts, ring.zero)
    return polynomial


def _random_value(symbol: Any, sign: int, generator: random.Random) -> Any:
    """Return a number that meets the symbol's assumptions."""
    if symbol.is_nonnegative or symbol.is_nonpositive:
        sign = 1 if symbol.is_nonnegative else -1
    whole = sympy.Integer(sign * generator.randrange(10**5, 10**6))
    if symbol.is_integer:
        whole = sign * (abs(whole) % 97 + 2)
        return 2 * whole + int(symbol.is_odd) if symbol.is_odd is not None else whole
    real = whole / 1000003
    if symbol.is_real:
        return real
    return sympy.I * real + (0 if symbol.is_imaginary else sympy.Rational(generator.random()))
