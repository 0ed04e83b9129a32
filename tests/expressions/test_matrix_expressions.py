"""Matrices in expressions: their values in every back end, their limits, and released names."""

import numpy as np
import pytest
import sympy
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, expm

import scatterworks as sw
from scatterworks.editing.script.helpers import helpers
from scatterworks.editing.script.translation import Translator
from scatterworks.expressions.columns import Columns
from scatterworks.expressions.definitions import WHOLE, evaluated, sheet_of
from scatterworks.expressions.names import Namespace
from scatterworks.expressions.symbolic import exact_matrix
from scatterworks.model.closed_form import closed_form
from tests.expressions.test_back_ends import NETWORK, VALUES, _filled

X, Y, Z, ONE = (
    np.array([[0, 1], [1, 0]]),
    np.array([[0, -1j], [1j, 0]]),
    np.diag([1, -1]),
    np.eye(2),
)
R = np.array([[1, 2j], [0.5, -2]])
DEFINED = {"R": [["1", "2i"], ["b", "a"]], "w": "exp(i x)", "N": "w R + n", "Δ": "[[1, b]]"}
MODEL = sw.Model.checked(
    {
        "parameters": [{"name": name, "value": value} for name, value in VALUES.items()],
        "matrices": {"definitions": DEFINED},
    }
)
SCOPE = Namespace(VALUES, Columns(NETWORK, "nodes"))
SYMBOLS = {name: sympy.Symbol(name, real=True) for name in "ab"}


def sheet(text):
    return sheet_of(((text,),), MODEL.matrices.definitions, SCOPE)


def numeric(text):
    value = evaluated(sheet(text), SCOPE)[WHOLE]
    return np.broadcast_to(value, (4, *value.shape[-2:]))


def exported(text):
    writer = Translator(MODEL)
    code = writer.matrix(((text,),), SCOPE.columns)
    script = {"np": np, "sw": sw, **VALUES}
    exec("\n".join(helpers(writer.used)), script)
    with np.errstate(all="ignore"):
        value = eval(code, script)
        value = value(NETWORK.nodes_df()) if callable(value) else value
    return np.broadcast_to(value, (4, *value.shape[-2:]))


def exact(text, row):
    formula = sympy.Matrix(exact_matrix(sheet(text), SYMBOLS, SCOPE, row))
    return np.array(
        formula.subs({s: sympy.Rational(VALUES[n]) for n, s in SYMBOLS.items()}), complex
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("σx σy", 1j * Z),
        ("iσy", [[0, 1], [-1, 0]]),
        ("σₓ*sigma_y @ τz τ0", 1j * ONE),
        ("kron(σx, R, eye(3))", np.kron(np.kron(X, R), np.eye(3))),
        ("b σz ⊗ σy + 1", np.kron(Z, Y) / 2 + np.eye(4)),
        ("Rᵀ - R.T + transpose(R) + σyᵀ", R.T - Y),
        ("R† R^† + adjoint(R)", R.conj().T @ R.conj().T + R.conj().T),
        ("(R σx)ᵀ conj(R) + re(R) - im(R)", X @ R.T @ R.conj() + R.real - R.imag),
        ("Δᵀ Δ", [[1, 0.5], [0.5, 0.25]]),
        ("expm(i b σx)", np.cos(0.5) * ONE + 1j * np.sin(0.5) * X),
        ("exp(i (a σx + b σz + 1))", expm(1j * (-2 * X + Z / 2 + ONE))),
        ("e^(b σz⊗σy)", expm(np.kron(Z, Y) / 2)),
        ("expm([[0, b, 0], [0, 0, a], [0, 0, 0]])", [[1, 0.5, -0.5], [0, 1, -2], [0, 0, 1]]),
        ("(1 + i σx)/(1 - i σx)", 1j * X),
        ("R^3 inv(R) R⁻¹/2", R / 2),
        ("2[[σx, 0], [b, R]]", 2 * np.block([[X, 0 * X], [ONE / 2, R]])),
        ("[[R, 0], [0, [[a]]]]", block_diag(R, -2)),
        ("where(a < 0, 3, σx)", 3 * ONE),
    ],
)
def test_notation_has_one_value_in_every_back_end(text, expected):
    for value in (numeric(text)[0], exported(text)[0], exact(text, 0)):
        assert_allclose(value, expected, atol=1e-12)


