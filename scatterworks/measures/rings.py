"""The rings of cells that a model's cylinder is made of, with the node columns of its tiling."""

from copy import copy
from dataclasses import replace
from functools import reduce
from math import lcm, prod
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import ModelError, warn
from ..expressions.numeric import real, whole
from ..limits import require_within
from ..model import Model
from ..model.build import Stage, context_of, key_of, stage_at
from ..model.cache import Cache
from ..model.disorder import node_noise
from ..model.experiment import matrix_names, random_names
from ..model.groups import blocks_of
from ..model.propagation import cell_propagation, propagation_of
from ..model.selections import Columns
from ..model.steps import CloseBoundary, Tile, WithChannels
from ..network import Network
from ..observables.growth import Ring, ring_of
from ..observables.propagation import Propagation
from ..observables.slices import slice_size, tile_blocks
from ..phrases import counted, listing, quoted
from ..scattering.assign import NodeBlock

_LONGEST_PERIOD = 64
_RINGS: Cache[Ring] = Cache(entries=64, links=1_000_000)


class Cylinder(NamedTuple):
    """The ``cell`` is the network before the last tiling, with the channels that come after it.

    The ``width`` is in cells; of a bar, it is the geometric mean of the sides.
    """

    cell: Stage
    width: float
    ring: Ring
    tiled: Model
    """The model whose last step tiles the cell."""
    walls: list[Any]


def last_tiling(model: Model) -> tuple[int, Tile]:
    """Return the number of the step before the last tiling, and that tiling."""
    tilings = [(n, s) for n, s in enumerate(model.steps) if isinstance(s, Tile) and s.enabled]
    if not tilings or len(tilings[-1][1].size) <= (axis := model.leads.axis):
        raise ModelError(
            f"A cylinder takes its width from a tiling that has axis {model.leads.axis}, along "
            "which the leads lie. Add one."
        )
    for number, step in enumerate(model.steps, 1):
        is_wall = isinstance(step, CloseBoundary) and axis not in step.axes
        kept = is_wall or isinstance(step, WithChannels)
        if number > tilings[-1][0] + 1 and step.enabled and not kept:
            raise ModelError(
                "A cylinder is made of the last tiling alone, with channels and with walls along "
                f"it. Switch off step {number} ({step.title.lower()})."
            )
    return tilings[-1]


def cylinder_of(model: Model) -> Cylinder:
    """Make a model's last tiling endless along the axis of its leads."""
    if real(model.flux, model.values):
        raise ModelError("The localization length is computed without a field. Set the flux to 0.")
    (before, tile), axis = last_tiling(model), model.leads.axis
    later = [step for step in model.steps[before + 1 :] if step.enabled]
    walls = [step for step in later if isinstance(step, CloseBoundary)]
    steps = [*model.steps[:before], *(step for step in later if step not in walls)]
    tiled = model.replace(steps=[*steps, tile]) if later else model
    cell = stage_at(tiled, len(steps))
    widths = [whole(size, model.values) for n, size in enumerate(tile.size) if n != axis]
    if cell.network.dim != len(tile.size) or min(widths, default=1) < 1:
        stage_at(model)  # The tiling fails, and says why.
    reach = slice_size(cell.network, axis, *widths)[axis]
    require_within(
        "dense_links",
        n_links := prod(widths) * max(1, reach) * cell.network.n_links,
        "A ring of the cylinder has {} links",
        "Make it narrower" + f", or the shifts along it smaller than {reach:,}" * (reach > 1),
    )
    ring = _RINGS.get(
        key_of(cell.key, widths, axis, [step.digest for step in walls]),
        lambda: (ring_of(cell.network, widths, axis, lambda n: _closed(n, walls, model)), n_links),
    )
    width = prod(widths) if len(widths) < 2 else prod(widths) ** (1 / len(widths))
    return Cylinder(cell, width, ring, tiled, walls)


def _closed(network: Network, walls: list[Any], model: Model) -> Network:
    return reduce(lambda before, step: step.apply(before, context_of(model)), walls, network)


