"""Eigensolvers: dense for unitary matrices, and sparse near an energy. Vectors are columns."""

import numpy as np
from numpy.linalg import norm
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, eigs

from ..errors import InputError
from ..solvers.dissection.compilation import nearest_subspace
from ..solvers.threads import single_threaded_blas
from .one_step import unitarity_defect
from .shifted import Solver, dissected, shifted_solver

Pairs = tuple[np.ndarray, np.ndarray]

# An angle that no symmetry favours as a quasienergy.
_POLE = np.exp(0.5772156649j)
_DEGENERATE = 1e-9
_RESIDUAL = 1e-8
_ZERO = 1e-7
_BRANCH_CUT = 1e-12
# Puts the shift just outside the unit circle: never on an eigenvalue, and the order is kept.
_OFFSET = 1e-6
# Along the circle, a distance from a level that no symmetry favours.
_BESIDE = 5.77e-7
_UNITARY_RESIDUAL = 1e-11


def phases_of(values: np.ndarray) -> np.ndarray:
    """Return the phases of eigenvalues, in ``(-π, π]``."""
    phases = np.angle(values)
    return np.where(np.abs(phases) > np.pi - _BRANCH_CUT, np.pi, phases)


def _cayley(operators: np.ndarray) -> np.ndarray:
    half = 1j * _POLE * np.linalg.inv(_POLE * np.eye(operators.shape[-1]) - operators)
    return half + half.conj().mT


def _near_pole(heights: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.abs(heights).max(axis=-1, initial=0) > 1e4)


def unitary_phases(operators: np.ndarray) -> np.ndarray:
    """Return the phases of `unitary_pairs` alone, which is faster."""
    try:
        heights = np.linalg.eigvalsh(_cayley(operators))
    except np.linalg.LinAlgError:
        return unitary_pairs(operators)[0]
    values = _POLE * (heights - 1j) / (heights + 1j)
    if len(redo := _near_pole(heights)):
        values[redo] = np.linalg.eigvals(operators[redo])
    return np.sort(phases_of(values), axis=-1)


