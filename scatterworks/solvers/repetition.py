"""Follow a small plan for many sets of matrices, with the kernels. Importing this loads Numba."""

import numpy as np

from .dissection.closing import follow
from .dissection.merge import run_subtree, workspace
from .dissection.native import BLAS_INT
from .dissection.plan import SMALLEST_TASK
from .dissection.run import _LARGEST_GROWTH, Dissection, buffer
from .dissection.schedule import N_IN, N_OUT
from .elimination import LARGEST_ENTRY, Elimination
from .equations import Estimates, estimates_from_probed


def eliminate_many(
    plan: Elimination, values: np.ndarray, factors: np.ndarray | None, count: int
) -> Estimates:
    """Give what `Elimination.run` would, up to rounding."""
    if factors is None:
        factors = np.ones((1, plan.given[2].max(initial=0) + 1))
    tables = plan.program, plan.start, plan.given, plan.result
    probed, largest = follow(*tables, values, factors, count)
    with np.errstate(all="ignore"):
        return estimates_from_probed(probed, largest < LARGEST_ENTRY)


def run_many(
    dissection: Dissection, values: np.ndarray, factors: np.ndarray | None, count: int
) -> Estimates | None:
    """Give what `Dissection.run` would for each row, or None if its overhead does not matter."""
    plan = dissection.plan
    if plan.work[-1] > SMALLEST_TASK:
        return None
    last, nothing = len(plan.steps) - 1, np.empty(0, dtype=complex)
    *sizes, n_pivots, _ = workspace(plan.steps, 0, last)
    stacks, lu, scratch = map(buffer, sizes)
    memory = stacks, lu, scratch, np.empty(n_pivots, dtype=BLAS_INT), nothing
    shape = plan.steps[last, [N_OUT, N_IN]] + 1
    probed, growth = np.empty((count, size := int(shape.prod())), dtype=complex), np.empty(count)
    with plan.threads(), np.errstate(all="ignore"):
        for i in range(count):
            along = None if factors is None else factors[i % len(factors)]
            given = dissection.completed(values[i % len(values)], along)
            start, growth[i] = run_subtree(plan.steps, plan.indices, 0, last, *given, *memory)
            probed[i] = stacks[start : start + size]
        return estimates_from_probed(probed.reshape(count, *shape), growth < _LARGEST_GROWTH)
