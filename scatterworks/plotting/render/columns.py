"""A scene and its changes as compact tables for Bokeh's data sources."""

from typing import Any

import numpy as np
import pandas as pd

from .. import style
from ..changes import LOOKS, Changes
from ..colors import factorize, is_numeric, packed
from ..geometry.curves import Curves, inside
from ..geometry.stubs import NOWHERE, tips
from ..wording import label_text, shift_text
from .excerpt import MOST_TEXTS, Excerpt, Table, small, texts

_DOUBLE = 2.1  # The width of a link with channels, which has a white core, in plain links.


def scene_tables(part: Excerpt) -> dict[str, Table]:
    """Return the tables of the scene itself, by the name of their data source."""
    scene = part.scene
    curves = scene.curves[part.links]
    depth, leads = part.depth(part.nodes), _leads(part)
    colors = _tinted(scene.node_paint.colors[part.nodes], depth**0.6)
    arriving = scene.leads.curves[scene.leads.incoming]
    arriving = arriving[scene.placement.leaving[arriving.link]]
    arriving = Curves.join([arriving, scene.placement.entering_layer(scene.curves)])
    arriving = part.drawn(_one_each(part, arriving))
    wrapping = scene.placement.wrapping
    arriving = arriving[~wrapping[arriving.link]]
    wraps = scene.wraps[scene.placement.in_layer(scene.wraps.sink)]
    first, second = curves[wrapping[part.links]], part.drawn(_one_each(part, wraps))
    arrivals = Curves.join([arriving, second])
    pieces, t = Curves.join([first, second]), np.repeat([1.0, 0.0], [len(first), len(second)])
    channels = scene.placement.bundles.sizes
    double = Curves.join([each[channels[each.link] > 1] for each in (curves, arrivals)])
    return {
        "nodes": {**part.spots(part.nodes), "color": colors, "size": part.node_sizes(part.nodes)},
        "cores": part.lines(double) | {"width": _painted(part, double)["width"] / 3},
        "links": _painted(part, curves),
        "arrivals": _painted(part, arrivals) | {"wraps": small(wrapping[arrivals.link])},
        "breaks": part.breaks(pieces, t, scene.link_paint.colors[pieces.link]),
        "tails": _tails(part, arrivals.link),
        "stubs": _stubs(part),
        **_picture(part),
        **_cells(part),
        **_copies(part, curves, arriving.link),
        **leads,
        **_texts(part, curves, first, second),
    }


def label_columns(
    table: pd.DataFrame, rows: np.ndarray, prefix: str = "label"
) -> tuple[Table, list[dict[str, Any]]]:
    """Return every label as a column ``label<i>``, and its name and the texts of its codes."""
    columns: Table = {}
    fields: list[dict[str, Any]] = []
    every = np.array_equal(rows, np.arange(len(table)))
    for number, (name, column) in enumerate((table if every else table.take(rows)).items()):
        fields.append({"name": label_text(name)})
        if is_numeric(column) and not pd.api.types.is_complex_dtype(column):
            numbers = column.to_numpy(dtype=float, na_value=np.nan)
            whole = (np.abs(numbers) < 2**31).all() and (numbers % 1 == 0).all()
            columns[f"{prefix}{number}"] = small(numbers) if whole else numbers
        else:
            codes, distinct = factorize(column)
            columns[f"{prefix}{number}"] = small(codes)
            fields[-1]["texts"] = [label_text(value, 120, 6) for value in distinct]
    return columns, fields


def change_tables(part: Excerpt, changes: Changes | None) -> tuple[dict[str, Table], bool]:
    """Return the tables of a before/after view, and whether some changes are left out."""
    if changes is None:
        none = np.empty(0, int)
        changes = Changes(part.scene.curves[:0], none, none, none, np.empty((4, 0)), None)
    rows, thinned = part.pick(changes.boxes)
    curves, kind = changes.curves[rows], changes.kind[rows]
    _, colors, dashes, markers, fills = np.array(LOOKS, dtype=object).T
    color = {"color": packed(colors)[kind], "kind": small(kind)}
    lines = {**part.lines(curves), **color, "dash": small(np.take(dashes, kind))}
    marks = {**part.along(curves, changes.marker_at[rows]), **color, "fill": packed(fills)[kind]}
    marks["marker"] = np.take(markers, kind).tolist()
    broken = np.isfinite(changes.break_at[rows])
    breaks = part.breaks(curves[broken], changes.break_at[rows][broken], color["color"][broken])
    return {"changes": lines, "change_marks": marks, "change_breaks": breaks}, thinned


