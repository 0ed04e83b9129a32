"""Use the app by the names on its controls, in this process, with no server and no browser.

The real `Page` runs on an event loop that turns only while the driver waits. The driver stands in
for bridge.js and gestures.js: it reads what the page sends, and sends what they would.
"""

import asyncio
import base64
import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from loky.backend.reduction import dumps

import scatterworks as sw
from app import page
from app.dom.bridge import Bridge
from app.state import scheduler, sharing, tasks
from scatterworks.charts import Chart
from scatterworks.model import files
from scatterworks.model.cache import Cache
from scatterworks.plotting.chart_view import ChartView
from scatterworks.plotting.figure import NetworkFigure
from scatterworks.sweeps.workers import WorkerPool
from tests.app.elements import Found, Node

_GIVE_UP_SECONDS = 300
_RESULTS = "tabs", "controls", "cover", "readout"
# How near a click must come to a node and to a link, as a share of the room that a node has.
_NODE_REACH, _LINK_REACH = 0.15, 0.05


class _Chart(ChartView):
    count = 0

    def on_click(self, callback):
        self.click = callback

    def show(self, chart, x=None, y=None):
        self.count += chart is not self._chart
        super().show(chart, x, y)


@cache
def _figures(visitor):
    """Building the figures takes longer than most tests, so one test hands them to the next."""
    return NetworkFigure(), _Chart()


class _ThreadAsProcess(ThreadPoolExecutor):
    def submit(self, call):
        return super().submit(lambda: pickle.loads(dumps(pickle.loads(dumps(call))())))

    def shutdown(self, kill_workers):
        super().shutdown()


class ThreadPool(WorkerPool):
    """Jobs and results are still pickled, but a job that has begun runs to its end."""

    def _start_process(self):
        thread = _ThreadAsProcess(1)
        return thread, thread.submit(int)


async def _at_once(work):
    work()


@contextmanager
def visiting(*, processes=False, threaded=False):
    """Yield a function that makes an `App`, for each visitor of one imagined server.

    Only a test that must kill work, as at a time limit, needs ``processes``. Unless it is
    ``threaded``, redraws run on the loop, so that none can go on while a test looks at the page.
    """
    apps, pools, loop = [], [], asyncio.new_event_loop()
    threads = {lane: ThreadPoolExecutor(1 if lane else 64) for lane in ("turns", "idle", "")}

    def pool(size, background=False, **_):
        pools.append((WorkerPool if processes else ThreadPool)(1, background=background))
        return pools[-1]

    def visit():
        apps.append(App(loop, *_figures(len(apps))))
        return apps[-1]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(page, "in_one_message", nullcontext)
        patch.setattr(scheduler, "WorkerPool", pool)
        patch.setattr(scheduler, "_threads", lambda lane="": threads[lane])
        if not threaded:
            patch.setattr(page, "_off_the_loop", _at_once)
        patch.setattr(sharing, "_RESULTS", Cache(entries=1024, links=500_000))
        scheduler.workers.cache_clear()
        try:
            yield visit
        finally:
            for app in apps:
                app.close()
            for lane in threads.values():
                lane.shutdown()
            for started in pools:
                started.close()
            scheduler.workers.cache_clear()
            loop.run_until_complete(asyncio.sleep(0))
            loop.close()


