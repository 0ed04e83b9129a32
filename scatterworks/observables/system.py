"""What every observable is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

from numpy.typing import ArrayLike
from scipy import sparse

from ..network import Network
from ..scattering.assign import NodeBlock, assign_matrices
from .one_step import step_operator
from .transport import TransportProblem
from .transport_leads import Lead, measured_pair
from .transport_matrix import SMatrix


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
        **settings: Any,
    ) -> Self:
        """Check a network with its matrices and leads."""
        return cls(network, assign_matrices(network, s_matrices, by), leads or {}, **settings)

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
