"""The part of a scene that is in view, as compact columns for Bokeh's data sources.

A row names the ``node`` it belongs to, or the ``source`` and ``sink`` between which it lies, so
that the browser can move it along with a dragged node.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .. import style
from ..changes import LOOKS, Changes
from ..colors import factorize, is_numeric, packed
from ..geometry.curves import Box, Curves, inside, overlapping
from ..geometry.stubs import NOWHERE, tips
from ..scene import MOST_DRAWN, Scene
from ..wording import label_text, shift_text

Table = dict[str, Any]

ARROW_AT = 0.58  # Off the middle, where links cross each other and the cell's outline.
MOST_TEXTS = 600  # In a layer of Text glyphs, which lay out even those out of view.
MOST_OUTLINED = 2_000  # Marked items over a scene that is only a picture.


@dataclass(frozen=True, eq=False)
class Excerpt:
    """The nodes and links of a scene that are drawn; if it is large, those in a `window`."""

    scene: Scene
    nodes: np.ndarray
    links: np.ndarray
    window: Box | None = None
    complete: bool = True
    """Whether everything in the window is drawn."""

    @cached_property
    def real(self) -> Any:
        """The smallest type that holds the coordinates to a fraction of a pixel."""
        far = np.abs(self.scene.bounds).max()
        fits = 1e-15 < far < min(1e15, 2e3 * self.scene.spacing)
        return np.float32 if fits else np.float64

    def xy(self, points: np.ndarray, pattern: str = "{}") -> Table:
        """Split complex points into two columns."""
        x, y = points.real.astype(self.real), points.imag.astype(self.real)
        return {pattern.format("x"): x, pattern.format("y"): y}

    def lines(self, curves: Curves) -> Table:
        """Return the columns that draw curves and their arrowheads."""
        table: Table = {}
        for points, pattern in zip(curves.controls, ("{}0", "c{}0", "c{}1", "{}1"), strict=True):
            table |= self.xy(points, pattern)
        ids = {name: _small(getattr(curves, name)) for name in ("link", "source", "sink")}
        angle = np.angle(curves.heading(ARROW_AT)).astype(np.float32)
        return {**table, **ids, **self.xy(curves.at(ARROW_AT)), "angle": angle}

    def spots(self, nodes: np.ndarray, offset: Any = 0) -> Table:
        """Return the columns that place nodes."""
        return {**self.xy(self.scene.points[nodes] + offset), "node": _small(nodes)}

    def along(self, curves: Curves, t: Any) -> Table:
        """Return the columns that place something at `t` along curves."""
        ends = {"source": _small(curves.source), "sink": _small(curves.sink)}
        return {**self.xy(curves.at(t)), **ends, "t": np.full(len(curves), t, dtype=np.float32)}

    def breaks(self, curves: Curves, t: np.ndarray, colors: np.ndarray) -> Table:
        """Return the columns that mark where the pieces of wrapping links are broken off."""
        angle = np.angle(curves.heading(t)).astype(np.float32)
        return {**self.xy(curves.at(t)), "angle": angle, "color": colors}

    def pick(self, boxes: np.ndarray, most: int = MOST_DRAWN) -> tuple[np.ndarray, bool]:
        """Return the rows of `boxes` to draw over the scene, and whether any in view is missing."""
        rows = np.arange(boxes.shape[1])
        if self.window is not None:
            rows = rows[overlapping(boxes, self.window)]
        most = most if self.complete else min(most, MOST_OUTLINED)
        if len(rows) <= most:
            return rows, False
        return np.sort(np.random.default_rng(0).choice(rows, most, replace=False)), True

    def drawn(self, curves: Curves) -> Curves:
        """Return those of some curves that are in view, if links are drawn one by one."""
        return curves[self.pick(curves.boxes())[0]] if self.complete else curves[:0]


def part_in_view(scene: Scene, view: Box | None) -> Excerpt:
    """Choose what to draw: a small scene whole, else what is in and near the view, or nothing."""
    if scene.overview is None:
        return Excerpt(scene, scene.shown, scene.curves.link)
    windows = [] if view is None else [grown(view, margin) for margin in (0.3, 0.1, 0.0)]
    for window in windows:
        links = np.flatnonzero(overlapping(scene.boxes, window))
        if len(links) <= MOST_DRAWN:
            nodes = scene.shown[inside(scene.points, window)[scene.shown]]
            if len(nodes) <= MOST_DRAWN:
                return Excerpt(scene, nodes, links, window)
    return Excerpt(scene, scene.shown[:0], scene.curves.link[:0], next(iter(windows), None), False)


def grown(box: Box, margin: float) -> Box:
    """Add a fraction of a box's size on every side."""
    dx, dy = margin * (box[2] - box[0]), margin * (box[3] - box[1])
    return box[0] - dx, box[1] - dy, box[2] + dx, box[3] + dy


