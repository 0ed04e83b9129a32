"""A model's localization length: its last tiling, made into a long cylinder."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import Annotated, Any

import numpy as np

from ..errors import ModelError, warn
from ..expressions.numeric import real, whole
from ..model import Model
from ..model.build import Stage, key_of
from ..model.cache import Cache
from ..model.disorder import kind_of, ring_phases
from ..model.experiment import random_names
from ..model.forms import Shown
from ..model.groups import blocks_of
from ..model.link_noise import LinkNoise
from ..model.parts import Formula
from ..model.settings import Count
from ..network import Network
from ..observables.decay import WORTH_KERNELS, Growth, Localization, measure
from ..observables.growth import Slices
from ..observables.one_step import link_factors, step_operator
from ..observables.system import System
from ..scattering.assign import NodeBlock
from .base import Measure, Rows, columns, stacked
from .ring_noise import in_turns
from .rings import Rings, cylinder_of, last_tiling

_COPIES: Cache[Network] = Cache(entries=64, links=1_000_000)
_EXPONENT = Shown(tip="Which Lyapunov exponent, from 1 for the smallest; degenerate ones count too")
_NO_SYSTEM = (
    "A cylinder is drawn from a model, and not from one system. Use sweep on the model, "
    "run its file with --observable localization, or call localization_length."
)


class LocalizationLength(Measure, name="localization"):
    """That of a cylinder ``length`` cells long. ``gamma`` is the width over it.

    It is the inverse of the Lyapunov exponent whose number is ``exponent``.
    """

    title = "Localization length"
    scalars = {"gamma": "Γ = width / ξ", "localization_length": "localization length ξ (cells)"}
    homes = ("sweep",)
    one_row = True

    length: Annotated[Formula, Shown(label="Sweep length")] = "20000"
    exponent: Annotated[Count, _EXPONENT] = 1

    def table(self, system: System) -> Rows:
        raise ModelError(_NO_SYSTEM)

    def code(self, model: Model, sample: str = "0", values: str = "") -> str:
        raise ModelError(_NO_SYSTEM)

    def rows(self, model: Model, samples: Sequence[int]) -> Rows:
        def row(sample: int) -> Rows:
            length = whole(self.length, model.values)
            width, found = localization(model, sample, length, self.exponent)
            own = {"localization_length": found.length, "length_error": found.error}
            scaled = {"gamma": width * found.exponent, "gamma_error": width * found.exponent_error}
            return columns({"sample": sample} | own | scaled)

        return stacked([*map(row, samples)])

    def cost(self, model: Model) -> float:
        ring = cylinder_of(model).ring
        return ring.network.n_links // ring.size[ring.axis] * whole(self.length, model.values)

    def uses_kernels(self, model: Model) -> bool:
        return self.cost(model) >= WORTH_KERNELS

    def reads(self, model: Model) -> Model:
        """A cylinder has no leads, and the tiling gives it a width but no length."""
        if Rings(model).use_tiling:  # A pattern without a period repeats after the tiling's length.
            return model.replace(leads={})
        (before, tile), steps = last_tiling(model), [*model.steps]
        sizes = ["1" if axis == model.leads.axis else size for axis, size in enumerate(tile.size)]
        steps[before] = tile.replace(size=sizes)
        return model.replace(steps=steps, leads={})

    def key(self, model: Model, without: Collection[Any] = ()) -> tuple[Any, ...]:
        # Every value enters the seed. And finding what is read would build networks.
        return self._key(model, model.values.keys() - {*without})

    def check(self, model: Model, stage: Stage) -> None:
        whole(self.length, model.values)


def localization(
    model: Model, sample: int, length: int, exponent: int = 1
) -> tuple[float, Localization]:
    """Return the width of the cylinder, and what one sample of it gives."""
    rings, values = Rings(model), [*model.values.values()]
    # A fit takes its points to be independent, so every parameter value enters the seed.
    seed = [model.seed, sample, *np.array(values, "<f8").view("<u4").tolist()]
    if model.leads.kind == "query":
        warn(
            "A cylinder has no leads, so the terminals have no effect: it runs along axis "
            f"{model.leads.axis}. Set leads.axis to choose the direction."
        )
    widest = max(rings.cylinder.ring.widths, default=1)
    return rings.cylinder.width, measure(_growth(model, rings), widest, length, seed, exponent)


def _growth(model: Model, rings: Rings) -> Growth:
    ring, stages, along = rings.cylinder.ring, rings.stages(), rings.propagation()
    names, links = random_names(model), LinkNoise(model, stages[0])
    energy, phases = real(model.energy, model.values), partial(ring_phases, links.apart)
    n_nodes, n_links, place = ring.network.n_nodes, ring.network.n_links, ring.placer()
    fixed = [] if names else [rings.blocks(stage) for stage in stages]
    if not (names or links.folded):
        operators = [
            step_operator(ring.network, b, energy=energy, propagation=along) for b in fixed
        ]
        # Given as a number, uniform phases are drawn several times faster.
        uniform = not links.apart.keys() - {"phases"}
        return ring.fixed(operators, links.apart.get("phases", 0.0) if uniform else phases)
    # Saved results were drawn in this order: slice by slice, first nodes and then links.
    turns: list[Any] = [*((kind_of(name).draw, n_nodes) for name in names), (phases, n_links)]
    numbers = in_turns(turns, len(names) + bool(links.apart))

    def random_blocks(turn: int, noise: list[np.ndarray]) -> list[NodeBlock]:
        """Evaluate the matrices of many slices at once, as those of one network."""
        count, stage = len(noise[0]), stages[turn]
        key = key_of(stage.key, count)
        copies = _COPIES.get(key, lambda: (_repeated(stage.network, count), count * n_links))
        drawn = dict(zip(names, map(np.ravel, noise), strict=False))
        return [
            NodeBlock(nodes[: len(nodes) // count], m.reshape(count, -1, *m.shape[1:]))
            for nodes, m in blocks_of(model, rings.stage(key, copies), drawn.__getitem__)
        ]

    def draw(turn: int, rng: np.random.Generator, batch: int, n_batches: int) -> Slices:
        own, on_links = [], []
        for count in [batch] * n_batches if links.folded else [batch * n_batches]:
            own.append(numbers(rng, count) if names or links.apart else [])
            on_links.append(links.numbers(rng, count))
        noise = own[0] if len(own) == 1 else [*map(np.concatenate, zip(*own, strict=True))]
        parts = place(random_blocks(turn, noise) if names else fixed[turn]) + links.parts(on_links)
        angles = noise[-1] if links.apart else np.zeros((1, n_links))
        return Slices(batch * n_batches, parts, link_factors(energy, angles, along))

    return ring.drawn([partial(draw, turn) for turn in range(len(stages))])


def _repeated(network: Network, count: int) -> Network:
    """Return the union of copies by doubling, since a union takes time for each of its parts."""
    halves = [_repeated(network, count // 2)] * 2 if count > 1 else []
    return Network.union(halves + [network] * (count % 2))
