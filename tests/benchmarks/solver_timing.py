"""Time a solver against one MUMPS factorization, and check that both give the same answer."""

import time
from functools import partial
from statistics import median

import numpy as np
from scipy import sparse

import scatterworks as sw
from scatterworks.solvers.mumps import require_mumps


def timed(function, repeats=1):
    """Return the median time of several calls, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return median(times), result


def operator_and_leads(case):
    """Return the sparse S and its lead links, in the order of the columns of `smatrix`."""
    step = sw.scattering_equations(case.network, case.matrices, sparse=True)
    return step, np.concatenate([lead.incoming for lead in case.leads.values()])


def mumps_baseline(step, kept, repeats=1):
    """Return the time of the better ordering, without the assembly, and the lead matrix."""
    require_mumps()
    import mumps

    in_bulk = np.ones(step.shape[0])
    in_bulk[kept] = 0
    matrix = sparse.coo_array(step - sparse.diags_array(in_bulk))

    def factorize(ordering):
        return mumps.Context().schur(kept, matrix, ordering=ordering, discard_factors=True)

    orderings = [name for name in ("scotch", "amd") if name in mumps.possible_orderings()]
    runs = [timed(partial(factorize, ordering), repeats) for ordering in orderings]
    # BLAS threads spin for a while after their last task, which would slow the next timing.
    time.sleep(0.2)
    return min(runs, key=lambda run: run[0])


def by_incoming_link(result):
    """Return the matrix of an `SMatrix` with its rows in the order of its columns."""
    order = np.argsort(result.outgoing)
    return result.data[order[np.searchsorted(result.outgoing[order], result.incoming)]]


def difference(found, expected):
    """Return the largest difference of two answers, which must agree."""
    largest = abs(found - expected).max()
    if not largest < 1e-8:
        raise AssertionError(f"The solvers disagree by {largest:.1e}.")
    return largest
