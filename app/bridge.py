"""The Panel component that carries element trees to the page, and events back."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from panel.custom import JSComponent
from panel.models.esm import ESMEvent

from .markup import Element, Handler


class Bridge(JSComponent):
    """Invisible itself, it fills the regions of the page that are marked ``data-region``."""

    _esm = Path(__file__).with_name("bridge.js").read_text(encoding="utf-8")

    def __init__(self, on_message: Callable[[dict[str, Any]], None]) -> None:
        super().__init__(width=0, height=0, margin=0)
        self._on_message = on_message
        self._sent: dict[str, Any] = {}
        self.handlers: dict[str, Handler] = {}

    def _handle_msg(self, data: Any) -> None:
        self._on_message(data)

    def show(
        self, regions: dict[str, Element], rejected: dict[str, tuple[Any, str]], **news: Any
    ) -> None:
        """Send the regions that changed. A rejected field keeps its text, marked as invalid."""
        self.handlers = {}
        trees = {name: self._encode(tree, name, rejected) for name, tree in regions.items()}
        changed = {name: tree for name, tree in trees.items() if tree != self._sent.get(name)}
        self._sent |= trees
        # Panel's `_send_msg` bypasses Bokeh's queue, and so can overtake an earlier message.
        for model, _ in self._models.values():
            model.document.callbacks.send_event(ESMEvent(model, data={"regions": changed, **news}))

    def _encode(self, element: Element, scope: str, rejected: dict[str, tuple[Any, str]]) -> Any:
        attributes = dict(element.attributes)
        if "key" in attributes:
            scope = f"{scope}/{attributes['key']}"
        if element.handler is not None:
            # The id outlives a redraw, so an event that was under way still finds its control.
            attributes["data-id"] = name = f"{scope}:{attributes.get('aria-label', '')}"
            self.handlers[name] = element.handler
            if name in rejected and attributes.get("type") == "text":
                text, reason = rejected[name]
                attributes |= {"value": text, "title": reason, "aria-invalid": "true"}
        children = [
            child if isinstance(child, str) else self._encode(child, scope, rejected)
            for child in element.children
        ]
        return [element.tag, attributes, children]
