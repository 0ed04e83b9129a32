"""The four forms of s_matrices, and the operator that they give."""

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.stats import unitary_group

import scatterworks as sw
from scatterworks.network.ports import node_ports
from scatterworks.scattering.assemble import assemble
from scatterworks.scattering.assign import assign_matrices
from tests.strategies import chalker_coddington, networks, random_matrices

SWAP = np.array([[0, 1], [1, 0]])
SYMBOLIC = sympy.Matrix(2, 2, sympy.symbols("a b c d"))
BATCH = unitary_group.rvs(2, size=4, random_state=0)


@pytest.fixture
def network():
    """Nodes 0 and 1 are A, nodes 2 and 3 are B."""
    return chalker_coddington().tile((2, 1))


def by_definition(network, matrices):
    """Build S over the canonical links, then pick the rows and columns of the current ones."""
    source, sink = network.canonical_links[:, :2].T
    S = np.zeros((len(source), len(source)), dtype=complex)
    for node in range(network.n_nodes):
        S[np.ix_(source == node, sink == node)] = matrices[node]
    return S[np.ix_(*network.link_map.T)]


@given(networks(closed=False, edited=True))
def test_dense_and_sparse_follow_the_definition(network):
    matrices = random_matrices(network)
    blocks = assign_matrices(network, matrices, "node_id", warn=False)
    expected = by_definition(network, matrices)
    assert_array_equal(assemble(network, blocks, sparse=False), expected)
    assert_array_equal(assemble(network, blocks, sparse=True).toarray(), expected)


@given(networks(edited=True))
def test_a_closed_network_conserves_probability_at_each_node(network):
    S = sw.scattering_equations(network, random_matrices(network), by="node_id")
    assert_allclose(S.conj().T @ S, np.eye(len(S)), atol=1e-12)
    before = np.exp(1j * np.arange(len(S))) * np.arange(1, len(S) + 1)
    for node in range(network.n_nodes):
        outgoing, incoming = node_ports(network, node)
        assert_allclose(np.linalg.norm((S @ before)[outgoing]), np.linalg.norm(before[incoming]))


@pytest.mark.parametrize(
    "s_matrices",
    [
        lambda nodes: BATCH[nodes["node_id"]],
        {"B": BATCH[2:], "A": lambda nodes: list(BATCH[:2]), "unused": "anything"},
        [([3, 0], BATCH[[3, 0]]), (1, sparse.coo_array(BATCH[1])), ([2], BATCH[2].tolist())],
        ([np.arange(4) < 2, BATCH[:2]], [range(2, 4), BATCH[2:]], [[], SWAP]),
        BATCH,
        BATCH.tolist(),
        list(BATCH),
        [BATCH[:1], BATCH[1:]],
        BATCH.reshape(2, 2, 2, 2),
        BATCH.reshape(2, 2, 2, 2).tolist(),
    ],
)
def test_all_forms_agree(network, s_matrices):
    S = sw.scattering_equations(network, s_matrices, by="sublattice")
    assert_array_equal(S, by_definition(network, BATCH))


@pytest.mark.parametrize("matrix", [SWAP, SWAP.tolist(), sparse.csr_matrix(SWAP), lambda _: SWAP])
def test_one_matrix_for_all_nodes(network, matrix):
    S = sw.scattering_equations(network, matrix, sparse=True, by="sublattice")
    assert type(S) is sparse.csr_array
    assert (S.nnz, S.dtype, S.has_canonical_format) == (8, SWAP.dtype, True)
    assert_array_equal(S.toarray(), by_definition(network, [SWAP] * 4))


@pytest.mark.parametrize("as_sparse", [False, True])
@pytest.mark.parametrize("types", [("i1", "i4"), ("f4", "f4"), ("f4", "c8"), ("f8", "c8")])
def test_the_dtype_is_the_result_type(network, types, as_sparse):
    matrices = {key: SWAP.astype(dtype) for key, dtype in zip("AB", types, strict=True)}
    S = sw.scattering_equations(network, matrices, by="sublattice", sparse=as_sparse)
    assert S.dtype == np.result_type(*types)


