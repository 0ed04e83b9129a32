"""The Bokeh models that draw the tables of columns.py, from the bottom up."""

from typing import Any, Literal

from bokeh.core.properties import field, value
from bokeh.models import ColumnDataSource, CustomJS, CustomJSTransform, LinearInterpolator, glyphs
from bokeh.models.annotations.labels import LabelSet
from bokeh.models.renderers.glyph_renderer import GlyphRenderer

from .. import style
from .marks import LAYERS

_Options = dict[str, Any]

_CURVE: _Options = {name: name for name in ("x0", "y0", "cx0", "cy0", "cx1", "cy1", "x1", "y1")}
_SEGMENT: _Options = {name: name for name in ("x0", "y0", "x1", "y1")}
_QUAD: _Options = {name: name for name in ("left", "bottom", "right", "top")}
_DART = """
const {ctx, i, r, visuals} = cb_data
ctx.moveTo(r, 0)
ctx.lineTo(-r, 0.72 * r)
ctx.lineTo(-0.5 * r, 0)
ctx.lineTo(-r, -0.72 * r)
ctx.closePath()
visuals.fill.apply(ctx, i)
visuals.line.apply(ctx, i)
"""
_BREAK = """
const {ctx, i, r, visuals} = cb_data
for (const x of [0, 0.6 * r]) {
  ctx.moveTo(x - 0.35 * r, r)
  ctx.lineTo(x + 0.35 * r, -r)
}
visuals.line.apply(ctx, i)
"""

SIZES = {"line": 2.0, "halo": 10.0, "node": 14.0, "ring": 24.0, "arrow": 13.0}
"""In pixels, until the browser sets them to suit the zoom."""
LARGEST_FACTOR = 10

BROWSER_TABLES = {
    "grid": [*_SEGMENT],
    "hover_links": [*_CURVE],
    "hover_nodes": ["x", "y"],
    "band": [*_SEGMENT],
    "band_ends": ["x", "y"],
    "band_arrow": ["x", "y", "angle"],
    "region": ["x", "y"],
    "key_box": [*_QUAD],
    "key_lines": [*_SEGMENT, "color", "width", "dash"],
    "key_markers": ["x", "y", "marker", "color", "fill"],
    "key_texts": ["x", "y", "text", "style"],
}
"""The columns of the sources that the browser fills, and keeps to itself."""


