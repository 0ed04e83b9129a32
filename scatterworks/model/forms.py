"""A form as plain data, made from the typed fields of a part. The app draws it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, get_args, get_origin

from ..expressions.numeric import whole
from .parts import Part


@dataclass(frozen=True)
class Control:
    """One field: a list if it has ``options``, a tick box if its value is a bool, else text.

    ``label`` names it for a screen reader where the caption alone would not. With ``buttons``
    the options stand side by side. ``prompt`` asks for a value that is missing.
    """

    name: str
    caption: str
    value: Any
    options: Mapping[Any, str] | None = None
    label: str = ""
    placeholder: str = ""
    tip: str = ""
    buttons: bool = False
    prompt: str = ""


class Shown:
    """Stands in a field's `Annotated` type, and gives attributes of its `Control`."""

    def __init__(self, **changes: Any) -> None:
        self.changes = changes


def buttons(label: str, options: Any = (), /, caption: str = "", **more: str) -> Shown:
    """Show a field as a row of buttons, given the text for each value."""
    return Shown(label=label, caption=caption, options=dict(options, **more), buttons=True)


def _types(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in () if get_origin(annotation) is Literal else get_args(annotation):
        yield from _types(inner)


@cache
def fields_with(part: type[Part], kind: Any) -> tuple[str, ...]:
    """Return the fields that are or hold a type, which may be an alias such as `Formula`."""
    mark = get_args(kind)[-1] if get_args(kind) else kind
    fields = part.model_fields.items()
    return tuple(name for name, field in fields if mark in _types(field.rebuild_annotation()))


def control(part: Part, name: str, **changes: Any) -> Control:
    """Describe a field by its type, and by the ``title`` and ``description`` of its `Field`."""
    field = type(part).model_fields[name]
    words = [w for t in _types(field.annotation) if get_origin(t) is Literal for w in get_args(t)]
    found = {
        "caption": field.title or name.replace("_", " ").capitalize(),
        "value": getattr(part, name),
        "options": {word: str(word) for word in words} or None,
        "tip": field.description or "",
    }
    for shown in (mark for mark in field.metadata if isinstance(mark, Shown)):
        found |= shown.changes
    return Control(name, **found | changes)


def typed_value(part: type[Part], name: str, text: str) -> Any:
    """Read what was typed for a field. Empty text gives its default."""
    field = part.model_fields[name]
    if not text.strip() and not field.is_required():
        return field.get_default(call_default_factory=True)
    return whole(text) if int in _types(field.annotation) else text.strip()
