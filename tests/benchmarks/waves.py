"""Time waves and eigenstates against `smatrix`, and check the answers.

python -m tests.benchmarks.waves [waves] [states] [memory]

Each time is the median of first calls, which plan anew, with the kernels loaded. The calls of a
row alternate, on the same threads.
"""

import subprocess
import sys
import time
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigs

import scatterworks as sw
from scatterworks.solvers import warm_up
from scatterworks.solvers.threads import single_threaded_blas
from tests.benchmarks.solver_networks import chalker_coddington
from tests.benchmarks.solver_timing import difference

ONE_WAVE = """
import resource, sys, scatterworks as sw
from tests.benchmarks.solver_networks import chalker_coddington
sw.wave_function(*chalker_coddington(512), "left", 0)
unit = 1 if sys.platform == "darwin" else 1024
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit)
"""


def compared(title, case, call, target, repeats):
    """Print the time of a call beside that of `smatrix`, and return the results of both."""
    times, results = np.empty((repeats, 2)), [None, None]
    for row in times:
        for side, function in enumerate([call, partial(sw.smatrix, *case)]):
            start = time.perf_counter()
            results[side] = function()
            row[side] = time.perf_counter() - start
    own, baseline = np.median(times, axis=0)
    print(f"{title}: {own:.3f} s, {own / baseline:.2f}× smatrix (target {target}×)", flush=True)
    return results


def waves():
    for size in (128, 181, 256, 363, 512):
        case = chalker_coddington(size)
        call = partial(sw.wave_function, *case, "left", 0)
        wave, S = compared(f"One wave, L = {size}", case, call, 2, 9 if size < 300 else 5)
        difference(wave[S.outgoing], S.data[:, 0])
        fed = wave.copy()
        fed[S.outgoing], fed[S.incoming[0]] = 0, 1
        difference(sw.scattering_equations(*case[:2], sparse=True) @ fed, wave)


def states():
    case = chalker_coddington(128)
    S = sparse.csc_array(sw.scattering_equations(*case[:2], sparse=True))
    for near in (0.0, 0.3, 2.0):
        call = partial(sw.eigenstates, *case[:2], near=near, count=6)
        (energies, found), _ = compared(f"Six states near {near}, L = 128", case, call, 12, 7)
        with single_threaded_blas():  # Idle threads of BLAS would spin into the next timing.
            difference(S @ found.T, found.T * np.exp(1j * energies))
            difference(found.conj() @ found.T, np.eye(6))
            difference(energies, np.sort(np.angle(eigs(S, 6, sigma=np.exp(1j * near))[0])))


def memory():
    peak = int(subprocess.check_output([sys.executable, "-c", ONE_WAVE]))
    print(f"Peak memory of a process with one wave, L = 512: {peak / 1e9:.2f} GB (target 4 GB)")


CASES = {"waves": waves, "states": states, "memory": memory}

if __name__ == "__main__":
    warm_up()
    with single_threaded_blas() as n_threads:
        print(f"Chalker-Coddington networks of L × L cells; threads: {n_threads}")
    for name in sys.argv[1:] or CASES:
        CASES[name]()
