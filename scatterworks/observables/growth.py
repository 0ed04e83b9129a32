"""The slices of a cylinder, and how they make it grow: fixed but for phases, or drawn anew."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import cycle
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..errors import InputError
from ..network import Network
from ..network.checks import as_axis
from ..network.ports import port_table
from ..scattering.assign import NodeBlock
from .cylinder import Cylinders, scatter
from .decay import Ahead, Growth, Stretch
from .one_step import (
    as_count,
    as_phases,
    as_real,
    nearest_unitary,
    require_memory,
    unitarity_defect,
)
from .slices import Faces, faces, slice_size
from .transfer import LONGEST_STRIDE, MOST_GROWTH, UNITARY, Part, Transfer, plan_transfer

Disorder = float | Callable[[np.random.Generator, tuple[int, ...]], ArrayLike]

# The slices in one batch of draws. The random streams of link matrices depend on both numbers.
_MOST_SLICES = 256
_ENTRIES_DRAWN = 2**18
# About as many links of a stretch stay in the cache. No stream depends on this.
_LINKS_AT_ONCE = 2**16
_BYTES_KEPT = 2**24


class Slices(NamedTuple):
    """Independent slices. The `factors` on their links have a row for each, or one for all."""

    number: int
    parts: list[Part]
    factors: np.ndarray


Draw = Callable[[np.random.Generator, int, int], Slices]
"""Takes the size of a batch of slices and a number of batches, of which it draws one at least."""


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
        n_links, ends = self.network.n_links, faces(self.network, self.axis)
        unitary = [U for U in map(nearest_unitary, operators) if U is not None]
        lossless = len(unitary) == len(operators)
        dense = lru_cache(1)(lambda number: (unitary if lossless else operators)[number].toarray())
        transfers, strides = zip(*(self._plan_fixed(S, ends) for S in operators), strict=True)
        stride = strides[0] if len(operators) == 1 else 1

        def whole(number: int, factors: np.ndarray, chosen: slice) -> tuple[np.ndarray, np.ndarray]:
            return dense(number), factors[chosen]

        def stretches(
            rng: np.random.Generator, n_chains: int, detuning: float, kernels: Any
        ) -> Ahead:
            step: tuple[int, ...] = n_chains, n_links
            step = (stride, *step) if len(transfers) == 1 and transfers[0] else step
            n_steps = max(1, _LINKS_AT_ONCE // prod(step)) if len(operators) == 1 else 1
            turns = cycle(enumerate(transfers))

            def following(wanted: int) -> Stretch:
                number, transfer = next(turns)
                # The caller may use its generator again, so no numbers are drawn in vain.
                factors = _factors(disorder, rng, min(n_steps, wanted), step).reshape(-1, n_links)
                if detuning:
                    factors *= np.exp(-1j * detuning)
                slices, S = Slices(len(factors), [], factors), partial(whole, number, factors)
                return _stretch(slices, n_chains, ends, S, transfer, stride, kernels)

            return following

        sizes = self.size[self.axis], n_links, len(ends.forward), 1 if all(transfers) else n_links
        return Growth(stretches, stride, len(operators), *sizes, lambda: lossless)

    def _plan_fixed(self, S: sparse.csr_array, ends: Faces) -> tuple[Transfer | None, int]:
        """Return how to cross a slice if that is safe, and how often between two normalizations."""
        is_unitary = unitarity_defect(S) <= UNITARY
        if is_unitary and (transfer := plan_transfer(self.split(S.toarray()), ends)):
            growth = transfer.crossed([], 1, None).growth[0]
            if stride := int(MOST_GROWTH / max(growth, MOST_GROWTH / LONGEST_STRIDE)):
                return transfer, stride
        return None, 1

    def drawn(self, draws: Sequence[Draw]) -> Growth:
        """Grow by draws that take turns. A single one is asked for many steps of all chains."""
        ends, n_links, lossless = faces(self.network, self.axis), self.network.n_links, True
        ahead = min(_MOST_SLICES, _ENTRIES_DRAWN // n_links**2) if len(draws) == 1 else 0
        transfers: dict[int, Transfer | None] = {}

        def whole(slices: Slices, chosen: slice) -> tuple[np.ndarray, np.ndarray]:
            nonlocal lossless
            S = _assembled(slices, chosen)
            unitary = nearest_unitary(S) if lossless else None
            lossless = unitary is not None
            return S if unitary is None else unitary, np.ones((1, n_links))

        def stretches(
            rng: np.random.Generator, n_chains: int, detuning: float, kernels: Any
        ) -> Ahead:
            # Once glibc has freed a block this large, it keeps the memory of one stretch for the
            # next. Getting new pages each time would take a third of the run.
            np.empty(_BYTES_KEPT, np.uint8)
            batch = max(1, ahead // n_chains) * n_chains
            n_batches = max(1, _LINKS_AT_ONCE // (batch * n_links)) if len(draws) == 1 else 1
            turns = cycle(enumerate(draws))

            def following(_: int) -> Stretch:
                number, draw = next(turns)
                slices = draw(rng, batch, n_batches)
                if number not in transfers:
                    # Loss on links is the same in all slices.
                    has_loss = abs(abs(slices.factors[0]) - 1).max() > UNITARY
                    transfers[number] = None if has_loss else plan_transfer(slices.parts, ends)
                if detuning:
                    slices = slices._replace(factors=slices.factors * np.exp(-1j * detuning))
                S, transfer = partial(whole, slices), transfers[number]
                return _stretch(slices, n_chains, ends, S, transfer, LONGEST_STRIDE, kernels)

            return following

        sizes = self.size[self.axis], n_links, len(ends.forward), n_links
        return Growth(stretches, 1, len(draws), *sizes, lambda: lossless)

    def split(self, S: np.ndarray) -> list[Part]:
        """Return the matrices of the nodes in a dense operator, or in a stack of them."""
        ends, n_nodes = self.network.links[:, :2].T, self.network.n_nodes
        counts = np.array([np.bincount(nodes, minlength=n_nodes) for nodes in ends])
        links, starts = np.argsort(ends, kind="stable"), counts.cumsum(axis=1) - counts
        parts = []
        for shape in np.unique(counts[:, counts.any(axis=0)], axis=1).T:
            firsts = starts[:, (shape == counts.T).all(axis=1), None]
            rows, columns = (links[end, firsts[end] + np.arange(shape[end])] for end in range(2))
            parts.append(Part(rows, columns, S[..., rows[:, :, None], columns[:, None]]))
        return parts

    def placer(self) -> Callable[[Sequence[NodeBlock]], list[Part]]:
        """Return what finds the links of the matrices in blocks."""
        outgoing, incoming = (port_table(self.network, end) for end in range(2))
        return lambda blocks: [
            Part(outgoing.of(nodes, m.shape[-2]), incoming.of(nodes, m.shape[-1]), m)
            for nodes, m in blocks
        ]


def _stretch(
    slices: Slices,
    n_chains: int,
    ends: Faces,
    whole: Callable[[slice], tuple[np.ndarray, np.ndarray]],
    transfer: Transfer | None,
    longest: int,
    kernels: Any,
) -> Stretch:
    """Cross slices node by node where that is safe, and else solve their equations.

    For that, `whole` gives the dense operators of some slices, and the factors on their rows.
    """
    n_steps, factors = slices.number // n_chains, slices.factors
    unsafe = np.arange(n_steps + 1)
    if transfer:
        crossed = transfer.crossed(slices.parts, slices.number, kernels)
        is_safe = (crossed.growth <= MOST_GROWTH).reshape(n_steps, n_chains).all(axis=1)
        unsafe = unsafe[np.append(~is_safe, True)]
    phases = factors[:0] if len(factors) == 1 and (factors == 1).all() else factors

    def add(cylinders: Cylinders, steps: range) -> tuple[Cylinders, np.ndarray, int]:
        safe = steps[: unsafe[unsafe.searchsorted(steps.start)] - steps.start]
        if transfer and safe:
            return *transfer.advance(cylinders, crossed, phases, safe, longest, kernels), len(safe)
        S, rows = whole(slice(steps.start * n_chains, (steps.start + 1) * n_chains))
        cylinders, decay = scatter(cylinders, S, ends, rows).normalized()
        return cylinders, decay[None], 1

    return Stretch(n_steps, add)


def _assembled(slices: Slices, chosen: slice) -> np.ndarray:
    """Return the dense operators of some slices."""
    n_links = slices.factors.shape[1]
    # The ports that were cut away land in a spare last row and column.
    S = np.zeros((chosen.stop - chosen.start, n_links + 1, n_links + 1), dtype=complex)
    for rows, columns, matrices, end in slices.parts:
        own = matrices[chosen] if matrices.ndim > 3 else matrices
        if end is None:
            S[:, rows[..., None], columns[:, None]] = own
        elif end == 0:
            S[:, rows] = own @ S[:, rows]
        else:
            S.mT[:, rows] = own.mT @ S.mT[:, rows]
    factors = slices.factors[chosen] if len(slices.factors) > 1 else slices.factors
    return factors[..., None] * S[:, :-1, :-1]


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


def _factors(
    disorder: Disorder, rng: np.random.Generator, n_steps: int, step: tuple[int, ...]
) -> np.ndarray:
    if callable(disorder):
        return np.exp(1j * np.array([as_phases(disorder(rng, step), step) for _ in range(n_steps)]))
    shape = n_steps, *step
    # Single precision is several times faster, and its error is far below the statistical one.
    phases = 2 * np.pi * as_real(disorder, "disorder") * (rng.random(shape, np.float32) - 0.5)
    factors = np.empty(shape, dtype=complex)
    factors.real, factors.imag = np.cos(phases), np.sin(phases)
    return factors
