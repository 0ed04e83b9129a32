"""Excel workbooks."""

import io
import math
import re
import warnings
from collections.abc import Iterator
from html import escape
from itertools import count
from typing import Any

from ...errors import InputError
from ...phrases import brief
from ..limits import Limits
from ..tables.cells import literal
from ..tables.columns import is_numeric
from ..tables.layout import find_tables
from ..tables.names import concerns_wiring, kind_by_name
from ..tables.table import Reading, Row, Table, damaged
from .archives import pack

_MOST_ROWS = 1_048_576  # Excel's own limits
_LONGEST_TEXT = 32_767
_MOST_SHEETS = 100
_MOST_OTHER_TAGS = 200_000
# Workbooks spell a character that XML cannot hold as _x000D_.
_UNSPEAKABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_CONTENT = "application/vnd.openxmlformats-"
_SPELT = re.compile(r"_x((?![Dd][89A-Fa-f])[0-9A-Fa-f]{4})_")


def read_workbook(name: str, members: dict[str, bytes], reading: Reading) -> list[Table]:
    """Return the tables on the visible sheets. A formula gives the value saved with it."""
    from openpyxl import load_workbook  # type: ignore[import-untyped]

    parts = {path: data for path, data in members.items() if path.endswith((".xml", ".rels"))}
    _check_parts(name, parts, reading.limits)
    # openpyxl warns of each feature that it would lose on saving.
    with warnings.catch_warnings(action="ignore"):
        with damaged(name, "workbook"):
            stream = io.BytesIO(pack(parts, compress=False))
            book = load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        reading.notes.append(f"{name}: a workbook.")
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                telling = kind_by_name(sheet.title) or concerns_wiring(sheet.title)
                tell = reading.guess if telling else reading.notes.append
                tell(f"{name}: skipped the hidden sheet {brief(sheet.title)}.")
        tables: list[Table] = []
        blanks = count(1)
        for sheet in sheets:
            title = f"{name}, sheet {brief(sheet.title)}"
            rows = _rows(title, sheet, reading.limits, blanks)
            tables += find_tables(title, rows, reading, kind=kind_by_name(sheet.title))
            reading.limits.require("cells", sum(len(t) * len(t.columns) for t in tables), name)
    if not any(table.kind in ("links", "adjacency") for table in tables):
        return tables
    for table in tables:
        if not table.kind:
            tell = reading.guess if any(map(is_numeric, table.columns)) else reading.notes.append
            tell(f"{table.name}: skipped, as neither links nor nodes.")
    return [table for table in tables if table.kind]


def _check_parts(name: str, parts: dict[str, bytes], limits: Limits) -> None:
    for path, data in parts.items():
        text = data.replace(b"\0", b"")  # UTF-16 must not hide anything
        if b"<!DOCTYPE" in text:
            raise InputError(
                f"{name} declares an XML document type, which could read other files. "
                "Save it again from a spreadsheet."
            )
        limits.require("cells", text.count(b"<") // 4, name)
        if any(int(row) > _MOST_ROWS for row in re.findall(rb'<row r="([0-9]{7,20})', text)):
            raise InputError(f"{name} goes past a sheet's limit of {_MOST_ROWS:,} rows. Use CSV.")
        bulky = re.search(r"worksheets/|sharedStrings|calcChain|pivotCache|charts/", path)
        sheets = text.count(b"sheetId=") if path.endswith("workbook.xml") else 0
        if sheets > _MOST_SHEETS or (not bulky and text.count(b"<") > _MOST_OTHER_TAGS):
            raise InputError(
                f"{name} is past the limit on sheets and styles. Copy the tables to a new workbook."
            )


def _rows(name: str, sheet: Any, limits: Limits, blanks: Iterator[int]) -> Iterator[Row]:
    limits.require_shape(sheet.max_row or 0, sheet.max_column or 0, name)
    sheet.reset_dimensions()  # Some programs claim a size that is too small.
    n_cells = 0
    for number, values in enumerate(_values(name, sheet), 1):
        # openpyxl fills each gap with blank rows, which cost a file nothing but take time.
        if not values and next(blanks) > _MOST_ROWS:
            raise InputError(f"{name} is past the limit on blank rows. Delete them.")
        n_cells += len(values)
        limits.require("columns", len(values), name)
        limits.require("cells", n_cells, name)
        yield Row(number, tuple(map(_text, values)))


def _values(name: str, sheet: Any) -> Iterator[tuple[Any, ...]]:
    with damaged(name, "sheet"):
        yield from sheet.iter_rows(values_only=True)


def _text(value: Any) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value).removesuffix(" 00:00:00")
    text = _SPELT.sub(lambda match: chr(int(match[1], 16)), value)
    return "'" + text if _cell_type(text) else text


