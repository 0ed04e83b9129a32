"""What the app's process was given by whoever started it, and the way back to them.

`explore` and its server exchange pickled pairs over two pipes. A pair is the key of an exploration
with its pickled model, or with None to close it; or else `PAGES` with the number of open pages.
"""

import pickle
import threading
from collections.abc import Hashable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from ..errors import ModelError

if TYPE_CHECKING:
    from ..model import Model

PAGES = "pages"
CLOSED = "This exploration is closed, so edits do not reach Python. Call explore again."

_PACKAGE = Path(__file__).parents[1]
APP = _PACKAGE / "app" if (_PACKAGE / "app").is_dir() else _PACKAGE.parent / "app"


class Pipes:
    """One end of the conversation. Any thread may send, and one receives."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing, self._turn = incoming, outgoing, threading.Lock()

    def send(self, key: str, value: Any) -> None:
        """Send a pair. If the other end is gone, the thread that receives will notice."""
        with self._turn, suppress(OSError, ValueError):
            self._outgoing.write(pickle.dumps((key, value)))
            self._outgoing.flush()

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        """Yield each pair as it arrives, until the other end is gone."""
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                yield pickle.load(self._incoming)


class Host:
    """Under a plain ``panel serve`` it holds nothing, and tells nobody."""

    def __init__(self) -> None:
        self.first_model: Model | None = None  # What an address that names no model opens.
        self.caller: Pipes | None = None
        self.processes = 1  # How many serve the app, this one included.
        self.explored: dict[str, bytes] = {}
        self._pages: set[Hashable] = set()

    def listen(self) -> None:
        """Open and close explorations as the caller says, until it is gone."""
        for key, pickled in self.caller or ():
            if pickled is None:
                self.explored.pop(key, None)
            else:
                self.explored[key] = pickled

    def model(self, key: str) -> "Model":
        """Return the model of an exploration, as edited so far."""
        if (pickled := self.explored.get(key)) is None:
            raise ModelError(CLOSED)
        model: Model = pickle.loads(pickled)
        return model

    def hand_back(self, key: str, model: "Model") -> None:
        """Make this the model of an exploration, here and for the caller."""
        if self.caller and key in self.explored:
            self.explored[key] = pickled = pickle.dumps(model)
            self.caller.send(key, pickled)

    def note_page(self, page: Hashable, *, is_open: bool) -> None:
        """Tell the caller how many pages are open, since a script waits for the last to close."""
        if self.caller:
            (self._pages.add if is_open else self._pages.discard)(page)
            self.caller.send(PAGES, len(self._pages))


HOST = Host()
