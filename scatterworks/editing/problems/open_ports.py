"""The ports that a cut leaves open, and the two ways to close them: a wall, or a lead."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from ...errors import InputError
from ...model import Model
from ...model.build import Stage, key_of, network_at, stage_at, used_values
from ...model.cache import Cache
from ...model.leads import pinned
from ...model.places import remembered
from ...model.selections import Selection, select
from ...model.settings import Terminal
from ...model.steps import BaseStep, Carve, Cut, SetLabel
from ...network import Network
from ...network.checks import as_mask
from ...network.diagnostics import has_drawn_ends, links_by_source, open_ports
from ...observables import Lead
from ...observables.transport_leads import lead_links, measured_pair
from ...phrases import counted, named
from ..edits import put_step, remove_step, switch_step
from .leads import leads_if_any
from .problem import Problem
from .steps import flow_change

_FOUND: Cache[list[Problem]] = Cache(entries=256, links=1)


def open_port_problems(model: Model, built: Sequence[Stage]) -> list[Problem]:
    """Return a problem for each cut that leaves ports open."""
    if not any(isinstance(step, Cut) for step in model.steps):
        return []
    used = used_values(model.leads.queries(), model.values)
    key = key_of([(stage.key, stage.ok) for stage in built], model.leads.digest, used)
    return _FOUND.get(key, lambda: ([*_of_cuts(model, built)], 0))


def _of_cuts(model: Model, built: Sequence[Stage]) -> Iterator[Problem]:
    for number, step in enumerate(model.steps, 1):
        if not (isinstance(step, Cut) and step.enabled and built[number].ok):
            continue
        before, after = built[number - 1].network, built[number].network
        old, new = (
            np.bincount(np.concatenate(open_ports(network)), minlength=network.n_nodes)
            for network in (before, after)
        )
        opened = np.flatnonzero(new > old)
        nodes = np.setdiff1d(opened, _behind_leads(model, built, number))
        if len(nodes) or len(opened) == 0:  # A lead may take a net flow away.
            yield from flow_change(number, before, after)
        if len(nodes) == 0:
            continue
        ports = counted(int((new - old)[nodes].sum()), "port")
        text = f"Step {number} leaves {ports} open, at {named('node', nodes)}."
        fixes: dict[str, Any] = {"Wall them": partial(_walled, number, step)}
        if model.leads.kind == "open" and not has_drawn_ends(before):
            text = f"{text} The links between those nodes and the rest are the leads."
            yield Problem("note", text, number, nodes, fixes=fixes)
        else:
            fixes["Make them a lead"] = partial(_as_lead, number, step)
            text = f"{text} A wave that leaves through one is lost."
            yield Problem("warning", text, number, nodes, fixes=fixes)


def _behind_leads(model: Model, built: Sequence[Stage], number: int) -> np.ndarray:
    """Return the nodes after a step that no wave meets in the end, since their links are leads."""
    network, leads = built[-1].network, leads_if_any(model, built[-1])
    if model.leads.kind != "query" or not leads:
        return np.empty(0, dtype=int)
    links, met = network.links, np.zeros(network.n_nodes, dtype=bool)
    for end, ids in enumerate(lead_links(leads, network.n_links)):
        met[np.delete(links[:, end], ids)] = True
    nodes = np.setdiff1d(network.connected_nodes(), np.flatnonzero(met))
    for later in range(len(model.steps), number, -1):
        if model.steps[later - 1].repeats:  # A tiling numbers the copies of a node in a row.
            nodes //= built[later].network.n_nodes // built[later - 1].network.n_nodes
    return nodes


def _walled(number: int, cut: Cut, model: Model) -> Model:
    """Carve what the cut removes."""
    carve = Carve(of=cut.of, select=cut.select, keep=cut.keep)
    return put_step(model, number, carve, insert=False)


def _as_lead(number: int, cut: Cut, model: Model) -> Model:
    """Label what the cut selects, keep the links that it severs, and make a lead of those."""
    # Among open ends, those that the cut has made are no leads to keep.
    known = switch_step(model, number, enabled=model.leads.kind != "open")
    last = stage_at(known)
    leads, columns = leads_if_any(model, last), last.network.links_df(join_nodes=True).columns
    index = next(
        n
        for n in count(len(leads) + 1)
        if f"lead {n}" not in {*leads, *model.leads.terminals}
        and not any(str(name).endswith(f"cut{n}") for name in columns)
    )
    label, is_out = f"cut{index}", "!= 1" if cut.keep else "== 1"
    mark = SetLabel(of=cut.of, select=cut.select, name=label, value=1)
    edited = put_step(model, number, mark, insert=True)
    step: BaseStep | None
    if cut.of == "nodes":
        source, sink = f"source_{label} {is_out}", f"sink_{label} {is_out}"
        terminal = Terminal(
            incoming=f"{source} and not {sink}", outgoing=f"{sink} and not {source}"
        )
        step, touching = Cut(select=f"{source} and {sink}", keep=False), f"{source} or {sink}"
    else:
        touching = f"{label} {is_out}"
        terminal = Terminal(incoming=touching, outgoing=touching)
        # A link that is a lead both ways is cut open. A wall leaves one for each pair of ports.
        counts = {len(network_at(model, n).connected_nodes()) for n in (number - 1, number)}
        step = Carve(of="links", select=touching) if len(counts) > 1 else None
    if step and len(select(network_at(edited, number), "links", step.select, {})):
        edited = put_step(edited, number + 1, step, insert=False)
    else:
        edited = remove_step(edited, number + 1)
    terminals = _carried_over(known, leads, edited, touching) | {f"lead {index}": terminal}
    settings = model.leads.replace(kind="query", axis=0, terminals=terminals)
    if len(leads) > 1:  # The conductance stays that between the same two.
        with suppress(InputError):
            source, drain = measured_pair(leads, model.leads.source, model.leads.drain)
            settings = settings.replace(source=source, drain=drain)
    return edited.replace(leads=settings)


def _carried_over(
    model: Model, leads: dict[str, Lead], edited: Model, taken: str
) -> dict[str, Terminal]:
    """Return the leads of a model as terminals of the edited one, but for the links `taken`."""
    old, new = network_at(model), network_at(edited)
    is_taken = as_mask(select(new, "links", taken, {}), new.n_links)
    origins = np.where(is_taken, -1, links_by_source(old, new))
    given = dict(model.leads.terminals) if model.leads.kind == "query" else {}
    if model.leads.kind == "boundary" and leads:
        forward, backward = f"shift{model.leads.axis} > 0", f"shift{model.leads.axis} < 0"
        given["left"] = Terminal(incoming=forward, outgoing=backward)
        given["right"] = Terminal(incoming=backward, outgoing=forward)

    def carried(name: str, side: str) -> Selection:
        query = given[name].sides[side] if name in given else ()
        if isinstance(query, str):
            return f"({query}) and not ({taken})"
        ids = getattr(leads[name], side) if name in leads else ()
        return _listed(new, [int(np.argmax(origins == link)) for link in ids if link in origins])

    return {
        name: pinned(
            Terminal(incoming=carried(name, "incoming"), outgoing=carried(name, "outgoing")), new
        )
        for name in {**given, **leads}
    }


def _listed(network: Network, ids: list[int]) -> Selection:
    """Write links as places, unless that would change their order."""
    return remembered(network, "links", ids, rows=True) if ids == sorted(ids) else tuple(ids)
