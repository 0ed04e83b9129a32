"""Every gallery model against a closed form or a quantized value, and what its lesson claims."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose

import scatterworks as sw
from scatterworks import gallery
from scatterworks.editing.problems import find_problems, judge_groups
from scatterworks.model.bands import clean_system
from scatterworks.model.build import stages
from scatterworks.model.experiment import Experiment
from scatterworks.network.geometry import node_positions
from tests.models import levels_of, wave_of

FOLDER = Path(gallery.__file__).parent
every_model = pytest.mark.parametrize("name", gallery.gallery())


def load(name, **values):
    return sw.load_model(name).with_values(values)


def of_the_cell(model):
    return model.replace(view={})


def assert_same_phases(found, expected):
    """Compare sets of angles through their polynomials, which know neither order nor branch."""
    assert_allclose(*(np.poly(np.exp(1j * np.array(E))) for E in (found, expected)), atol=1e-9)


def source_positions(network):
    return node_positions(network)[network.links[:, 0]].T


def complaints(model):
    built = list(stages(model))
    problems = find_problems(model, built, judge_groups(model, built[-1], len(model.steps)))
    return [problem.text for problem in problems if problem.level != "note"]


def bottom_edge_modes(model, step, gaps):
    """Count the net right-movers in the lower half of a ribbon, as ∫ dk δ(E - gap) dE/dk."""
    bands, n_k = clean_system(model, step), 48
    S, shifts = bands.operator.toarray(), bands.network.shifts[:, 0]
    _, y = source_positions(bands.network)
    centres, widths = (gaps.upper + gaps.lower).to_numpy() / 2, (gaps.upper - gaps.lower).to_numpy()
    counts = np.zeros(len(gaps))
    for k in 2 * pi * (np.arange(n_k) + 0.37) / n_k:
        values, vectors = np.linalg.eig(S * np.exp(1j * k * shifts))
        weights = abs(vectors) ** 2
        flows = (shifts @ weights) * ((y < y.mean()) @ weights)
        offsets = np.angle(values * np.exp(-1j * centres[:, None])) / widths[:, None]
        window = np.where(abs(offsets) < 0.5, 2 * np.cos(pi * offsets) ** 2, 0)
        counts += 2 * pi / n_k * window @ flows / widths
    return counts


@every_model
def test_file_is_in_canonical_layout(name):
    assert (FOLDER / f"{name}.json").read_text(encoding="utf-8") == load(name).to_json()


@every_model
def test_lesson_is_short(name):
    assert 0 < len(load(name).lesson) <= 260


@every_model
def test_nodes_are_unitary_over_the_range_of_every_slider(name):
    model = load(name)
    stage = list(stages(model))[-1]
    sliders = [p for p in model.parameters if not p.integer]
    settings = [{p.name: value} for p in sliders for value in np.linspace(p.min, p.max, 25)]
    corners = product(*([(p.name, p.min), (p.name, p.max)] for p in sliders))
    for values in [*settings, *map(dict, corners)]:
        verdicts = judge_groups(model.with_values(values), stage, len(model.steps))
        assert verdicts
        assert all(verdict.unitary for verdict in verdicts), values


@every_model
def test_no_error_or_warning_at_either_end_of_a_size_slider(name):
    model = load(name)
    assert complaints(model) == []
    ends = ([(p.name, p.min), (p.name, p.max)] for p in model.parameters if p.integer)
    for corner in product(*ends):
        assert complaints(model.with_values(dict(corner))) == [], corner


@every_model
def test_sliders_start_on_a_tick(name):
    for p in load(name).parameters:
        tick = (p.value - p.min) * (1 if p.integer else 240 / (p.max - p.min))
        assert p.min <= p.value <= p.max
        assert tick == pytest.approx(round(tick)), p.name


@pytest.mark.parametrize(("r", "phi"), [(0.8, 0), (0.8, pi), (0.8, 1.1), (0.3, 4)])
def test_fabry_perot_follows_the_airy_function(r, phi):
    expected = 1 / (1 + (2 * r * np.sin(phi) / (1 - r**2)) ** 2)
    assert load("fabry-perot", r=r, phi=phi).conductance() == pytest.approx(expected)


@pytest.mark.parametrize("theta", [0.3, pi / 4])
def test_chalker_coddington_bands(theta):
    k = np.array([0.4, -1.3])
    E = load("chalker-coddington", theta=theta).quasienergies(k)
    assert_allclose(np.sin(2 * E), np.sin(2 * theta) * np.cos(k).mean())


@pytest.mark.parametrize(("theta", "phi"), list(product([pi / 4, 0.4], [0, 1.1, pi])))
def test_mach_zehnder_fringes(theta, phi):
    model = load("mach-zehnder", theta=theta, phi=phi)
    bright = (np.sin(2 * theta) * np.cos(phi / 2)) ** 2
    assert model.conductance() == pytest.approx(bright)
    assert model.smatrix().transmission("dark", "input") == pytest.approx(1 - bright)


@pytest.mark.parametrize(("r2", "phi"), list(product([0.9, 0.6], [0, 0.7, pi, 2 * pi])))
def test_add_drop_ring_resonances(r2, phi):
    r1, turn = 0.9, np.exp(1j * phi)
    model = load("add-drop-ring", r1=r1, r2=r2, phi=phi)
    circulating = (1 - r1**2) / abs(1 - r1 * r2 * turn) ** 2
    through = abs((r1 - r2 * turn) / (1 - r1 * r2 * turn)) ** 2
    assert model.conductance() == pytest.approx(circulating * (1 - r2**2))
    assert model.smatrix().transmission("through", "input") == pytest.approx(through)
    assert (abs(wave_of(model, "wave_function").amplitudes[4:]) ** 2).max() == pytest.approx(
        circulating
    )


@pytest.mark.parametrize("E", [0, 1e-7, 0.4, pi / 2, -pi / 2, pi])
def test_two_tees_are_a_cavity_with_mirrors_of_one_third(E):
    assert load("two-tees", E=E).conductance() == pytest.approx(16 / (16 + 9 * np.sin(E) ** 2))


def test_two_tees_hold_a_bound_state():
    state = np.array([1, -1, -1, 1, 0, 0, 0, 0])
    assert_allclose(load("two-tees").system().operator @ state, state, atol=1e-14)


@pytest.mark.parametrize(("a", "b", "k"), [(0.3, 0.9, 0.7), (-1.2, 0.4, 2.5), (0.5, -0.5, 0)])
def test_quantum_walk_bands(a, b, k):
    # A step of the walk passes both coins, so its quasienergy is 2E.
    E = np.arccos(min(1, np.cos(a) * np.cos(b) * np.cos(k) - np.sin(a) * np.sin(b))) / 2
    found = load("quantum-walk", theta1=a, theta2=b).quasienergies(k)
    assert_same_phases(found, [E, -E, pi + E, pi - E])


@pytest.mark.parametrize(("a", "b"), [(-0.3, -1.2), (-1.2, 0.3), (-0.3, 1.2), (1.2, 0.3)])
def test_quantum_walk_has_a_state_at_0_and_at_pi_on_each_end(a, b):
    model = load("quantum-walk", theta1=a, theta2=b, L=30)
    values = np.exp(1j * model.quasienergies(step=len(model.steps)))
    expected = 2 if a + b < 0 else 0
    assert [(abs(values - z) < 1e-6).sum() for z in (1, -1)] == [expected, expected]


def test_quantum_walk_opens_on_an_end_state():
    model = load("quantum-walk")
    state, (x, _) = wave_of(model, "eigenstate"), source_positions(model.network())
    assert state.energy == pytest.approx(0, abs=1e-3)
    assert (abs(state.amplitudes) ** 2)[np.minimum(x, model.values["L"] - x) < 2].sum() > 0.95


def test_kagome_rings_are_isolated_at_zero():
    E = load("kagome", theta=0).quasienergies([0.4, 1.7])
    assert_same_phases(E, [0, 2 * pi / 3, -2 * pi / 3] * 2)


@pytest.mark.parametrize(("detuning", "touching"), [(-0.01, 0), (0, 3), (0.01, 0)])
def test_three_kagome_gaps_close_at_a_third_of_pi(detuning, touching):
    E = load("kagome", theta=pi / 3 + detuning).quasienergies([0, 0])
    assert len(E) == 6
    assert (np.diff(E, append=E[0] + 2 * pi) < 1e-9).sum() == touching


@pytest.mark.parametrize(("theta", "expected"), [(pi / 4, [1, 0] * 3), (5 * pi / 12, [1] * 6)])
def test_kagome_ribbon_has_as_many_edge_modes_as_the_winding_number(theta, expected):
    model = load("kagome", theta=theta, W=10)
    gaps = sw.sweep(of_the_cell(model), observable="winding")
    assert gaps.winding.tolist() == expected
    assert_allclose(bottom_edge_modes(model, 2, gaps), expected, atol=0.2)


def test_kagome_opens_on_modes_of_both_walls():
    bands = levels_of(load("kagome"))
    in_gap = abs(bands.energies) < 0.2
    assert set(bands.positions[in_gap].round()) == {0, 1}
    assert abs(bands.positions[in_gap] - 0.5).min() > 0.3


@pytest.mark.parametrize("Pd", [0.05, 0.3, 0.44])
def test_bilayer_has_dirac_points_a_third_of_a_turn_apart(Pd):
    model = load("twisted-bilayer-graphene", Pd=Pd)
    chi = np.arccos(-np.sqrt(Pd / (1 - 2 * Pd)) / 2)
    # At Γ the operator is the node's matrix, in which (diagonal - off-diagonal) is twofold.
    dirac = np.angle(np.sqrt(1 - 2 * Pd) * np.exp(1j * chi) - np.sqrt(Pd))
    touching = []
    for k in np.outer([0, 1, -1], [2 * pi / 3, -2 * pi / 3]):
        at, near, further = (
            np.sort(abs(z - np.roll(z, 1)))
            for z in (np.exp(1j * model.quasienergies(k + step)) for step in (0, 1e-4, 2e-4))
        )
        assert at[0] < 1e-9 < near[0]
        assert further[0] == pytest.approx(2 * near[0], rel=1e-2)
        E = model.quasienergies(k)
        touching.append(E[np.diff(E).argmin()])
    assert_same_phases(touching, dirac + np.array([0, 2 * pi / 3, -2 * pi / 3]))
    assert sw.sweep(model, observable="winding").winding.isna().all()


def test_honeycomb_opens_on_perfect_circulators():
    model = load("honeycomb-circulators")
    assert_allclose(
        np.sort(abs(clean_system(model, 0).operator.toarray())), [[0] * 5 + [1]] * 6, atol=1e-14
    )
    # Every wave in the bulk circles one hexagon.
    assert_same_phases(6 * model.quasienergies([0.4, 1.7]), [0] * 6)
    assert model.conductance() == pytest.approx(1)


@pytest.mark.parametrize("xi", [pi / 6, 0.4])
def test_honeycomb_has_edge_modes_in_every_gap_and_no_chern_number(xi):
    model = load("honeycomb-circulators", xi=xi, L=1, W=8)
    gaps = sw.sweep(model, observable="winding")
    assert sw.sweep(model, observable="chern").chern.tolist() == [0] * 6
    assert gaps.winding.tolist() == [1] * 6
    ribbon = model.replace(steps=[model.steps[0], model.steps[1].replace(axes=[1])])
    assert_allclose(bottom_edge_modes(ribbon, 2, gaps), 1, atol=0.2)


@pytest.mark.parametrize("L", [7, 8, 15])
def test_honeycomb_pulse_rounds_the_defect_and_arrives_whole(L):
    model = load("honeycomb-circulators", L=L)
    experiment = Experiment(model)
    network, S, end = (
        experiment.network,
        model.system().operator,
        experiment.leads["right"].outgoing,
    )
    amplitudes, route = wave_of(model, "pulse").amplitudes, []
    while end[0] not in route and len(route) < 100:
        amplitudes = S @ amplitudes
        assert abs(amplitudes).max() == pytest.approx(1)
        route.append(abs(amplitudes).argmax())
    assert route[-1] == end[0]
    # It climbs to the first row above the defect, and no further.
    assert network.nodes_df().cell1[network.links[route, 0]].max() == 2


def resistance(smatrix, *voltage):
    return sw.four_terminal_resistance(smatrix, ("source", "drain"), voltage)


@pytest.mark.parametrize("values", [{}, {"disorder": 0}, {"L": 12}, {"L": 31, "W": 13}])
@pytest.mark.parametrize("sample", range(3))
def test_hall_bar_is_quantized(values, sample):
    S = load("hall-bar", **values).smatrix(sample)
    assert len(S.leads) == 6
    for n in (1, 2):
        assert resistance(S, f"low {n}", f"top {n}") == pytest.approx(1, abs=1e-3)
    for edge in ("top", "low"):
        assert resistance(S, f"{edge} 1", f"{edge} 2") == pytest.approx(0, abs=1e-3)


def test_hall_plateau_ends_at_the_transition():
    S = load("hall-bar", theta=pi / 4).smatrix()
    assert resistance(S, "top 1", "top 2") > 0.1


@pytest.mark.parametrize("values", [{}, {"bend": 0}, {"bend": -2, "L": 25}, {"disorder": 1}])
def test_domain_wall_carries_one_channel(values):
    channels = load("domain-wall", **values).smatrix().transmission_eigenvalues("right", "left")
    assert_allclose(np.sort(channels), [0] * 11 + [1], atol=1e-2)


def test_domain_wall_channel_survives_disorder():
    assert_allclose(
        Experiment(load("domain-wall", disorder=1)).conductances(range(30)), 1, atol=1e-2
    )


def test_domain_wall_channel_follows_the_wall_one_way():
    model = load("domain-wall")
    x, y = source_positions(model.network())
    L, bend = model.values["L"], model.values["bend"]
    on_wall = abs(y - 5 - bend * np.sin(2 * pi * x / L) ** 3) < 1.5
    inside = (x > 2) & (x < L - 2)
    forward = abs(wave_of(model, "wave_function").amplitudes) ** 2
    assert forward[inside & on_wall].sum() > 0.9 * forward[inside].sum() > L / 2
    # The way back is along the outer edge, whichever channel is fed.
    backward = sum(
        abs(
            wave_of(
                model.replace(view={"waves": {"lead": "right", "channel": n}}), "wave_function"
            ).amplitudes
        )
        ** 2
        for n in range(12)
    )
    assert backward[inside & (y > 11)].sum() > 0.9 * backward[inside].sum()


def test_domain_wall_channel_needs_two_phases():
    model = load("domain-wall")
    assert model.with_values(theta1=model.values["theta2"]).conductance() < 1e-6


def test_layered_network_has_the_mean_conductance_of_an_independent_calculation():
    model = load("layered-network")
    assert (model.cells[0].n_nodes, len(model.cells[0].links)) == (8, 16)
    g = Experiment(model).conductances(range(1000))
    assert abs(g.mean() - 1.581) < 3 * np.hypot(0.007, g.std() / np.sqrt(len(g)))


def test_layers_without_mixing_are_chalker_coddington_networks():
    layers = load("layered-network", theta=0.6, t=0, L=3, W=2, H=2).replace(disorder={}, energy=0.2)
    plane = load("chalker-coddington", theta=0.6, disorder=0)
    # A mixer halves each link, which doubles the phase that the energy gives it.
    k = [0.4, -1.3]
    assert_same_phases(2 * layers.quasienergies([*k, 0.7]), [*plane.quasienergies(k)] * 4)
    plane = plane.replace(steps=[{"op": "tile", "size": [3, 2]}], energy=0.4)
    assert layers.conductance() == pytest.approx(4 * plane.conductance())


def test_the_peak_of_chalker_coddington_keeps_its_height_and_sharpens():
    (small, large), (beside_small, beside_large) = (
        [
            Experiment(load("chalker-coddington", theta=theta, L=L)).conductances(range(100)).mean()
            for L in (8, 32)
        ]
        for theta in (pi / 4, 0.6)
    )
    assert_allclose([small, large], 0.5, atol=0.1)
    assert beside_large < beside_small / 2 < small / 2
