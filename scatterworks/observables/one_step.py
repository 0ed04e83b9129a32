"""The numeric one-step operator, and the checks of the arguments that observables share."""

import reprlib
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
import psutil  # type: ignore[import-untyped]
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from ..errors import InputError
from ..network import Network
from ..scattering.assemble import assemble
from ..scattering.assign import NodeBlock
from ..scattering.matrices import UNITARITY_TOLERANCE
from .propagation import Propagation

Operator = TypeVar("Operator", np.ndarray, sparse.csr_array)

_ROUNDING = 1e-13
_MOST_DENSE_PRODUCT = 64
_memory = cache(psutil.virtual_memory)


def step_operator(
    network: Network,
    blocks: Sequence[NodeBlock],
    *,
    energy: float = 0.0,
    link_phases: ArrayLike | None = None,
    propagation: Propagation | None = None,
) -> sparse.csr_array:
    """Return ``S`` with its rows times the `link_factors`; never warns."""
    require_numeric(blocks)
    shape = (network.n_links,)
    phases = np.zeros(shape) if link_phases is None else as_phases(link_phases, shape)
    factors = link_factors(as_real(energy, "energy"), phases, propagation)
    operator = assemble(network, blocks, sparse=True).astype(complex)
    operator.data *= factors.repeat(np.diff(operator.indptr))
    return operator


def link_factors(energy: float, phases: np.ndarray, propagation: Propagation | None) -> np.ndarray:
    """Return ``exp(i phases - i energy)``, or what `propagation` makes of the energy."""
    phases = phases.astype(float, copy=False)
    if propagation is None:
        return np.exp(1j * (phases - energy))
    return np.exp(1j * phases) * propagation.factors(energy)


def require_numeric(blocks: Sequence[NodeBlock]) -> None:
    """Refuse symbolic matrices."""
    if any(block.symbolic for block in blocks):
        raise InputError(
            "Observables need numeric matrices; got symbolic ones. Substitute numbers, or get a "
            "closed form with scattering_equations and solve_scattering_equations."
        )


def shifted_lu(S: sparse.csr_array, shift: complex) -> SuperLU:
    """Factorize ``shift - S``; raise RuntimeError if it is exactly singular.

    Without gain the diagonal makes good pivots, and narrow panels suit so sparse a matrix.
    """
    matrix = sparse.csc_array(shift * sparse.eye_array(S.shape[0]) - S)
    return splu(matrix, diag_pivot_thresh=0.01, relax=1, panel_size=4)


def unitarity_defect(S: np.ndarray | sparse.csr_array) -> float:
    """Return the largest entry of ``|S†S - 1|``; a dense `S` may be a stack."""
    size = S.shape[-1]
    if not isinstance(S, np.ndarray) and size <= _MOST_DENSE_PRODUCT:
        S = S.toarray()
    with np.errstate(over="ignore", invalid="ignore"):
        if isinstance(S, np.ndarray):
            difference = S.conj().mT @ S - np.eye(size)
        else:
            difference = (S.conj().T @ S - sparse.eye_array(size)).data
        defect = float(np.abs(difference).max(initial=0.0))
    return np.inf if np.isnan(defect) else defect


def is_unitary(S: np.ndarray | sparse.csr_array) -> bool:
    """Tell whether an operator is unitary, as far as entries typed with six digits can be."""
    return unitarity_defect(S) <= UNITARITY_TOLERANCE


def nearest_unitary(S: Operator, tolerance: float = UNITARITY_TOLERANCE) -> Operator | None:
    """Take the last digits' loss and gain out of a unitary operator; return None for any other.

    These Newton-Schulz steps tend to its polar factor, and keep the nodes apart.
    """
    for _ in range(8):
        if (defect := unitarity_defect(S)) > tolerance:
            return None
        if defect < _ROUNDING:
            break
        S = 1.5 * S - 0.5 * S @ ((S.conj().mT if isinstance(S, np.ndarray) else S.conj().T) @ S)
    return S


def dense(S: sparse.csr_array) -> np.ndarray:
    """Return an operator as an array, if there is room to diagonalize that."""
    require_dense_memory(S.shape[0])
    return S.toarray()


def require_dense_memory(n_links: int) -> None:
    """Refuse a dense operator that there is no room to diagonalize."""
    require_memory(
        3 * n_links**2,
        f"A dense operator of {n_links:,} links",
        "Use a smaller network, or ask `eigenstates` for a few states near one energy",
    )


def require_memory(entries: int, what: str, remedy: str) -> None:
    """Refuse work on more complex numbers than this computer can hold."""
    if 16 * entries > (memory := _memory().total):
        raise InputError(
            f"{what} needs {16 * entries // 10**9:,} GB of memory; the limit on this computer is "
            f"{memory // 10**9:,} GB. {remedy}."
        )


def is_array(value: Any) -> bool:
    """Whether a value stands for several numbers."""
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def as_array(value: Any, name: str) -> np.ndarray:
    """Read an array, which nested lists of different lengths are not."""
    try:
        return np.asarray(value)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths. Give a regular array.") from None


def as_generator(seed: Any) -> np.random.Generator:
    """Return the random numbers of a seed."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"seed must be an integer from 0 up, or a sequence of them; got {seed!r}."
        ) from None


def as_phases(link_phases: ArrayLike, shape: tuple[int, ...], *, many: bool = False) -> np.ndarray:
    """Check link phases of a given shape; with `many`, any number of samples of that shape."""
    phases = as_array(link_phases, "link_phases")
    if phases.shape[many:] != shape:
        wanted = f"(n_samples, {shape[0]})" if many else shape
        raise InputError(
            f"link_phases needs one phase per link, shape {wanted}; got {phases.shape}."
        )
    if phases.dtype.kind not in "iuf" or not np.isfinite(phases).all():
        raise InputError("link_phases must be finite real angles, in radians.")
    return phases


def as_real(value: Any, name: str) -> float:
    """Check one finite real number."""
    number = np.nan
    with suppress(TypeError, ValueError, OverflowError):
        if not (isinstance(value, str | bytes) or np.ndim(value) or np.iscomplexobj(value)):
            number = float(value)  # Also for an array without axes, or SymPy's pi/4.
    if not np.isfinite(number):
        hint = " Only smatrix and sweep take many." * (name == "energy" and is_array(value))
        raise InputError(f"{name} must be one finite real number; got {reprlib.repr(value)}.{hint}")
    return number


def as_reals(values: Any, name: str) -> np.ndarray:
    """Check an array of finite real numbers."""
    array = as_array(values, name)
    if not array.size:
        raise InputError(f"{name} has no values. Give at least one.")
    if array.dtype.kind in "iuf" and np.isfinite(array).all():
        return array.astype(float)
    each = [as_real(value, f"Each {name}") for value in array.ravel().tolist()]
    return np.reshape(each, array.shape)


def as_count(value: Any, name: str, least: int = 1) -> int:
    """Check an integer with a lower bound."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be an integer from {least} up; got {value!r}.")
    return int(value)
