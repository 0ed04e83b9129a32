"""The columns that an expression can use, under the names that it may give them."""

import unicodedata
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ..network import Network
from ..network.labels import NODE_ID, free_name
from .tokens import plain_name

Kind = Literal["links", "nodes"]


class Column(NamedTuple):
    """A column of the nodes or links, or for links that of the node at one ``end``.

    ``heading`` is its name in ``nodes_df()`` or ``links_df(join_nodes=True)``.
    """

    name: str
    label: str
    end: str
    heading: str

    @property
    def key(self) -> str:
        """What stands for the column in a tree. The backtick keeps it apart from parameters."""
        return f"`{self.heading}"


class Columns:
    """The columns of ``nodes_df()`` or ``links_df(join_nodes=True)``, each built on demand."""

    def __init__(self, network: Network, kind: Kind, rows: Any = slice(None)) -> None:
        self.network, self.kind, self._rows = network, kind, rows
        nodes = _labels(network.node_labels)
        if kind == "nodes":
            self._by_key, self._by_name = _index((NODE_ID, *nodes), ())
        else:
            shifts = (f"shift{axis}" for axis in range(network.dim))
            own = ("link_id", "source", "sink", *shifts, *_labels(network.link_labels, skip=None))
            self._by_key, self._by_name = _index(own, nodes)

    @cached_property
    def _nodes(self) -> pd.DataFrame:
        return self.network.nodes_df()

    @cached_property
    def _table(self) -> pd.DataFrame:
        return self._nodes if self.kind == "nodes" else self.network.links_df()

    def __contains__(self, name: str) -> bool:
        return plain_name(name) in self._by_name

    def __getitem__(self, name: str) -> np.ndarray:
        return self.values(self.named(f"`{name}`")[0].key)

    @property
    def names(self) -> list[str]:
        """The name of each column."""
        return [column.name for column in self._by_key.values()]

    def named(self, word: str) -> list[Column]:
        """Return the columns that a word may mean. Of ``θ`` and ``theta``, each means its own."""
        name = word.strip("`")
        alike = self._by_name.get(plain_name(name), [])
        if word != name and (exact := [column for column in alike if column.name == name]):
            return exact[:1]
        return [c for c in alike if unicodedata.normalize("NFKC", c.name) == name] or alike

    def values(self, key: str) -> np.ndarray:
        """Return the values of the column with a key. A missing label is NaN."""
        column = self._by_key[key]
        if column.end:
            values = self._nodes[column.label].to_numpy()[self._table[column.end].to_numpy()]
        else:
            values = self._table[column.heading].to_numpy()
        values = values[self._rows]
        return np.where(pd.isna(values), np.nan, values) if values.dtype == object else values


def _labels(table: pd.DataFrame | None, skip: str | None = NODE_ID) -> tuple[str, ...]:
    return () if table is None else tuple(name for name in table.columns.tolist() if name != skip)


@lru_cache(maxsize=256)
def _index(
    own: tuple[str, ...], joined: tuple[str, ...]
) -> tuple[dict[str, Column], dict[str, list[Column]]]:
    sources = [(label, label, "") for label in own]
    sources += [(f"{end}_{label}", label, end) for end in ("source", "sink") for label in joined]
    by_heading: dict[str, Column] = {}
    by_name: dict[str, list[Column]] = {}
    for name, label, end in sources:
        column = Column(name, label, end, free_name(name, by_heading))
        by_heading[column.heading] = column
        by_name.setdefault(plain_name(name), []).append(column)
    return {column.key: column for column in by_heading.values()}, by_name
