"""Turn users' ids, sizes and vectors into arrays, or say what is wrong with them."""

from collections.abc import Iterator, Set
from contextlib import suppress
from typing import Any

import numpy as np

from ..errors import InputError
from ..phrases import brief, reprs


def as_array(values: Any, name: str) -> np.ndarray:
    """Convert to an array, without a copy where possible. Sets are sorted."""
    if isinstance(values, Set):
        values = sorted(values)
    elif isinstance(values, Iterator):
        values = list(values)
    try:
        array = np.asarray(values)
        return np.array(array.tolist()) if array.dtype == object and array.size else array
    except ValueError:
        raise InputError(f"{name} has rows of different lengths. Make them equal.") from None


def _as_real_array(values: Any, name: str, noun: str) -> np.ndarray:
    """Like `as_array`, for real numbers alone. Objects, such as SymPy's numbers, become floats."""
    array = as_array(values, name)
    if array.dtype == object:
        with suppress(TypeError, ValueError, OverflowError):
            array = np.asarray(array + 0, dtype=float)  # The sum refuses text and None.
    if array.size and array.dtype.kind not in "iuf":
        raise InputError(f"{name} must hold {noun}; got {reprs(array.flat, 3)}.")
    return array


def as_integers(values: Any, name: str) -> np.ndarray:
    """Return a new int64 array. Whole-valued floats are accepted."""
    array = _as_real_array(values, name, "whole numbers")
    if array.dtype.kind in "uf":
        whole = (array == np.round(array)) & (np.abs(array, dtype=float) < 2.0**63)
        if not whole.all():
            raise InputError(f"{name} must hold whole numbers; got {reprs(array[~whole], 3)}.")
    return np.array(array, dtype=np.int64, order="C")


def as_reals(values: Any, name: str) -> np.ndarray:
    """Return a new float array."""
    return _as_real_array(values, name, "real numbers").astype(float)


def require_in_range(ids: np.ndarray, count: int, name: str, kind: str) -> None:
    """Refuse ids outside ``range(count)``; `kind` is what they count, such as "link"."""
    if ids.size and (ids.min() < 0 or ids.max() >= count):
        valid = f"Use ids from 0 to {count - 1}" if count else f"The network has no {kind}s"
        bad = ids[(ids < 0) | (ids >= count)][0]
        raise InputError(f"{name} names {kind} {bad}, which does not exist. {valid}.")


def require_distinct(ids: np.ndarray, name: str, kind: str) -> None:
    """Refuse a repeated id. The ids are known to be in range."""
    repeated = np.bincount(ids) > 1
    if repeated.any():
        raise InputError(f"{name} repeats {kind} {repeated.argmax()}. List each {kind} once.")


def unnested(values: Any, name: str) -> np.ndarray:
    """Convert ids to an array, flat also if they come from `numpy.nonzero` or `numpy.argwhere`."""
    array = np.atleast_1d(as_array(values, name))
    # A longer tuple is what nonzero makes of a table: its rows and its columns.
    of_table = isinstance(values, tuple) and len(values) > 1
    if array.ndim == 2 and 1 in array.shape and array.dtype != bool and not of_table:
        return array.ravel()
    return array


def as_ids(
    values: Any,
    count: int,
    name: str,
    kind: str,
    *,
    distinct: bool = False,
    masks: bool = True,
    nested: bool = True,
) -> np.ndarray:
    """Read ids, in the order given, or a boolean mask over `count` links or nodes."""
    array = unnested(values, name) if nested else np.atleast_1d(as_array(values, name))
    if array.ndim != 1:
        wanted = "mask" if masks and array.dtype == bool else f"list of {kind} ids"
        raise InputError(f"{name} must be a flat {wanted}; got shape {array.shape}.")
    if masks and array.dtype == bool:
        if len(array) != count:
            raise InputError(
                f"{name} is a mask of length {len(array)}, but there are {count} {kind}s. "
                f"Give one value per {kind}, or a list of ids."
            )
        return np.flatnonzero(array)
    ids = as_integers(array, name)
    require_in_range(ids, count, name, kind)
    if distinct:
        require_distinct(ids, name, kind)
    return ids


