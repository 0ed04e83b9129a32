"""Quasienergies."""

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import scatterworks as sw
from tests.strategies import (
    assert_same_phases,
    chalker_coddington,
    chalker_coddington_matrices,
    networks,
    random_matrices,
    sizes,
)

WIRE = sw.Network([[0, 0, 1]])


def bands(theta, k):
    matrices = chalker_coddington_matrices(theta)
    return sw.quasienergies(chalker_coddington(), matrices, k, by="sublattice")


@given(st.floats(0, np.pi))
def test_chalker_coddington_bands(theta):
    k = np.random.default_rng(0).uniform(-np.pi, np.pi, (3, 5, 2))
    energies = bands(theta, k)
    assert energies.shape == (3, 5, 4)
    assert (np.diff(energies) >= 0).all()
    assert ((energies > -np.pi) & (energies <= np.pi)).all()
    roots = np.arcsin(np.sin(2 * theta) * np.cos(k).sum(axis=-1) / 2) / 2
    for actual, e in zip(energies.reshape(-1, 4), roots.ravel(), strict=True):
        assert_same_phases(actual, [e, e + np.pi, np.pi / 2 - e, -np.pi / 2 - e])


def test_bands_touch_at_the_transition():
    assert_allclose(bands(np.pi / 4, [0, 0]), np.array([-3, -3, 1, 1]) * np.pi / 4)


@given(st.data(), networks(edited=True))
def test_a_tiling_has_the_spectrum_of_the_cell_on_a_grid(data, cell):
    size, matrices = data.draw(sizes(cell.dim)), random_matrices(cell)
    k = np.array([0.4, -1.1][: cell.dim])
    grid = (k + 2 * np.pi * np.array(list(np.ndindex(size)))) / size
    assert_same_phases(
        sw.quasienergies(cell.tile(size), matrices, k, by="uc_node"),
        sw.quasienergies(cell, matrices, grid, by="node_id"),
    )


@given(networks(dim=0, edited=True), networks(dim=0, edited=True))
def test_a_union_has_the_union_of_the_spectra(first, second):
    ours, theirs = random_matrices(first, 1), random_matrices(second, 2)
    both = ours | {first.n_nodes + node: matrix for node, matrix in theirs.items()}
    S = sw.scattering_equations(sw.Network.union([first, second]), both, by="node_id")
    separate = [
        *sw.quasienergies(first, ours, (), by="node_id"),
        *sw.quasienergies(second, theirs, None, by="node_id"),
    ]
    assert_same_phases(np.angle(np.linalg.eigvals(S)), separate)


def test_momenta_in_one_dimension_and_the_sign_of_the_energy():
    for k, expected in [(0.3, [0.3]), ([0.3], [0.3]), ([0.3, 1], [[0.3], [1]]), ([[1]], [[1.0]])]:
        assert_allclose(sw.quasienergies(WIRE, [[1]], k), expected, strict=True)
    assert sw.quasienergies(WIRE, [[1]], np.empty((0, 1))).shape == (0, 1)


def test_minus_pi_is_pi():
    assert_array_equal(sw.quasienergies(WIRE, [[1]], [-np.pi, np.pi, 3 * np.pi]), [[np.pi]] * 3)


def test_many_momenta_assemble_once_and_span_chunks():
    calls, k = [], np.linspace(-1, 1, 700)
    energies = sw.quasienergies(WIRE.tile([40]), lambda nodes: calls.append(1) or [[1]], k)
    assert len(calls) == 1
    assert_allclose(abs(energies).min(axis=1), abs(k) / 40, atol=1e-12)


def test_loss_leaves_the_phases():
    with pytest.warns(UserWarning, match="not unitary"):
        assert_allclose(sw.quasienergies(WIRE, [[1e-9j]], 0.1), [np.pi / 2 + 0.1])


def test_zero_eigenvalues_have_no_phase():
    # Two lossy loops, joined by a long chain whose zero eigenvalues are very sensitive to rounding.
    network = sw.Network([[0, 0], *([i, i + 1] for i in range(30)), [30, 30]])
    matrices = [([0], [[0.6j], [0.8]]), (range(1, 30), [[1]]), ([30], [[0.8, -0.6j]])]
    with pytest.warns(UserWarning, match="not unitary"):
        energies = sw.quasienergies(network, matrices)
    assert_allclose(energies, [-np.pi / 2, np.pi / 2] + [np.nan] * 30)
    with pytest.warns(UserWarning, match="not unitary"):
        assert_allclose(sw.quasienergies(sw.Network([[0, 0]] * 2), [[1, 3], [2, 6]]), [0, np.nan])


def test_no_links():
    assert sw.quasienergies(WIRE.cut(keep_links=[]), [[1]], [0, 1]).shape == (2, 0)


def test_bad_arguments():
    with pytest.raises(ValueError, match="2 periodic directions; got None"):
        bands(0.3, None)
    with pytest.raises(ValueError, match=r"got shape \(3,\)"):
        bands(0.3, [0, 0, 0])
    with pytest.raises(ValueError, match="numeric matrices"):
        sw.quasienergies(WIRE, sympy.eye(1), 0)
