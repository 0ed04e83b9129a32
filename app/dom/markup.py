"""The elements from which panels describe themselves.

A panel returns a tree of elements for the present state, and `bridge.js` patches the page to
match. Strings become text nodes, so nothing a user types can turn into markup.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

Handler = Callable[[Any], object]


@dataclass(slots=True)
class Element:
    """A tag with attributes and children; ``handler`` receives the value of a control."""

    tag: str
    attributes: dict[str, Any]
    children: list["Element | str"]
    handler: Handler | None = None


def el(selector: str, *children: Any, on: Handler | None = None, **attributes: Any) -> Element:
    """Make an element from ``tag.class.class``. Children may be nested; false ones are dropped.

    ``key`` tells siblings apart, and so also their controls of the same label.
    """
    tag, *classes = selector.split(".")
    named = {
        name.rstrip("_").replace("_", "-"): value
        for name, value in attributes.items()
        if value is not None and value is not False
    }
    if classes := list(filter(None, classes)):
        named["class"] = " ".join(classes)
    return Element(tag or "div", named, _flatten(children), on)


def _flatten(children: Iterable[Any]) -> list[Element | str]:
    flat: list[Element | str] = []
    for child in children:
        if child:
            flat += [child] if isinstance(child, Element | str) else _flatten(child)
    return flat


class Memo:
    """Keeps a tree for as long as what it shows is the same, which spares the bridge too."""

    def __init__(self) -> None:
        self._kept: tuple[Any, Element] | None = None

    def get(self, key: Any, describe: Callable[[], Element]) -> Element:
        """Return the tree for ``key``. A key of None is never kept."""
        if key is None or self._kept is None or self._kept[0] != key:
            self._kept = key, describe()
        return self._kept[1]


def button(
    label: str,
    action: Callable[[], object] | None,
    *,
    text: Any = None,
    style: str = "",
    keys: str | None = None,
    pressed: bool | None = None,
    **attributes: Any,
) -> Element:
    """A button named ``label`` that shows ``text``; without an action it is disabled."""
    attributes.setdefault("title", label if text is not None else None)
    return el(
        f"button.{style}",
        label if text is None else text,
        on=action and (lambda _: action()),
        type="button",
        disabled=action is None,
        aria_label=label,
        aria_keyshortcuts=keys,
        aria_pressed=None if pressed is None else str(pressed).lower(),
        **attributes,
    )


def icon(label: str, sign: str, action: Callable[[], object] | None, **more: Any) -> Element:
    """A small button named ``label`` that shows one sign."""
    return button(label, action, text=sign, style="icon", **more)


def text_box(label: str, value: str, on: Handler, *, style: str = "", **attributes: Any) -> Element:
    """A text field that reports on Enter or on leaving it; with ``data_live``, as it is typed."""
    return el(
        f"input.{style}",
        on=on,
        type="text",
        value=value,
        aria_label=label,
        spellcheck="false",
        autocomplete="off",
        **attributes,
    )


def choice(label: str, options: Mapping[Any, str], value: Any, on: Handler) -> Element:
    """A drop-down list over any values, each with its text."""
    by_text = {text: option for option, text in options.items()}
    return el(
        "select",
        (el("option", text, value=text) for text in by_text),
        on=lambda text: on(by_text[text]) if text in by_text else None,
        value=options.get(value, ""),
        aria_label=label,
    )


def check_box(label: str, value: bool, on: Handler, *, show: bool = True) -> Element:
    """A tick box, with its label beside it unless ``show`` is false."""
    box = el("input", on=on, type="checkbox", checked=value, aria_label=label, title=label)
    return el("label.check", box, label) if show else box


def segments(label: str, options: Mapping[Any, str], value: Any, on: Handler) -> Element:
    """A row of buttons of which one is pressed."""
    buttons = [
        button(text, lambda option=option: on(option), pressed=option == value)  # type: ignore[misc]
        for option, text in options.items()
    ]
    return el(".segments", buttons, role="group", aria_label=label, key=label)


def file_button(
    label: str, on: Handler, most_bytes: int, *, multiple: bool = False, style: str = ""
) -> Element:
    """A button that asks for files, and hands them over for `uploaded_files` to decode."""
    picker = el(
        "input", on=on, type="file", multiple=multiple, aria_label=label, data_most_bytes=most_bytes
    )
    return el(f"label.button.file.{style}", label, picker)


def text_field(caption: str, value: str, on: Handler, label: str = "", **more: Any) -> Element:
    """A text box under its caption, which also names it unless there is a ``label``."""
    return _captioned(caption, text_box(label or caption, value, on, **more))


def choice_field(
    caption: str, options: Mapping[Any, str], value: Any, on: Handler, label: str = ""
) -> Element:
    """A drop-down list under its caption, which also names it unless there is a ``label``."""
    return _captioned(caption, choice(label or caption, options, value, on))


def _captioned(caption: str, control: Element) -> Element:
    return el("label.field", el("span", caption), control, key=caption)


def table_row(tag: str, texts: Iterable[Any], heading: Any = None) -> Element:
    """A row of ``td`` or ``th`` cells, after a ``th`` if it has a heading."""
    return el("tr", heading is not None and el("th", heading), (el(tag, text) for text in texts))


def menu(label: str, *content: Any, style: str = "") -> Element:
    """A button that drops its content down; it closes on a click outside or on an item."""
    summary = el("summary.button", label, role="button")
    return el(f"details.menu.{style}", summary, el(".sheet", content), key=label)


def section(title: str, *content: Any, tools: Any = None) -> Element:
    """A titled part of the side bar."""
    return el("section", el("header", el("h2", title), tools), content, key=title, aria_label=title)


def notice(text: str, level: str = "note") -> Element:
    """A message in place."""
    return el(f"p.notice.{level}", text, role="alert" if level == "error" else None)
