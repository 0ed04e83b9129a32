"""A System gives the numbers of the released calls, is checked once, and keeps its own copies."""

import pickle
from functools import cached_property
from importlib import import_module

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from scipy.linalg import expm

import scatterworks as sw
from scatterworks.errors import heard_warnings
from scatterworks.observables.one_step import step_operator
from scatterworks.scattering.assign import assign_matrices
from tests.observables.cells import coupler, dense_operator, random_phases, ribbon, square

ENERGY = 0.3
# Two channels on every link, weakly mixed at the nodes.
CELL = sw.Network(
    square().links.repeat(2, axis=0), node_labels=square().node_labels, lattice_vectors=np.eye(2)
)
NOISE = np.random.default_rng(0).normal(size=(4, 4))
MATRICES = {
    site: expm(0.02j * (NOISE + NOISE.T)) @ np.kron(matrix, np.eye(2))
    for site, matrix in enumerate([coupler(1.2), coupler(1.2)[::-1]])
}
SAMPLE, RIBBON = CELL.tile((4, 3)), ribbon(CELL, 3)
LEADS = sw.boundary_leads(SAMPLE)
FIELD = sw.flux_phases(SAMPLE, 0.07, leads=LEADS)
PHASES = {
    SAMPLE: FIELD,
    RIBBON: sw.flux_phases(RIBBON, 0.07),
    CELL: sw.flux_phases(CELL, 1) + 0.05 * random_phases(CELL),
}
REGIONS = np.arange(SAMPLE.n_nodes) % 12 // 3
GAP = sw.quasienergy_gaps(CELL, MATRICES, by="site", link_phases=PHASES[CELL])[0].center
K = [[0.4, 0], [1.1, 0]]

# The observable, its network, its own arguments, and its twin.
SPECTRAL = [
    (sw.eigenstates, SAMPLE, {"k": K[0], "near": 0.2, "count": 3}, "states.operator_states"),
    (sw.band_positions, RIBBON, {"k": K}, "states.ribbon_bands"),
    (sw.band_map, CELL, {"points": 5}, "brillouin.operator_band_map"),
    (sw.density_of_states, CELL, {"bins": 20, "points": 6}, "brillouin.operator_density"),
    (sw.quasienergy_gaps, CELL, {}, "gaps.operator_gaps"),
    (sw.chern_numbers, CELL, {}, "chern.operator_chern_numbers"),
    (sw.winding_number, CELL, {"energy": GAP, "axis": 0}, "winding.operator_winding_number"),
]


def twin(path):
    module, name = path.split(".")
    return getattr(import_module(f"scatterworks.observables.{module}"), name)


def system_of(network, **settings):
    settings = {"energy": ENERGY, "link_phases": PHASES[network]} | settings
    return sw.System.of(network, MATRICES, sw.boundary_leads(network), by="site", **settings)


def operator_of(network, **settings):
    return step_operator(network, assign_matrices(network, MATRICES, "site"), **settings)


@pytest.mark.parametrize(
    ("observable", "network", "own", "path"), SPECTRAL, ids=[row[3] for row in SPECTRAL]
)
def test_spectra_agree_in_every_form_and_ignore_energy_and_leads(observable, network, own, path):
    phases = PHASES[network]
    expected = observable(network, MATRICES, by="site", link_phases=phases, **own)
    assert expected  # An empty list of gaps, or no edge mode, would agree too easily.
    assert_equal(observable(system_of(network), **own), expected)
    assert_equal(twin(path)(network, operator_of(network, link_phases=phases), **own), expected)


def test_quasienergies_use_the_phases_and_not_the_energy():
    clean = sw.quasienergies(system_of(RIBBON, link_phases=None), K)
    assert_array_equal(clean, sw.quasienergies(RIBBON, MATRICES, K, by="site"))
    groups = [(np.arange(3) + 3 * site, matrix) for site, matrix in MATRICES.items()]
    values = [np.linalg.eigvals(dense_operator(RIBBON, groups, k, PHASES[RIBBON])) for k in K]
    assert_allclose(sw.quasienergies(system_of(RIBBON), K), np.sort(np.angle(values)), atol=1e-12)


def test_transport_and_waves_agree_in_every_form():
    system, S = system_of(SAMPLE), operator_of(SAMPLE, energy=ENERGY, link_phases=FIELD)
    loose = {"by": "site", "energy": ENERGY, "link_phases": FIELD}
    result = sw.smatrix(SAMPLE, MATRICES, LEADS, **loose)
    assert_array_equal(sw.smatrix(system).data, result.data)
    assert system.conductance == result.transmission("right", "left") > 0

    waves = sw.wave_function(SAMPLE, MATRICES, LEADS, "left", **loose)
    assert len(waves) == 6
    assert_array_equal(sw.wave_function(system, "left"), waves)
    assert_array_equal(sw.wave_function(system, "left", 4), waves[4])
    assert_array_equal(twin("waves.lead_waves")(S, LEADS, "left", channel=4), waves[4])

    history = sw.propagate(SAMPLE, MATRICES, 7, 9, leads=LEADS, **loose)
    assert_array_equal(sw.propagate(system, 7, 9), history)
    assert_array_equal(twin("waves.pulse_history")(S, 7, 9, LEADS), history)
    assert_array_equal(system.operator.toarray(), S.toarray())


