"""Turn a network into a model's cell."""

from typing import Any

import numpy as np
import pandas as pd

from ..io.tables.cells import python_values
from ..network import Network
from ..network.ports import link_ports
from .cell import Value
from .selections import Kind


def label_of(value: Any) -> Value:
    """Return a label as a model holds it: text, a finite number, or None if it is missing."""
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float) and not np.isfinite(value):
        return None if np.isnan(value) else str(value)
    return value if value is None or isinstance(value, str | int | float) else str(value)


def label_values(column: pd.Series) -> list[Value]:
    """Return `label_of` each value in a column."""
    return [*map(label_of, python_values(column))]


def label_tables(network: Network) -> dict[Kind, pd.DataFrame]:
    """Return the labels of all nodes and of all links, without the built-in columns."""
    return {
        "nodes": network.nodes_df().iloc[:, 1:].rename(columns=str),
        "links": network.links_df().iloc[:, 3 + network.dim :].rename(columns=str),
    }


def _labels(table: pd.DataFrame, padding: int = 0) -> dict[str, list[Value]]:
    return {name: [*label_values(column), *[None] * padding] for name, column in table.items()}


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
    vectors, tables = network.lattice_vectors, label_tables(network)
    cell = {
        "lattice_vectors": [] if vectors is None else vectors.tolist(),
        "links": links[kept].tolist(),
        "ports": [] if in_link_order else ports[kept].tolist(),
        "node_labels": _labels(tables["nodes"]),
        "link_labels": _labels(tables["links"], n_spare),
    }
    return {
        "cells": [cell],
        "steps": [{"op": "cut", "select": f"link_id < {network.n_links}"}] * bool(n_spare),
        "leads": usual_leads(network),
    }


def usual_leads(network: Network) -> dict[str, Any]:
    """Return the leads of a network that was given none."""
    return {"kind": "boundary" if network.shifts[:, :1].any() else "open"}
