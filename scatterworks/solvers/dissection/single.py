"""The star product of parts that share one link, or one each way, as most merges do.

It computes what `merge` does, without the products that are slow at this size.
"""

from .algebra import Pointer
from .native import at, helper


@helper
def join_singly(
    sizes: tuple[int, ...], a: Pointer, b: Pointer, f: Pointer, places: Pointer, scratch: Pointer,
    result: Pointer,
) -> None:  # fmt: skip
    """Write the `result` of a `Merge` whose loop, if it has one, is closed in `f`."""
    k, _, a_out, a_in, b_out, b_in = sizes
    n_out, n_in, lda, ldb = a_out + b_out, a_in + b_in, a_in + 2, k + b_in + 1
    a_columns, b_columns = at(places, n_out), at(places, n_out + a_in)
    inverse, a00, b00 = (f[0], a[0], b[0]) if k else (0j, 0j, 0j)
    # Both rows are in the order of the result's columns.
    u, v = scratch, at(scratch, n_in + 1)
    for j in range(a_in):
        u[a_columns[j]] = forward = inverse * a[1 + j]
        v[a_columns[j]] = b00 * forward
    for j in range(b_in):
        u[b_columns[j]] = forward = inverse * (a00 * b[k + j])
        v[b_columns[j]] = b00 * forward + b[k + j]
    u[n_in] = inverse * (a00 * b[ldb - 1] + a[lda - 1])
    v[n_in] = b00 * u[n_in] + b[ldb - 1]

    for i in range(a_out + 1):
        row = at(a, (k + i) * lda)
        target, weight = at(result, (places[i] if i < a_out else n_out) * (n_in + 1)), row[0]
        for j in range(n_in):
            target[j] = weight * v[j]
        for j in range(a_in):
            target[a_columns[j]] += row[1 + j]
        target[n_in] = weight * v[n_in] + row[lda - 1]
    for i in range(b_out + 1):
        row, probe = at(b, (1 + i) * ldb), i == b_out
        target = at(result, (n_out if probe else places[a_out + i]) * (n_in + 1))
        weight = row[0] if k else 0j
        for j in range(n_in + 1):  # The probe row is the sum of those of A and B.
            target[j] = weight * u[j] + (target[j] if probe else 0j)
        for j in range(b_in):
            target[b_columns[j]] += row[k + j]
        target[n_in] += row[ldb - 1]
