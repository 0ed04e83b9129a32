"""Repeat a cell into a supercell."""

from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from . import geometry, labels

if TYPE_CHECKING:
    from .core import Network


def tiled_parts(network: "Network", size: tuple[int, ...]) -> dict[str, Any]:
    """Return the attributes of the tiled network."""
    n_cells = prod(size)
    # A current link and the canonical rows that supply its two ends start in the same cell.
    link_map = network.link_map[:, None, :] * n_cells + np.arange(n_cells)[:, None]
    parts = {
        "canonical_links": _tiled_links(network.canonical_links, size),
        "link_map": link_map.reshape(-1, 2),
    }
    if network.node_labels is not None:
        parts["node_labels"] = _tiled_node_labels(network, size)
    if (table := labels.link_labels_of(network)) is not None:
        rows = np.arange(network.n_links).repeat(n_cells)
        parts["link_labels"] = labels.take(table, rows)
    if network.lattice_vectors is not None:
        parts["lattice_vectors"] = network.lattice_vectors * np.reshape(size, (-1, 1))
    return parts


def _tiled_links(links: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    n_cells, width = prod(size), links.shape[1]
    tiled = np.empty((len(links), *size, width), dtype=np.int64)
    columns = links.T.reshape(width, len(links), *[1] * len(size))
    sink = columns[1] * n_cells
    for axis, cell in enumerate(np.indices(size, sparse=True)):
        tiled[..., 2 + axis], wrapped = np.divmod(cell + columns[2 + axis], size[axis])
        sink = sink + wrapped * prod(size[axis + 1 :])
    tiled[..., 0] = columns[0] * n_cells + np.arange(n_cells).reshape(size)
    tiled[..., 1] = sink
    return tiled.reshape(-1, width)


def _tiled_node_labels(network: "Network", size: tuple[int, ...]) -> pd.DataFrame:
    n_nodes = network.n_nodes
    original = np.arange(n_nodes).repeat(prod(size))
    repeated = labels.take(labels.of_all_nodes(network), original)
    table = labels.with_ids(repeated, [network.node_labels], always=True)
    table[labels.free_name("uc_node", table)] = original
    for axis, cell in enumerate(np.indices(size)):
        table[labels.free_name(f"cell{axis}", table)] = np.tile(cell.ravel(), n_nodes)
    if network.lattice_vectors is None:
        return table
    geometry.require_all_coordinates_or_none(network)
    positions = geometry.node_positions(network)
    if positions is not None:
        tiled = geometry.tile_nodes_positions(positions, network.lattice_vectors, size)
        for name, values in zip(geometry.next_coordinate_columns(network), tiled.T, strict=True):
            table[name] = values
    return table
