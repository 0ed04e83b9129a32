"""The form of a step that brings in another network."""

from collections.abc import Callable, Iterator
from typing import Any

from scatterworks import Model
from scatterworks.gallery import gallery
from scatterworks.limits import limit
from scatterworks.model.forms import Control, control
from scatterworks.model.steps.union import AddingStep

from ..dom.markup import Element, el, file_button, notice
from ..state.draft import Draft
from ..state.parts import COPY, chosen_part
from ..state.uploads import model_in, uploaded_files


def part_fields(
    model: Model, draft: Draft, draw: Callable[[Control], Element], store: Callable[..., None]
) -> Iterator[Any]:
    """Yield the controls. ``store(name, value, **more)`` changes fields of the draft."""
    fields = draft.fields
    parts = {COPY: "A copy of the network so far"}
    parts |= {("cell", cell.name): f"This model: {cell.name}" for cell in model.cells}
    parts |= {("gallery", name): f"Gallery: {model.title}" for name, model in gallery().items()}
    if fields["file"]:
        parts["file", ""] = f"File: {fields['file'].title}"

    def upload(files: Any) -> None:
        store("file", model_in(uploaded_files(files)[0]), part=("file", ""))

    yield el(
        ".row",
        draw(Control("part", "With", chosen_part(model, fields), parts)),
        file_button("File…", upload, limit("file_bytes")),
    )
    origin = fields["part"][0]
    recipe = ", ".join(f"{step.title.lower()} {step.describe()}" for step in fields["steps"])
    if origin in ("gallery", "file") or (recipe and origin == "cell"):
        label = f"After {recipe}" if origin == "cell" else "After its own steps"
        yield draw(Control("with_steps", label, fields["with_steps"]))
    if origin in ("gallery", "file"):
        other = fields["file"] if origin == "file" else gallery()[fields["part"][1]]
        if other.propagation.formulas() != model.propagation.formulas():
            yield notice("Its links take the length, loss and phase of this model, not their own.")
    if origin != "copy":
        caption = "Then tile it by (optional)"
        yield draw(Control("tile", caption, fields["tile"], placeholder="2, 2"))
    if origin in ("copy", "cell") and model.matrices.by:
        yield draw(Control("own", "With matrices of its own", fields["own"]))
    own = [name for name in draft.kind.model_fields if name not in AddingStep.model_fields]
    unchecked = draft.kind.model_construct(**{name: fields[name] for name in own})
    axes = {
        "axis": {"options": {axis: f"axis {axis}" for axis in range(max(model.cells[0].dim, 1))}}
    }
    yield el(".row", (draw(control(unchecked, name, **axes.get(name, {}))) for name in own))