def _tinted(colors: np.ndarray, strength: Any) -> np.ndarray:
    """Mix colours with white, all by one strength or each by its own."""
    channels = np.ascontiguousarray(colors).view(np.uint8).reshape(-1, 4)
    mixed = 255 - np.reshape(strength, (-1, 1)) * (255 - channels)
    return mixed.round().astype(np.uint8).ravel().view(np.uint32)


def _one_each(part: Excerpt, curves: Curves) -> Curves:
    """Keep one curve for all the channels of a link."""
    return curves[part.scene.placement.bundles.once(curves.link)]


def _painted(part: Excerpt, curves: Curves) -> Table:
    paint, links = part.scene.link_paint, curves.link
    dash = small(np.where(part.scene.placement.leaving[links], style.DASHED, style.SOLID))
    # The colours of a wave are read off a scale, so they do not fade with depth.
    wave = (coloring := part.scene.links.coloring) and coloring.weights is not None
    depth = np.float32(1) if wave else part.depth(curves.source, curves.sink)
    widths = paint.widths[links] * depth**0.4
    double = np.where(part.scene.placement.bundles.sizes[links] > 1, _DOUBLE, 1).astype("f")
    sizes = {
        "width": widths * (double**0.5 if wave else double),
        "head": widths**0.4 * double**0.15,
    }
    colors = _tinted(paint.colors[links], depth)
    return {**part.lines(curves), "color": colors, "dash": dash, **sizes}


def _tails(part: Excerpt, drawn: np.ndarray) -> Table:
    """Draw faintly where links arrive from other cells, so that no path starts from nothing."""
    scene = part.scene
    wanted = scene.paths and scene.paths.blocks and not len(scene.copies)
    leaving = scene.drawn_links[scene.placement.leaving[scene.drawn_links]]
    leaving = leaving[scene.placement.in_layer(scene.curves.sink[leaving])]
    links = np.setdiff1d(leaving if wanted else drawn, drawn)
    lines = _painted(part, part.drawn(scene.placement.arriving(scene.curves[links]).from_middle()))
    return {**lines, "color": _tinted(lines["color"], 0.45)}


def _stubs(part: Excerpt) -> Table:
    stubs = part.scene.stubs
    stubs = part.drawn(stubs[part.scene.placement.in_layer(np.maximum(stubs.source, stubs.sink))])
    ends = {"node": small(np.maximum(stubs.source, stubs.sink))}
    ends["incoming"] = small(stubs.source == NOWHERE)
    return {**part.lines(stubs), **part.xy(tips(stubs), "tip_{}"), **ends}


def _picture(part: Excerpt) -> dict[str, Table]:
    picture = part.scene.overview
    boxes = np.reshape([picture.box] if picture else [], (-1, 4)).T
    holes = np.reshape([part.window] if picture and part.complete else [], (-1, 4)).T
    image = {"image": [picture.pixels] if picture else [], "x": boxes[0], "y": boxes[1]}
    return {
        "overview": {**image, "dw": boxes[2] - boxes[0], "dh": boxes[3] - boxes[1]},
        "window": dict(zip(("left", "bottom", "right", "top"), holes, strict=True)),
    }


def _cells(part: Excerpt) -> dict[str, Table]:
    scene = part.scene
    corners = scene.floor if scene.overview is None else scene.floor[:0]
    around = np.add.outer(scene.cell, scene.copies @ scene.placement.vectors).reshape(2, -1)
    lines = {"cell": scene.cell, "copy_cells": around, "compass": scene.compass}
    edges = {name: part.xy(a, "{}0") | part.xy(b, "{}1") for name, (a, b) in lines.items()}
    foot, tip = scene.compass
    names = [name * bool(step) for name, step in zip("xyz", tip - foot, strict=False)]
    return {
        **edges,
        "cell_area": part.xy(corners),
        "compass_texts": texts(part.xy(tip), names, tip - foot),
    }


