"""The page: it hands events to the panels' controls, and redraws them from the session."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, cast

import panel as pn
from bokeh.document import Document
from panel.io.resources import parse_template

from scatterworks import Model
from scatterworks.exploring.host import CLOSED, HOST
from scatterworks.plotting.chart_view import ChartView
from scatterworks.plotting.figure import NetworkFigure

from .dom.batching import in_one_message
from .dom.bridge import Bridge
from .dom.frame import HEAD
from .dom.markup import Element, notice
from .panels.canvas import Canvas
from .panels.header import Header
from .panels.help import HELP
from .panels.lesson import LessonDialog
from .panels.lesson_export import LessonExport
from .panels.matrices import MatricesPanel
from .panels.opening import OpenDialog
from .panels.parameters import ParametersPanel
from .panels.results import Results
from .panels.status import status, toast
from .panels.steps import StepsPanel
from .panels.tools import Tools
from .panels.waiting import waiting_note
from .state.addresses import address_of, exploration_at, model_at
from .state.scheduler import runs_under_way, start_brief
from .state.session import Session
from .state.tasks import Task, explain

_TEMPLATE = parse_template((Path(__file__).with_name("dom") / "page.html").read_text("utf-8"))


def _patience() -> float:
    """On a busy server results come later, and a redraw without them only adds to the load."""
    return min(0.05 + 0.03 * runs_under_way(), 2.5)


async def _off_the_loop(work: Callable[[], None]) -> None:
    await asyncio.wrap_future(start_brief(work))


class Page:
    """One visitor's page.

    Bokeh and the tasks call in from any thread. All that they ask for is carried out in order of
    arrival and by one thread at a time, so the session needs no lock. Handlers and redraws never
    run on the event loop, where a slow one would stop every page.
    """

    def __init__(self, document: Document) -> None:
        self._document, self._loop = document, asyncio.get_running_loop()
        self._open = False  # Nothing is drawn until the browser has said which model it wants.
        self._closed = self._update_due = False
        self._overdue: float | None = None  # When a redraw that is held back must go out.
        self._timer: asyncio.TimerHandle | None = None
        self._late: list[Callable[[], None]] | None = None  # Results that come during a redraw.
        self._inbox: deque[Callable[[], object]] = deque()
        self._answered = 0
        self._sent_address: str | None = None
        self._exploration = ""  # The key under which `explore` gets the edits, if it does.
        self.session = session = Session(Model(), self._schedule)
        self._address: Task[str] = session.task()
        self._bridge = Bridge(document, lambda message: self._act(partial(self._read, message)))
        drawing, chart = NetworkFigure(), ChartView()
        self._figures = drawing.figure, chart.figure
        self._results = Results(session, chart, self._act)
        self._canvas = Canvas(session, drawing, self._results, self._act)
        self._opening = OpenDialog(session, self._results.open_rows)
        self._steps = StepsPanel(session)
        lesson, self._export = LessonDialog(session), LessonExport(session)
        self._regions: dict[str, Callable[[], Element]] = {
            "header": Header(session, self._results, self._opening, lesson, self._export).render,
            "parameters": ParametersPanel(session).render,
            "steps": self._steps.render,
            "matrices": MatricesPanel(session).render,
            "tools": Tools(session, self._canvas).render,
            "status": lambda: status(session, drawing.detail, self._results.now.chip()),
            "dialog": self._opening.render,
            "lesson": lesson.render,
            "lesson-export": self._export.render,
            **self._results.regions(),
            "toast": lambda: (not session.message and waiting_note(session)) or toast(session),
        }
        HOST.note_page(id(self), is_open=True)

    def serve(self) -> None:
        """Put the page into its document."""
        template = pn.Template(_TEMPLATE)
        template.add_variable("head", HEAD)
        template.add_variable("help", HELP)
        template.add_panel("bridge", self._bridge)
        with self._document.models.freeze():  # Or Bokeh walks the whole document for each root.
            template.server_doc(self._document, title="ScatterWorks", location=False)
            # The page needs none of Panel's style sheets. They would come from the internet
            # whenever the server makes a session anew, for a visitor who took too long to connect.
            for root in self._document.roots:
                root.update(stylesheets=[])
            for figure in self._figures:  # Bare, since a pane would walk each twice more.
                self._document.add_root(figure)

    def close(self) -> None:
        """Stop all work: the visitor has left."""
        self._closed = True
        self._leave()

    def _leave(self) -> None:
        self.session.close()
        HOST.note_page(id(self), is_open=False)

    def _schedule(self, callback: Callable[[], None]) -> None:
        """From any thread, run a callback on the event loop and then redraw."""
        # Adding a callback to the document from another thread can lose it; the loop is safe.
        self._loop.call_soon_threadsafe(self._apply, callback)

    def _apply(self, callback: Callable[[], None]) -> None:
        if self._late is not None:
            return self._late.append(callback)
        callback()
        if not self._is_patient():
            self._wake()

    def _act(self, action: Callable[[], object]) -> None:
        """From any thread, have an action carried out under the document's lock, and redraw."""
        self._inbox.append(action)
        self._loop.call_soon_threadsafe(self._wake)

    def _wake(self) -> None:
        if self._late is None and not (self._update_due or self._closed):
            self._update_due = True
            self._document.add_next_tick_callback(cast(Any, self._update))

    def _attempt(self, action: Callable[[], object], field: tuple[str, Any] | None = None) -> None:
        """Carry an action out. If it fails, the model is as it was, and the visitor is told why."""
        try:
            action()
        except Exception as error:
            reason = explain(error)
            self.session.say(reason, "error")
            if field:
                self.session.rejected[field[0]] = field[1], reason

    def _read(self, message: dict[str, Any]) -> None:
        session = self.session
        self._answered = max(self._answered, message["number"])
        if "open" in message:
            self._follow(**message["open"])
        elif handler := self._bridge.handler(name := message.get("id", "")):
            if session.rejected.pop(name, None):
                session.message = None
            session.gesture = message["gesture"] and (name, message["gesture"])
            self._attempt(lambda: handler(message["value"]), (name, message["value"]))
            session.gesture = None
        else:
            session.hear(message)
            notes = {
                "dismiss": session.dismiss,
                "leave": self._leave,
                "copied": lambda: session.say("The link is on the clipboard."),
            }
            notes.get(message.get("note", ""), lambda: None)()

    def _follow(self, search: str, hash: str) -> None:
        first, self._open, self._sent_address = not self._open, True, None
        if first:
            self.session.history.model = model_at("", "")  # Shown if the address is a bad one.
        self.session.open(model_at(search, hash))
        self._exploration = exploration_at(search, hash)
        if first:
            self.session.history.past.clear()

    async def _update(self) -> None:
        # A coroutine, because Bokeh 3.10 gives a plain function to a thread.
        self._update_due = False
        if self._closed:
            return
        if self._timer:
            self._timer.cancel()
        self._late = []
        try:
            with in_one_message(self._document):
                await asyncio.wrap_future(start_brief(self._work))
        finally:
            late, self._late = self._late, None
            for callback in late:
                self._apply(callback)
            if self._inbox or self.session.exports.sending:
                self._wake()
            elif self._overdue is not None:
                wait = self._overdue - time.monotonic() + 0.005
                self._timer = self._loop.call_later(wait, self._wake)

    def _work(self) -> None:
        while self._inbox:
            self._attempt(self._inbox.popleft())
        if self._open:
            self._redraw()

    def _redraw(self) -> None:
        """Start the work that the new state needs, and redraw unless some is about to end."""
        session = self.session
        # A part that fails says so, and leaves the others working: Undo and Save above all.
        for part in (self._opening, session, self._results, self._steps.preview, self._export):
            self._attempt(part.update)
        session.exports.update(session.say)
        self._pass_on(session.model)
        if self._waits():
            return
        self._attempt(self._results.draw)
        self._attempt(self._canvas.update)
        self._send({name: self._described(render) for name, render in self._regions.items()})

    def _pass_on(self, model: Model) -> None:
        """Have the model written into the address, and handed to the program that explores it."""
        if self._exploration and self._exploration not in HOST.explored:
            self._exploration = ""
            self.session.say(CLOSED, "error")
        key = self._exploration

        def work(_: object) -> str:
            HOST.hand_back(key, model)
            return address_of(model, key)

        self._address.want((model, key), work)

    def _waits(self) -> bool:
        """Hold a redraw back for a moment, so that one shows an edit with its quick results."""
        if self._overdue is None:
            self._overdue = time.monotonic() + _patience()
        if self._is_patient():
            return True
        self._overdue = None
        return False

    def _is_patient(self) -> bool:
        if self._overdue is None or time.monotonic() > self._overdue:
            return False
        return any(task.started_within(_patience()) for task in self._tasks())

    def _tasks(self) -> list[Task[Any]]:
        return [*self.session.tasks, *self.session.exports.jobs.values()]

    @staticmethod
    def _described(render: Callable[[], Element]) -> Element:
        try:
            return render()
        except Exception as error:
            return notice(explain(error), "error")

    def _send(self, regions: dict[str, Element]) -> None:
        session = self.session
        address = None
        if self._address.current and self._address.value != self._sent_address:
            address = self._sent_address = self._address.value
        downloads, exports = session.exports.pieces(), session.exports
        self._bridge.show(
            regions,
            session.rejected,
            answered=self._answered,
            lifeline=session.lifeline.news(),
            shelf=session.shelf.news(),
            busy=exports.sending or any(task.running for task in self._tasks()),
            flags={"tab": self._results.tab_name, "presenting": session.presenting},
            title=f"{session.model.title} · ScatterWorks",
            address=address,
            downloads=downloads,
        )
