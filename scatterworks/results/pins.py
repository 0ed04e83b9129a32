"""Curves that are kept from other models, and labelled by what differs between them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, Self

from ..charts import Axis, Chart, Series, angle_ticks, caption, chained, curve
from ..expressions.numeric import number_text
from ..expressions.syntax import pretty_name
from ..model import Model
from ..model.parts import Part

_MOST_DIFFERENCES = 3
_LONGEST_VALUE = 24
# These say where a result is drawn or taken, which the chart shows by itself.
_SEEN = {"start", "stop", "points", "size", "sizes", "second", "show"}

Facts = Mapping[str, Any]
"""What a curve was computed from, by the names under which differences are shown."""


def facts_of(model: Model, tab: str, swept: Sequence[str | None] = ()) -> Facts:
    """Return all that the chart of a tab may depend on, apart from the swept parameters."""
    view = getattr(model.view, "sweep" if tab == "transport" else tab)
    values = {pretty_name(name): v for name, v in model.values.items() if name not in swept}
    parts = {name: part for name, part in model if name not in ("lesson", "parameters", "view")}
    seen = _SEEN - {"start"} if tab == "waves" else _SEEN
    settings = {name: value for name, value in view if name not in seen}
    # The space keeps a parameter apart from a setting of its name.
    return {f"{n} ": v for n, v in values.items()} | parts | settings | {"": model.view.measures}


@dataclass(frozen=True, eq=False)
class Pin:
    """The curves of a chart, ready to be drawn in another."""

    chart: Chart
    series: tuple[Series, ...]
    facts: Facts

    @classmethod
    def of(cls, chart: Chart, facts: Facts) -> Self:
        """Keep the curves, or the outline of the bars, without their colours and bands."""
        kept = [replace(s, segments=chained(s.segments), shades=None) for s in chart.series]
        if len(boxes := chart.tiles.boxes):
            outline = curve(boxes[:, [0, 2]].ravel(), boxes[:, 3].repeat(2))
            kept.insert(0, replace(outline, dots=False))
        return cls(chart, tuple(replace(s, band=None, pinned=True) for s in kept), facts)

    @property
    def subject(self) -> str:
        """What is plotted against what."""
        y, x, _ = _meaning(self.chart)
        return f"{y} against {x}" + f" along {' '.join(self.chart.x.ticks.values())}" * (x == "k")

    def fits(self, chart: Chart) -> bool:
        """Whether the axes of a chart mean the same."""
        return can_pin(chart) and _meaning(chart) == _meaning(self.chart)


def can_pin(chart: Chart) -> bool:
    """Whether a chart has curves or bars, and is no map."""
    return not chart.scale if len(chart.tiles.values) else bool(chart.series)


def _meaning(chart: Chart) -> tuple[str, str, Any]:
    """A place along a k path means nothing without the path's corners."""
    names = dict.fromkeys(series.name.partition(", ")[0] for series in chart.series)
    y = (chart.y.label or " and ".join(names)).removeprefix("mean ")
    corners = [(round(at, 3), text) for at, text in chart.x.ticks.items()]
    return y, chart.x.label, chart.x.label == "k" and corners


def labels(facts: Sequence[Facts]) -> list[str]:
    """Name each of some curves by what is not the same for all. Other networks go by title."""
    found: list[list[str]] = [[] for _ in facts]
    for title in dict.fromkeys(each["title"] for each in facts):
        rows = [n for n, each in enumerate(facts) if each["title"] == title]
        differences = [*islice(_differences("", [facts[n] for n in rows]), _MOST_DIFFERENCES + 1)]
        for place, n in enumerate(rows):
            found[n] = [_short(title, 32)] * (len(rows) < len(facts))
            found[n] += [texts[place] for texts in differences[:_MOST_DIFFERENCES]]
            found[n] += ["…"] * (len(differences) > _MOST_DIFFERENCES)
    return [", ".join(filter(None, texts)) for texts in found]


def _differences(name: str, things: list[Any]) -> Iterator[list[str]]:
    """Yield a text for each of the things, for each place in which they differ."""
    first = things[0]
    if all(thing is first or thing == first for thing in things):
        return
    alike = all(type(thing) is type(first) for thing in things)
    if all(isinstance(thing, str | float | int | None) for thing in things):
        yield [_assigned(name.strip(), thing) for thing in things]
    elif name == "steps" and len({*map(len, things)}) == 1:
        for number, steps in enumerate(zip(*things, strict=True), 1):
            same_kind = len({*map(type, steps)}) == 1
            yield from _differences(
                steps[0].title.lower() if same_kind else f"step {number}", [*steps]
            )
    elif name == "steps":
        own = (
            [s.title.lower() for s in steps if any(s not in t for t in things)] for steps in things
        )
        yield [_short(f"with {' and '.join(titles)}", 40) if titles else "" for titles in own]
    elif name != "matrices" and ((isinstance(first, Part) and alike) or _are_mappings(things)):
        parts = [dict(thing) for thing in things]
        for key in dict.fromkeys(key for part in parts for key in part):
            yield from _differences(f"{name} {key}".lstrip(), [part.get(key) for part in parts])
    else:
        versions = [things.index(thing) for thing in things]
        yield [f"{name} version {sorted({*versions}).index(n) + 1}" for n in versions]


def _are_mappings(things: list[Any]) -> bool:
    return all(isinstance(thing, Mapping) for thing in things)


def _assigned(name: str, value: Any) -> str:
    if name.endswith(" enabled"):
        return f"{'with' if value else 'without'} {name.removesuffix(' enabled')}"
    if value is None or value == "" or isinstance(value, bool):
        return f"{'with' if value else 'default' if value is not False else 'no'} {name}"
    text = value if isinstance(value, str) else number_text(value, 4)
    return f"{name} = {_short(text, _LONGEST_VALUE)}"


def _short(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def with_pins(chart: Chart, name: str, pins: Sequence[tuple[str, Pin]]) -> Chart:
    """Add pins under their names, on axes that hold them all. ``name`` is the chart's own."""

    def named(label: str, series: Sequence[Series]) -> list[Series]:
        return [replace(s, name=", ".join(filter(None, [label, s.name]))) for s in series]

    own = named(name, chart.series)
    if len(chart.tiles.values) and not own:  # For the colour of the bars.
        own = [caption(name)]
    series = own + [each for label, pin in pins for each in named(label, pin.series)]
    x = _widest([chart.x, *(pin.chart.x for _, pin in pins)])
    y = _widest([chart.y, *(pin.chart.y for _, pin in pins)])
    return replace(chart, x=x, y=y, series=(*series,))


def _widest(axes: list[Axis]) -> Axis:
    span = min(axis.range[0] for axis in axes), max(axis.range[1] for axis in axes)
    ticks = next((axis.ticks for axis in axes if axis.range == span), angle_ticks(*span))
    return Axis(axes[0].label, span, ticks)
