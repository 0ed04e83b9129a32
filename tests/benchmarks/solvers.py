"""Benchmark the solvers against MUMPS: ``python -m tests.benchmarks.solvers [case ...]``."""

import argparse
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import sympy
from scipy import sparse
from threadpoolctl import threadpool_limits

import scatterworks as sw
from scatterworks.observables.transport_problem import node_values, wiring_of
from scatterworks.solvers import warm_up
from scatterworks.solvers.dissection import compilation
from tests.benchmarks import solver_networks as make
from tests.benchmarks.solver_plot import plot_times
from tests.benchmarks.solver_timing import (
    best_of,
    by_incoming_link,
    difference,
    mumps_baseline,
    operator_and_leads,
    zgemm_rate,
)
from tests.solvers import networks

ROOT = Path(__file__).parents[2]


def compare(case, solve, target, repeats=1):
    """Print the time of `solve` beside that of MUMPS."""
    baseline, expected = mumps_baseline(*operator_and_leads(case), repeats)
    seconds, found = best_of(3, solve)
    error = difference(found, expected)
    print(
        f"  {case.network.n_links} links: {seconds:.3f} s, MUMPS {baseline:.3f} s, "
        f"{baseline / seconds:.1f}× (target {target}×), difference {error:.0e}"
    )


def first_call(build, *size, target=2):
    """`smatrix` keeps nothing between calls, so each one checks, plans and solves."""
    case = build(*size)
    compare(case, lambda: by_incoming_link(sw.smatrix(*case)), target)


def bare_matrix():
    case = make.chalker_coddington(256)
    compare(case, partial(sw.schur_solve, *operator_and_leads(case)), target=2)