def _grown(inner):
    forms = ["({} + {})", "({} - {})", "({})({})", "(-{})", "({})ᵀ", "({})†", "conj({})", "({})^2"]
    forms += ["({})/(x + 3)", "n*({})", "(w - {})", "where(flag, {}, {})", "where(b > 0, a, {})"]
    forms += ["im({})", "inv({} + 7i)", "({})/({} - 7i)"]
    return _filled(forms, inner)


LEAVES = ["σx", "σy", "τz", "R", "Rᵀ", "N", "eye(2)", "[[x, i], [n, a]]", "exp(i x σy)", "e^(bσx)"]
SMALL = st.recursive(st.sampled_from(LEAVES), _grown, max_leaves=3)
MATRICES = SMALL | _filled(["kron({}, {})", "({})⊗({})", "[[{}, x], [0, {}]]"], SMALL)


@settings(max_examples=40)
@given(MATRICES, st.integers(0, 3))
@example("[[N, w], [0, N†]] exp(i n σx⊗σz)", 3)
def test_the_source_and_the_closed_form_have_the_matrix_of_each_node(text, row):
    expected = numeric(text)
    assume(abs(expected).max() < 1e4)
    assert_allclose(exported(text), expected, atol=1e-9)
    assert_allclose(exact(text, row), expected[row], atol=1e-7)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("σx + eye(3)", "In 'σx \\+ eye\\(3\\)': A 3×3 matrix stands where 2×2"),
        ("Δ Δ", "1×2 matrix cannot multiply"),
        ("Δ + 1", "Only 0 can stand"),
        ("1 ⊗ σx", "write σ0"),
        ("R^b", "write Rᵀ"),
        ("inv(1 + σz)", "no inverse"),
        ("sin(σx)", "sin takes no matrix"),
        ("σx % 2", "takes no matrix"),
        ("σx > 0", "cannot be compared"),
        ("where(σx, 1, 2)", "no condition"),
        ("[[1, 2], [3]]", "equally many"),
        ("[[]]", "at least one"),
        ("[['a']]", "text"),
        ("1 in [[1]]", "list"),
        ("eye(L)", "in digits"),
        ("σx/0", "no finite value"),
        ("exp(1e300 σx)", "too large"),
        ("eye(100000000)", "limit is"),
        ("⊗".join(["σx"] * 40), "limit is"),
        ("x " + "⊗".join(["eye(30)"] * 2), "limit is"),
        ("σx" + "†" * 500, "nested"),
    ],
    ids=lambda text: text[:30],
)
def test_what_has_no_matrix_is_refused_with_its_reason(text, reason):
    with pytest.raises(sw.ModelError, match=reason):
        numeric(text)


def chain(matrix, *, steps=(), labels=None, definitions=None, **values):
    return sw.Model.checked(
        {
            "cells": [{"links": [[0, 0, 1], [0, 0, -1]], "node_labels": labels or {"site": ["A"]}}],
            "steps": [*steps, {"op": "tile", "size": [2]}],
            "parameters": [{"name": name, "value": value} for name, value in values.items()],
            "matrices": {"definitions": definitions or {}, "groups": {"2×2": matrix}},
            "leads": {"kind": "boundary"},
        }
    )


def by_script(model, sample=0):
    script = {"__name__": "exported"}
    exec(model.to_script(), script)
    return script["make_system"](sample).operator.toarray()


