import numpy as np
import pytest
from numpy.testing import assert_allclose

import scatterworks as sw
from scatterworks.observables.one_step import step_operator
from scatterworks.observables.waves import lead_waves, propagate, pulse_step, wave_function
from scatterworks.scattering.assign import assign_matrices
from scatterworks.solvers import SingularNetworkError
from tests.observables.cells import dense_operator, random_phases, square, square_matrices

# Links: 0 enters, 1 leaves, 2 is a ring on the one node.
RING = sw.Network([[1, 0], [0, 2], [0, 0]])
RING_LEADS = {"in": sw.Lead([0], []), "out": sw.Lead([], [1])}


def ring_matrices(t, gain=1.0):
    r = np.sqrt(1 - t * t)
    coupler = [[r, 1j * t * gain], [1j * t, r * gain]]
    return [([0], coupler), ([1], np.empty((1, 0))), ([2], np.empty((0, 1)))]


def quiet_operator(network, matrices, **options):
    return step_operator(network, assign_matrices(network, matrices, warn=False), **options)


@pytest.mark.parametrize(("t", "energy"), [(0.6, 0.0), (0.6, 1.1), (1e-2, 0.0), (1e-5, 0.0)])
def test_ring_resonator_has_its_closed_form(t, energy):
    r, z = np.sqrt(1 - t * t), np.exp(-1j * energy)
    inside = 1j * t * z / (1 - r * z)
    wave = wave_function(RING, ring_matrices(t), RING_LEADS, "in", energy=energy)
    assert_allclose(wave, [[1, z * (r + 1j * t * inside), inside]], rtol=1e-14 / t**2)


@pytest.mark.parametrize("t", [1e-3, 1e-4, 1e-5, 3e-6, 1e-6, 1e-8, 1e-9])
def test_a_resonant_ring_fills_however_weak_its_coupling(t):
    wave = wave_function(RING, ring_matrices(t), RING_LEADS, "in")
    assert_allclose(wave, [[1, -1, 1j * (1 + np.sqrt(1 - t * t)) / t]], rtol=1e-9)


def test_a_bound_state_stays_empty_beside_a_narrow_resonance():
    """Links 2 and 3 are loops on one node; only their even combination meets the lead."""
    network, t = sw.Network([[1, 0], [0, 2], [0, 0], [0, 0]]), 1e-9
    turn = np.array([[1, 0, 0], [0, 0.6, 0.8], [0, -0.8, 0.6]])
    coupler = turn.T @ np.array([[1, 1j * t, 0], [1j * t, 1, 0], [0, 0, 1]]) @ turn
    coupler[1:, 1:] = np.eye(2)
    wave = wave_function(network, [([0], coupler), *ring_matrices(t)[1:]], RING_LEADS, "in")
    assert_allclose(wave, [[1, -1, 1.2j / t, 1.6j / t]], rtol=1e-6)


def test_an_amplifier_is_no_resonance():
    chain = sw.Network([[0, 0, 1]]).tile((60,))
    (wave,) = lead_waves(quiet_operator(chain, [[3]]), sw.boundary_leads(chain), "left")
    assert_allclose(wave, 3.0 ** np.arange(1, 61), rtol=1e-12)


@pytest.mark.parametrize("lead", ["left", "right"])
def test_probability_is_conserved_at_every_node(lead):
    network = square().tile((7, 5))
    leads, (source, sink) = sw.boundary_leads(network), network.links[:, :2].T
    waves = wave_function(
        network, square_matrices(0.7), leads, lead, energy=0.3, link_phases=random_phases(network)
    )
    assert waves.shape == (5, network.n_links)
    for fed, wave in zip(leads[lead].incoming, waves, strict=True):
        entering = np.where(network.shifts[:, 0] == 0, abs(wave) ** 2, 0)
        entering[fed] = 1
        assert_allclose(
            np.bincount(sink, entering), np.bincount(source, abs(wave) ** 2), atol=1e-12
        )


def test_boundary_links_hold_the_reference_conductance():
    network = square().tile((8, 8))
    leads, phases = sw.boundary_leads(network), 2 * np.pi * (np.arange(256) ** 2 % 101) / 101
    waves = wave_function(network, square_matrices(0.6), leads, "left", link_phases=phases)
    assert np.sum(abs(waves[:, leads["right"].outgoing]) ** 2) == pytest.approx(0.299036612520)


