"""Time sweeps of small networks beside one batched NumPy solve, SAX and scikit-rf.

    python -m venv rivals && rivals/bin/pip install -e . sax scikit-rf
    rivals/bin/python -m tests.benchmarks.sweeps [CASE ...] [--all-options]

Every side may use every core, and every answer is checked against the others. Our time is that of
the whole default call of `sw.sweep`, from the model to the DataFrame. The rivals' times leave out
building their parts and compiling; that of NumPy is `np.linalg.solve` alone. Each rival runs with
the fastest options that compile within a minute; ``--all-options`` tries the others too.
"""

import argparse
import os
import time
from importlib.util import find_spec
from itertools import pairwise

import numpy as np

import scatterworks as sw
from scatterworks.solvers import warm_up
from tests.benchmarks.sweep_rivals import Circuit, batched_solve, with_sax, with_scikit_rf

OPTIONS = {
    "SAX": [{"backend": "klu"}, {"backend": "fg"}, {"backend": "forward"}],
    "scikit-rf": [{"by": "connect_s"}, {"by": "Circuit"}, {"by": "Circuit", "auto_reduce": True}],
}
RIVALS = {"SAX": ("sax", with_sax), "scikit-rf": ("skrf", with_scikit_rf)}


def with_energy(model):
    return model.replace(parameters=[*model.parameters, {"name": "E", "value": 0}], energy="E")


def with_disorder(links, incoming, outgoing, matrix):
    """Return a model whose leads are the first links of two lists, and the rest of each."""
    leads = {"left": sw.Lead(incoming[0], outgoing[1]), "right": sw.Lead(incoming[1], outgoing[0])}
    model = sw.Model.from_network(sw.Network(links), leads=leads)
    matrices = {"groups": {"2×2": matrix}}
    return with_energy(model.replace(matrices=matrices, disorder={"phases": "1"}))


def mirrors(count=500):
    """Return weak mirrors at random distances."""
    forward = [(i, i + 1) for i in range(count + 1)]
    backward = [(i + 1, i or count + 2) for i in range(count + 1)]
    backward[-1] = count + 3, count
    ends = ([0], [2 * count + 1]), ([count], [count + 1])
    return with_disorder(forward + backward, *ends, [["√0.999", "i√0.001"], ["i√0.001", "√0.999"]])


def mesh(size=16):
    """Return couplers where the guides along x cross those along y."""
    nodes, links = np.arange(size**2).reshape(size, size), []
    for guide in (*nodes, *nodes.T):
        path = [size**2 + len(links), *guide, size**2 + len(links) + 1]
        links += pairwise(path)
    links = np.unique(links, return_inverse=True)[1].reshape(-1, 2)
    first = np.arange(2 * size).reshape(2, size) * (size + 1)
    return with_disorder(links, first, first + size, [["√0.9", "i√0.1"], ["i√0.1", "√0.9"]])


def gallery(name):
    return lambda: with_energy(sw.load_model(name).with_values(phi=0))


# The model, what is swept and over how many points, the phase that it gives a node with one link
# and with two, the target, and the place of each rival's fastest options.
CASES = {
    "fabry-perot-phase": (gallery("fabry-perot"), "phi", 10_000, (1, 0), 2, (1, 0)),
    "fabry-perot-energy": (gallery("fabry-perot"), "E", 10_000, (-1, -1), 2, (1, 0)),
    "ring-phase": (gallery("add-drop-ring"), "phi", 10_000, (0.1, 0), 2, (1, 0)),
    "ring-energy": (gallery("add-drop-ring"), "E", 10_000, (-1, -1), 2, (1, 0)),
    "mirrors": (mirrors, "E", 200, (-1, -1), 2, (0, 0)),
    "mesh": (mesh, "E", 200, (-1, -1), 5, (0, 0)),
    # SAX's back end for circuits without loops takes many minutes to compile the larger mesh.
    "small-mesh": (lambda: mesh(8), "E", 200, (-1, -1), 5, (2, 0)),
    "chalker-coddington": (
        lambda: with_energy(sw.load_model("chalker-coddington")), "E", 200, (-1, -1), 5, (0, 0),
    ),
}  # fmt: skip


def timed(calls, rounds=3, seconds=0.4):
    """Return the median time of each call. They take turns, so that all meet the same machine."""
    times = {label: [] for label in calls}
    for _ in range(rounds):
        for label, call in calls.items():
            end = time.perf_counter() + seconds
            while (start := time.perf_counter()) < end:
                call()
                times[label].append(time.perf_counter() - start)
    return {label: float(np.median(each)) for label, each in times.items()}


def other_sides(name, system, x, all_options):
    """Yield a label, a call, and what makes conductances of its result."""
    *_, phases, _, fastest = CASES[name]
    sizes = {node: block.matrices.shape[-1] for block in system.blocks for node in block.nodes}
    circuit = Circuit(system, lambda node: phases[sizes[node] - 1])
    if len(x) > 200:
        yield "np.linalg.solve", *batched_solve(circuit, x)
    for (rival, (module, prepare)), best in zip(RIVALS.items(), fastest, strict=True):
        if not find_spec(module):
            print(f"  {rival} is not installed.")
            continue
        for options in OPTIONS[rival] if all_options else [OPTIONS[rival][best]]:
            yield f"{rival} {options}", *prepare(circuit, x, **options)


def compare(name, all_options):
    make, swept, points, _, target, _ = CASES[name]
    print(f"{name}, {points:,} points", flush=True)
    model, x = make(), np.linspace(0.01, 6.2, points)
    calls = {"sw.sweep": lambda: sw.sweep(model, {swept: x})}
    ours, errors = calls["sw.sweep"]().conductance.to_numpy(), {}
    for label, call, conductance in other_sides(name, model.system(), x, all_options):
        error = abs(conductance(call()) - ours).max()
        if error < 1e-9:
            calls[label], errors[label] = call, f", differs by {error:.0e}"
        else:
            assert all_options, f"{label} differs by {error:.0e}."
            print(f"  {label} has another answer.")
    times = timed(calls)
    for label, seconds in times.items():
        print(f"  {label:52}{1e3 * seconds:9.1f} ms{errors.get(label, '')}")
    own = times.pop("sw.sweep")
    if points > 200:
        ratio = own / times["np.linalg.solve"]
        print(f"  {ratio:.2f}× the time of the batched solve; the target is at most {target}×")
    elif times:
        rival = min(times, key=times.get)
        print(f"  {times[rival] / own:.2f}× as fast as {rival.split()[0]}; the target is {target}×")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("cases", nargs="*", help=f"of {', '.join(CASES)}")
    parser.add_argument("--all-options", action="store_true")
    arguments = parser.parse_args()
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")  # JAX reports every slow compilation.
    warm_up()
    for case in arguments.cases or CASES:
        compare(case, arguments.all_options)