def samples():
    for size in (32, 64):
        case = networks.chalker_coddington(size)
        phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (100, case.network.n_links))
        step, kept = operator_and_leads(case)
        step = sparse.diags_array(np.exp(1j * phases[0])) @ step
        with threadpool_limits(1):
            baseline, expected = mumps_baseline(step, kept, repeats=5)
            solve = partial(case.problem("auto").solve_many, case.blocks(), phases)
            seconds, results = best_of(3, solve)
        rate, error = len(phases) / seconds, difference(by_incoming_link(results[0]), expected)
        print(
            f"  L = {size}: {rate:.0f} samples/s on one core, MUMPS {1 / baseline:.1f}, "
            f"{rate * baseline:.1f}× (target 8×), difference {error:.0e}"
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
                seconds, result = best_of(1, partial(sw.smatrix, *case, solver=solver))
                difference(result.data, expected)
                times[solver] = min(times[solver], seconds)
            solvers = [s for s in solvers if s == "auto" or times[s] < 3 * min(times.values())]
        auto, best = times.pop("auto"), min(times, key=times.get)
        print(
            f"  {name}: auto ({case.problem('auto').solver}) {1e3 * auto:.2f} ms, {best} "
            f"{1e3 * times[best]:.2f} ms, ratio {auto / times[best]:.2f} (target 1.3, or 2 ms)"
        )


def in_new_process(code):
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def peak_bytes():
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def largest():
    """Run in a process of its own, whose peak memory includes building the network."""
    warm_up()
    case = make.chalker_coddington(1024)
    seconds, result = best_of(1, lambda: sw.smatrix(*case))
    memory = peak_bytes() / 1e9
    print(
        f"  {case.network.n_links} links: {seconds:.1f} s (target 20), {memory:.2f} GB "
        f"(target 2.5), unitary to {networks.unitarity_defect(result.data):.0e}"
    )


def arithmetic():
    peak = zgemm_rate()
    time.sleep(0.2)
    for size in (256, 512, 1024):
        case = make.chalker_coddington(size)
        wiring = wiring_of(case.network, case.leads)
        planning, plan = best_of(1, partial(compilation.load(), wiring))
        run = partial(plan.run, node_values(wiring, case.blocks()), None)
        seconds, estimate = best_of(1 if size > 512 else 3, run)
        rate = plan.plan.flops / seconds
        print(
            f"  L = {size}: plan {planning:.2f} s, run {seconds:.2f} s, {plan.plan.flops / 1e9:.1f} "
            f"Gflop at {rate / 1e9:.0f} Gflop/s, {rate / peak:.0%} of zgemm's {peak / 1e9:.0f}; "
            f"unitary to {networks.unitarity_defect(estimate.matrix):.0e}"
        )


def assembly():
    cell = networks.chalker_coddington(1)
    matrices = {"A": cell.matrices[0][1], "B": cell.matrices[1][1]}
    for size in (100, 300, 1000):
        tiling, network = best_of(3, partial(cell.network.tile, (size, size)))
        assemble = partial(sw.scattering_equations, network, matrices, by="sublattice", sparse=True)
        tile, build = (1e9 * t / network.n_links for t in (tiling, best_of(3, assemble)[0]))
        print(f"  L = {size}: tile {tile:.0f} ns per link, assembly {build:.0f} ns per link")


def symbolic():
    mirrors = []
    for node in range(4):
        r, phi = sympy.symbols(f"r{node} phi{node}", real=True)
        t = sympy.sqrt(1 - r**2)
        mirrors.append(([node], sympy.exp(sympy.I * phi) * sympy.Matrix([[t, -r], [r, t]])))
    step = sw.scattering_equations(networks.cubic(4), mirrors)
    print(f"  four mirrors: {best_of(1, lambda: sw.schur_solve(step, [3, 4]))[0]:.2f} s (target 5)")


def start_up():
    in_new_process(
        "import time; from scatterworks.solvers import warm_up; start = time.perf_counter(); "
        "warm_up(); print(f'  loading the kernels: {time.perf_counter() - start:.2f} s')"
    )


def plot():
    curves = {"MUMPS": {}, "smatrix, first call": {}, "plan reused": {}}
    for size in (16, 32, 64, 128, 256, 512):
        case = make.chalker_coddington(size)
        baseline, expected = mumps_baseline(*operator_and_leads(case), 1 if size > 64 else 5)
        first, result = best_of(3, partial(sw.smatrix, *case))
        again = best_of(3, partial(case.problem("auto").solve, case.blocks()))[0]
        difference(by_incoming_link(result), expected)
        for curve, seconds in zip(curves.values(), (baseline, first, again), strict=True):
            curve[size] = seconds
        print(
            f"  L = {size}: MUMPS {baseline:.4f} s, first call {first:.4f} s, again {again:.4f} s"
        )
    (ROOT / "assets" / "performance.svg").write_text(plot_times(curves), encoding="utf-8")


CASES = {
    **{f"L{n}": partial(first_call, make.chalker_coddington, n, target=5) for n in (200, 256, 500)},
    "samples": samples,
    "bare": bare_matrix,
    "kagome": partial(first_call, make.kagome, 150),
    "strip": partial(first_call, make.chalker_coddington, 4000, 16),
    "cube": partial(first_call, make.cubic, 16, 16, 16),
    "diluted": partial(first_call, make.diluted, 200),
    "planar": partial(first_call, make.planar, 20000),
    "auto": automatic_choice,
    "L1024": partial(in_new_process, "from tests.benchmarks.solvers import largest; largest()"),
    "zgemm": arithmetic,
    "assembly": assembly,
    "symbolic": symbolic,
    "start": start_up,
    "plot": plot,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="case", help=f"of {', '.join(CASES)}")
    names = parser.parse_args().cases or list(CASES)
    if unknown := [name for name in names if name not in CASES]:
        parser.error(f"unknown case {unknown[0]!r}; choose from {', '.join(CASES)}")
    warm_up()
    print(f"{os.cpu_count()} cores, OMP_NUM_THREADS={os.environ.get('OMP_NUM_THREADS', 'unset')}")
    for name in names:
        print(name, flush=True)
        CASES[name]()


if __name__ == "__main__":
    main()
