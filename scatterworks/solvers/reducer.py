"""Choose a back end, run it, and check its answer."""

import numpy as np
from scipy import sparse

from .dense import reduce_dense
from .errors import lasing_error
from .superlu import reduce_superlu
from .system import System
from .wiring import Wiring

SOLVERS = ("auto", "dissection", "mumps", "superlu", "dense")


def _reduce(system: System) -> np.ndarray:
    backend = reduce_dense if system.n_bulk < 128 else reduce_superlu
    for damping in (0.0, 1e-15):
        estimate = backend(system, damping)
        if estimate is not None and estimate.sensitivity < 1e9:
            return estimate.matrix
    raise lasing_error(system.bulk)


class Reducer:
    def __init__(self, wiring: Wiring, solver: str = "auto") -> None:
        self.wiring = wiring

    def solve(self, values: np.ndarray, factors: np.ndarray | None = None) -> np.ndarray:
        return _reduce(self.wiring.system(values, factors))


def reduce_matrix(
    matrix: sparse.coo_array, incoming: np.ndarray, outgoing: np.ndarray, solver: str = "auto"
) -> np.ndarray:
    return _reduce(
        System.from_entries(
            matrix.row,
            matrix.col,
            matrix.data,
            n_links=matrix.shape[0],
            incoming=incoming,
            outgoing=outgoing,
        )
    )
