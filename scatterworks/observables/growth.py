"""The slices of a cylinder, and how they make it grow: fixed but for phases, or drawn anew."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..errors import InputError
from ..network import Network
from ..network.checks import as_axis
from ..network.ports import port_table
from ..scattering.assign import NodeBlock
from .cylinder import Cylinders, plan_transfer, scatter
from .decay import Growth
from .one_step import as_count, as_phases, as_real, nearest_unitary, require_memory
from .slices import faces, slice_size

Disorder = float | Callable[[np.random.Generator, tuple[int, ...]], ArrayLike]
Operators = Callable[[np.random.Generator, int], np.ndarray]
"""Draws the dense operators of a number of independent slices."""

# How many slices are drawn at once. The random streams of link matrices depend on both numbers.
_MOST_SLICES = 256
_ENTRIES_DRAWN = 2**18


class Ring(NamedTuple):
    """The slice that a cylinder repeats along `axis`: a tiling of some `size`, maybe with walls."""

    network: Network
    axis: int
    size: tuple[int, ...]

    @property
    def widths(self) -> tuple[int, ...]:
        """The cells in each direction across."""
        return self.size[: self.axis] + self.size[self.axis + 1 :]

    def fixed(self, operators: Sequence[sparse.csr_array], disorder: Disorder) -> Growth:
        """Grow by operators that take turns, with random phases on their rows."""
        ring, ends = self.network, faces(self.network, self.axis)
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

        stride = self.size[self.axis] * prod(batch)
        solved = 1 if all(transfers) else ring.n_links
        return Growth(grow, stride, len(operators), len(ends.forward), solved, lambda: lossless)

    def drawn(self, draws: Sequence[Operators]) -> Growth:
        """Grow by draws that take turns. A single one is asked for many steps of all chains."""
        ends, n_links, lossless = faces(self.network, self.axis), self.network.n_links, True
        ahead = min(_MOST_SLICES, _ENTRIES_DRAWN // n_links**2) if len(draws) == 1 else 0
        waiting: dict[np.random.Generator, list[np.ndarray]] = {}

        def grow(
            cylinders: Cylinders, rng: np.random.Generator, number: int, detuning: float
        ) -> Cylinders:
            nonlocal lossless
            if not waiting.get(rng):
                steps = max(1, ahead // len(cylinders.r))
                operators = draws[number](rng, steps * len(cylinders.r))
                if lossless and (unitary := nearest_unitary(operators)) is not None:
                    operators = unitary
                else:
                    lossless = False
                waiting[rng] = np.split(operators, steps)
            factors = np.full((len(cylinders.r), n_links), np.exp(-1j * detuning))
            return scatter(cylinders, waiting[rng].pop(0), ends, factors)

        stride = self.size[self.axis]
        return Growth(grow, stride, len(draws), len(ends.forward), n_links, lambda: lossless)

    def assembler(self) -> Callable[[Sequence[NodeBlock], np.ndarray], np.ndarray]:
        """Return what makes dense operators of blocks and row factors, both for many slices."""
        outgoing, incoming = (port_table(self.network, end) for end in range(2))

        def assemble(blocks: Sequence[NodeBlock], factors: np.ndarray) -> np.ndarray:
            count, n_links = factors.shape
            # The ports that were cut away land in a spare last row and column.
            spare = np.zeros((count, n_links + 1, n_links + 1), dtype=complex)
            for nodes, matrices in blocks:
                rows = outgoing.of(nodes, matrices.shape[-2])[..., None]
                columns = incoming.of(nodes, matrices.shape[-1])[:, None]
                spare[:, rows, columns] = factors[:, rows] * matrices
            return spare[:, :-1, :-1]

        return assemble


def ring_of(
    cell: Network,
    width: int | Sequence[int],
    axis: int,
    close: Callable[[Network], Network] = lambda network: network,
) -> Ring:
    """Return the thinnest ring that no link jumps over, once `close` has made its walls."""
    if cell.dim == 0:
        raise InputError("A cylinder needs a cell with a periodic axis; this network is finite.")
    shifts = cell.shifts[:, axis := as_axis(axis, cell.dim)]
    if not shifts.any():
        raise InputError(f"No link crosses the cell along axis {axis}. Choose another axis.")
    if flow := shifts.sum():
        raise InputError(
            f"The cell has a net flow of {flow:+d} along axis {axis}, which no disorder can "
            "localize. Check the shifts, or choose another axis."
        )
    size = [*slice_size(cell, axis, *_widths(width, cell.dim))]
    while True:
        n_links = cell.n_links * prod(size)
        require_memory(
            6 * n_links**2,
            f"A ring of {n_links:,} links, {prod(size) // size[axis]:,} cells round and "
            f"{size[axis]:,} long,",
            "Make the cylinder narrower, or the shifts along it smaller",
        )
        network = close(cell.tile(size))
        if (reach := int(np.abs(network.shifts[:, axis]).max())) <= 1:
            return Ring(network, axis, tuple(size))
        size[axis] *= reach


def _widths(width: int | Sequence[int], dim: int) -> list[int]:
    if not isinstance(width, Sequence | np.ndarray) or isinstance(width, str):
        if as_count(width, "width") == 1 or dim > 1:
            return [int(width)] * (dim - 1)
    elif len(width) == dim - 1:
        return [as_count(each, "width") for each in width]
    raise InputError(
        f"The width {width!r} does not fit a cell with {dim - 1} periodic axes across the "
        "cylinder. Give one number for each, or 1 if there is none."
    )


def _factors(disorder: Disorder, rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    if callable(disorder):
        return np.exp(1j * as_phases(disorder(rng, shape), shape))
    # Single precision is several times faster, and its error is far below the statistical one.
    phases = 2 * np.pi * as_real(disorder, "disorder") * (rng.random(shape, np.float32) - 0.5)
    factors = np.empty(shape, dtype=complex)
    factors.real, factors.imag = np.cos(phases), np.sin(phases)
    return factors
