"""Files that the visitor hands over."""

import base64
import codecs
import re
from typing import Any

from scatterworks import Model, ModelError
from scatterworks.io.formats.node_link import holds_graph
from scatterworks.limits import require_within
from scatterworks.phrases import quoted

File = tuple[str, bytes]


def uploaded_files(upload: list[dict[str, Any]]) -> list[File]:
    """Decode what a file button sent. Past the limit it sends names and sizes alone."""
    names = " and ".join(quoted(file["name"]) for file in upload)
    try:
        require_within(
            "file_bytes", sum(f["size"] for f in upload), "That is {} bytes", "Use a smaller file"
        )
    except ModelError as error:
        raise ModelError(f"Cannot open {names}. {error}") from None
    return [(file["name"], base64.b64decode(file["data"])) for file in upload]


def is_model(file: File) -> bool:
    """Tell whether a file is meant as a model, even a broken one, and not as a graph or a table."""
    name, data = file
    start = data[:200].replace(b"\0", b"").lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16)
    like_json = name.lower().endswith(".json") or re.match(rb'\s*\{\s*"', start)
    return bool(like_json) and (b'"scatterworks-model"' in data or not holds_graph(data))


def model_in(file: File) -> Model:
    """Read a model file."""
    try:
        return Model.from_json(file[1])
    except ModelError as error:
        raise ModelError(f"Cannot open {quoted(file[0])}. {error}") from None
