"""Problems of the small keys of a model file: parameters, formulas, the seed and the view."""

from collections.abc import Collection, Iterator, Sequence
from functools import partial
from itertools import chain

from ...errors import InputError
from ...expressions.numeric import real
from ...expressions.syntax import plain_name
from ...measures import MEASURES, measure_named, measures_in
from ...model import Model
from ...model.build import Stage
from ...model.experiment import random_names
from ...model.settings import SWEEPS, TABS
from ...model.usage import names_in_use
from ...observables import Lead
from ...phrases import counted, quoted
from ...sweeps.grid import axis_parameter
from ..edits import remove_parameter
from .leads import leads_if_any
from .problem import Problem, ignored

Reasons = Iterator[tuple[str, str]]


def key_problems(model: Model, built: Sequence[Stage]) -> Iterator[Problem]:
    """Yield the formulas that have no value, and the keys that have no effect."""
    step, values = len(model.steps), model.values
    for key in ("energy", "flux", "disorder"):
        try:
            if key == "disorder":
                model.disorder.amounts(values)
            else:
                real(getattr(model, key), values)
        except InputError as error:
            yield Problem("error", f"The {key}: {error}", step)
    yield from _idle_parameters(model)
    if model.seed and not (model.disorder.formulas() or random_names(model)):
        yield ignored(model, "seed", "the model has no disorder")
    leads = leads_if_any(model, built[-1])
    for key, reason in chain(
        _drawing(model, built),
        _spectrum(model, built),
        _sweep(model, leads),
        _waves(model, leads),
        _measures(model),
    ):
        yield ignored(model, f"view.{key}", reason)


def _idle_parameters(model: Model) -> Iterator[Problem]:
    view, used = model.view, names_in_use(model)
    texts = view.spectrum.path, view.spectrum.k, view.sweep.length, view.waves.k, view.waves.near
    own = (value for settings in view.measures.values() for value in settings.values())
    in_view = plain_name(" ".join(map(str, [*texts, view.waves.start, *own])))
    for index, name in enumerate(model.values):
        if name not in used and name not in in_view:
            yield Problem(
                "note",
                f"The parameter {quoted(name)} has no effect: no expression uses it.",
                len(model.steps),
                fixes={"Remove": partial(remove_parameter, name=name)},
                key=f"parameters.{index}",
            )


def _unknown(key: str, name: str | None, known: Collection[str], noun: str) -> Reasons:
    if name is not None and name not in known:
        yield key, f"there is no {noun} {quoted(name)}"


def _no_such_step(key: str, step: int | None, model: Model) -> Reasons:
    if step is not None and not 0 <= step <= len(model.steps):
        yield key, f"the model has {counted(len(model.steps), 'step')}, and no step {step}"


def _drawing(model: Model, built: Sequence[Stage]) -> Reasons:
    view = model.view
    yield from _unknown("tab", view.tab, TABS, "tab")
    yield from _no_such_step("step", view.step, model)
    shifts = (f"shift{axis}" for axis in range(built[0].network.dim))
    for noun, built_in in (("node", {"node_id"}), ("link", {"link_id", "source", "sink", *shifts})):
        tables = (getattr(stage.network, f"{noun}_labels") for stage in built)
        columns = built_in.union(*(table for table in tables if table is not None))
        for key in (f"{noun}_color", f"{noun}_text"):
            yield from _unknown(key, getattr(view, key), columns, f"{noun} column")


def _spectrum(model: Model, built: Sequence[Stage]) -> Reasons:
    view = model.view.spectrum
    network = built[-1 if view.disorder else min(view.step, len(model.steps))].network
    if view.disorder and view.step not in (0, len(model.steps)):
        yield "spectrum.step", "with disorder, the spectrum is that of the last step"
    yield from _no_such_step("spectrum.step", view.step, model)
    yield from _unknown("spectrum.against", view.against, model.values, "parameter")
    if view.band >= max(1, network.n_links):
        yield "spectrum.band", f"there is no band {view.band}"
    momenta = {"spectrum.path": view.path, "spectrum.k": view.k, "waves.k": model.view.waves.k}
    if any(momenta.values()) and not network.shifts.any():
        yield from ((key, "that network is not periodic") for key, text in momenta.items() if text)
    elif view.k and view.against not in model.values:
        yield "spectrum.k", "the spectrum is along a path, and not against a parameter"


def _sweep(model: Model, leads: Collection[str]) -> Reasons:
    view, names = model.view.sweep, model.values
    axis = axis_parameter(model, view.against).name if names else None
    yield from _unknown("sweep.against", view.against, names, "parameter")
    others = names.keys() - {axis}
    yield from _unknown("sweep.second", view.second, others, "second parameter")
    yield from _unknown("sweep.size", view.size, others, "second parameter")
    if view.sizes and view.size not in others:
        yield "sweep.sizes", "no parameter is chosen to take these values"
    for key, pair in (("sweep.current", view.current), ("sweep.voltage", view.voltage)):
        missing = next((name for name in pair or () if name not in leads), None)
        yield from _unknown(key, missing, leads, "lead")


def _waves(model: Model, leads: dict[str, Lead]) -> Reasons:
    view = model.view.waves
    feeding = {name: len(lead.incoming) for name, lead in leads.items() if len(lead.incoming)}
    yield from _unknown("waves.lead", view.lead, feeding, "incoming lead")
    name = view.lead if view.lead in feeding else model.leads.source or next(iter(feeding), None)
    if view.channel >= feeding.get(name or "", 1):
        yield "waves.channel", f"the lead has no channel {view.channel}"


def _measures(model: Model) -> Reasons:
    view = model.view
    yield from _unknown("spectrum.kind", view.spectrum.kind, measures_in("spectrum"), "spectrum")
    yield from _unknown("waves.kind", view.waves.kind, measures_in("waves"), "kind of wave")
    charts = [*SWEEPS, *measures_in("transport")]
    yield from _unknown("sweep.kind", view.sweep.kind, charts, "chart")
    scalars = {name: kind.scalars for name, kind in MEASURES.items() if kind.scalars}
    yield from _unknown("sweep.measure", view.sweep.measure, scalars, "measure to plot named")
    columns = scalars.get(view.sweep.measure, ())
    yield from _unknown("sweep.column", view.sweep.column, columns, "column to plot named")
    others = [*columns][1:] if view.sweep.column is None else {*columns} - {view.sweep.column}
    yield from _unknown("sweep.beside", view.sweep.beside, others, "other column to plot named")
    for name, settings in view.measures.items():
        try:
            kind = measure_named(name)
            kind.checked(settings)
        except InputError as error:
            yield "measures", f"under {quoted(name)}: {str(error).rstrip('.')}"
            continue
        for key in settings:
            if home := kind.place(key, model):
                yield "measures", f"{name} takes its {key} from view.{home}"
