"""Figures of networks, in Bokeh."""

from .static import draw_links
from .tables import plot

__all__ = ["draw_links", "plot"]
