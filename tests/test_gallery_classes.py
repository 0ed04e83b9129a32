"""The models of classes C, AII and D, against values from independent dense code."""

import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose

import scatterworks as sw
from scatterworks.measures.localization import localization
from scatterworks.model.experiment import Experiment
from scatterworks.network.ports import link_ports, node_ports
from tests.app.driver import visiting

WALLS = {"op": "close_boundary", "axes": [1]}
Y = np.array([[0, 1], [-1, 0]])


def load(name, *, walls=False, **values):
    model = sw.load_model(name).with_values(values)
    steps = [step for step in model.steps if step.op != "close_boundary"]
    return model.replace(steps=steps + [WALLS] * walls)


def class_c(**values):
    return load("spin-quantum-hall", **values)


def class_aii(**values):
    return load("quantum-spin-hall", **values)


def class_d(**values):
    return load("cho-fisher", **values)


def defining(model, **definitions):
    return model.replace(
        matrices=model.matrices.replace(definitions=model.matrices.definitions | definitions)
    )


def o1(**values):
    return defining(class_d(**values), c="cos(θ)", s="sin(θ)").replace(disorder={"signs": "p"})


def random_mixing(**values):
    """sin²α is uniform at each node."""
    model = class_aii(r=np.tanh(0.971), **values)
    return defining(model, d="i t √((1 - rand)/2)", f="t √((1 + rand)/2)")


def random_geometry(epsilon, **values):
    angle = f"where(rand < -1/3, {epsilon}, where(rand > 1/3, pi/2 - {epsilon}, θ))"
    groups = {"A": [["c", "s"], ["s", "c"]], "B": [["s", "c"], ["c", "s"]]}
    model = defining(class_d(**values), c=f"cos({angle})", s=f"i sin({angle})")
    return model.replace(matrices=model.matrices.replace(groups=groups), disorder={"phases": "1"})


def unshared(model):
    return model.replace(disorder={"phases": "1"})


def mean_g(model, samples):
    return Experiment(model).conductances(range(samples)).mean()


MIXED = {"L": 4, "W": 4, "r": 0.3**0.5, "alpha": pi / 4}
SIX = {"L": 6, "W": 6, "alpha": 0.2, "walls": True}


@pytest.mark.parametrize(
    ("make", "samples", "expected", "error"),
    [
        (lambda: class_c(L=2, W=2), 600, 0.546875, 0),
        (lambda: class_c(L=3, W=3), 600, 0.591682, 0),
        (lambda: class_c(L=3, W=3, theta=0.6), 600, 0.305781, 0),
        (lambda: class_c(L=3, W=3, walls=True), 600, 1.025696, 0),
        (lambda: class_aii(**MIXED), 600, 1.784, 0.010),
        (lambda: unshared(class_aii(**MIXED)), 600, 1.637, 0.006),
        (lambda: class_aii(r=0.1, **SIX), 40, 2.0000, 0.0001),
        (lambda: class_aii(r=0.97, **SIX), 40, 0.0007, 0.0003),
        (lambda: class_d(L=4, W=4, p=0.1), 600, 0.573, 0.004),
        (lambda: class_d(L=4, W=4, p=0.5), 600, 0.650, 0.005),
        (lambda: o1(L=4, W=4, p=0.1), 600, 0.592, 0.004),
        (lambda: random_geometry(0, L=4, W=4), 400, 0.359, 0.004),
    ],
)
def test_mean_conductance(make, samples, expected, error):
    g = Experiment(make()).conductances(range(samples))
    assert abs(g.mean() - expected) < 3 * np.hypot(g.std() / samples**0.5, error)


