"""Spread the visitors over the processes of one server, at the cost of one session each."""

import socket
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from panel import config, state
from tornado.httpserver import HTTPServer
from tornado.process import task_id

_add_sockets = HTTPServer.add_sockets


def listen_apart() -> None:
    """Give each forked process a socket of its own, among which Linux deals out connections.

    From a shared socket the first to wake takes all that wait, which may be most of a class.
    """

    def add_sockets(self: Any, sockets: Iterable[socket.socket]) -> None:
        _add_sockets(self, map(_twin, sockets) if task_id() else sockets)

    if sys.platform == "linux":
        HTTPServer.add_sockets = add_sockets  # type: ignore[method-assign]


def _twin(shared: socket.socket) -> socket.socket:
    """Return another socket on the same port, or the same one if there can be no other."""
    if shared.family in (socket.AF_INET, socket.AF_INET6):
        with suppress(OSError):
            # Only now, so that a port which another server holds has been refused as usual.
            shared.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
            own = socket.create_server(shared.getsockname(), family=shared.family, reuse_port=True)
            own.setblocking(False)
            shared.close()
            return own
    return shared


def make_sessions_on_connecting() -> None:
    """Write every visitor's HTML from one session, which nobody visits.

    A page and its websocket often reach different processes, and each would make a session.
    """
    config.reuse_sessions, config.session_key_func = True, lambda request: request.path
    state._sessions = _Unvisited()


class _Unvisited(dict[Any, Any]):
    """Panel gives the reused session to the visitor for whom it finds none here."""

    def __contains__(self, key: object) -> bool:
        return True
