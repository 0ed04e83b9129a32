"""What every observable is given."""

from collections.abc import Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..errors import InputError
from ..network import Network
from ..scattering.assign import NodeBlock, assign_matrices
from ..solvers.reducer import check_solver
from .one_step import as_phases, as_real, is_array, require_numeric, step_operator
from .propagation import Propagation, as_propagation
from .transport_leads import Lead, lead_links, measured_pair
from .transport_matrix import SMatrix
from .transport_problem import TransportProblem


@dataclass(frozen=True, eq=False)
class System:
    """A network with its numeric matrices, leads, energy and link factors.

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
    propagation: Propagation | None = field(default=None, repr=False)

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
        propagation: Mapping[str, Any] | None = None,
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
            states and invariants do not depend on it. For many energies, see `smatrix`.
        link_phases : array of shape (n_links,), optional
            Disorder or a field: row ``l`` of ``S`` is multiplied by ``exp(i link_phases[l])``.
        source, drain : str, optional
            The leads between which `conductance` is measured; see `pair`.
        parameters : dict, optional
            The values that the system was made with, for your own observables to read.
        solver : {"auto", "dissection", "mumps", "superlu", "dense"}
            The back end for `smatrix`. All give the same result, up to rounding.
        propagation : dict, optional
            ``length`` (1), ``loss`` (0) and ``phase`` (0), which give a link the factor
            ``exp(i phase - (iE + loss) length)`` in place of ``exp(-iE)``. Each is a number, the
            name of a column of ``links_df(join_nodes=True)``, or a function of that table, where
            ``distance`` is the geometric length. These describe whole links: the pieces that
            `insert_nodes` made share the length and the phase. An array of shape ``(n_links,)``
            is taken as it is.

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
        settings = source, drain, dict(parameters or {}), solver
        along = as_propagation(propagation, network, leads)
        return cls(network, blocks, leads, energy, link_phases, *settings, along)

    @property
    def _factors(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("energy", "link_phases", "propagation")}

    @cached_property
    def operator(self) -> sparse.csr_array:
        """The one-step operator ``S``, with each row times its link's factor at the energy."""
        return step_operator(self.network, self.blocks, **self._factors)

    @cached_property
    def smatrix(self) -> SMatrix:
        """The scattering matrix between the leads."""
        problem = self._problem()
        solve = problem._solve_energies if is_array(self.energy) else problem.solve
        return solve(self.blocks, **self._factors)

    def _problem(self) -> TransportProblem:
        return TransportProblem(self.network, self.leads, solver=self.solver)

    @property
    def unit_lengths(self) -> bool:
        """Whether every link has the length 1, so that the energy is one phase for all."""
        return self.propagation is None or bool(np.all(abs(self.propagation.length - 1) < 1e-12))

    def with_unit_lengths(self, energy: float) -> Self:
        """Return a system with links of length 1 that has the same operator at one energy."""
        if self.propagation is None:
            return self
        length, loss, phase = self.propagation
        unit = Propagation(np.ones(len(length)), loss * length, phase - energy * (length - 1))
        return replace(self, propagation=unit)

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
    """Return the operator whose eigenphases are the quasienergies: that at zero energy.

    There is none unless all links have the length 1, so whatever builds on it refuses the others.
    """
    require_unit_lengths(system, "This result")
    return operator_at(system, 0.0)


def operator_at(system: System, energy: float) -> sparse.csr_array:
    """Return the one-step operator at any energy."""
    if energy == system.energy:
        return system.operator
    factors: dict[str, Any] = system._factors | {"energy": energy}
    return step_operator(system.network, system.blocks, **factors)


def require_unit_lengths(system: System, subject: str) -> None:
    """Refuse links of other lengths than 1, for a result that takes one step along all at once."""
    if system.propagation and not system.unit_lengths:
        least, most = (f"{end(system.propagation.length):.4g}" for end in (np.min, np.max))
        lengths = f"the length {most}" if least == most else f"lengths from {least} to {most}"
        raise InputError(
            f"{subject} needs links of length 1, and these have {lengths}. Give every link, and "
            "every piece of a split one, the length 1; or ask for bands, eigenstates, transport, "
            "the wave from a lead or the delay, which take any lengths."
        )


def _copied(block: NodeBlock) -> NodeBlock:
    """Copy a block; a matrix that its nodes share is still stored once."""
    nodes, matrices = block
    distinct = matrices if matrices.strides[0] else matrices[:1]
    return NodeBlock(nodes.copy(), np.broadcast_to(distinct.copy(), matrices.shape))
