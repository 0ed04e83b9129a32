"""Keep Bokeh's keep-alive ping from breaking the farewell of a page that is closing."""

from contextlib import suppress

from bokeh.server.connection import ServerConnection
from tornado.websocket import WebSocketClosedError

_send_ping = ServerConnection.send_ping


def _ping_if_open(self: ServerConnection) -> None:
    with suppress(WebSocketClosedError):
        _send_ping(self)


def spare_closing_pages() -> None:
    """Leave a closing socket to its handler, which Tornado always calls.

    When a ping fails, Bokeh detaches the session, and the handler then fails for want of it.
    """
    ServerConnection.send_ping = _ping_if_open  # type: ignore[method-assign]
