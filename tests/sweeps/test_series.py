"""Points that are solved together give what each gives alone."""

import os
import subprocess
import sys
import threading
import tracemalloc
from functools import cache, partial
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import scatterworks as sw
from scatterworks.measures import MEASURES
from scatterworks.measures.base import Measure
from scatterworks.measures.localization import localization
from scatterworks.model.cache import Cache
from scatterworks.solvers.dissection import compilation
from scatterworks.sweeps import batches
from scatterworks.sweeps.run import is_quick
from tests.benchmarks.sweeps import mirrors

X = np.array([0.0, 0.5, -1.0, 2.0, 0.3, 1.7, -0.2])


def varied(name, values=None, *, matrices=None, steps=(), **fields):
    """Return a gallery model with the further parameters a and b."""
    model = sw.load_model(name).with_values(values or {})
    added = [{"name": "a", "value": 0.4}, {"name": "b", "value": 0.2}]
    return model.replace(
        parameters=[*model.parameters, *added],
        matrices=model.matrices.replace(groups=model.matrices.groups | (matrices or {})),
        steps=[*model.steps, *steps],
        **fields,
    )


def cavity(phase, **fields):
    return varied("fabry-perot", matrices={"phase": [[phase]]}, **fields)


def lattice(size=3, matrix=None, **fields):
    return varied("chalker-coddington", {"L": size}, matrices=matrix and {"A": matrix}, **fields)


CHANNELS = [{"op": "with_channels", "count": "2"}]
MODELS = {
    "energy": lambda: lattice(energy="a+b"),
    "dissection": lambda: lattice(7, [["exp(i*a*σx)"]], energy="b"),
    "flux": lambda: lattice(flux="a/7", energy="b"),
    "lengths": lambda: lattice(energy="a", propagation={"length": "distance", "loss": "b/9"}),
    "links": lambda: lattice(propagation={"length": "2+a*b*source_x/9", "phase": "a"}, energy="1"),
    "columns": lambda: lattice(3, [["exp(i*(a*x+b*y)*σx)*(-1)^floor(x)"]]),
    "random nodes": lambda: lattice(2, [["exp(i*a*rand*σy)"]], energy="b"),
    "random nodes at rest": lambda: lattice(2, [["exp(i*rand*σy)"]], energy="a*b"),
    "channels": lambda: lattice(2, [["exp(i*a*σx+i*b)"]], steps=CHANNELS, disorder={"su2": "1"}),
    "strength": lambda: lattice(disorder={"phases": "b"}, energy="a"),
    "complex roots": lambda: cavity("exp(i*sqrt(a-b)/3)/1.3"),
    "powers": lambda: cavity("exp(i*(1.7^a+(-1.1)^a/3+b))/3"),
    "power of a matrix": lambda: lattice(2, [["exp(i*b*σx)^floor(a)"]]),
    "nothing": lambda: cavity("1", energy="0*a*b"),
}


class AllBut:
    def __init__(self, *keys):
        self.keys = keys

    def __contains__(self, key):
        return key not in self.keys


@pytest.mark.filterwarnings("ignore:The model has no disorder")
@pytest.mark.parametrize("name", MODELS)
def test_a_map_has_the_matrix_of_each_point_whatever_is_solved_with_it(name, monkeypatch):
    model, grid = MODELS[name](), {"a": X, "b": [0, 0.6]}
    options = {"samples": 2, "observable": "smatrix", "workers": 1}
    rows = sw.sweep(model, grid, **options)
    parts = [*rows.groupby(["a", "b", "sample"], sort=False)]
    assert [key for key, _ in parts] == [(a, b, s) for a in X for b in (0, 0.6) for s in (0, 1)]
    for (a, b, sample), part in parts[::3]:
        expected = model.with_values(a=a, b=b).smatrix(sample, solver="superlu").data
        assert_allclose(part["real"] + 1j * part["imag"], expected.ravel(), atol=1e-11)
    key, part = parts[-3]
    alone = sw.sweep(model, grid, skip=AllBut(key), **options)
    pd.testing.assert_frame_equal(alone, part.reset_index(drop=True), check_exact=True)
    monkeypatch.setattr("scatterworks.sweeps.batches._BATCH_SIZE", 1)
    pd.testing.assert_frame_equal(sw.sweep(model, grid, **options), rows, check_exact=True)


