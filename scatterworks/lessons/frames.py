"""What the page shows for one model, as the data and the settings of the app's two figures.

A frame is a set of tables, and each of their columns is a JSON text. Frames share equal texts, so
a network that a slider does not change is in the file once.
"""

import json
import sys
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from bokeh.core.serialization import Serializer
from bokeh.model import Model as BokehModel

from ..charts import Chart
from ..editing.problems import judge_groups
from ..errors import InputError, heard_warnings
from ..figures import Figure, Line, Listing, Value
from ..measures import Measure, measure_in, measures_in
from ..measures.base import fitted
from ..measures.wave import WaveMeasure
from ..model import Model
from ..model.build import stages
from ..model.experiment import Experiment
from ..phrases import amount_text
from ..plotting.chart_view import ChartView
from ..plotting.figure import NetworkFigure
from ..plotting.geometry.paths import Paths
from ..plotting.geometry.space import Viewpoint
from ..plotting.scene import Scene, build_scene
from ..results.waves import Painted, wave_figure

Frame = dict[str, dict[str, str]]

_TYPE_PIXELS = 15
_MOST_LINKS_FOR_G = 70_000


def chart_view() -> ChartView:
    """Return the chart as it is before any frame."""
    view = ChartView()
    view.set_type_size(_TYPE_PIXELS)
    return view


def parts_of(figure: BokehModel) -> list[Any]:
    """List a figure's Bokeh models. Their ids differ between processes, but not this order."""
    found: dict[str, BokehModel] = {}

    def visit(value: Any) -> None:
        if isinstance(value, BokehModel) and value.id not in found:
            found[value.id] = value
            visit([getattr(value, name) for name in sorted(value.properties_with_refs())])
        elif isinstance(value, list | tuple):
            for item in value:
                visit(item)

    visit(figure)
    return [*found.values()]


def shown_measure(model: Model) -> Measure | None:
    """Return the measure that the model's view charts, or None if that is a sweep."""
    if model.view.tab != "transport":
        return measure_in(model, model.view.tab)
    own = measures_in("transport").get(model.view.sweep.kind)
    return own.of(model) if own else None


def failure(error: InputError) -> Figure:
    """Return what stands in for a chart that cannot be had."""
    return Figure(Chart(), [Line(str(error), style="error")])


def error_in(frame: Frame) -> str:
    """Return why a frame has no chart, if it has none."""
    return str(dict(json.loads(frame["words"]["readout"])).get("error", ""))


def record(wanted: list[tuple[Model, Hashable, Figure | None]]) -> list[Frame]:
    """Solve and draw some models. Each has a key for its chart, and the chart if it is a sweep."""
    drawing, chart = NetworkFigure(), chart_view()
    parts = parts_of(chart.figure)
    blank = [_settings(part) for part in parts]
    solved: dict[Hashable, Figure] = {}
    frames = []
    for model, key, given in wanted:
        figure = solved[key] = given or solved.get(key) or _solved(model)
        drawing.show(figure.source.scene if isinstance(figure.source, Painted) else _scene(model))
        chart.show(figure.chart, *(model.values.get(name or "") for name in figure.axes))
        tables = {f"network {name}": source.data for name, source in drawing.layers.sources.items()}
        for n, (part, first) in enumerate(zip(parts, blank, strict=True)):
            now = _settings(part)
            if changed := {k: v for k, v in now.items() if k not in first or first[k] != v}:
                tables[f"settings {n}"] = changed
            if hasattr(part, "data"):
                tables[f"data {n}"] = part.data
        frame = {
            name: {column: _text(values) for column, values in table.items()}
            for name, table in tables.items()
        }
        readout = [*map(_words, figure.readout)]
        words = {"readout": readout, "status": " · ".join(_status(model, drawing))}
        frames.append(frame | {"words": {name: json.dumps(v) for name, v in words.items()}})
    return frames


def _settings(part: Any) -> dict[str, Any]:
    settings: dict[str, Any] = part.properties_with_values(include_defaults=False)
    settings.pop("data", None)
    return settings


def _text(value: Any) -> str:
    # Interned, so that a column which several frames have leaves the worker once.
    return sys.intern(json.dumps(Serializer(deferred=False).encode(value), separators=(",", ":")))


def _solved(model: Model) -> Figure:
    with heard_warnings() as heard:
        try:
            measure: Any = fitted(shown_measure(model), model)  # type: ignore[type-var]
            if isinstance(measure, WaveMeasure):
                figure = wave_figure(measure, model, measure.wave(measure.system(model)))
            else:
                figure = measure.figure(model)
        except InputError as error:
            return failure(error)
    return with_doubts(figure, heard)


def with_doubts(figure: Figure, heard: list[str]) -> Figure:
    """Write warnings under a chart."""
    return replace(figure, readout=[*figure.readout, *(Line(t, style="notice") for t in heard)])


def _scene(model: Model) -> Scene:
    view, built = model.view, [*stages(model)]
    last = len(built) - 1
    step = last if view.step is None else max(0, min(view.step, last))
    network, leads = built[step].network, None
    with suppress(InputError):
        leads = Experiment(model).leads_if_any() if step == last else None
    looks = {
        f"{item}_{look}": column
        for item, table in (("node", network.nodes_df()), ("link", network.links_df()))
        for look in ("color", "text")
        if (column := getattr(view, f"{item}_{look}")) in table and table[column].notna().any()
    }
    scene = build_scene(
        network,
        leads=leads,
        earlier=[each.network for each in built[: step + 1]],
        show_detached=view.show_detached,
        viewpoint=Viewpoint(view.turn, view.tilt, view.layer),
        **looks,
    )
    with suppress(InputError):
        verdicts = [] if scene.is_deep else judge_groups(model, built[step], step)
        matrices = ((v.group.nodes, v.matrix) for v in verdicts if v.matrix is not None)
        scene = replace(scene, paths=Paths.of(network, matrices, scene.placement.bundles))
    return scene


def _status(model: Model, drawing: NetworkFigure) -> Iterator[str]:
    with suppress(InputError), heard_warnings() as heard:
        if (experiment := Experiment(model)).n_links <= _MOST_LINKS_FOR_G:
            g = amount_text(experiment.conductances([0])[0])
            yield f"g = {g} e²/h" + " in one sample" * experiment.disordered
            yield from heard
    if drawing.detail:
        yield f"{len(drawing.scene.curves):,} links are drawn as a shaded area"


def _words(line: Line | Listing) -> tuple[str, Any]:
    """Return a style with a text, or with the rows of a table."""

    def written(part: str | Value | Line) -> str:
        if isinstance(part, Line):
            return "".join(map(written, part.parts)) + "\N{EM SPACE}"
        return part.text if isinstance(part, Value) else part

    if isinstance(line, Listing):
        return "table", [cells for _, cells in line.rows]
    # The app's invitations to click are of no use in a file.
    sentences = written(line).strip().split(". ")
    return line.style, ". ".join(each for each in sentences if not each.startswith("Click "))
