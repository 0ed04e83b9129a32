"""What a model's cylinders, spectra and waves make of every part of their input."""

import numpy as np
import pytest

import scatterworks as sw
from scatterworks.errors import ModelError
from scatterworks.measures import localization as cylinders
from tests.models import levels_of, wave_of


def localization(model, sample):
    return cylinders.localization(model, sample, int(model.view.sweep.length))


def mirrors(angle, size=(4, 1), reach=1, length=6000, **parts):
    """Chains of mirrors along axis 0. With random phases, the exponent is the mean of -ln cos."""
    c, s = f"cos({angle})", f"i*sin({angle})"
    cell = {
        "links": [[0, 0, reach, 0], [0, 0, -reach, 0]],
        "node_labels": {"x": [0.0], "y": [0.0]},
        "lattice_vectors": [[1, 0], [0, 1]],
    }
    fields = {
        "cells": [cell],
        "steps": [{"op": "tile", "size": [*map(str, size)]}],
        "matrices": {"groups": {"2×2": [[c, s], [s, c]]}},
        "disorder": {"phases": "1"},
        "view": {"sweep": {"length": str(length)}},
    }
    return sw.Model(**fields | parts)


def chalker_coddington(groups, length, signs=0, phases=0, **values):
    model = sw.load_model("chalker-coddington").with_values(values)
    return model.replace(
        matrices={"by": "sublattice", "groups": groups},
        disorder={"signs": str(signs), "phases": str(phases)},
        view={"sweep": {"length": str(length)}},
    )


def real(c="cos(θ)", s="sin(θ)"):
    return {"A": [[c, s], [f"-{s}", c]], "B": [[s, c], [f"-{c}", s]]}


def assert_exponent(model, exponent, error=0.0):
    _, found = localization(model, 0)
    assert found.exponent_error < 0.06 * exponent
    assert abs(found.exponent - exponent) < 3 * np.hypot(found.exponent_error, error)


def decay(*angles):
    return -np.log(np.cos(angles)).mean()


@pytest.mark.parametrize(
    ("angle", "size", "angles"),
    [
        ("0.8 + 0.5*(-1)^cell0", (4, 1), [0.3, 1.3]),
        ("0.8 + 0.5*(-1)^cell0", (1, 1), [0.3, 1.3]),
        ("0.8 + 0.5*cos(pi*x_1) + 0*rand", (3, 1), [0.3, 1.3]),
        ("1.3 - 0.6*cell1", (4, 2), [0.7]),
    ],
)
def test_matrices_may_use_the_columns_of_the_tiling(angle, size, angles):
    assert_exponent(mirrors(angle, size, length=600 if "rand" in angle else 3000), decay(*angles))


def test_staggered_angle_has_the_reference_exponent():
    c, s = "cos(θ + 0.3*(-1)^cell0)", "i*sin(θ + 0.3*(-1)^cell0)"
    groups = {"A": [[c, s], [s, c]], "B": [[s, c], [c, s]]}
    assert_exponent(chalker_coddington(groups, 30_000, phases=1, L=4), 1.506 / 4, 0.015 / 4)


def test_pattern_without_a_period_repeats_the_tiling_and_says_so():
    with pytest.warns(sw.ResultWarning, match=r"'cell0'.*first 3 cells"):
        assert_exponent(mirrors("0.3 + 0.5*cell0", (3, 1)), decay(0.3, 0.8, 1.3))
    groups = {str(n): mirrors(a).matrices.groups["2×2"] for n, a in enumerate([0.3, 1.3])}
    with pytest.warns(sw.ResultWarning, match="first 2 cells"):
        assert_exponent(
            mirrors(0, (2, 1), matrices={"by": "cell0", "groups": groups}), decay(0.3, 1.3)
        )


def test_node_ids_of_the_tiling_are_refused():
    with pytest.raises(ModelError, match="depend on node_id"):
        localization(mirrors("0.3 + node_id"), 0)
    of_the_cell = {"by": "node_id", "groups": {"0": mirrors(1).matrices.groups["2×2"]}}
    assert_exponent(mirrors(0, matrices=of_the_cell), decay(1))


def test_long_shifts_meet_the_limit():
    with pytest.raises(ModelError, match=r"16,000 links; the limit.*smaller than 1,000"):
        localization(mirrors(1, (8, 8), reach=1000), 0)


def test_terminals_have_no_effect_on_a_cylinder():
    model = mirrors(1, leads={"terminals": {"a": {"incoming": [0]}}})
    with pytest.warns(sw.ResultWarning, match="terminals have no effect"):
        assert_exponent(model, decay(1))


@pytest.mark.parametrize(
    ("groups", "values"),
    [
        (real(), {"signs": 0.5, "L": 1}),
        (real(), {"signs": 0.5, "L": 4}),
        (real(), {"signs": 0.05, "L": 1}),
        (real("0.877583", "0.479426"), {"signs": 0.5, "L": 1}),
    ],
)
def test_random_signs_give_no_finite_length(groups, values):
    with pytest.warns(sw.ResultWarning, match="No finite localization length"):
        _, found = localization(chalker_coddington(groups, 20_000, theta=0.5, **values), 0)
    assert (found.length, found.exponent) == (np.inf, 0)


def test_cho_fisher_keeps_its_length():
    groups = real("where(rand > 0.9, -1, 1)*cos(θ)", "where(rand < -0.9, -1, 1)*sin(θ)")
    assert_exponent(chalker_coddington(groups, 1500, theta=0.5, L=4), 2.241 / 4, 0.012 / 4)


def test_skin_effect_through_a_model():
    def chain(h):
        right, left = (f"exp({h}*(cell0 < 99))", f"exp(-{h}*(cell0 > 0))")
        c, s = "cos(0.6)", "i*sin(0.6)"
        return sw.Model(
            cells=[{"links": [[0, 0, 1], [0, 0, -1]], "node_labels": {"x": [0.0]}}],
            steps=[{"op": "tile", "size": ["100"]}, {"op": "close_boundary", "axes": [0]}],
            matrices={
                "groups": {
                    "2×2": [[f"{right}*{c}", f"{right}*{s}"], [f"{left}*{s}", f"{left}*{c}"]]
                }
            },
        )

    np.testing.assert_allclose(*(chain(h).quasienergies(step=2) for h in (0, 1)), atol=1e-11)


def test_view_settings_without_effect_are_named():
    walls = [{"op": "tile", "size": ["2", "1"]}, {"op": "close_boundary", "axes": [0]}]

    def closed(**view):
        return mirrors(1, steps=walls, leads={"kind": "boundary"}, view=view)

    with pytest.warns(sw.ResultWarning, match="k point 'M' has no effect"):
        wave_of(closed(spectrum={"step": 2}, waves={"k": "M"}), "eigenstate")
    with pytest.warns(sw.ResultWarning, match="k path 'Γ X' has no effect"):
        levels_of(closed(spectrum={"step": 2, "path": "Γ X"}))
    with pytest.warns(sw.ResultWarning, match="no parameter 'phi'"):
        levels_of(closed(spectrum={"against": "phi"}))
    with pytest.warns(sw.ResultWarning, match="pulse runs without leads"):
        wave_of(closed(waves={"start": [0], "time": 2}), "pulse")


@pytest.mark.parametrize("k", [[np.nan, 0], "M", [[0, 0], [1]], np.array([1j, 0])])
def test_bad_momenta_are_refused(k):
    with pytest.raises(ModelError, match="finite real numbers"):
        mirrors(1).quasienergies(k)
