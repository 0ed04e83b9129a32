"""Bloch phases."""

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import scatterworks as sw
from tests.strategies import chalker_coddington

CELL = chalker_coddington()
S = np.arange(16).reshape(4, 4)
EXPECTED = S * np.exp(1j * np.array([0, -0.3 - 0.5, 0.3, 0.5]))
with_k = sw.k_dependency_scattering_equations


@pytest.mark.parametrize("k", [[0.3, 0.5], np.array([[0.3, 0.5]]), sympy.Matrix([[0.3, 0.5]])])
def test_dense(k):
    assert_allclose(with_k(S, CELL, k), EXPECTED)


@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
def test_sparse_keeps_its_type(layout, kind):
    before = getattr(sparse, f"{layout}_{kind}")(S + 0j)
    after = with_k(before, CELL, (0.3, 0.5))
    assert type(after) is type(before)
    assert_allclose(after.toarray(), EXPECTED)
    assert_array_equal(before.toarray(), S)


@pytest.mark.parametrize("kind", [sympy.Matrix, sympy.ImmutableMatrix, sympy.SparseMatrix])
def test_symbolic(kind):
    k = sympy.symbols("k_0 k_1", real=True)
    automatic = with_k(kind(S), CELL, "auto")
    assert type(automatic) is kind
    assert automatic == with_k(kind(S), CELL, sympy.Matrix([k]))
    assert_allclose(np.array(automatic.subs({k[0]: 0.3, k[1]: 0.5}), dtype=complex), EXPECTED)


def test_zero_and_one_dimension():
    loop = sw.Network([[0, 0]])
    assert with_k([[2]], loop, ()) == 2
    assert with_k(sympy.Matrix([[2]]), loop, "auto") == sympy.Matrix([[2]])
    assert_allclose(with_k([[1]], sw.Network([[0, 0, 2]]), 0.4), [[np.exp(0.8j)]])


@pytest.mark.parametrize(
    ("operator", "k", "error"),
    [
        (sympy.Matrix(S), "k", ValueError),
        (sympy.Matrix(S), [0.3, 0.5], TypeError),
        (sympy.Matrix(S), np.zeros(2), TypeError),
        (sympy.Matrix(S), sympy.Matrix([[1, 2, 3]]), ValueError),
        (S, "auto", TypeError),
        (S, sympy.symbols("a b"), TypeError),
        (S, [0.3], ValueError),
        (S, np.zeros((2, 2)), ValueError),
        (S, [0, np.nan], ValueError),
        (S[:3, :3], [0, 0], ValueError),
    ],
)
def test_bad_arguments(operator, k, error):
    with pytest.raises(error, match=r"\b[kS]\b"):
        with_k(operator, CELL, k)
