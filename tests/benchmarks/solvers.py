"""Benchmark the solvers against MUMPS: ``python -m tests.benchmarks.solvers [case ...]``.

A first call runs once, in a new process that has loaded the kernels and built the network.
Near 250×250 each row is one such call, and elsewhere the median of three.
"""

import argparse
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import median

import numpy as np
import sympy
from scipy import sparse
from threadpoolctl import threadpool_limits

import scatterworks as sw
from scatterworks.observables.transport import TransportProblem
from scatterworks.solvers import warm_up
from tests.benchmarks import solver_networks as make
from tests.benchmarks.solver_timing import (
    by_incoming_link,
    difference,
    mumps_baseline,
    operator_and_leads,
    timed,
)
from tests.solvers import networks

ODD_SIZES = [(251, 251), (243, 257), (255, 249), (199, 311), (333, 187), (237, 271), (281, 223)]


def show(*cells):
    print("{:<32}{:>10}{:>11}{:>11}{:>8}{:>8}{:>12}".format(*cells).rstrip(), flush=True)


def row(name, links, seconds, baseline, error, target=""):
    times = f"{1e3 * seconds:.2f}", f"{1e3 * baseline:.2f}"
    show(name, f"{links:,}", *times, f"{baseline / seconds:.1f}", target, f"{error:.0e}")


def in_new_process(function, *args):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def one_call(build, size, bare):
    """Return the time of checking, planning and solving, and the lead matrix."""
    warm_up()
    case = build(*size)
    if bare:
        return timed(partial(sw.schur_solve, *operator_and_leads(case)))
    seconds, result = timed(partial(sw.smatrix, *case))
    return seconds, by_incoming_link(result)


def first_call(name, build, *size, calls=3, bare=False):
    """Print the median first call beside MUMPS, and return their ratio."""
    times, results = zip(
        *(in_new_process(one_call, build, size, bare) for _ in range(calls)), strict=True
    )
    case = build(*size)
    baseline, expected = mumps_baseline(*operator_and_leads(case))
    error = max(difference(result, expected) for result in results)
    row(f"{name} {'×'.join(map(str, size))}", case.network.n_links, median(times), baseline, error)
    return baseline / median(times)


def odd_sizes():
    build = make.chalker_coddington
    ratios = [first_call("Chalker-Coddington", build, *size, calls=1) for size in ODD_SIZES]
    print(
        f"A single first call near 250×250: {min(ratios):.1f} to {max(ratios):.1f}× MUMPS, "
        f"median {median(ratios):.1f} (target ≥ 8)"
    )


def samples():
    """One core, with the plan reused."""
    for size in (32, 64):
        case = networks.chalker_coddington(size)
        phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (100, case.network.n_links))
        step, kept = operator_and_leads(case)
        step = sparse.diags_array(np.exp(1j * phases[0])) @ step
        with threadpool_limits(1):
            baseline, expected = mumps_baseline(step, kept, repeats=5)
            solve = partial(case.problem("auto").solve_many, case.blocks(), phases)
            seconds, results = timed(solve, repeats=3)
        error, name = difference(by_incoming_link(results[0]), expected), f"A sample, L = {size}"
        row(name, case.network.n_links, seconds / len(phases), baseline, error, "≥ 8")


