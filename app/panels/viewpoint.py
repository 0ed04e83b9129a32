"""The bar that turns a network in three dimensions, and shows it a layer at a time."""

from scatterworks.model.settings import View

from ..dom.markup import Element, el, segments
from ..state.session import Session
from .parameters import play_button

_SIDES = {(View().turn, View().tilt): "3-D", (0, 90): "Top", (0, 0): "Front", (90, 0): "Side"}


def viewpoint_bar(session: Session) -> Element | None:
    """Describe the bar, if the network that is drawn has three dimensions."""
    space, view = session.space, session.model.view
    if space is None:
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
    angles = view.turn, view.tilt
    sides = segments("Seen from", _SIDES, angles, lambda to: session.look(turn=to[0], tilt=to[1]))
    layer = el("label.inline", "Layer", slider, el("output", shown))
    return el(".row.viewpoint", sides, layer, play_button("the layers"), key="viewpoint")
