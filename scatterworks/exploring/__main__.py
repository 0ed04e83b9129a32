"""The process that serves the app for `explore`, which holds its standard input and output."""

import os
import runpy
import socket
import threading

from .host import APP, HOST, Pipes


def _follow_caller() -> None:
    # However the caller ends, the system closes its pipe. Workers follow this process likewise.
    HOST.listen()
    os._exit(0)


def main() -> None:
    """Listen at once, so that a browser can connect while the libraries load."""
    # No library may print into the pipe. And on Windows, one that loads while a thread is reading
    # the standard input hangs.
    HOST.caller = Pipes(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    listener = socket.create_server(("127.0.0.1", 0))
    _, token = next(iter(HOST.caller))
    HOST.caller.send("port", listener.getsockname()[1])
    threading.Thread(target=_follow_caller, daemon=True).start()
    runpy.run_path(str(APP / "serving.py"))["serve_privately"](listener, token)


if __name__ == "__main__":
    main()
