"""Send all the changes of a redraw to the browser as one message."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bokeh.document import Document

_INTERNALS = "_document_patched", "_subscribed_connections", "_pending_writes"


@contextmanager
def in_one_message(document: Document) -> Iterator[None]:
    """Gather the document's changes. Use it in a callback that holds the document's lock.

    Bokeh sends a message per change, and the browser paints between them: twice the work, and a
    moment with new data on old axes. Panel's `hold` gathers them, but bypasses Bokeh's queue.
    """
    session: Any = getattr(document.session_context, "session", None)
    if not all(hasattr(session, name) for name in _INTERNALS):
        yield  # A Bokeh with other internals sends them one by one.
        return
    events: list[Any] = []
    session._document_patched = events.append
    try:
        yield
    finally:
        del session._document_patched
        for connection in session._subscribed_connections if events else ():
            message = connection.protocol.create("PATCH-DOC", events)
            session._pending_writes.append(connection._socket.send_message(message))
