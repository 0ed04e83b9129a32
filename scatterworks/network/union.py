"""Concatenate networks."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from . import labels

if TYPE_CHECKING:
    from .core import Network


def union_parts(networks: Sequence["Network"]) -> dict[str, Any]:
    """Return the attributes in which the union differs from the first network."""
    _require_one_lattice(networks)
    n_nodes = [part.n_nodes for part in networks]
    n_canonical = [len(part.canonical_links) for part in networks]
    links = np.concatenate([part.canonical_links for part in networks])
    links[:, :2] += _offsets(n_nodes, n_canonical)
    link_map = np.concatenate([part.link_map for part in networks])
    link_map += _offsets(n_canonical, [part.n_links for part in networks])
    parts = {"canonical_links": links, "link_map": link_map}

    originals = [part.node_labels for part in networks]
    if any(table is not None for table in originals):
        tables = [labels.of_all_nodes(part) for part in networks]
        parts["node_labels"] = labels.with_ids(labels.stacked(tables), originals, always=True)
    if any(part.link_labels is not None for part in networks):
        tables = [
            labels.blank(part.n_links) if part.link_labels is None else labels.link_labels_of(part)
            for part in networks
        ]
        parts["link_labels"] = labels.stacked(tables)
    return parts


def _offsets(counts: list[int], rows: list[int]) -> np.ndarray:
    return (np.cumsum(counts) - counts).repeat(rows)[:, None]


def _require_one_lattice(networks: Sequence["Network"]) -> None:
    first = networks[0]
    for index, other in enumerate(networks):
        if other.dim != first.dim:
            raise InputError(
                f"Network 0 has {first.dim} periodic directions and network {index} has "
                f"{other.dim}. A union needs the same number of shift columns in each."
            )
        ours, theirs = first.lattice_vectors, other.lattice_vectors
        same = ours is theirs
        if ours is not None and theirs is not None and ours.shape == theirs.shape:
            # Tiling by 3 and then by 5 rounds differently from tiling by 15.
            same = np.allclose(ours, theirs, rtol=0, atol=1e-12 * np.abs(ours).max(initial=0))
        if not same:
            raise InputError(
                f"Network 0 has the lattice vectors {np.asarray(ours).tolist()} and network "
                f"{index} has {np.asarray(theirs).tolist()}. Make them all equal or all None."
            )
