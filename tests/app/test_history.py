"""Undo and redo, drafts of steps, and the selection."""

import numpy as np

A, B = (0.25, 0.25), (0.75, 0.75)


def test_undo_keeps_the_view_within_a_model_and_restores_it_across_models(app):
    bands = app.open("kagome").columns("result_points")["y"]
    app.press("Show step 1").press("Remove step 1").press("Undo")
    np.testing.assert_allclose(app.columns("result_points")["y"], bands)
    app.menu("Gallery", "Fabry-Perot").enter("Title", "Untitled").enter("Sweep points", 5)
    assert app.press("Undo").control("Sweep points").input_value() == "5"
    mine = app.press("Redo").model()
    assert app.menu("New", "Square lattice").press("Undo").model() == mine
