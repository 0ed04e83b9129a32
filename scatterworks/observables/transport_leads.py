"""Terminals: which links enter the system, and which leave it."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, ModelError, warn
from ..network import Network
from ..network.chains import find_chains
from ..network.checks import as_axis, as_ids
from ..phrases import choices, listing, quoted


class Lead:
    """A terminal.

    Parameters
    ----------
    incoming : array of int
        Ids of the links that enter the system from this terminal. May be empty.
    outgoing : array of int
        Ids of the links that leave the system into it. May be empty.

    Attributes
    ----------
    incoming, outgoing : ndarray
        The ids, read-only, in the order given. That is the order of the lead's channels.
    """

    __slots__ = ("incoming", "outgoing")

    def __init__(self, incoming: ArrayLike, outgoing: ArrayLike) -> None:
        self.incoming = _channel_ids(incoming, "incoming")
        self.outgoing = _channel_ids(outgoing, "outgoing")

    def __repr__(self) -> str:
        return f"Lead(incoming={self.incoming.tolist()}, outgoing={self.outgoing.tolist()})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Lead) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[bytes, bytes]:
        return self.incoming.tobytes(), self.outgoing.tobytes()


def _channel_ids(given: Any, side: str) -> np.ndarray:
    ids = np.atleast_1d(sorted(given) if isinstance(given, set | frozenset) else given)
    if ids.ndim != 1:
        raise InputError(f"A lead's {side} links must be a flat list; got shape {ids.shape}.")
    if ids.size and ids.dtype.kind not in "iuf":
        hint = " Turn a mask into ids with numpy.flatnonzero." if ids.dtype == bool else ""
        raise InputError(f"A lead's {side} links must be integer ids; got {ids[0]}.{hint}")
    if ids.size and (bad := ids[~np.isfinite(ids) | (ids != np.floor(ids)) | (ids < 0)]).size:
        raise InputError(f"A lead's {side} links must be integer ids from 0 up; got {bad[0]}.")
    ids = ids.astype(np.int64)
    ids.flags.writeable = False
    return ids


def boundary_leads(network: Network, axis: int = 0) -> dict[str, Lead]:
    """Open a periodic boundary into two leads.

    A link with shift +1 along `axis` enters from the left and leaves to the right; one with
    shift -1 does the opposite. Other directions stay periodic.

    Parameters
    ----------
    network : Network
        A periodic network, usually a tiled one.
    axis : int
        The direction of transport.

    Returns
    -------
    dict
        ``{"left": Lead, "right": Lead}``, with the links in id order. A link that was split by
        `insert_nodes` keeps the place that it had.

    Raises
    ------
    ValueError
        If the network has no such axis, no link crosses it, or a link skips the whole sample.
    """
    if network.dim == 0:
        raise InputError(
            "The network is finite, so it has no periodic boundary to open. "
            "List the links of each terminal with Lead(incoming, outgoing)."
        )
    shifts = network.shifts[:, as_axis(axis, network.dim)]
    if not shifts.any():
        raise InputError(
            f"No link crosses the boundary along axis {axis}: every shift{axis} is 0. "
            "Choose another axis, or list the links with Lead(incoming, outgoing)."
        )
    longest = int(np.argmax(np.abs(shifts)))
    if abs(shifts[longest]) > 1:
        raise InputError(
            f"Link {longest} has shift {shifts[longest]} along axis {axis}, so it jumps over the "
            f"whole sample. Tile the network at least {abs(shifts[longest])} times along that axis."
        )
    forward, backward = (lead_channels(network, np.flatnonzero(s > 0)) for s in (shifts, -shifts))
    return {"left": Lead(forward, backward), "right": Lead(backward, forward)}


def lead_channels(network: Network, links: ArrayLike) -> np.ndarray:
    """Return some links as the channels of a lead: in id order, as before any insertion of nodes.

    Several pieces of one split link are one channel, and the last of them stands for it.
    """
    chains, ids = find_chains(network), as_ids(links, network.n_links, "links", "link")
    ordered = ids[np.lexsort((chains.place[ids], chains.whole[ids]))]
    return ordered[np.diff(chains.whole[ordered], append=-1) != 0]


def lead_named(leads: Mapping[str, Lead], name: str) -> Lead:
    """Return a lead, or say which there are."""
    if name not in leads:
        raise InputError(f"There is no lead {name!r}; choose from {', '.join(map(repr, leads))}.")
    return leads[name]


def lead_links(leads: Mapping[str, Lead], n_links: int) -> tuple[np.ndarray, np.ndarray]:
    """Check the leads against a network; return all incoming and all outgoing ids, lead by lead."""
    if not isinstance(leads, Mapping):
        raise TypeError(f"leads must be a dict {{name: Lead}}; got a {type(leads).__name__}.")
    if not leads:
        raise InputError("leads is empty. Give {name: Lead}, for example from boundary_leads.")
    for name, lead in leads.items():
        if not isinstance(lead, Lead):
            raise TypeError(
                f"Lead {name!r} must be a Lead(incoming, outgoing); got a {type(lead).__name__}."
            )
    return _side(leads, "incoming", n_links), _side(leads, "outgoing", n_links)


def _side(leads: Mapping[str, Lead], side: str, n_links: int) -> np.ndarray:
    ids = np.concatenate([getattr(lead, side) for lead in leads.values()])

    def owners(link: int) -> str:
        return " and ".join(repr(name) for name in leads if link in getattr(leads[name], side))

    if ids.max(initial=-1) >= n_links:
        raise InputError(
            f"Lead {owners(ids.max())} lists {side} link {ids.max()}, but the network has "
            f"{n_links} links, with ids from 0. Ids change after a cut or a tiling."
        )
    distinct, counts = np.unique(ids, return_counts=True)
    if len(distinct) < len(ids):
        link = distinct[counts > 1][0]
        raise InputError(
            f"Link {link} is listed as {side} more than once, in lead {owners(link)}. "
            f"Keep it {side} in one place."
        )
    return ids


def require_leads(names: Iterable[str | None], found: Mapping[str, Lead]) -> None:
    """Refuse a name that is none of the leads."""
    for name in names:
        if name is not None and name not in found:
            raise ModelError(f"There is no lead {quoted(name)}. {choices(name, found, 'leads')}")


def measured_pair(
    found: Mapping[str, Lead], source: str | None = None, drain: str | None = None
) -> tuple[str, str]:
    """Return source and drain: by default the first lead that emits and the last that absorbs."""
    require_leads((source, drain), found)
    sources = [name for name, lead in found.items() if len(lead.incoming)]
    drains = [name for name, lead in found.items() if len(lead.outgoing)]
    if not sources or not drains:
        missing = "outgoing" if sources else "incoming"
        raise ModelError(f"No lead has an {missing} link. Add an {missing} lead.")
    for role, name, able, side in (
        ("source", source, sources, "incoming"),
        ("drain", drain, drains, "outgoing"),
    ):
        if name is not None and name not in able:
            warn(
                f"The {role} {quoted(name)} has no {side} link, so the conductance is 0. "
                f"Give it one, or choose another lead: {listing(able)}."
            )
    source = source or sources[0]
    others = [name for name in drains if name != source]
    if not (drain or others) and (empty := [n for n in found if n not in {*sources, source}]):
        raise ModelError(f"Lead {quoted(empty[0])} has no links. Check its queries, or remove it.")
    return source, drain or (others or drains)[-1]
