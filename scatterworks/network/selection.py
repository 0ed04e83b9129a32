"""The table of links, and ways to select links."""

import re
from types import FrameType
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError
from ..phrases import reprs
from . import labels
from .checks import as_ids, as_mask, require_distinct, unnested
from .graph import reachable
from .ports import link_ends

if TYPE_CHECKING:
    from .core import Network


def link_table(network: "Network", join_nodes: bool) -> pd.DataFrame:
    """Build `Network.links_df`. A label whose name is taken gets a suffix, as in a tiling."""
    links = network.links
    names = ["source", "sink", *(f"shift{axis}" for axis in range(network.dim))]
    columns = {"link_id": np.arange(len(links)), **dict(zip(names, links.T, strict=True))}
    tables = [labels.of_links(network)]
    if join_nodes:
        nodes = labels.node_labels_of(network)
        tables += [labels.of_nodes(nodes, columns[end]).add_prefix(f"{end}_") for end in names[:2]]
    for table in tables:
        for name, column in table.items():
            columns[labels.free_name(name, columns)] = column
    return pd.DataFrame(columns, copy=True)


def links_where(network: "Network", where: str, caller: FrameType) -> np.ndarray:
    """Return the mask of a pandas query on links, in which ``@name`` belongs to `caller`."""
    table = network.links_df(join_nodes=True)
    try:
        matches = table.eval(where, local_dict=caller.f_locals, global_dict=caller.f_globals)
    except NameError as error:
        error.add_note(f"The columns are {reprs(table.columns, 40)}. A variable needs an @.")
        raise
    if not isinstance(matches, pd.Series) or not pd.api.types.is_bool_dtype(matches):
        raise InputError(
            f"where must be true or false for each link, as in 'shift0 == 0'; got {where!r}."
        )
    return np.asarray(matches.to_numpy(dtype=bool, na_value=False))


def with_variables(where: str, caller: FrameType) -> str:
    """Return a query with the value of each ``@name`` that is a number or a text written out."""

    def written(match: re.Match[str]) -> str:
        value = caller.f_locals.get(match[1], caller.f_globals.get(match[1]))
        value = value.item() if isinstance(value, np.generic) else value
        return repr(value) if isinstance(value, int | float | str) else match[0]

    return re.sub(r"@(\w+)", written, where)


def links_listed(network: "Network", links: ArrayLike | None) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct links that ids or a mask name, as ids in the order given and as mask."""
    given = unnested(links, "keep_links")
    ids = as_ids(given, network.n_links, "keep_links", "link", nested=False)
    mask = given if given.dtype == bool else as_mask(ids, network.n_links)
    if np.count_nonzero(mask) < len(ids):
        require_distinct(ids, "keep_links", "link")
    return ids, mask


def links_touching(network: "Network", nodes: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return the links that start or end at one of `nodes`, and the mask of those nodes."""
    n_nodes = network.n_nodes
    chosen = as_mask(as_ids(nodes, n_nodes, "keep_nodes", "node"), n_nodes)
    source, sink = link_ends(network)
    return np.flatnonzero(chosen[source] | chosen[sink]), chosen


def links_between(network: "Network", incoming: ArrayLike, outgoing: ArrayLike) -> np.ndarray:
    """Compute `Network.between`."""
    incoming = as_ids(incoming, network.n_links, "in_lead_links", "link")
    outgoing = as_ids(outgoing, network.n_links, "out_lead_links", "link")
    source, sink = link_ends(network)
    outer = as_mask(np.append(source[incoming], sink[outgoing]), network.n_nodes)
    usable = ~(outer[source] | outer[sink])
    usable[incoming] = usable[outgoing] = True
    inner = reachable(source[usable], sink[usable], sink[incoming], network.n_nodes)
    inner &= reachable(sink[usable], source[usable], source[outgoing], network.n_nodes)
    return np.flatnonzero((inner[source] | inner[sink]) & ~(outer[source] & outer[sink]))
