"""Leads, the scattering matrix between them, and block-wise reduction."""

import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import scatterworks as sw
from scatterworks.observables.transport_blockwise import blockwise_smatrix
from scatterworks.solvers import SingularNetworkError
from tests.solvers import networks


def test_boundary_leads_follow_the_sign_of_the_shift():
    network = networks.chalker_coddington(2, width=1).network
    assert sw.boundary_leads(network) == {"left": sw.Lead([5], [2]), "right": sw.Lead([2], [5])}
    assert sw.boundary_leads(network, axis=1)["left"] == sw.Lead([6, 7], [2, 3])


@pytest.mark.parametrize(
    ("links", "axis", "message"),
    [
        ([[0, 0]], 0, "finite.*Lead"),
        ([[0, 0, 1, 0]], 2, "no periodic axis 2. Choose from 0, 1"),
        ([[0, 0, 1, 0]], -1, "no periodic axis -1"),
        ([[0, 0, 1, 0]], 0.5, "no periodic axis 0.5"),
        ([[0, 0, 1, 0]], 1, "No link crosses"),
        ([[0, 0, 1], [0, 0, -3]], 0, "Link 1 has shift -3.*at least 3 times"),
    ],
)
def test_boundaries_that_cannot_be_opened(links, axis, message):
    with pytest.raises(ValueError, match=message):
        sw.boundary_leads(sw.Network(links), axis)


def test_long_links_after_the_advised_tiling():
    network = sw.Network([[0, 0, 3]]).tile((3,))
    result = sw.smatrix(network, [[1]], sw.boundary_leads(network))
    assert result.transmission("right", "left") == 3
    assert result.submatrix("left", "right").shape == (0, 0)


def test_lead_is_a_value():
    ids = np.array([2, 1])
    lead = sw.Lead(ids, [3.0])
    ids[0] = 7
    assert repr(lead) == "Lead(incoming=[2, 1], outgoing=[3])"
    assert {lead, pickle.loads(pickle.dumps(lead))} == {sw.Lead((2, 1), 3)}
    assert lead != sw.Lead([1, 2], [3])


@pytest.mark.parametrize(
    ("ids", "message"),
    [
        ([1.7], "1.7"),
        ([-1], "-1"),
        ([np.nan], "nan"),
        ([True], "mask"),
        ([[1]], "flat"),
        ("a", "a"),
    ],
)
def test_bad_lead_ids(ids, message):
    with pytest.raises(ValueError, match=f"incoming links.*{message}"):
        sw.Lead(ids, [])


@pytest.mark.parametrize(
    ("leads", "error", "message"),
    [
        ({}, ValueError, "empty"),
        ([sw.Lead([0], [1])], TypeError, "must be a dict"),
        ({"a": ([0], [1])}, TypeError, "Lead 'a' must be a Lead"),
        ({"a": sw.Lead([0], [8])}, ValueError, "Lead 'a' lists outgoing link 8.*8 links"),
        ({"a": sw.Lead([1], []), "b": sw.Lead([1], [])}, ValueError, "Link 1.*'a' and 'b'"),
    ],
)
def test_leads_that_do_not_fit(leads, error, message):
    with pytest.raises(error, match=message):
        sw.smatrix(*networks.two_tees()[:2], leads)


def test_rows_and_columns_go_lead_by_lead():
    matrix = networks.haar(np.random.default_rng(0), 4)
    leads = {"z": sw.Lead([3, 0], [2]), "a": sw.Lead([1, 2], [3, 0, 1])}
    result = sw.smatrix(sw.Network([[0, 0]] * 4), matrix, leads)
    assert (result.outgoing.tolist(), result.incoming.tolist()) == ([2, 3, 0, 1], [3, 0, 1, 2])
    assert_array_equal(result.data, matrix[np.ix_(result.outgoing, result.incoming)])
    assert_array_equal(result.submatrix("a", "z"), matrix[np.ix_([3, 0, 1], [3, 0])])
    assert result.transmission_eigenvalues("z", "a") == pytest.approx(
        [np.sum(abs(matrix[2, 1:3]) ** 2), 0]
    )
    with pytest.raises(ValueError, match="no lead 'b'; choose from 'z', 'a'"):
        result.transmission("b", "a")


