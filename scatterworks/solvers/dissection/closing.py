"""The kernel that follows an `Elimination`, for networks with too many links to do so in NumPy."""

import numpy as np

from .native import at, kernel, pointer


@kernel
def eliminate(
    program: np.ndarray, start: np.ndarray, given: np.ndarray, result: np.ndarray,
    values: np.ndarray, factors: np.ndarray, memory: np.ndarray, probed: np.ndarray,
    largest: np.ndarray,
) -> None:  # fmt: skip
    """Write the `result` slots and the largest entry of each set. `memory` holds its table."""
    table = pointer(memory)
    for index in range(len(largest)):
        own = at(pointer(values), index % len(values) * values.shape[1])
        along = at(pointer(factors), index % len(factors) * factors.shape[1])
        for slot in range(len(start)):
            table[slot] = start[slot]
        for entry in range(given.shape[1]):
            table[given[0, entry]] = own[given[1, entry]] * along[given[2, entry]]
        place = 0
        while place < len(program):
            front = at(pointer(program), place)
            n_column, n_row, inverse = front[1], front[2], 1 + 0j
            column, row = at(front, 3), at(front, 3 + n_column)
            if front[0] >= 0:
                pivot = 1 - table[front[0]]
                scale = 1 / (pivot.real**2 + pivot.imag**2)
                inverse = complex(pivot.real * scale, -pivot.imag * scale)
            for i in range(n_column):
                weight, targets = table[column[i]] * inverse, at(row, (i + 1) * n_row)
                for j in range(n_row):
                    table[targets[j]] += weight * table[row[j]]
            place += 3 + n_column + (n_column + 1) * n_row
        for entry in range(len(result)):
            probed[index, entry] = table[result[entry]]
        size = 0.0
        for slot in range(1, len(start)):
            size = max(size, max(abs(table[slot].real), abs(table[slot].imag)))
        largest[index] = size


def follow(
    program: np.ndarray, start: np.ndarray, given: np.ndarray, result: np.ndarray,
    values: np.ndarray, factors: np.ndarray, count: int,
) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
    """Return the `result` slots and the largest entry of each of `count` sets."""
    probed, largest = np.empty((count, result.size), dtype=complex), np.empty(count)
    # Any other layout would be compiled anew.
    sets = (np.require(rows, complex, ["C", "W"]) for rows in (values, factors))
    eliminate(program, start, given, result.ravel(), *sets, np.empty_like(start), probed, largest)
    return probed.reshape(count, *result.shape), largest


def exercise_closing() -> None:
    """Call the kernel with nothing to do, which compiles it or loads it from the disk."""
    none, ones = np.empty(0, dtype=np.intp), np.ones((1, 1), dtype=complex)
    follow(none, ones[0], none.reshape(3, 0), none, ones, ones, 0)
