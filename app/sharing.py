"""Live results that all visitors share: a class moves the same sliders of the same model."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from scatterworks import Model
from scatterworks.model.cache import Cache

from .tasks import Run

T = TypeVar("T")
Work = Callable[[Model, Run], T]

_RESULTS: Cache[Any] = Cache(entries=1024, links=500_000)


def shared(size: Callable[[Any], int]) -> Callable[[Work[T]], Work[T]]:
    """Keep the results of work that depends on the model alone; ``size`` counts their numbers."""

    def decorate(work: Work[T]) -> Work[T]:
        @wraps(work)
        def recall(model: Model, run: Run) -> T:
            def make() -> tuple[T, int]:
                return (result := work(model, run)), size(result)

            if run.requested:
                return work(model, run)
            kept: T = _RESULTS.get((work, model.digest), make)
            return kept

        return recall

    return decorate
