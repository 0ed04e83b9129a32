"""The two figures of a page, built ahead so that the next visitor does not wait for them.

Call this on the event loop alone. While HoloViews builds a figure it turns Bokeh's validation off
for the whole process, and a page that another thread sent in that moment would not start.
"""

import asyncio
import time
from contextvars import Context
from typing import Any

from scatterworks.plotting.chart_view import ChartView
from scatterworks.plotting.figure import NetworkFigure

_KINDS: tuple[type, ...] = NetworkFigure, ChartView
_spares: dict[type, Any] = {}
# Building a figure would hold up a gesture, so it waits for a pause in them.
_PAUSE_SECONDS = 3
_not_before = 0.0


def prepare_figures() -> None:
    """Build the first visitor's figures."""
    _spares.update((kind, kind()) for kind in _KINDS)


def note_gesture() -> None:
    """Say that a visitor is at work."""
    _put_off(_PAUSE_SECONDS)


def take_figures() -> tuple[NetworkFigure, ChartView]:
    """Return a pair that no other page has."""
    drawing, chart = (_spares.pop(kind, None) or kind() for kind in _KINDS)
    note_gesture()
    # In a context of its own, which does not keep this visitor's document.
    asyncio.get_running_loop().call_soon(_refill, context=Context())
    return drawing, chart


def _put_off(seconds: float) -> None:
    global _not_before
    _not_before = time.monotonic() + seconds


def _refill() -> None:
    missing = [kind for kind in _KINDS if kind not in _spares]
    if not missing:
        return
    if time.monotonic() >= _not_before:
        _spares[missing[0]] = missing[0]()
        _put_off(0.05)  # A moment to hear of a gesture, before the next figure.
    asyncio.get_running_loop().call_later(_not_before - time.monotonic(), _refill)
