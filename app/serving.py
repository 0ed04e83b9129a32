"""What `scatterworks serve` and `explore` need of Panel. They run this file by its path."""

import argparse
import asyncio
import socket
from pathlib import Path

from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from panel.command.serve import Serve
from panel.io.application import build_single_handler_application
from panel.io.resources import DIST_DIR
from panel.io.server import get_static_routes
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop


def files_among(arguments: list[str]) -> list[str]:
    """Return the arguments that are neither an option of ``panel serve`` nor the value of one."""
    parser = argparse.ArgumentParser(prog="scatterworks serve", usage=argparse.SUPPRESS)
    Serve(parser=parser)
    # The app comes first, and an option after it ends Panel's own list of files.
    _, rest = parser.parse_known_args(["app", "--port=0", *arguments])
    if unknown := [argument for argument in rest if argument.startswith("-")]:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    return rest


def serve_privately(listener: socket.socket, token: str) -> None:
    """Serve the app for ever, on a socket that is listening already, under ``/TOKEN/app`` alone."""
    port = listener.getsockname()[1]
    asyncio.set_event_loop(asyncio.new_event_loop())
    routes = BokehTornado(
        {"/app": build_single_handler_application(Path(__file__).parent)},
        prefix=f"/{token}",
        extra_websocket_origins=[f"127.0.0.1:{port}", f"localhost:{port}"],
        extra_patterns=get_static_routes({}),
        ico_path=str(DIST_DIR / "images" / "favicon.ico"),
        use_index=False,
        redirect_root=False,
    )
    http = HTTPServer(routes)
    listener.setblocking(False)
    http.add_socket(listener)
    server = BaseServer(IOLoop.current(), routes, http)
    server.start()
    server.io_loop.start()
