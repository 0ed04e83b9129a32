"""The page's address, which holds the whole model: a share link, and what a reload restores."""

from urllib.parse import parse_qs

from scatterworks import Model, ModelError
from scatterworks.gallery import gallery
from scatterworks.model import files
from scatterworks.model.errors import choices, quoted

FIRST_MODEL = "chalker-coddington"


def address_of(model: Model) -> str:
    """Return the end of a link to the model. A fragment never reaches a server's logs."""
    for name, example in gallery().items():
        if model == example:
            return f"?model={name}"
    return f"#m={files.pack(model)}"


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