class Layers:
    """Adds every renderer to a figure once. ``sources`` and ``renderers`` hold them by name."""

    def __init__(self, figure: Any) -> None:
        self._figure = figure
        self.sources: dict[str, Any] = {
            name: ColumnDataSource({column: [] for column in columns}, name=name, syncable=False)
            for name, columns in BROWSER_TABLES.items()
        }
        self._source("network_state")
        self.renderers: dict[str, Any] = {}
        self.sizes = {
            name: LinearInterpolator(
                x=[0, LARGEST_FACTOR], y=[0, LARGEST_FACTOR * size], clip=False, syncable=False
            )
            for name, size in SIZES.items()
        }
        self._dashes = CustomJSTransform(
            args={"dashes": list(style.DASHES)}, v_func="return Array.from(xs, (i) => dashes[i])"
        )
        self._shapes = {"@dart": CustomJS(code=_DART), "@break": CustomJS(code=_BREAK)}
        self._level: Literal["glyph", "overlay"] = "glyph"
        self._add_ground()
        self._add_network()
        self._add_texts()
        self._level = "overlay"  # Repainted without the network.
        self._add_paths()
        self._add_marks()
        self._add_pointer()
        self._add_key()

    def for_script(self) -> dict[str, Any]:
        """Return the models that stage.js works with."""
        # The paths follow every slider, and nothing else depends on them.
        quiet = {"paths", *BROWSER_TABLES}
        return {
            "sources": self.sources,
            "watched": [source for name, source in self.sources.items() if name not in quiet],
            "arrows": [r for name, r in self.renderers.items() if name.endswith(".arrows")],
            "paths": self.renderers["paths"],
            "sizes": self.sizes,
        }

    def _source(self, name: str) -> Any:
        if name not in self.sources:
            self.sources[name] = ColumnDataSource(name=name)
        return self.sources[name]

    def _add(self, table: str, glyph: Any, role: str = "") -> None:
        renderer = GlyphRenderer(
            data_source=self._source(table), glyph=glyph, level=self._level,
            selection_glyph=None, nonselection_glyph=None,
        )  # fmt: skip
        self.renderers[table + role] = renderer
        self._figure.renderers.append(renderer)

    def _size(self, name: str, factor: float | str = 1.0) -> Any:
        size = self.sizes[name]
        return field(factor, size) if isinstance(factor, str) else value(factor, size)

    def _add_arrows(
        self, table: str, color: str = "color", factor: float | str = 1.0, rim: Any = None
    ) -> None:
        glyph = glyphs.Scatter(
            x="x", y="y", angle="angle", size=self._size("arrow", factor), marker="@dart",
            defs=self._shapes, fill_color=color, line_color=rim, line_width=1.4, line_join="round",
        )  # fmt: skip
        self._add(table, glyph, ".arrows")

    def _add_links(
        self, table: str, width: float | str = "width", arrow: float | str | None = "head"
    ) -> None:
        line: _Options = {
            "line_width": self._size("line", width),
            "line_dash": field("dash", self._dashes),
        }
        self._add(table, glyphs.Bezier(**_CURVE, line_color="color", **line))
        if arrow:
            self._add_arrows(table, factor=arrow)

    def _add_halo(self, table: str, color: str, alpha: float, factor: float = 1.0) -> None:
        line: _Options = {"line_width": self._size("halo", factor), "line_cap": "round"}
        self._add(
            table, glyphs.Bezier(**_CURVE, line_color=color, line_alpha=alpha, **line), ".halo"
        )

    def _add_markers(self, table: str, size: Any, fill: Any, line: Any, **look: Any) -> None:
        self._add(
            table, glyphs.Scatter(x="x", y="y", size=size, fill_color=fill, line_color=line, **look)
        )

    def _add_breaks(self, table: str, width: float) -> None:
        look = {"marker": "@break", "defs": self._shapes, "line_width": self._size("line", width)}
        self._add_markers(table, self._size("arrow"), None, "color", angle="angle", **look)

    def _add_pills(self, table: str, color: str, fill: str, size: int, **look: Any) -> None:
        """Write texts as Text glyphs, which are never read as TeX or as markup."""
        look = {"text_font_style": "bold", "padding": (5, 2), "border_radius": 7, **look}
        glyph = glyphs.Text(
            x="x", y="y", text="text", x_offset="dx", y_offset="dy", anchor="center",
            text_color=color, background_fill_color=fill, **_font(size), **look,
        )  # fmt: skip
        self._add(table, glyph)

    def _add_ground(self) -> None:
        self._add("cell_area", glyphs.Patch(x="x", y="y", fill_color="#f3f6fb", line_color=None))
        self._add("overview", glyphs.ImageRGBA(image="image", x="x", y="y", dw="dw", dh="dh"))
        self._add("window", glyphs.Quad(**_QUAD, fill_color=style.WHITE, line_color=None))
        self._add("grid", glyphs.Segment(**_SEGMENT, line_color=style.SOFT, line_alpha=0.13))
        self._add("copy_cells", glyphs.Segment(**_SEGMENT, line_color="#dde4ee"))
        self._add("cell", glyphs.Segment(**_SEGMENT, line_color="#a9b8cf", line_width=1.2))
        self._add("compass", glyphs.Segment(**_SEGMENT, line_color=style.SOFT, line_width=1.5))

    def _add_network(self) -> None:
        self._add_links("copy_links", arrow=0.85)
        self._add_links("tails", arrow=0.7)
        self._add_halo("lead_links", "halo", 0.3)
        for layer, color in LAYERS.items():
            self._add_halo(f"{layer}_links", color, 0.2 if layer == "ports" else 0.42, 1.15)
        self._add_links("arrivals", arrow=None)
        self._add_links("links", arrow=None)
        core = self._size("line", "width")
        self._add("cores", glyphs.Bezier(**_CURVE, line_color=style.WHITE, line_width=core))
        self._add_arrows("arrivals", factor="head")
        self._add_arrows("links", factor="head")
        self._add_breaks("breaks", 1.0)
        self._add_stubs()
        self._add_arrows("lead_links", "fill", 1.1, rim="color")
        self._add_halo("changes", style.WHITE, 1.0, 0.55)
        self._add_links("changes", width=1.35, arrow=1.1)
        self._add_breaks("change_breaks", 1.2)
        rim = {"line_width": self._size("line", 0.75)}
        self._add_markers("ghosts", self._size("node", "size"), "fill", "color", **rim)
        self._add_markers("nodes", self._size("node", "size"), "color", style.WHITE, **rim)
        bold = {"marker": "marker", "line_width": self._size("line", 1.1)}
        self._add_markers("change_marks", self._size("arrow", 0.85), "fill", "color", **bold)

    def _add_stubs(self) -> None:
        line: _Options = {"line_color": style.STUB, "line_width": self._size("line")}
        self._add("stubs", glyphs.Bezier(**_CURVE, **line))
        self._add_arrows("stubs", style.STUB, 0.7)
        size = self._size("node", 0.5)
        ring = glyphs.Scatter(x="tip_x", y="tip_y", size=size, fill_color=style.WHITE, **line)
        self._add("stubs", ring, ".tips")

    def _add_paths(self) -> None:
        line: _Options = {"line_width": self._size("line", 1.15), "line_cap": "round"}
        self._add("paths", glyphs.Bezier(**_CURVE, line_color="color", **line))

    def _add_texts(self) -> None:
        plain = {"text_font_style": "normal", "padding": (2, 1), "background_fill_alpha": 0.7}
        self._add_pills("shift_texts", "#475569", style.WHITE, 12, **plain)
        self._add_pills(
            "compass_texts", "#475569", style.WHITE, 13, **plain | {"text_font_style": "italic"}
        )
        self._add_pills("lead_names", style.WHITE, style.INK, 13)
        for name, color in (("link_texts", "#475569"), ("node_texts", style.INK)):
            self.renderers[name] = LabelSet(
                source=self._source(name), x="x", y="y", text="text", x_offset="dx", y_offset="dy",
                text_align="center", text_baseline="middle", text_color=color, **_font(14),
                text_font_style="bold" if name == "node_texts" else "normal",
            )  # fmt: skip
            self._figure.add_layout(self.renderers[name])

    def _add_marks(self) -> None:
        self._add_arrows("ports_links", LAYERS["ports"])
        for layer, color in LAYERS.items():
            ring = {"fill_alpha": 0.12, "line_width": self._size("line", 1.1)}
            shape = {"problem": "hex", "match": "square"}.get(layer, "circle")
            size = self._size("ring", 1.15 if layer == "problem" else 1.0)
            self._add_markers(f"{layer}_nodes", size, color, color, marker=shape, **ring)
        for layer, color in LAYERS.items():
            ink = style.INK if layer == "match" else style.WHITE
            self._add_pills(f"{layer}_texts", ink, color, 14 if layer == "order" else 12)

    def _add_pointer(self) -> None:
        accent = style.ACCENT
        self._add_halo("hover_links", accent, 0.16)
        self._add_markers("hover_nodes", self._size("ring"), accent, None, fill_alpha=0.18)
        dashed: _Options = {"line_color": accent, "line_dash": [6, 4]}
        self._add(
            "region", glyphs.Patch(x="x", y="y", fill_color=accent, fill_alpha=0.08, **dashed)
        )
        self._add("band", glyphs.Segment(**_SEGMENT, line_width=2, **dashed))
        self._add_markers("band_ends", self._size("ring"), None, accent, line_width=2)
        self._add_arrows("band_arrow", accent)

    def _add_key(self) -> None:
        self._add("key_box", glyphs.Quad(**_QUAD, fill_color=style.WHITE, line_color=None))
        line: _Options = {"line_width": "width", "line_dash": field("dash", self._dashes)}
        self._add("key_lines", glyphs.Segment(**_SEGMENT, line_color="color", **line))
        shapes = {"marker": "marker", "defs": self._shapes, "line_join": "round"}
        self._add_markers("key_markers", 10, "fill", "color", **shapes, line_width=1.5)
        words: _Options = {
            "anchor": "center_left",
            "text_font_style": "style",
            "text_color": style.INK,
        }
        self._add("key_texts", glyphs.Text(x="x", y="y", text="text", **words, **_font(13)))


def _font(size: int) -> _Options:
    return {"text_font": value(style.FONT), "text_font_size": f"{size}px"}
