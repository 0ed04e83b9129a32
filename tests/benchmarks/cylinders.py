"""Time cylinders per cell, on one thread: python -m tests.benchmarks.cylinders [release|disorder]

A time is the median CPU time of several whole calls, with planning and warm-up, over the length.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

import scatterworks as sw
from scatterworks.measures.localization import localization
from scatterworks.observables import decay, growth
from scatterworks.solvers import warm_up

RELEASE, ROOT = "9b08e3e", Path(__file__).parents[2]
# Both sides run this program, each in a process of its own.
PROGRAM = """
import json, sys, time
import numpy as np
import scatterworks as sw
from scatterworks.solvers import warm_up
cell = sw.Network([[0, 1, 0, 0], [0, 1, -1, -1], [1, 0, 1, 0], [1, 0, 0, 1]])
c, s = np.cos(np.pi / 4), 1j * np.sin(np.pi / 4)
matrices, times = {0: [[c, s], [s, c]], 1: [[s, c], [c, s]]}, []
if sys.argv.pop() == "True":  # The release's cylinders use no kernels.
    warm_up()
for _ in range(3):
    start = time.process_time()
    found = sw.localization_length(cell, matrices, *map(int, sys.argv[1:]), by="node_id")
    times.append((time.process_time() - start) / found.cells)
print(json.dumps([np.median(times), found.exponent, sw.__file__]))
"""
# The gallery's name, its values, and the most that it may take beside Chalker-Coddington.
DISORDERED = [("cho-fisher", {"theta": 0.5}, 3), ("spin-quantum-hall", {}, 12)]


def in_folder(folder, *arguments):
    threads = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1")
    command = [sys.executable, "-c", PROGRAM, *map(str, arguments), str(folder == ROOT)]
    environment = os.environ | threads | {"PYTHONPATH": str(folder)}
    output = subprocess.check_output(command, cwd=folder, env=environment)
    seconds, exponent, source = json.loads(output)
    assert Path(source).resolve().is_relative_to(Path(folder).resolve())
    return seconds, exponent


def beside_the_release():
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "scatterworks"], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", folder], input=archive, check=True)
        for width, length in [(64, 8192), (128, 4096)]:
            (old, expected), (new, exponent) = (in_folder(f, width, length) for f in (folder, ROOT))
            np.testing.assert_allclose(exponent, expected, rtol=1e-8)
            print(
                f"chalker-coddington  width {width:3}  {new * 1e6:6.1f} µs, released "
                f"{old * 1e6:.0f} µs: {old / new:.1f} times as fast (target: 3)",
                flush=True,
            )


def per_cell(models, width):
    """Let the models take turns, so that they meet the same load on the machine."""
    times = np.empty((5, len(models)))
    for sample, number in np.ndindex(times.shape):
        start = time.process_time()
        _, found = localization(models[number], sample, 800_000 // width)
        times[sample, number] = (time.process_time() - start) / found.cells
    return np.median(times, axis=0)


def check(model, width):
    """Compare a short cylinder with the dense solution of each slice's equations."""
    with mock.patch.object(decay, "WORTH_KERNELS", 0):
        _, found = localization(model, 0, 32 * width)
    with mock.patch.object(growth, "plan_transfer", return_value=None):
        _, expected = localization(model, 0, 32 * width)
    np.testing.assert_allclose(found.exponent, expected.exponent, rtol=1e-7)


def beside_phases():
    warm_up()
    for width in (8, 16, 32):
        models = [sw.load_model(name).with_values(W=width, **own) for name, own, _ in DISORDERED]
        phases = sw.load_model("chalker-coddington").with_values(L=width)
        base, *others = per_cell([phases, *models], width)
        print(f"chalker-coddington  width {width:3}  {base * 1e6:6.1f} µs")
        for model, seconds, (name, _, most) in zip(models, others, DISORDERED, strict=True):
            check(model, width)
            print(
                f"{name:18}  width {width:3}  {seconds * 1e6:6.1f} µs: "
                f"{seconds / base:.1f} times as long (target: {most})",
                flush=True,
            )


if __name__ == "__main__":
    cases = {"release": beside_the_release, "disorder": beside_phases}
    with threadpool_limits(1):
        for case in sys.argv[1:] or cases:
            cases[case]()
