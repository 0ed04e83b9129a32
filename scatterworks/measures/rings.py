"""The rings of cells that a model's cylinder is made of, with the node columns of its tiling."""

from copy import copy
from math import lcm

import numpy as np
import pandas as pd

from ..errors import ModelError, warn
from ..limits import require_within
from ..model import Model
from ..model.build import Stage, key_of
from ..model.disorder import node_noise
from ..model.experiment import matrix_names, random_names
from ..model.groups import blocks_of
from ..model.selections import Columns
from ..network import Network
from ..observables.slices import slice_size
from ..phrases import counted, listing, quoted

_LONGEST_PERIOD = 64


class Rings:
    """Matrices may use the columns that a tiling adds, such as ``cell0`` or ``x_1``."""

    def __init__(self, model: Model, cell: Stage, width: int, axis: int) -> None:
        self._model, self._cell, self._width, self._axis = model, cell, width, axis
        self._size = slice_size(cell.network, axis, width)
        by = [] if model.matrices.by is None else [model.matrices.by]
        pair = self._tiling(2).network
        tiled, own = Columns(pair, "nodes"), Columns(cell.network, "nodes")
        used = [name for name in sorted({*matrix_names(model), *by}) if name in tiled]
        if "node_id" in used:
            self._require_ids_of_the_cell()
            used.remove("node_id")
        self.use_tiling = any(name not in own for name in used)
        """Whether the matrices need more than the columns of the cell."""
        codes = {name: self._by_ring(pd.factorize(tiled[name])[0], 2) for name in used}
        self._varying = [name for name in used if (codes[name][0] != codes[name][1]).any()]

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
        n_links = size[0] * size[1] * len(self._cell.network.canonical_links)
        require_within("links", n_links, "The cylinder's pattern has {} links", "Make it smaller")
        return Stage(key_of(self._cell.key, "rings", size), self._cell.network.tile(size))

    def _by_ring(self, values: np.ndarray, n_rings: int) -> np.ndarray:
        """Sort values on the nodes of a `_tiling` into a row for each ring, in its node order."""
        shape = [self._cell.network.n_nodes, *self._size]
        shape.insert(1 + self._axis, n_rings)
        return np.moveaxis(values.reshape(shape), 1 + self._axis, 0).reshape(n_rings, -1)

    def stages(self, ring: Network, tiled_cells: int) -> list[Stage]:
        """Return the rings that take turns, for a model whose tiling is this many cells long."""
        key = key_of(self._cell.key, self._width, self._axis)
        if not self._varying:
            return [Stage(key, ring)]
        n_rings = self._period(tiled_cells)
        table = self._tiling(n_rings).network.nodes_df().drop(columns="node_id")
        stages = []
        for number, nodes in enumerate(self._by_ring(np.arange(len(table)), n_rings)):
            stages.append(Stage(key_of(key, number), copy(ring)))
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
