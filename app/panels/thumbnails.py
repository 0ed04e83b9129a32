"""Small pictures that travel inside the page."""

import base64
import io
from functools import cache
from html import escape
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from scatterworks import Model
from scatterworks.charts import Chart
from scatterworks.gallery import gallery
from scatterworks.model.build import network_at
from scatterworks.plotting import style
from scatterworks.plotting.scene import build_scene

from ..state.snapshot import viewpoint_of
from ..state.tasks import log

_WIDTH, _HEIGHT, _FINE = 240, 150, 3


def data_url(image: Image.Image) -> str:
    """Encode a picture for an ``img`` element."""
    image.save(stream := io.BytesIO(), "png", optimize=True)
    return f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"


def chart_url(chart: Chart) -> str:
    """Draw the lines of a spectrum in small, with the ticks of both axes."""
    left, width, height = 15, 103, 104
    (x0, x1), (y0, y1) = chart.x.range, chart.y.range

    def across(x: Any) -> Any:
        return left + width * (x - x0) / (x1 - x0)

    def down(y: Any) -> Any:
        return 1 + height * (y1 - y) / (y1 - y0)

    rules, texts = "", ""
    for x, text in chart.x.ticks.items():
        rules += f"M{across(x):.1f} 1v{height}"
        anchor = "start" if x == x0 else "end" if x == x1 else "middle"
        place = f'x="{across(x):.1f}" y="{height + 12}" text-anchor="{anchor}"'
        texts += f"<text {place}>{escape(text)}</text>"
    for y, text in list(chart.y.ticks.items())[::2]:
        rules += f"M{left} {down(y):.1f}h{width}"
        texts += (
            f'<text x="{left - 2}" y="{max(down(y) + 3, 7):.1f}" text-anchor="end">{text}</text>'
        )
    segments = np.vstack([series.segments for series in chart.series])
    ends = np.stack([across(segments[:, ::2]), down(segments[:, 1::2])], -1).reshape(-1, 4)
    # As a picture, the lines of a wide ribbon take no more room than those of a cell.
    image = Image.new("L", (2 * _FINE * (left + width), 2 * _FINE * (height + 1)))
    pen = ImageDraw.Draw(image)
    for line in (2 * _FINE * ends).tolist():
        pen.line(line, 255, 7 if len(ends) < 3_000 else 5)
    lines = Image.new("RGB", image.reduce(_FINE).size, style.ACCENT)
    lines.putalpha(image.reduce(_FINE))
    drawing = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 120 120" font-size="9.5" '
        f'font-family="{style.FONT}" fill="{style.SOFT}"><path d="{rules}" stroke="#e4eaf2"/>'
        f'<rect x="{left}" y="1" width="{width}" height="{height}" fill="none" '
        f'stroke="{style.FAINT}"/>{texts}'
        f'<image width="{left + width}" height="{height + 1}" href="{data_url(lines)}"/></svg>'
    )
    return f"data:image/svg+xml;base64,{base64.b64encode(drawing.encode()).decode()}"


@cache
def thumbnail(name: str) -> str:
    """Return a gallery model's picture, or nothing if that fails. It is never a stale one."""
    try:
        return _draw(gallery()[name])
    except Exception:
        log.exception("The picture of %s failed", name)
        return ""


def _draw(model: Model) -> str:
    """Draw a model, or the middle of a large one."""
    scene = build_scene(
        network_at(model), node_color=model.view.node_color, viewpoint=viewpoint_of(model)
    )
    left, bottom, right, top = scene.bounds
    size = np.array([_WIDTH, _HEIGHT]) * _FINE
    scale = max(0.9 * min(size / (right - left, top - bottom)), 15 * _FINE / scene.spacing)
    centre = complex(left + right, bottom + top) / 2

    def pixels(points: np.ndarray) -> np.ndarray:
        return (scale * (points - centre)).conj() + complex(*size) / 2

    image = Image.new("RGB", tuple(size.tolist()), "#f5f7fa")
    pen, radius = ImageDraw.Draw(image), min(6 * _FINE, 0.2 * scale * scene.spacing)
    courses = pixels(scene.curves[scene.drawn_links].at(np.linspace(0, 1, 9)[:, None])).T
    for course, n in zip(courses, scene.placement.bundles.sizes[scene.drawn_links], strict=True):
        for color, width in (
            [(style.LINK, 0.4)] if n == 1 else [(style.LINK, 1), (style.WHITE, 0.4)]
        ):
            pen.line([(z.real, z.imag) for z in course], color, round(width * radius))
    for z, color in zip(
        pixels(scene.points[scene.drawn_nodes]),
        scene.node_paint.colors[scene.drawn_nodes],
        strict=True,
    ):
        pen.ellipse(
            (z.real - radius, z.imag - radius, z.real + radius, z.imag + radius),
            f"#{color >> 8:06x}",
        )
    return data_url(image.reduce(_FINE).quantize(32))
