import asyncio
import threading

from bokeh.document import Document
from bokeh.io.doc import patch_curdoc
from bokeh.model import Model

from app.dom import figures


def test_building_figures_leaves_another_visitors_document_alone():
    other = Document()
    theme = other.theme

    async def visit():
        with patch_curdoc(other):
            figures.take_figures()
            figures.take_figures()  # The first may have been a spare.

    asyncio.run(visit())
    assert other.theme is theme
    assert not other.session_destroyed_callbacks


def test_spares_are_built_on_the_event_loop_and_each_is_taken_once(monkeypatch):
    builders, initialize = {}, Model.__init__

    def record(model, *args, **kwargs):
        builders[model.id] = threading.current_thread()
        initialize(model, *args, **kwargs)

    monkeypatch.setattr(Model, "__init__", record)
    monkeypatch.setattr(figures, "_PAUSE_SECONDS", 0.01)

    async def visits():
        first = figures.take_figures()
        async with asyncio.timeout(60):
            while len(figures._spares) < len(first):
                await asyncio.sleep(0.01)
        ahead = set(builders)
        return ahead, first, figures.take_figures(), figures.take_figures()

    ahead, *pairs = asyncio.run(visits())
    assert set(builders.values()) == {threading.current_thread()}
    assert {view.figure.id for view in pairs[1]} <= ahead
    assert len({view.figure.id for pair in pairs for view in pair}) == 6


def test_the_server_listens_between_two_spares_however_many_visitors_came(monkeypatch):
    log = []

    def build(name):
        log.append(name)
        asyncio.get_running_loop().call_soon(log.append, f"listen after {name}")
        return name

    monkeypatch.setattr(figures, "_KINDS", (lambda: build("drawing"), lambda: build("chart")))
    monkeypatch.setattr(figures, "_spares", {})
    monkeypatch.setattr(figures, "_PAUSE_SECONDS", 0)

    async def visits():
        for _ in range(3):
            figures.take_figures()
        async with asyncio.timeout(60):
            while len(figures._spares) < 2:
                await asyncio.sleep(0.01)

    asyncio.run(visits())
    assert log[-3:] == ["listen after drawing", "chart", "listen after chart"]
    assert log.count("chart") == log.count("drawing") == 4
