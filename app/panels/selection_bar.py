"""The bar of actions on the selected nodes and links."""

from functools import partial

from scatterworks.model.cell import label_text
from scatterworks.model.selections import selection_text
from scatterworks.phrases import counted

from ..dom.markup import Element, button, el, icon, text_box
from ..state.cell_edits import delete_selected, label_selected, reverse_selected
from ..state.lead_edits import lead_from_selection
from ..state.session import Selected, Session
from ..state.snapshot import shown_step


class SelectionBar:
    """It remembers which label was last set on nodes, and which on links."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._label: dict[str, str] = {}

    def render(self) -> Element:
        """Describe the bar."""
        session, selected = self._session, self._session.selected
        parts = [
            f"{noun.title()} {ids[0]}" if len(ids) == 1 else counted(len(ids), noun)
            for noun, ids in (("node", selected.nodes), ("link", selected.links))
            if ids
        ]
        kind = "nodes" if selected.nodes else "links"
        name = self._label.get(kind, (kind == "nodes" and session.model.matrices.by) or "label")

        def carve() -> None:
            ids = selection_text(getattr(selected, kind))
            session.begin_step("carve", of=kind, select=ids, show_after=True)

        return el(
            ".row.options.selection",
            el("strong", ", ".join(parts), title=", ".join(parts)),
            text_box(
                "Label name", name, partial(self._label.__setitem__, kind), title="The label to set"
            ),
            "=",
            text_box(
                "Label value",
                self._common_value(kind, name),
                lambda text: label_selected(session, self._label.get(kind, name), text),
                placeholder="value",
            ),
            session.on_cell
            and bool(selected.links)
            and button("Reverse", partial(reverse_selected, session)),
            button(
                "Delete" if session.on_cell else "Cut away",
                partial(delete_selected, session),
                keys="Delete Backspace",
            ),
            not session.on_cell and button("Carve out", carve, title="Remove it, with walls"),
            shown_step(session.model) == len(session.model.steps)
            and button("Make lead", partial(lead_from_selection, session)),
            icon("Deselect", "✕", partial(setattr, session, "selected", Selected()), keys="Escape"),
            role="toolbar",
            aria_label="Selection",
            key="selection",
        )

    def _common_value(self, kind: str, name: str) -> str:
        snapshot, ids = self._session.snapshot, getattr(self._session.selected, kind)
        labels = getattr(snapshot.network, f"{kind[:-1]}_labels") if snapshot else None
        if labels is None or name not in labels or max(ids) >= len(labels):
            return ""
        values = labels[name].iloc[list(ids)].unique()
        return label_text(values[0]) if len(values) == 1 else ""
