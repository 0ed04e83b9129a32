"""Plan a dissection once per topology; `run` follows the plan for any matrices."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..threads import single_threaded_blas
from ..wiring import Wiring
from .coarsen import build_tree
from .schedule import (
    A_TO_B,
    B_TO_A,
    END,
    N_IN,
    N_OUT,
    PART_A,
    PART_B,
    count_links,
    list_side,
    order_steps,
    sort_side,
)

SMALLEST_TASK = 2e7
"""Less work than this, a few milliseconds, is not worth a thread."""

Map = Callable[..., Iterator[Any]]


class Plan:
    """The order of the merges for one wiring. It is never changed, so threads may share it."""

    def __init__(self, wiring: Wiring) -> None:
        self.n_loops, wiring = wiring.without_self_loops()
        n, n_nodes = len(wiring.bulk), len(wiring.n_out)
        nodes = np.zeros((4, n_nodes), np.int32)
        nodes[2], nodes[3] = wiring.offsets[:-1], wiring.n_in
        outputs = wiring.bulk, wiring.outgoing, wiring.source, wiring.row
        inputs = wiring.bulk, wiring.incoming, wiring.sink, wiring.column
        sides = [
            list_side(*(np.require(array, np.int64, ["C", "W"]) for array in arrays), counts)
            for arrays, counts in ((outputs, nodes[N_OUT]), (inputs, nodes[N_IN]))
        ]
        sources, sinks = (listed[END, :n] for listed in sides)
        merges = build_tree(sources, sinks, nodes[N_OUT] + nodes[N_IN])

        n_steps = 2 * n_nodes - 1
        steps, tree = np.empty((n_steps, 8), np.int32), np.empty((3, n_steps), np.int32)
        order_steps(merges, nodes, steps, tree)
        del merges, nodes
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

        with self.threads() as map_:
            list(map_(sort, (N_OUT, N_IN), np.empty((2, 2 * n_steps), np.int32)))

    @property
    def flops(self) -> float:
        """The real floating-point operations of one solve, without those of the probes."""
        merges = self.steps[self.steps[:, PART_A] >= 0].astype(float)
        a, b = (self.steps[merges[:, part].astype(int)] for part in (PART_A, PART_B))
        k, back, n = merges[:, A_TO_B], merges[:, B_TO_A], merges[:, N_IN]
        outputs = (a[:, N_OUT] - k) * back + (b[:, N_OUT] - back) * k
        return 8 * float(np.sum(k * back * b[:, N_IN] + k**3 / 3 + n * (k * (k + back) + outputs)))

    @contextmanager
    def threads(self) -> Iterator[Map]:
        """Yield a ``map`` that runs on the threads of BLAS, if there is enough to share."""
        with single_threaded_blas() as n_threads:
            if n_threads > 1 and self.work[-1] > SMALLEST_TASK:
                with ThreadPoolExecutor(n_threads) as pool:
                    yield pool.map
            else:
                yield map
