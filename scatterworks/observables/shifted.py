"""Solve ``(shift - S) ψ = source`` again and again: by dissection if that pays, or else by LU."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from ..solvers.blocks import find_nodes
from ..solvers.dissection import compilation
from .one_step import shifted_lu

if TYPE_CHECKING:
    from ..solvers.dissection.factors import Factors

# The size alone decides, so that every process gets the same bits.
LEAST_LINKS = 4_000


class Solver(NamedTuple):
    """The inverse of a matrix, which `solve` applies to a vector or to columns."""

    size: int
    solve: Callable[[np.ndarray], np.ndarray]


def is_large(n_links: int) -> bool:
    """Whether to dissect a network of this size now."""
    return n_links >= LEAST_LINKS and compilation.is_ready(n_links)


def dissected(S: sparse.csr_array) -> "Factors | None":
    """Factorize ``1 - S`` by dissection, if it is large and consists of nodes."""
    none = np.empty(0, dtype=int)
    nodes = is_large(S.shape[0]) and find_nodes(S.tocoo(), none, none)
    return compilation.factorize(*nodes, None) if nodes else None


def shifted_solver(S: sparse.csr_array, shift: complex) -> Solver:
    """Factorize ``shift - S``; raise RuntimeError if it is exactly singular."""
    if (factors := dissected(S / shift)) is None or not factors.is_stable():
        return Solver(S.shape[0], shifted_lu(S, shift).solve)
    return Solver(S.shape[0], lambda sources: factors.solve(sources / shift))
