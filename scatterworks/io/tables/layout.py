"""Find the tables among titles, comments and blank rows."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from ...errors import InputError
from ...phrases import listing, named
from .cells import decimal_marks, has_number, is_number
from .names import HEADER_STARTS, coordinate_name, has_known_name, header_kind
from .squares import MOST_UNNAMED_COLUMNS, cut_matrix
from .table import Reading, Row, Table

_HEAD = 50  # Titles end within this many rows.
_MOST_TABLES = 8
# A sentence about links "from" a node "to" another is no header.
_PROSE = {"a", "an", "the", "of", "for", "is", "are", "in", "with", "each", "links", "nodes"}

Cells = tuple[str, ...]


@dataclass
class _Block:
    """A header, if there is one, and the rows up to the next header."""

    head: Row | None = None
    kind: str | None = None
    numbers: list[int] = field(default_factory=list)
    rows: list[Cells] = field(default_factory=list)
    comments: list[Row] = field(default_factory=list)
    """Those that may be rows."""
    last_gap: int = 0
    """How many rows came before the last blank one."""

    def remove(self, part: slice) -> list[int]:
        """Remove some rows, and return their numbers."""
        numbers = self.numbers[part]
        del self.numbers[part], self.rows[part]
        return numbers


def find_tables(
    name: str,
    rows: Iterable[Row],
    reading: Reading,
    *,
    separator: str = "",
    kind: str | None = None,
) -> list[Table]:
    """Return the tables in the rows of a text or a sheet, each cut off at the next header."""
    skipped: list[int] = []
    rest = iter(rows)
    top = list(islice(rest, 2 * _HEAD + reading.limits.columns))
    matrix = None if kind == "lattice" else cut_matrix(name, top, reading)
    numeric = [row.number for row in top if not row.comment and has_number(row.cells)]
    # Beside a matrix stands a table of nodes, or else only remarks. A title may have a number.
    if matrix and len(numeric) < 2 and max(numeric, default=0) < matrix.rows[0]:
        skipped += [row.number for row in top if _filled(row.cells)]
        top = []
    blocks = _blocks(name, chain(top, rest), skipped, reading, headers=kind != "lattice")
    for block in blocks:
        if block.head is None and kind == "lattice":
            skipped += _drop_default_index(block, 0) or block.remove(slice(_n_titles(block.rows)))
        elif block.head is None:
            skipped += _open_block(name, block, reading, alone=len(blocks) == 1)
        skipped += _close_block(block, followed=block is not blocks[-1])
    kept = [b for b in blocks if b.rows or (b.head and b is blocks[-1])]
    skipped += [b.head.number for b in blocks[:-1] if b.head and not b.rows]
    if skipped:
        which = named("row", sorted(skipped), 8)
        reading.notes.append(f"{name}: skipped {which} (titles or comments).")
    _doubt_comments(name, kept, reading)
    tables = [_table(name, block, separator, kind, reading) for block in kept]
    return [matrix, *tables] if matrix else tables


def _doubt_comments(name: str, blocks: list[_Block], reading: Reading) -> None:
    """Point out the comments that have the shape of a row, and no space after their #."""

    def shape(cells: Cells) -> tuple[int, bool]:
        return len(cells), has_number(cells[1:])

    numbers = []
    for block in blocks:
        shapes = set(map(shape, block.rows[:_HEAD]))
        numbers += [row.number for row in block.comments if shape(row.cells) in shapes]
    if numbers:
        reading.guess(
            f"{name}: rows that start with # or % are skipped as comments, though some look like "
            f"data ({listing(numbers)}). If the sign belongs to a name, put quotation marks round "
            "that. If not, put a space after the sign."
        )


def _width(cells: Sequence[str]) -> int:
    """Count the cells up to the last filled one."""
    return next((width for width in range(len(cells), 0, -1) if cells[width - 1].strip()), 0)


def _filled(cells: Cells) -> list[str]:
    return [cell for cell in cells if cell.strip()]


