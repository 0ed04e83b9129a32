"""Transport between leads."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..network import Network
from ..network.ports import link_ports, port_counts
from ..scattering.assign import NodeBlock, assign_matrices
from ..solvers import Reducer, Wiring
from .transport_leads import Lead, boundary_leads, lead_links
from .transport_matrix import SMatrix

__all__ = ["Lead", "SMatrix", "TransportProblem", "boundary_leads", "smatrix"]


def smatrix(
    network: Network,
    s_matrices: Any,
    leads: Mapping[str, Lead],
    *,
    by: str | None = None,
    energy: float = 0.0,
    solver: str = "auto",
) -> SMatrix:
    """Compute the scattering matrix between the leads of a network.

    Parameters
    ----------
    network : Network
        Periodic directions without leads stay periodic, at ``k = 0``.
    s_matrices
        The numeric matrices of the nodes, in any form that `scattering_equations` takes.
    leads : dict
        ``{name: Lead}``, for example from `boundary_leads`.
    by : str, optional
        The node column that the keys of `s_matrices` refer to.
    energy : float
        The quasienergy ``E``: every passage through a node gains ``exp(-iE)``.
    solver : {"auto", "dissection", "mumps", "superlu", "dense"}
        The back end. All give the same result, up to rounding.

    Returns
    -------
    SMatrix

    Raises
    ------
    SingularNetworkError
        If gain sustains a state that is coupled to the leads, so that no answer exists.

    See Also
    --------
    TransportProblem : Plans once for many solves of one network.
    """
    problem = TransportProblem(network, leads, solver=solver)
    return problem.solve(assign_matrices(network, s_matrices, by), energy=energy)


class TransportProblem:
    """A network with leads, checked and planned once, to be solved for any matrices.

    Several threads may solve one problem at the same time.

    Parameters
    ----------
    network, leads, solver
        As for `smatrix`. Later edits of the network do not reach the problem.
    """

    def __init__(self, network: Network, leads: Mapping[str, Lead], *, solver: str = "auto") -> None:
        links = network.links
        incoming, outgoing = lead_links(leads, len(links))
        n_out, n_in = port_counts(network)
        row, column = link_ports(network)
        source, sink = np.ascontiguousarray(links[:, :2].T)
        self.leads = dict(leads)
        self._wiring = Wiring(n_out, n_in, source, row, sink, column, incoming, outgoing)
        self._reducer = Reducer(self._wiring, solver)

    def solve(
        self,
        blocks: Sequence[NodeBlock],
        *,
        energy: float = 0.0,
        link_phases: ArrayLike | None = None,
    ) -> SMatrix:
        """Solve for one set of matrices.

        Parameters
        ----------
        blocks : list of NodeBlock
            The matrices of the nodes, from `assign_matrices`.
        energy : float
            The quasienergy.
        link_phases : array of shape (n_links,), optional
            Row ``l`` of ``S`` is multiplied by ``exp(i link_phases[l])``.
        """
        phases = None if link_phases is None else self._checked_phases(link_phases, ndim=1)
        return self._solve(self._values(blocks), _checked_energy(energy), phases)

    def solve_many(
        self, blocks: Sequence[NodeBlock], link_phases: ArrayLike, *, energy: float = 0.0
    ) -> list[SMatrix]:
        """Solve for each row of `link_phases`, of shape ``(n_samples, n_links)``.

        Each result is exactly that of `solve` for its row.
        """
        samples = self._checked_phases(link_phases, ndim=2)
        values, energy = self._values(blocks), _checked_energy(energy)
        return [self._solve(values, energy, phases) for phases in samples]

    def _solve(self, values: np.ndarray, energy: float, phases: np.ndarray | None) -> SMatrix:
        if phases is not None:
            factors = np.exp(1j * (phases - energy))
        else:
            factors = np.full(self._wiring.n_links, np.exp(-1j * energy)) if energy else None
        return SMatrix(self._reducer.solve(values, factors), self.leads)

    def _values(self, blocks: Sequence[NodeBlock]) -> np.ndarray:
        """Lay the matrices out as `Wiring` expects them."""
        wiring = self._wiring
        values = np.zeros(wiring.offsets[-1], dtype=complex)
        missing = np.zeros(len(wiring.n_out), dtype=bool)
        missing[wiring.source] = missing[wiring.sink] = True
        for block in blocks:
            nodes, matrices = block.nodes, block.matrices
            self._check_block(nodes, matrices)
            size = matrices.shape[1] * matrices.shape[2]
            places = wiring.offsets[nodes, None] + np.arange(size)
            values[places] = matrices.reshape(len(nodes), size)
            missing[nodes] = False
        if missing.any():
            raise ValueError(
                f"Node {np.argmax(missing)} has no matrix. "
                "Pass the blocks that assign_matrices returns for this network."
            )
        return values

    def _check_block(self, nodes: np.ndarray, matrices: Any) -> None:
        if not isinstance(matrices, np.ndarray) or matrices.dtype.kind not in "biufc":
            raise ValueError(
                "Transport needs numeric matrices; got symbolic ones. Substitute numbers, or get "
                "a closed form from solve_scattering_equations."
            )
        n_out, n_in = self._wiring.n_out, self._wiring.n_in
        if (
            nodes.max(initial=-1) >= len(n_out)
            or (n_out[nodes] != matrices.shape[1]).any()
            or (n_in[nodes] != matrices.shape[2]).any()
        ):
            raise ValueError(
                f"Matrices of shape {matrices.shape[1:]} do not fit the nodes they are given for. "
                "Pass the blocks that assign_matrices returns for this network."
            )

    def _checked_phases(self, link_phases: ArrayLike, *, ndim: int) -> np.ndarray:
        phases, n_links = np.asarray(link_phases), self._wiring.n_links
        if phases.ndim != ndim or phases.shape[-1] != n_links:
            wanted = f"({n_links},)" if ndim == 1 else f"(n_samples, {n_links})"
            raise ValueError(
                f"link_phases needs one phase per link, shape {wanted}; got {phases.shape}."
            )
        if phases.dtype.kind not in "iuf" or not np.isfinite(phases).all():
            raise ValueError("link_phases must be finite real angles, in radians.")
        return phases.astype(float, copy=False)


def _checked_energy(energy: Any) -> float:
    if not isinstance(energy, Real) or not np.isfinite(float(energy)):
        raise ValueError(f"energy must be one finite real number, in radians; got {energy!r}.")
    return float(energy)
