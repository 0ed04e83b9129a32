"""Turn a model's leads, and a selection in the drawing, into terminals that can be edited."""

from contextlib import suppress
from functools import partial
from itertools import count

from scatterworks import ModelError, Network
from scatterworks.editing.picking import apart_from, contact
from scatterworks.model.leads import pinned
from scatterworks.model.places import remembered
from scatterworks.model.selections import Selection
from scatterworks.model.settings import Terminal
from scatterworks.observables.transport_leads import measured_pair

from .session import Selected, Session


def as_terminals(session: Session) -> dict[str, Terminal]:
    """Return the leads that the model has now, as queries or lists."""
    leads, snapshot = session.model.leads, session.snapshot
    found = snapshot.leads if snapshot else {}
    if leads.kind == "query":
        return leads.terminals
    if leads.kind == "boundary" and found:
        forward, backward = f"shift{leads.axis} > 0", f"shift{leads.axis} < 0"
        return {
            "left": Terminal(incoming=forward, outgoing=backward),
            "right": Terminal(incoming=backward, outgoing=forward),
        }
    if not found:
        return {}
    network = session.network_with_places(len(session.model.steps))
    places = partial(remembered, network, "links", rows=True)
    return {
        name: _terminal(network, places(lead.incoming), places(lead.outgoing))
        for name, lead in found.items()
    }


def _terminal(network: Network, incoming: Selection, outgoing: Selection) -> Terminal:
    return pinned(Terminal(incoming=incoming, outgoing=outgoing), network)


def free_name(terminals: dict[str, Terminal]) -> str:
    """Return a name for one more lead."""
    return next(name for n in count(len(terminals) + 1) if (name := f"lead {n}") not in terminals)


def lead_from_selection(session: Session) -> None:
    """Add a lead: selected nodes become a contact, and else each selected link is cut open."""
    if (snapshot := session.snapshot) is None:
        return
    terminals, selected, values = as_terminals(session), session.selected, session.model.values
    network = session.network_with_places(len(session.model.steps))
    if selected.nodes:
        sides = contact(network, session.meant("nodes", selected.nodes))
    else:
        sides = [session.meant("links", selected.links)] * 2
    # A link that belongs to a lead already stays with it.
    taken = [terminals[name] for name in snapshot.leads]
    entering, leaving = (
        apart_from(network, links, [terminal.sides[side] for terminal in taken], values)
        for links, side in zip(sides, ("incoming", "outgoing"), strict=True)
    )
    if not (entering or leaving):
        raise ModelError(
            "No free link joins this selection to the rest. Select other nodes or links."
        )
    terminals = terminals | {free_name(terminals): _terminal(network, entering, leaving)}
    model = session.model
    leads = model.leads.replace(kind="query", terminals=terminals)
    if len(snapshot.leads) > 1:  # The conductance stays that between the same two.
        with suppress(ModelError):
            source, drain = measured_pair(snapshot.leads, model.leads.source, model.leads.drain)
            leads = leads.replace(source=source, drain=drain)
    session.edit(model.replace(leads=leads))
    session.selected, session.setting_up = Selected(), True
    session.look(tab="transport")
