"""Invariants of disordered samples, against their definitions in dense NumPy and against walls."""

from dataclasses import replace

import numpy as np
import pytest

import scatterworks as sw
from scatterworks.observables.invariant import _pfaffian_phase
from tests.models import chalker_coddington


def cylinder(name, **values):
    model = sw.load_model(name).with_values({"L": 4, "W": 4} | values)
    return model.replace(steps=[step for step in model.steps if step.op != "close_boundary"])


def numbers(model, symmetry, samples):
    return np.array([sw.invariant(model.system(n), symmetry) for n in range(samples)])


def reflections(system, angles):
    """r(φ) from its definition."""
    S, shifts, left = system.operator.toarray(), system.network.shifts, system.leads["left"]
    bulk, twist = np.flatnonzero(shifts[:, 0] == 0), np.exp(1j * np.outer(angles, shifts[:, 1]))
    S = twist[:, :, None] * S
    inside = np.linalg.solve(
        np.eye(len(bulk)) - S[:, bulk][..., bulk], S[:, bulk][..., left.incoming]
    )
    out = S[:, left.outgoing]
    return (out[..., left.incoming] + out[..., bulk] @ inside) * twist[:, None, left.incoming]


def turn(r):
    phases = np.unwrap(np.angle(np.linalg.det(r)))
    return phases[-1] - phases[0]


def pfaffian(A):
    rest = [np.delete(np.delete(A, [0, j], 0), [0, j], 1) for j in range(1, len(A))]
    return sum((-1) ** j * A[0, j + 1] * pfaffian(B) for j, B in enumerate(rest)) if len(A) else 1


@pytest.mark.parametrize(
    ("symmetry", "values", "found", "of"),
    [
        ("A", {"theta": 0.4}, 2, 100),
        ("A", {"theta": np.pi / 4}, 50, 100),
        ("A", {"theta": 1.2}, 99, 100),
        ("D", {"theta": 0.3, "p": 0.05}, 2, 200),
        ("D", {"theta": 1.27, "p": 0.05}, 199, 200),
        ("AII", {"r": 0.95**0.5, "alpha": 0.2}, 0, 40),
        ("AII", {"r": 0.1, "alpha": 0.2}, 40, 40),
    ],
)
def test_the_share_of_samples_with_edge_modes(symmetry, values, found, of):
    name = {"D": "cho-fisher", "AII": "quantum-spin-hall"}.get(symmetry)
    model = cylinder(name, **values) if name else chalker_coddington(L=4, **values)
    share = np.mean(numbers(model, symmetry, 40) == (1 if symmetry == "A" else -1))
    p = (found + 1) / (of + 2)
    assert abs(share - found / of) < 3 * np.sqrt(p * (1 - p) * (1 / of + 1 / 40))


def test_the_pumped_charge_is_the_winding_of_det_r_with_flux_loss_and_lengths():
    model = chalker_coddington(L=3).replace(
        flux="0.07", energy="0.3", propagation={"length": "1 + link_id / 40", "loss": "0.01"}
    )
    angles = np.linspace(0, 2 * np.pi, 600)
    expected = [-turn(reflections(model.system(n), angles)) / (2 * np.pi) for n in range(8)]
    assert len(np.unique(np.round(expected))) > 1
    np.testing.assert_allclose(numbers(model, "A", 8), expected, atol=1e-9)


def test_the_pfaffian_invariant_follows_its_definition_in_a_metal():
    model = cylinder("quantum-spin-hall", L=2, W=3, r=0.3**0.5, alpha=np.pi / 4)
    expected = []
    for system in map(model.system, range(8)):
        r, left = reflections(system, np.linspace(0, np.pi, 400)), system.leads["left"]
        links = system.network.links
        back = np.c_[links[left.incoming][:, [1, 0]], -links[left.incoming, 2:]]
        rows = (back[:, None] == links[left.outgoing]).all(axis=2).argmax(axis=1)
        r = r[:, rows] * np.where(left.outgoing[rows] >= 24, -1, 1)[:, None]
        np.testing.assert_allclose(r[[0, -1]], -r[[0, -1]].mT, atol=1e-12)
        expected.append(pfaffian(r[-1]) / pfaffian(r[0]) * np.exp(-0.5j * turn(r)))
    assert {*np.sign(np.real(expected))} == {-1, 1}
    np.testing.assert_allclose(numbers(model, "AII", 8), np.sign(expected), atol=1e-9)


def test_the_pfaffian_of_any_antisymmetric_matrix():
    A = np.random.default_rng(0).normal(size=(6, 6, 2)) @ [1, 1j]
    A[0, 1] = A[1, 0]
    assert _pfaffian_phase(A - A.T) == pytest.approx(np.sign(pfaffian(A - A.T)))


def test_class_d_is_the_parity_of_class_a():
    model = cylinder("cho-fisher", theta=np.pi / 4, p=0.3)
    parity = numbers(model, "D", 12)
    assert {*parity} == {-1, 1}
    np.testing.assert_array_equal(parity, (-1.0) ** numbers(model, "A", 12))


