"""The reduction of a bare numeric matrix."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import scatterworks as sw
from scatterworks.solvers import SingularNetworkError
from tests.solvers import networks
from tests.solvers.networks import dense_reduction, on_all_solvers

CHAIN = np.diag([0.5, 0.5, 0.5], -1)
generators = st.integers(0, 2**32).map(np.random.default_rng)


@pytest.mark.parametrize(
    "convert",
    [np.array, np.ndarray.tolist]
    + [
        getattr(sparse, f"{name}_array")
        for name in ("csr", "csc", "coo", "lil", "dok", "dia", "bsr")
    ]
    + [sparse.csr_matrix],
)
def test_any_format_and_inferred_leads(convert):
    result, outgoing, incoming = sw.solve_scattering_equations(convert(CHAIN))
    assert type(result) is np.ndarray
    assert (result.tolist(), outgoing.tolist(), incoming.tolist()) == ([[0.125]], [3], [0])


def test_stored_zeros_and_duplicates_are_read_but_left_alone():
    matrix = sparse.csr_array(([0.0, 0.25, 0.25, 0.5], [2, 0, 0, 1], [0, 1, 3, 4]), shape=(3, 3))
    assert sw.solve_scattering_equations(matrix)[0].tolist() == [[0.25]]
    assert matrix.data.tolist() == [0.0, 0.25, 0.25, 0.5]


def test_each_side_is_inferred_on_its_own():
    result, outgoing, incoming = sw.solve_scattering_equations(CHAIN, incoming_ind=[1])
    assert (result.tolist(), outgoing.tolist(), incoming.tolist()) == ([[0.25]], [3], [1])
    result, outgoing, incoming = sw.solve_scattering_equations(CHAIN, outgoing_ind=[1])
    assert (result.tolist(), outgoing.tolist(), incoming.tolist()) == ([[0.5]], [1], [0])


@pytest.mark.parametrize("hint", [1, 2, 100])
def test_leads_are_sorted_and_may_overlap_or_be_masks(hint):
    step = networks.haar(np.random.default_rng(0), 6)
    mask = [False, True, False, False, True, False]
    result, outgoing, incoming = sw.solve_scattering_equations(step, hint, [4, 0, 2], mask)
    assert (outgoing.tolist(), incoming.tolist()) == ([1, 4], [0, 2, 4])
    assert_allclose(result, dense_reduction(step, [0, 2, 4], [1, 4]), atol=1e-13)


def test_empty_leads_and_empty_matrix():
    assert sw.solve_scattering_equations(CHAIN, 1, [], [1, 2])[0].shape == (2, 0)
    assert sw.solve_scattering_equations(np.eye(3))[0].shape == (0, 0)
    assert sw.solve_scattering_equations(np.zeros((0, 0)))[0].shape == (0, 0)
    assert sw.schur_solve(CHAIN, []).shape == (0, 0)


@on_all_solvers
@pytest.mark.parametrize("kept", [[3, 0], [2, 0, 3, 1]])
def test_schur_solve_keeps_the_order_given(solver, kept):
    step = networks.haar(np.random.default_rng(1), 4)
    result = sw.schur_solve(sparse.csr_array(step), kept, solver=solver)
    assert_allclose(result, dense_reduction(step, kept, kept), atol=1e-13)


@on_all_solvers
def test_chalker_coddington_from_its_bare_matrix(solver):
    case = networks.chalker_coddington(16)
    phases = np.exp(2j * np.pi * (np.arange(1024) ** 2 % 101) / 101)
    step = sparse.diags_array(phases) @ sw.scattering_equations(*case[:2], sparse=True)
    result = sw.schur_solve(step, np.flatnonzero(case.network.shifts[:, 0]), solver=solver)
    assert np.sum(abs(result[16:, 16:]) ** 2) == pytest.approx(0.762534878621, abs=1e-11)


@on_all_solvers
@pytest.mark.parametrize("theta", [0, 1e-9, np.pi / 2])
def test_singular_bare_matrix_agrees_with_the_network(solver, theta):
    case = networks.chalker_coddington(8, theta)
    step = sw.scattering_equations(*case[:2], sparse=True)
    result = sw.schur_solve(step, np.flatnonzero(case.network.shifts[:, 0]), solver=solver)
    expected = case.solve("dense").transmission("right", "left")
    assert np.sum(abs(result[8:, 8:]) ** 2) == pytest.approx(expected, abs=1e-8)


@on_all_solvers
def test_real_bound_state(solver):
    step = networks.two_tees().operator().real
    result = sw.solve_scattering_equations(step, 1, [5, 7], [4, 6], solver=solver)[0]
    assert_allclose(result, [[0, 1], [1, 0]], atol=1e-13)


@on_all_solvers
@given(generators, st.integers(2, 160), st.floats(0.5, 5), st.sampled_from([float, complex]))
def test_sparse_matrices_that_are_no_networks(solver, rng, n, per_row, dtype):
    step = rng.normal(size=(n, n)) * (rng.random((n, n)) < per_row / n) / 3
    step = step * np.exp(1j * rng.normal(size=(n, n))) if dtype is complex else step
    incoming, outgoing = (np.unique(rng.integers(n, size=4)) for _ in "io")
    result = sw.solve_scattering_equations(
        sparse.coo_array(step), 1, incoming, outgoing, solver=solver
    )[0]
    expected = dense_reduction(step, incoming, outgoing)
    assert result.dtype == dtype
    assert_allclose(result, expected, atol=1e-10 * max(1, abs(expected).max()))


def test_integer_matrix():
    assert_array_equal(sw.schur_solve([[0, 1], [1, 3]], [0]), [[-0.5]])


@on_all_solvers
def test_no_answer(solver):
    with pytest.raises(SingularNetworkError, match="on link 1,") as caught:
        sw.schur_solve([[0, 1], [1, 1]], [0], solver=solver)
    assert caught.value.links == [1]


@pytest.mark.parametrize(
    ("ids", "error", "message"),
    [
        ([4], IndexError, "link 4, but ids run from 0 to 3"),
        ([-1], IndexError, "link -1"),
        ([1.7], TypeError, "1.7"),
        (["a"], TypeError, "integer link ids"),
        ([True, False], ValueError, "length 2, but there are 4 links"),
        ([[0, 1], [2, 3]], ValueError, "flat list"),
    ],
)
def test_bad_leads(ids, error, message):
    for name in ("incoming_ind", "outgoing_ind"):
        with pytest.raises(error, match=f"{name}.*{message}"):
            sw.solve_scattering_equations(CHAIN, **{name: ids})
    with pytest.raises(error, match=message):
        sw.schur_solve(CHAIN, ids)


def test_bad_matrices_and_repeated_links():
    with pytest.raises(ValueError, match=r"square.*\(2, 3\)"):
        sw.solve_scattering_equations(np.ones((2, 3)))
    with pytest.raises(ValueError, match=r"S\[1, 0\] is nan"):
        sw.schur_solve([[0, 1], [np.nan, 0]], [0])
    with pytest.raises(TypeError, match="must hold numbers"):
        sw.schur_solve([["a"]], [0])
    with pytest.raises(ValueError, match="repeats link 1"):
        sw.schur_solve(CHAIN, [1, 0, 1])