def _blocks(
    name: str, rows: Iterable[Row], skipped: list[int], reading: Reading, *, headers: bool
) -> list[_Block]:
    blocks, gap, most_columns = [block := _Block()], True, reading.limits.columns
    for row in rows:
        number, cells, comment, _ = row
        first = cells[0].strip() if cells else ""
        if not first and not "".join(cells).strip():
            gap, block.last_gap = True, len(block.rows)
            continue
        if len(cells) > most_columns and not comment:
            cells = cells[: _width(cells)]
            reading.limits.require("columns", len(cells), f"{name}, row {number},")
        early = gap or comment or len(block.rows) < _HEAD
        maybe_header = headers and (early or first.lower() in HEADER_STARTS)
        if maybe_header and (kind := _starts_table(row, block, gap)):
            blocks.append(block := _Block(row, kind))
            if len(blocks) > _MOST_TABLES:
                raise InputError(
                    f"{name}, row {number}: here is yet another header. "
                    "Keep one table of links and one of nodes."
                )
        elif (comment and not _is_label(row, block)) or (block.head and cells == block.head.cells):
            skipped.append(number)
            block.comments += [row] * (row.tight and not header_kind(cells or ("",)))
        else:
            block.numbers.append(number)
            block.rows.append(("#" + cells[0], *cells[1:]) if comment else cells)
        gap = False
    return blocks


def _is_label(comment: Row, block: _Block) -> bool:
    """Tell whether the # starts a label in the first column, such as a colour."""
    if block.head is None or has_known_name(block.head.cells[:1]):
        return False
    return len(comment.cells) == len(block.head.cells) and bool(re.match(r"\w", comment.cells[0]))


def _starts_table(row: Row, block: _Block, gap: bool) -> str | None:
    if block.head and (row.cells == block.head.cells or has_number(row.cells)):
        return None
    above = block.rows[-1] if block.rows else block.head.cells if block.head else ()
    fresh = _width(above) != _width(row.cells) or (gap and not block.rows)
    if row.comment and block.head and not (gap and block.rows):
        return None
    kind = header_kind(row.cells, fresh=fresh or (gap and has_number(above)))
    if kind and not gap and not row.comment and _continues(row.cells, block, above):
        return None
    is_prose = row.cells[0] not in ("source", "node_id") and _PROSE & set(map(str.lower, row.cells))
    if is_prose and (row.comment or not block.head):
        return None
    return kind


def _continues(cells: Cells, block: _Block, above: Cells) -> bool:
    """Tell whether a row with a column's name, such as end or site, is still a row of names."""
    if len(above) != len(cells) or cells[0] == "node_id" or has_number(above):
        return False
    if _shares_a_node(cells, block.rows[-_HEAD:]):
        return True
    return block.head is not None and not all(has_known_name([cell]) for cell in cells[:2])


def _shares_a_node(cells: Sequence[str], others: Iterable[Cells]) -> bool:
    """Tell whether a row, read as a link, has an end in common with one of the others."""
    ends = {cell.strip() for cell in cells[:2]} - {""}
    return len(ends) == 2 and any(cell.strip() in ends for row in others for cell in row[:2])


def _n_titles(rows: list[Cells]) -> int:
    """Count the leading rows that do not look like the rows further down."""
    model = _filled(rows[min(len(rows), _HEAD) - 1]) if rows else []
    numeric = has_number(model)
    for count, row in enumerate(map(_filled, rows[:_HEAD])):
        if len(row) == len(model):
            is_title = numeric and not has_number(row)
        elif numeric and is_number(model[0]):
            is_title = not is_number(row[0])
        else:
            is_title = not has_number(row[2:] or row[:1])
        if not is_title or _shares_a_node(row, rows[count + 1 : count + _HEAD]):
            return count
    return 0


def _counts_columns(cells: Sequence[str]) -> bool:
    return list(cells) == [str(column) for column in range(len(cells))]


def _drop_default_index(block: _Block, start: int) -> list[int]:
    """Take off pandas' index and default header, if that is row `start`; return the numbers."""
    head, *below = block.rows[start : start + 2] or [()]
    if not (below and below[0][0].strip() and not head[0].strip()):
        return []
    if not _counts_columns(_filled(head)):
        return []
    block.rows[:] = [row[1:] for row in block.rows]
    return block.remove(slice(start + 1))