@pytest.mark.parametrize(
    ("make", "length", "expected", "error"),
    [
        (lambda: class_c(W=4), 6000, 1.145, 0.006),
        (lambda: random_mixing(W=4), 5000, 0.560, 0.009),
        (lambda: random_mixing(W=8), 2500, 0.59, 0.02),
        (lambda: class_d(W=4, theta=0.5), 5000, 2.241, 0.012),
        (lambda: random_geometry(0.01, W=4), 5000, 1.69, 0.02),
        (lambda: random_geometry(0.001, W=4), 5000, 2.14, 0.03),
        (lambda: load("layered-network", W=2, H=2, t=0.5), 16_000, 0.257, 0.005),
    ],
)
def test_gamma(make, length, expected, error):
    width, found = localization(make(), 0, length)
    assert width * found.exponent_error < 0.08 * expected
    assert abs(width * found.exponent - expected) < 3 * np.hypot(
        width * found.exponent_error, error
    )


@pytest.mark.parametrize(
    ("size", "theta", "exact"), [(2, pi / 4, 0.546875), (3, pi / 4, 0.591682), (3, 0.6, 0.305781)]
)
def test_class_c_has_the_exact_mean_of_its_classical_paths(size, theta, exact):
    """Each node sends both paths on or swaps them, and ⟨g⟩ is twice the number that cross."""
    model = class_c(L=size, W=size, theta=theta).replace(disorder={})
    system = model.replace(steps=[step for step in model.steps if step.op == "tile"]).system()
    network, S, nodes = system.network, system.operator, range(2 * size**2)
    sink, shift, (_, column) = network.links[:, 1], network.shifts[:, 0], link_ports(network)
    ports = np.array([node_ports(network, node) for node in nodes])
    weights = np.ones(1)
    for outgoing, incoming in ports:
        weights = np.kron(abs(S[outgoing, incoming[0]].toarray()) ** 2, weights)
    turns, crossed = np.arange(len(weights)).repeat(size), 0
    at = np.tile(np.flatnonzero(shift == 1), len(weights))
    while len(at):
        at = ports[sink[at], 0, column[at] ^ (turns >> sink[at] & 1)]
        crossed += weights[turns[shift[at] == 1]].sum()
        at, turns = at[shift[at] == 0], turns[shift[at] == 0]
    assert 2 * crossed == pytest.approx(exact, abs=6e-7)


def test_random_signs_on_one_channel_are_an_unbiased_walk():
    """At θ = π/4 each of the 2L nodes adds or takes the same step from arccosh(g^-½)."""
    g = Experiment(o1(L=8, W=1, theta=pi / 4, p=0.5)).conductances(range(400))
    steps = np.arccosh(np.minimum(g, 1) ** -0.5) / np.arccosh(2**0.5)
    assert_allclose(steps / 2, np.round(steps / 2), atol=1e-5)
    assert abs(np.mean(steps**2) - 16) < 3 * np.std(steps**2) / 400**0.5


def test_open_nodes_block_a_long_cylinder():
    assert localization(random_geometry(0, W=4), 0, 5000)[1].length < 1e-9


def test_random_signs_alone_give_no_finite_length():
    with pytest.warns(sw.ResultWarning, match="No finite localization length"):
        assert localization(o1(W=4, theta=0.5, p=0.5), 0, 20_000)[1].exponent == 0


def levels(system):
    return np.sort(np.angle(np.linalg.eigvals(system.operator.toarray())))


def assert_twice(values):
    assert_allclose(*np.sort(values).reshape(-1, 2).T, atol=1e-9)


def transmissions(system):
    return sw.measure("transmission_eigenvalues", system).iloc[:, -1].to_numpy()


