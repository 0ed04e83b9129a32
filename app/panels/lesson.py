"""The dialog in which the title and the lesson are written."""

import re
from functools import partial
from typing import Any

from scatterworks.expressions.tokens import GREEK
from scatterworks.lessons.text import FORMULA, pieces

from ..dom.markup import Element, button, el, icon, text_field
from ..state.session import Session

_LONGEST = 5_000  # What a model's text can hold.
_SIGNS = {name: letter for letter, name in GREEK.items()} | {
    "sqrt": "√", "langle": "⟨", "rangle": "⟩", "approx": "≈", "pm": "±", "times": "×", "to": "→",
    "le": "≤", "ge": "≥", "infty": "∞", "hbar": "ħ", "dagger": "†",
    **{f"^{digit}": raised for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{f"_{digit}": lowered for digit, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}  # fmt: skip
_HINT = (
    r"Type \theta for θ, \pi for π, \sqrt for √, \langle for ⟨, \^2 for ² and \_1 for ₁. "
    r"Between dollar signs write TeX, as in $\frac{e^2}{h}$."
)
_TYPED = re.compile(rf"{FORMULA.pattern}|\\(?P<sign>[A-Za-z]+|[_^]\d)", FORMULA.flags)
_CLOSED = el("")


def with_signs(text: str) -> str:
    r"""Spell ``\theta`` as ``θ``, except in a formula."""
    return _TYPED.sub(lambda word: _SIGNS.get(word["sign"], word[0]), text).strip()


def lesson_text(lesson: str, **attributes: Any) -> Element:
    """Describe a lesson, with its formulas typeset."""
    parts = (
        el("span", class_=style, data_tex=text, key=f"{style} {text}") if style else text
        for style, text in pieces(lesson)
    )
    return el("p.lesson", parts, **attributes)


class LessonDialog:
    """Closing it keeps what was typed until the model's own text changes. Cancel drops it."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._open = False
        self._basis: object = None
        self._typed: dict[str, str] = {}

    def open(self) -> None:
        """Show the dialog."""
        model = self._session.model
        if self._basis != (basis := (self._session.opened, model.title, model.lesson)):
            self._basis, self._typed = basis, {"title": model.title, "lesson": model.lesson}
        self._open = True

    def render(self) -> Element:
        """Describe the dialog, if it is open."""
        if not self._open:
            return _CLOSED
        title, lesson = self._typed["title"], self._typed["lesson"]
        store = self._typed.__setitem__
        writing = el(
            "textarea.writing",
            on=partial(store, "lesson"),
            value=lesson,
            aria_label="Lesson text",
            placeholder="What is this model, which slider should one move, and what happens then?",
            maxlength=_LONGEST,
            data_live=True,
        )
        preview = lesson_text(with_signs(lesson), role="note", aria_label="Preview", tabindex=0)
        sheet = el(
            ".dialog",
            el("header", el("h3", "Lesson"), icon("Close", "✕", self._close, keys="Escape")),
            text_field("Title", title, partial(store, "title"), "Lesson title", data_live=True),
            el("label.field", el("span", "Text"), writing),
            el("p.hint", _HINT),
            el(".field", el("span", "As it will stand under the network"), preview),
            el(
                ".row",
                el("span.hint.grow", f"{len(lesson):,} of {_LONGEST:,} characters"),
                button("Cancel", self._cancel),
                button("Save lesson", self._save, style="primary"),
            ),
            role="dialog",
            aria_label="Write the lesson",
            aria_modal="true",
        )
        return el(".veil", sheet)

    def _close(self) -> None:
        self._open = False

    def _cancel(self) -> None:
        self._open, self._basis = False, None

    def _save(self) -> None:
        title, lesson = (with_signs(self._typed[name]) for name in ("title", "lesson"))
        self._session.edit(self._session.model.replace(title=title or "Untitled", lesson=lesson))
        self._cancel()
