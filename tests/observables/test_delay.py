"""The Wigner-Smith matrix."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import scatterworks as sw
from tests.observables.test_propagation import rings


def by_differences(system, step=1e-5):
    below, above = (replace(system, energy=system.energy + d).smatrix.data for d in (-step, step))
    return 1j * system.smatrix.data.conj().T @ (above - below) / (2 * step)


def test_a_lattice_of_rings():
    system = rings(length="path")
    Q, table = sw.wigner_smith(system), sw.measure("delay", system)
    assert np.trace(Q) == pytest.approx(27.714127, abs=1e-6)
    assert_allclose(Q, Q.conj().T, atol=1e-12)
    assert_allclose(table["delay"], np.linalg.eigvalsh(Q)[::-1])
    assert_allclose(table["mean_delay"], 27.714127 / 6, atol=1e-6)


@pytest.mark.parametrize(
    "along", [{}, {"length": "distance"}, {"length": "path", "loss": lambda t: 0.1 * t.source_x}]
)
def test_it_is_the_derivative_with_disorder_and_loss(along):
    system = rings((4, 3), link_phases=np.random.default_rng(1).uniform(0, 7, 48), **along)
    expected, table = by_differences(system), sw.measure("delay", system)
    assert_allclose(sw.wigner_smith(system), expected, atol=1e-5)
    delays = table["delay"] + 1j * table["delay_imag"]
    assert_allclose(delays, np.sort(np.linalg.eigvals(expected))[::-1], atol=1e-5)


def test_leads_may_be_unbalanced_and_leave_ends_open():
    system = rings(length="path")
    left = system.leads["left"]
    system = replace(system, leads={"a": sw.Lead(left.incoming[:1], left.outgoing)})
    assert_allclose(sw.wigner_smith(system), by_differences(system), atol=1e-6)


@pytest.mark.parametrize(("energy", "loss"), [(0, 0), (0.3, 0), (0.3, 0.02)])
def test_the_group_delay_of_a_cavity(energy, loss):
    model = sw.load_model("fabry-perot").with_values(r=0.9, phi=0)
    model = model.replace(energy=energy, propagation={"length": 2.5, "loss": loss})
    trip = 0.81 * np.exp(-10 * (1j * energy + loss))
    expected = 7.5 + (10 * trip / (1 - trip)).real
    assert sw.measure("delay", model.system())["group_delay"][0] == pytest.approx(expected)


@pytest.mark.parametrize("loss", [0, 0.1])
@pytest.mark.parametrize("arms", [(1, 1), (1, 3), (0.001, 2)])
def test_it_is_continuous_at_a_bound_state(arms, loss):
    network = sw.Network([[0, 1], [0, 1], [1, 0], [1, 0], [0, 0], [1, 1]])
    leads = {"a": sw.Lead([4], [4]), "b": sw.Lead([5], [5])}
    along = {"length": [*arms, *arms, 1, 1], "loss": [0] * 5 + [loss]}
    system = sw.System.of(network, 2 / 3 - np.eye(3), leads, propagation=along)
    assert np.linalg.svd(np.eye(4) - system.operator[:4, :4].toarray())[1].min() < 1e-14
    assert_allclose(sw.wigner_smith(system), by_differences(system, 1e-4), atol=1e-5)


@pytest.mark.parametrize("t", [1e-2, 1e-4, 1e-6])
def test_a_narrow_resonance_elsewhere_does_not_fill_a_bound_state(t):
    network = sw.Network([[0, 1], [0, 1], [1, 0], [1, 0], [0, 0], [1, 1], [2, 2], [2, 2]])
    leads, r = {f"lead {n}": sw.Lead([n], [n]) for n in (4, 5, 7)}, np.sqrt(1 - t**2)
    matrices = [([0, 1], 2 / 3 - np.eye(3)), ([2], [[r, t], [-t, r]])]
    along = {"length": [1, 3, 1, 3, 1, 1, 1.5, 1]}
    system = sw.System.of(network, matrices, leads, propagation=along)
    Q = sw.wigner_smith(system)
    assert_allclose(Q[:2, :2], by_differences(system, 1e-4)[:2, :2], atol=1e-5)
    assert Q[2, 2] == pytest.approx(1 + 6 / t**2, rel=1e-3)


def test_it_says_that_it_holds_the_matrices_fixed():
    model = sw.load_model("fabry-perot").replace(energy="phi")
    with pytest.warns(sw.ResultWarning, match="counts only the lengths"):
        sw.sweep(model, observable="delay", workers=1)
