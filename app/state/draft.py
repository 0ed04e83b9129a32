"""A step being written: the text of its form, and the model that Apply would give."""

from dataclasses import dataclass, replace
from types import NoneType
from typing import Any

from scatterworks import Model, ModelError, Network
from scatterworks.editing import edits
from scatterworks.expressions.syntax import parse
from scatterworks.model.build import used_values
from scatterworks.model.cell import Label, label_text, read_label
from scatterworks.model.forms import Control, control, fields_with, typed_value
from scatterworks.model.parts import Formula, Selected
from scatterworks.model.selections import Kind, Selection, read_selection, selection_text
from scatterworks.model.steps import STEPS, BaseStep, SelectingStep

from .parts import has_part, part_form, read_part, suggested_part

_NOT_IN_FORMS = "op", "basis", "enabled"
_OF_A_RULE = "partners", "along", "offset"


class Incomplete(ModelError):
    """The form is not filled in yet; this is a prompt rather than a fault."""


@dataclass(frozen=True)
class Draft:
    """The form of step ``number``, which is inserted there or replaces the present one."""

    op: str
    number: int
    insert: bool
    fields: dict[str, Any]
    show_after: bool = True
    applying: bool = False  # Apply was pressed, and waits for the preview.
    clicked: tuple[int, ...] = ()  # The ids of an ordered selection, as they were picked.
    paired: bool = False  # Whether the step is a rule, which has a second selection.
    picking: str = "select"  # The field that the mouse fills.

    def with_fields(self, **fields: Any) -> "Draft":
        """Return the draft with some fields changed."""
        clicked = () if "select" in fields else self.clicked
        return replace(self, fields=self.fields | fields, applying=False, clicked=clicked)

    @property
    def kind(self) -> type[BaseStep]:
        """The class of the step."""
        return STEPS[self.op]

    @property
    def ordered(self) -> bool:
        """Whether the order of the picked links matters."""
        return issubclass(self.kind, SelectingStep) and self.kind.ordered and not self.paired

    def controls(self) -> dict[str, Control]:
        """Describe each field, with what has been typed as its value."""
        unchecked = self.kind.model_construct(**self.fields)
        unused = _OF_A_RULE if "partners" in self.fields and not self.paired else ()
        return {name: control(unchecked, name) for name in self.fields if name not in unused}

    @property
    def selects(self) -> Kind | None:
        """What a click on the drawing picks, if anything."""
        if not issubclass(self.kind, SelectingStep):
            return None
        return "nodes" if self.kind.model_construct(**self.fields).kind == "nodes" else "links"

    @property
    def selections(self) -> dict[str, str]:
        """The text of each selection, by its field."""
        return {name: self.fields[name] for name in fields_with(self.kind, Selected)}

    def selection(self) -> Selection:
        """Read all that is selected."""
        first = self._selected("select")
        if not (self.paired and self.fields["partners"].strip()):
            return first
        second = self._selected("partners")
        if isinstance(first, str) and isinstance(second, str):
            return f"{first} or {second}"
        if isinstance(first, str) or isinstance(second, str):
            return first
        return tuple(dict.fromkeys(first + second))

    def _selected(self, name: str) -> Selection:
        text, is_query = self.fields[name].strip(), self.fields.get("of") == "query"
        if text:
            return parse(text).text if is_query else read_selection(text)
        if name != "select":
            raise Incomplete("Pick the partners with the mouse, or type them.")
        raise Incomplete(
            "Type a query." if is_query else f"Click {self.selects}, or type their ids."
        )

    def is_outdated(self, before: Model, after: Model) -> bool:
        """Whether the form lists ids, and an edit has changed the network that they are in."""
        try:
            if not self.selects or isinstance(self.selection(), str):
                return False
        except ModelError:
            return False
        earlier = before.steps[: self.number - 1]
        texts = [text for step in earlier for text in step.texts()]
        return used_values(texts, before.values) != used_values(texts, after.values)

    def without_selection(self) -> "Draft":
        """Return the draft with nothing picked."""
        return self.with_fields(**dict.fromkeys(self.selections, ""))

    def applied_to(self, model: Model) -> Model:
        """Return the model with this step in it, or raise with what is wrong."""
        if has_part(self.kind):
            model, fields = read_part(model, self.number, self.fields)
        else:
            fields = {name: self._read(c, model.matrices.by) for name, c in self.controls().items()}
        return edits.put_step(model, self.number, self.kind.checked(fields), insert=self.insert)

    def _read(self, control: Control, by: str | None) -> Any:
        """Return the value of a field, for a model whose nodes are grouped ``by`` a column."""
        name, value, noun = control.name, control.value, control.caption.lower()

        def holds(kind: Any) -> bool:
            return name in fields_with(self.kind, kind)

        if holds(Selected):
            return self._selected(name)
        if control.options:
            return "links" if (name, value) == ("of", "query") else value
        if isinstance(value, dict):
            return value | ({by: read_label(label_text(value.get(by)))} if by else {})
        if holds(Label):
            return read_label(label_text(value))
        if isinstance(value, tuple) and holds(Formula):
            texts = (text or "" for text in value)
            return [_checked(t, noun) if t.strip() or not holds(NoneType) else None for t in texts]
        value = value.strip() if isinstance(value, str) else value
        if value in ("", ()) and self.kind.model_fields[name].is_required():
            raise Incomplete(control.prompt or f"Give the {noun}.")
        return typed_value(self.kind, name, value) if isinstance(value, str) else value


def _checked(text: str, noun: str) -> str:
    if not text.strip():
        raise Incomplete(f"Give every {noun}.")
    return parse(text.strip()).text


def new_draft(op: str, number: int, model: Model, network: Network, **fields: Any) -> Draft:
    """Return a form with sensible defaults, for a new step on ``network``."""
    kind, earlier = STEPS[op], model.steps[: number - 1]
    start: dict[str, Any] = {n: "" for n, f in kind.model_fields.items() if f.is_required()}
    start |= kind.suggested(network)
    if has_part(kind):
        start |= suggested_part(model, earlier)
    draft = Draft(op, number, True, _form_of(kind.model_construct(**start)) | fields)
    return replace(draft, show_after=draft.ordered or not draft.selects)


def draft_of(model: Model, number: int) -> Draft:
    """Return the form of an existing step."""
    step = model.steps[number - 1]
    paired = bool(getattr(step, "partners", ()))
    return Draft(step.op, number, False, _form_of(step), paired=paired)


def _form_of(step: BaseStep) -> dict[str, Any]:
    fields = {name: value for name, value in step if name not in _NOT_IN_FORMS}
    if isinstance(step, SelectingStep):
        fields |= {name: selection_text(fields[name]) for name in fields_with(type(step), Selected)}
        is_typed = isinstance(step.select, str) and not parse(step.select).uses_sample
        is_query = fields.get("of") == "links" and is_typed
        if is_query and "query" in (control(step, "of").options or ()):
            fields["of"] = "query"
    return part_form(fields) if has_part(type(step)) else fields
