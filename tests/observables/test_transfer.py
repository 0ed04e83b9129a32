"""Crossing slices node by node gives what solving their equations gives, on the same noise."""

from functools import partial

import numpy as np
import pytest
from numpy.linalg import norm

import scatterworks as sw
from scatterworks.measures.localization import localization
from scatterworks.measures.ring_noise import in_turns
from scatterworks.observables import decay, growth
from scatterworks.observables.cylinder import Cylinders
from scatterworks.observables.one_step import step_operator
from scatterworks.observables.transfer import Transfer
from scatterworks.scattering.assign import assign_matrices
from scatterworks.solvers.dissection import compilation
from tests.observables import cells


def kernels():
    compilation.load()
    from scatterworks.solvers.dissection import slices

    return slices


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(("theta", "width"), [(0.7, 1), (0.7, 11), (0.05, 6)])
def test_slices_give_the_scattering_matrix_of_the_whole_piece(theta, width, compiled):
    ring, length, phases = growth.ring_of(cells.square(), width, 0), 7, []

    def recorded(rng, shape):
        phases.append(rng.uniform(-np.pi, np.pi, shape))
        return phases[-1]

    blocks = assign_matrices(ring.network, cells.square_matrices(theta), by="uc_node")
    S = step_operator(ring.network, blocks)
    made = ring.fixed([S], recorded)
    stretch = made.stretches(np.random.default_rng(1), 1, 0.0, compiled and kernels())(100)
    start = Cylinders(np.zeros((1, width, width), complex), np.eye(1, width, dtype=complex)[None])
    end, decays, added = stretch.add(start, range(length))
    assert (made.dense_links, added) == (1, length)

    # Amplitude [slice, link] leaves a node of that slice, and arrives `shift` slices further on.
    shift, factors = ring.network.shifts[:, 0], np.exp(1j * np.reshape(phases, (-1, 4 * width)))
    arrives = sum(np.kron(np.eye(length, k=-s), S.toarray() * (shift == s)) for s in (-1, 0, 1))
    enters = np.kron(np.eye(length)[:, -1:], S.toarray()[:, shift < 0])
    rows = factors[:length].reshape(-1, 1)
    waves = np.linalg.solve(np.eye(len(rows)) - rows * arrives, rows * enters)
    waves = waves.reshape(length, -1, width)
    np.testing.assert_allclose(end.r[0], waves[-1, shift > 0], atol=1e-7)
    transmitted = end.row[0, 0] * np.exp(-decays.sum())
    np.testing.assert_allclose(transmitted, waves[0, shift < 0][0], atol=1e-7 * norm(transmitted))


def gallery(name, values, **parts):
    return sw.load_model(name).with_values(values).replace(**parts)


def angles(angle, scale="1", width=3, **parts):
    c, s = f"{scale}*cos({angle})", f"sin({angle})"
    groups = {"A": [[c, s], [f"-{s}", c]], "B": [[s, c], [f"-{c}", s]]}
    matrices = {"by": "sublattice", "groups": groups}
    return gallery("chalker-coddington", {"L": width}, matrices=matrices, **parts)


def channels(count, disorder):
    steps = [{"op": "with_channels", "count": str(count)}, {"op": "tile", "size": ["2", "2"]}]
    return gallery("spin-quantum-hall", {"theta": 0.6}, steps=steps, disorder=disorder)


helical = partial(gallery, "quantum-spin-hall", {"W": 2, "r": 0.9})
WALLS = [{"op": "tile", "size": ["L", "L"]}, {"op": "close_boundary", "axes": [1]}]
# The model, the exponent, and whether all, some or none of its slices have transfer matrices.
CYLINDERS = {
    "phases": (partial(angles, "0.7", width=9), 1, "all"),
    "third exponent": (partial(angles, "0.7", width=5), 3, "all"),
    "signs": (partial(angles, "0.7", disorder={"signs": "0.2"}, energy="0.3"), 1, "all"),
    "staggered": (partial(angles, "0.7 + 0.3*(-1)^cell0"), 1, "all"),
    "walls": (partial(angles, "0.6", steps=WALLS), 1, "none"),
    "random nodes": (partial(angles, "0.7 + 0.1*randn + 0.2*rand", energy="0.2"), 1, "all"),
    "Cho-Fisher": (partial(gallery, "cho-fisher", {"theta": 0.5, "W": 3}), 1, "all"),
    "SU(2)": (partial(gallery, "spin-quantum-hall", {"W": 3}), 1, "all"),
    "U(3)": (partial(channels, 3, {"unitary": "0.7"}), 2, "all"),
    "shared phases": (partial(helical, steps=[{"op": "tile", "size": ["L", "W"]}]), 1, "all"),
    "shared phases and walls": (helical, 1, "none"),
    "3-D": (partial(gallery, "layered-network", {}), 1, "all"),
    "some closed nodes": (partial(angles, "where(rand > 0.98, 0, 0.7)", width=4), 1, "some"),
    "some lossy nodes": (partial(angles, "0.7", "where(rand > 0.98, 0.5, 1)"), 1, "some"),
    "nearly closed nodes": (partial(angles, "1e-9"), 1, "none"),
    "lossy links": (partial(angles, "0.7 + 0.1*rand", propagation={"loss": "0.01"}), 1, "none"),
}


