"""Eliminate the links of a small network one by one, for many sets of matrices at once.

Closing link ``k`` adds ``S[i, k] S[k, j] / (1 - S[k, k])`` to each entry. Every operation runs
along the sets, and needs no compiler. Without gain no pivoting is needed, because what couples to
a link is at most ``sqrt(2 |1 - S[k, k]|)``. With gain, the growth of the entries is watched.
"""

import numpy as np

from .equations import PROBE, Estimates, estimates_from_probed
from .wiring import Wiring

# Without gain, closing a link adds at most 2 to an entry. More than this would cancel digits.
_LARGEST_GROWTH = 1e3
# The entries of the sets that are worked on together, which should fit the processor's cache.
_ENTRIES = 80_000
_FEWEST_SETS = 64


class Elimination:
    """The order in which the links of one wiring are closed. Threads may share it.

    Attributes
    ----------
    work : int
        The multiplications for one set.
    """

    def __init__(self, wiring: Wiring) -> None:
        pattern, self._links = wiring._pattern
        n = pattern.n_bulk
        # The last row and column are the probes of `Estimate`.
        present = np.zeros((n + pattern.n_outgoing + 1, n + pattern.n_incoming + 1), dtype=bool)
        kept = pattern.rows < n + pattern.n_outgoing
        given = pattern.rows[kept], pattern.columns[kept]
        present[given] = present[-1, :] = present[:, -1] = True
        np.fill_diagonal(present[:n, :n], True)
        used, fronts = present.copy(), []
        used[n:, n:] = True
        for _ in range(n):
            fill = present[:, :n].sum(axis=0) * present[:n].sum(axis=1)
            link = np.argmin(np.where(fill > 0, fill, present.size + 1))
            present[link, link] = False
            rows, columns = np.flatnonzero(present[:, link]), np.flatnonzero(present[link])
            fronts.append(np.ix_(np.append(link, rows), np.append(link, columns)))
            present[rows[:, None], columns] = used[rows[:, None], columns] = True
            present[link] = present[:, link] = False
        slots = np.cumsum(used).reshape(used.shape) - 1
        self._size, self._fronts = slots[-1, -1] + 1, [slots[front] for front in fronts]
        self._given, self._result = slots[given], slots[n:, n:]
        self._values, self._links = pattern.values[kept], self._links[kept]
        self._probes = slots[-1, :n], slots[:n, -1]
        self.work = sum(front.size for front in self._fronts)

    def run(self, values: np.ndarray, factors: np.ndarray | None, count: int) -> Estimates:
        """Solve `count` sets. `values` and `factors` have a row for each, or one for all."""
        probed, growth = np.empty((*self._result.shape, count), dtype=complex), np.zeros(count)
        step = max(_FEWEST_SETS, _ENTRIES // self._size)
        with np.errstate(all="ignore"):
            for start in range(0, count, step):
                part = slice(start, start + step)
                table = np.zeros((self._size, len(growth[part])), dtype=complex)
                entries = _rows(values, part).T[self._values]
                if factors is not None:
                    entries = np.multiply(entries, _rows(factors, part).T[self._links])
                table[self._given] = entries
                for slots in self._probes:
                    table[slots] = np.resize(PROBE, len(slots))[:, None]
                for slots in self._fronts:
                    _close(table, slots, growth[part])
                probed[..., part] = table[self._result]
            return estimates_from_probed(np.moveaxis(probed, -1, 0), growth < _LARGEST_GROWTH)


def _rows(array: np.ndarray, part: slice) -> np.ndarray:
    return array[part] if len(array) > 1 else array


def _close(table: np.ndarray, slots: np.ndarray, growth: np.ndarray) -> None:
    """Eliminate the link whose own entry is the first of these slots."""
    column, row = table[slots[1:, 0]], table[slots[0, 1:]]
    # Unlike `*`, this never swaps its operands to reuse a large one, which changes the last bit.
    row = np.multiply(row, np.reciprocal(1 - table[slots[0, 0]]))
    largest = abs(column[:-1]).max(axis=0, initial=0) * abs(row[:-1]).max(axis=0, initial=0)
    np.maximum(growth, largest, out=growth)
    table[slots[1:, 1:]] += np.multiply(column[:, None], row)
