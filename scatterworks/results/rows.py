"""Read the CSV of a sweep, also after a spreadsheet has saved it again."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from ..errors import InputError, warn
from ..io.formats.decoding import decode
from ..io.tables.cells import as_typed, number
from ..io.tables.names import header_kind
from ..io.tables.table import Reading
from ..measures import MEASURES
from ..phrases import brief, counted

_HEAD = 20_000  # The bytes in which the header must lie.
_MOST_COLUMNS = 200
_MISSING = "", "NA", "N/A", "#N/A", "NULL", "null", "None"


def holds_rows(data: bytes) -> bool:
    """Tell the results of a sweep from a table of links, by the first lines alone."""
    head = data[:_HEAD].replace(b"\0", b"").decode("ascii", "ignore")
    if (found := _header(io.StringIO(head, newline="").readlines())) is None:
        return False
    header, place = found[2], found[2].index("sample")
    if header_kind(header) != "links":
        return True
    # A lead matrix has the columns "to" and "from", and links may have a label "sample".
    measured = bool(_results() & {*header[place:]})
    return measured and header_kind(header[: place + 1]) != "links"


def read_rows(name: str, data: bytes) -> pd.DataFrame:
    """Return the table in a file, or refuse it, naming the row and the column at fault."""
    reading = Reading()
    lines = io.StringIO(decode(name, data, reading)[0], newline="").readlines()
    if (found := _header(lines[:_HEAD])) is None:
        raise InputError(
            f"{name} has no header with the column 'sample', so it holds no sweep. "
            "Use a CSV file that scatterworks run wrote."
        )
    start, separator, header = found
    if len(header) > _MOST_COLUMNS:
        raise InputError(f"{name} has {len(header):,} columns; the limit is {_MOST_COLUMNS}.")
    if twice := [title for title in header if title and header.count(title) > 1]:
        raise InputError(f"{name} has two columns named {brief(twice[0])}. Rename one.")
    rows = dict(_rows(name, lines, start, separator, header))
    if not rows:
        raise InputError(f"{name} has a header, but no rows yet. Let the run go on.")
    keys = header[: header.index("sample") + 1]
    header = keys + [_as_written(title, header) for title in header[len(keys) :]]
    if (early := [t for t in keys if t in _results()]) and not _results() & {*header[len(keys) :]}:
        warn(
            f"The column {brief(early[0])} of {name} comes before 'sample', so it is read as a "
            "parameter. If it is a result, put the parameters first, then 'sample', then results."
        )
    cells = pd.DataFrame([*rows.values()], [*rows], header, dtype=object)
    # A column without a name is the index that pandas writes.
    table = pd.DataFrame({t: _values(name, cells[t], t in keys) for t in header if t})
    for guess in reading.guesses:
        warn(guess.partition(", or read it")[0])
    return table.reset_index(drop=True)


def _header(lines: list[str]) -> tuple[int, str, list[str]] | None:
    """Return the number of the line that names ``sample``, its separator and its cells."""
    for place, line in enumerate(lines[:50]):
        for separator in ",;\t|" * ("sample" in line.lower()):
            with suppress(csv.Error):
                [cells] = csv.reader([line.strip("# \r\n")], delimiter=separator)
                cells = [as_typed(cell.strip().strip('"')) for cell in cells]
                cells = ["sample" if cell.lower() == "sample" else cell for cell in cells]
                if "sample" in cells[:-1]:
                    return place, separator, cells
    return None


def _results() -> set[str]:
    """Return the headings of the numbers that the observables give, and of their errors."""
    names = {name for measure in MEASURES.values() for name in measure.scalars}
    return names | {f"{name}_error" for name in names} | {"length_error"}


def _as_written(title: str, header: list[str]) -> str:
    """Undo the capitals and spaces that a result's heading gained in a spreadsheet."""
    plain = title.lower().replace(" ", "_")
    spellings = sum(other.lower().replace(" ", "_") == plain for other in header)
    return plain if plain in _results() and spellings == 1 else title


def _rows(
    name: str, lines: list[str], start: int, separator: str, header: list[str]
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines[start + 1 :], delimiter=separator, skipinitialspace=True)
    is_torn = not lines[-1].endswith(("\n", "\r"))
    try:
        for cells in reader:
            row = start + 1 + reader.line_num
            # The header comes again where two files were joined.
            if not "".join(cells).strip() or cells == header or cells[0].startswith("# "):
                continue
            if is_torn and row == len(lines):
                if len(cells) < len(header):
                    return warn(f"The last row of {name} was cut short, and is left out.")
                warn(f"{name} ends without a line break, so its last number may be cut short.")
            if len(cells) < len(header) or "".join(cells[len(header) :]).strip():
                raise InputError(
                    f"{name}, row {row}: there {'is' if len(cells) == 1 else 'are'} "
                    f"{counted(len(cells), 'cell')} under {len(header)} headings. "
                    "Mend or delete the row."
                )
            yield row, cells[: len(header)]
    except csv.Error:
        raise InputError(
            f"{name}, row {start + 1 + reader.line_num}: a cell does not end. Close its quotes."
        ) from None


def _values(name: str, cells: pd.Series, is_key: bool) -> pd.Series:
    """Read a column as numbers, or as names if it has none. An empty result is NaN."""
    try:
        values = cells.astype(float)
    except ValueError:
        texts = cells.map(as_typed)
        values = texts.map({text: _number(text) for text in set(texts)}).astype(float)
        wrong = values.isna() & ~texts.isin([*_MISSING, "nan", "NaN"])
        # Leads may be named 1, 2 and left.
        if not is_key and (wrong.all() or cells.name in ("to", "from")):
            return texts
        _refuse(name, cells, wrong, "is not a number")
    if is_key:
        _refuse(name, cells, ~np.isfinite(values), "is no value of a parameter or a sample")
    return values


def _number(text: str) -> float | None:
    with suppress(ValueError):
        return float(text)
    return number(text)


def _refuse(name: str, cells: pd.Series, wrong: pd.Series, cause: str) -> None:
    if wrong.any():
        row = wrong.idxmax()
        raise InputError(
            f"{name}, row {row}, column {brief(cells.name)}: {brief(cells[row])} {cause}. "
            "Mend or delete the row."
        )
