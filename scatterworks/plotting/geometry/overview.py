"""A picture of a network that has too many links to draw one by one."""

from dataclasses import dataclass

import numpy as np

from .curves import Box, box_of

_MOST_PIXELS = 300_000
_LONGEST_SIDE = 4096


@dataclass(frozen=True, eq=False)
class Overview:
    """RGBA pixels, the bottom row first, and the box that they cover."""

    pixels: np.ndarray
    box: Box


def overview(points: np.ndarray, colors: np.ndarray, spacing: float, opacity: float) -> Overview:
    """Give each pixel the mean colour of the points in it.

    A pixel is wider than the `spacing` of the points, or a lattice would beat against the pixels.
    """
    left, bottom, right, top = box_of(points)
    width, height = right - left, top - bottom
    side = max(
        1.5 * spacing, np.sqrt(width * height / _MOST_PIXELS), max(width, height) / _LONGEST_SIDE
    )
    width, height = max(width, side), max(height, side)
    nx, ny = int(width / side), int(height / side)
    column = ((points.real - left) * (nx / width)).astype(int).clip(max=nx - 1)
    row = ((points.imag - bottom) * (ny / height)).astype(int).clip(max=ny - 1)
    pixel = row * nx + column
    counts = np.bincount(pixel, minlength=nx * ny)
    rgba = np.empty((nx * ny, 4), dtype=np.uint8)
    for channel, shift in enumerate((24, 16, 8)):
        rgba[:, channel] = np.bincount(pixel, colors >> shift & 255, nx * ny) / counts.clip(min=1)
    # A lattice fills its pixels unevenly, so only those well below the usual count are paler.
    full = np.median(counts[counts > 0]) / 3
    rgba[:, 3] = 255 * opacity * np.sqrt(counts / full).clip(max=1)
    box = left, bottom, left + width, bottom + height
    return Overview(rgba.view(np.uint32).reshape(ny, nx), box)
