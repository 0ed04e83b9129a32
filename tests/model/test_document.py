import io
import pickle

import numpy as np
import pytest
import sympy

import scatterworks as sw
from scatterworks.editing import edits
from scatterworks.expressions.numeric import numbers
from scatterworks.measures.paths import read_path
from scatterworks.model.build import stage_at, stages
from scatterworks.model.closed_form import closed_form
from scatterworks.model.groups import groups_of
from scatterworks.model.presets import preset, preset_names, read_matrix
from scatterworks.model.selections import read_ids, selection_text
from scatterworks.model.steps import Cut, Relink, Tile, Union
from tests.models import (
    chalker_coddington,
    chalker_coddington_residual,
    dense_conductance,
    fabry_perot_transmission,
    levels_of,
    ribbon,
    sample_phases,
)


def group(model, key):
    return next(g for g in groups_of(stage_at(model), model.matrices.by) if g.key == key)


@pytest.mark.parametrize(
    ("theta", "g"), [(np.pi / 4, 6.007782101167), (0.3, 6.002487691863), (0, 0), (np.pi / 2, 0)]
)
def test_clean_chalker_coddington_conductance(theta, g):
    assert chalker_coddington(theta=theta, disorder=0).conductance() == pytest.approx(g, abs=1e-9)


def test_disorder_strength_energy_seed_and_sample():
    model = chalker_coddington(L=4, theta=0.6, disorder=0.5).replace(energy="0.2", seed=7)
    expected = dense_conductance(4, 0.6, 0.5 * sample_phases(7, 3, 4) - 0.2)
    assert model.conductance(sample=3) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("phi", [0, 0.4, np.pi / 2, np.pi])
def test_fabry_perot_conductance(phi):
    model = sw.load_model("fabry-perot").with_values({"φ": phi}, r=0.9)
    assert model.conductance() == pytest.approx(fabry_perot_transmission(0.9, phi))


def test_fabry_perot_closed_form():
    form = closed_form(sw.load_model("fabry-perot"))
    r, phi = sympy.symbols("r phi", real=True)
    trip = sympy.exp(2 * sympy.I * phi)
    assert (form.incoming, form.outgoing) == (
        [("left", 5), ("right", 7)],
        [("left", 4), ("right", 6)],
    )
    assert (
        sympy.simplify(
            form.matrix[1, 0] - (1 - r**2) * sympy.exp(sympy.I * phi) / (1 - r**2 * trip)
        )
        == 0
    )
    assert sympy.simplify(form.matrix[0, 0] - r * (trip - 1) / (1 - r**2 * trip)) == 0


def test_closed_form_agrees_with_numbers_across_a_boundary_and_with_columns():
    model = chalker_coddington(L=1, theta=0.4, disorder=0).replace(energy="0.3")
    model = edits.set_matrix(
        model, group(model, "A"), (("exp(i x θ)", "0"), ("0", "where(x < 1, i, 1)"))
    )
    matrix = closed_form(model).matrix.subs(sympy.Symbol("theta", real=True), 0.4)
    np.testing.assert_allclose(np.array(matrix, complex), model.smatrix().data, atol=1e-12)


def test_bands_along_a_path_and_against_a_parameter():
    model = chalker_coddington(theta=0.5)
    along = levels_of(model)
    assert [name for _, name in along.corners] == ["M", "Γ", "X", "M"]
    np.testing.assert_allclose(
        chalker_coddington_residual(along.energies.T, 0.5, along.k), 0, atol=1e-12
    )
    against = levels_of(model.replace(view={"spectrum": {"against": "theta", "k": "π/3, 1"}}))
    residual = chalker_coddington_residual(against.energies.T, against.x, [np.pi / 3, 1])
    np.testing.assert_allclose(residual, 0, atol=1e-12)


@pytest.mark.parametrize(
    "text", ["Γ X M", "G-X-M", "gamma, x, m", "0,0; pi,0; pi,pi", "(0,0) (π, 0) M"]
)
def test_ways_to_write_a_path(text):
    path = read_path(chalker_coddington().network(0), text, {})
    assert [name for _, name in path.corners] == ["Γ", "X", "M"]
    assert any(np.array_equal(k, [np.pi, 0]) for k in path.k)


