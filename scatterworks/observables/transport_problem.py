"""A network with leads, as the solvers take it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..network import Network
from ..network.ports import link_ends, link_ports, port_counts
from ..scattering.assign import NodeBlock
from ..scattering.matrices import first_not_unitary
from ..solvers import Reducer, Wiring
from .one_step import as_phases, as_real, link_factors, require_numeric, unitarity_defect
from .propagation import Propagation
from .transport_leads import Lead, lead_links
from .transport_matrix import SMatrix

_MOST_ROUNDING_LOSS = 0.1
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


def with_rounding_loss(results: list[SMatrix], blocks: Sequence[NodeBlock]) -> list[SMatrix]:
    """Note on results that are not quite unitary how much of that the nodes' last digits explain.

    The error of each node adds up along a path, and a wave passes a link about once at most.
    """
    sizes = ((np.vdot(s.data, s.data).real, s.data.shape[1]) for s in results)
    if any(1e-9 < abs(total / max(1, n) - 1) < _MOST_ROUNDING_LOSS for total, n in sizes):
        loss = 0.0
        for nodes, matrices in blocks:
            distinct = matrices if matrices.strides[0] else matrices[:1]
            if first_not_unitary(distinct) is not None:
                return results
            if matrices.size:
                loss += unitarity_defect(distinct) * len(nodes) * matrices.shape[1]
        for result in results:
            result._rounding_loss = min(loss, _MOST_ROUNDING_LOSS)
    return results


def wiring_of(network: Network, leads: Mapping[str, Lead]) -> Wiring:
    """Check the leads, and describe the topology to the solvers."""
    incoming, outgoing = lead_links(leads, network.n_links)
    (source, sink), (row, column) = link_ends(network), link_ports(network)
    return Wiring(*port_counts(network), source, row, sink, column, incoming, outgoing)


def node_values(wiring: Wiring, blocks: Sequence[NodeBlock]) -> np.ndarray:
    """Check the matrices against the wiring, and lay them out as it expects."""
    require_numeric(blocks)
    values = np.zeros(wiring.offsets[-1], dtype=complex)
    missing = wiring.connected.copy()
    for block in blocks:
        _check_block(wiring, block)
        nodes, matrices = block
        if matrices.size:
            # A view whose item i is the matrix that starts at value i.
            size, strides = matrices[0].size, values.strides * 2
            windows = np.ndarray((len(values) - size + 1, size), complex, values, strides=strides)
            windows[wiring.offsets[nodes]] = matrices.reshape(len(nodes), -1)
        missing[nodes] = False
    if missing.any():
        raise InputError(f"Node {np.argmax(missing)} has no matrix. {_USE_BLOCKS}")
    return values


def _check_block(wiring: Wiring, block: NodeBlock) -> None:
    nodes, shape = block.nodes, block.matrices.shape[1:]
    if (
        nodes.max(initial=-1) >= len(wiring.n_out)
        or (wiring.n_out[nodes] != shape[0]).any()
        or (wiring.n_in[nodes] != shape[1]).any()
    ):
        raise InputError(f"Matrices of shape {shape} do not fit their nodes. {_USE_BLOCKS}")
