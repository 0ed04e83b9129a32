"""The Schur complement from MUMPS, through the optional python-mumps."""

import threading
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from scipy import sparse

from .system import Estimate, System, estimate_from_probed

HOW_TO_INSTALL = (
    "Install MUMPS and its compilers (Debian, Ubuntu: apt install libmumps-seq-dev gfortran "
    "pkg-config), then run pip install python-mumps; or use conda install -c conda-forge "
    "python-mumps."
)
# MUMPS keeps global state, and python-mumps locks each instance only.
_lock = threading.Lock()
_SINGULAR = (-6, -10)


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


def reduce_mumps(system: System, damping: float = 0.0) -> Estimate | None:
    """Reduce with ``M + damping`` for ``M``; return None if that is exactly singular."""
    n, whole = system.n_bulk, system.to_sparse()[: system.n_bulk + system.n_outgoing].tocoo()
    # The Schur complement of [[-M, B], [C, D]] is square: pad it, and put the probes last.
    last = n + max(system.n_outgoing, system.n_incoming)
    bulk, edge, noise = np.arange(n), np.full(n, last), system.probe()
    values = np.concatenate([whole.data, np.full(n, -1 - damping), noise, noise])
    rows = np.concatenate([whole.row, bulk, bulk, edge])
    columns = np.concatenate([whole.col, bulk, edge, bulk])
    matrix = sparse.coo_array((values, (rows, columns)), shape=(last + 1, last + 1))
    with _lock:
        schur = _schur(import_module("mumps"), matrix, np.arange(n, last + 1))
    if schur is None:
        return None
    kept = np.ix_([*range(system.n_outgoing), -1], [*range(system.n_incoming), -1])
    return estimate_from_probed(schur[kept])


def _schur(mumps: Any, matrix: sparse.coo_array, kept: np.ndarray) -> np.ndarray | None:
    """Run MUMPS. Its instance is freed on return, which is a MUMPS call too."""
    try:
        # Not in a `with` block: leaving one runs the factorization again.
        return mumps.Context().schur(kept, matrix, ordering="amd", discard_factors=True)
    except mumps.MUMPSError as error:
        if error.error not in _SINGULAR:
            raise RuntimeError(f"{error} Try solver='auto', which needs less memory.") from None
        return None
