"""Lead the links that leave one part of a row into the next part."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .channels import ranks_by
from .core import Network
from .faces import plane_of, usual_senses
from .geometry import link_coordinates, node_positions, number_rows, number_spots, typical_length
from .stubs import Stubs, layers_of, link_senses, pair_stubs
from .walls import Circulation


class _Side(NamedTuple):
    """The links that cross a part's boundary one way, under their ids in the union."""

    ids: np.ndarray
    rows: np.ndarray
    """The canonical rows of their sinks."""
    layers: np.ndarray
    shifts: np.ndarray
    ends: np.ndarray | None
    """Their starts and their ends, seen from that boundary."""


def senses_of(part: Network) -> tuple[int, int]:
    """Return `usual_senses` of all that is connected to a periodic boundary."""
    plane, cut = plane_of(part), np.count_nonzero(part.shifts, axis=1) > 0
    if plane.flaw:
        return 0, 0
    return usual_senses(part, plane, link_senses(layers_of(part, plane, cut, mirror=False)))


def sew(union: Network, parts: list[Network], axis: int, circulation: Circulation) -> np.ndarray:
    """Sew the union of the parts, in place. Return the mask of the links that changed course."""
    starts, count = np.cumsum([0, *(part.n_links for part in parts)]), len(parts)
    sinks, shifts = union.link_map[:, 1].copy(), union.shifts
    unsewn = np.repeat(shifts[:, [axis]] != 0, 2, axis=1)
    turned, mirror = np.zeros(union.n_links, dtype=bool), circulation == "mirror"
    layers = [layers_of(p, plane_of(p), p.shifts[:, axis] != 0, mirror=mirror) for p in parts]
    for number in range(count):
        pair = number, (number + 1) % count
        for sign in (1, -1):
            ours, theirs = (_side(parts[n], starts[n], layers[n], axis, sign) for n in pair[::sign])
            out, into, moves = _alike(ours, theirs)
            if len(out) == 0 and len(ours.ids) + len(theirs.ids):
                out, into, moves = _nearest(ours, theirs, union, axis, pair)
                turned[ours.ids] = True
            moves[:, axis] = sign * (number == count - 1)
            links, donors = ours.ids[out], theirs.ids[into]
            union.link_map[links, 1], shifts[links] = sinks[donors], moves
            unsewn[links, 0] = unsewn[donors, 1] = False
    union.canonical_links[union.link_map[~unsewn[:, 0], 1], 2:] = shifts[~unsewn[:, 0]]
    if unsewn.any():
        _wall(union, parts, unsewn, sinks, np.vstack(layers), circulation)
    return turned | unsewn[:, 0]


def _side(part: Network, start: int, layers: np.ndarray, axis: int, sign: int) -> _Side:
    shifts, positions, vectors = part.shifts, node_positions(part), part.lattice_vectors
    ids, ends = np.flatnonzero(shifts[:, axis] == sign), None
    if positions is not None and vectors is not None:
        ends = link_coordinates(part, positions)[:, ids] - (sign > 0) * vectors[axis]
        ends = ends if np.isfinite(ends).all() else None
    return _Side(start + ids, part.link_map[ids, 1], layers[ids, 1], shifts[ids], ends)


def _alike(ours: _Side, theirs: _Side) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Match the links that take one path across the seam, in the order of their ports."""
    count = len(ours.ids)
    if ours.ends is None or theirs.ends is None:
        # Without a drawing, only tilings of one cell to one width can be recognised.
        same = np.arange(count * np.array_equal(ours.shifts, theirs.shifts))
        return same, same, theirs.shifts[same]
    ends = np.concatenate([ours.ends, theirs.ends], axis=1)
    spots = number_spots(np.hstack([*ends]), typical_length(ends))
    # A wall link of one spin can lie on a link of the other.
    path = number_rows(np.column_stack([spots, np.append(ours.layers, theirs.layers) % 2]))
    rank = [ranks_by(*both) for both in ((path[:count], ours.rows), (path[count:], theirs.rows))]
    keys = number_rows(np.column_stack([path, np.concatenate(rank)]))
    _, out, into = np.intersect1d(keys[:count], keys[count:], return_indices=True)
    return out, into, theirs.shifts[into]


def _nearest(
    ours: _Side, theirs: _Side, union: Network, axis: int, pair: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Match the links of unlike lattices, so that they meet the seam as closely as they can."""
    from scipy.optimize import linear_sum_assignment

    names = f"Parts {pair[0]} and {pair[1]} do not fit"
    if len(ours.ids) != len(theirs.ids):
        raise InputError(
            f"{names}: {len(ours.ids)} links leave one where {len(theirs.ids)} enter the other, "
            "and none of them lie alike. Give both the same lattice and its coordinates, or widths "
            "at which the numbers agree."
        )
    if ours.ends is None or theirs.ends is None:
        raise InputError(
            f"{names}: their links cross the boundary with different shifts. Give both "
            "coordinates and lattice vectors, so that the nearest links can be sewn."
        )
    vectors = union.lattice_vectors
    periodic = union.shifts.any(axis=0) & (np.arange(union.dim) != axis)
    apart = ours.ends.mean(axis=0)[:, None] - theirs.ends.mean(axis=0)
    laps = np.rint(apart @ np.linalg.pinv(vectors)).astype(np.int64) * periodic
    out, into = linear_sum_assignment(((apart - laps @ vectors) ** 2).sum(axis=2))
    # Geometry cannot tell the channels of one path apart, so those go in the order of their ports.
    paths = [number_spots(np.hstack([*e]), typical_length(e)) for e in (ours.ends, theirs.ends)]
    turn = number_rows(np.column_stack([paths[0][out], paths[1][into]]))
    out, into = out[np.lexsort((ours.rows[out], turn))], into[np.lexsort((theirs.rows[into], turn))]
    return out, into, theirs.shifts[into] + laps[out, into]


def _wall(
    union: Network,
    parts: list[Network],
    unsewn: np.ndarray,
    sinks: np.ndarray,
    layers: np.ndarray,
    circulation: Circulation,
) -> None:
    """Close the ports that found no partner. `unsewn` marks them at the ends of the old links."""
    ways = np.concatenate([plane_of(part).ways(part.links) for part in parts])
    ids, end = np.nonzero(unsewn)
    rows, sign = np.where(end, sinks[ids], union.link_map[ids, 0]), 1 - 2 * end
    sewn = union._replace(link_map=union.link_map[~unsewn[:, 0]], link_labels=None)
    plane, nodes, ways = plane_of(sewn), union.canonical_links[rows, end], sign * ways[ids]
    tips = number_spots(np.column_stack([ways.real, ways.imag]), abs(ways).max() or 1.0)
    bonds = number_rows(np.column_stack([plane.sites[nodes], tips]))

    by_walls, by_faces = zip(*map(senses_of, parts), strict=True)
    if {1, -1} <= {*by_walls}:
        raise InputError(
            f"The walls of part {by_walls.index(1)} run counterclockwise and those of part "
            f"{by_walls.index(-1)} clockwise, so they cannot meet. Give both one circulation."
        )
    usual = next(filter(None, by_walls + by_faces), 1)
    stubs = Stubs(nodes, sign, rows, ways, bonds, layers[ids, end])
    out, into, shifts = pair_stubs(plane, sewn.links, stubs, circulation, lambda: usual)
    union.link_map[ids[out], 1], union.canonical_links[rows[into], 2:] = rows[into], shifts
