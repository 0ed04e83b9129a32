"""Lengths, loss and delay in the app."""

import numpy as np
import pytest

import scatterworks as sw


def test_the_lesson_of_the_lossy_rings(app):
    app.open("lossy-rings")
    g, delay = app.number("Conductance"), app.number("Group delay")
    assert (round(g, 2), round(delay)) == (0.38, 24)
    assert g == pytest.approx(np.exp(-2 * 0.02 * delay), abs=1e-3)
    app.enter("L value", 12)
    assert app.number("Group delay") == pytest.approx(2 * delay, rel=0.01)
    assert app.number("Conductance") == pytest.approx(g**2, rel=0.02)
    assert app.enter("loss value", 0).number("Conductance") == pytest.approx(1, abs=1e-3)
    model = app.model()
    table = sw.sweep(model, {"E": [-0.6, -0.05, 0, 0.05, 0.6]}, observable="delay", workers=1)
    curve = table.groupby("E")["group_delay"].first()
    assert curve[0] > 3 * curve[0.6]
    assert not app.press("Sweep").message()


def test_typing_a_length_and_a_loss(app):
    app.open("chalker-coddington").tab("Transport").press("Leads, energy and disorder")
    app.enter("Link length", "distance").enter("Link loss", "a").enter("Energy", "0.3")
    model = app.model()
    assert list(model.values) == ["theta", "L", "disorder", "a"]
    same = model.replace(propagation={"length": "sqrt(1/2)", "loss": 0.05})
    assert app.number("Conductance") == pytest.approx(same.conductance(), abs=1e-4)
    assert "Give 0 or more" in app.enter("Link length", "-1").message()
    assert app.enter("Link length", "").model().propagation.formulas() == {"loss": "a"}


def test_an_added_part_says_that_it_loses_its_own_lengths(app):
    app.open("chalker-coddington").menu("Add step", "Union")
    app.choose("With", "Gallery: Lossy lattice of rings")
    assert "length, loss and phase of this model" in app.page.locator("[role=form]").inner_text()
