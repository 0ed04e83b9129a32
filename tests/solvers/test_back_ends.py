"""Every back end against the reference values of the field, and against dense algebra."""

from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import scatterworks as sw
from scatterworks.observables.transport_problem import node_values, wiring_of
from scatterworks.solvers import warm_up
from scatterworks.solvers.dense import reduce_dense
from scatterworks.solvers.mumps import reduce_mumps
from scatterworks.solvers.superlu import reduce_superlu
from tests.solvers import networks
from tests.solvers.networks import (
    Case,
    on_all_paths,
    on_all_solvers,
    on_back_ends,
    on_back_ends_and_batches,
    unitarity_defect,
)

generators = st.integers(0, 2**32).map(np.random.default_rng)


@on_all_solvers
@pytest.mark.parametrize(
    ("size", "theta", "disordered", "conductance"),
    [
        (3, np.pi / 4, True, 0.783126231671),
        (8, np.pi / 4, True, 0.341247009031),
        (8, 0.6, True, 0.299036612520),
        (16, np.pi / 4, True, 0.762534878621),
        (8, np.pi / 4, False, 6.007782101167),
        (8, 0.3, False, 6.002487691863),
    ],
)
def test_chalker_coddington_conductance(solver, size, theta, disordered, conductance):
    phases = 2 * np.pi * (np.arange(4 * size**2) ** 2 % 101) / 101 * disordered
    result = networks.chalker_coddington(size, theta).solve(solver, link_phases=phases)
    assert result.transmission("right", "left") == pytest.approx(conductance, abs=1e-11)


@pytest.mark.parametrize(
    ("solver", "size", "thetas", "samples", "mean", "variance", "percentiles"),
    [
        ("dissection", 8, [0], 3000, 0.476, 0.077, [0.17, 0.44, 0.81]),
        ("dissection", 16, [0], 3000, 0.515, 0.079, [0.20, 0.50, 0.84]),
        ("dissection", 16, [-0.05, 0.05], 1500, 0.479, 0.081, [0.17, 0.45, 0.81]),
        ("dissection", 32, [0], 1000, 0.523, 0.076, [0.21, 0.51, 0.84]),
        ("superlu", 8, [0], 400, 0.476, 0.077, [0.17, 0.44, 0.81]),
        pytest.param(
            "mumps", 8, [0], 400, 0.476, 0.077, [0.17, 0.44, 0.81], marks=networks.needs_mumps
        ),
    ],
)
def test_random_phase_statistics(solver, size, thetas, samples, mean, variance, percentiles):
    rng, g = np.random.default_rng(size), []
    for detuning in thetas:
        case = networks.chalker_coddington(size, np.pi / 4 + detuning)
        phases = rng.uniform(0, 2 * np.pi, (samples, 4 * size**2))
        results = case.problem(solver).solve_many(case.blocks(), phases)
        g += [result.transmission("right", "left") for result in results]
    # Three standard errors of both samples; the reference has 4000 or more, and is rounded.
    errors = 3 * np.sqrt(1 / len(g) + 1 / 4000)
    assert np.mean(g) == pytest.approx(mean, abs=errors * np.std(g))
    assert np.var(g) == pytest.approx(variance, abs=errors * np.std((g - np.mean(g)) ** 2) + 5e-4)
    for level, value in zip([0.16, 0.5, 0.84], percentiles, strict=True):
        spread = errors * np.sqrt(level * (1 - level))
        low, high = np.quantile(g, [level - spread, level + spread])
        assert low - 0.005 < value < high + 0.005


def test_lyapunov_exponent_of_a_long_cylinder():
    """g falls as exp(-2γ length); the difference of two lengths removes the prefactor."""
    rng, width, logs = np.random.default_rng(0), 8, []
    for length in (100, 1100):
        case = networks.chalker_coddington(length, width=width)
        phases = rng.uniform(0, 2 * np.pi, (60, case.network.n_links))
        results = case.problem("dissection").solve_many(case.blocks(), phases)
        logs.append([np.log(result.transmission("right", "left")) for result in results])
    exponents = np.subtract(*logs) / 2000 * width
    error = np.hypot(0.008, exponents.std() / np.sqrt(len(exponents)))
    assert exponents.mean() == pytest.approx(0.848, abs=3 * error)


