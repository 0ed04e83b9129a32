"""A model's localization length: its last tiling, made into a long cylinder."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import Annotated, Any

import numpy as np

from ..errors import ModelError, warn
from ..expressions.numeric import real, whole
from ..limits import require_within
from ..model import Model
from ..model.build import Stage, stage_at
from ..model.disorder import kind_of, ring_phases
from ..model.experiment import random_names
from ..model.forms import Shown
from ..model.groups import blocks_of
from ..model.parts import Formula
from ..model.steps import Tile
from ..network import Network
from ..observables.localization import (
    Localization,
    cylinder_slice,
    drawn_localization,
    localization_length,
    ring_localization,
)
from ..observables.one_step import step_operator
from ..observables.slices import slice_size
from ..observables.system import System
from .base import Measure, Rows, columns, stacked
from .rings import Rings

_NO_SYSTEM = (
    "A cylinder is drawn from a model, and not from one system. Use sweep on the model, "
    "run its file with --observable localization, or call localization_length."
)


class LocalizationLength(Measure, name="localization"):
    """That of a cylinder ``length`` cells long. ``gamma`` is the width over it."""

    title = "Localization length"
    scalars = {"gamma": "Γ = width / ξ", "localization_length": "localization length ξ (cells)"}
    homes = ("sweep",)
    one_row = True

    length: Annotated[Formula, Shown(label="Sweep length")] = "20000"

    def table(self, system: System) -> Rows:
        raise ModelError(_NO_SYSTEM)

    def code(self, model: Model, sample: str = "0", values: str = "") -> str:
        raise ModelError(_NO_SYSTEM)

    def rows(self, model: Model, samples: Sequence[int]) -> Rows:
        def row(sample: int) -> Rows:
            width, found = localization(model, sample, whole(self.length, model.values))
            own = {"localization_length": found.length, "length_error": found.error}
            scaled = {"gamma": width * found.exponent, "gamma_error": width * found.exponent_error}
            return columns({"sample": sample} | own | scaled)

        return stacked([*map(row, samples)])

    def cost(self, model: Model) -> float:
        cell, width, _ = cylinder_of(model)
        return cell.network.n_links * width * whole(self.length, model.values)

    def reads(self, model: Model) -> Model:
        """A cylinder has no leads, and the tiling gives it a width but no length."""
        if uses_tiling(model):  # A pattern without a period repeats after the tiling's length.
            return model.replace(leads={})
        before, tile = last_tiling(model)
        across = tile.replace(size=[tile.size[1 - model.leads.axis]])
        return model.replace(steps=[*model.steps[:before], across], leads={})

    def key(self, model: Model, without: Collection[Any] = ()) -> tuple[Any, ...]:
        # Every value enters the seed. And finding what is read would build networks.
        return self._key(model, model.values.keys() - {*without})

    def check(self, model: Model, stage: Stage) -> None:
        whole(self.length, model.values)


def last_tiling(model: Model) -> tuple[int, Tile]:
    """Return the number of the step before the last tiling, and that tiling."""
    tilings = [(n, s) for n, s in enumerate(model.steps) if isinstance(s, Tile) and s.enabled]
    if not tilings or len(tilings[-1][1].size) != 2 or model.leads.axis > 1:
        raise ModelError("A cylinder takes its width from a tiling in two directions. Add one.")
    if any(step.enabled for step in model.steps[tilings[-1][0] + 1 :]):
        raise ModelError(
            "A cylinder is made of the last tiling alone. Switch off the steps after it."
        )
    return tilings[-1]


def cylinder_of(model: Model) -> tuple[Stage, int, int]:
    """Return the cell, the width in cells, and the axis along the cylinder.

    The cell is the network before the last tiling, whose size across the leads is the width.
    """
    if real(model.flux, model.values):
        raise ModelError("The localization length is computed without a field. Set the flux to 0.")
    (before, tile), axis = last_tiling(model), model.leads.axis
    cell, width = stage_at(model, before), whole(tile.size[1 - axis], model.values)
    if cell.network.dim != 2 or width < 1:
        stage_at(model)  # The tiling fails, and says why.
    reach = slice_size(cell.network, axis, width)[axis]
    require_within(
        "dense_links",
        width * max(1, reach) * cell.network.n_links,
        "A ring of the cylinder has {} links",
        "Make it narrower" + f", or the shifts along it smaller than {reach:,}" * (reach > 1),
    )
    return cell, width, axis


def uses_tiling(model: Model) -> bool:
    """Whether the cylinder's matrices use columns that only the tiling has, such as ``cell0``."""
    return Rings(model, *cylinder_of(model)).use_tiling


def localization(model: Model, sample: int, length: int) -> tuple[int, Localization]:
    """Return the width of the cylinder, and what one sample of it gives."""
    (cell, width, axis), values = cylinder_of(model), model.values
    energy = real(model.energy, values)
    amounts = model.disorder.amounts(values)
    # A fit takes its points to be independent, so every parameter value enters the seed.
    seed = [model.seed, sample, *np.array([*values.values()], "<f8").view("<u4").tolist()]
    if model.leads.kind == "query":
        warn(
            f"A cylinder has no leads, so the terminals have no effect: it runs along axis {axis}. "
            "Set leads.axis to choose the direction."
        )
    ring, rings = cylinder_slice(cell.network, width, axis), Rings(model, cell, width, axis)
    names, phases = random_names(model), partial(ring_phases, amounts)
    # Given as a number, uniform phases are drawn several times faster.
    disorder = phases if amounts.keys() - {"phases"} else amounts.get("phases", 0.0)
    if not (names or rings.use_tiling):
        system = System(cell.network, blocks_of(model, cell), energy=energy)
        return width, localization_length(
            system, width, length, seed=seed, disorder=disorder, axis=axis
        )
    stages = rings.stages(ring, max(1, whole(last_tiling(model)[1].size[axis], values)))
    if not names:
        operators = [step_operator(ring, blocks_of(model, s), energy=energy) for s in stages]
        return width, ring_localization(
            cell.network, operators, width, length, seed, disorder, axis
        )

    def draw(stage: Stage, rng: np.random.Generator, ring: Network) -> tuple[list, np.ndarray]:
        noise = {name: kind_of(name).draw(rng, (ring.n_nodes,)) for name in names}
        return blocks_of(model, stage, noise.__getitem__), phases(rng, (ring.n_links,))

    draws = [partial(draw, stage) for stage in stages]
    return width, drawn_localization(
        cell.network, draws, width, length, energy=energy, seed=seed, axis=axis
    )
