"""How long a wave stays in a network: the derivative of its lead matrix by the energy."""

import numpy as np

from ..errors import InputError
from .one_step import require_memory, unitarity_defect
from .system import System
from .transport_leads import Lead, lead_links
from .waves import stationary_waves


def wigner_smith(system: System) -> np.ndarray:
    """Return the Wigner-Smith matrix ``Q = i S† dS/dE`` of the lead matrix ``S``.

    Its rows and columns are the incoming channels of `SMatrix`. Without loss it is Hermitian, and
    its eigenvalues are the proper delays, in units of the length. A lead's link counts on the way
    out. The derivative is exact; the energy enters through the lengths of the links alone.
    """
    S, slope = smatrix_and_slope(system)
    return 1j * S.conj().T @ slope


def smatrix_and_slope(system: System) -> tuple[np.ndarray, np.ndarray]:
    """Return the lead matrix and ``dS/dE``.

    Each link adds ``-i length`` times the wave that reaches it, times what then leaves from it.
    """
    if not isinstance(system, System):
        raise InputError(
            f"A delay needs a System; got {type(system).__name__}. Make one with System.of or "
            "Model.system."
        )
    S, n_links = system.operator, system.network.n_links
    incoming, outgoing = lead_links(system.leads, n_links)
    size = n_links * (len(incoming) + len(outgoing))
    require_memory(2 * size, "A wave for each channel", "Use a smaller network")
    length = system.propagation.length if system.propagation else np.ones(n_links)
    bulk = np.setdiff1d(np.arange(n_links), [*incoming, *outgoing])
    waves = stationary_waves(S, Lead(incoming, outgoing), incoming, length)
    matrix, inside = waves[:, outgoing].T, waves[:, bulk]
    used = S[np.append(bulk, outgoing)][:, np.append(bulk, incoming)]
    if len(incoming) == len(outgoing) and unitarity_defect(used) < 1e-12:
        leaving = matrix @ inside.conj()
    else:
        back = stationary_waves(S.T.tocsr(), Lead(outgoing, incoming), outgoing, length)
        leaving = back[:, bulk]
    return matrix, -1j * (length[outgoing, None] * matrix + leaving * length[bulk] @ inside.T)
