"""Problems of a model's leads."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ...errors import InputError, with_warnings
from ...model import Model
from ...model.build import Stage, key_of
from ...model.cache import Cache
from ...model.leads import find_leads, found_leads
from ...network import Network
from ...network.diagnostics import lost_outputs, unreached_links
from ...network.graph import components
from ...network.ports import link_ends
from ...observables import Lead
from ...observables.transport_leads import measured_pair
from ...phrases import named, quoted
from .problem import Problem, ignored

_FOUND: Cache[list[Problem]] = Cache(entries=256, links=1)
_ORIGINS = {"open": "the open ends", "boundary": "the periodic boundary"}


def lead_problems(model: Model, stage: Stage) -> Iterator[Problem]:
    """Yield what keeps the leads from being found, and what they leave out."""
    step, wanted = len(model.steps), model.leads
    if wanted.terminals and wanted.kind != "query":
        reason = f"the leads are taken from {_ORIGINS[wanted.kind]}, and not from these queries"
        problem = ignored(model, "leads.terminals", reason, "warning")
        yield replace(problem, fixes={"Use them": _with_terminals} | problem.fixes)
    try:
        leads, doubts = with_warnings(partial(find_leads, stage, wanted, model.values))
    except InputError as error:
        if wanted.kind == "query":
            yield Problem("error", str(error), step)
        # A closed network is nothing amiss, unless transport was asked for.
        elif model.view.tab == "transport" or wanted.source or wanted.drain or wanted.axis:
            yield Problem("note", f"No transport: {error}", step, key="leads")
        return
    yield from (Problem("warning", text, step) for text in doubts)
    values = model.values if wanted.kind == "query" else None
    key = key_of(stage.key, step, wanted.digest, values)
    yield from _FOUND.get(key, lambda: ([*_of_found_leads(model, stage, leads)], 0))


def leads_if_any(model: Model, stage: Stage) -> dict[str, Lead]:
    """Return the leads of a stage, or none if it has failed or they cannot be found."""
    return found_leads(model, stage) if stage.ok else {}


def _with_terminals(model: Model) -> Model:
    return model.replace(leads=model.leads.replace(kind="query", source=None, drain=None))


def _of_found_leads(model: Model, stage: Stage, leads: dict[str, Lead]) -> Iterator[Problem]:
    step, wanted = len(model.steps), model.leads
    try:
        _, doubts = with_warnings(partial(measured_pair, leads, wanted.source, wanted.drain))
        yield from (Problem("warning", text, step) for text in doubts)
    except InputError as error:
        yield Problem("error", str(error), step)
    with suppress(InputError):
        if wanted.axis and leads == find_leads(stage, wanted.replace(axis=0), model.values):
            yield ignored(model, "leads.axis", "these leads do not depend on it")
    for name, terminal in wanted.terminals.items() if wanted.kind == "query" else ():
        key = f"leads.terminals.{name}"
        for side, query in terminal.sides.items():
            if isinstance(query, str) and not len(getattr(leads[name], side)):
                text = f"Lead {quoted(name)} gets no {side} link: none has {quoted(query)}."
                yield Problem("warning", text, step, key=f"{key}.{side}")
        if not any(terminal.sides.values()):
            yield Problem("note", f"Lead {quoted(name)} has no links yet.", step, key=key)
    yield from _left_out(stage.network, leads, step, wanted.kind)


def _left_out(network: Network, leads: dict[str, Lead], step: int, kind: str) -> Iterator[Problem]:
    incoming = np.concatenate([lead.incoming for lead in leads.values()]).astype(int)
    outgoing = np.concatenate([lead.outgoing for lead in leads.values()]).astype(int)
    links = unreached_links(network, incoming, outgoing)
    if kind == "query" and len(links):  # What lies behind a lead, as in a contact, is the outside.
        source, sink = link_ends(network)
        piece = components(source[links], sink[links], network.n_nodes)
        outer = source[np.setdiff1d(incoming, outgoing)], sink[np.setdiff1d(outgoing, incoming)]
        links = links[~np.isin(piece[source[links]], piece[np.concatenate(outer)])]
    if len(links):
        yield Problem("warning", f"No lead reaches {named('link', links)}.", step, links=links)
    if len(links := lost_outputs(network, incoming, outgoing)):
        text = (
            f"A wave that leaves along {named('link', links)} is lost: "
            "that output is in no lead. Add it to the outgoing links of one."
        )
        yield Problem("warning", text, step, links=links)
    if kind == "open" and len(links := np.intersect1d(incoming, outgoing)):
        text = (
            f"Nothing passes along {named('link', links)}, from one open end straight to "
            "another: transport needs a node between them."
        )
        yield Problem("warning", text, step, links=links)