def test_a_large_network_is_assembled_across_chunks():
    network = sw.Network([[0, 0, 1]]).tile([200_000])
    phases = np.exp(1j * np.arange(200_000))
    S = sw.scattering_equations(network, phases.reshape(-1, 1, 1), sparse=True)
    assert_array_equal(S @ np.arange(200_000), phases * np.roll(np.arange(200_000), 1))
    phases[150_000] = 2
    with pytest.warns(UserWarning, match="node 150000 is not unitary"):
        assign_matrices(network, phases.reshape(-1, 1, 1))


def test_callables_get_their_connected_rows_once_and_in_order(network):
    calls = []

    def record(nodes):
        calls.append(nodes)
        return SWAP

    cut = network.cut(keep_links=[0, 2])  # detaches node 1
    sw.scattering_equations(cut, record)
    sw.scattering_equations(cut, {"B": record, "C": record, "A": record}, by="sublattice")
    sw.scattering_equations(cut, [([3, 0], record), ([2], record)])
    for call, nodes in zip(calls, [[0, 2, 3], [2, 3], [0], [3, 0], [2]], strict=True):
        pd.testing.assert_frame_equal(call, cut.nodes_df().loc[nodes].reset_index(drop=True))


def test_detached_nodes_need_nothing(network):
    cut = network.cut(keep_links=[0])
    cut.node_labels["kind"] = ["used", None, "used", "detached"]
    batch = np.array([SWAP, np.full((2, 2), np.nan)] * 2)
    for s_matrices in ({"used": SWAP}, [([0, 2], SWAP)], batch):
        assert sw.scattering_equations(cut, s_matrices, by="kind").tolist() == [[0]]
    with pytest.raises(ValueError, match="detached node 1"):
        sw.scattering_equations(cut, [([0, 1, 2], SWAP)])


def test_no_current_links(network):
    empty = network.cut(keep_links=[])
    for s_matrices in (SWAP, {}, lambda nodes: 1 / 0, BATCH):
        for as_sparse in (False, True):
            S = sw.scattering_equations(empty, s_matrices, by="sublattice", sparse=as_sparse)
            assert S.shape == (0, 0)
    assert sw.scattering_equations(empty, SYMBOLIC) == sympy.zeros(0, 0)


@pytest.mark.parametrize(
    "s_matrices",
    [
        SYMBOLIC,
        SYMBOLIC.as_immutable(),
        SYMBOLIC.tolist(),
        {"A": [SYMBOLIC, SYMBOLIC], "B": lambda nodes: sympy.SparseMatrix(SYMBOLIC)},
        [(range(4), SYMBOLIC)],
    ],
)
def test_symbolic_agrees_with_numeric(network, s_matrices):
    network = network.relink([5, 0, 2]).cut(keep_links=[7, 0, 1, 2, 5])
    S = sw.scattering_equations(network, s_matrices, by="sublattice")
    assert isinstance(S, sympy.Matrix)
    numbers = S.subs(zip(SYMBOLIC, [1, 2, 3, 4], strict=True))
    assert_array_equal(
        np.array(numbers, dtype=float), by_definition(network, [[[1, 2], [3, 4]]] * 4)
    )


