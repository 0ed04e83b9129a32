"""Where nodes and links are."""

import re
from collections.abc import Iterable
from itertools import count
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError
from ..phrases import reprs
from . import checks, labels

if TYPE_CHECKING:
    from .core import Network

ORIGIN_LABEL = "network_id"
_CELL_COLUMN = re.compile(r"cell\d+(_\d+)?")


def coordinate_names(embedding_dim: int, generation: int = 0) -> list[str]:
    """Return ``x, y, z, coord4, ...``, with the suffix that `generation` tilings give them."""
    suffix = f"_{generation}" if generation else ""
    return [("xyz"[i] if i < 3 else f"coord{i + 1}") + suffix for i in range(embedding_dim)]


def repeated_nodes(network: "Network") -> np.ndarray:
    """Return the nodes that lie outside the first cell of a tiling, as far as labels tell."""
    table = network.node_labels
    names = [] if table is None else [name for name in table if _CELL_COLUMN.fullmatch(str(name))]
    cells = labels.of_nodes(table, np.arange(network.n_nodes), names)
    return np.flatnonzero((cells.notna() & cells.ne(0)).any(axis=1))


def _embedding_dim(network: "Network") -> int:
    if network.lattice_vectors is not None and network.lattice_vectors.shape[1]:
        return network.lattice_vectors.shape[1]
    if network.dim and "uc_node" in network.node_labels and len(repeated_nodes(network)):
        return 0  # tiled without lattice vectors: x and y only say where a node is in its cell
    return next(n for n in count() if coordinate_names(n + 1)[-1] not in network.node_labels)


def coordinate_generations(network: "Network") -> dict[int, list[str]]:
    """Return each complete set of coordinate columns by its suffix, oldest first."""
    table = network.node_labels
    if table is None or not (embedding_dim := _embedding_dim(network)):
        return {}
    candidates = {n: coordinate_names(embedding_dim, n) for n in range(table.shape[1])}
    complete = {n: names for n, names in candidates.items() if set(names) <= set(table.columns)}
    return complete if 0 in complete else {}


def coordinate_columns(network: "Network") -> list[str]:
    """Return the newest coordinate columns, such as ``["x_2", "y_2"]``; empty if there are none."""
    generations = coordinate_generations(network)
    return generations[max(generations)] if generations else []


def next_coordinate_columns(network: "Network") -> list[str]:
    """Return the free names for the next set of coordinates of a network that has some."""
    generations = coordinate_generations(network)
    candidates = (coordinate_names(len(generations[0]), n) for n in count(max(generations) + 1))
    return next(names for names in candidates if not set(names) & set(network.node_labels))


def require_all_coordinates_or_none(network: "Network") -> None:
    """Refuse node labels that have only some of the coordinates of the embedding space."""
    names = coordinate_names(_embedding_dim(network))
    missing = [name for name in names if name not in network.node_labels]
    if 0 < len(missing) < len(names):
        raise InputError(
            f"The lattice vectors need the coordinate columns {reprs(names)}, but "
            f"node_labels lacks {reprs(missing)}. Give all of them or none."
        )


def node_positions(network: "Network") -> np.ndarray | None:
    """Return the newest coordinates, ``(n_nodes, embedding_dim)``, or None if there are none.

    In a union of parts that were tiled a different number of times, each node has its own
    newest coordinates. A node without any has NaN.
    """
    positions = None
    for names in reversed(coordinate_generations(network).values()):
        table = labels.of_nodes(network.node_labels, np.arange(network.n_nodes), names)
        try:
            older = table.to_numpy(dtype=float, na_value=np.nan, copy=True)
        except (TypeError, ValueError):
            raise InputError(
                f"The coordinate columns {reprs(names)} must hold numbers. "
                "Give other labels other names."
            ) from None
        positions = older if positions is None else np.where(np.isnan(positions), older, positions)
        if not np.isnan(positions).any():
            break
    return positions


def _positions_and_vectors(
    node_positions: ArrayLike, lattice_vectors: ArrayLike | None
) -> tuple[np.ndarray, np.ndarray]:
    positions = checks.as_reals(node_positions, "node_positions")
    if positions.ndim != 2:
        raise InputError(
            f"node_positions must have the shape (n_nodes, embedding_dim); got {positions.shape}."
        )
    vectors = checks.as_lattice_vectors([] if lattice_vectors is None else lattice_vectors)
    if vectors.shape == (0, 0):
        vectors = vectors.reshape(0, positions.shape[1])
    if vectors.shape[1] != positions.shape[1]:
        raise InputError(
            f"node_positions has {positions.shape[1]} coordinates and lattice_vectors has "
            f"{vectors.shape[1]}. Give both the same embedding dimension."
        )
    return positions, vectors


def tile_nodes_positions(
    node_positions: ArrayLike, lattice_vectors: ArrayLike | None, size: ArrayLike
) -> np.ndarray:
    """Return the positions of the nodes of a tiling, in the order of `Network.tile`.

    Parameters
    ----------
    node_positions : array of shape (n_nodes, embedding_dim)
    lattice_vectors : array of shape (dim, embedding_dim)
    size : one positive integer per lattice vector

    Returns
    -------
    ndarray of shape (n_nodes * n_cells, embedding_dim)
    """
    positions, vectors = _positions_and_vectors(node_positions, lattice_vectors)
    shape = checks.as_size(size, len(vectors))
    n_cells = int(np.prod(shape))
    origins = np.indices(shape, dtype=float).reshape(len(shape), n_cells).T @ vectors
    return (positions[:, None] + origins).reshape(len(positions) * n_cells, positions.shape[1])


