"""The key ``propagation``: in results, the file, the script, the closed form and the problems."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import scatterworks as sw
from scatterworks.errors import heard_warnings
from scatterworks.measures import MEASURES
from scatterworks.model.closed_form import closed_form
from tests.models import chalker_coddington

ALONG = {
    "length": "path * distance + (link_id == 2)",
    "loss": "loss * (shift0 == 0)",
    "phase": "theta/2",
}
WALLS = {"op": "close_boundary", "axes": [1]}


def rings(*steps, **fields):
    model = sw.load_model("lossy-rings").with_values(L=3, W=3, theta=0.9, E=0.4)
    return model.replace(steps=[model.steps[0], *steps], **fields)


def script_of(model):
    names = {"__name__": "script"}
    exec(model.to_script(), names)
    return names


def test_the_gallery_model_without_walls_is_the_reference_lattice():
    assert rings().with_values(loss=0.05).conductance() == pytest.approx(0.191070, abs=1e-6)
    table = sw.sweep(rings(), {"loss": [0]}, observable="delay", workers=1)
    assert table["delay"].sum() == pytest.approx(27.714127, abs=1e-6)


def test_the_defaults_are_left_out_of_the_file_and_count_each_piece_as_a_step():
    split = {"op": "insert_nodes", "select": [3]}
    model = chalker_coddington(split, L=2).replace(energy=0.4)
    assert "propagation" not in model.to_json() + model.to_script()
    for defaults in ({"length": 1, "loss": 0, "phase": 0}, {"length": 1.0}):
        assert model.replace(propagation=defaults).conductance() == model.conductance()


@pytest.mark.parametrize(
    ("whole", "split"),
    [
        ([], [{"op": "insert_nodes", "select": "link_id % 3 != 1"}] * 2),
        ([WALLS], [WALLS | {"scatterers": True}]),
        ([WALLS], [{"op": "insert_nodes", "select": "link_id >= 0"}, WALLS]),
        ([{"op": "carve", "select": [4]}], [{"op": "carve", "select": [4], "scatterers": True}]),
    ],
)
@pytest.mark.parametrize("channels", [[], [{"op": "with_channels", "count": 2}]])
def test_splitting_links_changes_no_result(whole, split, channels):
    along = ALONG | ({"length": "path * distance + channel"} if channels else {})
    before, after = (rings(*channels, *steps, propagation=along) for steps in (whole, split))
    assert after.network().n_links > before.network().n_links
    assert_allclose(after.smatrix().data, before.smatrix().data, atol=1e-11)
    assert_allclose(sw.wigner_smith(after.system()), sw.wigner_smith(before.system()), atol=1e-9)
    assert any("share the length" in problem.text for problem in after.problems())


def test_splitting_the_links_of_a_cell_keeps_its_levels():
    whole = rings(propagation={"phase": "path"})
    split = whole.replace(steps=[{"op": "insert_nodes", "select": [0, 1]}])
    assert_allclose(split.quasienergies([0.7, -0.4], step=1), whole.quasienergies([0.7, -0.4]))


def test_the_script_agrees_with_flux_disorder_walls_and_channels():
    steps = {"op": "with_channels", "count": 2}, WALLS | {"scatterers": True}
    model = rings(*steps, propagation=ALONG, flux=0.1, disorder={"phases": 0.3, "unitary": 0.5})
    script = script_of(model)
    for values in ({}, {"L": 2, "loss": 0}):
        expected = model.with_values(values).smatrix(sample=1).data
        assert_allclose(script["make_system"](1, **values).smatrix.data, expected, atol=1e-12)
    assert_allclose(model.system(1).smatrix.data, model.smatrix(1).data, atol=1e-12)


def test_the_closed_form_holds_them():
    cavity = sw.load_model("fabry-perot")
    more = [{"name": name, "value": 0.3} for name in ("E", "a", "d")]
    along = {"length": "where(link_id < 4, d, 2)", "loss": "a", "phase": "a/2"}
    model = cavity.replace(parameters=[*cavity.parameters, *more], energy="E", propagation=along)
    form, other = closed_form(model).matrix, model.with_values(E=0.7, a=0.1, d=0.9)
    found = form.subs({symbol: other.values[symbol.name] for symbol in form.free_symbols})
    assert_allclose(np.array(found.evalf(), complex), other.smatrix().data, atol=1e-12)


def test_a_cylinder_of_decoupled_lines_decays_by_its_loss_alone():
    cell = (
        sw.load_model("lossy-rings")
        .cells[0]
        .replace(links=[[0, 0, 1, 0], [0, 0, -1, 0], [1, 1, 0, 1], [1, 1, 0, -1]])
    )
    model = rings(cells=[cell], matrices={"groups": {"2×2": [[1, 0], [0, 1]]}})
    model = model.replace(propagation={"length": 2, "loss": 0.1}, disorder={"phases": 1})
    table = sw.sweep(
        model.replace(view={"sweep": {"length": 400}}), observable="localization", workers=1
    )
    assert table["localization_length"][0] == pytest.approx(5, rel=1e-4)
    with pytest.raises(sw.ModelError, match="differs from cell to cell"):
        sw.sweep(
            model.replace(propagation={"length": "1 + link_id"}),
            observable="localization",
            workers=1,
        )


@pytest.mark.parametrize("name", MEASURES)
def test_every_measure_heeds_lengths_or_says_that_it_cannot(name):
    view = {"waves": {"start": [0], "time": 2, "near": 0.4}, "sweep": {"length": 300}}
    model = rings(view=view, disorder={"phases": 1}, propagation={}).with_values(theta=1.3)

    def result(model):
        with heard_warnings():
            try:
                return sw.sweep(model, observable=name, workers=1).to_csv()
            except sw.InputError as error:
                return error

    plain, found = result(model), result(model.replace(propagation={"length": "path"}))
    if isinstance(found, Exception):
        assert "length 1" in str(found) or str(found) == str(plain)
    else:  # An integer may well stay the same.
        assert found != plain or name in ("invariant", "winding_number")


@pytest.mark.parametrize(
    ("along", "message"),
    [
        ({"length": "-path"}, "Link 0 has the length -1"),
        ({"loss": "nothing"}, "The loss of links: Unknown name 'nothing'"),
        ({"phase": "i"}, "finite real"),
    ],
)
def test_a_formula_without_a_value_is_refused_and_listed(along, message):
    model = rings(propagation=along)
    with pytest.raises(sw.ModelError, match=message):
        model.conductance()
    assert message in model.problems()[0].text


def test_a_distance_needs_coordinates():
    model = sw.Model.from_network(sw.Network([[0, 1], [1, 2]]))
    with pytest.raises(sw.ModelError, match="needs coordinates"):
        model.replace(propagation={"length": "2 * distance"}).conductance()
