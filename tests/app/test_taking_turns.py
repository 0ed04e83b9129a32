"""Several visitors, of whom one keeps a thread or the workers busy."""

import threading
from contextlib import closing
from functools import partial

import pytest

import scatterworks as sw
from app.panels import opening, parameters
from app.state import scheduler
from scatterworks.sweeps.workers import SHARE, Share
from tests.app.driver import ThreadPool, visiting

GATE, BEGUN = threading.Event(), threading.Event()
DONE = []


def held():
    BEGUN.set()
    assert GATE.wait(300)


def done(name):
    DONE.append(name)


def submit(pool, share, *calls):
    token = SHARE.set(share)
    jobs = [pool.submit(call) for call in calls]
    SHARE.reset(token)
    return jobs


@pytest.fixture(autouse=True)
def gate():
    for each in (GATE, BEGUN, DONE):
        each.clear()
    yield
    GATE.set()


def test_a_handler_that_never_ends_stops_only_its_own_page(monkeypatch):
    real = parameters.real
    monkeypatch.setattr(parameters, "real", lambda text: held() or real(text))
    with visiting(threaded=True) as visit:
        slow, other = visit().open("fabry-perot"), visit().open("fabry-perot")
        try:
            slow.post(id=slow.control("φ value").node.attributes["data-id"], value="1", gesture=0)
            other.slide("φ", 30)
            assert BEGUN.wait(300)
            other.slide("φ", 60)
            assert slow.session.model == sw.load_model("fabry-perot") != other.session.model
        finally:
            GATE.set()
        assert slow.settle().session.model.values["phi"] == 1


def test_brief_work_passes_any_number_that_outlast_their_turns():
    with visiting():
        try:
            stuck = [scheduler.start_brief(held) for _ in range(scheduler._SIDE_BY_SIDE + 3)]
            assert scheduler.start_brief(partial(sum, [1, 2])).result(300) == 3
            assert not any(each.done() for each in stuck)
        finally:
            GATE.set()


def test_the_jobs_of_two_visitors_alternate():
    with closing(ThreadPool(1)) as pool:
        jobs = submit(pool, Share(), held, *[partial(done, "early")] * 4)
        assert BEGUN.wait(300)
        jobs += submit(pool, Share(), *[partial(done, "late")] * 2)
        GATE.set()
        for job in jobs:
            job.result(300)
    assert DONE == ["early", "late", "early", "late", "early", "early"]


def test_a_spare_worker_serves_only_a_visitor_who_has_none():
    with closing(ThreadPool(1, spare=1)) as pool:
        try:
            _, second = submit(pool, Share(), held, partial(done, "second"))
            assert BEGUN.wait(300)
            submit(pool, Share(), partial(done, "other"))[0].result(300)
            assert DONE == ["other"]
        finally:
            GATE.set()
        second.result(300)


def test_a_live_job_that_waits_for_a_worker_says_so(app):
    app.open("fabry-perot")
    [job] = submit(scheduler.workers(True), Share(), held)
    assert BEGUN.wait(300)
    try:
        with app.hurried():
            app.tab("Symbolic").until(lambda: app.message() == "Waiting for a free worker…")
        assert not job.done()
    finally:
        GATE.set()
    assert not app.settle().message()
    assert app.page.get_by_role("math").count() == 4


def test_a_large_model_file_is_read_by_a_worker_and_refused_as_any_other(app):
    ring = sw.Model.from_network(sw.Network([[n, (n + 1) % 5000] for n in range(5000)]))
    data = ring.replace(view={"tab": "tables"}).to_json().encode()
    assert len(data) > opening.LIGHT_BYTES
    first = app.open().model()
    assert "Cannot open 'cut.json'. The file is not valid JSON" in (
        app.upload("Files…", cut_json=data[:-9]).message()
    )
    assert app.upload("Files…", ring_json=data).model().cells == ring.cells
    assert not app.message()
    assert app.press("Undo").model() == first
