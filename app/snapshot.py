"""All that the page derives from a model short of solving it. Built off the event loop."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from scatterworks import Lead, Model, ModelError, Network
from scatterworks.model.build import Stage, context_of, stages
from scatterworks.model.changes import Changes, changes_of
from scatterworks.model.leads import find_leads
from scatterworks.model.problems import Problem, Verdict, find_problems, judge_groups
from scatterworks.model.selections import select
from scatterworks.model.steps import Tile
from scatterworks.plotting.changes import build_changes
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
    node_columns: list[str]
    link_columns: list[str]
    preview: Preview | None
    changes: Changes | None
    scene_key: Any
    scene: Scene
    overlay_key: Any
    overlay: Any

    @property
    def network(self) -> Network:
        """The network that is drawn."""
        return self.stage.network

    @cached_property
    def n_connected(self) -> int:
        """The number of its nodes that have a link."""
        return len(self.network.connected_nodes())


def shown_step(model: Model) -> int:
    """Return the number of the step that the view shows."""
    step = model.view.step
    return len(model.steps) if step is None else max(0, min(step, len(model.steps)))


def take_snapshot(
    model: Model,
    draft: Draft | None,
    *,
    compare: bool,
    copies: bool,
    opened: int,
    last: Snapshot | None,
) -> Snapshot:
    """Build the stages, judge them, and draw one. What still holds of ``last`` is reused."""
    built = list(stages(model))
    step = draft.number - 1 if draft else shown_step(model)
    stage, preview = built[step], _preview(model, draft, built[step]) if draft else None
    compared = (model, built, step) if compare and step else None
    if draft and preview and preview.model:
        previewed = list(stages(preview.model))
        compared = preview.model, previewed, draft.number
        stage = previewed[draft.number] if draft.show_after else stage
    elif draft:
        compared = None
    changes = overlay = overlay_key = None
    if compared and compared[1][compared[2]].ok and compared[0].steps[compared[2] - 1].enabled:
        owner, chain, number = compared
        made_by, (before, after) = owner.steps[number - 1], chain[number - 1 : number + 1]
        overlay_key = before.key, after.key, stage.key
        if last and last.overlay_key == overlay_key:
            changes, overlay = last.changes, last.overlay
        else:
            changes = changes_of(made_by, before.network, after.network, context_of(owner))
            drawn = not isinstance(made_by, Tile) and (stage is after or not len(changes.added))
            overlay = _overlay(changes) if drawn and len(changes) else None

    verdicts, problems = _judge(model, built, step)
    if last and last.stage is stage:
        node_columns, link_columns = last.node_columns, last.link_columns
    else:
        tables = stage.network.nodes_df(), stage.network.links_df()
        node_columns, link_columns = ([*map(str, table.columns)] for table in tables)
    view = model.view
    labels = stage.network.node_labels
    blank = (
        labels is not None and view.node_color in labels and labels[view.node_color].isna().all()
    )
    colors_nodes = view.node_color in node_columns and not blank
    options: dict[str, Any] = {
        "node_color": view.node_color if colors_nodes else None,
        "node_text": view.node_text if view.node_text in node_columns else None,
        "link_color": view.link_color if view.link_color in link_columns else None,
        "link_text": view.link_text if view.link_text in link_columns else None,
        "show_detached": view.show_detached or stage is built[0],
        "show_copies": copies and stage is built[0],
    }
    final_leads = _leads(model, built[-1])
    # While a periodic cell is drawn, its boundary links are links like any other.
    plain = stage is built[0] and model.leads.kind == "boundary"
    leads = final_leads if stage.key == built[-1].key and not plain else {}
    ends = [*leads.items()]
    scene_key = opened, stage.key, options, ends
    same = last is not None and last.scene_key == scene_key
    scene = last.scene if last and same else build_scene(stage.network, leads=leads, **options)
    return Snapshot(
        model=model, opened=opened, stages=built, step=step, stage=stage, verdicts=verdicts,
        problems=problems, leads=final_leads, node_columns=node_columns, link_columns=link_columns,
        preview=preview, changes=changes, scene_key=scene_key, scene=scene,
        overlay_key=overlay_key, overlay=overlay,
    )  # fmt: skip


def _overlay(changes: Changes) -> Any:
    return build_changes(
        changes.before,
        changes.after,
        removed=changes.removed,
        added=changes.added,
        moved=changes.moved,
    )


def _leads(model: Model, stage: Stage) -> dict[str, Lead]:
    with suppress(ModelError):
        return find_leads(stage.network, model.leads, model.values)
    return {}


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