@pytest.mark.parametrize(
    ("theta", "energy"), [(0, 0), (np.pi / 2, 0), (np.pi / 4, 0), (np.pi / 4, np.pi / 4), (0.3, 0)]
)
def test_clean_lattice_agrees_with_the_pseudo_inverse(theta, energy):
    network, matrices = square().tile((8, 8)), square_matrices(theta)
    leads, bulk = sw.boundary_leads(network), network.shifts[:, 0] == 0
    S = dense_operator(network, matrices, phases=-energy)
    inverse = np.linalg.pinv(np.eye(bulk.sum()) - S[bulk][:, bulk], rtol=1e-10)
    waves = wave_function(network, matrices, leads, "left", energy=energy)
    assert_allclose(waves[:, bulk].T, inverse @ S[bulk][:, leads["left"].incoming], atol=1e-11)


def test_bound_state_between_two_tees_stays_empty():
    joints = [[0, 1], [0, 1], [1, 0], [1, 0]]
    network = sw.Network([[*link, 0] for link in joints] + [[1, 0, 1], [0, 1, -1]])
    tee = 2 / 3 * np.ones((3, 3)) - np.eye(3)
    S = dense_operator(network, tee)
    assert np.linalg.svdvals(np.eye(4) - S[:4, :4])[-1] < 1e-15
    (wave,) = wave_function(network, tee, sw.boundary_leads(network), "left")
    assert_allclose(
        wave[:4], np.linalg.pinv(np.eye(4) - S[:4, :4], rtol=1e-10) @ S[:4, 4], atol=1e-12
    )


def test_one_channel_of_a_lossy_network_is_a_row_of_all():
    network = square().tile((4, 4))
    S, leads = 0.9 * quiet_operator(network, square_matrices(0.7)), sw.boundary_leads(network)
    assert_allclose(lead_waves(S, leads, "right", 2), lead_waves(S, leads, "right")[2], atol=1e-14)
    with pytest.raises(ValueError, match="has 4 incoming channels"):
        lead_waves(S, leads, "right", 4)


def test_lasing_threshold_names_its_links():
    S = quiet_operator(RING, ring_matrices(0.6, gain=1 / 0.8))
    with pytest.raises(SingularNetworkError, match="no stationary solution") as caught:
        lead_waves(S, RING_LEADS, "in")
    assert caught.value.links == [2]


def test_lead_without_incoming_channels_has_no_waves():
    assert wave_function(RING, ring_matrices(0.6), RING_LEADS, "out").shape == (0, 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lead": "top"}, "choose from 'in', 'out'"),
        ({"lead": "in", "energy": np.nan}, "energy must be"),
        ({"lead": "in", "link_phases": [0, 1]}, "one phase per link"),
        ({"lead": "in", "link_phases": [0, 1j, 0]}, "real angles"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        wave_function(RING, ring_matrices(0.6), RING_LEADS, **options)


def test_pulse_rings_down_geometrically():
    history = propagate(RING, ring_matrices(0.6), 0, 6, leads=RING_LEADS)
    assert_allclose(history[:, 0], [1, 0, 0, 0, 0, 0, 0])
    assert_allclose(history[1:, 2], 0.6j * 0.8 ** np.arange(6))
    assert_allclose(history[1:, 1], [0.8, *(-0.36 * 0.8 ** np.arange(5))])


def test_pulse_in_a_closed_network_follows_powers_of_the_operator():
    network, matrices = square().tile((3, 3)), square_matrices(0.7)
    phases, start = random_phases(network), random_phases(network, 1)
    history = propagate(network, matrices, start, 9, link_phases=phases)
    S = dense_operator(network, matrices, phases=phases)
    assert_allclose(history[9], np.linalg.matrix_power(S, 9) @ start, atol=1e-12)


def test_what_leaves_through_a_periodic_boundary_is_gone():
    network, matrices = square().tile((2, 2)), square_matrices(0.7)
    leads, phases = sw.boundary_leads(network), random_phases(network)
    history = propagate(
        network, matrices, leads["left"].incoming[1], 3000, leads=leads, link_phases=phases
    )
    assert np.sum(abs(history[1:, network.shifts[:, 0] != 0]) ** 2) == pytest.approx(1)
    # The stationary wave is the sum of a pulse over all times.
    waves = wave_function(network, matrices, leads, "left", link_phases=phases)
    assert_allclose(history[1:].sum(axis=0), waves[1], atol=1e-10)


def test_single_step_leaves_its_input_alone():
    pulse = np.array([0, 1, 1], dtype=complex)
    after = pulse_step(quiet_operator(RING, ring_matrices(0.6)), pulse, RING_LEADS)
    assert_allclose([pulse, after], [[0, 1, 1], [0, 0.6j, 0.8]])


@pytest.mark.parametrize("start", [3, -1, 0.5, [1, 0], "a", [np.nan, 0, 0]])
def test_bad_pulse_is_refused(start):
    with pytest.raises(ValueError, match="pulse"):
        propagate(RING, ring_matrices(0.6), start, 2)
