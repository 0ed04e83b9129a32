"""Turn what the mouse has picked into a selection that means the same at another size."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..errors import ModelError
from ..expressions.names import Scope
from ..expressions.sample import node_places, node_points
from ..model import Model
from ..model.places import has_places, in_words, place_texts, places_of, remembered
from ..model.selections import Kind, Selection, alternatives, select, selects_just
from ..model.steps.relink import in_order
from ..network import Network
from ..network.bundles import bundles, whole_bundles
from .shapes import Outline

SITE = "site"


def with_sites(model: Model) -> Model:
    """Label the nodes of each cell that has no labels, so that a tiling records their places."""
    bare = [cell for cell in model.cells if cell.n_nodes and not cell.node_labels]
    if not bare:
        return model
    cells = (
        cell.replace(node_labels={SITE: [*range(cell.n_nodes)]}) if cell in bare else cell
        for cell in model.cells
    )
    return model.replace(cells=[*cells])


def outline_in(
    network: Network, drawn: np.ndarray, corners: np.ndarray, nodes: Sequence[int]
) -> Outline | None:
    """Return an outline on the drawing in the sample's coordinates, if it has any that fit.

    ``drawn`` has the complex point of each node, and ``nodes`` are those inside the outline.
    """
    try:
        points = node_points(network)[0] @ [1, 1j]
    except ModelError:
        return None
    known = np.flatnonzero(np.isfinite(points) & (node_places(network)["part"] >= 0))
    known = known[known < len(drawn)]
    if len(known) == 0 or np.allclose(points[known], drawn[known]):
        return Outline.through(corners) if len(known) else None

    # The drawing is a layout or a projection: take the nearest affine map, if it is near enough.
    def plane(z: np.ndarray) -> np.ndarray:
        return np.column_stack([z.real, z.imag, np.ones(len(z))])

    fit = np.linalg.lstsq(plane(drawn[known]), points[known])[0]
    outline = Outline.through(plane(corners) @ fit)
    inside = select(network, "nodes", outline.query(network, "nodes", {}), {})
    inside = np.intersect1d(inside, network.connected_nodes())
    return outline if len(np.intersect1d(inside, nodes)) > len(np.setxor1d(inside, nodes)) else None


def _without(query: str, removed: str) -> str:
    wrapped = (f"({text})" if len(alternatives(text)) > 1 else text for text in (query, removed))
    return " and not ".join(wrapped)


def matching(
    network: Network, kind: Kind, ids: Sequence[int], queries: Iterable[str], values: Scope
) -> Selection:
    """Return a selection of just these ids: some queries, with places added and taken out."""
    wanted, terms, covered = np.array(ids, int), list(queries), np.empty(0, int)
    for query in terms:
        covered = np.union1d(covered, select(network, kind, query, values))

    def exceptions(chosen: np.ndarray) -> str:
        places = remembered(network, kind, chosen)
        return places if isinstance(places, str) else "false"

    if terms:
        query = " or ".join(terms)
        if len(surplus := np.setdiff1d(covered, wanted)):
            query = _without(query, exceptions(surplus))
        if len(missing := np.setdiff1d(wanted, covered)):
            query = f"{query} or {exceptions(missing)}"
        if selects_just(network, kind, query, values, wanted):
            return query
    return remembered(network, kind, wanted)


def contact(network: Network, nodes: Selection) -> list[Selection]:
    """Return the links that leave some nodes for the rest, and those that enter them."""
    if isinstance(nodes, str):
        return [f"out_of({nodes})", f"into({nodes})"]
    starts, stops = np.isin(network.links[:, :2], nodes).T
    sides = starts & ~stops, stops & ~starts
    return [remembered(network, "links", np.flatnonzero(side)) for side in sides]


def apart_from(
    network: Network, links: Selection, others: Iterable[Selection], values: Scope
) -> Selection:
    """Return a selection of links without those of some others."""
    ids = select(network, "links", links, values)
    for other in others:
        if len(shared := np.intersect1d(ids, select(network, "links", other, values))):
            ids = np.setdiff1d(ids, shared)
            other = other if isinstance(other, str) else remembered(network, "links", shared)
            query = isinstance(links, str) and isinstance(other, str) and _without(links, other)
            holds = query and len(ids) and selects_just(network, "links", query, values, ids)
            links = str(query) if holds else remembered(network, "links", ids)
    return links if len(ids) else ()


def toggled(network: Network, kind: Kind, old: Selection, item: int, values: Scope) -> Selection:
    """Return a selection with one more item, or without it if it had it, in all its channels."""

    def whole(ids: list[int]) -> list[int]:
        return whole_bundles(network, ids) if kind == "links" else ids

    try:
        ids = select(network, kind, old, values).tolist()
    except ModelError:
        old, ids = (), []
    items = whole([item])
    wanted = sorted({*ids} - {*items} if item in ids else {*ids, *items})
    if not isinstance(old, str):
        return remembered(network, kind, wanted)
    terms = alternatives(old)
    if all(in_words(term) and "any" not in term for term in terms):
        clicked = dict.fromkeys(int(select(network, kind, term, values)[0]) for term in terms)
        kept = [other for other in clicked if other not in items]
        found = remembered(network, kind, whole(kept if item in ids else [*kept, item]))
        return found if isinstance(found, str) else tuple(wanted)
    place = remembered(network, kind, items)
    for undone in (old.replace(f" and not {place}", ""), old.replace(f" or {place}", "")):
        if selects_just(network, kind, undone, values, wanted):
            return undone
    return matching(network, kind, wanted, [old], values)


def extended(
    network: Network, kind: Kind, old: Selection, more: Selection, values: Scope
) -> Selection:
    """Return the union of two selections."""
    with suppress(ModelError):
        ids = np.union1d(*(select(network, kind, each, values) for each in (old, more)))
        queries = (each for each in (old, more) if isinstance(each, str))
        return matching(network, kind, ids.tolist(), queries, values)
    return more


def as_cycle(order: Sequence[int]) -> list[int]:
    """Return the links of a relink so that each takes the end of the next, if one cycle does it."""
    takes = dict(zip(sorted(order), order, strict=True))
    cycle = [min(order)]
    while takes[cycle[-1]] != cycle[0]:
        cycle.append(takes[cycle[-1]])
    return cycle if len(cycle) == len(order) else []


def boundary_axes(network: Network, pair: Sequence[int]) -> list[int]:
    """Return the axes that a boundary at two links may lie across, the likeliest first."""
    links, places = network.links[list(pair)], node_places(network)
    cells, counts = places["cell"][links[:, 0]], places["counts"][places["part"][links[:, 0]]]
    on_edge = ((cells == 0) | (cells == counts - 1)) & (counts > 1)
    signs = np.arange(network.dim), np.ptp(cells, axis=0), on_edge.sum(axis=0)
    return np.lexsort([*signs, (links[:, 2:] != 0).sum(axis=0)])[::-1].tolist()


def _through_joined_parts(network: Network, rows: list[str], part: int, across: int) -> list[str]:
    """Carry two rows of links on through the parts that are joined to theirs along them."""
    firsts, found = node_places(network)["firsts"], []
    samples = np.cumsum(~firsts.any(axis=1))
    in_line = (samples == samples[part]) & (firsts[:, across] == firsts[part, across])
    for other in np.flatnonzero(in_line):
        ending = f"), part({other}))" if other else "))"
        moved = [re.sub(r"\)(, part\(\d+\))?\)", ending, row, count=1) for row in rows]
        with suppress(ModelError):  # That part may have another cell, or walls already.
            select(network, "links", " or ".join(moved), {})
            found.append(moved)
    return [" or ".join(side) for side in zip(*found, strict=True)]


def rule_from_swap(network: Network, pair: Sequence[int], across: int) -> dict[str, Any]:
    """Return the fields of the relink that repeats a swap all along a boundary across an axis."""
    if not has_places(network):
        raise ModelError("These links are in no tiling, so there is nothing to repeat them along.")
    axes = [axis for axis in range(network.dim) if axis != across]
    rows = [place.along(axes) for place in places_of(network, "links", pair)]
    texts = place_texts(network, rows)
    if rows[0].part == rows[1].part:
        texts = _through_joined_parts(network, texts, rows[0].part, across)
    firsts = (np.unique(bundles(network)[select(network, "links", text, {})]) for text in texts)
    ordered = [in_order(network, ids, axes[0]) for ids in firsts]
    first, second = (ids.tolist().index(link) for (ids, _), link in zip(ordered, pair, strict=True))
    offset, count = second - first, len(ordered[0][0])
    if ordered[0][1] and abs(offset) > count / 2:
        offset -= count * int(np.sign(offset))
    return {"select": texts[0], "partners": texts[1], "along": axes[0], "offset": str(offset)}
