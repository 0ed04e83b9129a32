"""Reduce a scattering operator to the links of its leads."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..errors import InputError
from ..network.checks import as_ids, require_distinct, unnested
from ..solvers import reduce_matrix
from .matrices import as_numbers, is_sympy


def solve_scattering_equations(
    S: Any,
    size_group_of_rhs_vectors: int = 1,
    incoming_ind: ArrayLike | None = None,
    outgoing_ind: ArrayLike | None = None,
    *,
    solver: str = "auto",
) -> tuple[Any, np.ndarray, np.ndarray]:
    """Eliminate the bulk links: ``S_eff = S_oi + S_ob (1 - S_bb)⁻¹ S_bi``.

    Parameters
    ----------
    S : ndarray, sparse matrix or sympy.Matrix
        ``S[out, in]`` over all links, as from `scattering_equations`.
    size_group_of_rhs_vectors : int
        A memory hint that never changes the result. The solvers bound their own memory.
    incoming_ind, outgoing_ind : array of link ids or boolean mask, optional
        The lead links; they may be empty or overlap. By default the incoming links are the
        empty rows of `S`, and the outgoing links its empty columns.
    solver : {"auto", "dissection", "mumps", "superlu", "dense"}
        The back end for numeric input.

    Returns
    -------
    S_eff : ndarray or sympy.Matrix
        Rows are `outgoing`, columns `incoming`.
    outgoing, incoming : ndarray
        The sorted ids of the lead links.

    Raises
    ------
    SingularNetworkError
        If gain sustains a state that is coupled to the leads, so that no answer exists.

    Examples
    --------
    >>> solve_scattering_equations([[0, 0, 0], [0.5, 0, 0], [0, 0.5, 0]])
    (array([[0.25]]), array([2]), array([0]))
    """
    matrix = _as_operator(S)
    incoming = _lead_links(matrix, incoming_ind, "incoming_ind", axis=0)
    outgoing = _lead_links(matrix, outgoing_ind, "outgoing_ind", axis=1)
    return _reduce(matrix, incoming, outgoing, solver), outgoing, incoming


def schur_solve(S: Any, interesting_ind: ArrayLike, *, solver: str = "auto") -> Any:
    """Reduce `S` to one set of links, each of which is both incoming and outgoing.

    Parameters
    ----------
    S : ndarray, sparse matrix or sympy.Matrix
        ``S[out, in]`` over all links.
    interesting_ind : array of link ids or boolean mask
        The links to keep.
    solver : {"auto", "dissection", "mumps", "superlu", "dense"}
        The back end for numeric input.

    Returns
    -------
    ndarray or sympy.Matrix
        Dense, with rows and columns in the order of `interesting_ind`.

    Raises
    ------
    SingularNetworkError
        If gain sustains a state that is coupled to the kept links, so that no answer exists.
    """
    matrix = _as_operator(S)
    links = _link_ids(interesting_ind, matrix.shape[0], "interesting_ind")
    require_distinct(links, "interesting_ind", "link")
    return _reduce(matrix, links, links, solver)


def _reduce(matrix: Any, incoming: np.ndarray, outgoing: np.ndarray, solver: str) -> Any:
    if sparse.issparse(matrix):
        return reduce_matrix(matrix, incoming, outgoing, solver)
    from ..solvers.symbolic import reduce_symbolic

    return reduce_symbolic(matrix, incoming.tolist(), outgoing.tolist())


def _as_operator(S: Any) -> Any:
    """Return a SymPy matrix as it is, and any other as COO without zeros or duplicates."""
    symbolic = is_sympy(S) and hasattr(S, "todok")
    matrix = S if symbolic or sparse.issparse(S) else np.asarray(S)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"S must be a square matrix over the links; got shape {matrix.shape}. "
            "Build it with scattering_equations."
        )
    if symbolic:
        return matrix
    if (numbers := as_numbers(matrix)) is not None:
        matrix = numbers
    if matrix.dtype.kind not in "biufc":
        raise TypeError(
            f"S must hold numbers or be a sympy.Matrix; got dtype {matrix.dtype}. "
            "Substitute numbers for all symbols, or wrap it in sympy.Matrix."
        )
    matrix = sparse.csr_array(matrix.astype(complex if matrix.dtype.kind == "c" else float))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    matrix = matrix.tocoo()
    if not np.isfinite(matrix.data).all():
        first = np.argmin(np.isfinite(matrix.data))
        raise InputError(
            f"S[{matrix.row[first]}, {matrix.col[first]}] is {matrix.data[first]}; "
            "every entry must be finite."
        )
    return matrix


def _lead_links(matrix: Any, given: ArrayLike | None, name: str, *, axis: int) -> np.ndarray:
    """Return the sorted ids given, or else those of the empty rows (axis 0) or columns."""
    if given is not None:
        return np.unique(_link_ids(given, matrix.shape[0], name))
    empty = np.ones(matrix.shape[0], dtype=bool)
    if sparse.issparse(matrix):
        empty[matrix.coords[axis]] = False
    else:
        empty[[key[axis] for key, value in matrix.todok().items() if value != 0]] = False
    return np.flatnonzero(empty)


def _link_ids(given: Any, n_links: int, name: str) -> np.ndarray:
    """Return `as_ids`, with the kinds of error that indexing by them would raise."""
    ids = unnested(given, name)
    if ids.size and ids.dtype.kind not in "iub":
        raise TypeError(
            f"{name} must hold integer link ids or be a boolean mask; "
            f"got {ids.flat[0]} of dtype {ids.dtype}."
        )
    if ids.ndim == 1 and ids.dtype.kind in "iu" and (bad := ids[(ids < 0) | (ids >= n_links)]).size:
        raise IndexError(f"{name} holds link {bad[0]}, but ids run from 0 to {n_links - 1}.")
    return as_ids(ids if ids.size else ids.ravel(), n_links, name, "link")
