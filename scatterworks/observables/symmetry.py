"""Time reversal and particle-hole symmetry of the one-step operator."""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ..errors import InputError
from ..network import Network
from ..network.chains import Chains, find_chains
from ..network.partners import Partners
from .system import System, operator_at

_TOLERANCE = 1e-7
_ANY_ENERGY = 0.7390851
# A row for each square of time reversal and a column for each of the other: none, +1 and -1.
_CLASSES = (("A", "D", "C"), ("AI", "BDI", "CI"), ("AII", "DIII", "CII"))


class Symmetries(NamedTuple):
    """The squares of the symmetries that a system has: ``()``, ``(1,)``, ``(-1,)`` or ``(1, -1)``.

    Both squares occur where something else is conserved, such as a spin that nothing flips.
    """

    time_reversal: tuple[int, ...] = ()
    particle_hole: tuple[int, ...] = ()

    @property
    def name(self) -> str:
        """The Altland-Zirnbauer class, such as ``"AII"``; with both squares, ``"AI/AII"``."""
        return "/".join(_CLASSES[t][c] for t, c in product(*(each or (0,) for each in self)))


class Mirrors(NamedTuple):
    """The orders of the links that the symmetries of a network may use."""

    reversals: list[np.ndarray]
    """Each link's reverse, and its reverse in the other channel of a pair."""
    flip: np.ndarray | None
    """The other channel of each pair."""

    @classmethod
    def of(cls, network: Network) -> "Mirrors":
        """Find those that exist."""
        if not (partners := Partners(network)).are_possible():
            return cls([], None)
        reverse = partners.of_pieces(partners.reverse, backwards=True)
        flip = partners.of_pieces(partners.flip, backwards=False)
        if reverse is None or (reverse[reverse] != np.arange(len(reverse))).any():
            return cls([], flip)
        return cls([reverse] if flip is None else [reverse, flip[reverse]], flip)

    def symmetries(self, S: sparse.csr_array) -> Symmetries:
        """Test an operator at zero energy."""
        reversal = {square for order in self.reversals for square in _reversal_squares(S, order)}
        holes = {1} if _is_small(S.imag) else set()
        if self.flip is not None:
            ids = np.arange(len(self.flip))
            Y = sparse.csr_array((np.sign(self.flip - ids), (ids, self.flip)))
            holes |= {-1} if _is_small(Y @ S.conj() @ Y.T - S) else set()
        return Symmetries(*(tuple(sorted(each, reverse=True)) for each in (reversal, holes)))

    def of_system(self, system: System) -> Symmetries:
        """Test a system, whose lengths may break time reversal at every energy but zero."""
        found = self.symmetries(operator_at(system, 0.0))
        if system.propagation is None or (self.reversals and system.unit_lengths):
            return found
        operators = (operator_at(system, energy) for energy in (0.0, _ANY_ENERGY))
        reversals = self.reversals
        if not reversals:  # A link may be split into other pieces than its reverse.
            chains = find_chains(system.network)
            if not chains.place.any():
                return found
            reversals = Mirrors.of(chains.joined(system.network)).reversals
            operators = (_between_whole_links(S, chains) for S in operators)
        at_zero, elsewhere = (
            {square for order in reversals for square in _reversal_squares(S, order)}
            for S in operators
        )
        return found._replace(time_reversal=tuple(sorted(at_zero & elsewhere, reverse=True)))


def _between_whole_links(S: sparse.csr_array, chains: Chains) -> sparse.csr_array:
    """Return the operator from the last piece of each link to that of the next."""
    inner = np.setdiff1d(np.arange(S.shape[0]), chains.last)
    reached = S[:, chains.last]
    whole = reached[chains.last]
    for _ in range(chains.place.max()):
        reached = S[:, inner] @ reached[inner]
        whole += reached[chains.last]
    return whole


def symmetries(system: System) -> Symmetries:
    """Tell which symmetries the one-step operator ``S`` of a system has, at zero energy.

    Time reversal is ``K Sᵀ K⁻¹ = S``. ``K`` takes each link to its reverse, times any factor, and
    may swap the channels of each pair; its square is ``K K*``. Particle-hole symmetry is
    ``Y S* Yᵀ = S``, where ``Y`` is 1, or else ``[[0, 1], [-1, 0]]`` on each pair of channels, with
    the square -1. A symmetry that takes another form is not found. Time reversal must hold at
    other energies too, so a link that is longer than its reverse can break it.

    Returns
    -------
    Symmetries
        With the squares in ``time_reversal`` and ``particle_hole``, and the class in ``name``.
    """
    if not isinstance(system, System):
        raise InputError(
            f"symmetries needs a System; got {type(system).__name__}. Make one with System.of or "
            "Model.system."
        )
    return Mirrors.of(system.network).of_system(system)


def _is_small(difference: sparse.csr_array) -> bool:
    return bool(np.abs(difference.data).max(initial=0) <= _TOLERANCE)


def _reversal_squares(S: sparse.csr_array, reverse: np.ndarray) -> set[int]:
    """Look for factors with ``S[a, b] k[b] = k[a] S[reverse[b], reverse[a]]``.

    A spanning tree of the links fixes them, up to one for each connected part.
    """
    n, entries = len(reverse), S.tocoo()
    large = abs(entries.data) > _TOLERANCE
    a, b, values = entries.row[large], entries.col[large], entries.data[large]
    if len(values) == 0:
        return {1, -1}
    if not (mirrored := S[reverse[b], reverse[a]]).all():
        return set()
    graph = sparse.csr_array((np.ones(len(a)), (a, b)), shape=(n + 1, n + 1))
    part = connected_components(graph, directed=False)[1][:n]
    roots = np.unique(part, return_index=True)[1]
    graph += sparse.csr_array((np.ones(len(roots)), (np.full(len(roots), n), roots)), graph.shape)
    parent = np.append(breadth_first_order(graph, n, directed=False)[1][:n], n)
    steps, log_k = np.log(values / mirrored), np.zeros(n + 1, dtype=complex)
    for child, other, sign in ((a, b, 1), (b, a, -1)):
        in_tree = parent[child] == other
        log_k[child[in_tree]] = sign * steps[in_tree]
    while (parent != n).any():
        log_k, parent = log_k + log_k[parent], parent[parent]
    with np.errstate(all="ignore"):
        if not abs(values - np.exp(log_k[a] - log_k[b]) * mirrored).max() <= 10 * _TOLERANCE:
            return set()
    # A part that is reversed into another one leaves the square open.
    fixed = roots[part[reverse[roots]] == part[roots]]
    squares = np.sign(np.cos((log_k[fixed] - log_k[reverse[fixed]]).imag))
    return {square for square in (1, -1) if (squares == square).all()}
