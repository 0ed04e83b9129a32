import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

import scatterworks as sw
from scatterworks.observables.one_step import step_operator
from scatterworks.observables.states import band_positions, eigenstates, operator_states
from scatterworks.scattering.assign import assign_matrices
from tests.observables import cells
from tests.observables.cells import dense_operator, random_phases, square, square_matrices


def assert_orthonormal_eigenstates(S, energies, states):
    assert_allclose(states @ S.T, np.exp(1j * energies)[:, None] * states, atol=1e-8)
    assert_allclose(states.conj() @ states.T, np.eye(len(states)), atol=1e-9)
    assert (np.diff(energies) >= 0).all()


def distances(energies, near):
    return np.sort(abs(np.exp(1j * energies) - np.exp(1j * near)))


def test_cell_states_lie_on_the_closed_form_bands():
    k = np.array([0.4, -1.3])
    energies, states = eigenstates(square(), square_matrices(0.6), k)
    assert_allclose(np.sin(2 * energies), np.sin(1.2) * np.cos(k).sum() / 2)
    assert_orthonormal_eigenstates(
        dense_operator(square(), square_matrices(0.6), k), energies, states
    )


@pytest.mark.parametrize("theta", [0, 0.6, np.pi / 4])
def test_all_states_of_a_degenerate_lattice(theta):
    network, matrices = square().tile((4, 4)), square_matrices(theta)
    energies, states = eigenstates(network, matrices)
    assert_allclose(energies, sw.quasienergies(network, matrices, (0, 0)), atol=1e-12)
    assert_orthonormal_eigenstates(dense_operator(network, matrices), energies, states)


def test_eigenvalue_on_the_pole_of_the_cayley_transform():
    network, matrix = sw.Network([[0, 0], [0, 0]]), cells.coupler(0.3) * np.exp(0.2772156649j)
    energies, states = eigenstates(network, matrix)
    assert_allclose(energies, [-0.0227843351, 0.5772156649])
    assert_orthonormal_eigenstates(matrix, energies, states)


@pytest.mark.parametrize(
    ("theta", "near", "count"),
    [
        (np.pi / 4, np.pi / 4, 12),
        (0.6, 0, 9),
        (0.6, 0.78, 7),
        (0.6, np.pi, 25),
        (0, 0, 5),
        (0, 0.3, 5),
    ],
)
def test_shift_invert_finds_every_copy_of_a_degenerate_level(theta, near, count):
    network, matrices = square().tile((12, 12)), square_matrices(theta)
    cosines = np.cos(2 * np.pi * np.arange(12) / 12)
    half = np.arcsin(np.sin(2 * theta) * np.add.outer(cosines, cosines).ravel() / 2) / 2
    exact = np.concatenate([half, half + np.pi, np.pi / 2 - half, -np.pi / 2 - half])
    energies, states = eigenstates(network, matrices, near=near, count=count)
    assert_allclose(distances(energies, near), distances(exact, near)[:count], atol=1e-7)
    assert_orthonormal_eigenstates(dense_operator(network, matrices), energies, states)


def test_shift_invert_exactly_on_a_level_of_a_disordered_network():
    network, matrices, k = square().tile((9, 9)), square_matrices(0.7), np.array([0.3, 1.0])
    phases = random_phases(network)
    S = dense_operator(network, matrices, k, phases)
    exact = np.angle(np.linalg.eigvals(S))
    energies, states = eigenstates(network, matrices, k, near=exact[5], link_phases=phases)
    assert_allclose(distances(energies, exact[5]), distances(exact, exact[5])[:6], atol=1e-10)
    assert_orthonormal_eigenstates(S, energies, states)


def test_shift_invert_with_loss():
    network = square().tile((9, 9))
    blocks = assign_matrices(network, square_matrices(0.7))
    S = step_operator(network, blocks, link_phases=random_phases(network))
    S.data *= np.random.default_rng(1).uniform(0.95, 1, S.nnz)
    values = np.linalg.eigvals(S.toarray())
    closest = values[np.argsort(abs(values - np.exp(1j)))[:4]]
    assert_allclose(
        operator_states(network, S, near=1, count=4).energies, np.sort(np.angle(closest))
    )


