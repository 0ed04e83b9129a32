"""The star product of two regions, and the walk over a subtree.

With the links between the parts first, ``A = [[A00, A01], [A10, A11]]`` and likewise ``B``. The
amplitudes ``u`` from A to B and ``v`` from B to A, for inputs ``[into B | into A]``, are

    u = (1 - A00 B00)⁻¹ [A00 B01 | A01]        v = B00 u + [B01 | 0]

and the outputs are ``A10 v + [0 | A11]`` and ``B10 u + [B11 | 0]``. Columns are independent, so
threads can share a large merge in *panels* of columns.

Every matrix has one more row and column, the probes of `Estimate`: a random source on the links
of each ``u``, and a random sum over them.
"""

from typing import NamedTuple

import numpy as np

from ..equations import PROBE
from .algebra import ASSIGN, Pointer, factorize, padded, product, substitute
from .native import LANES, at, helper, kernel, pointer
from .schedule import A_TO_B, B_TO_A, INDICES, N_IN, N_OUT, PART_A, PART_B, STACK
from .single import join_singly

_PANEL_COLUMNS = 320


class Merge(NamedTuple):
    """The sizes of one merge. Those of the parts leave out the shared links and the probes."""

    k: int
    back: int
    a_out: int
    a_in: int
    b_out: int
    b_in: int


class Panel(NamedTuple):
    """Some columns of a merge: inputs of B, then the probe if it is the last panel, then of A."""

    a_start: int
    n_a: int
    b_start: int
    n_b: int
    probed: bool
    split: int
    """Where the inputs of A begin."""
    width: int


@helper
def sizes(steps: Pointer, step: int) -> Merge:
    row = at(steps, 8 * step)
    a, b = at(steps, 8 * row[PART_A]), at(steps, 8 * row[PART_B])
    # Numba widens a sum to 64 bits, so that all fields have one type.
    k, back = row[A_TO_B] + 0, row[B_TO_A] + 0
    return Merge(k, back, a[N_OUT] - k, a[N_IN] - back, b[N_OUT] - back, b[N_IN] - k)


@helper
def _room(steps: Pointer, step: int) -> int:
    """Return the number of entries of a step's matrix."""
    return (steps[8 * step + N_OUT] + 1) * (steps[8 * step + N_IN] + 1)


@helper
def _n_panels(m: Merge) -> int:
    """Return a power of two, which threads are most likely to share evenly."""
    count = 1
    while count * _PANEL_COLUMNS < m.a_in + m.b_in:
        count *= 2
    return count


@helper
def _load_node(
    row: Pointer, indices: Pointer, values: Pointer, factors: Pointer, phased: bool, result: Pointer
) -> None:
    n_out, n_in = row[N_OUT], row[N_IN]
    rows = at(indices, row[INDICES])
    links, columns = at(rows, n_out), at(rows, 2 * n_out)
    for i in range(n_out):
        factor = factors[links[i]] if phased else 1 + 0j
        source = at(values, row[PART_B] + rows[i] * row[A_TO_B])
        for j in range(n_in):
            result[j] = factor * source[columns[j]]
        result[n_in] = 0
        result = at(result, n_in + 1)
    for j in range(n_in + 1):
        result[j] = 0


@helper
def _close_loop(m: Merge, step: int, a: Pointer, b: Pointer, f: Pointer, swaps: Pointer) -> float:
    """Factorize ``1 - A00 B00`` into `f` and add the probes; return the largest of ``A00 B00``."""
    lda, ldb, ld = m.back + m.a_in + 1, m.k + m.b_in + 1, padded(m.k)
    product(m.k, m.k, m.back, a, lda, b, ldb, f, ld, ASSIGN)
    growth = 0.0
    for i in range(m.k):
        row = at(f, i * ld)
        for j in range(m.k):
            growth = max(growth, abs(row[j].real) + abs(row[j].imag))
            row[j] = -row[j]
        row[i] += 1
        noise = PROBE[np.uint64(step + i) % np.uint64(len(PROBE))]
        a[i * lda + lda - 1] += noise
        b[(m.back + m.b_out) * ldb + i] += noise
    factorize(m.k, f, ld, swaps)
    return growth


@helper
def kept_size(m: Merge) -> int:
    """Return the number of entries that `_keep` writes."""
    return m.back * (m.a_out + m.b_in + 2 * m.k) + m.k * (m.b_out + m.a_in + m.k + 1)


@helper
def _copy(n_rows: int, n_columns: int, source: Pointer, ld: int, target: Pointer) -> Pointer:
    for i in range(n_rows):
        for j in range(n_columns):
            target[j] = source[i * ld + j]
        target = at(target, n_columns)
    return target