def test_blockwise_agrees_in_both_forms_and_takes_the_phases():
    loose = sw.blockwise_smatrix(SAMPLE, MATRICES, LEADS, REGIONS, by="site", energy=ENERGY)
    clean = sw.blockwise_smatrix(system_of(SAMPLE, link_phases=None), REGIONS)
    assert_array_equal(clean.data, loose.data)
    # After a cut and a relink, the links are no longer in the order of the ports.
    network = SAMPLE.relink([9, 40, 5]).cut(keep_links=np.arange(SAMPLE.n_links)[:2:-1])
    leads, phases = sw.boundary_leads(network), random_phases(network)
    system = sw.System.of(network, MATRICES, leads, by="site", energy=ENERGY, link_phases=phases)
    assert_allclose(sw.blockwise_smatrix(system, REGIONS).data, system.smatrix.data, atol=1e-12)


def test_cylinders_agree_in_every_form_and_take_the_phases():
    own, measure = {"seed": 3, "disorder": 0.6}, twin("localization.operator_localization")
    loose = sw.localization_length(CELL, MATRICES, 2, 600, by="site", energy=ENERGY, **own)
    assert sw.localization_length(system_of(CELL, link_phases=None), 2, 600, **own) == loose
    S = operator_of(CELL, energy=ENERGY, link_phases=PHASES[CELL])
    in_field = sw.localization_length(system_of(CELL), 2, 600, **own)
    assert in_field == measure(cell=CELL, S=S, width=2, length=600, **own) != loose


def test_every_argument_may_be_named():
    system = system_of(SAMPLE, link_phases=None)
    named = sw.smatrix(leads=LEADS, s_matrices=MATRICES, network=SAMPLE, by="site", energy=ENERGY)
    assert_array_equal(named.data, sw.smatrix(system=system).data)


def test_observables_and_twins_can_be_sent_to_workers():
    for function in (sw.smatrix, sw.eigenstates, twin("states.operator_states")):
        assert pickle.loads(pickle.dumps(function)) is function
    system = system_of(SAMPLE)
    assert pickle.loads(pickle.dumps(system)).conductance == system.conductance


@pytest.mark.parametrize("name", ["s_matrices", "leads", "by", "energy", "link_phases", "solver"])
def test_a_setting_beside_a_system_is_refused(name):
    with pytest.raises(sw.InputError, match=f"smatrix got {name}= beside a System"):
        sw.smatrix(system_of(SAMPLE), **{name: None})


def test_a_model_is_no_system():
    with pytest.raises(sw.InputError, match=r"got Model\. Make one with"):
        sw.smatrix(sw.Model())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"network": [[0, 0]]}, "needs a Network; got list"),
        ({"s_matrices": sympy.eye(4)}, "numeric matrices"),
        ({"leads": {"far": sw.Lead([1000], [])}}, "lists incoming link 1000"),
        ({"energy": 1j}, "energy must be one finite real number"),
        ({"link_phases": [0.1]}, "one phase per link"),
        ({"source": "lefft"}, "no lead .lefft"),
        ({"leads": None, "drain": "right"}, "There are no leads"),
        ({"solver": "fast"}, "Unknown solver"),
    ],
)
def test_bad_input_is_refused_at_once(changes, message):
    given = {"network": SAMPLE, "s_matrices": MATRICES, "leads": LEADS, "by": "site"}
    with pytest.raises(sw.InputError, match=message):
        sw.System.of(**given | changes)


def test_loss_is_announced_once():
    with pytest.warns(sw.ResultWarning, match="not unitary") as caught:
        system = sw.System.of(SAMPLE, 0.9 * MATRICES[0], LEADS)
    assert [warning.filename for warning in caught] == [__file__]
    with heard_warnings() as heard:
        assert 0 < system.conductance < 6
        sw.wave_function(system, "left")
    assert heard == []


@pytest.mark.parametrize("batch", [False, True])
def test_later_edits_do_not_reach_a_system(batch):
    def inputs():
        matrices = np.array([MATRICES[0]] * SAMPLE.n_nodes if batch else MATRICES[0])
        return CELL.tile((4, 3)), matrices, sw.boundary_leads(SAMPLE), FIELD.copy()

    network, matrices, leads, phases = inputs()
    system = sw.System.of(network, matrices, leads, link_phases=phases)
    network.canonical_links[:] = network.link_map[:] = matrices[:] = phases[:] = 0
    network.node_labels["x"] = 0
    leads["left"].incoming = leads.pop("right").incoming

    network, matrices, leads, phases = inputs()
    assert system.network.node_labels.equals(network.node_labels)
    expected = sw.smatrix(network, matrices, leads, link_phases=phases)
    assert_array_equal(system.smatrix.data, expected.data)


def test_source_and_drain_choose_the_conductance():
    system = system_of(SAMPLE, source="left", drain="left")
    assert system.pair == ("left", "left")
    assert system.conductance + system_of(SAMPLE).conductance == pytest.approx(6)


def test_spectra_never_ask_for_the_leads_of_a_subclass():
    class Closed(sw.System):
        def __init__(self):
            vars(self).update(network=CELL, blocks=assign_matrices(CELL, MATRICES, "site"))

        @cached_property
        def leads(self):
            raise LookupError

    expected = sw.eigenstates(CELL, MATRICES, by="site")
    assert_equal(sw.eigenstates(Closed()), expected)
    with pytest.raises(LookupError):
        sw.smatrix(Closed())
