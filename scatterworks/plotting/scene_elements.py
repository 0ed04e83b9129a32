"""A whole `Scene` as HoloViews elements, from the tables that the live figure is sent."""

from collections.abc import Iterator
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.palettes import interp_palette

from ..charts import Scale
from . import style
from .colors import KeyEntry, packed
from .elements import PIXEL, colored, round_caps, styled
from .render.columns import scene_tables
from .render.excerpt import Table, grown, part_in_view
from .scene import Scene

_DART = np.array([1, -1 + 0.72j, -0.5, -1 - 0.72j, 1, -0.7 + 0.35j, -0.5, -0.7 - 0.35j, 1, -0.5])
_BREAK = np.array([0.35 - 1j, -0.35 + 1j])
_ARROW_ROOM = 13  # The pixels per link below which arrowheads would be specks.
_MOST_TEXTS = 150
_ROOM_FOR_SHIFTS = 60


def scene_overlay(scene: Scene, width: float = 480, height: float = 420, text: float = 13) -> Any:
    """Draw a scene for a frame of about this size, with type of the size ``text``, in pixels."""
    tables = scene_tables(part_in_view(scene, None))
    left, bottom, right, top = scene.bounds
    margin = text * (1 + 0.7 * max(map(len, tables["lead_names"]["text"]), default=1))
    width, height = max(width - 2 * margin, width / 2), max(height - 3 * text, height / 2)
    pixel = max((right - left) / width, (top - bottom) / height)  # In units of the scene.
    left, bottom, right, top = grown(scene.bounds, 0.02)
    x = left - margin * pixel, right + margin * pixel
    y = bottom - 1.5 * text * pixel, top + 1.5 * text * pixel
    layers = [
        *_picture(tables["overview"]),
        *_network(tables, pixel, scene.spacing / pixel, 0.6 if scene.links.coloring else 1),
        *_texts(tables, pixel, scene.spacing / pixel, text),
        *_key(scene),
    ]
    across, up = (round(np.ptp(span) / pixel) for span in (x, y))
    return styled(
        hv.Overlay(layers),
        {"frame_width": across, "frame_height": up, "legend_position": "bottom", "legend_cols": 3},
        {"aspect": "equal", "fig_inches": 6, "legend_position": "bottom", "sublabel_format": ""},
        xlim=x, ylim=y, xaxis=None, yaxis=None, show_frame=False, title="",
    )  # fmt: skip


def _hex(colors: np.ndarray) -> list[str]:
    return [f"#{color >> 8:06x}" for color in colors.tolist()]


def _xy(table: Table, pattern: str = "{}") -> np.ndarray:
    return table[pattern.format("x")].astype(float) + 1j * table[pattern.format("y")]


def _picture(table: Table) -> Iterator[Any]:
    for pixels, x, y, across, up in zip(*table.values(), strict=True):
        rgba = np.ascontiguousarray(pixels).view(np.uint8).reshape(*pixels.shape, 4)
        yield hv.RGB(rgba[::-1], bounds=(x, y, x + across, y + up))


