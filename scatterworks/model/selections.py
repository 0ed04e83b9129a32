"""Selections of links or nodes, by ids or by a query on their columns."""

import hashlib
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..errors import ModelError, as_model_error
from ..expressions.columns import Columns, Kind
from ..expressions.names import Namespace
from ..expressions.numeric import Scope, evaluate
from ..expressions.syntax import parse
from ..limits import require_within
from ..network import Network
from ..network.checks import as_ids
from ..phrases import quoted

Selection = tuple[int, ...] | str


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
        mask = evaluate(selection, Namespace(values, columns or Columns(network, kind)))
        if mask.dtype != bool:
            example = "source == 0" if kind == "links" else "node_id < 4"
            raise ModelError(
                f"The query {quoted(selection)} is not a condition. Compare, as in: {example}."
            )
        return np.flatnonzero(np.broadcast_to(mask, size))
    with as_model_error():
        return as_ids(selection, size, "The selection", kind[:-1], distinct=True, masks=False)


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


def unquoted(query: str) -> str:
    """Return a query of the same length with dots for all that stands in quotes."""
    return re.sub(
        r"""'[^']*'|"[^"]*"|`[^`]*`|[‘’“][^‘’”]*[‘’”]""", lambda m: "." * len(m[0]), query
    )


def alternatives(query: str) -> list[str]:
    """Split a query at each ``or`` that stands outside all brackets."""
    terms, depth, start = [], 0, 0
    for match in re.finditer(r"[(\[]|[)\]]|\bor\b|\|+", unquoted(query)):
        depth += (match[0] in "([") - (match[0] in ")]")
        if depth == 0 and match[0] not in ")]":
            terms.append(query[start : match.start()].strip())
            start = match.end()
    return [*terms, query[start:].strip()]


def selects_just(network: Network, kind: Kind, query: str, values: Scope, ids: Any) -> bool:
    """Whether a query has a value, and selects these ids and no others."""
    try:
        return np.array_equal(select(network, kind, query, values), np.sort(ids))
    except ModelError:
        return False


def meaning(network: Network, kind: Kind, ids: np.ndarray) -> str:
    """Digest what the ids point at, so that a change by an earlier edit can be noticed."""
    links = network.links
    rows = links[ids] if kind == "links" else links[np.isin(links[:, :2], ids).any(axis=1)]
    return hashlib.sha256(rows.astype("<i8").tobytes()).hexdigest()[:12]