def as_mask(ids: np.ndarray, count: int) -> np.ndarray:
    """Return the mask that is true at `ids`."""
    mask = np.zeros(count, dtype=bool)
    mask[ids] = True
    return mask


def as_size(size: Any, dim: int) -> tuple[int, ...]:
    """Read the size of a tiling."""
    array = np.atleast_1d(as_integers(size, "size"))
    if array.shape != (dim,):
        raise InputError(
            f"size needs one number for each of the {dim} periodic directions; got {size!r}."
        )
    if (array < 1).any():
        raise InputError(f"size must be 1 or more in each direction; got {array.min()}.")
    return tuple(array.tolist())


def as_axis(axis: Any, dim: int) -> int:
    """Read the number of a periodic direction."""
    if isinstance(axis, bool) or not isinstance(axis, int | np.integer) or not 0 <= axis < dim:
        valid = f"Choose from {reprs(range(dim))}" if dim else "This network is finite"
        raise InputError(f"There is no periodic axis {brief(axis)}. {valid}.")
    return int(axis)


def count_nodes(links: np.ndarray) -> int:
    """Return the number of nodes of canonical links."""
    # NumPy scans two columns several times faster one by one.
    return int(max(links[:, 0].max(initial=-1), links[:, 1].max(initial=-1))) + 1


def as_links(canonical_links: Any) -> np.ndarray:
    """Read canonical links."""
    links = as_integers(canonical_links, "canonical_links")
    if links.shape == (0,):
        links = links.reshape(0, 2)
    if links.ndim != 2 or links.shape[1] < 2:
        raise InputError(
            f"canonical_links needs rows [source, sink, shift0, ...]; got shape {links.shape}."
        )
    ends = links[:, :2]
    if ends.min(initial=0) < 0:
        raise InputError(f"canonical_links has the node id {ends.min()}. Number nodes from 0.")
    n_nodes = count_nodes(links)
    # The first gap is at most ends.size, so a huge id needs no huge mask.
    used = as_mask(np.minimum(ends, ends.size), ends.size + 1)[:n_nodes]
    if np.count_nonzero(used[: ends.size]) < n_nodes:
        raise InputError(
            f"canonical_links uses node {n_nodes - 1} but not node {used.argmin()}. "
            "Number nodes from 0 without gaps."
        )
    return links


def as_link_map(link_map: Any, n_canonical: int) -> np.ndarray:
    """Read a link map. None is the identity."""
    if link_map is None:
        return np.arange(n_canonical, dtype=np.int64).repeat(2).reshape(-1, 2)
    rows = as_integers(link_map, "link_map")
    if rows.shape == (0,):
        rows = rows.reshape(0, 2)
    if rows.ndim != 2 or rows.shape[1] != 2:
        raise InputError(f"link_map must have the shape (n_links, 2); got {rows.shape}.")
    require_in_range(rows, n_canonical, "link_map", "canonical link")
    for column in range(2):
        require_distinct(rows[:, column], f"Column {column} of link_map", "canonical link")
    return rows


def as_lattice_vectors(lattice_vectors: Any, dim: int | None = None) -> np.ndarray:
    """Read lattice vectors, one per row, `dim` of them if that is given."""
    vectors = as_reals(lattice_vectors, "lattice_vectors")
    if vectors.shape == (0,):
        vectors = vectors.reshape(0, 0)
    if vectors.ndim != 2 or dim not in (None, len(vectors)):
        raise InputError(
            "lattice_vectors needs one row per periodic direction, shape "
            f"({'dim' if dim is None else dim}, embedding_dim); got {vectors.shape}."
        )
    if not np.isfinite(vectors).all():
        raise InputError(f"lattice_vectors must be finite; got {vectors.tolist()}.")
    return vectors
