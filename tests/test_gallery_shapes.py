"""The gallery's carved and joined samples against closed forms, and what their lessons claim."""

import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

import scatterworks as sw
from tests.models import wave_of
from tests.test_gallery import load, source_positions


def area_of_the_loop(network):
    """Use Pick's theorem: the lattice has two nodes in a unit of area, and the loop joins nodes."""
    x, y = network.nodes_df()[["x_1", "y_1"]].to_numpy().T
    kept, points = network.connected_nodes(), x + 1j * y
    gone = np.setdiff1d(np.arange(network.n_nodes), kept)
    # The loop passes each node that shares a clockwise plaquette with a removed one. Those are
    # its four neighbours, and two more: sideways from an A, or above and below a B.
    apart = points[kept, None] - points[gone]
    opposite = np.where(network.nodes_df().uc_node[gone] == 0, 1, 1j)
    beside = (abs(apart) < 0.8) | np.isclose(apart**2, opposite**2)
    return (len(gone) + beside.any(axis=1).sum() / 2 - 1) / 2


def dip_between(model, low, high):
    def g(B):
        return model.with_values(B=B).conductance()

    grid = np.linspace(low, high, 9)
    best, step = grid[np.argmin([*map(g, grid)])], grid[1] - grid[0]
    return minimize_scalar(g, bounds=(best - step, best + step), options={"xatol": step / 100}).x


@pytest.mark.parametrize(("W", "r"), [(6, 0.6), (8, 0.6), (9, 0.3)])
def test_an_ideal_antidot_is_a_ring_between_two_edge_channels(W, r):
    model = load("antidot", W=W, r=r, theta=pi / 2)
    fields, passing = np.array([0, 0.004, 0.011, 0.023, -0.05]), 1 - r**2
    g = np.array([model.with_values(B=B).conductance() for B in fields])
    # 1 - g = r⁴ / |1 - (1 - r²) exp(iφ)|², where φ = 2πBA and a constant.
    cosines = (1 + passing**2 - r**4 / (1 - g)) / (2 * passing)
    turns = np.exp(2j * pi * fields * area_of_the_loop(model.network()))
    offset = np.linalg.lstsq(np.column_stack([turns.real, -turns.imag]), cosines)[0] @ [1, 1j]
    assert abs(offset) == pytest.approx(1)
    assert_allclose((offset * turns).real, cosines, atol=1e-9)


@pytest.mark.parametrize("values", [{}, {"W": 12}, {"disorder": 1}])
def test_the_antidot_dips_once_for_each_flux_quantum(values):
    model = load("antidot", **values)
    period = 1 / area_of_the_loop(model.network())
    first = dip_between(model, -period, 0)
    second = dip_between(model, first + period / 2, first + 3 * period / 2)
    assert second - first == pytest.approx(period, rel=0.02)
    assert model.with_values(B=first).conductance() < 0.2
    assert model.with_values(B=first + period / 2).conductance() > 0.9


def test_the_lesson_of_the_antidot_names_its_area():
    model = load("antidot")
    area = area_of_the_loop(model.network())
    assert f"A = {area:g}, every {1 / area:.3f} in B" in model.lesson
    assert area_of_the_loop(model.with_values(W=12).network()) > 2 * area


@pytest.mark.parametrize("values", [{}, {"disorder": 1}, {"L": 21, "W": 14, "disorder": 1}])
@pytest.mark.parametrize("V", [-2, -0.3, 0, 0.8, 2])
def test_a_point_contact_transmits_as_its_saddle(V, values):
    model = load("point-contact", V=V, **values)
    assert model.conductance() == pytest.approx(1 / (1 + np.exp(pi * V)), abs=1e-10)
    assert model.with_values(gap=1).conductance() == pytest.approx(1)


@pytest.mark.parametrize("size", [{}, {"L": 9, "W": 11}])
@pytest.mark.parametrize(("E", "expected"), [(pi / 3, [1, 0]), (0, [1, 1])])
def test_a_junction_passes_the_edge_modes_that_both_phases_have(E, expected, size):
    model, windings = load("junction", E=E, **size), []
    for side in ("theta1", "theta2"):
        gaps = sw.sweep(
            load("kagome", theta=model.values[side]).replace(view={}), observable="winding"
        )
        windings += gaps.winding[(gaps.lower < E) & (gaps.upper > E)].tolist()
    assert windings == expected
    assert model.conductance() == pytest.approx(min(windings), abs=3e-3)
    assert model.with_values(theta2=model.values["theta1"]).conductance() == pytest.approx(1)


@pytest.mark.parametrize("size", [{}, {"L": 9, "W": 11}])
def test_the_wave_of_the_junction_turns_along_the_seam(size):
    model = load("junction", **size)
    x, y = source_positions(model.network())
    L, height = model.values["L"], model.values["W"] * np.sqrt(3) / 2
    along, intensity = x - y / np.sqrt(3), abs(wave_of(model, "wave_function").amplitudes) ** 2
    inside = (y > 2) & (y < height - 2)
    assert intensity[inside & (abs(along - L) < 2)].sum() > 0.95 * intensity[inside].sum() > 3
    assert intensity[(y > height - 2) & (abs(along - L / 2) < 1)].sum() > 1
    assert intensity[along > L + 4].sum() < 1e-2
