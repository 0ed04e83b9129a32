"""What keeping the history adds to `tile` and `cut` at a million links.

Run ``python -m tests.benchmarks.history`` on an idle machine. Each ratio should be below 1.05.
"""

import time
import tracemalloc
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

import scatterworks as sw
from tests.strategies import chalker_coddington

SIZE = 500, 500
REPEATS = 40


def without_history():
    nothing = SimpleNamespace(record=lambda result, *_, **__: result, shorter=lambda ids, _: ids)
    return patch("scatterworks.network.core.history", nothing)


def operations(*, labelled):
    """Return the calls by name. Without labels a network is smallest, so a history counts most."""
    cell = chalker_coddington()
    cell = cell if labelled else sw.Network(cell.canonical_links)
    tiled = cell.tile(SIZE)
    typed = sw.Network(tiled.canonical_links, node_labels=tiled.node_labels)
    mask = np.arange(tiled.n_links) % 10 > 0
    ids, nodes = np.flatnonzero(mask), np.arange(tiled.n_nodes // 2)
    shuffled = np.random.default_rng(0).permutation(ids)
    return {
        "tile": lambda: cell.tile(SIZE),
        "cut by link ids": lambda: tiled.cut(keep_links=ids),
        "cut by shuffled ids": lambda: tiled.cut(keep_links=shuffled),
        "cut by a mask": lambda: tiled.cut(keep_links=mask),
        "cut by nodes": lambda: tiled.cut(keep_nodes=nodes),
        "cut by a query": lambda: tiled.cut(where="shift0 == 0"),
        "cut of a large cell": lambda: typed.cut(keep_links=ids),
    }


def seconds(operation):
    start = time.perf_counter()
    operation()
    return time.perf_counter() - start


def memory(operation):
    """Return the bytes that the result keeps, and the most that were in use."""
    tracemalloc.start()
    try:
        _result = operation()
        return np.array(tracemalloc.get_traced_memory())
    finally:
        tracemalloc.stop()


def with_and_without(measure, operation, *, bare_first=True):
    full = None if bare_first else measure(operation)
    with without_history():
        bare = measure(operation)
    return measure(operation) if bare_first else full, bare


def main():
    print(f"{'':32}{'ms':>8}{'time':>8}{'MB':>8}{'kept':>8}{'peak':>8}")
    for labelled in (True, False):
        for name, operation in operations(labelled=labelled).items():
            # The second of two calls finds other memory free, so they take turns.
            turns = (turn % 2 for turn in range(REPEATS))
            times = np.array([with_and_without(seconds, operation, bare_first=t) for t in turns])
            used, bare = with_and_without(memory, operation)
            print(
                f"{name + ', no labels' * (not labelled):32}{np.median(times[:, 0]) * 1e3:8.1f}"
                f"{np.median(times[:, 0] / times[:, 1]):8.3f}{used[0] / 1e6:8.1f}"
                + "".join(f"{ratio:8.3f}" for ratio in used / bare)
            )


if __name__ == "__main__":
    main()
