"""The set-up of a transport run: leads, energy and disorder."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

from scatterworks import Lead, ModelError
from scatterworks.model import edits
from scatterworks.model.errors import quoted
from scatterworks.model.expressions import real, whole
from scatterworks.model.leads import measured_pair
from scatterworks.model.selections import read_selection, select, selection_text
from scatterworks.model.settings import Disorder, Terminal
from scatterworks.model.syntax import parse

from ..markup import Element, button, choice, el, labelled, text_box
from ..session import Session

_KINDS = {"boundary": "periodic boundary", "open": "open ends", "query": "queries"}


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
            source, drain = measured_pair(
                found, leads.replace(**{"source": None, "drain": None} | known)
            )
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
        strength = "1 gives every link a uniformly random phase, 0 none"
        yield el(
            ".row",
            labelled("Energy E", text_box("Energy", model.energy, self._set_energy)),
            labelled(
                "Phase disorder",
                text_box(
                    "Phase disorder", model.disorder.phases, self._set_disorder, title=strength
                ),
            ),
            labelled("Seed", text_box("Seed", str(model.seed), self._set_seed)),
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
                for side, value in terminal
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
            terminals = self._first_terminals()
        self._edit(kind=kind, terminals=terminals, source=None, drain=None)

    def _first_terminals(self) -> dict[str, Terminal]:
        """Start from the leads that the model has now."""
        leads, snapshot = self._session.model.leads, self._session.snapshot
        if leads.kind == "boundary":
            forward, backward = f"shift{leads.axis} > 0", f"shift{leads.axis} < 0"
            return {
                "left": Terminal(incoming=forward, outgoing=backward),
                "right": Terminal(incoming=backward, outgoing=forward),
            }
        found: dict[str, Lead] = snapshot.leads if snapshot else {}
        return {
            name: Terminal(
                incoming=tuple(lead.incoming.tolist()), outgoing=tuple(lead.outgoing.tolist())
            )
            for name, lead in found.items()
        } or {"left": Terminal(), "right": Terminal()}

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
        name = next(
            name for n in count(len(terminals) + 1) if (name := f"lead {n}") not in terminals
        )
        self._edit(terminals=terminals | {name: Terminal()})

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
        if snapshot:
            select(snapshot.stages[-1].network, "links", selection, model.values)
        self._replace(name, {name: model.leads.terminals[name].replace(**{side: selection})})

    def _set_energy(self, text: str) -> None:
        edited = edits.change(self._session.model, energy=parse(text.strip() or "0").text)
        real(edited.energy, edited.values)
        self._session.edit(edited)

    def _set_disorder(self, text: str) -> None:
        disorder = Disorder(phases=parse(text.strip() or "0").text)
        edited = edits.change(self._session.model, disorder=disorder)
        real(disorder.phases, edited.values)
        self._session.edit(edited)

    def _set_seed(self, text: str) -> None:
        self._session.edit(self._session.model.replace(seed=whole(text)))