@pytest.mark.parametrize("name", [name for name, kind in MEASURES.items() if kind.stacks])
def test_every_measure_of_a_stack_has_the_rows_of_its_points(name):
    model = lattice(energy="a")
    rows = sw.sweep(model, {"a": X[:3], "L": [3, 2]}, observable=name)
    tables = [
        sw.measure(name, model.with_values(a=a, L=size).system()).assign(a=a, L=size, sample=0)
        for a in X[:3]
        for size in (3, 2)
    ]
    expected = pd.concat(tables, ignore_index=True)[list(rows)]
    pd.testing.assert_frame_equal(rows, expected, atol=1e-11)


def test_a_long_curve_is_the_airy_function_and_needs_no_single_solve(monkeypatch):
    monkeypatch.setattr(Measure, "rows", None)
    monkeypatch.setattr("scatterworks.sweeps.run.WorkerPool.__init__", None)
    model, phi = sw.load_model("fabry-perot"), np.linspace(0, 7, 50_000)
    rows = sw.sweep(model, {"phi": phi})
    assert_allclose(rows.conductance, 1 / (1 + (1.6 * np.sin(phi) / 0.36) ** 2), atol=1e-13)
    few = sw.sweep(model, {"phi": phi[::9973]})
    assert_array_equal(few.conductance, rows.conductance[::9973])


def test_a_long_stack_of_mirrors_has_its_bands_in_any_batch():
    model, energies = mirrors(100).replace(disorder={}), np.linspace(0.01, 3, 900)
    rows = sw.sweep(model, {"E": energies})
    bloch = np.arccos(np.cos(energies) / np.sqrt(0.999) + 0j)
    expected = 1 / (1 + abs(np.sin(100 * bloch) / np.sin(bloch)) ** 2 / 999)
    assert_allclose(rows.conductance, expected, rtol=1e-10)
    assert_array_equal(sw.sweep(model, {"E": energies[::450]}).conductance, rows.conductance[::450])


@pytest.mark.parametrize("r", [1, 1 - 1e-13, 1 - 1e-7])
def test_bound_states_and_narrow_resonances_among_other_points(r):
    model, phi = sw.load_model("fabry-perot").with_values(r=r), [0.3, 0, 1e-13, np.pi]
    expected = [model.with_values(phi=value).conductance() for value in phi]
    assert_allclose(sw.sweep(model, {"phi": phi}).conductance, expected, rtol=1e-9, atol=1e-30)
    assert expected[1] == pytest.approx(float(r < 1), abs=1e-2)


@pytest.mark.parametrize("gain", [4, 4 + 1e-12, 4 + 1e-7])
def test_a_part_at_its_lasing_threshold_does_not_spoil_the_whole(gain):
    network = sw.Network([[1, 0], [0, 0], [0, 0], [0, 2]])
    matrix = np.array([[0.3, gain / 4, 0.7], [0.5, 0.9, gain / 4], [0.1, 0.2, 0.6]])
    expected = 0.1 + matrix[2, 1:] @ np.linalg.solve(np.eye(2) - matrix[:2, 1:], matrix[:2, 0])
    matrices = {0: matrix, 1: np.zeros((1, 0)), 2: np.zeros((0, 1))}
    with pytest.warns(sw.ResultWarning, match="unitary"):
        stack = sw.smatrix(network, matrices, {"a": sw.Lead([0], [3])}, by="node_id", energy=[1, 0])
    assert_allclose(stack.data[1], [[expected]], rtol=1e-12)


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (lambda: cavity("1/(a-2)"), "no finite value"),
        (lambda: cavity("a", energy="0").with_values(r=0.5), "lasing threshold"),
        (lambda: cavity("1", energy="sqrt(1-a)"), "complex number"),
        (lambda: cavity("1", propagation={"length": "1-a"}), "has the length -1"),
        (lambda: lattice(2, [["(σ0*(a-2))^-1"]]), "no inverse"),
    ],
)
def test_one_bad_point_is_refused_as_it_is_alone(model, reason):
    with pytest.raises(sw.InputError, match=reason) as alone:
        model().with_values(a=2).conductance()
    with pytest.raises(sw.ModelError) as swept:
        sw.sweep(model(), {"a": X})
    assert str(swept.value) == f"At a = 2: {alone.value}"


