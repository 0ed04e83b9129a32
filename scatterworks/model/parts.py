"""What every part of a model has in common: it is checked, immutable and has a digest."""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, NoReturn, Self, get_args, get_origin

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

from ..errors import ModelError
from ..expressions.syntax import parse
from ..phrases import choices, quoted
from .selections import Selection


def _as_text(value: Any) -> Any:
    return repr(value) if type(value) in (int, float) else value


def _as_selection(value: Any) -> Selection:
    if isinstance(value, str):
        return parse(value).text
    if isinstance(value, list | tuple) and all(type(item) is int for item in value):
        return tuple(value)
    raise ModelError(f"{quoted(value)} is not a selection. Give whole-number ids, or a query.")


def _as_formula(text: str) -> str:
    if parse(text).uses_sample:
        raise ModelError(
            f"{quoted(text)} holds a shape or a place, as only a query can. "
            "Give those nodes a label in a step, and use the label here."
        )
    return text


Formula = Annotated[str, BeforeValidator(_as_text), AfterValidator(_as_formula)]
Selected = Annotated[Selection, PlainValidator(_as_selection), PlainSerializer(lambda ids: ids)]
Whole = Annotated[int, Field(ge=-(2**53), le=2**53)]
Text = Annotated[str, Field(max_length=5_000)]
Name = Annotated[str, Field(min_length=1, max_length=200)]


class FrozenDict(dict[Any, Any]):
    """The dicts in a part. Copies of a model share them, so a change to one would change all."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError(
            "A model cannot be changed in place. Make another with `replace`, as in: "
            "model.replace(matrices=model.matrices.replace(groups=model.matrices.groups | {...}))"
        )

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


class Part(BaseModel):
    """An immutable piece of a model. Unknown keys are refused, so a misspelling is noticed."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def model_post_init(self, context: Any) -> None:
        """Freeze the dicts."""
        fields = self.__dict__
        fields.update({name: FrozenDict(v) for name, v in fields.items() if type(v) is dict})

    @classmethod
    def checked(cls, fields: Any) -> Self:
        """Build one from plain data, or raise `ModelError` naming the first fault."""
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            raise ModelError(_explain(error, cls)) from None

    def replace(self, /, **changes: Any) -> Self:
        """Return a checked copy with some fields changed."""
        return self.checked(dict(self) | changes)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """As `replace`. Pydantic's own would keep the digest, and so the old cached results."""
        return self.replace(**update or {})

    @cached_property
    def digest(self) -> str:
        """A hash of the content, the same in every process."""
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()[:32]

    def __iter__(self) -> Any:
        return ((name, getattr(self, name)) for name in type(self).model_fields)

    def __getstate__(self) -> dict[Any, Any]:
        # A copy, since another thread may add the digest while this is being pickled.
        return super().__getstate__() | {"__dict__": self.__dict__.copy()}

    def __hash__(self) -> int:
        return hash(self.digest)


def _parts_in(annotation: Any) -> list[type[Part]]:
    if isinstance(annotation, type) and issubclass(annotation, Part):
        return [annotation]
    return [part for argument in get_args(annotation) for part in _parts_in(argument)]


def _keys_at(root: type[Part], path: list[Any]) -> list[str]:
    """Return the keys that the object at a path may have."""
    parts, items = [root], (item for item in path if isinstance(item, str))
    for item in items:
        if len(parts) > 1:  # A step's `op` is in the path, but is no key.
            parts = [part for part in parts if part.model_fields["op"].default == item]
            continue
        annotation = parts[0].model_fields[item].annotation
        if get_origin(annotation) is dict:
            next(items)
        parts = _parts_in(annotation)
    return list(parts[0].model_fields)


def _explain(error: ValidationError, root: type[Part]) -> str:
    faults = error.errors(include_url=False)
    # A misspelt key also shows as a missing one; the misspelling is the cause.
    fault = next((fault for fault in faults if fault["type"] == "extra_forbidden"), faults[0])
    path = list(fault["loc"])
    if fault["type"] == "extra_forbidden":
        key = str(path.pop())
        message = f"Unknown key {quoted(key)}. {choices(key, _keys_at(root, path), 'keys')}"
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