@helper
def _keep(m: Merge, a: Pointer, b: Pointer, f: Pointer, swaps: Pointer, kept: Pointer) -> Pointer:
    """Write ``A10, B10, A00``, the factors, their swaps, ``B00, A01, B01``; return their end.

    The factors are scaled so that each step of a substitution is a plain sum.
    """
    lda, ldb, ld = m.back + m.a_in + 1, m.k + m.b_in + 1, padded(m.k)
    kept = _copy(m.a_out, m.back, at(a, m.k * lda), lda, kept)
    kept = _copy(m.b_out, m.k, at(b, m.back * ldb), ldb, kept)
    kept = _copy(m.k, m.back, a, lda, kept)
    for i in range(m.k):
        row = at(f, i * ld)
        diagonal = row[i]  # Read in a branch of the loop, it crashes Numba 0.60 and 0.61.
        for j in range(m.k):
            kept[j] = -row[j] * diagonal if j < i else -row[j]
        kept[i], kept[m.k] = diagonal, swaps[i] - 1
        kept = at(kept, m.k + 1)
    kept = _copy(m.back, m.k, b, ldb, kept)
    kept = _copy(m.k, m.a_in, at(a, m.back), lda, kept)
    return _copy(m.back, m.b_in, at(b, m.k), ldb, kept)


@helper
def _panel(m: Merge, index: int) -> Panel:
    count, a_start, n_a, b_start, n_b = _n_panels(m), 0, m.a_in, 0, m.b_in
    if count > 1:
        a_start, b_start = m.a_in * index // count, m.b_in * index // count
        n_a, n_b = m.a_in * (index + 1) // count - a_start, m.b_in * (index + 1) // count - b_start
    probed = index == count - 1
    return Panel(a_start, n_a, b_start, n_b, probed, n_b + probed, n_b + probed + n_a)


@helper
def _solve_inside(
    m: Merge, p: Panel, a: Pointer, b: Pointer, f: Pointer, swaps: Pointer, scratch: Pointer
) -> None:
    """Put a panel of ``u``, and below it of ``v``, at the start of `scratch`."""
    lda, ldb, ld = m.back + m.a_in + 1, m.k + m.b_in + 1, padded(p.width)
    a01, b01 = at(a, m.back + p.a_start), at(b, m.k + p.b_start)
    u, v = scratch, at(scratch, m.k * ld)
    product(m.k, p.split, m.back, a, lda, b01, ldb, u, ld, ASSIGN)
    for i in range(m.k):
        for j in range(p.n_a):
            u[i * ld + p.split + j] = a01[i * lda + j]
        if p.probed:
            u[i * ld + p.n_b] += a01[i * lda + p.n_a]
    substitute(m.k, p.width, f, padded(m.k), swaps, u, ld)
    product(m.back, p.width, m.k, b, ldb, u, ld, v, ld, ASSIGN)
    for i in range(m.back):
        for j in range(p.split):
            v[i * ld + j] += b01[i * ldb + j]


@helper
def _write_outputs(
    m: Merge, p: Panel, a: Pointer, b: Pointer, places: Pointer, scratch: Pointer, result: Pointer
) -> None:
    """Compute what leaves A and B from ``u`` and ``v``, and move it to its places in `result`."""
    lda, ldb, ld = m.back + m.a_in + 1, m.k + m.b_in + 1, padded(p.width)
    u, v, out = scratch, at(scratch, m.k * ld), at(scratch, (m.k + m.back) * ld)
    n_out, n_in = m.a_out + m.b_out, m.a_in + m.b_in
    a_columns, b_columns = at(places, n_out + p.a_start), at(places, n_out + m.a_in + p.b_start)
    product(m.a_out + 1, p.width, m.back, at(a, m.k * lda), lda, v, ld, out, ld, ASSIGN)
    for i in range(m.a_out + 1):
        row, direct = at(out, i * ld), at(a, (m.k + i) * lda + m.back + p.a_start)
        target = at(result, (places[i] if i < m.a_out else n_out) * (n_in + 1))
        for j in range(p.n_b):
            target[b_columns[j]] = row[j]
        for j in range(p.n_a):
            target[a_columns[j]] = row[p.split + j] + direct[j]
        if p.probed:
            target[n_in] = row[p.n_b] + direct[p.n_a]
    product(m.b_out + 1, p.width, m.k, at(b, m.back * ldb), ldb, u, ld, out, ld, ASSIGN)
    for i in range(m.b_out + 1):
        row, direct = at(out, i * ld), at(b, (m.back + i) * ldb + m.k + p.b_start)
        target = at(result, (places[m.a_out + i] if i < m.b_out else n_out) * (n_in + 1))
        if i == m.b_out:  # The probe row is the sum of those of A and B.
            for j in range(p.n_b):
                row[j] += target[b_columns[j]]
            for j in range(p.n_a):
                row[p.split + j] += target[a_columns[j]]
        for j in range(p.n_b):
            target[b_columns[j]] = row[j] + direct[j]
        for j in range(p.n_a):
            target[a_columns[j]] = row[p.split + j]
        if p.probed:
            target[n_in] = row[p.n_b] + direct[p.n_b]