def class_c(n_samples=500):
    """Samples of two gallery models in `sweep`, in turns on one core, checked by SuperLU."""
    plain = sw.load_model("chalker-coddington").with_values(L=16)
    spinful = sw.load_model("spin-quantum-hall").with_values(L=16, W=16)
    times, error = np.empty((5, 2)), 0.0
    with threadpool_limits(1):
        for turn, column in np.ndindex(times.shape):
            model = (plain, spinful)[column]
            times[turn, column], rows = timed(
                partial(sw.sweep, model, samples=n_samples, workers=1)
            )
            system = model.system(sample := turn * (n_samples - 1) // 4)
            problem = TransportProblem(system.network, system.leads, solver="superlu")
            result = problem.solve(system.blocks, link_phases=system.link_phases)
            expected = result.transmission("right", "left")
            error = max(error, difference(rows["conductance"][sample], expected))
    base, spin = 1e3 * np.median(times, axis=0) / n_samples
    print(
        f"A sample of sweep, L = 16: class C {spin:.2f} ms, Chalker-Coddington {base:.2f} ms, "
        f"ratio {spin / base:.1f} (target ≤ 8), difference {error:.0e}"
    )


def automatic_choice():
    cases = {
        "two tees": networks.two_tees(),
        **{f"L = {size}": make.chalker_coddington(size) for size in (2, 5, 6, 12, 32)},
        "chain of 20000": make.cubic(20000),
        "star of 600": make.star(600),
        "1 node, 600 loops": make.tangle(1, 600),
        "3 nodes of 300 ports": make.tangle(3, 300),
        "10 nodes of 100 ports": make.tangle(10, 100),
        "tangle of 100": make.tangle(100, 3),
        "tangle of 2000": make.tangle(2000, 2),
        "tree of 5000": make.tree(5000),
        "small world of 3000": make.small_world(3000),
        "one-way tangle of 1500": make.one_way(1500),
    }
    for name, case in cases.items():
        solvers = ["auto", "dissection", "mumps", "superlu"]
        solvers += ["dense"] * (case.network.n_links < 2000)
        times, expected = dict.fromkeys(solvers, np.inf), sw.smatrix(*case).data
        # In turns, so that a slow spell of the machine hits all alike; clear losers drop out.
        for _ in range(9):
            for solver in solvers:
                seconds, result = timed(partial(sw.smatrix, *case, solver=solver))
                difference(result.data, expected)
                times[solver] = min(times[solver], seconds)
            solvers = [s for s in solvers if s == "auto" or times[s] < 3 * min(times.values())]
        auto, best = times.pop("auto"), min(times, key=times.get)
        print(
            f"  {name}: auto ({case.problem('auto').solver}) {1e3 * auto:.2f} ms, {best} "
            f"{1e3 * times[best]:.2f} ms, ratio {auto / times[best]:.2f} (target 1.3, or 2 ms)"
        )


def peak_bytes():
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def largest():
    """Run in a process of its own, whose peak memory includes building the network."""
    seconds, matrix = one_call(make.chalker_coddington, [1024], bare=False)
    print(
        f"L = 1024: {seconds:.1f} s (target 20), {peak_bytes() / 1e9:.2f} GB (target 2.5), "
        f"unitary to {networks.unitarity_defect(matrix):.0e}"
    )


def assembly():
    cell = networks.chalker_coddington(1)
    matrices = {"A": cell.matrices[0][1], "B": cell.matrices[1][1]}
    for size in (100, 300, 1000):
        tiling, network = timed(partial(cell.network.tile, (size, size)), repeats=3)
        assemble = partial(sw.scattering_equations, network, matrices, by="sublattice", sparse=True)
        tile, build = (1e9 * t / network.n_links for t in (tiling, timed(assemble, repeats=3)[0]))
        print(f"  L = {size}: tile {tile:.0f} ns per link, assembly {build:.0f} ns per link")


def symbolic():
    mirrors = []
    for node in range(4):
        r, phi = sympy.symbols(f"r{node} phi{node}", real=True)
        t = sympy.sqrt(1 - r**2)
        mirrors.append(([node], sympy.exp(sympy.I * phi) * sympy.Matrix([[t, -r], [r, t]])))
    step = sw.scattering_equations(networks.cubic(4), mirrors)
    print(f"  four mirrors: {timed(partial(sw.schur_solve, step, [3, 4]))[0]:.2f} s (target 5)")


USUAL = {
    "odd": odd_sizes,
    "L500": partial(first_call, "Chalker-Coddington", make.chalker_coddington, 500, 500),
    "strip": partial(first_call, "Chalker-Coddington", make.chalker_coddington, 4000, 16),
    "bare": partial(first_call, "schur_solve", make.chalker_coddington, 256, 256, bare=True),
    "kagome": partial(first_call, "Kagome", make.kagome, 150),
    "cube": partial(first_call, "Cubic", make.cubic, 14, 14, 14),
    "diluted": partial(first_call, "Diluted square", make.diluted, 200),
    "planar": partial(first_call, "Triangulation", make.planar, 20000),
    "samples": samples,
    "classC": class_c,
}
CASES = USUAL | {
    "auto": automatic_choice,
    "assembly": assembly,
    "symbolic": symbolic,
    "L1024": partial(in_new_process, largest),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    choices = f"of {', '.join(CASES)}; by default those up to {[*USUAL][-1]}"
    parser.add_argument("cases", nargs="*", metavar="case", help=choices)
    names = parser.parse_args().cases or list(USUAL)
    if unknown := [name for name in names if name not in CASES]:
        parser.error(f"unknown case {unknown[0]!r}; choose from {', '.join(CASES)}")
    warm_up()
    print(f"{os.cpu_count()} cores, OMP_NUM_THREADS={os.environ.get('OMP_NUM_THREADS', 'unset')}")
    show("Network", "Links", "Ours (ms)", "MUMPS (ms)", "Ratio", "Target", "Difference")
    for name in names:
        CASES[name]()


if __name__ == "__main__":
    main()
