"""A network with leads, as the solvers take it."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..network import Network
from ..network.ports import link_ends, link_ports, port_counts
from ..scattering.assign import NodeBlock
from ..scattering.matrices import UNITARITY_TOLERANCE
from ..solvers import Reducer, Wiring
from .one_step import as_phases, as_real, as_reals, link_factors, require_numeric
from .propagation import Propagation
from .transport_leads import Lead, lead_links
from .transport_matrix import SMatrix

_MOST_ROUNDING_LOSS = 0.1
_FACTORS_PER_BATCH = 500_000
_USE_BLOCKS = "Pass the blocks that assign_matrices returns for this network."


class TransportProblem:
    """A network with leads, checked and planned once, to be solved for any matrices.

    Several threads may solve one problem at the same time.

    Parameters
    ----------
    network, leads, solver
        As for `System.of`. Later edits of the network do not reach the problem.
    """

    def __init__(
        self, network: Network, leads: Mapping[str, Lead], *, solver: str = "auto"
    ) -> None:
        self._wiring = wiring_of(network, leads)
        self.leads = dict(leads)
        self._reducer = Reducer(self._wiring, solver)

    @property
    def solver(self) -> str:
        """The back end asked for, or the one that ``"auto"`` settles on after `warm_up`.

        Pass it as `solver` to get the same bits from every process, warm or not.
        """
        return self._reducer.solver

    def solve(
        self,
        blocks: Sequence[NodeBlock],
        *,
        energy: float = 0.0,
        link_phases: ArrayLike | None = None,
        propagation: Propagation | None = None,
    ) -> SMatrix:
        """Solve for the blocks of `assign_matrices`; the rest is as a `System` holds it."""
        shape = (self._wiring.n_links,)
        phases = None if link_phases is None else as_phases(link_phases, shape)
        return self._solve(blocks, energy, [phases], propagation)[0]

    def solve_many(
        self,
        blocks: Sequence[NodeBlock],
        link_phases: ArrayLike,
        *,
        energy: float = 0.0,
        propagation: Propagation | None = None,
    ) -> list[SMatrix]:
        """Solve for each row of `link_phases`, of shape ``(n_samples, n_links)``.

        Each result is exactly that of `solve` for its row.
        """
        samples = as_phases(link_phases, (self._wiring.n_links,), many=True)
        return self._solve(blocks, energy, samples, propagation)

    def _solve_energies(
        self,
        blocks: Sequence[NodeBlock],
        energy: ArrayLike,
        link_phases: ArrayLike | None,
        propagation: Propagation | None,
    ) -> SMatrix:
        """Return a stack with the axes of an array of energies."""
        energies, n_links = as_reals(energy, "energy"), self._wiring.n_links
        phases = None if link_phases is None else as_phases(link_phases, (n_links,))
        values, step = node_values(self._wiring, blocks), max(1, _FACTORS_PER_BATCH // n_links)
        parts = np.split(energies.ravel(), range(step, energies.size, step))
        factors = (stacked_factors(n_links, part, phases, propagation) for part in parts)
        data = np.concatenate([self._reducer.solve_batch(values[None], each) for each in factors])
        stack = SMatrix(data.reshape(energies.shape + data.shape[1:]), self.leads)
        return with_rounding_loss([stack], blocks)[0]

    def _solve_batch(
        self, blocks: Sequence[NodeBlock], factors: np.ndarray | None, count: int
    ) -> SMatrix:
        """Return a stack of `count`. The factors and the matrices may have a first axis for it."""
        data = self._reducer.solve_batch(np.atleast_2d(node_values(self._wiring, blocks)), factors)
        data += 0  # Whether a zero has a sign, and so a phase is π or -π, depends on the batch.
        stack = SMatrix(np.broadcast_to(data, (count, *data.shape[1:])), self.leads)
        stack._rounding_loss = np.zeros(count)
        return with_rounding_loss([stack], blocks)[0]

    def _solve(
        self,
        blocks: Sequence[NodeBlock],
        energy: float,
        samples: Any,
        propagation: Propagation | None,
    ) -> list[SMatrix]:
        values, energy = node_values(self._wiring, blocks), as_real(energy, "energy")
        results = []
        for phases in samples:
            factors = None
            if phases is not None:
                factors = link_factors(energy, phases, propagation)
            elif propagation:
                factors = propagation.factors(energy)
            elif energy:
                factors = np.full(self._wiring.n_links, np.exp(-1j * energy))
            results.append(SMatrix(self._reducer.solve(values, factors), self.leads))
        return with_rounding_loss(results, blocks)


def stacked_factors(
    n_links: int, energies: np.ndarray, phases: np.ndarray | None, propagation: Propagation | None
) -> np.ndarray:
    """Return rows of `link_factors`. Each array given may have a first axis for those rows."""
    length, loss, phase = propagation or (np.ones(1), 0.0, 0.0)
    # An exponential costs more than solving for a link, so equal lengths share theirs.
    lengths, index = np.unique(length, return_inverse=True) if length.ndim == 1 else (length, None)
    factors = np.exp(-1j * (energies[:, None] * lengths))
    if index is not None:
        factors = factors.take(index, axis=1)
    if phases is not None or np.any(loss) or np.any(phase):
        angles = phase if phases is None else phase + phases.astype(float, copy=False)
        factors = np.multiply(factors, np.exp(1j * angles - loss * length))
    return factors if factors.shape[1] == n_links else factors.repeat(n_links, axis=1)


def with_rounding_loss(results: list[SMatrix], blocks: Sequence[NodeBlock]) -> list[SMatrix]:
    """Note on results that are not quite unitary how much of that the nodes' last digits explain.

    The error of each node adds up along a path, and a wave passes a link about once at most.
    """
    are_off = [_is_slightly_off(result.data) for result in results]
    if any(off.any() for off in are_off):
        loss: Any = 0.0
        for nodes, matrices in (block for block in blocks if block.matrices.size):
            n_out, n_in = matrices.shape[-2:]
            distinct = matrices if matrices.strides[-3] else matrices[..., :1, :, :]
            with np.errstate(all="ignore"):
                defect = abs(distinct.conj().mT @ distinct - np.eye(n_in)).max(axis=(-3, -2, -1))
            is_unitary = (defect <= UNITARITY_TOLERANCE) & (n_out == n_in)
            loss = loss + np.where(is_unitary, defect * len(nodes) * n_out, np.nan)
        for result, off in zip(results, are_off, strict=True):
            result._rounding_loss = off * np.nan_to_num(np.minimum(loss, _MOST_ROUNDING_LOSS))
    return results


def _is_slightly_off(data: np.ndarray) -> np.ndarray:
    parts = np.ascontiguousarray(data, dtype=complex).view(float)
    total = np.einsum("...ij,...ij->...", parts, parts)
    excess = abs(total / max(1, data.shape[-1]) - 1)
    return (excess > 1e-9) & (excess < _MOST_ROUNDING_LOSS)


def wiring_of(network: Network, leads: Mapping[str, Lead]) -> Wiring:
    """Check the leads, and describe the topology to the solvers."""
    incoming, outgoing = lead_links(leads, network.n_links)
    (source, sink), (row, column) = link_ends(network), link_ports(network)
    return Wiring(*port_counts(network), source, row, sink, column, incoming, outgoing)


def node_values(wiring: Wiring, blocks: Sequence[NodeBlock]) -> np.ndarray:
    """Check the matrices against the wiring, and lay them out as it expects.

    Matrices with one more axis in front give a row of values for each of its items.
    """
    require_numeric(blocks)
    stack = np.broadcast_shapes(*(block.matrices.shape[:-3] for block in blocks))
    values = np.zeros((*stack, wiring.offsets[-1]), dtype=complex)
    missing = wiring.connected.copy()
    for block in blocks:
        _check_block(wiring, block)
        nodes, matrices = block
        if matrices.size:
            # A view whose item i is the matrix that starts at value i.
            size, strides = prod(matrices.shape[-2:]), (*values.strides, values.itemsize)
            shape = *stack, values.shape[-1] - size + 1, size
            windows = np.ndarray(shape, complex, values, strides=strides)
            windows[..., wiring.offsets[nodes], :] = matrices.reshape(*matrices.shape[:-2], size)
        missing[nodes] = False
    if missing.any():
        raise InputError(f"Node {np.argmax(missing)} has no matrix. {_USE_BLOCKS}")
    return values


def _check_block(wiring: Wiring, block: NodeBlock) -> None:
    nodes, shape = block.nodes, block.matrices.shape[-2:]
    if (
        nodes.max(initial=-1) >= len(wiring.n_out)
        or (wiring.n_out[nodes] != shape[0]).any()
        or (wiring.n_in[nodes] != shape[1]).any()
    ):
        raise InputError(f"Matrices of shape {shape} do not fit their nodes. {_USE_BLOCKS}")
