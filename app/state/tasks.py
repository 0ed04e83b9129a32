"""Background work for one visitor: the newest request wins, and the page never waits."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, Generic, TypeVar

from scatterworks.errors import InputError, heard_warnings, warned_again, with_warnings
from scatterworks.limits import limit, require_within
from scatterworks.sweeps.workers import SHARE, Share, WorkerLost, result_of

from .scheduler import end_turn, start_brief, start_long, workers

T = TypeVar("T")

log = logging.getLogger("scatterworks.app")
_UNSET: Any = object()
_STALE_SECONDS = 2


def explain(error: Exception) -> str:
    """Word an exception for the visitor. One that is not a user's mistake is also logged."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Try a smaller size."
    log.error("Unexpected failure", exc_info=error)
    return f"This failed unexpectedly ({type(error).__name__}: {error}). Your model is unchanged."


class Expensive(Exception):
    """Raised by work that should wait for the Solve button; the message says how large it is."""


class _Deadline(threading.Event):
    """An event that also counts as set from a certain time on."""

    def __init__(self, seconds: float) -> None:
        super().__init__()
        self.start = time.monotonic()
        self.seconds = seconds

    def is_set(self) -> bool:
        return super().is_set() or time.monotonic() > self.start + self.seconds


class Run:
    """What a piece of work is given: whether Solve was pressed, and ways to report and to stop."""

    def __init__(self, requested: bool, report: Callable[["Run", Any, float], None]) -> None:
        self.requested = requested
        self.cancelled = _Deadline(limit("seconds"))
        self.queued = False
        self._report = report

    def supersede(self) -> None:
        """Stop, since the result is out of date. Live work gets a moment to finish, or a chart
        would stand still for as long as a slider moves."""
        self.cancelled.seconds = (
            0 if self.requested else min(self.cancelled.seconds, _STALE_SECONDS)
        )

    def report(self, value: Any, progress: float) -> None:
        """Show a partial result."""
        self._report(self, value, progress)

    def require_cheap(self, cheap: bool, size: str) -> None:
        """Stop here, unless the work is cheap or Solve was pressed."""
        if not (cheap or self.requested):
            raise Expensive(size)

    def in_worker(
        self, call: Callable[[], T], time_limit: float | None = None, prepare: Any = None
    ) -> T:
        """Run a call in a process, where Cancel can stop it, and before its time ``prepare``."""
        pool = workers(self.requested or time_limit is not None)
        job = pool.submit(partial(with_warnings, call), time_limit=time_limit, prepare=prepare)
        result: T = warned_again(*result_of(job, self.cancelled))
        return result

    def compute(self, call: Callable[[], T], *, light: bool) -> T:
        """Run a call here if it is light, and otherwise in a process."""
        return call() if light else self.in_worker(call)


