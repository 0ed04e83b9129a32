"""Load one server on loopback as a class would.

python -m tests.benchmarks.classroom [class] [stalls] [memory] [--visitors N] [serve's options]

class: all arrive at once, and each then moves a slider once a second on a model of their own.
stalls: how long others wait while one visitor does something heavy.
memory: whether the server grows over many visits. It runs only when named.
"""

import argparse
import asyncio
import multiprocessing
import random
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient

from scatterworks.solvers import warm_up
from tests import heavy
from tests.models import chalker_coddington, dense_conductance, sample_phases
from tests.serving import PYTHON, serving
from tests.visitor import Visitor

L, TICKS, VISITS = 8, 240, 200


def own_model(number):
    """Return the Chalker-Coddington model with a cell, a seed and values of θ that no other has."""
    model, shift = chalker_coddington(), 1e-4 * (number + 1)
    cell, (theta, *others) = model.cells[0], model.parameters
    return model.replace(
        seed=number,
        cells=[cell.replace(node_labels=cell.node_labels | {"x": [0.25 + shift, 0.75]})],
        parameters=[theta.replace(value=theta.value + shift, max=theta.max + shift), *others],
    )


def over_processes(server, measure):
    """Add up a measure of the server's processes, with its workers."""
    total = 0
    for process in (server, *server.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += measure(process)
    return total


def cpu_seconds(server):
    return over_processes(server, lambda process: sum(process.cpu_times()[:2]))


def megabytes(server):
    """Where the system tells, pages that several processes share are counted once."""

    def held(process):
        memory = process.memory_full_info()
        return getattr(memory, "pss", memory.rss)

    return over_processes(server, held) / 1e6


async def until_idle(server):
    before = -1
    while (now := cpu_seconds(server)) - before > 0.02:
        before = now
        await asyncio.sleep(1)


async def follow(visitor, model, seconds):
    """Move θ once a second. Return each move's wait, and a check of the last conductance."""
    waits, charts = [], visitor.charts
    await asyncio.sleep(random.random())
    for tick in (ticks := random.sample(range(1, TICKS), seconds)):
        waits.append(await visitor.slide("θ", tick))
        assert visitor.charts > charts, "The move was answered without new bands."
        charts = visitor.charts
        await asyncio.sleep(max(0, 1 - waits[-1]))
    return waits, model.parameter("theta").max * ticks[-1] / TICKS


async def whole_class(url, server, options):
    models = [own_model(number) for number in range(options.visitors)]
    used, start = cpu_seconds(server), time.perf_counter()
    visitors = await asyncio.gather(*(Visitor().open(url, model) for model in models))
    took, arrival = time.perf_counter() - start, (cpu_seconds(server) - used) / len(models)
    assert all(visitor.charts and visitor.reading("Conductance") for visitor in visitors)
    print(f"{len(models)} arrivals at once are all served in {took:.1f} s (goal: 15 s)")
    processes = server, *server.children()
    held = (sum(bool(each.raddr) for each in process.net_connections()) for process in processes)
    print("Pages in each process:", *filter(None, held))

    used, own = cpu_seconds(server), time.process_time()
    moving = partial(follow, seconds=options.seconds)
    waits, thetas = zip(*await asyncio.gather(*map(moving, visitors, models)), strict=True)
    move, own = (cpu_seconds(server) - used) / np.size(waits), time.process_time() - own
    median, p95, worst = np.percentile(waits, [50, 95, 100])
    print(
        f"{np.size(waits):,} slider moves: median {median:.2f} s, 95% within {p95:.2f} s "
        f"(goal: 1 s), slowest {worst:.2f} s"
    )
    print(f"The server with its workers holds {megabytes(server):,.0f} MB (goal: 2,000 MB)")
    print(
        f"Its CPU time: {1e3 * arrival:.0f} ms per arrival, {1e3 * move:.1f} ms per move. "
        f"That of the visitors: {1e3 * own / np.size(waits):.1f} ms per move"
    )
    start = time.perf_counter()
    for visitor in visitors:
        await visitor.until(lambda v=visitor: v.reading("Mean conductance") != "…")
    print(f"All have their disorder average {time.perf_counter() - start:.1f} s after the moves")
    for visitor, model, theta in zip(visitors, models, thetas, strict=True):
        expected = dense_conductance(L, theta, sample_phases(model.seed, 0, L))
        assert abs(float(visitor.reading("Conductance").replace("−", "-")) - expected) < 1e-4
        assert not visitor.errors, visitor.errors
        await visitor.leave()
    print("No errors, and each last conductance is that of a dense solve")


async def stalls(url, server, options):
    """One bystander asks for the app's metadata every 10 ms, and another moves a slider."""
    bystander = await Visitor().open(url, own_model(0))

    async def fetch():
        start = time.perf_counter()
        await AsyncHTTPClient().fetch(f"{url}/metadata", request_timeout=300)
        return time.perf_counter() - start

    async def longest(ask, pause, action):
        waits = [0]
        while not action.done():
            waits.append(await ask())
            await asyncio.sleep(pause)
        return max(waits)

    print(f"{f'At L = {options.size}':<26}{'takes':>9}{'longest stall':>15}{'slowest slider':>16}")
    # The heavy visitor has a process of its own, so that only the server can hold up the others.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as apart:
        apart.submit(id, heavy.perform).result()
        for act in heavy.ACTIONS:
            start = time.perf_counter()
            action = apart.submit(heavy.perform, act, url, options.size)
            stall, slider = await asyncio.gather(
                longest(fetch, 0.01, action),
                longest(lambda: bystander.slide("θ", random.randrange(TICKS)), 0.3, action),
            )
            action.result()
            name, took = act.__name__.replace("_", " "), time.perf_counter() - start
            print(f"{name:<26}{took:>7.1f} s{stall:>13.2f} s{slider:>14.2f} s", flush=True)
    assert not bystander.errors, bystander.errors
    await bystander.leave()


async def memory(url, server, options):
    for visit in range(1, VISITS + 1):
        visitor = await Visitor().open(url, chalker_coddington())
        await visitor.slide("θ", random.randrange(TICKS))
        await visitor.leave()
        if visit % 25 == 0:
            print(f"After {visit} visits the server holds {megabytes(server):,.0f} MB", flush=True)


def main():
    cases = {"class": whole_class, "stalls": stalls, "memory": memory}
    parser = argparse.ArgumentParser(usage=__doc__, allow_abbrev=False)
    for name, default in {"visitors": 100, "seconds": 30, "size": 400}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    options, words = parser.parse_known_args()
    command = [PYTHON, "-m", "scatterworks", "serve", *(w for w in words if w not in cases)]
    random.seed(0)
    warm_up()
    for case in [word for word in words if word in cases] or ["class", "stalls"]:
        # The heavy visitor must share a process with the bystanders.
        with serving(command + ["--num-procs=1"] * (case == "stalls")) as (url, process):
            asyncio.run(until_idle(server := psutil.Process(process.pid)))
            asyncio.run(cases[case](url, server, options))


if __name__ == "__main__":
    main()
