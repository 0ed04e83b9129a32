"""Run the plan of a dissection for any matrices, on as many threads as BLAS has."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..equations import Estimate, estimate_from_probed
from ..wiring import Wiring
from . import slices
from .merge import run_piece, run_subtree, workspace
from .native import BLAS_INT, LANES
from .plan import SMALLEST_TASK, Map, Plan
from .schedule import N_IN, N_OUT, PART_A, PART_B

# Without gain, a round trip between two regions has entries up to 1. One this large comes from a
# region near its lasing threshold, and would cancel as many digits.
_LARGEST_GROWTH = 1e5
_TASKS = 12
_NONE = np.empty(0, dtype=complex)

Room = Callable[[int, int], np.ndarray]


class _Task(NamedTuple):
    """A range of steps, and the memory that it needs."""

    first: int
    last: int
    stacks: int
    factors: int
    scratch: int
    pivots: int
    n_panels: int


class Dissection:
    """The plan of one wiring, divided into tasks. It is never changed, so threads may share it."""

    def __init__(self, wiring: Wiring) -> None:
        self.plan = plan = Plan(wiring)
        self._steps, self._indices, self._n_loops = plan.steps, plan.indices, plan.n_loops
        self._subtrees, self._waves = self._divide(plan.first, plan.work)

    def run(self, values: np.ndarray, factors: np.ndarray | None) -> Estimate | None:
        """Return the lead matrix, or None if gain made a merge unstable.

        The arithmetic is the same for any number of threads.
        """
        with self.plan.threads() as map_:
            matrix, growth = self._run_all(*self.completed(values, factors), map_, _keep_nothing)
        return estimate_from_probed(matrix) if growth < _LARGEST_GROWTH else None

    def keep(self, values: np.ndarray, factors: np.ndarray, room: Room) -> None:
        """Run with `completed` values, and write the merges of each range of steps to its room."""
        with self.plan.threads() as map_:
            self._run_all(values, factors, map_, room)

    def completed(
        self, values: np.ndarray, factors: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the values and factors as the kernels take them, with those of the self-loops."""
        values = np.ascontiguousarray(values, dtype=complex)
        if self._n_loops:
            values = np.append(values, np.ones(self._n_loops))
            factors = None if factors is None else np.append(factors, np.ones(self._n_loops))
        return values, _NONE if factors is None else np.ascontiguousarray(factors, dtype=complex)

    def merges(self) -> tuple[list[np.ndarray], np.ndarray]:
        """Return the merges of each subtree, which threads may share, and those above them."""
        is_merge = self._steps[:, PART_A] >= 0
        below = [t.first + np.flatnonzero(is_merge[t.first : t.last + 1]) for t in self._subtrees]
        return below, np.array([task.last for wave in self._waves for task in wave], dtype=np.intp)

    def _divide(self, first: np.ndarray, work: np.ndarray) -> tuple[list[_Task], list[list[_Task]]]:
        """Split the tree into subtrees, largest first, and waves of independent merges above."""
        steps, limit = self._steps, max(work[-1] / _TASKS, SMALLEST_TASK)
        subtrees: dict[_Task, float] = {}
        upper, waiting = [], [len(steps) - 1]
        while waiting:
            step = waiting.pop()
            below = work[step + 1] - work[first[step]]
            if below <= limit:
                subtrees[self._task(int(first[step]), step)] = below
            else:
                upper.append(step)
                waiting += self._parts(step)
        height: dict[int, int] = {}
        waves: dict[int, list[_Task]] = {}
        for step in sorted(upper):
            height[step] = 1 + max(height.get(part, 0) for part in self._parts(step))
            waves.setdefault(height[step], []).append(self._task(step, step))
        return sorted(subtrees, key=lambda task: -subtrees[task]), list(waves.values())

    def _task(self, first: int, last: int) -> _Task:
        return _Task(first, last, *workspace(self._steps, first, last))

    def _parts(self, step: int) -> list[int]:
        return self._steps[step, [PART_A, PART_B]].tolist()

    def _shape(self, step: int) -> tuple[int, int]:
        return int(self._steps[step, N_OUT]) + 1, int(self._steps[step, N_IN]) + 1

    def _run_all(
        self, values: np.ndarray, factors: np.ndarray, map_: Map, room: Room
    ) -> tuple[np.ndarray, float]:
        matrices: dict[int, np.ndarray] = {}

        def subtree(task: _Task) -> float:
            stacks, swaps = buffer(task.stacks), np.empty(task.pivots, dtype=BLAS_INT)
            memory = stacks, buffer(task.factors), buffer(task.scratch), swaps
            tables = self._steps, self._indices, task.first, task.last
            start, growth = run_subtree(
                *tables, values, factors, *memory, room(task.first, task.last)
            )
            n_rows, n_columns = self._shape(task.last)
            matrices[task.last] = stacks[start : start + n_rows * n_columns + LANES].copy()
            return growth

        growth = max(map_(subtree, self._subtrees))
        for wave in self._waves:
            growth = max(growth, self._run_wave(wave, matrices, map_, room))
        ((root, matrix),) = matrices.items()
        return matrix[:-LANES].reshape(self._shape(root)), growth

    def _run_wave(
        self, wave: list[_Task], matrices: dict[int, np.ndarray], map_: Map, room: Room
    ) -> float:
        """Replace the parts of these merges in `matrices` by their results; return the growth."""
        operands = {}
        for task in wave:
            parts = [matrices.pop(part) for part in self._parts(task.last)]
            operands[task] = *parts, buffer(task.factors), np.empty(task.pivots, dtype=BLAS_INT)
            n_rows, n_columns = self._shape(task.last)
            matrices[task.last] = buffer(n_rows * n_columns + LANES)

        def piece(job: tuple[_Task, int]) -> float:
            task, panel = job
            scratch = _NONE if panel < 0 else buffer(task.scratch)
            tables = self._steps, self._indices, task.last, panel
            kept = room(task.last, task.last)
            return run_piece(*tables, *operands[task], scratch, matrices[task.last], kept)

        growth = max(map_(piece, [(task, -1) for task in wave]))
        list(map_(piece, [(task, panel) for task in wave for panel in range(task.n_panels)]))
        return growth


def _keep_nothing(first: int, last: int) -> np.ndarray:
    return _NONE


def buffer(size: int) -> np.ndarray:
    """Return uninitialized memory that starts on a cache line."""
    memory = np.empty(size + LANES, dtype=complex)
    start = -memory.ctypes.data % 64 // 16
    return memory[start : start + size]


def exercise_kernels() -> None:
    """Call every kernel on a small chain, which compiles it or loads it from the disk."""
    slices.exercise()
    links, ones = np.arange(16), np.ones(17, dtype=np.int64)
    ports = np.zeros_like(links)
    plan = Dissection(Wiring(ones, ones, links, ports, links + 1, ports, links[:1], links[-1:]))
    plan.run(ones, None)
    root = len(plan._steps) - 1
    parts = {part: np.zeros(64, dtype=complex) for part in plan._parts(root)}
    plan._run_wave([plan._task(root, root)], parts, map, _keep_nothing)
