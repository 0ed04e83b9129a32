"""Words that have a meaning now, and were plain names in release 0.2.0, give its numbers."""

from math import cos

import numpy as np
import pytest

import scatterworks as sw
from scatterworks.editing import edits
from scatterworks.errors import heard_warnings
from scatterworks.model.closed_form import closed_form
from tests.expressions.test_matrix_expressions import chain

NAMES = {"a": 0.3, "T": 0.7, "Tc": 0.9, "T1": 0.4, "aT": 0.6, "σ": 0.8, "θ": 0.35, "x": 0.55}
PRODUCTS = {
    "(a)ᵀ": 0.3 * 0.7,
    "(a)ᵀ^2": 0.3 * 0.7**2,
    "(a)ᵀ²": 0.3 * 0.7**2,
    "a²ᵀ": 0.3**2 * 0.7,
    "2^(a)ᵀ": 2**0.3 * 0.7,
    "cos(a)ᵀ": cos(0.3) * 0.7,
    "(a)ᵀθ": 0.3 * 0.7 * 0.35,
    "(a)ᵀc": 0.3 * 0.9,
    "(a)ᵀ₁": 0.3 * 0.4,
    "aᵀ": 0.6,
    "a ᵀ": 0.3 * 0.7,
    "1.T": 0.7,
    "σx": 0.8 * 0.55,
    "(σx)ᵀ": 0.8 * 0.55 * 0.7,
    "(a in [0.3, 1])ᵀ": 0.7,
}
WORDS = "kron eye inv transpose box circle node link cell width left last distance channel σ0 τ_z"


def by_script(model):
    script = {"__name__": "exported"}
    exec(model.to_script(), script)
    with heard_warnings():  # These matrices are not unitary.
        return script["conductance"]()


def wires(text, **more):
    """Two nodes in a row, each of which passes the amplitude `text` to the right."""
    return chain([[text, 0], [0, 1]], **more)


@pytest.mark.parametrize(("text", "value"), PRODUCTS.items())
def test_among_numbers_a_raised_t_and_a_pauli_matrix_are_products(text, value):
    labels = {name: [number] for name, number in NAMES.items()}
    for model in (wires(text, **NAMES), wires(text, labels=labels)):
        assert model.conductance() == pytest.approx(value**4)
        assert by_script(model) == pytest.approx(value**4)


def test_the_t_of_such_a_product_is_a_parameter_like_any_other():
    model = wires("(a)ᵀ", a=0.3, T=0.7)
    assert model.with_values(T=0.5).conductance() == pytest.approx(0.15**4)
    assert {symbol.name for symbol in closed_form(model).matrix.free_symbols} == {"a", "T"}
    assert not any("no effect" in problem.text for problem in model.problems())


@pytest.mark.parametrize("text", ["(R)ᵀ", "(R σ0)ᵀ", "([[a, 1], [0, 0.5]])ᵀ", "(R).T"])
def test_a_matrix_is_transposed_also_beside_a_parameter_t(text):
    model = chain(text, definitions={"R": [["a", 1], [0, 0.5]]}, a=0.3, T=0.7)
    expected = chain([[0.3, 0], [1, 0.5]]).system().operator.toarray()
    assert model.system().operator.toarray() == pytest.approx(expected)
    assert by_script(model) == pytest.approx(0.3**4)


def test_a_name_run_together_with_a_transpose_makes_no_slider():
    model = chain("R", definitions={"R": "σx"})
    with pytest.raises(sw.ModelError, match=r"write \* after ᵀ"):
        edits.change(model, matrices=model.matrices.replace(groups={"2×2": "(R)ᵀR"}))


@pytest.mark.parametrize("name", WORDS.split())
def test_a_new_word_still_names_a_parameter_or_a_label(name):
    for model in (wires(f"2 {name}", **{name: 0.4}), wires(f"2 {name}", labels={name: [0.4]})):
        assert model.conductance() == pytest.approx(0.8**4)


def test_link_labels_channel_and_distance_change_no_matrix():
    cell = {"links": [[0, 0, 1], [0, 0, 1], [0, 0, -1], [0, 0, -1]]}
    labelled = cell | {"link_labels": {"channel": [0, 1, 0, 1], "distance": [2, 3, 4, 5]}}
    # The 4×4 nodes split evenly, and do not take the smaller matrix for each channel.
    rest = {"matrices": {"groups": {"2×2": np.eye(2).tolist()}}, "leads": {"kind": "boundary"}}
    for each in (cell, labelled):
        assert sw.Model.checked({"cells": [each], **rest}).conductance() == pytest.approx(1)
