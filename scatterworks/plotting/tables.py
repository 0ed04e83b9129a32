"""`plot`: a figure from a network, from tables or from arrays."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import count, takewhile
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError
from ..network import Network
from ..network.checks import as_integers, as_lattice_vectors
from ..network.geometry import coordinate_columns
from .colors import as_numbers, column_of
from .geometry.placement import Placement, fill_in, place, project
from .static import OPTIONS, Drawing, for_every_node


class _Default(str):
    """A column name that the caller did not choose."""


_X, _Y = _Default("x"), _Default("y")


def plot(
    data: Any = None,
    *,
    x: Any = _X,
    y: Any = _Y,
    source: Any = "source",
    sink: Any = "sink",
    node_id: Any = "node_id",
    lattice_vectors: ArrayLike | None = None,
    node_color: Any = None,
    link_color: Any = None,
    link_hover_fields: Sequence[str] | None = None,
    show_detached: bool = False,
    **kwargs: Any,
) -> Any:
    """Draw a network.

    Parameters
    ----------
    data : Network, pair of tables ``(nodes, links)``, or None
        With None, give the columns as arrays.
    x, y : column name or array
        A network is drawn by default at its newest coordinates, projected if there are more than
        two. Nodes without coordinates are laid out.
    source, sink, node_id : column name or array
        The ends of each link, and the ids that they refer to; by default the rows of the nodes.
    lattice_vectors : array of shape (dim, embedding_dim), optional
        By default the network's. They turn the columns ``shift0, ...`` into distances along the
        plotted axes.
    node_color, link_color : column name or array, optional
        An array for the nodes, here or as `x` or `y`, has one value per node, or per drawn node.
    link_hover_fields : sequence of str, optional
        The link columns to show; by default all.
    show_detached : bool
        Draw the nodes that no link touches too.
    **kwargs
        The options of `draw_links`, such as ``return_ax=True``.

    Returns
    -------
    bokeh.plotting.figure or None
    """
    if unknown := kwargs.keys() - OPTIONS.keys():
        raise TypeError(f"plot has no option {min(unknown)!r}. Choose from {', '.join(OPTIONS)}.")
    nodes, links = _tables(data, x, source)
    rows = _link_rows(nodes, links, source, sink, node_id)
    shown = np.arange(len(nodes)) if show_detached else np.unique(rows[:, :2])
    x, y, node_color = (for_every_node(column, shown, len(nodes)) for column in (x, y, node_color))
    network = data if isinstance(data, Network) else None
    if network and x is _X and y is _Y and lattice_vectors is None:
        placement = replace(place(network), links=rows)
    else:
        vectors = (
            network.lattice_vectors if network and lattice_vectors is None else lattice_vectors
        )
        if network and (newest := coordinate_columns(network)):
            x, y = (newest[0] if x is _X else x), (newest[1] if y is _Y and newest[1:] else y)
        placement = _placed(nodes, rows, x, y, vectors)
    named = [link_color, *np.ravel(np.array(link_hover_fields, dtype=object))]
    if network and any(isinstance(name, str) and name not in links for name in named):
        links = network.links_df(join_nodes=True)
    options: dict[str, Any] = {"link_hover_fields": link_hover_fields}
    for kind, table, color in (("node", nodes, node_color), ("link", links, link_color)):
        options[f"{kind}_labels"] = table if len(table.columns) else None
        options[f"{kind}_colors"] = None if color is None else _column(table, color, kind)
    return Drawing(**options | kwargs).finish(placement, shown, len(nodes))


def _tables(data: Any, x: Any, source: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    if isinstance(data, Network):
        return data.nodes_df(), data.links_df()
    if data is None:
        if isinstance(x, str) or isinstance(source, str):
            raise InputError("Without data, give x, y, source and sink as arrays; got a name.")
        return pd.DataFrame(index=range(len(x))), pd.DataFrame(index=range(len(source)))
    if not isinstance(data, tuple | list) or len(data) != 2:
        raise TypeError(
            f"data must be a Network, a pair (nodes, links) or None; got {type(data).__name__}."
        )
    nodes, links = (pd.DataFrame(table).reset_index(drop=True) for table in data)
    return nodes, links


def _column(table: pd.DataFrame, column: Any, kind: str) -> pd.Series:
    if not pd.api.types.is_list_like(column):
        return column_of(table, column, kind)
    if np.shape(column) != (len(table),):
        raise InputError(
            f"A {kind} column needs one value for each of {len(table)} {kind}s; "
            f"got shape {np.shape(column)}."
        )
    return pd.Series(column).reset_index(drop=True)


def _link_rows(
    nodes: pd.DataFrame, links: pd.DataFrame, source: Any, sink: Any, node_id: Any
) -> np.ndarray:
    """Return rows ``[source, sink, shift0, ...]``, with the ends as rows of `nodes`."""
    by_row = isinstance(node_id, str) and node_id == "node_id" and node_id not in nodes
    ids = pd.Index(nodes.index if by_row else _column(nodes, node_id, "node"))
    if ids.has_duplicates:
        raise InputError(f"The node id {ids[ids.duplicated()][0]} occurs twice. Give each its own.")
    columns = []
    for end in (source, sink):
        names = _column(links, end, "link")
        columns.append(ids.get_indexer(names))
        if len(unknown := names[columns[-1] < 0]):
            raise InputError(f"A link ends at {unknown.iloc[0]}, which is not among the node ids.")
    shifts = takewhile(links.__contains__, (f"shift{axis}" for axis in count()))
    return np.column_stack([*columns, *(as_integers(links[name], name) for name in shifts)])


def _placed(nodes: pd.DataFrame, rows: np.ndarray, x: Any, y: Any, vectors: Any) -> Placement:
    """Place nodes by two columns, and lattice vectors by their components along those."""
    given = [not isinstance(column, _Default) or column in nodes for column in (x, y)]
    coordinates = np.full((len(nodes), 2), 0.0 if any(given) else np.nan)
    for axis, column in enumerate((x, y)):
        if given[axis]:
            coordinates[:, axis] = as_numbers(_column(nodes, column, "node"))
    plane = None
    if vectors is not None:
        dim = rows.shape[1] - 2
        vectors, axes = as_lattice_vectors(vectors, dim or None)[:dim], [_axis(x, 0), _axis(y, 1)]
        plane = project(np.pad(vectors, [(0, 0), (0, max(axes) + 1)])[:, axes])
    return Placement(*fill_in(project(coordinates), plane, rows), rows)


def _axis(column: Any, default: int) -> int:
    """Return the axis of the embedding space that a name such as ``z_1`` stands for."""
    name = column if isinstance(column, str) else getattr(column, "name", None)
    if match := re.fullmatch(r"(?:([xyz])|coord([1-9]\d?))(?:_\d+)?", str(name)):
        return "xyz".index(match[1]) if match[1] else int(match[2]) - 1
    return default
