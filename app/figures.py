"""The two figures of a page, built ahead so that the next visitor does not wait for them.

Call this on the event loop alone. While HoloViews builds a figure it turns Bokeh's validation off
for the whole process, and a page that another thread sent in that moment would not start.
"""

import asyncio
import time
from contextvars import Context
from typing import Any

from scatterworks.plotting.figure import NetworkFigure
from scatterworks.plotting.results import ChartView

_KINDS: tuple[type, ...] = NetworkFigure, ChartView
_spares: dict[type, Any] = {}
# Building a figure would hold up a gesture, so it waits for a pause in them.
_PAUSE_SECONDS = 3
_last_gesture = 0.0


def prepare_figures() -> None:
    """Build the first visitor's figures."""
    _spares.update((kind, kind()) for kind in _KINDS)


def note_gesture() -> None:
    """Say that a visitor is at work."""
    global _last_gesture
    _last_gesture = time.monotonic()


def take_figures() -> tuple[NetworkFigure, ChartView]:
    """Return a pair that no other page has."""
    drawing, chart = (_spares.pop(kind, None) or kind() for kind in _KINDS)
    note_gesture()
    # In a context of its own, which does not keep this visitor's document.
    asyncio.get_running_loop().call_soon(_refill, context=Context())
    return drawing, chart


def _refill() -> None:
    missing = [kind for kind in _KINDS if kind not in _spares]
    if not missing:
        return
    wait = _last_gesture + _PAUSE_SECONDS - time.monotonic()
    if wait <= 0:
        _spares[missing[0]] = missing[0]()
    # One figure at a time, with a moment in between to hear of a gesture.
    asyncio.get_running_loop().call_later(max(wait, 0.05), _refill)
