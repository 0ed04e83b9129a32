"""The last part of an exported script, which prints what the model's view shows."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...errors import InputError
from ...measures import Measure, measure_in, measures_in
from ...measures.base import fitted
from ...measures.localization import cylinder_of, last_tiling
from ...measures.rings import Rings
from ...model import Model
from ...model.build import stage_at
from ...model.experiment import random_names
from ...sweeps.grid import sweep_plan, swept_scalar
from .translation import Translator


def report(writer: Translator, *, transport: bool) -> Iterator[str]:
    """Yield the lines. A part of the view that does not apply to the model is left out."""
    model, view = writer.model, writer.model.view
    parts = [_shown(model, measures_in("spectrum")["bands"].of(model))]
    if view.tab == "waves" or (view.tab == "spectrum" and view.spectrum.kind != "bands"):
        parts.append(_shown(model, measure_in(model, view.tab)))
    if transport:
        parts.append(iter(["print('conductance', conductance())"]))
    if transport or not swept_scalar(model)[0].reduces:
        parts.append(_transport(writer))
    yield "print(title)"
    for part in parts:
        with suppress(InputError):
            yield from list(part)


def _shown(model: Model, measure: Measure) -> Iterator[str]:
    measure = fitted(measure, model)
    measure.check(model, stage_at(model, measure.step_in(model)))
    measure.effort(model)  # It refuses what the network does not have, or is too large for.
    measure.system(model)
    yield from measure.script(model)


def _transport(writer: Translator) -> Iterator[str]:
    model, view, kinds = writer.model, writer.model.view.sweep, measures_in("transport")
    if view.kind in (*kinds, "scaling"):
        if model.view.tab == "transport":  # Out of view, they may not apply to the model.
            yield from (
                _shown(model, kinds[view.kind].of(model))
                if view.kind in kinds
                else _scaling(writer)
            )
        return
    measure, column = swept_scalar(model)
    measure = fitted(measure, model).plotted()
    plan = None if view.kind == "histogram" else sweep_plan(model)
    names = [writer.names[name] for name in plan.grid] if plan else []
    try:
        value = measure.value_code(model, column, ", ".join(f"{name}={name}" for name in names))
    except InputError:
        yield f"# For this sweep, run the model file: --observable {measure.name}."
        return
    count = plan.samples if plan else view.draws
    table = f"table = [{value} for sample in range({count})]"
    if plan is None:
        yield from (table, "print('mean', np.mean(table), 'variance', np.var(table))")
        return
    yield f"print({', '.join([*names, 'then the 16th, 50th and 84th percentile'])!r})"
    percentiles = f"print({', '.join(names)}, *np.percentile(table, [16, 50, 84]))"
    yield from _over_grid(writer, table, percentiles)


def _scaling(writer: Translator) -> Iterator[str]:
    model, given = writer.model, writer.arguments
    cells_are_alike = not random_names(model) and not Rings(model, *cylinder_of(model)).use_tiling
    if not cells_are_alike or model.disorder.formulas().keys() - {"phases"}:
        yield "# For cylinders of this kind, run the model file: --observable localization."
        return
    (before, tile), axis, plan = last_tiling(model), model.leads.axis, sweep_plan(model)
    width, length = writer.count(tile.size[1 - axis]), writer.count(model.view.sweep.length)
    energy, strength = map(writer.real, (model.energy, model.disorder.phases))
    x = writer.names[plan.against]
    yield "rows = []"
    yield from _over_grid(
        writer,
        f"network = make_networks({given})[{before}]",
        "result = sw.localization_length(",
        f"    network, make_matrices(network, None, {given}), {width}, {length},",
        f"    energy={energy}, disorder={strength}, axis={axis},",
        f"    seed=[{model.seed}, 0, *np.array([{given}], '<f8').view('<u4')],",
        ")",
        f"rows.append([{x}, {width}, {width} * result.exponent, {width} * result.exponent_error])",
    )
    if plan.size is None or len(plan.grid[plan.size]) < 3:
        yield "print(np.array(rows))"
        return
    yield "result = sw.scaling_fit(pd.DataFrame(rows, columns=['x', 'size', 'value', 'error']))"
    yield "print('critical point', result.critical, 'nu', result.nu, '+-', result.nu_error)"


def _over_grid(writer: Translator, *body: str) -> Iterator[str]:
    indent = ""
    for name, values in sweep_plan(writer.model).grid.items():
        ends = values[0], values[-1], len(values)
        spaced = isinstance(values[0], float) and np.array_equal(values, np.linspace(*ends))
        yield f"{indent}for {writer.names[name]} in {f'np.linspace{ends}' if spaced else values}:"
        indent += "    "
    yield from (indent + line for line in body)
