"""What scripts for the published ScatterWorks 0.1 rely on. docs/upgrading.md has the exceptions."""

import numpy as np
import pandas as pd
import pytest
import sympy
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import scatterworks as sw
from tests.strategies import chalker_coddington, chalker_coddington_matrices

R, T, PHI = 0.8, 0.6, 0.4
DENOMINATOR = 1 - R**2 * np.exp(2j * PHI)
TRANSMISSION = T**2 * np.exp(1j * PHI) / DENOMINATOR
REFLECTION = R * (np.exp(2j * PHI) - 1) / DENOMINATOR
CAVITY = sw.fabry_perot.make_network()
MATRICES = sw.fabry_perot.symbolic_scattering_matrices(R, T, PHI)
SYMBOLIC = sw.scattering_equations(CAVITY, MATRICES, by="node_family")
NUMERIC = np.array(SYMBOLIC, dtype=complex)

id_forms = pytest.mark.parametrize(
    "find", [np.nonzero, lambda mask: np.array(np.nonzero(mask)), np.argwhere]
)


def among(ids, count=8):
    return np.isin(np.arange(count), ids)


def plotted(network, source, **options):
    return sw.plot(network, return_ax=True, **options).select_one({"name": source}).data


@id_forms
def test_nested_ids_in_the_lead_solvers(find):
    S_eff, outgoing, incoming = sw.solve_scattering_equations(
        NUMERIC, 1, find(among([5])), find(among([4, 6]))
    )
    assert (outgoing.tolist(), incoming.tolist()) == ([4, 6], [5])
    assert_allclose(S_eff[:, 0], [REFLECTION, TRANSMISSION])
    assert_allclose(sw.schur_solve(NUMERIC, find(among([5, 6]))), [[0, 0], [TRANSMISSION, 0]])
    assert sw.schur_solve(NUMERIC, find(among([]))).shape == (0, 0)


@id_forms
def test_nested_ids_elsewhere(find):
    assert CAVITY.cut(keep_nodes=find(among([2, 4]))).link_map[:, 0].tolist() == [0, 1, 4]
    assert CAVITY.cut(keep_links=find(among([2, 4]))).link_map[:, 0].tolist() == [2, 4]
    assert CAVITY.between(find(among([5, 7])), find(among([4, 6]))).tolist() == [*range(8)]
    assert sw.insert_nodes(CAVITY, find(among([0, 1]))).n_nodes == 10
    with pytest.raises(ValueError, match="link_order must be a flat list"):
        CAVITY.relink(find(among([0, 1])))


@id_forms
@pytest.mark.parametrize("second", [[[1j]], lambda nodes: [[1j]]])
def test_nested_ids_in_groups_of_nodes(find, second):
    ring = sw.Network([[0, 1], [1, 2], [2, 0]])
    groups = [(find(among([1], 3)), [[-1]]), (find(among([0, 2], 3)), second)]
    assert_array_equal(sw.scattering_equations(ring, groups), [[0, 0, 1j], [-1, 0, 0], [0, 1j, 0]])


def test_batches_of_two_small_matrices_are_no_groups():
    loops = sw.Network([[0, 0], [1, 1]])
    assert_array_equal(sw.scattering_equations(loops, [([[1]], [[-1]])]), np.diag([1, -1]))


def test_the_rows_and_columns_of_a_table_are_no_ids():
    for table in ([[0, 0], [1, 0]], [[0, 1], [1, 0]]):
        with pytest.raises(ValueError, match="flat list"):
            CAVITY.cut(keep_links=np.nonzero(table))
    with pytest.raises(ValueError, match="mask"):
        sw.schur_solve(NUMERIC, among([5])[:, None])


def test_a_sorted_series_labels_the_right_links():
    network = sw.fabry_perot.make_network()
    network.add_link_label(network.links_df()["sink"].sort_values(), "target")
    assert_array_equal(network.links_df()["target"], network.links[:, 1])


