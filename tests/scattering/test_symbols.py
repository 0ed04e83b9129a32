"""Matrices of symbols, and the Fabry-Perot model."""

import numpy as np
import pytest
import sympy
from hypothesis import given

import scatterworks as sw
from tests.strategies import chalker_coddington, networks


def test_symbols_and_strings():
    cell = chalker_coddington()
    names = [[str(s) for s in row] for row in sw.symbolic_scattering_matrices(cell)[1].tolist()]
    assert names == [["S_(2,0)", "S_(2,1)"], ["S_(3,0)", "S_(3,1)"]]
    assert sw.symbolic_scattering_matrices(cell, latex_strings=True)[0] == (
        r"\left[\begin{matrix}S_{(0,2)} & S_{(0,3)}\\ S_{(1,2)} & S_{(1,3)}\end{matrix}\right]"
    )


def test_links_are_named_by_a_label_and_cut_ones_left_out():
    cell = chalker_coddington()
    with pytest.raises(ValueError, match="no link label 'name'"):
        sw.symbolic_scattering_matrices(cell, "name")
    cell.add_link_label([*"abcd"], "name")
    matrices = sw.symbolic_scattering_matrices(cell.cut(keep_links=[0, 3]), "name")
    assert {node: str(m) for node, m in matrices.items()} == {
        0: "Matrix([[S_(a,d)]])",
        1: "Matrix([[S_(d,a)]])",
    }


@given(networks(edited=True))
def test_each_symbol_lands_where_its_name_says(network):
    S = sw.scattering_equations(network, sw.symbolic_scattering_matrices(network), by="node_id")
    source, sink = network.links[:, :2].T
    joined = np.argwhere(source[:, None] == sink).tolist()
    assert {key: str(s) for key, s in S.todok().items()} == {
        (o, i): f"S_({o},{i})" for o, i in joined
    }


def test_fabry_perot_has_its_closed_form():
    r, t, phi = sympy.symbols("r t phi", real=True)
    network = sw.fabry_perot.make_network()
    assert network.links.tolist() == [
        [0, 2],
        [2, 1],
        [1, 3],
        [3, 0],
        [0, 4],
        [5, 0],
        [1, 6],
        [7, 1],
    ]
    incoming, outgoing = (ids.tolist() for ids in sw.fabry_perot.lead_indices(network))
    assert (incoming, outgoing) == ([5, 7], [4, 6])
    matrices = sw.fabry_perot.symbolic_scattering_matrices(r, t, phi)
    S = sw.scattering_equations(network, matrices, by="node_family")
    leads = (
        S[outgoing, incoming] + S[outgoing, :4] * (sympy.eye(4) - S[:4, :4]).inv() * S[:4, incoming]
    )
    phase = sympy.exp(sympy.I * phi)
    reflection, transmission = r * ((r**2 + t**2) * phase**2 - 1), t**2 * phase
    expected = sympy.Matrix([[reflection, transmission], [transmission, reflection]])
    assert sympy.simplify(leads - expected / (1 - r**2 * phase**2)) == sympy.zeros(2)


def test_fabry_perot_leads_follow_a_cut():
    network = sw.fabry_perot.make_network().cut(keep_links=[7, 6, 0])
    assert [ids.tolist() for ids in sw.fabry_perot.lead_indices(network)] == [[0], [1]]
    with pytest.raises(ValueError, match="node_family"):
        sw.fabry_perot.lead_indices(chalker_coddington())
