"""A random phase on each link."""

import numpy as np

from .base import LinkDisorder


class Phases(LinkDisorder, key="phases"):
    title = "Phase disorder"
    tip = "1 gives every link a uniformly random phase"

    @staticmethod
    def draw(rng: np.random.Generator, shape: tuple[int, ...], amount: float) -> np.ndarray:
        """Draw phases that are uniform within ±π times the amount."""
        return amount * rng.uniform(-np.pi, np.pi, shape)

    @classmethod
    def stream(cls, name: str) -> list[int]:
        return []  # As in version 1 of the format.
