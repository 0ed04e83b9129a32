"""What every observable is given."""

from collections.abc import Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..errors import InputError
from ..network import Network
from ..scattering.assign import NodeBlock, assign_matrices
from ..solvers.reducer import check_solver
from .one_step import as_phases, as_real, require_numeric, step_operator
from .transport_leads import Lead, lead_links, measured_pair
from .transport_matrix import SMatrix
from .transport_problem import TransportProblem


@dataclass(frozen=True, eq=False)
class System:
    """A network with its numeric matrices, leads, energy and link phases.

    Get one from `System.of` or `Model.system`. Its operator and its lead matrix are computed when
    they are first asked for, and then kept.
    """

    network: Network
    blocks: Sequence[NodeBlock] = field(repr=False)
    leads: Mapping[str, Lead] = field(default_factory=dict)
    energy: float = 0.0
    link_phases: ArrayLike | None = field(default=None, repr=False)
    source: str | None = None
    drain: str | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    solver: str = "auto"

    @classmethod
    def of(
        cls,
        network: Network,
        s_matrices: Any,
        leads: Mapping[str, Lead] | None = None,
        *,
        by: str | None = None,
        energy: float = 0.0,
        link_phases: ArrayLike | None = None,
        source: str | None = None,
        drain: str | None = None,
        parameters: Mapping[str, float] | None = None,
        solver: str = "auto",
    ) -> Self:
        """Check a network with its matrices and leads, and keep copies that no later edit reaches.

        Parameters
        ----------
        network : Network
        s_matrices
            The numeric matrices of the nodes, in any form that `scattering_equations` takes.
        leads : dict, optional
            ``{name: Lead}``, for example from `boundary_leads`. Spectra, states, invariants and
            cylinders do not depend on them.
        by : str, optional
            The node column that the keys of `s_matrices` refer to.
        energy : float
            The quasienergy ``E``: every passage through a node gains ``exp(-iE)``. Spectra,
            states and invariants do not depend on it.
        link_phases : array of shape (n_links,), optional
            Disorder or a field: row ``l`` of ``S`` is multiplied by ``exp(i link_phases[l])``.
        source, drain : str, optional
            The leads between which `conductance` is measured; see `pair`.
        parameters : dict, optional
            The values that the system was made with, for your own observables to read.
        solver : {"auto", "dissection", "mumps", "superlu", "dense"}
            The back end for `smatrix`. All give the same result, up to rounding.

        Warns
        -----
        ResultWarning
            Once, if a matrix is not unitary. The observables do not repeat this warning.
        """
        if not isinstance(network, Network):
            raise InputError(f"A System needs a Network; got {type(network).__name__}.")
        network, energy = deepcopy(network), as_real(energy, "energy")
        blocks = [_copied(block) for block in assign_matrices(network, s_matrices, by)]
        require_numeric(blocks)
        check_solver(solver)
        if leads is not None and not (isinstance(leads, Mapping) and len(leads) == 0):
            lead_links(leads, network.n_links)
        leads = {name: copy(lead) for name, lead in (leads or {}).items()}
        if source is not None or drain is not None:
            measured_pair(leads, source, drain)
        if link_phases is not None:
            link_phases = as_phases(link_phases, (network.n_links,)).astype(float)
            link_phases.flags.writeable = False
        parameters = dict(parameters or {})
        return cls(network, blocks, leads, energy, link_phases, source, drain, parameters, solver)

    @cached_property
    def operator(self) -> sparse.csr_array:
        """The one-step operator ``exp(-iE) S``, with row ``l`` times ``exp(i link_phases[l])``."""
        return step_operator(
            self.network, self.blocks, energy=self.energy, link_phases=self.link_phases
        )

    @cached_property
    def smatrix(self) -> SMatrix:
        """The scattering matrix between the leads."""
        problem = TransportProblem(self.network, self.leads, solver=self.solver)
        return problem.solve(self.blocks, energy=self.energy, link_phases=self.link_phases)

    @property
    def pair(self) -> tuple[str, str]:
        """Source and drain: by default the first lead that emits and the last that absorbs."""
        return measured_pair(self.leads, self.source, self.drain)

    @property
    def conductance(self) -> float:
        """The transmission from source to drain, in e²/h."""
        source, drain = self.pair
        return self.smatrix.transmission(drain, source)


def operator_without_energy(system: System) -> sparse.csr_array:
    """Return the operator whose eigenphases are the quasienergies: that at zero energy."""
    if not system.energy:
        return system.operator
    return step_operator(system.network, system.blocks, link_phases=system.link_phases)


def _copied(block: NodeBlock) -> NodeBlock:
    """Copy a block; a matrix that its nodes share is still stored once."""
    nodes, matrices = block
    distinct = matrices if matrices.strides[0] else matrices[:1]
    return NodeBlock(nodes.copy(), np.broadcast_to(distinct.copy(), matrices.shape))
