"""Nodes on the links of a wall, which give it a matrix of its own."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError
from . import labels as tables
from .core import Network
from .editing import insert_nodes
from .geometry import number_rows

Scatterers = Mapping[str, Any] | None


def require_labels(scatterers: Scatterers) -> None:
    """Refuse anything but None, or one value for each of some labels."""
    if scatterers is not None and not (
        isinstance(scatterers, Mapping) and all(map(np.isscalar, scatterers.values()))
    ):
        raise InputError(
            "scatterers must be the labels of the new nodes, with one value each, as in "
            f"{{'sublattice': 'wall'}}; got {scatterers!r}."
        )


def with_scatterers(
    network: Network, wall: np.ndarray, paths: np.ndarray, labels: Mapping[str, Any]
) -> Network:
    """Put a node half way along the links `wall`. Those with equal rows of `paths` share one.

    Its ports are in the order of the links' own, so that the unit matrix changes nothing.
    """
    order = np.argsort(network.link_map[wall, 0])
    shared, n_nodes = number_rows(paths[order]), network.n_nodes
    longer = insert_nodes(network, wall[order], labels=labels)
    table = longer.node_labels
    if table is not None:
        rows = np.append(np.arange(n_nodes), n_nodes + np.unique(shared, return_index=True)[1])
        table = tables.with_ids(tables.of_nodes(table, rows), [table])
    links = longer.canonical_links
    links[len(network.canonical_links) :, :2] = n_nodes + shared[:, None]
    return longer._replace(canonical_links=links, node_labels=table)
