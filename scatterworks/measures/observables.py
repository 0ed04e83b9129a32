"""What a sweep can measure. An observable turns a model and its samples into tidy rows."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..errors import ModelError
from ..expressions.numeric import whole
from ..model import Model
from ..model.build import network_at
from ..model.experiment import Experiment
from ..observables import SMatrix
from ..observables.resistance import four_terminal_resistance
from ..phrases import choices, quoted
from . import invariants, spectra, waves
from .cylinders import cylinder_of, last_tiling, localization, uses_tiling

# A DataFrame takes longer to make than a small network to solve, so plain columns will do too.
Rows: TypeAlias = pd.DataFrame | dict[str, Any]
Measure = Callable[[Model, Sequence[int]], Rows]


def stacked(pieces: Sequence[Rows]) -> Rows:
    """Join the rows of one observable."""
    if isinstance(pieces[0], pd.DataFrame):
        return pd.concat(pieces, ignore_index=True)
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}


def _links(model: Model) -> int:
    return network_at(model).n_links


@dataclass(frozen=True)
class Observable:
    """``measure`` gives a table that starts with ``sample``."""

    measure: Measure
    # The work of one sample, in links solved.
    cost: Callable[[Model], float] = _links
    # The keys of the view that the rows depend on, such as "spectrum.step".
    view: tuple[str, ...] = ()
    # The model without the parts that the rows do not depend on.
    reads: Callable[[Model], Model] = lambda model: model
    # Whether it is measured with the model's disorder, so that samples can differ.
    disordered: bool = True
    # Whether each sample gives exactly one row.
    one_row: bool = False
    # Whether it needs a lead matrix, and so the compiled solver.
    reduces: bool = False


def _each_sample(table: Callable[[Model, int], pd.DataFrame]) -> Measure:
    def measure(model: Model, samples: Sequence[int]) -> pd.DataFrame:
        rows = pd.concat(
            {sample: table(model, sample) for sample in samples}, names=["sample", None]
        )
        return rows.reset_index(level=0)

    return measure


def _of_smatrix(columns: Callable[[Model, SMatrix, str, str], dict[str, Any]]) -> Measure:
    def measure(model: Model, samples: Sequence[int]) -> Rows:
        experiment = Experiment(model)
        pieces = [columns(model, s, *experiment.pair) for s in experiment.solve(samples)]
        lengths = [len(next(iter(piece.values()))) for piece in pieces]
        return {"sample": np.repeat(samples, lengths), **stacked(pieces)}

    return measure


def _conductance(model: Model, samples: Sequence[int]) -> Rows:
    return {"sample": samples, "conductance": Experiment(model).conductances(samples)}


def _conductance_matrix(model: Model, s: SMatrix, source: str, drain: str) -> dict[str, object]:
    names = list(s.leads)
    to, origin = np.repeat(names, len(names)), np.tile(names, len(names))
    return {"to": to, "from": origin, "conductance": s.conductance_matrix().ravel()}


def probes(
    model: Model, names: Sequence[str], source: str, drain: str
) -> tuple[tuple[str, str], ...]:
    """Return the current leads and the voltage leads: the view's, else source and drain."""
    view = model.view.sweep
    return tuple(
        pair if pair and set(pair) <= set(names) else (source, drain)
        for pair in (view.current, view.voltage)
    )


def _require_leads(names: Iterable[str | None], leads: Collection[str]) -> None:
    """The app falls back on leads that exist, and shows which. A table cannot, so it refuses."""
    for name in names:
        if name is not None and name not in leads:
            raise ModelError(f"There is no lead {quoted(name)}. {choices(name, leads, 'leads')}")


def _lead_wave(model: Model, sample: int) -> waves.Wave:
    experiment, view = Experiment(model), model.view.waves
    _require_leads([view.lead], experiment.leads)
    if (fed := waves.fed_lead(model, experiment)) != (view.lead or fed[0], view.channel):
        raise ModelError(
            f"Lead {quoted(view.lead or fed[0])} has no channel {view.channel}. Choose another."
        )
    return waves.lead_wave(model, sample)


