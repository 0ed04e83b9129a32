import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from scatterworks.observables.scaling import scaling_fit

FORMS = {"crossing": [0.8, 1.5, 0.4, -0.3], "even": [0.8, 0, 3.0, 0, -1.0]}


def synthetic(shape, *, nu=2.6, noise=0.003, correction=0.0, seed=0, sizes=(8, 16, 32, 64)):
    x, size = (a.ravel() for a in np.meshgrid(np.linspace(0.7, 0.9, 9), sizes))
    value = np.polynomial.polynomial.polyval((x - 0.785) * size ** (1 / nu), FORMS[shape])
    value += correction / size**0.8 + noise * np.random.default_rng(seed).normal(size=len(x))
    return pd.DataFrame({"x": x, "size": size, "value": value, "error": noise})


@pytest.mark.parametrize("shape", FORMS)
@pytest.mark.parametrize("nu", [1.3, 2.6])
def test_known_exponent_is_recovered(shape, nu):
    fit = scaling_fit(synthetic(shape, nu=nu), samples=50)
    assert fit.shape == shape
    assert abs(fit.nu - nu) < 3 * fit.nu_error < 0.1 * nu
    assert abs(fit.critical - 0.785) < 3 * fit.critical_error < 0.003
    assert fit.p_value > 0.01
    assert fit.irrelevant is None


@pytest.mark.parametrize("shape", FORMS)
def test_bootstrap_error_matches_the_scatter_between_data_sets(shape):
    fits = [scaling_fit(synthetic(shape, seed=n), shape=shape, samples=10) for n in range(25)]
    errors = np.sqrt(np.mean([fit.nu_error**2 for fit in fits]))
    assert np.std([fit.nu for fit in fits], ddof=1) == pytest.approx(errors, rel=0.35)
    assert np.mean([fit.chi2 / fit.dof for fit in fits]) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("shape", FORMS)
@pytest.mark.parametrize("irrelevant", [np.True_, 0.8])
def test_irrelevant_correction(shape, irrelevant):
    table = synthetic(shape, noise=1e-4, correction=0.3, sizes=(8, 12, 16, 32, 64))
    assert scaling_fit(table, shape=shape, samples=10).p_value < 1e-6
    fit = scaling_fit(table, irrelevant=irrelevant, samples=30)
    assert abs(fit.nu - 2.6) < 3 * fit.nu_error < 0.05
    assert abs(fit.irrelevant - 0.8) <= 3 * fit.irrelevant_error < 0.1
    truth = np.polynomial.polynomial.polyval(fit.collapse["scaled_x"], FORMS[shape])
    assert_allclose(fit.collapse[["value", "fit"]], np.c_[truth, truth], atol=2e-3)
    assert_allclose(fit.coefficients[:3], FORMS[shape][:3], atol=0.01)


@pytest.mark.parametrize(("shape", "power"), [("crossing", 2), ("even", 3)])
def test_bent_field_and_a_correction_that_varies(shape, power):
    table = synthetic(shape, sizes=(8, 12, 16, 32, 64)).assign(error=1e-4)
    offset = table["x"] - 0.785
    z = (offset + 0.1 * offset * (offset / 0.1) ** (power - 1)) * table["size"] ** (1 / 2.6)
    table["value"] = np.polynomial.polynomial.polyval(z, FORMS[shape])
    table["value"] += (0.3 + z**2) / table["size"] ** 0.8
    options = {"shape": shape, "irrelevant": True, "samples": 10}
    assert scaling_fit(table, **options, irrelevant_order=2).chi2 > 10
    assert scaling_fit(table, **options, field_order=power).chi2 > 1
    fit = scaling_fit(table, **options, irrelevant_order=2, field_order=power)
    found = fit.nu, fit.critical, fit.irrelevant, fit.critical_value
    assert_allclose(found, (2.6, 0.785, 0.8, 0.8), rtol=1e-5)
    assert_allclose(fit.collapse["scaled_x"], z, atol=1e-5)
    assert fit.dof == len(table) - {"crossing": 12, "even": 9}[shape]


@pytest.mark.parametrize("seed", range(4))
def test_correction_does_not_stand_in_for_the_scaling_function(seed):
    # With 1/ν = 3/4 + 1/2, the correction z²/size describes a parabola just as well.
    table = synthetic("even", sizes=(8, 12, 16, 24, 32))
    table["value"] = 1.2 + (table["x"] - 0.785) ** 2 * table["size"] ** 1.5
    table["value"] += 0.003 * np.random.default_rng(seed).normal(size=len(table))
    fit = scaling_fit(table, shape="even", irrelevant=1, irrelevant_order=2, samples=10)
    assert fit.nu == pytest.approx(4 / 3, abs=0.1)


def test_error_of_the_critical_value_is_that_of_a_linear_fit():
    table = synthetic("even", noise=0.0).assign(error=0.003)
    fit = scaling_fit(table, shape="even", samples=150)
    z = fit.collapse["scaled_x"].to_numpy()
    slope = (6 * z - 4 * z**3) * [table["size"] ** (1 / 2.6), z * np.log(table["size"])]
    row = np.linalg.pinv(np.column_stack([z**0, z**2, z**4, *slope]))[0]
    assert fit.critical_value_error == pytest.approx(0.003 * np.linalg.norm(row), rel=0.2)


def test_points_count_by_their_errors_and_columns_go_by_name():
    table = synthetic("crossing")
    table.loc[3, ["value", "error"]] = 50, 1e4
    columns = dict(zip(["theta", "W", "gamma", "sigma"], table.to_numpy().T, strict=True))
    fit = scaling_fit(columns, x="theta", size="W", value="gamma", error="sigma", samples=10)
    assert fit.nu == pytest.approx(2.6, abs=0.05)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (synthetic("even", sizes=(8, 16)), {}, "at least 3 sizes; got 2"),
        (synthetic("even", sizes=(8, 16, 32)), {"irrelevant": True}, "at least 4 sizes"),
        (synthetic("even").iloc[::5], {}, "at least 9 different points"),
        (synthetic("even").query("x < 0.73"), {"order": 1}, "3 or more values of x"),
        (synthetic("even").assign(error=0), {}, "'error' needs finite positive"),
        (synthetic("even").assign(value=np.inf), {}, "'value' needs finite"),
        (synthetic("even"), {"x": "theta"}, "no column 'theta'"),
        (synthetic("even"), {"shape": "peak"}, "shape must be"),
        (synthetic("even"), {"irrelevant": -1}, "irrelevant must be"),
        (synthetic("crossing").query("x > 0.81"), {}, "not inside the range"),
        (synthetic("crossing", nu=1e6), {}, "no scaling"),
    ],
)
def test_data_that_cannot_give_an_exponent_are_refused(table, options, message):
    with pytest.raises(ValueError, match=message):
        scaling_fit(table, **options)
