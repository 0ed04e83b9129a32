"""What is particular to nested dissection: its plans, its large merges and its accuracy."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

import scatterworks as sw
from scatterworks.observables.transport_problem import node_values, wiring_of
from scatterworks.solvers import reducer
from scatterworks.solvers.dissection import compilation
from scatterworks.solvers.dissection.schedule import A_TO_B, B_TO_A, N_IN, N_OUT, PART_A, PART_B
from tests.solvers import networks


@pytest.fixture(autouse=True)
def _no_fallback(monkeypatch):
    """A wrong merge must not hide behind the rescue by LU."""
    monkeypatch.setattr(reducer, "_reduce_singular", lambda *_: pytest.fail("fell back to LU"))


def disorder(case, seed=0):
    return np.random.default_rng(seed).uniform(0, 2 * np.pi, case.network.n_links)


def flops(steps):
    """The real floating-point operations of one solve, without those of the probes."""
    merges = steps[steps[:, PART_A] >= 0].astype(float)
    a, b = (steps[merges[:, part].astype(int)] for part in (PART_A, PART_B))
    k, back, n = merges[:, A_TO_B], merges[:, B_TO_A], merges[:, N_IN]
    outputs = (a[:, N_OUT] - k) * back + (b[:, N_OUT] - back) * k
    return 8 * float(np.sum(k * back * b[:, N_IN] + k**3 / 3 + n * (k * (k + back) + outputs)))


def plan_of(network, leads):
    return compilation.load()(wiring_of(network, leads)).plan


def test_unitary_at_a_million_links():
    case = networks.chalker_coddington(512)
    result = case.solve("dissection", link_phases=disorder(case))
    assert networks.unitarity_defect(result.data) < 1e-10


def test_same_bits_for_any_number_of_threads():
    """This lattice is large enough for subtrees, waves and panels."""
    network, rng = networks.cubic(7, 12, 11), np.random.default_rng(0)
    case = networks.with_random_unitaries(network, sw.boundary_leads(network), rng)
    results = []
    for n_threads in (1, 2, 3):
        with threadpool_limits(n_threads, user_api="blas"):
            before = threadpool_info()
            results.append(case.solve("dissection").data)
            assert threadpool_info() == before
    assert_array_equal(results[1:], results[:-1])
    assert_allclose(results[0], case.solve("superlu").data, atol=1e-10)


@pytest.mark.parametrize("gain", [0.9, 1.3])
def test_large_lopsided_merges(gain):
    case = networks.ragged(np.random.default_rng(1), 25, 1200, gain)
    assert_allclose(case.solve("dissection").data, case.expected(), atol=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_small_tangles(seed):
    case = networks.tangle(np.random.default_rng(seed), 1 + 3 * seed, 10 + 12 * seed)
    assert_allclose(case.solve("dissection").data, case.expected(), atol=1e-11)


def test_probes_measure_a_resonance_deep_inside():
    """Two mirrors of transmission T in a long line store an intensity of about 4 / T."""
    chain, sensitivities = networks.cubic(200), []
    wiring = wiring_of(chain, sw.boundary_leads(chain))
    for t in (1e-3, 1e-4):
        matrices = np.tile(np.eye(2), (200, 1, 1))
        r = np.sqrt(1 - t**2)
        matrices[[90, 110]] = [[t, r], [-r, t]], [[t, -r], [r, t]]
        values = node_values(wiring, networks.Case(chain, matrices, {}).blocks())
        estimate = compilation.load()(wiring).run(values, None)
        assert abs(estimate.matrix[0, 1]) == pytest.approx(1)
        sensitivities.append(estimate.sensitivity)
    assert sensitivities[1] / sensitivities[0] == pytest.approx(100, rel=0.05)


@pytest.mark.parametrize("size", [48, 75, 128])
@pytest.mark.parametrize("shuffled", [False, True])
def test_plans_beat_bisection_along_the_axes(size, shuffled):
    """Halving the cylinder along its axes, again and again, takes 71 L³ multiplications."""
    links = networks.chalker_coddington(size).network.links
    if shuffled:
        rng = np.random.default_rng(size)
        links[:, :2] = rng.permutation(2 * size**2)[links[:, :2]]
        links = rng.permutation(links)
    network = sw.Network(links)
    assert flops(plan_of(network, sw.boundary_leads(network)).steps) < 8 * 50 * size**3


def test_no_kind_of_input_needs_a_new_compilation():
    from scatterworks.solvers.dissection import anneal, coarsen, lanczos, merge, passes, schedule

    rng = np.random.default_rng(0)
    networks.tangle(rng, 1, 9).solve("dissection", energy=0.1)
    sw.schur_solve(np.eye(1), [0], solver="dissection")
    sw.schur_solve(
        np.eye(99, k=-1, dtype=np.float32) / 2 + np.eye(99) / 3, [0], solver="dissection"
    )
    names = [
        vars(module).values() for module in (anneal, coarsen, lanczos, merge, passes, schedule)
    ]
    kernels = [f for group in names for f in group if getattr(f, "targetoptions", {}).get("nogil")]
    assert {len(kernel.signatures) for kernel in kernels} == {1}


def test_tiny_conductance_keeps_its_digits():
    """A localized chain against its transfer matrices, multiplied with 200 digits."""
    chain = networks.cubic(400)
    case = networks.with_random_unitaries(chain, sw.boundary_leads(chain), np.random.default_rng(2))
    with mpmath.workdps(200):
        transfer, amplitude = mpmath.eye(2), 1
        for (t, r_back), (r, t_back) in case.matrices[0][1].tolist():
            t, r_back, r, t_back = map(mpmath.mpc, (t, r_back, r, t_back))
            transfer = mpmath.matrix([[t * t_back - r * r_back, r_back], [-r, 1]]) * transfer
            amplitude *= t_back
        expected = float(abs(amplitude / transfer[1, 1]) ** 2)
    assert 0 < expected < 1e-100
    g = case.solve("dissection").transmission("left", "right")
    assert g == pytest.approx(expected, rel=1e-10, abs=0)
