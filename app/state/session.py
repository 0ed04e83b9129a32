"""One visitor's state: the model with its history, and the little that is not part of it."""

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from scatterworks import Model, Network
from scatterworks.editing import picking
from scatterworks.editing.problems import Problem
from scatterworks.model.build import stages
from scatterworks.model.document import all_steps
from scatterworks.model.selections import Kind, Selection, read_ids, select, selection_text
from scatterworks.plotting.geometry.space import Space

from .draft import Draft, new_draft
from .exports import Exports, Files
from .history import History
from .lifeline import Lifeline
from .shelf import Shelf
from .snapshot import Snapshot, shown_step, take_snapshot
from .tasks import Task

T = TypeVar("T")

DRAWING_MODES = ("node", "link", "lead")


@dataclass(frozen=True)
class Selected:
    """Ids in the drawn network, and the outlines that were dragged round some of them."""

    nodes: tuple[int, ...] = ()
    links: tuple[int, ...] = ()
    outlines: tuple[Any, ...] = field(default=(), compare=False)

    def __bool__(self) -> bool:
        return bool(self.nodes or self.links)

    def toggled(self, kind: str, *ids: int) -> "Selected":
        """Return the selection with some items added, or taken out if they all were in."""
        old = set(getattr(self, kind))
        new = old - {*ids} if old >= {*ids} else old | {*ids}
        return replace(self, **{kind: tuple(sorted(new))})


