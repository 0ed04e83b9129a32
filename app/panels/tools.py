"""The tool bar over the network."""

from functools import partial
from typing import Any

from scatterworks.expressions.numeric import number_text, real
from scatterworks.model.steps import STEPS

from ..dom.markup import (
    Element,
    Memo,
    button,
    check_box,
    choice,
    choice_field,
    el,
    menu,
    segments,
    text_box,
)
from ..state.session import DRAWING_MODES, Selected, Session
from .canvas import Canvas
from .selection_bar import SelectionBar
from .viewpoint import viewpoint_bar

TOOLS = {
    "select": (
        "Select",
        "S",
        "Click to select, Shift-drag for a box, drag to pan, scroll to zoom.",
    ),
    "node": ("Node", "N", "Click to add a node. Drag a node to move it."),
    "link": (
        "Link",
        "L",
        "Click the source, then the sink. A faint copy as the sink sets the shift.",
    ),
    "lead": (
        "Lead",
        "E",
        "Drag onto a node for an incoming lead, or out of a node for an outgoing one.",
    ),
    "relink": ("Relink", "R", "Click two links to swap their ends, or more to pass them round."),
    "cut": ("Cut", "C", "Drag round the part to cut, or click its links."),
    "carve": ("Carve", "V", "Drag round the nodes to remove. Walls close the opening."),
}
_HINTS_IN_SPACE = {
    "select": "Drag to turn, Alt-drag to pan, Shift-drag for a box, scroll to zoom.",
    "node": "Click to add a node on the shaded plane, at the height z.",
    "link": "Click the source, then the sink. Either may be a faint copy.",
}
_SNAP_STEPS = (
    {0.0: "off", 0.05: "0.05"} | {1 / n: f"1/{n}" for n in (12, 8, 6, 4, 3, 2)} | {1.0: "1"}
)


class Tools:
    """Node, Link and Lead draw on the cell. Relink, Cut and Carve begin a step."""

    def __init__(self, session: Session, canvas: Canvas) -> None:
        self._session, self._canvas = session, canvas
        self._memo = Memo()
        self._selection = SelectionBar(session)

    def render(self) -> Element:
        """Describe the tools, and under them their options or the actions on a selection."""
        session, snapshot, key = self._session, self._session.snapshot, None
        if snapshot and not (session.selected or session.draft):
            drawing = session.mode, session.on_cell, self._canvas.snap, self._canvas.both_ways
            key = drawing, session.model.view, snapshot.picture.key
        return self._memo.get(key, self._describe)

    def _describe(self) -> Element:
        session = self._session
        active = session.draft.op if session.draft else session.mode
        tools = (
            button(
                title,
                partial(self._use, name),
                keys=key,
                pressed=name == active,
                title=f"{hint} ({key})",
                data_mode=session.on_cell and name in ("select", *DRAWING_MODES) and name,
            )
            for name, (title, key, hint) in TOOLS.items()
        )
        fit = button("Fit", self._canvas.fit, keys="F", title="Show the whole network (F)")
        bar = el(
            ".row.tools",
            el(".segments", tools, role="toolbar", aria_label="Tools"),
            el(".row.view", fit, self._view_menu()),
        )
        acting = session.selected and not session.draft
        second = self._selection.render() if acting else self._options(active)
        return el("", bar, second, viewpoint_bar(session))

    def _use(self, tool: str) -> None:
        session = self._session
        if tool in STEPS:
            return session.begin_step(tool)
        if tool in DRAWING_MODES:
            session.show_step(0)
            session.selected = Selected()
        session.draft, session.mode = None, tool

    def _options(self, active: str) -> Element:
        session, canvas = self._session, self._canvas
        hint = TOOLS[active][2] if active in TOOLS else ""
        options: Any = None
        if space := session.space:
            hint = _HINTS_IN_SPACE.get(active, hint)
        if session.draft and session.draft.selects and not session.draft.ordered:
            shapes = {"box": "Box", "circle": "Circle", "lasso": "Lasso"}
            options = segments("Region", shapes, canvas.region, partial(setattr, canvas, "region"))
            if not hint or session.draft.paired:
                hint = f"Drag round {session.draft.selects}, or click them."
            if canvas.region == "circle":
                hint = "Drag from the centre outwards. Shift adds to the selection."
        elif session.on_cell:
            snap = choice(
                "Snap to grid", _SNAP_STEPS, canvas.snap, partial(setattr, canvas, "snap")
            )
            options = el("label.inline", "Grid", snap, title="In units of the lattice vectors")
            if active == "link":
                both = partial(setattr, canvas, "both_ways")
                options = check_box("With its reverse", canvas.both_ways, both)
            elif active == "node" and space:
                text = number_text(canvas.height)
                height = text_box("Height of new nodes", text, self._set_height, style="short")
                options = el("label.inline", "z", height), options
        idle = active == "select"
        touch = idle and el("span.hint.grow.by-touch", "Tap to select. Two fingers pan and zoom.")
        said = el("span.hint.grow", hint, title=hint)
        return el(f".row.options.{'idle' * idle}", touch, said, options)

    def _set_height(self, text: str) -> None:
        self._session.floor = real(text)
        self._session.look(layer=None)

    def _view_menu(self) -> Element:
        session, snapshot = self._session, self._session.snapshot
        view = session.model.view

        scene = snapshot and snapshot.picture.scene
        nodes, links = (scene.nodes.table, scene.links.table) if scene else ((), ())

        def pick(caption: str, field: str, columns: Any) -> Element:
            options = {None: "(none)"} | {name: name for name in map(str, columns)}
            value = column if (column := getattr(view, field)) in options else None
            return choice_field(caption, options, value, lambda name: session.look(**{field: name}))

        def row(caption: str, what: str) -> Element:
            of_nodes = pick(caption.format("nodes"), f"node_{what}", nodes)
            return el(".row", of_nodes, pick(caption.format("links"), f"link_{what}", links))

        return menu(
            "View",
            row("Colour {} by", "color"),
            row("Write on {}", "text"),
            check_box(
                "Show detached nodes", view.show_detached, lambda on: session.look(show_detached=on)
            ),
            style="wide right",
        )
