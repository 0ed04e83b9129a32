"""A dissection whose merges are kept: a factorization of ``1 - S`` on the bulk."""

import numpy as np

from ..wiring import Wiring
from .native import LANES
from .passes import list_links, run_pass, scatter_once
from .run import Dissection, buffer

# The largest residual of a wave, relative to its norm. It is 2e-16 as a rule.
_RESIDUAL = 1e-13


class Factors:
    """Solves for sources on any links. The arithmetic is the same for any number of threads."""

    def __init__(self, wiring: Wiring, values: np.ndarray, factors: np.ndarray | None) -> None:
        dissection = Dissection(wiring)
        self._wiring, self._plan = wiring, (plan := dissection.plan)
        self._links, starts = np.empty_like(plan.indices), np.empty(len(plan.steps) + 1, np.int64)
        list_links(plan.steps, plan.indices, wiring.incoming.astype(np.int32), self._links, starts)
        kept, self._values = buffer(starts[-1]), dissection.completed(values, factors)
        dissection.keep(*self._values, lambda first, last: kept[starts[first] : starts[last + 1]])
        self._tables = plan.steps, self._links, starts, kept
        self._below, self._above = dissection.merges()

    def solve(self, sources: np.ndarray) -> np.ndarray:
        """Return ``(1 - S)⁻¹`` times a vector or columns, without leads and without a check."""
        n, columns = len(sources), sources.reshape(len(sources), -1)
        groups = []
        for group in np.split(columns, range(LANES, columns.shape[1], LANES), axis=1):
            block, waves = self._zeros(), self._zeros()
            block[:n, : group.shape[1]] = group
            self._fill(block, waves)
            groups.append(waves[:n, : group.shape[1]])
        return (np.hstack(groups) if groups[1:] else groups[0]).reshape(sources.shape)

    def is_stable(self) -> bool:
        """Whether a random source is solved to rounding, which gain may prevent."""
        return self.waves(np.empty(0, dtype=int), np.inf) is not None

    def waves(self, fed: np.ndarray, longest: float) -> np.ndarray | None:
        """Return, as rows, the waves from these incoming links; outgoing links hold what leaves.

        Return None if one misses its equations, or if any state lives longer than `longest`. A
        random source, in the column before the first wave, shows that.
        """
        incoming, outgoing, n = self._wiring.incoming, self._wiring.outgoing, self._wiring.n_links
        found = np.empty((len(fed), n), dtype=complex)
        noise = (np.random.default_rng(0).random(2 * n) * 2 - 1).view(complex)
        for start in range(-1, len(fed), LANES):
            numbers = np.arange(max(start, 0), min(start + LANES, len(fed)))
            block, waves, probe = self._zeros(), self._zeros(), noise if start < 0 else 0
            block[:n, 0], waves[fed[numbers], numbers - start] = probe, 1
            self._fill(block, waves)
            plan = self._plan
            scatter_once(plan.steps, plan.indices, self._links, *self._values, waves, block)
            found[numbers] = waves[:n, numbers - start].T
            found[numbers[:, None], outgoing] = block[outgoing][:, numbers - start].T
            with np.errstate(all="ignore"):
                block -= waves
                block[:n, 0] += probe
                block[incoming] = block[outgoing] = 0
                errors, sizes = _norms(block), _norms(waves)
                if not ((errors <= _RESIDUAL * sizes) & (sizes < longest)).all():
                    return None
        return found

    def _zeros(self) -> np.ndarray:
        """Return `LANES` columns, with a row for each link and then for each self-loop."""
        block = buffer((self._wiring.n_links + self._plan.n_loops) * LANES).reshape(-1, LANES)
        block.fill(0)
        return block

    def _fill(self, sources: np.ndarray, waves: np.ndarray) -> None:
        """Solve ``waves = S waves + sources`` on the bulk, and overwrite `sources`."""

        def run(merges: np.ndarray, down: bool) -> None:
            run_pass(*self._tables, merges, down, sources, waves)

        with self._plan.threads() as map_:
            list(map_(lambda merges: run(merges, False), self._below))
            run(self._above, False)
            run(self._above, True)
            list(map_(lambda merges: run(merges, True), self._below))


def _norms(block: np.ndarray) -> np.ndarray:
    parts = block.view(float)
    return np.sqrt(np.einsum("ij,ij->j", parts, parts).reshape(-1, 2).sum(axis=1))


def exercise_passes() -> None:
    """Call the kernels on a ring, which compiles them or loads them from the disk."""
    links, ones = np.arange(4), np.ones(4, dtype=np.int64)
    ring = Wiring(ones, ones, links, 0 * links, np.roll(links, 1), 0 * links, links[:0], links[:0])
    Factors(ring, ones / 2, None).is_stable()
