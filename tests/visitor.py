"""A visitor who speaks Bokeh's protocol directly, so that no browser competes for the cores."""

import asyncio
import base64
import json
import re
import time
from itertools import count
from urllib.parse import urljoin, urlsplit

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

_GIVE_UP_SECONDS = 300
_PATIENT = {"request_timeout": _GIVE_UP_SECONDS, "connect_timeout": _GIVE_UP_SECONDS}
_ERROR = re.compile(r"(?:toast|notice) error.{0,300}")


class Visitor:
    """Loads the page with its scripts, and sends what a browser would.

    Attributes
    ----------
    regions : dict
        The page as it stands: the JSON of each region.
    errors : list of str
        Those that the page has shown.
    charts, downloaded : int
        How many messages have brought new data for the chart, and the size of all files.
    """

    def __init__(self):
        self.regions, self.errors, self.charts, self.downloaded = {}, [], 0, 0
        self._sent, self._news, self._heard = 0, {"answered": 0}, asyncio.Event()
        self._ids = count()

    async def open(self, url, model):
        """Arrive with a link to a model, and wait for its results."""
        client = AsyncHTTPClient(max_clients=600)
        page = (await client.fetch(url, **_PATIENT)).body.decode()
        for script in re.findall(r'<(?:script|link)[^>]* (?:src|href)="([^":]+)"', page):
            await client.fetch(urljoin(url, script), streaming_callback=lambda _: None, **_PATIENT)
        token = re.search(r'"token":"([^"]+)"', page)[1]
        origin = {"Origin": f"http://{urlsplit(url).netloc}"}
        self._socket = await websocket_connect(
            HTTPRequest(url.replace("http", "ws", 1) + "/ws", headers=origin, **_PATIENT),
            subprotocols=["bokeh", token],
            max_message_size=2**27,
        )
        self._socket.protocol.set_nodelay(True)  # As browsers do.
        self.port = self._socket.protocol.stream.socket.getsockname()[1]
        await self._read_until('"ACK"')
        await self._write("PULL-DOC-REQ", {})
        self._document = await self._read_until('"roots"')
        self._bridge = re.search(r'ESM", ?"id": ?"([^"]+)"', self._document)[1]
        self._reader = asyncio.create_task(self._read())
        await self._note("network_view", {"hello": 1})
        await self._note("network_view", {"box": [0, 0, 1, 1], "steered": False, "fits": 0})
        return await self.send({"open": {"search": "", "hash": model.to_link()}})

    async def _read_until(self, mark):
        while (text := await self._socket.read_message()) is not None:
            if isinstance(text, str) and mark in text:
                return text
        raise ConnectionError("The server closed the connection.")

    async def _write(self, kind, content):
        for part in ({"msgid": str(next(self._ids)), "msgtype": kind}, {}, content):
            await self._socket.write_message(json.dumps(part))

    async def _note(self, name, content):
        found = re.search(rf'"id": ?"([^"]+)", ?"attributes": ?{{"name": ?"{name}"', self._document)
        change = {"model": {"id": found[1]}, "attr": "tags", "new": [json.dumps(content)]}
        await self._write("PATCH-DOC", {"events": [{"kind": "ModelChanged", **change}]})

    async def _read(self):
        while (text := await self._socket.read_message()) is not None:
            if isinstance(text, str) and '"redraw"' in text[:200]:
                patch = _decoded(json.loads(text)["events"][0]["msg_data"])["patch"]
                self._apply(json.loads(patch)["events"])
        self._news = None
        self._heard.set()

    def _apply(self, events):
        self.charts += any(event["kind"] == "ColumnDataChanged" for event in events)
        for event in events:
            if event.get("msg_type") == "regions":
                self._news = news = _decoded(event["msg_data"])
                self.regions |= news["regions"]
                self.errors += _ERROR.findall("\n".join(news["regions"].values()))
                self.downloaded += sum(len(data) * 3 // 4 for _, data, _ in news["downloads"])
                self._heard.set()

    async def until(self, condition):
        """Wait until the last message is answered, and a condition holds."""
        async with asyncio.timeout(_GIVE_UP_SECONDS):
            while self._news and not (self._news["answered"] == self._sent and condition()):
                self._heard.clear()
                await self._heard.wait()
        assert self._news, "The server closed the connection."
        return self

    async def post(self, message):
        """Send a message as bridge.js does."""
        self._sent += 1
        data = _encoded(message | {"number": self._sent})
        values = {"type": "map", "entries": [["model", {"id": self._bridge}], ["data", data]]}
        event = {"type": "event", "name": "data_event", "values": values}
        sent = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        await self._write("PATCH-DOC", {"events": [sent]})

    async def send(self, message, until=None):
        """Send a message, and wait until the page has every result, or else for a condition."""
        await self.post(message)
        return await self.until(until or (lambda: not self._news["busy"]))

    def shows(self, text):
        return any(json.dumps(text)[1:-1] in region for region in self.regions.values())

    def reading(self, label):
        """Return the text of the element with a label."""
        pattern = rf'"aria-label": "{label}"[^}}]*}}, \[("[^"]*")'
        return json.loads(re.search(pattern, "".join(self.regions.values()))[1])

    def use(self, label, value=False, *, gesture=None, until=None):
        """Press a button, or give a control a value."""
        pattern = rf'"data-id": ("[^"]*:{re.escape(json.dumps(label)[1:])})'
        found = re.search(pattern, "".join(self.regions.values()))
        assert found, f"The page has no control {label!r}. {self.errors}"
        return self.send({"id": json.loads(found[1]), "value": value, "gesture": gesture}, until)

    def upload(self, name, content):
        file = {"name": name, "size": len(content), "data": base64.b64encode(content).decode()}
        return self.use("Files…", [file])

    async def slide(self, label, position):
        """Move a slider, and return the seconds until every result has come."""
        start = time.perf_counter()
        await self.use(label, str(position), gesture=self._sent)
        return time.perf_counter() - start

    async def leave(self):
        await self.post({"note": "leave"})
        self._socket.close()
        await self._reader


def _encoded(value):
    if isinstance(value, dict):
        return {"type": "map", "entries": [[key, _encoded(item)] for key, item in value.items()]}
    return [*map(_encoded, value)] if isinstance(value, list) else value


def _decoded(value):
    if isinstance(value, dict) and value.get("type") == "map":
        return {key: _decoded(item) for key, item in value.get("entries", ())}
    return value
