"""Networks with known answers, and an independent dense solver to compare with."""

import importlib.util
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pytest

import scatterworks as sw
from scatterworks.observables.transport import TransportProblem
from scatterworks.scattering.assign import assign_matrices
from scatterworks.solvers import warm_up
from scatterworks.solvers.elimination import Elimination
from scatterworks.solvers.mumps import HOW_TO_INSTALL

needs_mumps = pytest.mark.skipif(
    importlib.util.find_spec("mumps") is None, reason=f"python-mumps is missing. {HOW_TO_INSTALL}"
)
BACK_ENDS = ["dissection", pytest.param("mumps", marks=needs_mumps), "superlu"]
on_back_ends = pytest.mark.parametrize("solver", BACK_ENDS)
on_all_solvers = pytest.mark.parametrize("solver", [*BACK_ENDS, "dense", "auto"])
# `Case.solve` also takes these: as one energy among others, with NumPy or with the kernels.
BATCHES = {"batch": "dense", "compiled batch": "dissection"}
on_all_paths = pytest.mark.parametrize("solver", [*BACK_ENDS, "dense", "auto", *BATCHES])
on_back_ends_and_batches = pytest.mark.parametrize("solver", [*BACK_ENDS, *BATCHES])


class Case(NamedTuple):
    network: sw.Network
    matrices: Any
    leads: dict[str, sw.Lead]

    def blocks(self):
        return assign_matrices(self.network, self.matrices, warn=False)

    def problem(self, solver):
        return TransportProblem(self.network, self.leads, solver=solver)

    def solve(self, solver, energy=0.0, link_phases=None):
        if solver not in BATCHES:
            return self.problem(solver).solve(self.blocks(), energy=energy, link_phases=link_phases)
        warm_up()
        problem = self.problem("auto")
        problem._reducer.solver = BATCHES[solver]
        problem._reducer._elimination = Elimination.of(problem._wiring, 50_000)
        return problem._solve_energies(self.blocks(), [0.7, energy], link_phases, None)[1]

    def operator(self):
        """S[out, in] straight from the definition of ports."""
        canonical, link_map = self.network.canonical_links, self.network.link_map
        step = np.zeros((len(link_map),) * 2, dtype=complex)
        for nodes, matrices in self.blocks():
            for node, matrix in zip(nodes, matrices, strict=True):
                rows = link_map[:, [0]] == np.flatnonzero(canonical[:, 0] == node)
                columns = link_map[:, [1]] == np.flatnonzero(canonical[:, 1] == node)
                step += rows @ matrix @ columns.T
        return step

    def expected(self, factors=1.0):
        incoming = np.concatenate([lead.incoming for lead in self.leads.values()])
        outgoing = np.concatenate([lead.outgoing for lead in self.leads.values()])
        return dense_reduction(np.reshape(factors, (-1, 1)) * self.operator(), incoming, outgoing)


def dense_reduction(step, incoming, outgoing):
    bulk = np.setdiff1d(np.arange(len(step)), [*incoming, *outgoing])
    inside = np.linalg.solve(np.eye(len(bulk)) - step[bulk][:, bulk], step[bulk][:, incoming])
    return step[outgoing][:, incoming] + step[outgoing][:, bulk] @ inside


def coupler(theta):
    return np.array([[np.cos(theta), 1j * np.sin(theta)], [1j * np.sin(theta), np.cos(theta)]])


def haar(rng, *shape):
    """Haar-random unitaries; `shape` ends with their size."""
    q, r = np.linalg.qr(rng.normal(size=(*shape, shape[-1], 2)).view(complex)[..., 0])
    diagonal = np.diagonal(r, axis1=-2, axis2=-1)
    return q * (diagonal / abs(diagonal))[..., None, :]


def chalker_coddington(length, theta=np.pi / 4, width=None):
    cell = sw.Network(
        [[0, 1, 0, 0], [0, 1, -1, -1], [1, 0, 1, 0], [1, 0, 0, 1]],
        node_labels=pd.DataFrame({"sublattice": ["A", "B"], "x": [0.25, 0.75], "y": [0.25, 0.75]}),
        lattice_vectors=np.eye(2),
    )
    network = cell.tile((length, width or length))
    a, b = np.arange(network.n_nodes).reshape(2, -1)
    return Case(
        network, [(a, coupler(theta)), (b, coupler(theta)[::-1])], sw.boundary_leads(network)
    )


