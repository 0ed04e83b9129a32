"""What a click or a drag on the drawing does to the selection of a drafted step."""

from dataclasses import replace

from scatterworks import ModelError, Network
from scatterworks.editing import picking
from scatterworks.editing.shapes import Outline, shapes_in
from scatterworks.expressions.names import Scope
from scatterworks.model.places import remembered
from scatterworks.model.selections import (
    Selection,
    alternatives,
    read_selection,
    select,
    selection_text,
)
from scatterworks.network.bundles import bundles, whole_bundles

from .draft import Draft


def _present(draft: Draft) -> Selection:
    try:
        return read_selection(draft.fields[draft.picking])
    except ModelError:
        return ()


def _stored(draft: Draft, selection: Selection) -> Draft:
    of = {"of": "links"} if draft.fields.get("of") == "query" else {}
    return draft.with_fields(**{draft.picking: selection_text(selection)}, **of)


def clicked_links(draft: Draft, network: Network, values: Scope) -> list[int]:
    """Return the links of an ordered selection, in the order in which they were clicked.

    A link with channels is given by the first of them.
    """
    if not isinstance(query := _present(draft), str):
        return list(draft.clicked)
    try:
        first, terms = bundles(network), alternatives(query)
        ids = (i for term in terms for i in first[select(network, "links", term, values)].tolist())
        return [*dict.fromkeys(ids)]
    except ModelError:
        return []


def with_click(draft: Draft, network: Network, item: int, values: Scope) -> Draft:
    """Put a node or a link into the selection, or take it out."""
    assert draft.selects
    if not draft.ordered:
        return _stored(
            draft, picking.toggled(network, draft.selects, _present(draft), item, values)
        )
    old, item = clicked_links(draft, network, values), int(bundles(network)[item])
    clicked = [link for link in old if link != item] if item in old else [*old, item]
    links = whole_bundles(network, clicked)
    if isinstance(places := remembered(network, "links", links), str):
        return _stored(draft, places)
    # Each clicked link takes the end of the next, and the last that of the first.
    if len({len(whole_bundles(network, [link])) for link in clicked}) > 1:
        raise ModelError("These links have different numbers of channels. Choose alike ones.")
    takes = dict(zip(links, whole_bundles(network, clicked[1:] + clicked[:1]), strict=True))
    order = ", ".join(str(takes[link]) for link in sorted(links))
    return replace(draft.with_fields(select=order), clicked=tuple(clicked))


def with_region(
    draft: Draft, network: Network, region: Outline | list[int], values: Scope, *, adds: bool
) -> Draft:
    """Select a shape, or the ids in an outline that is none. It is fixed if the last ones were."""
    assert draft.selects
    if isinstance(region, Outline):
        fixed = [shape.is_fixed for shape in shapes_in(draft.fields[draft.picking])]
        new: Selection = region.query(network, draft.selects, values, fixed=any(fixed[-1:]))
    else:
        new = remembered(network, draft.selects, region)
    if adds:
        new = picking.extended(network, draft.selects, _present(draft), new, values)
    return _stored(draft, new)


def as_places(draft: Draft, network: Network) -> Draft:
    """Put places for the ids that a form lists, or say why that cannot be done."""
    assert draft.selects
    ids = [*map(int, select(network, draft.selects, draft.selection(), {}))]
    if draft.ordered:
        first = bundles(network)
        cycle = picking.as_cycle([i for i in ids if first[i] == i] or ids)
        # Places move all channels alike, so the ids must have done so.
        links, ahead = (whole_bundles(network, c) for c in (cycle, cycle[1:] + cycle[:1]))
        is_same = dict(zip(links, ahead, strict=False)) == dict(zip(sorted(ids), ids, strict=True))
        ids = links if is_same else []
    elif ids != sorted(ids):
        raise ModelError("Places keep no order. List the ids in rising order first.")
    if not ids:
        raise ModelError("These ids make several exchanges at once. Give each a step of its own.")
    if not isinstance(places := remembered(network, draft.selects, ids), str):
        raise ModelError(f"These {draft.selects} are too many for places. Drag a shape round them.")
    return _stored(draft, places)


def as_rule(draft: Draft, network: Network, pair: list[int], across: int) -> Draft:
    """Repeat a swap all along a boundary."""
    return replace(draft.with_fields(**picking.rule_from_swap(network, pair, across)), paired=True)