def _pieces(table: Table, pixel: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cut curves into straight pieces and dashes. Return their starts, ends and rows."""
    a, b, c, d = (_xy(table, pattern) for pattern in ("{}0", "c{}0", "c{}1", "{}1"))
    length = (abs(b - a) + abs(c - b) + abs(d - c)) / pixel
    bend = abs(((b - a) * np.conj(d - a)).imag) + abs(((c - a) * np.conj(d - a)).imag)
    bent = (bend > 0.2 * pixel * abs(d - a)) | (abs(d - a) < 0.9 * length * pixel)
    dashed = np.broadcast_to(table.get("dash", 0), len(a)) > 0
    counts = np.where(dashed | bent, np.ceil(length / 3).clip(4, 400), 1).astype(int)
    rows = np.repeat(np.arange(len(a)), counts)
    n = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
    rows, n = (each[~dashed[rows] | (n % 4 < 2)] for each in (rows, n))
    t = np.array([n, n + 1]) / counts[rows]
    s = 1 - t
    start, end = s**3 * a[rows] + 3 * s * t * (s * b[rows] + t * c[rows]) + t**3 * d[rows]
    return start, end, rows


def _network(tables: dict[str, Table], pixel: float, room: float, nodes: float) -> Iterator[Any]:
    """Sizes follow the room that a link has, as in stage.js."""
    node = nodes * np.clip(min(0.36 * room, 6 + 0.11 * room), 1.6, 16)
    line = np.clip(0.55 + room / 42, 0.6, 2.2)
    arrow = np.clip(min(0.36 * room, 6 + 0.06 * room), 4, 11)
    strokes: list[tuple[np.ndarray, ...]] = []

    def add(start: Any, end: Any, rows: Any, color: Any, width: Any) -> None:
        color = packed([color])[0] if isinstance(color, str) else color[rows]
        width = np.asarray(width)[rows] if np.ndim(width) else width
        strokes.append(tuple(map(np.ravel, np.broadcast_arrays(start, end, color, width))))

    def stamp(table: Table, shape: np.ndarray, color: Any, size: Any = 1) -> None:
        turn = size * arrow / 2 * pixel * np.exp(1j * table["angle"])
        points = _xy(table)[:, None] + np.outer(turn, shape)
        add(points[:, :-1], points[:, 1:], np.c_[: len(points)], color, 0.13 * arrow)

    for name, color in (("copy_cells", "#dde4ee"), ("cell", "#a9b8cf"), ("compass", style.SOFT)):
        add(_xy(tables[name], "{}0"), _xy(tables[name], "{}1"), None, color, 1.0)
    for name in ("copy_links", "tails", "arrivals", "links"):
        add(*_pieces(tables[name], pixel), tables[name]["color"], line * tables[name]["width"])
    add(*_pieces(tables["cores"], pixel), style.WHITE, line * tables["cores"]["width"])
    add(*_pieces(tables["stubs"], pixel), style.STUB, line)
    stamp(tables["breaks"], _BREAK, tables["breaks"]["color"])
    if room >= _ARROW_ROOM:
        for name in ("copy_links", "tails", "arrivals", "links"):
            stamp(tables[name], _DART, tables[name]["color"], tables[name]["head"])
    stamp(tables["lead_links"], _DART, tables["lead_links"]["color"], 1.2)
    start, end, colors, widths = map(np.concatenate, zip(*strokes, strict=True))
    columns = start.real, start.imag, end.real, end.imag, _hex(colors), widths
    yield styled(
        hv.Segments(columns, ["x", "y", "x1", "y1"], ["color", "width"]),
        {"line_width": "width", "line_cap": "round"},
        {"linewidth": hv.dim("width") * PIXEL, "hooks": [round_caps]},
        color="color",
        show_legend=False,
    )
    for table in (tables["ghosts"], tables["nodes"]):
        if len(table["x"]):
            spots = table["x"], table["y"], _hex(table["color"]), node * table["size"]
            yield styled(
                hv.Points(spots, vdims=["color", "size"]),
                {"size": "size", "line_color": style.WHITE},
                {"s": (hv.dim("size") * PIXEL) ** 2, "linewidth": 0},
                color="color",
                show_legend=False,
            )


def _texts(tables: dict[str, Table], pixel: float, room: float, size: float) -> Iterator[Any]:
    """Write the names of leads, and the other texts where they have room."""
    roomy = ["shift_texts"] * bool(room > _ROOM_FOR_SHIFTS)
    for name in ("lead_names", "compass_texts", "node_texts", "link_texts", *roomy):
        table = tables[name]
        if 0 < len(words := table["text"]) <= _MOST_TEXTS or (name == "lead_names" and words):
            across = size * (0.9 + 0.3 * np.array([*map(len, words)]))
            away = across * np.cos(table["angle"]) + 1.2j * size * np.sin(table["angle"])
            places = _xy(table) + pixel * away
            yield styled(
                hv.Labels((places.real, places.imag, words)),
                {"text_font_size": f"{size}px", "text_color": style.INK},
                {"size": PIXEL * size, "color": style.INK},
            )


def _key(scene: Scene) -> Iterator[Any]:
    """Yield elements without points, which make the legend and the colour bars."""
    nowhere = [(np.nan, np.nan, 0)]
    for group in scene.key:
        title = "" if group[0].keys() - {"text"} else group[0]["text"]
        is_terse = bool(title) and all(len(entry["text"]) < 5 for entry in group[1:])
        for entry in group:
            if "ramp" in entry:
                look = colored(Scale(title, (0, 1)), interp_palette(entry["ramp"], 256))
                ends = [(0, entry["low"]), (1, entry["text"])]
                points = hv.Points(nowhere, vdims="value")
                yield styled(points, {"cticks": ends}, {"cbar_ticks": ends}, **look)
            elif "color" in entry and not entry.get("near"):
                yield _swatch(entry, f"{title} " * is_terse + entry["text"])


def _swatch(entry: KeyEntry, label: str) -> Any:
    nowhere, color = [(np.nan, np.nan)], entry["color"]
    if "dash" in entry or entry["color"] == style.STUB:
        dash, width = "dashed" if entry.get("dash") else "solid", 4 if "double" in entry else 2
        bokeh = {"line_dash": dash, "line_width": width}
        matplotlib = {"linestyle": dash, "linewidth": PIXEL * width}
        return styled(hv.Curve(nowhere, label=label), bokeh, matplotlib, color=color)
    shapes = {"circle": ("circle", "o"), "@dart": ("triangle", ">"), "@break": ("dash", "|")}
    one, other = shapes[entry["marker"]]
    points = hv.Points(nowhere, label=label)
    return styled(points, {"marker": one, "size": 9}, {"marker": other, "s": 22}, color=color)
