"""The length, loss and phase of links, in the library."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import scatterworks as sw

LENGTHS = [1, 1.5, 1, 2]
CELL = sw.Network(
    [[0, 1, 0, 0], [0, 1, -1, -1], [1, 0, 1, 0], [1, 0, 0, 1]],
    node_labels=pd.DataFrame({"kind": ["A", "B"], "x": [0.25, 0.6], "y": [0.25, 0.75]}),
    link_labels=pd.DataFrame({"path": LENGTHS}),
    lattice_vectors=np.eye(2),
)


def couplers(theta=0.9):
    c, s = np.cos(theta), 1j * np.sin(theta)
    return {"A": [[c, s], [s, c]], "B": [[s, c], [c, s]], "wire": [[1]]}


def system_of(network, theta=0.9, energy=0.4, link_phases=None, **propagation):
    leads = sw.boundary_leads(network)
    settings = {"energy": energy, "link_phases": link_phases, "propagation": propagation}
    return sw.System.of(network, couplers(theta), leads, by="kind", **settings)


def rings(size=(3, 3), **settings):
    return system_of(CELL.tile(size) if size else CELL, **settings)


@pytest.mark.parametrize(
    ("loss", "transmitted", "reflected"), [(0, 0.445451, 2.554549), (0.05, 0.191070, 1.974031)]
)
def test_a_lattice_of_rings(loss, transmitted, reflected):
    system = rings(length="path", loss=loss)
    S = system.smatrix
    assert S.transmission("right", "left") == pytest.approx(transmitted, abs=1e-6)
    assert S.transmission("left", "left") == pytest.approx(reflected, abs=1e-6)
    assert_allclose(sw.blockwise_smatrix(system, np.arange(18) % 3).data, S.data, atol=1e-12)
    assert_allclose(sw.wave_function(system, "left")[:, S.outgoing].T, S.data[:, :3], atol=1e-12)


def test_the_factor_multiplies_the_row_of_a_link():
    length, loss, phase, noise = np.random.default_rng(0).random((4, 4))
    system = system_of(CELL, link_phases=noise, length=length, loss=loss, phase=phase)
    factors = np.exp(1j * (phase + noise) - (0.4j + loss) * length)
    expected = factors[:, None] * sw.scattering_equations(CELL, couplers(), by="kind")
    assert_allclose(system.operator.toarray(), expected)
    assert_allclose(system.with_unit_lengths(0.4).operator.toarray(), expected)


def test_the_distance_is_the_drawn_length_also_across_the_boundary():
    drawn = np.hypot([0.35, 0.65, 0.65, 0.35], 0.5)
    assert_allclose(rings(length="distance").propagation.length, drawn.repeat(9))


def test_the_defaults_change_no_bit_and_leave_each_piece_a_step():
    split = sw.insert_nodes(CELL.tile((3, 3)), [4, 20], labels={"kind": "wire"})
    plain = sw.smatrix(split, couplers(), sw.boundary_leads(split), by="kind", energy=0.4)
    assert_array_equal(system_of(split, length=1, loss=0.0, phase=0).smatrix.data, plain.data)


def test_split_links_share_their_length_and_change_no_result():
    along = {
        "length": lambda links: (
            links.path * links.distance + (links.link_id == 4) + links.shift0**2
        ),
        "loss": lambda links: 0.02 * links.sink_x_1,
        "phase": 0.3,
    }
    whole = split = CELL.tile((3, 3))
    for links in (np.arange(36), [4, 9, 45, 60]):
        split = sw.insert_nodes(split, links, labels={"kind": "wire"})
    before, after = system_of(whole, **along), system_of(split, **along)
    assert_allclose(after.propagation.length[[4, 40, 72]], before.propagation.length[4] / 3)
    assert_allclose(after.smatrix.data, before.smatrix.data, atol=1e-12)
    assert_allclose(sw.wigner_smith(after), sw.wigner_smith(before), atol=1e-10)


def test_a_wall_scatterer_on_links_that_were_doubled_by_hand_changes_nothing():
    rows, nodes = CELL.links.repeat(2, axis=0), CELL.node_labels
    sample = sw.Network(rows, node_labels=nodes, lattice_vectors=np.eye(2)).tile((2, 2))
    matrices = {key: np.kron(matrix, np.eye(2)) for key, matrix in couplers().items()}

    def amplitudes(scatterers):
        walled = sw.close_boundary(sample, 1, scatterers=scatterers)
        settings = {"by": "kind", "energy": 0.4, "propagation": {"loss": 0.1}}
        return sw.System.of(walled, matrices, sw.boundary_leads(walled), **settings).smatrix.data

    assert_allclose(amplitudes({"kind": "wire"}), amplitudes(None), atol=1e-12)


def test_a_split_lead_counts_on_the_way_out_alone():
    def amplitude(network, incoming, outgoing):
        leads = {"a": sw.Lead([incoming], [outgoing])}
        matrices = [([0], np.zeros((1, 0))), ([2], np.zeros((0, 1)))]
        matrices.append(([1, *range(3, network.n_nodes)], [[1]]))
        system = sw.System.of(network, matrices, leads, energy=0.4, propagation={"length": 3})
        return system.smatrix.data.item()

    split = sw.insert_nodes(sw.Network([[0, 1], [1, 2]]), [0, 1])
    assert_allclose([amplitude(split, i, o) for i in (0, 2) for o in (1, 3)], np.exp(-1.2j))


@pytest.mark.parametrize(
    "function",
    [
        sw.band_map,
        sw.chern_numbers,
        sw.quasienergy_gaps,
        lambda system: sw.propagate(system, 0, 2),
    ],
)
def test_what_takes_one_step_along_all_links_refuses_other_lengths(function):
    with pytest.raises(sw.InputError, match=r"needs links of length 1.*from 1 to 2"):
        function(rings(None, length="path"))


def test_a_pulse_takes_loss_and_phase():
    system = sw.System.of(sw.Network([[0, 0]]), [[1]], propagation={"loss": 0.1, "phase": 0.3})
    assert_allclose(sw.propagate(system, 0, 3).ravel(), np.exp((0.3j - 0.1) * np.arange(4)))


@pytest.mark.parametrize(
    ("propagation", "message"),
    [
        (2, "is a dict"),
        ({"lenght": 2}, "no key 'lenght'"),
        ({"length": -1}, "Link 0 has the length -1"),
        ({"length": [1, 2]}, "one for each of the 1 links"),
        ({"length": "distance"}, "needs coordinates"),
        ({"loss": "none"}, "no column 'none'"),
        ({"loss": -1e3}, "the gain"),
        ({"phase": 1j}, "finite real"),
    ],
)
def test_refusals(propagation, message):
    with pytest.raises(sw.InputError, match=message):
        sw.System.of(sw.Network([[0, 0]]), [[1]], propagation=propagation)


def test_opposite_loss_on_right_and_left_movers_leaves_the_levels_of_a_walled_chain():
    chain = sw.close_boundary(sw.Network([[0, 0, 1], [0, 0, -1]]).tile([100]), 0)
    matrix = np.cos(0.6) * np.eye(2) + 1j * np.sin(0.6) * np.eye(2)[::-1]
    plain = sw.System.of(chain, matrix)
    skewed = sw.System.of(chain, matrix, propagation={"loss": lambda t: t.source - t.sink})
    assert_allclose(sw.eigenvalues(skewed, [0]), sw.eigenvalues(plain, [0]), atol=1e-11)
