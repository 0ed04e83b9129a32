"""Live results that all visitors share: a class moves the same sliders of the same model."""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any, TypeVar

from scatterworks import Model
from scatterworks.errors import warned_again, with_warnings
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
            def make() -> tuple[Any, int]:
                return (made := with_warnings(partial(work, model, run))), size(made[0])

            if run.requested:
                return work(model, run)
            kept: T = warned_again(*_RESULTS.get((work, model.digest), make))
            return kept

        return recall

    return decorate