@pytest.fixture(scope="module")
def localized_strip():
    """A strip, its phases, and its conductance from eliminating link by link with 150 digits."""
    case = networks.chalker_coddington(200, 0.4, width=4)
    phases = np.random.default_rng(0).uniform(0, 7, case.network.n_links)
    step = sw.scattering_equations(*case[:2], sparse=True).tocoo()
    links, entries = case.network.links, np.exp(1j * phases)[step.row] * step.data
    rows, readers = ([kind() for _ in links] for kind in (dict, set))
    with mpmath.workdps(150):
        for i, j, entry in zip(step.row, step.col, entries, strict=True):
            rows[i][j] = mpmath.mpc(entry)
            readers[j].add(i)
        for link in sorted(np.flatnonzero(links[:, 2] == 0), key=lambda i: links[i, 0] % 800):
            row, rows[link] = rows[link], {}
            loop = 1 - row.pop(link, 0)
            for i in (i for i in readers[link] if link in rows[i]):
                weight = rows[i].pop(link) / loop
                for j, entry in row.items():
                    rows[i][j] = rows[i].get(j, 0) + weight * entry
                    readers[j].add(i)
        right = np.flatnonzero(links[:, 2] == 1)
        return case, phases, float(sum(abs(rows[i][j]) ** 2 for i in right for j in right))


@on_back_ends
def test_localized_strip_keeps_its_digits(solver, localized_strip):
    case, phases, expected = localized_strip
    assert 1e-110 < expected < 1e-109
    g = case.solve(solver, link_phases=phases).transmission("right", "left")
    assert g == pytest.approx(expected, rel=1e-12, abs=0)


@on_all_solvers
def test_circulator_pins_the_index_order(solver):
    network = sw.Network([[1, 0], [2, 0], [3, 0], [0, 1], [0, 2], [0, 3]])
    circulator = np.roll(np.eye(3), 1, axis=0)
    leads = {str(port): sw.Lead([port], [port + 3]) for port in range(3)}
    result = sw.smatrix(network, [([0], circulator), ([1, 2, 3], [[1]])], leads, solver=solver)
    assert result.data[1, 0] == 1
    assert_array_equal(result.data, circulator)
    assert (result.transmission("1", "0"), result.transmission("0", "1")) == (1, 0)


@on_all_solvers
@pytest.mark.parametrize(("r", "phi"), [(0.9, 0.0), (0.9, 0.4), (0.3, 2.0), (0.0, 1.0)])
def test_fabry_perot(solver, r, phi):
    t, turn = np.sqrt(1 - r**2), np.exp(1j * phi)
    matrices = {
        "mirror": [[r, t], [t, -r]],
        "phase": [[turn]],
        "boundary_sink": np.zeros((0, 1)),
        "boundary_source": np.zeros((1, 0)),
    }
    leads = {"left": sw.Lead([5], [4]), "right": sw.Lead([7], [6])}
    result = sw.smatrix(
        sw.fabry_perot.make_network(), matrices, leads, by="node_family", solver=solver
    )
    expected = np.array([r * (turn**2 - 1), t**2 * turn]) / (1 - r**2 * turn**2)
    assert_allclose(result.data[:, 0], expected, atol=1e-14)


@on_back_ends_and_batches
@given(generators, st.integers(1, 60), st.integers(3, 200), st.floats(-4, 4))
def test_lossless_networks(solver, rng, n_nodes, n_links, energy):
    case = networks.tangle(rng, n_nodes, n_links)
    phases = rng.uniform(0, 7, case.network.n_links)
    result = case.solve(solver, energy=energy, link_phases=phases)
    assert_allclose(result.data, case.expected(np.exp(1j * (phases - energy))), atol=1e-11)
    assert unitarity_defect(result.data) < 1e-11
    conductance = result.conductance_matrix()
    assert_allclose([conductance.sum(axis=0), conductance.sum(axis=1)], 0, atol=1e-11)


