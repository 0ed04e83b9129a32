"""Waves and states from a kept dissection, against dense algebra and against LU."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_limits

import scatterworks as sw
from scatterworks.observables import eigensolvers, roots, shifted, waves
from scatterworks.observables.delay import smatrix_and_slope
from scatterworks.observables.transport_problem import node_values, wiring_of
from scatterworks.solvers import SingularNetworkError, warm_up
from scatterworks.solvers.dissection import compilation
from scatterworks.solvers.lead_waves import regular_waves
from scatterworks.solvers.threads import single_threaded_blas
from tests.solvers import networks


@pytest.fixture(autouse=True)
def _dissect_any_size(monkeypatch, request):
    warm_up()
    monkeypatch.setattr(shifted, "LEAST_LINKS", 1)
    if "threads" in request.node.name:
        yield
    else:
        with single_threaded_blas():
            yield


@pytest.fixture
def _no_fallback(monkeypatch):
    """A wrong pass must not hide behind a slower way."""
    slow = [
        (waves, "_damped_waves"),
        (eigensolvers, "nearest_pairs"),
        (roots, "_dominant_subspace"),
    ]
    for module, name in slow:
        monkeypatch.setattr(module, name, lambda *_: pytest.fail("fell back"))


no_fallback = pytest.mark.usefixtures("_no_fallback")


def system_of(case, **options):
    return sw.System(case.network, case.blocks(), case.leads, **options)


def disordered(case, **options):
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, case.network.n_links)
    return system_of(case, link_phases=phases, **options)


def by_lu(monkeypatch, call, *args, **options):
    with monkeypatch.context() as patch:
        patch.setattr(shifted, "LEAST_LINKS", np.inf)
        return call(*args, **options)


def dense_waves(system, lead):
    S, leads = system.operator.toarray(), system.leads.values()
    incoming, outgoing = (
        np.hstack([getattr(x, s) for x in leads]) for s in ("incoming", "outgoing")
    )
    bulk = np.setdiff1d(np.arange(len(S)), [*incoming, *outgoing])
    found = np.eye(len(S), dtype=complex)[:, system.leads[lead].incoming]
    found[bulk] = np.linalg.solve(np.eye(len(bulk)) - S[bulk][:, bulk], S[bulk] @ found)
    found[outgoing] = S[outgoing] @ found
    return found.T


def cube(rng, *shape):
    network = networks.cubic(*shape)
    return networks.with_random_unitaries(network, sw.boundary_leads(network), rng)


def assert_nearest(system, near, count, levels):
    energies, states = sw.eigenstates(system, near=near, count=count)
    distances = [np.sort(abs(np.exp(1j * e) - np.exp(1j * near))) for e in (energies, levels)]
    assert_allclose(distances[0], distances[1][:count], rtol=0, atol=1e-11)
    assert_allclose(system.operator @ states.T, states.T * np.exp(1j * energies), 0, 1e-11)
    assert_allclose(states.conj() @ states.T, np.eye(count), atol=1e-11)


@no_fallback
@pytest.mark.parametrize("seed", range(8))
def test_waves_with_self_loops_cut_ports_loss_and_gain(seed):
    rng = np.random.default_rng(seed)
    tangle = networks.tangle(rng, 1 + 5 * seed, 10 + 30 * seed)
    for case in (tangle, networks.ragged(rng, 2 + 3 * seed, 40 + 30 * seed, 0.9 + 0.06 * seed)):
        system = disordered(case, energy=0.4)
        assert_allclose(sw.wave_function(system, "a"), dense_waves(system, "a"), atol=1e-10)


@no_fallback
def test_waves_in_three_dimensions_and_from_a_bare_operator():
    system = system_of(cube(np.random.default_rng(0), 4, 4, 5), energy=1.0)
    expected = dense_waves(system, "right")
    assert_allclose(sw.wave_function(system, "right", 5), expected[5], atol=1e-11)
    assert_allclose(waves.lead_waves(system.operator, system.leads, "right"), expected, atol=1e-11)


@pytest.mark.parametrize("theta", [0.0, np.pi / 4, np.pi / 2])
@pytest.mark.parametrize("energy", [0.0, np.pi / 4, np.pi / 2])
def test_bound_states_of_a_clean_sample_stay_empty(monkeypatch, theta, energy):
    system = system_of(networks.chalker_coddington(8, theta), energy=energy)
    expected = by_lu(monkeypatch, sw.wave_function, system, "left")
    assert_allclose(sw.wave_function(system, "left"), expected, atol=1e-10)


def test_a_bound_state_that_the_wave_overlaps_is_seen():
    """The wave between two tees splits evenly, although any uneven split solves the equations."""
    case = networks.two_tees()
    wiring = wiring_of(case.network, case.leads)
    assert regular_waves(wiring, node_values(wiring, case.blocks()), None, np.array([5])) is None
    wave = sw.wave_function(system_of(case), "left", 0)
    assert_allclose(wave[[0, 2]], wave[[1, 3]], atol=1e-12)


@no_fallback
def test_a_network_of_nothing_but_leads():
    leads = {"a": sw.Lead([0], [0]), "b": sw.Lead([1], [1])}
    system = sw.System.of(sw.Network([[0, 0], [0, 0]]), networks.coupler(0.3), leads)
    assert_allclose(sw.wave_function(system, "a", 0), networks.coupler(0.3)[:, 0])


def test_waves_and_states_without_numba(monkeypatch):
    monkeypatch.setattr(compilation, "is_possible", lambda: False)
    system = disordered(networks.chalker_coddington(9))
    assert_allclose(sw.wave_function(system, "left"), dense_waves(system, "left"), atol=1e-10)
    assert_nearest(system, 0.3, 6, np.angle(np.linalg.eigvals(system.operator.toarray())))


def test_a_laser_is_refused():
    with pytest.raises(SingularNetworkError):
        sw.wave_function(system_of(networks.ring(networks.coupler(np.pi / 3), 2.0)), "bus")


def test_a_region_that_lases_by_itself_is_left_to_lu():
    """Each pair of neighbours on this ring is singular, and the whole is not."""
    turn = np.roll(np.eye(7), 1, axis=0)
    network = sw.Network([[i, (i + step) % 7] for i in range(7) for step in (1, -1)])
    system = system_of(networks.Case(network, np.array([[0.3, 1], [1, 0.4]]), {}))
    S, source = system.operator, np.append(turn[0], turn[3]) + 0j
    assert not shifted.dissected(S).is_stable()
    found = shifted.shifted_solver(S, 1).solve(source)
    assert_allclose(found - S @ found, source, atol=1e-12)


@no_fallback
@pytest.mark.parametrize("loss", [0.0, 0.05])
def test_the_slope_of_the_lead_matrix(loss):
    network, matrices, leads = networks.chalker_coddington(5, 0.7)
    along = {"length": np.random.default_rng(0).uniform(0.5, 2, network.n_links), "loss": loss}
    below, at, above = (
        sw.System.of(network, matrices, leads, energy=0.3 + step, propagation=along)
        for step in (-1e-6, 0, 1e-6)
    )
    expected = (above.smatrix.data - below.smatrix.data) / 2e-6
    assert_allclose(smatrix_and_slope(at)[1], expected, atol=1e-6)


@no_fallback
@pytest.mark.parametrize("count", [1, 6, 30])
def test_states_of_disordered_networks_also_exactly_on_a_level(count):
    rng = np.random.default_rng(1)
    for case in (networks.tangle(rng, 60, 320), cube(rng, 4, 4, 4)):
        system = disordered(case)
        levels = np.angle(np.linalg.eigvals(system.operator.toarray()))
        for near in (np.pi, levels[7]):
            assert_nearest(system, near, count, levels)


@pytest.mark.parametrize("theta", [0.0, 0.3, np.pi / 4])
def test_every_copy_of_a_degenerate_level_in_bands_gaps_and_flat_bands(theta):
    system = system_of(networks.chalker_coddington(10, theta))
    levels = np.angle(np.linalg.eigvals(system.operator.toarray()))
    for near, count in [(0, 6), (np.pi / 4, 21), (levels[3], 10), (1.0, 13)]:
        assert_nearest(system, near, count, levels)


@no_fallback
def test_states_of_six_equal_parts_that_are_not_joined():
    part = networks.cubic(5, 4).links[:, :2]
    network = sw.Network(np.vstack([part + 20 * number for number in range(6)]))
    matrices = np.tile(networks.haar(np.random.default_rng(0), 20, 4), (6, 1, 1))
    system = sw.System.of(network, matrices)
    assert_nearest(system, 0.2, 6, np.angle(np.linalg.eigvals(system.operator.toarray())))


@pytest.mark.parametrize("loss", [0.0, 0.01])
def test_states_with_unequal_lengths(monkeypatch, loss):
    network, matrices, _ = networks.chalker_coddington(9)
    rng = np.random.default_rng(0)
    along = {"length": rng.uniform(0.5, 2, 324), "loss": loss * rng.random(324)}
    system = sw.System.of(network, matrices, propagation=along)
    expected = by_lu(monkeypatch, sw.eigenstates, system, near=5.0)
    energies, states = sw.eigenstates(system, near=5.0)
    assert_allclose(energies, expected.energies, rtol=0, atol=1e-11)
    assert_allclose(abs(np.vecdot(states, expected.states)), 1)


@no_fallback
def test_same_bits_for_any_number_of_threads():
    """This sample is large enough for subtrees, merges above them, and tasks of rows."""
    system, results = disordered(networks.chalker_coddington(64)), []
    for n_threads in (1, 2, 3):
        with threadpool_limits(n_threads, user_api="blas"):
            wave = sw.wave_function(system, "left", 0)
            results.append([wave, *sw.eigenstates(system, near=0.3, count=2).states])
    assert_array_equal(results[1:], results[:-1])
    assert_allclose(wave[system.smatrix.outgoing], system.smatrix.data[:, 0], atol=1e-11)
