"""Matrices typed with six digits, sizes that no computer holds, and malformed arguments."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import scatterworks as sw
from tests.observables.cells import coupler, square, square_matrices
from tests.observables.test_scaling import synthetic

CHAIN = sw.Network([[0, 0, 1, 0], [0, 0, -1, 0]])


def typed(theta):
    return lambda nodes: square_matrices(theta)(nodes).round(6)


def long_links(reach):
    return sw.Network([[0, 0, reach, 0], [0, 0, -reach, 0], [0, 0, 0, reach], [0, 0, 0, -reach]])


MIXER = np.kron(coupler(1.2), coupler(0.4))


def test_typed_matrices_give_the_resistance_of_exact_ones():
    sample = square().tile((40, 40))
    leads, pair = sw.boundary_leads(sample), ("left", "right")
    options = {"link_phases": np.random.default_rng(0).uniform(-np.pi, np.pi, sample.n_links)}
    exact, rounded = (
        sw.smatrix(sample, m(np.pi / 4), leads, **options) for m in (square_matrices, typed)
    )
    assert abs((abs(rounded.data) ** 2).sum(axis=0) - 1).max() > 1e-4
    resistance = sw.four_terminal_resistance(rounded, pair, pair)
    assert resistance == pytest.approx(1 / exact.transmission("right", "left"), rel=1e-5)


def test_typed_matrices_give_orthonormal_states_and_invariants():
    tiling = square().tile((3, 3))
    energies, states = sw.eigenstates(tiling, typed(1.2))
    assert_allclose(energies, sw.eigenstates(tiling, square_matrices(1.2)).energies, atol=1e-5)
    assert_allclose(states.conj() @ states.T, np.eye(36), atol=1e-10)
    assert sw.winding_number(square(), typed(1.2), np.pi / 4) == 1


def test_long_links_open_no_false_gap():
    # 48 momenta would all see the same bands, which run over cos E = cos θ cos 48k.
    gaps = sw.quasienergy_gaps(sw.Network([[0, 0, 48], [0, 0, -48]]), coupler(0.3))
    assert_allclose([gap.width for gap in gaps], [0.6, 0.6], atol=1e-5)


def test_density_warns_if_its_grid_misses_the_bands():
    with pytest.warns(sw.ResultWarning, match="points=384"):
        sw.density_of_states(long_links(64), MIXER)


def test_scaling_fit_leaves_out_rows_without_a_length():
    table = synthetic("even")
    extra = pd.DataFrame({"x": 0.8, "size": 8, "value": [0, np.inf], "error": [np.nan, 0]})
    with pytest.warns(sw.ResultWarning, match="2 of 38 rows"):
        fit = sw.scaling_fit(pd.concat([extra, table]), samples=10)
    assert fit.nu == sw.scaling_fit(table, samples=10).nu
    with pytest.raises(sw.InputError, match="nothing to fit"):
        sw.scaling_fit(extra)


def winding_with_a_long_detour():
    # Moving one node by many cells changes the shifts, and leaves the bands alone.
    cell = square()
    cell.shifts = cell.shifts + 1000 * np.array([[1], [1], [-1], [-1]])
    sw.winding_number(cell, square_matrices(1.2), np.pi / 4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sw.localization_length(long_links(10**6), MIXER, 8, 1000), "GB of memory"),
        (lambda: sw.quasienergy_gaps(long_links(1000), MIXER), "the limit is"),
        (lambda: sw.chern_numbers(long_links(1000), MIXER), "the limit is"),
        (winding_with_a_long_detour, "beyond the limit"),
        (
            lambda: sw.quasienergy_gaps(
                sw.Network([[0, 0, *[1] * 12], [0, 0, *[-1] * 12]]), coupler(1)
            ),
            "12 periodic",
        ),
        (lambda: sw.band_map(sw.Network([[0, 0, *[1] * 9]]), [[1]]), "Lower `points`"),
        (lambda: sw.density_of_states(CHAIN, coupler(1), bins=10**15), "Lower `bins`"),
        (lambda: sw.propagate(CHAIN, coupler(1), 0, 10**15), "fewer steps"),
        (lambda: sw.propagate(CHAIN, coupler(1), [1, [0, 1]], 1), "different lengths"),
        (lambda: sw.eigenstates(CHAIN, coupler(1), link_phases=[1, [0]]), "different lengths"),
        (lambda: sw.eigenstates(CHAIN, coupler(1), (1000j, 0)), "overflows"),
        (lambda: sw.quasienergies(CHAIN, coupler(1), (1000j, 0)), "overflows"),
        (lambda: sw.localization_length(CHAIN, coupler(1), 1, 100, seed=-1), "seed must be"),
        (lambda: sw.scaling_fit({"x": [1, 2], "size": [1]}), "columns of one length"),
        (lambda: sw.scaling_fit(synthetic("even").eval("size = size * 1e80")), "floating-point"),
    ],
)
def test_refusal_names_the_cause(call, message):
    with pytest.raises(sw.InputError, match=message):
        call()


def test_runaway_gain_on_a_cylinder_is_refused():
    with pytest.warns(sw.ResultWarning), pytest.raises(sw.InputError, match="without bound"):
        sw.localization_length(square(), 1e200 * coupler(0.6), 2, 100)
