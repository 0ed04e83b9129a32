"""The two figures of a page, built ahead so that the next visitor does not wait for them."""

import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor

from scatterworks.plotting.figure import NetworkFigure
from scatterworks.plotting.results import ChartView

Figures = tuple[NetworkFigure, ChartView]

_builder = ThreadPoolExecutor(1, thread_name_prefix="figures")
_spares: list[Future[Figures]] = []
# Building a pair would hold up a few gestures, so it waits for a pause in them.
_PAUSE_SECONDS = 3
_last_gesture = 0.0


def _build() -> Figures:
    return NetworkFigure(), ChartView()


def prepare_figures() -> None:
    """Start on a spare pair, unless there is one."""
    if not _spares:
        _spares.append(_builder.submit(_build))


def note_gesture() -> None:
    """Say that a visitor is at work."""
    global _last_gesture
    _last_gesture = time.monotonic()


def _refill() -> None:
    time.sleep(_PAUSE_SECONDS)
    while (wait := _last_gesture + _PAUSE_SECONDS - time.monotonic()) > 0:
        time.sleep(wait)
    prepare_figures()


def take_figures() -> Figures:
    """Return a pair that no other page has."""
    ready = _spares.pop() if _spares else _builder.submit(_build)
    threading.Thread(target=_refill, daemon=True).start()
    return ready.result()
