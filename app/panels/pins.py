"""Pin a curve, change anything, and compare."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from scatterworks import InputError
from scatterworks.charts import Chart
from scatterworks.results.pins import Pin, can_pin, labels, with_pins

from ..dom.markup import Element, button, el, icon
from .tab import Tab

_MOST_PINS = 7  # With the live curve, as many as there are colours.
_MOST_POINTS = 40_000  # A pin is drawn again with every chart.


class Pins:
    """They belong to the page and not to the model, so they stay when another model is opened."""

    def __init__(self) -> None:
        self._pins: list[Pin] = []
        self._names: dict[Pin, str] = {}  # Of those in view.
        self._drawn: tuple[Any, Chart] | None = None

    def over(self, chart: Chart, tab: Tab) -> Chart:
        """Return a tab's chart with the pins that fit it."""
        if not (pins := [pin for pin in self._pins if pin.fits(chart)]):
            self._names, self._drawn = {}, None
            return chart
        if self._drawn and self._drawn[0][:2] == (chart, pins) and not tab.chart_is_current:
            return self._drawn[1]  # The curve is not yet that of the present values.
        key = chart, pins, (facts := tab.facts())
        if not self._drawn or self._drawn[0] != key:
            own, *names = labels([facts, *(pin.facts for pin in pins)])
            self._names = {
                pin: name if name and [own, *names].count(name) == 1 else self._numbered(pin, name)
                for pin, name in zip(pins, names, strict=True)
            }
            named = [(name, pin) for pin, name in self._names.items()]
            self._drawn = key, with_pins(chart, own or "now" * (len(chart.series) < 2), named)
        return self._drawn[1]

    def _numbered(self, pin: Pin, name: str) -> str:
        number = f"pin {self._pins.index(pin) + 1}"
        return f"{name} ({number})" if name else number

    def render(self, tab: Tab) -> Element | None:
        """Describe the Pin button, and the pins."""
        chart = tab.chart()[0]
        pinnable = chart is not None and can_pin(chart)
        tip = "Keep this curve, to compare it with what you change next"
        add = pinnable and button(
            "Pin this curve", partial(self._add, tab), style="chip", title=tip
        )
        return el(".row.pins", add, self._list(chart)) if add or self._pins else None

    def _list(self, chart: Chart | None) -> Iterator[Element]:
        for number, pin in enumerate(self._pins, 1):
            name = self._names.get(pin)
            text = name or f"pin {number} is hidden: it shows {pin.subject}"
            remove = icon(f"Remove pin {number}", "×", partial(self._pins.remove, pin))
            if name or chart is not None:
                yield el("span.pin" if name else "span.pin.hint", text, remove, key=number)

    def _add(self, tab: Tab) -> None:
        chart = tab.chart()[0]
        if chart is None or not can_pin(chart) or not tab.chart_is_current:
            raise InputError("The curve is still being computed. Pin it when it is drawn.")
        if any(pin.chart is chart for pin in self._pins):
            raise InputError("This curve is pinned already. Change something to compare with it.")
        if len(self._pins) >= _MOST_PINS:
            raise InputError(f"There is room for {_MOST_PINS} pins. Remove one first.")
        if (size := sum(len(series.x) for series in chart.series)) > _MOST_POINTS:
            raise InputError(f"This chart has {size:,} points; a pin holds {_MOST_POINTS:,}.")
        self._pins.append(Pin.of(chart, tab.facts()))
