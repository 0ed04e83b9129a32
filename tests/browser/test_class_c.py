"""From the Chalker-Coddington model to class C, with the mouse and the keyboard."""

import pytest
from numpy.testing import assert_allclose

import scatterworks as sw

# A gesture is a press of the mouse, or a text that is typed up to its Enter.
COUNT_GESTURES = """() => {
  window.gestures = 0
  addEventListener("pointerdown", event => (window.gestures += event.isTrusted), true)
  addEventListener("keydown", event => (window.gestures += event.key == "Enter"), true)
}"""


def test_class_c_is_at_most_twelve_gestures_from_chalker_coddington(app):
    app.open("chalker-coddington").page.evaluate(COUNT_GESTURES)
    app.menu("Add step", "Channels").press("Apply")
    app.menu("Preset", "Rotation", within="Group A")
    app.menu("Preset", "Crossed rotation", within="Group B")
    app.control("disorder").click(position={"x": 2, "y": 8})
    app.tab("Transport").press("Leads, energy and disorder")
    app.control("Random SU(2)").click()
    app.page.keyboard.press("ControlOrMeta+a")
    app.page.keyboard.type("1")
    app.key("Enter")
    assert app.page.evaluate("window.gestures") <= 12
    built, gallery = app.model(), sw.load_model("spin-quantum-hall")
    for size, theta, sample in ((8, built.values["theta"], 0), (3, 0.6, 5)):
        ours = built.with_values(L=size, theta=theta).smatrix(sample)
        theirs = gallery.with_values(L=size, W=size, theta=theta).smatrix(sample)
        assert_allclose(
            *(s.transmission_eigenvalues("right", "left") for s in (ours, theirs)), atol=1e-10
        )
    expected = gallery.with_values(L=8, W=8).conductance()
    assert app.number("Conductance") == pytest.approx(expected, abs=1e-3)
