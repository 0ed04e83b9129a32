"""A name means what its author meant, or the model says that it may not."""

import numpy as np
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import scatterworks as sw
from scatterworks.editing import edits
from scatterworks.editing.clashes import name_clashes
from scatterworks.editing.script.writing import to_script
from scatterworks.expressions.syntax import pretty_name
from scatterworks.measures.paths import read_path, read_point
from scatterworks.model.closed_form import closed_form, symbolic_names, typeset
from scatterworks.model.selections import select
from scatterworks.model.usage import names_in_use
from tests.models import chalker_coddington, mach_zehnder, wave_of

pytestmark = pytest.mark.filterwarnings("ignore:.*not unitary")


def wire(entry, nodes=None, links=None, parameters=None, **fields):
    """One node between two open ends, so that the scattering matrix is its entry."""
    labels = {name: [value] * 3 for name, value in (nodes or {}).items()}
    cell = {"links": [[0, 1], [1, 2]], "node_labels": labels, "link_labels": links or {}}
    return sw.Model.checked(
        {
            "cells": [cell],
            "matrices": {"groups": {"1×1": [[entry]]}},
            "parameters": [{"name": n, "value": v} for n, v in (parameters or {}).items()],
            **fields,
        }
    )


def script_of(model):
    exec(to_script(model), script := {"__name__": "exported"})
    return script


def scripted(model, **values):
    return sw.smatrix(**script_of(model)["setup"](**values)).data


def phase_of(model):
    """Return the phase of a wire, on which the model and its script must agree."""
    assert scripted(model) == pytest.approx(model.smatrix().data)
    return np.angle(model.smatrix().data.item())


@pytest.mark.parametrize(
    "name", ["e", "i", "I", "pi", "Pi", "π", "true", "False", "rand", "randn2"]
)
def test_a_label_named_like_a_constant_needs_backticks(name):
    bare = wire(f"exp(1j*cos({name}))", {name: 0.3})
    if name in "iI":
        bare = wire(f"exp(1j*{name})", {name: 0.3})
    for result in (sw.Model.conductance, closed_form, to_script):
        with pytest.raises(sw.ModelError, match=f"is both .* Write `{name}` in backticks"):
            result(bare)
    quoted = wire(f"exp(1j*`{name}`)", {name: 0.3})
    assert phase_of(quoted) == pytest.approx(0.3)
    assert complex(closed_form(quoted).matrix[0]) == pytest.approx(np.exp(0.3j))


@pytest.mark.parametrize(
    "fields",
    [
        {"steps": [{"op": "set_label", "select": "e < 1", "name": "m", "value": 1}]},
        {"leads": {"terminals": {"a": {"incoming": "e < 1", "outgoing": [1]}}}},
        {"view": {"waves": {"start": "i % 2 == 0"}}},
    ],
)
def test_queries_refuse_the_same_clash(fields):
    model = wire("1", {"e": 0.3}, {"e": [0, 5], "i": [0, 1]}, **fields)
    with pytest.raises(sw.ModelError, match=r"is both .* in backticks"):
        model.conductance() and wave_of(model, "pulse")


def test_a_constant_stays_one_where_the_label_cannot_be_meant():
    assert phase_of(wire("exp(i*e/9)", {"e": "text"})) == pytest.approx(np.e / 9)
    assert phase_of(wire("exp(i*e/9)", {"e": None})) == pytest.approx(np.e / 9)
    assert phase_of(wire("exp(1j*np.e/9)", {"e": 0.3})) == pytest.approx(np.e / 9)
    for entry in ("exp(i/2)", "0.9exp(0.5i)"):
        indexed = wire(entry, {"i": 2, "j": 5})
        assert phase_of(indexed) == pytest.approx(0.5)
        assert "i is both the imaginary unit and the label 'i'" in name_clashes(indexed)[0]


@pytest.mark.parametrize("entry", ["exp(iπ*(-1)^i)", "exp(2πi*i/9)", "exp(i cos(i))", "i/3"])
def test_an_i_that_looks_like_an_index_is_refused(entry):
    with pytest.raises(sw.ModelError, match="i is both the imaginary unit and the label"):
        wire(entry, {"i": 2}).conductance()