class Rings:
    """Matrices may use the columns that a tiling adds, such as ``cell0`` or ``x_1``."""

    def __init__(self, model: Model) -> None:
        self._model, self.cylinder = model, cylinder_of(model)
        self._cell, _, (ring, self._axis, self._size), _, walls = self.cylinder
        self._key = key_of(self._cell.key, self._size, self._axis, [s.digest for s in walls])
        by = [] if model.matrices.by is None else [model.matrices.by]
        pair = self._tiling(2).network
        tiled, own = Columns(pair, "nodes"), Columns(self._cell.network, "nodes")
        used = [name for name in sorted({*matrix_names(model), *by}) if name in tiled]
        self._by_cell_ids = "node_id" in used
        if self._by_cell_ids:
            self._require_ids_of_the_cell()
            used.remove("node_id")
        self.use_tiling = any(name not in own for name in used)
        """Whether the matrices need more than the columns of the cell."""
        codes = {name: self._by_ring(pd.factorize(tiled[name])[0], 2) for name in used}
        self._varying = [name for name in used if (codes[name][0] != codes[name][1]).any()]
        has_wall_nodes = ring.n_nodes > self._cell.network.n_nodes * prod(self._size)
        if has_wall_nodes and (self._varying or self._by_cell_ids):
            raise ModelError(
                f"The matrices depend on {quoted([*self._varying, 'node_id'][0])}, which the "
                "scatterers on a cylinder's walls lack. Use labels of the cell, or plain walls."
            )

    def stage(self, key: str, network: Network) -> Stage:
        """Return a stage for a network that is made of the cell."""
        return replace(self._cell, key=key, network=network)

    def blocks(self, stage: Stage) -> list[NodeBlock]:
        """Return the matrices of one of the `stages`, if they have no random names."""
        if not self._by_cell_ids:
            return blocks_of(self._model, stage)
        return tile_blocks(blocks_of(self._model, self._cell), prod(self._size))

    def propagation(self) -> Propagation | None:
        """Return the lengths, losses and phases of a ring's links."""
        cell, _, ring, tiled, walls = self.cylinder
        along = cell_propagation(tiled, cell.network)
        if along and walls:
            return propagation_of(self._model, self.stage(self._key, ring.network))
        return along and along.repeated(prod(self._size))

    def _require_ids_of_the_cell(self) -> None:
        """Groups for the nodes of the cell alone can only mean those, in every cell."""
        model, ids = self._model, map(str, range(self._cell.network.n_nodes))
        if (
            "node_id" in matrix_names(model)
            or random_names(model)
            or {*model.matrices.groups} - {*ids}
        ):
            raise ModelError(
                "The matrices depend on node_id, but a cylinder has no end, so its nodes have no "
                "ids. Use uc_node, cell0 and cell1, or a label of the cell."
            )

    def _tiling(self, n_rings: int) -> Stage:
        size = [*self._size]
        size[self._axis] *= n_rings
        n_links = prod(size) * len(self._cell.network.canonical_links)
        require_within("links", n_links, "The cylinder's pattern has {} links", "Make it smaller")
        return self.stage(key_of(self._cell.key, "rings", size), self._cell.network.tile(size))

    def _by_ring(self, values: np.ndarray, n_rings: int) -> np.ndarray:
        """Sort values on the nodes of a `_tiling` into a row for each ring, in its node order."""
        shape = [self._cell.network.n_nodes, *self._size]
        shape.insert(1 + self._axis, n_rings)
        return np.moveaxis(values.reshape(shape), 1 + self._axis, 0).reshape(n_rings, -1)

    def stages(self) -> list[Stage]:
        """Return the rings that take turns."""
        key, ring = self._key, self.cylinder.ring.network
        if not self._varying:
            return [self.stage(key, ring)]
        tiled_cells = whole(last_tiling(self._model)[1].size[self._axis], self._model.values)
        n_rings = self._period(max(1, tiled_cells))
        table = self._tiling(n_rings).network.nodes_df().drop(columns="node_id")
        stages = []
        for number, nodes in enumerate(self._by_ring(np.arange(len(table)), n_rings)):
            stages.append(self.stage(key_of(key, number), copy(ring)))
            stages[-1].network.node_labels = table.take(nodes).reset_index(drop=True)
        return stages

    def _period(self, tiled_cells: int) -> int:
        """Return the number of rings after which the matrices repeat, or else the tiling's."""
        reach = self._size[self._axis]
        tiled = -(-tiled_cells // reach)
        longest = max(_LONGEST_PERIOD, tiled)
        if (prints := self._fingerprints(self._tiling(2 * longest), 2 * longest)) is not None:
            for period in range(1, longest + 1):
                if np.allclose(prints[period:], prints[:-period], rtol=1e-9, atol=1e-9):
                    # One draw need not show all that random matrices depend on.
                    return lcm(period, tiled) if random_names(self._model) else period
        warn(
            f"The matrices depend on {listing(map(quoted, self._varying))} in a way that does not "
            f"repeat along the cylinder, so it repeats the first {counted(tiled * reach, 'cell')} "
            "of the tiling. Tile further along it, or use a periodic pattern."
        )
        return tiled

    def _fingerprints(self, stage: Stage, n_rings: int) -> np.ndarray | None:
        """Return a number for each node's matrix, with the same random numbers in every ring."""
        n_nodes = stage.network.n_nodes
        nodes = self._by_ring(np.arange(n_nodes), n_rings)
        place = np.empty(n_nodes, dtype=int)
        place[nodes] = np.arange(nodes.shape[1])
        noise, prints = node_noise(0, 0, nodes.shape[1]), np.zeros(n_nodes, dtype=complex)
        try:
            blocks = blocks_of(self._model, stage, lambda name: noise(name)[place])
        except ModelError:  # Beyond the tiling, a group may be missing or a value undefined.
            return None
        for block in blocks:
            weights = np.random.default_rng(0).normal(size=block.matrices.shape[1:])
            prints[block.nodes] = (block.matrices * weights).sum(axis=(1, 2))
        return prints[nodes]
