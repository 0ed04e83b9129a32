import queue
import threading

import pytest

import scatterworks as sw
from app.state import sweeping
from app.state.history import History
from app.state.sharing import shared
from app.state.shelf import Shelf
from app.state.tasks import Run, Task
from scatterworks.errors import heard_warnings, warn
from scatterworks.sweeps.workers import WorkerLost
from tests.models import chalker_coddington


class Loop:
    """Stands in for the event loop, so that a test decides when each result is applied."""

    def __init__(self):
        self.callbacks = queue.SimpleQueue()
        self.task = Task(self.callbacks.put, [])

    def turn(self):
        self.callbacks.get(timeout=30)()

    def finish(self):
        while self.task.running:
            self.turn()
        return self.task


def test_the_newest_request_wins_and_those_between_are_skipped():
    loop, gate, started = Loop(), threading.Event(), []

    def work(value):
        return lambda run: (started.append(value), gate.wait(), value)[-1]

    for value in "abc":
        loop.task.want(value, work(value))
    gate.set()
    loop.turn()
    assert (loop.task.value, loop.task.current) == ("a", False)
    loop.turn()
    assert (loop.task.value, loop.task.current, loop.task.running) == ("c", True, False)
    assert started == ["a", "c"]


def test_a_stale_error_is_not_shown():
    loop = Loop()
    loop.task.want(1, lambda run: int("x"))
    loop.task.want(2, lambda run: "fine")
    loop.turn()
    assert loop.task.error == ""
    loop.turn()
    assert loop.task.value == "fine"


def test_a_result_of_another_model_is_dropped():
    loop = Loop()
    loop.task.want(1, lambda run: (run.report("partial", 0.5), "old")[-1])
    loop.task.clear()
    loop.turn()
    loop.turn()
    assert (loop.task.value, loop.task.waiting) == (None, "")


def test_expensive_work_waits_for_solve():
    loop = Loop()
    loop.task.want(1, lambda run: (run.require_cheap(False, "It is large."), "done")[-1])
    loop.turn()
    assert (loop.task.value, loop.task.waiting) == (None, "It is large.")
    loop.task.solve()
    assert loop.task.stoppable
    loop.turn()
    assert (loop.task.value, loop.task.waiting) == ("done", "")


def test_a_gesture_is_one_edit_and_a_new_edit_ends_the_future():
    history = History(chalker_coddington(theta=0))
    for theta, gesture in [(0.1, 1), (0.2, 1), (0.3, 2), (0.3, None), (0.4, None)]:
        history.push(chalker_coddington(theta=theta), gesture)
    seen = []
    for move in (history.undo,) * 4 + (history.redo,):
        move()
        seen.append(history.model.values["theta"])
    assert seen == pytest.approx([0.3, 0.2, 0, 0, 0.2])
    history.push(chalker_coddington(theta=1))
    assert not history.future


def test_what_was_solved_on_request_returns_with_its_key():
    loop = Loop()

    def work(run):
        run.require_cheap(False, "Large.")
        return "long run"

    for act in (lambda: loop.task.want(1, work), loop.task.solve, lambda: loop.task.want(2, work)):
        act()
        loop.turn()
    assert (loop.task.current, loop.task.waiting) == (False, "Large.")
    loop.task.want(1, work)
    loop.turn()
    assert (loop.task.value, loop.task.current, loop.task.waiting) == ("long run", True, "")


def test_a_live_result_is_shared_between_equal_models_alone():
    solved = []

    @shared(lambda result: 1)
    def work(model, run):
        solved.append(model.values["theta"])
        return solved[-1]

    live = Run(False, print)
    assert [work(chalker_coddington(theta=t), live) for t in (0.1, 0.2, 0.1)] == [0.1, 0.2, 0.1]
    assert solved == [0.1, 0.2]


def test_an_outdated_result_goes_when_its_successor_waits_for_solve():
    loop = Loop()
    loop.task.want(1, lambda run: "small")
    loop.finish().want(2, lambda run: run.require_cheap(False, "Large."))
    assert (loop.finish().value, loop.task.waiting) == (None, "Large.")


def test_only_our_own_errors_are_shown_as_the_visitors_mistake(caplog):
    loop = Loop()
    loop.task.want(1, lambda run: sw.Network([[0, 1.5]]))
    assert "unexpectedly" not in loop.finish().error != ""
    assert caplog.records == []
    loop.task.want(2, lambda run: int("x"))
    assert loop.finish().error.startswith("This failed unexpectedly (ValueError")
    assert caplog.records[0].exc_info[0] is ValueError


def test_warnings_stay_with_their_result_also_when_it_is_recalled():
    @shared(lambda result: 1)
    def work(model, run):
        warn("Mind the gap.")
        return 1

    for _ in range(2):
        with heard_warnings() as heard:
            work(chalker_coddington(), Run(False, print))
        assert heard == ["Mind the gap."]

    loop, seen = Loop(), []
    loop.task.want(1, lambda run: run.require_cheap(False, "Large.") or work(None, run))
    loop.finish().solve()
    seen.append(loop.finish().warnings)
    for key in (2, 1):
        loop.task.want(key, lambda run: "plain")
        seen.append(loop.finish().warnings)
    assert seen == [["Mind the gap."], [], ["Mind the gap."]]


def test_a_sweep_keeps_its_rows_when_a_worker_dies_and_solve_computes_the_rest(monkeypatch):
    model = chalker_coddington(L=4).replace(view={"sweep": {"points": 7, "samples": 400}})
    computed = []

    def mortal(*arguments, on_rows, client, **options):
        def count(rows):
            computed.append(len(rows))
            on_rows(rows)
            if len(computed) == 1:
                raise WorkerLost("The worker died.")

        return sw.sweep(*arguments, on_rows=count, workers=1, **options)

    monkeypatch.setattr(sweeping, "sweep", mortal)
    monkeypatch.setattr(sweeping, "workers", lambda long: None)
    monkeypatch.setattr(sweeping, "is_quick", lambda *_: False)
    loop = Loop()
    shelf = Shelf()
    loop.task.want(1, lambda run: sweeping.swept_figure(model, shelf, run))
    loop.finish().solve()
    task = loop.finish()
    assert (task.waiting, task.error, task.current) == ("The worker died.", "", True)
    assert 0 < len(task.value.tables["Sweep"]()) == sum(computed) < 2800
    task.solve()
    rows = loop.finish().value.tables["Sweep"]()
    assert (sum(computed), task.waiting) == (2800, "")
    assert rows.equals(sw.sweep(model, {"theta": rows["theta"].unique()}, samples=400, workers=1))
