"""Cancel and factor polynomials in many variables.

SymPy's algorithms for both take time exponential in the number of variables, and mostly find
nothing. A factor survives on any line through the space of variables, so a test there comes first.
"""

import random
from functools import lru_cache
from math import prod

import sympy
from sympy.polys.rings import PolyElement, ring

_LINE, _POSITION = ring("position", sympy.QQ)
# Beyond this many terms, finding factors takes longer than the result is worth.
_LONGEST_FACTORED = 64


def split_monomial(polynomial: PolyElement) -> tuple[PolyElement, PolyElement]:
    """Return the factor common to all terms, and the rest, whose lowest term is positive."""
    common = tuple(map(min, zip(*polynomial, strict=True)))
    content, rest = polynomial.quo_term((common, sympy.QQ.one)).primitive()
    sign = 1 if rest[min(rest)] > 0 else -1
    return polynomial.ring({common: sign * content}), sign * rest


def cancelled(numerator: PolyElement, denominator: PolyElement) -> tuple[PolyElement, PolyElement]:
    """Return the same quotient in lowest terms."""
    (a, top), (b, bottom) = split_monomial(numerator), split_monomial(denominator)
    if not _on_line(top).gcd(_on_line(bottom)).is_ground:
        top, bottom = top.cancel(bottom)
    common = split_monomial(a.monic() + b.monic())[0].monic() * b.LC
    return a.exquo(common) * top, b.exquo(common) * bottom


def factors(polynomial: PolyElement) -> list[tuple[PolyElement, int]]:
    """Return factors and their powers, whose product is the polynomial."""
    if not 1 < len(polynomial) <= _LONGEST_FACTORED or _on_line(polynomial).is_irreducible:
        return [(polynomial, 1)]
    unit, found = polynomial.factor_list()
    return [(polynomial.ring(unit), 1), *found]


@lru_cache(maxsize=64)
def _on_line(polynomial: PolyElement) -> PolyElement:
    """Restrict to a fixed line along which every variable changes."""
    generator = random.Random(0)
    line = [
        generator.randrange(1, 100) * _POSITION + generator.randrange(100, 1000)
        for _ in polynomial.ring.gens
    ]
    terms = (
        prod((x**n for x, n in zip(line, powers, strict=True) if n), start=_LINE(weight))
        for powers, weight in polynomial.items()
    )
    return sum(terms, _LINE.zero)
