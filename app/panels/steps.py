"""The recipe: the cell and its steps, to view, edit, switch off, reorder and remove."""

from collections.abc import Callable
from functools import partial

from scatterworks.editing import edits
from scatterworks.model.steps import STEPS
from scatterworks.phrases import counted

from ..dom.markup import Element, Memo, button, check_box, el, icon, menu, notice, section
from ..state.draft import draft_of
from ..state.session import Selected, Session
from ..state.snapshot import shown_step
from .preview import StepPreview
from .step_form import StepForm


class StepsPanel:
    """The list of steps. A new one goes after the step that is drawn."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._form = StepForm(session)
        self._memo = Memo()
        self.preview = StepPreview(session)

    def render(self) -> Element:
        """Describe the list, with the open form in its place."""
        session, model, snapshot = self._session, self._session.model, self._session.snapshot
        outcomes = snapshot and (snapshot.model.steps, [(s.ok, s.error) for s in snapshot.stages])
        key = model.cells[0], model.steps, shown_step(model), session.compare, outcomes
        effect = self.preview.render()
        kept = None if session.draft or effect else key
        return self._memo.get(kept, partial(self._describe, effect))

    def _describe(self, effect: Element | None) -> Element:
        session, draft = self._session, self._session.draft
        cell, numbers = session.model.cells[0], range(1, len(session.model.steps) + 1)
        size = f"{counted(cell.n_nodes, 'node')}, {counted(len(cell.links), 'link')}"
        rows = [self._row(0, "Cell", size), *map(self._step, numbers)]
        if draft:
            form = el("li", self._form.render(draft), key="form")
            rows[draft.number : draft.number + (not draft.insert)] = [form]
        if effect:
            rows.insert(1 + (draft.number if draft else shown_step(session.model)), effect)
        items = (
            button(kind.title, partial(session.begin_step, op), style="item", title=_summary(kind))
            for op, kind in STEPS.items()
        )
        return section(
            "Steps", el("ol.steps", rows), tools=menu("Add step", items, style="right small")
        )

    def _row(self, number: int, title: str, detail: str, *rest: object, style: str = "") -> Element:
        session = self._session
        shown = session.draft is None and number == shown_step(session.model)
        face = [el("span.number", str(number)), el("strong", title), el("span.detail", detail)]
        name = f"Show step {number}" if number else "Show the cell"
        show = partial(session.show_step, number)
        return el(
            f"li.step.{style}",
            button(name, show, text=face, style="face", pressed=shown, title=f"{title} {detail}"),
            rest,
            key=f"step {number}",
            aria_label=f"Step {number}",
            aria_current="step" if shown else None,
        )

    def _step(self, number: int) -> Element:
        session = self._session
        steps, snapshot = session.model.steps, session.snapshot
        step = steps[number - 1]
        stage = snapshot.stages[number] if snapshot and snapshot.model.steps == steps else None
        comparing = session.compare and number == shown_step(session.model)

        def move(to: int) -> Callable[[], None] | None:
            return partial(self._move, number, to) if 1 <= to <= len(steps) else None

        def switch(on: bool) -> None:
            session.edit(edits.switch_step(session.model, number, on))

        actions = el(
            ".actions",
            button(f"Edit step {number}", partial(self._edit, number), text="Edit"),
            button(
                f"Changes of step {number}",
                partial(self._compare, number),
                text="Changes",
                pressed=comparing,
                title="Show what this step removed, added and moved",
            ),
            el(".spacer"),
            icon(f"Move step {number} up", "↑", move(number - 1)),
            icon(f"Move step {number} down", "↓", move(number + 1)),
            icon(f"Remove step {number}", "✕", partial(self._remove, number)),
        )
        failed = bool(stage and stage.error)
        return self._row(
            number,
            step.title,
            step.describe(),
            check_box(f"Step {number} on", step.enabled, switch, show=False),
            stage and stage.error and notice(stage.error, "error"),
            stage and not stage.ok and not failed and notice("Waits for the step that fails."),
            (failed or (session.draft is None and number == shown_step(session.model))) and actions,
            style="failed" if failed else "" if step.enabled else "off",
        )

    def _edit(self, number: int) -> None:
        self._session.draft = draft_of(self._session.model, number)
        self._session.selected = Selected()

    def _compare(self, number: int) -> None:
        session = self._session
        session.compare = not (session.compare and number == shown_step(session.model))
        session.show_step(number)
        if session.compare:
            session.table = "changes"
            session.look(tab="tables")

    def _move(self, number: int, to: int) -> None:
        self._session.edit(edits.move_step(self._session.model, number, to))
        self._session.show_step(to)

    def _remove(self, number: int) -> None:
        session = self._session
        session.edit(edits.remove_step(session.model, number))
        session.selected = Selected()
        session.show_step(len(session.model.steps))


def _summary(kind: type) -> str:
    return (kind.__doc__ or "").replace("``", "")
