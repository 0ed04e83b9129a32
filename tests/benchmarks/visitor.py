"""A visitor who speaks Bokeh's protocol directly, so that no browser competes for the cores."""

import asyncio
import json
import random
import re
import time
from urllib.parse import urljoin

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

_ANSWER = re.compile(r'answered\\*", ?(\d+)\], ?\[\\*"busy\\*", ?(\w+)')
_ERROR = re.compile(r"(?:toast|notice) error.{0,200}")


class Visitor:
    """Loads the page with its scripts, and sends what a browser would."""

    async def open(self, url, model):
        client = AsyncHTTPClient(max_clients=600)
        page = (await client.fetch(url, request_timeout=120)).body.decode()
        for script in re.findall(r'<(?:script|link)[^>]* (?:src|href)="([^":]+)"', page):
            await client.fetch(urljoin(url, script), request_timeout=120)
        token = re.search(r'"token":"([^"]+)"', page)[1]
        request = HTTPRequest(
            url.replace("http", "ws") + "/ws", headers={"Origin": url[:-4]}, request_timeout=120
        )
        self.socket = await websocket_connect(
            request, subprotocols=["bokeh", token], max_message_size=2**27
        )
        self.socket.protocol.set_nodelay(True)  # As browsers do.
        self.number, self.answers, self.errors = 0, asyncio.Queue(), []
        await self._read_until('"ACK"')
        await self._write("PULL-DOC-REQ", {})
        self._document = await self._read_until('"roots"')
        self._bridge = re.search(r'ESM", ?"id": ?"([^"]+)"', self._document)[1]
        self._gestures = 0
        self.reader = asyncio.create_task(self._read())
        await self._note("network_view", {"hello": 1})
        await self._note("network_view", {"box": [0, 0, 1, 1], "steered": False, "fits": 0})
        await self.act({"open": {"search": "", "hash": model.to_link()}})
        return self

    async def _read_until(self, mark):
        while (text := await self.socket.read_message()) is not None:
            if isinstance(text, str) and mark in text:
                return text
        raise ConnectionError("The server closed the connection.")

    async def _write(self, kind, content):
        for part in ({"msgid": str(random.random()), "msgtype": kind}, {}, content):
            await self.socket.write_message(json.dumps(part))

    async def _note(self, name, content):
        model = re.search(
            rf'"id": ?"([^"]+)", ?"attributes": ?\{{"name": ?"{name}"', self._document
        )
        change = {"model": {"id": model[1]}, "attr": "tags", "new": [json.dumps(content)]}
        await self._write("PATCH-DOC", {"events": [{"kind": "ModelChanged", **change}]})

    async def _read(self):
        while (text := await self.socket.read_message()) is not None:
            if isinstance(text, str) and (found := _ANSWER.search(text)):
                self.errors += _ERROR.findall(text)
                self.answers.put_nowait((int(found[1]), found[2] == "true"))

    async def act(self, message, *, wait=True):
        """Send a message, and return the seconds until every result that follows has come."""
        self.number += 1
        start = time.perf_counter()
        values = {"model": {"id": self._bridge}, "data": message | {"number": self.number}}
        event = {"type": "event", "name": "data_event", "values": _encoded(values)}
        event["values"]["entries"][0][1] = values["model"]
        await self._write(
            "PATCH-DOC",
            {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]},
        )
        while wait and await asyncio.wait_for(self.answers.get(), 120) != (self.number, False):
            pass
        return time.perf_counter() - start

    def use(self, control, value=False, **options):
        return self.act({"id": control, "value": value, "gesture": None}, **options)

    def slide(self):
        slider = "parameters/Parameters/theta:θ"
        return self.act({"id": slider, "value": str(random.randrange(241)), "gesture": self.number})

    async def gesture(self, kind, **fields):
        self._gestures += 1
        await self._note("gesture_outbox", [{"number": self._gestures, "kind": kind, **fields}])
        return await self.act({})

    async def leave(self):
        await self.act({"note": "leave"}, wait=False)
        self.socket.close()
        await self.reader


def _encoded(value):
    if isinstance(value, dict):
        return {"type": "map", "entries": [[key, _encoded(item)] for key, item in value.items()]}
    return [*map(_encoded, value)] if isinstance(value, list) else value
