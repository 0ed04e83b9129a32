"""Eliminate the links of a small or thin network one by one, for many sets of matrices.

Closing link ``k`` adds ``S[i, k] S[k, j] / (1 - S[k, k])`` to each entry. Without gain no pivoting
is needed, because what couples to a link is at most ``sqrt(2 |1 - S[k, k]|)``. With gain, the
growth of the entries is watched. The entries that are ever non-zero have *slots* in a table.
"""

import heapq
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count
from typing import NamedTuple, Self

import numpy as np

from .equations import PROBE, Estimates, estimates_from_probed
from .wiring import Wiring

# Without gain, no entry of S exceeds 1. One beyond this would cancel too many digits.
LARGEST_ENTRY = 1e3
# The entries of the sets that are worked on together, which should fit the processor's cache.
_ENTRIES = 50_000
_FEWEST_SETS = 64
# The row and the column of the probes of `Estimate`.
_PROBED = -1


class _Front(NamedTuple):
    """The slots that closing a link reads, and those that it adds to."""

    loop: int
    """That of ``S[k, k]``, or -1 if no path leads back to the link yet."""
    column: np.ndarray
    row: np.ndarray
    targets: np.ndarray


class _Entries:
    """The slots of the entries between open links, by row and by column."""

    def __init__(self) -> None:
        self.rows: dict[int, dict[int, int]] = defaultdict(dict)
        self.columns: dict[int, dict[int, int]] = defaultdict(dict)
        self.unused = count()

    def slot(self, i: int, j: int) -> int:
        if (slot := self.rows[i].get(j)) is None:
            slot = self.rows[i][j] = self.columns[j][i] = next(self.unused)
        return slot

    def work(self, k: int) -> int:
        return len(self.rows[k]) * len(self.columns[k])

    def close(self, k: int) -> _Front:
        row, column = self.rows.pop(k), self.columns.pop(k)
        loop = row.pop(k, -1)
        column.pop(k, None)
        for i in column:
            del self.rows[i][k]
        for j in row:
            del self.columns[j][k]
        targets = [self.slot(i, j) for i in column for j in row]
        lists = [*column.values()], [*row.values()], targets
        return _Front(loop, *(np.array(slots, dtype=np.intp) for slots in lists))


@dataclass(frozen=True)
class Elimination:
    """The order in which the links of one wiring are closed. Threads may share it."""

    start: np.ndarray
    """The table with nothing but the probes. Its first slot joins the two, and is never read."""
    given: np.ndarray
    """For each entry of S: its slot, its place in the values, and the link of its row."""
    fronts: list[_Front]
    result: np.ndarray

    @classmethod
    def of(cls, wiring: Wiring, most: int) -> Self | None:
        """Always close the cheapest link. Give up beyond the `most` multiplications for a set."""
        pattern, links = wiring._pattern
        n, entries, fronts, probes = pattern.n_bulk, _Entries(), [], {}
        entries.slot(_PROBED, _PROBED)
        kept = pattern.rows < n + pattern.n_outgoing
        slots = [*map(entries.slot, pattern.rows[kept].tolist(), pattern.columns[kept].tolist())]
        waiting, is_open = sorted((entries.work(k), k) for k in range(n)), set(range(n))
        while is_open:
            work, k = heapq.heappop(waiting)
            if k not in is_open or work != entries.work(k):
                continue
            if work * len(is_open) > most:  # Later links cost no less, apart from the last few.
                return None
            most -= work
            # Only a link that closes a loop can resonate, so the others need no probe.
            if k in entries.rows[k]:
                for slot in (entries.slot(k, _PROBED), entries.slot(_PROBED, k)):
                    probes[slot] = PROBE[k % len(PROBE)]
            is_open.remove(k)
            beside = is_open.intersection([*entries.rows[k], *entries.columns[k]])
            fronts.append(entries.close(k))
            for other in beside:
                heapq.heappush(waiting, (entries.work(other), other))
        outputs, inputs = (
            [*range(n, n + size), _PROBED] for size in (pattern.n_outgoing, pattern.n_incoming)
        )
        result = np.array([[entries.slot(i, j) for j in inputs] for i in outputs])
        start = np.zeros(next(entries.unused), dtype=complex)
        start[[*probes]] = [*probes.values()]
        given = np.array([slots, pattern.values[kept], links[kept]], dtype=np.intp)
        return cls(start, given, fronts, result)

    @cached_property
    def program(self) -> np.ndarray:
        """For each front: its loop, the lengths of its column and row, and its three lists."""
        parts = (([f.loop, len(f.column), len(f.row)], *f[1:]) for f in self.fronts)
        return np.concatenate([np.empty(0, np.intp), *chain.from_iterable(parts)])

    def run(self, values: np.ndarray, factors: np.ndarray | None, count: int) -> Estimates:
        """Solve `count` sets. `values` and `factors` have a row for each, or one for all.

        Every operation runs along the sets, so this needs no compiler.
        """
        matrices = np.empty((count, *self.result[:-1, :-1].shape), dtype=complex)
        sensitivities, step = np.empty(count), max(_FEWEST_SETS, _ENTRIES // len(self.start))
        with np.errstate(all="ignore"):
            for first in range(0, count, step):
                part, size = slice(first, first + step), min(step, count - first)
                along = None if factors is None else _rows(factors, part)
                matrices[part], sensitivities[part] = self._run(_rows(values, part), along, size)
        return Estimates(matrices, sensitivities)

    def _run(self, values: np.ndarray, factors: np.ndarray | None, count: int) -> Estimates:
        table, (slots, places, links) = self.start[:, None].repeat(count, axis=1), self.given
        entries = values.T[places]
        table[slots] = entries if factors is None else np.multiply(entries, factors.T[links])
        for front in self.fronts:
            _close(table, front)
        # The table still has all that was multiplied.
        probed, parts = table[self.result], table[1:].view(float)
        largest = np.abs(parts, out=parts).max(axis=0)
        stable = np.maximum(largest[::2], largest[1::2]) < LARGEST_ENTRY
        return estimates_from_probed(probed.transpose(2, 0, 1), stable)


def _rows(array: np.ndarray, part: slice) -> np.ndarray:
    return array[part] if len(array) > 1 else array


def _close(table: np.ndarray, front: _Front) -> None:
    row = table[front.row]
    if front.loop >= 0:
        # Unlike `*`, this never swaps operands to reuse a large one, which changes the last bit.
        row = np.multiply(row, np.reciprocal(1 - table[front.loop]))
    added = np.multiply(table[front.column, None], row)
    table[front.targets] += added.reshape(-1, table.shape[1])
