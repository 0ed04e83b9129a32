"""The last part of an exported script, which prints what the model's view shows."""

from collections.abc import Iterator
from contextlib import suppress
from pprint import pformat

import numpy as np

from ...errors import ModelError
from ...measures.cylinders import cylinder_of, last_tiling
from ...measures.observables import probes
from ...measures.rings import Rings
from ...measures.spectra import spectrum_step
from ...measures.waves import fed_lead
from ...model import Model
from ...model.build import network_at
from ...model.experiment import Experiment, random_names
from ...model.paths import read_path, read_point
from ...model.selections import select
from ...sweeps.grid import sweep_plan
from .translation import Translator


def report(writer: Translator, *, transport: bool, bands: bool) -> Iterator[str]:
    """Yield the lines, for a model that has leads, a spectrum, both or neither."""
    model = writer.model
    yield "print(title)"
    if bands:
        yield from _spectrum(writer)
    if model.view.tab == "waves":
        with suppress(ModelError):
            yield from _wave(model)
    if transport:
        yield "print('conductance', conductance())"
        with suppress(ModelError):
            yield from _transport(writer)


def _spectrum(writer: Translator) -> Iterator[str]:
    model, step = writer.model, spectrum_step(writer.model)
    network, view = network_at(model, step), model.view.spectrum
    if view.against or not network.shifts.any():
        k = [read_point(network, view.k if network.dim else "", model.values).tolist()]
    else:
        path = read_path(network, view.path, model.values)
        k = path.k[np.isin(path.distance, [place for place, _ in path.corners])].tolist()
        yield "# The corners of the k path; any points will do."
    flux = writer.real(model.flux)
    field = f", link_phases=sw.flux_phases(network, {flux})" * (flux != "0")
    yield f"network = make_networks()[{step}]"
    yield "matrices = make_matrices(network)"
    yield f"for k in {pformat(k, compact=True, width=80)}:"
    energies = (
        f"sw.eigenstates(network, matrices, k{field}).energies"
        if field
        else "sw.quasienergies(network, matrices, k)"
    )
    yield f"    print('quasienergies at', k, {energies})"
    if model.view.tab == "waves" and (state := model.view.waves).kind == "state":
        at = read_point(network, state.k if network.dim else "", model.values).tolist()
        near = f"near={writer.real(state.near)}, count=1"
        yield f"result = sw.eigenstates(network, matrices, {at}, {near}{field})"
        yield "print('eigenstate at', result.energies[0])"
    if model.view.tab != "spectrum":
        return
    planar = network.shifts.any(axis=0).sum() == 2
    if view.kind == "density":
        yield f"print(sw.density_of_states(network, matrices{field}))"
    elif view.kind == "map" and planar:
        band = min(view.band, network.n_links - 1)
        yield f"print(sw.band_map(network, matrices{field}).energies[..., {band}])"
    elif view.kind == "topology" and planar:
        yield f"print(*sw.chern_numbers(network, matrices{field}), sep='\\n')"
        yield f"for result in sw.quasienergy_gaps(network, matrices{field}):"
        winding = f"sw.winding_number(network, matrices, result.center{field})"
        yield f"    print(result, 'winding', {winding})"


def _wave(model: Model) -> Iterator[str]:
    experiment, view = Experiment(model), model.view.waves
    if view.kind == "lead":
        lead, channel = fed_lead(model, experiment)
        yield f"result = sw.wave_function(**setup(), lead={lead!r})[{channel}]"
    elif view.kind == "pulse" and len(
        start := select(experiment.network, "links", view.start, model.values)
    ):
        yield f"result = sw.propagate(**setup(), start={int(start[0])}, steps={view.time})[-1]"
    else:
        return
    yield "print('total intensity', np.sum(abs(result) ** 2))"


def _transport(writer: Translator) -> Iterator[str]:
    model = writer.model
    view = model.view.sweep
    if view.kind in ("terminals", "scaling") and model.view.tab != "transport":
        return  # Out of view, they may not apply to the model.
    if view.kind == "terminals":
        experiment = Experiment(model)
        current, voltage = probes(model, list(experiment.leads), *experiment.pair)
        yield "result = sw.smatrix(**setup())"
        yield "print(result.conductance_matrix())"
        yield f"print('resistance', sw.four_terminal_resistance(result, {current!r}, {voltage!r}))"
    elif view.kind == "histogram":
        yield f"table = [conductance(sample) for sample in range({view.draws})]"
        yield "print('mean', np.mean(table), 'variance', np.var(table))"
    elif view.kind == "scaling":
        yield from _scaling(writer)
    else:
        plan = sweep_plan(model)
        names = ", ".join(writer.names[name] for name in plan.grid)
        given = ", ".join(f"{writer.names[name]}={writer.names[name]}" for name in plan.grid)
        yield f"print({names + ', then the 16th, 50th and 84th percentile'!r})"
        yield from _over_grid(
            writer,
            f"table = [conductance(sample, {given}) for sample in range({plan.samples})]",
            f"print({names}, *np.percentile(table, [16, 50, 84]))",
        )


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
