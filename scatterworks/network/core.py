"""The Network class."""

import sys
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError
from ..phrases import reprs
from . import checks, history, labels, selection, tiling
from .union import union_parts


class Network:
    """Nodes joined by directed links, finite or periodic.

    Row ``j`` of a node's matrix is its ``j``-th outgoing canonical link, and column ``j`` its
    ``j``-th incoming one. Arguments are copied; operations share no memory with their input.

    Parameters
    ----------
    canonical_links : array of shape (n, 2 + dim)
        Rows ``[source, sink, shift0, ...]``. A shift is the cell of the sink, seen from the
        source. Node ids run from 0 without gaps.
    link_map : array of shape (n_links, 2), optional
        Current link ``i`` takes its source from canonical row ``link_map[i, 0]``, and its sink
        and shifts from row ``link_map[i, 1]``. By default the identity.
    node_labels : DataFrame, optional
        One row per node, by position; or with a ``node_id`` column, rows for any of the nodes.
    link_labels : DataFrame, optional
        One row per current link, by position.
    lattice_vectors : array of shape (dim, embedding_dim), optional
    """

    _history = history.History()

    def __init__(
        self,
        canonical_links: ArrayLike,
        link_map: ArrayLike | None = None,
        node_labels: pd.DataFrame | None = None,
        link_labels: pd.DataFrame | None = None,
        lattice_vectors: ArrayLike | None = None,
    ) -> None:
        self.canonical_links = checks.as_links(canonical_links)
        self.link_map = checks.as_link_map(link_map, len(self.canonical_links))
        self._node_labels = labels.as_labels(node_labels, self.n_nodes, "node", keep_index=False)
        self._link_labels = labels.as_labels(link_labels, self.n_links, "link", keep_index=False)
        self.lattice_vectors = lattice_vectors

    def _replace(self, **parts: Any) -> Self:
        """Return a network that adopts `parts`, unchecked, and has copies of everything else.

        With other links it has no history, until its maker records one.
        """
        labels.link_labels_of(self)
        new = object.__new__(type(self))
        for slot, old in vars(self).items():
            name = slot.removeprefix("_")
            if name in parts:
                setattr(new, slot, parts[name])
            else:
                setattr(new, slot, old.copy() if hasattr(old, "copy") else old)
        if parts.keys() - {"node_labels", "link_labels"}:
            vars(new).pop("_history", None)
        return new

    def __repr__(self) -> str:
        return f"<Network: {self.n_nodes} nodes, {self.n_links} links, dim {self.dim}>"

    def _repr_html_(self) -> str:
        from ..plotting.display import network_html

        return network_html(self)

    @property
    def node_labels(self) -> Any:
        """The DataFrame of node labels, or None. Columns may be added at any time.

        An assigned table is copied, with its index.
        """
        return self._node_labels

    @node_labels.setter
    def node_labels(self, table: Any) -> None:
        self._node_labels = labels.as_labels(table, self.n_nodes, "node", keep_index=True)

    @property
    def link_labels(self) -> Any:
        """The DataFrame of link labels, or None."""
        return self._link_labels

    @link_labels.setter
    def link_labels(self, table: Any) -> None:
        self._link_labels = labels.as_labels(table, self.n_links, "link", keep_index=True)

    @property
    def lattice_vectors(self) -> Any:
        """An array of shape ``(dim, embedding_dim)``, or None."""
        return self._lattice_vectors

    @lattice_vectors.setter
    def lattice_vectors(self, rows: Any) -> None:
        self._lattice_vectors = None if rows is None else checks.as_lattice_vectors(rows, self.dim)

    @property
    def dim(self) -> int:
        """The number of periodic directions."""
        return self.canonical_links.shape[1] - 2

    @property
    def n_nodes(self) -> int:
        """The number of canonical nodes, detached ones included. Each read counts them anew."""
        return checks.count_nodes(self.canonical_links)

    @property
    def n_links(self) -> int:
        """The number of current links."""
        return len(self.link_map)

    @property
    def links(self) -> np.ndarray:
        """The current links, rows ``[source, sink, shift0, ...]``, as a fresh array."""
        links = self.canonical_links.take(self.link_map[:, 1], axis=0)
        links[:, 0] = self.canonical_links[self.link_map[:, 0], 0]
        return links

    @property
    def shifts(self) -> np.ndarray:
        """``links[:, 2:]``, a fresh array. Assign a whole array to edit this network."""
        return self.canonical_links[self.link_map[:, 1], 2:]

    @shifts.setter
    def shifts(self, values: Any) -> None:
        shifts, shape = checks.as_integers(values, "shifts"), (self.n_links, self.dim)
        if shifts.shape != shape:
            raise InputError(f"shifts needs one row per link, shape {shape}; got {shifts.shape}.")
        history.record_shifts(self, shifts)
        self.canonical_links[self.link_map[:, 1], 2:] = shifts

    def add_link_label(self, label: Any, label_name: str) -> None:
        """Add or replace the link column `label_name`, in place: one value, or one per link.

        A Series whose index holds link ids is matched by them, and may leave links out.
        """
        table = labels.link_labels_of(self)
        table = labels.blank(self.n_links) if table is None else table
        table[label_name] = labels.as_link_column(label, table, f"The label {label_name!r}")
        self._link_labels = table

    def nodes_df(self) -> pd.DataFrame:
        """Return one row per node, in id order: ``node_id``, then the labels."""
        return labels.node_table(labels.node_labels_of(self), np.arange(self.n_nodes))

    def links_df(self, *, join_nodes: bool = False) -> pd.DataFrame:
        """Return one row per link: ``link_id, source, sink, shift0, ...``, then the labels.

        With `join_nodes`, every node label follows as ``source_<name>``, then as ``sink_<name>``.
        """
        return selection.link_table(self, join_nodes)

    def connected_nodes(self) -> np.ndarray:
        """Return the sorted ids of the nodes that a current link touches."""
        touched = np.zeros(self.n_nodes, dtype=bool)
        for end in range(2):
            touched[self.canonical_links[:, end][self.link_map[:, end]]] = True
        return np.flatnonzero(touched)

    def tile(self, size: ArrayLike) -> Self:
        """Repeat the network into a periodic supercell of `size` cells per direction.

        With ``n`` cells in C order, node ``v`` in cell ``c`` becomes ``v*n + c``, and link ``l``
        starting in cell ``c`` becomes ``l*n + c``. Node labels gain ``node_id``, ``uc_node``,
        ``cell0``, ... and shifted coordinates; a name that is taken gets ``_1``, ``_2``, ...
        """
        size = checks.as_size(size, self.dim)
        tiled = self._replace(**tiling.tiled_parts(self, size))
        return history.record(tiled, "tile", [self], size=size)

    def cut(
        self,
        *,
        keep_links: ArrayLike | None = None,
        keep_nodes: ArrayLike | None = None,
        where: str | None = None,
    ) -> Self:
        """Keep some links. Nodes keep their ids and ports. Give exactly one argument.

        Parameters
        ----------
        keep_links : ids or mask
            Keep these links, in the order given.
        keep_nodes : ids or mask
            Keep every link that touches one of these nodes.
        where : str
            A pandas query on ``links_df(join_nodes=True)``; ``@name`` reads the caller's
            variables. A query runs as code, so never pass text from a stranger.
        """
        given = sum(choice is not None for choice in (keep_links, keep_nodes, where))
        if given != 1:
            raise InputError(
                f"cut takes exactly one of keep_links, keep_nodes, where; got {given}."
            )
        of, query = "links", None
        if where is not None:
            chosen = selection.links_where(self, where, sys._getframe(1))
            kept, query = np.flatnonzero(chosen), selection.with_variables(where, sys._getframe(1))
        elif keep_nodes is not None:
            of, (kept, chosen) = "nodes", selection.links_touching(self, keep_nodes)
        else:
            kept, mask = selection.links_listed(self, keep_links)
            chosen = mask if mask is keep_links else history.shorter(kept, mask)
        link_map = self.link_map.take(kept, axis=0)
        part = self._replace(link_map=link_map, link_labels=labels.link_rows(self, kept))
        return history.record(part, "cut", [self], of=of, chosen=chosen, query=query)

    def relink(self, link_order: ArrayLike, *, mode: str = "sources") -> Self:
        """Permute the ends of some links. Link labels stay with their link ids.

        Parameters
        ----------
        link_order : ids
            The ``j``-th smallest of these links receives the end that ``link_order[j]`` had.
        mode : {"sources", "sinks"}
            Which end moves. A sink brings its shifts along.
        """
        if mode not in ("sources", "sinks"):
            raise InputError(f"mode must be 'sources' or 'sinks'; got {mode!r}.")
        ids = checks.as_ids(
            link_order, self.n_links, "link_order", "link", distinct=True, masks=False, nested=False
        )
        end = int(mode == "sinks")
        link_map = self.link_map.copy()
        link_map[np.sort(ids), end] = self.link_map[ids, end]
        relinked = self._replace(link_map=link_map)
        return history.record(relinked, "relink", [self], links=ids, mode=mode)

    @staticmethod
    def union(networks: "Iterable[Network]", *, add_origin_label: bool = False) -> "Network":
        """Concatenate networks in order, offsetting their node and link ids.

        Parameters
        ----------
        networks : sequence of Network
            Their lattice vectors are all equal or all None. Missing labels become NaN.
        add_origin_label : bool
            Add the link label ``network_id``, the position of each link's network.
        """
        parts = list(networks)
        if not parts or not all(isinstance(part, Network) for part in parts):
            kinds = reprs(type(part).__name__ for part in parts)
            raise InputError(f"union needs a list of one or more networks; got {kinds}.")
        whole = parts[0]._replace(**union_parts(parts))
        if add_origin_label:
            origin = np.arange(len(parts)).repeat([part.n_links for part in parts])
            whole.add_link_label(origin, "network_id")
        return history.record(whole, "union", parts)

    def between(self, in_lead_links: ArrayLike, out_lead_links: ArrayLike) -> np.ndarray:
        """Return the sorted ids of the links between leads, ready for ``cut(keep_links=...)``.

        Outer nodes are the sources of incoming leads and the sinks of outgoing ones. Inner nodes
        lie on a directed path from an incoming lead's sink to an outgoing lead's source that
        uses no link at an outer node, leads apart. The result holds the links that touch an inner
        node and do not join two outer nodes.
        """
        return selection.links_between(self, in_lead_links, out_lead_links)