@pytest.mark.parametrize("walls", [False, True])
def test_class_c_is_exact(walls):
    system = class_c(L=3, W=2, theta=0.6, walls=walls).system(1)
    S, spin = system.operator.toarray(), system.network.link_labels["channel"].to_numpy()
    order = np.column_stack([np.flatnonzero(spin == 0), np.flatnonzero(spin == 1)]).ravel()
    S, turn = S[np.ix_(order, order)], np.kron(np.eye(len(S) // 2), Y)
    assert_allclose(turn @ S.conj() @ turn.T, S, atol=1e-14)
    assert_allclose(levels(system), -levels(system)[::-1], atol=1e-9)
    assert_twice(transmissions(system))
    assert sw.symmetries(system).name == "C"


@pytest.mark.parametrize(("walls", "L"), [(False, 3), (True, 3), (True, 1)])
def test_class_aii_is_exact(walls, L):
    system = random_mixing(L=L, W=2, walls=walls).system(1)
    if not walls:
        S, links = system.operator.toarray(), system.network.links
        back = np.column_stack([links[:, 1::-1], -links[:, 2:]])
        up = np.where(system.network.link_labels["spin"] == "up", 1, -1)
        K = (links[:, None] == back).all(axis=2) * up
        assert_allclose(K @ S.T @ K.T, S, atol=1e-14)
    assert_twice(levels(system))
    assert_twice(transmissions(system))
    assert sw.symmetries(system).name == "AII"


@pytest.mark.parametrize("make", [class_d, o1])
def test_class_d_is_exact(make):
    system = make(L=4, W=3, theta=0.6, p=0.3).system(1)
    assert abs(system.operator.imag).max() < 1e-15
    values = np.linalg.eigvals(system.operator.toarray())
    assert abs(values[:, None] - values.conj()).min(axis=1).max() < 1e-9
    assert sw.symmetries(system).name == "D"


def test_clean_class_d_has_a_dirac_point():
    model = class_d(L=4, W=4, p=0)
    assert model.conductance() == pytest.approx(1.000162, abs=1e-6)
    near = [np.sort(abs(model.quasienergies([k, pi], step=0)).ravel())[:2] for k in (0, 0.01, 0.02)]
    assert_allclose(near[0], 0, atol=1e-12)
    assert near[1].min() > 1e-3
    assert_allclose(near[2], 2 * near[1], rtol=1e-3)


@pytest.mark.parametrize("walls", [False, True])
@pytest.mark.parametrize("make", [class_c, random_mixing])
def test_exponents_come_in_pairs(make, walls):
    one, two, three = (localization(make(W=2, walls=walls), 0, 1000, n)[1] for n in (1, 2, 3))
    assert abs(one.exponent - two.exponent) < one.exponent_error
    assert three.exponent > two.exponent + 10 * three.exponent_error


def test_lesson_of_spin_quantum_hall():
    means = [mean_g(class_c(theta=pi / 4 + away), 100) for away in (-0.2, 0, 0.2)]
    assert means[1] == max(means) == pytest.approx(0.6, abs=0.1)
    with visiting() as visit:
        app = visit().open("spin-quantum-hall").menu("Add step", "Close boundary").press("Apply")
        assert (
            app.text("Symmetry")
            == "Class C: no time reversal; particle-hole symmetry with C² = −1."
        )
        walled = app.model()
    g = [walled.with_values(theta=theta).conductance() for theta in (0.2, 1.4)]
    assert g == pytest.approx([0, 2], abs=1e-3)


def test_lesson_of_quantum_spin_hall():
    with visiting() as visit:
        app = visit().open("quantum-spin-hall")
        assert app.text("Symmetry").startswith("Class AII: time reversal with T² = −1; no")
        assert app.model().conductance() == pytest.approx(2, abs=1e-3)
        assert app.model().with_values(r=0.97).conductance() < 1e-3
        app.press("Leads, energy and disorder").choose("Reverse link", "independent")
        assert app.text("Symmetry").startswith("Class A: no time reversal")
        assert "breaks the cell's time reversal" in app.page.inner_text()
        assert app.model().conductance() < 1.8
        assert app.press("Share it with the reverse").model().disorder.reverse == "shared"


def test_lesson_of_cho_fisher():
    low, peak, high = (mean_g(class_d(theta=theta), 60) for theta in (0.45, pi / 4, 1.12))
    assert peak > 5 * max(low, high)
    assert mean_g(class_d(p=0.5, theta=0.45), 60) > 5 * low
    assert mean_g(class_d(p=0.5, L=32, W=32), 60) > mean_g(class_d(p=0.5), 100) + 0.15
