"""Kernels that carry waves along a cylinder. `observables.transfer` has the same in NumPy.

The state of a chain is ``x``, with the rows of `vectors`: the backward amplitudes of ``n`` waves,
their forward amplitudes, the rows of the transmission, one of zeros, and some to spare.
Row ``i`` starts at ``start[i]``, so rows change places without being moved.
"""

from typing import Any

import numba
import numpy as np

from .native import at, helper, kernel, pointer
from .vectors import WIDTH, add_to_rows, set_rows

# Where such a function is called with a constant size, the compiler unrolls its loops.
_inlined: Any = numba.njit(forceinline=True, error_model="numpy", no_cpython_wrapper=True)
_PIVOTS = 4


@_inlined
def _square(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@_inlined
def _cross(k: int, m: int, S: Any, rows: Any, columns: Any, T: Any, swaps: Any) -> Any:
    """Exchange the first `m` inputs and outputs; return ``|T|²`` and ``|SS† - 1|²``."""
    defect = size = 0.0
    for i in range(k):
        for j in range(i + 1):
            product = complex(-(i == j))
            for c in range(k):
                product += S[i * k + c] * S[j * k + c].conjugate()
            defect += _square(product)
        for j in range(k):
            T[i * k + j] = S[rows[i] * k + columns[j]]
    for p in range(m):
        best = p
        for i in range(p + 1, m):
            if _square(T[i * k + p]) > _square(T[best * k + p]):
                best = i
        swaps[p] = best
        if best != p:
            for j in range(k):
                T[p * k + j], T[best * k + j] = T[best * k + j], T[p * k + j]
        pivot = T[p * k + p]
        scale = 1 / _square(pivot)
        inverse = complex(pivot.real * scale, -pivot.imag * scale)
        for j in range(k):
            T[p * k + j] = inverse if j == p else -inverse * T[p * k + j]
        for i in range(k):
            if i != p:
                weight, T[i * k + p] = T[i * k + p], 0
                for j in range(k):
                    T[i * k + j] += weight * T[p * k + j]
    for p in range(m - 2, -1, -1):
        for i in range(k):
            T[i * k + p], T[i * k + swaps[p]] = T[i * k + swaps[p]], T[i * k + p]
    for i in range(k * k):
        size += _square(T[i])
    return size, defect


@_inlined
def _cross_two(m: int, S: Any, rows: Any, columns: Any, T: Any) -> Any:
    """Do the same for a 2×2 matrix, whose entries stay in registers."""
    a, b = S[2 * rows[0] + columns[0]], S[2 * rows[0] + columns[1]]
    c, d = S[2 * rows[1] + columns[0]], S[2 * rows[1] + columns[1]]
    defect = (_square(a) + _square(b) - 1) ** 2 + (_square(c) + _square(d) - 1) ** 2
    defect += _square(c * a.conjugate() + d * b.conjugate())
    if m == 1:
        a = a.conjugate() * (1 / _square(a))
        b = -a * b
        c, d = c * a, d + c * b
    elif m == 2:
        a, b, c, d = a.conjugate(), c.conjugate(), b.conjugate(), d.conjugate()
    T[0], T[1], T[2], T[3] = a, b, c, d
    return _square(a) + _square(b) + _square(c) + _square(d), defect


@kernel
def cross(S: Any, members: Any, rows: Any, columns: Any, m: int, T: Any, tolerance: float) -> Any:
    """Write a layer's transfer matrices; return the largest ``|T|²`` in each slice.

    That is infinite where a matrix is not unitary, or has no transfer matrix.
    """
    k, largest, swaps = S.shape[2], np.zeros(len(S)), np.empty(m + 1, np.intp)
    for s in range(len(S)):
        for e in range(len(members)):
            given = at(pointer(S), (s * S.shape[1] + members[e]) * k * k)
            orders = at(pointer(rows), e * k), at(pointer(columns), e * k)
            made = at(pointer(T), (s * len(members) + e) * k * k)
            if k == 2:
                size, defect = _cross_two(m, given, *orders, made)
            else:
                size, defect = _cross(k, m, given, *orders, made, pointer(swaps))
            is_good = defect < tolerance**2 and size < np.inf
            largest[s] = max(largest[s], size if is_good else np.inf)
    swaps[0] = 0  # A pointer alone would not keep the array alive.
    return largest


@_inlined
def _place(column: int) -> int:
    return column + (column & -WIDTH)


@_inlined
def _get(x: Any, place: int) -> complex:
    return complex(x[place], x[place + WIDTH])


@_inlined
def _put(x: Any, place: int, value: complex) -> None:
    x[place], x[place + WIDTH] = value.real, value.imag


@_inlined
def _dressed(k: int, T: Any, ports: Any, factors: Any, dressed: Any) -> Any:
    """Return a transfer matrix with the phases of the links that leave its node."""
    for i in range(k * k):
        dressed[i] = T[i]
    for i in range(k):
        sheds, takes = ports[3 * i + 1], ports[3 * i + 2]
        if sheds >= 0:
            factor = factors[sheds].conjugate()
            for j in range(k):
                dressed[j * k + i] *= factor
        if takes >= 0:
            factor = factors[takes]
            for j in range(k):
                dressed[i * k + j] *= factor
    return dressed


@_inlined
def _apply(k: int, T: Any, ports: Any, x: Any, start: Any, spare: int, length: int) -> None:
    """Multiply the rows of a node by its transfer matrix."""
    if k == 1:
        set_rows(x, (start[ports[0]],), (start[ports[0]],), T, length)
    elif k == 2:
        two = start[ports[0]], start[ports[3]]
        set_rows(x, two, two, T, length)
    elif k == 4:
        four = start[ports[0]], start[ports[3]], start[ports[6]], start[ports[9]]
        set_rows(x, four, four, T, length)
    else:
        for i in range(k):
            target = (start[spare + i],)
            set_rows(x, target, (start[ports[0]],), at(T, i * k), length)
            for j in range(1, k):
                add_to_rows(x, target, (start[ports[3 * j]],), at(T, i * k + j), length)
        for i in range(k):
            start[ports[3 * i]], start[spare + i] = start[spare + i], start[ports[3 * i]]


@helper
def _eliminate(x: Any, start: Any, n: int, end: int, length: int, order: Any, w: Any) -> None:
    """Combine the waves so that backward link ``p`` carries wave ``order[p]`` alone.

    This is Gauss-Jordan elimination with partial pivoting. A pivot's row becomes the image of the
    unit vector of its column, and the rows below take several pivots at once.
    """
    for first in range(0, n, _PIVOTS):
        last = min(first + _PIVOTS, n)
        for p in range(first, last):
            best, largest = p, 0.0
            for j in range(p, n):
                size = _square(_get(x, start[p] + order[j]))
                if size > largest:
                    best, largest = j, size
            order[p], order[best] = order[best], order[p]
            inverse = _get(x, start[p] + order[p]).conjugate() * (1 / largest)
            w[0] = -inverse
            set_rows(x, (start[p],), (start[p],), w, length)
            _put(x, start[p] + order[p], inverse)
            for i in range(first, last):
                if i != p:
                    w[0] = _get(x, start[i] + order[p])
                    _put(x, start[i] + order[p], 0j)
                    add_to_rows(x, (start[i],), (start[p],), w, length)
        for i in range(last, end + 1):
            for p in range(_PIVOTS):
                w[_PIVOTS * i + p] = 0
            for p in range(first, last):
                w[_PIVOTS * i + p - first] = _get(x, start[i] + order[p])
                _put(x, start[i] + order[p], 0j)
        pivots = start[first], start[first + 1], start[first + 2], start[first + 3]
        for i in range(last, end, 2):
            add_to_rows(x, (start[i], start[i + 1]), pivots, at(w, _PIVOTS * i), length)
    for p in range(n):
        for j in range(length):
            x[start[p] + j] = 0
        x[start[p] + order[p]] = 1


@helper
def _product(x: Any, a: int, b: int, n: int) -> complex:
    total = 0j
    for j in range(n):
        total += _get(x, a + _place(j)).conjugate() * _get(x, b + _place(j))
    return total


@helper
def _orthonormalize(x: Any, start: Any, n: int, end: int, length: int, w: Any) -> float:
    """Run modified Gram-Schmidt over the rows of the transmission; return the last one's decay."""
    size = 0.0
    for i in range(2 * n, end):
        for j in range(2 * n, i):
            w[0] = -_product(x, start[j], start[i], n)
            add_to_rows(x, (start[i],), (start[j],), w, length)
        size = np.sqrt(_product(x, start[i], start[i], n).real)
        w[0] = 1 / size if size else 0
        set_rows(x, (start[i],), (start[i],), w, length)
    return -np.log(size)


@helper
def _growth(x: Any, start: Any, n: int, length: int) -> float:
    """Return the logarithm of the root mean square of the waves' backward amplitudes."""
    a = b = c = d = 0.0
    for i in range(n):
        for j in range(start[i], start[i] + length, 4):
            a, b, c, d = a + x[j] ** 2, b + x[j + 1] ** 2, c + x[j + 2] ** 2, d + x[j + 3] ** 2
    return np.log((a + b + c + d) / n) / 2


@kernel
def advance(
    layers: Any,
    ports: Any,
    result: Any,
    matrices: Any,
    factors: Any,
    growth: Any,
    first: int,
    most_growth: float,
    longest: int,
    r: Any,
    rows: Any,
    decays: Any,
) -> None:
    """Add ``len(decays)`` slices to each chain, and list the decays between its normalizations.

    A layer is its number of nodes, their size, the place of their `matrices`, and how far that
    moves from slice to slice. A port is a row of the state, and the links whose `factors` divide
    its old and multiply its new value. The factors are for each slice, for all, or missing.
    """
    n_chains, n_rows, n = rows.shape
    end, length, widest = 2 * n + n_rows, 2 * WIDTH * -(-n // WIDTH), 1
    for layer in range(len(layers)):
        widest = max(widest, layers[layer, 1])
    floats = np.empty((end + widest + 2) * length)
    numbers = np.empty(2 * end + widest + 1 + n, np.intp)
    weights = np.empty(_PIVOTS * (end + 1) + widest**2, np.complex128)
    x, w = at(pointer(floats), -np.intp(floats.ctypes.data) % 64 // 8), pointer(weights)
    start = pointer(numbers)
    order, moved = at(start, end + widest + 1), at(start, end + widest + 1 + n)
    for chain in range(n_chains):
        floats[:] = 0
        for i in range(end + widest + 1):
            start[i] = i * length
        for j in range(n):
            order[j] = _place(j)
            x[start[j] + order[j]] = 1
            for i in range(n + n_rows):
                value = r[chain, i, j] if i < n else rows[chain, i - n, j]
                _put(x, start[n + i] + order[j], value)
        grown, waited, made = 0.0, 0, 0
        for step in range(len(decays)):
            s = (first + step) * n_chains + chain
            port, f = (
                pointer(ports),
                at(pointer(factors), s * factors.shape[1] * (len(factors) > 1)),
            )
            for layer in range(len(layers)):
                count, k = layers[layer, 0], layers[layer, 1]
                T = at(pointer(matrices), layers[layer, 2] + s * layers[layer, 3])
                for _ in range(count):
                    if k == 2:
                        M = _dressed(np.intp(2), T, port, f, w) if len(factors) else T
                        _apply(np.intp(2), M, port, x, start, end + 1, length)
                    else:
                        M = _dressed(k, T, port, f, w) if len(factors) else T
                        _apply(k, M, port, x, start, end + 1, length)
                    T, port = at(T, k * k), at(port, 3 * k)
            for i in range(2 * n):
                moved[i] = start[result[i]]
            for i in range(2 * n):
                start[i] = moved[i]
            grown, waited = grown + growth[s], waited + 1
            is_due = waited == longest or step + 1 == len(decays)
            if not is_due and grown + growth[s + n_chains] > most_growth:
                # The sum of the bounds is far above the growth that has taken place.
                grown = _growth(x, start, n, length)
                is_due = grown + growth[s + n_chains] > most_growth - 1
            if is_due:
                _eliminate(x, start, n, end, length, order, w)
                decays[made, chain] = _orthonormalize(x, start, n, end, length, w)
                grown, waited, made = 0.0, 0, made + 1
        for j in range(n):
            for i in range(n):
                r[chain, i, j] = _get(x, start[n + i] + order[j])
            for i in range(n_rows):
                rows[chain, i, j] = _get(x, start[2 * n + i] + order[j])
    floats[0] = numbers[0] = weights[0] = 0  # Pointers alone would not keep the arrays alive.


def exercise() -> None:
    """Call both kernels on nothing, which compiles them or loads them from the disk."""
    row, table = np.zeros(0, np.intp), np.zeros((0, 4), np.intp)
    S, r = np.zeros((0, 1, 1, 1), complex), np.zeros((0, 1, 1), complex)
    cross(S, row, table, table, 0, S.ravel(), 0.0)
    advance(table, table, row, S.ravel(), r[:, 0], np.zeros(0), 0, 0.0, 1, r, r, np.zeros((0, 0)))
