"""Levels of links with any lengths."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import scatterworks as sw
from scatterworks.observables.roots import root_levels, root_states
from tests.observables.test_propagation import LENGTHS, rings

K = np.array([0.7, -0.4])
FINITE = np.empty(0)


def star(lengths, **more):
    n = len(lengths)
    network = sw.Network([[0, tip + 1] for tip in range(n)] + [[tip + 1, 0] for tip in range(n)])
    matrices = [([0], 2 / n - np.eye(n)), (range(1, n + 1), [[1]])]
    return sw.System.of(network, matrices, propagation={"length": [*lengths] * 2, **more})


def loop(length, amplitude=1, **more):
    network = sw.Network([[0, 0, 1]])
    return sw.System.of(network, [[amplitude]], propagation={"length": length, **more})


def dense_operator(system, energy, k):
    length, loss, phase = system.propagation
    S = sw.scattering_equations(system.network, [tuple(block) for block in system.blocks])
    rows = np.exp(1j * phase - (1j * energy + loss) * length)
    if system.link_phases is not None:
        rows = rows * np.exp(1j * system.link_phases)
    return rows[:, None] * S * np.exp(1j * system.network.shifts @ k)


def zeros_inside(system, k, start, stop, height):
    """Count the zeros of det(1 - S(E)) in a rectangle by the turns of its phase."""
    corners = [start - 1j * height, stop - 1j * height, stop + 1j * height, start + 1j * height]
    path = np.concatenate(
        [np.linspace(a, b, 150) for a, b in zip(corners, np.roll(corners, -1), strict=True)]
    )
    one = np.eye(system.network.n_links)
    values = [np.linalg.det(one - dense_operator(system, energy, k)) for energy in path]
    angles = np.unwrap(np.angle(values))
    return round((angles[-1] - angles[0]) / (2 * np.pi))


def assert_states(system, k, levels, states):
    assert_allclose(np.linalg.norm(states, axis=1), 1)
    for level, state in zip(levels, states, strict=True):
        assert_allclose(dense_operator(system, level, k) @ state, state, atol=1e-8)


def test_the_levels_of_a_star_solve_its_secular_equation():
    lengths = np.sqrt([1, 2, 3])
    levels = root_levels(star(lengths), FINITE, (0.1, 30))
    assert_allclose(levels[:3], [0.986935, 1.334351, 2.284999], atol=1e-6)
    poles = np.sort(((np.arange(20)[:, None] + 0.5) * np.pi / lengths).ravel())
    exact = np.array(
        [
            brentq(lambda E: np.tan(E * lengths).sum(), a + 1e-9, b - 1e-9, xtol=1e-14)
            for a, b in pairwise(poles[:51])
        ]
    )
    assert_allclose(levels, exact[exact < 30], rtol=0, atol=1e-11)


def test_degenerate_levels_are_repeated_and_have_orthonormal_states():
    system = star([1.5] * 4)
    levels, states = root_states(system)
    assert_allclose(levels * 3 / np.pi, [-2, -1, -1, -1, 0, 1, 1, 1, 2, 3, 3, 3], atol=1e-11)
    assert_allclose(states[5:8].conj() @ states[5:8].T, np.eye(3), atol=1e-12)
    assert_states(system, FINITE, levels, states)


def test_nearly_degenerate_levels_are_told_apart():
    levels = root_levels(star([1, 1 + 1e-7, 1 + 2e-7]), FINITE, (1, 2)).real
    assert_allclose(np.diff(levels), np.pi / 2 * 2e-7 / np.sqrt(3), rtol=1e-4)


@pytest.mark.parametrize("length", [0.3, 2.5, 60])
@pytest.mark.parametrize("loss", [0, 0.4, -0.1])
def test_a_chain_has_one_straight_band_that_decays_at_the_rate_of_loss(length, loss):
    ks = np.array([[0.1], [0.9 + 0.2j]])
    for k, found in zip(ks, root_levels(loop(length, loss=loss, phase=-0.3), ks), strict=True):
        exact = (k - 0.3 + 2 * np.pi * np.arange(-40, 40)) / length + 1j * loss
        assert_allclose(found[~np.isnan(found)], exact[abs(exact.real) < np.pi], atol=1e-10)


def test_with_unit_lengths_they_are_the_lossy_spectrum_of_the_operator():
    system = rings(None, loss=[0.4, 0, 0, 0])
    energies = np.array([0.495442, 1.075354] * 2) - [np.pi, np.pi, 0, 0]
    levels = root_levels(system, K)
    assert_allclose(levels.real, energies, atol=1e-6)
    assert_allclose(np.exp(-levels.imag), [0.925691, 0.884453] * 2, atol=1e-6)
    assert_allclose(sw.eigenvalues(system, K), np.exp(1j * levels), atol=1e-11)


@pytest.mark.parametrize("loss", [0, 0.2, [0.4, 0, -0.1, 0.1]])
@pytest.mark.parametrize("length", [LENGTHS, [0, np.e, 0.01, 1]])
def test_every_root_is_found_with_its_state(length, loss):
    system = rings(None, length=length, loss=loss)
    levels, states = root_states(system, K)
    assert len(levels) == zeros_inside(system, K, -np.pi, np.pi, 1.5)
    assert_states(system, K, levels, states)


def test_a_tiling_has_the_levels_of_its_cell():
    ks = [[(K[0] + 2 * np.pi * n) / 3, K[1]] for n in range(3)]
    of_cell = root_levels(rings(None, length=LENGTHS), np.array(ks)).real
    tiled = root_levels(rings((3, 1), length=np.repeat(LENGTHS, 3)), K)
    assert_allclose(tiled, np.sort(of_cell[~np.isnan(of_cell)]), atol=1e-11)


@pytest.mark.parametrize("loss", [0, [0.01, 0, 0, 0]])
def test_the_nearest_states_of_a_large_network_keep_their_degeneracy(loss):
    grid = np.stack(np.meshgrid(*[np.arange(7) * 2 * np.pi / 7] * 2), axis=-1)
    every = root_levels(rings(None, length=LENGTHS, loss=loss), grid).ravel()
    distances = np.sort(abs(every - 0.9 - 1j * np.mean(loss) * 4 / sum(LENGTHS)))
    losses = np.broadcast_to(loss, 4).repeat(49)
    system = rings((7, 7), length=np.repeat(LENGTHS, 49), loss=losses)
    levels, states = root_states(system, near=0.9, count=7)
    found = np.sort(abs(levels - 0.9 - 1j * np.mean(loss) * 4 / sum(LENGTHS)))
    assert_allclose(found, distances[:7], atol=1e-9)
    assert np.linalg.svd(states, compute_uv=False).min() > 0.5
    assert_states(system, np.zeros(2), levels, states)


def test_the_nearest_state_is_found_across_a_gap_and_beyond_pi():
    system = rings((7, 7), theta=0, length=np.repeat(LENGTHS, 49))
    levels, _ = root_states(system, near=10.6, count=1)
    assert_allclose(levels, 9 * 2 * np.pi / sum(LENGTHS))


def test_an_open_cavity_has_the_poles_of_its_transmission():
    cavity = sw.load_model("fabry-perot").with_values(r=0.8, phi=0.3)
    system = cavity.replace(propagation={"length": "1.25"}).system()
    levels, states = root_states(system)
    assert_allclose(levels, (0.6 + 2 * np.pi * np.arange(-2, 3) - 2j * np.log(0.8)) / 5)
    assert_states(system, FINITE, levels, states)


@pytest.mark.parametrize(("cells", "length"), [(100, 1.0), (20, 0.7)])
def test_gain_one_way_and_loss_the_other_leave_the_levels_between_walls(cells, length):
    c, s = np.cos(0.6), 1j * np.sin(0.6)
    ring = sw.Network([[0, 0, 1], [0, 0, -1]]).tile([cells])
    chain, bulk = sw.close_boundary(ring), ring.shifts[:, 0] == 0
    h = np.repeat([1.0, -1.0], cells) * bulk

    def levels(gain):
        along = {"length": length, "loss": -gain / length}
        system = sw.System.of(chain, [[c, s], [s, c]], propagation=along)
        return sw.eigenvalues(system, 0) if length == 1 else root_levels(system, np.zeros(1))

    assert_allclose(levels(h), levels(0 * h), atol=1e-9)


def test_it_warns_where_levels_may_decay_too_fast_to_be_found():
    with pytest.warns(sw.ResultWarning, match="may have others"):
        root_levels(rings(None, length=LENGTHS, loss=[30, 0, 0, 0]), K)


@pytest.mark.parametrize(
    ("system", "window", "message"),
    [
        (loop(0), None, "Every link has the length 0"),
        (loop(1e9), None, "too many levels"),
        (loop(2), (1, 0), "the lower one first"),
        (star([0, 0, 1], phase=np.pi / 2), None, "state at every energy"),
    ],
)
def test_refusals(system, window, message):
    with pytest.raises(sw.InputError, match=message):
        root_levels(system, np.zeros(system.network.dim), window)