def test_observables_of_two_barriers_side_by_side():
    network = sw.Network.union([networks.cubic(1)] * 2)
    barriers = np.array([networks.coupler(np.arccos(np.sqrt(t))) for t in (0.2, 0.5)])
    result = sw.smatrix(network, barriers, sw.boundary_leads(network))
    assert result.transmission_eigenvalues("right", "left") == pytest.approx([0.5, 0.2])
    assert result.transmission("left", "left") == pytest.approx(1.3)
    assert result.fano_factor("right", "left") == pytest.approx((0.25 + 0.16) / 0.7)
    assert_allclose(result.conductance_matrix(), [[0.7, -0.7], [-0.7, 0.7]])


def test_conductance_matrix_of_a_circulator():
    leads = {name: sw.Lead([i], [i]) for i, name in enumerate("abc")}
    result = sw.smatrix(sw.Network([[0, 0]] * 3), np.roll(np.eye(3), 1, axis=0), leads)
    assert_array_equal(result.conductance_matrix(), [[1, 0, -1], [-1, 1, 0], [0, -1, 1]])
    assert np.isnan(result.fano_factor("a", "b"))


def test_energy_and_phases_enter_once_per_passage():
    chain = sw.Network([[0, 0, 1]]).tile((5,))
    case = networks.Case(chain, [[1]], sw.boundary_leads(chain))
    assert sw.smatrix(*case, energy=0.2).data[0, 0] == pytest.approx(np.exp(-1j))
    result = case.solve("auto", energy=0.2, link_phases=np.arange(5))
    assert result.data[0, 0] == pytest.approx(np.exp(9j))


def test_loss_warns_once():
    with pytest.warns(UserWarning, match="not unitary") as caught:
        result = sw.smatrix(*networks.ring(networks.coupler(0.3), np.cos(0.3)))
    assert len(caught) == 1
    assert result.transmission("bus", "bus") < 1e-28  # critical coupling


def test_bad_arguments_of_a_solve():
    case = networks.two_tees()
    problem, blocks = case.problem("auto"), case.blocks()
    for energy in (np.nan, 1j, [0.1], "0"):
        with pytest.raises(ValueError, match="energy must be one finite real number"):
            problem.solve(blocks, energy=energy)
    with pytest.raises(ValueError, match=r"shape \(8,\); got \(3,\)"):
        problem.solve(blocks, link_phases=np.zeros(3))
    with pytest.raises(ValueError, match=r"\(n_samples, 8\)"):
        problem.solve_many(blocks, np.zeros(8))
    with pytest.raises(ValueError, match="finite real angles"):
        problem.solve(blocks, link_phases=np.full(8, np.inf))
    with pytest.raises(ValueError, match="Node 2 has no matrix"):
        problem.solve(blocks[:1])
    with pytest.raises(ValueError, match="do not fit"):
        problem.solve(networks.chalker_coddington(2).blocks())
    with pytest.raises(ValueError, match="numeric matrices"):
        sw.smatrix(sw.Network([[0, 0]]), sympy.eye(1), {"a": sw.Lead([0], [0])})


@pytest.mark.filterwarnings("ignore:.*not unitary")
@pytest.mark.parametrize("solver", ["auto", "dissection", "superlu"])
@given(st.integers(0, 2**32), st.integers(1, 30), st.integers(1, 90), st.integers(1, 8))
def test_blockwise_reduction_reproduces_the_whole(solver, seed, n_nodes, n_links, n_regions):
    rng = np.random.default_rng(seed)
    case = networks.ragged(rng, n_nodes, n_links, 0.95)
    regions = rng.choice(list("hgfedcba")[:n_regions], case.network.n_nodes)
    result = blockwise_smatrix(*case, regions, energy=0.4, solver=solver)
    assert_allclose(result.data, case.expected(np.exp(-0.4j)), atol=1e-12)


def test_blockwise_reduction_of_a_periodic_sample():
    case = networks.chalker_coddington(8)
    result = blockwise_smatrix(*case, case.network.nodes_df()["cell1"] // 3)
    assert result.transmission("right", "left") == pytest.approx(6.007782101167, abs=1e-11)


@pytest.mark.filterwarnings("ignore:.*not unitary")
def test_blockwise_errors_name_links_of_the_whole():
    laser = networks.ring(np.full((2, 2), 0.5), 2)
    network = sw.Network.union([sw.Network([[0, 0]]), laser.network])
    matrices = [([0], [[1j]]), *(([node + 1], matrix) for (node,), matrix in laser.matrices)]
    with pytest.raises(SingularNetworkError, match="links 3, 4,"):
        blockwise_smatrix(network, matrices, {"bus": sw.Lead([1], [2])}, [0, 1, 1, 0])
