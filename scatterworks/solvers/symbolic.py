"""Closed forms of the lead matrix, by eliminating one link at a time."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np
import sympy
from sympy.polys.fields import FracElement
from sympy.polys.rings import PolyElement

from .equations import Equations
from .errors import lasing_error
from .symbolic_algebra import Algebra


def reduce_symbolic(
    matrix: sympy.MatrixBase, incoming: list[int], outgoing: list[int]
) -> sympy.Matrix:
    """Return ``S_oi + S_ob (1 - S_bb)⁻¹ S_bi`` with factored entries.

    Parameters
    ----------
    matrix : sympy.Matrix
        ``S[out, in]`` over all links.
    incoming, outgoing : list of int
        The lead links, in the order of the result's columns and rows.

    Raises
    ------
    SingularNetworkError
        If ``1 - S_bb`` is singular for all values of the symbols, and the leads reach that state.
    """
    entries = {key: value for key, value in matrix.todok().items() if value != 0}
    bulk = _connected_bulk(entries, matrix.rows, incoming, outgoing)
    rows, columns = bulk | set(outgoing), bulk | set(incoming)
    entries = {(i, j): value for (i, j), value in entries.items() if i in rows and j in columns}
    algebra = Algebra(entries.values())
    fractions: dict[int, dict[int, FracElement]] = {i: {} for i in rows}
    for (i, j), element in zip(entries, algebra.elements, strict=True):
        fractions[i][j] = element
    # The equations are (S - 1) ψ = 0 on the bulk rows.
    for link in bulk:
        fractions[link][link] = fractions[link].get(link, algebra.field.zero) - algebra.field.one
    equations = {i: _Row.of(row, algebra.field.ring.one) for i, row in fractions.items()}
    _eliminate_bulk(equations, bulk, algebra)
    tidy = [
        algebra.tidy(row.entries[j], row.scale * row.divisor) if j in row.entries else 0
        for row in map(equations.__getitem__, outgoing)
        for j in incoming
    ]
    return sympy.Matrix(len(outgoing), len(incoming), tidy)


@dataclass
class _Row:
    """An equation whose coefficients are ``entries / (scale * divisor)``."""

    entries: dict[int, PolyElement]
    scale: PolyElement
    divisor: PolyElement

    @classmethod
    def of(cls, fractions: dict[int, FracElement], one: PolyElement) -> "_Row":
        scale = reduce(PolyElement.lcm, {value.denom for value in fractions.values()}, one)
        entries = {j: x.numer * scale.exquo(x.denom) for j, x in fractions.items() if x}
        return cls(entries, scale, one)

    def subtract(self, pivot_row: dict[int, PolyElement], j: int) -> None:
        """Eliminate column ``j``. By Sylvester's identity, the division is exact."""
        pivot, weight, zero = pivot_row[j], self.entries[j], self.divisor.ring.zero
        combined = {
            k: pivot * self.entries.get(k, zero) - weight * pivot_row.get(k, zero)
            for k in {*self.entries, *pivot_row} - {j}
        }
        self.entries = {k: value.exquo(self.divisor) for k, value in combined.items() if value}
        self.divisor = pivot


def _connected_bulk(
    entries: Iterable[tuple[int, int]], n_links: int, incoming: list[int], outgoing: list[int]
) -> set[int]:
    """Return the bulk links that lie on a path from an incoming link to an outgoing one."""
    rows, columns = np.array(list(entries), dtype=int).reshape(-1, 2).T
    leads = np.array(incoming, dtype=int), np.array(outgoing, dtype=int)
    pattern = Equations.from_entries(rows, columns, np.ones(len(rows)), n_links, *leads)
    return set(pattern.connected().bulk.tolist())


def _eliminate_bulk(equations: dict[int, _Row], bulk: set[int], algebra: Algebra) -> None:
    """Eliminate in place without fractions (Bareiss), whose cancelling would take all the time."""
    rows, columns = set(bulk), set(bulk)
    determinant = algebra.field.ring.one
    solved: list[tuple[int, set[int]]] = []
    while pivot := _next_pivot(equations, rows, columns, algebra):
        i, j = pivot
        row = equations.pop(i)
        # A row is brought up to date only when it is needed.
        entries = {k: (value * determinant).exquo(row.divisor) for k, value in row.entries.items()}
        for other in equations.values():
            if j in other.entries:
                other.subtract(entries, j)
        determinant = entries[j]
        solved.append((j, set(entries)))
        rows.remove(i)
        columns.remove(j)
    # What is left are bound states: fine as long as no lead feeds them or is fed by them.
    if any(
        (i in rows or j in columns) and not algebra.is_zero(value)
        for i, row in equations.items()
        for j, value in row.entries.items()
    ):
        for j, needs in reversed(solved):
            if needs & columns:
                columns.add(j)
        raise lasing_error(columns)


def _next_pivot(
    equations: dict[int, _Row], rows: set[int], columns: set[int], algebra: Algebra
) -> tuple[int, int] | None:
    """Return the shortest non-zero entry, and of those the one that fills in least (Markowitz)."""
    users = Counter(j for row in equations.values() for j in row.entries)
    candidates = sorted(
        (len(value), i != j, (len(equations[i].entries) - 1) * (users[j] - 1), i, j)
        for i in rows
        for j, value in equations[i].entries.items()
        if j in columns
    )
    usable = ((i, j) for *_, i, j in candidates if not algebra.is_zero(equations[i].entries[j]))
    return next(usable, None)
