"""Turn a tree of regions into tables that the merges follow without searching.

Regions are numbered in postorder, as *steps*. The rows and the columns of every region's matrix
are sorted by the step that eliminates their link, with the leads last. So the links between two
parts come first in both, in the same order, and the root is in the order of the leads.
"""

import numpy as np

from .anneal import merge_work
from .native import at, kernel, pointer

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

# The rows of the table of one side's links, which lists those of the bulk and then the leads.
LINK, END, PORT = 0, 1, 2


@kernel
def list_side(
    bulk: np.ndarray, leads: np.ndarray, nodes: np.ndarray, ports: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """Return the table of the links that leave nodes, or enter them, and add up their `counts`."""
    listed = np.empty((3, len(bulk) + len(leads)), np.int32)
    for i in range(listed.shape[1]):
        link = bulk[i] if i < len(bulk) else leads[i - len(bulk)]
        listed[LINK, i], listed[END, i], listed[PORT, i] = link, nodes[link], ports[link]
        counts[nodes[link]] += 1
    return listed


@kernel
def order_steps(merges: np.ndarray, nodes: np.ndarray, steps: np.ndarray, tree: np.ndarray) -> None:
    """Fill in the tree of zeroed `steps`, and the rows ``step_of, parent, first`` of `tree`.

    The rows of `nodes` are their links out and in, where their values start, and their strides.
    The subtree of a step is the range from its `first` step to itself.
    """
    n_nodes, n_steps, table = len(merges) + 1, len(steps), pointer(steps)
    step_of, parent, first = pointer(tree[0]), pointer(tree[1]), pointer(tree[2])
    # The regions that wait, with their parents, are kept in `first` until that is filled in.
    waiting, depth = first, 0
    region, above = n_steps - 1, n_steps
    # Postorder is a preorder read backwards.
    for step in range(n_steps - 1, -1, -1):
        row = at(table, 8 * step)
        step_of[region], parent[step] = step, above
        if above < n_steps:
            table[8 * above + (PART_B if step == above - 1 else PART_A)] = step
            row[STACK] = 1 - table[8 * above + STACK]
        if region >= n_nodes:
            waiting[depth], waiting[depth + 1] = merges[region - n_nodes, 0], step
            region, above, depth = merges[region - n_nodes, 1], step, depth + 2
            continue
        row[N_OUT], row[N_IN], row[PART_A] = nodes[0, region], nodes[1, region], -1
        row[PART_B], row[A_TO_B] = nodes[2, region], nodes[3, region]
        if depth:
            depth -= 2
            region, above = waiting[depth], waiting[depth + 1]
    for step in range(n_steps):
        first[step] = step if steps[step, PART_A] < 0 else first[steps[step, PART_A]]


@kernel
def count_links(
    steps: np.ndarray, tree: np.ndarray, source: np.ndarray, sink: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """Fill in the sizes of the merges, given the nodes at the ends of the bulk links.

    Returns the step that eliminates each bulk link, the links sorted by it, the running total of
    the work before each step, and the number of indices.
    """
    table, step_of, above = pointer(steps), pointer(tree[0]), pointer(tree[1])
    eliminated_at, order = np.empty(len(source), np.int32), np.empty(len(source), np.int32)
    for link in range(len(source)):
        start, end = step_of[source[link]], step_of[sink[link]]
        step, last = min(start, end), max(start, end)
        while step < last:
            step = above[step]
        eliminated_at[link] = step
        table[8 * step + A_TO_B + (start > end)] += 1
    work, starts = np.zeros(len(steps) + 1, np.float64), np.empty(len(steps), np.int32)
    n_indices = n_links = 0
    for step in range(len(steps)):
        row = at(table, 8 * step)
        row[INDICES], work[step + 1] = n_indices, work[step]
        if row[PART_A] < 0:
            n_indices += 2 * row[N_OUT] + row[N_IN]
            continue
        a, b = at(table, 8 * row[PART_A]), at(table, 8 * row[PART_B])
        shared = row[A_TO_B] + row[B_TO_A]
        if row[A_TO_B] > row[B_TO_A]:
            row[PART_A], row[PART_B] = row[PART_B], row[PART_A]
            row[A_TO_B], row[B_TO_A] = row[B_TO_A], row[A_TO_B]
        for side in range(2):
            row[side] = a[side] + b[side] - shared
            n_indices += row[side]
        work[step + 1] += merge_work(a[N_OUT] + a[N_IN], b[N_OUT] + b[N_IN], shared)
        starts[step], n_links = n_links, n_links + shared
    for link in range(len(source)):
        order[starts[eliminated_at[link]]] = link
        starts[eliminated_at[link]] += 1
    return eliminated_at, order, work, n_indices


@kernel
def sort_side(
    steps: np.ndarray, tree: np.ndarray, indices: np.ndarray, side: int, listed: np.ndarray,
    eliminated_at: np.ndarray, order: np.ndarray, scratch: np.ndarray,
) -> None:  # fmt: skip
    """Fill in the indices of the rows (`side` ``N_OUT``) or the columns (``N_IN``).

    In `order`, and then lead by lead, each link climbs from its node and takes the next free
    place in every region that it passes out of.
    """
    table, places = pointer(steps), pointer(indices)
    step_of, above = pointer(tree[0]), pointer(tree[1])
    # For each step: how many places are taken, and where its next place in its parent is noted.
    taken, cursor = pointer(scratch), at(pointer(scratch), len(steps))
    for step in range(len(steps)):
        row, taken[step] = at(table, 8 * step), 0
        if row[PART_A] >= 0:
            a, b = row[PART_A], row[PART_B]
            cursor[a] = row[INDICES] + side * row[N_OUT]
            cursor[b] = cursor[a] + table[8 * a + side] - row[A_TO_B + side]
    for turn in range(listed.shape[1]):
        i, last = turn, len(steps)
        if turn < len(order):
            i, last = order[turn], eliminated_at[order[turn]]
        step = step_of[listed[END, i]]
        row = at(table, 8 * step)
        place = row[INDICES] + taken[step]
        taken[step] += 1
        places[place + 2 * side * row[N_OUT]] = listed[PORT, i]
        if side == N_OUT:
            places[place + row[N_OUT]] = listed[LINK, i]
        while above[step] != last:
            places[cursor[step]] = taken[above[step]]
            cursor[step] += 1
            step = above[step]
            taken[step] += 1