def test_default_matrices_use_no_label():
    model = mach_zehnder()
    cell = model.cells[0]
    cell = cell.replace(node_labels={**cell.node_labels, "i": [1] * cell.n_nodes})
    groups = {"arm": [["exp(1j*φ)"]]}
    labelled = model.replace(cells=[cell], matrices={"by": "group", "groups": groups})
    assert labelled.smatrix().data == pytest.approx(model.smatrix().data)
    assert not name_clashes(labelled)


@pytest.mark.parametrize(("name", "text"), [("J", "2J"), ("j", "2j"), ("E1", "2E1")])
def test_the_end_of_a_number_may_be_a_parameter(name, text):
    with pytest.raises(sw.ModelError, match=f"{name} is both .* the parameter '{name}'"):
        wire(f"exp(1j*{text})", parameters={name: 0.3}).conductance()
    assert phase_of(wire(f"exp(1j*2*{name})", parameters={name: 0.3})) == pytest.approx(0.6)


@pytest.mark.parametrize("order", [1, -1])
def test_two_spellings_of_one_name_are_two_columns(order):
    labels = dict([("θ", 0.25), ("theta", 0.5), ("φ", 1), ("ϕ", 2)][::order])
    for text, phase in (("θ", 0.25), ("theta", 0.5), ("`theta` + 2`θ`", 1), ("`ϕ`", 2)):
        assert phase_of(wire(f"exp(i*({text}))", labels)) == pytest.approx(phase)
    with pytest.raises(sw.ModelError, match=r"could be the column .* in backticks"):
        wire("exp(i*ϕ)", labels).conductance()


def test_a_link_label_beside_a_joined_node_column():
    def marked(query):
        step = {"op": "set_label", "of": "links", "select": query, "name": "m", "value": 1}
        model = wire("1", {"x": 1, "x_1": 7}, {"source_x": [1, 2]}, steps=[step])
        networks = model.network(), script_of(model)["make_networks"]()[-1]
        return [np.flatnonzero(network.link_labels["m"] == 1).tolist() for network in networks]

    with pytest.raises(sw.ModelError, match="both a link label and the label 'x' of the link's"):
        marked("source_x == 1")
    assert marked("`source_x` == 1") == [[0], [0]]
    assert marked("source_x > 0") == marked("source_x_1 == 7") == [[0, 1], [0, 1]]


@pytest.mark.parametrize(("name", "hidden"), [("x", "column 'x'"), ("rand", "random number rand")])
def test_a_parameter_hides_another_name_and_that_is_reported(name, hidden):
    model = wire(f"exp(i*{name})", {"x": 1}, parameters={name: 0.3})
    assert phase_of(model) == pytest.approx(0.3)
    [sentence] = name_clashes(model)
    assert sentence.startswith(f"The parameter {name} hides the {hidden} in group '1×1'.")


def test_hidden_columns_are_reported_in_every_query():
    step = {"op": "set_label", "select": "x > 0", "name": "m", "value": 1}
    model = wire(
        "1",
        {"x": 1},
        parameters={"x": 1, "sink": 1},
        steps=[step, {"op": "union", "cell": "cell", "steps": [step]}],
        leads={"terminals": {"a": {"incoming": "sink == 1"}}},
        view={"waves": {"start": "sink == 1"}},
    )
    places = [text.split(" in ")[1].split(".")[0] for text in name_clashes(model)]
    assert places == ["step 1", "step 2", "lead 'a'", "the start of the pulse"]


@pytest.mark.parametrize(
    ("text", "remark"),
    [("E == 1 or 2", "They are logic"), ("50% + 1", "remainder"), ("2E+1", "is one number")],
)
def test_a_likely_slip_of_notation_is_reported(text, remark):
    [sentence] = name_clashes(wire("1", parameters={"E": 0}, energy=text))
    assert remark in sentence


