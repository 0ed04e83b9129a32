"""How "auto" chooses, and what a process loads and waits for."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from scatterworks.solvers import mumps, reducer, warm_up
from scatterworks.solvers.dissection import compilation, storage
from tests.solvers import networks

SOLVE = """
import sys, numpy as np, scatterworks as sw
def solve(size, solver="auto"):
    network = sw.Network([[0, 0, 1, 0], [0, 0, 0, 1]]).tile((size, size))
    matrix = np.array([[3, 4j], [4j, 3]]) / 5
    return sw.smatrix(network, matrix, sw.boundary_leads(network), energy=0.3, solver=solver).data
"""


def run(code, **environment):
    command = [sys.executable, "-W", "error", "-c", SOLVE + code]
    root = Path(__file__).parents[2]
    done = subprocess.run(
        command, env=os.environ | environment, cwd=root, capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def test_small_solves_load_nothing_heavy():
    loaded = "print([name for name in ('numba', 'sympy', 'mumps') if name in sys.modules])"
    assert run(f"solve(3); solve(20); {loaded}") == "[]"


def test_another_process_loads_the_kernels_and_gets_the_same_bits():
    warm_up()
    here = {}
    exec(SOLVE, here)
    misses = (
        "from scatterworks.solvers.dissection import anneal, coarsen, merge, schedule\n"
        "kernels = [f for m in (anneal, coarsen, merge, schedule) for f in vars(m).values()]\n"
        "print(sum(len(f.stats.cache_misses) for f in kernels if hasattr(f, 'signatures')))"
    )
    code = f"print(solve(60, 'dissection').tobytes().hex())\n{misses}"
    bits, compiled = run(code, OPENBLAS_NUM_THREADS="1").split()
    assert compiled == "0"
    assert bits == here["solve"](60, "dissection").tobytes().hex()


def test_fresh_install_answers_by_lu_while_the_compiler_runs(tmp_path):
    """The compiler's command is replaced by one that only leaves its mark, when told to."""
    code = """
from scatterworks.solvers.dissection import compilation
folder = compilation.cache_folder()
compilation._COMPILE = '''
import sys, time
sys.path.insert(0, sys.argv[1])
from scatterworks.solvers.dissection.compilation import cache_folder
for _ in range(6000):
    if (cache_folder() / "go").exists(): break
    time.sleep(0.01)
(cache_folder() / "complete").touch()'''
result = solve(130)
print(abs(result @ result.conj().T - np.eye(130)).max() < 1e-9, "numba" in sys.modules)
print(compilation.is_compiled())
(folder / "go").touch()
compilation._compiler.join()
print(compilation.is_compiled())
"""
    assert run(code, SCATTERWORKS_CACHE_DIR=str(tmp_path)) == "True False\nFalse\nTrue"


def test_a_failed_compiler_does_not_leave_auto_slow_for_good(tmp_path, monkeypatch):
    monkeypatch.setattr(compilation, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(compilation, "_COMPILE", "raise SystemExit(1)")
    monkeypatch.setattr(compilation, "_compiler", None)
    monkeypatch.setattr(compilation, "_loaded", threading.Event())
    warm_up(wait=False)
    compilation._compiler.join()
    assert not compilation.is_compiled()
    assert reducer._kernels_pay(40_000)


def test_cache_moves_out_of_a_folder_that_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "package").mkdir()
    (tmp_path / "package" / "__pycache__").touch()  # a file stops even the superuser
    monkeypatch.setattr(storage, "SOURCES", tmp_path / "package")
    monkeypatch.setenv("SCATTERWORKS_CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    assert storage.cache_folder.__wrapped__().parent == tmp_path / "home" / "scatterworks"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "package" / "__pycache__"))
    last_resort = storage.cache_folder.__wrapped__()
    assert last_resort.is_dir()
    assert str(last_resort.parent) == os.environ["SCATTERWORKS_CACHE_DIR"]


@pytest.mark.parametrize(("size", "settled"), [(3, "dense"), (12, "dissection")])
def test_auto_names_the_back_end_that_it_settles_on(size, settled, monkeypatch):
    case = networks.chalker_coddington(size)
    with monkeypatch.context() as cold:
        cold.setattr(compilation, "_loaded", threading.Event())
        cold.setattr(compilation, "_links_solved", 0)
        problem = case.problem("auto")
        assert problem.solver == settled
        first = problem.solve(case.blocks(), energy=0.3).data
    warm_up()
    pinned = case.solve(settled, energy=0.3).data
    assert_array_equal(problem.solve(case.blocks(), energy=0.3).data, pinned)
    assert_allclose(first, pinned, atol=1e-12)


def test_unknown_solver_lists_the_choices():
    with pytest.raises(ValueError, match=r"'umfpack'; choose from 'auto', 'dissection'"):
        networks.two_tees().problem("umfpack")


def test_without_mumps(monkeypatch):
    monkeypatch.setitem(sys.modules, "mumps", None)
    mumps.has_mumps.cache_clear()
    try:
        with pytest.raises(ImportError, match=r"libmumps-seq-dev.*pip install python-mumps==0"):
            networks.two_tees().problem("mumps")
        result = networks.chalker_coddington(20, 1e-9).solve("auto")
        assert networks.unitarity_defect(result.data) < 1e-9
    finally:
        mumps.has_mumps.cache_clear()
