"""Small pictures that travel inside the page."""

import base64
import io
from functools import cache

import numpy as np
from PIL import Image, ImageDraw

from scatterworks import Model
from scatterworks.gallery import gallery
from scatterworks.model.build import network_at
from scatterworks.plotting import style
from scatterworks.plotting.scene import build_scene

from ..state.tasks import log

_WIDTH, _HEIGHT, _FINE = 240, 150, 3


def data_url(image: Image.Image) -> str:
    """Encode a picture for an ``img`` element."""
    image.save(stream := io.BytesIO(), "png", optimize=True)
    return f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"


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
    scene = build_scene(network_at(model), node_color=model.view.node_color)
    left, bottom, right, top = scene.bounds
    size = np.array([_WIDTH, _HEIGHT]) * _FINE
    scale = max(0.9 * min(size / (right - left, top - bottom)), 15 * _FINE / scene.spacing)
    centre = complex(left + right, bottom + top) / 2

    def pixels(points: np.ndarray) -> np.ndarray:
        return (scale * (points - centre)).conj() + complex(*size) / 2

    image = Image.new("RGB", tuple(size.tolist()), "#f5f7fa")
    pen, radius = ImageDraw.Draw(image), min(6 * _FINE, 0.2 * scale * scene.spacing)
    for curve in pixels(scene.curves.at(np.linspace(0, 1, 9)[:, None])).T:
        pen.line([(z.real, z.imag) for z in curve], style.LINK, round(radius / 2.5))
    for z, color in zip(
        pixels(scene.points[scene.shown]), scene.node_paint.colors[scene.shown], strict=True
    ):
        pen.ellipse(
            (z.real - radius, z.imag - radius, z.real + radius, z.imag + radius),
            f"#{color >> 8:06x}",
        )
    return data_url(image.reduce(_FINE).quantize(32))
