import numpy as np
import pytest

import scatterworks as sw
from scatterworks.observables.localization import (
    drawn_localization,
    localization_length,
    operator_localization,
)
from scatterworks.observables.one_step import step_operator
from scatterworks.scattering.assign import assign_matrices
from tests.observables import cells
from tests.observables.cells import coupler, square, square_matrices

# A chain of mirrors along axis 0; `coupler` transmits cos θ.
CHAIN = sw.Network([[0, 0, 1, 0], [0, 0, -1, 0]])


def assert_within_errors(result, exponent, error=0.0, precision=0.05):
    assert result.exponent_error < precision * exponent
    assert abs(result.exponent - exponent) < 3 * np.hypot(result.exponent_error, error)


@pytest.mark.parametrize(("width", "scaled", "error"), [(8, 0.848, 0.008), (16, 0.825, 0.009)])
def test_critical_cylinders_have_the_reference_exponents(width, scaled, error):
    result = localization_length(square(), square_matrices(np.pi / 4), width, 5000 * width)
    assert_within_errors(result, scaled / width, error / width, precision=0.02)
    assert result.length == pytest.approx(1 / result.exponent)
    assert result.error / result.length == pytest.approx(result.exponent_error / result.exponent)


@pytest.mark.parametrize("theta", [0.3, 1.2, np.pi / 2 - 1e-10])
def test_chain_of_mirrors_decays_by_the_log_of_their_transmission(theta):
    assert_within_errors(
        localization_length(CHAIN, coupler(theta), 1, 20_000), -np.log(np.cos(theta))
    )


def test_error_bar_matches_the_scatter_between_seeds():
    results = [localization_length(CHAIN, coupler(0.5), 1, 4000, seed=seed) for seed in range(60)]
    pulls = [(r.exponent + np.log(np.cos(0.5))) / r.exponent_error for r in results]
    assert abs(np.mean(pulls)) < 0.4
    assert 0.75 < np.std(pulls) < 1.25


def test_clean_cylinder_decays_like_its_slowest_evanescent_mode():
    # sin 2E = sin 2θ (cosh κ + cos k₁) / 2 at E = π/4, and k₁ = 0 decays slowest.
    result = localization_length(
        square(), square_matrices(0.6), 4, 2000, energy=np.pi / 4, disorder=0
    )
    assert result.exponent == pytest.approx(np.arccosh(2 / np.sin(1.2) - 1))


def test_singular_transmission_block():
    # One of two channels is reflected completely, so no transfer matrix exists.
    cell = sw.Network([[0, 0, 1, 0], [0, 0, -1, 0]] * 2)
    matrix = np.block([[coupler(0.7), np.zeros((2, 2))], [np.zeros((2, 2)), np.eye(2)[::-1]]])
    assert_within_errors(localization_length(cell, matrix, 1, 10_000), -np.log(np.cos(0.7)))


def test_link_that_skips_a_cell():
    cell = sw.Network([[0, 0, 0, 2], [0, 0, 0, -2]])
    result = localization_length(cell, coupler(0.9), 1, 40_000, axis=1, seed=1)
    # Two interleaved chains have the same exponent, and the larger of two walks drifts up.
    assert result.exponent == pytest.approx(-np.log(np.cos(0.9)) / 2, rel=0.04)


def qr_exponent(cell, matrices, width, length):
    """The textbook method: dense transfer matrices of whole slices, and a QR step after each."""
    ring = cell.tile((1, width))
    S, shift, rng = (
        cells.dense_operator(ring, matrices),
        ring.shifts[:, 0],
        np.random.default_rng(5),
    )
    bulk, ends = (
        np.flatnonzero(shift == 0),
        np.r_[np.flatnonzero(shift > 0), np.flatnonzero(shift < 0)],
    )
    n = len(ends) // 2
    Q, logs = np.eye(2 * n, n), []
    for _ in range(length):
        U = np.exp(2j * np.pi * rng.random((len(S), 1))) * S
        inside = np.linalg.solve(np.eye(len(bulk)) - U[bulk][:, bulk], U[bulk][:, ends])
        whole = U[ends][:, ends] + U[ends][:, bulk] @ inside
        back = np.linalg.solve(whole[n:, n:], Q[n:] - whole[n:, :n] @ Q[:n])
        Q, R = np.linalg.qr(np.vstack([whole[:n, :n] @ Q[:n] + whole[:n, n:] @ back, back]))
        logs.append(np.log(abs(R[-1, -1])))
    means = np.reshape(logs[200:], (20, -1)).mean(axis=1)
    return means.mean(), means.std(ddof=1) / np.sqrt(20)


@pytest.mark.parametrize(
    ("cell", "matrices"),
    [(cells.kagome(), coupler(0.7)), (cells.honeycomb(), cells.circulator(1.0, -1.0))],
)
def test_other_lattices_agree_with_qr(cell, matrices):
    result = localization_length(cell, matrices, 3, 8000)
    assert_within_errors(result, *qr_exponent(cell, matrices, 3, 3200))


def test_random_signs_through_a_callable():
    def signs(rng, shape):
        return np.pi * rng.integers(2, size=shape)

    def draw(rng, ring):
        return assign_matrices(ring, coupler(0.8)), signs(rng, ring.n_links)

    fixed = localization_length(CHAIN, coupler(0.8), 1, 20_000, energy=0.4, disorder=signs)
    drawn = drawn_localization(CHAIN, draw, 1, 1500, energy=0.4)
    assert_within_errors(fixed, drawn.exponent, drawn.exponent_error)


def test_random_matrices_average_the_log_of_the_transmission():
    def draw(rng, ring):
        matrix = coupler(rng.choice([0.4, 1.3]))
        return assign_matrices(ring, matrix), rng.uniform(0, 2 * np.pi, ring.n_links)

    result = drawn_localization(CHAIN, draw, 1, 1500)
    assert_within_errors(result, -np.log(np.cos(0.4) * np.cos(1.3)) / 2, precision=0.06)


def test_loss_adds_to_the_exponent_and_progress_reaches_one():
    S, shares = 0.9 * step_operator(CHAIN, assign_matrices(CHAIN, coupler(0))), []
    result = operator_localization(CHAIN, S, 2, 500, progress=shares.append)
    assert result.exponent == pytest.approx(-np.log(0.9))
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_isolated_plaquettes_transmit_nothing():
    result = localization_length(square(), square_matrices(0), 3, 200, disorder=0)
    assert (result.length, result.exponent) == (0, np.inf)


def test_seed_fixes_the_result():
    first, again, other = (
        localization_length(CHAIN, coupler(0.5), 1, 500, seed=s) for s in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize(
    ("cell", "options", "message"),
    [
        (CHAIN, {"disorder": 0, "energy": 1.5}, "hardly decays"),
        (CHAIN, {"axis": 1}, "No link crosses"),
        (CHAIN, {"length": 10}, "length must be an integer from 64"),
        (CHAIN, {"width": 0}, "width must be"),
        (CHAIN, {"disorder": lambda rng, shape: np.zeros(3)}, "one phase per link"),
        (sw.Network([[0, 0, 1, 0], [0, 0, 0, 1]]), {}, "net flow of \\+1"),
        (sw.Network([[0, 0, 1], [0, 0, -1]]), {}, "width 2 does not fit a cell with 0 periodic"),
    ],
)
def test_what_cannot_be_measured_is_refused(cell, options, message):
    with pytest.raises(ValueError, match=message):
        localization_length(cell, coupler(0.5), **{"width": 2, "length": 500, **options})
