"""Solve with kept merges: sources go up the tree, and waves come down.

In the terms of `merge`, with sources ``s`` on the links between two parts,

    u = (1 - A00 B00)⁻¹ (s_u + A00 s_v)        v = s_v + B00 u

On the way up, ``A10 v`` and ``B10 u`` join the sources of the links that leave the region. On the
way down, what enters it is known, joins ``s`` through ``A01`` and ``B01``, and gives the true ``u``
and ``v``. Arrays have a row for each link and `LANES` columns, which cost no more than one.
"""

import numpy as np

from .algebra import Pointer
from .merge import Merge, kept_size, sizes
from .native import LANES, at, combine, helper, kernel, pointer
from .schedule import A_TO_B, INDICES, N_IN, N_OUT, PART_A, PART_B

_ZERO = np.zeros(LANES, dtype=complex)


@kernel
def list_links(
    steps: np.ndarray,
    indices: np.ndarray,
    links: np.ndarray,
    starts: np.ndarray,
    numbers: np.ndarray,
) -> None:
    """List the links of each step's rows and columns, and where its kept entries start.

    `links` is laid out like `indices`. It numbers the links by the step of their source, which
    keeps those of a region together in the cache. `numbers` gets that of each link.
    """
    table, places, lists = pointer(steps), pointer(indices), pointer(links)
    starts[0] = count = 0
    for step in range(len(steps)):
        row = at(table, 8 * step)
        own, place = at(lists, row[INDICES]), at(places, row[INDICES])
        starts[step + 1] = starts[step]
        if row[PART_A] < 0:
            for i in range(row[N_OUT]):
                own[i] = numbers[place[row[N_OUT] + i]] = count
                count += 1
            continue
        m = sizes(table, step)
        u, v = _rows(table, step, lists)
        starts[step + 1] += kept_size(m)
        for i in range(m.a_out + m.b_out):
            own[place[i]] = u[m.k + i] if i < m.a_out else v[m.back + i - m.a_out]
    for step in range(len(steps) - 1, -1, -1):
        row = at(table, 8 * step)
        if row[PART_A] >= 0:
            m, columns = sizes(table, step), row[INDICES] + row[N_OUT]
            own, place = at(lists, columns), at(places, columns)
            u, v = _rows(table, step, lists)
            into_a, into_b = at(u, m.k + m.a_out), at(v, m.back + m.b_out)
            for i in range(m.back + m.a_in):
                into_a[i] = v[i] if i < m.back else own[place[i - m.back]]
            for i in range(m.k + m.b_in):
                into_b[i] = u[i] if i < m.k else own[place[m.a_in + i - m.k]]


@helper
def _rows(steps: Pointer, step: int, links: Pointer) -> tuple[Pointer, Pointer]:
    """Return the lists of both parts, which begin with the links of ``u`` and of ``v``."""
    a, b = steps[8 * step + PART_A], steps[8 * step + PART_B]
    return at(links, steps[8 * a + INDICES]), at(links, steps[8 * b + INDICES])


@helper
def _add(
    n_rows: int, n: int, matrix: Pointer, x: Pointer, columns: Pointer, start: Pointer,
    target: Pointer, rows: Pointer,
) -> Pointer:  # fmt: skip
    """Set ``target[rows] = start[rows] + matrix x[columns]``, and return the matrix's end."""
    for i in range(n_rows):
        row = LANES * rows[i]
        combine(n, at(matrix, i * n), x, columns, at(start, row), at(target, row))
    return at(matrix, n_rows * n)


@helper
def _between(m: Merge, kept: Pointer, u: Pointer, v: Pointer, s: Pointer, x: Pointer) -> None:
    """Put ``u`` and ``v`` into `x`. `kept` starts at ``A00``."""
    f, ld = _add(m.k, m.back, kept, s, v, s, x, u), m.k + 1
    for i in range(m.k):
        combine(i + 1, at(f, i * ld), x, u, pointer(_ZERO), at(x, LANES * u[i]))
    for i in range(m.k - 2, -1, -1):
        row = at(x, LANES * u[i])
        combine(m.k - i - 1, at(f, i * ld + i + 1), x, at(u, i + 1), row, row)
    for i in range(m.k - 2, -1, -1):
        swap = np.intp(f[i * ld + m.k].real)
        if swap != i:
            row, other = at(x, LANES * u[i]), at(x, LANES * u[swap])
            for j in range(LANES):
                row[j], other[j] = other[j], row[j]
    _add(m.back, m.k, at(f, m.k * ld), x, u, s, x, v)


@kernel
def run_pass(
    steps: np.ndarray, links: np.ndarray, starts: np.ndarray, kept: np.ndarray, merges: np.ndarray,
    down: bool, sources: np.ndarray, waves: np.ndarray,
) -> None:  # fmt: skip
    """Go up through some merges, or down from the last. Both ways change `sources` and `waves`."""
    table, s, x = pointer(steps), pointer(sources), pointer(waves)
    for i in range(len(merges)):
        step = merges[len(merges) - 1 - i if down else i]
        m, a10 = sizes(table, step), at(pointer(kept), starts[step])
        u, v = _rows(table, step, pointer(links))
        a00 = at(a10, m.a_out * m.back + m.b_out * m.k)
        if down:
            a01 = at(a00, m.k * (2 * m.back + m.k + 1))
            b01 = _add(m.k, m.a_in, a01, x, at(u, m.k + m.a_out + m.back), s, s, u)
            _add(m.back, m.b_in, b01, x, at(v, m.back + m.b_out + m.k), s, s, v)
        _between(m, a00, u, v, s, x)
        if not down:
            b10 = _add(m.a_out, m.back, a10, x, v, s, s, at(u, m.k))
            _add(m.b_out, m.k, b10, x, u, s, s, at(v, m.back))


@kernel
def scatter_once(
    steps: np.ndarray, indices: np.ndarray, links: np.ndarray, values: np.ndarray,
    factors: np.ndarray, waves: np.ndarray, result: np.ndarray,
) -> None:  # fmt: skip
    """Set `result` to ``S waves``."""
    x, y, zero = pointer(waves), pointer(result), pointer(_ZERO)
    for step in range(len(steps)):
        row = at(pointer(steps), 8 * step)
        ports, own = at(pointer(indices), row[INDICES]), at(pointer(links), row[INDICES])
        for i in range(row[N_OUT] if row[PART_A] < 0 else 0):
            entries, target = (
                at(pointer(values), row[PART_B] + ports[i] * row[A_TO_B]),
                at(y, LANES * own[i]),
            )
            combine(0, entries, x, own, zero, target)
            for j in range(row[N_IN]):
                entry = at(entries, ports[2 * row[N_OUT] + j])
                combine(1, entry, x, at(own, row[N_OUT] + j), target, target)
            if len(factors):
                factor = at(pointer(factors), ports[row[N_OUT] + i])
                combine(1, factor, y, at(own, i), zero, target)
