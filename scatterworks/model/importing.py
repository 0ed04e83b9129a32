"""Turn a network into a model's cell."""

from typing import Any

import numpy as np

from ..io.tables.cells import python_values
from ..network import Network
from ..network.ports import link_ports
from .cell import Value


def _label(value: Any) -> Value:
    if isinstance(value, float) and not np.isfinite(value):
        return None if np.isnan(value) else str(value)
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _labels(table: Any, built_in: int, padding: int = 0) -> dict[str, list[Value]]:
    columns = table.iloc[:, built_in:].items()
    return {str(name): [*map(_label, python_values(c)), *[None] * padding] for name, c in columns}


def network_fields(network: Network) -> dict[str, Any]:
    """Return the fields of a model of this network, with the same ids and ports.

    Ports that a cut left open are joined in pairs by spare links, which a step cuts away again.
    """
    spare = [
        np.delete(np.arange(len(network.canonical_links)), rows) for rows in network.link_map.T
    ]
    whole = Network(network.canonical_links, np.vstack([network.link_map, np.column_stack(spare)]))
    links, ports = whole.links, np.column_stack(link_ports(whole))
    # A cut self-loop that is a node's only link stands for a node without any.
    lone = np.bincount(links[:, :2].ravel())[links[:, 0]] == 2
    kept = (np.arange(len(links)) < network.n_links) | ~(lone & (links[:, 0] == links[:, 1]))
    n_spare = int(kept.sum()) - network.n_links
    in_link_order = np.array_equal(ports, np.column_stack(link_ports(Network(links))))
    vectors = network.lattice_vectors
    cell = {
        "lattice_vectors": [] if vectors is None else vectors.tolist(),
        "links": links[kept].tolist(),
        "ports": [] if in_link_order else ports[kept].tolist(),
        "node_labels": _labels(network.nodes_df(), 1),
        "link_labels": _labels(network.links_df(), 3 + network.dim, n_spare),
    }
    return {
        "cells": [cell],
        "steps": [{"op": "cut", "select": f"link_id < {network.n_links}"}] * bool(n_spare),
        "leads": {"kind": "boundary" if network.shifts[:, :1].any() else "open"},
    }