def test_open_chain_between_two_loops_gives_no_false_states():
    chain = [[n, n + 1] for n in range(30)]
    links = np.random.default_rng(0).permutation([[0, 0], [30, 30], *chain])
    network = sw.Network(links)
    matrices = [([0], [[0.6j], [0.6j]]), ([30], [[0.5, 0.5]]), (range(1, 30), [[1]])]
    S = step_operator(network, assign_matrices(network, matrices, warn=False))
    energies, states = operator_states(network, S)
    assert_allclose(energies, [0, np.pi / 2], atol=1e-12)
    assert_allclose((S @ states.T).T, [[0.5], [0.6j]] * states, atol=1e-12)


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize(
    ("cell", "matrices", "energy"),
    [
        (square(), square_matrices(1.3), np.pi / 4),
        (cells.honeycomb(), cells.circulator(0.5, -0.5), 1.57),
    ],
)
def test_edge_modes_run_counterclockwise(cell, matrices, energy, axis):
    network = cells.ribbon(cell, 8, axis)
    k = np.outer(np.linspace(-3, 3.1, 41), np.eye(2)[1 - axis])
    energies, positions = band_positions(network, matrices, k)
    assert_allclose(energies, sw.quasienergies(network, matrices, k), atol=1e-10)
    velocities = sw.quasienergies(network, matrices, k + 1e-6) - energies
    in_gap = (abs(energies - energy) < 0.3) & (abs(energies - energy) > 0.02)
    assert in_gap.sum() > 8
    on_far_wall = (velocities > 0) == (axis == 0)
    assert_allclose(positions[in_gap], on_far_wall[in_gap], atol=0.1)


def test_crossing_edge_modes_do_not_mix():
    network, matrices = cells.ribbon(square(), 9), square_matrices(1.3)
    # A phase on the upper wall moves its mode, to meet the other one inside a gap.
    wall = {"link_phases": 1.0 * (network.links[:, :2] == 17).all(axis=1)}

    def splittings(k):
        levels = eigenstates(network, matrices, (k, 0), **wall).energies
        in_gap = abs(np.sin(2 * levels[:-1])) > np.sin(2.6) + 0.05
        return np.where(in_gap, np.diff(levels), np.inf)

    k = min(np.linspace(-np.pi, np.pi, 61), key=lambda k: splittings(k).min())
    k = minimize_scalar(lambda k: splittings(k).min(), (k - 0.1, k, k + 0.1), tol=1e-12).x
    pair = splittings(k).argmin() + np.arange(2)
    _, positions = band_positions(network, matrices, (k, 0), **wall)
    assert_allclose(positions[pair], [0, 1], atol=0.05)
    # Tunnelling puts both exact states on both walls.
    lower_half = network.nodes_df()["cell1"].to_numpy()[network.links[:, 0]] < 4.5
    states = eigenstates(network, matrices, (k, 0), **wall).states[pair]
    assert_allclose(abs(states) ** 2 @ lower_half, 0.5, atol=0.1)


def test_isolated_rings_sit_at_their_centres():
    network = cells.ribbon(cells.kagome(), 3)
    _, positions = band_positions(network, cells.coupler(0), (0.7, 0))
    # Heights of the rings in rows, between the lowest link (0) and the highest (2.5).
    for height in np.array([1 / 6, 7 / 6, 13 / 6, 5 / 6, 11 / 6]):
        assert np.isclose(positions, height / 2.5).sum() == 3


@pytest.mark.parametrize("coordinates", [True, False])
def test_ribbon_by_relink(coordinates):
    cell = square()
    if not coordinates:
        cell = sw.Network(cell.links, node_labels=cell.node_labels[["site"]])
    network = cell.tile((1, 3)).relink([11, 3], mode="sinks")
    with pytest.raises(ValueError, match="not a ribbon"):
        band_positions(network, square_matrices(0.2), (0.3, 0))
    network.shifts = network.shifts * [1, 0]
    _, positions = band_positions(network, square_matrices(0.2), (0.3, 0))
    # A half turn maps the ribbon on itself.
    _, mirrored = band_positions(network, square_matrices(0.2), (-0.3, 0))
    assert np.ptp(positions) > 0.5
    assert positions.mean() + mirrored.mean() == pytest.approx(1)


def test_bad_requests_are_named():
    with pytest.raises(ValueError, match="count must be"):
        eigenstates(square(), square_matrices(0.6), count=0)
    with pytest.raises(ValueError, match="near must be"):
        eigenstates(square(), square_matrices(0.6), near=np.inf)
    with pytest.raises(ValueError, match="coordinates"):
        band_positions(sw.Network([[0, 0, 1, 0]]), [[1]], (0, 0))
