"""Files that the visitor hands over."""

import base64
from collections.abc import Callable
from typing import Any, TypeVar

from scatterworks import Model
from scatterworks.errors import as_model_error
from scatterworks.limits import limit, require_within
from scatterworks.phrases import quoted

from .tasks import Run

T = TypeVar("T")
File = tuple[str, bytes]

LIGHT_BYTES = 50_000  # A file of this size is read in a moment.


def read_apart(run: Run, size: int, read: Callable[[], T]) -> T:
    """Read large files in a worker, since a parser keeps the interpreter from all other threads."""
    return read() if size < LIGHT_BYTES else run.in_worker(read, time_limit=limit("seconds"))


def uploaded_files(upload: list[dict[str, Any]]) -> list[File]:
    """Decode what a file button sent. Past the limit it sends names and sizes alone."""
    names = " and ".join(quoted(file["name"]) for file in upload)
    with as_model_error(f"Cannot open {names}. "):
        require_within(
            "file_bytes", sum(f["size"] for f in upload), "That is {} bytes", "Use a smaller file"
        )
    return [(file["name"], base64.b64decode(file["data"])) for file in upload]


def model_in(file: File) -> Model:
    """Read a model file."""
    with as_model_error(f"Cannot open {quoted(file[0])}. "):
        return Model.from_json(file[1])
