"""Selections of links or nodes, by ids or by a query on their columns."""

import hashlib
import re
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..network import Network
from .errors import ModelError, counted, listing, quoted
from .expressions import Scope, evaluate
from .limits import require_within
from .syntax import parse, plain_name

Kind = Literal["links", "nodes"]
Selection = tuple[int, ...] | str


class Columns(Mapping[str, np.ndarray]):
    """The columns of ``nodes_df()`` or ``links_df(join_nodes=True)``, each built on demand."""

    def __init__(self, network: Network, kind: Kind, rows: Any = slice(None)) -> None:
        self._rows = rows
        nodes = network.nodes_df()
        # name -> (table, column, the table's row for each of our rows)
        self._sources: dict[str, tuple[pd.DataFrame, Any, Any]] = {}
        self._spelling: dict[str, str] = {}
        if kind == "nodes":
            self._add(nodes, "", slice(None))
            return
        links = network.links_df()
        self._add(links, "", slice(None))
        for end in ("source", "sink"):
            self._add(nodes, f"{end}_", links[end].to_numpy())

    def _add(self, table: pd.DataFrame, prefix: str, rows: Any) -> None:
        for column in table.columns.tolist():
            if prefix and column == "node_id":
                continue
            for name in (f"{prefix}{column}", plain_name(f"{prefix}{column}")):
                self._sources.setdefault(name, (table, column, rows))
                self._spelling.setdefault(name, f"{prefix}{column}")

    def __getitem__(self, name: str) -> np.ndarray:
        table, column, rows = self._sources[name]
        return table[column].to_numpy()[rows][self._rows]

    def __contains__(self, name: object) -> bool:
        return name in self._sources

    def __iter__(self) -> Iterator[str]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)

    def column_name(self, name: str) -> str:
        """Return a column's name as its table spells it: ``θ`` where a query says ``theta``."""
        return self._spelling[name]

    def under(self, values: Scope) -> Scope:
        """Return the scope of these columns and the parameters; a parameter wins a clash."""
        return ChainMap[str, Any](dict(values), self)  # type: ignore[arg-type]


def size_of(network: Network, kind: Kind) -> int:
    """Count the current links or the nodes."""
    return network.n_links if kind == "links" else network.n_nodes


def select(
    network: Network,
    kind: Kind,
    selection: Selection,
    values: Scope,
    columns: Columns | None = None,
) -> np.ndarray:
    """Return the ids that a selection means in this network; listed ids keep their order.

    Several queries on one network can share its ``columns``.
    """
    size = size_of(network, kind)
    if isinstance(selection, str):
        mask = evaluate(selection, (columns or Columns(network, kind)).under(values))
        if mask.dtype != bool:
            example = "source == 0" if kind == "links" else "node_id < 4"
            raise ModelError(
                f"The query {quoted(selection)} is not a condition. Compare, as in: {example}."
            )
        return np.flatnonzero(np.broadcast_to(mask, size))
    noun = kind[:-1]
    if wrong := [item for item in selection if not 0 <= item < size]:
        valid = f"Use ids from 0 to {size - 1}." if size else "Draw some first."
        raise ModelError(
            f"There is no {noun} {listing(wrong, 5)}: the network has {counted(size, noun)} "
            f"at this step. {valid}"
        )
    ids = np.array(selection, dtype=np.int64)
    distinct, counts = np.unique(ids, return_counts=True)
    if len(distinct) < len(ids):
        raise ModelError(f"{noun.title()} {distinct[counts > 1][0]} is listed twice. List it once.")
    return ids


def read_ids(text: str) -> tuple[int, ...]:
    """Read ids such as ``3, 11`` or ``0-7 12``."""
    ids: list[int] = []
    compact = re.sub(r"(?<=\d)\s*(?:[-–]|\.\.)\s*(?=\d)", "-", text.strip().strip("[]()"))
    for word in filter(None, re.split(r"[,;\s]+", compact)):
        match = re.fullmatch(r"([0-9]{1,15})(?:-([0-9]{1,15}))?", word)
        if match is None:
            raise ModelError(
                f"{quoted(word)} is not an id. Ids are whole numbers from 0: write 3, 11 or 0-7."
            )
        first, last = int(match[1]), int(match[2] or match[1])
        require_within("links", len(ids) + abs(last - first), "That is over {} ids", "List fewer")
        step = 1 if last >= first else -1
        ids.extend(range(first, last + step, step))
    return tuple(ids)


def read_selection(text: str) -> Selection:
    """Read text as ids if it holds only numbers, and otherwise as a query."""
    if re.fullmatch(r"[-–\d\s,;.()\[\]]*", text):
        return read_ids(text)
    return parse(text.strip()).text


def selection_text(selection: Iterable[int] | str) -> str:
    """Write a selection the way `read_selection` reads it, with runs of ids as ranges."""
    if isinstance(selection, str):
        return selection
    ids = np.fromiter(selection, dtype=np.int64)
    runs = np.split(ids, np.flatnonzero(np.diff(ids) != 1) + 1) if len(ids) else []
    return ", ".join(
        f"{run[0]}-{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs
    )


def meaning(network: Network, kind: Kind, ids: np.ndarray) -> str:
    """Digest what the ids point at, so that a change by an earlier edit can be noticed."""
    links = network.links
    rows = links[ids] if kind == "links" else links[np.isin(links[:, :2], ids).any(axis=1)]
    return hashlib.sha256(rows.astype("<i8").tobytes()).hexdigest()[:12]