@pytest.mark.parametrize("leads", [{}, {"source": "right", "drain": "left"}])
@pytest.mark.parametrize(("theta", "modes"), [(0, 0), (0.2, 0), (1.4, 1), (np.pi / 2, 1)])
def test_it_counts_the_edge_modes_of_walls_whichever_lead_is_the_source(leads, theta, modes):
    model = chalker_coddington(L=5, theta=theta)
    walled = chalker_coddington({"op": "close_boundary", "axes": [1]}, L=5, theta=theta)
    assert walled.conductance() == pytest.approx(modes, abs=0.01)
    assert sw.invariant(model.replace(leads={"kind": "boundary"} | leads).system()) == modes


def redrawn(name, moves, **values):
    """A clean 6 × 6 sample of a gallery cell whose nodes were moved by whole lattice vectors."""
    system = (
        sw.load_model(name).with_values(values).replace(steps=[], disorder={}, leads={}).system()
    )
    cell, moves = system.network, np.array(moves)
    links, labels = cell.links, cell.node_labels.copy()
    links[:, 2:] += moves[links[:, 0]] - moves[links[:, 1]]
    labels[["x", "y"]] += moves @ cell.lattice_vectors
    moved = sw.Network(links, None, labels, cell.link_labels, cell.lattice_vectors)
    matrices = {int(n): m for block in system.blocks for n, m in zip(*block, strict=True)}
    return moved.tile([6, 6]), matrices


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("move", [(0, 0), (-1, 0), (0, -1)])
@pytest.mark.parametrize(
    ("name", "values", "energy", "symmetry", "modes", "Q"),
    [
        ("chalker-coddington", {"theta": 0.2}, np.pi / 4, "A", 0, 0),
        ("kagome", {"theta": 1.45}, 0, "A", 1, 1),
        ("honeycomb-circulators", {"xi": -0.52, "eta": 0.52}, 1.57, "A", 1, -1),
        ("cho-fisher", {"theta": 1.4, "p": 0}, 0, "D", 1, -1),
        ("quantum-spin-hall", {"r": 0.1}, np.pi / 4, "AII", 2, -1),
    ],
)
def test_it_agrees_with_walls_wherever_the_cell_ends(
    name, values, energy, symmetry, modes, Q, move, axis
):
    moves = [(0, 0), move, (0, 0)][: 3 if name == "kagome" else 2]
    torus, matrices = redrawn(name, moves, **values)
    ribbon, sample = (
        sw.System.of(n, matrices, sw.boundary_leads(n, axis), by="uc_node", energy=energy)
        for n in (sw.close_boundary(torus, 1 - axis), torus)
    )
    assert ribbon.conductance == pytest.approx(modes, abs=0.01)
    from_the_right = replace(sample, leads=dict(reversed(sample.leads.items())))
    assert sw.invariant(sample, symmetry) == sw.invariant(from_the_right, symmetry) == Q


def test_it_warns_if_no_wall_can_take_the_place_of_the_lead():
    contact = {"a": {"incoming": [0], "outgoing": [0]}}
    with pytest.warns(sw.ResultWarning, match="another phase"):
        sw.invariant(chalker_coddington(L=3).replace(leads={"terminals": contact}).system(), axis=1)


def test_channels_add_up_and_neither_split_links_nor_bound_states_matter():
    doubled = chalker_coddington({"op": "with_channels", "count": 2}, L=3, theta=1.4)
    assert sw.invariant(doubled.system()) == 2
    split = chalker_coddington({"op": "insert_nodes", "select": "link_id >= 0"}, L=3, theta=1.4)
    assert sw.invariant(split.system()) == 1
    for theta, modes in ((0, 0), (np.pi / 2, 1)):
        assert sw.invariant(chalker_coddington(L=4, theta=theta, disorder=0).system()) == modes


def test_it_is_missing_where_a_channel_is_fully_open():
    dirac = cylinder("cho-fisher", theta=np.pi / 4, p=0)
    assert sw.invariant(dirac.system(), "D") is sw.invariant(dirac.system()) is None
    rows = sw.sweep(dirac, {"theta": [0.5, np.pi / 4, 1.1]}, observable="invariant", workers=1)
    assert rows["invariant"].isna().tolist() == [False, True, False]


def test_a_sample_without_the_symmetry_or_a_twist_is_refused():
    spin = cylinder("quantum-spin-hall")
    walled = chalker_coddington({"op": "close_boundary", "axes": [1]}, L=3)
    layers = sw.load_model("layered-network").with_values(theta=1.5, t=0.1)
    for model, symmetry, reason in [
        (chalker_coddington(L=3), "D", "real operator"),
        (cylinder("cho-fisher").replace(energy="0.1"), "D", "real operator"),
        (chalker_coddington(L=3), "AII", "time reversal"),
        (spin.replace(disorder={"phases": "1"}), "AII", "time reversal"),
        (spin.replace(flux="0.03"), "AII", "time reversal"),
        (spin, "C", "'A', 'D' or 'AII'"),
        (walled, "A", "periodic across"),
        (layers, "A", "one of: 1, 2"),
    ]:
        with pytest.raises(sw.InputError, match=reason):
            sw.invariant(model.system(), symmetry)
    # Each cell has two layers, and each layer an edge mode.
    assert sw.invariant(layers.system(), axis=1) == 2 * layers.values["H"]
    trivial = layers.with_values(theta=0.1).system()
    assert sw.invariant(trivial, axis=1) == 0
    assert sw.invariant(layers.system(), axis=2) == sw.invariant(trivial, axis=2) == 0
