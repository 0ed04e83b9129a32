"""Eliminate the links of a small network one by one, for many sets of matrices at once.

Closing link ``k`` adds ``S[i, k] S[k, j] / (1 - S[k, k])`` to each entry. Every operation runs
along the sets, and needs no compiler. Without gain no pivoting is needed, because what couples to
a link is at most ``sqrt(2 |1 - S[k, k]|)``. With gain, the growth of the entries is watched.
"""

from typing import NamedTuple

import numpy as np

from .equations import PROBE, Estimates, estimates_from_probed
from .wiring import Wiring

# Without gain, no entry of S exceeds 1. One beyond this would cancel too many digits.
_LARGEST_ENTRY = 1e3
# The entries of the sets that are worked on together, which should fit the processor's cache.
_ENTRIES = 40_000
_FEWEST_SETS = 64


class _Front(NamedTuple):
    """The slots that closing a link reads, and those that it adds to."""

    loop: int
    """That of ``S[k, k]``, or -1 if no path leads back to the link yet."""
    column: np.ndarray
    row: np.ndarray
    targets: np.ndarray


class Elimination:
    """The order in which the links of one wiring are closed. Threads may share it.

    Attributes
    ----------
    work : int
        The multiplications for one set.
    """

    def __init__(self, wiring: Wiring) -> None:
        pattern, links = wiring._pattern
        n = pattern.n_bulk
        # The last row and column are the probes of `Estimate`.
        present = np.zeros((n + pattern.n_outgoing + 1, n + pattern.n_incoming + 1), dtype=bool)
        kept = pattern.rows < n + pattern.n_outgoing
        given = pattern.rows[kept], pattern.columns[kept]
        present[given] = True
        used, closings = _closings(present, n)
        used[n:, n:] = True
        slots = np.where(used, np.cumsum(used).reshape(used.shape) - 1, -1)
        self._fronts = [
            _Front(slots[k, k], slots[rows, k], slots[k, columns], slots[rows[:, None], columns])
            for k, rows, columns in closings
        ]
        self._given, self._result = slots[given], slots[n:, n:]
        self._values, self._links = pattern.values[kept], links[kept]
        # Only a link that closes a loop can resonate, so the others need no probe.
        loops = np.flatnonzero(used.diagonal()[:n])
        self._start = np.zeros((slots[-1, -1] + 1, 1), dtype=complex)
        self._start[slots[-1, loops], 0] = self._start[slots[loops, -1], 0] = PROBE[loops]
        self.work = sum(front.targets.size for front in self._fronts)

    def run(self, values: np.ndarray, factors: np.ndarray | None, count: int) -> Estimates:
        """Solve `count` sets. `values` and `factors` have a row for each, or one for all."""
        probed, largest = np.empty((*self._result.shape, count), dtype=complex), np.empty(2 * count)
        step = max(_FEWEST_SETS, _ENTRIES // len(self._start))
        with np.errstate(all="ignore"):
            for start in range(0, count, step):
                part = slice(start, start + step)
                table = self._start.repeat(min(step, count - start), axis=1)
                entries = _rows(values, part).T[self._values]
                if factors is not None:
                    entries = np.multiply(entries, _rows(factors, part).T[self._links])
                table[self._given] = entries
                for front in self._fronts:
                    _close(table, front)
                probed[..., part] = table[self._result]
                # The table still has all that was multiplied. Its last slot joins the two probes.
                parts = table[:-1].view(float)
                np.abs(parts, out=parts).max(axis=0, out=largest[2 * start : 2 * part.stop])
            stable = np.maximum(largest[::2], largest[1::2]) < _LARGEST_ENTRY
            return estimates_from_probed(np.moveaxis(probed, -1, 0), stable)


def _closings(
    present: np.ndarray, n: int
) -> tuple[np.ndarray, list[tuple[int, np.ndarray, np.ndarray]]]:
    """Close the link with the least work, `n` times over.

    Return which entries are ever used, and each link with the rows and columns that it joins.
    """
    used, closings, is_open = present.copy(), [], np.ones(n, dtype=bool)
    for _ in range(n):
        work = present[:, :n].sum(axis=0) * present[:n].sum(axis=1)
        k = int(np.argmin(np.where(is_open, work, present.size)))
        if present[k, k]:
            present[k, -1] = present[-1, k] = used[k, -1] = used[-1, k] = True
        present[k, k] = is_open[k] = False
        rows, columns = np.flatnonzero(present[:, k]), np.flatnonzero(present[k])
        closings.append((k, rows, columns))
        present[rows[:, None], columns] = used[rows[:, None], columns] = True
        present[k] = present[:, k] = False
    return used, closings


def _rows(array: np.ndarray, part: slice) -> np.ndarray:
    return array[part] if len(array) > 1 else array


def _close(table: np.ndarray, front: _Front) -> None:
    row = table[front.row]
    if front.loop >= 0:
        # Unlike `*`, this never swaps operands to reuse a large one, which changes the last bit.
        row = np.multiply(row, np.reciprocal(1 - table[front.loop]))
    table[front.targets] += np.multiply(table[front.column, None], row)
