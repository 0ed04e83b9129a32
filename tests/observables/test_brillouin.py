import numpy as np
import pytest
from numpy.testing import assert_allclose

import scatterworks as sw
from scatterworks.observables.brillouin import band_map, brillouin_grid, density_of_states
from tests.observables.cells import coupler, ribbon, square, square_matrices


def test_grid_covers_only_crossed_axes():
    line = [-np.pi, 0, np.pi]
    assert_allclose(brillouin_grid(square(), 3), [[(a, b) for b in line] for a in line])
    assert_allclose(brillouin_grid(ribbon(square(), 2, axis=0), 3), [(0, b) for b in line])
    with pytest.raises(ValueError, match="points must be"):
        brillouin_grid(square(), 1)


def test_bands_go_on_across_the_branch_cut():
    k, bands = band_map(square(), square_matrices(0.6), 13)
    half = np.arcsin(np.sin(1.2) * np.cos(k).sum(axis=-1) / 2) / 2
    exact = np.stack([half - np.pi, -np.pi / 2 - half, half, np.pi / 2 - half], axis=-1)
    assert_allclose(bands, exact, atol=1e-12)


def test_band_with_a_net_flow_winds():
    k, bands = band_map(sw.Network([[0, 0, 2]]), [[1j]], 9)
    assert_allclose(bands, 2 * k + np.pi / 2, atol=1e-14)


def test_quantum_walk_has_the_closed_form_density():
    # cos E = cos θ cos k, so 1 - arccos(cos E / cos θ) / π of a band lies above E.
    walk = sw.Network([[0, 0, 1], [0, 0, -1]])
    energies, density = density_of_states(walk, coupler(0.5), bins=21)
    width = 2 * np.pi / 21
    edges = np.append(energies - width / 2, np.pi)
    counted = np.sign(edges) * np.arccos(np.clip(np.cos(edges) / np.cos(0.5), -1, 1)) / np.pi
    assert_allclose(density * width, np.diff(counted), atol=1e-3)


def test_flat_bands_and_finite_networks_fill_single_bins():
    closed = sw.Network([[0, 1], [1, 2], [2, 3], [3, 0]])
    for network, matrices in ((square(), square_matrices(0)), (closed, [[1]])):
        energies, density = density_of_states(network, matrices, bins=8)
        assert_allclose(energies, np.arange(-3, 5) * np.pi / 4)
        assert_allclose(density * np.pi / 4, [0, 1] * 4)
