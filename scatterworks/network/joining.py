"""Put networks in a row, and make one sample of them."""

import re
from collections.abc import Iterable

import numpy as np

from ..errors import InputError
from ..phrases import reprs
from . import labels
from .chains import Chains, find_chains
from .checks import as_axis
from .core import Network
from .geometry import coordinate_generations, node_positions, write_coordinates
from .history import recorded
from .seams import senses_of, sew
from .walls import Circulation, close_boundary, require_circulation, straighten

PART_LABEL = "part"


@recorded
def join(networks: Iterable[Network], axis: int = 0, *, circulation: Circulation = None) -> Network:
    """Put networks in a row along `axis`, and sew each to the next and the last to the first.

    A link that crossed the boundary of its part keeps its source, and ends where its like ends in
    the neighbouring part. Ids are those of `Network.union`. The newest coordinates and cell
    numbers run on from part to part, and the node label ``part`` counts the parts from 0.

    Parameters
    ----------
    networks : sequence of Network
        Periodic along `axis`. If they differ in width, or only some have walls, all get walls
        across that direction. They line up at its start, and a wall closes each step in width.
    axis : int
    circulation : {"clockwise", "counterclockwise", "mirror"}, optional
        Of any new walls, as for `carve`.

    Raises
    ------
    ValueError
        If a part is closed along `axis`, or the links of two parts do not fit together.
    """
    require_circulation(circulation)
    parts = list(networks)
    if not parts or not all(isinstance(part, Network) for part in parts):
        kinds = reprs(type(part).__name__ for part in parts)
        raise InputError(f"join needs a list of one or more networks; got {kinds}.")
    axis = as_axis(axis, parts[0].dim)
    _require_joinable(parts, axis)
    if axes := walled_axes(parts, axis):
        way = circulation or _circulation_of(parts)
        parts = [close_boundary(part, axes, circulation=way) for part in parts]
    joined, chains = Network.union(_in_a_row(parts, axis)), _chains_of(parts)
    whole = chains.joined(joined)._replace()
    parts = [_chains_of([part]).joined(part) for part in parts]
    turned = sew(whole, parts, axis, circulation)
    joined.canonical_links = whole.canonical_links
    joined.link_map[chains.last, 1] = whole.link_map[:, 1]
    return straighten(joined, chains, turned)


def _require_joinable(parts: list[Network], axis: int) -> None:
    first = parts[0]
    for number, part in enumerate(parts):
        shapes = [np.shape(other.lattice_vectors) for other in (first, part)]
        if part.dim != first.dim or shapes[0] != shapes[1]:
            ours, theirs = (
                f"{other.dim} periodic directions and "
                + (f"lattice vectors of {shape[1]} coordinates" if shape else "no lattice vectors")
                for other, shape in zip((first, part), shapes, strict=True)
            )
            raise InputError(f"Part 0 has {ours}, and part {number} has {theirs}. Make them agree.")
        longest = np.abs(part.shifts[:, axis]).max(initial=0)
        if longest == 0:
            raise InputError(
                f"No link of part {number} crosses the boundary of axis {axis}, so there is "
                "nothing to sew. Join along another axis, or before that boundary is closed."
            )
        if longest > 1:
            raise InputError(
                f"A link of part {number} crosses the boundary of axis {axis} {longest} times, "
                f"and would jump over its neighbour. Tile the part {longest} times along that axis."
            )


def walled_axes(parts: list[Network], axis: int) -> list[int]:
    """Return the other axes along which some parts are periodic, but not all with one period."""
    crossed = np.array([part.shifts.any(axis=0) for part in parts])
    unlike = ~crossed.all(axis=0)
    if parts[0].lattice_vectors is not None:
        vectors = np.array([part.lattice_vectors for part in parts])
        unlike |= np.ptp(vectors, axis=0).max(axis=1, initial=0) > 1e-9 * abs(vectors).max()
    return [int(other) for other in np.flatnonzero(unlike & crossed.any(axis=0)) if other != axis]


def _circulation_of(parts: list[Network]) -> Circulation:
    """Return the way in which the walls run, of the first part that has any."""
    for part in (_chains_of([part]).joined(part) for part in parts):
        if sense := senses_of(part)[0]:
            return "counterclockwise" if sense > 0 else "clockwise"
    return None


def _chains_of(parts: list[Network]) -> Chains:
    """Find the whole links of a union in its parts, where the links are still straight."""
    found, pieces, links = [], 0, 0
    for part in parts:
        first, last, whole, place = find_chains(part, node_positions(part))
        found.append((first + pieces, last + pieces, whole + links, place))
        pieces, links = pieces + len(whole), links + len(first)
    return Chains(*map(np.concatenate, zip(*found, strict=True)))


def _cell_columns(network: Network, axis: int) -> list[str]:
    """Return the cell number along an axis of each tiling, oldest first."""
    names = () if network.node_labels is None else network.node_labels.columns
    return [name for name in names if re.fullmatch(rf"cell{axis}(_\d+)?", str(name))]


def _in_a_row(parts: list[Network], axis: int) -> list[Network]:
    """Return copies with the lattice vectors of the whole, each moved to its place in it."""
    most, copies = max(len(_cell_columns(part, axis)) for part in parts), []
    for part in parts:
        copy = part._replace(node_labels=labels.of_all_nodes(part))
        # Then all have the same columns, and each column means the same in every part.
        for _ in range(most - len(_cell_columns(part, axis))):
            copy = copy.tile([1] * part.dim)
        copies.append(copy)
    generations = sorted({n for copy in copies for n in coordinate_generations(copy)})
    name = labels.free_name(PART_LABEL, {name for copy in copies for name in copy.node_labels})
    vectors, cells = None, 0
    if parts[0].lattice_vectors is not None:
        each = np.array([part.lattice_vectors for part in parts])
        vectors = each[np.linalg.norm(each, axis=2).argmax(axis=0), np.arange(parts[0].dim)]
        vectors[axis] = 0
    for number, copy in enumerate(copies):
        if vectors is not None:
            if (positions := node_positions(copy)) is not None:
                write_coordinates(copy, generations, positions, vectors[axis])
            vectors[axis] += copy.lattice_vectors[axis]
        for column in _cell_columns(copy, axis)[-1:]:
            copy.node_labels[column] += cells
            cells = int(copy.node_labels[column].max()) + 1
        copy.node_labels[name] = number
    for copy in copies:
        copy.lattice_vectors = vectors
    return copies
