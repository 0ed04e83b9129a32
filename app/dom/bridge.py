"""The Panel component that carries element trees to the page, and events back."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bokeh.document import Document
from bokeh.document.events import MessageSentEvent
from panel.custom import JSComponent

from .markup import Element, Handler

Rejected = dict[str, tuple[Any, str]]


@dataclass
class _Region:
    tree: Element
    rejected: Rejected
    handlers: dict[str, Handler] = field(default_factory=dict)
    text: str = ""  # JSON, since Bokeh is slow to serialize deep structures.


class Bridge(JSComponent):
    """Invisible itself, it fills the regions of the page that are marked ``data-region``."""

    _esm = Path(__file__).with_name("bridge.js").read_text(encoding="utf-8")

    def __init__(self, document: Document, on_message: Callable[[dict[str, Any]], None]) -> None:
        super().__init__(width=0, height=0, margin=0)
        self._page = document
        self._regions: dict[str, _Region] = {}
        self._on_message = on_message

    def _server_event(self, doc: Document, event: Any) -> None:
        # Panel would take another turn of the loop, and keep a list of all visitors' events.
        self._on_message(event.data)

    def handler(self, control: str) -> Handler | None:
        """Return the handler of a control, unless that has left the page."""
        return next(
            (r.handlers[control] for r in self._regions.values() if control in r.handlers), None
        )

    def show(self, trees: dict[str, Element], rejected: Rejected, **news: Any) -> None:
        """Send the regions that changed. A rejected field keeps its text, marked as invalid."""
        changed = {}
        for name, tree in trees.items():
            old = self._regions.get(name)
            if old and old.tree is tree and old.rejected == rejected:
                continue
            self._regions[name] = new = _Region(tree, dict(rejected))
            new.text = json.dumps(_encode(tree, name, new))
            if not old or old.text != new.text:
                changed[name] = new.text
        # Panel's own messages bypass Bokeh's queue, and so can overtake an earlier one.
        event = MessageSentEvent(self._page, "regions", {"regions": changed, **news})
        self._page.callbacks.trigger_on_change(event)


def _encode(element: Element, scope: str, region: _Region) -> Any:
    attributes = element.attributes
    if "key" in attributes:
        scope = f"{scope}/{attributes['key']}"
    if element.handler is not None:
        # The id outlives a redraw, so an event that was under way still finds its control.
        name = f"{scope}:{attributes.get('aria-label', '')}"
        attributes = attributes | {"data-id": name}
        region.handlers[name] = element.handler
        if name in region.rejected and attributes.get("type") == "text":
            text, reason = region.rejected[name]
            attributes |= {"value": text, "title": reason, "aria-invalid": "true"}
    children = [c if isinstance(c, str) else _encode(c, scope, region) for c in element.children]
    return [element.tag, attributes, children]
