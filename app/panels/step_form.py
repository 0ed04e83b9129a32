"""The form in which a step is written, with a live preview before Apply."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from scatterworks import Network
from scatterworks.editing.script.translation import step_code
from scatterworks.gallery import gallery
from scatterworks.limits import limit
from scatterworks.model.selections import size_of
from scatterworks.network.geometry import coordinate_columns
from scatterworks.phrases import counted

from ..dom.markup import (
    Element,
    button,
    check_box,
    choice,
    el,
    file_button,
    labelled,
    notice,
    segments,
    text_box,
)
from ..state.draft import STEP_TYPES, Draft
from ..state.session import Session
from ..state.uploads import model_in, uploaded_files


class StepForm:
    """Fields keep whatever is typed; the preview says whether it makes a step."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def render(self, draft: Draft) -> Element:
        """Describe the form."""
        fields: Callable[[dict[str, Any]], Iterator[Any]] = getattr(self, f"_{draft.op}")
        title = STEP_TYPES[draft.op].title
        views = {False: "Before", True: "After"}
        return el(
            "li.step.form",
            el(
                ".row",
                el("span.number", str(draft.number)),
                el("strong", title),
                el(".spacer"),
                segments(
                    "Preview", views, draft.show_after, lambda on: self._replace(show_after=on)
                ),
            ),
            fields(draft.fields),
            self._verdict(draft),
            el(
                ".row",
                button(
                    "Apply", partial(self._replace, applying=True), style="primary", keys="Enter"
                ),
                button("Cancel", self._cancel, keys="Escape"),
            ),
            key="form",
            role="form",
            aria_label=title,
            data_reveal=draft.op,
            data_focus=True,
        )

    def _verdict(self, draft: Draft) -> Iterator[Element]:
        snapshot = self._session.snapshot
        preview = snapshot and snapshot.preview
        if not (snapshot and preview and preview.draft.op == draft.op):
            return
        if preview.matches is not None and (kind := preview.draft.selects):
            total = size_of(snapshot.stages[snapshot.step].network, kind)
            yield el(
                "p.matches", f"{len(preview.matches):,} of {counted(total, kind[:-1])} selected"
            )
        if preview.model:
            yield el("code.call", step_code(preview.model, preview.draft.number))
        else:
            yield notice(preview.error, "error") if preview.error else notice(preview.prompt)

    def _network(self) -> Network | None:
        snapshot = self._session.snapshot
        return snapshot.stages[snapshot.step].network if snapshot else None

    def _replace(self, **changes: Any) -> None:
        if self._session.draft:
            self._session.draft = replace(self._session.draft, **changes)

    def _cancel(self) -> None:
        self._session.draft = None
        self._session.dismiss()

    def _set(self, name: str, value: Any, **more: Any) -> None:
        if self._session.draft:
            self._session.draft = self._session.draft.with_fields(**{name: value}, **more)
            self._session.dismiss()

    def _text(self, caption: str, fields: dict[str, Any], name: str, hint: str = "") -> Element:
        box = text_box(
            caption, fields[name], partial(self._set, name), placeholder=hint, data_live=True
        )
        return labelled(caption, box)

    def _vector(self, caption: str, fields: dict[str, Any], name: str, hint: str = "") -> Element:
        network = self._network()
        dim = network.dim if network else len(fields[name])

        def padded(texts: tuple[str, ...]) -> list[str]:
            return [*texts, *[""] * dim][:dim]

        def store(axis: int, text: str) -> None:
            if draft := self._session.draft:
                texts = padded(draft.fields[name])
                self._set(name, (*texts[:axis], text, *texts[axis + 1 :]))

        boxes = (
            labelled(
                f"{caption} {axis}",
                text_box(
                    f"{caption} {axis}",
                    text,
                    partial(store, axis),
                    placeholder=hint,
                    data_live=True,
                ),
            )
            for axis, text in enumerate(padded(fields[name]))
        )
        return el(".row", boxes)

    def _selection(self, fields: dict[str, Any]) -> Iterator[Element]:
        network, of = self._network(), fields.get("of", "links")
        columns = coordinate_columns(network) if network else []
        place = columns[0] if columns else "node_id"
        query = (
            f"{place} < 2" if of == "nodes" else f"source_{place} < 2" if columns else "source == 0"
        )
        if of == "query":
            yield self._text("Query on links", fields, "select", query)
        else:
            yield self._text(
                f"{of.title()}: ids or a query", fields, "select", f"0-3, 8   or   {query}"
            )
        if columns and columns[0] != "x":
            yield el("p.hint", f"After tiling, positions are {', '.join(columns)}.")

    def _tile(self, fields: dict[str, Any]) -> Iterator[Element]:
        yield self._vector("Size", fields, "size")
        yield el("p.hint", "A number, or a name such as W, which becomes a slider.")

    def _cut(self, fields: dict[str, Any]) -> Iterator[Any]:
        kinds = {"links": "Links", "nodes": "Nodes", "query": "Query"}
        yield el(
            ".row",
            segments(
                "Keep or remove",
                {False: "Remove", True: "Keep"},
                fields["keep"],
                partial(self._set, "keep"),
            ),
            segments("Cut by", kinds, fields["of"], lambda of: self._set("of", of, select="")),
        )
        yield self._selection(fields)

    def _relink(self, fields: dict[str, Any]) -> Iterator[Element]:
        modes = {"sinks": "Sinks", "sources": "Sources"}
        yield el(
            ".row", "Exchange", segments("Ends", modes, fields["mode"], partial(self._set, "mode"))
        )
        order = text_box(
            "Link order",
            fields["select"],
            lambda text: self._set("select", text, clicked=()),
            placeholder="11, 3",
            data_live=True,
        )
        yield labelled("Link order", order)
        yield el("p.hint", "Two clicks swap. With more, each link takes the end of the next.")

    def _union(self, fields: dict[str, Any]) -> Iterator[Any]:
        parts = {
            ("cell", cell.name): f"This model: {cell.name}" for cell in self._session.model.cells
        }
        parts |= {("gallery", name): f"Gallery: {model.title}" for name, model in gallery().items()}
        if fields["file"]:
            parts["file", ""] = f"File: {fields['file'].title}"

        def upload(files: Any) -> None:
            self._set("file", model_in(uploaded_files(files)[0]), part=("file", ""))

        yield el(
            ".row",
            labelled("With", choice("With", parts, fields["part"], partial(self._set, "part"))),
            file_button("File…", upload, limit("file_bytes")),
        )
        own = fields["part"][0] == "cell"
        recipe = ", ".join(f"{step.title.lower()} {step.describe()}" for step in fields["steps"])
        if recipe or not own:
            label = f"After {recipe}" if own else "After its own steps"
            yield check_box(label, fields["with_steps"], partial(self._set, "with_steps"))
        yield self._text("Then tile it by (optional)", fields, "tile", "2, 2")
        yield check_box("Place side by side", fields["beside"], partial(self._set, "beside"))

    def _close_boundary(self, fields: dict[str, Any]) -> Iterator[Element]:
        def tick(axis: int, on: bool) -> None:
            if draft := self._session.draft:
                self._set(
                    "axes",
                    tuple(sorted({*draft.fields["axes"]} - {axis} | ({axis} if on else set()))),
                )

        network = self._network()
        axes = range(network.dim if network else 0)
        yield el(
            ".row", (check_box(f"Axis {a}", a in fields["axes"], partial(tick, a)) for a in axes)
        )
        ways = {
            None: "the shorter way",
            "counterclockwise": "counterclockwise",
            "clockwise": "clockwise",
            "mirror": "back along each bond",
        }
        store = partial(self._set, "circulation")
        yield labelled("Walls run", choice("Walls run", ways, fields["circulation"], store))
        yield el("p.hint", "One axis makes a ribbon, and all of them a closed flake.")

    def _set_shifts(self, fields: dict[str, Any]) -> Iterator[Any]:
        yield self._selection(fields)
        yield self._vector("Shift", fields, "shifts", "unchanged")

    def _set_label(self, fields: dict[str, Any]) -> Iterator[Any]:
        kinds = {"nodes": "Nodes", "links": "Links"}
        yield el(
            ".row",
            segments("Label what", kinds, fields["of"], lambda of: self._set("of", of, select="")),
        )
        yield self._selection(fields)
        yield el(".row", self._text("Label", fields, "name"), self._text("Value", fields, "value"))

    def _insert_nodes(self, fields: dict[str, Any]) -> Iterator[Any]:
        yield self._selection(fields)
        if by := self._session.model.matrices.by:
            yield self._text(f"Their {by} (optional)", fields, "group", "phase")
