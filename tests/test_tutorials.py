"""Each tutorial ends in a figure, and what it says in passing is true."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import scatterworks as sw
from tests.models import dense_conductance, sample_phases
from tests.observables.cells import coupler, kagome
from tests.test_docs import DOCS, examples, read

PICTURE = re.compile(r"!\[[^]]+\]\(\.\./pictures/([^)]+)\)")


@pytest.mark.parametrize("page", sorted(DOCS.glob("tutorials/*.md")), ids=lambda page: page.stem)
def test_a_tutorial_ends_in_the_figure_that_its_code_makes(page):
    text = read(page)
    last = PICTURE.fullmatch(text.splitlines()[-1])
    assert last
    with Image.open(DOCS / "pictures" / last[1]) as picture:
        assert np.ptp(np.array(picture)) > 0
    if blocks := examples(text):
        assert f'save="{last[1]}"' in blocks[-1].code.splitlines()[-1]


def test_the_printed_conductance_is_that_of_an_independent_calculation():
    g = dense_conductance(8, np.pi / 4, sample_phases(0, 0, 8))
    assert f"print(round(system.conductance, 3))  # {g:.3f}" in read(
        DOCS / "tutorials" / "chalker-coddington.md"
    )


def test_the_three_ways_to_end_a_kagome_strip():
    strip = kagome().tile((1, 8))
    crossing = np.flatnonzero(strip.shifts[:, 1])
    swapped = strip.relink(crossing[::-1], mode="sinks")
    closed, other = sw.close_boundary(strip, axis=1), sw.set_shifts(swapped, crossing, {1: 0})
    assert_array_equal(sw.close_boundary(strip, axis=1, circulation="clockwise").links, other.links)
    assert not closed.shifts.sum(axis=0).any()

    def loss(network):
        S = sw.scattering_equations(network, coupler(np.pi / 4))
        return abs(S.conj().T @ S - np.eye(network.n_links)).max()

    assert loss(strip.cut(where="shift1 == 0")) > 0.4
    assert loss(swapped) < 1e-12

    def bandwidth(network):
        rings = sw.System.of(network, np.exp(0.1j) * np.eye(2))  # The phase keeps them off ±π.
        return np.ptp(sw.quasienergies(rings, np.outer(np.linspace(-3, 3, 9), [1, 0])), axis=0)

    assert_allclose(bandwidth(closed), 0, atol=1e-12)
    assert bandwidth(other).max() > 0.5


def test_the_relink_is_wrong_until_its_shift_is_mended():
    script = {}
    exec(examples(read(DOCS / "tutorials" / "relink.md"))[0].code, script)
    wrong, matrices = script["ribbon"], script["matrices"]
    for ribbon, is_wrong in ((wrong, True), (sw.set_shifts(wrong, [3, 11], {1: 0}), False)):
        bands = sw.quasienergies(sw.System.of(ribbon, matrices, by="sublattice"), [[0, 0], [0, 1]])
        assert np.allclose(*bands) != is_wrong
        model = sw.Model.from_network(ribbon, matrices, by="sublattice", history=True)
        assert any("inherited shift1" in problem.text for problem in model.problems()) == is_wrong
