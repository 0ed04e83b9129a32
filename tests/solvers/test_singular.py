"""Bound states, narrow resonances and lasing, on every back end."""

import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import scatterworks as sw
from scatterworks.solvers import SingularNetworkError, resonances
from tests.solvers import networks
from tests.solvers.networks import (
    Case,
    coupler,
    on_all_paths,
    on_back_ends_and_batches,
    unitarity_defect,
)


@on_all_paths
@pytest.mark.parametrize("theta", [0, np.pi / 2])
@pytest.mark.parametrize("size", [3, 8, 20])
def test_isolated_plaquettes_do_not_conduct(solver, theta, size):
    result = networks.chalker_coddington(size, theta).solve(solver)
    assert result.transmission("right", "left") < 1e-20
    assert unitarity_defect(result.data) < 1e-12


def exact_clean_conductance(size, theta):
    """Clean Chalker-Coddington with 60 digits: one cell wide, at each transverse momentum."""
    strip = networks.chalker_coddington(size, width=1).network
    links, total = strip.links, 0
    bulk, right = (np.flatnonzero(links[:, 2] == shift) for shift in (0, 1))
    with mpmath.workdps(60):
        c, s = mpmath.cos(theta), 1j * mpmath.sin(theta)
        for mode in range(size):
            step = np.zeros((len(links),) * 2, dtype=object)
            for link, (_, sink, _, shift) in enumerate(links):
                column = [c, s] if (link // size % 2) == (sink // size) else [s, c]
                bloch = mpmath.expjpi(mpmath.mpf(2 * mode * int(shift)) / size)
                step[links[:, 0] == sink, link] = [entry * bloch for entry in column]
            inner = mpmath.matrix((np.eye(len(bulk)) - step[np.ix_(bulk, bulk)]).tolist())
            inside = mpmath.lu_solve(inner, step[bulk, right[0]].tolist())
            total += abs(step[right[0], right[0]] + mpmath.fdot(step[right[0], bulk], inside)) ** 2
    return float(total)


@pytest.fixture(
    scope="module", params=[(8, 1e-9), (5, 1e-9), (8, 1e-10), (8, 1e-6), (8, 1e-3), (8, 0.3)]
)
def weakly_coupled(request):
    return networks.chalker_coddington(*request.param), exact_clean_conductance(*request.param)


@on_all_paths
def test_weakly_coupled_plaquettes_conduct_on_resonance(solver, weakly_coupled):
    case, conductance = weakly_coupled
    result = case.solve(solver)
    assert result.transmission("right", "left") == pytest.approx(conductance, abs=1e-8)
    assert unitarity_defect(result.data) < 1e-8


@pytest.mark.parametrize("column", ["cell0", "cell1"])
@pytest.mark.parametrize("width", [2, 4])
def test_weakly_coupled_plaquettes_block_by_block(column, width, weakly_coupled):
    case, conductance = weakly_coupled
    result = sw.blockwise_smatrix(*case, case.network.nodes_df()[column] // width)
    assert result.transmission("right", "left") == pytest.approx(conductance, abs=1e-8)


def test_the_wave_through_weakly_coupled_plaquettes(weakly_coupled):
    case, conductance = weakly_coupled
    waves = sw.wave_function(*case, "left")
    leaving = np.sum(abs(waves[:, case.leads["right"].outgoing]) ** 2)
    assert leaving == pytest.approx(conductance, abs=1e-8)
    S, bulk = sw.scattering_equations(*case[:2]), case.network.shifts[:, 0] == 0
    entering = np.where(bulk, waves, np.eye(len(S))[case.leads["left"].incoming])
    assert_allclose(entering @ S.T, waves, atol=1e-12 * abs(waves).max())


@on_all_paths
def test_two_tees(solver):
    assert_allclose(networks.two_tees().solve(solver).data, [[0, 1], [1, 0]], atol=1e-13)


@on_all_paths
@pytest.mark.parametrize("theta", [1e-2, 1e-4, np.sqrt(1e-9), 1e-6, 1e-8, 1e-9, 1e-11])
@pytest.mark.parametrize("detuning", [0, 0.5, 1e6])
def test_ring_at_any_coupling(solver, theta, detuning):
    """The all-pass ring (c - z) / (1 - c z), in a form that loses no digits."""
    phi = detuning * theta**2
    leak, turn = 2 * np.sin(theta / 2) ** 2, np.expm1(1j * phi)
    result = networks.ring(coupler(theta), np.exp(1j * phi)).solve(solver)
    assert result.data[0, 0] == pytest.approx((leak + turn) / (turn - leak - leak * turn), abs=1e-9)


@on_all_paths
@pytest.mark.parametrize("theta", [0, 1e-16])
def test_ring_coupled_by_rounding_is_decoupled(solver, theta):
    assert networks.ring(coupler(theta)).solve(solver).data[0, 0] == pytest.approx(1, abs=1e-14)


@on_all_paths
@pytest.mark.parametrize(("drop", "through"), [(1e-9, 0), (2e-9, 0.6)])
def test_add_drop_ring_keeps_its_line_shape(solver, drop, through):
    """On resonance the through amplitude is (θ₂² - θ₁²) / (θ₂² + θ₁²), whatever is cut away."""
    case = networks.add_drop_ring(1e-9, drop)
    result = case.solve(solver)
    assert result.data[0, 0] == pytest.approx(through, abs=1e-9)
    assert result.transmission("drop", "bus") == pytest.approx(1 - through**2, abs=1e-9)
    network = case.network.cut(keep_links=[0, 1, 2, 3])
    matrices = [*case.matrices[:2], ([2], np.eye(1))]
    lossy = Case(network, matrices, {"bus": case.leads["bus"]}).solve(solver)
    assert lossy.data[0, 0] == pytest.approx(through, abs=1e-9)


@on_back_ends_and_batches
@pytest.mark.parametrize("seed", range(6))
def test_bound_states_in_a_random_basis(solver, seed):
    """Two nodes joined by six links each way; three combinations of those bounce forever."""
    rng = np.random.default_rng(seed)
    there, back = networks.haar(rng, 2, 6)
    cores = networks.haar(rng, 2, 4)

    def tees(n_links, matrices):
        links = [[0, 1]] * n_links + [[1, 0]] * n_links + [[0, 0], [1, 1]]
        ends = [2 * n_links, 2 * n_links + 1]
        return Case(sw.Network(links), np.array(matrices), {"a": sw.Lead(ends, ends)})

    def hide(core, leaving, entering):
        matrix = np.eye(7, dtype=complex)
        matrix[3:, 3:] = core
        matrix[:6] = leaving @ matrix[:6]
        matrix[:, :6] = matrix[:, :6] @ entering.conj().T
        return matrix

    hidden = tees(6, [hide(cores[0], there, back), hide(cores[1], back, there)])
    assert_allclose(hidden.solve(solver).data, tees(3, cores).expected(), atol=1e-12)


@on_all_paths
@given(st.integers(0, 2**32), st.integers(1, 50), st.integers(3, 200))
def test_networks_full_of_bound_states(solver, seed, n_nodes, n_links):
    """Grover, Fourier and permutation nodes at E = 0, against the pseudo-inverse."""
    rng = np.random.default_rng(seed)
    case, matrices = networks.tangle(rng, n_nodes, n_links), []
    for nodes, batch in case.matrices:
        one = np.eye(batch.shape[1])
        kinds = [2 / len(one) - one, np.fft.fft(one, norm="ortho"), rng.permutation(one), one]
        matrices.append((nodes, np.array(kinds)[rng.choice(4, len(nodes), p=[0.7, 0.1, 0.1, 0.1])]))
    case = case._replace(matrices=matrices)
    result, step = case.solve(solver), case.operator()
    bulk = np.setdiff1d(np.arange(len(step)), result.incoming)
    inverse = np.linalg.pinv(np.eye(len(bulk)) - step[bulk][:, bulk], rcond=1e-12)
    outputs, inputs = step[result.outgoing], step[:, result.incoming]
    expected = inputs[result.outgoing] + outputs[:, bulk] @ inverse @ inputs[bulk]
    assert_allclose(result.data, expected, atol=1e-10)


@on_all_paths
@pytest.mark.parametrize("r", [0.5, 0.6, 0.7, 0.3 * np.exp(1j)])
def test_lasing_names_the_links_of_the_ring(solver, r):
    with pytest.raises(SingularNetworkError, match=r"links 2, 3,.*Lower the gain") as caught:
        networks.ring([[0.5, 0.8], [0.8, r]], 1 / r).solve(solver)
    assert isinstance(caught.value, ValueError)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.links, str(copy)) == ([2, 3], str(caught.value))


@on_all_paths
def test_lasing_leaves_out_other_bound_states_and_the_way_out(solver):
    tees = networks.two_tees()
    laser = sw.Network([[0, 0], [0, 1], [1, 2], [2, 0]])
    network = sw.Network.union([tees.network, laser])
    matrices = [*tees.matrices, ([4], [[1, 0.5], [0.5, 0]]), ([5, 6], [[1]])]
    with pytest.raises(SingularNetworkError) as caught:
        Case(network, matrices, {**tees.leads, "laser": sw.Lead([11], [11])}).solve(solver)
    assert caught.value.links == [8]


@on_all_paths
@pytest.mark.parametrize("margin", [1e-4, 1e-9, 2.0**-40])
def test_just_below_the_lasing_threshold(solver, margin):
    gain = 2 * (1 - margin)
    result = networks.ring([[0.5, 0.8], [0.8, 0.5]], gain).solve(solver)
    assert result.data[0, 0] == pytest.approx(0.5 + 0.64 * gain / (1 - gain / 2), rel=1e-9)


@on_all_paths
@pytest.mark.parametrize("matrix", [[[0.3, 1], [0, 1]], [[0.3, 0], [1, 1]]])
def test_laser_off_every_path_between_the_leads(solver, matrix):
    assert networks.ring(matrix).solve(solver).data[0, 0] == pytest.approx(0.3, abs=1e-14)


@on_all_paths
@pytest.mark.parametrize("offset", [0, 1e-13, 1e-9, 1e-6, 1e-3])
def test_a_part_lases_but_the_whole_does_not(solver, offset):
    """Any two of these three nodes are at their threshold, so every first merge is singular."""
    network = sw.Network([[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1], [0, 0]])
    rng = np.random.default_rng(5)
    matrices = [rng.uniform(0.3, 0.9, (n, n)) for n in (3, 2, 2)]
    for matrix in matrices:
        matrix[[0, 1], [0, 1]] = 1 + offset
    case = Case(network, [([i], m) for i, m in enumerate(matrices)], {"a": sw.Lead([6], [6])})
    assert_allclose(case.solve(solver).data, case.expected(), atol=1e-10)


def amplifier(length, gain):
    chain = sw.Network([[0, 0, 1]]).tile((length,))
    return Case(chain, [[gain]], sw.boundary_leads(chain))


@on_all_paths
def test_long_amplifier_is_not_singular(solver):
    assert amplifier(200, 2.0).solve(solver).data[0, 0] == pytest.approx(2.0**200, rel=1e-11)


@on_all_paths
def test_overflow_is_an_error(solver):
    with pytest.raises(ValueError, match="overflow"):
        amplifier(200, 1e3).solve(solver)


def test_too_many_resonances_are_an_error(monkeypatch):
    monkeypatch.setattr(resonances, "_MOST_ENTRIES", 1000)
    with pytest.raises(SingularNetworkError, match="Move the energy"):
        networks.chalker_coddington(8, 1e-9).solve("superlu")