@kernel
def workspace(steps: np.ndarray, first: int, last: int) -> tuple[int, int, int, int, int]:
    """Return what these steps need: both stacks, the factors, a panel, pivots; and the panels."""
    table = pointer(steps)
    used = stacks = factors = scratch = pivots = n_panels = 0
    for step in range(first, last + 1):
        used += _room(table, step)
        stacks = max(stacks, used)
        if steps[step, PART_A] >= 0:
            m = sizes(table, step)
            used -= _room(table, np.intp(steps[step, PART_A]))
            used -= _room(table, np.intp(steps[step, PART_B]))
            n_panels = _n_panels(m)
            width = padded((m.a_in + m.b_in) // n_panels + 3)
            scratch = max(scratch, width * (m.k + m.back + max(m.a_out, m.b_out) + 1))
            factors, pivots = max(factors, m.k * padded(m.k)), max(pivots, m.k)
    return stacks + LANES, factors, scratch, pivots + 1, n_panels


@kernel
def run_subtree(
    steps: np.ndarray, indices: np.ndarray, first: int, last: int, values: np.ndarray,
    factors: np.ndarray, stacks: np.ndarray, lu: np.ndarray, scratch: np.ndarray, swaps: np.ndarray,
    kept: np.ndarray,
) -> tuple[int, float]:  # fmt: skip
    """Run the steps of a subtree; return where in `stacks` its matrix starts, and the growth.

    Unless `kept` is empty, it gets what `passes` needs of each merge.
    """
    table, memory, f, pivots = pointer(steps), pointer(stacks), pointer(lu), pointer(swaps)
    # Stack 0 grows up from the start, and stack 1 down from the end.
    low, high, start, growth, record = 0, len(stacks) - LANES, 0, 0.0, pointer(kept)
    for step in range(first, last + 1):
        row, room = at(table, 8 * step), _room(table, step)
        if row[STACK]:
            start = high = high - room
        else:
            start, low = low, low + room
        result = at(memory, start)
        if row[PART_A] < 0:
            _load_node(
                row, pointer(indices), pointer(values), pointer(factors), len(factors) > 0, result
            )
            continue
        newer = _room(table, step - 1)
        older = _room(table, np.intp(min(row[PART_A], row[PART_B])))
        if row[STACK]:
            low -= older + newer
            a, b = at(memory, low), at(memory, low + older)
        else:
            a, b = at(memory, high + newer), at(memory, high)
            high += older + newer
        if row[PART_A] > row[PART_B]:
            a, b = b, a
        m, places = sizes(table, step), at(pointer(indices), row[INDICES])
        if m.k:
            growth = max(growth, _close_loop(m, step, a, b, f, pivots))
        if len(kept):
            record = _keep(m, a, b, f, pivots, record)
        if m.back == 1 and _n_panels(m) == 1:
            join_singly(m, a, b, f, places, pointer(scratch), result)
            continue
        for index in range(_n_panels(m)):
            panel = _panel(m, index)
            _solve_inside(m, panel, a, b, f, pivots, pointer(scratch))
            _write_outputs(m, panel, a, b, places, pointer(scratch), result)
    return start, growth


@kernel
def run_piece(
    steps: np.ndarray, indices: np.ndarray, step: int, panel: int, a: np.ndarray, b: np.ndarray,
    lu: np.ndarray, swaps: np.ndarray, scratch: np.ndarray, result: np.ndarray, kept: np.ndarray,
) -> float:  # fmt: skip
    """Run a panel of one merge; or, for panel -1, its factorization, which returns the growth."""
    m, f, pivots = sizes(pointer(steps), step), pointer(lu), pointer(swaps)
    if panel < 0:
        growth = _close_loop(m, step, pointer(a), pointer(b), f, pivots)
        if len(kept):
            _keep(m, pointer(a), pointer(b), f, pivots, pointer(kept))
        return growth
    places, p = at(pointer(indices), steps[step, INDICES]), _panel(m, panel)
    _solve_inside(m, p, pointer(a), pointer(b), f, pivots, pointer(scratch))
    _write_outputs(m, p, pointer(a), pointer(b), places, pointer(scratch), pointer(result))
    return 0.0
