"""A dissection whose merges are kept: a factorization of ``1 - S`` for a network without leads."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ..wiring import Wiring
from .native import LANES
from .passes import list_links, run_pass, scatter_once
from .run import Dissection, buffer

# The largest residual of a wave, relative to its norm. It is 2e-16 as a rule.
_RESIDUAL = 1e-13


class Factors:
    """Solves for sources on any links, one call at a time, alike for any number of threads.

    Attributes
    ----------
    size : int
        The rows of a *block*, which has `LANES` columns. Each self-loop adds an idle one.
    rows : ndarray
        The row of each link in a block.
    """

    def __init__(self, wiring: Wiring, values: np.ndarray, factors: np.ndarray | None) -> None:
        dissection = Dissection(wiring)
        self._plan = plan = dissection.plan
        self._links, starts = np.empty_like(plan.indices), np.empty(len(plan.steps) + 1, np.int64)
        self.size = wiring.n_links + plan.n_loops
        rows = np.empty(self.size, np.intp)
        list_links(plan.steps, plan.indices, self._links, starts, rows)
        self.rows, self._loops = np.split(rows, [wiring.n_links])
        self._sources, self._waves = buffer(2 * self.size * LANES).reshape(2, -1, LANES)
        kept, self._values = buffer(starts[-1]), dissection.completed(values, factors)
        dissection.keep(*self._values, lambda first, last: kept[starts[first] : starts[last + 1]])
        self._tables = plan.steps, self._links, starts, kept
        self._below, self._above = dissection.merges()

    def solve(self, sources: np.ndarray) -> np.ndarray:
        """Return ``(1 - S)⁻¹`` times a vector or columns, without a check."""
        columns, block = sources.reshape(len(sources), -1), self._waves
        found = np.empty(columns.shape, dtype=complex)
        for start in range(0, columns.shape[1], LANES):
            group = columns[:, start : start + LANES]
            block.fill(0)
            block[self.rows, : group.shape[1]] = group
            self.solve_block(block, block)
            found[:, start : start + LANES] = block[self.rows, : group.shape[1]]
        return found.reshape(sources.shape)

    def solve_block(self, sources: np.ndarray, waves: np.ndarray) -> None:
        """Write ``(1 - S)⁻¹`` times one block to another, or to the same."""
        self._sources[:], self._sources[self._loops] = sources, 0
        self._fill(self._sources, waves)
        waves[self._loops] = 0

    def is_stable(self) -> bool:
        """Whether a random source is solved to rounding, which gain may prevent."""
        return not list(self.checked(sparse.csc_array((len(self.rows), 0)), np.inf))

    def checked(self, sources: sparse.csc_array, longest: float) -> Iterator[np.ndarray | None]:
        """Yield the wave of each column of `sources`; or end with None, if one is in doubt.

        It is if it misses its equations, or if any state lives longer than `longest`. A random
        source, in a column before the others, shows that.
        """
        plan, block, waves = self._plan, self._sources, self._waves
        noise = np.random.default_rng(0).uniform(-1, 1, 2 * len(block)).view(complex)
        for start in range(-1, sources.shape[1], LANES):
            probed, group = int(start < 0), sources[:, max(start, 0) : start + LANES].tocoo()
            places = self.rows[group.row], group.col + probed
            block.fill(0)
            block[:, 0], block[places] = noise if probed else 0, group.data
            self._fill(block, waves)
            scatter_once(plan.steps, plan.indices, self._links, *self._values, waves, block)
            with np.errstate(all="ignore"):
                block -= waves
                block[:, 0] += noise if probed else 0
                block[places] += group.data
                errors, sizes = _norms(block), _norms(waves)
            if not ((errors <= _RESIDUAL * sizes) & (sizes < longest)).all():
                yield None
                return
            yield from (waves[self.rows, probed + i] for i in range(group.shape[1]))

    def _fill(self, sources: np.ndarray, waves: np.ndarray) -> None:
        """Solve ``waves = S waves + sources``, and overwrite `sources`."""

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