def _at_its_step(model: Model) -> Model:
    network_at(model, model.view.spectrum.step)  # Refuses a step that the model lacks.
    return model


def _resistance(model: Model, s: SMatrix, source: str, drain: str) -> dict[str, object]:
    _require_leads([*(model.view.sweep.current or ()), *(model.view.sweep.voltage or ())], s.leads)
    return {
        "resistance": [four_terminal_resistance(s, *probes(model, list(s.leads), source, drain))]
    }


def _eigenvalues(model: Model, s: SMatrix, source: str, drain: str) -> dict[str, object]:
    values = s.transmission_eigenvalues(drain, source)
    return {"channel": np.arange(len(values)), "transmission": values}


def _localization(model: Model, sample: int) -> pd.DataFrame:
    width, found = localization(model, sample)
    columns = {"localization_length": found.length, "length_error": found.error}
    columns |= {"gamma": width * found.exponent, "gamma_error": width * found.exponent_error}
    return pd.DataFrame([columns])


def _cylinder_cost(model: Model) -> float:
    cell, width, _ = cylinder_of(model)
    return cell.network.n_links * width * whole(model.view.sweep.length, model.values)


def _cylinder_parts(model: Model) -> Model:
    """A cylinder has no leads, and the tiling gives it a width but no length."""
    if uses_tiling(model):  # A pattern without a period repeats after the tiling's length.
        return model.replace(leads={})
    before, tile = last_tiling(model)
    across = tile.replace(size=[tile.size[1 - model.leads.axis]])
    return model.replace(steps=[*model.steps[:before], across], leads={})


def _clean_parts(model: Model) -> Model:
    steps = model.steps[: model.view.spectrum.step]
    return model.replace(steps=steps, leads={}, disorder={}, energy="0")


def _of_clean_network(
    table: Callable[[Model], pd.DataFrame], *view: str, dense: bool = True
) -> Observable:
    def cost(model: Model) -> float:
        return 100 * network_at(model, spectra.spectrum_step(model)).n_links ** 2

    return Observable(
        _each_sample(lambda model, _: table(_at_its_step(model))),
        cost if dense else _links,
        view=("spectrum.step", *view),
        reads=_clean_parts,
        disordered=False,
    )


OBSERVABLES = {
    "conductance": Observable(_conductance, reduces=True, one_row=True),
    "conductance_matrix": Observable(_of_smatrix(_conductance_matrix), reduces=True),
    "resistance": Observable(
        _of_smatrix(_resistance),
        view=("sweep.current", "sweep.voltage"),
        reduces=True,
        one_row=True,
    ),
    "transmission_eigenvalues": Observable(_of_smatrix(_eigenvalues), reduces=True),
    "fano": Observable(
        _of_smatrix(lambda _, s, source, drain: {"fano": [s.fano_factor(drain, source)]}),
        reduces=True,
        one_row=True,
    ),
    "localization": Observable(
        _each_sample(_localization),
        _cylinder_cost,
        view=("sweep.length",),
        reads=_cylinder_parts,
        one_row=True,
    ),
    "spectrum": _of_clean_network(
        lambda model: spectra.path_spectrum(model).table(), "spectrum.path"
    ),
    "band_map": _of_clean_network(lambda model: spectra.zone_spectrum(model).table()),
    "density": _of_clean_network(spectra.density_table),
    "chern": _of_clean_network(invariants.chern_table),
    "winding": _of_clean_network(invariants.winding_table),
    "wave_function": Observable(
        _each_sample(lambda model, sample: _lead_wave(model, sample).table()),
        view=("waves.lead", "waves.channel"),
    ),
    "pulse": Observable(
        _each_sample(lambda model, sample: waves.pulse(model, sample).table()),
        view=("waves.start", "waves.time"),
    ),
    "eigenstate": _of_clean_network(
        lambda model: waves.eigenstate(model).table(), "waves.k", "waves.near", dense=False
    ),
}


def observable_named(name: str) -> Observable:
    """Look an observable up."""
    if name not in OBSERVABLES:
        raise ModelError(
            f"There is no observable {quoted(name)}. {choices(name, OBSERVABLES, 'observables')}"
        )
    return OBSERVABLES[name]
