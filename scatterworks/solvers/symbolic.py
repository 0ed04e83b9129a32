"""Closed forms of the lead matrix, by eliminating one link at a time.

Algebra on entries such as ``sqrt(1 - r**2)`` or ``exp(I*phi)`` is slow in SymPy's expressions. So
each such function becomes one more variable of a polynomial ring, where arithmetic is exact
and fast, and identities between them are applied only to test a pivot and to tidy the result.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy
from sympy.polys.fields import FracElement, sfield

from .errors import lasing_error

Rows = dict[int, dict[int, FracElement]]


def reduce_symbolic(
    matrix: sympy.MatrixBase, incoming: Sequence[int], outgoing: Sequence[int]
) -> sympy.Matrix:
    """Return ``S_oi + S_ob (1 - S_bb)⁻¹ S_bi`` with factored entries.

    Parameters
    ----------
    matrix : sympy.Matrix
        ``S[out, in]`` over all links.
    incoming, outgoing : sequence of int
        The lead links, in the order of the result's columns and rows.

    Raises
    ------
    SingularNetworkError
        If ``1 - S_bb`` is singular for all values of the symbols, and the leads reach that state.
    """
    incoming, outgoing = [int(i) for i in incoming], [int(i) for i in outgoing]
    entries = {key: value for key, value in matrix.todok().items() if value != 0}
    bulk = _connected_bulk(entries, incoming, outgoing)
    rows, columns = bulk | set(outgoing), bulk | set(incoming)
    entries = {(i, j): value for (i, j), value in entries.items() if i in rows and j in columns}
    algebra = _Algebra(entries.values())
    # The equations are (S - 1) ψ = 0 on the bulk rows.
    equations: Rows = {i: {} for i in rows}
    for (i, j), element in zip(entries, algebra.elements, strict=True):
        equations[i][j] = element
    for link in bulk:
        equations[link][link] = equations[link].get(link, algebra.field.zero) - 1
    _eliminate_bulk(equations, bulk, algebra)
    zero = algebra.field.zero
    tidy = [algebra.tidy(equations[i].get(j, zero)) for i in outgoing for j in incoming]
    return sympy.Matrix(len(outgoing), len(incoming), tidy)


def _connected_bulk(
    entries: Iterable[tuple[int, int]], incoming: list[int], outgoing: list[int]
) -> set[int]:
    """Return the bulk links that lie on a path from an incoming link to an outgoing one."""
    leads = {*incoming, *outgoing}

    def reached(seeds: list[int], steps: list[tuple[int, int]]) -> set[int]:
        following: dict[int, list[int]] = {}
        for start, end in steps:
            following.setdefault(start, []).append(end)
        seen, stack = set(leads), list(seeds)
        while stack:
            new = set(following.get(stack.pop(), ())) - seen
            seen |= new
            stack += new
        return seen - leads

    backward = list(entries)
    return reached(incoming, [(j, i) for i, j in backward]) & reached(outgoing, backward)


def _eliminate_bulk(equations: Rows, bulk: set[int], algebra: "_Algebra") -> None:
    """Gaussian elimination in place, each time at the pivot that fills in least (Markowitz)."""
    rows, columns = set(bulk), set(bulk)
    pivots: list[tuple[int, dict[int, FracElement]]] = []
    while candidates := [(i, j) for i in rows for j in equations[i] if j in columns]:
        users: dict[int, int] = {}
        for row in equations.values():
            for j in row:
                users[j] = users.get(j, 0) + 1
        *_, i, j = min(
            (_size(equations[i][j]), (len(equations[i]) - 1) * (users[j] - 1), i != j, i, j)
            for i, j in candidates
        )
        if algebra.is_zero(equations[i][j]):
            del equations[i][j]
            continue
        pivots.append((j, _substitute(equations, i, j)))
        rows.remove(i)
        columns.remove(j)
    # What is left are bound states: fine as long as no lead feeds them or is fed by them.
    coupling = [
        value for i, row in equations.items() for j, value in row.items() if i in rows or j in columns
    ]
    if not all(map(algebra.is_zero, coupling)):
        for j, row in reversed(pivots):
            if not columns.isdisjoint(row):
                columns.add(j)
        raise lasing_error(columns)


def _size(element: FracElement) -> int:
    """Pivots with one term come first: dividing by them creates no denominator to cancel."""
    return int(len(element.numer) > 1 or not element.numer.is_ground)


def _substitute(equations: Rows, i: int, j: int) -> dict[int, FracElement]:
    """Solve equation ``i`` for link ``j``, insert that everywhere, and return it."""
    equation = equations.pop(i)
    pivot = equation.pop(j)
    solved = {k: -value / pivot for k, value in equation.items() if value}
    for row in equations.values():
        if weight := row.pop(j, None):
            for k, value in solved.items():
                row[k] = row[k] + weight * value if k in row else weight * value
                if not row[k]:
                    del row[k]
    return solved


class _Algebra:
    """The field of rational functions that holds the given expressions."""

    def __init__(self, expressions: Iterable[sympy.Expr]) -> None:
        self._variables: dict[sympy.Expr, sympy.Symbol] = {}
        self._inexact = False
        plain = [self._flatten(expression) for expression in expressions]
        self.field, elements = sfield([*plain, sympy.Dummy()], domain=sympy.QQ)
        self.elements = elements[:-1]
        self._meaning = {symbol: atom for atom, symbol in self._variables.items()}

    def _flatten(self, term: Any) -> sympy.Expr:
        """Replace everything that is not a rational operation by a variable."""
        if term.is_Rational or term.is_Symbol:
            return term
        if term.is_Float:
            self._inexact = True
            return sympy.Rational(str(term))
        if term.is_Add or term.is_Mul:
            return term.func(*map(self._flatten, term.args))
        if term.is_Pow and term.exp.is_Integer:
            return self._flatten(term.base) ** term.exp
        return self._variables.setdefault(term, sympy.Dummy())

    def is_zero(self, element: FracElement) -> bool:
        """Whether the element vanishes identically, once the variables have their meaning."""
        if not element or not self._variables:
            return not element
        expression = element.numer.as_expr().xreplace(self._meaning)
        return expression.equals(0) is True

    def tidy(self, element: FracElement) -> sympy.Expr:
        """Return the element as a factored expression."""
        result = (sympy.factor(element.as_expr())).xreplace(self._meaning)
        return result.evalf() if self._inexact else result
