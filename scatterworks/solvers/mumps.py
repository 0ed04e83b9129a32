"""The Schur complement from MUMPS, through the optional python-mumps."""

import threading
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from scipy import sparse

from .equations import Equations, Estimate

# Later versions of python-mumps look for a pkg-config file that Debian 12's MUMPS lacks.
HOW_TO_INSTALL = (
    "On Debian or Ubuntu, run apt install libmumps-seq-dev gfortran pkg-config, then "
    "pip install python-mumps==0.0.4. Elsewhere use conda install -c conda-forge python-mumps."
)
# MUMPS keeps global state, and python-mumps locks each instance only.
_lock = threading.Lock()
_SINGULAR = (-6, -10)
_UNTRANSPOSED = 9


@cache
def has_mumps() -> bool:
    """Whether python-mumps is installed and loads."""
    try:
        return hasattr(import_module("mumps"), "Context")
    except ImportError:
        return False


def require_mumps() -> None:
    """Raise an ImportError that says how to get MUMPS, unless it is there."""
    if not has_mumps():
        raise ImportError(
            f"solver='mumps' needs python-mumps, which is not installed. {HOW_TO_INSTALL} "
            "solver='auto' needs neither."
        )


def reduce_mumps(equations: Equations, damping: float = 0.0) -> Estimate | None:
    """Reduce with ``M + damping`` for ``M``; return None if that is exactly singular."""
    n, n_out, n_in = equations.n_bulk, equations.n_outgoing, equations.n_incoming
    # The Schur complement of [[-M, B], [C, D]] is square, so the narrower side is padded.
    size = n + max(n_out, n_in)
    whole = equations.to_sparse()[: n + n_out]
    whole.resize((size, size))
    matrix = whole - sparse.diags_array((1 + damping) * (np.arange(size) < n))
    noise = np.append(equations.probe(), np.zeros(size - n))
    with _lock:
        answer = _schur(import_module("mumps"), matrix, np.arange(n, size), noise)
    if answer is None:
        return None
    schur, forward, backward = answer
    out, into = whole[n:, :n] @ forward[:n], backward[:n] @ whole[:n, n:]
    return Estimate(schur[:n_out, :n_in].copy(), float(np.abs(out).max() * np.abs(into).max()))


def _schur(
    mumps: Any, matrix: sparse.sparray, kept: np.ndarray, noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """Return the Schur complement, and the bulk's response to the noise from either side.

    The instance is freed on return, which is a MUMPS call too, and so needs the lock.
    """
    # Not in a `with` block: leaving one runs the last job again.
    context = mumps.Context()
    try:
        schur = context.schur(kept, matrix, ordering="amd")
        # As a dense row of the matrix, the probe would make the ordering take quadratic time.
        forward = context.solve(noise.copy())
        context.mumps_instance.icntl[_UNTRANSPOSED] = 0
        return schur, forward, context.solve(noise.copy())
    except mumps.MUMPSError as error:
        if error.error not in _SINGULAR:
            raise RuntimeError(f"{error} Try solver='auto', which needs less memory.") from None
        return None
