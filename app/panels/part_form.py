"""The form of a step that brings in another network."""

from collections.abc import Callable, Iterator
from typing import Any

from scatterworks import Model
from scatterworks.gallery import gallery
from scatterworks.limits import limit
from scatterworks.model.forms import Control

from ..dom.markup import Element, el, file_button
from ..state.draft import Draft
from ..state.uploads import model_in, uploaded_files


def part_fields(
    model: Model, draft: Draft, draw: Callable[[Control], Element], store: Callable[..., None]
) -> Iterator[Any]:
    """Yield the controls. ``store(name, value, **more)`` changes fields of the draft."""
    fields = draft.fields
    parts = {("cell", cell.name): f"This model: {cell.name}" for cell in model.cells}
    parts |= {("gallery", name): f"Gallery: {model.title}" for name, model in gallery().items()}
    if fields["file"]:
        parts["file", ""] = f"File: {fields['file'].title}"

    def upload(files: Any) -> None:
        store("file", model_in(uploaded_files(files)[0]), part=("file", ""))

    yield el(
        ".row",
        draw(Control("part", "With", fields["part"], parts)),
        file_button("File…", upload, limit("file_bytes")),
    )
    own = fields["part"][0] == "cell"
    recipe = ", ".join(f"{step.title.lower()} {step.describe()}" for step in fields["steps"])
    if recipe or not own:
        label = f"After {recipe}" if own else "After its own steps"
        yield draw(Control("with_steps", label, fields["with_steps"]))
    caption = "Then tile it by (optional)"
    yield draw(Control("tile", caption, fields["tile"], placeholder="2, 2"))
    yield draw(Control("beside", "Place side by side", fields["beside"]))
