"""One visitor's solved rows, by the digest of their sweep, with a copy in that visitor's browser.

`js/shelf.js` stores the copy as chunks of packed JSON. What comes back is a stranger's text: it is
checked in a thread, and reaches nobody else.
"""

import base64
import json
import threading
import zlib
from collections import deque
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

import pandas as pd
from pydantic import BaseModel, Field, StrictBool, StrictFloat, StrictInt, StrictStr

from scatterworks.errors import warn
from scatterworks.model import files

from .tasks import Task

MOST_WARNINGS = 100
_MOST_SWEEPS = 4
_LARGEST = 12_000_000  # Characters of one sweep's chunks, which must fit into one message.
_MOST_UNPACKED = 60_000_000
_MOST_CHUNKS = 20_000
_LARGEST_MESSAGE = _LARGEST + _MOST_CHUNKS  # With a space between chunks.
_BYTES_PER_COLUMN = 2_000  # An empty column takes as long to read as so many bytes.
_ENTRIES_PER_CHUNK = 50_000  # Reading so many holds up other threads for some milliseconds.
_TYPES = r"^(float|Float|u?int|U?Int)(8|16|32|64)$|^(bool|boolean|object|str|string)$"
_DAMAGED = "The rows that this browser had kept are damaged. Solve again."


class Solved(NamedTuple):
    """Rows of a sweep, and the warnings that came with them."""

    rows: pd.DataFrame
    warnings: Sequence[str]


class _Chunk(BaseModel):
    """``continues`` is set on the later parts of rows that were too many for one chunk."""

    types: Annotated[dict[str, Annotated[str, Field(pattern=_TYPES)]], Field(max_length=5_000)]
    columns: list[list[StrictBool | StrictInt | StrictFloat | StrictStr | None]]
    warnings: Annotated[
        list[Annotated[str, Field(max_length=5_000)]], Field(max_length=MOST_WARNINGS)
    ]
    continues: bool


class Shelf:
    """`hear` and `news` are called on the event loop, and the rest in the threads of sweeps."""

    def __init__(self) -> None:
        self.arrivals = 0  # Counts the sweeps that the browser has handed back.
        self.tasks: set[Task[Any]] = set()  # Those that sweep.
        self.complaint = ""
        self._solved: dict[str, list[Solved]] = {}
        self._sizes: dict[str, int] = {}
        self._unread: dict[str, str] = {}
        self._orders: deque[tuple[str, str, str]] = deque()
        self._turn = threading.Lock()

    def hear(self, message: Any) -> None:
        """Take what the browser had."""
        match message:
            case {"digest": str(digest), "chunks": str(chunks)} if len(chunks) <= _LARGEST_MESSAGE:
                self._unread = {digest: chunks}
                self.arrivals += 1
            case _:
                self.complaint = _DAMAGED

    def news(self) -> dict[str, Any]:
        """Return what the browser is to do, and whether leaving would end a sweep."""
        orders = [self._orders.popleft() for _ in range(len(self._orders))]
        return {"orders": orders, "sweeping": any(task.stoppable for task in self.tasks)}

    def get(self, digest: str, numeric: Sequence[str]) -> list[Solved]:
        """Return what is here, or else ask the browser. Its rows need some ``numeric`` columns."""
        found = []
        if (chunks := self._unread.pop(digest, None)) is not None:
            try:
                found, self._sizes[digest] = _read(chunks, numeric), len(chunks)
            except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
                self._orders.append(("drop", digest, ""))
                self.complaint = _DAMAGED
        elif digest not in self._solved:
            self._orders.append(("get", digest, ""))
        return self._keep(digest, found)

    def add(self, digest: str, solved: Solved) -> None:
        """Keep more rows, here and in the browser."""
        self._keep(digest, [solved])
        if (size := self._sizes.get(digest, 0)) <= _LARGEST:
            chunks = _written(solved)
            self._sizes[digest] = size = size + len(chunks)
        if size <= _LARGEST:
            self._orders.append(("add", digest, chunks))
        else:
            warn("This sweep is too large to be kept whole in the browser. Export it to keep it.")

    def _keep(self, digest: str, more: list[Solved]) -> list[Solved]:
        with self._turn:
            if kept := self._solved.pop(digest, []) + more:
                self._solved[digest] = kept
            for oldest in [*self._solved][:-_MOST_SWEEPS]:
                del self._solved[oldest]
                self._sizes.pop(oldest, None)
        return kept


def _written(solved: Solved) -> str:
    rows, chunks = solved.rows, []
    step = max(1, _ENTRIES_PER_CHUNK // rows.shape[1])
    for start in range(0, len(rows), step):
        part = rows.iloc[start : start + step]
        chunk = {
            "types": {name: str(dtype) for name, dtype in part.dtypes.items()},
            "columns": [column.tolist() for _, column in part.items()],
            "warnings": [text[:5_000] for text in solved.warnings[:MOST_WARNINGS]],
            "continues": start > 0,
        }
        text = json.dumps(chunk, separators=(",", ":"), default=lambda missing: None)
        chunks.append(base64.urlsafe_b64encode(zlib.compress(text.encode())).decode())
    return " ".join(chunks)


def _read(chunks: str, numeric: Sequence[str]) -> list[Solved]:
    groups: list[list[Solved]] = []
    room = _MOST_UNPACKED
    for text in chunks.split(" ", _MOST_CHUNKS):
        if len(data := files.unpack(text)) > 40 * _ENTRIES_PER_CHUNK:
            raise ValueError("The chunk is larger than any that is written.")
        chunk = _Chunk.model_validate(json.loads(data))
        room -= len(data) + _BYTES_PER_COLUMN * len(chunk.columns)
        if room < 0 and not chunk.continues:
            break
        if room < -_MOST_UNPACKED or len(set(map(len, chunk.columns))) != 1:
            raise ValueError("The chunks are no table.")
        columns = zip(chunk.types.items(), chunk.columns, strict=True)
        rows = pd.DataFrame({name: pd.Series(data, dtype=dtype) for (name, dtype), data in columns})
        if not all(pd.api.types.is_numeric_dtype(rows[name]) for name in numeric):
            raise ValueError("A column holds no numbers.")
        groups += [[]] * (not chunk.continues)
        groups[-1].append(Solved(rows, chunk.warnings))
    return [Solved(pd.concat(part.rows for part in group), group[0].warnings) for group in groups]
