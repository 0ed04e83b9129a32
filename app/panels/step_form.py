"""The form in which a step is written, with a live preview before Apply."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from scatterworks import Model, ModelError, Network
from scatterworks.editing.script.translation import step_code
from scatterworks.model.cell import Label, label_text
from scatterworks.model.forms import Control, fields_with
from scatterworks.model.parts import Formula
from scatterworks.model.selections import size_of
from scatterworks.network.geometry import coordinate_columns
from scatterworks.phrases import counted

from ..dom.markup import Element, button, el, notice, segments
from ..state.draft import Draft
from ..state.parts import has_part
from ..state.picking import as_places
from ..state.session import Session
from .forms import field
from .part_form import part_fields
from .relink_form import relink_fields
from .selection_form import SelectionForm, replaced

_VIEWS = {False: "Before", True: "After"}


class StepForm:
    """Fields keep whatever is typed; the preview says whether it makes a step."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._call: tuple[Model | None, str] = None, ""  # The previewed model, and its call.

    def render(self, draft: Draft) -> Element:
        """Describe the form."""
        title, hint = draft.kind.title, draft.kind.hint
        change = self._session.change_draft
        views = segments("Preview", _VIEWS, draft.show_after, lambda on: change(show_after=on))
        number = el("span.number", str(draft.number))
        apply = button("Apply", partial(change, applying=True), style="primary", keys="Enter")
        return el(
            ".step.form",
            el(".row", number, el("strong", title), el(".spacer"), views),
            self._content(draft),
            hint and el("p.hint", hint),
            self._verdict(draft),
            el(".row", apply, button("Cancel", self._cancel, keys="Escape")),
            role="form",
            aria_label=title,
            data_reveal=draft.op,
            data_focus=True,
        )

    def _content(self, draft: Draft) -> Iterator[Any]:
        network = self._network()
        if has_part(draft.kind):
            yield part_fields(self._session.model, draft, self._field, self._set)
        elif "partners" in draft.fields and network:
            yield relink_fields(self._session, draft, network, self._field)
            yield self._details(draft, network)
        else:
            yield self._fields(draft)

    def _details(self, draft: Draft, network: Network) -> Iterator[Any]:
        """Yield the shapes and places of the selection, or the offer to make its ids places."""
        session = self._session

        def store(shapes: Mapping[str, str]) -> None:
            if now := session.draft:
                texts = {name: replaced(text, shapes) for name, text in now.selections.items()}
                session.draft = now.with_fields(**texts)

        def remember() -> None:
            placed = session.network_with_places(draft.number - 1)
            session.draft = session.draft and as_places(session.draft, placed)

        assert draft.selects
        yield SelectionForm(session, network, draft.selects, store).render(
            draft.selections.values()
        )
        with suppress(ModelError):
            listed = not (isinstance(draft.selection(), str) or draft.paired)
            if listed and session.is_tiled(draft.number - 1):
                note = el("p.hint.grow", "Ids do not follow a change of size.")
                yield el(".row", note, button("Use places", remember))

    def _verdict(self, draft: Draft) -> Iterator[Element]:
        snapshot = self._session.snapshot
        preview = snapshot and snapshot.preview
        if not (snapshot and preview and preview.draft.op == draft.op):
            return
        if preview.matches is not None and (kind := preview.draft.selects):
            total = size_of(snapshot.step_network, kind)
            yield el(
                "p.matches", f"{len(preview.matches):,} of {counted(total, kind[:-1])} selected"
            )
        if preview.model:
            if self._call[0] is not preview.model:
                self._call = preview.model, step_code(preview.model, preview.draft.number)
            yield el("code.call", self._call[1])
        else:
            yield notice(preview.error, "error") if preview.error else notice(preview.prompt)

    def _network(self) -> Network | None:
        snapshot = self._session.snapshot
        return snapshot.step_network if snapshot else None

    def _cancel(self) -> None:
        self._session.draft = None
        self._session.dismiss()

    def _set(self, name: str, value: Any, **more: Any) -> None:
        if self._session.draft:
            more |= {"select": ""} if name == "of" else {}  # Ids of links are not those of nodes.
            self._session.draft = self._session.draft.with_fields(**{name: value}, **more)
            self._session.dismiss()

    def _field(self, control: Control, change: Callable[[Any, Any], Any] | None = None) -> Element:
        """Draw a control. One for a part of a field gives ``change(field, value)`` to the field."""

        def store(value: Any) -> None:
            if change and self._session.draft:
                value = change(self._session.draft.fields[control.name], value)
            self._set(control.name, value)

        return field(control, store, data_live=True)

    def _fields(self, draft: Draft) -> Iterator[Any]:
        """Yield the buttons, the selection, a row for each tuple, and then all the rest."""
        controls, by, rest = draft.controls(), self._session.model.matrices.by, []
        selection = controls.pop("select", None)
        if buttons := [control for control in controls.values() if control.buttons]:
            yield el(".row", map(self._field, sorted(buttons, key=lambda c: c.name == "of")))
        if selection:
            yield self._selection(draft, selection)
        for control in (control for control in controls.values() if not control.buttons):
            if isinstance(control.value, tuple):
                texts = control.name in fields_with(draft.kind, Formula)
                yield el(".row", self._per_axis(control, texts))
            elif isinstance(control.value, dict) and by:
                text = label_text(control.value.get(by))
                group = replace(control, caption=f"Their {by} (optional)", value=text)
                rest.append(self._field(group, lambda labels, text: labels | {by: text}))
            elif not isinstance(control.value, dict):
                is_label = control.name in fields_with(draft.kind, Label)
                value = label_text(control.value) if is_label else control.value
                rest.append(self._field(replace(control, value=value)))
        yield rest if len(rest) > 2 else rest and el(".row", rest)

    def _per_axis(self, control: Control, texts: bool) -> Iterator[Element]:
        """Yield a box for each axis: for its text, or to tick if the field lists axes."""
        network = self._network()
        dim = network.dim if network else len(control.value)

        def changed(axis: int, old: tuple[Any, ...], new: Any) -> tuple[Any, ...]:
            if texts:
                return tuple(new if a == axis else (*old, *[""] * dim)[a] for a in range(dim))
            return tuple(sorted({*old} - {axis} | ({axis} if new else set())))

        for axis in range(dim):
            value = (*control.value, *[""] * dim)[axis] if texts else axis in control.value
            box = replace(control, caption=f"{control.caption} {axis}", value=value)
            yield self._field(box, partial(changed, axis))

    def _selection(self, draft: Draft, control: Control) -> Iterator[Any]:
        network, of = self._network(), str(draft.fields.get("of", draft.selects))
        columns = coordinate_columns(network) if network else []
        place = columns[0] if columns else "node_id"
        query = (
            f"{place} < 2" if of == "nodes" else f"source_{place} < 2" if columns else "source == 0"
        )
        caption = "Query on links" if of == "query" else f"{of.title()}: ids or a query"
        example = query if of == "query" else f"0-3, 8   or   {query}"
        yield self._field(replace(control, caption=caption, placeholder=example))
        details = el("", network and self._details(draft, network)).children
        yield details
        if columns and columns[0] != "x" and not details:
            yield el("p.hint", f"After tiling, positions are {', '.join(columns)}.")
