"""Bloch phases of a periodic network."""

from typing import Any

import numpy as np
from scipy.sparse import issparse

from ..errors import InputError
from ..network import Network
from .matrices import as_numbers, is_sympy


def k_dependency_scattering_equations(S: Any, network: Network, k: Any) -> Any:
    """Multiply column ``l`` of `S` by ``exp(i k·shift_l)``.

    Parameters
    ----------
    S : ndarray, sparse matrix or sympy.Matrix
        From `scattering_equations`. It is not changed.
    network : Network
    k : array of shape (dim,), sympy.Matrix of shape (1, dim) or "auto"
        The phase per cell along each lattice vector. Symbolic `S` takes a SymPy row matrix, or
        ``"auto"`` for the real symbols ``k_0, k_1, ...``; numeric `S` takes numbers, or
        ``n`` momenta in an array of shape ``(n, 1, dim)``.

    Returns
    -------
    ``S(k)``, of the same type and sparse format as `S`. For ``n`` momenta, a dense array of shape
    ``(n, n_links, n_links)``.
    """
    if not (is_sympy(S) or issparse(S)):
        S = np.asanyarray(S)
        S = S if (numbers := as_numbers(S)) is None else numbers
    if S.shape != (network.n_links, network.n_links):
        raise InputError(
            f"S has the shape {S.shape}, but the network has {network.n_links} links. "
            "Build S from this network with scattering_equations."
        )
    if is_sympy(S):
        return _symbolic(S, network.shifts, k)
    momentum = as_momenta(k, network.dim)
    if momentum.ndim > 2 and momentum.shape[-2] == 1:
        dense = S.toarray() if issparse(S) else np.asarray(S)
        return dense * bloch_factors(network.shifts, momentum)
    if momentum.size != network.dim:
        raise InputError(
            f"k must be one vector of length {network.dim}, or n of them in the shape "
            f"(n, 1, {network.dim}); got shape {np.shape(k)}."
        )
    factors = bloch_factors(network.shifts, momentum.ravel())
    if not issparse(S):
        return np.multiply(S, factors)
    scaled = S.tocsr().astype(np.result_type(S.dtype, factors.dtype))
    scaled.data *= factors[scaled.indices]
    return scaled.tobsr(S.blocksize) if S.format == "bsr" else scaled.asformat(S.format)


def as_momenta(k: Any, dim: int) -> np.ndarray:
    """Read numeric momenta into an array ``(..., dim)``. In 1-D the last axis may be left out."""
    momenta = np.asarray(() if k is None else k)
    if momenta.dtype.kind not in "iufc":
        try:
            momenta = momenta.astype(object) + 0  # text fails here; sympy.pi passes
            momenta = np.real_if_close(np.asarray(momenta, dtype=complex))
        except (TypeError, ValueError):
            raise TypeError(
                f"Numeric matrices need a numeric k; got {k!r}. For symbols, use SymPy matrices."
            ) from None
    if dim == 1 and k is not None and momenta.ndim < 2 and momenta.shape != (1,):
        momenta = momenta[..., None]
    if momenta.shape[-1:] != (dim,):
        got = "None" if k is None else f"shape {np.shape(k)}"
        raise InputError(f"k needs one number for each of {dim} periodic directions; got {got}.")
    if not np.isfinite(momenta).all():
        raise InputError(f"k must be finite; got {momenta[~np.isfinite(momenta)][0]}.")
    return momenta


def bloch_factors(shifts: np.ndarray, momenta: np.ndarray) -> np.ndarray:
    """Return ``exp(i k·shift_l)``, of shape ``(..., n_links)`` for momenta ``(..., dim)``."""
    return np.exp(1j * (momenta @ shifts.T))


def _symbolic(S: Any, shifts: np.ndarray, k: Any) -> Any:
    import sympy

    dim = shifts.shape[1]
    if isinstance(k, str):
        if k != "auto":
            raise InputError(f"The only string that k takes is 'auto'; got {k!r}.")
        k = sympy.Matrix(1, dim, [sympy.Symbol(f"k_{axis}", real=True) for axis in range(dim)])
    if not isinstance(k, sympy.MatrixBase):
        raise TypeError(
            f"Symbolic S needs k as a SymPy row matrix or 'auto'; got {type(k).__name__}."
        )
    if k.shape != (1, dim):
        raise InputError(f"k must be a row matrix of shape (1, {dim}); got {k.shape}.")
    factors = [
        sympy.exp(sympy.I * phase)
        for phase in k * sympy.Matrix(*shifts.T.shape, shifts.T.ravel().tolist())
    ]
    scaled = sympy.zeros(*S.shape)
    for (row, column), value in S.todok().items():
        scaled[row, column] = value * factors[column]
    return type(S)(scaled)