def test_a_superscript_stays_a_factor_beside_a_swept_number():
    model = cavity("exp(i*(a)ᵀ)", energy="0")
    model = model.replace(parameters=[*model.parameters, {"name": "T", "value": 3}])
    expected = [model.with_values(a=a).conductance() for a in X]
    assert_allclose(sw.sweep(model, {"a": X, "T": [3]}).conductance, expected)


def test_rounded_matrices_still_have_a_resistance():
    model = lattice(8, [["0.707107", "0.707107i"], ["0.707107i", "0.707107"]], energy="a")
    rows = sw.sweep(model, {"a": X}, observable="resistance")
    assert_allclose(rows.resistance, 1 / sw.sweep(model, {"a": X}).conductance, rtol=1e-3)


def test_counts_may_come_from_numpy_and_a_masked_value_is_refused():
    model, two = lattice(2, energy="a"), np.int64(2)
    rows = sw.sweep(model, samples=two, seed=two, workers=two)
    expected = [model.replace(seed=2).conductance(sample) for sample in range(2)]
    assert_allclose(rows.conductance, expected)
    with pytest.raises(sw.ModelError, match="a needs a finite real number"):
        sw.sweep(model, {"a": np.ma.masked_less(X, 0)})


def test_what_is_quick():
    model, curve = lattice(energy="a"), {"a": np.linspace(0, 1, 2000)}
    conductance, spectrum = (MEASURES[name].of(model) for name in ("conductance", "spectrum"))
    assert is_quick(model, conductance, curve, 1)
    assert not is_quick(model, spectrum, curve, 1)
    assert not is_quick(model, conductance, {"disorder": curve["a"]}, 1)
    assert not is_quick(model, conductance, {"L": [2, 64], **curve}, 1)
    side = np.linspace(0, 1, 60)
    assert is_quick(model, conductance, {"disorder": side, "a": side}, 1)
    assert not is_quick(model, conductance, {"a": side, "disorder": side}, 1)


def test_sizes_that_vary_fastest_still_make_one_series_each(monkeypatch):
    model, energies = lattice(energy="a"), np.linspace(0, 1, 200)
    expected = sw.sweep(model, {"L": [2, 3], "a": energies}, workers=1)
    monkeypatch.setattr(batches, "Series", series := Mock(wraps=batches.Series))
    rows = sw.sweep(model, {"a": energies, "L": [2, 3]}, workers=1)
    assert series.call_count == 2
    assert_array_equal(rows.conductance, expected.sort_values(["a", "L"]).conductance)