def test_a_parameter_named_like_a_k_point():
    chain, plane = sw.Network([[0, 0, 1]]), chalker_coddington().network(0)
    with pytest.raises(sw.ModelError, match="g is both a named k point and a parameter"):
        read_path(chain, "g; π", {"g": 0.5})
    with pytest.raises(sw.ModelError, match="x is both a named k point and a parameter"):
        read_path(plane, "x, y; -x, y", {"x": 0.5, "y": 1})
    assert read_point(chain, "`g`", {"g": 0.5}).tolist() == [0.5]
    assert read_point(plane, "M", {"M": 0.5}).tolist() == [np.pi, np.pi]


@pytest.mark.parametrize(
    ("entry", "phase"),
    [
        ("exp(iΔφ)", 0.5),
        ("exp(iπΔφ²)", np.pi / 4),
        ("exp(i/Δφ)", 2),
        ("exp(i√Δφ)", 0.5**0.5),
        ("exp(i(Deltaphi + `Δφ` + φ))", 1.25),
    ],
)
def test_a_parameter_of_several_letters(entry, phase):
    assert phase_of(wire(entry, parameters={"Δφ": 0.5, "φ": 0.25})) == pytest.approx(phase)


def test_a_name_of_several_letters_in_sweeps_steps_and_closed_forms():
    model = wire("cos(Δφ)", parameters={"Δφ": 0.5})
    rows = sw.sweep(model, {"Δφ": [0, 1]})
    assert rows.conductance.tolist() == pytest.approx(np.cos([0, 1]) ** 2)
    assert closed_form(model).matrix[0] == sympy.cos(sympy.Symbol("Deltaphi", real=True))
    assert r"\Delta \phi" in typeset(model)[0][1]
    assert pretty_name("Deltaphi") == "Δφ"
    tiled = chalker_coddington().replace(
        steps=[{"op": "tile", "size": ["ΔL", 1]}], parameters=[{"name": "ΔL", "value": 1}]
    )
    assert [tiled.with_values({"ΔL": n}).network().n_links for n in (1, 2)] == [4, 8]
    assert select(wire("1", {"Δx": 1}).network(), "nodes", "1/Δx == 1", {}).tolist() == [0, 1, 2]


def test_a_product_of_letters_stays_one_unless_it_is_also_a_name():
    values = {"Δ": 2, "φ": 0.25}
    assert phase_of(wire("exp(iΔφ²)", parameters=values)) == pytest.approx(0.125)
    with pytest.raises(sw.ModelError, match=r"both a product and the parameter 'Δφ'.*Δ\*φ"):
        wire("exp(iΔφ)", parameters=values | {"Δφ": 1}).conductance()
    with pytest.raises(sw.ModelError, match="after / is ambiguous"):
        wire("exp(i/Δφ)", parameters=values).conductance()


def typed(model, entry):
    return edits.change(model, matrices={"groups": {"1×1": [[entry]]}})


@pytest.mark.parametrize(
    ("entry", "known", "new"),
    [
        ("exp(iΔφ)", {}, ["Deltaphi"]),
        ("exp(i/δt + iθmax)", {}, ["deltat", "thetamax"]),
        ("exp(iΔφ)", {"Δ": 1}, ["phi"]),
        ("exp(iθφ)", {"θφ": 1}, []),
        ("exp(iθφ)", {}, ["theta", "phi"]),
        ("exp(i`θφ` + i*x + i*rand)", {}, ["thetaphi"]),
    ],
)
def test_typing_gives_a_slider_to_each_new_name(entry, known, new):
    model = typed(wire("1", {"x": 1}, parameters=known), entry)
    assert list(model.values)[len(known) :] == new
    assert names_in_use(model) >= set(new)
    assert model.conductance() == pytest.approx(1)
    assert len(typed(model, "1").values) == len(known)


def test_a_new_slider_hides_nothing():
    model = wire("exp(i*(x + rand))", {"x": 1})
    with pytest.raises(sw.ModelError, match="new parameter x would hide the column 'x'"):
        edits.change(model, energy="x")
    with pytest.raises(sw.ModelError, match="only a matrix can use it"):
        edits.change(model, energy="rand")
    for pair in (models := [model, wire("exp(i*x)", parameters={"x": 2})]), models[::-1]:
        with pytest.raises(sw.ModelError, match="new parameter x would hide the column 'x'"):
            edits.absorb(*pair)


