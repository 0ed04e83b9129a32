import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import scatterworks as sw
from scatterworks.observables.flux import flux_phases
from scatterworks.observables.states import eigenstates
from scatterworks.observables.waves import wave_function
from tests.observables import cells
from tests.observables.cells import coupler, kagome, square, square_matrices


def test_counterclockwise_ring_gains_the_enclosed_flux():
    ring = sw.Network(
        [[0, 1], [1, 2], [2, 0]], node_labels=pd.DataFrame({"x": [5, 9, 6], "y": [1, 1, 4]})
    )
    energies, _ = eigenstates(ring, [[1]], link_phases=flux_phases(ring, 0.01))
    assert_allclose(energies, 2 * np.pi * (0.01 * 6 + np.array([-1, 0, 1])) / 3)


@pytest.mark.parametrize("flux", [0, 0.05, 0.25, 0.37])
def test_aharonov_bohm_interferometer(flux):
    # Two arms round a diamond of area 2; the links through the boundary are the leads.
    links = [[0, 1, 0], [0, 2, 0], [1, 3, 0], [2, 3, 0], [3, 0, 1], [3, 0, 1]]
    labels = pd.DataFrame({"x": [0, 1, 1, 2], "y": [0, 1, -1, 0]})
    network = sw.Network(links, node_labels=labels, lattice_vectors=[[3, 0]])
    leads = sw.boundary_leads(network)
    matrices = [([0, 3], coupler(np.pi / 4)), ([1, 2], [[1]])]
    phases = flux_phases(network, flux, leads=leads)
    wave = wave_function(network, matrices, leads, "left", link_phases=phases)[0]
    assert abs(wave[5]) ** 2 == pytest.approx(np.cos(2 * np.pi * flux) ** 2, abs=1e-12)


def ring_phases(network, phases, rings):
    """Sum the phases round each loop that uncoupled nodes leave, by following it."""
    following = abs(cells.dense_operator(network, rings)).argmax(axis=0)
    at, total = following, phases.copy()
    is_open = at != np.arange(len(at))
    while is_open.any():
        total += np.where(is_open, phases[at], 0)
        at = following[at]
        is_open &= at != np.arange(len(at))
    return total


@pytest.mark.parametrize("size", [(1, 1), (3, 2), (2, 5)])
@pytest.mark.parametrize("shear", [0, 2])
def test_every_plaquette_of_a_torus_holds_its_share(size, shear):
    cell, change = kagome(), np.array([[1, shear], [0, 1]])
    links = np.c_[cell.links[:, :2], cell.shifts @ change]
    vectors = np.linalg.inv(change) @ cell.lattice_vectors
    network = sw.Network(links, node_labels=cell.node_labels, lattice_vectors=vectors).tile(size)
    per_cell = 1 / np.prod(size)
    phases = flux_phases(network, per_cell / np.linalg.det(vectors))
    # Triangles cover 1/8 of a cell and run counterclockwise; hexagons cover 3/4 and run clockwise.
    for theta, share in ((0, 1 / 8), (np.pi / 2, -3 / 4)):
        loops = ring_phases(network, phases, coupler(theta))
        assert_allclose(np.exp(1j * loops), np.exp(2j * np.pi * share * per_cell))


@pytest.mark.parametrize("axis", [0, 1])
def test_ribbon_is_a_cell_of_its_own_tiling(axis):
    network = cells.ribbon(kagome(), 3, axis)
    longer = network.tile((3, 1) if axis == 1 else (1, 3))
    assert_allclose(flux_phases(longer, 0.123), flux_phases(network, 0.123).repeat(3), atol=1e-12)
    loops = ring_phases(network, flux_phases(network, 0.123), coupler(0))
    assert_allclose(loops[:9], 2 * np.pi * 0.123 * np.sqrt(3) / 16)


def test_cylinder_between_leads_is_gauge_invariant():
    network, matrices, flux = square().tile((4, 3)), square_matrices(0.7), 0.0731
    leads = sw.boundary_leads(network)
    # The Landau gauge A = B (x - 2) ŷ, and a random change of gauge on the nodes.
    nodes, (source, sink) = network.nodes_df(), network.links[:, :2].T
    x, y = nodes["x_1"].to_numpy(), nodes["y_1"].to_numpy()
    middle = (x[source] + x[sink] + 4 * network.shifts[:, 0]) / 2
    landau = 2 * np.pi * flux * (middle - 2) * (y[sink] + 3 * network.shifts[:, 1] - y[source])
    gauge = np.random.default_rng(0).normal(size=network.n_nodes)
    ours, theirs = (
        abs(wave_function(network, matrices, leads, "left", link_phases=phases))
        for phases in (
            flux_phases(network, flux, leads=leads),
            landau + gauge[sink] - gauge[source],
        )
    )
    assert_allclose(ours, theirs, atol=1e-12)


def test_spectrum_of_a_flake_does_not_depend_on_its_place():
    flake = sw.close_boundary(square().tile((3, 2)))
    positions = flake.nodes_df()[["x_1", "y_1"]].to_numpy() @ [[0.6, 0.8], [-0.8, 0.6]] + (7, -3)
    labels = pd.DataFrame(
        {"x": positions[:, 0], "y": positions[:, 1], "site": flake.nodes_df()["site"]}
    )
    moved = sw.Network(flake.canonical_links[:, :2], flake.link_map, node_labels=labels)
    here, there = (
        eigenstates(network, square_matrices(0.7), link_phases=flux_phases(network, 0.11)).energies
        for network in (flake, moved)
    )
    assert_allclose(here, there, atol=1e-12)


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (square().tile((2, 2)), "whole number of flux quanta; got 0.4. Use a multiple of 1/4"),
        (sw.Network([[0, 0]]), "columns x and y"),
        (sw.Network([[0, 0]], node_labels=pd.DataFrame({"x": [0]})), "columns x and y"),
        (
            sw.Network([[0, 0, 1]], node_labels=pd.DataFrame({"x": [0], "y": [0]})),
            "lattice vectors",
        ),
    ],
)
def test_what_cannot_hold_a_field_is_refused(network, message):
    with pytest.raises(ValueError, match=message):
        flux_phases(network, 0.1)