def test_a_curve_keeps_few_lead_matrices_of_a_wide_strip(monkeypatch):
    model = varied("cho-fisher", {"L": 1, "W": 30, "p": 0}, energy="a")
    energies = np.linspace(0, 1, 300)
    monkeypatch.setattr("scatterworks.model.series._MOST_ENTRIES", 20_000)
    sw.sweep(model, {"a": [0]})
    tracemalloc.start()
    try:
        rows = sw.sweep(model, {"a": energies}, workers=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < len(energies) * 60**2 * 16 / 3
    expected = [model.with_values(a=a).conductance() for a in energies[::99]]
    assert_allclose(rows.conductance[::99], expected)


@pytest.mark.filterwarnings("ignore:The model has no disorder")
@pytest.mark.parametrize("name", ["nothing", "random nodes", "channels"])
def test_a_series_in_parts_has_the_same_rows(name, monkeypatch):
    sweep = partial(sw.sweep, MODELS[name](), {"a": X}, samples=3, observable="smatrix", workers=1)
    rows = sweep()
    monkeypatch.setattr("scatterworks.model.series._MOST_ENTRIES", 200)
    pd.testing.assert_frame_equal(sweep(), rows, check_exact=True)


@pytest.mark.parametrize(
    ("name", "settings", "sizes"),
    [
        ("conductance", {}, [5, 6]),
        ("localization", {"length": "10000"}, [24, 25]),
        ("participation", {"count": 2}, [31, 32]),
        ("eigenstate", {"step": 1}, [31, 32]),
        ("wave_function", {}, [31, 32]),
        ("delay", {}, [31, 32]),
    ],
)
def test_a_sweep_waits_for_the_kernels_that_its_rows_use(name, settings, sizes):
    """Else a row's last digits would depend on whether the compiler had finished by then."""
    model, measure = lattice(), MEASURES[name](**settings)
    plans = (batches.plan_batches(model, measure, {"L": np.array([n])}, 1, ()) for n in sizes)
    assert [batch.needs_kernels for (batch,) in plans] == [False, True]


@pytest.mark.parametrize("size", [3, 7])
def test_smatrix_takes_an_array_of_energies(size):
    model, energies = lattice(size, energy="a", propagation={"length": "distance"}), X[:6]
    stack = sw.smatrix(model.system(), energy=energies.reshape(2, 3))
    assert stack.data.shape == (2, 3, 2 * size, 2 * size)
    for i, energy in enumerate(energies):
        one, place = model.with_values(a=energy).smatrix(), divmod(i, 3)
        assert_allclose(stack[place].data, one.data, atol=1e-11)
        assert_allclose(stack.conductance_matrix()[place], one.conductance_matrix(), atol=1e-11)
        for method in ("transmission", "transmission_eigenvalues", "fano_factor"):
            found, expected = (getattr(s, method)("right", "left") for s in (stack, one))
            assert_allclose(found[place], expected, atol=1e-10)


@pytest.mark.parametrize(
    ("energy", "reason"),
    [([], "no values"), ([0, np.nan], "got nan"), ([0, 1j], "real"), ([[0], [1, 2]], "lengths")],
)
def test_bad_energies(energy, reason):
    with pytest.raises(sw.InputError, match=reason):
        sw.smatrix(lattice().system(), energy=energy)


def test_a_system_has_one_energy():
    with pytest.raises(sw.InputError, match="Only smatrix and sweep take many"):
        sw.System.of(sw.Network([[0, 0]]), [[1]], energy=X)


WITHOUT_NUMBA = """
import scatterworks as sw, scatterworks.sweeps.batches as batches
batches._BATCH_SIZE = 1
for workers in (2, 1):
    print(*sw.sweep(sw.load_model("chalker-coddington"), samples=2, workers=workers).conductance)
"""


def test_lu_takes_over_in_every_process_where_numba_cannot_be_imported(tmp_path):
    (tmp_path / "numba.py").write_text("raise ImportError('broken')")
    path = os.pathsep.join([str(tmp_path), *sys.path])
    environment = os.environ | {"PYTHONPATH": path, "SCATTERWORKS_CACHE_DIR": str(tmp_path)}
    output = subprocess.check_output([sys.executable, "-c", WITHOUT_NUMBA], env=environment)
    in_workers, here = output.decode().splitlines()
    assert in_workers == here
    expected = sw.load_model("chalker-coddington").smatrix(1, solver="dense")
    assert float(here.split()[1]) == pytest.approx(expected.transmission("right", "left"))


@pytest.fixture
def no_compiler(monkeypatch):
    monkeypatch.setattr(compilation, "_exercised", Mock(side_effect=OSError("no compiler")))
    monkeypatch.setattr(compilation, "is_possible", cache(compilation.is_possible.__wrapped__))
    monkeypatch.setattr(compilation, "_loaded", threading.Event())
    monkeypatch.setattr(compilation, "_failure", "")
    monkeypatch.setattr(compilation, "is_compiled", lambda: True)


def test_numpy_takes_over_a_cylinder_where_the_kernels_do_not_compile(no_compiler, monkeypatch):
    expected = localization(lattice(), 0, 2000)
    monkeypatch.setattr("scatterworks.observables.decay.WORTH_KERNELS", 0)
    assert localization(lattice(), 0, 2000) == expected


def test_lu_takes_over_where_the_kernels_do_not_compile(no_compiler, monkeypatch, caplog):
    monkeypatch.setattr("scatterworks.model.experiment._PROBLEMS", Cache(entries=1, links=1))
    model = lattice(7, energy="a")
    rows = sw.sweep(model, {"a": X})
    expected = model.with_values(a=X[1]).smatrix(solver="dense").transmission("right", "left")
    assert rows.conductance[1] == pytest.approx(expected)
    assert caplog.text.count("slower LU solver") == 1
    with pytest.raises(sw.InputError, match=r"no compiler\)\. Use solver='auto'"):
        model.smatrix(solver="dissection")
