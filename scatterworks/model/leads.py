"""Turn a model's description of its leads into link ids."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from ..errors import InputError, ModelError, as_model_error, warn
from ..expressions.numeric import Scope
from ..network import Network
from ..network.chains import find_chains
from ..network.diagnostics import has_drawn_ends, open_ports
from ..network.geometry import node_positions
from ..network.ports import link_ends
from ..observables import Lead, boundary_leads
from ..observables.transport_leads import lead_channels, lead_links
from ..phrases import listing, quoted
from .build import Stage, key_of, used_values
from .cache import Cache
from .cell import label_text
from .document import Document
from .selections import Columns, Selection, meaning, select
from .settings import Leads, Terminal

LEAD_LABEL = "lead"
_LEADS: Cache[tuple[dict[str, Lead], list[str]]] = Cache(entries=256, links=3_000_000)


def find_leads(stage: Stage, leads: Leads, values: Mapping[str, float]) -> dict[str, Lead]:
    """Return the leads by name, or raise if there are none."""
    used = used_values(leads.queries(), values)

    def make() -> tuple[tuple[dict[str, Lead], list[str]], int]:
        found = _search(stage.network, leads, values)
        size = sum(len(lead.incoming) + len(lead.outgoing) for lead in found.values())
        return (found, _idle_inputs(stage.network, found) if leads.kind == "query" else []), size

    found, doubts = _LEADS.get(key_of(stage.key, leads.digest, used), make)
    for text in doubts:
        warn(text)
    return dict(found)


def found_leads(model: Document, stage: Stage) -> dict[str, Lead]:
    """Return the leads that a form or a drawing can show: none, if the model's are faulty."""
    with suppress(InputError):
        return find_leads(stage, model.leads, model.values)
    return {}


def _idle_inputs(network: Network, found: dict[str, Lead]) -> list[str]:
    """Name the incoming links that lead nowhere."""
    source, sink = link_ends(network)
    return [
        f"What lead {quoted(name)} sends along link {listing(links, 5)} has no effect: no link "
        "goes on from its end. Check that the lead's incoming links point into the network."
        for name, lead in found.items()
        if len(links := lead.incoming[~np.isin(sink[lead.incoming], source)])
    ]


def _search(network: Network, leads: Leads, values: Scope) -> dict[str, Lead]:
    if leads.kind == "open":
        return open_leads(network, leads.axis)
    if leads.kind == "boundary":
        if not network.shifts[:, leads.axis : leads.axis + 1].any():
            raise ModelError(
                f"No link crosses a periodic boundary along axis {leads.axis}. Choose another "
                "axis, take the leads from open ends or queries, or select nodes and make a lead."
            )
        with as_model_error():
            return boundary_leads(network, leads.axis)
    found, columns = {}, Columns(network, "links")

    def channels(side: Selection) -> np.ndarray:
        ids = select(network, "links", side, values, columns)
        return lead_channels(network, ids) if isinstance(side, str) else ids

    for name, terminal in leads.terminals.items():
        with as_model_error(f"Lead {quoted(name)}: "):
            found[name] = Lead(*map(channels, terminal.sides.values()))
            if terminal.basis and terminal.basis != pinned(terminal, network).basis:
                raise ModelError(
                    "it lists links by id, and a change of the network has made those ids mean "
                    "other links. Pick the lead again, or give it a query."
                )
    if not any(len(lead.incoming) + len(lead.outgoing) for lead in found.values()):
        raise ModelError("No link belongs to a lead. Give each lead a query or link ids.")
    with as_model_error():
        lead_links(found, network.n_links)
    return found


def pinned(terminal: Terminal, network: Network) -> Terminal:
    """Return a terminal that knows what its listed ids mean in this network."""
    listed = [
        select(network, "links", s, {}) for s in terminal.sides.values() if not isinstance(s, str)
    ]
    ids = np.concatenate([np.empty(0, int), *listed])
    return terminal.replace(basis=meaning(network, "links", ids) if len(ids) else "")


def open_leads(network: Network, axis: int = 0) -> dict[str, Lead]:
    """Make leads of the links that nothing feeds and the links that feed nothing.

    If no node was drawn as an open end, the nodes that lost a port in a cut are the outside, and
    the links between them and the rest are the leads. An end is named by the ``lead`` label of
    its outer node; failing that, left or right by its place along the axis; and without
    coordinates, by the node that it joins. Inserted nodes change neither names nor order.
    """
    chains = find_chains(network)
    network = chains.joined(network)
    source, sink = network.links[:, :2].T
    if has_drawn_ends(network):
        incoming, outgoing = map(np.flatnonzero, (~np.isin(source, sink), ~np.isin(sink, source)))
    else:
        outside = np.concatenate(open_ports(network))
        starts, ends = np.isin(source, outside), np.isin(sink, outside)
        incoming, outgoing = np.flatnonzero(starts & ~ends), np.flatnonzero(ends & ~starts)
    if len(incoming) + len(outgoing) == 0:
        raise ModelError(
            "The network has no open ends. Attach leads, cut it open, "
            "or take the leads from a periodic boundary."
        )
    outer = np.concatenate([source[incoming], sink[outgoing]])
    inner = np.concatenate([sink[incoming], source[outgoing]])
    names = _sides(network, inner, outer, axis)
    if names is None:
        names = [f"node {node}" for node in inner]
    if LEAD_LABEL in (table := network.nodes_df()):
        labels = map(label_text, table[LEAD_LABEL].to_numpy()[outer])
        names = [label or name for label, name in zip(labels, names, strict=True)]
    entering, leaving = np.split(np.array(names, dtype=object), [len(incoming)])
    order = sorted(set(names), key=lambda name: (name.rstrip("0123456789"), len(name), name))
    return {
        name: Lead(chains.first[incoming[entering == name]], chains.last[outgoing[leaving == name]])
        for name in order
    }


def _sides(network: Network, inner: np.ndarray, outer: np.ndarray, axis: int) -> list[str] | None:
    positions = node_positions(network)
    if positions is None or axis >= positions.shape[1]:
        return None
    # The inner node is the one to go by: an outer node may lie across a periodic boundary.
    by_inner = np.ptp(positions[inner, axis]) and not np.isin(inner, outer).all()
    place = positions[inner if by_inner else outer, axis]
    if not np.isfinite(place).all():
        return None
    return ["left" if x <= (place.min() + place.max()) / 2 else "right" for x in place]
