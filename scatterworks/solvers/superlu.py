"""SciPy's sparse LU with partial pivoting."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from .equations import Equations, Estimate, estimate_from_probed

# SuperLU is fastest while a group of right-hand sides stays in the cache.
_GROUP_ENTRIES = 1 << 19


def factorize(matrix: sparse.sparray) -> SuperLU | None:
    """Return the LU factors, or None if the matrix is exactly singular."""
    try:
        return splu(sparse.csc_array(matrix))
    except RuntimeError as error:
        if "singular" in str(error):
            return None
        raise


def reduce_superlu(equations: Equations, damping: float = 0.0) -> Estimate | None:
    """Reduce with ``M + damping`` for ``M``; return None if that is exactly singular."""
    n, whole = equations.n_bulk, equations.to_sparse()
    bulk_rows, lead_rows = whole[:n], whole[n : n + equations.n_outgoing]
    factors = factorize((1 + damping) * sparse.eye_array(n, format="csr") - bulk_rows[:, :n])
    if factors is None:
        return None
    noise = equations.probe()
    sources = sparse.hstack([bulk_rows[:, n:], sparse.csr_array(noise[:, None])], format="csr")
    drains = sparse.vstack([lead_rows[:, :n], sparse.csr_array(noise[None])], format="csr")
    probed = _sandwich(drains, factors, sources.tocsc())
    probed[:-1, :-1] += lead_rows[:, n:].toarray()
    return estimate_from_probed(probed)


def _sandwich(drains: sparse.csr_array, factors: SuperLU, sources: sparse.csc_array) -> np.ndarray:
    """Return ``drains M⁻¹ sources``, solving for whichever side has fewer channels."""
    transposed = drains.shape[0] < sources.shape[1]
    if transposed:
        drains, sources = sources.T, drains.T
    size, way = max(4, _GROUP_ENTRIES // sources.shape[0]), "T" if transposed else "N"
    groups = (sources[:, start : start + size] for start in range(0, sources.shape[1], size))
    result = np.hstack([drains @ factors.solve(group.toarray(order="F"), way) for group in groups])
    return result.T if transposed else result