class Task(Generic[T]):
    """The latest result of some work, which is redone whenever its key changes.

    One run is under way at a time, so results arrive in the order of their requests. An outdated
    value stays only for the moment that live work takes to replace it. Its page calls it from one
    thread at a time; ``schedule`` hands the page a result to take in between two redraws.
    """

    def __init__(
        self, schedule: Callable[[Callable[[], None]], None], siblings: list["Task[Any]"]
    ) -> None:
        self._schedule, self._siblings = schedule, siblings
        self._key = self._value_key = _UNSET
        self._work: Callable[[Run], T] | None = None
        self._run: Run | None = None
        self._next: bool | None = None  # Whether the run to come was requested by Solve.
        self._discard = False
        # The last results of Solve, so that undoing a stray edit does not cost a long run.
        self._solved: deque[tuple[Any, tuple[T, list[str]]]] = deque(maxlen=2)
        self.value: T | None = None
        self.warnings: list[str] = []  # Those of the value.
        self.error = ""
        self.links: Any = ()  # The links that an error names.
        self.waiting = ""  # Why the work has not been done by itself.
        self.progress: float | None = None

    @property
    def running(self) -> bool:
        """Whether work is under way."""
        return self._run is not None

    @property
    def current(self) -> bool:
        """Whether the value belongs to the present key."""
        return self.value is not None and self._value_key is self._key

    @property
    def stoppable(self) -> bool:
        """Whether the work under way is long enough to offer Cancel."""
        return self._run is not None and self._run.requested

    def started_within(self, seconds: float) -> bool:
        """Whether work is under way that began only a moment ago."""
        return self._run is not None and time.monotonic() - self._run.cancelled.start < seconds

    @property
    def queued(self) -> bool:
        """Whether the work under way waits for a worker, since other visitors' jobs have all."""
        return self._run is not None and self._run.queued

    def want(self, key: Any, work: Callable[[Run], T], *, solve: bool = False) -> None:
        """Ask for the result that belongs to ``key``; with ``solve``, however expensive it is."""
        if self._key is _UNSET or key != self._key:
            kept = next((value for old, value in self._solved if old == key), None)
            self._key = key
            self._work = lambda run: work(run) if not kept or run.requested else warned_again(*kept)
            self.solve() if solve else self._request(False)

    def solve(self) -> None:
        """Do the work however expensive it is, unless the visitor has enough jobs running."""
        jobs = 1 + sum(task.stoppable for task in self._siblings if task is not self)
        require_within("jobs", jobs, "That would make {} long jobs at once", "Cancel one or wait")
        self._request(True)

    def cancel(self) -> None:
        """Stop the work under way, and keep what it has reported."""
        self._next = None
        if self._run is not None:
            self._run.cancelled.set()
            self.waiting = "Cancelled."

    def clear(self) -> None:
        """Stop, and forget the result: it belongs to another model."""
        self.cancel()
        self._key = self._value_key = _UNSET
        self._discard = self._run is not None
        self._solved.clear()
        self.value, self.warnings, self.error, self.waiting = None, [], "", ""

    def _request(self, requested: bool) -> None:
        self._next = requested
        if self._run is None:
            self._start()
        else:
            self._run.supersede()

    def _start(self) -> None:
        key, work = self._key, self._work
        if self._next is None or work is None:
            return

        def report(run: Run, value: T, progress: float) -> None:
            self._schedule(lambda: self._show(run, key, value, progress))

        def on_wait(queued: bool) -> None:
            end_turn()
            if queued != run.queued:
                run.queued = queued
                self._schedule(lambda: None)

        def attempt() -> None:
            outcome: Any
            SHARE.set(Share(on_wait))
            with heard_warnings() as heard:
                heard += inherited
                try:
                    outcome = work(run)
                except Exception as error:
                    outcome = error
            if run is self._run:
                self._schedule(lambda: self._finish(run, key, outcome, heard))

        earlier = self.value if self.current else None
        inherited = self.warnings if self.current else []
        self._run = run = Run(self._next, report)
        if self._next:
            self.value, self.warnings, self.waiting, self.error = earlier, inherited, "", ""
        self._next = self.progress = None
        self._launch(run, attempt)

    def _launch(self, run: Run, attempt: Callable[[], None]) -> None:
        (start_long if run.requested else start_brief)(attempt)

    def _show(self, run: Run, key: Any, value: T, progress: float) -> None:
        if run is self._run and not run.cancelled.is_set():
            self.value, self._value_key, self.progress = value, key, progress
            self.error = self.waiting = ""

    def _finish(self, run: Run, key: Any, outcome: Any, heard: list[str]) -> None:
        if run is not self._run:
            return
        requested, self._run, self.progress = self.stoppable, None, None
        if self._next is None and key is not self._key:
            outcome = CancelledError()  # And nothing follows that would replace an outdated one.
        if self._discard:
            self._discard, self.waiting = False, ""
        elif not isinstance(outcome, Exception):
            self.value, self._value_key, self.warnings = outcome, key, heard
            self.error, self.links, self.waiting = "", (), ""
            if requested:
                self._solved.appendleft((key, (outcome, heard)))
        elif self._next is None or isinstance(outcome, Expensive):
            self._stop_short(outcome, heard)
        self._start()

    def _stop_short(self, cause: Exception, heard: list[str]) -> None:
        """Keep what was reported for the present key, and offer Solve wherever it may help."""
        self.value, self.warnings = (self.value, heard) if self.current else (None, [])
        self.error, self.links = "", getattr(cause, "links", ())
        if isinstance(cause, CancelledError):
            late = f"Stopped at this server's time limit of {limit('seconds'):,} s."
            self.waiting = self.waiting or late
        elif isinstance(cause, Expensive):
            self.waiting = str(cause)
        elif self.current or isinstance(cause, WorkerLost):
            self.waiting = explain(cause)
        else:
            self.error, self.waiting = explain(cause), ""
