"""The last part of an exported script, which prints what the model's view shows."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...errors import InputError
from ...measures import Measure, measure_in, measures_in
from ...measures.base import fitted
from ...measures.localization import LocalizationLength
from ...measures.rings import Rings, last_tiling
from ...model import Model
from ...model.build import stage_at
from ...model.experiment import random_names
from ...sweeps.grid import sweep_plan, swept_beside, swept_scalar
from .link_noise import drawing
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
    given = ", ".join(f"{name}={name}" for name in names)
    try:
        value = measure.value_code(model, column, given)
    except InputError:
        yield f"# For this sweep, run the model file: --observable {measure.name}."
        return
    count = plan.samples if plan else view.draws
    table = f"table = [{value} for sample in range({count})]"
    if plan is None:
        yield from (table, "print('mean', np.mean(table), 'variance', np.var(table))")
        return
    if measure.averaged:
        shown = [*filter(None, [column, swept_beside(model)])]
        code = measure.code(model, "sample", given)
        table = f"table = pd.concat({code} for sample in range({count}))"
        yield f"print({', '.join([*names, 'then the means'])!r})"
        means = f"print({', '.join(names)}, *table[{shown}].astype(float).mean())"
        yield from _over_grid(writer, table, means)
        return
    yield f"print({', '.join([*names, 'then the 16th, 50th and 84th percentile'])!r})"
    percentiles = f"print({', '.join(names)}, *np.percentile(table, [16, 50, 84]))"
    yield from _over_grid(writer, table, percentiles)


def _scaling(writer: Translator) -> Iterator[str]:
    model, given, rings = writer.model, writer.arguments, Rings(writer.model)
    disorder, walls, tiled = model.disorder, rings.cylinder.walls, rings.cylinder.tiled
    kinds = [key for key in disorder.formulas() if key != "phases" or disorder.is_folded(key)]
    alike = not (random_names(model) or rings.use_tiling or model.propagation.formulas())
    plain = len(walls) < 2 and not any(step.call().keywords for step in walls)
    single = not kinds or (len(disorder.formulas()) == 1 and disorder.is_folded(kinds[0]))
    if not (alike and plain and single):
        yield "# For cylinders of this kind, run the model file: --observable localization."
        return
    (before, tile), axis, plan = last_tiling(model), model.leads.axis, sweep_plan(model)
    widths = [writer.count(size) for other, size in enumerate(tile.size) if other != axis]
    sides = f"[{', '.join(widths)}]"
    width = f"np.prod({sides}) ** (1 / {len(widths)})" if len(widths) > 1 else [*widths, "1"][0]
    options = [f"energy={writer.real(model.energy)}", f"axis={axis}"]
    if kinds:
        options += f"link_matrices={drawing(writer, kinds[0])}", f"reverse={disorder.reverse!r}"
    else:
        options.append(f"disorder={writer.real(disorder.phases)}")
    options += (f"walls={[*step.axes]}" for step in walls)
    options += (f"exponent={n}" for n in {LocalizationLength.of(model).exponent} - {1})
    channels = range(before + 1, last_tiling(tiled)[0] + 1)
    yield "rows = []"
    yield from _over_grid(
        writer,
        f"network = make_networks({given})[{before}]",
        *(line for number in channels for line in writer.step(tiled, number)),
        "result = sw.localization_length(",
        f"    network, make_matrices(network, None, {given}),",
        f"    {sides if len(widths) > 1 else width}, {writer.count(model.view.sweep.length)},",
        *(f"    {option}," for option in options),
        f"    seed=[{model.seed}, 0, *np.array([{given}], '<f8').view('<u4')],",
        ")",
        f"rows.append([{writer.names[plan.against]}, {width}, {width} * result.exponent,",
        f"    {width} * result.exponent_error])",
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
