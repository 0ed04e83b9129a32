"""Turn a tree of regions into tables that the merges follow without searching.

Regions are numbered in postorder, as *steps*. The rows and the columns of every region's matrix
are sorted by the step that eliminates their link, with the leads last. So the links between two
parts come first in both, in the same order, and the root is in the order of the leads.
"""

import numpy as np

from .anneal import merge_work
from .native import helper, kernel

# The columns of the table of steps.
N_OUT, N_IN = 0, 1
PART_A, PART_B = 2, 3
"""The two steps that are merged. A node has -1, and where its values start."""
A_TO_B, B_TO_A = 4, 5
"""Links between the parts; the first is the smaller. A node has its row stride in the first."""
INDICES = 6
"""Where the step's indices start. For a merge: the new rows of the remaining rows of A, then of B,
then likewise the columns. For a node: its local rows, their links, then its local columns."""
STACK = 7
"""Which of two stacks holds the result. Parts are on the other, so nothing is ever moved."""

_LINK_BITS = 32


@kernel
def order_steps(
    merges: np.ndarray, offsets: np.ndarray, n_columns: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the table of steps with its tree, and ``step_of[region], parent, first``.

    The subtree of a step is the range from its `first` step to itself.
    """
    n_nodes, n_steps = len(merges) + 1, 2 * len(merges) + 1
    steps = np.empty((n_steps, 8), np.int32)
    step_of, parent = np.empty(n_steps, np.int32), np.empty(n_steps, np.int32)
    first = np.empty(n_steps, np.int32)
    waiting, waiting_parent = np.empty(n_nodes, np.int32), np.empty(n_nodes, np.int32)
    waiting[0], waiting_parent[0], depth = n_steps - 1, n_steps, 1
    # Postorder is a preorder read backwards.
    for step in range(n_steps - 1, -1, -1):
        depth -= 1
        region, above = waiting[depth], waiting_parent[depth]
        step_of[region], parent[step] = step, above
        for column in range(8):
            steps[step, column] = 0
        if above < n_steps:
            steps[above, PART_B if step == above - 1 else PART_A] = step
            steps[step, STACK] = 1 - steps[above, STACK]
        if region < n_nodes:
            steps[step, PART_A], steps[step, PART_B] = -1, offsets[region]
            steps[step, A_TO_B] = n_columns[region]
        else:
            for side in range(2):
                waiting[depth], waiting_parent[depth] = merges[region - n_nodes, side], step
                depth += 1
    for step in range(n_steps):
        first[step] = step if steps[step, PART_A] < 0 else first[steps[step, PART_A]]
    return steps, step_of, parent, first


@kernel
def count_links(
    steps: np.ndarray,
    parent: np.ndarray,
    source: np.ndarray,
    sink: np.ndarray,
    out_ends: np.ndarray,
    in_ends: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, int]:
    """Fill in the sizes, given the steps at the ends of the bulk links and of all links.

    Returns the step that eliminates each bulk link, the running total of the work before each
    step, and the number of indices.
    """
    for step in out_ends:
        steps[step, N_OUT] += 1
    for step in in_ends:
        steps[step, N_IN] += 1
    eliminated_at = np.empty(len(source), np.int32)
    for link in range(len(source)):
        step, last = min(source[link], sink[link]), max(source[link], sink[link])
        while step < last:
            step = parent[step]
        eliminated_at[link] = step
        steps[step, A_TO_B if source[link] < sink[link] else B_TO_A] += 1
    work, n_indices = np.empty(len(steps) + 1, np.float64), 0
    work[0] = 0.0
    for step in range(len(steps)):
        a, b = steps[step, PART_A], steps[step, PART_B]
        steps[step, INDICES], work[step + 1] = n_indices, work[step]
        if a < 0:
            n_indices += 2 * steps[step, N_OUT] + steps[step, N_IN]
            continue
        forward, backward = steps[step, A_TO_B], steps[step, B_TO_A]
        if forward > backward:
            steps[step, PART_A], steps[step, PART_B] = b, a
            steps[step, A_TO_B], steps[step, B_TO_A] = backward, forward
        for side in range(2):
            steps[step, side] = steps[a, side] + steps[b, side] - forward - backward
            n_indices += steps[step, side]
        size_a, size_b = steps[a, N_OUT] + steps[a, N_IN], steps[b, N_OUT] + steps[b, N_IN]
        work[step + 1] += merge_work(size_a, size_b, forward + backward)
    return eliminated_at, work, n_indices


@kernel
def sort_side(
    steps: np.ndarray,
    indices: np.ndarray,
    side: int,
    ends: np.ndarray,
    ports: np.ndarray,
    links: np.ndarray,
    eliminated_at: np.ndarray,
) -> None:
    """Fill in the indices of the rows (`side` ``N_OUT``) or the columns (``N_IN``).

    `ends`, `ports` and `links` list the bulk links and then the leads of that side.
    """
    starts = np.zeros(len(steps) + 1, np.int32)
    for step in range(len(steps)):
        starts[step + 1] = starts[step] + (steps[step, side] if steps[step, PART_A] < 0 else 0)
    keys = np.empty(len(ends), np.int64)
    for i in range(len(ends)):
        last = eliminated_at[i] if i < len(eliminated_at) else len(steps)
        keys[starts[ends[i]]] = last << _LINK_BITS | i
        starts[ends[i]] += 1
    # The sorted keys of the regions that wait for a merge; no link is in two of them.
    stack, merged = np.empty(len(ends), np.int64), np.empty(len(ends), np.int64)
    top = 0
    for step in range(len(steps)):
        size, a, b = steps[step, side], steps[step, PART_A], steps[step, PART_B]
        target, n_out = steps[step, INDICES], steps[step, N_OUT]
        if a < 0:
            _insertion_sort(keys, starts[step] - size, size, stack, top)
            for j in range(size):
                i = stack[top + j] & (1 << _LINK_BITS) - 1
                indices[target + 2 * side * n_out + j] = ports[i]
                if side == N_OUT:
                    indices[target + n_out + j] = links[i]
        else:
            top -= steps[a, side] + steps[b, side]
            i, j = (top, top + steps[a, side]) if a < b else (top + steps[b, side], top)
            end_a, end_b = i + steps[a, side], j + steps[b, side]
            i, j = i + steps[step, A_TO_B + side], j + steps[step, B_TO_A - side]
            target += side * n_out
            target_a, target_b = target - i, target + end_a - i - j
            for place in range(size):
                if j == end_b or (i < end_a and stack[i] < stack[j]):
                    merged[place], indices[target_a + i] = stack[i], place
                    i += 1
                else:
                    merged[place], indices[target_b + j] = stack[j], place
                    j += 1
            for place in range(size):
                stack[top + place] = merged[place]
        top += size


@helper
def _insertion_sort(keys: np.ndarray, start: int, size: int, result: np.ndarray, at: int) -> None:
    for i in range(size):
        j = at + i
        while j > at and result[j - 1] > keys[start + i]:
            result[j] = result[j - 1]
            j -= 1
        result[j] = keys[start + i]
