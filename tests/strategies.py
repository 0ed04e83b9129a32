"""Random networks for Hypothesis, and the models of the tests."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from scatterworks.network import Network
from scatterworks.network.ports import port_counts

seeds = st.integers(0, 2**32 - 1)


@st.composite
def networks(draw, *, dim=None, closed=True, edited=False, max_nodes=5, max_ports=3):
    """Draw a network with parallel links, self-loops, labels and coordinates.

    A `closed` one has as many outgoing as incoming ports at every node. An `edited` one was
    relinked at both ends and had its links shuffled; if it is not closed, some were cut away too.
    The node labels are ``kind`` and one coordinate for each of ``max(dim, 2)`` directions, and
    the link label is ``tag``.
    """
    dim = draw(st.integers(0, 2)) if dim is None else dim
    ports = draw(st.lists(st.integers(1, max_ports), min_size=1, max_size=max_nodes))
    rng = np.random.default_rng(draw(seeds))
    n_nodes, n_links, space = len(ports), sum(ports), max(dim, 2)
    source = rng.permutation(np.repeat(np.arange(n_nodes), ports))
    sink = rng.permutation(source) if closed else rng.integers(n_nodes, size=n_links)
    nodes = pd.DataFrame(rng.random((n_nodes, space)), columns=["x", "y", "z"][:space])
    nodes["kind"] = rng.choice(["a", "b"], n_nodes)
    network = Network(
        np.column_stack([source, sink, rng.integers(-2, 3, (n_links, dim))]),
        node_labels=nodes,
        link_labels=pd.DataFrame({"tag": 10 * np.arange(n_links)}),
        lattice_vectors=np.eye(dim, space) + 0.3 * rng.random((dim, space)) if dim else None,
    )
    if edited:
        for mode in ("sources", "sinks"):
            network = network.relink(rng.permutation(n_links), mode=mode)
        n_kept = n_links if closed else draw(st.integers(1, n_links))
        network = network.cut(keep_links=rng.permutation(n_links)[:n_kept])
    return network


def sizes(dim, largest=3):
    """Draw the size of a tiling."""
    return st.tuples(*[st.integers(1, largest)] * dim)


def random_matrices(network, seed=0):
    """Return ``{node: matrix}``, for ``by="node_id"``: corners of Haar-random unitaries.

    Square matrices are unitary; the others are contractions.
    """
    rng = np.random.default_rng(seed)
    matrices = {}
    for node, (n_out, n_in) in enumerate(zip(*port_counts(network), strict=True)):
        size = max(n_out, n_in)
        q, r = np.linalg.qr(rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size)))
        matrices[node] = (q * np.sign(np.diag(r)))[:n_out, :n_in]
    return matrices


def chalker_coddington():
    """Return the Chalker-Coddington cell."""
    return Network(
        [[0, 1, 0, 0], [0, 1, -1, -1], [1, 0, 1, 0], [1, 0, 0, 1]],
        node_labels=pd.DataFrame({"sublattice": ["A", "B"], "x": [0.25, 0.75], "y": [0.25, 0.75]}),
        lattice_vectors=np.eye(2),
    )


def chalker_coddington_matrices(theta):
    """Return its matrices, for ``by="sublattice"``."""
    c, s = np.cos(theta), 1j * np.sin(theta)
    return {"A": np.array([[c, s], [s, c]]), "B": np.array([[s, c], [c, s]])}


def assert_same_phases(actual, expected, atol=1e-9):
    """Compare two sets of phases on the circle, by the best one-to-one matching."""
    from scipy.optimize import linear_sum_assignment

    actual, expected = np.ravel(actual), np.ravel(expected)
    assert len(actual) == len(expected)
    distance = np.abs(np.exp(1j * actual)[:, None] - np.exp(1j * expected))
    np.testing.assert_allclose(distance[linear_sum_assignment(distance)], 0, atol=atol)