def _copies(part: Excerpt, curves: Curves, arrivals: np.ndarray) -> dict[str, Table]:
    """Draw faint nodes: the ends of links that leave the cell or the layer, and nearby cells."""
    scene, vectors = part.scene, part.scene.placement.vectors
    whole = part.links[~scene.placement.wrapping[part.links]]
    leaving = scene.placement.links[whole[scene.placement.leaving[whole]]]
    arriving = scene.placement.links[arrivals]
    rows = [leaving[:, 1:], np.column_stack([arriving[:, 0], -arriving[:, 2:]])]
    copied = [curves[:0]]
    if (space := scene.placement.space) and space.layer is not None:
        ends = np.r_[curves.source, curves.sink[~scene.placement.leaving[curves.link]]]
        rows.append(np.pad(ends[~space.in_layer[ends], None], [(0, 0), (0, scene.dim)]))
    for shift in scene.copies:
        nodes, offset = part.nodes, shift @ vectors
        stays_near = (np.abs(scene.placement.links[part.links, 2:] + shift) <= 1).all(axis=1)
        stays_near &= scene.dim < 3  # In space they would hide the cell.
        if scene.fringe:
            nodes = nodes[inside(scene.points[nodes] + offset, scene.fringe)]
            stays_near &= inside(curves.controls[[0, 3]] + offset, scene.fringe).all(axis=0)
        rows.append(np.column_stack([nodes, np.tile(shift, (len(nodes), 1))]))
        copied.append(curves[stays_near].moved(offset))
    ghosts = np.unique(np.concatenate(rows), axis=0)
    colors, depth = scene.node_paint.colors[ghosts[:, 0]], part.depth(ghosts[:, 0])
    table = part.spots(ghosts[:, 0], ghosts[:, 1:] @ vectors)
    table |= {f"shift{axis}": small(steps) for axis, steps in enumerate(ghosts[:, 1:].T)}
    lines = _painted(part, Curves.join(copied))
    return {
        "ghosts": {
            **table,
            "color": _tinted(colors, 0.55 * depth**0.6),
            "fill": _tinted(colors, 0.16),
            "size": 0.9 * part.node_sizes(ghosts[:, 0]),
        },
        "copy_links": {**lines, "color": _tinted(lines["color"], 0.3), "dash": 0 * lines["dash"]},
    }


def _leads(part: Excerpt) -> dict[str, Table]:
    leads = part.scene.leads
    rows, _ = part.pick(leads.curves.boxes())
    curves, incoming = leads.curves[rows], leads.incoming[rows]
    color = packed([style.LEAD_OUT, style.LEAD_IN])[incoming.astype(int)]
    looks = {"color": color, "incoming": small(incoming), "lead": small(leads.lead[rows])}
    fill = np.where(incoming, color, packed([style.WHITE]))
    # A halo would drown a wave, which shows in the widths of the links.
    halo = np.where(part.scene.link_paint.widths[curves.link] == 1, color, packed([style.WHITE]))
    halo = _tinted(halo, part.depth(curves.source, curves.sink) ** 0.5)
    return {
        "lead_links": {**part.lines(curves), **looks, "fill": fill, "halo": halo},
        "lead_names": texts(part.xy(leads.anchors), leads.names, leads.directions),
    }


def _texts(part: Excerpt, curves: Curves, first: Curves, second: Curves) -> dict[str, Table]:
    """Write labels and shifts, and at the two pieces of a wrapping link where it goes on."""
    scene, placement = part.scene, part.scene.placement
    nodes, node_words = _words(scene.nodes.texts, part.nodes)
    links, link_words = _words(scene.links.texts, part.links)
    if placement.bundles.any and scene.links.texts is not None:
        lasts = map(label_text, scene.links.texts.iloc[placement.bundles.last[links]])
        joints = np.where(placement.bundles.sizes[links] > 2, " … ", ", ")
        link_words = [
            a if a == b else a + j + b for a, j, b in zip(link_words, joints, lasts, strict=True)
        ]
    named = scene.curves[links]
    leaving = curves[(placement.leaving & ~placement.wrapping)[part.links]]
    # A lead's name says where its links go.
    leaving = leaving[~np.isin(leaving.link, scene.leads.curves.link)]
    if placement.space and placement.tiled:
        leaving = leaving[:0]  # Their shifts would cover the sample.
    ends = Curves.join([first, second, leaving])
    ends = ends[: MOST_TEXTS * (len(ends) <= MOST_TEXTS)]
    shifts = [shift_text(s) if s.any() else "" for s in placement.links[ends.link, 2:]]
    t = np.repeat([1.0, 0.0, 1.0], [len(first), len(second), len(leaving)])[: len(ends)]
    for row in range(min(len(first) + len(second), len(ends))):
        onward = f"to {ends.sink[row]} {shifts[row]}".strip()
        shifts[row] = onward if t[row] else f"from {ends.source[row]}"
    return {
        "node_texts": texts(part.spots(nodes), node_words, 1j),
        "link_texts": texts(part.along(named, 0.45), link_words, named.outward(0.45)),
        "shift_texts": texts(part.along(ends, t), shifts, (2 * t - 1) * ends.heading(t)),
    }


def _words(column: pd.Series | None, ids: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Return those of `ids` that have a text, and the texts."""
    if column is None:
        return ids[:0], []
    codes, distinct = factorize(column.iloc[ids])
    words = [label_text(value) for value in distinct]
    return ids[codes >= 0], [words[code] for code in codes[codes >= 0]]
