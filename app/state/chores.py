"""Work for which nobody waits, and which a busy server therefore does by the way."""

import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any, TypeVar

from . import scheduler
from .tasks import Run, Task

T = TypeVar("T")

_PAUSE_SECONDS, _LONGEST_WAIT_SECONDS = 0.3, 2
_FEW_CHORES, _FEW_RUNS = 3, 16

_begun: dict[Run | None, bool] = {}  # With whether each was put off.


class Chore(Task[T]):
    """A task that gives way to all other work. That of all visitors is done one at a time.

    Its work calls `give_way` every few milliseconds.
    """

    _put_off = False

    @property
    def running(self) -> bool:
        """Whether work is under way that will end in a moment."""
        return self._run is not None and not self._put_off

    def started_within(self, seconds: float) -> bool:
        """No redraw is held back for a chore."""
        return False

    def want_later(self, key: Any, work: Callable[[Run], T], *, pause: bool) -> None:
        """Ask for a result; with ``pause``, only if its key stays for a moment."""
        if key != self._key:
            self.clear()
            crowded = len(_begun) >= _FEW_CHORES or scheduler.runs_under_way() > _FEW_RUNS
            self._put_off = pause or crowded
            self.want(key, work)

    def clear(self) -> None:
        """Forget the work under way at once, so that its end causes no redraw."""
        self.cancel()
        _begun.pop(self._run, None)
        self._run = None
        super().clear()

    def _launch(self, run: Run, attempt: Callable[[], None]) -> None:
        def chore() -> None:
            if run is self._run:
                attempt()
            _begun.pop(run, None)

        _begun[run] = self._put_off
        scheduler.start_idle(chore)


def give_way(run: Run) -> None:
    """Let other work go before a chore, though not for ever. Stop if it is no longer wanted."""
    if _begun.get(run):
        run.cancelled.wait(run.cancelled.start + _PAUSE_SECONDS - time.monotonic())
        scheduler.await_lull(run.cancelled, _LONGEST_WAIT_SECONDS)
    if run.cancelled.is_set():
        raise CancelledError
