"""Random matrices on the channels of links. They are folded into the matrices of the nodes."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, Literal, TypeVar, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..errors import InputError
from ..network import Network
from ..network.partners import Partners
from ..network.ports import link_ends, link_ports
from ..scattering.assign import NodeBlock, assign_matrices
from .one_step import as_array, as_generator, require_numeric
from .transfer import Part

Reverse = Literal["independent", "shared", "flipped"]
LinkDraw = Callable[[np.random.Generator, tuple[int, ...]], ArrayLike]
Source = TypeVar("Source")
Draw = Callable[[Source, tuple[int, ...]], ArrayLike]

# Places among the drawn numbers. Place 0 could have no sign, and the next holds 1 for idle ports.
_ONE, _FIRST_DRAWN = 1, 2


def with_link_matrices(
    network: Network,
    s_matrices: Any,
    draw: LinkDraw,
    *,
    seed: Any = 0,
    reverse: Reverse = "independent",
    by: str | None = None,
) -> list[NodeBlock]:
    """Put a random matrix on the channels of every link.

    Parameters
    ----------
    network, s_matrices, by
        As for `scattering_equations`. The matrices must be numeric.
    draw : callable
        ``draw(rng, shape)`` with ``shape = (..., n_channels)`` returns a phase for each channel,
        in an array of that shape, or matrices, of shape ``(..., n_channels, n_channels)``.
    seed : int or sequence of int
        For `numpy.random.default_rng`.
    reverse : {"independent", "shared", "flipped"}
        With ``"shared"`` a link's reverse gets the transposed matrix, which keeps time reversal.
        ``"flipped"`` also turns the spin that a pair of channels stands for, so the reverse gets
        the inverse of an SU(2) matrix. A link on a mirror wall is its own reverse and gets both,
        so there a sign cancels, as does a flipped SU(2) matrix.

    Returns
    -------
    list
        Matrices of the nodes, as ``s_matrices`` for any function. A link's matrix multiplies its
        rows, and a shared one also the columns of its reverse.
    """
    blocks = assign_matrices(network, s_matrices, by)
    require_numeric(blocks)
    return LinkMatrices(network, reverse).fold(blocks, draw, as_generator(seed))


class LinkMatrices:
    """Where in the matrices of a network's nodes those of its links go."""

    def __init__(self, network: Network, reverse: Reverse) -> None:
        if reverse not in get_args(Reverse):
            raise InputError(
                f"reverse must be 'independent', 'shared' or 'flipped'; got {reverse!r}."
            )
        partners = Partners(network)
        self._n_nodes, flipped = network.n_nodes, reverse == "flipped"
        self._nodes, self._ports = link_ends(network), link_ports(network)
        first, last = partners.chains[:2]
        back = np.full(len(first), -1) if reverse == "independent" else partners.reverse
        self._shapes: list[tuple[int, ...]] = []
        # For each number of channels, and each end at which they act: the links, and the places
        # of their matrices' entries among the drawn numbers, negative for a change of sign.
        self._sets: list[tuple[int, np.ndarray, np.ndarray]] = []
        self._known: tuple[Any, list[list[sparse.csr_array]]] = None, []
        start = _FIRST_DRAWN
        for links in partners.channels:
            count = links.shape[1]
            if flipped and count % 2:
                raise InputError(
                    f"A spin is flipped between two channels, but some links have {count}."
                    " Give them two, or let the reverse link share without a flip."
                )
            links = links[(back[links[:, 0]] < 0) | (back[links].min(axis=1) >= links.min(axis=1))]
            self._shapes.append(links.shape)
            own = start + np.arange(links.size * count).reshape(-1, count, count)
            start += own.size
            self._sets.append((0, first[links], own))
            if (shares := back[links[:, 0]] >= 0).any():
                turn = np.kron(np.eye(count // 2, dtype=int), [[0, 1], [-1, 0]])
                shared = turn @ own[shares] @ turn.T if flipped else own[shares]
                self._sets.append((1, last[back[links[shares]]], shared))

    def numbers(self, draw: Draw[Source], rng: Source, batch: tuple[int, ...]) -> np.ndarray:
        """Return a row of drawn numbers for each sample of the batch."""
        count = math.prod(batch)
        parts = [np.ones((count, _FIRST_DRAWN), dtype=complex)]
        for shape in self._shapes:
            matrices = _matrices(draw(rng, batch + shape), batch + shape)
            parts.append(matrices.reshape(count, math.prod(shape) * shape[-1]))
        return np.concatenate(parts, axis=1)

    def fold(
        self,
        blocks: Sequence[NodeBlock],
        draw: Draw[Source],
        rng: Source,
        batch: tuple[int, ...] = (),
    ) -> list[NodeBlock]:
        """Return the blocks of all nodes with drawn link matrices in them, after axes `batch`."""
        drawn, folded = self.numbers(draw, rng, batch), []
        for (nodes, matrices), rows, *columns in zip(blocks, *self._patterns(blocks), strict=True):
            matrices = _multiplied(rows, drawn, matrices, batch)
            for pattern in columns:
                matrices = _multiplied(pattern, drawn, matrices.mT, batch).mT.copy()
            folded.append(NodeBlock(nodes, matrices))
        return folded

    def apart(self, batches: Sequence[np.ndarray]) -> list[Part]:
        """Return the matrices in some batches of `numbers`, without folding them."""
        drawn = np.concatenate(batches)
        return [
            Part(links, links, _pick(drawn, places.mT if end else places), end)
            for end, links, places in self._sets
        ]

    def _patterns(self, blocks: Sequence[NodeBlock]) -> list[list[sparse.csr_array]]:
        """Return `_patterns_at` for each end. Samples group their nodes alike, so they are kept."""
        layout = [(nodes.tobytes(), matrices.shape[-2:]) for nodes, matrices in blocks]
        known = self._known
        if known[0] != layout:
            ends = sorted({0} | {end for end, *_ in self._sets})
            known = self._known = layout, [self._patterns_at(end, blocks) for end in ends]
        return known[1]

    def _patterns_at(self, end: int, blocks: Sequence[NodeBlock]) -> list[sparse.csr_array]:
        """Return what multiplies the stacked rows, or columns, of each block, as signed places."""
        first_port, bounds = np.zeros(self._n_nodes, dtype=int), [0]
        for nodes, matrices in blocks:
            n_ports = matrices.shape[end - 2]
            first_port[nodes] = bounds[-1] + n_ports * np.arange(len(nodes))
            bounds.append(bounds[-1] + n_ports * len(nodes))
        whole = sparse.csr_array((bounds[-1],) * 2, dtype=int)
        for _, links, places in (each for each in self._sets if each[0] == end):
            ports = first_port[self._nodes[end][links]] + self._ports[end][links]
            indices = tuple(map(np.ravel, np.broadcast_arrays(ports[:, :, None], ports[:, None])))
            whole += sparse.csr_array((places.ravel(), indices), shape=whole.shape)
        whole += sparse.diags_array(_ONE * (np.diff(whole.indptr) == 0), dtype=int)
        return [whole[start:stop, start:stop] for start, stop in pairwise(bounds)]


def _pick(drawn: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return the numbers at signed places of each row."""
    values = drawn.take(np.abs(places), axis=1)
    return values * np.sign(places) if places.min(initial=0) < 0 else values


def _multiplied(
    pattern: sparse.csr_array, drawn: np.ndarray, matrices: np.ndarray, batch: tuple[int, ...]
) -> np.ndarray:
    """Multiply the stacked rows of `matrices` by `pattern`, filled from each row of `drawn`.

    One sparse product takes a fraction of the time of many tiny dense ones.
    """
    count, size, shape = len(drawn), pattern.shape[0], batch + matrices.shape[-3:]
    values = _pick(drawn, pattern.data)
    # The samples of a batch follow each other along the diagonal, or share their columns.
    copies, varied = np.arange(count)[:, None], matrices.ndim > 3
    starts = np.append(0, pattern.indptr[1:] + pattern.nnz * copies)
    columns = pattern.indices + varied * size * copies
    width = count * size if varied else size
    rows = (np.broadcast_to(matrices, shape) if varied else matrices).reshape(width, shape[-1])
    links = sparse.csr_array((values.ravel(), columns.ravel(), starts), (count * size, width))
    return (links @ rows).reshape(shape)


def _matrices(drawn: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    array, square = as_array(drawn, "draw"), (*shape, shape[-1])
    if array.dtype.kind in "iufc" and np.isfinite(array).all():
        if array.shape == square:
            return array
        if array.shape == shape and array.dtype.kind != "c":
            return np.exp(1j * array)[..., None] * np.eye(shape[-1])
    raise InputError(
        f"draw must return finite real phases of shape {shape}, or matrices of shape {square}; "
        f"got {array.dtype} of shape {array.shape}."
    )
