"""Slices of a strip or a cylinder: tilings that links cross at most once along an axis."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..network import Network
from ..scattering.assign import NodeBlock


class Faces(NamedTuple):
    """The links of a slice: inside it, and through its faces along and against the axis."""

    bulk: np.ndarray
    forward: np.ndarray
    backward: np.ndarray


def faces(network: Network, axis: int) -> Faces:
    """Sort the links of a slice by how they cross its faces."""
    shifts = network.shifts[:, axis]
    return Faces(*(np.flatnonzero(shifts == shift) for shift in (0, 1, -1)))


def slice_size(cell: Network, axis: int, *widths: int) -> tuple[int, ...]:
    """Return the size of the thinnest tiling that no link jumps over, given the other sizes."""
    reach = int(np.abs(cell.shifts[:, axis]).max(initial=0))
    return *widths[:axis], reach, *widths[axis:]


def tile_blocks(blocks: Sequence[NodeBlock], n_cells: int) -> list[NodeBlock]:
    """Return the matrices of a tiling, given those of the cell."""
    return [
        NodeBlock((n_cells * nodes[:, None] + np.arange(n_cells)).ravel(), m.repeat(n_cells, 0))
        for nodes, m in blocks
    ]


def tile_operator(cell: Network, S: sparse.csr_array, size: tuple[int, ...]) -> sparse.csr_array:
    """Return the operator of ``cell.tile(size)``, given that of the cell."""
    entries, n = S.tocoo(), prod(size)
    ends = np.indices(size).reshape(len(size), 1, n) + cell.shifts[entries.col].T[..., None]
    rows = entries.row[:, None] * n + np.ravel_multi_index(tuple(ends), size, mode="wrap")
    columns = entries.col[:, None] * n + np.arange(n)
    shape = (cell.n_links * n,) * 2
    return sparse.csr_array((entries.data.repeat(n), (rows.ravel(), columns.ravel())), shape=shape)