def _open_block(name: str, block: _Block, reading: Reading, *, alone: bool) -> list[int]:
    """Take the titles off rows that have no known header; return their numbers."""
    tabular = (row for row in map(_filled, block.rows) if sum(map(is_number, row)) > 1)
    if not alone and next(tabular, None) is None:
        return block.remove(slice(None))
    if not block.rows:
        return []
    count = _n_titles(block.rows)
    first = _filled(block.rows[count])
    if removed := _drop_default_index(block, count):
        return removed
    if len(first) > 2 and _counts_columns(first) and len(block.rows) > count + 1:
        square = len(block.rows) == count + 1 + len(first)
        if square and (reading.adjacency or len(first) > MOST_UNNAMED_COLUMNS):
            # pandas prints no name above the row numbers.
            block.rows[:] = [row[-len(first) :] for row in block.rows]
            return block.remove(slice(count + 1))
        raise InputError(
            f"{name}, row {block.numbers[count]}: {listing(first)} may be data or the numbers "
            "of the columns. Start with a header such as source, sink, shift0, shift1."
            + " If this is an adjacency matrix, read it with adjacency=True."
            * square
        )
    if has_known_name(first) and len(first) == 1:
        count += 1
    elif not count or _width(block.rows[count - 1]) != _width(block.rows[count]):
        return block.remove(slice(count))
    block.head = Row(block.numbers[count - 1], block.rows[count - 1])
    return block.remove(slice(count))[:-1]


def _close_block(block: _Block, *, followed: bool) -> list[int]:
    """Take off a closing remark, or the title of the next table; return the numbers."""
    start = block.last_gap or (len(block.rows) - 1 if followed else 0)
    tail = block.rows[start : start + _HEAD] if start > 0 else []
    if not tail or len(tail) < len(block.rows) - start:
        return []
    width = len(_filled(block.rows[0]))
    remarks = all(len(_filled(row)) != width and not has_number(row) for row in tail)
    # Several lines with digits are rather rows that were not split, which must not vanish.
    remarks = remarks and sum(bool(re.search(r"\d", "".join(row))) for row in tail) <= 1
    return block.remove(slice(start, None)) if remarks else []


def _header(block: _Block, spaced: bool) -> list[str] | None:
    if block.head is None:
        return None
    header = [cell if cell.startswith("'") else cell.strip() for cell in block.head.cells]
    if spaced and block.rows and len(header) != len(block.rows[0]):
        header = re.sub(r"(?i)\bnode id\b", "node_id", " ".join(header)).split()
        # pandas and R print no name above the row numbers.
        counted = [row[0] for row in block.rows]
        numberings = ([str(start + n) for n in range(len(counted))] for start in (0, 1))
        if len(header) + 1 == len(block.rows[0]) and counted in numberings:
            header.insert(0, "")
    return header


def _grid(name: str, block: _Block, width: int, spaced: bool) -> np.ndarray:
    """Return the rows at one width. Only where spaces do not part them may cells be left out."""
    rows = block.rows
    for index, row in enumerate(rows):
        if len(row) == width:
            continue
        if spaced or _width(row) > width:
            raise InputError(
                f"{name}, row {block.numbers[index]}: there are {_width(row)} cells, but the "
                f"{'header' if block.head else 'first row'} has {width}. Give every row the same "
                "columns, and put quotation marks round text that contains the separator."
            )
        rows[index] = (row + ("",) * width)[:width]
    return np.array(rows, dtype=object).reshape(len(rows), width)


def _table(name: str, block: _Block, separator: str, kind: str | None, reading: Reading) -> Table:
    header = _header(block, separator == " ")
    width = len(header or block.rows[0])
    reading.limits.require_shape(len(block.rows), width, name)
    grid = _grid(name, block, width, separator == " ")
    used = [c for c in range(width) if (header and header[c]) or any(map(str.strip, grid[:, c]))]
    header = header and [header[column] for column in used]
    columns = [grid[:, column] for column in used]
    table = Table(name, header, columns, block.numbers, block.kind or kind, named=bool(kind))
    table.decimal = reading.decimal or _decimal_mark(table, separator)
    if table.decimal == "," and any("," in cell for cell in grid[:1000].flat):
        reading.notes.append(f"{name}: numbers have decimal commas.")
    return table


def _decimal_mark(table: Table, separator: str) -> str:
    columns = table.columns
    if separator in (",", "") and table.header:
        # Here "1,2" is more likely a pair than a number, unless the coordinates agree.
        named = zip(table.header, columns, strict=True)
        columns = [column for name, column in named if coordinate_name(name)]
    marks = decimal_marks(cell for column in columns for cell in column[:1000])
    return marks.pop() if len(marks) == 1 else "," if separator == ";" else "."
