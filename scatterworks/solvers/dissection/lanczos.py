"""The largest eigenvalues of a Hermitian inverse, by block Lanczos.

A dissection solves for a *block* of `LANES` columns at the price of one, and a start from several
columns finds as many copies of a degenerate eigenvalue. There are no restarts: where those would be
needed, as in a wide gap, Arnoldi with one column is faster.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
from numpy.linalg import LinAlgError, norm

from ..threads import single_threaded_blas
from .algebra import ASSIGN, SUBTRACT
from .native import LANES, at, kernel, pointer, tile_of_one_row
from .plan import Map
from .run import buffer

Apply = Callable[[np.ndarray, np.ndarray], None]

# The error of a vector, and the error of its equation before the inversion.
_TOLERANCE, _RESIDUAL = 1e-9, 1e-12
_DEGENERATE = 1e-5
_SHIFT = 1e-13
# The rows of a task, which fix the order of each sum, and those that stay in the nearest cache.
_TASK_ROWS, _CACHED_ROWS = 8192, 256


def nearest_subspace(apply: Apply, size: int, count: int, offset: float) -> np.ndarray | None:
    """Span the `count` eigenvectors of H with the least ``|1 / eigenvalue + offset|``.

    `apply` multiplies a block by ``i H``, plus any real constant, into a second block that may be
    the same. Return None if the iteration fails.
    """
    with (
        single_threaded_blas() as n_threads,
        ThreadPoolExecutor(n_threads) as pool,
        suppress(LinAlgError),
        np.errstate(all="ignore"),
    ):
        n_starts, map_ = 1, pool.map if n_threads > 1 else map
        while True:
            values, vectors = _converge(apply, size, count, offset, n_starts, map_)
            closer = values[:-1, None]  # More copies of the last one would only tie with it.
            copies = np.sum(abs(closer - closer.T) <= _DEGENERATE * abs(closer), axis=0)
            if copies.max(initial=0) < LANES * n_starts:
                return vectors
            n_starts = min(-(-count // LANES), 4 * n_starts)
    return None


def _converge(
    apply: Apply, size: int, count: int, offset: float, n_starts: int, map_: Map
) -> tuple[np.ndarray, np.ndarray]:
    """Return the eigenvalues, the nearest first, and their orthonormal vectors as columns."""
    wanted, rng = -(-count // LANES), np.random.default_rng(0)
    most = min(3 * wanted + 16 * n_starts, size // LANES - n_starts)
    basis = _Basis(most + n_starts, size, map_)
    projected = np.zeros((LANES * (most + n_starts), LANES * most), dtype=complex)
    for new in range(n_starts):
        rng.random(out=basis.blocks[new].view(float))
        basis.blocks[new] -= 0.5 + 0.5j
        # These images hold all that matters of the noise, and the basis is shorter without it.
        for _ in range(2):
            apply(basis.blocks[new], basis.blocks[new])
            basis.orthonormalize(0, new)
    for done in range(most):
        apply(basis.blocks[done], basis.blocks[done + n_starts])
        column = basis.orthonormalize(max(done - n_starts, 0), done + n_starts)
        n = LANES * (done + 1)
        projected[: len(column), n - LANES : n] = -1j * column
        if n < count or (most - 1 - done) % (1 + n**2 // size):
            continue  # Looking would cost more than going on.
        # Rounding points along the nearest state, which comes first: it spares the lower half.
        values, mixing = np.linalg.eigh(projected[:n, :n], "L")
        order = np.argsort(abs(1 / values + offset))[: LANES * wanted]
        values, mixing = values[order], mixing[:, order]
        errors = projected[n : len(column), :n] @ mixing / values
        if (norm(errors, axis=0) <= np.minimum(_TOLERANCE, _RESIDUAL * abs(values)))[:count].all():
            # Adding the errors amounts to one more inverse iteration.
            found = basis.mixed(np.vstack([mixing, errors]))
            return values[:count], np.hstack(list(found))[:, :count]
    raise LinAlgError("Lanczos has not converged.")


class _Basis:
    """Blocks of columns. Work on them waits for memory, so threads share their rows."""

    def __init__(self, n_blocks: int, size: int, map_: Map) -> None:
        self.blocks = buffer(n_blocks * size * LANES).reshape(n_blocks, size, LANES)
        self._map, self._starts = map_, range(0, size, _TASK_ROWS)

    def orthonormalize(self, first: int, last: int) -> np.ndarray:
        """Make block `last` orthonormal, also to all before it, and return its expansion in them.

        It is expected to overlap only with those from `first` on.
        """
        expansion = np.vstack([np.zeros((LANES * first, LANES)), self._project(first, last)])
        for _ in range(3):
            rest = self._project(0, last)
            expansion = (
                np.vstack([expansion[:-LANES], 0 * rest[-LANES:]]) + rest @ expansion[-LANES:]
            )
            if np.linalg.svdvals(rest[-LANES:])[-1] > 0.5:
                return expansion
        raise LinAlgError("The block spans nothing new.")

    def _project(self, first: int, last: int) -> np.ndarray:
        """Do one round of Gram-Schmidt, by Cholesky. Its shift keeps a dependent block finite."""
        blocks = self.blocks[first : last + 1]

        def products(start: int) -> np.ndarray:
            parts = blocks[:, start : start + _TASK_ROWS].view(float)
            return parts.mT @ parts[-1].copy()

        real = np.sum(list(self._map(products, self._starts)), axis=0).reshape(-1, 2, 2 * LANES)
        overlaps = real[:, 0].view(complex) - 1j * real[:, 1].view(complex)
        others, gram = overlaps[:-LANES], overlaps[-LANES:]
        left, noise = gram - others.conj().T @ others, _SHIFT * gram.trace().real
        own = (
            np.linalg.cholesky(left + noise * np.eye(LANES) * (np.linalg.eigvalsh(left)[0] < noise))
            .conj()
            .T
        )
        inverse = np.linalg.inv(own)
        self._subtract(blocks[-1], inverse, blocks[:-1], others @ inverse)
        return np.vstack([others, own])

    def mixed(self, mixing: np.ndarray) -> np.ndarray:
        """Return the first columns times a matrix, in blocks."""
        result = np.zeros((mixing.shape[1] // LANES, *self.blocks.shape[1:]), dtype=complex)
        for block, part in zip(result, np.hsplit(mixing, len(result)), strict=True):
            self._subtract(block, np.eye(LANES), self.blocks[: len(mixing) // LANES], -part)
        return result

    def _subtract(
        self, target: np.ndarray, scale: np.ndarray, blocks: np.ndarray, weights: np.ndarray
    ) -> None:
        small = np.ascontiguousarray(np.vstack([scale, weights]), dtype=complex)
        list(self._map(lambda start: subtract_blocks(target, blocks, small, start), self._starts))


@kernel
def subtract_blocks(target: np.ndarray, blocks: np.ndarray, small: np.ndarray, start: int) -> None:
    """In one task's rows, set `target` to ``[target | -blocks] small``."""
    stop = min(start + _TASK_ROWS, len(target))
    for first in range(start, stop, _CACHED_ROWS):
        for number in range(-1, len(blocks)):
            own = number < 0
            source = pointer(target) if own else at(pointer(blocks), number * target.size)
            weights = at(pointer(small), (number + 1) * LANES**2)
            for i in range(LANES * first, LANES * min(first + _CACHED_ROWS, stop), LANES):
                row, way = at(pointer(target), i), ASSIGN if own else SUBTRACT
                tile_of_one_row(LANES, at(source, i), LANES, weights, LANES, row, LANES, way)


def exercise_lanczos() -> None:
    """Call the kernel, which compiles it or loads it from the disk."""
    _Basis(1, 1, map).mixed(np.eye(LANES))
