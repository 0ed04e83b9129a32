"""A Bokeh server on loopback, in a thread, whose page is one network figure."""

import asyncio
import threading
from concurrent.futures import Future
from contextlib import contextmanager

from bokeh.server.server import Server

from scatterworks.plotting.figure import NetworkFigure
from scatterworks.plotting.gestures import Gestures
from scatterworks.plotting.scene import build_scene
from tests.plotting.browser import wait_for_figure

_STAGE = "Bokeh.documents[0].get_model_by_name('network').stage"


class Live:
    """The server's side of the page that was opened last."""

    def __init__(self):
        self.page = self.url = None
        self.heard = []
        self._turn = 0

    def build(self, document):
        self.document, self.view = document, NetworkFigure()
        self.gestures = Gestures(self.view, self.heard.append)
        self.view.show(self.view.scene)
        document.add_root(self.view.figure)

    def open(self, page):
        self.page = page
        page.set_default_timeout(20_000)
        page.goto(self.url)
        wait_for_figure(page)

    def run(self, action):
        """Call `action` on the server, and wait until the browser has all that it sent."""
        outcome = Future()
        self._turn += 1

        def call():
            try:
                outcome.set_result(action())
            except Exception as error:
                outcome.set_exception(error)
            self.document.title = f"turn {self._turn}"

        self.document.add_next_tick_callback(call)
        self.page.wait_for_function(f"Bokeh.documents[0].title() == 'turn {self._turn}'")
        wait_for_figure(self.page)
        return outcome.result()

    @contextmanager
    def merging_changes(self):
        """Hold the document, as Panel does while it is busy."""
        document, done = self.document, threading.Event()
        release = self.run(
            lambda: document.add_periodic_callback(lambda: done.is_set() and document.unhold(), 10)
        )
        document.hold("combine")
        yield
        done.set()
        self.run(lambda: document.remove_periodic_callback(release))

    def settle(self):
        """Wait until the server knows the browser's view, and the browser has its answer."""
        self.page.wait_for_function(f"{_STAGE}.timer == null")
        self.page.evaluate("Bokeh.documents[0].set_title('asked')")
        while self.document.title != "asked":
            self.page.wait_for_timeout(5)
        self.run(lambda: None)

    def show(self, network, mode="select", **options):
        """Start afresh with a network."""

        def start():
            self.view.tell(hold=False)
            self.gestures.use(mode)
            self.mode = mode
            self.view.show(build_scene(network, **options), keep_view=False)
            self.view.show_changes(None)
            for layer in self.view.marks:
                self.view.mark(layer)
            self.heard.clear()

        self.page.keyboard.press("Escape")
        self.run(start)

    def take(self):
        """Return the gestures since the last call, once the server has heard them all."""
        self.page.wait_for_function(f"{_STAGE}.pointer.number == {_STAGE}.pointer.state.heard")
        gestures, self.heard[:] = self.heard[:], []
        return gestures


@contextmanager
def serving_figure():
    live, started = Live(), Future()

    async def serve():
        server = Server({"/": live.build}, address="127.0.0.1", port=0)
        server.start()
        stop = asyncio.Event()
        started.set_result((server.port, asyncio.get_running_loop(), stop))
        await stop.wait()
        server.unlisten()
        await server._http.close_all_connections()

    thread = threading.Thread(target=lambda: asyncio.run(serve()), daemon=True)
    thread.start()
    port, loop, stop = started.result(timeout=30)
    live.url = f"http://localhost:{port}/"
    try:
        yield live
    finally:
        loop.call_soon_threadsafe(stop.set)
        thread.join()
