"""The set-up of a transport run: leads, energy and disorder."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

from scatterworks import ModelError, Network
from scatterworks.editing import edits
from scatterworks.editing.picking import apart_from, contact
from scatterworks.expressions.numeric import real, whole
from scatterworks.expressions.syntax import parse
from scatterworks.model.disorder import ON_LINKS, ON_NODES
from scatterworks.model.leads import pinned
from scatterworks.model.places import remembered
from scatterworks.model.selections import Kind, Selection, read_selection, select, selection_text
from scatterworks.model.settings import Terminal
from scatterworks.observables.transport_leads import measured_pair
from scatterworks.phrases import quoted

from ..dom.markup import Element, button, choice, el, labelled, text_box
from ..state.session import Selected, Session
from .propagation import propagation_form
from .selection_form import SelectionForm, replaced

_KINDS = {"boundary": "periodic boundary", "open": "open ends", "query": "queries"}
_REVERSES = {"independent": "independent", "shared": "shared", "flipped": "shared, spin flipped"}


def _as_terminals(session: Session) -> dict[str, Terminal]:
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
    return {
        name: _terminal(
            network,
            *(
                remembered(network, "links", ids, rows=True)
                for ids in (lead.incoming, lead.outgoing)
            ),
        )
        for name, lead in found.items()
    }


def _terminal(network: Network, incoming: Selection, outgoing: Selection) -> Terminal:
    return pinned(Terminal(incoming=incoming, outgoing=outgoing), network)


def _free_name(terminals: dict[str, Terminal]) -> str:
    return next(name for n in count(len(terminals) + 1) if (name := f"lead {n}") not in terminals)


def lead_from_selection(session: Session) -> None:
    """Add a lead: selected nodes become a contact, and else each selected link is cut open."""
    if (snapshot := session.snapshot) is None:
        return
    terminals, selected, values = _as_terminals(session), session.selected, session.model.values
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
    terminals = terminals | {_free_name(terminals): _terminal(network, entering, leaving)}
    model = session.model
    leads = model.leads.replace(kind="query", terminals=terminals)
    if len(snapshot.leads) > 1:  # The conductance stays that between the same two.
        with suppress(ModelError):
            source, drain = measured_pair(snapshot.leads, model.leads.source, model.leads.drain)
            leads = leads.replace(source=source, drain=drain)
    session.edit(model.replace(leads=leads))
    session.selected, session.setting_up = Selected(), True
    session.look(tab="transport")


class LeadsForm:
    """Edits the parts of the model that only transport uses."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def render(self) -> Iterator[Any]:
        """Describe the form."""
        model, snapshot = self._session.model, self._session.snapshot
        leads, found = model.leads, snapshot.leads if snapshot else {}
        dim = snapshot.stages[-1].network.dim if snapshot else 0
        axes = {0: "x", 1: "y"} if leads.kind == "open" else {a: f"axis {a}" for a in range(dim)}
        pair: list[Element] = []
        with suppress(ModelError):
            names = {name: name for name in found}
            known = {
                end: name for end in ("source", "drain") if (name := getattr(leads, end)) in found
            }
            source, drain = measured_pair(found, **known)
            pair = [
                labelled(
                    caption, choice(f"{caption} lead", names, name, partial(self._measure, end))
                )
                for caption, end, name in (("From", "source", source), ("To", "drain", drain))
            ]
        yield el(
            ".row",
            labelled(
                "Leads from", choice("Leads from", _KINDS, leads.kind, self._set_kind), "grow"
            ),
            leads.kind != "query"
            and bool(axes)
            and labelled("Along", choice("Lead axis", axes, leads.axis, self._set_axis)),
            pair,
        )
        if leads.kind == "query":
            yield self._terminals()
            for name, terminal in leads.terminals.items() if snapshot else ():
                yield self._details(name, terminal)
        yield el(
            ".row",
            self._formula("Energy", "energy", model.energy, "The quasienergy E"),
            self._formula("Flux", "flux", model.flux, "Flux quanta per unit area"),
            labelled("Seed", text_box("Seed", str(model.seed), self._set_seed)),
        )
        yield el(
            ".row",
            self._kinds(mixes=False),
            labelled(
                "On the reverse link",
                choice("Reverse link", _REVERSES, model.disorder.reverse, self._set_reverse),
            ),
        )
        yield el(".row", self._kinds(mixes=True))
        yield propagation_form(self._session)
        *most, last = (f"{key} ({kind.title})" for key, kind in ON_NODES.items())
        yield el("p.hint", f"In a matrix, {', '.join(most)} and {last} differ from node to node.")

    def _kinds(self, *, mixes: bool) -> Iterator[Element]:
        disorder = self._session.model.disorder
        for key, kind in ON_LINKS.items():
            if kind.mixes == mixes:
                yield self._formula(kind.title, key, getattr(disorder, key), kind.tip)

    def _formula(self, caption: str, field: str, text: str, title: str) -> Element:
        return labelled(
            caption, text_box(caption, text, partial(self._set_formula, field), title=title)
        )

    def _terminals(self) -> Element:
        def row(name: str, terminal: Terminal) -> Element:
            sides = (
                el(
                    "td",
                    text_box(
                        f"{name} {side}",
                        selection_text(value),
                        partial(self._set_side, name, side),
                        placeholder="ids or a query",
                    ),
                )
                for side, value in terminal.sides.items()
            )
            remove = button(
                f"Remove lead {name}", partial(self._replace, name, {}), text="✕", style="icon"
            )
            return el(
                "tr",
                el("td", text_box(f"Name of {name}", name, partial(self._rename, name))),
                sides,
                el("td", remove),
                key=name,
            )

        head = el(
            "tr",
            el("th", "Lead"),
            el("th", "Incoming links"),
            el("th", "Outgoing links"),
            el("th", button("Add a lead", self._add, text="+", style="icon")),
        )
        rows = (row(*item) for item in self._session.model.leads.terminals.items())
        return el("table.terminals", el("tbody", head, rows))

    def _details(self, name: str, terminal: Terminal) -> Element | None:
        """Describe the shapes and the places of a lead, if it has any."""
        session = self._session

        def store(shapes: Mapping[str, str]) -> None:
            now = session.model.leads.terminals[name]
            sides = {k: replaced(q, shapes) for k, q in now.sides.items() if isinstance(q, str)}
            self._replace(name, {name: now.replace(**sides)})

        assert session.snapshot
        queries = [side for side in terminal.sides.values() if isinstance(side, str)]
        kind: Kind = "nodes" if any(q.startswith(("out_of", "into")) for q in queries) else "links"
        form = SelectionForm(session, session.snapshot.stages[-1].network, kind, store)
        content, label = list(form.render(queries)), f"Where {name} is"
        title = el("strong", name)
        return (
            el("", title, content, role="group", aria_label=label, key=label) if content else None
        )

    def _edit(self, **fields: Any) -> None:
        model = self._session.model
        self._session.edit(model.replace(leads=model.leads.replace(**fields)))

    def _measure(self, end: str, name: str) -> None:
        self._edit(**{end: name})

    def _set_axis(self, axis: int) -> None:
        self._edit(axis=axis, source=None, drain=None)

    def _set_kind(self, kind: str) -> None:
        terminals = self._session.model.leads.terminals
        if kind == "query" and not terminals:
            terminals = _as_terminals(self._session) or {"left": Terminal(), "right": Terminal()}
        self._edit(kind=kind, terminals=terminals, source=None, drain=None)

    def _replace(self, name: str, by: dict[str, Terminal]) -> None:
        leads = self._session.model.leads
        terminals: dict[str, Terminal] = {}
        for other, terminal in leads.terminals.items():
            terminals |= by if other == name else {other: terminal}
        ends = {
            end: next(iter(by), None) for end in ("source", "drain") if getattr(leads, end) == name
        }
        self._edit(terminals=terminals, **ends)

    def _add(self) -> None:
        terminals = self._session.model.leads.terminals
        self._edit(terminals=terminals | {_free_name(terminals): Terminal()})

    def _rename(self, name: str, text: str) -> None:
        terminals, new = self._session.model.leads.terminals, text.strip()
        if not new or (new != name and new in terminals):
            raise ModelError(f"The name {quoted(new)} is empty or taken. Choose another.")
        self._replace(name, {new: terminals[name]})

    def _set_side(self, name: str, side: str, text: str) -> None:
        model, snapshot, selection = (
            self._session.model,
            self._session.snapshot,
            read_selection(text),
        )
        terminal = model.leads.terminals[name].replace(**{side: selection})
        if snapshot:
            network = snapshot.stages[-1].network
            select(network, "links", selection, model.values)
            with suppress(ModelError):  # The other side may still await mending.
                terminal = pinned(terminal, network)
        self._replace(name, {name: terminal})

    def _set_formula(self, field: str, text: str) -> None:
        model, text = self._session.model, parse(text.strip() or "0").text
        own = field in ("energy", "flux")
        change = {field: text} if own else {"disorder": model.disorder.replace(**{field: text})}
        edited = edits.change(model, **change)
        real(text, edited.values)
        edited.disorder.amounts(edited.values)
        self._session.edit(edited)

    def _set_reverse(self, reverse: str) -> None:
        model = self._session.model
        self._session.edit(model.replace(disorder=model.disorder.replace(reverse=reverse)))

    def _set_seed(self, text: str) -> None:
        self._session.edit(self._session.model.replace(seed=whole(text)))
