"""The form of a relink: some links that pass their ends round, or a rule that pairs two rows."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from scatterworks import Network
from scatterworks.editing.picking import boundary_axes
from scatterworks.model.forms import Control
from scatterworks.model.places import has_places
from scatterworks.network.bundles import bundles

from ..dom.markup import Element, button, el, segments
from ..state.draft import Draft
from ..state.picking import as_rule
from ..state.session import Session

_WAYS = {False: "Single links", True: "A rule"}
_SIDES = {"select": "Links", "partners": "Partners"}


def relink_fields(
    session: Session, draft: Draft, network: Network, draw: Callable[[Control], Element]
) -> Iterator[Any]:
    """Yield the controls. ``network`` is the one before the step."""
    controls = draft.controls()

    def pair(paired: bool) -> None:
        if paired != draft.paired:
            empty = draft.without_selection()
            session.draft = replace(empty, paired=paired, picking="select", show_after=not paired)

    yield el(".row", draw(controls["mode"]))
    yield el(".row", "Of", segments("Relink what", _WAYS, draft.paired, pair))
    if not draft.paired:
        yield draw(replace(controls["select"], placeholder="11, 3   or a query"))
        yield el("p.hint", "Two clicks swap. With more, each link takes the end of the next.")
        yield _repeat(session, draft, network)
        return
    yield draw(replace(controls["select"], caption="Links", placeholder="shift1 > 0"))
    yield draw(controls["partners"])
    periodic = {axis: f"axis {axis}" for axis in range(network.dim)}
    axes = {0: "x", 1: "y"} | periodic
    yield el(".row", draw(replace(controls["along"], options=axes)), draw(controls["offset"]))
    side = segments(
        "The mouse picks", _SIDES, draft.picking, lambda name: session.change_draft(picking=name)
    )
    yield el(".row", "The mouse picks", side)
    yield el("p.hint", "Link j swaps with partner j + offset, both counted along the axis.")


def _repeat(session: Session, draft: Draft, network: Network) -> Element | None:
    """Offer to repeat a swap."""
    preview = session.snapshot and session.snapshot.preview
    if not (preview and preview.model and preview.matches is not None):
        return None
    pair = [*dict.fromkeys(bundles(network)[preview.matches].tolist())]
    if len(pair) != 2 or network.dim < 2 or not session.is_tiled(draft.number - 1):
        return None

    def repeat(choice: int) -> None:
        placed = session.network_with_places(draft.number - 1)
        if session.draft:
            session.draft = as_rule(
                session.draft, placed, pair, boundary_axes(placed, pair)[choice]
            )

    buttons = [button("All along this boundary", partial(repeat, 0))]
    if network.dim == 2 and has_places(network):
        other = f"Along axis {boundary_axes(network, pair)[0]}"
        buttons.append(button(other, partial(repeat, 1), title="Repeat it the other way"))
    return el(".row", buttons)
