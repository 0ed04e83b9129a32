"""What the browser keeps for a visitor: the undo history, and the rows of sweeps."""

import base64
import io
import json
import subprocess
import sys
import zlib

import numpy as np
import pandas as pd
import pytest

import scatterworks as sw
from app.state import lifeline, shelf, sweeping
from scatterworks.errors import warn
from scatterworks.measures import MEASURES
from scatterworks.measures.conductance import Conductance
from scatterworks.sweeps import resuming
from tests.models import chalker_coddington, dense_conductance, sample_phases


class Browser:
    """Stands in for reconnect.js and shelf.js, across visits."""

    def __init__(self, visit):
        self._visit, self.sweeps = visit, {}

    def open(self, model):
        app, self.texts, self.received, self._asked = self._visit(), {}, [], []
        callbacks = app._page._document.callbacks
        show = callbacks.trigger_on_change
        callbacks.trigger_on_change = lambda event: (self._hear(event.msg_data), show(event))
        return self.answer(app.open(model))

    def answer(self, app):
        while self._asked:
            digest = self._asked.pop()
            app.send(shelf={"digest": digest, "chunks": " ".join(self.sweeps[digest])})
        return app

    def _hear(self, news):
        if text := (news.get("lifeline") or {}).get("json"):
            self.received.append(text)
            self._copy = json.loads(text)
            self.texts |= self._copy.pop("added")
            for name in self._copy.pop("dropped"):
                del self.texts[name]
        for order, digest, text in news.get("shelf", {}).get("orders", ()):
            if order == "add":
                self.sweeps.setdefault(digest, []).append(text)
            elif order == "drop":
                del self.sweeps[digest]
            elif digest in self.sweeps:
                self._asked.append(digest)

    def copy(self, **changes):
        return json.dumps(self._copy | {"texts": self.texts} | changes)


@pytest.fixture
def browser(visit):
    return Browser(visit)


def packed(content):
    return base64.urlsafe_b64encode(zlib.compress(json.dumps(content).encode())).decode()


def test_another_session_goes_on_with_undo_redo_and_the_open_form(browser):
    app = browser.open("fabry-perot").enter("Title", "Mine").slide("r", 10, 20)
    app.open(chalker_coddington(L=2)).enter("L value", 3).enter("L value", 4).press("Undo")
    app.menu("Add step", "Close boundary")
    line, draft, copy = app.session.history.line(), app.session.draft, browser.copy()
    app = browser.open("kagome").send(restore=copy)
    assert app.message() == "Connected again."
    assert (app.session.history.line(), app.session.draft) == (line, draft)
    assert json.loads(browser.copy()) == json.loads(copy)  # Ready for the next loss.
    assert app.press("Redo").model().values["L"] == 4
    assert app.press("Undo").press("Undo").press("Undo").model().title == "Mine"
    assert app.press("Undo").press("Undo").model() == sw.load_model("fabry-perot")


def test_a_form_that_cannot_be_kept_is_reported(browser):
    browser.open(chalker_coddington(L=2)).menu("Add step", "Union")
    copy = browser.copy()
    assert "form anew" in browser.open("kagome").send(restore=copy).message()


def test_a_slider_neither_packs_nor_sends_the_cell_again(browser, monkeypatch):
    small = sw.load_model("fabry-perot")
    noise = [np.random.default_rng(n).bytes(10_000).hex() for n in range(8)]
    app = browser.open(small.replace(cells=[small.cells[0].replace(link_labels={"noise": noise})]))
    assert len(browser.received.pop()) > 80_000
    monkeypatch.setattr(lifeline.Task, "want", _refusing(app.session.lifeline._packing))
    n_texts = len(browser.texts)
    app.slide("r", *range(10))
    assert max(map(len, browser.received)) < 1_500
    assert len(browser.texts) == n_texts + 2  # The values on the way are dropped.


def _refusing(idle, want=lifeline.Task.want):
    def checked(task, *arguments, **options):
        assert task is not idle
        want(task, *arguments, **options)

    return checked


def test_a_history_that_is_too_large_comes_back_nearest_first(browser, monkeypatch):
    app = browser.open("fabry-perot")
    for letter in "abc":
        app.session.edit(app.session.model.replace(lesson=letter * 4_000))
        app.send()
    copy = browser.copy()
    app = browser.open("kagome")
    monkeypatch.setattr(lifeline, "limit", lambda _: 3_500)
    assert "lacks 2 edits" in app.send(restore=copy).message()
    assert [entry.model.lesson[0] for entry in app.session.history.line()] == ["b", "c"]


def test_a_damaged_history_leaves_the_model_of_the_address(browser):
    app = browser.open("fabry-perot").enter("Title", "Mine")
    texts = browser.texts
    damaged = [
        None,
        "[" * 5_000,
        browser.copy(at=7),
        browser.copy(line=[]),
        browser.copy(texts=dict.fromkeys(texts, "[]")),
        browser.copy(texts={name: text.replace("eJ", "eK") for name, text in texts.items()}),
    ]
    app = browser.open("kagome")
    for copy in damaged:
        assert "could not be read" in app.send(restore=copy).message()
        assert app.session.model == sw.load_model("kagome")


@pytest.fixture
def solved(monkeypatch):
    """Make every sweep wait for Solve, and list the rows that are computed."""
    rows = []

    def counting(*arguments, **options):
        rows.append(len(table := sw.sweep(*arguments, **options)))
        return table

    monkeypatch.setattr(sweeping, "is_quick", lambda *_: False)
    monkeypatch.setattr(sweeping, "sweep", counting)
    return rows


