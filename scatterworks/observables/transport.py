"""Transport between leads."""

from .released import also_takes
from .system import System
from .transport_matrix import SMatrix
from .transport_problem import TransportProblem

__all__ = ["TransportProblem", "smatrix"]


@also_takes("network s_matrices leads", "by energy solver link_phases", energies=True)
def smatrix(system: System) -> SMatrix:
    """Return the scattering matrix between the leads of a `System`, which is ``system.smatrix``.

    Periodic directions without leads stay periodic, at ``k = 0``.

    Parameters
    ----------
    system : System
        Or, in its place, a network, its matrices and its leads, with keywords of `System.of`.
    energy : array, optional
        Many energies, which replace that of the system and are solved together.

    Returns
    -------
    SMatrix
        For an array of energies, a stack: ``transmission`` and the other methods give arrays.

    Raises
    ------
    SingularNetworkError
        If gain sustains a state that is coupled to the leads, so that no answer exists.
    """
    return system.smatrix
