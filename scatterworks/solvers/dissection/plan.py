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
    N_IN,
    N_OUT,
    PART_A,
    PART_B,
    count_links,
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
        bulk = wiring.bulk
        outputs = np.concatenate([bulk, wiring.outgoing])
        inputs = np.concatenate([bulk, wiring.incoming])
        sources, sinks = wiring.source.take(outputs), wiring.sink.take(inputs)
        n, n_nodes = len(bulk), len(wiring.n_out)
        counts = [np.bincount(ends, minlength=n_nodes) for ends in (sources, sinks)]
        nodes = np.array([*counts, wiring.offsets[:-1], wiring.n_in], dtype=np.int32)
        sources, sinks = sources.astype(np.int32), sinks.astype(np.int32)
        merges = build_tree(sources[:n], sinks[:n], nodes[0] + nodes[1])

        n_steps = 2 * n_nodes - 1
        steps, tree = np.empty((n_steps, 8), np.int32), np.empty((3, n_steps), np.int32)
        order_steps(merges, nodes, steps, tree)
        step_of, parent, first = tree
        sources, sinks = step_of.take(sources), step_of.take(sinks)
        last, order, work, n_indices = count_links(steps, parent, sources[:n], sinks[:n])
        if max(n_indices, wiring.offsets[-1]) >= 2**31:
            raise MemoryError(
                f"A network of {wiring.n_links} links is too large for the 32-bit indices of the "
                "dissection solver. Reduce it region by region with blockwise_smatrix."
            )
        indices = np.empty(n_indices, dtype=np.int32)
        self.steps, self.indices = steps, indices
        self.first, self.work = first.copy(), work

        def sort(side: int, ends: np.ndarray, ports: np.ndarray, links: np.ndarray) -> None:
            ports, scratch = ports.take(links), np.empty(2 * n_steps, np.int32)
            sort_side(steps, parent, indices, side, ends, ports, links, last, order, scratch)

        with self.threads() as map_:
            ports = wiring.row, wiring.column
            list(map_(sort, (N_OUT, N_IN), (sources, sinks), ports, (outputs, inputs)))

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
