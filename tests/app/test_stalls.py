"""A real server, as `scatterworks serve` starts it, whose event loop no visitor can stop."""

import asyncio
import re
import socket
import sys
import urllib.request
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
from bokeh.util.token import get_session_id, get_token_payload

from scatterworks.sweeps.workers import cpu_count
from tests import heavy
from tests.models import chalker_coddington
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
        asyncio.run(look_in(url, serves))
        yield url, serves, log
        started = first.children(recursive=True)
    assert not [each for each in started if outlives(each)]


def clients(process):
    """Return the ports of those whose connections a process has accepted."""
    return {each.raddr.port for each in process.net_connections() if each.raddr}


def outlives(process):
    with suppress(psutil.NoSuchProcess):
        for _ in range(600):
            if process.status() == psutil.STATUS_ZOMBIE:
                return False
            psutil.wait_procs([process], 0.1)
        return True
    return False


async def look_in(url, serves):
    """Visit until each process has had a page, since its first also makes what all pages share."""
    unvisited = set(serves)
    for _ in range(60):
        visitor = await Visitor().open(url, chalker_coddington())
        unvisited = {each for each in unvisited if visitor.port not in clients(each)}
        await visitor.leave()
        if not unvisited:
            return
    pytest.fail("One process gets no visitors.")


@pytest.mark.parametrize("action", heavy.ACTIONS)
def test_no_action_stalls_the_loop(server, action):
    url, _, log = server
    log.write_text("")
    heavy.perform(action, url, SIZES.get(action, 100))
    assert max(map(float, log.read_text().split())) < LONGEST_STALL


@pytest.mark.skipif(not FORKS, reason="There is one process.")
def test_a_process_that_wakes_late_still_gets_its_share_of_a_crowd(server):
    url, serves, _ = server
    assert len(serves) == 2
    with ExitStack() as stack:
        serves[1].suspend()
        try:
            address = "127.0.0.1", urlsplit(url).port
            crowd = [stack.enter_context(socket.create_connection(address)) for _ in range(80)]
        finally:
            serves[1].resume()
        for each in crowd:  # An answer shows that it was accepted.
            each.sendall(b"GET /app/metadata HTTP/1.1\r\nHost: localhost\r\n\r\n")
            assert each.recv(1)
        ports = {each.getsockname()[1] for each in crowd}
        # A fair coin falls short of this once in 10¹⁴ times.
        assert min(len(ports & clients(each)) for each in serves) >= 8


@pytest.mark.skipif(not FORKS, reason="There is one process.")
def test_pages_cost_no_session_and_hold_nothing_of_other_visitors(server):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    sessions, roots = set(), set()
    for number in range(8):
        request = urllib.request.Request(server[0], headers={"Cookie": f"seat{number}=taken"})
        page = direct.open(request).read().decode()
        token = re.search(r'"token":"([^"]+)"', page)[1]
        assert get_token_payload(token)["cookies"] == {f"seat{number}": "taken"}
        sessions.add(get_session_id(token))
        roots.add(re.search(r'"root_ids":[^]]*', page)[0])
    assert len(sessions) == 8
    assert len(roots) <= 2