def test_an_assigned_table_keeps_its_index():
    network = sw.fabry_perot.make_network()
    network.node_labels = network.nodes_df().sort_values("x")
    network.node_labels.loc[1, "node_family"] = "mine"
    for result in (network, network.cut(keep_links=[1]), sw.set_label(network, "a", 1, nodes=[0])):
        assert result.node_labels.loc[1, "node_id"] == 1
        assert np.flatnonzero(result.nodes_df()["node_family"] == "mine").tolist() == [1]


def test_n_nodes_follows_an_edit_of_the_canonical_links():
    network = sw.Network([[0, 1], [1, 0]])
    network.canonical_links[1, 1] = 2
    assert network.n_nodes == 3
    assert sw.Network.union([network, network]).links.tolist() == [[0, 1], [1, 2], [3, 4], [4, 5]]
    network.canonical_links = np.array([[0, 0], [0, 0]])
    assert network.n_nodes == 1


def test_a_node_table_may_cover_only_some_nodes():
    table = pd.DataFrame({"node_id": [1], "a": [5]})
    network = sw.Network([[0, 1, 0], [1, 0, 1]], node_labels=table)
    assert_array_equal(network.nodes_df(), [[0, np.nan], [1, 5]])
    assert_array_equal(network.tile([2]).node_labels["a"], [np.nan, np.nan, 5, 5])


def test_tile_and_union_number_the_node_labels():
    cell = chalker_coddington()
    for network in (cell.tile((2, 1)), sw.Network.union([cell, cell])):
        assert network.node_labels["node_id"].tolist() == [0, 1, 2, 3]


def test_an_object_array_of_numbers_solves_as_numbers():
    S = np.array(SYMBOLIC.evalf())
    S_eff = sw.solve_scattering_equations(S)[0]
    assert (S.dtype, S_eff.dtype) == (object, complex)
    assert_allclose(S_eff[:, 0], [REFLECTION, TRANSMISSION])
    assert_allclose(sw.schur_solve(S, [6, 5])[0, 1], TRANSMISSION)
    assert sw.k_dependency_scattering_equations(S, CAVITY, ()).dtype == complex
    for entry in (sympy.Symbol("a"), "1", None):
        with pytest.raises(TypeError, match="must hold numbers"):
            sw.schur_solve(np.array([[entry]], dtype=object), [0])


def test_object_arrays_of_numbers_as_the_matrices_of_nodes():
    matrices = {family: np.array(matrix.evalf()) for family, matrix in MATRICES.items()}
    S = sw.scattering_equations(CAVITY, matrices, by="node_family", sparse=True)
    assert_allclose(S.toarray(), NUMERIC)

    loops, a = sw.Network([[0, 0], [1, 1]]), sympy.Symbol("a")
    exact = np.array(sympy.Matrix([[sympy.I]]))
    for given in ({0: exact, 1: [[1j]]}, np.array([exact, exact])):
        assert sw.scattering_equations(loops, given, by="node_id").tolist() == [[1j, 0], [0, 1j]]
    assert sw.scattering_equations(loops, exact) == sympy.I * sympy.eye(2)
    mixed = sw.scattering_equations(loops, {0: 1.0 * exact, 1: [[a]]}, by="node_id")
    assert mixed == sympy.diag(1.0 * sympy.I, a)


@pytest.mark.parametrize("n", [1, 4])
@pytest.mark.parametrize("is_sparse", [False, True])
def test_a_stack_of_momenta_gives_dense_operators(n, is_sparse):
    cell, k = chalker_coddington(), np.random.default_rng(0).normal(size=(n, 1, 2))
    matrices = chalker_coddington_matrices(0.6)
    S = sw.scattering_equations(cell, matrices, by="sublattice", sparse=is_sparse)
    operators = sw.k_dependency_scattering_equations(S, cell, k)
    assert operators.shape == (n, 4, 4)
    energies = np.angle(np.linalg.eigvals(operators))
    assert_allclose(np.sin(2 * energies) - np.sin(1.2) * np.cos(k).mean(axis=2), 0, atol=1e-12)


