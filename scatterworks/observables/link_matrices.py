"""Random matrices on the channels of links. They are folded into the matrices of the nodes."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..network import Network
from ..network.partners import Partners
from ..network.ports import link_ends, link_ports
from ..scattering.assign import NodeBlock, assign_matrices
from .one_step import as_array, as_generator, require_numeric

Reverse = Literal["independent", "shared", "flipped"]
LinkDraw = Callable[[np.random.Generator, tuple[int, ...]], ArrayLike]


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
        self._n_nodes, self._flipped = network.n_nodes, reverse == "flipped"
        self._nodes, self._ports = link_ends(network), link_ports(network)
        first, last = partners.chains[:2]
        back = np.full(len(first), -1) if reverse == "independent" else partners.reverse
        # For each number of channels: the links that draw, which of them share, and with whom.
        self._sets = []
        for links in partners.channels:
            if self._flipped and links.shape[1] % 2:
                raise InputError(
                    f"A spin is flipped between two channels, but some links have {links.shape[1]}."
                    " Give them two, or let the reverse link share without a flip."
                )
            links = links[(back[links[:, 0]] < 0) | (back[links].min(axis=1) >= links.min(axis=1))]
            shares = back[links[:, 0]] >= 0
            self._sets.append((first[links], shares, last[back[links[shares]]]))

    def fold(
        self,
        blocks: Sequence[NodeBlock],
        draw: LinkDraw,
        rng: np.random.Generator,
        batch: tuple[int, ...] = (),
    ) -> list[NodeBlock]:
        """Return the blocks with drawn link matrices in them, and the axes `batch` in front."""
        folded = [
            NodeBlock(nodes, np.broadcast_to(m, batch + m.shape[-3:]).astype(complex, order="C"))
            for nodes, m in blocks
        ]
        for links, shares, reverses in self._sets:
            drawn = _matrices(draw(rng, batch + links.shape), batch + links.shape)
            self._multiply(folded, 0, links, drawn)
            if len(reverses):
                if self._flipped:
                    turn = np.kron(np.eye(links.shape[1] // 2), [[0, 1], [-1, 0]])
                    drawn = turn @ drawn @ turn.T
                self._multiply(folded, 1, reverses, drawn[..., shares, :, :])
        return folded

    def _multiply(
        self, blocks: list[NodeBlock], end: int, links: np.ndarray, drawn: np.ndarray
    ) -> None:
        """Multiply the rows of some links by matrices, or their columns by the transposed ones."""
        nodes, ports = self._nodes[end][links[:, 0]], self._ports[end][links]
        for block in blocks:
            place = np.full(self._n_nodes, -1)
            place[block.nodes] = np.arange(len(block.nodes))
            here = place[nodes] >= 0
            rows = ..., place[nodes[here], None], ports[here], slice(None)
            matrices = block.matrices.mT if end else block.matrices
            matrices[rows] = drawn[..., here, :, :] @ matrices[rows]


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
