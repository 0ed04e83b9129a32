"""Named sub-expressions, and the value of a matrix whose entries may use them.

A *sheet* lists what one matrix needs, each item after those that it uses, and the matrix last.
The Pauli matrices, and ``Rᵀ``, are definitions too. They give way to any other meaning of a word.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import ModelError
from ..phrases import quoted
from .names import Namespace, Scope, interpret, meanings
from .numeric import numbers, of_matrices
from .syntax import parse, pretty_name

Entries = tuple[tuple[str, ...], ...]
Sheet = Mapping[str, Entries]
WHOLE = ""
"""The name of the matrix itself in its sheet."""

_PAULI = {
    "0": (("1", "0"), ("0", "1")),
    "x": (("0", "1"), ("1", "0")),
    "y": (("0", "-1j"), ("1j", "0")),
    "z": (("1", "0"), ("0", "-1")),
}
PAULI: Sheet = {
    stem + axis: rows
    for stem in ("sigma", "sigma_", "tau", "tau_")
    for axis, rows in _PAULI.items()
}


def texts_of(sheet: Sheet) -> Iterator[str]:
    """Yield every entry."""
    return (text for rows in sheet.values() for row in rows for text in row)


def with_names(scope: Scope, added: Scope) -> Scope:
    """Return a scope with further names, which count as parameters."""
    if isinstance(scope, Namespace):
        return replace(scope, parameters={**scope.parameters, **added})
    return {**scope, **added}


def defined_in(text: str, definitions: Sheet, scope: Scope) -> dict[str, Entries]:
    """Return the definitions that a text itself uses."""

    def rows_of(name: str) -> Entries | None:
        if name in definitions or meanings(name, scope):
            return definitions.get(name)
        if name in PAULI:
            is_product = all(n in definitions or meanings(n, scope) for n in (name[:-1], name[-1]))
            return None if is_product else PAULI[name]
        if "ᵀ" in text and name[:-1] and name[-1] == "T" and rows_of(name[:-1]):
            return ((f"transpose(`{name[:-1]}`)",),)
        return None

    possible = {name: rows for name in parse(text).names if (rows := rows_of(name))}
    if not possible:
        return {}
    reading = interpret(text, with_names(scope, possible))
    used = {*reading.expression.words.values(), *(doubt.key for doubt in reading.doubts)}
    return {name: rows for name, rows in possible.items() if name in used}


def sheet_of(entries: Entries, definitions: Sheet, scope: Scope) -> Sheet:
    """Return the sheet of a matrix, given the parameters and columns in a scope."""
    sheet: dict[str, Entries] = {}

    def add(name: str, rows: Entries, path: tuple[str, ...]) -> None:
        if name in path:
            circle = " uses ".join(map(pretty_name, (*path[path.index(name) :], name)))
            raise ModelError(f"The definitions go round in a circle: {circle}. Change one.")
        if name in definitions and (keys := meanings(name, scope)):
            noun = "node label" if keys[0].startswith("`") else "parameter"
            raise ModelError(f"{pretty_name(name)} is both a definition and a {noun}. Rename one.")
        for text in dict.fromkeys(texts_of({name: rows})):
            for inner, its_rows in defined_in(text, definitions, scope).items():
                if inner not in sheet:
                    add(inner, its_rows, (*path, name))
        sheet[name] = rows

    add(WHOLE, entries, ())
    return sheet


def fill(
    sheet: Sheet, known: dict[str, Any], entry: Callable[[str], Any], joined: Callable[[Any], Any]
) -> None:
    """Put the value of each item into ``known``. A grid of entries is ``joined`` into a matrix."""
    for name, rows in sheet.items():
        text = ""
        try:
            grid = [[entry(text := each) for each in row] for row in rows]
            text, is_single = "", len(rows) == len(rows[0]) == 1
            known[name] = grid[0][0] if is_single else joined(grid)
        except ModelError as error:
            entry_named = quoted(text) if text and quoted(text) not in str(error) else ""
            place = f"the definition of {pretty_name(name)}" if name else entry_named
            raise (type(error)(f"In {place}: {error}") if place else error) from None


def evaluated(sheet: Sheet, scope: Namespace) -> Namespace:
    """Return the scope with the numerical value of each item of a sheet."""
    known = dict(scope.parameters)
    inner = replace(scope, parameters=known, spent=[0])

    def entry(text: str) -> np.ndarray:
        return numbers(text, inner)

    fill(sheet, known, entry, lambda grid: of_matrices("block_matrix", [grid], inner))
    return inner
