"""Where and when the work of all visitors runs, so that none of them can hold up another."""

import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from contextvars import Context, ContextVar, copy_context
from functools import cache, partial
from typing import Any

import cloudpickle

from scatterworks.exploring.host import HOST
from scatterworks.sweeps.workers import WorkerPool, cpu_count

_SIDE_BY_SIDE = 6  # As much as one visitor's edit asks for.
_TURN_SECONDS = _LULL_SECONDS = 0.05

_brief: set[Future[Any]] = set()
_due: deque[Callable[[], None]] = deque()  # That which has yet to begin.
_last_brief = 0.0
_turn: ContextVar[threading.Event] = ContextVar("turn")

# Bokeh imports the app under a made-up name, by which no worker could find its functions.
cloudpickle.register_pickle_by_value(sys.modules[__name__.removesuffix(".state.scheduler")])


@cache
def workers(long: bool) -> WorkerPool:
    """The worker processes that all visitors share: for long jobs, or for live results."""
    size = max(2, cpu_count())
    own = -(-size // HOST.processes)
    ready = int(not HOST.caller)  # Beside a user's own program, memory is taken when needed.
    if long:  # At low priority, each process of the server can offer all the cores.
        return WorkerPool(size, background=True, ready=ready, spare=own)
    return WorkerPool(own, ready=ready, spare=int(HOST.processes > 1))


@cache
def _threads(lane: str = "") -> ThreadPoolExecutor:
    # Nearly all of so many threads would only wait for a worker process. A lane has one.
    return ThreadPoolExecutor(1 if lane else 2048, thread_name_prefix=f"scatterworks {lane}")


def runs_under_way() -> int:
    """Count the brief work of all visitors that has yet to end."""
    return len(_brief)


def start_brief(call: Callable[[], Any]) -> Future[Any]:
    """Run work for which a page waits. On a busy server it takes its turn, in order of arrival.

    Many threads at once would pass the interpreter back and forth, and all finish late. Work
    that outlasts its turn goes on beside the next.
    """
    outcome = Future[Any]()

    def run() -> None:
        global _last_brief
        _last_brief = time.monotonic()
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)
        _brief.discard(outcome)

    outcome.set_running_or_notify_cancel()
    _brief.add(outcome)
    if _due or len(_brief) > _SIDE_BY_SIDE:
        _due.append(run)
        _threads("turns").submit(_keep_turns)
    else:
        start_long(run)
    return outcome


def _keep_turns() -> None:
    """Have one thread do all that is due, and another take over whenever that one is held up."""
    while _due:
        over, start = threading.Event(), time.monotonic()
        start_long(partial(_take_turns, over))
        while not over.wait(max(start, _last_brief) + _TURN_SECONDS - time.monotonic()):
            if time.monotonic() > _last_brief + _TURN_SECONDS:
                over.set()


def _take_turns(over: threading.Event) -> None:
    _turn.set(over)
    with suppress(IndexError):
        copy_context().run(_due.popleft())
        while not over.is_set():
            copy_context().run(_due.popleft())
    over.set()


def end_turn() -> None:
    """Let the next brief work begin, since that of this thread only waits."""
    if over := _turn.get(None):
        over.set()


def start_long(call: Callable[[], Any]) -> None:
    """Run work that mostly waits for worker processes."""
    _threads().submit(Context().run, call)


def start_idle(call: Callable[[], Any]) -> None:
    """Run work for which nobody waits, one piece at a time."""
    _threads("idle").submit(Context().run, call)


def await_lull(cancel: threading.Event, seconds: float) -> None:
    """Wait until no brief work has begun lately, or for so long at most."""
    latest = time.monotonic() + seconds
    while (left := min(_last_brief + _LULL_SECONDS, latest) - time.monotonic()) > 0:
        if cancel.wait(left):
            return