@pytest.mark.parametrize("second", [(0.5, 3**0.5 / 2), (-0.5, 3**0.5 / 2)])
def test_k_is_a_corner_of_the_hexagonal_zone(second):
    vectors = np.array([(1, 0), second])
    k = read_path(sw.Network([[0, 0, 1, 0]], lattice_vectors=vectors), "Γ K", {}).k[-1]
    assert np.linalg.norm(np.linalg.solve(vectors, k)) == pytest.approx(4 * np.pi / 3)


def test_steps_are_the_library_operations():
    model = chalker_coddington(
        Cut(select="source_x_1 < L - 1 or sink_sublattice == 'A'"),
        Relink(select=(5, 2, 7), mode="sinks"),
        Cut(of="nodes", select=(0, 4, 9)),
        Union(cell="cell", steps=(Tile(size=("L", "3")),)),
        L=3,
    )
    tiled = model.network(0).tile((3, 3))
    cut = tiled.cut(where="source_x_1 < 2 or sink_sublattice == 'A'")
    expected = sw.Network.union(
        [cut.relink([5, 2, 7], mode="sinks").cut(keep_nodes=[0, 4, 9]), tiled]
    )
    np.testing.assert_array_equal(model.network().links, expected.links)


def test_a_returned_network_is_the_callers_own():
    model = chalker_coddington()
    model.network().shifts = np.zeros((256, 2), int)
    assert model.network().shifts.any()


@pytest.mark.parametrize(
    ("step", "reason"),
    [
        ({"op": "relink", "select": [3, 99]}, "names link 99.*from 0 to 11"),
        ({"op": "cut", "select": [1, 1]}, "selection repeats link 1"),
        ({"op": "cut", "select": "sorce == 1"}, "Did you mean 'source'"),
        ({"op": "cut", "select": "source + 1"}, "not a condition"),
        ({"op": "cut", "select": "source > 99"}, "leaves no link"),
        ({"op": "tile", "size": [0, 1]}, "1 or more; got 0"),
        ({"op": "tile", "size": [2]}, "needs 2 numbers; got 1"),
        ({"op": "tile", "size": ["10^6", "10^6"]}, "12,000,000,000,000 links; the limit"),
        ({"op": "union", "cell": "cell"}, "Tile both to the same size"),
        ({"op": "union", "cell": "sell"}, "Did you mean 'cell'"),
    ],
)
def test_a_failing_step_keeps_the_network_before_it(step, reason):
    model = ribbon(step, {"op": "tile", "size": [1, 1]})
    _, good, failed, waiting = stages(model)
    assert failed.network is waiting.network is good.network
    assert (failed.ok, waiting.ok, waiting.error) == (False, False, "")
    with pytest.raises(sw.ModelError, match=f"Step 2 .*{reason}"):
        model.conductance()
    assert len(edits.switch_step(model, 2, enabled=False).network().links) == 12


def test_new_names_become_sliders_and_a_slip_leaves_none_behind():
    model = chalker_coddington()
    slip = edits.set_matrix(model, group(model, "A"), (("exp(i*alfa)", "0"), ("0", "x_1^0")))
    assert list(slip.values) == ["theta", "L", "disorder", "alfa"]
    mended = edits.set_matrix(slip, group(model, "A"), (("exp(i*α)", "0"), ("0", "1")))
    assert list(mended.values) == ["theta", "L", "disorder", "alpha"]
    assert mended.parameter("α").max == 2 * np.pi
    assert edits.put_step(model, 1, Tile(size=("L", "W")), insert=False).parameter("W").integer


def test_a_matrix_that_does_not_fit_is_refused():
    model = chalker_coddington()
    with pytest.raises(
        sw.ModelError, match=r"'B' has 2 incoming and 2 outgoing.*2×2 matrix; got 3×3"
    ):
        edits.set_matrix(model, group(model, "B"), preset("Grover", 3))
    with pytest.raises(sw.ModelError, match="Group 'B' has no matrix"):
        model.replace(
            matrices={"by": "sublattice", "groups": {"A": [[1, 0], [0, 1]]}}
        ).conductance()


