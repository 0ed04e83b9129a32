"""The drawing of the network: it shows the snapshot, and turns gestures into edits."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from scatterworks.editing.picking import outline_in
from scatterworks.editing.shapes import Outline
from scatterworks.model.build import context_of
from scatterworks.model.selections import select
from scatterworks.model.steps.relink import Relink
from scatterworks.network import Network
from scatterworks.network.ports import node_ports
from scatterworks.plotting.figure import NetworkFigure
from scatterworks.plotting.gestures import Attach, Click, Connect, Gestures, Move, Region, Turn
from scatterworks.plotting.scene import Scene

from ..state.cell_edits import drawing_on
from ..state.picking import clicked_links, with_click, with_region
from ..state.session import DRAWING_MODES, Selected, Session
from ..state.snapshot import Preview, Snapshot, viewpoint_of
from ..state.tasks import Task
from .results import Results

_MOST_NUMBERED = 200


class Canvas:
    """``act`` carries out an action, reports its failure and has the page redrawn."""

    def __init__(
        self,
        session: Session,
        view: NetworkFigure,
        results: Results,
        act: Callable[[Callable[[], object]], None],
    ) -> None:
        self._session, self._results = session, results
        self.snap = 0.0
        self.region = "box"
        self.both_ways = False  # Whether the Link tool draws the reverse too.
        self._turned: Task[Scene] = session.task()
        self._view, self.fit = view, view.fit
        view.act = act
        self._gestures = Gestures(self._view, lambda gesture: act(partial(self._on, gesture)))
        self._shown: dict[str, Any] = {}
        self._order: tuple[Preview | None, dict[str, Any]] = None, {}

    @property
    def height(self) -> float:
        """The z of new nodes in three dimensions: that of the layer, if one is shown."""
        space = self._session.space
        alone = space and space.layer is not None
        return float(space.heights[space.layer]) if space and alone else self._session.floor

    def _changed(self, name: str, key: Any) -> bool:
        changed = name not in self._shown or self._shown[name] != key
        self._shown[name] = key
        return changed

    def update(self) -> None:
        """Send the figure whatever has changed."""
        session, snapshot = self._session, self._session.snapshot
        draft, on_cell = session.draft, session.on_cell
        picks = draft and draft.selects and ("pick" if draft.ordered else self.region)
        mode = picks or ("pick" if draft else session.mode)
        use = partial(self._gestures.use, mode, movable=on_cell, snap=self.snap if on_cell else 0)
        if snapshot is None:
            return use()
        placement = snapshot.picture.scene.placement
        periodic = on_cell and snapshot.network.lattice_vectors is not None
        if space := placement.space:
            level = space.vectors[:2, :2] if len(space.vectors) > 1 else np.eye(2)
            use(lattice=level @ space.viewpoint.axes[:2], origin=space.origin_at(self.height))
        else:
            use(lattice=placement.vectors if periodic else ())
        painting = self._painting() if not draft and session.mode == "select" else None
        if self._changed("scene", scene := painting or snapshot.picture.scene):
            self._show_scene(snapshot, scene)
        if self._changed("overlay", snapshot.comparison.key):
            self._view.show_changes(snapshot.comparison.overlay)
        for layer, marks in self._marks(snapshot).items():
            marked = {name: np.asarray(ids).tobytes() for name, ids in marks.items()}
            if self._changed(layer, (snapshot.picture.key, marked)):
                self._view.mark(layer, **marks)
        problem = session.marked
        if session.snapshots.current and self._changed("focus", id(problem)) and problem:
            self._view.focus(nodes=problem.nodes, links=problem.links)

    def _painting(self) -> Scene | None:
        """Return the wave. Seen from another side it is drawn again, but not solved again."""
        scene, wanted = self._results.tab.painting(), viewpoint_of(self._session.model)
        if not (scene and scene.placement.space) or scene.placement.space.viewpoint == wanted:
            self._turned.clear()
            return scene
        self._turned.want((scene, wanted), lambda _: scene.rebuilt(viewpoint=wanted))
        return self._turned.value or scene

    def _show_scene(self, snapshot: Snapshot, scene: Scene) -> None:
        session = self._session
        drawing = session.mode in DRAWING_MODES
        # Another model, another step or another lattice is another place; an edit is not.
        vectors = snapshot.network.lattice_vectors
        is_cell = snapshot.step == 0 and snapshot.stage is snapshot.stages[0]
        place = snapshot.opened, is_cell, drawing
        moved = self._changed("place", (place, vectors is None or vectors.shape))
        turned = self._changed("angles", (space := scene.placement.space) and space.origin)
        self._view.tell(hold=session.on_cell and not (moved or turned))
        self._view.show(scene, keep_view=not moved)

    def _marks(self, snapshot: Snapshot) -> dict[str, dict[str, Any]]:
        session, network = self._session, snapshot.network

        def valid(nodes: Any = (), links: Any = ()) -> dict[str, Any]:
            nodes, links = np.asarray(nodes, int), np.asarray(links, int)
            return {
                "nodes": nodes[nodes < network.n_nodes],
                "links": links[links < network.n_links],
            }

        marks = {layer: valid() for layer in ("match", "problem", "ports", "order")}
        marks["selection"] = selected = valid(session.selected.nodes, session.selected.links)
        if len(selected["nodes"]) == 1 and not len(selected["links"]):
            texts: dict[int, list[str]] = {}
            for noun, links in zip(
                ("row", "col"), node_ports(network, selected["nodes"][0]), strict=True
            ):
                drawn = np.append(snapshot.picture.scene.placement.bundles.first, -1)[links]
                for link in dict.fromkeys(drawn[links >= 0].tolist()):
                    first, *more = np.flatnonzero(drawn == link)
                    text = f"{noun}s {first}–{more[-1]}" if more else f"{noun} {first}"
                    texts.setdefault(link, []).append(text)
            marks["ports"] = {"links": list(texts), "texts": [", ".join(t) for t in texts.values()]}
        if (problem := session.marked) and problem.step == snapshot.step:
            marks["problem"] = valid(problem.nodes, problem.links)
        elif snapshot.stage.key == snapshot.stages[-1].key:
            marks["problem"] = valid(links=session.blamed_links)
        preview = snapshot.preview
        if preview and preview.matches is not None and (kind := preview.draft.selects):
            drawn_after = snapshot.stage is not snapshot.stages[snapshot.step]
            if self._order[0] is not preview:
                self._order = preview, _numbered(snapshot, preview)
            if numbered := self._order[1]:
                marks["order"] = numbered
            elif not (drawn_after and preview.draft.kind.renumbers):
                marks["match"] = valid(**{kind: preview.matches})
        return marks

    def _on(self, gesture: Any) -> None:
        session = self._session
        if isinstance(gesture, Move):
            self._shown.pop("scene", None)  # The browser has moved nodes, whatever comes of it.
        if isinstance(gesture, Turn):
            session.look(turn=gesture.turn, tilt=gesture.tilt)
        elif session.draft:
            self._pick(gesture)
        elif isinstance(gesture, Region):
            self._select_region(gesture)
        elif isinstance(gesture, Click) and not (session.mode == "node" and gesture.node is None):
            self._select(gesture)
        elif session.on_cell:
            self._draw(gesture)

    def _outline(self, region: Region, network: Network) -> Outline | None:
        corners = np.array(region.polygon) @ [1, 1j]
        if (space := self._view.scene.placement.space) is None:
            return outline_in(network, self._view.scene.points, corners, region.nodes)
        if abs(space.viewpoint.tilt) < 90 or space.layer is not None:
            return None  # A shape reaches through all z, as only a view from above does.
        return Outline.through(np.array([complex(*space.place_at(z, 0)) for z in corners]))

    def _select_region(self, region: Region) -> None:
        session, snapshot = self._session, self._session.snapshot
        old = session.selected if region.additive else Selected()
        nodes, links, outlines = [*region.nodes], [*region.links], old.outlines
        if snapshot and not session.on_cell:
            network = session.network_with_places(snapshot.step, keep=False)
            if outline := self._outline(region, network):
                # What is marked is what the shape holds, to the last link.
                nodes, links = (
                    select(network, kind, outline.query(network, kind, {}), {}).tolist()
                    for kind in ("nodes", "links")
                )
                nodes = np.intersect1d(nodes, self._view.scene.shown).astype(int).tolist()
                outlines += (outline,)
        session.selected = Selected(
            tuple(sorted({*old.nodes, *nodes})), tuple(sorted({*old.links, *links})), outlines
        )

    def _select(self, click: Click) -> None:
        session = self._session
        if click.node is None and click.link is not None and self._results.launch(click.link):
            return
        kind = "nodes" if click.node is not None else "links"
        old = session.selected if click.additive else Selected()
        session.selected, session.marked = old.toggled(kind, *self._hit(click, kind)), None

    def _hit(self, click: Click, kind: str) -> list[int]:
        """Return the node of a click, or all the channels of its link."""
        if kind == "nodes" or click.link is None:
            return [click.node] if kind == "nodes" and click.node is not None else []
        return [*map(int, self._view.scene.placement.bundles.channels(click.link))]

    def _pick(self, gesture: Any) -> None:
        session, snapshot = self._session, self._session.snapshot
        draft = session.draft
        if not (draft and draft.selects and snapshot and isinstance(gesture, Click | Region)):
            return
        if isinstance(gesture, Click):
            ids = np.array(self._hit(gesture, draft.selects), int)
        else:
            ids = np.asarray(getattr(gesture, draft.selects), int)
        before = snapshot.stages[snapshot.step]
        if snapshot.stage is not before and snapshot.comparison.changes is not None:
            # The drawing shows the step's result, and the step takes the ids from before it.
            ids = snapshot.comparison.changes.origins[ids] if draft.selects == "links" else ids
            ids = ids[(ids >= 0) & (ids < getattr(before.network, f"n_{draft.selects}"))]
        if isinstance(gesture, Click) and len(ids) == 0:
            return
        network, values = session.network_with_places(draft.number - 1), session.model.values
        if isinstance(gesture, Click):
            session.draft = with_click(draft, network, int(ids[0]), values)
        elif not draft.ordered and (region := self._outline(gesture, network) or ids.tolist()):
            session.draft = with_region(draft, network, region, values, adds=gesture.additive)

    def _draw(self, gesture: Any) -> None:
        space = self._view.scene.placement.space

        def at(z: float) -> dict[str, Any]:
            if space is None:
                return {"x": gesture.x, "y": gesture.y}
            x, y = space.place_at(complex(gesture.x, gesture.y), z)
            return {"x": x, "y": y, "z": z}

        with drawing_on(self._session, placing=not isinstance(gesture, Connect)) as drawing:
            match gesture:
                case Click():
                    drawing.add_node(**at(self.height))
                case Move(nodes, dx, dy):
                    step = space.viewpoint.horizontal(complex(dx, dy)) if space else (dx, dy)
                    drawing.move(nodes, *step)
                case Connect():
                    link = drawing.add_link(gesture.source, gesture.sink, gesture.shift)
                    if self.both_ways:
                        drawing.add_reverse(link)
                case Attach():
                    z = float(space.positions[gesture.node, 2]) if space else 0.0
                    drawing.attach_lead(gesture.node, **at(z), incoming=gesture.incoming)


def _numbered(snapshot: Snapshot, preview: Preview) -> dict[str, Any]:
    """Number the links of a relink as they were clicked, or by their pairs in a rule."""
    draft, before = preview.draft, snapshot.step_network
    if preview.matches is None or len(preview.matches) > _MOST_NUMBERED:
        return {}
    step = preview.model and preview.model.steps[draft.number - 1]
    if draft.ordered:
        rows = np.c_[clicked_links(draft, before, snapshot.model.values) or preview.matches]
    elif preview.model and isinstance(step, Relink):
        rows = step.pairs(before, context_of(preview.model))
    else:
        return {}
    return {"links": rows.ravel(), "texts": [str(n) for n, row in enumerate(rows, 1) for _ in row]}
