"""Levels and states of disordered samples, and complex spectra."""

import numpy as np
import pytest

import scatterworks as sw
from tests.models import chalker_coddington


def within_errors(values, mean, error):
    return abs(np.mean(values) - mean) < 3 * np.hypot(error, np.std(values) / len(values) ** 0.5)


@pytest.mark.parametrize(
    ("size", "samples", "moment", "log", "ratio"),
    [
        (4, 100, (2.080, 0.003), (0.610, 0.001), (0.601, 0.002)),
        (8, 12, (2.882, 0.008), (0.795, 0.002), (0.600, 0.003)),
    ],
)
def test_the_critical_states_of_chalker_and_coddington(size, samples, moment, log, ratio):
    model = chalker_coddington(L=size)
    rows = sw.sweep(model, samples=samples, observable="participation", workers=1)
    assert within_errors(rows["moment"], *moment)
    assert within_errors(rows["log_intensity"], *log)
    rows = sw.sweep(model, samples=samples, observable="spacing_ratio", workers=1)
    assert within_errors(rows["spacing_ratio"], *ratio)


def test_the_multifractal_exponents_of_the_critical_point():
    samples = {L: map(chalker_coddington(L=L).system, range(n)) for L, n in ((4, 60), (8, 12))}
    fit = sw.multifractal_spectrum(samples, [0, 1, 1.999, 2, 2.001]).set_index("q")
    assert abs(fit.delta[2] + 0.47) < 3 * np.hypot(fit.delta_error[2], 0.005) < 0.1
    assert abs(fit.alpha[0] - 2.27) < 3 * np.hypot(fit.alpha_error[0], 0.004) < 0.05
    np.testing.assert_allclose([fit.delta[0], fit.delta[1], fit.f[0] - 2], 0, atol=1e-12)
    assert fit.alpha[2] == pytest.approx(2 + (fit.delta[2.001] - fit.delta[1.999]) / 0.002)
    np.testing.assert_allclose(fit.f, fit.index * fit.alpha - 2 * (fit.index - 1) - fit.delta)


def test_states_on_isolated_loops_are_localized_and_independent():
    samples = {L: [chalker_coddington(L=L, theta=0).system()] for L in (2, 4)}
    np.testing.assert_allclose(sw.participation_ratios(samples[4][0]), 4 / 64)
    fit = sw.multifractal_spectrum(samples, [0, 2])
    assert fit.delta[1] == pytest.approx(-2)
    assert fit.alpha.isna().tolist() == [True, False]
    assert fit.delta_error.isna().all()
    model = chalker_coddington(L=6, theta=0)
    ratios = [sw.spacing_ratios(model.system(n)).mean() for n in range(20)]
    assert within_errors(ratios, 2 * np.log(2) - 1, 0.003)


def test_a_kramers_pair_counts_once():
    model = sw.load_model("quantum-spin-hall").with_values(L=3, W=3, r=0.3**0.5, alpha=np.pi / 4)
    ratios = [sw.spacing_ratios(model.system(n)) for n in range(30)]
    assert len(ratios[0]) == model.network().n_links / 2
    assert within_errors(np.mean(ratios, axis=1), 0.674, 0.005)
    shares = sw.participation_ratios(model.system())
    np.testing.assert_allclose(shares[::2], shares[1::2])


@pytest.mark.parametrize("along", [{}, {"length": "1.3"}])
@pytest.mark.parametrize("count", [1, 3])
def test_a_count_may_split_a_kramers_pair(count, along):
    model = sw.load_model("quantum-spin-hall").with_values(L=2, W=2, r=0.5, alpha=0.7)
    system = model.replace(propagation=along).system()
    chosen = np.sort(np.argsort(abs(sw.quasienergies(system, [0, 0]) - 1))[:count])
    expected = sw.participation_ratios(system)[chosen]
    np.testing.assert_allclose(sw.participation_ratios(system, near=1, count=count), expected)


def test_a_count_within_a_flat_band_warns():
    system = chalker_coddington(L=6, theta=0, disorder=0).system()
    with pytest.warns(sw.ResultWarning, match="choice of basis"):
        sw.participation_ratios(system, near=0.1, count=1)


def test_states_of_one_energy_that_decay_at_different_rates_are_not_degenerate():
    model = sw.load_model("cho-fisher").with_values(L=2, W=2, p=0.4)
    system = model.replace(propagation={"loss": "0.3 * (link_id % 5)"}).system(1)
    values, vectors = np.linalg.eig(system.operator.toarray())
    assert np.sum(abs(np.angle(values)) < 1e-9) == 2
    expected = 1 / (16 * np.sum(abs(vectors) ** 4, axis=0))
    np.testing.assert_allclose(np.sort(sw.participation_ratios(system)), np.sort(expected))


def test_the_levels_near_an_energy_are_some_of_all():
    system = chalker_coddington(L=9).system()
    chosen = np.sort(np.argsort(abs(sw.quasienergies(system, [0, 0]) - 1))[:4])
    for function in (sw.spacing_ratios, sw.participation_ratios):
        np.testing.assert_allclose(function(system, near=1, count=4), function(system)[chosen])


def test_what_has_no_statistics_is_refused():
    system = chalker_coddington(L=2).system()
    with pytest.raises(sw.InputError, match="closed network"):
        sw.spacing_ratios(sw.load_model("fabry-perot").system())
    for samples, q, reason in [
        ({2: [system]}, 2, "two or more sizes"),
        ({2: [system], 4: [system]}, 2, "do not grow"),
        ({2: [system], 4: []}, 2, "no sample"),
        ({2: [system], 4: [system]}, -1, "diverge"),
    ]:
        with pytest.raises(sw.InputError, match=reason):
            sw.multifractal_spectrum(samples, q)
    with pytest.raises(sw.ModelError, match="Make L even"):
        sw.sweep(chalker_coddington(L=3), observable="multifractal")


def test_the_transmission_between_two_point_contacts():
    contacts = {"a": {"incoming": [0], "outgoing": [0]}, "b": {"incoming": [8], "outgoing": [8]}}
    model = chalker_coddington(L=4).replace(leads={"terminals": contacts})
    T = sw.sweep(model, samples=1500, workers=1)["conductance"]
    assert within_errors(T, 0.463, 0.004)
    assert within_errors(np.log(T), -1.109, 0.014)


def test_a_lossy_cell_has_complex_eigenvalues():
    model = chalker_coddington(L=1, theta=0.9, disorder=0)
    system = model.replace(propagation={"loss": "0.4 * (link_id == 0)"}).system()
    energies, moduli = np.array([0.495442, 1.075354]), [0.925691, 0.884453] * 2
    expected = moduli * np.exp(1j * np.r_[energies - np.pi, energies])
    np.testing.assert_allclose(sw.eigenvalues(system, [0.7, -0.4]), expected, atol=1e-6)


def test_the_eigenvalues_of_an_open_network_end_in_zeros():
    values = sw.eigenvalues(sw.load_model("fabry-perot").system())
    np.testing.assert_allclose(abs(values), [0.8**0.5] * 4 + [0] * 4)