def calculate_link_coordinates(
    node_positions: ArrayLike, links: ArrayLike, lattice_vectors: ArrayLike | None
) -> np.ndarray:
    """Return where links start, and where they end in the cell of their sink.

    Parameters
    ----------
    node_positions : array of shape (n_nodes, embedding_dim)
    links : integer array of shape (n_links, 2 + dim)
    lattice_vectors : array of shape (dim, embedding_dim)
        None for a finite network.

    Returns
    -------
    ndarray of shape (2, n_links, embedding_dim)
    """
    positions, vectors = _positions_and_vectors(node_positions, lattice_vectors)
    rows, width = checks.as_array(links, "links"), 2 + len(vectors)
    if rows.shape == (0,):
        rows = np.empty((0, width), dtype=int)
    if rows.ndim != 2 or rows.shape[1] != width:
        raise InputError(
            f"With {len(vectors)} lattice vectors, links must have the shape (n_links, {width}); "
            f"got {rows.shape}."
        )
    if rows.dtype.kind not in "iu":
        raise InputError(f"links must have an integer dtype; got {rows.dtype}. Use astype(int).")
    checks.require_in_range(rows[:, :2], len(positions), "links", "node")
    coordinates = positions[rows[:, :2].T]
    coordinates[1] += rows[:, 2:] @ vectors
    return coordinates


def link_coordinates(network: "Network", positions: np.ndarray) -> np.ndarray:
    """Return `calculate_link_coordinates` of a network; without lattice vectors, ignore shifts."""
    vectors = network.lattice_vectors
    if vectors is None:
        return positions[network.links[:, :2].T]
    return calculate_link_coordinates(positions, network.links, vectors)


def typical_length(coordinates: np.ndarray) -> float:
    """Return the median length of the links that have one, or 1."""
    lengths = np.linalg.norm(coordinates[1] - coordinates[0], axis=1)
    return float(np.median(lengths[lengths > 0])) if (lengths > 0).any() else 1.0


def number_rows(rows: np.ndarray) -> np.ndarray:
    """Number the rows of an array from 0, so that equal rows share a number."""
    numbers = np.zeros(len(rows), dtype=np.int64)
    for column in rows.T:
        codes, values = pd.factorize(column, use_na_sentinel=False)
        numbers = pd.factorize(numbers * len(values) + codes)[0]
    return numbers


def number_spots(points: np.ndarray, scale: float, vectors: np.ndarray | None = None) -> np.ndarray:
    """Give one number to points that coincide within a millionth of `scale`, up to `vectors`."""
    # The irrational offset keeps round coordinates away from the edges of cells and of bins.
    offset = np.sqrt(2) / 10
    if vectors is not None and vectors.size:
        points = points - np.floor(points @ np.linalg.pinv(vectors) + offset) @ vectors
    return number_rows(np.floor(points / (1e-6 * scale) + offset))


def free_directions(vectors: np.ndarray) -> np.ndarray:
    """Return orthonormal rows that span what independent lattice vectors leave of their space."""
    free = np.linalg.qr(vectors.T, mode="complete").Q.T[len(vectors) :]
    return free * np.sign(free[np.arange(len(free)), np.abs(free).argmax(axis=1)])[:, None]


def side_by_side(networks: Iterable["Network"], gap: float | None = None) -> list["Network"]:
    """Move copies of networks so that their union shows them next to each other.

    The first stays in place. The others follow along ``x``, or across their lattice vectors where
    those leave room. All get the same coordinate columns; a network without any stays without.
    The link label ``network_id`` numbers those that lack it, so that a field tells them apart.

    Parameters
    ----------
    networks : sequence of Network
    gap : float, optional
        The space between neighbours. By default the typical length of a link.
    """
    if gap is not None and not np.isfinite(gap):
        raise InputError(f"gap must be a finite distance; got {gap}.")
    copies = [network._replace() for network in networks]
    for number, part in enumerate(copies):
        if part.link_labels is None or ORIGIN_LABEL not in part.link_labels:
            part.add_link_label(number, ORIGIN_LABEL)
    placed = [(part, where) for part in copies if (where := node_positions(part)) is not None]
    generations = sorted({n for part, _ in placed for n in coordinate_generations(part)})
    width = max((positions.shape[1] for _, positions in placed), default=0)
    edge = None
    for part, positions in placed:
        move = np.zeros(width)
        ends = link_coordinates(part, positions)
        direction = np.eye(positions.shape[1])[0]
        if part.lattice_vectors is not None and 0 < part.dim < len(direction):
            direction = free_directions(part.lattice_vectors)[0]
        reach = (ends if part.n_links else positions) @ direction
        if len(reach := reach[np.isfinite(reach)]):
            space = typical_length(ends) if gap is None else gap
            distance = 0.0 if edge is None else edge + space - reach.min()
            edge, move[: len(direction)] = reach.max() + distance, distance * direction
        padded = np.pad(positions, [(0, 0), (0, width - positions.shape[1])])
        write_coordinates(part, generations, padded, move)
    return copies


def write_coordinates(
    network: "Network", generations: list[int], positions: np.ndarray, move: np.ndarray
) -> None:
    """Fill in the older coordinate columns that are missing, and set the newest."""
    table = network.node_labels
    positions = positions[labels.node_ids(table)]
    for generation in generations[:-1]:
        for name, values in zip(coordinate_names(len(move), generation), positions.T, strict=True):
            if name not in table:
                table[name] = values
    table[coordinate_names(len(move), generations[-1])] = positions + move
