import queue
import threading

import pytest

from app.history import History
from app.sharing import shared
from app.tasks import Run, Task
from tests.models import chalker_coddington


class Loop:
    """Stands in for the event loop, so that a test decides when each result is applied."""

    def __init__(self):
        self.callbacks = queue.SimpleQueue()
        self.task = Task(self.callbacks.put, [])

    def turn(self):
        self.callbacks.get(timeout=30)()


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