def texts(places: Table, words: Any, directions: Any) -> Table:
    """Add texts to places. The browser moves each in its direction, if it finds room there."""
    angle = np.angle(np.broadcast_to(directions, len(places["x"]))).astype(np.float32)
    offsets = {"dx": 18 * np.cos(angle), "dy": 18 * np.sin(angle)}
    return {**places, "text": list(words), "angle": angle, **offsets}


def scene_tables(part: Excerpt) -> dict[str, Table]:
    """Return the tables of the scene itself, by the name of their data source."""
    scene = part.scene
    curves = scene.curves[part.links]
    colors, leads = scene.node_paint.colors[part.nodes], _leads(part)
    arriving = scene.leads.curves[scene.leads.incoming]
    arriving = part.drawn(arriving[scene.placement.leaving[arriving.link]])
    wrapping = scene.placement.wrapping
    arriving = arriving[~wrapping[arriving.link]]
    first, second = curves[wrapping[part.links]], part.drawn(scene.wraps)
    arrivals = Curves.join([arriving, second])
    pieces, t = Curves.join([first, second]), np.repeat([1.0, 0.0], [len(first), len(second)])
    return {
        "nodes": {**part.spots(part.nodes), "color": colors},
        "links": _painted(part, curves),
        "arrivals": _painted(part, arrivals) | {"wraps": _small(wrapping[arrivals.link])},
        "breaks": part.breaks(pieces, t, scene.link_paint.colors[pieces.link]),
        "tails": _tails(part, arrivals.link),
        "stubs": _stubs(part),
        **_picture(part),
        **_cells(part),
        **_copies(part, curves, arriving.link),
        **leads,
        **_texts(part, curves, first, second),
    }


def label_columns(table: pd.DataFrame, rows: np.ndarray) -> tuple[Table, list[dict[str, Any]]]:
    """Return every label as a column ``label<i>``, and its name and the texts of its codes."""
    columns: Table = {}
    fields: list[dict[str, Any]] = []
    every = len(rows) == len(table)
    for number, (name, column) in enumerate((table if every else table.take(rows)).items()):
        fields.append({"name": label_text(name)})
        if is_numeric(column) and not pd.api.types.is_complex_dtype(column):
            numbers = column.to_numpy(dtype=float, na_value=np.nan)
            whole = (np.abs(numbers) < 2**31).all() and (numbers % 1 == 0).all()
            columns[f"label{number}"] = _small(numbers) if whole else numbers
        else:
            codes, distinct = factorize(column)
            columns[f"label{number}"] = _small(codes)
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
    color = {"color": packed(colors)[kind], "kind": _small(kind)}
    lines = {**part.lines(curves), **color, "dash": _small(np.take(dashes, kind))}
    marks = {**part.along(curves, changes.marker_at[rows]), **color, "fill": packed(fills)[kind]}
    marks["marker"] = np.take(markers, kind).tolist()
    broken = np.isfinite(changes.break_at[rows])
    breaks = part.breaks(curves[broken], changes.break_at[rows][broken], color["color"][broken])
    return {"changes": lines, "change_marks": marks, "change_breaks": breaks}, thinned


def _small(values: np.ndarray) -> np.ndarray:
    """Return integers in the narrowest type that a browser reads as binary."""
    largest = np.abs(values).max(initial=0)
    return values.astype(np.int8 if largest < 2**7 else np.int16 if largest < 2**15 else np.int32)


def _tinted(colors: np.ndarray, strength: float) -> np.ndarray:
    """Mix colours with white."""
    channels = np.ascontiguousarray(colors).view(np.uint8)
    return (255 - strength * (255 - channels)).round().astype(np.uint8).view(np.uint32)


def _painted(part: Excerpt, curves: Curves) -> Table:
    paint, links = part.scene.link_paint, curves.link
    dash = _small(np.where(part.scene.placement.leaving[links], style.DASHED, style.SOLID))
    sizes = {"width": paint.widths[links], "head": paint.widths[links] ** 0.4}
    return {**part.lines(curves), "color": paint.colors[links], "dash": dash, **sizes}


