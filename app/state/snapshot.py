"""All that the page derives from a model short of solving it. Built off the event loop."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scatterworks import Lead, Model, ModelError, Network
from scatterworks.editing.changes import LinkChanges, changes_of
from scatterworks.editing.problems import Problem, Verdict, find_problems, judge_groups
from scatterworks.model.build import Stage, context_of, stages
from scatterworks.model.leads import found_leads
from scatterworks.model.selections import select
from scatterworks.model.settings import View
from scatterworks.plotting.changes import build_changes
from scatterworks.plotting.geometry.paths import Paths
from scatterworks.plotting.geometry.space import Viewpoint
from scatterworks.plotting.scene import Scene, build_scene

from .draft import Draft, Incomplete
from .tasks import explain


@dataclass(frozen=True)
class Preview:
    """What a draft would do: the model it gives or why it gives none, and what it selects."""

    draft: Draft
    model: Model | None = None
    error: str = ""
    prompt: str = ""
    matches: np.ndarray | None = None


@dataclass(frozen=True)
class Comparison:
    """What a step changed, and the overlay that shows it, if one fits the drawing."""

    key: Any = None
    changes: LinkChanges | None = None
    overlay: Any = None


@dataclass(frozen=True)
class Picture:
    """A scene, and what it was drawn from."""

    key: Any
    scene: Scene


@dataclass(frozen=True)
class Snapshot:
    """``stage`` is the one drawn: number ``step``, or a preview that ``step`` leads to."""

    model: Model
    opened: int
    stages: list[Stage]
    step: int
    stage: Stage
    verdicts: list[Verdict]
    problems: list[Problem]
    leads: dict[str, Lead]  # Those of the last stage.
    preview: Preview | None
    comparison: Comparison
    picture: Picture

    @property
    def network(self) -> Network:
        """The network that is drawn."""
        return self.stage.network

    @property
    def step_network(self) -> Network:
        """The network after step ``step``, on which a draft acts."""
        return self.stages[self.step].network


def shown_step(model: Model) -> int:
    """Return the number of the step that the view shows."""
    step = model.view.step
    return len(model.steps) if step is None else max(0, min(step, len(model.steps)))


def viewpoint_of(model: Model) -> Viewpoint:
    """Return from where the view shows a network in three dimensions."""
    return Viewpoint(model.view.turn, model.view.tilt, model.view.layer)


def take_snapshot(
    model: Model,
    draft: Draft | None,
    *,
    compare: bool,
    copies: bool,
    floor: float | None,
    opened: int,
    last: Snapshot | None,
) -> Snapshot:
    """Build the stages, judge them, and draw one. What still holds of ``last`` is reused."""
    built = list(stages(model))
    step = draft.number - 1 if draft else shown_step(model)
    stage, preview = built[step], _preview(model, draft, built[step]) if draft else None
    comparison = Comparison()
    if draft and preview and preview.model:
        if draft.show_after:
            stage = list(stages(preview.model))[draft.number]
        comparison = _compare(preview.model, draft.number, stage, last)
    elif compare and step and not draft:
        comparison = _compare(model, step, stage, last)

    leads, on_cell = found_leads(model, built[-1]), stage is built[0]
    # Lead marks would hide a cell's boundary links while it is drawn, and a step's changes.
    bare = (on_cell and model.leads.kind == "boundary") or comparison.overlay is not None
    picture = _draw(
        stage,
        [each.network for each in built[: step + 1]],
        model.view,
        last.picture if last and last.opened == opened else None,
        leads=leads if stage.key == built[-1].key and not bare else {},
        show_detached=model.view.show_detached or on_cell,
        show_copies=copies and on_cell,
        viewpoint=viewpoint_of(model),
        floor=floor,
    )
    verdicts, problems = _judge(model, built, step)
    drawn = [verdict for verdict in verdicts if verdict.step == step]
    if preview and preview.model and stage is not built[step]:
        drawn = []
        with suppress(ModelError):
            drawn = judge_groups(preview.model, stage, step + 1)
    picture = _with_paths(picture, stage, drawn)
    return Snapshot(
        model, opened, built, step, stage, verdicts, problems, leads, preview, comparison, picture
    )


def _compare(model: Model, number: int, drawn: Stage, last: Snapshot | None) -> Comparison:
    step, (before, after) = model.steps[number - 1], list(stages(model))[number - 1 : number + 1]
    if not (after.ok and step.enabled):
        return Comparison()
    key = before.key, after.key, drawn.key, (viewpoint := viewpoint_of(model))
    if last and last.comparison.key == key:
        return last.comparison
    changes = changes_of(step, before.network, after.network, context_of(model))
    # After a tiling every link is new; and links cannot be marked as added before they are there.
    if step.repeats or not len(changes) or (len(changes.added) and drawn.key != after.key):
        return Comparison(key, changes)
    kinds = {"removed": changes.removed, "added": changes.added, "moved": changes.moved}
    overlay = build_changes(before.network, after.network, **kinds, viewpoint=viewpoint)
    return Comparison(key, changes, overlay)


def _draw(
    stage: Stage, earlier: list[Network], view: View, last: Picture | None, **options: Any
) -> Picture:
    wanted = {
        name: getattr(view, name) for name in ("node_color", "node_text", "link_color", "link_text")
    }
    key = stage.key, wanted, options, [*options["leads"]]
    if last and last.key == key:
        return last
    tables = {"node": stage.network.nodes_df(), "link": stage.network.links_df()}
    for name, column in wanted.items():
        table = tables[name.partition("_")[0]]
        if column in table and table[column].notna().any():
            options = options | {name: column}
    return Picture(key, build_scene(stage.network, earlier=earlier, **options))


def _with_paths(picture: Picture, stage: Stage, verdicts: list[Verdict]) -> Picture:
    verdicts = [] if picture.scene.is_deep else verdicts
    matrices = ((v.group.nodes, v.matrix) for v in verdicts if v.matrix is not None)
    paths = Paths.of(stage.network, matrices, picture.scene.placement.bundles)
    if paths == picture.scene.paths:
        return picture
    return replace(picture, scene=replace(picture.scene, paths=paths))


def _judge(model: Model, built: list[Stage], step: int) -> tuple[list[Verdict], list[Problem]]:
    """Judge the groups of the drawn network, and those that only the final one has."""
    last = len(built) - 1
    try:
        final = judge_groups(model, built[last], last)
        shown = judge_groups(model, built[step], step) if step != last else final
    except ModelError as error:
        return [], [Problem("error", str(error), last)]
    seen = {(verdict.group.key, verdict.group.shape) for verdict in shown}
    others = [verdict for verdict in final if (verdict.group.key, verdict.group.shape) not in seen]
    return shown + others, find_problems(model, built, final)


def _preview(model: Model, draft: Draft, before: Stage) -> Preview:
    matches = None
    try:
        if draft.selects:
            matches = select(before.network, draft.selects, draft.selection(), model.values)
        return Preview(draft, draft.applied_to(model), matches=matches)
    except Incomplete as prompt:
        return Preview(draft, prompt=str(prompt), matches=matches)
    except Exception as error:
        return Preview(draft, error=explain(error), matches=matches)
