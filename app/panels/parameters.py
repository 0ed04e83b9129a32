"""A slider for each parameter."""

import re
from functools import partial
from typing import Any

from scatterworks.editing import edits
from scatterworks.expressions.numeric import number_text, real
from scatterworks.expressions.syntax import pretty_name
from scatterworks.model.settings import Parameter

from ..dom.markup import Element, button, check_box, el, notice, section, text_box, text_field
from ..state.session import Session

# Divisible by 2, 3, 4, 5, 6 and 8, so that a slider over a multiple of π can rest on π/4 or π/3.
_TICKS = 240
_SHORT_NAME = 8  # The most letters that stand beside a slider. A wide one counts as 1½.


def play_button(name: str) -> Element:
    """A button that has play.js move the slider next to it."""
    return el(
        "button.icon.play",
        type="button",
        aria_label=f"Play {name}",
        aria_pressed="false",
        title=f"Move {name} to and fro",
    )


class ParametersPanel:
    """The sliders, each with its value as an expression and its range on request."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._expanded: str | None = None
        self._widened: tuple[Parameter, Parameter] | None = None  # Before and after typing.

    def render(self) -> Element:
        """Describe the sliders."""
        parameters = self._session.model.parameters
        empty = notice("A new name in any expression, such as θ, becomes a slider here.")
        tree = section("Parameters", list(map(self._row, parameters)) or empty)
        tree.attributes["class"] = "sliders"
        return tree

    def _row(self, parameter: Parameter) -> Element:
        name, shown = parameter.name, pretty_name(parameter.name)
        ticks = _ticks(parameter)
        share = (parameter.value - parameter.min) / (parameter.max - parameter.min)
        slider = el(
            "input",
            on=partial(self._slide, name),
            type="range",
            min=0,
            max=ticks,
            value=round(min(max(share, 0), 1) * ticks),
            aria_label=shown,
            aria_valuetext=number_text(parameter.value),
        )
        expanded, text = self._expanded == name, number_text(parameter.value)
        expand = partial(self._expand, name)
        width = len(shown) + sum(letter.isupper() or letter in "mw" for letter in shown) // 2
        return el(
            f".parameter.{'long' * (width > _SHORT_NAME)}",
            el("span.name", ([word, el("wbr")] for word in re.split("(?<=_)", shown)), title=name),
            slider,
            text_box(f"{shown} value", text, partial(self._type, name, "value")),
            play_button(shown),
            button(f"{shown} range", expand, text="⋯", style="icon.range", pressed=expanded),
            expanded and self._range(parameter),
            key=name,
        )

    def _range(self, parameter: Parameter) -> Element:
        name, session = parameter.name, self._session
        remove = button("Remove", lambda: session.edit(edits.remove_parameter(session.model, name)))
        return el(
            ".row.more",
            text_field("From", number_text(parameter.min), partial(self._type, name, "min")),
            text_field("To", number_text(parameter.max), partial(self._type, name, "max")),
            check_box("Integer", parameter.integer, lambda on: self._set(name, integer=on)),
            name not in edits.names_in_use(session.model) and remove,
        )

    def _expand(self, name: str) -> None:
        self._expanded = None if self._expanded == name else name

    def _slide(self, name: str, tick: str) -> None:
        parameter = self._session.model.parameter(name)
        value = parameter.min + (parameter.max - parameter.min) * int(tick) / _ticks(parameter)
        self._set(name, value=round(value) if parameter.integer else value)

    def _type(self, name: str, field: str, text: str) -> None:
        fields, old = {field: real(text)}, self._session.model.parameter(name)
        if field != "value":
            return self._set(name, **fields)
        # A typed value widens the range. If the next corrects it, the range goes back too.
        narrow, widened = self._widened or (old, old)
        base, value = narrow if widened == old else old, fields["value"]
        self._set(name, value=value, min=min(base.min, value), max=max(base.max, value))
        self._widened = base, self._session.model.parameter(name)

    def _set(self, name: str, **fields: Any) -> None:
        self._session.edit(edits.set_parameter(self._session.model, name, **fields))


def _ticks(parameter: Parameter) -> int:
    span = parameter.max - parameter.min
    return max(1, round(min(span, 10**6))) if parameter.integer else _TICKS