def _tails(part: Excerpt, drawn: np.ndarray) -> Table:
    """Draw faintly where links arrive from other cells, so that no path starts from nothing."""
    scene = part.scene
    wanted = scene.paths and scene.paths.blocks and not len(scene.copies)
    links = np.setdiff1d(np.flatnonzero(scene.placement.leaving) if wanted else drawn, drawn)
    lines = _painted(part, part.drawn(scene.placement.arriving(scene.curves[links]).from_middle()))
    return {**lines, "color": _tinted(lines["color"], 0.45)}


def _stubs(part: Excerpt) -> Table:
    stubs = part.drawn(part.scene.stubs)
    ends = {"node": _small(np.maximum(stubs.source, stubs.sink))}
    ends["incoming"] = _small(stubs.source == NOWHERE)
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
    flat = scene.cell.shape[1] == 4 and scene.overview is None
    corners = scene.cell[[0, 1, 1, 1], [0, 0, 3, 1]] if flat else scene.cell[0, :0]
    around = np.add.outer(scene.cell, scene.copies @ scene.placement.vectors).reshape(2, -1)
    edges = {
        name: part.xy(start, "{}0") | part.xy(end, "{}1")
        for name, (start, end) in (("cell", scene.cell), ("copy_cells", around))
    }
    return {**edges, "cell_area": part.xy(corners)}


def _copies(part: Excerpt, curves: Curves, arrivals: np.ndarray) -> dict[str, Table]:
    """Draw the nodes of other cells: the ends of links that leave, and the neighbouring cells."""
    scene, vectors = part.scene, part.scene.placement.vectors
    whole = part.links[~scene.placement.wrapping[part.links]]
    leaving = scene.placement.links[whole[scene.placement.leaving[whole]]]
    arriving = scene.placement.links[arrivals]
    rows, copied = (
        [leaving[:, 1:], np.column_stack([arriving[:, 0], -arriving[:, 2:]])],
        [curves[:0]],
    )
    for shift in scene.copies:
        nodes, offset = part.nodes, shift @ vectors
        stays_near = (np.abs(scene.placement.links[:, 2:] + shift) <= 1).all(axis=1)
        if scene.fringe:
            nodes = nodes[inside(scene.points[nodes] + offset, scene.fringe)]
            stays_near &= inside(curves.controls[[0, 3]] + offset, scene.fringe).all(axis=0)
        rows.append(np.column_stack([nodes, np.tile(shift, (len(nodes), 1))]))
        copied.append(curves[stays_near].moved(offset))
    ghosts = np.unique(np.concatenate(rows), axis=0)
    colors = scene.node_paint.colors[ghosts[:, 0]]
    table = part.spots(ghosts[:, 0], ghosts[:, 1:] @ vectors)
    table |= {f"shift{axis}": _small(steps) for axis, steps in enumerate(ghosts[:, 1:].T)}
    lines = _painted(part, Curves.join(copied))
    return {
        "ghosts": {**table, "color": _tinted(colors, 0.55), "fill": _tinted(colors, 0.16)},
        "copy_links": {**lines, "color": _tinted(lines["color"], 0.3), "dash": 0 * lines["dash"]},
    }


def _leads(part: Excerpt) -> dict[str, Table]:
    leads = part.scene.leads
    rows, _ = part.pick(leads.curves.boxes())
    curves, incoming = leads.curves[rows], leads.incoming[rows]
    color = packed([style.LEAD_OUT, style.LEAD_IN])[incoming.astype(int)]
    looks = {"color": color, "incoming": _small(incoming), "lead": _small(leads.lead[rows])}
    fill = np.where(incoming, color, packed([style.WHITE]))
    # A halo would drown a wave, which shows in the widths of the links.
    halo = np.where(part.scene.link_paint.widths[curves.link] == 1, color, packed([style.WHITE]))
    return {
        "lead_links": {**part.lines(curves), **looks, "fill": fill, "halo": halo},
        "lead_names": texts(part.xy(leads.anchors), leads.names, leads.directions),
    }


def _texts(part: Excerpt, curves: Curves, first: Curves, second: Curves) -> dict[str, Table]:
    """Write labels and shifts, and at the two pieces of a wrapping link where it goes on."""
    scene, placement = part.scene, part.scene.placement
    nodes, node_words = _words(scene.nodes.texts, part.nodes)
    links, link_words = _words(scene.links.texts, part.links)
    named = scene.curves[links]
    leaving = curves[(placement.leaving & ~placement.wrapping)[part.links]]
    # A lead's name says where its links go.
    leaving = leaving[~np.isin(leaving.link, scene.leads.curves.link)]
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
