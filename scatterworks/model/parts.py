"""What every part of a model has in common: it is checked, immutable and has a digest."""

import hashlib
from contextlib import suppress
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
)

from .errors import ModelError, choices, quoted
from .selections import Selection
from .syntax import parse


def _as_text(value: Any) -> Any:
    return repr(value) if type(value) in (int, float) else value


def _as_selection(value: Any) -> Selection:
    if isinstance(value, str):
        return parse(value).text
    if isinstance(value, list | tuple) and all(type(item) is int for item in value):
        return tuple(value)
    raise ModelError(f"{quoted(value)} is not a selection. Give whole-number ids, or a query.")


Formula = Annotated[str, BeforeValidator(_as_text), AfterValidator(lambda text: parse(text).text)]
Selected = Annotated[Selection, PlainValidator(_as_selection), PlainSerializer(lambda ids: ids)]
Whole = Annotated[int, Field(ge=-(2**53), le=2**53)]
Text = Annotated[str, Field(max_length=5_000)]
Name = Annotated[str, Field(min_length=1, max_length=200)]


class Part(BaseModel):
    """An immutable piece of a model. Unknown keys are refused, so a misspelling is noticed."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def checked(cls, fields: Any) -> Self:
        """Build one from plain data, or raise `ModelError` naming the first fault."""
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            raise ModelError(_explain(error, fields)) from None

    def replace(self, **changes: Any) -> Self:
        """Return a checked copy with some fields changed."""
        return self.checked(dict(self) | changes)

    @cached_property
    def digest(self) -> str:
        """A hash of the content, the same in every process."""
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()[:32]

    def __iter__(self) -> Any:
        return ((name, getattr(self, name)) for name in type(self).model_fields)

    def __hash__(self) -> int:
        return hash(self.digest)


def _parts(cls: type[Part]) -> list[type[Part]]:
    return [cls, *(part for child in cls.__subclasses__() for part in _parts(child))]


def _keys_at(fields: Any, path: list[Any]) -> list[str]:
    """Return the keys that the object at a path may have, going by the part it resembles."""
    for item in path:
        with suppress(LookupError):  # A step's `op` is in the path, but is no key.
            fields = fields[item]
    likeliest = max(
        _parts(Part),
        key=lambda part: sum(
            1 + (key == "op" and fields[key] == field.default)
            for key, field in part.model_fields.items()
            if key in fields
        ),
    )
    return list(likeliest.model_fields)


def _explain(error: ValidationError, fields: Any) -> str:
    faults = error.errors(include_url=False)
    # A misspelt key also shows as a missing one; the misspelling is the cause.
    fault = next((fault for fault in faults if fault["type"] == "extra_forbidden"), faults[0])
    path = list(fault["loc"])
    if fault["type"] == "extra_forbidden":
        key = str(path.pop())
        message = f"Unknown key {quoted(key)}. {choices(key, _keys_at(fields, path), 'keys')}"
    elif fault["type"] == "missing":
        message = f"The key {quoted(path.pop())} is missing. Add it."
    elif fault["type"] == "value_error":
        message = str(fault["ctx"]["error"])
    elif fault["type"] == "union_tag_invalid":
        tag, valid = fault["ctx"]["tag"], fault["ctx"]["expected_tags"].replace("'", "")
        message = f"Unknown step {quoted(tag)}. {choices(tag, valid.split(', '), 'steps')}"
    else:
        wanted = fault["msg"].replace("Input", "The value").replace("tuple", "list")
        message = f"{wanted}; got {quoted(fault['input'], 40)}."
    place = "".join(f"[{item}]" if isinstance(item, int) else f".{item}" for item in path)
    return f"{place.lstrip('.')}: {message}" if place else message