class App:
    """Every action waits until all work has ended, and returns the app.

    Attributes
    ----------
    page : Found
        The whole page, in which to look for elements.
    session : Session
    drawing : NetworkFigure
        Its ``scene`` and its ``marks`` are what is drawn.
    title, address : str
        Those of the browser's tab.
    downloads : list of (str, bytes)
    """

    def __init__(self, loop, drawing, chart):
        self._loop, self.drawing, self._chart = loop, drawing, chart
        self._trees, self._news, self.downloads = {}, {"answered": 0, "busy": False}, []
        self._sent = self._slides = self._gestures = 0
        self._updates, self._updated = [], asyncio.Event()
        self._waits_for_work, self._file = True, b""
        self._menu = self._typed = self._source = self._root = self.address = None
        drawing.figure.js_property_callbacks = {}
        chart.show(Chart())
        document = SimpleNamespace(
            add_next_tick_callback=self._update_soon,
            callbacks=SimpleNamespace(trigger_on_change=self._receive),
        )

        def bridge(document, on_message):
            self._post = on_message
            return Bridge(document, on_message)

        async def start():
            return page.Page(document)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(page, "NetworkFigure", lambda: drawing)
            patch.setattr(page, "ChartView", lambda: chart)
            patch.setattr(page, "Bridge", bridge)
            self._page = loop.run_until_complete(start())
        self.session = self._page.session
        [script] = drawing.figure.js_property_callbacks["change:inner_width"]
        self._pointer, self._outbox = script.args["note"], script.args["outbox"]

    def close(self):
        self._page.close()

    # Messages and waiting

    def _update_soon(self, update):
        self._updates.append(self._loop.create_task(update()))
        self._updates[-1].add_done_callback(lambda _: self._updated.set())

    def _receive(self, event):
        self._news = news = event.msg_data
        self._trees |= {name: json.loads(text) for name, text in news["regions"].items()}
        self.title, self.address = news["title"], news["address"] or self.address
        for name, data, last in news["downloads"]:
            self._file += base64.b64decode(data)
            if last:
                self.downloads.append((name, self._file))
                self._file = b""
        self._root = None

    def post(self, **message):
        """Send a message as bridge.js does."""
        self._sent += 1
        self._post(json.loads(json.dumps({**message, "number": self._sent})))

    def send(self, **message):
        self.post(**message)
        return self.settle()

    def until(self, condition):
        """Turn the event loop until a condition holds after a redraw."""

        async def wait():
            async with asyncio.timeout(_GIVE_UP_SECONDS):
                while True:
                    await asyncio.sleep(0)
                    while self._updates:
                        await self._updates.pop(0)
                    self._updated.clear()
                    if condition():
                        return
                    await self._updated.wait()

        self._loop.run_until_complete(wait())
        return self

    def settle(self):
        return self.until(
            lambda: (
                self._news["answered"] == self._sent
                and not (self._waits_for_work and self._news["busy"])
            )
        )

    @contextmanager
    def hurried(self):
        """Act without waiting for work to end. Nor is it waited for afterwards."""
        self._waits_for_work = False
        try:
            yield self
        finally:
            self._waits_for_work = True

    @contextmanager
    def stalled(self):
        """Hold back all work that is asked for in this block, to see the page without it."""
        held = []
        try:
            with pytest.MonkeyPatch.context() as patch, self.hurried():
                for start in ("start_brief", "start_long"):
                    patch.setattr(tasks, start, held.append)
                yield self
        finally:
            for work in held:
                scheduler.start_long(work)
        self.settle()

    # Reading the page

    @property
    def page(self):
        if self._root is None:
            regions = {name: ["div", {"data-region": name}, [t]] for name, t in self._trees.items()}
            results = ["section", {"id": "results"}, [regions.pop(name) for name in _RESULTS]]
            self._root = Node(["body", {}, [*regions.values(), results]])
            self._hide()
        return Found(self, [self._root])

    def _hide(self):
        """Hide closed menus, and the regions that the style sheets hide."""
        flags, hidden = self._news["flags"], []
        if flags["tab"] in ("symbolic", "tables"):
            hidden += ["cover", "readout"]
        if flags["presenting"]:
            hidden += ["steps", "matrices"]
        for node in self._root.descendants():
            if node.attributes.get("data-region") in hidden:
                node.attributes["hidden"] = True
            elif node.tag == "details" and _place(node) == self._menu:
                node.attributes["open"] = True
            elif node.tag == "details":
                for content in node.elements[1:]:
                    content.attributes["hidden"] = True

    def _scope(self, within):
        return self.page.get_by_label(within) if within else self.page

    def control(self, label, within=None):
        return self._scope(within).get_by_label(label).shown()

    def text(self, label):
        return self.control(label).inner_text()

    def number(self, label):
        return float(self.text(label).split()[0].replace("−", "-"))

    def message(self):
        return " ".join(self.page.locator(".toast span").all_inner_texts())

    def columns(self, source):
        """The data of a layer of the chart, such as "result_points"."""
        data = self._chart.figure.select_one({"name": source}).data
        return {name: c if name in ("xs", "ys") else np.array(c) for name, c in data.items()}

    @property
    def charts(self):
        """A count that rises whenever another chart is sent to the browser."""
        return self._chart.count

    def picture(self):
        """All the data from which the browser paints the network, to compare with another."""
        sources = self.drawing.layers.sources
        return {
            (name, key): repr(np.asarray(column).tolist())
            for name, source in sources.items()
            if name != "network_state"
            for key, column in source.data.items()
        }

    # Controls

    def open(self, model=""):
        """Open a gallery model by name, or a `Model` through a share link."""
        if isinstance(model, sw.Model):
            return self.go(f"#m={files.pack(model)}")
        return self.go(f"?model={model}" * bool(model))

    def go(self, address):
        """Follow what comes after the path in an address."""
        search, mark, fragment = address.partition("#")
        return self.send(open={"search": search, "hash": mark + fragment})

    def report(self, node, value, gesture=None):
        """Send a control's value, after that of a field which loses the focus to it."""
        assert "disabled" not in node.attributes, f"{node.name!r} is disabled."
        self._leave_field()
        return self.send(id=node.attributes["data-id"], value=value, gesture=gesture)

    def _leave_field(self):
        typed, self._typed = self._typed, None
        if typed:
            self.report(*typed)

    def _show_menu(self, place):
        self._menu, self._root = place, None
        return self

    def activate(self, node, shift=False):
        """Click on an element."""
        self._leave_field()
        menu = node.closest("details")
        place = menu and _place(menu)
        if node.tag == "summary":
            return self._show_menu(None if place == self._menu else place)
        self._show_menu(None if node.closest("button.item") else place)
        control = node.closest("[data-id], button")
        assert control, f"Nothing answers a click on {node.name!r}."
        assert "data-action" not in control.attributes, f"{node.name!r} needs a browser."
        return self.report(control, shift)

    def press(self, label, within=None):
        return self._scope(within).get_by_role("button", label).click()

    def tab(self, name):
        return self.page.get_by_role("tab", name).click()

    def menu(self, name, item, within=None):
        self.press(name, within)
        return self.page.locator("details[open]").get_by_role("button", item).click()

    def write(self, label, text):
        """Type into a field without leaving it."""
        field = self.control(label).node
        if "data-live" in field.attributes:
            return self.report(field, str(text))
        self._leave_field()
        self._typed = field, str(text)
        return self

    def enter(self, label, text):
        """Type into a field and press Enter, which also submits a form."""
        field = self.control(label).node
        form = field.closest("[role=form]")
        self.report(field, str(text))
        submit = form and next((n for n in form.descendants() if n.matches(".primary")), None)
        return self.activate(submit) if submit and "disabled" not in submit.attributes else self

    def choose(self, label, option):
        field = self.control(label)
        options = field.locator("option").all_inner_texts()
        assert option in options, f"{label!r} offers only {options}."
        return self.report(field.node, option)

    def slide(self, label, *values):
        """Drag a slider through some positions, from its ``min`` to its ``max``, in one gesture."""
        self._slides += 1
        for value in values:
            self.report(self.control(label).node, str(value), self._slides)
        return self

    def key(self, chord):
        """Press a shortcut, such as "l" or "Control+z", while no field has the focus."""
        if chord == "Escape" and (self._source or self._menu):
            self._source = None
            return self._show_menu(None)
        *held, key = chord.split("+")
        chord = "+".join([*held, key.upper() if len(key) == 1 else key])
        dialog = self.page.get_by_role("dialog")
        for node in (dialog if dialog.count() else self.page).locator("[aria-keyshortcuts]").nodes:
            if chord in node.attributes["aria-keyshortcuts"].split():
                return self if "disabled" in node.attributes else self.activate(node)
        return self

    def tick(self):
        """Ask for the next frame of an animation."""
        return self.activate(self.page.where(lambda n: "data-tick" in n.attributes, "a tick").node)

    # Files

    def _downloaded(self, action):
        before = len(self.downloads)
        action()
        assert len(self.downloads) > before, f"Nothing was downloaded. {self.message()}"
        return self.downloads[before][1]

    def export(self, item):
        return self._downloaded(lambda: self.menu("Export", item))

    def model(self):
        """The model, as Save writes it."""
        return sw.Model.from_json(self._downloaded(lambda: self.press("Save")))

    def upload(self, label, **contents):
        picker = self.page.get_by_label(label).node
        fit = sum(map(len, contents.values())) <= picker.attributes["data-most-bytes"]
        picked = [
            {
                "name": name.replace("_", "."),
                "size": len(data),
                "data": fit and base64.b64encode(data).decode(),
            }
            for name, data in contents.items()
        ]
        return self._show_menu(None).report(picker, picked)

    # The figures

    def gesture(self, kind, **fields):
        """Send a gesture as gestures.js does, such as ``"connect", source=0, sink=1``."""
        self._leave_field()
        self._gestures += 1
        message = {"number": self._gestures, "kind": kind, **fields}
        self._outbox.tags = [json.dumps([message], default=lambda number: number.item())]
        return self._show_menu(None).send()

    def click(self, x, y, figure="network", *, shift=False):
        """Click at a point of the drawing, or of the chart if ``figure`` is "result"."""
        if figure == "result":
            self._leave_field()
            self._chart.click(x, y)
            return self._show_menu(None).send()
        pointer, hit = json.loads(self._pointer.tags[0]), self._hit(x, y)
        source, self._source = self._source, None
        if pointer["mode"] == "link" and source:
            return self._connect(source, hit)
        if pointer["mode"] == "link" and "node" in hit:
            self._source = hit
            return self
        snap = pointer["snap"] if pointer["mode"] == "node" else 0
        return self.gesture("click", x=x, y=y, **hit, additive=shift, snap=snap)

    def drag(self, *points, shift=False):
        """Drag through some points of the drawing, with the tool that is in use."""
        pointer = json.loads(self._pointer.tags[0])
        mode, snap = pointer["mode"], pointer["snap"]
        (x0, y0), (x1, y1) = points[0], points[-1]
        start, end = self._hit(x0, y0), self._hit(x1, y1)
        if mode == "lasso":
            return self.gesture("region", polygon=[[*p] for p in points], additive=shift)
        if mode == "circle":
            radius, angles = np.hypot(x1 - x0, y1 - y0), np.arange(64) * np.pi / 32
            circle = np.c_[x0 + radius * np.cos(angles), y0 + radius * np.sin(angles)]
            return self.gesture("region", polygon=circle.tolist(), additive=shift)
        if mode == "box" or (mode == "select" and shift):
            box = [[x0, y0], [x1, y0], [x1, y1], [x0, y1]]
            return self.gesture("region", polygon=box, additive=shift)
        if mode == "lead" and ("node" in start) != ("node" in end):
            incoming = "node" in end
            node, x, y = (end["node"], x0, y0) if incoming else (start["node"], x1, y1)
            return self.gesture("attach", node=node, x=x, y=y, incoming=incoming, snap=snap)
        if mode == "link" and "node" in start:
            return self._connect(start, end)
        if mode in ("select", "node") and "node" in start and pointer["movable"]:
            moved = {"dx": x1 - x0, "dy": y1 - y0, "snap": snap}
            return self.gesture("move", node=start["node"], group=True, **moved)
        return self  # Any other drag pans the view.

    def _connect(self, source, sink):
        if "node" not in sink:
            return self
        shift = [b - a for a, b in zip(source["shift"], sink["shift"], strict=True)]
        return self.gesture("connect", source=source["node"], sink=sink["node"], shift=shift)

    def _hit(self, x, y):
        """The nearest node or copy of one, else the nearest link, else nothing."""
        scene, point = self.drawing.scene, complex(x, y)
        for shift in ([0] * scene.dim, *scene.copies.tolist()):
            offset = np.dot(shift, scene.placement.vectors)
            distances = abs(scene.points[scene.shown] + offset - point)
            if distances.min(initial=np.inf) < _NODE_REACH * scene.spacing:
                return {"node": scene.shown[distances.argmin()], "shift": shift}
        distances = abs(scene.curves.at(np.linspace(0, 1, 101)[:, None]) - point).min(axis=0)
        if distances.min(initial=np.inf) < _LINK_REACH * scene.spacing:
            return {"link": scene.curves.link[distances.argmin()]}
        return {}


def _place(menu):
    """What tells a menu from the others after a redraw."""
    return [node.attributes.get("key") for node in menu.lineage()]
