"""Choose a back end, run it, and check its answer."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ..errors import InputError
from .blocks import find_nodes, spread_entries
from .dense import reduce_dense
from .dissection import compilation
from .elimination import Elimination
from .equations import Equations, Estimate, Estimates
from .mumps import has_mumps, reduce_mumps, require_mumps
from .resonances import reduce_resonant
from .superlu import reduce_superlu
from .threads import single_threaded_blas
from .wiring import Wiring

if TYPE_CHECKING:
    from .dissection.run import Dissection

SOLVERS = ("auto", "dissection", "mumps", "superlu", "dense")
_LU: dict[str, Callable[[Equations, float], Estimate | None]] = {
    "dense": reduce_dense,
    "mumps": reduce_mumps,
    "superlu": reduce_superlu,
}
# Numbers of bulk links: dense LU takes under a millisecond up to the first, and MUMPS overtakes
# SuperLU near the second.
_DENSE_LINKS = 128
_MUMPS_LINKS = 1000
# Multiplications for one set of matrices, beyond which dense LU overtakes an `Elimination`.
_MOST_ELIMINATION = 60_000
# The multiplications for each link beyond which a dissection does, and the most links for which
# planning an `Elimination` pays.
_MOST_PER_LINK, _MOST_ELIMINATED = 40, 2048
# Damping that moves a bound state off the singularity, and otherwise hardly exceeds rounding.
_DAMPING = 1e-15


class Reducer:
    """Reduces one wiring to its leads, for any values. Threads may share it.

    Attributes
    ----------
    solver : str
        The back end asked for, or the one that ``"auto"`` settles on after `warm_up`. That
        depends on the wiring alone.
    """

    def __init__(self, wiring: Wiring, solver: str = "auto") -> None:
        check_solver(solver)
        self._wiring, self._automatic = wiring, solver == "auto"
        self._plan: Dissection | None = None
        if self._automatic:
            if _suits_dense(len(wiring.bulk), wiring.offsets[-1]):
                solver = "dense"
            else:
                solver = "dissection" if compilation.is_possible() else _sparse_lu(len(wiring.bulk))
        self.solver = solver

    def solve(self, values: np.ndarray, factors: np.ndarray | None = None) -> np.ndarray:
        """Return the lead matrix for `values`, with row ``l`` of S times ``factors[l]``."""
        if (matrix := self.solve_regular(values, factors)) is not None:
            return matrix
        solver = "auto" if self.solver == "dissection" else self.solver
        return _reduce_singular(self._wiring.equations(values, factors), solver)

    def solve_batch(self, values: np.ndarray, factors: np.ndarray | None) -> np.ndarray:
        """Return a stack of lead matrices. Each argument has a row for each, or one for all.

        No bit of a matrix depends on the others in the batch, or on their number.
        """
        wiring, given = self._wiring, [values] if factors is None else [values, factors]
        count = max(map(len, given))
        if (estimates := self._estimates(values, factors, count)) is None:
            unsolved = np.empty((count, len(wiring.outgoing), len(wiring.incoming)), dtype=complex)
            estimates = Estimates(unsolved, np.full(count, np.inf))
        matrices, sensitivities = estimates
        for index in np.flatnonzero(~(sensitivities < sensitivity_limit(len(wiring.bulk)))):
            matrices[index] = self.solve(*(rows[index % len(rows)] for rows in given))
        return matrices

    def _estimates(
        self, values: np.ndarray, factors: np.ndarray | None, count: int
    ) -> Estimates | None:
        """Solve a batch at once, or return None if one by one is as good."""
        wiring, n_bulk = self._wiring, len(self._wiring.bulk)
        if not (len(wiring.outgoing) and len(wiring.incoming)):
            return None
        if self._automatic and self.solver == "dense" and self._elimination:
            return self._elimination.run(values, factors, count)
        if self.solver == "dissection" and (not self._automatic or _kernels_pay(n_bulk, count)):
            from .repetition import eliminate_many, run_many

            if self._automatic and self._elimination:
                return eliminate_many(self._elimination, values, factors, count)
            return run_many(self._dissection, values, factors, count)
        return None

    @cached_property
    def _elimination(self) -> Elimination | None:
        wiring, is_dense = self._wiring, self.solver == "dense"
        most = _MOST_ELIMINATION if is_dense else _MOST_PER_LINK * wiring.n_links
        too_large = wiring.n_links > (2 * _DENSE_LINKS if is_dense else _MOST_ELIMINATED)
        # Each entry of the nodes and of the lead matrix takes a slot, even one that stays zero.
        slots = max(wiring.offsets[-1], len(wiring.outgoing) * len(wiring.incoming))
        return None if too_large or slots > most else Elimination.of(wiring, most)

    @property
    def _dissection(self) -> "Dissection":
        if self._plan is None:
            self._plan = compilation.load()(self._wiring)
        return self._plan

    def solve_regular(
        self, values: np.ndarray, factors: np.ndarray | None = None
    ) -> np.ndarray | None:
        """Like `solve`, but return None if the result hangs on the last digits of `values`."""
        wiring, solver = self._wiring, self.solver
        if not (len(wiring.outgoing) and len(wiring.incoming)):
            return np.zeros((len(wiring.outgoing), len(wiring.incoming)), dtype=complex)
        if self._automatic and solver == "dissection" and not _kernels_pay(len(wiring.bulk)):
            solver = "auto"
        if solver == "dissection":
            estimate, size = self._dissection.run(values, factors), wiring.n_links
        else:
            estimate = _run_lu(wiring.equations(values, factors), solver, 0.0)
            size = len(wiring.bulk)
        return _if_trusted(estimate, sensitivity_limit(size))


def reduce_matrix(
    matrix: sparse.coo_array, incoming: np.ndarray, outgoing: np.ndarray, solver: str = "auto"
) -> np.ndarray:
    """Return ``S_oi + S_ob (1 - S_bb)⁻¹ S_bi`` for a float or complex S without duplicates."""
    check_solver(solver)
    if not (len(outgoing) and len(incoming)):
        return np.zeros((len(outgoing), len(incoming)), dtype=matrix.dtype)
    n_links = matrix.shape[0]
    n_bulk = n_links - len(np.union1d(incoming, outgoing))
    nodes = None
    if solver == "dissection":
        nodes = find_nodes(matrix, incoming, outgoing) or spread_entries(matrix, incoming, outgoing)
    elif solver == "auto" and not _suits_dense(n_bulk, matrix.nnz) and _kernels_pay(n_bulk):
        nodes = find_nodes(matrix, incoming, outgoing)
    if nodes is None:
        equations = Equations.from_matrix(matrix, incoming, outgoing)
        reduced = _if_trusted(_run_lu(equations, solver, 0.0), sensitivity_limit(n_bulk))
        return _reduce_singular(equations, solver) if reduced is None else reduced
    wiring, values = nodes
    estimate = compilation.load()(wiring).run(values, None)
    if (reduced := _if_trusted(estimate, sensitivity_limit(n_links))) is not None:
        return reduced if matrix.dtype.kind == "c" else reduced.real.copy()
    return _reduce_singular(Equations.from_matrix(matrix, incoming, outgoing), "auto")


def check_solver(solver: str) -> None:
    """Refuse a back end that does not exist, or is not installed."""
    if solver not in SOLVERS:
        raise InputError(f"Unknown solver {solver!r}; choose from {', '.join(map(repr, SOLVERS))}.")
    if solver == "mumps":
        require_mumps()


def _suits_dense(n_bulk: int, n_entries: int) -> bool:
    return n_bulk <= _DENSE_LINKS or 2 * n_entries >= n_bulk**2


def _sparse_lu(n_bulk: int) -> str:
    return "mumps" if n_bulk > _MUMPS_LINKS and has_mumps() else "superlu"


def _kernels_pay(n_bulk: int, count: int = 1) -> bool:
    """Whether to use the compiled kernels now; if not, their compilation may have been started."""
    if not compilation.is_wanted(n_bulk * count):
        return False
    return compilation.is_ready(n_bulk, 600_000 if has_mumps() else 150_000)


def _run_lu(equations: Equations, solver: str, damping: float) -> Estimate | None:
    n = equations.n_bulk
    if n == 0 or (solver == "auto" and _suits_dense(n, len(equations.values))):
        solver = "dense"
    elif solver == "auto":
        solver = _sparse_lu(n)
    threads_help = solver != "superlu" and n > 4 * _DENSE_LINKS
    # Overflow ends in a result that is not trusted.
    with np.errstate(all="ignore"), nullcontext() if threads_help else single_threaded_blas():
        return _LU[solver](equations, damping)


def sensitivity_limit(n_links: int) -> float:
    """Return the largest amplification of rounding that passes.

    It is about n/30 as a rule. Large networks get more room, since their rescue takes minutes.
    """
    return min(max(1e5, float(n_links) ** 2), 1e9)


def _if_trusted(estimate: Estimate | None, limit: float) -> np.ndarray | None:
    """Return the matrix of a back end that has succeeded and is not too sensitive to rounding."""
    if estimate is None:
        return None
    # With gain, the error is judged against the largest amplitude.
    sensitivity, matrix = estimate.sensitivity, estimate.matrix
    finite = np.isfinite(sensitivity) and np.isfinite(matrix).all()
    trusted = finite and (sensitivity < limit or sensitivity / limit < np.abs(matrix).max())
    return matrix if trusted else None


def _reduce_singular(equations: Equations, solver: str) -> np.ndarray:
    """Solve equations on which a back end has failed, or has been too sensitive to rounding."""
    equations = equations.connected()
    # A decoupled bound state: the least damping removes it, and changes nothing else.
    damped = _run_lu(equations, solver, _DAMPING)
    if (matrix := _if_trusted(damped, sensitivity_limit(equations.n_bulk) / 10)) is not None:
        return matrix
    with np.errstate(all="ignore"):
        # An amplifier: the probes grow with the signal, but more damping shows that it is stable.
        if damped is not None and 1 + 1e-3 < (scale := np.abs(damped.matrix).max()) < np.inf:
            again = _run_lu(equations, solver, 4 * _DAMPING)
            if again is not None and np.abs(again.matrix - damped.matrix).max() < 1e-9 * scale:
                return damped.matrix
        with single_threaded_blas():
            return reduce_resonant(equations)