@pytest.mark.parametrize(
    ("text", "values", "labels"),
    [
        ("σx", {"sigma": 0.2, "x": 1.5}, None),
        ("σx", {"sigma": 0.2}, {"x": [1.5]}),
        ("σ_x", {"sigma_x": 0.3}, None),
        ("τ0", {}, {"tau0": [0.3]}),
        ("Rᵀ", {"RT": 0.3, "R": 1}, None),
        (
            "kron + eye + expm*inv - transpose",
            {"kron": 0.3, "eye": 1, "expm": 0},
            {"inv": [2], "transpose": [1]},
        ),
    ],
)
def test_a_name_of_a_released_model_keeps_its_meaning(text, values, labels):
    model = chain([[f"exp(i*({text}))", 0], [0, 1]], labels=labels, **values)
    expected = chain([["exp(0.3i)", 0], [0, 1]]).system().operator.toarray()
    assert_allclose(model.system().operator.toarray(), expected)
    assert_allclose(by_script(model), expected)


def test_random_names_in_definitions_make_samples_in_the_model_and_its_script():
    defined = {"angle": "π rand", "U": "exp(i angle σx)"}
    model = chain("U ⊗ exp(i randn σy)", steps=[{"op": "with_channels"}], definitions=defined)
    plain = chain([["cos(π rand)", "i sin(π rand)"], ["i sin(π rand)", "cos(π rand)"]])
    assert model.conductance(1) != pytest.approx(model.conductance(2))
    assert_allclose(by_script(model, 3), model.system(3).operator.toarray())
    alike = chain("U", steps=[{"op": "with_channels", "count": 3}], definitions=defined)
    assert alike.conductance(3) == pytest.approx(3 * plain.conductance(3))
    assert_allclose(by_script(alike, 3), alike.system(3).operator.toarray())


def test_a_closed_form_sees_through_definitions_and_channels():
    defined = {"is_on": "u", "U": "where(is_on > 0, exp(iθσx), 1)"}
    model = chain("U", steps=[{"op": "with_channels"}], definitions=defined, theta=0.4, u=1)
    (theta,) = (form := closed_form(model)).matrix.free_symbols
    expected = model.with_values(theta=1.1).smatrix().data
    assert_allclose(np.array(form.matrix.subs(theta, 1.1), complex), expected, atol=1e-12)


def test_definitions_that_blow_up_go_round_or_clash_are_refused():
    squares = {f"d{n + 1}": f"d{n} d{n} - d{n}†" for n in range(60)} | {"d0": "exp(iθσx)/9"}
    with pytest.raises(sw.ModelError, match="too large to keep exact"):
        closed_form(chain("σx + 0 d8", definitions=squares, theta=0.1))
    for defined, reason in [
        ({"U": "V", "V": "Uᵀ"}, "round in a circle: U uses V"),
        ({"U": "site", "site": "σx"}, "both a definition and a node label"),
        ({"U": "r", "r": "σx"}, "both a definition and a parameter"),
        ({"U": "σx ⊗ σx"}, "got 4×4. That fits after a step that gives links 2 channels"),
        ({"U": "1/0"}, "In the definition of U"),
        ({"rand": "1"}, "cannot name a definition"),
    ]:
        with pytest.raises(sw.ModelError, match=reason):
            chain("U", definitions=defined, r=1).conductance()
    with pytest.raises(sw.ModelError, match="Only the matrix of a node"):
        chain("σx").replace(energy="[[1]]").conductance()


def test_each_size_keeps_its_matrix_when_links_get_channels():
    insert = {"op": "insert_nodes", "select": [0]}
    for groups in ({}, {"2×2": "exp(0.4i σx)"}, {"2×2": "exp(0.4i σx)", "1×1": "exp(0.2i)"}):
        one = chain("σx", steps=[insert]).replace(matrices={"groups": groups})
        two = one.replace(steps=[*one.steps, {"op": "with_channels"}])
        expected = np.kron(one.system().operator.toarray(), ONE)
        assert_allclose(two.system().operator.toarray(), expected)
        assert_allclose(by_script(two), expected)
        assert "matrices.groups" not in [problem.key for problem in two.problems()]


def test_a_label_channel_in_a_released_cell_leaves_the_default_matrix():
    cell = {"links": [[0, 0, 1]] * 2 + [[0, 0, -1]] * 2, "link_labels": {"channel": [0, 1, 0, 1]}}
    found = sw.Model.checked({"cells": [cell]}).system().operator.toarray()
    assert_allclose(found, np.fft.ifft(np.eye(4), norm="ortho"), atol=1e-12)