@pytest.mark.parametrize(
    ("s_matrices", "options", "message"),
    [
        (np.eye(3), {}, "needs a 2×2 matrix.*got 3×3"),
        (1.0, {}, r"got shape \(\)"),
        ("swap", {}, "'swap'"),
        ([[1, 0], [0]], {}, "different sizes"),
        ({"A": SWAP, "B": BATCH}, {"by": "sublattice"}, r"Group 'B'.*got shape \(4, 2, 2\)"),
        ({"A": SWAP}, {"by": "sublattice"}, "missing the group 'B'"),
        ({"A": SWAP, "B": SWAP}, {}, "by="),
        ({"A": SWAP, "B": SWAP}, {"by": "family"}, "'family'.*'sublattice'"),
        ({"A": SWAP, "B": SYMBOLIC}, {"by": "sublattice"}, "'B' is symbolic.*'A' is numeric"),
        (SYMBOLIC, {"sparse": True}, "cannot be sparse"),
        ([SYMBOLIC] * 4, {}, "must be numeric"),
        ([[SYMBOLIC] * 4], {}, "must be numeric"),
        ([], {}, "empty sequence"),
        ([([0, 1, 2], SWAP)], {}, "missing node 3"),
        ([([0, 1, 2], SWAP), ([2, 3], SWAP)], {}, "node 2 more than once"),
        ([([0, 1, 2, 4], SWAP)], {}, "node 4"),
        ([([0, 1, 2, 3], SWAP), BATCH], {}, "must be a pair"),
        (BATCH[:3], {}, "3 matrices.*4 nodes"),
        ([BATCH, BATCH[:0]], {}, "non-empty"),
        ([BATCH[:3], SWAP], {}, "3-D"),
        ([[1, 0], [np.nan, 1]], {}, "nan in row 1, column 0"),
        (sympy.Matrix([[1, sympy.nan], [0, 1]]), {}, "nan in row 0, column 1"),
        (BATCH + np.array([0, 0, np.inf, 0])[:, None, None], {}, "inf.*node 2"),
    ],
)
def test_bad_matrices_are_refused_by_name(network, s_matrices, options, message):
    with pytest.raises(ValueError, match=message):
        sw.scattering_equations(network, s_matrices, **options)


def test_a_group_has_one_shape_and_a_node_needs_a_label():
    network = sw.fabry_perot.make_network()
    with pytest.raises(ValueError, match="node 0 needs a 2×2 matrix and node 2 a 1×1"):
        sw.scattering_equations(network, SWAP)
    network.node_labels.loc[3, "node_family"] = None
    with pytest.raises(ValueError, match="Node 3 has no value"):
        sw.scattering_equations(network, {}, by="node_family")


def test_one_warning_points_at_the_caller(network):
    with pytest.warns(UserWarning, match="not unitary") as caught:
        sw.scattering_equations(network, {"A": 2 * SWAP, "B": BATCH[2:] / 2}, by="sublattice")
    assert [warning.filename for warning in caught] == [__file__]


def test_the_whole_local_matrix_is_judged():
    loop = sw.Network([[0, 0], [0, 0]]).cut(keep_links=[0])
    assert sw.scattering_equations(loop, BATCH[0]) == BATCH[0, 0, 0]
    with pytest.warns(UserWarning, match="not unitary"):
        sw.scattering_equations(loop, np.diag([1, 0.5]))


def test_unitarity_of_large_and_of_rectangular_matrices():
    star, matrix = sw.Network([[0, 0]] * 6), unitary_group.rvs(6, random_state=1)
    assert_array_equal(sw.scattering_equations(star, matrix), matrix)
    with pytest.warns(UserWarning, match="not unitary"):
        sw.scattering_equations(star, matrix * 1.001)
    with pytest.warns(UserWarning, match="not unitary"):
        sw.scattering_equations(
            sw.Network([[0, 0], [0, 1]]), [([0], [[1], [0]]), ([1], np.ones((0, 1)))]
        )


def test_empty_matrices_give_no_warning_and_suit_both_kinds():
    wire, start, end = sw.Network([[0, 1], [1, 2]]), np.zeros((1, 0)), np.zeros((0, 1))
    expected = [[0, 0], [1, 0]]
    for s_matrices in (
        [start[None], np.ones((1, 1, 1)), end[None]],
        {0: [[]], 1: [[1]], 2: []},
        [(2, []), (0, [[]]), (1, [[1]])],
        {0: start, 1: sympy.eye(1), 2: end},
        {0: sympy.zeros(1, 0), 1: np.eye(1), 2: sympy.zeros(0, 1)},
    ):
        assert sw.scattering_equations(wire, s_matrices, by="node_id").tolist() == expected
