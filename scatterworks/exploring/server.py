"""The server's process, as the process that calls `explore` sees it.

All explorations of one program share it, so running a notebook's cell again costs no new server.
"""

import os
import secrets
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from typing import IO, Any, cast

from .host import PAGES, Pipes

_SECONDS_TO_ARRIVE = 120
_SECONDS_TO_RELOAD = 3


def _detached() -> dict[str, Any]:
    """Keep Ctrl-C, which is meant for a cell of the caller, from the server."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}


class Server:
    """It listens on loopback, and answers only addresses that begin with a random token.

    ``models`` holds the newest pickled model of each exploration that is open.
    """

    def __init__(self) -> None:
        self.models: dict[str, bytes] = {}
        self.is_shown = False  # Whether a tab was opened for it.
        self._pages, self._awaited_until, self._owner = 0, 0.0, os.getpid()
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        # It imports what this process does, whatever has been put on the path.
        path = os.pathsep.join(map(os.path.abspath, sys.path))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __package__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ | {"PYTHONPATH": path},
            **_detached(),
        )
        self._ends = cast(tuple[IO[bytes], IO[bytes]], (self._process.stdout, self._process.stdin))
        self._pipes, token = Pipes(*self._ends), secrets.token_urlsafe(24)
        self._pipes.send("token", token)  # Other users could read a command line.
        _, port = next(iter(self._pipes), ("", None))
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        if port is None:
            output = self.last_words()
            self.stop()
            raise RuntimeError(f"The app's server did not start. {output}")
        self.url = f"http://127.0.0.1:{port}/{token}/app"

    @property
    def running(self) -> bool:
        """Whether it still answers this process."""
        return os.getpid() == self._owner and self._listener.is_alive()

    @property
    def has_died(self) -> bool:
        """Whether it has ended without being told to."""
        return os.getpid() == self._owner and not (self.running or self._log.closed)

    def _listen(self) -> None:
        for key, value in self._pipes:
            if key == PAGES:
                self._pages, self._awaited_until = value, time.monotonic() + _SECONDS_TO_RELOAD
            elif key in self.models:
                self.models[key] = value

    def open(self, pickled: bytes) -> str:
        """Hand a model over, and return its key."""
        key = secrets.token_hex(8)
        self.models[key] = pickled
        self._pipes.send(key, pickled)
        return key

    def close(self, key: str) -> bytes:
        """Return the last model of an exploration. With the last of those, the server stops."""
        pickled = self.models.pop(key)
        if self.running:
            self._pipes.send(key, None)
        if not self.models:
            self.stop()
        return pickled

    def expect_a_page(self) -> None:
        """Count as `is_watched` for as long as a browser may need to arrive."""
        self.is_shown, self._awaited_until = True, time.monotonic() + _SECONDS_TO_ARRIVE

    @property
    def is_watched(self) -> bool:
        """Whether a page is open, or about to be."""
        return self.running and (self._pages > 0 or time.monotonic() < self._awaited_until)

    def last_words(self) -> str:
        """Return the end of what the process has written."""
        self._log.seek(0)
        return "\n".join(self._log.read().decode(errors="replace").splitlines()[-12:])

    def let_go(self) -> None:
        """In a forked copy of the caller, give up the pipe that would keep the server alive."""
        if not self._ends[1].closed:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._ends[1].fileno())

    def stop(self) -> None:
        """End the process. Its workers follow."""
        if os.getpid() != self._owner:
            return
        with suppress(OSError):
            self._ends[1].close()  # On Windows the process that is killed may be a mere launcher.
        self._process.kill()
        self._process.wait()
        self._listener.join()
        self._ends[0].close()
        self._log.close()
