"""The page's address, which holds the whole model: a share link, and what a reload restores."""

import base64
from typing import Any
from urllib.parse import parse_qs

from scatterworks import Model, ModelError
from scatterworks.gallery import gallery
from scatterworks.model import files
from scatterworks.model.errors import choices, quoted
from scatterworks.model.limits import require_within

FIRST_MODEL = "chalker-coddington"


def address_of(model: Model) -> str:
    """Return the end of a link to the model. A fragment never reaches a server's logs."""
    for name, example in gallery().items():
        if model == example:
            return f"?model={name}"
    return f"#m={files.pack(model.to_json())}"


def model_at(search: str, fragment: str) -> Model:
    """Return the model that an address names. Only the gallery is looked in, never the disk."""
    if fragment.startswith("#m="):
        return Model.from_json(files.unpack(fragment.removeprefix("#m=")))
    name = parse_qs(search.lstrip("?")).get("model", [FIRST_MODEL])[0]
    if name not in gallery():
        raise ModelError(
            f"The gallery has no model {quoted(name)}. {choices(name, gallery(), 'gallery models')}"
        )
    return gallery()[name]


def uploaded_model(upload: dict[str, Any]) -> Model:
    """Read the model file that a file button handed over."""
    try:
        require_within("file_bytes", upload["size"], "It has {} bytes", "Use a smaller file")
        return Model.from_json(base64.b64decode(upload["data"]))
    except ModelError as error:
        raise ModelError(f"Cannot open {quoted(upload['name'])}. {error}") from None
