"""Spectra and states with loss and gain, where rounding could pose as physics."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import scatterworks as sw
from scatterworks.observables.brillouin import operator_band_map, operator_density
from scatterworks.observables.chern import operator_chern_numbers
from scatterworks.observables.gaps import operator_gaps
from scatterworks.observables.one_step import step_operator
from scatterworks.observables.spectrum import eigenphases
from scatterworks.observables.states import operator_states, ribbon_bands
from scatterworks.observables.waves import lead_waves
from scatterworks.observables.winding import operator_winding_number
from scatterworks.scattering.assign import assign_matrices
from tests.observables import cells
from tests.observables.cells import coupler, square, square_matrices
from tests.strategies import assert_same_phases

CHAIN = sw.Network([[0, 0, 1], [0, 0, -1]])


def operator(network, matrices, phases=None):
    blocks = assign_matrices(network, matrices, warn=False)
    return step_operator(network, blocks, link_phases=phases)


def levels(network, S):
    (energies,) = eigenphases(S.toarray(), network.shifts, np.zeros((1, network.dim)))
    return energies[np.isfinite(energies)]


def skewed(network, S, heights):
    """Each link gains the difference of `heights` between its nodes, which is a similarity."""
    source, sink = network.links[:, :2].T
    return sparse.csr_array(sparse.diags_array(np.exp(heights[sink] - heights[source])) @ S)


def assert_solves(S, energies, states, sizes=1):
    assert_allclose(S @ states.T, states.T * sizes * np.exp(1j * energies), atol=1e-8)
    assert_allclose(np.linalg.norm(states, axis=1), 1)


@pytest.mark.parametrize("h", [1, -0.3, 10])
def test_skin_effect_leaves_the_levels_and_piles_up_the_states(h):
    chain = sw.close_boundary(CHAIN.tile([100]), 0)
    U = operator(chain, coupler(0.6))
    S, (energies, states) = skewed(chain, U, h * np.arange(100)), operator_states(chain, U)
    assert_same_phases(levels(chain, S), energies)
    found = operator_states(chain, S)
    assert_allclose(found.energies, energies, atol=1e-11)
    piled = states * np.exp(h * chain.links[:, 1] - max(0, 99 * h))
    assert_allclose(abs(np.vecdot(found.states, piled)), np.linalg.norm(piled, axis=1), rtol=1e-6)


@pytest.mark.parametrize(("size", "options"), [(60, {}), (200, {"near": 1.5, "count": 5})])
def test_localized_states_keep_their_tails_under_the_skin_effect(size, options):
    chain = sw.close_boundary(CHAIN.tile([size]), 0)
    U = operator(chain, coupler(1.2), cells.random_phases(chain))
    S = skewed(chain, U, 0.9 * np.arange(size))
    found = operator_states(chain, S, **options)
    assert_allclose(found.energies, operator_states(chain, U, **options).energies, atol=1e-11)
    assert_solves(S, *found)


def test_ribbon_with_a_skin_effect_across_it():
    ribbon, k = cells.ribbon(square(), 20), [(0.3, 0), (2.0, 0)]
    U = operator(ribbon, square_matrices(0.7))
    S = skewed(ribbon, U, 4.0 * ribbon.nodes_df()["cell1"].to_numpy())
    energies, positions = ribbon_bands(ribbon, S, k)
    assert_allclose(energies, ribbon_bands(ribbon, U, k).energies, atol=1e-11)
    assert np.median(positions) > 0.9
    assert_allclose(*(operator_band_map(ribbon, M, 3).energies for M in (S, U)), atol=1e-11)
    assert_allclose(*(operator_density(ribbon, M, points=3).density for M in (S, U)))


def test_gain_and_loss_that_cancel_keep_gaps_and_invariants():
    cell = square()
    U = operator(cell, square_matrices(1.2))
    S = skewed(cell, U, np.array([0.0, 3.0]))
    gaps = operator_gaps(cell, S)
    assert_allclose([gap.width for gap in gaps], [np.pi / 2 - (np.pi - 2.4)] * 4, atol=1e-6)
    assert operator_winding_number(cell, S, gaps[0].center) == 1
    assert [group.chern for group in operator_chern_numbers(cell, S)] == [0] * 4
    for lossy in (0.9 * S, 1e200 * S):
        with pytest.raises(sw.InputError, match="closed, lossless"):
            operator_gaps(cell, lossy)


def test_lossy_cell_has_the_reference_levels():
    S = sparse.diags_array(np.exp([-0.4, 0, 0, 0])) @ operator(square(), square_matrices(0.9))
    expected = np.array([0.495442, 1.075354])
    energies, _ = operator_states(square(), S, (0.7, -0.4))
    assert_allclose(energies, [*(expected - np.pi), *expected], atol=1e-6)


def test_complex_momentum_is_loss_and_gain():
    ribbon, k = cells.ribbon(square(), 3), np.array([0.3 + 0.5j, 0])
    exact = np.angle(np.linalg.eigvals(cells.dense_operator(ribbon, square_matrices(0.7), k)))
    assert_same_phases(sw.quasienergies(ribbon, square_matrices(0.7), k), exact)
    assert_same_phases(sw.band_positions(ribbon, square_matrices(0.7), k).energies, exact)


def test_unequal_arms_in_a_loop_give_no_false_levels():
    arms = [[0, *range(2, 21), 1], [0, *range(21, 50), 1]]
    network = sw.Network(
        [[arm[n], arm[n + 1]] for arm in arms for n in range(len(arm) - 1)] + [[1, 0]]
    )
    S = operator(network, [([0], [[0.6], [0.8]]), ([1], [[0.8, 0.6j]]), (range(2, 50), [[1]])])
    # Round trips of 21 and 31 links: 1 = 0.48 / λ²¹ + 0.48i / λ³¹.
    polynomial = np.zeros(32, dtype=complex)
    polynomial[[0, 21, 31]] = 1, -0.48, -0.48j
    roots = np.roots(polynomial)
    roots = roots[np.argsort(np.angle(roots))]
    assert_allclose(levels(network, S), np.angle(roots), atol=1e-11)
    assert_solves(S, *operator_states(network, S), abs(roots))


@pytest.mark.parametrize("size", [3, 5])
def test_cut_flake_has_a_level_for_each_link_of_its_whole_plaquettes(size):
    tiling = square().tile((size, size))
    flake = tiling.cut(keep_links=np.flatnonzero(~tiling.shifts.any(axis=1)))
    S = operator(flake, square_matrices(0.6))
    # No set of loops that share no link covers more links than the plaquettes of one kind.
    assert len(levels(flake, S)) == len(operator_states(flake, S).energies) == 4 * (size - 1) ** 2


def test_long_lead_gives_no_false_states_near_an_energy():
    network = sw.Network([[0, 0], *([n, n + 1] for n in range(400))])
    matrices = [([0], [[0.8j], [0.6]]), (range(1, 400), [[1]]), ([400], np.empty((0, 1)))]
    S = operator(network, matrices)
    energies, states = operator_states(network, S, near=-1.0, count=3)
    assert_allclose(energies, [np.pi / 2])
    assert_solves(S, energies, states, 0.8)


def test_rounded_zero_closes_no_loop():
    ring = sw.Network([[n, (n + 1) % 20] for n in range(20)])
    S = operator(ring, [([0], [[np.cos(np.pi / 2)]]), (range(1, 20), [[1]])])
    with pytest.warns(sw.ResultWarning, match="count as zero"):
        assert len(levels(ring, S)) == 0


def jordan_block(order):
    mixing = np.linalg.qr(np.random.default_rng(0).normal(size=(order, order))).Q
    matrix = mixing @ (0.5j * np.eye(order) + 0.4 * np.eye(order, k=1)) @ mixing.T
    network = sw.Network([[0, 0]] * order)
    return network, operator(network, matrix)


def test_exceptional_point_is_accurate_or_warns():
    assert_allclose(levels(*jordan_block(2)), np.pi / 2, atol=1e-7)
    for solve in (levels, operator_states):
        with pytest.warns(sw.ResultWarning, match="ill-conditioned"):
            solve(*jordan_block(6))


def opposite_skins(size, h):
    """Two chains that pile up at opposite walls, in a basis that no rescaling can undo."""
    chain = sw.close_boundary(CHAIN.tile([size]), 0)
    U = operator(chain, coupler(0.6))
    mixing = sparse.csr_array(sparse.kron(coupler(0.7), sparse.eye_array(2 * size)))
    both = sparse.block_diag([skewed(chain, U, g * np.arange(size)) for g in (h, -h)])
    return sw.Network([[0, 0]] * 4 * size), sparse.csr_array(mixing @ both @ mixing.conj().T)


def test_opposite_skin_effects_in_mixed_channels_warn():
    with pytest.warns(sw.ResultWarning, match="ill-conditioned"):
        levels(*opposite_skins(30, 2))
    with pytest.warns(sw.ResultWarning, match="ill-conditioned"):
        operator_states(*opposite_skins(80, 0.4), near=1.5, count=2)
    # With more skew, rounding decides whether the states converge at all.
    with (
        warnings.catch_warnings(action="error", category=sw.ResultWarning),
        pytest.raises((sw.ResultWarning, sw.InputError), match=r"ill-conditioned|did not converge"),
    ):
        operator_states(*opposite_skins(80, 0.5), near=1.5, count=2)


@pytest.mark.parametrize("h", [1, -1])
@pytest.mark.parametrize("energy", [0.1, 1.5])
def test_waves_and_transport_under_the_skin_effect(h, energy):
    chain = CHAIN.tile([100])
    leads, matrix = sw.boundary_leads(chain), np.diag(np.exp([h, -h])) @ coupler(0.6)
    plain = sw.wave_function(chain, coupler(0.6), leads, "left", energy=energy)
    cell = chain.links[:, 0] + np.repeat([1, -1], 100)
    S = np.exp(-1j * energy) * operator(chain, matrix)
    assert_allclose(lead_waves(S, leads, "left"), plain * np.exp(h * cell), rtol=1e-8)
    expected = sw.smatrix(chain, coupler(0.6), leads, energy=energy).data
    expected = expected * np.exp(h * np.array([[-1, -100], [100, 1]]))
    with pytest.warns(sw.ResultWarning, match="not unitary"):
        found = sw.smatrix(chain, matrix, leads, energy=energy)
    assert_allclose(found.data, expected, rtol=1e-8, atol=1e-16)