def _cell_type(text: str) -> str | None:
    """Return "b" or "n" if a cell has a type for the value that this text spells."""
    value = literal(text)
    if isinstance(value, bool):
        return "b"
    return "n" if isinstance(value, int | float) and math.isfinite(value) else None


def write_workbook(sheets: dict[str, list[list[str]]]) -> bytes:
    """Return a workbook. Each sheet is a list of columns of text, as `write_labels` gives it.

    openpyxl would write through temporary files, turn 1.0 into 1 and drop a float's last digit.
    """
    paths = [f"worksheets/sheet{n}.xml" for n in range(1, len(sheets) + 1)]
    entries = "".join(
        f'<sheet name="{title}" sheetId="{n}" r:id="r{n}"/>' for n, title in enumerate(sheets, 1)
    )
    kinds = {"workbook.xml": "sheet.main"} | dict.fromkeys(paths, "worksheet")
    types = "".join(
        f'<Override PartName="/xl/{path}" '
        f'ContentType="{_CONTENT}officedocument.spreadsheetml.{kind}+xml"/>'
        for path, kind in kinds.items()
    )
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_CONTENT}package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relations("officeDocument", ["xl/workbook.xml"]),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}">'
        f"<sheets>{entries}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relations("worksheet", paths),
    }
    parts |= {f"xl/{p}": _sheet(c) for p, c in zip(paths, sheets.values(), strict=True)}
    start = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
    return pack({path: (start + xml).encode() for path, xml in parts.items()}, compress=True)


def _relations(kind: str, targets: list[str]) -> str:
    entries = "".join(
        f'<Relationship Id="r{n}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for n, target in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{entries}</Relationships>'


def _sheet(columns: list[list[str]]) -> str:
    from openpyxl.utils import get_column_letter  # type: ignore[import-untyped]

    n_rows = len(columns[0])
    if n_rows > _MOST_ROWS:
        raise InputError(
            f"A sheet holds {_MOST_ROWS:,} rows, but the table has {n_rows:,}. Use CSV or npz."
        )
    letters = [get_column_letter(n) for n in range(1, len(columns) + 1)]
    contents = {text: _content(text) for text in set().union(*columns) if text}
    rows = []
    for number, row in enumerate(zip(*columns, strict=True), 1):
        cells = zip(letters, row, strict=True)
        xml = "".join(f'<c r="{at}{number}" {contents[text]}</c>' for at, text in cells if text)
        rows.append(f'<row r="{number}">{xml}</row>')
    return (
        f'<worksheet xmlns="{_MAIN}"><dimension ref="A1:{letters[-1]}{n_rows}"/>'
        f"<sheetData>{''.join(rows)}</sheetData></worksheet>"
    )


def _content(text: str) -> str:
    """Return the type and the inside of a cell."""
    if kind := _cell_type(text):
        return f't="{kind}"><v>{int(literal(text)) if kind == "b" else text}</v>'
    if _cell_type(text.removeprefix("'")):
        text = text[1:]  # The type of the cell says that it is text.
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"The label {brief(text)} is too long for a workbook. Use CSV.")
    text = _UNSPEAKABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
    return f't="inlineStr"><is><t xml:space="preserve">{escape(text, quote=False)}</t></is>'
