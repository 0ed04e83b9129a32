"""Builds of BLAS other than the one that is installed, as far as they can be imitated."""

import os
import subprocess
import sys
from unittest.mock import Mock

import loky
import numba
import pytest
import scipy
from numpy.testing import assert_allclose
from threadpoolctl import threadpool_info

from scatterworks.errors import InputError
from scatterworks.solvers import threads, warm_up
from scatterworks.solvers.dissection import compilation, storage
from tests.solvers import networks

# NumPy's wheels carry an OpenBLAS with 64-bit integers, which here stands in for SciPy's.
WITH_64_BIT_BLAS = """
import ctypes, sys, numba, numba.extending, numpy as np, scipy
numba.njit(lambda: 0)()  # Numba checks SciPy's integers once, at its first compilation.
library = ctypes.CDLL(sys.argv[1])
numba.extending.get_cython_function_address = lambda _, name: ctypes.cast(
    library[f"scipy_{name}_64_"], ctypes.c_void_p
).value
scipy.show_config(mode="dicts")["Build Dependencies"]["blas"]["cython blas ilp64"] = True

from scatterworks.solvers.dissection.algebra import factorize, substitute
from scatterworks.solvers.dissection.native import BLAS_INT, pointer

@numba.njit
def solve(a, swaps, x):
    factorize(len(a), pointer(a), len(a), pointer(swaps))
    substitute(len(a), x.shape[1], pointer(a), len(a), pointer(swaps), pointer(x), x.shape[1])

a, b = (np.random.default_rng(n).normal(size=(160, 2 * n)).view(complex) for n in (160, 8))
solve(a.copy(), np.empty(161, BLAS_INT), x := b.copy())
print(BLAS_INT, abs(a @ x - b).max())
"""


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({}, loky.cpu_count()),
        ({"OMP_NUM_THREADS": "many"}, loky.cpu_count()),
        ({"OMP_NUM_THREADS": "5,2"}, 5),
        ({"OMP_NUM_THREADS": "5", "VECLIB_MAXIMUM_THREADS": "1"}, 1),
    ],
)
def test_threads_where_no_blas_can_be_seen(monkeypatch, environment, expected):
    monkeypatch.setattr(threads, "_libraries", list)
    for name in ("OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        monkeypatch.setenv(name, environment.get(name, ""))
    with threads.single_threaded_blas() as n_threads:
        assert n_threads == expected


def test_kernels_for_other_blas_integers_are_kept_apart(monkeypatch, tmp_path):
    monkeypatch.setenv("SCATTERWORKS_CACHE_DIR", str(tmp_path))
    blas, folders = scipy.show_config(mode="dicts")["Build Dependencies"]["blas"], {}
    for wide in (False, True):
        monkeypatch.setitem(blas, "cython blas ilp64", wide)
        folders[storage.blas_bits()] = storage.cache_folder.__wrapped__()
    assert folders[32] != folders[64]


def test_lu_answers_where_numba_refuses_64_bit_blas_integers(monkeypatch):
    monkeypatch.setattr(compilation, "blas_bits", lambda: 64)
    monkeypatch.setattr(compilation, "is_possible", compilation.is_possible.__wrapped__)
    monkeypatch.setattr(compilation, "_links_solved", 10**9)
    monkeypatch.setattr(numba, "njit", Mock(side_effect=RuntimeError("built for LP64")))
    case = networks.chalker_coddington(8)
    warm_up()
    assert case.problem("auto").solver == "superlu"
    assert_allclose(
        case.solve("auto", energy=0.3).data, case.solve("dense", energy=0.3).data, 0, 1e-10
    )
    with pytest.raises(InputError, match=r"64-bit BLAS integers\. Use solver='auto'"):
        case.solve("dissection")


def test_large_matrices_are_solved_with_64_bit_blas_integers(tmp_path):
    paths = [info["filepath"] for info in threadpool_info() if "openblas64_" in info["filepath"]]
    if not paths:
        pytest.skip("needs a NumPy wheel that carries OpenBLAS")
    environment = os.environ | {"SCATTERWORKS_CACHE_DIR": str(tmp_path), "OMP_NUM_THREADS": "1"}
    command = [sys.executable, "-c", WITH_64_BIT_BLAS, paths[0]]
    kind, residual = subprocess.check_output(command, env=environment, text=True).split()
    assert kind == "int64"
    assert float(residual) < 1e-10
