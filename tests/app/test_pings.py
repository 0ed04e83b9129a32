"""A keep-alive ping that meets a closing page."""

from functools import partial
from unittest.mock import Mock

from bokeh.server.connection import ServerConnection
from bokeh.server.tornado import BokehTornado
from bokeh.server.views.ws import WSHandler
from tornado.websocket import WebSocketClosedError

from app.dom.pings import spare_closing_pages


def test_a_page_that_closes_during_a_ping_leaves_its_session_once(monkeypatch):
    monkeypatch.setattr(ServerConnection, "send_ping", ServerConnection.send_ping)
    spare_closing_pages()
    server, socket, session = Mock(), Mock(), Mock()
    socket.ping.side_effect = WebSocketClosedError
    socket.application, socket.connection = server, ServerConnection(None, socket, None, session)
    server._clients = {socket.connection}
    server.client_lost = partial(BokehTornado.client_lost, server)

    BokehTornado._keep_alive(server)
    WSHandler.on_close(socket)

    session.notify_connection_lost.assert_called_once()
    session.unsubscribe.assert_called_once()
    assert not server._clients