@on_back_ends_and_batches
@pytest.mark.parametrize("gain", [0.8, 1.0, 1.6])
@given(generators, st.integers(1, 50), st.integers(1, 200))
def test_ragged_networks_with_loss_or_gain(solver, gain, rng, n_nodes, n_links):
    case = networks.ragged(rng, n_nodes, n_links, gain)
    expected = case.expected()
    assert_allclose(case.solve(solver).data, expected, atol=1e-10 * max(1, abs(expected).max()))


@on_back_ends
@pytest.mark.parametrize("shape", [(1,), (2,), (150,), (1, 5), (13, 11), (5, 6, 5), (2, 3, 2, 3)])
def test_lattices_of_any_dimension(solver, shape):
    network = networks.cubic(*shape)
    case = networks.with_random_unitaries(
        network, sw.boundary_leads(network), np.random.default_rng(1)
    )
    assert_allclose(case.solve(solver).data, case.expected(), atol=1e-11)


@on_back_ends_and_batches
def test_disconnected_parts_and_detached_nodes(solver):
    rng = np.random.default_rng(2)
    network = sw.Network.union([networks.cubic(n) for n in (5, 1, 9, 4, 7)])
    network = network.cut(keep_nodes=[*range(15), *range(19, 26)])
    leads = {"a": sw.Lead([0, 12], [12, 0]), "b": sw.Lead([40], [41])}
    case = networks.with_random_unitaries(network, leads, rng)
    assert_allclose(case.solve(solver).data, case.expected(), atol=1e-12)


@on_back_ends
def test_hub_with_many_stubs(solver):
    spokes = np.column_stack([np.zeros(150), np.arange(1, 151)])
    network = sw.Network(np.vstack([spokes, spokes[:, ::-1]]))
    leads = {"a": sw.Lead([150, 151], [0, 1])}
    case = networks.with_random_unitaries(network, leads, np.random.default_rng(3))
    assert_allclose(case.solve(solver).data, case.expected(), atol=1e-11)


@pytest.mark.parametrize("name", ["superlu", pytest.param("mumps", marks=networks.needs_mumps)])
def test_lu_back_ends_probe_like_dense_algebra(name):
    case = networks.ragged(np.random.default_rng(6), 20, 90, 1.0)
    wiring = wiring_of(case.network, case.leads)
    equations = wiring.equations(node_values(wiring, case.blocks()), None)
    found = {"superlu": reduce_superlu, "mumps": reduce_mumps}[name](equations, 0.01)
    expected = reduce_dense(equations, 0.01)
    assert expected.sensitivity > 0
    assert found.sensitivity == pytest.approx(expected.sensitivity)
    assert_allclose(found.matrix, expected.matrix, atol=1e-13)


@on_all_paths
def test_no_bulk_and_no_channels(solver):
    network, matrix = sw.Network([[0, 0], [0, 0]]), networks.coupler(0.3)
    everything = Case(network, matrix, {"a": sw.Lead([1, 0], [0, 1])})
    assert_array_equal(everything.solve(solver).data, matrix[:, ::-1])
    assert Case(network, matrix, {"a": sw.Lead([0], [])}).solve(solver).data.shape == (0, 1)
    assert Case(network, matrix, {"a": sw.Lead([], [1])}).solve(solver).data.shape == (1, 0)


@on_all_solvers
def test_samples_do_not_depend_on_batch_or_thread(solver, capfd):
    case = networks.chalker_coddington(7)
    warm_up()
    problem, blocks = case.problem(solver), case.blocks()
    phases = np.random.default_rng(4).uniform(0, 7, (24, case.network.n_links))
    with ThreadPoolExecutor(4) as pool:
        alone = list(pool.map(lambda row: problem.solve(blocks, link_phases=row).data, phases))
    together = problem.solve_many(blocks, phases[::-1])[::-1]
    assert_array_equal([result.data for result in together], alone)
    assert capfd.readouterr() == ("", "")
