"""Dense LU, the fastest way for a few dozen links."""

import numpy as np

from .equations import Equations, Estimate, estimate_from_probed


def reduce_dense(equations: Equations, damping: float = 0.0) -> Estimate | None:
    """Reduce with ``M + damping`` for ``M``; return None if that is exactly singular."""
    n, n_rows = equations.n_bulk, equations.n_bulk + equations.n_outgoing
    whole = np.zeros((n_rows + 1, n + equations.n_incoming + 1), dtype=equations.values.dtype)
    # Lost amplitude lands in the last row, which the probe then takes over.
    whole[np.minimum(equations.rows, n_rows), equations.columns] = equations.values
    whole[-1] = 0
    whole[-1, :n] = whole[:n, -1] = equations.probe()
    try:
        inside = np.linalg.solve((1 + damping) * np.eye(n) - whole[:n, :n], whole[:n, n:])
    except np.linalg.LinAlgError:
        return None
    return estimate_from_probed(whole[n:, n:] + whole[n:, :n] @ inside)
