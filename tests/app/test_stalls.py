"""A real server, as `scatterworks serve` starts it, whose event loop no visitor can stop."""

import asyncio
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from scatterworks.sweeps.workers import cpu_count
from tests import heavy
from tests.models import chalker_coddington, dense_conductance, sample_phases
from tests.serving import PYTHON, serving
from tests.visitor import Visitor

# Of the loop's own CPU time. An arrival takes the longest, a sixth of this.
LONGEST_STALL = 0.6
FORKS = sys.platform == "linux" and cpu_count() > 1
SIZES = {heavy.an_xlsx_export: 50, heavy.a_large_network: 200}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "loop.txt"
    watch = str(Path(__file__).with_name("loop_watch.py"))
    command = [PYTHON, "-m", "scatterworks", "serve", "--setup", watch]
    with serving(command, LOOP_LOG=str(log)) as (url, process):
        first = psutil.Process(process.pid)
        serves = first.children() if FORKS else []
        for _ in in_each(serves):  # The first page of a process also makes what all pages share.
            asyncio.run(look_in(url))
        yield url, serves, log
        started = first.children(recursive=True)
    assert not [each for each in started if outlives(each)]


def in_each(processes):
    """Leave one process at a time to accept connections."""
    for chosen in processes or [None]:
        others = [each for each in processes if each is not chosen]
        for each in others:
            each.suspend()
        try:
            yield
        finally:
            for each in others:
                each.resume()


def outlives(process):
    with suppress(psutil.NoSuchProcess):
        for _ in range(600):
            if process.status() == psutil.STATUS_ZOMBIE:
                return False
            psutil.wait_procs([process], 0.1)
        return True
    return False


async def look_in(url):
    visitor = await Visitor().open(url, chalker_coddington())
    await visitor.leave()


@pytest.mark.parametrize("action", heavy.ACTIONS)
def test_no_action_stalls_the_loop(server, action):
    url, _, log = server
    log.write_text("")
    heavy.perform(action, url, SIZES.get(action, 100))
    assert max(map(float, log.read_text().split())) < LONGEST_STALL


@pytest.mark.skipif(not FORKS, reason="There is one process.")
def test_one_process_can_take_over_a_page_that_the_other_sent(server):
    url, serves, _ = server
    assert len(serves) == 2

    async def visit():
        visitor, turns = Visitor(), in_each(serves)
        next(turns)
        await visitor.load(url)
        next(turns)
        await visitor.connect(chalker_coddington())
        await visitor.slide("θ", 120)
        await visitor.leave()
        turns.close()
        return float(visitor.reading("Conductance"))

    theta = chalker_coddington().values["theta"]
    expected = dense_conductance(8, theta, sample_phases(0, 0, 8))
    assert asyncio.run(visit()) == pytest.approx(expected, abs=1e-4)
