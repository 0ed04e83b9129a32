"""Closed forms."""

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from sympy import I, Matrix, cos, exp, sin, sqrt

import scatterworks as sw
from scatterworks.solvers import SingularNetworkError
from tests.solvers import networks

r, t, phi, theta = sympy.symbols("r t phi theta", real=True)


def fabry_perot(r, t):
    network = sw.fabry_perot.make_network()
    matrices = sw.fabry_perot.symbolic_scattering_matrices(r, t, phi)
    return sw.solve_scattering_equations(
        sw.scattering_equations(network, matrices, by="node_family")
    )


def assert_matches_numbers(step, result, incoming, outgoing):
    rng = np.random.default_rng(0)
    point = {symbol: rng.uniform(0.1, 0.9) for symbol in sorted(step.free_symbols, key=str)}
    numbers, found = (np.array(m.xreplace(point).evalf(), dtype=complex) for m in (step, result))
    assert_allclose(found, networks.dense_reduction(numbers, incoming, outgoing), atol=1e-11)


def test_fabry_perot():
    result, outgoing, incoming = fabry_perot(r, t)
    assert (outgoing.tolist(), incoming.tolist()) == ([4, 6], [5, 7])
    d = 1 - r**2 * exp(2 * I * phi)
    expected = [r * ((r**2 + t**2) * exp(2 * I * phi) - 1) / d, t**2 * exp(I * phi) / d]
    for found, known in zip(result[:, 0], expected, strict=True):
        assert sympy.simplify(found - known) == 0
        assert sympy.count_ops(found) <= sympy.count_ops(known) + 2


@pytest.mark.parametrize(("r", "t"), [(r, sqrt(1 - r**2)), (cos(theta), sin(theta))])
def test_lossless_fabry_perot_uses_the_identities(r, t):
    d = 1 - r**2 * exp(2 * I * phi)
    expected = [r * (exp(2 * I * phi) - 1) / d, t**2 * exp(I * phi) / d]
    for found, known in zip(fabry_perot(r, t)[0][:, 0], expected, strict=True):
        assert sympy.simplify(found - known) == 0
        assert sympy.count_ops(found) <= sympy.count_ops(known) + 2


def test_floats_stay_floats():
    transmission = fabry_perot(0.6, 0.8)[0][1, 0]
    assert transmission.has(sympy.Float)
    assert complex(transmission.subs(phi, 0.4)) == pytest.approx(
        0.64 * np.exp(0.4j) / (1 - 0.36 * np.exp(0.8j))
    )


@pytest.mark.parametrize("kind", ["free", "roots", "angles"])
def test_chain_of_four_different_mirrors(kind):
    chain, matrices = networks.cubic(4), []
    for node in range(4):
        a, b, phase = sympy.symbols(f"a{node} b{node} phi{node}", real=True)
        r, t = {"free": (a, b), "roots": (a, sqrt(1 - a**2)), "angles": (cos(a), sin(a))}[kind]
        matrices.append(([node], exp(I * phase) * Matrix([[t, -r], [r, t]])))
    step, kept = sw.scattering_equations(chain, matrices), [3, 4]
    result = sw.schur_solve(step, kept)
    assert_matches_numbers(step, result, kept, kept)
    # The denominator has one term for each even set of mirrors, and t is one product over it.
    assert len(sympy.denom(result[0, 0]).args) <= 8
    assert sympy.count_ops(result[0, 0]) < 200


@pytest.mark.parametrize(
    "entry",
    [
        exp(-I * phi / 2) + exp(I * (phi + theta) / 3),
        I * sin(2 * theta) / sqrt(2),
        r ** sympy.Rational(-2, 3),
        sympy.Abs(r) + sympy.pi,
        exp(1 + I * sympy.pi / 5) * sympy.E / 9,
        sqrt(1 + sqrt(r)) / (2 + t),
        exp(0.25 * I * phi) / 3,
        sqrt(1 / (1 + r)) + 2**t,
    ],
)
def test_any_kind_of_entry(entry):
    step = Matrix([[r, entry, 0], [entry, 0, entry / 2], [I * t, entry, entry**2]])
    assert_matches_numbers(step, sw.schur_solve(step, [0]), [0], [0])


@pytest.mark.parametrize("entry", [sympy.Max(0, r - 5), sympy.floor(r**2), sympy.Function("f")(r)])
def test_entries_that_vanish_only_somewhere_are_kept(entry):
    assert sw.schur_solve(Matrix([[0, entry], [1, 0]]), [0]) == Matrix([[entry]])


def test_two_tees_stay_finite():
    tee = sympy.ones(3) * sympy.Rational(2, 3) - sympy.eye(3)
    matrices = [([0, 1], tee), ([2, 3], sympy.eye(1))]
    step = sw.scattering_equations(networks.two_tees().network, matrices)
    assert sw.solve_scattering_equations(step, 1, [5, 7], [4, 6])[0] == Matrix([[0, 1], [1, 0]])


@pytest.mark.parametrize(("c", "s"), [(cos(theta), sin(theta)), (r, sqrt(1 - r**2))])
def test_bound_state_that_only_an_identity_reveals(c, s):
    """In a rotated basis, one bulk state is bound and the other is a delay of φ."""
    rotation = sympy.diag(1, Matrix([[c, -s], [s, c]]))
    step = rotation * Matrix([[0, exp(I * phi), 0], [1, 0, 0], [0, 0, 1]]) * rotation.T
    assert sw.schur_solve(step, [0]) == Matrix([[exp(I * phi)]])


def test_zero_on_the_diagonal_of_a_regular_bulk():
    step = Matrix([[0, 1, 0], [1, 1, r], [0, t, 1 + r]])
    assert_matches_numbers(step, sw.schur_solve(step, [0]), [0], [0])


def test_no_answer():
    step = Matrix([[0, 1, 0], [t, 0, cos(2 * theta)], [0, 1 / (1 - 2 * sin(theta) ** 2), 0]])
    with pytest.raises(SingularNetworkError) as caught:
        sw.schur_solve(step, [0])
    assert caught.value.links == [1, 2]


def test_order_empty_leads_and_bad_entries():
    step = Matrix([[r, t], [phi, theta]])
    assert sw.schur_solve(step, [1, 0]) == Matrix([[theta, phi], [t, r]])
    assert sw.solve_scattering_equations(step, 1, [], [0])[0].shape == (1, 0)
    with pytest.raises(ValueError, match="must be finite"):
        sw.schur_solve(Matrix([[sympy.nan]]), [0])
