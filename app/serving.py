"""What `scatterworks serve` and `explore` need of Panel. They run this file by its path."""

import argparse
import asyncio
import socket
import sys
from pathlib import Path

from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from panel.command.serve import Serve
from panel.io.application import build_single_handler_application
from panel.io.resources import DIST_DIR
from panel.io.server import get_static_routes
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop

from scatterworks.errors import InputError
from scatterworks.sweeps.workers import cpu_count

# Each process would open a browser, restart by itself, or know only of its own visitors.
_OF_ONE_PROCESS = "show", "dev", "autoreload", "admin", "oauth_provider", "rest_session_info"


def read_arguments(arguments: list[str], *, alone: bool) -> tuple[list[str], int]:
    """Return the arguments that are files, and the number of processes that are to serve.

    A file is neither an option of ``panel serve`` nor the value of one. With ``alone`` there is
    one process, unless more are asked for.
    """
    parser = argparse.ArgumentParser(prog="scatterworks serve", usage=argparse.SUPPRESS)
    Serve(parser=parser)
    parser.set_defaults(num_procs=None)
    # The app comes first, and an option after it ends Panel's own list of files.
    options, rest = parser.parse_known_args(["app", "--port=0", *arguments])
    if unknown := [argument for argument in rest if argument.startswith("-")]:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    return rest, _processes(options, alone)


def _processes(options: argparse.Namespace, alone: bool) -> int:
    asked: int | None = options.num_procs
    if asked is None:
        # Panel forks, which Windows cannot do and the system libraries of macOS do not survive.
        alone |= sys.platform != "linux" or any(getattr(options, name) for name in _OF_ONE_PROCESS)
        return 1 if alone else min(2, cpu_count())
    if asked < 0:
        raise InputError(f"--num-procs is {asked}. Use 1 or more, or 0 for one on each core.")
    if asked != 1 and sys.platform == "win32":
        raise InputError(
            f"--num-procs is {asked}, but Windows can serve from one process alone. "
            "Leave the option out, or serve from Linux, as under WSL."
        )
    return asked or cpu_count()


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
