"""From the matrices of the nodes to the operator ``S[out, in]``, and on to the leads."""

from .assemble import scattering_equations
from .bloch import k_dependency_scattering_equations
from .compare import csr_allclose
from .reduce import schur_solve, solve_scattering_equations
from .symbols import symbolic_scattering_matrices

__all__ = [
    "csr_allclose",
    "k_dependency_scattering_equations",
    "scattering_equations",
    "schur_solve",
    "solve_scattering_equations",
    "symbolic_scattering_matrices",
]