def test_an_arc_radius_for_each_link():
    pair = sw.Network([[0, 1], [1, 0]], node_labels=pd.DataFrame({"x": [0, 1], "y": 0}))
    rise = plotted(pair, "links")["cy0"]
    assert rise.all()
    assert_allclose(plotted(pair, "links", arc_radius=[2, 0.5])["cy0"], rise / [2, 0.5])
    for radius, message in [([1, 2, 3], "each of 2 links"), ([1, -2], "positive; got -2")]:
        with pytest.raises(ValueError, match=message):
            sw.plot(pair, arc_radius=radius)


def test_one_value_for_each_drawn_node():
    part = CAVITY.cut(keep_links=[1, 6])
    assert plotted(part, "nodes")["node"].tolist() == [1, 2, 6]
    for option in ("node_color", "node_colors"):
        assert plotted(part, "nodes", **{option: [7, 8, 9]})["value"].tolist() == [7, 8, 9]
    assert plotted(part, "nodes", node_color=np.arange(8))["value"].tolist() == [1, 2, 6]
    assert plotted(part, "nodes", x=[3, 4, 5])["x"].tolist() == [3, 4, 5]
    labels = {"node_labels": {"name": [*"abc"]}, "label_show_type": "static"}
    assert plotted(part, "node_texts", **labels)["text"] == [*"abc"]
    with pytest.raises(ValueError, match="each of 8 nodes"):
        sw.plot(part, node_color=[7, 8, 9], show_detached=True)


def test_the_tables_of_the_cavity():
    ends = CAVITY.node_labels.query("node_family.str.startswith('boundary')")["node_id"]
    assert sw.fabry_perot.BOUNDARY_NODES == tuple(ends) == (4, 5, 6, 7)
    assert CAVITY.link_labels["link_id"].tolist() == [*range(8)]
    assert list(CAVITY.links_df()) == ["link_id", "source", "sink"]
    assert CAVITY.cut(keep_links=[5, 2]).link_labels["link_id"].tolist() == [5, 2]


@pytest.mark.parametrize(
    ("a", "b"), [(1, 1), (0, 1e-9), (1e-7, 0), (1, 1 + 9e-6), (1, 2), (2j, 1j), (np.nan, np.nan)]
)
@pytest.mark.parametrize("tolerances", [{}, {"rtol": 0.6, "atol": 0}])
def test_csr_allclose_agrees_with_numpy(a, b, tolerances):
    a, b = np.array([[a, 0, 3]]), np.array([[b, 0, 3]])
    close = sw.scattering.csr_allclose(sparse.csr_array(a), sparse.coo_matrix(b), **tolerances)
    assert close is np.allclose(a, b, **tolerances)
    assert not sw.scattering.csr_allclose(sparse.csr_array(a), sparse.csr_array(a.T))


def test_sympy_numbers_as_geometry():
    vectors = sympy.Matrix([[1, 0], [sympy.Rational(1, 2), sympy.sqrt(3) / 2]])
    network = sw.Network(sympy.Matrix([[0, 0, 1, -1]]), lattice_vectors=vectors)
    assert_allclose(np.linalg.norm(network.shifts @ network.lattice_vectors), 1)
    with pytest.raises(ValueError, match="real numbers"):
        network.lattice_vectors = sympy.I * vectors


def test_matrices_and_labels_as_pandas_and_python_hand_them_out():
    loops = sw.Network([[0, 0], [1, 1]], node_labels=pd.DataFrame({"sign": [1, -1]}))
    for given in (
        zip([[1], [0]], [[[-1]], [[1]]], strict=True),
        pd.Series({-1: [[-1]], 1: [[1]]}),
        lambda nodes: nodes["sign"].map(lambda sign: sign * np.eye(1)),
    ):
        assert_array_equal(sw.scattering_equations(loops, given, by="sign"), np.diag([1, -1]))
    loops.add_link_label(np.argwhere([0, 1, 1]), "column")
    assert loops.links_df()["column"].tolist() == [1, 2]


def test_links_are_coloured_by_the_labels_of_their_ends():
    colors = plotted(CAVITY, "links", link_color="sink_x")["value"]
    assert_array_equal(colors, CAVITY.node_labels["x"][CAVITY.links[:, 1]])
