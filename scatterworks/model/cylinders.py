"""A model's localization length: its last tiling, made into a long cylinder."""

import numpy as np

from ..network import Network
from ..observables.localization import Localization, drawn_localization, operator_localization
from ..observables.one_step import step_operator
from .build import Stage, key_of, stage_at
from .conductance import link_disorder, random_names
from .disorder import node_draw, random_phases, random_signs
from .document import Model
from .errors import ModelError
from .expressions import real, whole
from .groups import blocks_of
from .limits import require_within
from .steps import Tile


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
    ring = width * cell.network.n_links
    require_within("dense_links", ring, "A ring of the cylinder has {} links", "Make it narrower")
    return cell, width, axis


def localization(model: Model, sample: int) -> tuple[int, Localization]:
    """Return the width of the cylinder, and what one sample of it gives."""
    (cell, width, axis), values = cylinder_of(model), model.values
    length, energy = whole(model.view.sweep.length, values), real(model.energy, values)
    strength, share = link_disorder(model, values)
    # A fit takes its points to be independent, so every parameter value enters the seed.
    seed = [model.seed, sample, *np.array([*values.values()], "<f8").view("<u4").tolist()]

    def phases(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
        drawn = random_phases(rng, strength, shape)
        return drawn + random_signs(rng, share, shape) if share else drawn

    if not (names := random_names(model)):
        operator = step_operator(cell.network, blocks_of(model, cell), energy=energy)
        return width, operator_localization(
            cell.network,
            operator,
            width,
            length,
            seed=seed,
            disorder=phases if share else strength,
            axis=axis,
        )

    def draw(rng: np.random.Generator, ring: Network) -> tuple[list, np.ndarray]:
        noise = {name: node_draw(rng, name, ring.n_nodes) for name in names}
        stage = Stage(key_of(cell.key, width, axis), ring)
        return blocks_of(model, stage, noise.__getitem__), phases(rng, (ring.n_links,))

    return width, drawn_localization(
        cell.network, draw, width, length, energy=energy, seed=seed, axis=axis
    )