def test_typed_matrices_and_terminals_are_never_passed_over():
    model = chalker_coddington(L=2, disorder=0)
    swap = [[0, 1], [1, 0]]
    by_label = model.replace(matrices={"by": "sublattice", "groups": {"A": swap, "B": swap}})
    assert model.replace(matrices={"groups": {"2x2": swap}}).conductance() == by_label.conductance()
    assert edits.group_by(by_label, None).conductance() == by_label.conductance()
    with pytest.raises(sw.ModelError, match="Name its column in 'by'"):
        model.replace(matrices={"groups": {"A": swap}})
    terminals = {"a": {"incoming": [0], "outgoing": [0]}}
    assert model.replace(leads={"terminals": terminals}).conductance() == pytest.approx(1)
    with pytest.raises(sw.ModelError, match="Lead 'b' has no links"):
        model.replace(
            leads={"terminals": terminals | {"b": {"outgoing": "sink < 0"}}}
        ).conductance()
    dormant = model.replace(leads={"kind": "open", "terminals": terminals})
    assert sw.Model.from_json(dormant.to_json()) == dormant


def test_regrouping_carries_matrices_over():
    model = chalker_coddington(theta=0.5)
    regrouped = edits.group_by(model, "uc_node")
    assert regrouped.conductance() == model.conductance()
    assert (
        edits.group_by(regrouped, "sublattice").matrices.groups["A"] == model.matrices.groups["A"]
    )


def test_a_union_with_another_model_has_both_spectra():
    model = chalker_coddington(theta=0.5).replace(steps=[])
    cell = model.cells[0].replace(node_labels={"kind": ["A", "B"], "x": [0, 1], "y": [0, 1]})
    groups = {"A": preset("mirror", 2), "B": preset("Fourier", 2)}
    other = sw.Model(
        cells=[cell],
        matrices={"by": "kind", "groups": groups},
        parameters=[{"name": "r", "value": 0.3}],
    )
    merged, name, steps = edits.absorb(model, other)
    union = edits.put_step(merged, 1, Union(cell=name, steps=steps, beside=True), insert=True)
    k = [0.3, 1.2]
    both = np.sort([*model.quasienergies(k), *other.quasienergies(k)])
    np.testing.assert_allclose(union.quasienergies(k, step=1), both, atol=1e-12)
    assert edits.remove_step(union, 1).cells == model.cells


def values_of(entries):
    scope = {"theta": 0.3, "phi": 0.4, "r": 0.6}
    return np.array([[complex(numbers(text, scope)) for text in row] for row in entries])


@pytest.mark.parametrize("size", range(1, 7))
def test_presets_are_unitary(size):
    for name in preset_names((size, size)):
        matrix = values_of(preset(name, size))
        np.testing.assert_allclose(matrix @ matrix.conj().T, np.eye(size), atol=1e-13, err_msg=name)


def test_presets_are_what_they_are_called():
    np.testing.assert_allclose(
        values_of(preset("Fourier", 5)), np.fft.ifft(np.eye(5), norm="ortho"), atol=1e-14
    )
    np.testing.assert_allclose(values_of(preset("Grover", 3)), 2 / 3 - np.eye(3))
    assert (values_of(preset("circulator", 3)) @ [1, 0, 0]).tolist() == [0, 1, 0]
    assert (
        preset("Haar-random", 3, seed=1)
        == preset("Haar-random", 3, seed=1)
        != preset("Haar-random", 3, seed=2)
    )
    # Under the Haar measure the trace has mean 0 and mean square 1.
    traces = np.array(
        [np.trace(values_of(preset("Haar-random", 2, seed=seed))) for seed in range(400)]
    )
    assert abs(traces.mean()) < 0.15
    assert np.mean(abs(traces) ** 2) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(
    "text",
    [
        "[[cos(θ), -1j], [1 + 2j, -r]]",
        "np.array([[np.cos(theta), -1j],\n  [1+2j, -r]], dtype=complex)",
        "[cos(theta) -1i; 1 + 2i -r];",
        "[cos(theta), -i; 1+2*i, -r]",
        r"{{Cos[\[Theta]], -I}, {1 + 2 I, -r}}",
        "[[ 0.95533649+0.j  0.  -1.j]\n [ 1.  +2.j -0.6 +0.j]]",
    ],
)
def test_pasted_matrices(text):
    np.testing.assert_allclose(
        values_of(read_matrix(text)), [[np.cos(0.3), -1j], [1 + 2j, -0.6]], atol=1e-8
    )


