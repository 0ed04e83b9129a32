"""Plan a dissection once per topology; `run` follows the plan for any matrices."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import numpy as np

from ..threads import single_threaded_blas
from ..wiring import Wiring
from .coarsen import build_tree
from .schedule import END, N_IN, N_OUT, count_links, list_side, order_steps, sort_side

SMALLEST_TASK = 2e7
"""Less work than this, a few milliseconds, is not worth a thread."""

_FEWEST_SHARED_LINKS = 30_000

Map = Callable[..., Iterator[Any]]


class Plan:
    """The order of the merges for one wiring. It is never changed, so threads may share it."""

    def __init__(self, wiring: Wiring) -> None:
        self.n_loops, wiring = wiring.without_self_loops()
        with _threads(wiring.n_links > _FEWEST_SHARED_LINKS) as map_:
            self._make(wiring, map_)

    def _make(self, wiring: Wiring, map_: Map) -> None:
        n, n_nodes = len(wiring.bulk), len(wiring.n_out)
        nodes, n_steps = np.zeros((4, n_nodes), np.int32), 2 * n_nodes - 1
        nodes[2], nodes[3] = wiring.offsets[:-1], wiring.n_in
        outputs = wiring.bulk, wiring.outgoing, wiring.source, wiring.row
        inputs = wiring.bulk, wiring.incoming, wiring.sink, wiring.column

        def listed(side: int, arrays: tuple[np.ndarray, ...]) -> np.ndarray:
            return list_side(*(np.require(x, np.int64, ["C", "W"]) for x in arrays), nodes[side])

        sides = list(map_(listed, (N_OUT, N_IN), (outputs, inputs)))
        # Touching fresh memory is slow, so another thread does that while the tree grows.
        shapes = (n_steps, 8), (3, n_steps), (2, 2 * n_steps)
        zeroed = map_(lambda shape: np.full(shape, 0, np.int32), shapes)
        sources, sinks = (links[END, :n] for links in sides)
        merges = build_tree(sources, sinks, nodes[N_OUT] + nodes[N_IN])

        steps, tree, scratches = zeroed
        order_steps(merges, nodes, steps, tree)
        del merges
        last, order, work, n_indices = count_links(steps, tree, sources, sinks)
        if max(n_indices, wiring.offsets[-1]) >= 2**31:
            raise MemoryError(
                f"A network of {wiring.n_links} links is too large for the 32-bit indices of the "
                "dissection solver. Reduce it region by region with blockwise_smatrix."
            )
        indices = np.empty(n_indices, dtype=np.int32)
        self.steps, self.indices = steps, indices
        self.first, self.work = tree[2].copy(), work

        def sort(side: int, scratch: np.ndarray) -> None:
            sort_side(steps, tree, indices, side, sides[side], last, order, scratch)

        list(map_(sort, (N_OUT, N_IN), scratches))

    def threads(self) -> AbstractContextManager[Map]:
        """Give a ``map`` that runs on the threads of BLAS, if there is enough to share."""
        return _threads(self.work[-1] > SMALLEST_TASK)


@contextmanager
def _threads(wanted: bool) -> Iterator[Map]:
    with single_threaded_blas() as n_threads:
        if wanted and n_threads > 1:
            with ThreadPoolExecutor(n_threads) as pool:
                yield pool.map
        else:
            yield map
