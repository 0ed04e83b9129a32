"""The HTML round a lesson's frames: its text, BokehJS, and the two figures while they are blank."""

import json
from functools import cache
from pathlib import Path
from typing import Any

from bokeh.document import Document
from bokeh.resources import Resources
from jinja2 import Environment

from ..exploring.host import APP
from ..model import Model
from ..plotting.figure import NetworkFigure
from ..plotting.style import RAMPS
from ..version import __version__
from .frames import chart_view, parts_of
from .text import FORMULA, pieces

_FOLDER = Path(__file__).parent
_FIGURES_BYTES = 135_000


def _scripts(model: Model) -> list[str]:
    bundles: Any = ["bokeh", "bokeh-mathjax"] if FORMULA.search(model.lesson) else ["bokeh"]
    return _bundles(*bundles)


@cache
def _bundles(*names: Any) -> list[str]:
    return Resources("inline", components=[*names], log_level="warn").js_raw


def size_without_frames(model: Model) -> int:
    """Return the bytes that a lesson takes however few its frames are."""
    return sum(map(len, _scripts(model))) + len(model.lesson) + _FIGURES_BYTES


def page_around(model: Model, sliders: list[dict[str, Any]]) -> tuple[bytes, bytes]:
    """Return what comes before the frames, and after them."""
    document, figures = Document(), (NetworkFigure().figure, chart_view().figure)
    parts = [part.id for part in parts_of(figures[1])]
    for figure in figures:
        document.add_root(figure)
    places = dict(zip((figure.id for figure in figures), ("network", "chart"), strict=True))
    setup = {"document": document.to_json(deferred=False), "places": places, "parts": parts}

    def read(*paths: Path) -> list[str]:
        return [path.read_text("utf-8") for path in paths]

    template = Environment(autoescape=True).from_string(read(_FOLDER / "lesson.html")[0])
    dom = APP / "dom"  # The dark theme, the gestures of fingers and the formulas are the app's.
    scripts = (dom / "js" / f"{name}.js" for name in ("theme", "touch", "formula"))
    html = template.render(
        title=model.title,
        words=pieces(model.lesson),
        sliders=sliders,
        version=__version__,
        sequential=" ".join(RAMPS["sequential"]),
        sheets=read(dom / "css" / "theme.css", dom / "css" / "formula.css", _FOLDER / "lesson.css"),
        scripts=_scripts(model),
        modules=read(*scripts, _FOLDER / "lesson.js"),
        setup=json.dumps(setup, separators=(",", ":")).replace("<", "\\u003c"),
    )
    head, _, tail = html.encode().rpartition(b"FRAMES")
    return head, tail
