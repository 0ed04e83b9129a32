"""Sizes past which a file is refused before memory is taken."""

from dataclasses import dataclass

from ..errors import InputError

_NOUNS = {"links": "rows", "file_bytes": "bytes", "unpacked_bytes": "bytes when unpacked"}

# Room for titles, headers and blank rows, while rows are counted but not yet read.
_SPARE_ROWS = 1_000


@dataclass(frozen=True)
class Limits:
    """The largest input that is read.

    Attributes
    ----------
    links : int
        Links, and likewise nodes and ports.
    columns : int
        Columns of a table.
    cells : int
        Rows times columns, in one file.
    file_bytes : int
        The size of a file.
    unpacked_bytes : int
        The size of a workbook, an ``.npz`` or a ``.mat`` file after decompression.
    """

    links: int = 5_000_000
    columns: int = 1_000
    cells: int = 50_000_000
    file_bytes: int = 1_000_000_000
    unpacked_bytes: int = 200_000_000

    def require(
        self, limit: str, size: int, name: str, *, noun: str | None = None, spare: int = 0
    ) -> None:
        """Refuse the file `name` if `size` is more than `spare` above the field `limit`."""
        if size > getattr(self, limit) + spare:
            raise InputError(
                f"{name} has {size:,} {noun or _NOUNS.get(limit, limit)}; the limit is "
                f"{getattr(self, limit):,}. Use a smaller file, or raise the limit {limit!r}."
            )

    def require_counts(self, n_rows: int, n_cells: int, name: str) -> None:
        """Refuse a text by a rough count of its rows and cells, before it is split."""
        self.require("links", n_rows, name, spare=_SPARE_ROWS)
        self.require("cells", n_cells, name)

    def require_shape(self, n_rows: int, n_columns: int, name: str) -> None:
        """Refuse a table that is too long, too wide or too large."""
        self.require("links", n_rows, name, spare=_SPARE_ROWS)
        self.require("columns", n_columns, name)
        self.require("cells", n_rows * n_columns, name)


DEFAULT_LIMITS = Limits()
