"""Draw the controls that a part describes."""

from typing import Any

from scatterworks.model.forms import Control

from ..dom.markup import Element, Handler, check_box, choice_field, el, segments, text_field


def field(control: Control, store: Handler, **attributes: Any) -> Element:
    """Draw a control under its caption. A text box hands ``store`` the text, others the value."""
    label, value = control.label or control.caption, control.value
    if control.options and control.buttons:
        return el(".row", control.caption, segments(label, control.options, value, store))
    if control.options is not None:
        return choice_field(control.caption, control.options, value, store, label)
    if isinstance(value, bool):
        return check_box(label, value, store)
    attributes |= {"placeholder": control.placeholder or None, "title": control.tip or None}
    text = "" if value is None else str(value)
    return text_field(control.caption, text, store, label, **attributes)
