"""The bilayer with two channels and the butterfly, against reference numbers and closed forms."""

from itertools import product

import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose

import scatterworks as sw
from scatterworks.measures import measure_in
from tests.test_gallery import assert_same_phases

BILAYER, BUTTERFLY = map(sw.load_model, ["twisted-bilayer-two-channel", "hofstadter-butterfly"])
MOMENTA = np.array([[0.7, -0.4], [2.1, 0.3], [0, 0]])


def test_the_bilayer_has_its_reference_levels():
    found = BILAYER.with_values(Pf=0.4, phi=0.3).quasienergies([0.7, -0.4], step=1)
    expected = [-2.921070, -0.380975, 0.484779, 0.949119, 2.215850, 2.793890]
    assert_allclose(found, expected, atol=6e-7)


@pytest.mark.parametrize(
    ("flux", "g"), [(0, 4.697086), (0.25, 4.293981), (0.5, 4.946822), (1, 4.697086)]
)
def test_the_bilayer_has_its_reference_conductance(flux, g):
    model = BILAYER.with_values(L=4, W=4, Pf=0.4, phi=0, E=0.1, Phi=flux)
    assert model.conductance() == pytest.approx(g, abs=6e-7)


def test_the_bilayer_lesson_goes_from_zigzags_to_flat_bands():
    zigzags, step = BILAYER.with_values(Pf=0), BILAYER.view.spectrum.step
    flat = zigzags.with_values(phi=pi / 2)
    for k in MOMENTA:
        lines = np.array([-k[0], k[1], k[0] - k[1]]) / 2
        assert_same_phases(zigzags.quasienergies(k, step=step), [*lines, *(lines + pi)])
        assert_same_phases(flat.quasienergies(k, step=step), [pi / 2, -pi / 6, -5 * pi / 6] * 2)


def test_the_bilayer_has_its_reference_moment_at_a_third_of_a_flux_quantum():
    model = BILAYER.with_values(L=3, W=1, Pf=0.4, phi=0.3, Phi=1 / 3)
    zone = 2 * pi * np.indices((5, 5)).reshape(2, -1).T / 5
    moment = np.exp(3j * model.quasienergies(zone, step=2)).sum(axis=1).mean()
    assert moment == pytest.approx(-0.107952j, abs=6e-7)


def harper_bands(flux, q, theta):
    """The edges of the bands of hopping on a square lattice, which lie at corners of its zone."""
    sites, levels = np.arange(q), []
    for twist, k in product([1, -1], [0, pi / q]):
        hops = np.cos(theta) ** 2 * np.roll(np.diag(np.where(sites, 1, twist)), 1, axis=0) / 2
        diagonal = np.diag(np.sin(theta) ** 2 * np.cos(2 * pi * flux * sites + k))
        levels.append(np.linalg.eigvalsh(hops + hops.T + diagonal))
    return np.min(levels, axis=0), np.max(levels, axis=0)


@pytest.mark.parametrize(("p", "q", "theta"), [(7, 60, pi / 4), (20, 3, pi / 4), (24, 5, 0.5)])
def test_the_butterfly_is_hofstadters(p, q, theta):
    cosines = np.cos(BUTTERFLY.with_values(p=p, theta=theta).quasienergies(step=1))
    hopping, flat = np.split(cosines[np.argsort(abs(cosines))], 2)
    assert_allclose(abs(flat), 1)
    (low, high), bands = harper_bands(p / 60, q, theta), np.sort(hopping).reshape(q, -1).T
    assert ((bands > low - 1e-9) & (bands < high + 1e-9)).all()


def test_the_butterfly_opens_without_a_wait_for_solve():
    measure = measure_in(BUTTERFLY, "spectrum")
    assert measure.against == "p"
    assert measure.effort(BUTTERFLY).live


def test_the_butterfly_lesson_closes_the_gaps():
    def widest_gap(theta):
        model, zone = BUTTERFLY.with_values(theta=theta, p=20), np.linspace([0, 0], [2 * pi, 0], 9)
        energies = np.sort(model.quasienergies(zone, step=1), axis=None)
        return np.diff(energies[(energies > 0.9) & (energies < pi - 0.9)], append=pi - 0.9).max()

    assert widest_gap(pi / 4) > 0.2
    assert widest_gap(0) < 0.14
