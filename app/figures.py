"""The two figures of a page, built ahead so that the next visitor does not wait for them."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor

from scatterworks.plotting.figure import NetworkFigure
from scatterworks.plotting.results import ChartView

Figures = tuple[NetworkFigure, ChartView]

_builder = ThreadPoolExecutor(1, thread_name_prefix="figures")
_spares: list[Future[Figures]] = []
# The visitor who has just come should be served before the next one is provided for.
_PAUSE_SECONDS = 3


def _build() -> Figures:
    return NetworkFigure(), ChartView()


def prepare_figures() -> None:
    """Start on a spare pair, unless there is one."""
    if not _spares:
        _spares.append(_builder.submit(_build))


def take_figures() -> Figures:
    """Return a pair that no other page has."""
    ready = _spares.pop() if _spares else _builder.submit(_build)
    refill = threading.Timer(_PAUSE_SECONDS, prepare_figures)
    refill.daemon = True
    refill.start()
    return ready.result()
