"""The set-up of a transport run: leads, energy and disorder."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from scatterworks import ModelError
from scatterworks.editing import edits
from scatterworks.expressions.numeric import real, whole
from scatterworks.expressions.syntax import parse
from scatterworks.model.disorder import ON_LINKS, ON_NODES
from scatterworks.model.leads import pinned
from scatterworks.model.selections import Kind, Selection, read_selection, select, selection_text
from scatterworks.model.settings import Terminal
from scatterworks.observables.transport_leads import measured_pair
from scatterworks.phrases import quoted

from ..dom.markup import Element, choice_field, el, icon, table_row, text_box, text_field
from ..state.lead_edits import as_terminals, free_name
from ..state.session import Session
from .propagation import propagation_form
from .selection_form import SelectionForm, replaced

_KINDS = {"boundary": "periodic boundary", "open": "open ends", "query": "queries"}
_REVERSES = {"independent": "independent", "shared": "shared", "flipped": "shared, spin flipped"}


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
                choice_field(caption, names, name, partial(self._measure, end), f"{caption} lead")
                for caption, end, name in (("From", "source", source), ("To", "drain", drain))
            ]
        along = choice_field("Along", axes, leads.axis, self._set_axis, "Lead axis")
        kind = choice_field("Leads from", _KINDS, leads.kind, self._set_kind)
        yield el(".row.leads", kind, leads.kind != "query" and axes and along, pair)
        if leads.kind == "query":
            yield self._terminals()
            for name, terminal in leads.terminals.items() if snapshot else ():
                yield self._details(name, terminal)
        yield el(
            ".row",
            self._formula("Energy", "energy", model.energy, "The quasienergy E"),
            self._formula("Flux", "flux", model.flux, "Flux quanta per unit area"),
            text_field("Seed", str(model.seed), self._set_seed),
        )
        reverse = choice_field(
            "On the reverse link", _REVERSES, model.disorder.reverse, self._reverse, "Reverse link"
        )
        yield el(".row", self._kinds(mixes=False), reverse)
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
        return text_field(caption, text, partial(self._set_formula, field), title=title)

    def _terminals(self) -> Element:
        def side_box(name: str, side: str, links: Selection) -> Element:
            text, store = selection_text(links), partial(self._set_side, name, side)
            return text_box(f"{name} {side}", text, store, placeholder="ids or a query")

        def row(name: str, terminal: Terminal) -> Element:
            cells = [
                text_box(f"Name of {name}", name, partial(self._rename, name)),
                *(side_box(name, *side) for side in terminal.sides.items()),
                icon(f"Remove lead {name}", "✕", partial(self._replace, name, {})),
            ]
            return el("tr", (el("td", cell) for cell in cells), key=name)

        add = icon("Add a lead", "+", self._add)
        head = table_row("th", ["Lead", "Incoming links", "Outgoing links", add])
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
            terminals = as_terminals(self._session) or {"left": Terminal(), "right": Terminal()}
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
        self._edit(terminals=terminals | {free_name(terminals): Terminal()})

    def _rename(self, name: str, text: str) -> None:
        terminals, new = self._session.model.leads.terminals, text.strip()
        if not new or (new != name and new in terminals):
            raise ModelError(f"The name {quoted(new)} is empty or taken. Choose another.")
        self._replace(name, {new: terminals[name]})

    def _set_side(self, name: str, side: str, text: str) -> None:
        model, snapshot = self._session.model, self._session.snapshot
        selection = read_selection(text)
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

    def _reverse(self, reverse: str) -> None:
        model = self._session.model
        self._session.edit(model.replace(disorder=model.disorder.replace(reverse=reverse)))

    def _set_seed(self, text: str) -> None:
        self._session.edit(self._session.model.replace(seed=whole(text)))