def cubic(*shape):
    """The network of a hypercubic lattice with links both ways."""
    steps = np.vstack([np.eye(len(shape)), -np.eye(len(shape))])
    return sw.Network(np.hstack([np.zeros((len(steps), 2)), steps])).tile(shape)


def with_random_unitaries(network, leads, rng):
    degrees = np.bincount(network.canonical_links[:, 0])
    connected = network.connected_nodes()
    groups = [connected[degrees[connected] == d] for d in np.unique(degrees[connected])]
    return Case(network, [(g, haar(rng, len(g), degrees[g[0]])) for g in groups], leads)


def tangle(rng, n_nodes, n_links):
    """A lossless network wired at random, with self-loops and parallel links, and three leads."""
    sources = np.append(np.arange(n_nodes), rng.integers(n_nodes, size=max(n_links - n_nodes, 0)))
    network = sw.Network(np.column_stack([rng.permutation(sources), rng.permutation(sources)]))
    opened = rng.permutation(len(sources))[: 3 + len(sources) // 8]
    sides = (np.array_split(ids, 3) for ids in (opened, np.roll(opened, 1)))
    leads = dict(zip("abc", map(sw.Lead, *sides), strict=True))
    return with_random_unitaries(network, leads, rng)


def ragged(rng, n_nodes, n_links, gain):
    """Rectangular nodes of norm `gain`, cut ports, and leads that may overlap or be one-sided."""
    ends = rng.integers(n_nodes, size=(n_links, 2))
    network = sw.Network(np.unique(ends, return_inverse=True)[1].reshape(-1, 2))
    network = network.cut(keep_links=rng.permutation(n_links)[: n_links - n_links // 10])
    canonical, matrices = network.canonical_links, []
    for node in network.connected_nodes():
        n_out, n_in = np.count_nonzero(canonical == node, axis=0)
        matrices.append(([node], gain * haar(rng, max(n_out, n_in))[:n_out, :n_in]))
    incoming, outgoing = (rng.permutation(network.n_links)[: rng.integers(1, 7)] for _ in "io")
    leads = {"a": sw.Lead(incoming, outgoing[:1]), "b": sw.Lead([], outgoing[1:])}
    return Case(network, matrices, leads)


def two_tees():
    network = sw.Network([[0, 1], [0, 1], [1, 0], [1, 0], [0, 2], [2, 0], [1, 3], [3, 1]])
    matrices = [([0, 1], np.full((3, 3), 2 / 3) - np.eye(3)), ([2, 3], np.eye(1))]
    return Case(network, matrices, {"left": sw.Lead([5], [4]), "right": sw.Lead([7], [6])})


def ring(matrix, round_trip=1.0):
    """Links 0 and 1 are the way in and out of a coupler; links 2 and 3 a ring behind it."""
    network = sw.Network([[2, 0], [0, 2], [0, 1], [1, 0]])
    matrices = [([0], np.asarray(matrix)), ([1], [[round_trip]]), ([2], [[1.0]])]
    return Case(network, matrices, {"bus": sw.Lead([0], [1])})


def add_drop_ring(theta_in, theta_drop):
    """A ring (links 2, 3) between two couplers, each with a lead."""
    network = sw.Network([[2, 0], [0, 2], [3, 1], [1, 3], [0, 1], [1, 0]])
    network = network.cut(keep_links=[0, 1, 4, 5, 2, 3])
    matrices = [([0], coupler(theta_in)), ([1], coupler(theta_drop)), ([2, 3], np.eye(1))]
    return Case(network, matrices, {"bus": sw.Lead([0], [1]), "drop": sw.Lead([4], [5])})


def unitarity_defect(matrix):
    return abs(matrix.conj().T @ matrix - np.eye(matrix.shape[1])).max()
