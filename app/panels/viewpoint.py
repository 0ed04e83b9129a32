"""The bar that turns a network in three dimensions, and shows it a layer at a time."""

from scatterworks.model.settings import View

from ..dom.markup import Element, el, segments
from ..state.session import Session

_SIDES = {(View().turn, View().tilt): "3-D", (0, 90): "Top", (0, 0): "Front", (90, 0): "Side"}


def viewpoint_bar(session: Session) -> Element | None:
    """Describe the bar, if the network that is drawn has three dimensions."""
    snapshot, view = session.snapshot, session.model.view
    if not (snapshot and (space := snapshot.picture.scene.placement.space)):
        return None
    heights = [None, *space.heights.tolist()]
    chosen = 0 if space.layer is None else space.layer + 1
    shown = f"z = {heights[chosen]:.4g}" if chosen else "all"
    slider = el(
        "input",
        on=lambda tick: session.look(layer=heights[min(int(tick), len(heights) - 1)]),
        type="range",
        min=0,
        max=len(heights) - 1,
        value=chosen,
        aria_label="Layer",
        aria_valuetext=shown,
    )
    return el(
        ".row.viewpoint",
        segments(
            "Seen from",
            _SIDES,
            (view.turn, view.tilt),
            lambda angles: session.look(turn=angles[0], tilt=angles[1]),
        ),
        el("label.inline", "Layer", slider, el("output", shown)),
        key="viewpoint",
    )
