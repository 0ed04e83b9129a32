"""A copy of the undo history in the browser, from which a new session goes on after a lost one.

The copy is a set of texts, each named by its hash. A *piece* is a model with one field set, packed
as in a share link, and an *entry* names the pieces of one model. Only new texts travel, so a slider
costs the same whatever the size of the cell. `js/reconnect.js` is the other end.
"""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, Field

from scatterworks import Model
from scatterworks.limits import limit
from scatterworks.model import files
from scatterworks.model.steps import STEPS
from scatterworks.phrases import counted

from .draft import Draft
from .history import DEPTH, Entry
from .tasks import Task

_BLANK = Model()
_SMALL_FIELDS = {"parameters", "view", "title", "lesson"}
_UNREADABLE = "Connected again, with the model in the address. The undo history could not be read."
_MOST_FILES = 3  # A history that comes back may unpack to so many of the largest model files.


class _Packed(NamedTuple):
    model: Model
    name: str
    pieces: dict[str, str]  # Their names, by field.
    texts: dict[str, str]


class _Copy(BaseModel):
    """What a browser hands back. ``line`` has each entry's name, `opens` and `renumbers`."""

    line: Annotated[list[tuple[str, bool, bool]], Field(max_length=DEPTH + 1)]
    at: Annotated[int, Field(ge=0, le=DEPTH)]
    texts: dict[str, str]
    presenting: bool
    draft: Draft | Literal["lost"] | None


class Lifeline:
    """Keeps the browser's copy up to date, and restores a session from one."""

    def __init__(self, session: Any) -> None:
        """``session`` is the `Session` that holds this."""
        self._session = session
        self._packing: Task[dict[int, _Packed]] = session.task()
        self._reading: Task[Any] = session.task()
        self._packed: dict[int, _Packed] = {}  # By the identity of the model.
        self._present: _Packed | None = None
        self._sent: set[str] = set()
        self._told: Any = None
        self._restoring = False

    def restore(self, copy: Any) -> None:
        """Begin to read the copy that a lost session left in the browser."""
        self._restoring = True
        self._reading.want(object(), lambda _: _read(copy))

    def update(self) -> None:
        """Finish a restoration that has been read, and pack the models that are new."""
        if self._restoring and not self._reading.running:
            self._take_over()
        self._pack()

    def _take_over(self) -> None:
        session, read = self._session, self._reading.value
        self._restoring = False
        self._reading.clear()
        if read is None:
            return session.say(_UNREADABLE, "error")
        copy, entries, at = read
        if entries[at].model != session.model:
            session.open(entries[at].model)
        session.history.restore(entries, at)
        session.presenting = copy.presenting
        session.draft = None if copy.draft == "lost" else copy.draft
        said = "Connected again." + " Fill in the step's form anew." * (copy.draft == "lost")
        if left_out := len(copy.line) - len(entries):
            said += f" The undo history was too large, and lacks {counted(left_out, 'edit')}."
        session.say(said)

    def news(self) -> dict[str, Any] | None:
        """Return what brings the copy up to the present state, or None if that is not ready."""
        session, history = self._session, self._session.history
        if self._restoring or not self._pack():
            return None
        # The stacks change only at their ends.
        ends = [(len(stack), stack and stack[-1]) for stack in (history.past, history.future)]
        state = history.model, ends, session.presenting, session.draft
        if self._told and self._told[0] is state[0] and self._told[1:] == state[1:]:
            return {}
        self._told, line = state, history.line()
        self._packed = {id(model): self._packed[id(model)] for model, *_ in line}
        texts: dict[str, str] = {}
        for packed in self._packed.values():
            texts |= packed.texts
        sent, self._sent = self._sent, set(texts)
        return {
            # As text, since Bokeh is slow to serialize deep structures.
            "json": json.dumps(
                {
                    "line": [(self._packed[id(model)].name, *flags) for model, *flags in line],
                    "at": len(history.past),
                    "presenting": session.presenting,
                    "draft": session.draft and _plain(session.draft),
                    "added": {name: texts[name] for name in self._sent - sent},
                    "dropped": [*sent - self._sent],
                }
            )
        }

    def _pack(self) -> bool:
        """Pack at once what a slider changed, and else in the background. Return if all is done."""
        history, known, base = self._session.history, self._packed, self._present
        if self._packing.value:
            known |= self._packing.value
            if not self._packing.running:
                self._packing.clear()
        if new := [model for model, *_ in history.line() if id(model) not in known]:
            if not (base and len(new) == 1 and _changed(new[0], base.model) <= _SMALL_FIELDS):
                self._packing.want([(id(m), m) for m in new], lambda _: _pack_all(new, base))
                return False
            known |= _pack_all(new, base)
        self._present = known[id(history.model)]
        return True


def _plain(draft: Draft) -> dict[str, Any] | str:
    try:
        json.dumps(draft.fields, allow_nan=False)
    except (TypeError, ValueError):
        return "lost"  # It holds steps, or another model.
    return vars(draft)


def _changed(model: Model, other: Model) -> set[str]:
    """Return the fields that may differ. An edit keeps the very parts that it does not change."""

    def same(a: Any, b: Any) -> bool:
        if isinstance(a, tuple):
            return len(a) == len(b) and all(map(same, a, b))
        return a is b or (isinstance(a, str | int) and a == b)

    return {field for field, value in model if not same(value, getattr(other, field))}


def _pack_all(models: Iterable[Model], base: _Packed | None) -> dict[int, _Packed]:
    packed = {}
    for model in models:
        changed, pieces, texts = base and _changed(model, base.model), {}, {}
        for field, value in model:
            if base and field not in (changed or ()):
                name = base.pieces[field]
                text = base.texts[name]
            else:
                name = _name(text := files.pack(_BLANK.replace(**{field: value})))
            pieces[field], texts[name] = name, text
        entry = json.dumps(pieces)
        texts[name := _name(entry)] = entry
        packed[id(model)] = base = _Packed(model, name, pieces, texts)
    return packed


def _name(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()


def _read(given: Any) -> tuple[_Copy, list[Entry], int] | None:
    """Return the entries nearest the present, and its place among them, if they can be read."""
    room = _MOST_FILES * limit("file_bytes")

    @cache
    def piece(name: str) -> Model:
        nonlocal room
        room -= len(data := files.unpack(copy.texts[name])) + 200
        return Model.from_json(data)

    entries: dict[int, Entry] = {}
    try:
        copy = _Copy.model_validate_json(given)
        for n in sorted(range(len(copy.line)), key=lambda n: abs(n - copy.at)):
            name, *flags = copy.line[n]
            if room < 0 or name not in copy.texts:  # The browser leaves out what it cannot send.
                break
            pieces = json.loads(copy.texts[name])
            fields = {field: getattr(piece(pieces[field]), field) for field in Model.model_fields}
            entries[n] = Entry(Model.checked(fields), *flags)
        n_steps, draft = len(entries[copy.at].model.steps), copy.draft
        if isinstance(draft, Draft):
            fits = draft.op in STEPS and 1 <= draft.number <= n_steps + draft.insert
            lists = {key: tuple(v) for key, v in draft.fields.items() if isinstance(v, list)}
            copy.draft = replace(draft, fields=draft.fields | lists) if fits else "lost"
    except (ValueError, LookupError, TypeError, RecursionError):
        return None
    return copy, [entries[n] for n in sorted(entries)], copy.at - min(entries)