@pytest.mark.parametrize("name", CYLINDERS)
def test_both_routes_agree_with_and_without_numba(name, monkeypatch):
    make, exponent, share = CYLINDERS[name]
    model, taken, stretch = make(), set(), growth._stretch
    advance, scatter, factors = Transfer.advance, growth.scatter, growth._factors
    compiled = kernels()

    def measured():
        taken.clear()
        return localization(model, 0, 800, exponent)[1], {*taken}

    # Uniform phases come in single precision, and the routes treat its error of 1e-7 differently.
    monkeypatch.setattr(growth, "_factors", lambda *a: np.exp(1j * np.angle(factors(*a))))
    monkeypatch.setattr(Transfer, "advance", lambda *a: taken.add(a[-1]) or advance(*a))
    monkeypatch.setattr(growth, "scatter", lambda *a: taken.add("solved") or scatter(*a))
    monkeypatch.setattr(decay, "WORTH_KERNELS", 0)
    results = {compiled: measured()}
    monkeypatch.setattr(compilation, "is_possible", lambda: False)
    results[None] = measured()
    monkeypatch.setattr(growth, "_stretch", lambda *a: stretch(*a[:4], None, *a[5:]))
    expected, routes = measured()
    assert routes == {"solved"}
    for route, (found, routes) in results.items():
        assert routes == {"all": {route}, "some": {route, "solved"}, "none": {"solved"}}[share]
        np.testing.assert_allclose(found, expected, rtol=1e-7)


@pytest.mark.parametrize("angle", ["0", "0*rand", "where(rand > 0, 0, 0.7)"])
def test_closed_nodes_block_the_cylinder_in_the_kernel_too(angle, monkeypatch):
    kernels()
    monkeypatch.setattr(decay, "WORTH_KERNELS", 0)
    _, found = localization(angles(angle, width=2), 0, 200)
    assert (found.length, found.exponent) == (0, np.inf)


@pytest.mark.parametrize("kinds", ["uniform uniform", "normal uniform normal", "uniform integers"])
def test_noise_of_many_slices_is_that_of_one_after_another(kinds):
    known = {
        "uniform": lambda rng, shape: rng.uniform(-2, 1, shape),
        "normal": lambda rng, shape: rng.normal(size=shape),
        "integers": lambda rng, shape: rng.integers(9, size=shape),
    }
    draws = [(known[kind], size) for size, kind in enumerate(kinds.split(), 2)]
    at_once, in_turn = np.random.default_rng(3), np.random.default_rng(3)
    found = in_turns(draws, 2)(at_once, 5)
    expected = [[draw(in_turn, (size,)) for draw, size in draws] for _ in range(5)]
    assert len(found) == 2
    for number, rows in enumerate(found):
        np.testing.assert_allclose(rows, [row[number] for row in expected], rtol=0, atol=1e-15)
    assert at_once.random() == in_turn.random()


def test_a_generator_goes_on_where_the_released_cylinder_left_it():
    cell = sw.Network([[0, 1, 0, 0], [0, 1, -1, -1], [1, 0, 1, 0], [1, 0, 0, 1]])
    c, s, rng = np.cos(0.6), np.sin(0.6), np.random.default_rng(1)
    matrices = {0: np.array([[c, s], [-s, c]]), 1: np.array([[s, c], [-c, s]])}
    for released in (3.69443, 3.35206):
        found = sw.localization_length(cell, matrices, 4, 2000, by="node_id", seed=rng)
        assert found.length == pytest.approx(released, abs=1e-5)