def test_ids_as_typed():
    assert read_ids("[11, 3 5 - 7; 2..0]") == (11, 3, 5, 6, 7, 2, 1, 0)
    assert selection_text((11, 3, 4, 5, 7, 8)) == "11, 3-5, 7, 8"
    for text in ("1.7", "-1", "a"):
        with pytest.raises(sw.ModelError, match=f"'{text}' is not an id"):
            read_ids(text)


def test_three_kinds_of_leads_agree():
    model = chalker_coddington(L=4, disorder=0, theta=0.6).replace(energy="0.2")
    forward, backward = "shift0 > 0", "shift0 < 0"
    terminals = {
        "a": {"incoming": forward, "outgoing": backward},
        "b": {"incoming": backward, "outgoing": forward},
    }
    expected = dense_conductance(4, 0.6, np.full(64, -0.2))
    assert model.conductance() == pytest.approx(expected)
    assert model.replace(
        leads={"kind": "query", "terminals": terminals}
    ).conductance() == pytest.approx(expected)
    # The same strip, cut out of a longer one so that its ends are open.
    strip = [Tile(size=("6", "4")), Cut(of="nodes", select="1 <= cell0 <= 4")]
    assert model.replace(steps=strip, leads={"kind": "open"}).conductance() == pytest.approx(
        expected
    )


def test_a_lead_query_follows_its_parameter():
    terminals = {"a": {"incoming": "link_id == n", "outgoing": "link_id == n + 1"}}
    model = sw.Model(
        cells=[{"links": [[0, 1], [1, 2], [2, 0]]}],
        parameters=[{"name": "n", "value": 0}],
        leads={"terminals": terminals},
    )
    for n in (0, 1, 0):
        assert model.with_values(n=n).smatrix().leads == {"a": sw.Lead([n], [n + 1])}


@pytest.mark.parametrize(
    "text",
    [
        "np.array([[1, 1+0j], [1, -1]], dtype=complex) / np.sqrt(2)",
        "H = 1/sqrt(2)*[1 1; 1 -1];",
        "[1 1; 1 -1]./sqrt(2)",
        "-[[-1, -1], [-1, 1]] * 2^-0.5",
        "1/Sqrt[2] {{1, 1}, {1, -1}}",
        "(1/2) * sympy.Matrix([[1, 1], [1, -1]]) * sqrt(2)",
    ],
)
def test_a_pasted_matrix_may_have_a_factor(text):
    np.testing.assert_allclose(values_of(read_matrix(text)), np.array([[1, 1], [1, -1]]) / 2**0.5)


@pytest.mark.parametrize("text", ["1 + [1 0; 0 1]", "1 - 2*[1 0; 0 1]", "[1 0; 0 1]'", "[1]*2 + 1"])
def test_nothing_but_a_factor_may_stand_beside_a_pasted_matrix(text):
    with pytest.raises(sw.ModelError, match="Only a factor"):
        read_matrix(text)


@pytest.mark.parametrize("text", ["exp(iphi)", "exp(-2ik)", "e^(ikL)"])
def test_i_run_together_with_a_name_makes_no_slider(text):
    model = sw.load_model("fabry-perot")
    with pytest.raises(sw.ModelError, match=r"For a phase, write i\*"):
        edits.set_matrix(model, group(model, "phase"), ((text,),))


def test_a_model_is_pickled_whole_while_another_thread_takes_its_digest():
    model = sw.load_model("kagome").with_values(theta=0.3)

    class Interrupted(pickle.Pickler):
        def reducer_override(self, obj):
            if obj is model.matrices:
                hash(model)
            return NotImplemented

    Interrupted(stream := io.BytesIO()).dump(model)
    assert pickle.loads(stream.getvalue()) == model
