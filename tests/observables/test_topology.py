import numpy as np
import pytest
from numpy.testing import assert_allclose

import scatterworks as sw
from scatterworks.observables.chern import chern_numbers
from scatterworks.observables.eigensolvers import _POLE, unitary_phases
from scatterworks.observables.flux import flux_phases
from scatterworks.observables.gaps import GapClosedError, quasienergy_gaps
from scatterworks.observables.winding import winding_number
from tests.observables import cells
from tests.observables.cells import circulator, coupler, honeycomb, kagome, square, square_matrices

PHASES = {
    "square, trivial": (square(), square_matrices(0.4), [0] * 4),
    "square, anomalous": (square(), square_matrices(1.2), [1] * 4),
    "kagome, anomalous": (kagome(), coupler(1.4), [1] * 6),
    "kagome, Chern": (kagome(), coupler(0.7), [1, 0] * 3),
    "honeycomb, anomalous": (honeycomb(), circulator(np.pi / 6, -np.pi / 6), [1] * 6),
    "honeycomb, Chern": (honeycomb(), circulator(1.0, -1.0), [1, 0, 1, 1, 0, 1]),
    "honeycomb, reversed": (honeycomb(), circulator(0.3, 0.9), [0, -1, -1, 0, -1, -1]),
}


def counterclockwise_modes(cell, matrices, gaps, axis=1, **options):
    """Count the modes of a ribbon on its first wall, as ∫ dk δ(E - gap) dE/dk, by dense algebra."""
    width, n_k = 10, 48
    network = cells.ribbon(cell, width, axis, **options)
    S, shifts = cells.dense_operator(network, matrices), network.shifts[:, 1 - axis]
    near = network.nodes_df()[f"cell{axis}"].to_numpy()[network.links[:, 0]] < width / 2
    counts = np.zeros(len(gaps))
    for k in 2 * np.pi * (np.arange(n_k) + 0.37) / n_k:
        values, vectors = np.linalg.eig(S * np.exp(1j * k * shifts))
        weights = abs(vectors) ** 2
        flows = (shifts @ weights) * (near @ weights)
        for number, gap in enumerate(gaps):
            offsets = np.angle(values * np.exp(-1j * gap.center)) / gap.width
            window = np.where(abs(offsets) < 0.5, 2 * np.cos(np.pi * offsets) ** 2 / gap.width, 0)
            counts[number] += 2 * np.pi / n_k * window @ flows
    return counts if axis == 1 else -counts


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("name", PHASES)
def test_winding_number_counts_the_edge_modes_of_the_ribbon(name, axis):
    cell, matrices, expected = PHASES[name]
    gaps = quasienergy_gaps(cell, matrices)
    windings = [winding_number(cell, matrices, gap.center, axis=axis) for gap in gaps]
    assert_allclose(windings, counterclockwise_modes(cell, matrices, gaps, axis), atol=0.2)
    assert windings == expected


@pytest.mark.parametrize(("theta", "expected"), [(0.4, -1), (1.2, 0)])
def test_the_other_wall_swaps_the_phases_of_the_square_lattice(theta, expected):
    matrices, wall = square_matrices(theta), {"circulation": "clockwise"}
    gaps = quasienergy_gaps(square(), matrices)
    assert winding_number(square(), matrices, np.pi / 4, **wall) == expected
    assert_allclose(counterclockwise_modes(square(), matrices, gaps, **wall), expected, atol=0.2)


def assert_chern_numbers_are_steps_of_the_winding(cell, matrices, **options):
    groups = chern_numbers(cell, matrices, **options)
    assert sorted(band for group in groups for band in group.bands) == list(range(cell.n_links))
    for group in groups:
        below, above = (
            winding_number(cell, matrices, energy, **options)
            for energy in (group.lower - 0.01, group.upper + 0.01)
        )
        assert group.chern == above - below
    return [group.chern for group in groups]


@pytest.mark.parametrize(
    "name", [name for name in PHASES if "Chern" in name or "anomalous" in name]
)
def test_chern_number_is_the_winding_above_less_the_winding_below(name):
    numbers = assert_chern_numbers_are_steps_of_the_winding(*PHASES[name][:2])
    assert any(numbers) == ("Chern" in name)


def test_magnetic_bands_obey_the_diophantine_equation():
    # A flux of 1/3 splits a band in three, whose Chern numbers are ±(1, -2, 1).
    cell = square().tile((3, 1))
    groups = chern_numbers(cell, square_matrices(0.5), link_phases=flux_phases(cell, 1 / 3))
    assert len(groups) == 12
    assert sorted(abs(group.chern) for group in groups) == [1] * 8 + [2] * 4
    assert sum(group.chern for group in groups) == 0


def test_invariants_do_not_depend_on_the_choice_of_cell():
    cell, matrices, windings = PHASES["honeycomb, Chern"]
    numbers = [group.chern for group in chern_numbers(cell, matrices)]
    for change in ([[0, 1], [1, 0]], [[1, 2], [0, 1]]):
        links = np.c_[cell.links[:, :2], cell.shifts @ change]
        vectors = np.linalg.inv(change) @ cell.lattice_vectors
        other = sw.Network(links, node_labels=cell.node_labels, lattice_vectors=vectors)
        assert [group.chern for group in chern_numbers(other, matrices)] == numbers
        gaps = quasienergy_gaps(other, matrices)
        assert [winding_number(other, matrices, gap.center) for gap in gaps] == windings
    assert [group.chern for group in chern_numbers(cell.tile((2, 1)), matrices)] == numbers


