"""The localization length on a long cylinder."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..errors import InputError
from ..network import Network
from ..network.checks import as_axis
from ..scattering.assign import NodeBlock
from .cylinder import Cylinders, plan_transfer, scatter
from .decay import Growth, Localization, Progress, measure
from .one_step import as_count, as_phases, as_real, nearest_unitary, require_memory, step_operator
from .released import also_takes, twin
from .slices import faces, slice_size, tile_operator
from .system import System

Disorder = float | Callable[[np.random.Generator, tuple[int, ...]], ArrayLike]
Draw = Callable[[np.random.Generator, Network], tuple[Sequence[NodeBlock], ArrayLike | None]]


@also_takes("cell s_matrices", "by energy")
def localization_length(
    system: System,
    width: int,
    length: int,
    *,
    seed: Any = 0,
    disorder: Disorder = 1.0,
    axis: int = 0,
    progress: Progress = None,
) -> Localization:
    """Measure the smallest Lyapunov exponent of a cylinder with random link phases.

    Parameters
    ----------
    system : System
        A 2-D periodic cell. Its energy and its link phases apply in every cell of the cylinder.
    width : int
        Cells round the cylinder.
    length : int
        Cells to measure, shared among independent chains and rounded up. Each chain is warmed up
        first. The relative error is about ``sqrt(localization length / length)``.
    seed : int or sequence of int
        For `numpy.random.default_rng`.
    disorder : float or callable
        The phases are uniform in ``±π disorder``, or ``disorder(rng, shape)``. The last axis of
        `shape` runs over the links of a slice.
    axis : int
        The lattice vector along the cylinder.
    progress : callable, optional
        Called often with the share that is done. It may raise to cancel.

    Returns
    -------
    Localization
        With zero length and infinite exponent if nothing at all gets through. With infinite
        length, zero exponent and a `ResultWarning` if the only decay is that of rounding.

    Raises
    ------
    InputError
        If the wave decays too slowly to be measured on this length, or a net flow keeps it going.
    """
    cell, S = system.network, system.operator
    cylinder_slice(cell, width, axis)
    rings = [tile_operator(cell, S, slice_size(cell, axis, width))]
    return ring_localization(cell, rings, width, length, seed, disorder, axis, progress)


operator_localization = twin(localization_length, "operator_localization", "cell S")


def cylinder_slice(cell: Network, width: int, axis: int = 0) -> Network:
    """Return the ring of cells that a cylinder repeats: the network that a `Draw` is given."""
    if cell.dim != 2:
        raise InputError(f"A cylinder needs a cell with two periodic axes; got {cell.dim}.")
    shifts = cell.shifts[:, as_axis(axis, 2)]
    if not shifts.any():
        raise InputError(f"No link crosses the cell along axis {axis}. Choose the other axis.")
    if flow := shifts.sum():
        raise InputError(
            f"The cell has a net flow of {flow:+d} along axis {axis}, which no disorder can "
            "localize. Check the shifts, or choose the other axis."
        )
    size = slice_size(cell, axis, as_count(width, "width"))
    n_links = cell.n_links * size[0] * size[1]
    require_memory(
        6 * n_links**2,
        f"A ring of {n_links:,} links, {width:,} cells round and {size[axis]:,} long,",
        "Make the cylinder narrower, or the shifts along it smaller",
    )
    return cell.tile(size)


def ring_localization(
    cell: Network,
    operators: Sequence[sparse.csr_array],
    width: int,
    length: int,
    seed: Any,
    disorder: Disorder,
    axis: int,
    progress: Progress = None,
) -> Localization:
    """Return `localization_length` for operators of the `cylinder_slice` that take turns."""
    ring = cylinder_slice(cell, width, axis)
    ends = faces(ring, axis)
    transfers = [plan_transfer(ring, operator, ends) for operator in operators]
    unitary = [U for U in map(nearest_unitary, operators) if U is not None]
    lossless = len(unitary) == len(operators)
    dense = lru_cache(1)(lambda number: (unitary if lossless else operators)[number].toarray())
    batch = (transfers[0].stride,) if len(transfers) == 1 and transfers[0] else ()

    def grow(
        cylinders: Cylinders, rng: np.random.Generator, number: int, detuning: float
    ) -> Cylinders:
        factors = _factors(disorder, rng, (*batch, len(cylinders.r), ring.n_links))
        if detuning:
            factors *= np.exp(-1j * detuning)
        if (transfer := transfers[number]) is None:
            return scatter(cylinders, dense(number), ends, factors)
        return transfer.advance(cylinders, factors.reshape(-1, *factors.shape[-2:]))

    stride = slice_size(cell, axis, width)[axis] * prod(batch)
    dense_links = 1 if all(transfers) else ring.n_links
    growth = Growth(grow, stride, len(operators), len(ends.forward), dense_links, lambda: lossless)
    return measure(growth, width, length, seed, progress)


def drawn_localization(
    cell: Network,
    draw: Draw | Sequence[Draw],
    width: int,
    length: int,
    *,
    energy: float = 0.0,
    seed: Any = 0,
    axis: int = 0,
    progress: Progress = None,
) -> Localization:
    """Return `localization_length` for any disorder that is independent from slice to slice.

    ``draw(rng, ring)`` returns the blocks of `assign_matrices` and the link phases (or None) for
    one copy of ``ring = cylinder_slice(cell, width, axis)``. Several draws take turns.
    """
    ring = cylinder_slice(cell, width, axis)
    ends, draws = faces(ring, axis), [draw] if callable(draw) else draw
    lossless = True

    def sample(blocks: Sequence[NodeBlock], phases: ArrayLike | None) -> np.ndarray:
        return step_operator(ring, blocks, energy=energy, link_phases=phases).toarray()

    def grow(
        cylinders: Cylinders, rng: np.random.Generator, number: int, detuning: float
    ) -> Cylinders:
        nonlocal lossless
        operators = np.stack([sample(*draws[number](rng, ring)) for _ in cylinders.r])
        if lossless and (unitary := nearest_unitary(operators)) is not None:
            operators = unitary
        else:
            lossless = False
        return scatter(
            cylinders, operators, ends, np.full(operators.shape[:2], np.exp(-1j * detuning))
        )

    stride = slice_size(cell, axis, width)[axis]
    growth = Growth(grow, stride, len(draws), len(ends.forward), ring.n_links, lambda: lossless)
    return measure(growth, width, length, seed, progress)


def _factors(disorder: Disorder, rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    if callable(disorder):
        return np.exp(1j * as_phases(disorder(rng, shape), shape))
    # Single precision is several times faster, and its error is far below the statistical one.
    phases = 2 * np.pi * as_real(disorder, "disorder") * (rng.random(shape, np.float32) - 0.5)
    factors = np.empty(shape, dtype=complex)
    factors.real, factors.imag = np.cos(phases), np.sin(phases)
    return factors
