"""What the words of an expression mean where it is used, and where they could mean two things."""

from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from ..errors import ModelError
from ..phrases import choices, quoted
from .columns import Column, Columns
from .grammar import is_built_in
from .syntax import Expression, parse
from .tokens import plain_name

Scope = Mapping[str, Any]

_IMAGINARY = ("i", "I", "j", "J")
# What a word means unless it is a name, and how to write that without doubt.
_BUILT_IN = {
    "e": ("Euler's number", "np.e"),
    **dict.fromkeys(("pi", "Pi"), ("the number π", "np.pi")),
    **dict.fromkeys(_IMAGINARY, ("the imaginary unit", "1j")),
    **dict.fromkeys(("true", "True"), ("a truth value", "1")),
    **dict.fromkeys(("false", "False"), ("a truth value", "0")),
}


class AmbiguityError(ModelError):
    """A text can be read in two ways, with different values."""


class Swept(np.ndarray):
    """The values of a parameter at many points. A plain array in a scope is a definition."""


@dataclass(frozen=True)
class Namespace(Scope):
    """Parameters, random numbers and columns.

    ``unit`` says whether ``i`` or the ``j`` of ``2j`` is a number or a name, where that is known.
    Only a scope with ``spent`` allows matrices; it counts the entries that they have taken.
    """

    parameters: Scope
    columns: Columns
    drawn: Scope = field(default_factory=dict)
    unit: Literal["number", "name"] | None = None
    spent: list[int] | None = None

    def __getitem__(self, key: str) -> Any:
        if key.startswith("`"):
            return self.columns.values(key)
        return self.parameters[key] if key in self.parameters else self.drawn[key]

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*self.parameters, *self.drawn, *self.columns.names]))

    def __len__(self) -> int:
        return len(list(iter(self)))


class Doubt(NamedTuple):
    """A word that could stand for the name ``key`` instead, and the sentence that says so."""

    word: str
    key: str
    sentence: str

    @property
    def imaginary(self) -> bool:
        """Whether the word can be the imaginary unit."""
        return self.word in _IMAGINARY


class Reading(NamedTuple):
    """An expression whose names are keys of a scope, and the other ways to read it."""

    expression: Expression
    meant: dict[str, str]
    doubts: list[Doubt]

    def instead(self, doubts: Iterable[Doubt]) -> Expression:
        """Return the expression with the other meaning of some words."""
        meant = self.meant | {doubt.word: doubt.key for doubt in doubts}
        return parse(self.expression.text, tuple(meant.items()))


def meanings(word: str, scope: Scope) -> list[str]:
    """Return the keys of all that a word may name, first the one that it is read as."""
    name = word.strip("`")
    plain = plain_name(name)
    if not isinstance(scope, Namespace):
        return [key for key in ((name, plain) if word != name else (plain,)) if key in scope][:1]
    columns = scope.columns.named(word)
    keys = [column.key for column in columns]
    if word != name and name not in scope.parameters and columns and columns[0].name == name:
        return keys
    if plain in scope.parameters:
        return [plain]
    return [plain, *keys] if plain in scope.drawn else keys


def interpret(text: str, scope: Scope) -> Reading:
    """Give each word of a text its meaning. Names that the scope lacks are left as they are."""
    usual, unit = parse(text), getattr(scope, "unit", None)
    meant: dict[str, str] = {}
    doubts: list[Doubt] = []
    for word, factors in usual.homonyms.items():
        if not (keys := meanings(word, scope)) or (word in _IMAGINARY and unit == "number"):
            continue
        if word == "ᵀ":
            meant |= {} if _may_hold_matrices(text, scope) else {word: keys[0]}
            continue
        is_product = not usual.flaw and all(is_built_in(f) or meanings(f, scope) for f in factors)
        if (factors and not is_product) or (word in _IMAGINARY and unit == "name"):
            meant[word] = keys[0]
        else:
            doubts.append(Doubt(word, keys[0], _two_meanings(word, factors, keys[0])))
    for word, name in (parse(text, tuple(meant.items())) if meant else usual).words.items():
        keys = meanings(word, scope)
        if keys and keys[0] != name:
            meant[word] = keys[0]
        doubts += (Doubt(word, key, _two_columns(word, scope)) for key in keys[1:])
    expression = parse(text, tuple(meant.items())) if meant else usual
    if expression.raises_a_root:
        doubts.append(Doubt("√", "", "a power after √ is ambiguous. Write √(a^b) or (√a)^b."))
    return Reading(expression, meant, doubts)


def _may_hold_matrices(text: str, scope: Scope) -> bool:
    """Whether ``(a)ᵀ`` is a transpose. Among plain numbers it is ``a*T``, as in release 0.2."""
    try:
        product = parse(text, (("ᵀ", "T"),))
    except ModelError:
        return True
    named = scope.parameters if isinstance(scope, Namespace) else scope
    # A definition stands in a scope as its rows or as their value, and a parameter as neither.
    values = map(named.get, product.names)
    defined = (isinstance(v, tuple | np.ndarray) and not isinstance(v, Swept) for v in values)
    return product.uses_matrices or any(defined)


def _is_plain(expression: Expression, names: Set[str]) -> bool:
    """Whether there is nothing to decide or to refuse, as at nearly every move of a slider."""
    return (
        not (expression.flaw or expression.raises_a_root)
        and names >= set(expression.words.values())
        and names.isdisjoint(map(plain_name, expression.homonyms))
    )


def read(text: str, scope: Scope) -> Reading:
    """Interpret a text, and refuse it if it has a flaw or an unknown name."""
    if type(scope) is dict and _is_plain(usual := parse(text), scope.keys()):
        return Reading(usual, {}, [])
    reading = interpret(text, scope)
    expression = reading.expression
    if expression.flaw:
        raise ModelError(f"Cannot read {quoted(text)}: {expression.flaw}")
    for name in expression.words.values():
        if not name.startswith("`") and name not in scope:
            raise ModelError(
                f"Unknown name {quoted(name)} in {quoted(text)}. "
                f"{choices(name, scope, 'names known here')}"
            )
    return reading


def _two_meanings(word: str, factors: tuple[str, ...], key: str) -> str:
    if factors:
        other, spelling = "a product", "*".join(factors)
    else:
        other, spelling = _BUILT_IN.get(plain_name(word), ("a power of ten", f"e+{word[1:]}"))
    noun, name = ("label", key[1:]) if key.startswith("`") else ("parameter", word)
    return (
        f"{word} is both {other} and the {noun} {quoted(name)}. "
        f"Write `{name}` in backticks for the {noun}, or {spelling} for {other}."
    )


def _two_columns(word: str, scope: Any) -> str:
    first: Column = (columns := scope.columns.named(word))[0]
    if plain_name(word) in scope.drawn:
        return (
            f"{word} is both a random number and a label. Write `{first.name}` in backticks for "
            f"the label, or another name such as {word}1 for a random number."
        )
    if (second := columns[1]).name == first.name:
        return (
            f"{word} is both a link label and the label {quoted(second.label)} of the link's "
            f"{second.end}. Write `{first.name}` in backticks for the link label, or rename it."
        )
    return (
        f"{word} could be the column {quoted(first.name)} or {quoted(second.name)}. "
        f"Write `{first.name}` or `{second.name}` in backticks."
    )
