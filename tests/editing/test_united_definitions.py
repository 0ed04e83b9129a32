"""The definitions of two models that are united."""

import pytest

import scatterworks as sw
from scatterworks.editing import edits
from scatterworks.model.steps import Union


def wire(text, definitions, **values):
    """A node that passes a wave with the first entry of the matrix `text`."""
    return sw.Model.checked(
        {
            "cells": [{"links": [[0, 0, 1], [0, 0, -1]], "node_labels": {"site": ["A"]}}],
            "parameters": [{"name": name, "value": value} for name, value in values.items()],
            "matrices": {"by": "site", "definitions": definitions, "groups": {"A": text}},
            "leads": {"kind": "boundary"},
        }
    )


def test_each_part_keeps_its_definitions_and_equal_ones_are_shared():
    first = wire("u U", {"U": "σz", "u": "0.6"})
    second = wire("v U", {"U": "σz", "v": "2 t"}, t=0.25)
    merged, cell, steps = edits.absorb(first, second)
    assert [*merged.matrices.definitions] == ["U", "u", "v"]
    united = merged.replace(steps=[Union(cell=cell, steps=steps)])
    assert united.conductance() == pytest.approx(0.6**2 + 0.5**2)


@pytest.mark.parametrize(
    ("other", "name"),
    [
        (wire("u σ0", {"u": "0.5"}), "u"),
        (wire("u σ0", {}, u=0.6), "u"),
        (wire("σz", {"σz": "σx"}), "sigmaz"),
        (wire("σz σ0", {}, σz=0.5), "sigmaz"),
    ],
)
def test_a_name_with_two_meanings_is_refused(other, name):
    model = wire("u σz", {"u": "0.6"})
    for pair in ((model, other), (other, model)):
        with pytest.raises(sw.ModelError, match=f"mean different things by {name}"):
            edits.absorb(*pair)
