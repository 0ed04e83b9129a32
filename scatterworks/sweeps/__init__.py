"""A measure over a parameter grid and disorder samples, here, on workers or on a cluster."""

from .run import sweep

__all__ = ["sweep"]
