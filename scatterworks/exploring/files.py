"""Open a model file, or tables, as a model."""

import codecs
import re
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from ..gallery import gallery, load_model
from ..io import Limits, read_network
from ..io.formats.node_link import holds_graph
from ..limits import limit, require_within
from ..model import Model
from ..phrases import listing


def is_model(name: str, data: bytes) -> bool:
    """Tell whether a file is meant as a model, even a broken one, and not as a graph or a table."""
    start = data[:200].replace(b"\0", b"").lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16)
    like_json = name.lower().endswith(".json") or re.match(rb'\s*\{\s*"', start)
    return bool(like_json) and (b'"scatterworks-model"' in data or not holds_graph(data))


def table_limits() -> Limits:
    """Return the limits on tables that are to become a model."""
    return Limits(links=limit("links"), unpacked_bytes=limit("unpacked_bytes"))


def require_savable(model: Model) -> Model:
    """Return a model that was made of tables, if it would also survive Save and Open."""
    size, remedy = len(model.to_json().encode()), "Open its unit cell and tile that"
    require_within("file_bytes", size, "As a model file this takes {} bytes", remedy)
    return model


def model_in_files(names: Sequence[str]) -> Model:
    """Read a gallery name, a model file, or a file of links with perhaps one of nodes."""
    first = Path(names[0])
    try:
        whole = names[0] in gallery() or not first.is_file()
        if not whole:
            with first.open("rb") as file:
                whole = is_model(first.name, file.read(limit("file_bytes")))
        model = load_model(names[0]) if whole else None
        if len(names) > (1 if whole else 2):
            raise InputError(
                f"Cannot open {listing(names, 5)} together. Name one model file, or a table of "
                "links and one of nodes."
            )
        if model is None:
            network = read_network(first, *map(Path, names[1:]), limits=table_limits())
            model = require_savable(Model.from_network(network).replace(title=first.stem))
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}. Check it.") from None
    return model
