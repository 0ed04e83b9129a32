"""Rows in brackets, as Python, NumPy, MATLAB and Mathematica write them. Nothing is evaluated."""

import re
from collections.abc import Iterator

from ...errors import InputError
from ...phrases import brief
from ..tables.layout import find_tables
from ..tables.names import kind_by_name
from ..tables.table import Reading, Row, Table

_START = re.compile(
    r"(?:\s++|#.*+|import .*+)*+"
    r"""(?:\w++\s*+=\s*+)?(?:[\w.]++\(\s*+)?[\[({]\s*+(?:[-−\d\[({'"#]|np\.)"""
)
_TOKEN = re.compile(
    r"""(?P<skip>\#.*+ | ^import\ .*+ | \bdtype\s*+=\s*+[\w.'"<]++) | (?P<newline>\n)
    | (?P<name>\w++)\s*+= | (?:np|numpy)\.(?:u?int|float)\d++\((?P<scalar>[^()]*+)\)
    | (?P<open>(?:(?:\w++\.)?(?:array|asarray|Network))?[\[({]) | (?P<close>[\])}]) | (?P<end>;)
    | '(?P<single>[^'\n]*+)' | "(?P<double>[^"\n]*+)" | (?P<word>[^\s,;\[\](){}\#]++)""",
    re.VERBOSE | re.MULTILINE,
)
_PAIRS = {"[": "]", "(": ")", "{": "}"}
_REMEDY = "Paste only rows of values, such as [[0, 1, 0], [1, 0, 1]]."


def has_brackets(text: str) -> bool:
    """Tell whether a text starts like a list of rows."""
    return _START.match(text) is not None


def read_brackets(name: str, text: str, reading: Reading) -> list[Table] | None:
    """Return a table for each variable or for the one nameless list, if the text has brackets."""
    if not has_brackets(text):
        return None
    reading.limits.require_counts(max(map(text.count, "[({;")), text.count(","), name)
    variables: dict[str, list[Row]] = {}
    for variable, row in _rows(name, text, reading):
        variables.setdefault(variable, []).append(row)
        if len(variables) > 3:
            raise InputError(
                f"{name}, line {row.number}: {brief(variable)} is one list too many. "
                "Keep links, nodes and lattice_vectors."
            )
    reading.notes.append(f"{name}: rows in brackets.")
    tables = []
    for variable, rows in variables.items():
        numbered = (row._replace(number=number) for number, row in enumerate(rows, 1))
        title = f"{name} ({variable[:40]})" if variable else name
        tables += find_tables(title, numbered, reading, kind=kind_by_name(variable))
    return tables


def _rows(name: str, text: str, reading: Reading) -> Iterator[tuple[str, Row]]:
    """Yield the innermost brackets, each with the name that was assigned last."""
    variable, line, after_row = "", 1, False
    closers: list[str] = []
    cells: list[str] = []
    for token in _TOKEN.finditer(text):
        kind = token.lastgroup or ""
        value = token[kind]
        if kind == "newline":
            line += 1
        elif kind == "name" and not cells:
            variable = value
        elif kind == "open" and not cells:
            closers.append(_PAIRS[value[-1]])
            after_row = False
        elif kind == "end" or (kind == "close" and closers and closers.pop() == value):
            if cells:
                yield variable, Row(line, tuple(cells))
            cells, after_row = [], kind == "close"
        elif kind in ("word", "scalar", "single", "double") and closers and not after_row:
            if kind == "word" and value == "...":
                raise InputError(f"{name}, line {line}: '...' hides some rows. Paste all of them.")
            if kind == "word" and closers[-1] == "}" and re.search(r"^:|:$|->|\\\[", value):
                raise InputError(
                    f"{name}, line {line}: {brief(value)} belongs to a dictionary or to a list of "
                    f"rules, which are not read. {_REMEDY}"
                )
            cells.append(value)
            reading.limits.require("columns", len(cells), name)
        elif kind != "skip":
            raise InputError(f"{name}, line {line}: {brief(token[0])} is out of place. {_REMEDY}")
    if closers:
        raise InputError(f"{name}, line {line}: the closing {closers[-1]!r} is missing. Add it.")