def swept(**sweep):
    view = {"tab": "transport", "sweep": {"against": "theta", "points": 5, "samples": 3} | sweep}
    return chalker_coddington(L=3).replace(view=view)


def exported(app):
    return pd.read_csv(io.BytesIO(app.export("Sweep as CSV")))


def test_a_sweep_comes_back_and_solve_adds_only_what_is_missing(browser, visit, solved):
    first = browser.open(swept()).press("Solve sweep").export("Sweep as CSV")
    # Neither the title nor the swept slider changes the numbers.
    app = browser.open(swept().with_values(theta=0.1).replace(title="Next day"))
    assert (app.export("Sweep as CSV"), solved) == (first, [15])
    assert visit().open(swept()).control("Solve sweep").count() == 1  # Nobody else has it.

    app = browser.open(swept(points=13, samples=4))
    assert "37 more solves" in app.page.locator(".readout").inner_text()
    rows = exported(app.press("Solve sweep"))
    assert solved == [15, 37]
    at_once = visit().open(swept(points=13, samples=4)).press("Solve sweep")
    pd.testing.assert_frame_equal(rows, exported(at_once), rtol=0, atol=1e-13)
    np.testing.assert_allclose(rows.theta, np.repeat(np.linspace(0, np.pi / 2, 13), 4))
    assert rows["sample"].tolist() == [0, 1, 2, 3] * 13
    pairs = zip(rows.theta, rows["sample"], strict=True)
    exact = [dense_conductance(3, theta, sample_phases(0, sample, 3)) for theta, sample in pairs]
    np.testing.assert_allclose(rows.conductance, exact, atol=1e-10)

    assert len(exported(browser.open(swept(points=3, samples=2)))) == 6
    for other in (swept().replace(seed=1), swept().with_values(L=2), swept().replace(flux="0.1")):
        assert "15 solves" in browser.open(other).page.locator(".cover").inner_text()
    assert solved == [15, 37, 52]


def test_an_interrupted_sweep_comes_back_with_its_warnings(browser, monkeypatch):
    def interrupted(model, grid, *, on_rows, cancel, **options):
        warn("Mind the gap.")
        on_rows(sw.sweep(model, {"theta": grid["theta"][:2]}, **options))
        cancel.set()

    monkeypatch.setattr(sweeping, "is_quick", lambda *_: False)
    monkeypatch.setattr(sweeping, "sweep", interrupted)
    browser.open(swept()).press("Solve sweep")
    said = browser.open(swept()).page.locator(".readout").inner_text()
    assert "9 more solves" in said
    assert "Mind the gap." in said


def test_damaged_rows_are_dropped_and_solved_again(browser, solved):
    browser.open(swept()).press("Solve sweep")
    [(digest, [text, *_])] = browser.sweeps.items()
    good = json.loads(zlib.decompress(base64.urlsafe_b64decode(text)))
    damaged = [
        text[:-20],
        packed([]),
        packed(" " * 3_000_000),
        packed(good | {"continues": True}),
        packed(good | {"columns": [[0.0], *good["columns"][1:]]}),
        packed(good | {"types": dict.fromkeys(good["types"], "object")}),
        packed(good | {"types": dict.fromkeys(good["types"], "V999999999")}),
        packed(good | {"types": {"theta": "float64"}, "columns": good["columns"][:1]}),
    ]
    for text in damaged:
        browser.sweeps[digest] = [text]
        app = browser.open(swept())
        assert "15 solves" in app.page.locator(".cover").inner_text()
        assert "damaged" in app.message()
        assert not browser.sweeps
    for message in (None, {"digest": [], "chunks": ""}, {"digest": digest, "chunks": 1}):
        assert "damaged" in app.send(note="dismiss").send(shelf=message).message()


def test_rows_of_any_type_come_back_bit_for_bit_from_many_chunks(monkeypatch):
    monkeypatch.setattr(shelf, "_ENTRIES_PER_CHUNK", 12)
    rows = pd.DataFrame(
        {
            "x": [0.1 + 0.2, np.nan, -np.inf],
            "sample": [0, 1, 2**60 + 1],
            "chern": pd.array([1, None, -1], "Int64"),
            "lead": ["a b", "θ", ""],
            "open": [True, False, True],
        }
    )
    [back] = shelf._read(shelf._written(shelf.Solved(rows, ["Mind"])), ["x"])
    pd.testing.assert_frame_equal(back.rows.reset_index(drop=True), rows, check_exact=True)


def test_the_digest_is_the_same_in_another_process_and_differs_by_release(monkeypatch):
    code = """
import scatterworks as sw
from scatterworks.measures import MEASURES
from scatterworks.sweeps.resuming import sweep_digest
model = sw.load_model("chalker-coddington")
digests = [sweep_digest(model, m.of(model), {"theta": [1]}) for m in MEASURES.values() if m.scalars]
"""
    exec(code, here := {})
    there = subprocess.check_output([sys.executable, "-c", f"{code}print(*digests)"], text=True)
    assert set(there.split()) <= set(here["digests"])
    assert len(set(here["digests"])) == sum(bool(each.scalars) for each in MEASURES.values())
    monkeypatch.setattr(resuming, "__version__", "99")
    assert resuming.sweep_digest(here["model"], Conductance(), {"theta": [1]}) not in there
