"""The numeric one-step operator, and the checks of the arguments that observables share."""

from collections.abc import Sequence
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from ..errors import InputError
from ..network import Network
from ..scattering.assemble import assemble
from ..scattering.assign import NodeBlock

__all__ = ["as_count", "as_phases", "as_real", "shifted_lu", "step_operator", "unitarity_defect"]


def step_operator(
    network: Network,
    blocks: Sequence[NodeBlock],
    *,
    energy: float = 0.0,
    link_phases: ArrayLike | None = None,
) -> sparse.csr_array:
    """Return ``exp(-i energy) S`` with row ``l`` times ``exp(i link_phases[l])``; never warns."""
    if any(block.symbolic for block in blocks):
        raise InputError(
            "This observable needs numeric matrices; got symbolic ones. Substitute numbers."
        )
    phases = np.full(network.n_links, -as_real(energy, "energy"))
    if link_phases is not None:
        phases += as_phases(link_phases, phases.shape)
    operator = assemble(network, blocks, sparse=True).astype(complex)
    operator.data *= np.exp(1j * phases).repeat(np.diff(operator.indptr))
    return operator


def shifted_lu(S: sparse.csr_array, shift: complex) -> SuperLU:
    """Factorize ``shift - S``; raise RuntimeError if it is exactly singular.

    Without gain the diagonal makes good pivots, and narrow panels suit so sparse a matrix.
    """
    matrix = sparse.csc_array(shift * sparse.eye_array(S.shape[0]) - S)
    return splu(matrix, diag_pivot_thresh=0.01, relax=1, panel_size=4)


def unitarity_defect(S: sparse.csr_array) -> float:
    """Return the largest entry of ``|S†S - 1|``."""
    difference = S.conj().T @ S - sparse.eye_array(S.shape[1])
    return float(np.abs(difference.data).max(initial=0.0))


def as_phases(link_phases: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    """Check link phases of a given shape."""
    phases = np.asarray(link_phases)
    if phases.shape != shape:
        raise InputError(
            f"link_phases needs one phase per link, shape {shape}; got {phases.shape}."
        )
    if phases.dtype.kind not in "iuf" or not np.isfinite(phases).all():
        raise InputError("link_phases must be finite real angles, in radians.")
    return phases


def as_real(value: Any, name: str) -> float:
    """Check one finite real number."""
    number = np.nan
    if not isinstance(value, str | bytes) and np.ndim(value) == 0 and not np.iscomplexobj(value):
        with suppress(TypeError, ValueError):
            number = float(value)  # Also for an array without axes, or SymPy's pi/4.
    if not np.isfinite(number):
        raise InputError(f"{name} must be one finite real number; got {value!r}.")
    return number


def as_count(value: Any, name: str, least: int = 1) -> int:
    """Check an integer with a lower bound."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be an integer from {least} up; got {value!r}.")
    return int(value)
