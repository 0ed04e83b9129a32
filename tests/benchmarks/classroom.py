"""Load one server on loopback as a class would, and watch its memory over many visits.

python -m tests.benchmarks.classroom [load] [memory]

Visitors speak Bokeh's protocol directly, so that no browser competes with the server for cores.
"""

import asyncio
import json
import random
import re
import sys
import time

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from scatterworks.model import files
from scatterworks.solvers import warm_up
from tests.models import chalker_coddington
from tests.serving import serving

VISITORS, SECONDS, VISITS = 30, 30, 200
HEAVY = chalker_coddington().replace(
    view={"tab": "transport", "sweep": {"size": "L", "sizes": [128], "samples": 1000}}
)


class Visitor:
    """Opens the page, and sends what bridge.js would."""

    async def open(self, url, fragment=""):
        page = await AsyncHTTPClient().fetch(url, request_timeout=120)
        token = re.search(r'"token":"([^"]+)"', page.body.decode())[1]
        request = HTTPRequest(url.replace("http", "ws") + "/ws", headers={"Origin": url[:-4]})
        self.socket = await websocket_connect(
            request, subprotocols=["bokeh", token], max_message_size=2**27
        )
        self.socket.protocol.set_nodelay(True)  # As browsers do.
        self.number, self.answers, self.errors = 0, asyncio.Queue(), []
        await self._read_until('"ACK"')
        await self._write("PULL-DOC-REQ", {})
        text = await self._read_until('"roots"')
        self.bridge = next(r["id"] for r in json.loads(text)["doc"]["roots"] if "ESM" in r["name"])
        self.reader = asyncio.create_task(self._read())
        await self.act({"open": {"search": "", "hash": fragment}})
        return self

    async def _read_until(self, mark):
        while (text := await self.socket.read_message()) is not None:
            if isinstance(text, str) and mark in text:
                return text
        raise ConnectionError("The server closed the connection.")

    async def _write(self, kind, content):
        for part in ({"msgid": str(random.random()), "msgtype": kind}, {}, content):
            await self.socket.write_message(json.dumps(part))

    async def _read(self):
        while (text := await self.socket.read_message()) is not None:
            if isinstance(text, str) and (
                found := re.search(r'answered\\", ?(\d+)\], ?\[\\"busy\\", ?(\w+)', text)
            ):
                self.errors += re.findall(r"toast error|notice error", text)
                self.answers.put_nowait((int(found[1]), found[2] == "true"))

    async def act(self, message, *, wait=True):
        """Send a message, and return the seconds until every result that follows has come."""
        self.number += 1
        start = time.perf_counter()
        values = {"model": {"id": self.bridge}, "data": _encoded(message | {"number": self.number})}
        event = {
            "type": "event",
            "name": "data_event",
            "values": {"type": "map", "entries": [*values.items()]},
        }
        await self._write(
            "PATCH-DOC",
            {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]},
        )
        while wait and await asyncio.wait_for(self.answers.get(), 60) != (self.number, False):
            pass
        return time.perf_counter() - start

    def slide(self):
        slider = "parameters/Parameters/theta:θ"
        return self.act({"id": slider, "value": str(random.randrange(241)), "gesture": self.number})

    async def leave(self):
        await self.act({"note": "leave"}, wait=False)
        self.socket.close()
        await self.reader


def _encoded(value):
    if isinstance(value, dict):
        return {"type": "map", "entries": [[key, _encoded(item)] for key, item in value.items()]}
    return value


async def load(url, server):
    heavy = await Visitor().open(url, f"#m={files.pack(HEAVY)}")
    start = time.perf_counter()
    visitors = await asyncio.gather(*(Visitor().open(url) for _ in range(VISITORS)))
    print(f"{VISITORS} arrivals at once are served in {time.perf_counter() - start:.1f} s")
    await heavy.act(
        {"id": "cover/transport:Solve sweep", "value": False, "gesture": None}, wait=False
    )

    async def follow(visitor):
        times = []
        await asyncio.sleep(random.random())
        for _ in range(SECONDS):
            times.append(await visitor.slide())
            await asyncio.sleep(max(0, 1 - times[-1]))
        return times

    times = np.ravel(await asyncio.gather(*map(follow, visitors)))
    progress = [heavy.answers.get_nowait() for _ in range(heavy.answers.qsize())]
    assert progress[-1][1], "The heavy sweep should still be running."
    median, p95, worst = np.percentile(times, [50, 95, 100])
    print(
        f"{len(times)} slider moves: median {median:.3f} s, "
        f"95th percentile {p95:.3f} s, slowest {worst:.3f} s"
    )
    print(
        f"Errors: {sum(len(v.errors) for v in (heavy, *visitors))}. "
        f"Reports of the sweep meanwhile: {len(progress)}"
    )
    for visitor in (heavy, *visitors):
        await visitor.leave()


async def memory(url, server):
    for visit in range(1, VISITS + 1):
        visitor = await Visitor().open(url)
        await visitor.slide()
        await visitor.leave()
        if visit % 25 == 0:
            print(
                f"After {visit} visits the server holds {server.memory_info().rss / 1e6:.0f} MB",
                flush=True,
            )


if __name__ == "__main__":
    random.seed(0)
    warm_up()
    with serving() as (url, process):
        for case in sys.argv[1:] or ("load", "memory"):
            asyncio.run({"load": load, "memory": memory}[case](url, psutil.Process(process.pid)))
