"""Random matrices on links, and the symmetries that a sample keeps or loses."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import scatterworks as sw
from scatterworks.cli import main
from scatterworks.editing.problems.symmetry import sample_symmetries
from scatterworks.model.build import stage_at
from scatterworks.model.disorder import ON_LINKS
from scatterworks.model.groups import blocks_of
from scatterworks.model.link_noise import LinkNoise
from tests.models import chalker_coddington

TILE, WALLS = {"op": "tile", "size": ["L", "2"]}, {"op": "close_boundary", "axes": [1]}
CHANNELS = {"op": "with_channels"}
SPLIT = {"op": "insert_nodes", "select": "shift0 != 0"}


def bonds(*steps, **parts):
    """A square lattice of two-way bonds, whose matrix is real and symmetric."""
    cell = {
        "links": [[0, 0, 1, 0], [0, 0, 0, 1], [0, 0, -1, 0], [0, 0, 0, -1]],
        "node_labels": {"site": ["X"], "x": [0.5], "y": [0.5]},
        "lattice_vectors": [[1, 0], [0, 1]],
    }
    fields = {
        "cells": [cell],
        "steps": steps,
        "parameters": [{"name": "L", "value": 3, "max": 8, "integer": True}],
        "matrices": {"by": "site", "groups": {"X": (0.5 - np.roll(np.eye(4), 2, 0)).tolist()}},
        "leads": {"kind": "boundary"},
    }
    return sw.Model(**fields | parts)


def warnings_of(model):
    return [problem.text for problem in model.problems() if problem.level != "note"]


@pytest.mark.parametrize(
    ("key", "n", "moments"),
    [("su2", 2, [0, 1, 2]), ("orthogonal", 3, [0, 1, 3]), ("unitary", 3, [0, 1, 2])],
)
def test_the_matrices_have_the_moments_of_their_group(key, n, moments):
    U = ON_LINKS[key].draw(np.random.default_rng(0), (10_000, n), 1.0)
    assert abs(U @ U.conj().mT - np.eye(n)).max() < 1e-12
    trace = np.trace(U, axis1=1, axis2=2)
    found = np.array([trace, abs(trace) ** 2, abs(trace) ** 4])
    assert (abs(found.mean(axis=1) - moments) < 3.5 * found.std(axis=1) / 100).all()
    assert np.linalg.det(U).mean() == pytest.approx(float(key == "su2"), abs=0.03)
    some = ON_LINKS[key].draw(np.random.default_rng(0), (10_000, n), 0.3)
    assert (some != np.eye(n)).any(axis=(1, 2)).mean() == pytest.approx(0.3, abs=0.015)


def test_a_matrix_multiplies_the_rows_of_its_link():
    network = sw.with_channels(bonds(TILE).network(), 3)
    U = np.random.default_rng(0).normal(size=(network.n_links // 3, 3, 3))
    node = np.linalg.qr(np.random.default_rng(1).normal(size=(12, 12)))[0]
    with pytest.warns(UserWarning, match="not unitary"):
        S = sw.scattering_equations(network, sw.with_link_matrices(network, node, lambda *_: U))
    clean = sw.scattering_equations(network, node)
    assert_allclose(S, (U @ clean.reshape(len(U), 3, -1)).reshape(S.shape), atol=1e-12)


CLASSES = [
    ({}, "BDI/CI/DIII/CII"),
    ({"su2": "1"}, "C"),
    ({"orthogonal": "1"}, "D"),
    ({"unitary": "1"}, "A"),
    ({"su2": "1", "reverse": "shared"}, "CI"),
    ({"su2": "1", "reverse": "flipped"}, "CII"),
    ({"orthogonal": "1", "reverse": "shared"}, "BDI"),
    ({"unitary": "1", "reverse": "shared"}, "AI"),
    ({"su2": "1", "phases": "1", "signs": "0.5", "reverse": "flipped"}, "AII"),
    ({"orthogonal": "1", "reverse": "flipped"}, "DIII"),
]


@pytest.mark.parametrize(("disorder", "name"), CLASSES)
def test_disorder_makes_each_class_in_the_model_and_its_script(disorder, name):
    model = bonds(TILE, CHANNELS, WALLS, disorder=disorder)
    assert sample_symmetries(model).name == name
    script = {"__name__": "exported"}
    exec(model.to_script(), script)
    ours, theirs = model.with_values(L=2).system(1), script["make_system"](1, L=2)
    assert abs(ours.operator - theirs.operator).max() < 1e-12
    assert sw.symmetries(theirs).name == name


@pytest.mark.parametrize("steps", [(CHANNELS, TILE, SPLIT), (TILE, SPLIT, CHANNELS)])
def test_inserted_nodes_change_neither_the_matrices_nor_the_class(steps):
    disorder = {"su2": "1", "reverse": "flipped"}
    split = bonds(*steps, disorder=disorder)
    whole = bonds(*(step for step in steps if step is not SPLIT), disorder=disorder)
    assert split.conductance(2) == pytest.approx(whole.conductance(2))
    assert sample_symmetries(split).name == "CII"


def test_time_reversal_is_found_in_any_gauge_and_with_loss():
    network, node = bonds(TILE).network(), 0.5 - np.roll(np.eye(4), 2, 0)
    gauge, (source, sink) = np.random.default_rng(0).normal(size=6), network.links[:, :2].T

    def found(phases, **along):
        return sw.symmetries(sw.System.of(network, node, link_phases=phases, propagation=along))

    assert found(gauge[source] - gauge[sink], loss=0.1) == ((1,), ())
    assert found(0.3 * network.shifts[:, 0]) == ((), ())
    assert found(None, loss=0.1 * network.shifts[:, 0]) == ((), (1,))


@pytest.mark.parametrize(
    ("parts", "culprit", "broken"),
    [
        ({"disorder": {"signs": "0.5"}}, "Disorder on links (Sign flips)", ["time reversal"]),
        ({"disorder": {"phases": "1", "reverse": "shared"}}, "Disorder on", ["particle-hole"]),
        ({"flux": "1/6"}, "The flux", ["time reversal", "particle-hole"]),
        ({"propagation": {"loss": "shift0"}}, "The length, loss or", ["time reversal"]),
        ({"steps": [TILE, {"op": "relink", "select": [9, 1]}]}, "Step 2", ["time reversal"]),
        ({"disorder": {"signs": "0.5", "reverse": "shared"}, "energy": "0.3"}, "", []),
    ],
)
def test_a_warning_names_what_breaks_a_symmetry(parts, culprit, broken):
    found = [text for text in warnings_of(bonds(TILE, **parts)) if "breaks" in text]
    assert len(found) == len(broken)
    for text, name in zip(found, broken, strict=True):
        assert text.startswith(culprit)
        assert f"breaks the cell's {name}" in text


def test_random_node_matrices_can_break_a_symmetry_and_run_says_so(tmp_path, capsys):
    model = sw.load_model("cho-fisher").with_values(L=2, W=2)
    definitions = {"c": "exp(i p rand) cos(θ)", "s": "exp(i p rand) sin(θ)"}
    model = model.replace(matrices=model.matrices.replace(definitions=definitions))
    model.save(path := tmp_path / "model.json")
    assert main(["run", str(path), "--sweep", "p=0,0.5", "--workers", "1"]) == 0
    said = "warning: At p = 0.5: Disorder in the matrices (rand) breaks the cell's particle-hole"
    assert said in capsys.readouterr().err


def test_each_fix_brings_the_symmetry_back():
    model = bonds(TILE, disorder={"phases": "1", "signs": "0.5"})
    share, remove = (problem.fixes for problem in model.problems())
    assert sample_symmetries(share["Share it with the reverse"](model)).name == "AI"
    assert sample_symmetries(remove["Remove it"](model)).name == "D"


def test_a_symmetry_at_one_angle_alone_is_no_loss():
    assert warnings_of(chalker_coddington(L=2).with_values(theta=0)) == []
    assert warnings_of(sw.load_model("quantum-spin-hall").with_values(alpha=np.pi / 2)) == []


@pytest.mark.parametrize(
    ("disorder", "message"),
    [
        ({"su2": "1"}, "need links with 2 channels, but some have 1"),
        ({"unitary": "2"}, "probability from 0 to 1; got 2"),
        ({"phases": "1", "reverse": "flipped"}, "flipped between two channels"),
    ],
)
def test_disorder_that_does_not_fit_is_refused(disorder, message):
    model = bonds(TILE, disorder=disorder)
    assert [message in text for text in warnings_of(model)] == [True]
    with pytest.raises(sw.InputError, match=message):
        model.conductance()


def test_sharing_without_reverses_is_reported():
    model = chalker_coddington(L=2).replace(disorder={"phases": "1", "reverse": "shared"})
    assert warnings_of(model) == ["The key disorder.reverse has no effect: no link has a reverse."]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"draw": lambda *_: [1.0]}, "draw must return"), ({"reverse": True}, "reverse must be")],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(sw.InputError, match=message):
        sw.with_link_matrices(bonds().network(), np.eye(4), **{"draw": np.zeros} | options)


@pytest.mark.parametrize(
    ("disorder", "name"),
    [
        ({"unitary": "1", "reverse": "shared"}, "AI"),
        ({"orthogonal": "1", "reverse": "shared"}, "BDI"),
        ({"su2": "1", "phases": "1", "reverse": "flipped"}, "AII"),
    ],
)
def test_a_mirror_wall_keeps_time_reversal(disorder, name):
    """Its links are their own reverses, so they get their matrix and its transpose."""
    junction = [["-1/3", "2/3", "2/3"], ["2/3", "-1/3", "2/3"], ["2/3", "2/3", "-1/3"]]
    model = sw.load_model("honeycomb-circulators").replace(
        steps=[
            {"op": "tile", "size": ["2", "3"]},
            {"op": "with_channels", "count": 2},
            {"op": "close_boundary", "axes": [1]},
        ],
        matrices={"by": "element", "groups": {"circulator": junction}},
        leads={"kind": "boundary"},
        disorder=disorder,
        energy="0.4",
    )
    system = model.system()
    assert np.equal(*system.network.links[:, :2].T).any()
    assert sw.symmetries(system).name == name
    T = np.linalg.svdvals(system.smatrix.submatrix("right", "left"))
    assert np.allclose(T[::2], T[1::2]) == (name == "AII")


@pytest.mark.parametrize(
    ("length", "split", "name"),
    [("1 + (spin == 'up') * link_id / 9", 0, "A"), ("distance", 0, "AII"), ("distance", 1, "AII")],
)
def test_time_reversal_is_found_where_lengths_leave_kramers_pairs(length, split, name):
    model = sw.load_model("quantum-spin-hall").with_values(L=3, W=2, r=0.5, alpha=0.7)
    steps = [*model.steps, *[{"op": "insert_nodes", "select": "link_id % 5 == 0"}] * split]
    system = model.replace(steps=steps, propagation={"length": length}, energy="0.5").system()
    T = np.linalg.svdvals(system.smatrix.submatrix("right", "left"))
    assert np.allclose(T[::2], T[1::2]) == (name == "AII")
    assert sw.symmetries(system).name == name


@pytest.mark.parametrize("reverse", ["independent", "flipped"])
def test_a_batch_of_samples_has_the_bits_of_single_ones(reverse):
    model = bonds(CHANNELS, TILE, WALLS, disorder={"su2": 0.7, "unitary": 0.2, "reverse": reverse})
    stage = stage_at(model)
    noise, blocks = LinkNoise(model, stage), blocks_of(model, stage)
    stacks = noise.blocks(blocks, [4, 0, 9])
    for row, sample in enumerate([4, 0, 9]):
        for stack, single in zip(stacks, noise.blocks(blocks, sample), strict=True):
            assert np.array_equal(stack.matrices[row], single.matrices)