def off_grid(cell, k=(0.4321, -1.2345)):
    """Link phases that move every feature of the bands by `k`."""
    return {"link_phases": cell.shifts @ np.array(k)}


@pytest.mark.parametrize("theta", [0, 0.4, np.pi / 4 - 1e-5, np.pi / 4 + 1e-5, 1.2])
def test_gaps_of_the_square_lattice_have_their_closed_form(theta):
    matrices, moved = square_matrices(theta), off_grid(square())
    gaps = quasienergy_gaps(square(), matrices, **moved)
    centres, half = np.array([-3, -1, 1, 3]) * np.pi / 4, abs(theta - np.pi / 4)
    assert_allclose(gaps, np.c_[centres - half, centres + half], atol=1e-7)
    assert winding_number(square(), matrices, np.pi / 4, **moved) == (theta > np.pi / 4)
    assert [group.chern for group in chern_numbers(square(), matrices, **moved)] == [0] * 4


@pytest.mark.parametrize("side", [-1, 1])
def test_chern_numbers_change_right_at_the_transition(side):
    cell = honeycomb()
    near, far = (np.pi / 4 + side * step for step in (2e-6, 0.1))
    groups = chern_numbers(cell, circulator(near, -near), **off_grid(cell))
    expected = [group.chern for group in chern_numbers(cell, circulator(far, -far))]
    assert [group.chern for group in groups] == expected
    assert any(expected) == (side == 1)


def test_dirac_points_between_grid_points_give_no_integer():
    matrices, moved = square_matrices(np.pi / 4), off_grid(square())
    assert quasienergy_gaps(square(), matrices, **moved) == []
    assert [group.chern for group in chern_numbers(square(), matrices, **moved)] == [None]
    for energy in (np.pi / 4, 0.1234):
        with pytest.raises(GapClosedError, match="no gap"):
            winding_number(square(), matrices, energy, **moved)


def test_touching_bands_share_one_number():
    # Without a preferred sense of rotation the bands meet in pairs, in Dirac points.
    cell = kagome(counter_rotating=True)
    groups = chern_numbers(cell, coupler(0.7), **off_grid(cell))
    assert [(len(group.bands), group.chern) for group in groups] == [(2, 0)] * 3


def test_kagome_gaps_close_at_a_third_of_pi():
    counts = [
        len(quasienergy_gaps(kagome(), coupler(np.pi / 3 + step))) for step in (-0.01, 0, 0.01)
    ]
    assert counts == [6, 3, 6]


def test_narrow_resonance_of_the_surface_is_not_missed():
    # Wires run right and left in turn. Coupled by θ, the first one is a resonance of width θ².
    links = [[0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1], [1, 0, -1, -1]]
    cell = cells.placed(links, [[0.25, 0.75], [0.75, 0.25]], np.eye(2))

    def matrices(theta):
        return lambda nodes: np.array([coupler(theta / 4), coupler(theta)])[nodes["site"]]

    gaps = quasienergy_gaps(cell, matrices(0.9))
    expected = counterclockwise_modes(cell, matrices(0.9), gaps).round().tolist()
    weak, moved = matrices(0.003), off_grid(cell)
    assert [winding_number(cell, weak, gap.center, **moved) for gap in gaps] == expected


def test_gaps_in_other_dimensions():
    walk = sw.Network([[0, 0, 1], [0, 0, -1]])
    assert_allclose(quasienergy_gaps(walk, coupler(0.5)), [[-0.5, 0.5], [np.pi - 0.5, np.pi + 0.5]])
    assert_allclose(quasienergy_gaps(sw.Network([[0, 0]]), [[1j]]), [[-1.5 * np.pi, 0.5 * np.pi]])
    assert quasienergy_gaps(sw.Network([[0, 0, 1]]), [[1]]) == []


def test_entries_typed_with_six_digits_keep_their_invariant():
    assert winding_number(honeycomb(), circulator(0.5, -0.5).round(6), np.pi / 2) == 1


def test_networks_without_invariants_are_refused():
    with pytest.raises(ValueError, match="not a ribbon"):
        chern_numbers(cells.ribbon(square(), 2), square_matrices(0.4))
    with pytest.raises(GapClosedError, match="net flow"):
        chern_numbers(sw.Network([[0, 0, 1, 0], [0, 0, 0, 1]]), coupler(0.4))
    with (
        pytest.warns(UserWarning, match="not unitary"),
        pytest.raises(ValueError, match="lossless"),
    ):
        winding_number(kagome(), 0.9 * coupler(0.3), 1.0)
    with pytest.raises(ValueError, match="axis"):
        winding_number(kagome(), coupler(0.3), 1.0, axis=2)


@pytest.mark.parametrize("distance", [0, 1e-12, 1e-6, 1e-3, 1])
def test_phases_are_exact_also_at_the_pole_of_the_cayley_transform(distance):
    phases = np.sort([np.angle(_POLE) + distance, -3, -0.5, -0.5, 2, np.pi])
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6))).Q
    operators = [np.diag(np.exp(1j * phases)), basis * np.exp(1j * phases) @ basis.T]
    assert_allclose(unitary_phases(np.array(operators)), [phases] * 2, atol=1e-11)
