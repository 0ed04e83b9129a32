"""The page's address, which holds the whole model: a share link, and what a reload restores."""

import re
from difflib import get_close_matches
from urllib.parse import parse_qs, unquote

from scatterworks import Model, ModelError
from scatterworks.exploring.host import HOST
from scatterworks.gallery import gallery
from scatterworks.model import files
from scatterworks.phrases import choices, quoted

FIRST_MODEL = "chalker-coddington"
_TOO_LARGE = "#too-large-for-a-link"  # What bridge.js writes in place of such a model.


def exploration_at(search: str, fragment: str) -> str:
    """Return the key of the exploration to which the page at an address hands its edits, if any."""
    key = re.search(r"[?&]explore=(\w+)", search + fragment)
    return key[1] if key else ""


def address_of(model: Model, exploration: str = "") -> str:
    """Return the end of a link to the model. A fragment never reaches a server's logs."""
    if exploration:
        return f"?explore={exploration}{model.to_link()}"
    for name, example in gallery().items():
        if model == example:
            return f"?model={name}"
    return model.to_link()


def model_at(search: str, fragment: str) -> Model:
    """Return the model that an address names. Only the gallery is looked in, never the disk."""
    # Mail programs escape the address, some of them twice, break its lines and add to its end.
    search, fragment = (unquote(unquote(part)) for part in (search, fragment))
    if token := re.search(r"#m=([\w-]*)", re.sub(r"\s", "", search + fragment)):
        return Model.from_json(files.unpack(token[1]))
    if exploration := exploration_at(search, fragment):
        return HOST.model(exploration)
    if fragment == _TOO_LARGE:
        raise ModelError(
            "That model is too large for a link, and only the tab that made it has it. "
            "Save it there, and pass on the file."
        )
    query = parse_qs(search.lstrip("?"), keep_blank_values=True)
    if "model" not in query and (fragment.strip("#") or any(map(_is_slip, query))):
        raise ModelError(
            f"The address ends in {quoted(search + fragment, 30)}, which names no model. "
            "Copy the whole link again."
        )
    if "model" not in query and HOST.first_model is not None:
        return HOST.first_model
    name = query.get("model", [FIRST_MODEL])[0].rstrip(" .,;)>/")
    if name not in gallery():
        raise ModelError(
            f"The gallery has no model {quoted(name)}. {choices(name, gallery(), 'gallery models')}"
        )
    return gallery()[name]


def _is_slip(key: str) -> bool:
    """Whether a key of the query was meant to name a model. Others are added by trackers."""
    return key in gallery() or bool(get_close_matches(key.lower(), ["model"]))
