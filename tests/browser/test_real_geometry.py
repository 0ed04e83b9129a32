"""A geometry that is made with the mouse holds at every size."""

import numpy as np
import pytest

import scatterworks as sw
from tests.app.reading import named_curve
from tests.models import chalker_coddington


def by_library_calls(size):
    sample = chalker_coddington().network(0).tile((size, size))
    nodes = sample.nodes_df()
    sample = sw.carve(sample, np.hypot(nodes.x_1 - size / 2, nodes.y_1 - size / 2) < size / 5)
    lower, upper = (np.flatnonzero(sample.shifts[:, 1] == shift) for shift in (-1, 1))
    for pair in zip(upper, lower, strict=True):
        sample = sample.relink(pair, mode="sinks")
    sample = sw.set_shifts(sample, [*lower, *upper], {1: 0})
    return sw.join([sample, sample])


def test_a_hole_a_wall_and_a_second_copy_survive_a_sweep_of_the_size(app):
    app.open().press("Carve").press("Circle").drag((4, 4), (4.8, 4), (5.6, 4))
    assert app.control("Radius").input_value() == "0.2*min(width, height)"
    app.press("Apply").press("Relink").click(3.1, 0.1).click(3.6, 7.9)
    app.press("All along this boundary").press("Apply").press("Set shift1 to 0")
    app.menu("Add step", "Join").press("Apply")

    app.tab("Transport").enter("Sweep points", 2).enter("Sweep start", 0.7).enter("Sweep stop", 0.9)
    app.enter("Sweep samples", 1).enter("Sweep sizes", "8, 12, 16")
    if app.control("Solve sweep").count():
        app.press("Solve sweep")
    assert app.page.locator(":is(.notice, .toast, li):is(.warning, .error)").count() == 0
    model = app.model()

    c, s = np.cos(0.7), 1j * np.sin(0.7)
    matrices = {"A": [[c, s], [s, c]], "B": [[s, c], [c, s]]}
    for size in (8, 12, 16):
        resized, expected = model.with_values(L=size), by_library_calls(size)
        assert resized.problems() == []
        np.testing.assert_array_equal(resized.network().links, expected.links)
        np.testing.assert_array_equal(resized.network().link_map, expected.link_map)
        operator = sw.scattering_equations(expected, matrices, by="sublattice")
        assert abs(operator @ operator.conj().T - np.eye(expected.n_links)).max() < 1e-12

        phases = np.random.default_rng([0, 0]).uniform(-np.pi, np.pi, expected.n_links)
        leads = sw.boundary_leads(expected)
        system = sw.System.of(expected, matrices, by="sublattice", leads=leads, link_phases=phases)
        curve = named_curve(app, f"L = {size}")
        shown = curve["y"][curve["x"] == 0.7]
        assert shown == pytest.approx([system.conductance], abs=1e-9)