def test_a_union_changes_no_matrix_of_unlabelled_nodes():
    for other in (wire("-1"), wire("1").replace(matrices={})):
        with pytest.raises(sw.ModelError, match="different matrices to 1×1 nodes"):
            edits.absorb(wire("i"), other)


def test_a_parameter_that_decides_the_formula_is_no_symbol():
    model = wire("where(a, b, 1) * cos(asin(c) + acos(d)) * f", flux="f", parameters={})
    values = {"a": 1, "b": 1, "c": 2, "d": 0.5, "f": 0}
    model = model.replace(parameters=[{"name": n, "value": v} for n, v in values.items()])
    assert symbolic_names(model) == {"b", "d"}


PLAIN = {"u": "u", "w": "w", "p": "p", "q": "q"}
AWKWARD = [
    *[
        "e",
        "i",
        "I",
        "j",
        "J",
        "E",
        "E1",
        "pi",
        "π",
        "true",
        "rand",
        "randn",
        "θ",
        "theta",
        "ϕ",
        "φ",
        "Δ",
        "Δφ",
        "iθ",
        "θmax",
        "lambda",
        "None",
        "p",
        "u",
        "x",
    ],
    *[
        "np",
        "nodes",
        "links",
        "sample",
        "number",
        "power",
        "key",
        "print",
        "sign",
        "in",
        "source_u",
        "shift0",
        "node_id",
        "cell0",
    ],
    "a b",
]
TERMS = ["{u}", "2{u}", "cos({u})", "{p}", "2{p}", "1/{p}", "{p}^2 {q}", "{q}*{u}", "π/5", "e"]
TERMS += ["where({u} > 0.5, {q}, true)", "rand", "√({q})"]


def ring(names, written, terms):
    """A ring on a wire, with a node label u, a link label w and parameters p and q."""
    first, second = (" + ".join(part).format(**written) for part in (terms[::2], terms[1::2]))
    groups = {
        "2×2": [[f"cos({first})", f"i sin({first})"], [f"i sin({first})", f"cos({first})"]],
        "1×1": [[f"exp(i({second}))"]],
    }
    cell = {
        "links": [[0, 1], [1, 2], [1, 3], [3, 1]],
        "node_labels": {names["u"]: [0.1, 0.7, 0.2, 0.4]},
        "link_labels": {names["w"]: [1, 2, 3, 4]},
    }
    queries = [text.format(**written) for text in ("{w} > 3 + {q}", "{w} < 2", "{w} == 2")]
    return sw.Model.checked(
        {
            "cells": [cell],
            "steps": [{"op": "insert_nodes", "select": queries[0], "labels": {names["u"]: 0.9}}],
            "parameters": [{"name": names["p"], "value": 0.6}, {"name": names["q"], "value": 0.3}],
            "matrices": {"groups": groups},
            "leads": {"terminals": {"a": {"incoming": queries[1], "outgoing": queries[2]}}},
            "energy": "{q}/2".format(**written),
        }
    )


@settings(max_examples=150)
@given(
    st.dictionaries(st.sampled_from(list(PLAIN)), st.sampled_from(AWKWARD), min_size=1),
    st.sets(st.sampled_from(list(PLAIN))),
    st.lists(st.sampled_from(TERMS), min_size=2, max_size=4),
)
def test_renaming_changes_no_result_without_a_word(renamed, in_backticks, terms):
    names = PLAIN | renamed
    written = {k: f"`{n}`" if k in in_backticks or " " in n else n for k, n in names.items()}
    assume(len(set(written.values())) == len(written))
    assume({names[k] for k in in_backticks & {"p", "q"}}.isdisjoint([names["u"], names["w"]]))
    expected = ring(PLAIN, PLAIN, terms).smatrix().data
    try:
        model = ring(names, written, terms)
        if any("hides" in sentence for sentence in name_clashes(model)):
            return
        found = model.smatrix().data
    except sw.ModelError:
        return
    assert found == pytest.approx(expected)
    assert scripted(model) == pytest.approx(expected)