def unitary_pairs(operators: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Diagonalize a stack of unitary matrices: sorted phases, and orthonormal vectors.

    The Cayley transform ``i (p + U) / (p - U)`` is Hermitian and has the same eigenvectors, and a
    Hermitian solver is several times faster. Schur takes over where ``p`` is near an eigenvalue.
    """
    try:
        heights, vectors = np.linalg.eigh(_cayley(operators))
        redo = _near_pole(heights)
    except np.linalg.LinAlgError:
        vectors, redo = np.empty_like(operators), np.arange(len(operators))
    for number in redo:
        vectors[number] = linalg.schur(operators[number], output="complex")[1]
    phases = phases_of(np.vecdot(vectors.mT, (operators @ vectors).mT))
    order = np.argsort(phases, axis=-1)
    return np.take_along_axis(phases, order, -1), np.take_along_axis(vectors, order[:, None], -1)


def _small_pairs(operator: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the non-zero eigenvalues of a matrix, sorted by phase, and unit vectors."""
    if unitarity_defect(operator) < 1e-13:
        phases, vectors = unitary_pairs(operator[None])
        return np.exp(1j * phases[0]), vectors[0]
    values, vectors = np.linalg.eig(operator)
    keep = np.flatnonzero(np.abs(values) > _ZERO * np.abs(operator).max())
    keep = keep[np.argsort(phases_of(values[keep]))]
    values, vectors = values[keep], vectors[:, keep]
    orthonormalize(operator, values, vectors)
    return values, vectors


def orthonormalize(
    operator: np.ndarray | sparse.csr_array, values: np.ndarray, vectors: np.ndarray
) -> None:
    """Make the vectors of each degenerate eigenvalue orthonormal, in place."""
    for members in clusters(values, _DEGENERATE):
        basis = np.linalg.qr(vectors[:, members]).Q
        # At an exceptional point the states coalesce, and no orthonormal set exists.
        if np.abs(operator @ basis - basis * values[members]).max() < _RESIDUAL:
            vectors[:, members] = basis


def clusters(values: np.ndarray, tolerance: float) -> list[np.ndarray]:
    """Return the indices of each set of two or more eigenvalues that coincide."""
    close = np.abs(values[:, None] - values) <= tolerance
    if np.count_nonzero(close) == len(values):
        return []
    _, label = connected_components(sparse.csr_array(close), directed=False)
    return [np.flatnonzero(label == number) for number in np.flatnonzero(np.bincount(label) > 1)]


@single_threaded_blas()
def nearest_unitary_pairs(S: sparse.csr_array, near: float, count: int) -> Pairs:
    """Return `nearest_pairs` of a unitary operator: ``i / 2 - i / (1 - S)`` is Hermitian."""
    if (factors := dissected(S * np.exp(-1j * near) * np.exp(-1j * _BESIDE))) is not None:
        basis = nearest_subspace(factors.solve_block, factors.size, count, _BESIDE)
        basis = None if basis is None else basis.take(factors.rows, axis=0)
        for _ in range(2):
            if basis is None:
                break
            if pairs := _pairs_within(S, basis, _UNITARY_RESIDUAL):
                return pairs
            # A level at `near` itself leaves rounding noise in the other states.
            basis = np.linalg.qr(factors.solve(basis)).Q
    return nearest_pairs(S, near, count)


@single_threaded_blas()
def nearest_pairs(S: sparse.csr_array, near: float, count: int) -> Pairs:
    """Return at least the `count` pairs closest to ``exp(i near)``, sorted by phase."""
    shift = (1 + _OFFSET) * np.exp(1j * near)
    try:
        basis = _dominant_subspace(shifted_solver(S, shift), count)
    except (RuntimeError, ValueError) as error:
        raise _not_converged(near) from error
    if (pairs := _pairs_within(S, basis, _RESIDUAL)) is None:
        raise _not_converged(near)
    return pairs


def _pairs_within(S: sparse.csr_array, basis: np.ndarray, tolerance: float) -> Pairs | None:
    """Return the pairs in the span of orthonormal columns, unless that is not invariant."""
    image = S @ basis
    values, mixing = _small_pairs(basis.conj().T @ image)
    vectors = basis @ mixing
    with np.errstate(over="ignore", invalid="ignore"):
        residual = norm(image @ mixing - vectors * values, axis=0).max(initial=0)
        scale = min(1.0, norm(image, axis=0).max())
    return (values, vectors) if residual < tolerance * scale else None


def _dominant_subspace(factors: Solver, count: int) -> np.ndarray:
    """Span the `count` largest eigenvalues of the inverse.

    Arnoldi can miss copies of a degenerate eigenvalue, so it runs again on what is left, until a
    fresh start finds nothing larger.
    """
    rng = np.random.default_rng(0)
    basis, sizes = np.empty((factors.size, 0), dtype=complex), np.empty(0)
    for _ in range(count + 1):
        values, vectors = _arnoldi(factors, basis, count, rng, 1e-12)
        fresh = linalg.orth(vectors - basis @ (basis.conj().T @ vectors), rcond=1e-4)
        basis = np.hstack([basis, fresh])
        sizes = np.sort(np.abs(np.linalg.eigvals(basis.conj().T @ factors.solve(basis))))
        if len(sizes) >= count:
            values, _ = _arnoldi(factors, basis, 1, rng, 1e-5)
            if abs(values[0]) <= sizes[-count] * (1 + 1e-5):
                return basis
    raise RuntimeError("Arnoldi keeps finding closer eigenvalues.")


def _arnoldi(
    factors: Solver, known: np.ndarray, count: int, rng: np.random.Generator, tolerance: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the largest eigenpairs of the inverse, outside an invariant subspace."""
    size, adjoint = len(known), known.conj().T

    def outside(vector: np.ndarray) -> np.ndarray:
        return vector - known @ (adjoint @ vector)

    inverse = LinearOperator(
        (size, size), lambda vector: outside(factors.solve(outside(vector))), dtype=complex
    )
    start = outside(rng.normal(size=size) + 1j * rng.normal(size=size))
    return eigs(inverse, count, v0=start, ncv=max(2 * count + 1, 30), tol=tolerance, maxiter=300)


def _not_converged(near: float) -> InputError:
    return InputError(
        f"The states near the quasienergy {near:.6g} did not converge. That happens far from any "
        "state, and in open or lossy networks. Move `near` closer to a band, or change `count`."
    )
