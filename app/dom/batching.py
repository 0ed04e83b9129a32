"""Send all the changes of a redraw to the browser as one message."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bokeh.document import Document
from bokeh.document.events import DocumentPatchedEvent, MessageSentEvent
from bokeh.protocol import Protocol


@contextmanager
def in_one_message(document: Document) -> Iterator[None]:
    """Gather the document's changes. Use it in a callback that holds the document's lock.

    Bokeh sends a message per change, and the browser paints between them: twice the work, and a
    moment with new data on old axes. Panel's `hold` gathers them, but bypasses Bokeh's queue. So
    they travel as the content of a single event, which bridge.js unpacks.
    """
    session: Any = getattr(document.session_context, "session", None)
    changes: list[DocumentPatchedEvent] = []

    def gather(event: Any) -> None:
        if isinstance(event, DocumentPatchedEvent):
            changes.append(event)
        else:
            event.dispatch(session)

    document.remove_on_change(session)
    document.on_change(gather)
    document.hold("collect")  # So that a thread which makes changes calls nothing back.
    try:
        yield
    finally:
        document.unhold()
        document.remove_on_change(gather)
        document.on_change_dispatch_to(session)
        if changes:
            patch = Protocol().create("PATCH-DOC", changes)
            # Each array of its own would take two more frames of the websocket.
            arrays = {buffer.id: buffer.to_bytes() for buffer in patch.buffers}
            sizes = json.dumps([(name, len(data)) for name, data in arrays.items()])
            joined = b"".join(arrays.values()) if arrays else None
            content = {"patch": patch.content_json, "sizes": sizes, "joined": joined}
            document.callbacks.trigger_on_change(MessageSentEvent(document, "redraw", content))
