"""Channels, blocks and definitions, as a visitor types them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import scatterworks as sw
from tests.app.test_gestures_as_meant import link, middle
from tests.expressions.test_matrix_expressions import by_script
from tests.models import chalker_coddington
from tests.network.test_bundles import wiring


def operator(model):
    return model.replace(disorder={}).system().operator.toarray()


def test_a_matrix_acts_on_each_channel_until_it_is_written_out(app):
    app.open("chalker-coddington").menu("Add step", "Channels").press("Apply")
    expected = np.kron(operator(sw.load_model("chalker-coddington")), np.eye(2))
    assert "each of 2 channels alike" in app.text("Group A")
    assert_allclose(operator(app.model()), expected)
    model = app.press("Write out", within="Group A").model()
    assert np.shape(model.matrices.groups["A"]) == (4, 4)
    assert_allclose(operator(model), expected)
    assert model.view.spectrum.step == 2


def test_an_entry_takes_a_block_or_the_whole_matrix(app):
    app.open("chalker-coddington").menu("Add step", "Channels").press("Apply")
    for text, rows in [
        ("cos(θ) σ0", 2),
        ("cos(θ) [[1, 0], [0, 1]] σ0 σ0", 1),
        ("[[0, 1], [1, 0]]", 2),
        ("exp(iθσx) ⊗ exp(iασy)", 1),
    ]:
        model = app.enter("A[0,0]", text).model()
        assert len(model.matrices.groups["A"]) == rows, text
    assert [*model.values] == ["theta", "L", "disorder", "alpha"]
    assert "unitary" in app.text("Group A")
    assert "needs a 4×4 matrix, or a 2×2 one" in app.enter("A[0,0]", "eye(3)").message()


def test_a_definition_takes_the_place_of_a_slider(app):
    app.open("chalker-coddington").enter("A[0,0]", "c")
    model = app.enter("New definition", "c = cos(θ + δ)").model()
    assert [*model.values] == ["theta", "L", "disorder", "delta"]
    original = operator(sw.load_model("chalker-coddington"))
    assert_allclose(operator(model.with_values(delta=0)), original)
    assert "still in use" in app.press("Remove the definition of c").message()
    assert "circle" in app.enter("c[0,0]", "2c").message()
    assert "parameter outside" in app.enter("New definition", "L = 3").message()
    assert "Define it before" in app.enter("B[0,0]", "Qᵀ").message()
    app.enter("New definition", "Q = [1 0; 0 i]").enter("Q[1,1]", "-i")
    assert app.model().matrices.definitions["Q"] == (("1", "0"), ("0", "-i"))
    assert any("definition of Q" in problem.text for problem in app.model().problems())
    model = app.enter("A[0,0]", "cos(θ)").press("Remove the definition of c").model()
    assert ([*model.matrices.definitions], len(model.values)) == (["Q"], 3)


def test_turns_and_presets_are_those_of_one_channel(app):
    app.open("twisted-bilayer-two-channel").menu("Preset", "Grover")
    assert np.shape(app.model().matrices.groups["AA"]) == (3, 3)
    assert np.shape(app.menu("Preset", "Grover 6×6").model().matrices.groups["AA"]) == (6, 6)
    model = app.menu("Preset", "Left, right or straight…").press("Always go straight").model()
    assert_allclose(model.system().blocks[0].matrices[0], np.eye(6))


@pytest.mark.parametrize(("place", "offset"), [(0, 1), (1, 0)])
def test_a_swap_all_along_a_boundary_walls_every_channel(app, place, offset):
    plain, walled = chalker_coddington(L=4, disorder=0, theta=0.6), []
    wide = plain.replace(
        steps=[*plain.steps[:place], {"op": "with_channels"}, *plain.steps[place:]]
    )
    ends = [middle(plain.network(), link(4, *at)) for at in ((1, 1, 0), (3, 1 + offset, 3))]
    for model in (plain, wide):
        app.open(model).press("Relink").click(*ends[0]).click(*ends[1])
        app.press("All along this boundary").press("Apply").press("Set shift1 to 0")
        walled.append(app.model().with_values(L=5))
    assert not walled[1].network().shifts[:, 1].any()
    assert wiring(walled[1].network()) == wiring(sw.with_channels(walled[0].network(), 2))
    assert_allclose(by_script(walled[1]), walled[1].system().operator.toarray())


def test_a_large_matrix_is_shown_in_full_with_its_values(app):
    app.open("twisted-bilayer-two-channel").press("Enlarge the matrices")
    assert app.text("Matrix of node 0").count("0.387") == 24
    app.press("Shrink the matrices").menu("Preset", "Fourier 6×6").press("Show in full")
    assert "0.408" in app.text("Matrix of node 0")


def test_the_butterfly_opens_at_once_and_a_click_shows_a_state(app):
    app.open("hofstadter-butterfly").click(20, 0.85, figure="result")
    assert 2 <= 4 * np.cos(app.number("Eigenstate energy")) <= 1 + 3**0.5 + 1e-3


def test_clicks_on_a_network_without_places_take_all_channels(app):
    plain, networks = chalker_coddington().replace(steps=[], leads={}), []
    for model in (plain, plain.replace(steps=[{"op": "with_channels", "count": 3}])):
        app.open(model).press("Relink").click(0.5, 0.5).click(1, 0.5).press("Apply")
        networks.append(app.press("Cut").click(0.5, 1).press("Apply").model().network())
    assert networks[0].links.tolist() != plain.network().links[:3].tolist()
    assert wiring(networks[1]) == wiring(sw.with_channels(networks[0], 3))
