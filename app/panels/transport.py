"""The Transport tab: the conductance now, and how it varies with parameters and disorder."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from scatterworks import InputError, Model
from scatterworks.charts import Chart
from scatterworks.editing import edits
from scatterworks.expressions.numeric import number_text, split_list, whole
from scatterworks.expressions.syntax import parse, pretty_name
from scatterworks.figures import Figure
from scatterworks.measures import MEASURES, measures_in
from scatterworks.model.experiment import Experiment, random_names
from scatterworks.sweeps.figures import Plot
from scatterworks.sweeps.grid import (
    axis_parameter,
    default_range,
    sweep_plan,
    swept_beside,
    swept_scalar,
)

from ..dom.markup import (
    Element,
    button,
    check_box,
    choice,
    choice_field,
    el,
    notice,
    segments,
    text_box,
    text_field,
)
from ..state.session import Session
from ..state.sweeping import swept_figure
from .chart_tab import ChartTab
from .conductance import ConductanceNow
from .leads import LeadsForm
from .terminals import terminal_controls

_ENERGY = " energy"  # No parameter can have this name.


class TransportTab(ChartTab):
    """A sweep is not redone when only a parameter that it sweeps has moved."""

    title = "Transport"
    noun = "sweep"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.now = ConductanceNow(session)
        self._leads = LeadsForm(session)
        self._collapsed = False
        self._arrivals: dict[str, int] = {}  # Rows from the browser renew all but a running sweep.

    def update(self) -> None:
        model = self.session.model
        kind, reading = model.view.sweep.kind, self.now.task.value
        if kind in (kinds := measures_in("transport")):
            measure = kinds[kind].of(model)
            key: Any = id(reading), measure
            return self.want(
                kind, key, lambda _: measure.chart(reading.system) if reading else Figure(Chart())
            )
        key = self.session.derived(_sweep_key, model)
        shelf = self.session.shelf
        shelf.tasks.add(task := self._tasks[kind])
        if not task.stoppable:
            self._arrivals[kind] = shelf.arrivals
        self.want(kind, (key, self._arrivals[kind]), partial(swept_figure, model, shelf))

    def controls(self) -> Iterator[Any]:
        session = self.session
        # Without a reading the set-up is what the user needs, so it opens by itself.
        opened = bool(self.now.task.error) if session.setting_up is None else session.setting_up
        yield self.now.render()
        toggle = partial(setattr, session, "setting_up", not opened)
        label, state = "Leads, energy and disorder", str(opened).lower()
        yield button(label, toggle, style="disclosure.editor", aria_expanded=state)
        if opened:
            yield el(".inset.editor", self._leads.render(), key="leads")
        kind, own = session.model.view.sweep.kind, measures_in("transport")
        kinds = {"curve": "Sweep", "map": "Map", "histogram": "Histogram"}
        kinds |= {word: each.title for word, each in own.items()} | {"scaling": "Scaling"}
        yield el(".row", segments("Kind of transport", kinds, kind, self._set_kind))
        if kind == "terminals":
            yield self.now.task.value and terminal_controls(session, self.now.task.value.system)
        elif kind in own:
            yield el(".row", self.form(own[kind].of(session.model)))
        elif kind == "histogram":
            yield self._plotted(self._field("Samples", "draws"))
        elif session.model.parameters or session.model.energy == "0":
            yield kind != "scaling" and self._plotted()
            yield self._sweep_controls(kind)

    def _plotted(self, *more: Element) -> Iterator[Element]:
        measure, column = swept_scalar(self.session.model)
        scalars: dict[tuple[str, str], str] = {}
        for each in sorted(MEASURES.values(), key=lambda each: not each.reduces):
            own = each.scalars.items()
            scalars |= {(each.name, key): text for key, text in own if key != each.companion}
        scalars[measure.name, column] = measure.scalars[column]

        def pick(chosen: tuple[str, str]) -> None:
            self._set(measure=chosen[0], column=chosen[1], beside=MEASURES[chosen[0]].companion)

        picker = choice_field("Plot", scalars, (measure.name, column), pick, "Plotted measure")
        others = {key: text for key, text in measure.scalars.items() if key != column}
        if others and not more:
            chosen, store = swept_beside(self.session.model), lambda key: self._set(beside=key)
            more = (choice_field("Beside", {None: "none"} | others, chosen, store, "Beside it"),)
        yield el(".row.editor", picker, more)
        if form := self.form(measure, without=measure.for_chart):
            yield el(".row.editor", form)

    def _field(self, caption: str, name: str, hint: str = "") -> Element:
        value = getattr(self.session.model.view.sweep, name)
        text = ", ".join(value) if isinstance(value, tuple) else str(value or "")
        store = partial(self._type, name)
        return text_field(caption, text, store, f"Sweep {name}", placeholder=hint)

    def _sweep_controls(self, kind: str) -> Iterator[Element]:
        model = self.session.model
        view = model.view.sweep
        names = {name: pretty_name(name) for name in model.values}
        energy = {_ENERGY: "energy"} if not parse(model.energy).names else {}
        if not names:
            yield el(".row", button("Sweep the energy", partial(self._choose, "against", _ENERGY)))
            return
        axis = axis_parameter(model, view.against)
        others = {name: text for name, text in names.items() if name != axis.name}
        measure, _ = swept_scalar(model)
        random = measure.disordered and (model.disorder.formulas() or random_names(model))
        start, stop = default_range(axis, kind)
        against = partial(self._choose, "against")
        yield el(
            ".row.editor",
            choice_field("Against", names | energy, axis.name, against, "Sweep against"),
            self._field("From", "start", number_text(start)),
            self._field("To", "stop", number_text(stop)),
            self._field("Points", "points"),
            self.form(measure)
            if kind == "scaling"
            else bool(random) and self._field("Samples", "samples"),
        )
        if kind == "map":
            second = min(
                others, key=lambda n: (n != view.second, model.parameter(n).integer), default=None
            )
            picker = choice("Map against", others | energy, second, partial(self._choose, "second"))
            note = el("span.hint", "over its slider's range")
            yield el(".row.editor", el("label.inline", "And against", picker), note)
        elif others:
            size, options = view.size if view.size in others else None, {None: "none"} | others
            picker = choice("One curve per", options, size, lambda n: self._set(size=n, sizes=()))
            text, store = ", ".join(view.sizes), partial(self._type, "sizes")
            example = "values, as in 8, 16, 32"
            sizes = text_box("Sweep sizes", text, store, placeholder=example, style="grow")
            yield el(".row", el("label.inline", "One curve per", picker), size and sizes)

    def _set_kind(self, kind: str) -> None:
        self.session.look(sweep=self.session.model.view.sweep.replace(kind=kind))

    def _choose(self, field: str, name: str) -> None:
        if name == _ENERGY:
            model = self.session.model
            name = "E"
            while name in model.values:
                name += "_"
            edited = edits.change(model, energy=name)
            self.session.edit(edits.set_parameter(edited, name, value=Experiment(model).energy))
        self._set(**{field: name}, **({"start": None, "stop": None} if field == "against" else {}))

    def _type(self, name: str, text: str) -> None:
        if name == "sizes":
            parts = split_list(text) if "," in text else text.split()
            self._set(sizes=[parse(part).text for part in parts])
        elif name in ("start", "stop"):
            self._set(**{name: parse(text.strip()).text if text.strip() else None})
        else:
            self._set(**{name: whole(text)})

    def _set(self, **fields: Any) -> None:
        model = self.session.model
        changed = model.view.sweep.replace(**fields)
        if changed.kind != "histogram":
            sweep_plan(model.replace(view=model.view.replace(sweep=changed)))
        self.session.look(sweep=changed)

    def _collapse(self) -> Chart | None:
        source = self.task.value and self.task.value.source
        return source if isinstance(source, Chart) else None

    def chart(self) -> tuple[Chart | None, float | None, float | None]:
        if self._collapsed and (chart := self._collapse()):
            return chart, None, None
        return super().chart()

    def click(self, x: float, y: float) -> None:
        model, result = self.session.model, self.task.value
        if result and model.view.sweep.kind == "map":
            plan = sweep_plan(model)
            for name, place in zip(result.axes, (result.chart.own_x(x), y), strict=True):
                values = np.array(plan.grid[str(name)])
                model = edits.set_parameter(
                    model, str(name), value=float(values[abs(values - place).argmin()])
                )
            self.session.edit(model)

    def cover(self) -> Any:
        if self.now.task.error and swept_scalar(self.session.model)[0].reduces:
            return None
        # A model without parameters is no mistake; it only has nothing to sweep yet.
        idle = self.task.error and not self.session.model.parameters
        return notice(self.task.error) if idle else super().cover()

    def readout(self) -> Iterator[Any]:
        yield from super().readout()
        if self._collapse() and self.task.current:
            yield check_box(
                "Collapse the curves", self._collapsed, partial(setattr, self, "_collapsed")
            )

    def tables(self) -> dict[str, Callable[[], Any]]:
        reading = self.now.task.value if self.now.task.current else None
        return super().tables() | ({"Lead matrix": reading.table} if reading else {})


def _sweep_key(model: Model) -> Any:
    try:
        plot = Plot.of(model)
    except InputError as error:
        return str(error)
    return plot, plot.measure.key(model, without=plot.plan.grid)
