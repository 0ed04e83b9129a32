"""CSV, TSV and whitespace text."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice, pairwise, takewhile

import numpy as np

from ...errors import InputError
from ..tables.layout import find_tables
from ..tables.names import header_kind
from ..tables.table import Reading, Row, Table

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", None: "spaces"}
_MARKS = "\t;,|"
_LONGEST_LINE = 1_000_000
_HEAD = 1_000
_BREAK = re.compile(r"[\r\n]")
_LATTICE = re.compile(r"""[\s#"]*+lattice[ _]vectors\s*+[:=](.*)""", re.IGNORECASE)
# A spreadsheet's error, such as #N/A or #REF!, is a broken row and must not vanish as a comment.
_COMMENT = re.compile(r"\s*+#(?!N/A|NAME\?|[A-Z/0]++!)")
_HASHED = r"#[^\s,;|\"#][^\s,;|\"]*+"
_HASHED_SOURCE = re.compile(rf"\s*+({_HASHED})[ \t,;|]")
_HASHED_SINK = re.compile(rf'(?:^|(?<=\r)) *+[^\s,;|]++(?<!#)[ \t,;|]++"?({_HASHED})', re.MULTILINE)
_TWO_NUMBERS = re.compile(r"\d ++[-+−]?\d")


def read_delimited(name: str, text: str, encoding: str, reading: Reading) -> list[Table]:
    """Return the tables in a text."""
    n_lines = max(text.count("\n"), text.count("\r"))
    reading.limits.require_counts(n_lines, max(map(text.count, _MARKS)), name)
    # Sampling finds a very long line without the memory that splitting the text takes.
    stretches = range(0, len(text) - _LONGEST_LINE, _LONGEST_LINE // 2)
    if any(not _BREAK.search(text, start, start + _LONGEST_LINE) for start in stretches):
        raise InputError(
            f"{name} has a line of more than {_LONGEST_LINE:,} characters, which is past the "
            "limit. Put each link on its own line."
        )
    lines = io.StringIO(text, newline="").readlines()
    for number, _ in enumerate(takewhile(lambda line: line.startswith("%"), lines)):
        lines[number] = "#" + lines[number].lstrip("%")  # MATLAB's comments, above the table.
    if "#" in text:
        reading.hashed_names.update(_HASHED_SINK.findall(text))
    if declared := re.match(r"sep=([\t;,|])\s*$", lines[0] if lines else ""):
        separator, lines[0] = declared[1], ""
    else:
        separator = _separator(lines, reading)
    reading.notes.append(f"{name}: {encoding} text, separated by {_SEPARATORS[separator]}.")
    if len(lines) > 2 * _HEAD and (tables := _read_long(name, lines, separator, reading)):
        return tables
    tables, lattice = _read_lines(name, lines, separator, reading)
    return tables + lattice


def _read_lines(
    name: str, lines: list[str], separator: str | None, reading: Reading
) -> tuple[list[Table], list[Table]]:
    """Return the tables, and the lines of lattice vectors."""
    lattice: list[Table] = []
    rows = _rows(name, lines, separator, lattice, reading)
    return find_tables(name, rows, reading, separator=separator or " "), lattice


def _read_long(name: str, lines: list[str], separator: str | None, reading: Reading) -> list[Table]:
    """Read the head row by row and split the rest at once; return nothing if it is not regular."""
    width = len(lines[_HEAD].split(separator))
    cell = rf'[^"#\r\n{separator}]*+' if separator else r'[^"#\s]++'
    row = rf"(?=[0-9]){cell}(?:{f'[{separator}]' if separator else ' ++'}{cell}){{{width - 1}}}"
    rest = "".join(lines[_HEAD:]).replace("\r\n", "\n").rstrip("\n")
    if width > _HEAD or not re.fullmatch(rf"(?:{row}\n)*+{row}", rest):
        return []
    reading.limits.require_shape(len(lines), width, name)
    trial = replace(reading, notes=[], guesses=[])
    tables, lattice = _read_lines(name, lines[: _HEAD + 1], separator, trial)
    table = tables[-1] if tables else None
    if not table or len(table.columns) != width or table.rows[-1] != _HEAD + 1:
        return []
    cells = np.array(rest.replace("\n", separator or " ").split(separator), dtype=object)
    grid = cells.reshape(-1, width)[1:]
    table.columns = [np.concatenate(parts) for parts in zip(table.columns, grid.T, strict=True)]
    table.rows = [*table.rows, *range(_HEAD + 2, _HEAD + 2 + len(grid))]
    reading.notes += trial.notes
    reading.guesses += trial.guesses
    return tables + lattice


def _is_comment(line: str, reading: Reading) -> bool:
    """Tell whether a line starts with a #, and not with the name of some link's sink."""
    first = _HASHED_SOURCE.match(line)
    return bool(_COMMENT.match(line)) and not (first and first[1] in reading.hashed_names)


def _separator(lines: list[str], reading: Reading) -> str | None:
    content = (line for line in lines if line.strip() and not _is_comment(line, reading))
    sample = [line[:20_000].rstrip("\r\n") for line in islice(content, 60)]
    bare = [re.sub(r'"[^"]*+"', "q", line) for line in sample]
    for line, below in pairwise([*sample, ""]):
        if mark := _header_separator(line):
            return None if _only_aligns(mark, bare) else mark
        if len(words := line.split()) == len(below.split()) > 2 and header_kind(words):
            return None
    for mark in _MARKS:
        if 2 * sum(mark in line for line in bare) > len(bare):
            return None if _only_aligns(mark, bare) else mark
    return None


def _header_separator(line: str) -> str | None:
    """Return the mark that splits this line into a known header."""
    bare = line[:20_000].replace('"', "")
    return next((mark for mark in _MARKS if mark in bare and header_kind(bare.split(mark))), None)


def _only_aligns(mark: str, lines: list[str]) -> bool:
    """Tell whether spaces part the cells, and `mark` is padding or a decimal comma."""
    if len({len(line.split()) for line in lines}) > 1:
        return False
    if mark == "\t":
        return len({line.count(mark) for line in lines}) > 1
    return mark == "," and all(_TWO_NUMBERS.search(line) for line in lines)


def _rows(
    name: str, lines: list[str], separator: str | None, lattice: list[Table], reading: Reading
) -> Iterator[Row]:
    """Yield the rows, but add a line of lattice vectors to `lattice`."""
    feed, number, n_cells = iter(lines), 0, 0
    for line in feed:
        number += 1
        if ("attice" in line or "ATTICE" in line) and (match := _LATTICE.match(line)):
            lattice.append(lattice_table(name, number, match[1], reading))
            continue
        if "#" in line:
            if _is_comment(line, reading):
                yield Row(number, _comment(line, separator), True, bool(_HASHED_SOURCE.match(line)))
                continue
            if separator is None and '"' not in line:
                line = line.partition(" # ")[0]
        if separator and separator not in line:
            # A second table may have been pasted from another program.
            separator = _header_separator(line) or separator
        if '"' in line:
            cells, n_lines = _quoted(name, number, line, feed, separator)
        else:
            cells, n_lines = line.rstrip("\r\n").split(separator), 1
        n_cells += len(cells)
        if n_cells > reading.limits.cells:
            reading.limits.require("cells", n_cells, name)
        yield Row(number, tuple(cells))
        number += n_lines - 1


def _comment(line: str, separator: str | None) -> tuple[str, ...]:
    """Split a comment, which may be a header that does not use the separator of the rows."""
    text = line.lstrip().lstrip("#").rstrip("\r\n")
    if separator and separator in text:
        return tuple(text.split(separator))
    return tuple(text.replace(",", " ").split())


def _quoted(
    name: str, number: int, line: str, feed: Iterator[str], separator: str | None
) -> tuple[list[str], int]:
    """Read a row with quotes, which may go on over the next lines; return how many it took."""

    def unclosed() -> str:
        raise csv.Error

    first = line if separator else line.replace("\t", " ").strip()
    source = chain([first], feed, iter(unclosed, None))
    reader = csv.reader(source, delimiter=separator or " ", skipinitialspace=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        raise InputError(
            f'{name}, row {number}: a quotation mark (") opens a cell that does not end. '
            "Close or remove it."
        ) from None


def lattice_table(name: str, number: int, text: str, reading: Reading) -> Table:
    """Read the vectors in a text such as ``(1 0) (0 1)``, which stands in row `number`."""
    vectors = re.findall(r"[(\[]([^()\[\]]*+)[)\]]", text)
    rows = (Row(number, tuple(re.findall(r"[^\s,;]+", vector))) for vector in vectors)
    tables = find_tables(name, rows, reading, kind="lattice")
    if not tables:
        raise InputError(
            f"{name}, row {number}: there are no vectors here. Write lattice vectors: (1 0) (0 1)"
        )
    return tables[0]


def lattice_text(lattice: np.ndarray) -> str:
    """Write vectors without commas, so that a spreadsheet keeps them in one cell."""
    return " ".join(f"({' '.join(map(repr, vector))})" for vector in lattice.tolist())


def write_delimited(
    columns: list[list[str]], separator: str, lattice: np.ndarray | None = None
) -> bytes:
    """Return a table of text as a file, below a comment with the lattice vectors."""
    special = re.compile(r'[",;|#\t\r\n]')

    def quote(cells: list[str]) -> list[str]:
        if not special.search("".join(cells)):
            return cells
        return ['"' + c.replace('"', '""') + '"' if special.search(c) else c for c in cells]

    lines = [*map(separator.join, zip(*map(quote, columns), strict=True)), ""]
    if lattice is not None:
        lines.insert(0, f"# lattice vectors: {lattice_text(lattice)}")
    text = "\n".join(lines)
    if "\0" in text:
        raise InputError("A label holds a zero character, which text cannot carry. Use xlsx.")
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