class Session:
    """Panels read this state to draw themselves, and change it through these methods."""

    def __init__(self, model: Model, schedule: Callable[[Callable[[], None]], None]) -> None:
        self.history = History(model)
        self._schedule = schedule
        self.tasks: list[Task[Any]] = []
        self.snapshots: Task[Snapshot] = self.task()
        self.gesture: Hashable = None  # Set while an event of a slider drag is handled.
        self.mode = "select"
        self.floor = 0.5  # The height at which the Node tool draws in three dimensions.
        self.selected = Selected()
        self.draft: Draft | None = None
        self.compare = False  # Whether the drawn step's changes are shown.
        self.presenting = False
        self.setting_up: bool | None = None  # Whether the form for leads is open, if chosen.
        self.table = "links"
        self.marked: Problem | None = None
        self.opened = 0  # Counts the models opened, so that views know to start afresh.
        self.message: tuple[str, str] | None = None  # Its level and text.
        self.rejected: dict[str, tuple[Any, str]] = {}  # A field's refused text, and why.
        self._derived: dict[Any, tuple[Model, Any]] = {}
        self.exports = Exports(schedule)
        self.lifeline, self.shelf = Lifeline(self), Shelf()

    @property
    def model(self) -> Model:
        """The present model."""
        return self.history.model

    @property
    def snapshot(self) -> Snapshot | None:
        """The newest snapshot, which may be a moment behind the model."""
        return self.snapshots.value

    @property
    def space(self) -> Space | None:
        """The three dimensions of the drawing, if it has them."""
        return self.snapshot.picture.scene.placement.space if self.snapshot else None

    @property
    def previewed(self) -> Model | None:
        """The model as it would be with the step that is being edited, if that changes it."""
        snapshot = self.snapshot
        if not (self.draft and snapshot and snapshot.preview and snapshot.preview.model):
            return None
        return None if snapshot.preview.model.steps == self.model.steps else snapshot.preview.model

    @property
    def on_cell(self) -> bool:
        """Whether the cell itself is drawn, and so can be edited directly."""
        return shown_step(self.model) == 0 and self.draft is None and not self.presenting

    @property
    def blamed_links(self) -> list[int]:
        """The links of the final network that hold a state for which a solver found no answer."""
        return [link for task in self.tasks for link in task.links]

    def derived(self, find: Callable[[Model], T], model: Model) -> T:
        """Return ``find(model)``. An edit is followed by several redraws, which share this."""
        if (kept := self._derived.get(find)) is None or kept[0] is not model:
            kept = self._derived[find] = model, find(model)
        found: T = kept[1]
        return found

    def task(self, kind: type = Task) -> Any:
        """Return a new task, which ends with the session."""
        self.tasks.append(kind(self._schedule, self.tasks))
        return self.tasks[-1]

    def close(self) -> None:
        """Stop all work."""
        for task in (*self.tasks, *self.exports.jobs.values()):
            task.cancel()

    def hear(self, message: dict[str, Any]) -> None:
        """Take what the browser has kept for this visitor, or has to say."""
        if "restore" in message:
            self.lifeline.restore(message["restore"])
        elif "shelf" in message:
            self.shelf.hear(message["shelf"])
        elif "say" in message:
            self.say(str(message["say"])[:1000], "error")

    def update(self) -> None:
        """Bring the snapshot up to date, and finish an Apply that waited for it."""
        snapshot = self.snapshot if self.snapshots.current else None
        preview = snapshot and snapshot.model is self.model and snapshot.preview
        if self.draft and self.draft.applying and preview and preview.draft == self.draft:
            number, self.draft = self.draft.number, replace(self.draft, applying=False)
            if preview.model:
                self.edit(preview.model)
                self.show_step(number)
            else:
                self.say(preview.error or preview.prompt, "error")
        self.lifeline.update()
        if self.shelf.complaint:
            self.say(self.shelf.complaint, "error")
            self.shelf.complaint = ""
        if self.mode in DRAWING_MODES and not self.on_cell:
            self.mode = "select"
        model, draft, last = self.model, self.draft, self.snapshot
        options: dict[str, Any] = {
            "compare": self.compare,
            "copies": self.mode in DRAWING_MODES,
            "floor": self.floor if self.mode == "node" else None,
            "opened": self.opened,
        }
        self.snapshots.want(
            (id(model), model, draft, options),
            lambda _: take_snapshot(model, draft, last=last, **options),
        )
        if snapshot and self.snapshots.current and self.selected:
            nodes = tuple(i for i in self.selected.nodes if i < snapshot.network.n_nodes)
            links = tuple(i for i in self.selected.links if i < snapshot.network.n_links)
            self.selected = replace(self.selected, nodes=nodes, links=links)

    def edit(self, model: Model) -> None:
        """Make an edit that can be undone."""
        if model.steps != self.model.steps:
            self.draft = None
        outdated = self.draft is not None and self.draft.is_outdated(self.model, model)
        self.history.push(model, self.gesture)
        self.marked = None
        self.dismiss()
        if self.draft and outdated:
            self.draft = self.draft.without_selection()
            self.say("The network has changed under the selection. Select again.")

    def fix(self, problem: Problem, label: str) -> None:
        """Apply one of a problem's fixes, and draw the final network."""
        self.edit(problem.fixes[label](self.model))
        self.show_step(len(self.model.steps))

    def look(self, **view: Any) -> None:
        """Change what is shown. This is saved with the model, but is no edit to undo."""
        self.history.model = self.model.replace(view=self.model.view.replace(**view))

    def open(self, model: Model) -> None:
        """Replace the model; Undo brings the old one back."""
        self.history.push(model, opens=True)
        self._start_afresh()

    def travel(self, move: Callable[[], bool]) -> None:
        """Undo or redo."""
        before = self.model
        if move():
            return self._start_afresh()
        self.draft = self.marked = None
        self.dismiss()
        counts = [
            (m.cells[0].n_nodes, len(m.cells[0].links), m.steps) for m in (before, self.model)
        ]
        if counts[0] != counts[1]:
            self.selected = Selected()

    def _start_afresh(self) -> None:
        self.selected, self.draft, self.compare, self.mode = Selected(), None, False, "select"
        self.marked = self.setting_up = None
        self.dismiss()
        self.opened += 1
        for task in self.tasks:
            if task is not self.snapshots:
                task.clear()

    def present(self, on: bool) -> None:
        """Hide the editors, or bring them back."""
        self.presenting, self.mode, self.draft, self.selected = on, "select", None, Selected()

    def show_step(self, number: int) -> None:
        """Draw the network after a step."""
        if number != shown_step(self.model) or self.draft:
            self.selected, self.marked = Selected(), None
        self.draft = None
        self.look(step=None if number == len(self.model.steps) else number)

    def begin_step(self, op: str, *, show_after: bool = False, **fields: Any) -> None:
        """Open the form of a new step after the one that is drawn, on any ids that were picked."""
        if self.snapshot is None:
            return
        after = min(shown_step(self.model), len(self.snapshot.stages) - 1)
        network = self.snapshot.stages[after].network
        draft = new_draft(op, after + 1, self.model, network, **fields)
        if draft.selects and (ids := read_ids(fields.get("select", ""))):
            draft = draft.with_fields(select=selection_text(self.meant(draft.selects, ids)))
        self.draft = replace(draft, show_after=draft.show_after or show_after)
        self.selected, self.marked = Selected(), None

    def change_draft(self, **changes: Any) -> None:
        """Change attributes of the step that is being written, if there still is one."""
        self.draft = self.draft and replace(self.draft, **changes)

    def is_tiled(self, step: int) -> bool:
        """Whether the network after a step comes from a tiling."""
        return any(each.repeats and each.enabled for each in all_steps(self.model.steps[:step]))

    def network_with_places(self, step: int, *, keep: bool = True) -> Network:
        """Return the network after a step. To have places it may need a label, which is kept."""
        model = picking.with_sites(self.model) if self.is_tiled(step) else self.model
        if model is self.model and self.snapshot and step < len(self.snapshot.stages):
            drawn = self.snapshot.model
            if drawn.cells == model.cells:
                return self.snapshot.stages[step].network
        if keep and model is not self.model:
            self.edit(model)
            self.say(f"The cell's nodes got the label '{picking.SITE}', to remember places by.")
        return list(stages(model))[step].network

    def meant(self, kind: Kind, ids: tuple[int, ...]) -> Selection:
        """Return selected ids of the drawing as the shapes and places that were picked."""
        network, values = self.network_with_places(shown_step(self.model)), self.model.values
        hidden = np.empty(0, int)
        if kind == "nodes":
            hidden = np.setdiff1d(np.arange(network.n_nodes), network.connected_nodes())
        wanted, shapes = np.array(ids, int), []
        for outline in self.selected.outlines:
            inside = select(network, kind, query := outline.query(network, kind, values), values)
            if 2 * np.isin(inside, ids).sum() > len(np.setdiff1d(inside, hidden)):
                wanted = np.union1d(wanted, np.intersect1d(inside, hidden))
                shapes.append(query)
        return picking.matching(network, kind, wanted.tolist(), shapes, values)

    def say(self, text: str, level: str = "note") -> None:
        """Show a message until the next edit."""
        self.message = level, text

    def dismiss(self) -> None:
        """Take the message away, and put refused fields back to the model's values."""
        self.message = None
        self.rejected.clear()

    def file_name(self, suffix: str) -> str:
        """Name a file after the model."""
        return (re.sub(r"\W+", "-", self.model.title.lower()).strip("-")[:60] or "model") + suffix

    def download(self, suffix: str, content: str | bytes) -> None:
        """Send the visitor a file that is made already."""
        self.exports.hand_over(self.file_name(suffix), content)

    def export(self, what: str, make: Callable[[], Files], *, light: bool = False) -> None:
        """Have files made and sent: in a worker, so ``make`` is pickled, unless it is ``light``."""
        self.exports.begin(what, self.file_name(""), make, light=light)
